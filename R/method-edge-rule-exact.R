edge_exact <- function() {
  new_edge_rule(
    "exact",
    function(x) "compared in a part of the window placed at random, on which the result depends",
    takes = "radius", longest = function(sides) sqrt(sum(sides^2)), fair = TRUE, symmetric = FALSE
  )
}
