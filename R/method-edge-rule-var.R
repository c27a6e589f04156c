edge_var <- function() {
  words <- function(x) "compared in the overlap and scaled by a modelled variance"
  new_edge_rule("var", words, "model", overlaps = TRUE, modelled = TRUE)
}
