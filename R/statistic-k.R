statistic_k <- function() {
  new_statistic(
    "K", "cross K function", "patterns", corrections = c("global", "translate"), symmetric = TRUE,
    fourier = TRUE, words = c("repulsion", "attraction"),
    curve = list(label = "K(r)", tested = TRUE, to_l = function(k, r) sign(k) * sqrt(abs(k) / pi) - r),
    effect = function(observed, expected, ...) {
      ifelse(observed == expected, 0, observed / expected - 1)
    },
    detail = function(x) {
      c(
        " at ", length_text(x, range_text(x$r)),
        if (x$settings$correction == "translate") ", with translation weights",
        ", in a global envelope test"
      )
    },
    prepare = function(unit, method, options) {
      unit$cell <- lattice_cell(unit$window$pointer, two_largest(unit$sizes), method)
      if (edge_of(method)$modelled) {
        unit$layers <- add_pair_correlations(unit$layers, options$pcf, unit$window$owin)
      }
      unit
    },
    inspect = function(study, spec) {
      sizes <- only_unit(study)$sizes
      residual <- estimator(spec, sizes)$cell
      if (length(residual) == 0L) {
        cell <- if (!is.null(spec$cell)) lattice_cell(spec$window, sizes, study$method)
        return(list(settings = list(cell = cell)))
      }
      if (spec$engine == "exact") {
        warn(
          "engine", "Pairs were counted in cells despite `engine` \"exact\": on this ground only ",
          "that keeps the test's level. Leave `engine` out."
        )
      }
      list(
        settings = list(cell = residual, estimator = "residual"),
        unranked = "they end in another shift's cell or keep too little"
      )
    }
  )
}

# The lattice engine's cell for two `sizes`, or NULL if pairs are counted exactly.
lattice_cell <- function(window, sizes, method) {
  spec <- list(window = window, sizes = sizes, reach = max(method$r), engine = method$engine)
  native("lattice_cell", spec)$cell
}
