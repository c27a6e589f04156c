#' @rdname rs_pairs
#' @param pairs A result of `rs_pairs()`.
#' @param first,second Strings: the names of the pair. Leave both out if `pairs` has one row.
#' @export
rs_pair <- function(pairs, first, second) {
  if (missing(pairs)) abort("argument", "`pairs` is missing. Give a result of rs_pairs().")
  about <- stored_about(pairs)
  if (!inherits(pairs, "rs_pairs") || !is_whole(pairs, row_columns)) {
    abort(
      "input", "`pairs` must be a result of rs_pairs() with all its columns, among them ",
      quoted(row_columns), ". Give it as it came."
    )
  }
  alone <- missing(first) && missing(second) && nrow(pairs) == 1L
  if (!alone && (missing(first) || missing(second))) {
    abort("argument", "`first` or `second` is missing. Give the two names of a pair, or one row.")
  }
  row <- if (alone) pairs else row_of_pair(pairs, first, second)
  if (is.na(row$p.value) && !withheld_rows(row)) {
    abort("sparse", "This pair was not tested. ", row[["note"]])
  }
  study <- stored_study(about, row)
  outdated <- is_outdated(about$recipe)
  i <- match(
    layer_name(row[["x_value"]] %||% NA, as.character(row$x)), names(only_unit(study)$layers)
  )
  j <- match(
    layer_name(row[["y_value"]] %||% NA, as.character(row$y)), moving_names(only_unit(study))
  )
  if (anyNA(c(i, j)) || !is_number(row$nshifts) || row_keys(row) %in% about$foreign) refuse_row()
  made <- with_notes({
    threads <- check_threads(NULL)
    evidence <- run_row(study, row, i, j, threads)
    evidence <- with_details(evidence, about$design, threads, i, j)
    evidence$explained_by <- row[["explained_by"]]
    if (!identical(study$recipe$method, about$recipe$method)) note(fallback_note)
    fit <- judge_test(evidence)
    # A table keeps its data whatever is done to its rows, so the test has to reproduce the row.
    if (!is_close(row$n_x, fit$data$n[[1L]])) refuse_row()
    # Earlier formats read the effect at another distance or from another part of the window.
    current <- about$format >= 3L && !is.na(row$conf.low %||% 0)
    same_effect <- !current || is_close(row$effect, fit$effect)
    if (outdated) {
      inform(
        "corrected", "`pairs` is from an earlier randshift, and this test was since corrected, so ",
        "it can differ from its row. Run rs_pairs() again."
      )
    } else if (row$nshifts == 0) {
      # The shifts that the row went without can only raise its p-value.
      if (fit$p.value < row$p.value * (1 - 1e-6)) refuse_row()
    } else if (!is_close(row$p.value, fit$p.value) || !same_effect) {
      refuse_row()
    }
  })
  fit$notes <- c(about$notes, made$notes)
  with_code_names(fit, about$names)
}
