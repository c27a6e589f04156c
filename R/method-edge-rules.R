edge_rules <- registry(
  new_edge_rule("torus", function(x) "wrapped around the rectangle", wraps = TRUE, fair = TRUE),
  new_edge_rule(
    "minus", function(x) "compared in a central part of the window",
    radius_with_shifts = TRUE, symmetric = FALSE
  ),
  new_edge_rule(
    "count", function(x) "compared in the overlap and scaled by its size",
    "sites and extent of the overlap", overlaps = TRUE
  ),
  new_edge_rule(
    "var", function(x) "compared in the overlap and scaled by a modelled variance", "model",
    overlaps = TRUE, modelled = TRUE
  ),
  new_edge_rule(
    "ker", function(x) {
      near <- if (is.null(x$bandwidth)) "nearby" else c("within ", number(x$bandwidth))
      c("compared in the overlap and scaled by the variance of the shifts ", near)
    },
    "kernel", takes = c("shifts", "radius", "bandwidth"), radius_with_shifts = TRUE,
    overlaps = TRUE,
    spec = function(recipe, plan) list(bandwidth = recipe$bandwidth %||% (plan$radius / 5))
  ),
  new_edge_rule(
    "exact",
    function(x) "compared in a part of the window placed at random, on which the result depends",
    takes = "radius", longest = function(sides) sqrt(sum(sides^2)), fair = TRUE, symmetric = FALSE
  ),
  new_edge_rule(
    "viladomat", function(x) "smoothed to match its variogram",
    takes = NULL, fair = TRUE, symmetric = FALSE, permutes = TRUE
  )
)
