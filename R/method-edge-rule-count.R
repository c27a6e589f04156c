edge_count <- function() {
  words <- function(x) "compared in the overlap and scaled by its size"
  new_edge_rule("count", words, "sites and extent of the overlap", overlaps = TRUE)
}
