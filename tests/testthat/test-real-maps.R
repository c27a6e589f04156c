# A map with a trend in its mean and in its spread, as a distance to a line has.
bowl <- spatstat.geom::as.im(function(x, y) (x - 1)^2 + y^3, box, dimyx = c(40, 80))

# `summary(values)` of the map over the part of `window` that each shift brings into view.
over_map <- function(fit, map, window, summary) {
  fine <- spatstat.geom::as.ppp(pixel_centres(field(c(150, 300), window)), window, check = FALSE)
  over_site_shifts(fit, fine[window], map, function(kept, z) summary(z))
}

test_that("a map's mean is measured against that map's mean and spread in each region", {
  skip_on_cran()
  set.seed(1)
  map <- bowl
  map$v[5:9, 20:50] <- NA
  for (case in list(list(box, "count"), list(box, "minus"), list(ell[box], "count"))) {
    window <- case[[1]]
    x <- near(uniform(8, window)[rep(1:8, 40)], 0.1)
    fit <- rs_test(x, map, case[[2]], shifts = some_shifts(9))
    spread <- over_map(fit, map, window, stats::sd)
    centre <- over_map(fit, map, window, mean)
    z <- (fit$values - centre) / spread
    n <- over_site_shifts(fit, x, map, function(kept, z) length(z))
    expected <- count_scores(z, 1 / n, fit, window)
    if (case[[2]] == "minus") expected <- centre[[1]] + z * spread[[1]]
    expect_equal(fit$scores, expected, tolerance = 0.02)
    expect_output(print(fit), "mean\\s+and\\s+spread")
  }
})

test_that("uniform points are unrelated to a map with a trend, and points that follow it are not", {
  skip_on_cran()
  p <- function(points, ...) quietly(rs_test(points, bowl, nshifts = 79, threads = 1, ...))$p.value
  set.seed(2)
  expect_lt(mean(replicate(600, p(uniform(300))) <= 0.05), 0.077)
  expect_lt(mean(replicate(30, p(uniform(300), statistic = stats::median)) <= 0.05), 0.2)
  hills <- bowl + field(c(40, 80), scale = 0.1) / 4
  points <- uniform(900)
  following <- points[stats::runif(900) < 0.2 + 0.3 * hills[points, drop = FALSE]]
  for (statistic in list("mean", mean)) {
    expect_lte(rs_test(following, hills, nshifts = 199, statistic = statistic)$p.value, 0.05)
  }
})

test_that("a covariance is put on the spread of the observed data", {
  set.seed(3)
  at <- uniform(400)
  marked <- spatstat.geom::setmarks(at, stats::rnorm(400))
  test <- function(map, ...) seeded(rs_test(marked, map, "count", mark = TRUE, nshifts = 39, ...))
  under <- function(fit, map, f) {
    over_site_shifts(fit, at, map, function(kept, z) f(marked$marks[kept], z))
  }
  ramp <- spatstat.geom::as.im(function(x, y) y, box)
  for (map in list(ramp, field(scale = 0.01))) {
    fit <- test(map)
    spread <- under(fit, map, function(a, b) stats::sd(a) * stats::sd(b))
    values <- fit$values * spread[[1]] / spread
    expect_equal(fit$values, under(fit, map, stats::cov))
    n <- under(fit, map, function(a, b) length(b))
    expect_equal(fit$scores, count_scores(values - mean(values), spread[[1]]^2 / n, fit, box))
  }
  expect_true(test(ramp, statistic = stats::cov)$settings$rebased)
  own <- test(ramp, statistic = stats::cor)
  built_in <- test(ramp, statistic = "pearson")
  expect_equal(own$values, built_in$values)
  # The function's baselines come from a few permutations, whose mean has a fifth of their spread.
  expect_lt(stats::sd(own$scores - built_in$scores), 0.3)
})

test_that("a few points with no window are tested on the whole map", {
  points <- data.frame(x = c(0.5, 1, 1.5), y = c(0.4, 0.6, 0.5))
  expect_equal(frame_of(seeded(rs_test(points, bowl))$data$window), frame_of(bowl))
})

test_that("a curve loses the distances at which it is NA", {
  set.seed(4)
  data <- list(uniform(60), uniform(60))
  test <- function(r, ...) {
    curve <- function(x, y) close_pairs(x, y, r) / r^2
    seeded(rs_test(data[[1]], data[[2]], "torus", 19, r = r, statistic = curve, ...))
  }
  fit <- test(0:4 / 20)
  expect_same_test(fit, test(1:4 / 20))
  expect_equal(c(fit$r_dropped, fit$r), 0:4 / 20)
  expect_output(print(fit), "at\\s+r\\s+=\\s+0,\\s+which\\s+was\\s+left\\s+out")
  expect_equal(test(c(0, 0.1))$envelope$r, 0.1)
})
