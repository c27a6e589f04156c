# Fields and covariates outside the paper's study.

smooth_field_cells <- function() {
  tests <- by_method("torus", "count", "exact")
  smooth <- function(scale, tests, window = "square") {
    test_cell("fields", paste0("s=", scale), field_pair(scale), tests, window, runs = 1000)
  }
  list(
    smooth(0.5, tests), smooth(2, tests), smooth(0.2, tests[-1], "urkiola"),
    smooth(2, tests[-1], "L")
  )
}

# Both fields known only at the same 100 sites, so that the second is kriged.
sampled_pair <- function(window) {
  simulate <- field_pair(0.2)(window)
  function() {
    data <- simulate()
    c(lapply(data[1:2], function(field) setmarks(data$at, field[data$at])), mark = TRUE)
  }
}

kriging_cells <- function() {
  tests <- list(pearson = list(method = "count"), covariance = list(statistic = "covariance"))
  list(test_cell("fields", "s=0.2, kriged", sampled_pair, with_shifts(tests), runs = 100))
}

# Points driven by Z1, by clustering of their own and by `effect` times Z2, which is correlated
# with Z1 by `link`.
driven_points <- function(link, effect = 0) {
  function(window) {
    draw <- field_sampler(window, 0.1, 64)
    function() {
      fields <- c(draw(), draw())
      z1 <- fields[[1]]
      z2 <- link * z1 + sqrt(1 - link^2) * fields[[2]]
      list(x = cox_points(5 + z1 + effect * z2 + fields[[3]] / 2, window), y = z2, z1 = z1)
    }
  }
}

driven_field <- function(link, effect = 0) {
  function(window) {
    draw <- field_sampler(window, 0.1, 64)
    function() {
      fields <- c(draw(), draw())
      z2 <- link * fields[[1]] + sqrt(1 - link^2) * fields[[2]]
      x <- fields[[1]] + effect * z2 + fields[[3]]
      list(x = x, y = z2, at = runifpoint(100, window), z1 = fields[[1]])
    }
  }
}

nuisance_cell <- function(model, simulator, statistics, runs = 300) {
  force(list(simulator, statistics))
  cell("nuisance", model, runs = runs, function() {
    simulate <- simulator(windows$square)
    function(wanted) {
      data <- simulate()
      given <- lapply(statistics, function(name) list(statistic = name, nuisance = data["z1"]))
      tests <- setNames(c(list(list()), given), c("no nuisance", paste(statistics, "given Z1")))
      test_all(data[names(data) != "z1"], with_shifts(tests), wanted %||% names(tests))
    }
  })
}

nuisance_cells <- function() {
  list(
    nuisance_cell("points, Z2 unrelated", driven_points(0), "cwr"),
    nuisance_cell("points, Z2 correlated with Z1", driven_points(0.7), c("cwr", "tau")),
    nuisance_cell("points, Z2 acts too", driven_points(0.7, 0.7), c("cwr", "tau"), 100),
    nuisance_cell("field, Z2 correlated with Z1", driven_field(0.7), "covariance"),
    nuisance_cell("field, Z2 acts too", driven_field(0.7, 0.7), "covariance", 100)
  )
}
