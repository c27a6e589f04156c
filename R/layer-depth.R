# A third coordinate. Pairs are counted in the plane, which is right only in a thin section.

# Neighbours in the plane may differ in depth by this share of the largest distance. A pair at that
# distance is then 3% farther apart than it seems.
thin_section <- 1 / 4

#' The number of the column whose name differs from those of x and y as they do, or NULL
#'
#' @param data A data frame.
#' @param columns List from `coordinate_columns()`.
#' @noRd
depth_column <- function(data, columns) {
  keys <- name_keys(names(data))
  axes <- strsplit(keys[c(columns$x[[1L]], columns$y[[1L]])], "")
  differs <- if (length(axes[[1L]]) == length(axes[[2L]])) axes[[1L]] != axes[[2L]]
  found <- which(keys == paste(replace(axes[[1L]], differs, "z"), collapse = ""))
  if (sum(differs) == 1L && length(found) == 1L && is.numeric(data[[found]])) found
}

#' How far apart in depth the neighbours in the plane are, or NULL if the points have no depths
#'
#' On a slope or in a tilted section they are close, however large the range of depths.
#'
#' @param layers List of layers of points.
#' @param used Strings: the columns that the test is about, which are no coordinates.
#' @noRd
depth_between_neighbours <- function(layers, used) {
  depths <- pooled(layers, "depths")
  if (is.null(depths) || any(pooled(layers, "depth_column") %in% used)) {
    return(NULL)
  }
  points <- pooled_points(Filter(function(layer) !is.null(layer$depths), layers))
  known <- is.finite(depths)
  if (sum(known) > 1L) {
    nearest <- spatstat.geom::nnwhich(points$x[known], points$y[known])
    sqrt(mean((depths[known] - depths[known][nearest])^2))
  }
}

#' Refuses points whose depth is not small against the distances
#'
#' @param depth Number or NULL, from `depth_between_neighbours()`.
#' @param r Numeric vector.
#' @noRd
check_depth <- function(depth, r) {
  if (!is.null(depth) && depth > thin_section * max(r)) {
    abort(
      c("depth", "input"), "The points have a z coordinate, in which neighbours in the plane lie ",
      number(depth), " apart. That is not small against distances up to ", number(max(r)), ". ",
      "Keep one thin section. To ignore z, name the other two columns with `coords`, or use ",
      "sf::st_zm()."
    )
  }
}
