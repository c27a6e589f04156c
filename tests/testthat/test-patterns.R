r <- 1:10 / 80

for (edge in c("torus", "minus", "ker", "exact")) {
  test_that(paste("K and G equal their definitions under", edge), {
    set.seed(1)
    x <- uniform(220)
    y <- uniform(170)
    how <- if (edge == "exact") list(nshifts = 7) else list(shifts = some_shifts())
    k <- do.call(rs_test, c(list(x, y, paste0("K_", edge), r = r), how))
    expect_equal(
      k$values, over_shifts(k, x, y, function(x, y) naive_k(x, y, k$r)), tolerance = 1e-9
    )
    g <- do.call(rs_test, c(list(x, y, paste0("G_", edge), r = r), how))
    expected <- over_shifts(g, x, y, function(x, y) naive_mean_distance(x, y, max(r)))
    expect_equal(g$values, expected, tolerance = 1e-9)
    expect_equal(g$p.value, two_sided(g$scores))
  })
}

test_that("a shift of K_count is the ratio of binned pairs to those expected, as K", {
  set.seed(2)
  x <- uniform(400)
  y <- near(x[1:300], 0.1)
  fit <- rs_test(x, y, r = c(0.3, 0.45, 0.6), shifts = rbind(c(0.25, -0.1), c(-0.5, 0.15)))
  expect_equal(fit$settings$cell, c(0.05, 0.05))
  cells <- expand.grid(i = 0:39, j = 0:19)
  counts <- lapply(list(x, y), function(p) tabulate(1 + p$x %/% 0.05 + 40 * (p$y %/% 0.05), 800))
  expected <- apply(fit$shifts / 0.05, 1, function(v) {
    squared <- (outer(cells$i, cells$i, `-`) - v[[1]])^2 + (outer(cells$j, cells$j, `-`) - v[[2]])^2
    vapply(fit$r, FUN.VALUE = 0, function(r) {
      flat <- list(rep(1, 800), rep(1, 800))
      pi * r^2 * hamilton_ratio(lag_weights(round(squared), r / 0.05), counts, flat)
    })
  })
  expect_equal(fit$values[, -1], expected, tolerance = 1e-7)
  expect_equal(sign(fit$scores), sign(fit$values - pi * fit$r^2))
})

test_that("G_count is the mean distance to the whole shifted pattern, up to the largest r", {
  set.seed(2)
  x <- uniform(400)
  y <- uniform(300)
  fit <- rs_test(x, y, "G_count", r = r, shifts = some_shifts(30))
  expected <- apply(rbind(0, fit$shifts), 1, function(v) {
    kept <- x[naive_region(fit, box, v)]
    mean(pmin(apply(distances(kept, spatstat.geom::shift(y, v)), 1, min), max(r)))
  })
  # The distances are read from pixels.
  expect_lt(max(abs(fit$values / expected - 1)), 0.01)
  expect_equal(fit$p.value, two_sided(fit$scores))
})

test_that("the scores are those of each rule", {
  set.seed(2)
  x <- uniform(400)
  y <- uniform(300)
  shifts <- some_shifts(30)
  test <- function(method, ...) rs_test(x, y, method, r = r[-(1:2)], shifts = shifts, ...)
  for (method in c("K_ker", "G_ker")) {
    fit <- test(method, bandwidth = 0.2)
    expect_equal(fit$scores, kernel_scores(fit$values, shifts, 0.2))
  }
  expect_identical(test("K_torus")$scores, test("K_torus")$values)
})

test_that("K and G agree with spatstat on the shifted patterns", {
  skip_if_not_installed("spatstat.explore")
  set.seed(3)
  x <- uniform(200)
  y <- uniform(150)
  for (edge in c("torus", "ker")) {
    k <- rs_test(
      x, y, paste0("K_", edge), r = r[-1], shifts = some_shifts(3), correction = "translate"
    )
    expected <- over_shifts(k, x, y, function(x, y) {
      spatstat.explore::Kcross(multitype(x, y), r = c(0, r), correction = "translate")$trans[-(1:2)]
    })
    expect_equal(k$values, expected, tolerance = 1e-9)
    g <- rs_test(x, y, paste0("G_", edge), r = r, shifts = some_shifts(3))
    expected <- over_shifts(g, x, y, function(x, y) {
      spatstat.explore::Gcross(
        multitype(x, y), r = 0:20000 / 80000, correction = "km"
      )$km[1:10 * 1000 + 1]
    })
    expect_lt(max(abs(unname(g$curve_set$funcs) - expected)), 1e-3)
  }
})

