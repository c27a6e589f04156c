test_that("the embedding is valid and has the exponential correlation at every lag", {
  for (scale in c(0.001, 0.1, 0.5, 2, 8)) {
    embedding <- embed_exponential(c(2, 1), c(24, 40), scale)
    expect_gte(min(embedding$eigenvalues), 0)
    covariance <- Re(
      stats::fft(embedding$eigenvalues, inverse = TRUE)
    ) / length(embedding$eigenvalues)
    lags <- sqrt(outer((0:23 / 24)^2, (0:39 / 20)^2, `+`))
    expect_equal(covariance[1:24, 1:40] + embedding$constant, exp(-lags / scale), tolerance = 1e-9)
  }
  set.seed(1)
  draw <- gaussian_sampler(c(0, 1, 0, 1), c(4, 4), 1)
  values <- t(replicate(3000, with(list(both = draw()), c(both[[1]]$v[c(1, 3)], both[[2]]$v[[1]]))))
  expected <- rbind(c(1, exp(-0.5), 0), c(exp(-0.5), 1, 0), c(0, 0, 1))
  expect_lt(max(abs(stats::cov(values) - expected)), 0.08)
})

test_that("the torus test is found liberal on smooth fields, and fair on Poisson patterns", {
  skip_if_not_installed("gstat")
  skip_if_not_installed("spatstat.model")
  skip_on_cran()
  set.seed(2)
  square <- spatstat.geom::square(1)
  fields <- gaussian_sampler(c(0, 1, 0, 1), c(40, 40), 0.5)()
  found <- rs_calibrate(
    fields[[1]], fields[[2]], "torus", at = uniform(100, square), nshifts = 199, runs = 1000,
    model = "gaussian"
  )
  expect_gt(found$low, 0.05)
  found <- rs_calibrate(uniform(150), uniform(150), "K_torus", nshifts = 99, runs = 600)
  expect_match(attr(found, "about")$models, "Poisson")
  expect_lt(abs(found$rate - 0.05), 3 * sqrt(0.05 * 0.95 / 600))

  p <- attr(found, "about")$p.values
  expect_equal(found$p.calibrated, (1 + sum(p <= found$p.value)) / 601)
  expect_equal(c(found$low, found$high), c(stats::binom.test(sum(p <= 0.05), 600)$conf.int))
})

test_that("the point models recover what made the data", {
  skip_if_not_installed("spatstat.model")
  set.seed(3)
  parameters <- function(model) environment(model$simulate)$parameters
  clustered <- spatstat.random::rThomas(60, 0.02, 8, box)
  model <- null_model("cluster", clustered, "x")
  expect_equal(unlist(parameters(model)[1:3]) / c(60, 0.02, 8), rep(1, 3), tolerance = 0.3)
  expect_match(null_model("auto", clustered, "x")$description, "Thomas|Cox")
  cox <- null_model("lgcp", clustered[ell[box]], "x")$simulate()
  expect_true(all(inside(cox$x, cox$y, ell)))
  expect_lt(
    mean(spatstat.geom::nndist(cox)), mean(spatstat.geom::nndist(uniform(cox$n, cox$window)))
  )

  regular <- spatstat.random::rStrauss(300, 0.2, 0.04, box)
  model <- null_model("auto", regular, "x")
  expect_match(model$description, "Strauss")
  expect_equal(parameters(model)[[3]] / 0.04, 1, tolerance = 0.15)
  close <- function(points) mean(spatstat.geom::nndist(points) < 0.04)
  expect_lt(abs(close(model$simulate()) - close(regular)), 0.12)
})

