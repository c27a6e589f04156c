edge_torus <- function() {
  new_edge_rule("torus", function(x) "wrapped around the rectangle", wraps = TRUE, fair = TRUE)
}
