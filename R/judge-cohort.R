# From images to subjects, and from subjects to one row for a pair. No weight depends on the groups.

#' The units that are compared: subjects or, if groups vary within them, each subject's groups
#'
#' @param subjects List from `new_subjects()`.
#' @param used Logical vector: the images that count.
#' @return The `images` that still count and the `unit` of each; and each unit's `subject`, `group`
#'   and mean `covariates`. Groups that cannot be compared are left out.
#' @noRd
subject_units <- function(subjects, used) {
  within <- isTRUE(subjects$within)
  key <- as.integer(subjects$subject)
  if (within) key <- key * nlevels(subjects$group) + as.integer(subjects$group)
  while (!is.null(subjects$group)) {
    first <- used & !duplicated(replace(key, !used, NA))
    shared <- function(by) (tabulate(by[first], nlevels(by)) >= 2L)[by]
    kept <- used & shared(subjects$group) & (!within | shared(subjects$subject))
    if (identical(kept, used)) break
    used <- kept
  }
  images <- which(used)
  unit <- match(key[images], sort(unique(key[images])))
  first <- images[match(seq_len(max(unit, 0L)), unit)]
  covariates <- (subjects$matrix %||% matrix(0, length(used), 0L))[images, , drop = FALSE]
  list(
    images = images, unit = unit, subject = subjects$subject[first, drop = TRUE],
    group = if (!is.null(subjects$group)) subjects$group[first, drop = TRUE],
    covariates = if (length(covariates) > 0L) {
      rowsum(covariates, unit) / tabulate(unit)
    } else {
      matrix(0, length(first), 0L)
    }
  )
}

# The covariates that add to the design, or NULL if the groups cannot be compared.
usable_covariates <- function(units, within) {
  if (nlevels(units$group) < 2L) {
    return(NULL)
  }
  base <- cbind(rep(1, length(units$group)), if (within) additive_term(units$subject))
  others <- qr(cbind(base, units$covariates))
  kept <- units$covariates[, others$pivot[seq_len(others$rank)][-seq_len(ncol(base))] - ncol(base),
                           drop = FALSE]
  whole <- cbind(base, kept, additive_term(units$group))
  if (qr(whole)$rank == ncol(whole) && nrow(whole) > ncol(whole)) kept
}

# An image's own standard error grows with its effect, so weights that followed it would favour low
# effects. These follow only the pairs expected.
counting_variances <- function(errors, pairs) {
  known <- errors > 0
  slope <- if (sum(known) >= 5L) {
    2 * stats::cov(log(errors[known]), log(pairs[known])) / stats::var(log(pairs[known]))
  }
  shape <- pairs^(if (isTRUE(is.finite(slope))) min(max(slope, -1), -0.25) else -1)
  shape * max(sum(errors^2 / sqrt(shape)) / sum(sqrt(shape)), 1e-12)
}

# The variance of `values` about the means of their `sets` that their own `variances` leave
# unexplained (DerSimonian and Laird 1986).
extra_variance <- function(values, variances, sets) {
  weights <- 1 / variances
  totals <- rowsum(weights, sets)
  means <- rowsum(weights * values, sets) / totals
  excess <- sum(weights * (values - means[sets])^2) - (length(values) - length(totals))
  room <- sum(totals - rowsum(weights^2, sets) / totals)
  if (length(totals) == length(values)) 0 else max(excess / room, 0)
}

#' Each unit's `curves`, `effect`, its `std.error`, and its `weight` among the units
#'
#' @param images List from `measure_images()`.
#' @param units List from `subject_units()`, to which these are added.
#' @noRd
average_images <- function(images, units) {
  rows <- units$images
  effect <- images$effect[rows]
  variances <- counting_variances(images$std.error[rows], images$pairs[rows])
  weights <- 1 / (variances + extra_variance(effect, variances, units$unit))
  totals <- c(rowsum(weights, units$unit))
  means <- unname(rowsum(weights * cbind(effect, images$curves[rows, , drop = FALSE]), units$unit))
  means <- means / totals
  between <- extra_variance(means[, 1L], 1 / totals, rep(1L, length(totals)))
  c(units, list(
    effect = means[, 1L], curves = means[, -1L, drop = FALSE], std.error = sqrt(1 / totals),
    weight = 1 / (1 / totals + between)
  ))
}

