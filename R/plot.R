palette_of <- list(
  band = "grey85", line = "grey35", above = "#D55E00", below = "#0072B2", ink = "black"
)

#' Plot a random shift test
#'
#' @param x,object A result of [rs_test()].
#' @param which String. `"test"` draws a curve in its global envelope, with the departures marked,
#'   or a number against the histogram of its shifted scores. `"curves"` draws the G curve in an
#'   envelope of its own, `"data"` the data, `"shifts"` the score at each shift vector, and
#'   `"variogram"` the variogram with which `y` was kriged. For a residual test, `"background"` maps
#'   the two backgrounds and `"excess"` colours each point by the `score` of its `neighbours`;
#'   `plot()` draws all three as its `"test"`, and `"curves"` is the envelope alone. Against a map
#'   of categories, `"test"` shows each class. With `window = "points"` it also draws the estimated
#'   outline.
#' @param scale String: draw K as `"L"`, that is sqrt(K / pi) - r, or as `"K"`.
#' @param ... For `plot()`, graphical parameters such as `main` or `xlim`. Otherwise empty.
#' @return `plot()` returns `x`, invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' fit <- rs_test(spatstat.data::amacrine)
#' plot(fit)
#' plot(fit, which = "shifts")
#' @export
plot.rs_test <- function(x, which = "test", scale = "L", ...) {
  choices <- c("test", "curves", "data", "shifts", "variogram", names(maps_of))
  whole <- identical(which, "test")
  which <- check_plot_options(x, which, choices, if (!missing(scale)) scale)
  if (whole && is.null(x$maps) && isTRUE(attr(x$data$window, "estimated"))) {
    before <- graphics::par(mfrow = c(1L, 2L), cex.main = 1)
    on.exit(graphics::par(before))
    plot_data(x, main = "The estimated outline")
  }
  switch(if (whole && !is.null(x$maps)) "whole" else which,
    classes = plot_classes(x, ...),
    whole = plot_residual_test(x, ...),
    background = ,
    excess = plot_maps(x, which, ...),
    test = plot_histogram(x, ...),
    curves = plot_envelope(x, scale, ...),
    data = plot_data(x, ...),
    shifts = plot_shifts(x, ...),
    variogram = plot_variogram(x, ...)
  )
  invisible(x)
}

# The test of a curve is drawn as its curves.
check_plot_options <- function(x, which, choices, scale) {
  check_choice(which, choices, "which")
  if (is.null(statistic_of(x$settings)$curve$to_l) || !which %in% c("test", "curves")) {
    refuse_unused(scale, "scale", "the envelope of a K function")
  }
  if (which == "background" && is.null(x$maps) || which == "excess" && !has_excess(x)) {
    abort(
      "argument", "`which` cannot be ", quoted(which), ": only \"K_residual\" and ",
      "\"pcf_residual\" have such maps. Run the test with one of them as `method`."
    )
  }
  if (which %in% c("test", "curves") && !is.null(x$classes)) {
    return("classes")
  }
  if (which == "test" && !is.null(x$envelope %||% x[["response"]])) "curves" else which
}

# Opens a plot; the user's graphical parameters win over the defaults.
open_plot <- function(x, y, defaults, ...) {
  do.call(
    graphics::plot, c(list(x, y), utils::modifyList(c(list(type = "n"), defaults), list(...))),
    quote = TRUE
  )
}

plot_title <- function(x) paste0(x$data.name, "\n", x$settings$method, ", p = ", number(x$p.value))

score_label <- function(x) {
  statistic <- statistic_of(x$settings)
  edge <- edge_of(x$settings)
  if (edge$overlaps) {
    return(paste0(statistic$title, ", standardised"))
  }
  if (edge$permutes && x$settings$side == "two.sided") {
    return(paste("absolute value of", statistic$title))
  }
  axis_label(statistic$title, if (!is.null(statistic$curve)) x$data$window$units)
}

plot_histogram <- function(x, ...) {
  observed <- x$scores[[1L]]
  bars <- graphics::hist(x$scores[-1L], breaks = 30L, plot = FALSE)
  labels <- list(xlab = score_label(x), ylab = "shifts", main = plot_title(x))
  open_plot(range(bars$breaks, observed), c(0, 1.1 * max(bars$counts)), labels, ...)
  graphics::plot(bars, add = TRUE, col = palette_of$band, border = "white")
  graphics::abline(v = observed, col = palette_of$above, lwd = 2)
  edges <- graphics::par("usr")
  graphics::text(
    observed, 1.07 * max(bars$counts), "observed",
    pos = if (observed > mean(edges[1:2])) 2L else 4L, col = palette_of$above
  )
}

plot_shifts <- function(x, ...) {
  if (is.null(x$shifts)) abort("argument", "Method \"viladomat\" has no shifts. Use plot(x).")
  scores <- x$scores
  what <- "score"
  if (is.matrix(scores)) {
    row <- peak_of(x)
    what <- paste("score", peak_text(x))
    scores <- scores[row, ]
  }
  centred <- scores - mean(scores, na.rm = TRUE)
  shade <- centred / max(abs(centred), .Machine$double.xmin, na.rm = TRUE)
  colours <- grDevices::hcl.colors(41L, "Blue-Red 3")[round(21 + 20 * shade)]
  unit <- x$data$window$units
  shifts <- rbind(0, x$shifts)
  labels <- list(
    xlab = axis_label("shift in x", unit), ylab = axis_label("shift in y", unit), asp = 1,
    main = paste0(x$data.name, "\n", what), sub = "blue: low; red: high; square: observed"
  )
  open_plot(shifts[, 1L], shifts[, 2L], labels, ...)
  graphics::points(shifts[-1L, , drop = FALSE], pch = 21L, bg = colours[-1L], col = "grey70")
  graphics::points(0, 0, pch = 22L, cex = 2, bg = colours[[1L]])
}

plot_variogram <- function(x, ...) {
  if (is.null(x$variogram)) {
    abort("argument", "`x` has no variogram, because nothing was kriged. See rs_krige().")
  }
  sample <- x$variogram$sample
  model <- x$variogram$model
  labels <- list(
    xlab = axis_label("distance", x$data$window$units), ylab = "semivariance",
    main = paste("Variogram of", x$data$labels[[2L]])
  )
  open_plot(c(0, max(sample$dist)), c(0, max(sample$gamma)), labels, ...)
  graphics::points(sample$dist, sample$gamma, pch = 19L)
  distance <- seq(0, max(sample$dist), length.out = 200L)
  fitted <- model[["nugget"]] + model[["sill"]] * (1 - exp(-distance / model[["scale"]]))
  graphics::lines(distance, fitted, col = palette_of$above, lwd = 2)
}