test_that("a distance exactly at r counts at r, for rounded coordinates", {
  trees <- split(spatstat_data("lansing"))
  shifts <- rbind(c(0.1234567, 0.2345678), c(-0.3141593, 0.0271828))
  k <- seeded(rs_test(trees$hickory, trees$maple, "K_torus", r = 1:30 / 200, shifts = shifts))
  whole <- function(p) list(x = round(1000 * p$x), y = round(1000 * p$y))
  squared <- round(distances(whole(trees$hickory), whole(trees$maple))^2)
  expect_gt(sum(squared %in% (5 * 1:30)^2), 100)
  counts <- vapply(5 * 1:30, function(r) sum(squared <= r^2), 0)
  expect_equal(close_pairs(trees$hickory, trees$maple, k$r), counts)
  expected <- over_shifts(k, trees$hickory, trees$maple, function(x, y) naive_k(x, y, k$r))
  expect_equal(k$values, expected, tolerance = 1e-9)
})

test_that("rounded points get shifts on their grid, and one of two cut rows", {
  set.seed(4)
  grid <- as.matrix(expand.grid(x = 0:200, y = 0:100)) + 0
  points <- function(n) grid[sample(nrow(grid), n), ]
  fit <- quietly(rs_test(points(90), points(80), "K_torus", window = c(0, 200, 0, 100)))
  expect_equal(fit$shifts, round(fit$shifts))
  rows <- as.data.frame(grid[grid[, "y"] %in% c(3, 4, 9, 20, 45, 71, 80, 92), ])
  sizes <- quietly(rs_test(
    rows, transform(rows, y = y + 2), "count", window = c(0, 200, 0, 100),
    shifts = rbind(c(30, 0), c(-30, 0)), statistic = function(x, y) c(x$n, y$n)
  ))
  expect_equal(sizes$values / 8, cbind(c(201, 201), c(171, 170), c(170, 171)))
})

test_that("the unrestricted G is the plain mean of the Kaplan-Meier estimate", {
  set.seed(15)
  x <- uniform(40)
  y <- uniform(12)
  fit <- rs_test(x, y, "G_torus", shifts = some_shifts(), correction = "unrestricted")
  expected <- over_shifts(fit, x, y, function(x, y) {
    # The restricted mean gives the last distance all the mass that the estimate leaves.
    near <- naive_mean_distance(x, y, 1)
    near - (naive_mean_distance(x, y, 2) - near)
  })
  expect_equal(fit$values, expected, tolerance = 1e-9)
  expect_equal(fit$curve_set, rs_test(x, y, "G_torus", shifts = fit$shifts)$curve_set)
  expect_output(print(fit), "unrestricted")
})

test_that("moving the data or changing their unit changes no p-value", {
  trees <- split(spatstat_data("lansing"))[c("redoak", "misc")]
  # Rounded points can lie on the borders of G_count's pixels, where rounding picks the side.
  unrounded <- seeded(lapply(trees, near, sd = 0.001))
  for (method in setdiff(menus$patterns$methods, "K_var")) {
    data <- if (method == "G_count") unrounded else trees
    moved <- function(scale, by = c(0, 0)) {
      lapply(data, function(p) spatstat.geom::shift(spatstat.geom::scalardilate(p, scale), by))
    }
    p <- function(data) seeded(rs_test(data[[1]], data[[2]], method, 199))$p.value
    expect_identical(p(moved(1000, c(6e5, 5e6))), p(moved(1000)), info = method)
    expect_identical(p(moved(1)), p(moved(1000)), info = method)
  }
})

