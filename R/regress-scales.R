# The filter gives most weight to the differences between nearby places. Where a slope is another
# one between distant places, the estimate leaves a broad pattern of the term in the residuals.

#' The coefficients whose slope over the whole window is not that between nearby places
#'
#' Each numeric term is shifted against the residuals without their filter. Only one whose ordinary
#' estimate is far from ours is tried.
#'
#' @param evidence List from `run_regression()`.
#' @param threads Whole number.
#' @return A character vector of their names.
#' @noRd
scale_dependent <- function(evidence, threads) {
  # In standard deviations of the shifted scores, which are rough without the filter.
  least_score <- 4
  fit <- evidence$fit
  model <- fit$model
  own <- which(model$role == "term")
  gaps <- fit$ordinary - fit$state$coefficients[own]
  tried <- own[
    model$assign[own] %in% which(model$numeric & !nzchar(model$unshiftable)) &
      is.na(model$pinned[own]) & abs(gaps) > 2 * sqrt(diag(fit$covariance))[own]
  ]
  unit <- evidence$unit
  if (length(tried) == 0L || is.na(model$filter$range)) {
    return(character())
  }
  unit$plan$shifts <- utils::head(unit$plan$shifts, first_round - 1)
  model$filter <- no_filter(length(model$sites$x))
  state <- filtered_state(model, fit$state$coefficients)
  shift <- term_shifter(model, unit, evidence$recipe, threads)
  columns <- diag(length(model$names))
  differs <- function(column) {
    free <- columns[, setdiff(which(is.na(model$pinned)), column), drop = FALSE]
    scores <- sign(gaps[[column]]) * shift(state, columns[, column, drop = FALSE], free)
    isTRUE(scores[1L] > least_score * stats::mad(scores[-1L], 0, na.rm = TRUE))
  }
  model$names[Filter(differs, tried)]
}
