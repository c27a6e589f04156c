statistic_k <- function() {
  new_statistic(
    "K", "cross K function", "patterns", corrections = c("global", "translate"), symmetric = TRUE,
    fourier = TRUE, words = c("repulsion", "attraction"),
    curve = list(
      label = "K(r)", tested = TRUE, to_l = l_minus_r,
      left_out = "the smallest overlap expects fewer than 10 pairs"
    ),
    effect = relative_excess,
    detail = function(x) {
      c(
        " at ", length_text(x, range_text(x$r)),
        if (x$settings$correction == "translate") ", with translation weights",
        ", in a global envelope test"
      )
    },
    cells = function(unit, recipe) list(cell = estimator(unit, recipe)$cell),
    sample = function(unit, recipe) if (edge_of(recipe)$modelled) thinned_points(unit, recipe$pcf),
    prepare = function(unit, recipe, sample) {
      if (edge_of(recipe)$modelled) {
        unit$layers <- add_pair_correlations(unit$layers, recipe$pcf, sample, unit$window$owin)
      }
      unit
    },
    inspect = inspect_k
  )
}

l_minus_r <- function(k, r) sign(k) * sqrt(abs(k) / pi) - r

inspect_k <- function(study, spec) {
  found <- estimator(only_unit(study), study$recipe)
  if (is.null(found$residual)) {
    return(list(settings = list(cell = found$cell)))
  }
  if (spec$engine == "exact") {
    warn(
      "engine", "Pairs were counted in cells despite `engine` \"exact\": on this ground only that ",
      "keeps the test's level. Leave `engine` out."
    )
  }
  unranked <- "they end in another shift's cell or keep too little"
  list(settings = list(cell = found$residual, estimator = "residual"), unranked = unranked)
}
