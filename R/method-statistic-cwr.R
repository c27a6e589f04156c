statistic_cwr <- function() {
  new_statistic(
    "cwr", "covariate-weighted residual", "covariate", edges = without_model, takes = "nuisance",
    in_map_unit = TRUE,
    prepare = function(unit, ...) {
      grid <- quadrature(unit$window, max(unit$sizes))
      residuals <- lapply(unit$layers, residual_measure, grid, nuisance_of_points(unit))
      replace(unit, "layers", list(residuals))
    }
  )
}
