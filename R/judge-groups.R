# The difference between groups of subjects, for one pair.

#' The row of a pair with groups
#'
#' @param images List from `measure_images()`.
#' @param job List from `cohort_job()`.
#' @param threads Whole number.
#' @noRd
group_summary <- function(images, job, threads) {
  subjects <- job$subjects
  recipe <- job$study$recipe
  units <- subject_units(subjects, !is.na(images$effect))
  covariates <- usable_covariates(units, subjects$within)
  if (is.null(covariates)) {
    return(new_summary(images, units, "Too few subjects have enough points of both types."))
  }
  units <- average_images(images, units)
  # Weights that differed within a subject would favour one of its groups.
  if (subjects$within) units$weight <- 1 / stats::ave(1 / units$weight, units$subject)
  spec <- list(
    weights = units$weight / mean(units$weight), groups = as.integer(units$group),
    subjects = as.integer(units$subject), covariates = as.double(covariates), seed = recipe$seed,
    alternative = recipe$side, alpha = recipe$alpha
  )
  compare <- function(curves, count) {
    given <- list(curves = as.double(curves), nshifts = count)
    native_threaded("groups", c(spec, given), threads, no_progress)
  }
  # The rule of `run_rounds()`.
  for (count in recipe$permutations) {
    test <- compare(units$curves, count)
    if (test$p_value >= enough_as_extreme / (count + 1) || test$ranked <= count) break
  }
  whole <- compare(units$effect, 1)
  groups <- levels(units$group)
  others <- seq_along(groups[-1L])
  shown <- which.max(abs(whole$estimates / whole$errors)[others])
  absent <- setdiff(levels(subjects$group), groups)
  note <- if (length(absent) > 0L) paste0("Too few subjects in ", quoted(absent), ".")
  summary <- with_interval(
    new_summary(images, units, note), whole$estimates[[shown]], whole$errors[[shown]],
    contrast_freedom(units, groups[c(1L, shown + 1L)], subjects$within, ncol(covariates)),
    recipe$alpha / length(others)
  )
  summary$contrast <- paste(groups[[shown + 1L]], "-", groups[[1L]])
  summary$direction <- direction_of(NULL, summary$effect, 0)
  summary$p.value <- test$p_value
  c(summary, group_curves(units, test, shown, recipe$r), list(
    subjects = units[kept_for_plots],
    smallest_p = smallest_group_p(units, test, ncol(covariates) > 0L, recipe$side)
  ))
}

# Welch's degrees of freedom for two of the groups, with the variances that the weights imply.
contrast_freedom <- function(units, groups, within, covariates) {
  weights <- split(units$weight, units$group)[groups]
  counts <- vapply(weights, effective_count, 0)
  variances <- 1 / vapply(weights, sum, 0)
  freedom <- if (within) min(counts) - 1 else sum(variances)^2 / sum(variances^2 / (counts - 1))
  max(freedom - covariates, 1)
}

# Each group's curve, adjusted for the covariates, and where the `shown` one could lie if it did not
# differ from the reference.
group_curves <- function(units, test, shown, r) {
  by_contrast <- function(values) matrix(values, length(r))
  first <- as.integer(units$group) == 1L
  reference <- colSums(units$weight[first] * units$curves[first, , drop = FALSE]) /
    sum(units$weight[first])
  groups <- levels(units$group)
  effects <- reference +
    cbind(0, by_contrast(test$estimates)[, seq_along(groups[-1L]), drop = FALSE])
  bound <- function(scores) reference + by_contrast(scores * test$errors)[, shown]
  list(
    curves = data.frame(r, group = rep(groups, each = length(r)), effect = c(effects)),
    envelope = data.frame(r, low = bound(test$low), high = bound(test$high))
  )
}

# An arrangement ties with those that only swap the names of groups of one size.
smallest_group_p <- function(units, test, adjusted, side) {
  sizes <- tabulate(units$group)
  ties <- if (adjusted || side != "two.sided") 1 else prod(factorial(tabulate(sizes)))
  min(max(ties / test$arrangements, 1 / test$ranked), 1)
}
