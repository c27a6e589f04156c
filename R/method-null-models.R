# Null models for rs_calibrate(). Each is a list of a `description` and `simulate()`.

point_models <- c("poisson", "cluster", "lgcp", "gibbs")

check_models <- function(model) {
  models <- if (is.character(model) || is_plain_list(model)) as.list(model) else list(model)
  if (!length(models) %in% 1:2) {
    abort("argument", "`model` must be one model, or a list of one for `x` and one for `y`.")
  }
  for (model in Filter(function(model) !is_own_model(model), models)) {
    choices <- c("auto", point_models, "gaussian", "fixed")
    check_choice(model, choices, "model", " (or give a function)")
  }
  if (all(is_model(models, "fixed"))) {
    abort(
      "model", "`model` holds both inputs fixed, which leaves nothing to simulate. Hold one: ",
      "model = c(\"auto\", \"fixed\")."
    )
  }
  unname(rep_len(models, 2L))
}

#' The null of two inputs that have no background
#'
#' @param x,y The user's inputs.
#' @param fit An `rs_test` of them.
#' @param models List from `check_models()`.
#' @param request List: the checked arguments.
#' @return The `inputs` from `null_inputs()`, and a model for each.
#' @noRd
stationary_null <- function(x, y, fit, models, request) {
  if (!is.null(request$nuisance) && !is_own_model(models[[1L]]) && models[[1L]] != "fixed") {
    abort(
      "model", "With `nuisance`, the null `model` of `x` must depend on it. Give a fitted ppm ",
      "or kppm, or a function: model = list(yours, \"auto\")."
    )
  }
  inputs <- quietly(null_inputs(x, y, fit, request))
  chosen <- hold_map(models, inputs$data)
  list(inputs = inputs, models = Map(null_model, chosen, inputs$data, c("x", "y")))
}

is_own_model <- function(model) is.function(model) || inherits(model, c("ppm", "kppm"))

is_model <- function(models, names) {
  vapply(models, function(model) is.character(model) && model %in% names, NA)
}

# A stationary model of a real map would hide the false alarms that the map causes.
hold_map <- function(models, data) {
  # A model of points that was given for both inputs cannot be meant for a map.
  of_points <- is_model(models, point_models) | vapply(models, is_own_model, NA)
  shared <- identical(models[[1L]], models[[2L]]) && inherits(data[[1L]], "ppp")
  maps <- which(vapply(data, inherits, NA, "im") & (is_model(models, "auto") | shared & of_points))
  if (length(maps) > 0L && !any(is_model(models, "fixed"))) models[[max(maps)]] <- "fixed"
  models
}

null_model <- function(model, data, arg) {
  if (identical(model, "fixed")) {
    return(new_model("held fixed, as observed", NULL, identity, list(data)))
  }
  if (is.function(model)) {
    return(list(description = "your function", simulate = model))
  }
  is_field <- inherits(data, "im") || !is.null(data[["marks"]])
  suitable <- if (is_field) "gaussian" else point_models
  refuse <- function(cause) {
    others <- setdiff(suitable, if (is.character(model)) c(model, if (is_field) "gaussian"))
    abort(
      "model", "`model` ", if (is.character(model)) quoted(model) else "as fitted", " fails for `",
      arg, "`: ", sub("[. \n]*$", "", cause), ". Use ",
      if (length(others) > 0L) c(quoted(others), " or "), "a function that simulates it."
    )
  }
  if (!(if (is_own_model(model)) !is_field else model %in% c("auto", suitable))) {
    refuse("it is for another kind of data")
  }
  need_package(if (is_field) "gstat" else "spatstat.random", "Fitting `model`")
  if (!is_field && !identical(model, "poisson")) need_package("spatstat.model", "Fitting `model`")
  tryCatch(
    suppressWarnings(if (is_field) gaussian_model(data) else point_model(model, data)),
    error = function(condition) refuse(conditionMessage(condition))
  )
}

# `simulate(parameters)` with nothing else in its surroundings, since it may go to a worker.
new_model <- function(name, shown, simulate, parameters) {
  force(list(simulate, parameters))
  detail <- paste(names(shown), number(as.double(shown)), collapse = ", ")
  list(
    description = if (length(shown) > 0L) paste0(name, " (", detail, ")") else name,
    simulate = function() do.call(simulate, parameters)
  )
}
