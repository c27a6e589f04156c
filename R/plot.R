palette_of <- list(
  band = "grey85", line = "grey35", above = "#D55E00", below = "#0072B2", ink = "black"
)

#' Plot a random shift test
#'
#' @param x,object A result of [rs_test()].
#' @param which String. `"test"` draws a curve in its global envelope, with the departures marked,
#'   or a number against the histogram of its shifted scores. `"curves"` draws the G curve in an
#'   envelope of its own, `"data"` the data, `"shifts"` the score at each shift vector, and
#'   `"variogram"` the variogram with which `y` was kriged.
#' @param scale String: draw K as `"L"`, that is sqrt(K / pi) - r, or as `"K"`.
#' @param ... For `plot()`, graphical parameters such as `main` or `xlim`.
#' @return `plot()` returns `x`, invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' fit <- rs_test(spatstat.data::amacrine)
#' plot(fit)
#' plot(fit, which = "shifts")
#' @export
plot.rs_test <- function(x, which = "test", scale = "L", ...) {
  check_choice(which, c("test", "curves", "data", "shifts", "variogram"), "which")
  if (!missing(scale) && (x$settings$statistic != "K" || !which %in% c("test", "curves"))) {
    refuse_unused(scale, "scale", "the envelope of a K function")
  }
  if (which == "test" && !is.null(x$envelope)) which <- "curves"
  switch(which,
    test = plot_histogram(x, ...),
    curves = plot_envelope(x, scale, ...),
    data = plot_data(x, ...),
    shifts = plot_shifts(x, ...),
    variogram = plot_variogram(x, ...)
  )
  invisible(x)
}

# Opens a plot; the user's graphical parameters win over the defaults.
open_plot <- function(x, y, defaults, ...) {
  do.call(graphics::plot, c(list(x, y), utils::modifyList(c(list(type = "n"), defaults), list(...))),
    quote = TRUE
  )
}

plot_title <- function(x) paste0(x$data.name, "\n", x$settings$method, ", p = ", number(x$p.value))

# The test's envelope, or for G one made from its curves.
curve_table <- function(x) {
  if (!is.null(x$envelope)) {
    return(x$envelope)
  }
  if (x$settings$statistic != "G") {
    abort("argument", "`x` tests a single number and has no curves. Use plot(x) or x$scores.")
  }
  curves <- x$curve_set$funcs
  side <- switch(x$settings$side, less = "greater", greater = "less", "two.sided")
  bounds <- erl_envelope(curves, side, x$settings$alpha)
  observed <- curves[, 1L]
  data.frame(
    r = x$r, observed = observed, expected = rowMeans(curves[, -1L, drop = FALSE]),
    low = bounds$low, high = bounds$high,
    outside = (observed > bounds$high) - (observed < bounds$low)
  )
}

# The envelope as it is drawn, with its axis labels.
drawn_curve <- function(x, scale) {
  check_choice(scale, c("L", "K"), "scale")
  table <- curve_table(x)
  unit <- x$data$window$units
  statistic <- x$settings$statistic
  ylab <- switch(statistic, K = "K(r)", G = "G(r)", "statistic")
  if (statistic == "K" && scale == "L") {
    to_l <- function(k) sign(k) * sqrt(abs(k) / pi) - table$r
    columns <- c("observed", "expected", "low", "high")
    table[columns] <- lapply(table[columns], to_l)
    ylab <- axis_label("L(r) - r", unit)
  }
  xlab <- if (x$settings$kind == "patterns") axis_label("distance r", unit) else "position"
  list(table = table, xlab = xlab, ylab = ylab)
}

