# From the evidence on many pairs to the table that rs_pairs() returns.

departure_columns <- c("r_attraction", "effect_attraction", "r_repulsion", "effect_repulsion")

#' The result of rs_pairs()
#'
#' @param evidence List from `run_pairs()`.
#' @param notes Strings: the remarks of the reader and the planner.
#' @param about List: what else the table keeps.
#' @noRd
judge_pairs <- function(evidence, notes = character(), about = NULL) {
  study <- evidence$study
  recipe <- study$recipe
  table <- evidence$table
  verdicts <- evidence$found
  statistic <- statistic_of(recipe)
  r <- if (is_envelope_test(statistic)) recipe$r else NA_real_
  both <- !is.na(verdicts$above + verdicts$below)
  result <- data.frame(
    table[c("x", "y", "n_x", "n_y")],
    effect = statistic$effect(verdicts$observed, verdicts$expected, table$correlation),
    direction = direction_of(statistic$words, verdicts$observed, verdicts$expected, both),
    r = r[verdicts$peak],
    p.value = verdicts$p_value, p.adjusted = stats::p.adjust(verdicts$p_value, recipe$adjust),
    nshifts = verdicts$nshifts, note = paste0(table$note, verdicts$note),
    r_attraction = r[verdicts$above], effect_attraction = verdicts$above_effect,
    r_repulsion = r[verdicts$below], effect_repulsion = verdicts$below_effect
  )
  result$effect[is.na(result$p.value)] <- NA
  if (!is_envelope_test(statistic)) result[c("r", departure_columns)] <- NULL
  unit <- only_unit(study)
  new_result_table(result, "rs_pairs", recipe, c(about, list(
    method = recipe$method, statistic = recipe$statistic, adjust = recipe$adjust,
    symmetric = evidence$symmetric, background = unit$background[background_arguments],
    unit = unit$window$owin$units, most = evidence$most, notes = c(notes, evidence$notes),
    smallest_p = smallest_trusted_p(study, max(verdicts$nshifts, 0, na.rm = TRUE)),
    least_p = tails_of(recipe) / (evidence$most + 1)
  )))
}

# The smallest p-value is this over the number of scores.
tails_of <- function(recipe) {
  of_curve <- is_envelope_test(statistic_of(recipe))
  1 + (recipe$side == "two.sided" && !of_curve && !edge_of(recipe)$permutes)
}

smallest_trusted_p <- function(study, nshifts) {
  recipe <- study$recipe
  unit <- only_unit(study)
  of_curve <- is_envelope_test(statistic_of(recipe))
  site <- if (on_spots(unit)) site_area(unit$lattice) else prod(unit$pixel %||% unit$step)
  if (!is.null(unit$tiling)) {
    site <- site_area(unit$tiling)
  } else if (of_curve) {
    site <- max(site, prod(estimator(unit, recipe)$residual %||% 0))
  }
  given <- recipe$shifts$given
  distinct <- if (is.null(given)) pi * unit$plan$radius^2 / site else nrow(unique(given)) + 1
  min(max(tails_of(recipe) / min(nshifts + 1, distinct), 1e-4), 1)
}
