#' False-alarm rate of a test on data like yours
#'
#' Fits a null model to each input on its own, or holds one input fixed, simulates independent
#' pairs in your window, and runs [rs_test()] on each. A method that rejects much more often than
#' `alpha` is not to be trusted on such data; its calibrated p-value allows for that, as far as the
#' models are right.
#'
#' | `model` | for | fitted by |
#' |---|---|---|
#' | `"poisson"` | points | their number |
#' | `"cluster"` | points | minimum contrast: a Thomas process |
#' | `"lgcp"` | points | minimum contrast: a log-Gaussian Cox process with exponential covariance |
#' | `"gibbs"` | points | pseudolikelihood: a Strauss process, reaching to the minimum of L(r) - r |
#' | `"gaussian"` | fields, marks | an exponential variogram with a nugget, through gstat |
#' | `"fixed"` | any one input | nothing: every run has the input as observed |
#'
#' `"auto"` holds a raster fixed, because a real map is not stationary, and a stationary stand-in
#' would hide the false alarms that it causes. Of two rasters it holds `y`, or `x` if you name
#' another model for `y`. If you hold the other input fixed, the raster is simulated. The printout
#' says which is held.
#'
#' For points, `"auto"` takes `"poisson"` unless the K function departs clearly from it, and then
#' `"gibbs"` for regular points or whichever of `"cluster"` and `"lgcp"` fits better. Marks are
#' simulated at the observed sites. Fields are simulated on at most 128 pixels a side, with their
#' gaps.
#'
#' With `trend`, `among` or `nuisance`, two patterns keep their fitted backgrounds and their numbers
#' of points. `"poisson"` then draws points from the background, or labels at random on the places
#' of `among`. `"auto"` and `"lgcp"` multiply each background by log-Gaussian patches of its own,
#' fitted to the pattern's residuals. Each place is first made eligible for one of the two types, so
#' that they do not compete.
#'
#' @inheritSection rs_pairs Workers and checkpoints
#' @inheritParams rs_test
#' @param method Strings: one or more methods of [rs_test()]. All see the same simulated data.
#' @param ... Other named arguments of [rs_test()].
#' @param model One model for both inputs, or a list or vector of two. Each is a string from the
#'   table, a fitted `ppm` or `kppm`, or a function of no arguments that returns a simulated
#'   input. One model of points, against a raster, is for the points alone. Against a field with
#'   `nuisance`, the model of `x` must be `"fixed"`, or your own and depend on the nuisance.
#' @param runs Whole number of simulated pairs.
#' @inheritParams rs_pairs
#' @return A data frame of class `rs_calibration` with one row per `method`: the `rate` at which
#'   it rejects at level `alpha`, an exact 95% interval from `low` to `high`, the `runs` that it
#'   could test, its `p.value` on your data, and `p.calibrated`, the share of all these p-values
#'   that are at most yours. `attr(, "about")$p.values` holds the simulated ones. A run whose
#'   verdict is withheld because of a sharp edge raises no alarm, and counts as a p-value of 1.
#' @examplesIf requireNamespace("spatstat.random", quietly = TRUE)
#' set.seed(1)
#' cells <- spatstat.data::amacrine
#' check <- rs_calibrate(cells, method = c("K_torus", "G_torus"), model = "poisson", runs = 40)
#' check
#' plot(check)
#' @export
rs_calibrate <- function(x, y = NULL, method = "auto", ..., model = "auto", runs = 500,
                         checkpoint = NULL) {
  if (missing(x)) abort("argument", "`x` is missing. Give points or a field.")
  request <- passed_request(list(...), names(formals()))
  check_limit(check_count(runs, "runs"), "runs", "runs")
  if (!is.character(method) || length(method) == 0L || anyDuplicated(method)) {
    abort("argument", "`method` must name one or more different methods of rs_test().")
  }
  models <- check_models(x_then_y(model))
  labels <- c(label_of(substitute(x), "x"), label_of(substitute(y), "y"))
  names <- code_names(substitute(x), substitute(y))
  store <- open_checkpoint(checkpoint, list("rs_calibrate", x, y, method, models, runs), request)
  made <- with_notes(with_seed(store$seed, {
    # The simulated data lie in the projected system, and so must all that they are tested with.
    located <- located_pair(x, y, request)
    x <- located$inputs$x
    y <- located$inputs$y
    request <- located$request
    test <- function(name) {
      fit <- test_one_pair(x, y, make.unique(labels), vary_request(request, method = name))
      with_code_names(fit, names)
    }
    fits <- c(lapply(method[1L], test), quietly(lapply(method[-1L], test)))
    check_simulable(fits[[1L]]$recipe, x, y, request)
    plan_calibration(x, y, fits, models, runs, request)
  }))
  given <- list(...)
  given$pool <- NULL
  if (located$projected) given[c("at", "nuisance")] <- request[c("at", "nuisance")]
  job <- calibration_job(made$value, method, given)
  claim_checkpoint(store, made$value$recipe, calibration_contents_1(job, made$value))
  p <- simulated_p_values(job, request$threads, store)
  judge_calibration(made$value, method, p, if (!is.null(y)) labels, made$notes)
}
