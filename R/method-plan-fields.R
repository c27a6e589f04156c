# The method and the engine for fields, marks, and points against a covariate.

#' The names of the `method`, its `statistic` and its `edge` rule
#'
#' @param design,request As for `plan_recipe()`.
#' @noRd
field_method <- function(design, request) {
  if (!is.null(design$model)) {
    return(list(method = "regression", statistic = "whitened", edge = "count"))
  }
  if (design$kind %in% c("values", "neighbours")) {
    return(measured_method(design, request))
  }
  kind <- design$kind
  unit <- first_unit(design)
  of_classes <- are_classes(unit$images)
  # A map of categories leaves no choice of statistic.
  fixed <- if (any(of_classes)) class_statistic(unit, request)
  refuse_unused(request$r, "r", "two point patterns, and values against their neighbours")
  refuse_unused(request$pcf, "pcf", "method = \"K_var\"")
  context <- if (kind == "covariate") " for points and a field" else " for fields or marks"
  methods <- if (is.null(fixed)) menus[[kind]]$methods else c("auto", fixed$edges)
  if (!is.null(fixed)) context <- " for a map of categories"
  if (is.null(fixed) && kind != "covariate") methods <- c(methods, scale_methods)
  name <- check_choice(request$method, methods, "method", context)
  if (!all(of_classes)) fixed <- NULL
  if (name == "auto" && is.null(fixed)) name <- usual_field_method(design, request)
  if (name != "response" && is.null(fixed)) {
    refuse_unused(
      unit$surroundings, "among", "the default `method` and `statistic` with no `nuisance`"
    )
  }
  if (name == "response") {
    refuse_unused(unit$nuisance, "nuisance", "other methods than \"response\"")
  }
  if (!is.null(unit$surroundings) && !name %in% c("auto", "response", "count")) {
    refuse_unused(TRUE, "among", "the default `method`")
  }
  if (name == "auto") {
    aside(
      "\"auto\" chose count: it works in any window, and in simulations it had nearly the torus ",
      "test's power with fewer false alarms."
    )
  }
  own <- names(which(menus[[kind]]$own == name))
  if (length(own) > 0L) {
    refuse_unused(request$statistic, "statistic", c("other methods than ", quoted(name)))
  }
  if (name == "auto") name <- "count"
  edge <- edge_rules[[if (length(own) > 0L) statistics[[own]]$edges else name]]
  statistic <- fixed %||% field_statistic(design, request$statistic, edge, own)
  check_correction(statistic, request$correction)
  if (kind != "fields" && !"at" %in% statistic$takes) {
    refuse_unused(unit$at, "at", "a field as `x`, or statistic = \"tau\"")
  }
  list(method = name, statistic = statistic$name, edge = edge$name)
}

# What "auto" stands for, where that is not the count rule.
usual_field_method <- function(design, request) {
  unit <- first_unit(design)
  plain <- is.null(request$statistic) && is.null(request$correction)
  if (design$kind == "covariate" && plain && is.null(unit$nuisance)) "response" else "auto"
}

# Values at the same sites, and values against their neighbours, each have one statistic.
measured_method <- function(design, request) {
  of_sites <- design$kind == "values"
  of_two <- all(pooled(first_unit(design)$layers, "role") == "value")
  statistic <- statistics[[
    if (of_sites) "scales" else if (of_two) "neighbouring_values" else "neighbours"
  ]]
  name <- check_choice(request$method, c("auto", statistic$methods), "method", " for these values")
  if (name == "auto") name <- statistic$methods[[1L]]
  others <- c("other methods than ", quoted(name))
  for (arg in c("statistic", "correction", "pcf", if (of_sites) "r")) {
    refuse_unused(request[[arg]], arg, others)
  }
  if (request$engine != "auto") refuse_unused(TRUE, "engine", others)
  list(method = name, statistic = statistic$name, edge = "count")
}

#' The statistic that the user named, or else the first that suits the inputs
#'
#' @param design List from `new_design()`.
#' @param given The user's `statistic`.
#' @param edge An edge rule.
#' @param own String: the statistic of a method that has its own. Otherwise it is empty.
#' @noRd
field_statistic <- function(design, given, edge, own) {
  residual <- design$kind == "covariate" && !is.null(first_unit(design)$nuisance)
  suits <- function(statistic) {
    edge$name %in% statistic$edges && (!residual || "nuisance" %in% statistic$takes)
  }
  if (is.function(given) && suits(statistics[["function"]])) {
    return(statistics[["function"]])
  }
  offered <- if (length(own) > 0L) statistics[own] else menus[[design$kind]]$statistics
  offered <- Filter(suits, offered)
  # Kriging smooths the field between the samples, so that shifted covariances vary too little.
  usual <- if (identical(design$values, "kriged") && length(own) == 0L) "pearson"
  chosen <- given %||% usual %||% names(offered)[[1L]]
  offered[[check_choice(chosen, names(offered), "statistic", " for these inputs")]]
}

field_cells <- function(unit, recipe) {
  if (!is.null(lattice_of(unit$images[[1L]]))) check_edge_on_spots(edge_of(recipe))
  if (edge_of(recipe)$permutes) check_limit(max(unit$sizes), "viladomat", "x")
  list(cell = pixel_lattice(unit, recipe))
}

# The spacing of the lattice on which all shifts are computed at once, or NULL.
pixel_lattice <- function(unit, recipe) {
  pixel <- unit$pixel
  possible <- !is.null(pixel) && !any(are_classes(unit$images)) &&
    !edge_of(recipe)$permutes && statistic_of(recipe)$fourier
  if (possible && !is.null(recipe$shifts$given)) {
    pixels <- t(recipe$shifts$given) / pixel
    possible <- max(abs(pixels - round(pixels))) < 1e-6
  }
  if (recipe$engine == "lattice" && !possible) {
    abort(
      "argument", "For fields, `engine` \"lattice\" needs the covariance or Pearson's correlation ",
      "at every pixel, and shifts by whole pixels. Use engine = \"auto\"."
    )
  }
  worthwhile <- max(unit$sizes) > 5e4 && recipe$shifts$count > 100
  if (recipe$engine == "lattice" || (recipe$engine == "auto" && possible && worthwhile)) pixel
}
