# A row of an rs_pairs table, which can be run again from what the table keeps.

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
  if (row$nshifts == 0) {
    return(run(study))
  }
  more <- draw_shifts(study, row$nshifts + 1)
  evidence <- if (only_unit(more)$plan$exhausted) run(more)
  if (is_close(row$p.value, evidence$found$verdict$p_value)) {
    return(evidence)
  }
  run(draw_shifts(study, row$nshifts))
}

is_close <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-6, check.attributes = FALSE))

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
