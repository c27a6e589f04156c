edge_ker <- function() {
  new_edge_rule(
    "ker", function(x) {
      near <- if (is.null(x$bandwidth)) "nearby" else c("within ", number(x$bandwidth))
      c("compared in the overlap and scaled by the variance of the shifts ", near)
    },
    "kernel", takes = c("shifts", "radius", "bandwidth"), radius_with_shifts = TRUE,
    overlaps = TRUE,
    spec = function(recipe, plan) list(bandwidth = recipe$bandwidth %||% (plan$radius / 5))
  )
}
