#' Print and plot many tests
#'
#' Results of [rs_pairs()] and [rs_habitat()] are drawn as a heat map of the effects: red for
#' attraction or a positive association, blue for the opposite, and grey where there is no verdict.
#' A dot marks what is significant after adjustment, and a diamond `"both"`: attraction at some
#' distances and repulsion at others. Rows and columns that are alike lie side by side. A result of
#' [rs_calibrate()] is drawn as false-alarm rates with their intervals.
#'
#' @param x,object A result of [rs_pairs()], [rs_habitat()] or [rs_calibrate()].
#' @param n Whole number: the most rows to print.
#' @param most Number: the most rows and columns to draw; those with the most findings are kept. By
#'   default as many as the device can label legibly, about 60 in 7 inches; for `autoplot()`, 60.
#'   For all of 300 species, open a device of 30 inches.
#' @param which String: `"data"` maps the two layers behind a result, in place of its effects or
#'   rates.
#' @param pair Two strings, with `"data"`: the names in one row, or for values such as
#'   `c("Ki67 in tumour", "T")`. By default the row with the clearest finding.
#' @param ... For `plot()`, graphical parameters such as `main`.
#' @return `print()` and `plot()` return `x`, invisibly, and `autoplot()` a ggplot. `summary()` is
#'   that of the data frame, and prints with all the notes and with a paragraph for the methods of a
#'   paper, which is its attribute `methods`.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' pairs <- rs_pairs(spatstat.data::bei, spatstat.data::bei.extra)
#' print(pairs, n = 1)
#' plot(pairs)
#' @name plot.rs_pairs
NULL

check_whole <- function(x, columns) {
  if (!is_whole(x, columns) || nrow(x) == 0L) {
    abort("input", "`x` has lost its rows or some of its columns. Plot the result as it came.")
  }
}

rate_axis <- "false-alarm rate, with its 95% interval"

calibration_title <- function(x) {
  fit <- attr(x, "about")[["data"]]
  sentence("False alarms on independent data", if (!is.null(fit)) c(" like ", data_title(fit)))
}

calibration_panels <- function(x) test_panels(attr(x, "about")[["data"]] %||% refuse_no_data())

#' @rdname plot.rs_pairs
#' @export
plot.rs_calibration <- function(x, ..., which = "rates") {
  if (check_choice(which, c("rates", "data"), "which") == "data") {
    plot_panels(calibration_panels(x), ...)
    return(invisible(x))
  }
  check_whole(x, c("method", "rate", "low", "high"))
  alpha <- attr(x, "about")$alpha
  up <- rev(seq_len(nrow(x)))
  before <- graphics::par(mai = c(1, max(graphics::strwidth(x$method, "inches")) + 0.4, 0.7, 0.3))
  on.exit(graphics::par(before))
  defaults <- list(main = calibration_title(x), xlab = rate_axis, ylab = "", yaxt = "n")
  open_plot(c(0, max(x$high, 2 * alpha)), c(0, nrow(x)) + 0.5, defaults, ...)
  graphics::abline(v = alpha, lty = 2L, col = palette_of$line)
  colours <- ifelse(x$low > alpha, palette_of$above, palette_of$ink)
  graphics::segments(x$low, up, x$high, up, lwd = 2, col = colours)
  graphics::points(x$rate, up, pch = 19L, col = colours)
  graphics::axis(2L, up, x$method, las = 2L)
  invisible(x)
}
