# From the evidence on many pairs to the table that rs_pairs() returns.

departure_columns <- c("r_attraction", "effect_attraction", "r_repulsion", "effect_repulsion")

reversed_note <- "With a trend allowed for, the sign at short range is the opposite."
fallback_note <- "Too few points for K_count, so G_count was used."

#' The result of rs_pairs()
#'
#' @param evidence List from `evidence_on_pairs()`.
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
  sparse <- evidence$fallback
  both <- !is.na(verdicts$above + verdicts$below)
  withheld <- verdicts$sharp_edge %in% 1
  verdicts[withheld, side_columns] <- NA
  verdicts$note[withheld] <- edge_note
  found <- list2DF(verdict_on(
    verdicts, verdicts$p_value, statistic, both, withheld = withheld, spread = table$spread
  ))
  if (any(sparse)) {
    own <- verdicts[sparse, ]
    found[sparse, ] <- verdict_on(own, own$p_value, statistic_of(recipe$fallback))
    found[sparse, c("observed", "expected")] <- NA
    verdicts[sparse, c("peak", side_columns)] <- NA
    table$note[sparse] <- ifelse(nzchar(verdicts$note[sparse]), "", fallback_note)
  }
  edged <- evidence$detrended$sharp_edge %in% 1
  second <- verdict_on(evidence$detrended, evidence$detrended$p_value, statistic, withheld = edged)
  table$note[edged] <- second_edge_note
  reversed <- is_reversed(found, second$p.value, second$effect, recipe$alpha)
  table$note[which(reversed)] <- reversed_note
  unbounded <- !is.na(verdicts$p_value) & is.na(verdicts$low)
  table$note[unbounded] <- "From an earlier checkpoint, which kept no interval; rs_pair() gives it."
  family <- test_family(recipe)
  result <- data.frame(
    family$name_pairs(table[c("x", "y")], study), table[c("n_x", "n_y")],
    found[c(interval_columns, "direction")], r = r[verdicts$peak],
    found[c("observed", "expected", "p.value")],
    p.adjusted = stats::p.adjust(found$p.value, recipe$adjust),
    p.detrended = second$p.value, explained_by = evidence$explained_by %||% NA_character_,
    nshifts = verdicts$nshifts, note = trimws(paste(table$note, verdicts$note)),
    r_attraction = r[verdicts$above], effect_attraction = verdicts$above_effect,
    r_repulsion = r[verdicts$below], effect_repulsion = verdicts$below_effect
  )
  if (!is_envelope_test(statistic)) result$r <- NULL
  if (statistic$scale != "ratio") result[departure_columns] <- NULL
  if (!family$of_types) result$p.detrended <- NULL
  if (is.null(recipe$background$among)) result$explained_by <- NULL
  new_result_table(statistic$tabulate(result, evidence), "rs_pairs", recipe, c(about, list(
    method = recipe$method, statistic = recipe$statistic, adjust = recipe$adjust,
    symmetric = evidence$symmetric, background = family$background(study), types = evidence$types,
    unit = only_unit(study)$window$owin$units, most = evidence$most,
    tests = sum(!is.na(result$p.value) | withheld), notes = c(notes, evidence$notes),
    smallest_p = smallest_trusted_p(study, max(verdicts$nshifts, 0, na.rm = TRUE)),
    least_p = statistic$ranks * tails_of(recipe) / (evidence$most + 1)
  )))
}

#' Which second answers are significant with the opposite sign to the first
#'
#' @param first Data frame with the `effect` and `direction` of the first answers.
#' @param p_values,effects Numeric vectors: those of the second answers.
#' @param alpha Number.
#' @noRd
is_reversed <- function(first, p_values, effects, alpha) {
  p_values <= alpha & first$direction != "both" & sign(effects) != sign(first$effect)
}

# The false-alarm rate has been measured down to this level.
smallest_measured_p <- 1e-4

# The smallest p-value is this over the number of scores.
tails_of <- function(recipe) {
  of_curve <- is_envelope_test(statistic_of(recipe))
  1 + (recipe$side == "two.sided" && !of_curve && !edge_of(recipe)$permutes)
}

smallest_trusted_p <- function(study, nshifts) {
  recipe <- study$recipe
  if (!statistic_of(recipe)$ranks) {
    return(smallest_measured_p)
  }
  unit <- only_unit(study)
  site <- if (on_spots(unit)) site_area(unit$lattice) else prod(unit$pixel %||% unit$step)
  # Once it has used up the shifts by whole cells, a residual test extrapolates.
  if (test_family(recipe)$of_types && !is.null(unit$tiling) &&
        only_unit(draw_shifts(study, nshifts + 1))$plan$exhausted) {
    return(smallest_measured_p)
  }
  given <- recipe$shifts$given
  distinct <- if (is.null(given)) pi * unit$plan$radius^2 / site else nrow(unique(given)) + 1
  min(max(tails_of(recipe) / min(nshifts + 1, distinct), smallest_measured_p), 1)
}
