# Points against the ranks of a map.

wavy_map <- function() {
  spatstat.geom::as.im(function(x, y) sin(9 * x) + cos(7 * y + 3 * x^2) + x, box, dimyx = c(40, 80))
}

points_where <- function(map, chance, n = 300) {
  points <- uniform(20 * n)
  points[order(stats::rexp(points$n) / chance(map[points]))[seq_len(n)]]
}

test_that("the effect and the curve are those of a direct count, in any window", {
  set.seed(1)
  map <- wavy_map()
  points <- points_where(map, exp)
  for (window in list(box, spatstat.geom::disc(0.5, c(1, 0.5)))) {
    fit <- rs_test(points[window], map, nshifts = 199)
    ground <- map[window]
    expect_equal(
      fit$effect, (mean(ecdf(ground)(map[points[window]])) - 0.5) * sqrt(12), tolerance = 0.02
    )
    classes <- cut(map[points[window]], c(-Inf, fit$response$to[-8], Inf))
    expect_equal(
      fit$response$ratio * fit$response$share, c(prop.table(table(classes))), tolerance = 0.02,
      ignore_attr = TRUE
    )
    expect_identical(fit$direction, "positive")
  }
})

test_that("an optimum is found, which the mean misses", {
  set.seed(2)
  map <- wavy_map()
  points <- points_where(map, function(z) abs(z - median(map)) < 0.25)
  fit <- rs_test(points, map)
  expect_true(fit$p.value < 0.01 && fit$direction == "both" && fit$conf.int[[1]] > 0)
  expect_equal(which(fit$response$outside > 0), 4:5)
  expect_output(print(fit), "no slope")
  expect_gt(rs_test(points, map, statistic = "mean")$p.value, 0.05)
  expect_gt(rs_test(points, map, alternative = "greater")$p.value, 0.05)
  expect_match(rs_pairs(points, map)$note, "No slope")
  withr::local_pdf(NULL)
  expect_no_error(plot(fit))
})

test_that("the interval excludes zero exactly when p is at most alpha", {
  set.seed(3)
  map <- wavy_map()
  for (alpha in rep(c(0.05, 0.3, 0.6), 5)) {
    side <- sample(c("two.sided", "two.sided", "less"), 1)
    fit <- rs_test(
      uniform(sample(c(4, 60), 1)), map, nshifts = 59, alpha = alpha, alternative = side
    )
    expect_identical(fit$conf.int[[1]] > 0 || fit$conf.int[[2]] < 0, fit$p.value <= alpha)
    expect_true(fit$p.value <= alpha || all(fit$response$outside == 0))
  }
})

test_that("`among` takes the effort out", {
  set.seed(4)
  map <- wavy_map()
  records <- points_where(map, exp, 900)
  species <- records[sample.int(900, 150)]
  expect_lt(rs_test(species, map)$p.value, 0.05)
  fit <- rs_test(species, map, among = records)
  ranks <- rank(map[records])
  expect_equal(
    fit$effect,
    (mean(ranks[match(species$x, records$x)]) - mean(ranks)) / sqrt(mean((ranks - mean(ranks))^2))
  )
  expect_gt(fit$p.value, 0.05)
  typed <- spatstat.geom::setmarks(
    records, factor(records$x %in% species$x, labels = c("control", "case"))
  )
  expect_equal(rs_pairs(typed, map, among = TRUE, from = "case")$effect, fit$effect)
  expect_refusal(rs_test(species, map, among = TRUE), "argument", "the other points")
  expect_refusal(rs_test(species, map, among = records, statistic = "mean"), "argument", "`among`")
})

test_that("maps of numbers and of categories share a table and a scale", {
  set.seed(5)
  map <- wavy_map()
  points <- points_where(map, exp)
  high <- spatstat.geom::eval.im(0 + (map > 1))
  maps <- list(classes = cut(high, 2), numbers = high)
  found <- rs_pairs(points, maps, nshifts = 199)
  expect_equal(found$effect[[1]], found$effect[[2]], tolerance = 0.03)
  expect_equal(
    rs_pair(found, "points", "classes")$conf.int[1:2], c(found$conf.low[[1]], found$conf.high[[1]])
  )
  between <- rs_pairs(list(classes = maps$classes, map = map), nshifts = 39)
  expect_equal(between$effect, cor(c(map$v), c(high$v)))
})
