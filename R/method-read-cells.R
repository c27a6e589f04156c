# Whether a table of points with types holds cells, whose positions are fixed before their types.

#' TRUE, as the default of `among`, if the points of `x` are the places of their types; or NULL
#'
#' @param images List of layers of points: one, or the images of a cohort.
#' @param mark Strings, TRUE or NULL: the columns of types.
#' @param request List from `new_request()`.
#' @noRd
default_among <- function(images, mark, request) {
  if (!is.null(request$among)) {
    return(NULL)
  }
  columns <- nuisance_columns(request$nuisance)
  types <- lapply(images, function(layer) silently(type_members(layer, mark, columns, TRUE)))
  of_cells <- isTRUE(images[[1L]]$of_cells) || cannot_overlap(images, types)
  if (!is.null(request$statistic) || !isTRUE(request$method %in% background_methods())) {
    if (of_cells) {
      warn(
        "tissue", "The points of `x` are cells, and this `method` cannot allow for their size or ",
        "for the gaps in the tissue. Those alone give small p-values. Leave `method` out."
      )
    }
    return(NULL)
  }
  shares_points <- function(members) anyDuplicated(unlist(members, use.names = FALSE)) > 0L
  reason <- if (isTRUE(images[[1L]]$of_cells)) {
    "`x` holds cells"
  } else if (of_cells) {
    "The points of `x` do not overlap, like cells"
  } else if (any(vapply(types, shares_points, NA))) {
    "Some points of `x` have two of the types"
  } else if (length(columns) > 0L && !are_clumped(lapply(images, neighbour_distances))) {
    "The compartments in `nuisance` are known only at the points of `x`"
  }
  if (!is.null(reason)) {
    inform(
      "among", reason, ", so each pair of types is compared with what the positions of all the ",
      "points predict (`among = TRUE`). `among = FALSE` takes the window as the background."
    )
    TRUE
  }
}

# The distances from the points to their `nearest` neighbours and to their sixth, the `kth`.
neighbour_distances <- function(points) {
  if (length(points$x) > 6L) {
    spec <- list(x = points$x, y = points$y, k = 6)
    native_threaded("neighbour_distances", spec, 1, no_progress)
  }
}

# The median distance to the nearest neighbour, or 0. Touching cells lie about this far apart.
spacing_of <- function(points, distances = neighbour_distances(points)) {
  stats::median(distances$nearest %||% 0)
}

# Clumped places, such as the homes of cases and controls, have no spacing that could set distances.
cell_like_spacing <- function(points) {
  distances <- neighbour_distances(points)
  like_cells <- !are_clumped(list(distances)) || cannot_overlap(list(points), list(list()))
  if (like_cells) spacing_of(points, distances) else 0
}

#' The ordered pairs of distinct points within each distance, by their two types and that distance
#'
#' @param points List of `x` and `y`.
#' @param types Factor: their types. The last row and column are for those that have none.
#' @param r Increasing numeric vector.
#' @param threads Whole number.
#' @noRd
pairs_by_type <- function(points, types, r, threads = 1) {
  count <- nlevels(types) + 1L
  spec <- list(
    x = points$x, y = points$y, r = r,
    type = replace(as.integer(types), is.na(types), count), types = as.double(count)
  )
  found <- native_threaded("pairs_by_type", spec, threads, no_progress)
  array(found$pairs, c(count, count, length(r)))
}

#' Each point's type as a factor. A point of several types has the first.
#'
#' @param members Named list of integer vectors: the points of each type.
#' @param count Whole number: all the points.
#' @noRd
first_types <- function(members, count) {
  codes <- rep(NA_integer_, count)
  for (i in rev(seq_along(members))) codes[members[[i]]] <- i
  structure(codes, levels = names(members), class = "factor")
}

#' Whether points keep each other at a distance, whatever their types
#'
#' Independent patterns have at least a ninth of their pairs within 1.2 spacings inside 0.4
#' spacings, which is its share of the area. Cells have next to none. Regular patterns that are
#' independent of each other lack only the pairs of one type, and points on a lattice make up for
#' them by coinciding.
#'
#' @param images List of layers of points.
#' @param types List with the members of each image's types.
#' @noRd
cannot_overlap <- function(images, types) {
  count <- function(layer, members) {
    spacing <- spacing_of(layer)
    if (spacing == 0) {
      return(matrix(length(layer$x), 2L, 3L))
    }
    types <- first_types(members, length(layer$x))
    pairs <- pairs_by_type(layer, types, spacing * c(1e-6, 0.4, 1.2))
    apply(pairs, 3L, function(table) c(sum(table), sum(table) - sum(diag(table)))) / 2
  }
  pairs <- Reduce(`+`, Map(count, images, types))
  by_chance <- pairs[, 3L] / 9
  halved <- pairs[, 2L] <= by_chance / 2
  chance <- stats::ppois(pairs[, 2L], by_chance)
  halved[[1L]] && chance[[1L]] < 0.001 && (halved[[2L]] || chance[[2L]] < 0.01) &&
    pairs[[1L, 1L]] <= by_chance[[1L]] / 8
}

# Whether the points' density varies far more than that of cells does, as among clustered trees. For
# uniform points the logarithm of the area that holds six neighbours has the variance trigamma(6).
# `distances` holds the `neighbour_distances()` of each image.
are_clumped <- function(distances) {
  spread <- function(own) stats::var(log(pmax(as.double(own$kth)^2, .Machine$double.xmin)))
  isTRUE(stats::median(vapply(distances, spread, 0), na.rm = TRUE) > 3 * trigamma(6))
}
