statistic_k <- function() {
  new_statistic(
    "K", "cross K function", "patterns", corrections = c("global", "translate"), symmetric = TRUE,
    fourier = TRUE, words = c("repulsion", "attraction"),
    curve = list(
      label = "K(r)", tested = TRUE, reach = "within", to_l = l_minus_r,
      left_out = "the smallest overlap expects fewer than 10 pairs"
    ),
    edges = function(edge) !edge$permutes && edge$name != "count", scale = "ratio",
    remark = describe_excess,
    detail = describe_k,
    cells = function(unit, recipe) {
      native("engine", c(pair_counting(unit, recipe$r), recipe["engine"]))
    },
    sample = function(unit, recipe) if (edge_of(recipe)$modelled) thinned_points(unit, recipe$pcf),
    prepare = function(unit, recipe, sample) {
      if (edge_of(recipe)$modelled) {
        unit$layers <- add_pair_correlations(unit$layers, recipe$pcf, sample, unit$window$owin)
      }
      unit
    }
  )
}

describe_k <- function(x) {
  c(
    " at ", length_text(x, range_text(x$r)),
    if (identical(x$settings$correction, "translate")) ", with translation weights",
    ", in a global envelope test"
  )
}

l_minus_r <- function(k, r) sign(k) * sqrt(abs(k) / pi) - r

# What decides how the pairs of a unit's two largest patterns can be counted.
pair_counting <- function(unit, r) {
  list(window = window_of(unit), sizes = two_largest(unit$sizes), reach = max(r))
}
