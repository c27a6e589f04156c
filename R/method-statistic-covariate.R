# Points against a map: its mean at the points, and its relation to their residuals.

statistic_mean <- function() {
  title <- "mean of the covariate at the points"
  new_statistic("mean", title, "covariate", edges = without_model, in_map_unit = TRUE)
}

statistic_cwr <- function() {
  new_statistic(
    "cwr", "covariate-weighted residual", "covariate", edges = without_model, takes = "nuisance",
    in_map_unit = TRUE,
    prepare = function(unit, ...) {
      grid <- quadrature(unit$window, max(unit$sizes))
      residuals <- lapply(unit$layers, residual_measure, grid, nuisance_of_points(unit))
      replace(unit, "layers", list(residuals))
    }
  )
}

statistic_tau <- function() {
  new_statistic(
    "tau", "Kendall's tau with the smoothed residuals", "covariate", edges = without_model,
    takes = c("at", "nuisance"), paired = TRUE, scale = "correlation",
    sample = test_points,
    prepare = function(unit, recipe, at) {
      grid <- quadrature(unit$window, max(unit$sizes))
      residuals <- lapply(unit$layers, residual_measure, grid, nuisance_of_points(unit))
      replace(unit, "layers", list(lapply(residuals, smooth_residuals, grid, at, unit$window$owin)))
    }
  )
}

test_points <- function(unit, ...) {
  if (!is.null(unit$at)) {
    return(crop_to_window(unit$at, unit$window$pointer)[c("x", "y")])
  }
  grid <- quadrature(unit$window, max(unit$sizes))
  chosen <- sample.int(length(grid$x), min(length(grid$x), 1000L))
  list(x = grid$x[chosen], y = grid$y[chosen])
}

# The residuals under a Gaussian kernel, corrected for the edge, at the test points.
smooth_residuals <- function(residual, grid, at, window) {
  mask <- grid$mask
  cell_of <- function(sites) {
    nearest <- spatstat.geom::nearest.raster.point(sites$x, sites$y, mask)
    nearest$row + (nearest$col - 1) * mask$dim[[1L]]
  }
  gridded <- function(cells, values) {
    sums <- rowsum(values, cells)
    replace(matrix(0, mask$dim[[1L]], mask$dim[[2L]]), sort(unique(cells)), sums)
  }
  kernel <- function(axis) stats::dnorm(outer(axis, axis, `-`), sd = sqrt(window_area(window)) / 20)
  blur <- function(image) kernel(mask$yrow) %*% image %*% kernel(mask$xcol)
  known <- known_sites(residual)
  cells <- cell_of(known)
  covered <- gridded(cells, as.double(known$values <= 0))
  smooth <- blur(gridded(cells, known$values)) / blur(covered)
  smooth[!is.finite(smooth) | (covered == 0 & grid$inside)] <- NA
  list(x = at$x, y = at$y, values = smooth[cell_of(at)], points = residual$points)
}