plot_envelope <- function(x, scale, ...) {
  drawn <- drawn_curve(x, scale)
  table <- drawn$table
  heights <- unlist(table[c("observed", "expected", "low", "high")])
  limits <- range(heights[is.finite(heights)])
  limits[[2L]] <- limits[[2L]] + 0.2 * diff(limits)
  labels <- list(xlab = drawn$xlab, ylab = drawn$ylab, main = plot_title(x), ylim = limits)
  open_plot(table$r, table$observed, labels, ...)
  edges <- graphics::par("usr")[3:4]
  band <- c(pmax(table$low, edges[[1L]]), rev(pmin(table$high, edges[[2L]])))
  graphics::polygon(c(table$r, rev(table$r)), band, col = palette_of$band, border = palette_of$band)
  graphics::lines(table$r, table$expected, lty = 2L, col = palette_of$line)
  graphics::lines(table$r, table$observed, lwd = 2, type = if (nrow(table) > 1L) "l" else "p")
  outside <- table[table$outside != 0, ]
  graphics::points(
    outside$r, outside$observed,
    pch = 19L, col = ifelse(outside$outside > 0, palette_of$above, palette_of$below)
  )
  sides <- if (x$settings$statistic == "function") c("above", "below") else c("attraction", "repulsion")
  shown <- c(TRUE, TRUE, TRUE, c(1, -1) %in% outside$outside)
  envelope <- paste0(number(100 * (1 - x$settings$alpha)), "% envelope")
  graphics::legend(
    "topleft", c("observed", "mean of shifts", envelope, sides)[shown],
    lty = c(1L, 2L, NA, NA, NA)[shown], lwd = c(2, 1, 1, 1, 1)[shown],
    pch = c(NA, NA, 15L, 19L, 19L)[shown], pt.cex = c(1, 1, 2, 1, 1)[shown],
    col = unlist(palette_of[c("ink", "line", "band", "above", "below")])[shown],
    bty = "n", ncol = 2L, cex = 0.85
  )
  graphics::box()
}

score_label <- function(x) {
  title <- statistic_title(x)
  if (x$settings$edge %in% c("count", "var", "ker")) {
    return(paste0(title, ", standardised"))
  }
  if (x$settings$edge == "viladomat" && x$settings$side == "two.sided") {
    return(paste("absolute value of", title))
  }
  if (x$settings$statistic == "G") axis_label(title, x$data$window$units) else title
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

plot_data <- function(x, ...) {
  data <- x$data
  window <- data$window
  labels <- list(
    xlab = axis_label("x", window$units), ylab = axis_label("y", window$units),
    main = x$data.name, asp = 1, bty = "n"
  )
  open_plot(window$xrange, window$yrange, labels, ...)
  if (!is.null(data$image)) {
    image <- data$image
    graphics::image(
      image$xcol, image$yrow, t(image$v + 0),
      add = TRUE, col = grDevices::hcl.colors(64L, "YlGnBu", rev = TRUE), useRaster = TRUE
    )
  }
  graphics::plot(spatstat.geom::as.polygonal(window), add = TRUE)
  if (x$settings$kind == "patterns") {
    colours <- c(palette_of$above, palette_of$below)
    for (i in 1:2) graphics::points(data$points[[i]], pch = c(19L, 2L)[[i]], cex = 0.5, col = colours[[i]])
    graphics::legend(
      "bottom", data$labels,
      pch = c(19L, 2L), col = colours, horiz = TRUE, bty = "n", inset = 0.97, xpd = NA, cex = 0.85
    )
  } else {
    plot_sites(data$points[[1L]], sized = x$settings$kind != "covariate")
  }
}

# Circles grow with the value. Sites too many to tell apart are thinned.
plot_sites <- function(sites, sized) {
  if (!sized) {
    return(graphics::points(sites$x, sites$y, pch = 20L, cex = 0.4))
  }
  n <- length(sites$x)
  shown <- if (n > 1500L) unique(floor(((seq_len(1500L) * 0.6180339887) %% 1) * n) + 1) else seq_len(n)
  size <- rank(sites$values[shown]) / length(shown)
  graphics::points(sites$x[shown], sites$y[shown], cex = 0.2 + 1.2 * size)
}

plot_shifts <- function(x, ...) {
  if (is.null(x$shifts)) abort("argument", "Method \"viladomat\" has no shifts. Use plot(x).")
  scores <- x$scores
  what <- "score"
  if (is.matrix(scores)) {
    row <- match(x$statistic, x$values[, 1L])
    what <- paste("score at r =", number(x$r[[row]]))
    scores <- scores[row, ]
  }
  centred <- scores - mean(scores, na.rm = TRUE)
  shade <- centred / max(abs(centred), .Machine$double.xmin, na.rm = TRUE)
  colours <- grDevices::hcl.colors(41L, "Blue-Red 3")[round(21 + 20 * shade)]
  unit <- x$data$window$units
  shifts <- rbind(0, x$shifts)
  labels <- list(
    xlab = axis_label("shift in x", unit), ylab = axis_label("shift in y", unit), asp = 1,
    main = paste0(x$data.name, "\n", what, ": blue low, red high; square: observed")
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
