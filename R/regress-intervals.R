# Inverts the test of a contrast.
#
# As the value at which a contrast is held rises, the observed score falls, and at some value it
# passes the score of each shift. That is the shift's crossing. A value is rejected if few crossings
# lie beyond it, so the interval runs between two of them, and the p-value counts those beyond zero.

#' Scores on a scale on which the middle 95% of them run from -1 to 1
#'
#' The scores of a rare class have a long tail, and would set the standard for all of its term.
#'
#' @param scores Numeric vector, or NULL.
#' @noRd
balanced_scores <- function(scores) {
  if (is.null(scores)) {
    return(NULL)
  }
  marks <- stats::quantile(scores, c(0.025, 0.5, 0.975), na.rm = TRUE, names = FALSE)
  spreads <- diff(marks)
  spreads[spreads == 0] <- 1
  (scores - marks[[2L]]) / spreads[1L + (scores > marks[[2L]])]
}

#' The observed score less each score that it is compared with
#'
#' Where a term has several contrasts, a shift stands for the largest of their scores, on both
#' sides. Their intervals then hold all at once, and the term is significant when one of them is.
#'
#' @param scores Numeric vector: the observed score, and then that of each shift.
#' @param rivals Numeric vector or NULL: for each shift, the largest size of the other contrasts'.
#' @noRd
leads_over_shifts <- function(scores, rivals) {
  if (is.null(rivals)) {
    return(scores[[1L]] - scores[-1L])
  }
  scores <- balanced_scores(scores)
  largest <- pmax(abs(scores[-1L]), rivals)
  scores[[1L]] - c(largest, -largest)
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
    last <- length(values)
    passed <- leads <= 0 & rep(values > 0, each = nrow(leads))
    # Beyond the last value, the last stretch is carried on.
    after <- ifelse(rowSums(passed) > 0, max.col(passed, "first"), last)
    before <- pmax(after - 1L, 1L)
    from <- leads[cbind(seq_along(after), before)]
    fall <- from - leads[cbind(seq_along(after), after)]
    ifelse(fall > 0, values[before] + (values[after] - values[before]) * from / fall, Inf)
  }
  crossings <- numeric(nrow(leads))
  for (side in c(-1, 1)) {
    rows <- which(sign(leads[, 1L]) == side)
    crossings[rows] <- side * upwards(side * values, side * leads[rows, , drop = FALSE])
  }
  crossings
}

#' Tests a contrast at values near the ends of its interval, until those are known
#'
#' @param test List from `contrast_test()`, with its `scores` at zero and its `rivals`.
#' @param alpha Number.
#' @return A list of the sorted `crossings`, and of those it would have `alone` in its term.
#' @noRd
invert_test <- function(test, alpha) {
  most_rounds <- 6L
  # An end is known once a value was tested within this share of its distance from the estimate.
  near <- 0.25
  # An end that is this many times as far as the model expects is as good as infinite.
  farthest <- 10
  estimate <- test$estimate
  kept <- which(!is.na(test$scores))
  values <- 0
  scores <- cbind(test$scores[kept])
  crossings <- function(rivals) {
    leads <- apply(scores, 2L, leads_over_shifts, rivals[kept[-1L] - 1L], simplify = FALSE)
    crossings_of(values, do.call(cbind, leads))
  }
  is_known <- function(end) is.finite(end) && min(abs(values - end)) <= near * abs(end - estimate)
  sides <- c(-1, 1)
  outermost <- function() pmax(sides * range(values) - sides * estimate, test$error)
  # The ends of the interval, or of the widest that the shifts allow.
  ends_now <- function() {
    tails <- tails_of_contrast(test)
    interval_from(crossings(test$rivals), estimate, tails, max(alpha, tails / length(kept)))
  }
  reach <- -stats::qnorm(alpha / 2 / test$family_size) * test$error
  ends <- estimate + sides * reach
  for (round in seq_len(most_rounds)) {
    wanted <- Filter(Negate(is_known), ends)
    if (length(wanted) == 0L && round > 1L) break
    # A far end is approached in strides, since the score may level off before it.
    limits <- estimate + sides * pmin(3 * pmax(outermost(), reach), farthest * reach)
    for (value in pmin(pmax(wanted, limits[[1L]]), limits[[2L]])) {
      found <- if (!value %in% values) test$scores_at(value)[kept]
      if (is.null(found)) next
      values <- c(values, value)
      scores <- cbind(scores, ifelse(is.na(found), scores[, 1L], found))
    }
    ends <- ends_now()
  }
  # Nothing is ruled out on a side where no value near the end could be tested.
  open <- !vapply(ends, is_known, NA)
  finished <- function(crossings) {
    if (open[[1L]]) crossings[crossings < min(values)] <- -Inf
    if (open[[2L]]) crossings[crossings > max(values)] <- Inf
    sort(crossings)
  }
  list(crossings = finished(crossings(test$rivals)), alone = finished(crossings(NULL)))
}

tails_of_contrast <- function(test) if (is.null(test$rivals)) 2 else 1
