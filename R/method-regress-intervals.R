# Inverts the test of a contrast.
#
# As the value at which a contrast is held rises, the observed score falls, and at some value it
# passes the score of each shift. That is the shift's crossing. A value is rejected if few crossings
# lie beyond it, so the interval runs between two of them, and the p-value counts those beyond zero.

# The distances from the estimate, in the model's standard errors, at which a linear model is
# tested. An end of any model's interval that lies beyond the last is taken to be infinite.
trial_distances <- 0.6 * 1.4^(0:11)

#' Scores on a scale on which the middle 95% of each column run from -1 to 1
#'
#' The scores of a rare class have a long tail, and would set the standard for all of its term.
#'
#' @param scores Numeric vector, or a matrix whose columns have NA in the same rows.
#' @noRd
balanced_scores <- function(scores) {
  scores <- as.matrix(scores)
  sorted <- matrix(scores[order(col(scores), scores)], nrow(scores))
  quantile_of <- function(share) {
    place <- 1 + share * (sum(!is.na(scores[, 1L])) - 1)
    below <- sorted[floor(place), ]
    rep(below + place %% 1 * (sorted[ceiling(place), ] - below), each = nrow(scores))
  }
  middle <- quantile_of(0.5)
  spreads <- ifelse(scores > middle, quantile_of(0.975) - middle, middle - quantile_of(0.025))
  (scores - middle) / replace(spreads, spreads == 0, 1)
}

#' The observed score less each score that it is compared with, as a matrix
#'
#' Where a term has several contrasts, a shift stands for the largest of their scores, on both
#' sides. Their intervals then hold all at once, and the term is significant when one of them is.
#'
#' @param scores Numeric matrix: the observed scores, and then a row for each shift.
#' @param rivals Numeric vector or NULL: for each shift, the largest size of the other contrasts'.
#' @noRd
leads_over_shifts <- function(scores, rivals) {
  if (!is.null(rivals)) scores <- balanced_scores(scores)
  shifted <- scores[-1L, , drop = FALSE]
  if (!is.null(rivals)) {
    largest <- pmax(abs(shifted), rivals)
    shifted <- rbind(largest, -largest)
  }
  rep(scores[1L, ], each = nrow(shifted)) - shifted
}

#' The value at which each lead changes its sign, on the side of zero that its sign there points to
#'
#' @param values Numeric vector: those that were tested, with zero first.
#' @param leads Numeric matrix with a column for each of them.
#' @noRd
crossings_of <- function(values, leads) {
  upwards <- function(values, leads) {
    sorted <- order(values)
    values <- values[sorted]
    leads <- leads[, sorted, drop = FALSE]
    passed <- leads <= 0 & rep(values > 0, each = nrow(leads))
    # Beyond the last value that was tested, the scores are extrapolated linearly.
    passed[, length(values)] <- TRUE
    after <- max.col(passed, "first")
    before <- pmax(after - 1L, 1L)
    from <- leads[cbind(seq_along(after), before)]
    fall <- from - leads[cbind(seq_along(after), after)]
    replace(values[before] + (values[after] - values[before]) * from / fall, fall <= 0, Inf)
  }
  crossings <- numeric(nrow(leads))
  for (side in c(-1, 1)) {
    rows <- which(sign(leads[, 1L]) == side)
    if (length(rows) > 0L) {
      crossings[rows] <- side * upwards(side * values, side * leads[rows, , drop = FALSE])
    }
  }
  crossings
}

#' The crossings of a contrast, which is tested at further values until its interval is known
#'
#' @param test List from `contrast_test()`, with its `rivals` and the `family_size` of its term.
#' @param alpha Number.
#' @return A list of the `crossings`, and of those that it would have `alone` in its term.
#' @noRd
invert_test <- function(test, alpha) {
  most_rounds <- 6L
  # An end is known once a value was tested within this share of its distance from the estimate.
  near <- 0.25
  estimate <- test$estimate
  kept <- which(!is.na(test$scores[, 1L]))
  values <- test$values
  scores <- test$scores[kept, , drop = FALSE]
  crossings_against <- function(rivals) {
    scores[is.na(scores)] <- scores[row(scores)[is.na(scores)], 1L]
    crossings_of(values, leads_over_shifts(scores, rivals[kept[-1L] - 1L]))
  }
  is_known <- function(end) is.finite(end) && min(abs(values - end)) <= near * abs(end - estimate)
  sides <- c(-1, 1)
  tails <- tails_of_contrast(test)
  reach <- -stats::qnorm(alpha / 2 / test$family_size) * test$error
  ends <- estimate + sides * reach
  for (round in seq_len(most_rounds)) {
    # A distant end of the interval is approached in limited steps, since the score may level off
    # before it.
    strides <- 3 * pmax(sides * (range(values) - estimate), reach)
    limits <- estimate + sides * pmin(strides, max(trial_distances) * test$error)
    wanted <- pmin(pmax(Filter(Negate(is_known), ends), limits[[1L]]), limits[[2L]])
    before <- length(values)
    for (value in if (!is.null(test$scores_at)) setdiff(wanted, values)) {
      found <- test$scores_at(value)[kept]
      if (is.null(found)) next
      values <- c(values, value)
      scores <- cbind(scores, found)
    }
    if (round > 1L && length(values) == before) break
    crossings <- crossings_against(test$rivals)
    # The ends of the interval, or of the widest that the shifts allow.
    ends <- interval_from(crossings, estimate, tails, max(alpha, tails / length(kept)))
  }
  # Nothing is ruled out on a side where no value near the end could be tested.
  open <- !vapply(ends, is_known, NA)
  finished <- function(crossings) {
    if (open[[1L]]) crossings[crossings < min(values)] <- -Inf
    if (open[[2L]]) crossings[crossings > max(values)] <- Inf
    crossings
  }
  list(
    crossings = finished(crossings),
    alone = finished(if (is.null(test$rivals)) crossings else crossings_against(NULL))
  )
}

tails_of_contrast <- function(test) if (is.null(test$rivals)) 2 else 1

ranked_scores <- function(test) sum(!is.na(test$scores[, 1L]))

# The smallest p-value that the shifts of a test can give.
least_p_of <- function(test) tails_of_contrast(test) / ranked_scores(test)

#' The ends of an interval, which excludes zero exactly when `contrast_p()` is at most `alpha`
#'
#' @param crossings Numeric vector from `crossings_of()`, or NULL.
#' @param estimate Number.
#' @param tails Number: 2 if each shift has one crossing, and 1 if it has one on each side.
#' @param alpha Number.
#' @noRd
interval_from <- function(crossings, estimate, tails, alpha) {
  if (is.null(crossings)) {
    return(c(NA_real_, NA_real_))
  }
  beyond <- floor(alpha * (length(crossings) * tails / 2 + 1) / tails + 1e-9)
  if (beyond == 0) {
    return(c(-Inf, Inf))
  }
  places <- c(beyond, length(crossings) + 1 - beyond)
  ends <- sort(crossings, partial = unique(places))[places]
  c(min(ends[[1L]], estimate), max(ends[[2L]], estimate))
}
