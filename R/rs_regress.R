#' Regression with a shift test for each term
#'
#' Fits a model as [lm()], [glm()] or spatstat's `ppm()` would, allowing for autocorrelation, and
#' asks of each term whether it matters given the others.
#'
#' | response | `formula` | `data` |
#' |---|---|---|
#' | measurements, counts or presences | `ca ~ elev + log(grad)` | sites or polygons, with values |
#' | a raster | `pH ~ elev + grad` | none: the sites are its pixels |
#' | a point pattern | `bei ~ elev + grad` | none: its log intensity is modelled |
#' | each species of a census | `~ elev + grad`, with `mark` | the stems |
#'
#' A variable is sought in `data`, in `fields`, and then where the formula was written. `x` and `y`
#' are the coordinates, and `.` is every other column and map. Factors, transformations,
#' interactions and `offset()` work as in [glm()]. The model must have an intercept.
#'
#' Give a predictor that was measured at the sites as a column of `data`. Do not krige it: a kriged
#' map is too smooth, which inflates its slope. Polygons in `data` count as their centroids.
#'
#' @section Tests and intervals:
#' A filter takes the autocorrelation out of the Pearson residuals. Their correlation is
#' exponential, or for measurements at scattered sites a smoother Matern one if that fits better.
#'
#' To test a value of a coefficient, the model is fitted with it held there. The term, less its fit
#' on the other terms, is then filtered and shifted against the residuals. The p-value is that of
#' zero, and the interval holds the values that are not rejected. So it excludes zero exactly when p
#' is at most `alpha`. An end is infinite if the data cannot rule out that side.
#'
#' A factor has a contrast for each coefficient, and one of each class against the others. Their
#' intervals hold all at once, and their p-values allow for that. The factor is significant exactly
#' when one of them is. The columns of a curve, such as `poly()`, are treated alike, with one more
#' test of all of them together.
#'
#' A term of coordinates alone is allowed for, but cannot be shifted. It has no test and no
#' interval. Nor has the intercept: one window says too little about a mean.
#'
#' Like any regression, it takes the other terms to be right. What their maps miss can pass for the
#' effect of a term that is correlated with them. `vignette("methods")` has the measured level.
#'
#' @section Estimates:
#' They solve the estimating equations under the fitted correlation, which for measurements is
#' generalised least squares. The intercept then makes the fitted values add up to the observed.
#'
#' * **Scale.** The estimates mostly compare nearby places, so they can differ from those of `lm()`
#'   or `ppm()`, which `summary()` shows beside them. A note gives any that lies outside its
#'   interval. For spatstat's gorilla nests, primary forest has 1.4 more log intensity than
#'   disturbed ground, where `ppm()` gives 2.1.
#' * **Noisy maps.** Errors in single pixels would shrink such an estimate. If a term is one map
#'   that has them, its coefficient is the slope at broader scales. The slope from pixel to pixel
#'   is given as a further contrast.
#' * **Thresholds.** If the response jumps along a numeric term, the fit gets that jump, so that it
#'   is not credited to another term. The coefficient stays the term's mean slope.
#' * **Uneven spread.** Sites count for less where the terms predict a wider spread. If the
#'   response is never negative and its spread grows with its mean, each term is estimated with
#'   weights from the mean that the other terms predict. This undoes a term that multiplies the
#'   response, as sequencing depth does a count.
#' * **Empty classes.** A class with no points, only zeros or only successes has an infinite
#'   estimate, a p-value, and no interval.
#'
#' Points are counted in blocks of the finest map's pixels, with two or more points to a block
#' where that leaves 1000 blocks. What a map does within a block enters the fit, but not the test.
#'
#' @section Missing and degenerate data:
#' Sites and points where a variable is `NA` are left out, with a warning. Constant and collinear
#' terms are errors, and so is having under 10 sites more than coefficients.
#'
#' @param formula A formula with a response. With `mark` and `data` it has none.
#' @param data Points or polygons with columns of values, or fields; see [randshift-inputs].
#' @param fields Named maps: a list of them, a raster with layers, a table on a lattice, or sf
#'   polygons with columns. In a list, lines give the distance to them, polygons their classes, and
#'   a function of x and y, such as a `distfun`, its values.
#' @param ... `nshifts`, `radius`, `shifts`, `alpha`, `window`, `coords`, `status` and `threads`, as
#'   for [rs_test()].
#' @param family A family, its function or its name, as for [glm()]. The dispersion is always
#'   estimated. A point pattern takes `poisson()`.
#' @param weights,offset Numeric columns of `data`, or expressions of them, as for [glm()]. A point
#'   pattern takes only an `offset`, made of maps.
#' @param select Flag. `TRUE` drops the term with the largest p-value above `alpha`, refits, and
#'   repeats. It keeps terms that cannot be tested, and those within an interaction that stays.
#'   The p-values and intervals that are left do not allow for the selection, so they
#'   overstate the evidence.
#' @param mark String: the column of species. Each then gets the same model, on the workers of a
#'   `future::plan()` if there is one.
#' @param adjust With `mark`, a method of [p.adjust()]. It is applied to all the rows at once.
#' @param checkpoint With `mark`, a folder that keeps finished species, as in [rs_pairs()].
#' @return A list of class `rs_regress`, with
#'
#' * `table`: a data frame with a row for each coefficient: `term`, `estimate`, `std.error`,
#'   `conf.low`, `conf.high` (at level 1 - `alpha`) and `p.value`. The standard error is the width
#'   of the coefficient's own 95% interval over 3.92, and `NA` if that is infinite.
#' * `contrasts`: the same for the further contrasts.
#' * `tests`: one with a row for each term: `term`, `df`, `p.value` and `note`.
#' * `dropped`: the terms that `select` dropped, in order, with their `p.value` at that step.
#' * `coefficients`, `vcov`, `fitted.values` and Pearson `residuals`, at the `sites`.
#' * `ordinary`: the coefficients for independent sites.
#' * `correlation`: the `range` and `nugget` of the residuals.
#' * `derivatives`: 0 if that correlation is exponential, and 1 or 2 for a Matern one of order 3/2
#'   or 5/2.
#' * `recipe`: which test was run, as in [rs_test()].
#'
#' With `mark`, a data frame of class `rs_regressions`: see [randshift-regressions].
#' @seealso [randshift-regression], [predict.rs_regress()] and [plot.rs_regress()] for its methods.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' bei <- spatstat.data::bei
#' fit <- rs_regress(bei ~ elev + grad, fields = spatstat.data::bei.extra, nshifts = 199)
#' fit
#' plot(fit)
#' @importFrom stats gaussian
#' @export
rs_regress <- function(formula, data = NULL, fields = NULL, ..., family = gaussian(),
                       weights = NULL, offset = NULL, select = FALSE, mark = NULL, adjust = "BH",
                       checkpoint = NULL) {
  request <- passed_request(
    list(...), names(formals()),
    method = "regression", select = select, mark = single_mark(mark), adjust = adjust,
    passed = c(
      "nshifts", "radius", "shifts", "alpha", "window", "coords", "threads", "status", "pool"
    )
  )
  of_species <- !is.null(request$mark)
  if (missing(formula) || !inherits(formula, "formula") ||
        length(formula) != 3L && (!of_species || is.null(data))) {
    abort("argument", "`formula` must be a formula with a response, such as ph ~ elev + grad.")
  }
  extras <- list(
    family = if (!missing(family)) check_family(family, parent.frame()),
    weights = substitute(weights), offset = substitute(offset)
  )
  if (of_species) {
    return(regress_species(formula, data, fields, extras, request, checkpoint))
  }
  refuse_unused(if (!missing(adjust)) adjust, "adjust", "many species, named by `mark`")
  refuse_unused(checkpoint, "checkpoint", "many species, named by `mark`")
  made <- with_notes({
    read <- with_answers(read_model(read_variables(formula, data, fields, extras, request)))
    recipe <- plan_recipe(regression_design(read$value, read$decisions), request)
    evidence_on_terms(read$value, recipe, request$threads)
  })
  self_contained_fit(judge_regression(made$value, made$notes, match.call(), extras))
}

#' The table of rs_regress() for many species
#'
#' @param formula,data,fields,checkpoint The user's arguments.
#' @param extras As for `read_variables()`.
#' @param request List from `new_request()`.
#' @noRd
regress_species <- function(formula, data, fields, extras, request, checkpoint) {
  if (request$select) {
    abort("argument", "`select` would spoil the adjusted p-values of many species. Remove it.")
  }
  read <- with_notes(with_answers(
    read_species(read_variables(formula, data, fields, extras, request), request)
  ))
  job <- read$value$value
  store <- open_checkpoint(checkpoint)
  design <- regression_design(job$pooled, read$value$decisions)
  job$recipe <- with_seed(store$seed, plan_recipe(design, request))
  run <- list("rs_regress", job$pooled[c("rows", "design", "offset", "names")], job$members)
  identify_run(store, run, request)
  claim_checkpoint(store, job$recipe)
  chunks <- cut_into_chunks(seq_along(job$members), 1L)
  job$pooled <- job$pooled[c("names", "role")]
  drawn <- job$drawn
  job$drawn <- NULL
  found <- run_chunks(fit_species, job, chunks, request$threads, store, "runs")
  judge_species(do.call(rbind, found), job, read$notes, drawn)
}
