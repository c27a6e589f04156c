# A fitted trend cannot follow a sharp edge, so two types that both follow one have too many close
# pairs, or too few. Rust says whether that could explain all that a test has found, by one rule for
# single tests, tables and cohorts. The verdict is then withheld.

sharp_edges <- "Sharp edges that both types follow could give"
edge_advice <- "Give the compartments on their two sides as `nuisance`."
edge_note <- paste(sharp_edges, "this result under a trend, so it has no p-value.", edge_advice)
second_edge_note <- paste(
  sharp_edges, "what is left with a trend allowed for, so there is no `p.detrended`.", edge_advice
)

# `x` is an `rs_test`, which lacks a p-value for no other reason.
is_withheld <- function(x) is.na(x$p.value)

#' Which rows of a table have had a verdict withheld
#'
#' @param rows A data frame with a `p.value`, and perhaps a `note`.
#' @param second Flag: the verdict is the second answer.
#' @noRd
withheld_rows <- function(rows, second = FALSE) {
  grepl(sharp_edges, rows[["note"]] %||% "", fixed = TRUE) & is.na(rows$p.value) != second
}
