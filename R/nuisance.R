# Replaces each set of sites by what the nuisance covariates leave unexplained.
adjust_for_nuisance <- function(kind, sites, statistic, window, options) {
  nuisance <- options$nuisance
  if (kind != "covariate") {
    if (is.null(nuisance)) {
      return(sites)
    }
    if (is.null(nuisance$images)) {
      abort("argument", "For fields and marks `nuisance` must be fields, not a fitted model.")
    }
    return(lapply(sites, field_residuals, nuisance$images))
  }
  if (!identical(statistic, "cwr") && !identical(statistic, "tau")) {
    return(sites)
  }
  grid <- quadrature(window, max(vapply(sites, function(points) length(points$x), 1L)))
  at <- if (statistic == "tau") test_points(options$at, grid, window)
  lapply(sites, function(points) {
    residual <- residual_measure(points, grid, nuisance)
    if (statistic == "cwr") residual else smooth_residuals(residual, grid, at, window$owin)
  })
}

# A fitted model, or a layer of fields that is marked as `single` if it came bare.
read_nuisance <- function(nuisance, coords) {
  if (is.null(nuisance)) {
    return(NULL)
  }
  if (inherits(nuisance, c("ppm", "kppm"))) {
    need_package("spatstat.model", "A fitted model as `nuisance`")
    return(list(arg = "nuisance", model = nuisance))
  }
  layer <- read_layer(nuisance, "nuisance", coords)
  if (layer$kind != "fields") {
    abort("input", "`nuisance` must be fields, a fitted ppm or kppm, or an intensity image.")
  }
  for (image in layer$images) if (image$type != "factor") check_numeric_image(image, "nuisance")
  layer$single <- !is_plain_list(nuisance) && length(layer$images) == 1L
  layer
}

# An additive model's design: a natural spline of each covariate, or a line if `n` is small.
nuisance_design <- function(images, sites, n) {
  values <- lapply(images, look_up, sites)
  known <- !Reduce(`|`, lapply(values, is.na), FALSE)
  if (!any(known)) {
    abort("sparse", "`nuisance` is NA at every site. Check that it covers the window.")
  }
  freedom <- max(1L, min(4L, n %/% (15L * length(images))))
  terms <- lapply(values, function(z) {
    z <- z[known]
    if (!is.numeric(z)) {
      return(outer(z, unique(z)[-1L], `==`) + 0)
    }
    z <- z / max(abs(z), .Machine$double.xmin)
    z <- (z - min(z)) / max(diff(range(z)), .Machine$double.xmin)
    knots <- unique(stats::quantile(z, seq_len(freedom - 1L) / freedom, names = FALSE))
    knots <- knots[knots > min(z) & knots < max(z)]
    if (length(knots) == 0L) z - mean(z) else splines::ns(z, knots = knots)
  })
  list(known = known, matrix = do.call(cbind, c(list(rep(1, sum(known))), terms)))
}

field_residuals <- function(sites, images) {
  sites <- known_sites(sites)
  if (length(sites$x) == 0L) {
    return(sites)
  }
  design <- nuisance_design(images, sites, length(sites$x))
  values <- sites$values[design$known]
  residuals <- stats::lm.fit(design$matrix, values - mean(values))$residuals
  # What an exact fit leaves is rounding, not data.
  if (max(abs(residuals)) <= 1e-10 * diff(range(values))) residuals[] <- 0
  sites$values <- replace(rep(NA_real_, length(sites$x)), design$known, residuals)
  sites
}

# Cell centres over which intensities are integrated.
quadrature <- function(window, points) {
  cells <- min(max(16384, 4 * points), 1e6)
  sides <- sides_of(window$owin)
  side <- sqrt(max(window_area(window$owin), prod(sides) / 16) / cells)
  dimyx <- pmin(pmax(round(rev(sides) / side), 2), 4096)
  mask <- spatstat.geom::as.mask(spatstat.geom::Frame(window$owin), dimyx = dimyx)
  centres <- pixel_centres(mask)
  inside <- in_window(centres, window$pointer)
  list(
    mask = mask, inside = inside, x = centres$x[inside], y = centres$y[inside],
    weight = mask$xstep * mask$ystep
  )
}

# Weights of 1 at the points and minus the expected count at the grid's sites.
residual_measure <- function(points, grid, nuisance) {
  sites <- list(x = c(points$x, grid$x), y = c(points$y, grid$y))
  is_point <- seq_along(sites$x) <= length(points$x)
  expected <- relative_intensity(sites, is_point, nuisance) * grid$weight
  known <- !is.na(expected)
  observed <- sum(known & is_point)
  total <- sum(expected[known & !is_point])
  if (isTRUE(nuisance$single)) {
    check_intensity_image(expected[known], total, observed)
  } else if (total > 0) {
    expected <- expected * observed / total
  }
  sites$values <- ifelse(is_point & known, 1, -pmax(expected, 0))
  sites$points <- lapply(points[c("x", "y")], `[`, known[is_point])
  sites
}

relative_intensity <- function(sites, is_point, nuisance) {
  if (is.null(nuisance) || sum(is_point) < 3L) {
    return(rep(1, length(is_point)))
  }
  if (!is.null(nuisance$model)) {
    locations <- as.data.frame(sites)
    return(as.double(stats::predict(nuisance$model, locations = locations, type = "trend")))
  }
  if (nuisance$single) {
    return(as.double(look_up(check_numeric_image(nuisance$images[[1L]], "nuisance"), sites)))
  }
  # Logistic regression of points against grid sites estimates the intensity up to a constant.
  design <- nuisance_design(nuisance$images, sites, sum(is_point))
  fit <- suppressWarnings(
    stats::glm.fit(design$matrix, is_point[design$known], family = stats::binomial())
  )
  odds <- exp(fit$linear.predictors - max(fit$linear.predictors))
  replace(rep(NA_real_, length(is_point)), design$known, odds)
}

check_intensity_image <- function(expected, total, observed) {
  if (!isTRUE(abs(log(total / observed)) < log(2)) || min(expected) < -1e-6 * max(expected)) {
    abort(
      "argument", "A single image as `nuisance` is taken as the intensity, but this one is ",
      "negative or predicts ", number(total), " points where there are ", whole(observed),
      ". If it is a covariate, put it in a list: nuisance = list(image)."
    )
  }
}

test_points <- function(at, grid, window) {
  if (!is.null(at)) {
    return(crop_to_window(at, window$pointer)[c("x", "y")])
  }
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
