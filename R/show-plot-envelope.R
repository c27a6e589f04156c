# The test's envelope, or for G one made from its curves.
curve_table <- function(x) {
  if (!is.null(x$envelope)) {
    return(x$envelope)
  }
  if (!is.null(x[["response"]])) {
    curve <- x$response
    return(
      data.frame(
        r = curve$middle, observed = curve$ratio, expected = 1, curve[c("low", "high", "outside")]
      )
    )
  }
  if (is.null(statistic_of(x$settings)$curve)) {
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
  curve <- statistic_of(x$settings)$curve
  labels <- plain_labels(x$data$labels, x$data$names)
  ylab <- curve$label %||% "statistic"
  if (!is.null(curve$to_l) && scale == "L") {
    columns <- c("observed", "expected", "low", "high")
    table[columns] <- lapply(table[columns], curve$to_l, table$r)
    ylab <- axis_label("L(r) - r", unit)
  }
  of_distance <- !is.null(curve) || test_family(x$settings)$of_types
  xlab <- if (of_distance) axis_label(curve$axis %||% "distance r", unit) else "position"
  if (!is.null(x$settings[["scale"]])) ylab <- paste("mean of", labels[[1L]], "within r")
  if (!is.null(x[["response"]])) {
    xlab <- paste0(labels[[2L]], ", at the middle of each quantile class")
    ylab <- "points / expected"
  }
  list(table = table, xlab = xlab, ylab = ylab)
}

departure_words <- function(x) {
  if ("attraction" %in% statistic_of(x$settings)$words) {
    c("attraction", "repulsion")
  } else {
    c("above", "below")
  }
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
  envelope <- paste0(number(100 * (1 - x$settings$alpha)), "% envelope")
  centre <- statistic_of(x$settings)$curve$centre %||% if (is.null(x[["response"]])) {
    "mean of shifts"
  } else {
    "no relation"
  }
  key <- data.frame(
    legend = c("observed", centre, envelope, departure_words(x)),
    lty = c(1L, 2L, NA, NA, NA), lwd = c(2, 1, 1, 1, 1), pch = c(NA, NA, 15L, 19L, 19L),
    pt.cex = c(1, 1, 2, 1, 1), col = unlist(palette_of[c("ink", "line", "band", "above", "below")])
  )
  key <- key[c(TRUE, TRUE, TRUE, c(1, -1) %in% outside$outside), ]
  do.call(graphics::legend, c("topleft", key, bty = "n", ncol = 2L, cex = 0.85, inset = 0.02))
  graphics::box()
}
