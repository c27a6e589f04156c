# The unit of two or more point patterns.

#' The window of two or more patterns. With `among`, empty ground in it does no harm.
#'
#' @param layers List of layers of points.
#' @param inputs List from `new_inputs()`.
#' @param points Number: the size of the second largest pattern.
#' @noRd
pattern_window <- function(layers, inputs, points) {
  others <- Filter(is.list, inputs[c("among", "nuisance")])
  window <- if (is.null(inputs$among)) {
    free_window(inputs$window, layers, others)
  } else {
    choose_window(inputs$window, layers, others, function(placed) {
      bounding_window(c(placed, Filter(is_points, others)))
    })
  }
  prepare_window(window, points)
}

#' The unit of the types of one pattern
#'
#' @param inputs List from `new_inputs()`.
#' @param select Function of the patterns and `among`: those to test, or NULL for no unit.
#' @noRd
unit_of_types <- function(inputs, select) {
  layer <- inputs$x
  types <- type_members(layer, inputs$mark, inputs$nuisance$columns, inputs$among)
  counts <- sort(lengths(types, use.names = FALSE), decreasing = TRUE)
  window <- pattern_window(list(typed_points(layer, types, inputs)), inputs, c(counts, 0, 0)[[2L]])
  columns <- lapply(inputs$nuisance$columns, mark_column, layer = layer, arg = "nuisance")
  rows <- seq_along(layer$x)
  layer$marks <- list2DF(c(list(rows), unlist(columns, recursive = FALSE)))
  layer <- crop_to_window(layer, window$pointer)
  if (length(layer$x) < length(rows)) {
    renumbered <- match(rows, layer$marks[[1L]], 0L)
    types <- lapply(types, function(own) setdiff(renumbered[own], 0L))
  }
  patterns <- select(points_of(layer, types), inputs$among)
  if (is.null(patterns)) {
    return(NULL)
  }
  members <- types[names(patterns)]
  ids <- if (is.null(inputs$among)) unlist(members, use.names = FALSE)
  if (anyDuplicated(ids)) patterns <- without_shared_points(patterns, ids)
  around <- surroundings(list(layer), members, types, window, inputs)
  pattern_unit(patterns, window, around, inputs, list(layer))
}

#' The points that set a default window, with their `kinds` if those are independent patterns
#'
#' @param layer List: a layer of points.
#' @param types List from `type_members()`.
#' @param inputs List from `new_inputs()`.
#' @noRd
typed_points <- function(layer, types, inputs) {
  if (isTRUE(inputs$among)) {
    return(layer)
  }
  kinds <- as.integer(first_types(types, length(layer$x)))
  if (is.null(inputs$among)) layer$kinds <- kinds
  # A point that has none of several flags is data. One whose type is missing is left out.
  flagged <- flag_columns(type_marks(layer, inputs$mark, inputs$nuisance$columns), inputs$mark)
  untyped <- is.na(kinds) & is.null(flagged)
  if (any(untyped) && !all(untyped)) subset_points(layer, !untyped) else layer
}

unit_of_two_patterns <- function(inputs, labels) {
  layers <- list(inputs$x, inputs$y)
  for (layer in layers) {
    if (length(layer$x) == 0L) {
      abort("sparse", "`", layer$arg, "` has no points. Check how it was subset.")
    }
    if (is.null(inputs$nuisance$columns)) note_unused_marks(layer)
  }
  window <- pattern_window(layers, inputs, min(layer_sizes(layers)))
  layers <- lapply(layers, crop_to_window, window$pointer)
  around <- surroundings(layers, consecutive(layer_sizes(layers)), NULL, window, inputs)
  patterns <- stats::setNames(lapply(layers, `[`, c("x", "y", "rows")), labels)
  pattern_unit(patterns, window, around, inputs, layers)
}

#' The unit of some patterns
#'
#' @param patterns Named list of lists with `x` and `y`.
#' @param window List from `prepare_window()`.
#' @param around List from `surroundings()`, or NULL.
#' @param inputs List from `new_inputs()`, or NULL for patterns that come with nothing else.
#' @param layers List of the layers that the patterns come from.
#' @noRd
pattern_unit <- function(patterns, window, around = NULL, inputs = NULL, layers = NULL) {
  found <- native("diagnose", list(window = window$pointer, patterns = patterns))
  depth <- depth_between_neighbours(layers, c(inputs$mark, inputs$nuisance$columns))
  unit <- new_unit(
    window, patterns, found = found, surroundings = around, nuisance = inputs$nuisance,
    at = inputs$at, depth = depth
  )
  # Points that lie among others share their lattice, and their places, with that background.
  if (!is.null(inputs$among)) {
    return(unit)
  }
  unit <- settle_on_lattice(unit)
  if (!is.null(inputs) && isTRUE(unit$found$exclusive)) refuse_exclusive_labels()
  ids <- if (!is.null(inputs)) shared_places(unit)
  if (is.null(ids)) {
    return(unit)
  }
  pattern_unit(without_shared_points(patterns, ids), window, around, inputs, layers)
}

exactly_two_types <- function(patterns, among) {
  named <- if (is.character(among)) names(patterns) %in% respelt(among, names(patterns))
  if (sum(named) == 2L) {
    patterns <- patterns[named]
  } else if (any(named) && sum(!named) == 2L) {
    patterns <- patterns[!named]
  }
  present <- vapply(patterns, function(pattern) length(pattern$x) > 0L, NA)
  if (!any(present)) abort("sparse", "`x` has no points with a type. Check how it was read.")
  if (sum(present) != 2L) {
    abort(
      if (sum(present) < 2L) "sparse" else "input",
      "`x` has points of ", counted(sum(present), "type"), " (", quoted(names(patterns)[present]),
      "), not of two. Give two patterns as `x` and `y`, or name pairs to rs_pairs()."
    )
  }
  if (!all(present)) aside("Types with no points: ", quoted(names(patterns)[!present]), ".")
  patterns[present]
}

at_least_two_types <- function(patterns, ...) {
  if (length(patterns) < 2L) {
    abort("sparse", "`x` has fewer than two types. Name another `mark`, or give fields as `y`.")
  }
  check_limit(choose(length(patterns), 2), "pairs", "x")
  patterns
}
