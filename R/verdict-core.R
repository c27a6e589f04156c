# Every p-value, interval and direction that a result shows is made by `new_verdict()`.

#' A verdict: `effect`, `conf.low`, `conf.high`, `direction` and `p.value`, as vectors
#'
#' The estimate and the p-value come from one ranking, so the interval excludes zero exactly when
#' p is at most alpha. That still holds with a second test that must confirm the first, because the
#' p-value is the larger of the two, and the interval covers both.
#'
#' @param estimate List of the numeric vectors `effect`, `conf.low`, `conf.high` and `sign`, as
#'   `judge_bands()` gives them.
#' @param p_value Numeric vector.
#' @param words Two strings or NULL: what a negative and a positive sign mean.
#' @param unsigned Logical vector: the relation has no one sign.
#' @param confirmation List with any of the `p.value`, `conf.low` and `conf.high` of a second test.
#' @param withheld Logical vector: there is no verdict, so all five are NA.
#' @noRd
new_verdict <- function(estimate, p_value, words = NULL, unsigned = FALSE, confirmation = NULL,
                        withheld = FALSE) {
  count <- length(estimate$effect)
  verdict <- list(
    effect = estimate$effect,
    conf.low = pmin.int(estimate$conf.low, confirmation$conf.low %||% Inf),
    conf.high = pmax.int(estimate$conf.high, confirmation$conf.high %||% -Inf),
    direction = replace(direction_of(words, estimate$sign), rep_len(unsigned, count), "both"),
    p.value = rep_len(pmax.int(p_value, confirmation$p.value %||% 0), count)
  )
  if (any(withheld)) lapply(verdict, replace, withheld, NA) else verdict
}

#' The effect of each band, its interval and its sign
#'
#' A band is an observed value, the value expected with no relation, and the bounds that the shifts
#' put around that. The data lie outside those bounds exactly when p is at most alpha. The interval
#' is the same bounds, moved to the observed value, so it excludes zero exactly then.
#'
#' @param bands List of the numeric vectors `observed`, `expected`, `low` and `high`.
#' @param scale String: the effect is a "difference", a "correlation", a "ratio" of counts less one,
#'   the "shortfall" of a distance, or a "standardised" difference from zero.
#' @param unit Numeric vector: what a difference is divided by.
#' @return A list of `effect`, `conf.low`, `conf.high`, the `expected` value that they are measured
#'   from, and `sign`, that of the observed less the expected value.
#' @noRd
judge_bands <- function(bands, scale, unit = 1) {
  observed <- bands$observed
  expected <- if (scale %in% scales_from_zero) 0 * observed else bands$expected
  # All the shifts can lie to one side of that value, as under two opposite trends. A departure from
  # them is then measured from the bound that it has passed, so that it keeps its sign.
  above <- which(observed > bands$high & observed <= expected)
  below <- which(observed < bands$low & observed >= expected)
  expected[c(above, below)] <- c(bands$high[above], bands$low[below])
  moved <- switch(scale,
    ratio = function(bound) moved_ratio(observed, bound, expected),
    shortfall = function(bound) replace((bound - observed) / expected, observed == bound, 0),
    function(bound) (observed - bound) / unit
  )
  effect <- moved(expected)
  from_low <- moved(bands$low)
  from_high <- moved(bands$high)
  limits <- switch(scale, correlation = c(-1, 1), shortfall = c(-Inf, 1), c(-Inf, Inf))
  # pmin() and pmax() would take a tenth of a small test's time.
  list(
    effect = effect,
    conf.low = pmin.int(pmax.int(pmin.int(from_low, from_high), limits[[1L]]), effect),
    conf.high = pmax.int(pmin.int(pmax.int(from_low, from_high), limits[[2L]]), effect),
    expected = expected, sign = sign(observed - expected)
  )
}

# The interval is computed on the square-root scale, where the variance of a count does not depend
# on its mean.
moved_ratio <- function(observed, bound, expected) {
  count <- pmax.int(bound, 0)
  step <- pmax.int((sqrt(observed) - sqrt(count)) / sqrt(expected), -1)
  moved <- step * (step + 2)
  central <- which(bound == expected)
  moved[central] <- observed[central] / expected[central] - 1
  moved[observed == count] <- 0
  moved[bound == -Inf] <- Inf
  moved
}

#' The verdict of a statistic on some bands, with what was `observed` and `expected`
#'
#' @param bands As for `judge_bands()`, with the pairs that a `unit` of a count stands for.
#' @param p_value,... As for `new_verdict()`.
#' @param statistic List from `new_statistic()`.
#' @param spread Numeric vector: the product of the standard deviations of two fields.
#' @noRd
verdict_on <- function(bands, p_value, statistic, ..., spread = 1) {
  found <- judge_bands(bands, statistic$scale, if (statistic$by_spread) spread else 1)
  of_pairs <- statistic$scale == "ratio"
  unit <- if (of_pairs) bands$unit else 1
  c(new_verdict(found, p_value, statistic$words, ...), list(
    observed = zap_rounding(unit * bands$observed, of_pairs),
    expected = if (statistic$scale == "correlation") bands$expected else unit * found$expected
  ))
}

interval_columns <- c("effect", "conf.low", "conf.high")

# A count of pairs has been divided and multiplied again, so its rounding error is removed.
zap_rounding <- function(values, of_pairs) {
  nearly_whole <- which(of_pairs & abs(values - round(values)) < 1e-12 * values)
  replace(values, nearly_whole, round(values[nearly_whole]))
}

# The side of the expected value on which the observed one lies, in words.
direction_of <- function(words, sign) {
  words <- words %||% c("negative", "positive")
  c(words[[1L]], "none", words[[2L]])[sign + 2]
}

#' P-values from the shares of the shifts that are at least as high, and at least as low
#'
#' @param above,below Numeric vectors.
#' @param side String: "two.sided", "less" or "greater".
#' @noRd
sided_p <- function(above, below, side) {
  switch(side, greater = above, less = below, pmin(2 * above, 2 * below, 1))
}

#' A result that is a table
#'
#' @param rows A data frame.
#' @param class String: its own class.
#' @param recipe List from `new_recipe()`.
#' @param about List: its other details.
#' @noRd
new_result_table <- function(rows, class, recipe, about) {
  about <- c(list(format = stored_format, recipe = recipe, alpha = recipe$alpha), about)
  if (!is.null(recipe$fun)) about <- self_contained(about)
  structure(rows, about = about, class = c(class, "rs_table", "data.frame"))
}

are_significant <- function(recipe, p_values) {
  (stats::p.adjust(p_values, recipe$adjust) <= recipe$alpha) %in% TRUE
}
