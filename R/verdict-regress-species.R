#' The rows of some species
#'
#' @param job List from `read_species()`, with the `recipe`.
#' @param chunk Integer vector: their numbers.
#' @param threads,progress As for `evidence_on_terms()`.
#' @noRd
fit_species <- function(job, chunk, threads, progress) {
  rows <- Map(function(i, done) {
    progress$update(done / length(chunk))
    pixel <- job$members[[i]]
    found <- tryCatch(
      silently(with_notes({
        model <- points_model(job$ground, pixel)
        evidence_on_terms(model, job$recipe, threads, no_progress)
      })),
      randshift_error_sparse = function(condition) "Too few points or places for this model.",
      randshift_error_model = conditionMessage
    )
    rows <- if (is.character(found)) unfitted_rows(job$pooled, found) else species_rows(found)
    cbind(species = names(job$members)[[i]], n = sum(!is.na(pixel)), rows)
  }, chunk, seq_along(chunk) - 1L)
  do.call(rbind, rows)
}

#' The rows of a species that has no fit
#'
#' @param model List with the `names` and `role` of the columns.
#' @param cause String.
#' @noRd
unfitted_rows <- function(model, cause) {
  data.frame(
    term = model$names[model$role == "term"][-1L], estimate = NA_real_, conf.low = NA_real_,
    conf.high = NA_real_, p.value = NA_real_, spread = NA_real_, least_p = NA_real_, exhausted = NA,
    note = cause
  )
}

#' The rows of a species, one for each contrast
#'
#' @param found List from `with_notes()`, around `evidence_on_terms()`.
#' @noRd
species_rows <- function(found) {
  evidence <- found$value
  model <- evidence$fit$model
  alpha <- evidence$recipe$alpha
  tests <- all_contrasts(evidence$terms)
  rows <- contrast_table(tests, alpha)
  column <- match(rows$term, model$names)
  obstacles <- judge_terms(evidence$terms, alpha)$note[model$assign[column]]
  remarks <- paste0(obstacles, remarks_on_pinned(model)[column])
  remarks <- ifelse(is.na(column) | !nzchar(remarks), "", paste0("It ", remarks, "."))
  rows$std.error <- NULL
  rows$spread <- apply(model$design, 2L, stats::sd)[column]
  rows$least_p <- vapply(tests, least_p_of, 0)
  rows$exhausted <- isTRUE(evidence$plan$exhausted)
  rows$note <- trimws(paste(remarks, paste(calls_for_action(found$notes), collapse = " ")))
  rows
}

#' The result for many species
#'
#' @param rows Data frame from `fit_species()`.
#' @param job As for `fit_species()`.
#' @param notes Strings: the reader's remarks.
#' @param drawn List from `drawable_species()`.
#' @noRd
judge_species <- function(rows, job, notes, drawn) {
  recipe <- job$recipe
  verdict <- verdict_on_terms(rows$estimate, rows[c("conf.low", "conf.high")], rows$p.value)
  table <- data.frame(
    rows[c("species", "n", "term")], estimate = verdict$effect, verdict[-1L],
    p.adjusted = stats::p.adjust(rows$p.value, recipe$adjust),
    standardised = rows$estimate * rows$spread, note = rows$note, row.names = NULL
  )
  new_result_table(table, "rs_regressions", recipe, list(
    formula = job$formula, adjust = recipe$adjust, notes = notes, units = list(drawn),
    least_p = min(rows$least_p, 1, na.rm = TRUE),
    floor_advice = if (all(rows$exhausted, na.rm = TRUE)) "Raise `radius`, use finer maps"
  ))
}
