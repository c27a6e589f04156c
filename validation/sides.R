# One-sided tests. A two-sided rate can hide a tail that is too heavy behind one that is too light.

one_sided <- function(methods, sides, with = list()) {
  grid <- expand.grid(side = sides, method = methods, stringsAsFactors = FALSE)
  test <- function(method, side) c(list(method = method, alternative = side), with)
  with_shifts(setNames(Map(test, grid$method, grid$side), paste(grid$method, grid$side)))
}

side_cells <- function() {
  sides <- c("attraction", "repulsion")
  patterns <- function(model, window) {
    tests <- one_sided(c("K_count", "G_count"), sides)
    test_cell("sides", model, quick_models[[model]], tests, window, 1000)
  }
  far <- function(model, reach) {
    tests <- one_sided("G_count", sides, list(r = 1:50 * reach / 50))
    test_cell("sides", paste0(model, ", r to ", reach), quick_models[[model]], tests, runs = 1000)
  }
  fields <- function(scale) {
    tests <- one_sided("count", c("greater", "less"))
    test_cell("sides", paste0("s=", scale), field_pair(scale, per_unit = 64), tests, runs = 1000)
  }
  unname(c(
    Map(patterns, c("S1", "S3", "S4", "S6"), "square"),
    Map(patterns, c("S3", "S4"), rep(c("ring", "strip", "urkiola"), each = 2)),
    Map(far, c("S3", "S4"), rep(c(0.25, 0.45), each = 2)),
    lapply(c(0.1, 0.5), fields)
  ))
}
