statistic_g <- function() {
  new_statistic(
    "G", "mean nearest-neighbour distance", "patterns", label = "mean distance",
    edges = without_model, corrections = c("restricted", "unrestricted"),
    words = c("attraction", "repulsion"), curve = list(label = "G(r)"),
    scale = "shortfall",
    detail = function(x) {
      mapped <- !is.null(x$settings$estimator)
      whole <- identical(x$settings$correction, "unrestricted")
      c(
        " from the first pattern to the second, ",
        if (whole) "unrestricted" else c("up to ", length_text(x, number(max(x$r)))),
        if (mapped) ", read from a map of that distance"
      )
    },
    distances = distances_for_thin_overlaps,
    inspect = function(study, spec) {
      list(settings = list(estimator = if (study$recipe$edge == "count") "map"))
    }
  )
}

# An overlap shows no distance longer than its own depth, and counts all the longer ones as the
# last of `r`. In a thin window that inflates the shifted means, and the data look attracted.
# A rectangle needs no care: in simulations it kept its level with `r` at 0.45 of its side. G_count
# needs none either, because it censors no distance.
distances_for_thin_overlaps <- function(r, unit, recipe, given) {
  if (recipe$edge != "ker" || unit$window$owin$type == "rectangle") {
    return(r)
  }
  depth <- native("depth", list(window = unit$window$pointer))$depth
  if (max(r) <= depth / 2 || depth == 0) {
    return(r)
  }
  if (given) {
    warn(
      "thin", "`r` reaches too far for G in so thin a window, which can fake attraction. ",
      "Keep it under ", number(depth / 2, 2L), ", or use \"K_count\" or \"G_exact\"."
    )
    return(r)
  }
  aside("The window is thin, so the distances are those of a rectangle of its thickness.")
  r * (0.3 * depth / max(r))
}
