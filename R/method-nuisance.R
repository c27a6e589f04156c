# A fitted model, or a layer of fields that is marked as `single` if it came bare.
read_nuisance <- function(nuisance, coords) {
  if (is.null(nuisance)) {
    return(NULL)
  }
  if (inherits(nuisance, c("ppm", "kppm"))) {
    need_package("spatstat.model", "A fitted model as `nuisance`")
    return(list(arg = "nuisance", model = nuisance))
  }
  if (identical(shape_kind(nuisance), "lines")) {
    abort(
      "input", "`nuisance` holds lines. Give a map of the distance to them, such as ",
      "spatstat.geom::distmap() or terra::distance() makes, in a list."
    )
  }
  layer <- read_layer(nuisance, "nuisance", coords)
  if (layer$kind != "fields") {
    abort("input", "`nuisance` must be fields, a fitted ppm or kppm, or an intensity image.")
  }
  for (image in layer$images) if (image$type != "factor") check_numeric_image(image, "nuisance")
  layer$single <- !is_plain_list(nuisance) && length(layer$images) == 1L
  layer
}

#' The design of all that is allowed for: a constant, and a natural spline of each term
#'
#' @param terms List of vectors: numbers or classes at some places.
#' @param rows Integer vector: the places that the design is for.
#' @param n Number: the observations, which limit the splines' freedom. Few get straight lines.
#' @param jumps List from `nuisance_jumps()`.
#' @param log_linear Flag: the design is for a log intensity. A term that is itself an intensity
#'   then acts through its logarithm, and any other positive one may.
#' @noRd
nuisance_design <- function(terms, rows, n = length(rows), jumps = NULL, log_linear = FALSE) {
  freedom <- max(1L, min(4L, n %/% (15L * max(length(terms), 1L))))
  columns <- lapply(terms, function(term) {
    z <- term[rows]
    if (log_linear && isTRUE(attr(term, "intensity"))) {
      return(additive_term(log(pmax(z, 1e-9 * max(z))), 1L))
    }
    positive <- log_linear && is.numeric(z) && freedom > 1L && min(z) > 0
    cbind(additive_term(z, freedom), if (positive) additive_term(log(z), 1L))
  })
  steps <- lapply(jumps, function(jump) terms[[jump$covariate]][rows] > jump$at)
  unname(do.call(cbind, c(list(rep(1, length(rows))), unname(columns), steps)))
}

# The `matrix` of that design for some `images`, at the sites where all of them are `known`.
design_on_maps <- function(images, sites, n) {
  terms <- lapply(images, look_up, sites)
  known <- !Reduce(`|`, lapply(terms, is.na), logical(length(sites$x)))
  if (!any(known)) {
    abort("sparse", "`nuisance` is NA at every site. Check that it covers the window.")
  }
  list(known = known, matrix = nuisance_design(terms, which(known), n, sites[["jumps"]]))
}

#' The jumps of some values in their nuisance covariates, as a list, or NULL
#'
#' @param sites List of `x` and `y`, at which every covariate is known.
#' @param values Numeric vector.
#' @param design Numeric matrix: the additive model's design.
#' @param images List of the covariates' images.
#' @noRd
nuisance_jumps <- function(sites, values, design, images) {
  numeric <- which(vapply(images, function(image) image$type != "factor", NA))
  if (length(numeric) == 0L || length(values) < ncol(design) + 2L * least_side) {
    return(NULL)
  }
  covariates <- lapply(images[numeric], function(image) as.double(look_up(image, sites)))
  sites <- with_neighbours(sites)
  jumps <- NULL
  while (length(jumps) < most_jumps && !is_exact_fit(qr.resid(qr(design), values), values)) {
    filter <- fit_filter(sites, values, design)
    jump <- strongest_jump(covariates, filter, drop(whiten(values, filter)), whiten(design, filter))
    if (is.null(jump)) break
    design <- cbind(design, covariates[[jump$covariate]] > jump$at)
    jumps <- c(jumps, list(list(covariate = numeric[[jump$covariate]], at = jump$at)))
  }
  jumps
}

