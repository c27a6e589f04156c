# The method and the distances for point patterns.

window_side <- function(window) {
  frame <- tight_frame(window)
  min(frame[[2L]] - frame[[1L]], frame[[4L]] - frame[[3L]], sqrt(window_area(window)))
}

default_distances <- function(window) seq_len(50L) * (0.15 * window_side(window) / 50)

# Where a pattern's own K or pair correlation is estimated: up to a quarter of the window's side.
fitting_distances <- function(window) {
  seq(0, max(default_distances(window)) / 0.15 / 4, length.out = 129L)
}

# The images of a cohort must share their distances, so these are set before any is looked at.
usual_distances <- function(design, trend) {
  r <- default_distances(design$window)
  if (is_cohort(design)) residual_defaults(r, trend %||% Inf) else r
}

#' The names of the `method`, its `statistic` and its `edge` rule
#'
#' @param design,request As for `plan_recipe()`.
#' @param background List from `plan_background()`.
#' @param r Numeric vector: the distances.
#' @noRd
pattern_method <- function(design, request, background, r) {
  refuse_unused(request$at, "at", "fields")
  offered <- menus$patterns$methods
  edge_in <- function(names) replace(sub(".*_", "", names, perl = TRUE), names == "auto", "count")
  if (is.function(request$statistic)) {
    statistic <- statistics[["function"]]
    methods <- c(statistic$edges, offered[edge_in(offered) %in% statistic$edges])
    name <- edge <- edge_in(
      check_choice(request$method, methods, "method", " for your `statistic`")
    )
  } else if (is.null(request$statistic)) {
    name <- check_choice(request$method, offered, "method", " for two point patterns")
    if (name == "auto" && (is_cohort(design) || any(lengths(background) > 0L))) name <- "K_residual"
    if (name == "auto") {
      name <- auto_pattern_method(only_unit(design)$sizes, r, design$window, request$min_points)
    }
    statistic <- Find(function(one) name %in% one$methods, menus$patterns$statistics)
    edge <- statistic$edges[[match(name, statistic$methods)]]
  } else {
    abort(
      "argument", "For two point patterns `statistic` must be a function. ",
      "Choose between K and G with `method`."
    )
  }
  for (arg in background_arguments[!background_arguments %in% statistic$takes]) {
    refuse_unused(background[[arg]], arg, "method = \"K_residual\" or \"pcf_residual\"")
  }
  edge <- edge_rules[[edge]]
  if (!edge$modelled) refuse_unused(request$pcf, "pcf", "method = \"K_var\"")
  if (!statistic$fourier && request$engine != "auto") {
    refuse_unused(TRUE, "engine", "K with an edge rule")
  }
  check_correction(statistic, request$correction)
  list(method = name, statistic = statistic$name, edge = edge$name)
}

check_correction <- function(statistic, correction) {
  if (is.null(statistic$corrections)) refuse_unused(correction, "correction", "the K and G methods")
  context <- c(" for the ", statistic$name, " methods")
  if (!is.null(correction)) check_choice(correction, statistic$corrections, "correction", context)
}

# Only the window and the numbers of points are consulted, never where the points lie.
auto_pattern_method <- function(sizes, r, window, min_points) {
  pairs <- if (length(sizes) == 2L) prod(sizes) else stats::median(sizes[sizes >= min_points])^2
  # K_count needs 10 pairs in an overlap that may be a quarter of the window.
  if (isTRUE(pi * max(r)^2 * pairs / window_area(window) < 40)) {
    aside("\"auto\" chose G_count: the points are too few for K, which needs many close pairs.")
    return("G_count")
  }
  aside(
    "\"auto\" chose K_count: in simulations it kept its false-alarm rate in ",
    if (window$type == "rectangle") {
      "rectangles, where K_torus can reject too often, and had nearly the same power."
    } else {
      "irregular windows like this one, where there is no torus test."
    }
  )
  "K_count"
}

# How the unit's two largest patterns are estimated. The kernel's bandwidth plays no part.
estimator <- function(unit, recipe) {
  native("estimator", c(recipe[c("edge", "engine")], list(
    window = window_of(unit), lattice = unit$lattice, crowded = if (unit$crowded) TRUE,
    sizes = two_largest(unit$sizes), reach = max(recipe$r), bandwidth = 1
  )))
}
