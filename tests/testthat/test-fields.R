correlations <- list(
  covariance = stats::cov, pearson = stats::cor,
  kendall = function(a, b) stats::cor(a, b, method = "kendall"),
  spearman = function(a, b) stats::cor(a, b, method = "spearman")
)

# The variance of each on independent sites of unit spread, times their number.
noise <- c(covariance = 1, pearson = 1, kendall = 4 / 9, spearman = 1)

for (edge in c("torus", "minus", "count", "ker", "exact")) {
  test_that(paste("every statistic and score equals plain R under", edge), {
    set.seed(1)
    # Ties, gaps, pixels that are not square, and a raster that overhangs the window.
    x <- round(field(c(17, 50)), 1)
    y <- round(field(c(31, 29), spatstat.geom::owin(c(-0.3, 2.1), c(-0.1, 1.4))), 1)
    y$v[sample(length(y$v), 60)] <- NA
    at <- uniform(300)
    how <- c(
      list(method = edge), if (edge == "ker") list(bandwidth = 0.25),
      if (edge == "exact") list(nshifts = 15) else list(shifts = some_shifts(15))
    )
    check <- function(fit, statistic, spread = NULL, of_sites = 1) {
      values <- over_site_shifts(fit, at, y, statistic)
      n <- over_site_shifts(fit, at, y, function(kept, z) length(z))
      expect_equal(fit$values, values, tolerance = 1e-9)
      if (fit$settings$rebased && is.null(spread)) {
        # test-real-maps.R has these scores.
        return(expect_equal(fit$p.value, two_sided(fit$scores, values)))
      }
      spreads <- if (fit$settings$rebased) over_site_shifts(fit, at, y, spread) else 1
      levelled <- values * spreads[[1]] / spreads
      scores <- switch(edge,
        count = count_scores(levelled - mean(levelled), of_sites * spreads[[1]]^2 / n, fit, box),
        ker = kernel_scores(levelled, fit$shifts, 0.25),
        levelled
      )
      expect_equal(fit$scores, scores, tolerance = 1e-9)
      expect_equal(fit$p.value, two_sided(scores, values))
    }
    for (name in names(correlations)) {
      fit <- do.call(rs_test, c(list(x, y, at = at, statistic = name), how))
      spread <- function(kept, z) if (name == "covariance") sd(x[at][kept]) * sd(z) else 1
      check(fit, function(kept, z) correlations[[name]](x[at][kept], z), spread, noise[[name]])
    }
    marked <- spatstat.geom::setmarks(at, x[at])
    own <- function(a, b) sum(a * b^2)
    fit <- do.call(rs_test, c(list(marked, y, mark = TRUE, statistic = own), how))
    check(fit, function(kept, z) own(x[at][kept], z))
    check(do.call(rs_test, c(list(at, y), how)), function(kept, z) mean(z))
    check(do.call(rs_test, c(list(at, y, statistic = max), how)), function(kept, z) max(z))
  })
}

test_that("sites in a polygon are kept exactly", {
  set.seed(2)
  at <- uniform(200, ell)
  y <- field(window = ell)
  fit <- rs_test(at, y, "count", nshifts = 9)
  expect_equal(fit$values, over_site_shifts(fit, at, y, function(kept, z) mean(z)))
})

test_that("lookup agrees with spatstat on borders and between pixels", {
  set.seed(3)
  y <- field(c(10, 20))
  grid <- expand.grid(x = 0:40 / 20, y = 0:20 / 20)
  at <- spatstat.geom::ppp(grid$x, grid$y, window = box)
  expect_equal(rs_test(at, y, "count", nshifts = 1)$values[[1]], mean(y[at]))

  short <- field(c(10, 20), spatstat.geom::owin(c(0.05, 1.95), c(0.05, 0.95)))
  fit <- rs_test(at, short, "count", nshifts = 1)
  expect_equal(fit$values[[1]], mean(short[at, drop = FALSE], na.rm = TRUE))
  expect_output(print(fit), paste0(sum(is.na(short[at, drop = FALSE])), "\\s+of\\s+861\\s+points"))
})

test_that("each point gets spatstat's value, whatever the image holds", {
  set.seed(3)
  y <- field(c(10, 20))
  y$v[2:3, 4:9] <- NA
  points <- expand.grid(x = c(-2:42 / 20, runif(9, 0, 2), 2 + 1e-9), y = c(-2:22 / 20, runif(9)))
  counts <- spatstat.geom::eval.im(as.integer(100 * y))
  for (image in list(y, y > 0, counts, cut(y, 3))) {
    expected <- spatstat.geom::lookup.im(image, points$x, points$y, naok = TRUE)
    expect_equal(look_up(image, points), expected, tolerance = 0)
  }
})

test_that("the transforms give what the direct sums give", {
  set.seed(4)
  x <- field(c(30, 48)) + 1e4
  y <- field(c(21, 33))
  x$v[sample(length(x$v), 100)] <- NA
  y$v[3:8, 5:12] <- NA
  shifts <- cbind(sample(-9:9, 12, TRUE) * x$xstep, sample(-6:6, 12, TRUE) * x$ystep)
  for (edge in c("torus", "minus", "count", "var", "ker")) {
    for (statistic in c("covariance", "pearson")) {
      test <- function(engine) {
        seeded(rs_test(x, y, edge, shifts = shifts, statistic = statistic, engine = engine))
      }
      expect_same_test(test("lattice"), test("exact"))
    }
  }
  polygon <- function(engine) rs_test(x, y, shifts = shifts, window = ell[box], engine = engine)
  expect_same_test(polygon("lattice"), polygon("exact"))
  expect_length(rs_test(field(c(200, 300)), field(c(200, 300)), "count")$settings$cell, 2)
})

