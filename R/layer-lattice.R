# Points on a lattice. A `lattice` is its origin and its two steps, as six numbers.

site_area <- function(lattice) det(matrix(lattice[3:6], 2L))

lattice_of <- function(image) attr(image, "native")[["lattice"]]

# Exports round the spots to whole pixels, which puts them off their sites by under this share of a
# step.
off_site <- 0.25

#' The lattice, square, hexagonal or turned, on which some points lie; or NULL
#'
#' @param points List of `x` and `y`.
#' @param fewest Number: the sites that they must take. By default too many for chance.
#' @noRd
find_lattice <- function(points, fewest = 12) {
  native("lattice", list(x = points$x, y = points$y, fewest = fewest))[["lattice"]]
}

#' The lattice on which each of some points has a spot of its own, or NULL
#'
#' @param points List of `x` and `y`.
#' @noRd
find_spot_lattice <- function(points) {
  lattice <- find_lattice(points)
  if (!is.null(lattice) && has_own_spots(points, lattice)) lattice
}

has_own_spots <- function(points, lattice) {
  # Points that fill under a tenth of their cells are samples with rounded coordinates.
  least_filled <- 0.1
  cells <- in_steps(points, lattice)
  whole <- lapply(cells, round)
  span <- vapply(whole, function(along) diff(range(along)) + 1, 0)
  max(abs(cells$x - whole$x), abs(cells$y - whole$y)) < off_site &&
    !anyDuplicated(complex(real = whole$x, imaginary = whole$y)) &&
    length(points$x) >= least_filled * prod(span)
}

# `points` and `cells` are lists of `x` and `y`. A `lattice` of NULL leaves them as they are.
in_steps <- function(points, lattice) {
  if (is.null(lattice)) {
    return(points)
  }
  x <- (points$x - lattice[[1L]]) / site_area(lattice)
  y <- (points$y - lattice[[2L]]) / site_area(lattice)
  list(x = x * lattice[[6L]] - y * lattice[[5L]], y = y * lattice[[3L]] - x * lattice[[4L]])
}

from_steps <- function(cells, lattice) {
  list(
    x = lattice[[1L]] + cells$x * lattice[[3L]] + cells$y * lattice[[5L]],
    y = lattice[[2L]] + cells$x * lattice[[4L]] + cells$y * lattice[[6L]]
  )
}

pixel_steps <- function(image) {
  as.double(c(image$xcol[[1L]], image$yrow[[1L]], image$xstep, 0, 0, image$ystep))
}

on_spots <- function(unit) unit$oblique || unit$crowded
