# The evidence on the terms of a model. Their verdicts decide which of them `select` drops.

#' Fits a model, drops the terms that `select` asks for, and inverts the tests of the rest
#'
#' @param model List from `read_model()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @param progress List from `progress_bar()`.
#' @return The `fit`, the `recipe`, the `plan` of shifts, the evidence on the `terms` that are
#'   left, and those that were `dropped`.
#' @noRd
evidence_on_terms <- function(model, recipe, threads, progress = progress_bar()) {
  on.exit(progress$close())
  model$sites <- filter_sites(model)
  unit <- shifted_unit(model, recipe)
  kept <- seq_along(model$labels)
  dropped <- data.frame(term = character(), p.value = numeric())
  over_terms <- function(from, share, work) {
    lapply(seq_along(kept), function(i) {
      progress$update(from + share * (i - 1) / length(kept))
      work(i)
    })
  }
  repeat {
    fit <- fit_model(with_some_columns(model, model$assign %in% c(0L, kept)))
    shift <- term_shifter(fit$model, unit, recipe, threads)
    # A linear model is tested at all its values at once, and others only at zero so far.
    first <- if (model$linear) 1 else 1 / 3
    terms <- over_terms(0, first, function(i) test_term(fit, kept[[i]], shift))
    tests <- if (recipe$select) judge_terms(terms, recipe$alpha)
    worst <- if (recipe$select) worst_term(model, kept, tests, recipe$alpha)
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
  inverted <- function(test) {
    invertible <- !is.null(test$scores) && is.finite(test$estimate) && test$error > 0
    c(
      test[c("estimate", "error")],
      list(scores = test$scores[, 1L, drop = FALSE], rivals = test$rivals),
      if (invertible) invert_test(test, recipe$alpha)
    )
  }
  terms <- over_terms(first, 1 - first, function(i) {
    replace(terms[[i]], "contrasts", list(lapply(terms[[i]]$contrasts, inverted)))
  })
  for (i in seq_along(kept)) {
    fit$state$coefficients[fit$model$assign == kept[[i]]] <- terms[[i]]$coefficients
  }
  list(fit = fit, recipe = recipe, plan = unit$plan, terms = terms, dropped = dropped)
}

#' The place in `kept` of the term to drop, if there is one
#'
#' @param model List from `read_model()`.
#' @param kept Integer vector: the terms that are left.
#' @param tests Data frame from `judge_terms()`.
#' @param alpha Number.
#' @noRd
worst_term <- function(model, kept, tests, alpha) {
  has <- model$variables[, kept, drop = FALSE]
  within_another <- rowSums(crossprod(has) == colSums(has)) > 1L
  stays <- within_another | tests$p.value <= alpha | nzchar(tests$note)
  which.max(replace(tests$p.value, which(stays), NA))
}
