# The one score of two patterns: their close pairs, against those that their backgrounds predict.

statistic_k_count <- function() {
  new_residual_statistic(
    "K_count", "cross K function", "within", label = "K", native = "K_residual", fourier = TRUE,
    symbol = "K", axis = "K(r)", to_l = l_minus_r, finish = finish_as_k
  )
}

#' A way to show the close pairs of two patterns against their backgrounds
#'
#' @param name,title,label,finish,... As in `new_statistic()`.
#' @param reach String: the word that says which pairs count at a distance.
#' @param axis String: the label of its curve.
#' @param to_l Function of the curve and its distances, which gives L(r) - r. NULL for a ratio.
#' @noRd
new_residual_statistic <- function(name, title, reach, label = "pairs / expected",
                                   axis = paste("pairs", reach, "r / expected"), to_l = NULL,
                                   finish = add_maps, ...) {
  new_statistic(
    name, title, "patterns", label = label, methods = name, symmetric = TRUE, scale = "ratio",
    edges = function(edge) edge$name == "count", takes = background_arguments,
    corrections = c("global", "translate"), words = c("repulsion", "attraction"),
    variance = "counts and patches in each cell",
    curve = list(
      label = axis, tested = TRUE, reach = reach, to_l = to_l, centre = "no relation",
      left_out = "the backgrounds predict fewer than 5 pairs"
    ),
    finish = finish, null = describe_background, remark = describe_excess, detail = describe_k,
    distances = residual_distances,
    inspect = function(study, spec) inspect_residuals(study, maps = is.null(to_l)),
    cells = function(unit, recipe) residual_cells(unit, recipe$r, recipe$background$trend),
    prepare = function(unit, recipe, sample) add_background(unit, recipe$background, sample), ...
  )
}

has_backgrounds <- function(statistic) "trend" %in% statistic$takes

background_methods <- function() c("auto", pooled(Filter(has_backgrounds, statistics), "methods"))

# The number of grid cells within the largest distance. It is enough to tell the two closest
# distances apart, within these bounds.
fewest_cells <- 12L
most_cells <- 25L

# A window gets more cells than this only if the shortest distance needs them.
comfortable_cells <- 1e6

# These are multiples of `trend`. A fitted trend takes up part of a relation and returns it with the
# opposite sign farther out, so only distances up to `tested` are used, in `cells` of this size. An
# `r` beyond `refused` shows that one of the two arguments was misunderstood.
trend_multiples <- c(tested = 1 / 2, cells = 1 / 8, refused = 3)

residual_cells <- function(unit, r, trend = NULL) {
  reach <- max(r)
  per_trend <- trend_multiples[["tested"]] / trend_multiples[["cells"]]
  of_trend <- if (!is.null(trend)) min(trend_multiples[["cells"]] * trend, reach / per_trend)
  coarsest <- max(reach / fewest_cells, of_trend)
  side <- min(max(min(diff(c(0, r[r > 0]))), reach / most_cells), coarsest)
  side <- min(side, side_for_ground(unit, max(side, min(r[r > 0]))))
  frame_area <- spatstat.geom::area(spatstat.geom::Frame(unit$window$owin))
  side <- max(side, min(sqrt(frame_area / comfortable_cells), 0.99 * min(r[r > 0])))
  # Otherwise rounding, and so the unit of length, would decide how many cells fit exactly.
  side <- side * (1 + if (is.null(unit$lattice)) 1e-6 else -1e-6)
  native("cells", list(window = window_of(unit), lattice = unit$lattice, r = r, side = side))
}

# Pairs are counted exactly, but a background is constant in each cell. Where an outline or a map
# cuts the cells, that biases the score at distance `r` in proportion to (side^2 / r / spacing)^2.
# This side keeps that bias from growing with the number of points.
side_for_ground <- function(unit, r) {
  window <- unit$window$owin
  is_cut <- window$type != "rectangle" || !is.null(unit$nuisance)
  if (!is_cut || !is.null(unit$surroundings$places)) {
    return(Inf)
  }
  sqrt(r * sqrt(window_area(window) / sqrt(prod(two_largest(unit$sizes)))))
}

# The default distances for cells, in multiples of their spacing: from contact to ten cells.
cell_distances <- c(1.5, 2.25, 3, 3.75, 4.5, 6, 7.5, 9.75)

# The typical spacing of the cells in some units, or 0 if their points are not cells.
cell_spacing <- function(units) {
  spacing <- function(unit) max(unit$surroundings$spacing, 0)
  stats::median(vapply(Filter(Negate(is.null), units), spacing, 0))
}

