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

#' The median distance to the nearest neighbour, or 0. Touching cells lie about this far apart.
#'
#' @param points List of `x` and `y`.
#' @noRd
spacing_of <- function(points) {
  if (length(points$x) < 2L) {
    return(0)
  }
  spec <- list(x = points$x, y = points$y)
  stats::median(native_threaded("nearest_distances", spec, 1, no_progress)$distances)
}
