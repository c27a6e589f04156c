holds <- function(result, text) length(grepRaw(text, serialize(result, NULL), fixed = TRUE)) > 0

# The word is put together here, so that no code holds it.
secret <- paste0("confi", "dential")

test_that("no result holds an unused column, or anything else of its caller", {
  analyse <- function(...) {
    sites <- data.frame(
      x = runif(300), y = runif(300), a = rnorm(300), b = rnorm(300), n = rpois(300, 3),
      type = c("p", "q"), owner = secret
    )
    b <- values <- log <- secret
    map <- field()
    weight <- 2
    scaled <- function(values) weight * values
    centre <- function(values) mean(scaled(values), ...)
    points <- sites[c("x", "y", "owner")]
    unit <- c(0, 1, 0, 1)
    list(
      rs_regress(a ~ scaled(b) + map, sites, nshifts = 3),
      rs_regress(n ~ b + log(a^2), sites, family = poisson(link = log), nshifts = 3),
      do.call(rs_regress, list(a ~ b, sites, nshifts = 3)),
      update(rs_regress(a ~ b + map, sites, nshifts = 3), . ~ . - b),
      rs_regress(points ~ map, window = unit, nshifts = 3),
      rs_regress(~map, sites, mark = "type", window = unit, nshifts = 3),
      rs_test(points, map, statistic = centre, window = unit, nshifts = 3),
      rs_test(sites, mark = c("a", "b"), nshifts = 3),
      rs_pairs(sites, mark = "type", among = FALSE, nshifts = 3),
      rs_pairs(sites, mark = "type", among = TRUE, nshifts = 3),
      rs_pairs(sites, map, mark = "type", window = unit, nshifts = 3),
      rs_pairs(sites, mark = "type", among = FALSE, nuisance = map, nshifts = 3),
      rs_cohort(list(sites, sites), mark = "type", among = TRUE, nshifts = 19),
      rs_calibrate(points, map, statistic = centre, window = unit, nshifts = 3, runs = 2)
    )
  }
  results <- seeded(analyse(trim = 0.1))
  expect_identical(which(vapply(results, holds, NA, secret)), integer())
  expect_identical(results[[7]]$recipe$fun(c(-100, 1:8, 100)), 9)
})

test_that("a stored formula and function work in a new session", {
  skip_on_cran()
  file <- withr::local_tempfile()
  in_new_process(bquote({
    library(splines)
    power <- 2
    raised <- function(values, n = power) if (n == 0) 1 else values * raised(values, n - 1)
    sites <- data.frame(x = runif(99), y = runif(99), a = rnorm(99), b = rnorm(99), c = rnorm(99))
    fit <- rs_regress(a ~ raised(b) + ns(c, 2), sites, nshifts = 3)
    map <- spatstat.geom::as.im(function(x, y) x, spatstat.geom::square(1))
    test <- rs_test(sites[1:2], map, statistic = function(v) mean(raised(v)), nshifts = 3)
    saveRDS(list(fit = fit, test = test, sites = sites, fitted = predict(fit, sites)), .(file))
  }))
  saved <- readRDS(file)
  expect_equal(predict(saved$fit, saved$sites), saved$fitted)
  expect_equal(saved$test$recipe$fun(1:3), 14 / 3)
})
