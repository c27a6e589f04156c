test_that("cwr is the sum at the points less the integral against the intensity", {
  set.seed(1)
  points <- uniform(300)
  # The grid on which the integral is taken.
  z <- field(c(91, 181))
  intensity <- spatstat.geom::as.im(function(x, y) 100 + 50 * x, box, dimyx = c(91, 181))
  centre <- sum(z$v * intensity$v) / sum(intensity$v)
  fit <- rs_test(points, z, "torus", nuisance = intensity, shifts = cbind(4 * z$xstep, 0))
  expected <- function(z) {
    sum(z[points] - centre) - sum((z$v - centre) * intensity$v) * z$xstep * z$ystep
  }
  moved <- z
  moved$v <- z$v[, c(178:181, 1:177)]
  expect_equal(fit$values, c(expected(z), expected(moved)))
})

test_that("cwr is put on the observed spread of a map that varies less in the overlaps", {
  set.seed(4)
  ramp <- spatstat.geom::as.im(function(x, y) y, box)
  fit <- rs_test(uniform(300), ramp, statistic = "cwr", shifts = cbind(0, c(-0.4, 0.2, 0.5)))
  # A ramp's spread and the expected count both go with the overlap's height.
  height <- c(1, 0.6, 0.8, 0.5)
  levelled <- fit$values / height
  n <- 300 * height
  expected <- count_scores(levelled - mean(levelled), n / 12, fit, box, weight = n^2)
  expect_equal(fit$scores, expected, tolerance = 0.02)
})

test_that("a covariate that acts only through a nuisance is cleared by it", {
  skip_if_not_installed("spatstat.random")
  set.seed(2)
  z1 <- field(c(50, 100), scale = 0.05)
  z2 <- z1 + 0.5 * field(c(50, 100), scale = 0.05)
  points <- spatstat.random::rpoispp(exp(5.5 + z1))
  expect_equal(rs_test(points, z2, nshifts = 199)$p.value, 0.01)
  for (statistic in c("cwr", "tau")) {
    expect_gt(rs_test(points, z2, statistic = statistic, nuisance = list(z1))$p.value, 0.02)
  }
  expect_lt(rs_test(points, z1, nuisance = list(field(c(50, 100))))$p.value, 0.01)
})

test_that("fitted models and their intensities are the same nuisance", {
  skip_if_not_installed("spatstat.model")
  withr::local_package("spatstat.model")
  trees <- spatstat_data("bei")
  terrain <- spatstat_data("bei.extra")
  test <- function(nuisance) seeded(rs_test(trees, terrain$grad, nshifts = 99, nuisance = nuisance))
  model <- ppm(trees, ~elev, covariates = terrain)
  expect_equal(
    test(model)$values, test(predict(model, dimyx = c(200, 400)))$values, tolerance = 0.02
  )
  expect_equal(
    test(kppm(trees, ~elev, covariates = terrain))$values, test(model)$values, tolerance = 0.02
  )
  # Allowing for the tested map itself leaves nothing of its effect.
  expect_lt(abs(test(terrain["grad"])$statistic / test(terrain["elev"])$statistic), 0.1)
  expect_refusal(test(terrain$elev), "argument", "list\\(image\\)")
})

test_that("for fields, the residuals take the place of x", {
  set.seed(3)
  at <- uniform(25)
  fields <- replicate(3, field(), FALSE)
  residuals <- spatstat.geom::setmarks(at, stats::lm(fields[[1]][at] ~ fields[[3]][at])$residuals)
  expect_same_test(
    seeded(rs_test(fields[[1]], fields[[2]], "count", at = at, nuisance = fields[3])),
    seeded(rs_test(residuals, fields[[2]], "count", mark = TRUE))
  )
})

test_that("a nuisance field's jump is taken out of the residuals", {
  set.seed(5)
  at <- as.data.frame(uniform(300))
  z <- field()
  noise <- stats::rnorm(300, sd = 0.2)
  left <- field_residuals(c(at, list(values = 2 * (z[at] > 0.5) + noise)), list(z))
  expect_equal(z[at] > left$jumps[[1]]$at, z[at] > 0.5)
  expect_gt(stats::cor(left$values, noise), 0.97)
  expect_null(field_residuals(c(at, list(values = z[at] + noise)), list(z))$jumps)
  # Points and a map that both follow that jump, and have nothing else in common.
  points <- uniform(3000)
  points <- points[z[points] > 0.5 | stats::runif(3000) < 0.2]
  map <- 5 * (z > 0.5) + field()
  residual <- function(...) rs_test(points, map, statistic = "cwr", nshifts = 9, ...)$statistic
  expect_lt(abs(residual(nuisance = list(z)) / residual()), 0.02)
})
