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
    alternative = recipe$side, alpha = recipe$alpha, curves = as.double(units$curves)
  )
  # The rule of `run_rounds()`.
  for (count in recipe$permutations) {
    test <- native_threaded("groups", c(spec, nshifts = count), threads, no_progress)
    if (test$verdict$p_value >= enough_as_extreme / (count + 1) || test$ranked <= count) break
  }
  absent <- setdiff(levels(subjects$group), levels(units$group))
  note <- if (length(absent) > 0L) paste0("Too few subjects in ", quoted(absent), ".")
  verdict <- c(judge_contrasts(units, test$verdict, recipe$r), list(
    subjects = units[kept_for_plots],
    smallest_p = smallest_group_p(units, test, ncol(covariates) > 0L, recipe$side)
  ))
  # With so few subjects no difference could be rejected, so none is ruled out.
  if (verdict$smallest_p > recipe$alpha) verdict[c("conf.low", "conf.high")] <- list(-Inf, Inf)
  replace(new_summary(images, units, note), names(verdict), verdict)
}

#' The contrast of two groups that departs most, read at the distance where it does
#'
#' @param units List from `average_images()`.
#' @param found List: Rust's verdict, with a band for each contrast at each distance.
#' @param r Numeric vector: the distances.
#' @return Its verdict; each group's `curves`, adjusted for the covariates; and the `envelope` in
#'   which the contrast's first group could lie if it did not differ from the second.
#' @noRd
judge_contrasts <- function(units, found, r) {
  groups <- levels(units$group)
  bands <- lapply(found$bands, matrix, length(r))
  at <- arrayInd(found$peak, dim(bands$observed))
  compared <- utils::combn(length(groups), 2L)[, at[[2L]]]
  first <- as.integer(units$group) == 1L
  reference <- colSums(units$weight[first] * units$curves[first, , drop = FALSE]) /
    sum(units$weight[first])
  effects <- reference + cbind(0, bands$observed[, seq_along(groups[-1L]), drop = FALSE])
  bound <- function(side) effects[, compared[[1L]]] + bands[[side]][, at[[2L]]]
  verdict <- judge_bands(lapply(found$bands, `[[`, found$peak), "difference")
  c(verdict[interval_columns], list(
    direction = direction_of(NULL, verdict$sign), r = r[[at[[1L]]]], p.value = found$p_value,
    contrast = paste(groups[rev(compared)], collapse = " - "),
    curves = data.frame(r, group = rep(groups, each = length(r)), effect = c(effects)),
    envelope = data.frame(r, low = bound("low"), high = bound("high"))
  ))
}

# An arrangement ties with those that only swap the names of groups of one size.
smallest_group_p <- function(units, test, adjusted, side) {
  sizes <- tabulate(units$group)
  ties <- if (adjusted || side != "two.sided") 1 else prod(factorial(tabulate(sizes)))
  min(max(ties / test$arrangements, 1 / test$ranked), 1)
}
