# The null model of a field or of marks.

simulation_dim <- function(window) {
  pmax(round(128 * rev(sides_of(window)) / max(sides_of(window))), 2)
}

# For an image, or points with numeric marks.
gaussian_model <- function(data) {
  is_image <- inherits(data, "im")
  outline <- if (is_image) data else data$window
  sites <- if (is_image) c(pixel_centres(data), list(values = as.double(data$v))) else data
  sites <- data.frame(x = sites$x, y = sites$y, z = sites[["values"]] %||% sites$marks)
  sites <- sites[!is.na(sites$z), ]
  sites <- sites[sample.int(nrow(sites), min(nrow(sites), 3000L)), ]
  if (nrow(sites) < 10L) stop("it has fewer than 10 values")
  side <- max(sides_of(outline))
  centre <- mean(sites$z)
  spread <- stats::sd(sites$z)
  scaled <- data.frame(x = sites$x / side, y = sites$y / side, z = (sites$z - centre) / spread)
  fit <- best_variogram(scaled)$model %||% list(psill = c(1, 0), range = c(0, 0.01))
  # If the variogram has no sill within the window, the scale is capped and the slope is kept.
  scale <- min(fit$range[[2L]], 4)
  sds <- spread * sqrt(fit$psill * c(1, scale / fit$range[[2L]]))
  dim <- if (is_image && max(data$dim) <= 128L) data$dim else simulation_dim(outline)
  draw <- gaussian_sampler(frame_of(outline), dim, side * scale)
  if (is_image) data <- new_image(look_up(data, pixel_centres(draw()[[1L]])), dim, frame_of(data))
  shown <- c(scale = side * scale, `nugget's share` = sds[[1L]]^2 / sum(sds^2))
  new_model("Gaussian field", shown, simulate_gaussian, list(draw, centre, sds, data))
}

# `like` gives the pixels or sites, and where values are missing.
simulate_gaussian <- function(draw, centre, sds, like) {
  field <- draw()[[1L]]
  part <- if (inherits(like, "im")) "v" else "marks"
  smooth <- if (part == "v") field$v else look_up(field, like)
  nugget <- stats::rnorm(length(smooth), 0, sds[[1L]])
  like[[part]] <- 0 * like[[part]] + centre + sds[[2L]] * smooth + nugget
  if (part == "v") like$type <- "real"
  like
}
