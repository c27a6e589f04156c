# Whether a pair is related in a cohort. The pooled shifts speak of these images, and one subject
# can make them significant. So a finding also needs the subjects to agree.

# With fewer subjects than this their spread is not known, and a finding is about the images.
fewest_subjects <- 5L

# A finding must hold without this share of the subjects: those who show it most.
exceptional_share <- 0.1

speaks_of_subjects <- function(subjects) nlevels(subjects$subject) >= fewest_subjects

#' The row of a pair without groups or an outcome
#'
#' @param images List from `measure_images()`.
#' @param test List: Rust's pooled test, or its `note`, or the flag that a `sharp_edge` explains it.
#' @param job List from `cohort_job()`.
#' @noRd
pooled_summary <- function(images, test, job) {
  units <- subject_units(job$subjects, measured_images(images))
  of_subjects <- speaks_of_subjects(job$subjects)
  if (length(units$images) == 0L) {
    return(new_summary(images, units, "No image has enough data for this pair."))
  }
  recipe <- job$study$recipe
  units <- average_images(images, units)
  untested <- function(note) {
    c(new_summary(images, units, note), list(subjects = kept_of_units(units)))
  }
  if (is.null(test$bands)) {
    return(untested(test$note %||% edge_note))
  }
  if (of_subjects && nlevels(units$subject) < 2L) {
    return(untested("Only one subject has enough data for this pair."))
  }
  bands <- test$bands
  columns <- utils::tail(seq_len(ncol(images$effect)), length(bands$observed))
  sums <- function(part) {
    weighted <- (images$weight * part)[units$images, columns, drop = FALSE]
    rowsum(weighted, units$unit, na.rm = TRUE)
  }
  excess <- sums(images$excess)
  expected <- sums(images$expected)
  peak <- test$peak
  statistic <- statistic_of(recipe)
  signs <- judge_bands(bands, statistic$scale)$sign
  spread_at <- function(k) subjects_spread(excess[, k], expected[, k], signs[[k]], recipe)
  agreed <- function(k) !of_subjects || spread_at(k)$p.value <= recipe$alpha
  both <- on_both_sides(test) && all(vapply(test$departures, agreed, NA))
  confirmation <- if (of_subjects) within_scale(spread_at(peak), statistic$scale)
  verdict <- verdict_on(peak_band(test), test$p_value, statistic, both, confirmation)
  r <- cohort_distances(recipe)[columns]
  none <- as.double(statistic$scale == "ratio")
  verdict <- c(verdict, list(
    r = r[[peak]], n_showing = sum(excess[, peak] * verdict$effect > 0),
    curves = data.frame(r, group = "all images", effect = bands$observed - none),
    envelope = data.frame(r, low = bands$low - none, high = bands$high - none)
  ))
  replace(untested(NULL), names(verdict), verdict)
}

#' The t test and the interval that the subjects' own spread gives to the pooled effect
#'
#' @param excess,expected Numeric vectors: each subject's weighted sums at one distance.
#' @param sign Number: that of the pooled effect.
#' @param recipe List from `plan_recipe()`.
#' @noRd
subjects_spread <- function(excess, expected, sign, recipe) {
  tails <- 1 + (recipe$side == "two.sided")
  # The test and the lower bound of `sign` times the effect.
  towards <- function(sign) {
    kept <- utils::head(order(sign * excess), ceiling((1 - exceptional_share) * length(excess)))
    shares <- expected[kept] / sum(expected[kept])
    parts <- sign * excess[kept] / sum(expected[kept])
    if (!isTRUE(max(shares) < 1)) {
      return(c(p = 1, bound = -Inf))
    }
    error <- sqrt(sum((parts - shares * sum(parts))^2 / (1 - shares)) + .Machine$double.xmin)
    freedom <- max(1 / sum(shares^2) - 1, 1)
    c(
      p = tails * stats::pt(-sum(parts) / error, freedom),
      bound = sum(parts) + stats::qt(recipe$alpha / tails, freedom) * error
    )
  }
  up <- towards(1)
  down <- towards(-1)
  list(
    p.value = min((if (sign > 0) up else down)[["p"]], 1),
    conf.low = up[["bound"]], conf.high = -down[["bound"]]
  )
}

# The subjects' interval, cut to the effects that a `scale` allows.
within_scale <- function(spread, scale) {
  limits <- switch(scale, ratio = c(-1, Inf), correlation = c(-1, 1), c(-Inf, Inf))
  spread$conf.low <- max(spread$conf.low, limits[[1L]])
  spread$conf.high <- min(spread$conf.high, limits[[2L]])
  spread
}
