#' Plot a regression by shifts
#'
#' @param x,object A result of [rs_regress()] for one response.
#' @param which String. `"estimates"` draws each coefficient and its interval, times the standard
#'   deviation of its column so that they can be compared. `"residuals"` maps the Pearson residuals,
#'   and `"data"` the response.
#'   `"effects"` draws how each variable changes the linear predictor, from its median or its first
#'   class, with the others held at theirs. It has an interval where one coefficient alone acts.
#' @param ... For `plot()`, graphical parameters. Otherwise empty.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' bei <- spatstat.data::bei
#' fit <- rs_regress(bei ~ poly(elev, 2) + grad, fields = spatstat.data::bei.extra, nshifts = 99)
#' plot(fit)
#' plot(fit, "effects")
#' @export
plot.rs_regress <- function(x, which = "estimates", ...) {
  switch(check_choice(which, regression_plots, "which"),
    estimates = plot_estimates(x, ...),
    effects = plot_effects(x, ...),
    plot_panels(regression_panels(x, which), ...)
  )
  invisible(x)
}

regression_plots <- c("estimates", "effects", "residuals", "data")

#' The coefficients per standard deviation of their columns, and what was `found` of each
#'
#' @param x A result of `rs_regress()`.
#' @noRd
standardised_estimates <- function(x) {
  table <- x$table[-1L, ]
  if (nrow(table) == 0L) {
    abort("argument", "`x` has no term left to draw. Use which = \"residuals\".")
  }
  scaled <- c("estimate", "conf.low", "conf.high")
  table[scaled] <- table[scaled] * x$spreads[-1L]
  significant <- (table$p.value <= x$settings$alpha) %in% TRUE
  table$found <- ifelse(significant, direction_of(NULL, sign(table$estimate)), "no finding")
  table
}

finding_colours <- function() {
  c(positive = palette_of$above, negative = palette_of$below, "no finding" = palette_of$line)
}

estimates_label <- function(x) {
  paste0("change per standard deviation, with ", number(100 * (1 - x$settings$alpha)), "% interval")
}

selection_label <- function(x) if (x$settings$select) "not allowing for the selection of terms"

effects_label <- function(x) {
  response <- response_name(x)
  link <- x$family$link
  if (!is.null(x$settings$points)) response <- "intensity"
  paste("change in", if (link == "identity") response else paste0(link, "(", response, ")"))
}

plot_estimates <- function(x, ...) {
  table <- standardised_estimates(x)
  height <- rev(seq_len(nrow(table)))
  names <- fitted_labels(table$term, 1, 1L)
  margins <- replace(graphics::par("mai"), c(2L, 4L), c(names$inches + 0.4, 0.9))
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  labels <- list(
    xlab = estimates_label(x), ylab = "", yaxt = "n", main = response_name(x),
    sub = selection_label(x)
  )
  ends <- range(0, unlist(table[c("estimate", "conf.low", "conf.high")]), finite = TRUE)
  open_plot(ends, c(0.5, nrow(table) + 0.5), labels, ...)
  graphics::abline(v = 0, lty = 2L, col = palette_of$line)
  colours <- finding_colours()[table$found]
  seen <- lapply(table[c("conf.low", "conf.high")], clipped, graphics::par("usr")[1:2])
  graphics::segments(seen$conf.low, height, seen$conf.high, height, col = colours, lwd = 2)
  graphics::points(
    table$estimate, height, pch = 21L, col = colours,
    bg = ifelse(table$found == "no finding", "white", colours)
  )
  infinite <- which(is.infinite(table$estimate))
  if (length(infinite) > 0L) graphics::text(0, height[infinite], table$estimate[infinite], pos = 4L)
  graphics::axis(
    2L, height, table$term, las = 1L, tick = FALSE, gap.axis = -1, cex.axis = names$size
  )
  p_values <- ifelse(is.na(table$p.value), "no test", paste("p =", number(table$p.value, 2L)))
  graphics::mtext(p_values, 4L, 0.4, at = height, las = 1L, cex = 0.8 * graphics::par("cex"))
}

regression_panels <- function(x, which) {
  name <- response_name(x)
  at_sites <- function(values) c(x$sites, list(values = values))
  list(if (which == "data") {
    key <- if (is.null(x$settings$points)) name else "points per block"
    new_panel(x$window, name, at_sites(stored_part(x, "y", "a map of its data")), key)
  } else {
    title <- paste("Pearson residuals of", name)
    new_panel(x$window, title, at_sites(x$residuals), "residual", signed = TRUE)
  })
}

# A function of the response, as in log(zinc), is its name.
response_name <- function(x) {
  code <- x$formula[[2L]]
  plain <- code_names(code)
  if (length(plain) == 0L || plain == "the first layer") deparse1(code) else unname(plain)
}