test_that("var's variance is the trace formula, and that of simulated covariances", {
  skip_on_cran()
  set.seed(5)
  at <- uniform(150)
  draw <- gaussian_sampler(frame_of(box), c(32, 64), 0.08)
  runs <- replicate(600, {
    fields <- draw()
    fit <- rs_test(fields[[1]], fields[[2]], "var", at = at, shifts = cbind(0.6, 0.3), threads = 1)
    c(fit$values, ((fit$values - mean(fit$values)) / fit$scores)^2)
  })
  modelled <- rowMeans(runs[3:4, ])
  expect_lt(max(abs(log(modelled / apply(runs[1:2, ], 1, stats::var)))), 0.2)
  centred <- scale(exp(-distances(at, at) / 0.08), scale = FALSE)
  expect_equal(modelled[[1]] / (sum(centred * t(centred)) / 149^2), 1, tolerance = 0.1)
})

test_that("viladomat ranks the absolute correlation among surrogates", {
  set.seed(6)
  x <- field()
  y <- 0.5 * field() - x
  at <- uniform(120)
  fit <- rs_test(x, y, "viladomat", 99, at = at)
  expect_equal(fit$values[[1]], stats::cor(x[at], y[at]))
  expect_equal(fit$p.value, mean(abs(fit$values) >= abs(fit$values[[1]])))
  expect_equal(fit$p.value, 0.01)
  # Autocorrelation widens the null beyond that of plain permutations.
  expect_gt(stats::sd(fit$values[-1]), 1.3 / sqrt(119))
})

test_that("samples are kriged, with word of it and the variogram kept", {
  skip_if_not_installed("gstat")
  set.seed(7)
  truth <- field(c(64, 128), scale = 0.4)
  sample_of <- function(at) spatstat.geom::setmarks(at, truth[at])
  y <- sample_of(uniform(150))
  kriged <- rs_krige(y, pixels = 64)
  at <- uniform(500)
  expect_gt(stats::cor(kriged[at], truth[at]), 0.75)
  expect_named(attr(kriged, "variogram")$model, c("nugget", "sill", "scale"))
  expect_message(fit <- rs_test(sample_of(uniform(100)), y, "count", mark = TRUE), "kriged")
  expect_lt(fit$p.value, 0.05)
  expect_s3_class(fit$variogram$sample, "data.frame")
  expect_refusal(rs_krige(y[1:5]), "sparse", "fewer than 10")
})

test_that("real soils run end to end", {
  soil <- shared_csv("data", "bci_soil.csv")
  test <- function(...) seeded(rs_test(soil[c("x", "y", "Ca")], soil[c("x", "y", "Mg")], ...))
  published <- test(correction = "published")
  expect_equal(unname(published$statistic), stats::cov(soil$Ca, soil$Mg))
  expect_equal(published$effect, stats::cor(soil$Ca, soil$Mg))

  # Both maps were kriged from the same 300 samples, so the count rule keeps fewer sites than that.
  fit <- test(method = "count")
  kept <- merge(soil, as.data.frame(fit$data$points[[1]][c("x", "y")]))
  expect_lt(nrow(kept), 300)
  expect_equal(unname(fit$statistic), stats::cov(kept$Ca, kept$Mg))
  expect_equal(fit$effect, stats::cor(kept$Ca, kept$Mg))
  expect_lt(fit$p.value, 0.02)
  skip_if_not_installed("gstat")
  camg <- shared_csv("data", "camg.csv")
  fit <- seeded(rs_test(camg, camg, mark = c("ca020", "ca2040")))
  expect_equal(fit$data$n, 178)
  expect_gt(fit$effect, 0.5)
})

test_that("fields that cannot be tested say why", {
  set.seed(8)
  x <- field()
  expect_refusal(rs_test(x, 0 * x + 3), "sparse", "x \\+ 3\" is constant")
  expect_refusal(rs_test(x, 0 * x + 3, "count"), "sparse", "`y` is constant")
  expect_refusal(rs_test(0 * x, x, "count"), "sparse", "`x` is constant")
  expect_refusal(rs_test(uniform(30), x * NA_real_), "sparse", "NA at every site")
  expect_refusal(rs_test(x, field(), "count", at = uniform(2)), "sparse", "three sites")
  expect_refusal(rs_test(uniform(30), spatstat.geom::shift(x, c(9, 9))), "window", "outside")
  expect_refusal(rs_test(x, spatstat.geom::shift(x, c(9, 9))), "window", "do not overlap")
  expect_refusal(rs_pairs(uniform(30), cut(x, 3), statistic = "mean"), "argument", "of numbers")
  expect_refusal(rs_test(uniform(30), x, "var"), "argument", "`method`")
  expect_refusal(rs_test(x, uniform(30)), "input", "Swap")
})
