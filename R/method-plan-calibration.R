#' What a calibration will simulate
#'
#' @param x,y The user's inputs.
#' @param fits List: the test of those data under each method.
#' @param models List from `check_models()`.
#' @param runs Whole number.
#' @param request List from `new_request()`.
#' @return The `null` model, the `fits`, the `models` as given, the `seeds` of the runs, and the
#'   `recipe` of the first method, with the revision of everything that the rates depend on.
#' @noRd
plan_calibration <- function(x, y, fits, models, runs, request) {
  recipe <- fits[[1L]]$recipe
  matching <- recipe$kind == "patterns" && has_background(recipe)
  null <- (if (matching) background_null else stationary_null)(x, y, fits[[1L]], models, request)
  recipe$revision <- c(joint_revision(lapply(fits, `[[`, "recipe")), revisions["calibration"])
  list(
    null = null, fits = fits, models = models, seeds = sample.int(.Machine$integer.max, runs),
    recipe = recipe
  )
}

#' Refuses the tests for whose data there is no model to simulate
#'
#' @param recipe List from `plan_recipe()`.
#' @param x The user's input.
#' @param request List from `new_request()`.
#' @noRd
check_simulable <- function(recipe, x, y, request) {
  among_on_map <- recipe$kind == "covariate" && !is.null(recipe$background$among)
  of_areas <- recipe$kind %in% c("marks", "values") && !is.null(area_columns(x, request$mark[1L]))
  of_columns <- recipe$kind != "patterns" && is.null(y)
  if (recipe$kind == "neighbours" || of_columns || among_on_map || of_areas) {
    abort(
      "input", "rs_calibrate() cannot simulate values at the same sites, on polygons or against ",
      "their neighbours, or points `among` others against a map. vignette(\"methods\") has ",
      "their measured false-alarm rates."
    )
  }
}

# The two inputs as spatstat objects in the test's window, and the arguments that must change
# to suit their simulated counterparts.
null_inputs <- function(x, y, fit, request) {
  window <- fit$data$window
  arguments <- list(window = window, coords = NULL)
  if (fit$settings$kind == "patterns") {
    data <- lapply(fit$data$points, to_ppp, window)
    return(list(data = data, arguments = c(arguments, list(mark = NULL))))
  }
  inputs <- read_inputs(x, y, request)
  as_input <- function(layer, mark) {
    if (layer$kind == "fields") {
      return(single_image(layer, mark))
    }
    layer <- crop_to_window(layer, prepare_window(window)$pointer)
    to_ppp(layer, window, if (!is.null(mark)) numeric_marks(layer, mark))
  }
  marks <- rep_len(as.list(request$mark %||% list(NULL)), 2L)
  arguments["mark"] <- list(if (!is.null(request$mark)) TRUE)
  if (!is.null(inputs$at)) arguments$at <- as_input(inputs$at, NULL)
  if (!is.null(request$coords)) arguments$nuisance <- inputs$nuisance$images
  list(data = Map(as_input, list(inputs$x, inputs$y), marks), arguments = arguments)
}

#' What a worker needs to simulate and test
#'
#' @param plan List from `plan_calibration()`.
#' @param method Strings: the methods.
#' @param given List: the user's arguments for the test.
#' @noRd
calibration_job <- function(plan, method, given) {
  null <- plan$null
  given[names(null$inputs$arguments)] <- null$inputs$arguments
  list(
    simulators = lapply(null$models, `[[`, "simulate"), method = method, seeds = plan$seeds,
    arguments = given[!names(given) %in% c("threads", "status", "by")], joint = null$joint
  )
}
