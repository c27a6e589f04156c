# The figures of one pair's subjects: by group, against an outcome, or by survival. Each has a base
# version and its layers for ggplot2, which both take a list from `drawn_pair()`.

subject_views <- function(outcome) {
  if (is.null(outcome)) {
    list(plot = plot_by_group, layers = layers_by_group)
  } else if (is.null(outcome$died)) {
    list(plot = plot_outcome, layers = layers_of_outcome)
  } else {
    list(plot = plot_survival, layers = layers_of_survival)
  }
}

zero_line <- function() ggplot2::geom_hline(yintercept = 0, linetype = 2L, colour = palette_of$line)

# The subjects with their `place` on the axis, and their effect less and plus one standard error.
placed_subjects <- function(drawn) {
  subjects <- drawn$subjects
  # Side by side within a group, and at the same place in each of a subject's groups.
  across <- if (drawn$within) 0L * subjects$n_images else subjects$group
  spread <- function(ids) (match(ids, unique(ids)) - 0.5) / length(unique(ids)) - 0.6
  subjects$place <- as.integer(subjects$group) +
    0.55 * stats::ave(as.double(subjects$subject), across, FUN = spread)
  subjects[c("low", "high")] <- subjects$effect + outer(subjects$std.error, c(-1, 1))
  subjects
}

group_means <- function(drawn) {
  one <- function(rows) {
    weights <- drawn$weights[rows] / sum(drawn$weights[rows])
    effects <- drawn$subjects$effect[rows]
    mean <- sum(weights * effects)
    error <- sqrt(sum(weights * (effects - mean)^2) / max(length(rows) - 1L, 1L))
    half <- error * stats::qt(1 - drawn$alpha / 2, max(length(rows) - 1L, 1L))
    data.frame(effect = mean, low = mean - half, high = mean + half)
  }
  rows <- split(seq_along(drawn$weights), drawn$subjects$group)
  cbind(do.call(rbind, lapply(rows, one)), place = seq_along(rows) + 0.35)
}

by_group_label <- function(drawn) {
  paste0("black: mean and ", number(100 * (1 - drawn$alpha)), "% interval")
}

# A subject that was hardly measured has an error bar that would flatten all else.
effect_limits <- function(subjects, means) {
  typical <- stats::median(subjects$std.error)
  range(0, subjects$effect + typical, subjects$effect - typical, means$low, means$high)
}

plot_by_group <- function(drawn, ...) {
  subjects <- placed_subjects(drawn)
  means <- group_means(drawn)
  labels <- list(main = drawn$title, xlab = by_group_label(drawn), ylab = drawn$effect, xaxt = "n")
  open_plot(c(0, length(drawn$groups)) + 0.5, effect_limits(subjects, means), labels, ...)
  graphics::abline(h = 0, lty = 2L, col = palette_of$line)
  for (own in if (drawn$within) split(subjects, subjects$subject)) {
    graphics::lines(own$place, own$effect, col = palette_of$band)
  }
  colours <- drawn$colours[subjects$group]
  graphics::segments(subjects$place, subjects$low, y1 = subjects$high, col = colours)
  graphics::points(subjects$place, subjects$effect, pch = 19L, col = colours)
  graphics::segments(means$place, means$low, y1 = means$high, lwd = 2)
  graphics::points(means$place, means$effect, pch = 18L, cex = 1.7)
  graphics::axis(1L, seq_along(drawn$groups), drawn$groups, cex.axis = 0.85, gap.axis = 0)
}

layers_by_group <- function(drawn) {
  subjects <- placed_subjects(drawn)
  means <- group_means(drawn)
  at <- function(...) columns_aes(x = "place", y = "effect", ...)
  list(
    if (drawn$within) ggplot2::geom_line(at(group = "subject"), subjects, colour = "grey70"),
    ggplot2::geom_pointrange(at(ymin = "low", ymax = "high", colour = "group"), subjects),
    ggplot2::geom_pointrange(at(ymin = "low", ymax = "high"), means, shape = 18L, size = 1),
    ggplot2::scale_x_continuous(breaks = seq_along(drawn$groups), labels = drawn$groups),
    ggplot2::coord_cartesian(ylim = effect_limits(subjects, means)), zero_line(),
    ggplot2::labs(x = by_group_label(drawn), y = drawn$effect)
  )
}

outcome_points <- function(drawn) {
  data.frame(
    effect = drawn$subjects$effect, outcome = drawn$outcome$value,
    weight = drawn$weights / max(drawn$weights)
  )
}

plot_outcome <- function(drawn, ...) {
  points <- outcome_points(drawn)
  xlab <- paste0(drawn$effect, "; larger: more precise")
  labels <- list(main = drawn$title, xlab = xlab, ylab = drawn$outcome$name)
  open_plot(points$effect, points$outcome, labels, ...)
  size <- 0.4 + sqrt(points$weight)
  graphics::points(points$effect, points$outcome, pch = 19L, cex = size, col = drawn$colours[[1L]])
}

layers_of_outcome <- function(drawn) {
  mapping <- columns_aes(x = "effect", y = "outcome", size = "weight")
  list(
    ggplot2::geom_point(mapping, outcome_points(drawn), colour = drawn$colours[[1L]]),
    ggplot2::scale_size_area(max_size = 3), ggplot2::labs(x = drawn$effect, y = drawn$outcome$name)
  )
}

# The Kaplan-Meier curves of the subjects up to the median effect and above it, in one table.
survival_curves <- function(drawn) {
  need_package("survival", "A plot of survival")
  middle <- stats::median(drawn$subjects$effect)
  halves <- split(seq_along(drawn$weights), drawn$subjects$effect > middle)
  curves <- Map(function(rows, side) {
    times <- survival::Surv(drawn$outcome$value[rows], drawn$outcome$died[rows])
    fit <- survival::survfit(times ~ 1, list(times = times))
    data.frame(
      time = c(0, fit$time), surviving = c(1, fit$surv), censored = c(FALSE, fit$n.censor > 0),
      half = paste0(side, " ", number(middle, 2L), " (", counted(length(rows), "subject"), ")")
    )
  }, halves, c("up to", "above")[seq_along(halves)])
  curves <- do.call(rbind, curves)
  replace(curves, "half", list(factor(curves$half, unique(curves$half))))
}

survival_axis <- "share without the event"

plot_survival <- function(drawn, ...) {
  curves <- survival_curves(drawn)
  labels <- list(main = drawn$title, xlab = "time", ylab = survival_axis)
  open_plot(range(curves$time), c(0, 1), labels, ...)
  for (curve in split(curves, curves$half)) {
    colour <- drawn$colours[curve$half[[1L]]]
    graphics::lines(curve$time, curve$surviving, "s", lwd = 2, col = colour)
    graphics::points(curve[curve$censored, c("time", "surviving")], pch = 3L, col = colour)
  }
  graphics::legend(
    "bottomleft", levels(curves$half), col = drawn$colours, lwd = 2, bty = "n", cex = 0.8,
    title = drawn$effect, title.adj = 0, inset = 0.02
  )
}

layers_of_survival <- function(drawn) {
  curves <- survival_curves(drawn)
  mapping <- columns_aes(x = "time", y = "surviving", colour = "half")
  list(
    ggplot2::geom_step(mapping, curves),
    ggplot2::geom_point(mapping, curves[curves$censored, ], shape = 3L),
    ggplot2::expand_limits(y = 0), ggplot2::labs(y = survival_axis),
    ggplot2::guides(colour = ggplot2::guide_legend(drawn$effect))
  )
}
