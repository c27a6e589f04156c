#' Print and plot a cohort
#'
#' Without `pair`, a heat map of all pairs, as in [plot.rs_pairs()]. With it, each subject's effect
#' by group, and the groups' curves. The grey envelope is where the curve would lie under the null
#' hypothesis: the pooled curve, or that of the group which the pair's `contrast` sets against the
#' reference.
#'
#' @param x,object A result of [rs_cohort()].
#' @param pair Two strings: the types `x` and `y` of one row. A table of one row needs none.
#' @param which Strings: `"subjects"`, `"curves"` or, for `plot()`, both.
#' @param n Whole number: the most rows to print.
#' @param ... For `plot()`, graphical parameters such as `main`.
#' @return `print()` and `plot()` return `x`, invisibly, and `autoplot()` a ggplot.
#' @inherit rs_cohort examples
#' @export
#' @rawNamespace S3method(generics::tidy, rs_cohort, tidy.rs_pairs)
#' @rawNamespace S3method(generics::glance, rs_cohort, glance.rs_pairs)
plot.rs_cohort <- function(x, pair = NULL, which = c("subjects", "curves"), ...) {
  if (is.null(pair) && nrow(x) > 1L) {
    refuse_unused(if (!missing(which)) which, "which", "one `pair`")
    return(plot.rs_pairs(x, ...))
  }
  for (name in c(which, if (length(which) == 0L) "")) check_choice(name, pair_views, "which")
  drawn <- drawn_pair(x, pair)
  if (length(which) > 1L) {
    before <- graphics::par(mfrow = c(1L, length(which)), cex.main = 1)
    on.exit(graphics::par(before))
  }
  for (name in which) (if (name == "subjects") plot_subjects else plot_group_curves)(drawn, ...)
  invisible(x)
}

pair_views <- c("subjects", "curves")

#' One pair as it is drawn
#'
#' @param cohort An `rs_cohort`.
#' @param pair Two strings, or NULL for its only row.
#' @noRd
drawn_pair <- function(cohort, pair) {
  rows <- cohort_rows(cohort, "x")
  about <- stored_about(cohort)
  pair <- pair %||% c(cohort$x, cohort$y)
  at <- if (is.character(pair) && length(pair) == 2L) {
    which(cohort$x == pair[[1L]] & cohort$y == pair[[2L]] |
            about$symmetric & cohort$x == pair[[2L]] & cohort$y == pair[[1L]])
  }
  if (length(at) == 0L) {
    example <- quoted(c(cohort$x[[1L]], cohort$y[[1L]]))
    abort("argument", "`pair` must be the `x` and `y` of a row, such as c(", example, ").")
  }
  row <- cohort[at[[1L]], ]
  if (is.na(row$p.value)) abort("sparse", "This pair was not tested. ", row$note)
  drawn <- about$details[[rows[[at[[1L]]]]]][c("curves", "envelope")]
  groups <- unique(drawn$curves$group)
  drawn$curves$group <- factor(drawn$curves$group, groups)
  subjects <- subject_effects(rows[[at[[1L]]]], about)
  subjects$group <- factor(if (anyNA(subjects$group)) groups else subjects$group, groups)
  # Side by side within a group, and at the same place in each of a subject's groups.
  across <- if (isTRUE(about$subjects$within)) 0L * subjects$n_images else subjects$group
  spread <- function(ids) (match(ids, unique(ids)) - 0.5) / length(unique(ids)) - 0.5
  subjects$place <- as.integer(subjects$group) +
    0.5 * stats::ave(as.double(subjects$subject), across, FUN = spread)
  unit <- about$unit
  c(drawn, list(
    subjects = subjects, within = isTRUE(about$subjects$within), groups = groups,
    colours = rep_len(
      unname(grDevices::palette.colors(9L))[c(6, 7, 4, 8, 2, 3, 1)], length(groups)
    ),
    title = paste0(row$x, " and ", row$y, ", p = ", number(row$p.value)),
    effect = paste("excess of pairs within", number(max(about$r)), unit_text(unit)),
    curve = paste("excess of pairs", about$reach, "r"), distance = axis_label("distance r", unit)
  ))
}

plot_subjects <- function(drawn, ...) {
  subjects <- drawn$subjects
  ends <- subjects$effect + outer(subjects$std.error, c(-1, 1))
  labels <- list(main = drawn$title, xlab = "subjects, with one standard error", xaxt = "n")
  open_plot(c(0, length(drawn$groups)) + 0.5, range(0, ends), c(labels, ylab = drawn$effect), ...)
  graphics::abline(h = 0, lty = 2L, col = palette_of$line)
  for (own in if (drawn$within) split(subjects, subjects$subject)) {
    graphics::lines(own$place, own$effect, col = palette_of$band)
  }
  colours <- drawn$colours[subjects$group]
  graphics::segments(subjects$place, ends[, 1L], subjects$place, ends[, 2L], col = colours)
  graphics::points(subjects$place, subjects$effect, pch = 19L, col = colours)
  graphics::axis(1L, seq_along(drawn$groups), drawn$groups, cex.axis = 0.85, gap.axis = 0)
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
autoplot.rs_cohort <- function(object, pair = NULL, which = "subjects", ...) {
  check_dots_empty(...)
  if (is.null(pair) && nrow(object) > 1L) {
    refuse_unused(if (!missing(which)) which, "which", "one `pair`")
    return(autoplot.rs_pairs(object))
  }
  drawn <- drawn_pair(object, pair)
  layers <- if (check_choice(which, pair_views, "which") == "subjects") {
    subjects <- drawn$subjects
    subjects[c("low", "high")] <- subjects$effect + outer(subjects$std.error, c(-1, 1))
    at <- function(...) columns_aes(x = "place", y = "effect", ...)
    list(
      if (drawn$within) ggplot2::geom_line(at(group = "subject"), subjects, colour = "grey70"),
      ggplot2::geom_pointrange(at(ymin = "low", ymax = "high", colour = "group"), subjects),
      ggplot2::scale_x_continuous(breaks = seq_along(drawn$groups), labels = drawn$groups),
      ggplot2::labs(x = "subjects, with one standard error", y = drawn$effect)
    )
  } else {
    band <- columns_aes(x = "r", ymin = "low", ymax = "high")
    list(
      ggplot2::geom_ribbon(band, drawn$envelope, fill = "grey75"),
      ggplot2::geom_line(columns_aes(x = "r", y = "effect", colour = "group"), drawn$curves),
      ggplot2::labs(x = drawn$distance, y = drawn$curve)
    )
  }
  ggplot2::ggplot() + layers +
    ggplot2::geom_hline(yintercept = 0, linetype = 2L, colour = palette_of$line) +
    ggplot2::scale_colour_manual(NULL, values = drawn$colours) +
    ggplot2::labs(title = drawn$title)
}

# nolint end
