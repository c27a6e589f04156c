# The verdict on a map of categories: one on its overall strength, and a lead on each class.

#' The estimate of an overall strength, which is the length of the vector of the classes' departures
#'
#' Its interval runs from the shortest to the longest vector that the classes' own intervals allow.
#' So it excludes zero exactly when one of those does.
#'
#' @param strength Number.
#' @param classes List with each class's `effect`, `conf.low` and `conf.high`, as scores.
#' @noRd
overall_strength <- function(strength, classes) {
  length_of <- function(departures) sqrt(sum(departures^2))
  nearest <- pmax(classes$conf.low, -classes$conf.high, 0)
  farthest <- pmax(classes$conf.high, -classes$conf.low)
  scaled <- function(ends) strength * (length_of(ends) / max(length_of(classes$effect), 1e-300))
  list(effect = strength, conf.low = scaled(nearest), conf.high = scaled(farthest), sign = 1)
}

#' The table of classes, with the direction and the p-value of each alone
#'
#' @param table Data frame from `describe_classes()`.
#' @param curves List from `result_tables()`, with a row of `scores` for each class.
#' @param p_value Number: that of the whole map.
#' @param recipe List from `plan_recipe()`.
#' @noRd
judge_classes <- function(table, curves, p_value, recipe) {
  scores <- curves$scores
  envelope <- curves$envelope
  tail_share <- function(sign) rowMeans(sign * scores >= sign * scores[, 1L])
  verdicts <- new_verdict(
    c(envelope, list(sign = sign(scores[, 1L] - envelope$expected))),
    sided_p(tail_share(1), tail_share(-1), recipe$side), withheld = rowSums(scores != 0) == 0
  )
  significant <- envelope$outside != 0 & p_value <= recipe$alpha
  cbind(table, verdicts[c("direction", "p.value")], significant)
}

#' The row of a chunk for a map of categories, whose band gives its overall strength and interval
#'
#' @param study List from `prepare_study()`.
#' @param i,j,threads As for `run_test()`.
#' @noRd
class_verdict <- function(study, i, j, threads) {
  row_or_note({
    fit <- silently(judge_test(run_pair(study, i, j, threads)))
    list(
      p_value = fit$p.value, nshifts = fit$settings$nshifts, peak = 1, observed = fit$effect,
      expected = 0, low = fit$effect - fit$conf.int[[2L]], high = fit$effect - fit$conf.int[[1L]],
      above = 1, below = 1,
      note = if (fit$p.value <= study$recipe$alpha) describe_class_departures(fit) else ""
    )
  })
}

# As `test_chunk()`, in a table that may also hold maps of categories. Each of those takes the test
# that it would take alone.
mixed_chunk <- function(job, chunk, threads, progress) {
  pairs <- job$pairs[chunk, , drop = FALSE]
  of_classes <- are_classes(only_unit(job$study)$images)[pairs[, 2L]] %in% TRUE
  if (!any(of_classes)) {
    return(test_chunk(job, chunk, threads, progress))
  }
  verdicts <- empty_verdicts(length(chunk))
  rows <- Map(class_verdict, list(job$study), pairs[of_classes, 1L], pairs[of_classes, 2L], threads)
  verdicts[of_classes, ] <- do.call(rbind, rows)
  if (!all(of_classes)) {
    others <- test_chunk(job, chunk[!of_classes], threads, progress)
    verdicts[!of_classes, ] <- others[names(verdicts)]
  }
  verdicts
}
