krige_layer <- function(layer, mark, window, pixels = 128) {
  need_package("gstat", "Kriging")
  check_limit(length(layer$x), "kriging", layer$arg)
  samples <- distinct_samples(layer, numeric_marks(layer, mark))
  # gstat's tolerances are absolute, so it gets data of order one.
  origin <- c(window$xrange[[1L]], window$yrange[[1L]])
  side <- max(sides_of(window))
  rescaled <- function(at) {
    data.frame(x = (at$x - origin[[1L]]) / side, y = (at$y - origin[[2L]]) / side)
  }
  centre <- mean(samples$z)
  spread <- stats::sd(samples$z)
  data <- cbind(rescaled(samples), z = (samples$z - centre) / spread)
  fit <- best_variogram(data)
  if (is.null(fit)) {
    abort(
      "sparse", "No variogram fits `", layer$arg, "`: its samples show no spatial correlation. ",
      "Make it `x` and krige the other variable, or use cor.test() on shared sites."
    )
  }

  dimyx <- pmax(round(pixels * rev(sides_of(window)) / side), 2)
  grid <- spatstat.geom::as.mask(spatstat.geom::Frame(window), dimyx = dimyx)
  kriged <- gstat::krige(
    z ~ 1, ~ x + y, data, rescaled(pixel_centres(grid)),
    model = fit$model, nmax = if (nrow(data) > 300L) 60L else Inf, debug.level = 0L
  )
  image <- new_image(centre + spread * kriged$var1.pred, dimyx, frame_of(window))
  image$units <- window$units
  attr(image, "variogram") <- list(
    sample = data.frame(
      np = fit$sample$np, dist = side * fit$sample$dist, gamma = spread^2 * fit$sample$gamma
    ),
    model = c(
      nugget = spread^2 * fit$model$psill[[1L]], sill = spread^2 * fit$model$psill[[2L]],
      scale = side * fit$model$range[[2L]]
    )
  )
  image
}

distinct_samples <- function(layer, values) {
  if (anyNA(values)) {
    warn(
      "dropped", "Left out of `", layer$arg, "` for a missing value: ",
      counted(sum(is.na(values)), "sample"), "."
    )
  }
  samples <- data.frame(x = layer$x, y = layer$y, z = values)[!is.na(values), ]
  place <- complex(real = samples$x, imaginary = samples$y)
  if (anyDuplicated(place)) {
    warn("coincident", "Samples of `", layer$arg, "` at the same site were averaged for kriging.")
    samples$z <- stats::ave(samples$z, match(place, place))
    samples <- samples[!duplicated(place), ]
  }
  if (nrow(samples) < 10L || !isTRUE(stats::sd(samples$z) > 0)) {
    abort(
      "sparse", "`", layer$arg, "` cannot be kriged: it is constant or has fewer than 10 sites. ",
      "Give more samples, or a raster."
    )
  }
  samples
}

# The best of gstat's fits from several starting scales, since one start often stalls; or NULL.
best_variogram <- function(data) {
  if (nrow(data) > 3000L) data <- data[round(seq(1, nrow(data), length.out = 3000L)), ]
  sample <- gstat::variogram(z ~ 1, ~ x + y, data, cutoff = 0.5)
  fit_from <- function(scale, ranges) {
    start <- gstat::vgm(0.9, "Exp", scale, 0.1)
    fit <- NULL
    utils::capture.output(fit <- tryCatch(
      suppressWarnings(gstat::fit.variogram(sample, start, fit.ranges = ranges, debug.level = 0L)),
      error = function(condition) NULL
    ))
    usable <- !is.null(fit) && all(fit$psill >= 0) && fit$psill[[2L]] > 0 && fit$range[[2L]] > 0
    if (usable) fit
  }
  fits <- if (NROW(sample) >= 3L) {
    Map(fit_from, c(0.01, 0.03, 0.1, 0.3), rep(c(TRUE, FALSE), each = 4L))
  }
  fits <- Filter(Negate(is.null), fits)
  if (length(fits) > 0L) {
    list(sample = sample, model = fits[[which.min(vapply(fits, attr, 0, "SSErr"))]])
  }
}

#' The layer of samples, with the `window` to krige in
#'
#' @param x The user's argument.
#' @param request List from `new_request()`.
#' @noRd
read_samples <- function(x, request) {
  layer <- read_alone(x, "x", request)
  known <- !is.na(numeric_marks(layer, single_mark(request$mark) %||% TRUE))
  around_known <- function(placed) {
    bounding_window(if (any(known)) list(subset_points(layer, known)) else placed)
  }
  replace(layer, "window", list(choose_window(layer$asked_window, list(layer), NULL, around_known)))
}
