# The counts of the default test of two patterns, against direct ones.

square <- spatstat.geom::square(1)

direct_count <- function(x, y, r) {
  apart <- distances(x, y)
  vapply(r, function(r) sum(apart <= r * (1 + 1e-9)), 0)
}

# The observed pairs at each distance, over those expected.
ratios <- function(fit) fit$values[, 1] / if (fit$settings$method == "K_count") pi * fit$r^2 else 1

# Hamilton's ratio within each of `r`. The `ground` is weighted points that stand for the window.
direct_ratio <- function(x, y, r, window, rate = function(x, y) 1) {
  ground <- function(n) {
    k <- seq_len(n)
    at <- list(
      x = window$xrange[[1]] + diff(window$xrange) * (k - 0.5) / n,
      y = window$yrange[[1]] + diff(window$yrange) * (k * (sqrt(5) - 1) / 2) %% 1
    )
    at <- lapply(at, `[`, spatstat.geom::inside.owin(at$x, at$y, window))
    spatstat.geom::ppp(at$x, at$y, window = window, check = FALSE)
  }
  pairs <- function(a, b, weigh_a) {
    close <- spatstat.geom::crosspairs(a, b, max(r), what = "ijd")
    weight <- rep_len(rate(b$x, b$y), b$n)[close$j]
    if (weigh_a) weight <- weight * rep_len(rate(a$x, a$y), a$n)[close$i]
    vapply(r, function(r) sum(weight[close$d <= r]), 0)
  }
  fine <- ground(50000)
  centres <- ground(3001)
  total <- function(at) sum(rep_len(rate(at$x, at$y), at$n))
  both <- pairs(centres, fine, TRUE) * total(fine) / total(centres)
  direct_count(x, y, r) * both / pairs(x, fine, FALSE) / pairs(y, fine, FALSE)
}

expect_within_2_percent <- function(found, wanted) {
  expect_length(found, length(wanted))
  expect_true(all(abs(found - wanted) <= 0.02 * wanted))
}

clusters <- function(parents, sd) near(parents[rep(seq_len(parents$n), 12)], sd)

beyond <- function(y, x, gap) y[spatstat.geom::nncross(y, x, what = "dist") > gap]

test_that("no pairs are found where there are none", {
  set.seed(5)
  x <- uniform(500, square)
  y <- beyond(uniform(800, square), x, 0.0125)
  fits <- seeded(list(rs_test(x, y), rs_test(x, y, trend = TRUE), rs_test(x, y, "pcf_residual")))
  for (fit in fits) {
    expect_equal(fit$r[[fit$settings$peak]], 0.0125)
    expect_identical(c(fit$observed, fit$effect, fit$conf.int[[1]]), c(0, -1, -1))
  }
  expect_identical(seeded(rs_test(x, y, correction = "translate"))$observed, 0)
  trees <- split(spatstat_data("lansing"))
  fit <- seeded(rs_test(trees$hickory, trees$maple))
  peak <- fit$r[[fit$settings$peak]]
  expect_equal(fit$observed, direct_count(trees$hickory, trees$maple, peak))
})

test_that("the effect is that of a direct count at every distance, in any window", {
  set.seed(1)
  for (window in list(box, ell)) {
    x <- uniform(500, window)
    parents <- uniform(60, window)
    cases <- list(
      list(x, uniform(600, window)), list(x, beyond(uniform(900, window), x, 0.02)),
      list(clusters(parents, 0.002), clusters(parents, 0.004))
    )
    for (case in cases) {
      fit <- quietly(rs_test(case[[1]], case[[2]], nshifts = 19))
      expect_within_2_percent(ratios(fit), direct_ratio(case[[1]], case[[2]], fit$r, window))
    }
  }
})

test_that("the effect is that of a direct count against a fitted background", {
  set.seed(2)
  parents <- uniform(90, square)
  parents <- parents[parents$x > 0.5 | seq_len(90) <= 30]
  x <- clusters(parents, 0.003)
  y <- clusters(parents, 0.003)
  east <- spatstat.geom::owin(c(0.5, 1), c(0, 1))
  share <- mean(c(x$x, y$x) > 0.5)
  fit <- quietly(rs_test(x, y, nuisance = east, nshifts = 19))
  rate <- function(x, y) ifelse(x > 0.5, share, 1 - share)
  expect_within_2_percent(ratios(fit), direct_ratio(x, y, fit$r, square, rate))
})

