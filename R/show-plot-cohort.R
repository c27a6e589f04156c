#' Print and plot a cohort
#'
#' Without `pair`, a heat map of all pairs, as in [plot.rs_pairs()]. With it, these figures.
#'
#' `"subjects"` shows each subject's effect at the distance that carries the evidence, with one
#' standard error. Beside each group is its weighted mean, with an interval from the subjects'
#' spread. For a numeric outcome it shows that against the effect. For survival it shows the
#' Kaplan-Meier curves of the subjects below and above the median effect. These describe the data;
#' the test is in the table.
#'
#' `"curves"` shows the effects at all distances. The grey envelope is where the curve would lie
#' under the null hypothesis: the pooled curve, that of the group which the pair's `contrast` sets
#' against the reference, or the t statistic of the outcome.
#'
#' `"data"` maps the pair in one image.
#'
#' @param x,object A result of [rs_cohort()].
#' @param pair Two strings: the types `x` and `y` of one row, or for values such as
#'   `c("Ki67 in tumour", "T")`. A table of one row needs none.
#' @param which Strings: `"subjects"`, `"curves"` or, for `plot()`, both; or `"data"`.
#' @param image String, with `"data"`: the image. By default the one with the median effect.
#' @param n Whole number: the most rows to print.
#' @param ... For `plot()`, graphical parameters such as `main`.
#' @return `print()` and `plot()` return `x`, invisibly, and `autoplot()` a ggplot.
#' @inherit rs_cohort examples
#' @export
#' @rawNamespace S3method(generics::tidy, rs_cohort, tidy.rs_pairs)
#' @rawNamespace S3method(generics::glance, rs_cohort, glance.rs_pairs)
plot.rs_cohort <- function(x, pair = NULL, which = c("subjects", "curves"), ...,
                           image = NULL) {
  if (wants_image(which, image)) {
    plot_panels(image_panels(x, pair, image), ...)
    return(invisible(x))
  }
  if (is.null(pair) && nrow(x) > 1L) {
    refuse_unused(if (!missing(which)) which, "which", "one `pair`")
    return(plot.rs_pairs(x, ...))
  }
  missing_which <- missing(which)
  for (name in c(which, if (length(which) == 0L) "")) check_choice(name, pair_views, "which")
  drawn <- drawn_pair(x, pair)
  which <- views_with_distances(which, drawn, missing_which)
  if (length(which) > 1L) {
    before <- graphics::par(
      mfrow = c(1L, length(which)), oma = c(0, 0, 3, 0), mar = c(4.5, 4.5, 1, 1)
    )
    on.exit(graphics::par(before))
  }
  draw <- function(name, ...) {
    (if (name == "curves") plot_group_curves else drawn$views$plot)(drawn, ...)
  }
  if (length(which) == 1L) {
    draw(which, ...)
    return(invisible(x))
  }
  given <- list(...)
  for (name in which) do.call(draw, c(name, replace(given, "main", "")), quote = TRUE)
  graphics::title(given$main %||% drawn$title, outer = TRUE, cex.main = 1)
  invisible(x)
}

pair_views <- c("subjects", "curves")

wants_image <- function(which, image) {
  if (!identical(which, "data")) refuse_unused(image, "image", "which = \"data\"")
  identical(which, "data")
}

views_with_distances <- function(which, drawn, by_default) {
  if (!anyNA(drawn$curves$r)) {
    return(which)
  }
  if ("curves" %in% which && !by_default) {
    abort("argument", "This test has no distances, so it has no curves. Use which = \"subjects\".")
  }
  "subjects"
}

#' The `row` of a pair, and its `index` among the cohort's pairs
#'
#' @param cohort An `rs_cohort`.
#' @param pair Two strings, or NULL for the row with the smallest p-value.
#' @noRd
chosen_pair <- function(cohort, pair) {
  rows <- cohort_rows(cohort, "x")
  about <- stored_about(cohort)
  named <- about$pairs[rows, ]
  at <- if (is.null(pair)) {
    order(cohort$p.value)[[1L]]
  } else {
    row_named(pair, named$x, named$y, about$symmetric)
  }
  row <- replace(as.list(cohort[at, ]), c("x", "y"), named[at, ])
  if (is.na(row$p.value)) abort("sparse", "This pair was not tested. ", row$note)
  list(row = row, index = rows[[at]])
}