#' For each variable, a data frame of its `value`, its `effect`, and perhaps `low` and `high`
#'
#' @param x A result of `rs_regress()`.
#' @noRd
variable_effects <- function(x) {
  predictor <- stored_part(x, "predictor", "a plot of its effects")
  spans <- predictor$spans
  shown <- intersect(unlist(lapply(lapply(x$tests$term, str2lang), all.vars)), names(spans))
  if (length(shown) == 0L) {
    abort("argument", "`x` has no term left to draw. Use which = \"residuals\".")
  }
  ends <- as.matrix(x$table[c("conf.low", "conf.high")])
  ends <- rbind(ends, matrix(NA, length(predictor$added), 2L))
  lapply(stats::setNames(nm = shown), function(name) {
    values <- spans[[name]]$values
    table <- lapply(spans, function(span) rep(span$usual, length(values) + 1L))
    table[[name]][-1L] <- values
    columns <- fitted_columns(predictor, list2DF(table))
    change <- sweep(columns[-1L, , drop = FALSE], 2L, columns[1L, ])
    acts <- change != 0
    alone <- max.col(acts & !is.na(acts), "first")
    step <- ifelse(rowSums(acts) == 1L, change[cbind(seq_along(alone), alone)], NA)
    bounds <- step * ends[alone, , drop = FALSE]
    bounds[rowSums(acts) %in% 0, ] <- 0
    infinite <- which(is.infinite(x$coefficients))
    effect <- drop(change %*% predictor$coefficients)
    data.frame(
      value = values, effect = replace(effect, rowSums(acts[, infinite, drop = FALSE]) > 0, NA),
      low = pmin(bounds[, 1L], bounds[, 2L]), high = pmax(bounds[, 1L], bounds[, 2L]),
      row.names = NULL
    )
  })
}

plot_effects <- function(x, ...) {
  effects <- variable_effects(x)
  if (length(effects) > 1L) {
    panels <- rev(grDevices::n2mfrow(min(length(effects), 9L)))
    before <- graphics::par(mfrow = panels, mar = c(4, 4, 1, 1))
    on.exit(graphics::par(before))
  }
  ends <- range(0, unlist(lapply(effects, `[`, -1L)), finite = TRUE)
  for (name in names(effects)) {
    drawn <- effects[[name]]
    classes <- is_categorical(drawn$value)
    at <- if (classes) seq_len(nrow(drawn)) else drawn$value
    labels <- list(xlab = name, ylab = effects_label(x), xaxt = if (classes) "n" else "s")
    open_plot(range(at) + classes * c(-0.5, 0.5), ends, labels, ...)
    band <- lapply(drawn[c("low", "high")], clipped, graphics::par("usr")[3:4])
    if (classes) {
      graphics::axis(1L, at, as.character(drawn$value))
      graphics::segments(at, band$low, at, band$high, lwd = 2)
    } else if (!anyNA(band$low)) {
      outline <- list(x = c(at, rev(at)), y = c(band$low, rev(band$high)))
      graphics::polygon(outline, col = palette_of$band, border = NA)
    }
    graphics::abline(h = 0, lty = 2L, col = palette_of$line)
    graphics::lines(at, drawn$effect, type = if (classes) "p" else "l", pch = 16L)
  }
}

# The linter does not know the generics of suggested packages.
# nolint start: object_name_linter.

#' @rdname plot.rs_regress
#' @exportS3Method ggplot2::autoplot
autoplot.rs_regress <- function(object, which = "estimates", ...) {
  check_dots_empty(...)
  switch(check_choice(which, regression_plots, "which"),
    estimates = autoplot_estimates(object),
    effects = autoplot_effects(object),
    autoplot_panels(regression_panels(object, which))
  )
}

# nolint end

autoplot_estimates <- function(x) {
  table <- standardised_estimates(x)
  table$term <- factor(table$term, rev(unique(table$term)))
  ggplot2::ggplot(table, columns_aes(x = "estimate", y = "term", colour = "found")) +
    ggplot2::geom_vline(xintercept = 0, linetype = 2L, colour = palette_of$line) +
    ggplot2::geom_linerange(columns_aes(xmin = "conf.low", xmax = "conf.high"), na.rm = TRUE) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::scale_colour_manual(NULL, values = finding_colours()) +
    ggplot2::labs(
      title = response_name(x), x = estimates_label(x), y = NULL,
      caption = selection_label(x)
    )
}

autoplot_effects <- function(x) {
  effects <- variable_effects(x)
  table <- do.call(rbind, Map(function(drawn, name) {
    classes <- is_categorical(drawn$value)
    label <- if (classes) as.character(drawn$value) else NA_character_
    drawn$value <- if (classes) seq_len(nrow(drawn)) else as.double(drawn$value)
    cbind(drawn, variable = factor(name, names(effects)), label = label)
  }, effects, names(effects)))
  curves <- table[is.na(table$label), ]
  banded <- curves[!curves$variable %in% curves$variable[is.na(curves$low)], ]
  classes <- table[!is.na(table$label), ]
  ends <- columns_aes(ymin = "low", ymax = "high")
  ggplot2::ggplot(table, columns_aes(x = "value", y = "effect")) +
    ggplot2::geom_ribbon(ends, banded, fill = "grey75") +
    ggplot2::geom_hline(yintercept = 0, linetype = 2L, colour = palette_of$line) +
    ggplot2::geom_line(data = curves, na.rm = TRUE) +
    ggplot2::geom_linerange(ends, classes, na.rm = TRUE) +
    ggplot2::geom_label(columns_aes(label = "label"), classes, size = 3, na.rm = TRUE) +
    ggplot2::facet_wrap("variable", scales = "free_x") +
    ggplot2::labs(x = NULL, y = effects_label(x))
}