test_that("a few tight clusters are counted exactly however many pairs they have", {
  set.seed(6)
  parents <- list(uniform(40, square), uniform(40, square))
  patterns <- lapply(parents, function(parents) parents[rep(1:40, 4000)])
  patterns <- lapply(patterns, near, 1e-7)
  fit <- quietly(rs_test(patterns[[1]], patterns[[2]], r = 0.15, nshifts = 19))
  expect_equal(fit$observed, 4000^2 * direct_count(parents[[1]], parents[[2]], 0.15))
})

test_that("tables and cohorts report the pairs of a direct count", {
  set.seed(3)
  image <- function(name, n) {
    parents <- uniform(n, square)
    types <- multitype(clusters(parents, 0.003), clusters(parents, 0.006))
    data.frame(types, image = name, east = types$x > 0.5)
  }
  cells <- rbind(image("one", 20), image("two", 50))
  count <- function(cells, r) with(split(cells, cells$marks), direct_count(a, b, r))
  one <- cells[cells$image == "one", ]
  backgrounds <- list(
    list(among = FALSE), list(among = FALSE, trend = TRUE), list(among = TRUE),
    list(among = TRUE, trend = TRUE), list(among = TRUE, nuisance = "east")
  )
  for (background in backgrounds) {
    given <- c(background, list(mark = "marks", window = square, from = "a", nshifts = 19))
    given$to <- "b"
    table <- quietly(do.call(rs_pairs, c(list(one), given)))
    expect_equal(table$observed, count(one, table$r))
    cohort <- quietly(do.call(rs_cohort, c(list(cells, image = "image"), given)))
    by_image <- lapply(split(cells, cells$image), count, cohort$r)
    expect_equal(cohort$observed, by_image$one + by_image$two)
    each <- rs_effects(cohort, r = "all")
    expect_equal(each$observed[each$image == "one"], count(one, each$r[each$image == "one"]))
  }
})

test_that("rounded points and spots are expected to have the pairs that their sites allow", {
  set.seed(4)
  square_sites <- expand.grid(x = 1:150, y = 1:150)
  hexagonal_sites <- with(square_sites, data.frame(x = x + y %% 2 / 2, y = y * sqrt(3) / 2))
  cases <- list(list(square_sites, 900), list(square_sites, 6000), list(hexagonal_sites, 6000))
  for (case in cases) {
    sites <- case[[1]]
    frame <- c(range(sites$x), range(sites$y)) + c(-1, 1, -1, 1) / 2
    sites <- spatstat.geom::as.ppp(sites, frame)
    pairs <- function(a, b) {
      apart <- spatstat.geom::crosspairs(a, b, 3.1, what = "ijd")$d
      c(sum(apart <= 2 + 1e-9), sum(apart <= 3 + 1e-9))
    }
    x <- sites[sample(sites$n, case[[2]])]
    y <- sites[sample(sites$n, case[[2]])]
    fit <- quietly(rs_test(x, y, r = c(2, 3, 24), nshifts = 19))
    wanted <- pairs(x, y) / pairs(x, sites) / pairs(y, sites) * pairs(sites, sites)
    expect_within_2_percent(ratios(fit)[1:2], wanted)
  }
})

test_that("in a window thinner than the distances, shifts and data expect the same pairs", {
  band <- spatstat.geom::owin(c(0, 45), c(0, 0.02))
  turned <- function(along, across) {
    spatstat.geom::rotate(spatstat.geom::ppp(along, across, window = band), pi / 4)
  }
  # No pair is close, before or after the shift, so the scores depend on the expectation alone.
  along <- seq(1, 43) + seeded(stats::runif(43, 0, 0.3))
  across <- seeded(stats::runif(43, 0.002, 0.018))
  fit <- rs_test(
    turned(along, across), turned(along + 0.21, across),
    r = seq(0.0125, 0.15, 0.0125), shifts = rbind(c(0.02, 0.02))
  )
  expect_equal(fit$scores[, 2], fit$scores[, 1], tolerance = 0.07, ignore_attr = TRUE)
})