#' The default distances
#'
#' @param r Numeric vector: those that the window suggests.
#' @param trend Number or NULL.
#' @param spacing Number from `cell_spacing()`.
#' @noRd
residual_defaults <- function(r, trend, spacing) {
  of_cells <- spacing * cell_distances
  if (spacing > 0 && of_cells[[1L]] <= max(within_trend(r, trend))) {
    # An image of few cells has no room for the longest.
    return(within_trend(of_cells[of_cells <= 1.5 * max(r)], trend))
  }
  step <- min(max(r) / fewest_cells, trend_multiples[["cells"]] * trend)
  within_trend(seq_len(fewest_cells) * step, trend)
}

# The distances that can be tested beside a `trend`, or else the longest that could be.
within_trend <- function(r, trend) {
  longest <- trend_multiples[["tested"]] * (trend %||% Inf)
  kept <- r[r <= longest * (1 + 1e-9)]
  if (any(kept > 0)) kept else longest
}

residual_distances <- function(r, unit, recipe, given) {
  trend <- recipe$background$trend
  spacing <- cell_spacing(list(unit))
  r <- if (given) checked_against_trend(r, trend) else residual_defaults(r, trend, spacing)
  found <- residual_cells(unit, r, trend)
  cell <- number(max(cell_sides(found$tiling)))
  if (!any(found$resolved)) {
    abort(
      "argument", "`", if (given || is.null(trend)) "r" else "trend", "` is too short for this ",
      "window, whose cells cannot be under ", cell, ". Use a longer one, or a smaller `window`."
    )
  }
  check_shifts_leave_cell(recipe$shifts, found$tiling, unit$window$owin)
  if (given && !all(found$resolved | r == 0)) {
    note(
      "Left out of `r`, because cells of ", cell, " cannot tell them from a shorter one: ",
      counted(sum(!found$resolved), "distance"), "."
    )
  }
  r[found$resolved]
}

#' Refuses shifts that all round to no shift
#'
#' @param shifts List from `plan_shifts()`.
#' @param tiling Numeric vector: the origin of the cells, and their two sides as vectors.
#' @param window An `owin`.
#' @noRd
check_shifts_leave_cell <- function(shifts, tiling, window) {
  sides <- cell_sides(tiling)
  too_short <- if (is.null(shifts$given)) {
    isTRUE(shifts$radius < min(sides) * (1 - 1e-7))
  } else {
    all(abs(solve(matrix(tiling[3:6], 2L), t(shifts$given))) < 0.5)
  }
  if (too_short) {
    enough <- 1.01 * max(sides, default_distances(window))
    abort(
      c("short", "sparse"), "The shifts are too short to move a point out of its cell, which is ",
      number(min(sides)), " across. Use a `radius` or `shifts` of at least ", number(enough),
      ", or the default."
    )
  }
}

checked_against_trend <- function(r, trend) {
  enough <- function() number(max(r) / trend_multiples[["tested"]] * 1.005)
  if (isTRUE(max(r) > trend_multiples[["refused"]] * trend * (1 + 1e-9))) {
    abort(
      "argument", "`trend` is ", number(trend), ", too short for `r` up to ", number(max(r)),
      ": the background would take up the relation itself. Use a `trend` of at least ", enough(),
      ", or a shorter `r`."
    )
  }
  kept <- within_trend(r, trend)
  if (max(kept) < max(r)) {
    inform(
      "distances", "Distances beyond half of `trend` are left out, because a fitted trend can ",
      "reverse the sign there. The test ends at ", number(max(kept)), "; a `trend` of ", enough(),
      " would keep all of `r`."
    )
  }
  kept
}

cell_sides <- function(tiling) sqrt(colSums(matrix(tiling[3:6], 2L)^2))

inspect_residuals <- function(study, maps) {
  unit <- only_unit(study)
  list(
    settings = list(
      cell = cell_sides(unit$tiling), estimator = "background",
      background = described_background(unit)
    ),
    unranked = "the backgrounds hardly meet under them", maps = if (maps) TRUE
  )
}

#' Puts a ratio of pairs on the scale of the K function
#'
#' @param result List: the test's result.
#' @param found List from Rust.
#' @noRd
finish_as_k <- function(result, found) {
  disc <- pi * result$r^2
  columns <- c("observed", "expected", "low", "high")
  result$envelope[columns] <- lapply(result$envelope[columns], `*`, disc)
  result$values <- result$values * disc
  result$statistic[] <- result$envelope$observed[[peak_of(result)]]
  result
}

#' Adds the maps of a residual test
#'
#' @param result,found As for `finish_as_k()`.
#' @noRd
add_maps <- function(result, found) {
  window <- result$data$window
  as_image <- function(values) {
    image <- new_image(replace(values, is.nan(values), NA), dim(values), tight_frame(window))
    image$units <- window$units
    image
  }
  result$maps <- stats::setNames(lapply(found$maps, as_image), c("x", "y"))
  result
}
