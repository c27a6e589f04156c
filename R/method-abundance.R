# How common each type is in each image. An effect depends on that, so groups can differ in a pair
# only because they differ in the abundance of its types, or of a third.

#' The logarithm of each type's share of the places, or of its density, with a row for each image
#'
#' @param sizes Matrix: the points of each type in each image.
#' @param units List of the images' units.
#' @noRd
log_abundances <- function(sizes, units) {
  room <- function(unit) {
    places <- unit$surroundings$places
    if (is.null(places)) window_area(unit$window$owin) else length(places$x)
  }
  # An image without a unit takes no part in any test.
  rooms <- vapply(units, function(unit) if (is.null(unit)) 1 else room(unit), 0)
  log(t(sizes + 0.5) / rooms)
}

#' The subjects with the abundance of some types among their covariates
#'
#' @param subjects List from `new_subjects()`.
#' @param abundances Matrix from `log_abundances()`.
#' @param types Strings.
#' @noRd
with_abundance <- function(subjects, abundances, types) {
  for (type in types) {
    values <- unname(abundances[, check_choice(type, colnames(abundances), "abundance")])
    subjects$covariates <- c(
      subjects$covariates, stats::setNames(list(values), paste("log abundance of", type))
    )
    # An effect is a curved function of abundance, which a straight line would put down to groups.
    both <- lapply(list(values, exp(values)), additive_term, 1L)
    subjects$matrix <- cbind(subjects$matrix, both[[1L]], both[[2L]])
  }
  subjects
}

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

describe_abundance <- function(x, y, type) {
  paste0(
    "The result for ", quoted(x), " and ", quoted(y), " goes with how common ", quoted(type),
    " is, and these subjects cannot tell the two apart. To allow for that, use abundance = ",
    text_code(type), "."
  )
}
