edge_ker <- function() {
  new_edge_rule(
    "ker", function(x) {
      c("compared in the overlap and scaled by the variance of shifts within ", number(x$bandwidth))
    },
    "kernel", takes = c("shifts", "radius", "bandwidth"), radius_with_shifts = TRUE,
    overlaps = TRUE,
    spec = function(recipe, plan) list(bandwidth = recipe$bandwidth %||% (plan$radius / 5))
  )
}
