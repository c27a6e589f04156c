# Whether a pair's effect differs between groups of subjects, or goes with their outcome.

#' The row of a pair with groups or an outcome
#'
#' @param images List from `measure_images()`.
#' @param job List from `cohort_job()`.
#' @param threads Whole number.
#' @noRd
compared_summary <- function(images, job, threads) {
  subjects <- job$subjects
  recipe <- job$study$recipe
  units <- subject_units(subjects, measured_images(images))
  covariates <- usable_covariates(units, subjects$within)
  question <- if (!is.null(covariates)) {
    if (is.null(subjects$group)) ask_outcome(units, subjects, covariates) else ask_groups(units)
  }
  if (is.null(question)) {
    return(new_summary(images, units, "Too few subjects have enough data for this pair."))
  }
  units <- average_images(images, units)
  # A subject has one weight in all its groups. Different weights would bias the comparison.
  if (subjects$within) units$weight[] <- 1 / apply(1 / units$weight, 2L, stats::ave, units$subject)
  spec <- c(question[c("predictors", "contrasts")], list(
    effects = units$effect, weights = units$weight, noise = units$noise,
    subjects = as.integer(units$subject), covariates = as.double(covariates), seed = recipe$seed,
    alternative = recipe$side, alpha = recipe$alpha
  ))
  for (count in recipe$permutations) {
    test <- native_threaded("permute_subjects", c(spec, nshifts = count), threads, no_progress)
    if (!needs_more(test$verdict$p_value, count) || test$ranked <= count) break
  }
  fitted <- ncol(question$predictors) + ncol(covariates)
  means <- if (subjects$within) nlevels(units$subject) else 1L
  test <- with_student(test, max(length(units$subject) - fitted - means, 1L), recipe)
  absent <- setdiff(levels(subjects$group), levels(units$group))
  note <- if (length(absent) > 0L) paste0("Too few subjects in ", quoted(absent), ".")
  smallest_p <- smallest_group_p(units, test, ncol(covariates) > 0L, recipe$side)
  # With so few subjects nothing could be rejected, so nothing is ruled out.
  unbounded <- if (smallest_p > recipe$alpha) list(conf.low = -Inf, conf.high = Inf)
  read <- question$read(units, test, cohort_distances(recipe))
  verdict <- c(
    new_verdict(read$estimate, test$verdict$p_value, confirmation = c(test$student, unbounded)),
    read[names(read) != "estimate"],
    list(subjects = kept_of_units(units), predictors = question$predictors, smallest_p = smallest_p)
  )
  replace(new_summary(images, units, note), names(verdict), verdict)
}

#' A permutation test with the `student` test that must confirm it, and bands that cover both
#'
#' If a few precise subjects carry nearly all the weight, there are few permutations that matter,
#' and their range can by chance be narrower than that of any t statistic.
#'
#' @param test List from Rust.
#' @param freedom Whole number: the degrees of freedom.
#' @param recipe List from `plan_recipe()`.
#' @noRd
with_student <- function(test, freedom, recipe) {
  bands <- test$verdict$bands
  t <- (bands$observed / test$errors)[[test$verdict$peak]]
  p_value <- sided_p(stats::pt(-t, freedom), stats::pt(t, freedom), recipe$side)
  half <- test$errors * stats::qt(1 - recipe$alpha / (1 + (recipe$side == "two.sided")), freedom)
  test$student <- list(p.value = p_value)
  test$verdict$bands[c("low", "high")] <- list(pmin(bands$low, -half), pmax(bands$high, half))
  test
}

# The `predictors` that tell the groups apart, the `contrasts` of every two, and how to `read` them.
ask_groups <- function(units) {
  coding <- diag(nlevels(units$group))[-1L, , drop = FALSE]
  compared <- utils::combn(nlevels(units$group), 2L)
  list(
    predictors = t(coding[, units$group, drop = FALSE]),
    contrasts = coding[, compared[2L, ]] - coding[, compared[1L, ]], read = read_group_contrasts
  )
}

#' The contrast of two groups that departs most, read at the distance where it does
#'
#' @param units List from `average_images()`.
#' @param test List: Rust's test, with a band for each contrast at each distance.
#' @param r Numeric vector: the distances.
#' @return Its `estimate`; each group's `curves`, adjusted for the covariates; and the `envelope` in
#'   which the contrast's first group could lie if it did not differ from the second.
#' @noRd
read_group_contrasts <- function(units, test, r) {
  found <- test$verdict
  groups <- levels(units$group)
  bands <- lapply(found$bands, matrix, length(r))
  at <- arrayInd(found$peak, dim(bands$observed))
  compared <- utils::combn(length(groups), 2L)[, at[[2L]]]
  weights <- units$weight * (as.integer(units$group) == 1L)
  reference <- colSums(weights * units$effect) / colSums(weights)
  effects <- reference + cbind(0, bands$observed[, seq_along(groups[-1L]), drop = FALSE])
  bound <- function(side) effects[, compared[[1L]]] + bands[[side]][, at[[2L]]]
  list(
    estimate = judge_bands(peak_band(found), "difference"), r = r[[at[[1L]]]],
    contrast = paste(groups[rev(compared)], collapse = " - "),
    curves = data.frame(r, group = rep(groups, each = length(r)), effect = c(effects)),
    envelope = data.frame(r, low = bound("low"), high = bound("high"))
  )
}

# Swapping the names of two groups of equal size gives the same statistic, so those permutations
# tie.
smallest_group_p <- function(units, test, adjusted, side) {
  swappable <- !is.null(units$group) && !adjusted && side == "two.sided"
  ties <- if (swappable) prod(factorial(tabulate(tabulate(units$group)))) else 1
  min(max(ties / test$arrangements, 1 / test$ranked), 1)
}