#' One pair as it is drawn
#'
#' @inheritParams chosen_pair
#' @noRd
drawn_pair <- function(cohort, pair) {
  about <- stored_about(cohort)
  chosen <- chosen_pair(cohort, pair)
  index <- chosen$index
  drawn <- about$details[[index]][c("curves", "envelope")]
  groups <- unique(drawn$curves$group)
  drawn$curves$group <- factor(drawn$curves$group, groups)
  column <- own_column(index, about)
  subjects <- subject_effects(column, index, about)
  subjects$group <- factor(if (anyNA(subjects$group)) groups else subjects$group, groups)
  units <- about$details[[index]]$subjects
  outcome <- about$subjects$outcome
  measure <- if (counts_pairs(about)) "excess of pairs" else "effect"
  at_distance <- function(r) if (is.null(about$r)) measure else paste(measure, about$reach, r)
  c(drawn, list(
    subjects = subjects, weights = units$weight[, column] %||% rep(1, nrow(subjects)),
    within = isTRUE(about$subjects$within), groups = groups, alpha = about$alpha,
    outcome = if (!is.null(outcome)) c(outcome_of(units, about$subjects), outcome["name"]),
    views = subject_views(outcome), title = cohort_title(chosen$row, about),
    colours = rep_len(
      unname(grDevices::palette.colors(9L))[c(6, 7, 4, 8, 2, 3, 1)], max(length(groups), 2L)
    ),
    effect = at_distance(distance_text(about$measured[[column]], about$unit)),
    curve = if (is.null(outcome)) at_distance("r") else "t statistic of the outcome",
    distance = axis_label("distance r", about$unit)
  ))
}

cohort_title <- function(row, about) {
  ratio <- row[["hazard.ratio"]]
  size <- c("effect ", number(row$effect))
  if (!is.null(ratio)) size <- c("hazard ratio ", number(ratio), " per ", hazard_step)
  size <- paste(size, collapse = "")
  names <- paste(plain_labels(c(row$x, row$y), about$names), collapse = " and ")
  paste0(names, ", ", cohort_question(row, about), "\n", size, ", p = ", number(row$p.value))
}

plot_group_curves <- function(drawn, ...) {
  band <- drawn$envelope
  heights <- c(0, drawn$curves$effect, band$low, band$high)
  limits <- range(heights[is.finite(heights)])
  labels <- list(main = drawn$title, xlab = drawn$distance, ylab = drawn$curve)
  open_plot(range(band$r), limits + c(0, 0.15 * diff(limits)), labels, ...)
  edges <- graphics::par("usr")[3:4]
  outline <- c(pmax(band$low, edges[[1L]]), rev(pmin(band$high, edges[[2L]])))
  graphics::polygon(
    c(band$r, rev(band$r)), outline, col = palette_of$band, border = palette_of$band
  )
  graphics::abline(h = 0, lty = 2L, col = palette_of$line)
  for (curve in split(drawn$curves, drawn$curves$group)) {
    graphics::lines(
      curve$r, curve$effect, "o", pch = 20L, lwd = 2, col = drawn$colours[curve$group]
    )
  }
  graphics::legend("topright", drawn$groups, col = drawn$colours, lwd = 2, bty = "n", cex = 0.85)
  graphics::box()
}

# The linter does not know the generics of suggested packages.
# nolint start: object_name_linter.

#' @rdname plot.rs_cohort
#' @exportS3Method ggplot2::autoplot
autoplot.rs_cohort <- function(object, pair = NULL, which = "subjects", ..., image = NULL) {
  check_dots_empty(...)
  if (wants_image(which, image)) {
    return(autoplot_panels(image_panels(object, pair, image)))
  }
  if (is.null(pair) && nrow(object) > 1L) {
    refuse_unused(if (!missing(which)) which, "which", "one `pair`")
    return(autoplot.rs_pairs(object))
  }
  drawn <- drawn_pair(object, pair)
  which <- views_with_distances(check_choice(which, pair_views, "which"), drawn, FALSE)
  layers <- if (which == "subjects") {
    drawn$views$layers(drawn)
  } else {
    band <- columns_aes(x = "r", ymin = "low", ymax = "high")
    list(
      ggplot2::geom_ribbon(band, drawn$envelope, fill = "grey75"),
      ggplot2::geom_line(columns_aes(x = "r", y = "effect", colour = "group"), drawn$curves),
      ggplot2::labs(x = drawn$distance, y = drawn$curve), zero_line()
    )
  }
  ggplot2::ggplot() + layers +
    ggplot2::scale_colour_manual(NULL, values = drawn$colours) +
    ggplot2::labs(title = drawn$title)
}

# nolint end
