palette_of <- list(
  band = "grey85", line = "grey35", above = "#D55E00", below = "#0072B2", ink = "black"
)

#' Plot a random shift test
#'
#' @param x,object A result of [rs_test()].
#' @param which String: the figure.
#'   * `"test"`: a curve in its global envelope, with the departures marked; or a number against the
#'     histogram of its shifted scores; or each class of a map of categories. `plot()` adds the maps
#'     of a residual test, and the outline if that was estimated.
#'   * `"curves"`: the envelope alone. For G it shows the curve whose mean was tested.
#'   * `"data"`: a map of the two layers.
#'   * `"shifts"`: the score at each shift.
#'   * `"background"` and `"excess"`, for a residual test: maps of the two backgrounds, and of each
#'     point's `score` in `neighbours`.
#'   * `"variogram"`: the one with which `y` was kriged.
#' @param scale String: draw K as `"L"`, that is sqrt(K / pi) - r, or as `"K"`.
#' @param ... For `plot()`, graphical parameters such as `main` or `xlim`. Otherwise empty.
#' @return `plot()` returns `x`, invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' fit <- rs_test(spatstat.data::amacrine)
#' plot(fit)
#' plot(fit, which = "shifts")
#' @export
plot.rs_test <- function(x, which = "test", scale = "L", ...) {
  whole <- identical(which, "test")
  which <- check_plot_options(x, which, if (!missing(scale)) scale)
  if (whole && is.null(x$maps) && isTRUE(attr(x$data$window, "estimated"))) {
    before <- graphics::par(mfrow = c(1L, 2L), cex.main = 1)
    on.exit(graphics::par(before))
    plot_panel(test_panels(x)[[1L]], main = "The estimated outline")
  }
  switch(if (whole && !is.null(x$maps)) "whole" else which,
    classes = plot_classes(x, ...),
    whole = plot_residual_test(x, ...),
    test = plot_histogram(x, ...),
    curves = plot_envelope(x, scale, ...),
    variogram = plot_variogram(x, ...),
    plot_panels(panels_of_test(x, which), ...)
  )
  invisible(x)
}

# The test of a curve is drawn as its curves.
check_plot_options <- function(x, which, scale) {
  choices <- c("test", "curves", "data", "shifts", "variogram", "background", "excess")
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

panels_of_test <- function(x, which) {
  switch(which,
    data = test_panels(x), shifts = list(shift_panel(x)), background = background_panels(x),
    excess = list(excess_panel(x))
  )
}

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

shift_panel <- function(x) {
  if (is.null(x$shifts)) abort("argument", "Method \"viladomat\" has no shifts. Use plot(x).")
  scores <- rbind(x$scores)[if (is.matrix(x$scores)) peak_of(x) else 1L, ]
  reach <- 1.05 * max(abs(x$shifts))
  window <- spatstat.geom::owin(c(-reach, reach), c(-reach, reach), unitname = x$data$window$units)
  dots <- list(
    x = x$shifts[, 1L], y = x$shifts[, 2L], values = scores[-1L] - mean(scores, na.rm = TRUE)
  )
  key <- paste(c("score", if (is.matrix(x$scores)) peak_text(x)), collapse = " ")
  observed <- list(list(x = 0, y = 0))
  names(observed) <- paste("observed:", number(scores[[1L]] - mean(scores, na.rm = TRUE)))
  panel <- new_panel(window, data_title(x), dots, paste0(key, ", less its mean"), observed, TRUE)
  replace(panel, "axes", list(c("shift in x", "shift in y")))
}

# The `sample` variogram, the `fitted` one, and the `labels` of their plot.
drawn_variogram <- function(x) {
  if (is.null(x$variogram)) {
    abort("argument", "`x` has no variogram, because nothing was kriged. See rs_krige().")
  }
  sample <- as.data.frame(x$variogram$sample[c("dist", "gamma")])
  model <- x$variogram$model
  dist <- seq(0, max(sample$dist), length.out = 200L)
  gamma <- model[["nugget"]] + model[["sill"]] * (1 - exp(-dist / model[["scale"]]))
  labels <- list(
    xlab = axis_label("distance", x$data$window$units), ylab = "semivariance",
    main = paste("Variogram of", plain_labels(x$data$labels[[2L]], x$data$names))
  )
  list(sample = sample, fitted = data.frame(dist, gamma), labels = labels)
}

plot_variogram <- function(x, ...) {
  drawn <- drawn_variogram(x)
  open_plot(c(0, max(drawn$sample$dist)), c(0, max(drawn$sample$gamma)), drawn$labels, ...)
  graphics::points(drawn$sample, pch = 19L)
  graphics::lines(drawn$fitted, col = palette_of$above, lwd = 2)
}
