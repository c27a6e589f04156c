# A third coordinate. Everything is tested in the plane, which is right only in a thin section.

# Neighbours in the plane may differ in depth by this share of the largest distance. A pair at that
# distance is then 3% farther apart than it seems.
thin_section <- 1 / 4

#' Neighbours in the plane that lie far apart in depth
#'
#' On a slope or in a tilted section they are close, however large the range of depths. Without
#' `r`, the section must be a single layer: no thicker than the points are apart.
#'
#' @param layers,reading As for `new_rule()`.
#' @noRd
find_depth <- function(layers, reading) {
  is_coordinate <- function(layer) {
    tested <- if (!is.null(layer$depths)) layer$marks[are_named(layer$marks, reading$used)]
    is_depth <- function(values) is.numeric(values) && identical(as.double(values), layer$depths)
    !is.null(layer$depths) && !any(vapply(tested, is_depth, NA))
  }
  layers <- Filter(is_coordinate, reading$layers)
  known <- is.finite(pooled(layers, "depths"))
  if (sum(known) < 2L) {
    return(NULL)
  }
  depths <- pooled(layers, "depths")[known]
  points <- lapply(pooled_points(layers), `[`, known)
  apart <- sqrt(mean((depths - depths[spatstat.geom::nnwhich(points$x, points$y)])^2))
  r <- if (!is.null(reading$request[["r"]])) in_data_unit(reading$request, layers[[1L]]$unit)$r
  spacing <- sqrt(diff(range(points$x)) * diff(range(points$y)) / length(depths))
  if (apart > if (is.null(r)) spacing else thin_section * max(r)) {
    list(
      why = c(
        "The points have a z coordinate, in which neighbours in the plane lie ", number(apart),
        " apart. That is not small against ",
        if (is.null(r)) "their spacing of " else "distances up to ", number(max(r %||% spacing))
      ),
      advice = c(
        "Keep one thin section. To ignore z, name the other two columns with `coords`, or use ",
        "sf::st_zm()."
      )
    )
  }
}
