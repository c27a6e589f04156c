pattern_methods <- c(
  "auto", paste0("K_", edge_rules), paste0("G_", setdiff(edge_rules, "var"))
)

# `patterns` is a named list of lists with `x` and `y`; `window` comes from prepare_window().
pattern_study <- function(patterns, window, options) {
  refuse_unused(options$at, "at", "fields")
  refuse_unused(options$nuisance, "nuisance", "tests against a field")
  sizes <- vapply(patterns, function(pattern) as.double(length(pattern$x)), 0)
  r <- options[["r"]] %||% default_distances(window$owin)
  method <- pattern_method(options, sizes, r, window$owin)
  edge <- sub("^[KG]_", "", method)
  statistic <- options$statistic %||% substr(method, 1L, 1L)
  check_pattern_options(statistic, edge, options, window$owin)
  if (identical(statistic, "G") && edge %in% c("count", "ker")) {
    r <- distances_for_thin_overlaps(r, window, chosen = !is.null(options[["r"]]))
  }
  check_limit(requested_shifts(options) * length(r), "values", "nshifts * length(r)")

  found <- native("diagnose", list(window = window$pointer, patterns = patterns))
  spec <- list(
    patterns = patterns, engine = options$engine, correction = options$correction,
    alternative = pattern_alternative(options$alternative, statistic),
    r = if (is.function(statistic)) options[["r"]] else r
  )
  if (identical(statistic, "K")) {
    largest <- c(max(sizes), max(sizes[-which.max(sizes)]))
    spec$cell <- lattice_cell(window$pointer, largest, r, options$engine)
  }
  if (edge == "var") spec$patterns <- add_pair_correlations(patterns, options$pcf, window$owin)
  step <- shift_step(found$step, spec$cell)
  study <- new_study("patterns", method, edge, statistic, options, window, spec, step)
  c(study, list(sizes = sizes, found = found))
}

default_distances <- function(window) {
  frame <- tight_frame(window)
  side <- min(frame[[2L]] - frame[[1L]], frame[[4L]] - frame[[3L]], sqrt(window_area(window)))
  seq_len(50L) * (0.15 * side / 50)
}

# Where a pattern's own K or pair correlation is estimated: up to a quarter of the window's side.
fitting_distances <- function(window) {
  seq(0, max(default_distances(window)) / 0.15 / 4, length.out = 129L)
}

# An overlap shows no distance longer than its own depth, and counts all the longer ones as the
# last of `r`. In a thin window that inflates the shifted means, and the data look attracted.
# A rectangle needs no care: in simulations it kept its level with `r` at 0.45 of its side.
distances_for_thin_overlaps <- function(r, window, chosen) {
  if (window$owin$type == "rectangle") {
    return(r)
  }
  depth <- native("depth", list(window = window$pointer))$depth
  if (max(r) <= depth / 2 || depth == 0) {
    return(r)
  }
  if (chosen) {
    warn(
      "thin", "`r` reaches too far for G in so thin a window, which can fake attraction. ",
      "Keep it under ", number(depth / 2, 2L), ", or use \"K_count\" or \"G_exact\"."
    )
    return(r)
  }
  note("The window is thin, so the distances are those of a rectangle of its thickness.")
  r * (0.3 * depth / max(r))
}

pattern_method <- function(options, sizes, r, window) {
  if (is.function(options$statistic)) {
    methods <- c(setdiff(edge_rules, "var"), setdiff(pattern_methods, "K_var"))
    method <- check_choice(options$method, methods, "method", " with a function as `statistic`")
    return(if (method == "auto") "count" else sub("^[KG]_", "", method))
  }
  if (!is.null(options$statistic)) {
    abort(
      "argument", "For two point patterns `statistic` must be a function. ",
      "Choose between K and G with `method`."
    )
  }
  method <- check_choice(options$method, pattern_methods, "method", " for two point patterns")
  if (method == "auto") auto_pattern_method(sizes, r, window, options$min_points) else method
}

# Only the window and the numbers of points are consulted, never where the points lie.
auto_pattern_method <- function(sizes, r, window, min_points) {
  pairs <- if (length(sizes) == 2L) prod(sizes) else stats::median(sizes[sizes >= min_points])^2
  # K_count needs 10 pairs in an overlap that may be a quarter of the window.
  if (isTRUE(pi * max(r)^2 * pairs / window_area(window) < 40)) {
    note("\"auto\" chose G_count: the points are too few for K, which needs many close pairs.")
    return("G_count")
  }
  note(
    "\"auto\" chose K_count: in simulations it kept its false-alarm rate in ",
    if (window$type == "rectangle") {
      "rectangles, where K_torus can reject too often, and had nearly the same power."
    } else {
      "irregular windows like this one, where there is no torus test."
    }
  )
  "K_count"
}

check_pattern_options <- function(statistic, edge, options, window) {
  check_edge(edge, options, window)
  if (edge != "var") refuse_unused(options$pcf, "pcf", "method = \"K_var\"")
  if (!identical(statistic, "K")) {
    refuse_unused(if (options$engine != "auto") TRUE, "engine", "the K methods")
  }
  if (is.function(statistic)) {
    refuse_unused(options$correction, "correction", "the K and G methods")
  } else if (!is.null(options$correction)) {
    choices <- if (statistic == "K") c("global", "translate") else c("restricted", "unrestricted")
    check_choice(options$correction, choices, "correction", c(" for the ", statistic, " methods"))
  }
}

# The side of the statistic's distribution that is tested. Attraction shortens G's distances.
pattern_alternative <- function(alternative, statistic) {
  choices <- c("two.sided", "less", "greater", "attraction", "repulsion")
  if (is.function(statistic)) choices <- choices[1:3]
  check_choice(alternative, choices, "alternative")
  sides <- if (identical(statistic, "G")) c("less", "greater") else c("greater", "less")
  switch(alternative, attraction = sides[[1L]], repulsion = sides[[2L]], alternative)
}

# The lattice engine's cell for two `sizes`, or NULL if pairs are counted exactly.
lattice_cell <- function(prepared, sizes, r, engine) {
  spec <- list(window = prepared, sizes = sizes, reach = max(r), engine = engine)
  native("lattice_cell", spec)$cell
}

# Shifts move rounded points onto their own grid, and binned points by whole cells.
shift_step <- function(rounding, cell) {
  if (any(rounding > 0)) {
    note(
      "The coordinates are rounded to ",
      paste(unique(number(rounding[rounding > 0])), collapse = " and "),
      ", so random shifts are multiples of that."
    )
  }
  ifelse(rounding > 0, rounding, cell %||% 0)
}

warn_about_trends <- function(study) {
  trending <- names(study$sizes)[study$found$trend]
  if (length(trending) >= 2L) {
    warn(
      "trend", "The density of each of ", quoted(trending), " changes strongly across the window. ",
      "The test needs one of a pair to be stationary: a shared trend alone gives a small p-value. ",
      "Test in a `window` where one is even, or test each against the covariate behind the trend."
    )
  }
}

remark_on_coincidences <- function(study) {
  found <- study$found
  for (i in which(found$duplicated > 0)) {
    note(
      quoted(names(study$sizes)[[i]]), " has ", counted(found$duplicated[[i]], "duplicated point"),
      "; all were kept."
    )
  }
  by_chance <- prod(study$sizes, found$step) / window_area(study$window)
  if (found$shared > stats::qpois(0.999, 3 * by_chance)) {
    warn(
      "coincident", "The two patterns share ", counted(found$shared, "location"), ", which ",
      "counts as attraction. If one object was recorded in both, remove it from one."
    )
  }
}
