#' Tests the terms of a model, drops those that `select` asks for, and fits the rest
#'
#' @param design List from `read_regression()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @noRd
run_regression <- function(design, recipe, threads) {
  model <- design$model
  model$sites <- with_neighbours(model$sites)
  shift <- term_shifter(model, only_unit(design), recipe, threads)
  kept <- seq_along(model$labels)
  dropped <- data.frame(term = character(), p.value = numeric())
  repeat {
    columns <- which(model$assign %in% c(0L, kept))
    tests <- test_terms(model, kept, columns, shift)
    worst <- if (recipe$select) worst_term(model, kept, tests$p.value, recipe$alpha)
    if (length(worst) == 0L) break
    dropped[nrow(dropped) + 1L, ] <- tests[worst, names(dropped)]
    kept <- kept[-worst]
  }
  if (recipe$select) {
    note(
      "Terms were selected on these data. The p-values and intervals left do not allow for the ",
      "selection, so they overstate the evidence."
    )
  }
  fit <- estimate_columns(model, columns, shift)
  p_value <- function(column) {
    test <- tests[match(model$assign[[column]], kept), ]
    if (isTRUE(test$df > 1L)) test_columns(model, column, columns, shift)$p else test$p.value
  }
  list(
    model = model, recipe = recipe, plan = attr(shift, "plan"), fit = fit, tests = tests,
    dropped = dropped, p_values = vapply(columns, p_value, 0)
  )
}

# The place in `kept` of the term to drop, if there is one.
worst_term <- function(model, kept, p_values, alpha) {
  has <- model$variables[, kept, drop = FALSE]
  within_another <- rowSums(crossprod(has) == colSums(has)) > 1L
  which.max(replace(p_values, which(within_another | p_values <= alpha), NA))
}
