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
  if (is_cohort(design)) residual_defaults(r, trend, cell_spacing(design$units)) else r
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
      name <- auto_pattern_method(only_unit(design), r)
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
    refuse_unused(
      background[[arg]], arg, "method = \"K_count\", \"K_residual\" or \"pcf_residual\""
    )
  }
  edge <- edge_rules[[edge]]
  if (!edge$modelled) refuse_unused(request$pcf, "pcf", "method = \"K_var\"")
  if (!statistic$fourier && request$engine != "auto") {
    refuse_unused(TRUE, "engine", "K with an edge rule")
  }
  if (has_backgrounds(statistic) && request$engine == "exact") {
    warn(
      "engine", "K_count counts the pairs of most shifts in cells, despite `engine` \"exact\". ",
      "Leave `engine` out, or use \"K_ker\" or \"K_torus\" for exact distances in every shift."
    )
  }
  check_correction(statistic, request$correction)
  list(method = name, statistic = statistic$name, edge = edge$name)
}

check_correction <- function(statistic, correction) {
  if (is.null(statistic$corrections)) {
    refuse_unused(correction, "correction", "the K and G methods and the covariance")
  }
  context <- c(" for the ", statistic$title)
  if (!is.null(correction)) check_choice(correction, statistic$corrections, "correction", context)
}

# Two patterns that expect fewer pairs than this within the largest distance are too sparse for K.
fewest_close_pairs <- 10

# The least product of two patterns' sizes that K can test. The choice depends only on the window
# and the numbers of points. Using their positions would bias the test.
fewest_for_k <- function(unit, r) {
  fewest_close_pairs / native("close_share", pair_counting(unit, r))$share
}

auto_pattern_method <- function(unit, r) {
  if (prod(two_largest(unit$sizes)) >= fewest_for_k(unit, r)) {
    return("K_count")
  }
  note("The points are too few for K_count, which needs close pairs, so G_count was used.")
  "G_count"
}

# More close pairs make K greater and G less, so a one-sided alternative is reversed when G replaces
# K.
sided_as_k <- function(request) {
  meanings <- c(greater = "attraction", less = "repulsion")
  side <- match(list(request$alternative), names(meanings))
  if (is.na(side)) request else vary_request(request, alternative = meanings[[side]])
}

#' The count method that replaces one which cannot hold its level on a design, or NULL
#'
#' @param design List from `new_design()`.
#' @param chosen List from `pattern_method()`.
#' @param r Numeric vector: the distances.
#' @param min_points Number: the fewest points with which a type of a table is tested.
#' @noRd
substitute_method <- function(design, chosen, r, min_points) {
  if (!chosen$method %in% c("K_var", "K_ker", "G_ker")) {
    return(NULL)
  }
  unit <- only_unit(design)
  sizes <- if (length(unit$sizes) == 2L) unit$sizes else pmax(unit$sizes, min_points)
  cause <- if (unit$found$intricate) {
    "in a window that is so thin or has so many holes"
  } else if (chosen$statistic == "G") {
    if (min(sizes) < 5) "with under five points in a pattern"
  } else if (unit$crowded) {
    "on a lattice of spots"
  } else if (native("edge_weights", pair_counting(unit, r))$biased) {
    "with so many points, for which the edge weights of this window are too rough"
  }
  if (!is.null(cause)) {
    method <- paste0(chosen$statistic, "_count")
    warn(
      "method", chosen$method, " gives false alarms ", cause, ", so ", method, " was used. ",
      "Ask for method = ", quoted(method), " to silence this."
    )
    method
  }
}

#' The recipe of the second answer for two patterns with no background, or NULL
#'
#' @param design,request As for `plan_recipe()`.
#' @param recipe List from `plan_test()`.
#' @noRd
plan_detrended <- function(design, request, recipe) {
  if (!has_backgrounds(statistic_of(recipe)) || has_background(recipe)) {
    return(NULL)
  }
  trend <- plan_background(design, TRUE)$trend
  again <- vary_request(
    request, method = recipe$method, trend = trend, sequential = FALSE, bandwidth = NULL,
    pcf = NULL, r = if (!is.null(request$r)) within_trend(recipe$r, trend),
    nshifts = if (request$sequential) min(request$nshifts, 999) else request$nshifts
  )
  # Coarse cells can be longer than any distance that the trend leaves, or than the shifts.
  tryCatch(
    silently(plan_test(design, again, recipe)),
    randshift_error_argument = function(condition) NULL,
    randshift_error_short = function(condition) NULL
  )
}

#' The recipe for those pairs of a table whose sizes have a product `below` what K needs, or NULL
#'
#' @param design,request,recipe As for `plan_detrended()`.
#' @noRd
plan_fallback <- function(design, request, recipe) {
  unit <- first_unit(design)
  if (request$method != "auto" || recipe$method != "K_count" || length(unit$sizes) < 3L) {
    return(NULL)
  }
  below <- fewest_for_k(unit, recipe$r)
  smallest <- utils::head(sort(unit$sizes[unit$sizes >= recipe$min_points]), 2L)
  if (prod(smallest) < below) {
    again <- vary_request(request, method = "G_count", correction = NULL, engine = "auto")
    c(silently(plan_test(design, sided_as_k(again), recipe)), below = below)
  }
}

# Which of the pairs with these sizes take a recipe's fallback.
falls_back <- function(recipe, n_x, n_y) n_x * n_y < (recipe$fallback$below %||% 0)
