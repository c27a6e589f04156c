# The classes of a test against a map of categories.

#' Each class's score, and the envelope that holds for all at once
#'
#' @param x An `rs_test` with `classes`.
#' @noRd
drawn_classes <- function(x) {
  labels <- make.unique(class_labels(x$classes))
  side <- x$envelope$outside * x$classes$significant
  data.frame(
    class = factor(labels, rev(labels)), x$envelope[c("observed", "low", "high")],
    colour = unlist(palette_of[c("below", "ink", "above")], use.names = FALSE)[side + 2L]
  )
}

class_axis <- "standardised departure, in its global envelope"

plot_classes <- function(x, ...) {
  drawn <- drawn_classes(x)
  up <- as.integer(drawn$class)
  size <- min(graphics::par("pin")[[2L]] / graphics::par("csi") / nrow(drawn), 1)
  names <- fitted_labels(levels(drawn$class), size, 1L)
  before <- graphics::par(mai = replace(graphics::par("mai"), 2L, names$inches + 0.4))
  on.exit(graphics::par(before))
  labels <- list(xlab = class_axis, ylab = "", yaxt = "n", main = plot_title(x))
  open_plot(range(drawn[2:4], finite = TRUE), c(0, nrow(drawn)) + 0.5, labels, ...)
  edges <- graphics::par("usr")
  graphics::rect(
    pmax(drawn$low, edges[[1L]]), up - 0.35, pmin(drawn$high, edges[[2L]]), up + 0.35,
    col = palette_of$band, border = NA
  )
  graphics::abline(v = 0, lty = 2L, col = palette_of$line)
  graphics::points(drawn$observed, up, pch = 19L, col = drawn$colour)
  graphics::axis(2L, up, drawn$class, las = 1L, tick = FALSE, cex.axis = names$size, gap.axis = -1)
}

autoplot_classes <- function(x) {
  ggplot2::ggplot(drawn_classes(x), columns_aes(x = "observed", y = "class")) +
    ggplot2::geom_linerange(columns_aes(xmin = "low", xmax = "high"), colour = "grey70") +
    ggplot2::geom_point(columns_aes(colour = "colour")) +
    ggplot2::scale_colour_identity() +
    ggplot2::labs(title = plot_title(x), x = class_axis, y = NULL)
}
