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
  if (is.na(row$p.value)) abort("sparse", "This pair was not tested. ", row[["note"]])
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
    } else if (!is_close(row$p.value, fit$p.value) || !same_effect) {
      refuse_row()
    }
  })
  fit$notes <- c(about$notes, made$notes)
  with_code_names(fit, about$names)
}

is_close <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-6, check.attributes = FALSE))

#' The evidence on a row's pair, under the shifts that the row had
#'
#' If those are all that a lattice has, the p-value was extrapolated only if more were asked for.
#' The row does not record that, so its p-value decides.
#'
#' @param study List from `stored_study()`.
#' @param row Data frame of one row.
#' @param i,j,threads As for `run_test()`.
#' @noRd
run_row <- function(study, row, i, j, threads) {
  run <- function(drawn) with_seed(study$recipe$seed, run_pair(drawn, i, j, threads))
  more <- draw_shifts(study, row$nshifts + 1)
  evidence <- if (only_unit(more)$plan$exhausted) run(more)
  if (is_close(row$p.value, evidence$found$verdict$p_value)) {
    return(evidence)
  }
  run(draw_shifts(study, row$nshifts))
}

# The columns that tell one test from another.
row_columns <- c("x", "y", "n_x", "effect", "p.value", "nshifts")

row_keys <- function(rows) {
  do.call(paste, unclass(rows)[c(row_columns, intersect(c("x_value", "y_value"), names(rows)))])
}

row_of_pair <- function(pairs, first, second) {
  names <- union(as.character(pairs$x), as.character(pairs$y))
  check_choice(first, names, "first")
  check_choice(second, names, "second")
  rows <- which(pairs$x == first & pairs$y == second)
  if (length(rows) == 0L) rows <- which(pairs$x == second & pairs$y == first)
  count <- length(unique(row_keys(pairs[rows, ])))
  if (count != 1L) {
    abort(
      "argument", "`pairs` has ", if (count == 0L) "no row" else "several rows", " for ",
      quoted(c(first, second)), ". ", if (count == 0L) "Name a pair it has." else "Keep one."
    )
  }
  pairs[rows[[1L]], ]
}

refuse_row <- function() {
  abort(
    "input", "This row of `pairs` is not from the data that the table holds: it was edited or ",
    "bound from another result, or a function in `statistic` has changed. Use the result of ",
    "rs_pairs() as it came."
  )
}

# The first table's data stay. Rows of the others are remembered, since two methods can give one
# pair the same numbers.
#' @export
rbind.rs_pairs <- function(...) {
  bound <- rbind.data.frame(...)
  about <- attr(bound, "about")
  for (table in if (!is.null(about)) Filter(is.data.frame, list(...))) {
    own <- attr(table, "about")
    other <- !is.null(own) && !identical(own[tested_parts], about[tested_parts])
    about$foreign <- union(about$foreign, if (other) row_keys(table) else own$foreign)
  }
  structure(bound, about = about)
}
