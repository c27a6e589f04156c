# Maps of categories in a table of many pairs. Each takes the test that it would take alone.

#' The recipe for one pair of a study
#'
#' @param recipe List from `plan_recipe()`.
#' @param unit List: the unit of that pair alone.
#' @noRd
recipe_of_pair <- function(recipe, unit) {
  if (!any(are_classes(unit$images)) || identical(statistic_of(recipe)$kinds, "classes")) {
    return(recipe)
  }
  sites <- unit$layers[[1L]]
  if (recipe$kind == "covariate") sites$values <- NULL
  replace(recipe, c("statistic", "method"), list(class_statistic_of(sites), recipe$edge))
}

#' The row of a chunk for a map of categories, whose band gives its overall strength and interval
#'
#' @param study List from `prepare_study()`.
#' @param i,j,threads As for `run_test()`.
#' @noRd
class_verdict <- function(study, i, j, threads) {
  verdict <- empty_verdicts(1L)
  fit <- tryCatch(
    silently(judge_test(run_pair(study, i, j, threads))),
    randshift_error_sparse = conditionMessage
  )
  if (is.character(fit)) {
    return(replace(verdict, "note", fit))
  }
  found <- list(
    p_value = fit$p.value, nshifts = fit$settings$nshifts, peak = 1, observed = fit$effect,
    expected = 0, low = fit$effect - fit$conf.int[[2L]], high = fit$effect - fit$conf.int[[1L]],
    above = 1, below = 1,
    note = if (fit$p.value <= study$recipe$alpha) describe_class_departures(fit) else ""
  )
  replace(verdict, names(found), found)
}

#' A table of pairs in which those of categories have no unit, and a note if they cannot be tested
#'
#' @param table Data frame from `pair_table()`.
#' @param unit List from `new_run_unit()`.
#' @noRd
with_class_rows <- function(table, unit) {
  moving <- are_classes(unit$images)[table$j]
  table$spread[moving] <- 1
  table$note[are_classes(unit$layers)[table$i] & !moving] <-
    "Of a map of categories and a field, only the map can be shifted. Give it in `y`."
  table
}
