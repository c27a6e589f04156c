# Two independent types that are both twenty times as dense on the left of a line.
across_a_step <- function(n = 30000) {
  points <- data.frame(as.data.frame(uniform(2 * n)), type = c("a", "b"))
  kept <- points[points$x < 1 | stats::runif(2 * n) < 0.05, ]
  spatstat.geom::ppp(kept$x, kept$y, window = box, marks = factor(kept$type))
}

printed <- function(x) gsub(" +", " ", paste(utils::capture.output(print(x)), collapse = " "))

verdict_columns <- c("effect", "conf.low", "conf.high", "direction", "p.value")

test_that("a sharp edge under a trend withholds the verdict of a test, and of its table", {
  points <- seeded(across_a_step())
  set.seed(1)
  expect_warning(fit <- rs_test(points, trend = TRUE, nshifts = 99), "Sharp edges")
  expect_true(all(is.na(glance.rs_test(fit)[c(verdict_columns, departure_columns)])))
  expect_true(all(is.na(tidy.rs_test(fit, conf.int = TRUE)[c(interval_columns, "p.value")])))
  expect_true(any(fit$envelope$observed > fit$envelope$high))
  expect_true(all(fit$envelope$outside == 0))
  expect_match(printed(summary(fit)), "No verdict.*p-value: none.*`nuisance`.*no verdict was")
  expect_no_match(printed(fit), "Attraction|No evidence|NA")
  expect_no_match(plot_title(fit), "p =")

  pairs <- seeded(rs_pairs(points, trend = TRUE, nshifts = 99))
  expect_true(all(is.na(pairs[c(verdict_columns, "p.adjusted", departure_columns)])))
  expect_match(printed(pairs), "No verdict, because of a sharp edge: 1")
  expect_no_match(printed(pairs), "Not tested")
  counts <- glance.rs_pairs(pairs)
  expect_identical(c(counts$tests, counts$untested, counts$withheld), c(0L, 0L, 1L))
  expect_warning(again <- rs_pair(pairs), class = "randshift_warning_edge")
  expect_identical(again$p.value, NA_real_)

  withr::local_pdf(NULL)
  for (result in list(fit, pairs)) expect_no_condition(plot(result))
  skip_if_not_installed("ggplot2")
  for (result in list(fit, pairs)) expect_no_condition(print(ggplot2::autoplot(result)))
})

test_that("a sharp edge withholds the second answer, and nothing is said of its scales", {
  points <- seeded(across_a_step())
  fit <- seeded(rs_test(points, nshifts = 99))
  pairs <- seeded(rs_pairs(points, nshifts = 99))
  for (result in list(fit, pairs, rs_pair(pairs))) {
    expect_lte(result$p.value, 0.05)
    expect_identical(result$p.detrended, NA_real_)
    expect_match(printed(result), "because of a sharp edge")
    expect_no_match(printed(result), "also at short range|at broad scales only|share a trend")
  }
})

test_that("with the two sides as nuisance there is a verdict", {
  left <- spatstat.geom::owin(c(0, 1), box$yrange)
  fit <- seeded(rs_test(across_a_step(), trend = TRUE, nuisance = left, nshifts = 99))
  expect_lt(abs(fit$effect), 0.01)
  expect_false(is.na(fit$p.value))
})

test_that("a calibration counts a withheld verdict as no alarm, and calibrates none", {
  one <- function() spatstat.geom::unmark(across_a_step(15000))
  check <- suppressWarnings(seeded(
    rs_calibrate(one(), one(), trend = TRUE, nshifts = 39, model = one, runs = 5)
  ))
  expect_identical(c(check$p.value, check$p.calibrated), c(NA_real_, NA_real_))
  expect_equal(check$runs, 5)
  expect_true(any(attr(check, "about")$p.values == 1))
})
