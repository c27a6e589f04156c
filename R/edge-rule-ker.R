edge_ker <- function() {
  new_edge_rule(
    "ker", function(x) {
      c("compared in the overlap and scaled by the variance of shifts within ", number(x$bandwidth))
    },
    options = c("shifts", "radius", "bandwidth"), radius_with_shifts = TRUE, overlaps = TRUE,
    spec = function(method, plan) list(bandwidth = method$bandwidth %||% (plan$radius / 5))
  )
}
