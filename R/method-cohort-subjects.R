# From images to subjects. No weight depends on the groups or on the outcome.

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

#' The covariates that add to the design, or NULL if the subjects cannot be compared
#'
#' @param units List from `subject_units()`.
#' @param within Flag: the groups vary within subjects.
#' @noRd
usable_covariates <- function(units, within) {
  if (length(units$subject) == 0L || !is.null(units$group) && nlevels(units$group) < 2L) {
    return(NULL)
  }
  base <- cbind(rep(1, length(units$subject)), if (within) additive_term(units$subject))
  others <- qr(cbind(base, units$covariates))
  columns <- others$pivot[seq_len(others$rank)][-seq_len(ncol(base))] - ncol(base)
  kept <- units$covariates[, columns, drop = FALSE]
  whole <- cbind(base, kept, if (!is.null(units$group)) additive_term(units$group))
  spare <- nrow(whole) - ncol(whole) - is.null(units$group)
  if (qr(whole)$rank == ncol(whole) && spare > 0L) kept
}

#' For each column of `values`, the variance about the means of their `sets` that their own
#' `variances` leave unexplained
#'
#' It is the larger of the estimates of DerSimonian and Laird (1986) and of Hartung and Makambi
#' (2003). The second is never zero, so a lucky estimate cannot give one image all the weight.
#'
#' @param values,variances Numeric matrices of the same size.
#' @param sets Integer vector, counted from one: the set of each row.
#' @noRd
extra_variance <- function(values, variances, sets) {
  weights <- 1 / variances
  totals <- rowsum(weights, sets)
  freedom <- length(sets) - nrow(totals)
  if (freedom == 0L) {
    return(numeric(ncol(values)))
  }
  means <- rowsum(weights * values, sets) / totals
  squares <- colSums(weights * (values - means[sets, , drop = FALSE])^2)
  room <- colSums(totals - rowsum(weights^2, sets) / totals)
  pmax(squares - freedom, squares^2 / (2 * freedom + squares)) / pmax(room, 1e-12 * colSums(totals))
}

# A matrix with `rows` rows that are all `values`.
repeat_row <- function(values, rows) matrix(values, rows, length(values), byrow = TRUE)

#' The units with their `effect` at each distance, its variance under the shifts (`noise`), their
#' `weight` among the units, and the variance `between` their true effects
#'
#' @param images List from `measure_images()`.
#' @param units List from `subject_units()`.
#' @noRd
average_images <- function(images, units) {
  own <- lapply(images, function(part) part[units$images, , drop = FALSE])
  count <- length(units$images)
  by_unit <- function(values) unname(rowsum(values, units$unit))
  # Where an image has too few pairs at a distance, it gets almost no weight there.
  lacking <- is.na(own$noise)
  own$effect[is.na(own$effect)] <- 0
  own$noise[lacking] <- own$rough_noise[lacking] <- 1e6 * max(own$noise, na.rm = TRUE)
  variances <- own$rough_noise * repeat_row(colMeans(own$noise / own$rough_noise), count)
  weights <- 1 / (variances + repeat_row(extra_variance(own$effect, variances, units$unit), count))
  totals <- by_unit(weights)
  effect <- by_unit(weights * own$effect) / totals
  between <- extra_variance(effect, 1 / totals, rep(1L, nrow(totals)))
  c(units, list(
    effect = effect, noise = by_unit(weights^2 * own$noise) / totals^2, between = between,
    weight = 1 / (1 / totals + repeat_row(between, nrow(totals)))
  ))
}

# The images that say something about a pair.
measured_images <- function(images) rowSums(!is.na(images$effect)) > 0L

# What a table keeps of its units, for rs_effects() and plots.
kept_of_units <- function(units) {
  kept <- units[c("subject", "group", "unit", "images", "effect", "weight")]
  c(kept, list(std.error = sqrt(units$noise)))
}

# The distances of a cohort's columns. A statistic of fields has one column, and no distance.
cohort_distances <- function(recipe) recipe$r %||% NA_real_
