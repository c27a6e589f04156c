# The judge turns evidence into p-values, effects, intervals and directions, and no other R code
# does. Each kind of result has a file "judge-*.R", and this one has what they share.

relative_excess <- function(observed, expected, ...) {
  ifelse(observed == expected, 0, observed / expected - 1)
}

# The side of the shifted values on which the observed one lies, in words. A curve may leave its
# envelope on `both`.
direction_of <- function(words, observed, expected, both = FALSE) {
  words <- words %||% c("negative", "positive")
  replace(c(words[[1L]], "none", words[[2L]])[sign(observed - expected) + 2], both, "both")
}

#' P-values from the shares of the shifts that are at least as high, and at least as low
#'
#' @param above,below Numeric vectors.
#' @param side String: "two.sided", "less" or "greater".
#' @noRd
sided_p <- function(above, below, side) {
  switch(side, greater = above, less = below, pmin(2 * above, 2 * below, 1))
}

#' The effects that the envelope does not rule out, at all distances at once
#'
#' The envelope is moved to the observed curve on the scale of roots, on which the noise of a count
#' does not grow with it.
#'
#' @param envelope List of `observed`, `low` and `high`: pairs over those predicted.
#' @noRd
effect_band <- function(envelope) {
  root <- function(ratio) sqrt(pmax(ratio, 0))
  from <- function(bound) pmax(root(envelope$observed) + 1 - root(bound), 0)^2 - 1
  data.frame(
    effect = pmax(envelope$observed, 0) - 1, conf.low = from(envelope$high),
    conf.high = ifelse(is.finite(envelope$low), from(envelope$low), Inf)
  )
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
  structure(rows, about = about, class = c(class, "rs_table", "data.frame"))
}