new_summary <- function(images, units, note = NULL) {
  lost <- length(images$effect) - length(units$images)
  list(
    n_images = length(units$images), n_subjects = nlevels(units$subject), effect = NA_real_,
    conf.low = NA_real_, conf.high = NA_real_, direction = NA_character_, contrast = NA_character_,
    r = NA_real_, observed = NA_real_, expected = NA_real_, p.value = NA_real_,
    note = paste(
      c(note, if (lost > 0L) paste0("Left out: ", counted(lost, "image"), ".")), collapse = " "
    )
  )
}

kept_for_plots <- c("subject", "group", "unit", "images", "effect", "std.error")

#' The row of a pair without groups
#'
#' @param images List from `measure_images()`.
#' @param test List: Rust's pooled test, or its `note`.
#' @param job List from `cohort_job()`.
#' @noRd
pooled_summary <- function(images, test, job) {
  units <- subject_units(job$subjects, !is.na(images$effect))
  if (length(units$images) == 0L) {
    return(new_summary(images, units, "No image has enough points of both types."))
  }
  recipe <- job$study$recipe
  units <- average_images(images, units)
  summary <- c(new_summary(images, units, test$note), list(subjects = units[kept_for_plots]))
  if (!is.null(test$note)) {
    return(summary)
  }
  bands <- test$bands
  r <- utils::tail(recipe$r, length(bands$observed))
  at_peak <- lapply(bands, `[[`, test$peak)
  verdict <- verdict_on(at_peak, statistic_of(recipe), !anyNA(test$departures))
  verdict <- c(verdict, list(
    r = r[[test$peak]], p.value = test$p_value,
    curves = data.frame(r, group = "all images", effect = bands$observed - 1),
    envelope = data.frame(r, low = bands$low - 1, high = bands$high - 1)
  ))
  replace(summary, names(verdict), verdict)
}

#' The result of rs_cohort()
#'
#' @param evidence List from `run_cohort()`.
#' @param notes Strings: the remarks of the reader and the planner.
#' @noRd
judge_cohort <- function(evidence, notes = character()) {
  job <- evidence$job
  found <- evidence$found
  recipe <- job$study$recipe
  grouped <- !is.null(job$subjects$group)
  columns <- c(
    "n_images", "n_subjects", "effect", "conf.low", "conf.high", "direction", "r",
    if (grouped) "contrast" else c("observed", "expected"), "p.value"
  )
  result <- data.frame(job$pairs, lapply(stats::setNames(nm = columns), pooled, layers = found))
  result$p.adjusted <- stats::p.adjust(result$p.value, recipe$adjust)
  second <- evidence$detrended
  result$p.detrended <- pooled(second, "p.value")
  if (!is.null(recipe$background$among)) result$explained_by <- evidence$explained_by
  comparable <- if (grouped) pooled(second, "contrast") == result$contrast else TRUE
  reversed <- comparable &
    is_reversed(result, result$p.detrended, pooled(second, "effect"), recipe$alpha)
  result$note <- trimws(paste(pooled(found, "note"), ifelse(reversed %in% TRUE, reversed_note, "")))
  nshifts <- recipe$shifts$count
  new_result_table(result, "rs_cohort", recipe, c(
    job[c("subjects", "pairs", "sizes", "symmetric", "unit")],
    recipe[c("method", "adjust", "r", "alternative")],
    list(
      background = replace(described_background(first_unit(job$study)), names(recipe$background), recipe$background),
      types = evidence$types, nshifts = nshifts, statistic = if (grouped) "function" else recipe$statistic,
      reach = statistic_of(recipe)$curve$reach, keys = cohort_keys(result),
      notes = c(notes, evidence$notes),
      smallest_p = if (grouped) min(pooled(found, "smallest_p"), 1) else 1 / (nshifts + 1),
      details = lapply(found, `[`, c("images", "subjects", "curves", "envelope"))
    )
  ))
}
