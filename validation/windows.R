# The package's own methods outside the paper's study: other windows, sizes and kinds of data.

own_tests <- by_method("K_count", "G_count", "auto")

window_cells <- function() {
  in_windows <- function(models, names, tests) {
    grid <- expand.grid(model = models, window = names, stringsAsFactors = FALSE)
    Map(function(model, window) {
      # Its first 1000 runs gave K_count 0.065, just over what a correct test should.
      runs <- if (model == "S1" && window == "urkiola") 5000 else 1000
      test_cell("windows", model, pattern_models[[model]], tests, window, runs)
    }, grid$model, grid$window)
  }
  unname(c(
    in_windows(c("S1", "S3", "S4", "S6"), c("L", "ring", "urkiola", "chorley"), own_tests),
    in_windows(c("S3", "S4"), c("strip", "islands"), own_tests[1:2]),
    in_windows("P2", c("L", "ring", "urkiola", "chorley"), own_tests[1:2])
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
    "S3, 20 against 2000" = cox_pair(0.1, sizes = c(20, 2000)),
    "S3, 2000 against 20" = cox_pair(0.1, sizes = c(2000, 20)),
    "S4, 15 against 15" = poisson_pair(c(15, 15)),
    "clusters of 10" = thomas_pair(10, 0.02),
    "clusters of 30" = thomas_pair(30, 0.01),
    "S4, 500 points rounded to 0.01" = rounded(poisson_pair(c(500, 500)), 2)
  )
  tests <- c(own_tests, by_method("K_torus", "G_torus", "K_exact"))
  # The most points that each of the coarser measurements of a window has to serve.
  crowded <- function(n) {
    tests <- by_method("K_count", "G_count", with = list(nshifts = 99))
    test_cell("sizes", paste0("S4, ", n, " points"), poisson_pair(c(n, n)), tests, "urkiola", 500)
  }
  unname(
    c(Map(test_cell, "sizes", names(models), models, list(tests)), lapply(c(900, 19000), crowded))
  )
}

engine_cells <- function() {
  tests <- function(methods, engines) {
    grid <- expand.grid(method = methods, engine = engines, stringsAsFactors = FALSE)
    setNames(
      Map(list, method = grid$method, engine = grid$engine, nshifts = 99), do.call(paste, grid)
    )
  }
  both <- tests(c("K_torus", "K_count"), c("exact", "lattice"))
  large <- function(window, methods) {
    model <- poisson_pair(c(1e5, 1e5))
    test_cell("engines", "S4, 100000 points", model, tests(methods, "lattice"), window, 200)
  }
  c(
    lapply(c("S3", "P1", "P7"), function(model) {
      test_cell("engines", model, pattern_models[[model]], both, runs = 300)
    }),
    list(large("square", c("K_torus", "K_count")), large("L", "K_count"))
  )
}

trend_cells <- function() {
  sloping <- function(window) {
    function() replicate(2, rpoispp(function(x, y) 30 * exp(3 * x), 30 * exp(3), window), FALSE)
  }
  models <- c(
    pattern_models[c("S1", "S2", "S3", "S4")],
    list("clusters of 10" = thomas_pair(10, 0.02), "shared 20-fold trend" = sloping)
  )
  lapply(names(models), function(model) {
    cell("trend", model, shares = TRUE, runs = 500, function() {
      simulate <- models[[model]](windows$square)
      function() {
        caught <- tryCatch(
          do.call(rs_test, c(simulate(), method = "G_torus", nshifts = 1)),
          randshift_warning_trend = identity
        )
        c(warned = inherits(caught, "warning"))
      }
    })
  })
}
