statistic_k_residual <- function() {
  new_residual_statistic("K_residual", "close pairs relative to the backgrounds", "within")
}

statistic_pcf_residual <- function() {
  new_residual_statistic("pcf_residual", "pair correlation relative to the backgrounds", "at")
}

#' A statistic of two patterns' residuals from their backgrounds
#'
#' @param name,title Strings, as in `new_statistic()`.
#' @param reach String: the word that says which pairs count at a distance.
#' @noRd
new_residual_statistic <- function(name, title, reach) {
  new_statistic(
    name, title, "patterns", label = "pairs / predicted", methods = name, symmetric = TRUE,
    edges = function(edge) edge$name == "count", takes = background_arguments,
    words = c("repulsion", "attraction"), effect = function(observed, ...) pmax(observed, 0) - 1,
    curve = list(
      label = paste("pairs", reach, "r / predicted"), tested = TRUE, reach = reach,
      left_out = "the backgrounds predict fewer than 5 pairs", centre = "background"
    ),
    finish = finish_residuals, null = describe_background, remark = describe_excess,
    detail = function(x) c(" at ", length_text(x, range_text(x$r)), ", in a global envelope test"),
    distances = residual_distances, inspect = inspect_residuals,
    cells = function(unit, recipe) residual_cells(unit, recipe$r),
    prepare = function(unit, recipe, sample) add_background(unit, recipe$background, sample)
  )
}

# The cells to the largest distance: enough to resolve the closest two, within these bounds.
fewest_cells <- 12L
most_cells <- 25L

residual_cells <- function(unit, r) {
  reach <- max(r)
  side <- min(max(min(diff(c(0, r[r > 0]))), reach / most_cells), reach / fewest_cells)
  # Otherwise rounding, and so the unit of length, would decide how many cells fit exactly.
  side <- side * (1 + if (is.null(unit$lattice)) 1e-6 else -1e-6)
  native("cells", list(window = window_of(unit), lattice = unit$lattice, r = r, side = side))
}

# A background that follows `trend` takes up most of a relation beyond these multiples of it.
trend_reach <- c(usual = 1.5, longest = 3)

residual_defaults <- function(r, trend) {
  seq_len(fewest_cells) * min(max(r), trend_reach[["usual"]] * trend) / fewest_cells
}

residual_distances <- function(r, unit, recipe, given) {
  trend <- recipe$background$trend %||% Inf
  if (!given) r <- residual_defaults(r, trend)
  if (max(r) > trend_reach[["longest"]] * trend * (1 + 1e-9)) {
    abort(
      "argument", "`trend` is ", number(trend), ", too short for `r` up to ", number(max(r)),
      ": the background would take up the relation itself. Use a `trend` of at least ",
      number(max(r) / trend_reach[["longest"]] * 1.005), ", or a shorter `r`."
    )
  }
  found <- residual_cells(unit, r)
  cell <- number(max(cell_sides(found$tiling)))
  if (!any(found$resolved)) {
    abort(
      "argument", "`", if (given) "r" else "trend", "` is too short for this window, whose cells ",
      "cannot be under ", cell, ". Use a longer one, or a smaller `window`."
    )
  }
  if (given && !all(found$resolved)) {
    note(
      "Left out of `r`, because cells of ", cell, " cannot tell them from a shorter one: ",
      counted(sum(!found$resolved), "distance"), "."
    )
  }
  r[found$resolved]
}

cell_sides <- function(tiling) sqrt(colSums(matrix(tiling[3:6], 2L)^2))

inspect_residuals <- function(study, spec) {
  unit <- only_unit(study)
  list(
    settings = list(
      cell = cell_sides(unit$tiling), estimator = "background",
      background = unit$background[background_arguments]
    ),
    unranked = "the backgrounds hardly meet under them"
  )
}
