#' The evidence that one term matters, given the others
#'
#' @param fit List from `fit_model()`.
#' @param term Whole number.
#' @param shift Function from `term_shifter()`.
#' @return Its `label`, its number of columns `df`, the `cause` if it cannot be shifted, the tests
#'   of its `contrasts` with their `rivals`, its `coefficients`, and any `joint` scores.
#' @noRd
test_term <- function(fit, term, shift) {
  fit <- fit_for_term(fit, term)
  model <- fit$model
  cause <- model$unshiftable[[term]]
  df <- sum(model$assign == term & model$role == "term")
  contrasts <- lapply(asplit(term_contrasts(model, term), 1L), function(contrast) {
    contrast_test(fit, c(contrast), if (!nzchar(cause)) shift)
  })
  # The columns of a curve can each be idle given the others, though the curve is not.
  of_curve <- df > 1L && is.null(model$classes[[term]]) && !nzchar(cause)
  joint <- if (of_curve) joint_scores(fit, term, shift)
  if (!is.null(joint)) joint <- balanced_scores(joint)
  tested <- which(!vapply(lapply(contrasts, `[[`, "scores"), is.null, NA))
  sizes <- lapply(contrasts[tested], function(test) abs(balanced_scores(test$scores[, 1L])[-1L]))
  sizes <- c(sizes, if (!is.null(joint)) list(joint[-1L]))
  rivals <- function(own) {
    if (length(sizes) > 1L) do.call(pmax, c(unname(sizes[-own]), 0, na.rm = TRUE))
  }
  for (i in seq_along(tested)) {
    contrasts[[tested[[i]]]][c("rivals", "family_size")] <- list(rivals(i), length(sizes))
  }
  list(
    label = model$labels[[term]], df = df, cause = cause, contrasts = contrasts,
    coefficients = fit$state$coefficients[model$assign == term],
    joint = if (!is.null(joint)) list(scores = joint, rivals = rivals(length(sizes)))
  )
}