# What an exact fit leaves is rounding, not data.
is_exact_fit <- function(residuals, values) max(abs(residuals)) <= 1e-10 * diff(range(values))

additive_term <- function(z, freedom) {
  if (!is.numeric(z)) {
    return(outer(z, unique(z)[-1L], `==`) + 0)
  }
  z <- z / max(abs(z), .Machine$double.xmin)
  z <- (z - min(z)) / max(diff(range(z)), .Machine$double.xmin)
  knots <- unique(stats::quantile(z, seq_len(freedom - 1L) / freedom, names = FALSE))
  knots <- knots[knots > min(z) & knots < max(z)]
  if (length(knots) == 0L) z - mean(z) else splines::ns(z, knots = knots)
}

# A power of two near the largest value. Dividing by it is exact, and keeps squares finite.
magnitude <- function(values) 2^min(max(floor(log2(max(abs(values)))), -1074), 1023)

#' The sites with what the nuisance covariates leave unexplained of their values, and any `jumps`
#'
#' @param sites List of `x`, `y` and `values`.
#' @param images List of the covariates' images.
#' @param adapt Flag: seek jumps. Of two fields, it is enough that one is rid of them.
#' @noRd
field_residuals <- function(sites, images, adapt = TRUE) {
  if (is.null(images)) {
    abort("argument", "For fields and marks `nuisance` must be fields, not a fitted model.")
  }
  sites <- known_sites(sites)
  if (length(sites$x) == 0L) {
    return(sites)
  }
  design <- design_on_maps(images, sites, length(sites$x))
  size <- magnitude(sites$values[design$known])
  values <- sites$values[design$known] / size
  values <- values - mean(values)
  known <- lapply(sites[c("x", "y")], `[`, design$known)
  sites$jumps <- if (adapt) nuisance_jumps(known, values, design$matrix, images)
  if (!is.null(sites[["jumps"]])) design <- design_on_maps(images, sites, length(sites$x))
  residuals <- stats::lm.fit(design$matrix, values)$residuals
  if (is_exact_fit(residuals, values)) residuals[] <- 0
  sites$values <- replace(rep(NA_real_, length(sites$x)), design$known, size * residuals)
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

#' The nuisance of points that are tested against maps, with the `jumps` that those maps have in it
#'
#' Only a jump that the points share with a map can fake their relation, and the map shows it best.
#'
#' @param unit List from `new_run_unit()`.
#' @noRd
nuisance_of_points <- function(unit) {
  nuisance <- unit$nuisance
  if (is.null(nuisance$images) || nuisance$single) {
    return(nuisance)
  }
  maps <- Filter(function(image) image$type != "factor", unit$images)
  layers <- lapply(maps, sites_of_image, NULL, unit$window)
  c(nuisance, list(jumps = jumps_in_layers(layers, nuisance$images)))
}

#' All the jumps that some layers have in the nuisance covariates, as from `nuisance_jumps()`
#'
#' @param layers List of lists with `x`, `y` and `values`.
#' @param images List of the covariates' images.
#' @noRd
jumps_in_layers <- function(layers, images) {
  most_sites <- 4000
  jumps <- lapply(layers, function(layer) {
    used <- unique(round(seq(1, length(layer$x), length.out = most_sites)))
    field_residuals(lapply(layer[c("x", "y", "values")], `[`, used), images)[["jumps"]]
  })
  unique(do.call(c, unname(jumps)))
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
  design <- design_on_maps(nuisance$images, c(sites, nuisance["jumps"]), sum(is_point))
  spec <- list(design = design$matrix, is_point = as.double(is_point[design$known]))
  chances <- native("chances", spec)$chances
  replace(rep(NA_real_, length(is_point)), design$known, chances / (1 - chances))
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