test_that("marks, covariates and the user's own models can be calibrated", {
  skip_if_not_installed("gstat")
  skip_if_not_installed("spatstat.model")
  withr::local_package("spatstat.model")
  set.seed(4)
  points <- uniform(120)
  z <- field()
  table <- data.frame(x = points$x, y = points$y, size = field()[points])
  runs <- function(...) quietly(rs_calibrate(..., runs = 4, nshifts = 19))$runs
  expect_equal(runs(table, z, c("count", "torus"), mark = "size", window = box), c(4, 4))
  expect_equal(runs(points, z), 4)
  fitted <- ppm(points, ~w, covariates = list(w = field()))
  expect_equal(runs(points, z, nuisance = fitted, model = list(fitted, "auto")), 4)
  same <- rs_calibrate(
    points, near(points), model = list(function() points, function() near(points)), runs = 5
  )
  expect_equal(same$rate, 1)
})

test_that("a model that cannot be fitted names the alternatives", {
  skip_if_not_installed("spatstat.model")
  cells <- spatstat_data("amacrine")
  expect_refusal(
    rs_calibrate(cells, model = "cluster"), "model", "not clustered.*\"poisson\".*function"
  )
  expect_refusal(rs_calibrate(cells, model = "gaussian"), "model", "another kind.*\"gibbs\"")
  expect_refusal(rs_calibrate(cells, model = "thomas"), "argument", "\"cluster\"")
  expect_refusal(
    rs_calibrate(uniform(50), field(), nuisance = list(field())), "model", "must depend"
  )
})

test_that("the default finds a model for random points that by chance seem not to be", {
  skip_if_not_installed("spatstat.model")
  skip_if_not_installed("spatstat.random")
  fitted <- function(seed) {
    null_model("auto", withr::with_seed(seed, spatstat.random::runifpoint(150)), "x")$description
  }
  # The first seems regular, but its Strauss fit is not. The second's clusters do not converge.
  expect_match(fitted(8), "^Poisson")
  expect_match(fitted(68), "^log-Gaussian")
})

test_that("a map is held fixed, unless the models say otherwise", {
  skip_if_not_installed("gstat")
  skip_if_not_installed("spatstat.model")
  set.seed(5)
  points <- uniform(60)
  z <- field()
  w <- field()
  marked <- spatstat.geom::setmarks(points, w[points])
  held <- function(...) {
    found <- quietly(rs_calibrate(..., runs = 2, nshifts = 9))
    grep("held fixed", attr(found, "about")$models)
  }
  expect_equal(held(points, z), 2)
  expect_equal(held(points, z, model = "poisson"), 2)
  expect_equal(held(marked, z, mark = TRUE), 2)
  expect_equal(held(w, z), 2)
  expect_equal(held(w, z, model = list(field, "auto")), 2)
  expect_equal(held(w, z, model = c("auto", "gaussian")), 1)
  expect_equal(held(points, z, model = c("fixed", "auto"), nuisance = list(w)), 1)
  expect_equal(held(points, uniform(60), model = c("poisson", "fixed")), 2)
  expect_length(held(w, z, model = "gaussian"), 0)
  expect_length(held(points, z, model = c("auto", "gaussian")), 0)
  expect_length(held(points, uniform(60)), 0)
  expect_refusal(held(points, z, model = "fixed"), "model", "both inputs fixed")
  expect_refusal(held(w, z, model = c("fixed", "fixed")), "model", "both inputs fixed")
})

test_that("every run has the observed map, and new points", {
  skip_if_not_installed("spatstat.model")
  set.seed(6)
  z <- field()
  log <- new.env()
  record <- function(values) {
    log$values <- c(log$values, list(values))
    mean(values)
  }
  found <- quietly(rs_calibrate(uniform(60), z, "torus", statistic = record, runs = 4, nshifts = 1))
  expect_length(unique(log$values), 10)
  expect_true(all(unlist(log$values) %in% z$v))
  expect_output(print(found), "z: held fixed")
})

test_that("one function as the model of points against a map is for the points alone", {
  calls <- 0
  simulate <- function() {
    calls <<- calls + 1
    uniform(100)
  }
  found <- seeded(rs_calibrate(uniform(100), field(), model = simulate, runs = 7, nshifts = 19))
  expect_equal(calls, 7)
  expect_equal(unname(attr(found, "about")$models), c("your function", "held fixed, as observed"))
})