# validation/slice.R has the other methods.
test_that("independent Poisson patterns are rejected about 5% of the time", {
  skip_on_cran()
  set.seed(5)
  methods <- paste0(c("K_", "G_"), rep(c("minus", "ker"), each = 2))
  methods <- c(methods, "G_exact")
  square <- spatstat.geom::square(1)
  p <- replicate(1000, {
    data <- list(uniform(150, square), uniform(150, square))
    test <- function(method) quietly(rs_test(data[[1]], data[[2]], method, 79, threads = 1))$p.value
    vapply(methods, test, 0)
  })
  # Three standard errors either way; the variance corrections may be conservative.
  rates <- rowMeans(p <= 0.05)
  expect_lt(max(rates), 0.071)
  expect_gt(min(rates[!grepl("ker", methods)]), 0.029)
  expect_gt(min(rates), 0.015)
})

test_that("a very few tight clusters do not fool K_count", {
  skip_on_cran()
  set.seed(6)
  clusters <- function() near(uniform(5, spatstat.geom::square(1))[rep(1:5, 30)])
  # The second answer would double the time.
  request <- new_request("K_count", nshifts = 99, threads = 1)
  test <- function() test_one_pair(clusters(), clusters(), c("x", "y"), request, plan_test)
  p <- replicate(1000, quietly(test())$p.value)
  expect_lt(mean(p <= 0.05), 0.064)
})

test_that("attraction and repulsion mean the same for K and G", {
  set.seed(7)
  x <- uniform(200)
  y <- near(x)
  for (method in c("K_torus", "G_torus", "K_count", "G_count")) {
    p <- function(side) rs_test(x, y, method, 99, alternative = side)$p.value
    expect_equal(p("attraction"), 0.01)
    expect_gt(p("repulsion"), 0.2)
    expect_equal(p(if (startsWith(method, "K")) "greater" else "less"), 0.01)
    fit <- rs_test(x, y, method, 99)
    expect_identical(fit$direction, "attraction")
    expect_gt(fit$effect, 0)
  }
})

test_that("a pattern with two types tests one against the other", {
  cells <- spatstat_data("amacrine")
  expect_same_test(seeded(rs_test(cells)), seeded(rs_test(split(cells)$off, split(cells)$on)))
  expect_refusal(rs_test(spatstat_data("lansing")), "input", "rs_pairs")
})

test_that("K_count leaves out distances with too few pairs, and auto then takes G", {
  set.seed(8)
  fit <- rs_test(uniform(60), uniform(50), "K_count", shifts = cbind(1, 0))
  expect_equal(c(fit$r_dropped, fit$r), 1:12 / 80)
  expect_equal(fit$r, Filter(function(r) pi * r^2 * 60 * 50 / 2 >= 5, 1:12 / 80))
  expect_refusal(rs_test(uniform(8), uniform(8), "K_count"), "sparse", "hardly any pair")
  # These sizes expect 9.2 and 10.4 pairs within the largest distance.
  sparse <- rs_test(uniform(17), uniform(17))
  expect_identical(sparse$settings$method, "G_count")
  expect_output(print(sparse), "too\\s+few\\s+for\\s+K_count")
  expect_identical(rs_test(uniform(18), uniform(18))$settings$method, "K_count")
})

test_that("a function of two patterns sees what the edge rule keeps", {
  set.seed(9)
  x <- uniform(150)
  y <- uniform(120)
  shifts <- some_shifts()
  for (edge in c("torus", "minus", "ker")) {
    built_in <- rs_test(x, y, paste0("K_", edge), r = r[5:8], shifts = shifts)
    own <- rs_test(x, y, edge, shifts = shifts, statistic = function(x, y) naive_k(x, y, r[5:8]))
    expect_equal(own$values, built_in$values)
  }
  expect_refusal(rs_test(x, y, statistic = function(x, y) x$x), "argument", "same count")
})

