# Whether a difference between subjects is only one in how common some type is.

# A type is a candidate if its link to the groups is at least this share of the strongest type's.
nearly_as_good <- 0.8

#' The type whose abundance explains a pair's difference between subjects, or NA
#'
#' It goes both with the groups or the outcome and with the effects, and once it is allowed for the
#' pair is no longer significant.
#'
#' @param summary List from `compared_summary()`.
#' @param images,job,threads As for `compared_summary()`.
#' @noRd
explaining_abundance <- function(summary, images, job, threads) {
  recipe <- job$study$recipe
  units <- summary$subjects
  if (is.null(job$abundances) || !isTRUE(summary$p.value <= recipe$alpha)) {
    return(NA_character_)
  }
  centred <- function(values) {
    sets <- if (job$subjects$within) units$subject else rep(1L, length(units$subject))
    values - apply(cbind(values), 2L, stats::ave, sets)
  }
  shares <- rowsum(job$abundances[units$images, , drop = FALSE], units$unit) / tabulate(units$unit)
  spreads <- colSums(centred(shares)^2)
  shares <- centred(apply(shares, 2L, rank))
  # The share of each type's variance in ranks that some columns explain, or 0 if chance could
  # explain it.
  explained <- function(columns) {
    fit <- qr(centred(columns))
    share <- 1 - colSums(qr.resid(fit, shares)^2) / colSums(shares^2)
    spare <- nrow(shares) - fit$rank - if (job$subjects$within) nlevels(units$subject) else 1L
    chance <- stats::pbeta(share, fit$rank / 2, spare / 2, lower.tail = FALSE)
    replace(share, is.na(chance) | chance > recipe$alpha, 0)
  }
  effects <- units$effect[, match(summary$r, cohort_distances(recipe))]
  links <- explained(summary$predictors) * explained(rank(effects))
  if (max(links) == 0) {
    return(NA_character_)
  }
  # Shares add up to one, so a change in one type shows more weakly in all the others. Only the
  # types with the strongest links are kept.
  type <- names(which.max(spreads * (links >= nearly_as_good * max(links))))
  job$subjects <- with_abundance(job$subjects, job$abundances, type)
  job$study$recipe$permutations <- recipe$permutations[[1L]]
  stays <- isTRUE(compared_summary(images, job, threads)$p.value <= recipe$alpha)
  if (stays) NA_character_ else type
}
