# The package's own methods outside the paper's study: other windows, sizes and kinds of data.

own_tests <- with_shifts(by_method("auto", "G_count"))

window_cells <- function() {
  in_windows <- function(models, names) {
    grid <- expand.grid(model = models, window = names, stringsAsFactors = FALSE)
    Map(function(model, window) {
      simulator <- quick_models[[model]]
      runs <- if (startsWith(model, "S")) 1000 else 200
      test_cell("windows", model, simulator, own_tests, window, runs, variants = default_as_k_count)
    }, grid$model, grid$window)
  }
  unname(c(
    in_windows(c("S1", "S3", "S4", "S6", "P2"), c("L", "ring", "urkiola", "chorley")),
    in_windows(c("S3", "S4"), c("strip", "islands"))
  ))
}

rounded <- function(model, digits) {
  function(window) {
    simulate <- model(window)
    function() lapply(simulate(), function(p) crop(round(p$x, digits), round(p$y, digits), window))
  }
}

size_cells <- function() {
  models <- list(
    "S4, 20 against 2000" = poisson_pair(c(20, 2000)),
    "S4, 2000 against 20" = poisson_pair(c(2000, 20)),
    "S3, 20 against 2000" = cox_pair(0.1, sizes = c(20, 2000), per_unit = 48),
    "S3, 2000 against 20" = cox_pair(0.1, sizes = c(2000, 20), per_unit = 48),
    "S4, 15 against 15" = poisson_pair(c(15, 15)),
    "clusters of 10" = thomas_pair(10, 0.02),
    "clusters of 30" = thomas_pair(30, 0.01),
    "S4, 500 points rounded to 0.01" = rounded(poisson_pair(c(500, 500)), 2)
  )
  tests <- c(own_tests, by_method("K_torus", "G_torus", "K_exact"))
  # The most points that each of the coarser measurements of a window has to serve.
  crowded <- function(n) {
    tests <- by_method("K_count", "G_count", with = list(nshifts = 99))
    model <- function(window) {
      draw <- uniform_points(n)(window)
      function() list(draw(), draw())
    }
    test_cell("sizes", paste0("S4, ", n, " points"), model, tests, "urkiola", 1000)
  }
  sized <- function(model, simulator) {
    runs <- c(1000, "^(auto|K_count|G_count)" = 500)
    test_cell("sizes", model, simulator, tests, runs = runs, variants = default_as_k_count)
  }
  unname(c(Map(sized, names(models), models), lapply(c(900, 19000), crowded)))
}

engine_cells <- function() {
  on <- function(engine) list(method = "K_torus", engine = engine, nshifts = 99)
  tests <- list("K_torus exact" = on("exact"), "K_torus lattice" = on("lattice"))
  large <- poisson_pair(c(1e5, 1e5))
  c(
    lapply(c("S3", "P1", "P7"), function(model) {
      test_cell("engines", model, pattern_models[[model]], tests, runs = 300)
    }),
    list(test_cell("engines", "S4, 100000 points", large, tests[2], runs = 200))
  )
}
