edge_viladomat <- function() {
  words <- function(x) "smoothed to match its variogram"
  new_edge_rule("viladomat", words, takes = NULL, fair = TRUE, symmetric = FALSE, permutes = TRUE)
}