test_that("the lattice engine equals a count of binned pairs, with none across the seam", {
  set.seed(10)
  x <- uniform(300)
  y <- uniform(300)
  for (method in c("K_torus", "K_ker", "K_minus")) {
    fit <- rs_test(x, y, method, 4, r = c(0.101, 0.2), engine = "lattice")
    cell <- fit$settings$cell
    expect_equal(cell, c(0.004, 0.004))
    expect_equal(fit$shifts / 0.004, round(fit$shifts / 0.004))
    lags <- expand.grid(x = -50:50 * 0.004, y = -50:50 * 0.004)
    expected <- over_shifts(fit, x, y, function(x, y) {
      binned <- function(p) list(x = floor(p$x / 0.004) * 0.004, y = floor(p$y / 0.004) * 0.004)
      sides <- c(diff(x$window$xrange), diff(x$window$yrange))
      overlap <- (sides[[1]] - abs(lags$x)) * (sides[[2]] - abs(lags$y)) * prod(cell)
      gamma <- vapply(fit$r, function(r) sum(overlap[lags$x^2 + lags$y^2 <= r^2 + 1e-9]), 0)
      pi * fit$r^2 / gamma * close_pairs(binned(x), binned(y), fit$r) * prod(sides)^2 / (x$n * y$n)
    })
    expect_equal(fit$values, expected, tolerance = 1e-9)
  }
  expect_output(print(fit), "lattice\\s+engine\\s+with\\s+cells\\s+of\\s+0.004")
})

test_that("many points get the lattice engine, with more than 2^31 pairs", {
  set.seed(11)
  fit <- rs_test(uniform(1e5), uniform(1e5), "K_torus", 3, r = c(0.3, 0.6))
  expect_length(fit$settings$cell, 2)
  expect_equal(fit$values[, 1], pi * c(0.3, 0.6)^2, tolerance = 0.005)
  expect_null(rs_test(uniform(500), uniform(500), "K_torus", 3)$settings$cell)
})

test_that("K_var's variance is that of simulated K", {
  skip_if_not_installed("spatstat.random")
  skip_on_cran()
  set.seed(12)
  square <- spatstat.geom::square(1)
  models <- list(
    list(draw = function() spatstat.random::rpoispp(200), g = function(r) 1),
    list(
      draw = function() spatstat.random::rThomas(80, 0.03, 2.5),
      g = function(r) 1 + exp(-r^2 / 0.0036) / (80 * pi * 0.0036)
    )
  )
  shift <- cbind(0.3, -0.2)
  for (model in models) {
    values <- function() {
      quietly(
        rs_test(model$draw(), model$draw(), "K_ker", r = r[c(4, 10)], shifts = shift)
      )$values
    }
    simulated <- apply(replicate(1000, values()), 1:2, stats::var)
    fit <- rs_test(
      uniform(200, square), uniform(200, square), "K_var",
      r = r[c(4, 10)], shifts = shift, pcf = list(model$g, model$g)
    )
    modelled <- ((fit$values - rowMeans(fit$values)) / fit$scores)^2
    # A variance from 1000 skewed values has a standard error of about 6%.
    expect_lt(max(abs(log(modelled / simulated))), 0.2)
  }
})

test_that("K_var estimates the pair correlations, or checks those given", {
  skip_if_not_installed("spatstat.explore")
  set.seed(13)
  x <- uniform(150)
  expect_lte(rs_test(x, near(x), "K_var", 99)$p.value, 0.02)
  clusters <- near(uniform(20)[rep(1:20, 10)], 0.03)
  spread <- function(pcf) {
    fit <- rs_test(clusters, x, "K_var", r = 0.1, shifts = cbind(0.3, 0.1), pcf = pcf)
    (fit$values[[1]] - mean(fit$values)) / fit$scores[[1]]
  }
  flat <- function(r) 1
  thomas <- function(r) 1 + exp(-r^2 / 0.0036) / (10 * pi * 0.0036)
  expect_equal(spread(NULL) / spread(list(thomas, flat)), 1, tolerance = 0.25)
  expect_gt(spread(NULL) / spread(list(flat, flat)), 2)
  expect_refusal(rs_test(x, near(x), "K_var", pcf = list(sqrt)), "argument", "list of 2")
  expect_refusal(rs_test(x, near(x), "K_var", pcf = list(log, log)), "argument", "below zero")
})
