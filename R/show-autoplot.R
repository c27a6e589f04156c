# ggplot2's versions of the plots.

# Maps aesthetics to columns by name.
columns_aes <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

# The linter does not know the generics of suggested packages.
# nolint start: object_name_linter.

#' @rdname plot.rs_test
#' @exportS3Method ggplot2::autoplot
autoplot.rs_test <- function(object, which = "test", scale = "L", ...) {
  check_dots_empty(...)
  which <- check_plot_options(object, which, if (!missing(scale)) scale)
  switch(which,
    classes = autoplot_classes(object), test = autoplot_histogram(object),
    curves = autoplot_envelope(object, scale), variogram = autoplot_variogram(object),
    autoplot_panels(panels_of_test(object, which))
  )
}

#' @rdname plot.rs_pairs
#' @exportS3Method ggplot2::autoplot
#' @rawNamespace S3method(ggplot2::autoplot, rs_habitat, autoplot.rs_pairs)
autoplot.rs_pairs <- function(object, ..., most = NULL, which = "effects", pair = NULL) {
  check_dots_empty(...)
  if (wants_data(which, pair, most)) {
    return(autoplot_panels(table_panels(object, pair)))
  }
  cells <- heat_cells(object, most %||% 60)
  key <- attr(cells, "key")
  cells$mark <- ifelse(cells$both, "both", "significant")
  size <- function(labels) ggplot2::element_text(size = min(400 / nlevels(labels), 9))
  # A scale of shapes that has no marks to draw gives a warning.
  marks <- if (any(cells$significant)) {
    list(
      ggplot2::geom_point(
        columns_aes(shape = "mark"), cells[cells$significant, ],
        fill = "white", size = min(50 / nlevels(cells$row), 1.5)
      ),
      ggplot2::scale_shape_manual(NULL, values = c(significant = 21L, both = 23L))
    )
  }
  ggplot2::ggplot(cells, columns_aes(x = "column", y = "row")) +
    ggplot2::geom_tile(columns_aes(fill = "shade"), colour = "white") +
    marks +
    ggplot2::scale_fill_gradientn(
      key$title, colours = heat_colours(key$shades), limits = c(-1, 1), na.value = heat_colours(NA),
      breaks = key$shades, labels = key$labels
    ) +
    ggplot2::labs(title = attr(cells, "title"), x = NULL, y = NULL) +
    ggplot2::labs(subtitle = if (nzchar(attr(cells, "subtitle"))) attr(cells, "subtitle")) +
    ggplot2::guides(x = ggplot2::guide_axis(angle = 90)) +
    ggplot2::theme(axis.text.x = size(cells$column), axis.text.y = size(cells$row))
}

#' @rdname plot.rs_pairs
#' @exportS3Method ggplot2::autoplot
autoplot.rs_calibration <- function(object, ..., which = "rates") {
  check_dots_empty(...)
  if (check_choice(which, c("rates", "data"), "which") == "data") {
    return(autoplot_panels(calibration_panels(object)))
  }
  check_whole(object, c("method", "rate", "low", "high"))
  ggplot2::ggplot(plain_table(object), columns_aes(x = "rate", y = "method")) +
    ggplot2::geom_vline(xintercept = attr(object, "about")$alpha, linetype = 2L) +
    ggplot2::geom_pointrange(columns_aes(xmin = "low", xmax = "high")) +
    ggplot2::expand_limits(x = 0) +
    ggplot2::labs(title = calibration_title(object), x = rate_axis, y = NULL)
}

# nolint end

autoplot_histogram <- function(x) {
  scores <- data.frame(score = stats::na.omit(x$scores[-1L]))
  ggplot2::ggplot(scores, columns_aes(x = "score")) +
    ggplot2::geom_histogram(bins = 30L, fill = "grey70", colour = "white") +
    ggplot2::geom_vline(xintercept = x$scores[[1L]], colour = palette_of$above) +
    ggplot2::labs(title = plot_title(x), x = score_label(x), y = "shifts") +
    ggplot2::labs(caption = "line: observed")
}

autoplot_envelope <- function(x, scale) {
  drawn <- drawn_curve(x, scale)
  outside <- drawn$table[drawn$table$outside != 0, ]
  sides <- departure_words(x)
  outside$departure <- sides[1L + (outside$outside < 0)]
  caption <- paste0("line: observed; grey: ", number(100 * (1 - x$settings$alpha)), "% envelope")
  ggplot2::ggplot(drawn$table, columns_aes(x = "r", y = "observed")) +
    ggplot2::geom_ribbon(columns_aes(ymin = "low", ymax = "high"), fill = "grey75") +
    ggplot2::geom_line(columns_aes(y = "expected"), linetype = 2L, colour = palette_of$line) +
    ggplot2::geom_line() +
    ggplot2::geom_point(columns_aes(colour = "departure"), outside) +
    ggplot2::scale_colour_manual(
      values = stats::setNames(c(palette_of$above, palette_of$below), sides), limits = sides
    ) +
    ggplot2::labs(
      title = plot_title(x), x = drawn$xlab, y = drawn$ylab, colour = NULL, caption = caption
    )
}

autoplot_variogram <- function(x) {
  drawn <- drawn_variogram(x)
  ggplot2::ggplot(drawn$sample, columns_aes(x = "dist", y = "gamma")) +
    ggplot2::geom_point() +
    ggplot2::geom_line(data = drawn$fitted, colour = palette_of$above) +
    ggplot2::labs(title = drawn$labels$main, x = drawn$labels$xlab, y = drawn$labels$ylab)
}
