edge_minus <- function() {
  words <- function(x) "compared in a central part of the window"
  new_edge_rule("minus", words, radius_with_shifts = TRUE, symmetric = FALSE)
}
