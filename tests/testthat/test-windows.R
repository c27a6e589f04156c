test_that("in polygons and masks the pairs are exact and the edge weights close", {
  set.seed(1)
  for (window in list(ell, spatstat.geom::as.mask(ell, dimyx = c(32, 40)))) {
    outline <- spatstat.geom::as.polygonal(window)
    x <- uniform(300, outline)
    y <- uniform(300, outline)
    shifts <- some_shifts(2)
    test <- function(method, ...) rs_test(x, y, method, shifts = shifts, window = window, ...)
    k <- test("K_ker", r = c(0.05, 0.15))
    expected <- over_shifts(k, x, y, function(x, y) {
      from <- uniform(40000, x$window)
      lag <- sqrt(stats::runif(from$n)) * exp(2i * pi * stats::runif(from$n))
      share <- function(r) mean(inside(from$x + r * Re(lag), from$y + r * Im(lag), x$window))
      close_pairs(x, y, k$r) * spatstat.geom::area(x$window) / (x$n * y$n * vapply(k$r, share, 0))
    })
    expect_lt(max(abs(k$values / expected - 1)), 0.02)

    sizes <- test("count", statistic = function(x, y) c(x$n, y$n))
    expect_equal(sizes$values, over_shifts(k, x, y, function(x, y) c(x$n, y$n)))
    g <- test("G_ker", r = 0.15)
    expected <- over_shifts(g, x, y, function(x, y) naive_mean_distance(x, y, 0.15))
    expect_lt(max(abs(g$values / expected - 1)), 0.01)
  }
})

test_that("translation weights in a polygon agree with spatstat", {
  skip_if_not_installed("spatstat.explore")
  trees <- spatstat_data("urkiola")
  fit <- seeded(
    rs_test(trees, method = "K_ker", nshifts = 1, r = 1:4 * 5.01, correction = "translate")
  )
  expected <- spatstat.explore::Kcross(trees, r = 0:4 * 5.01, correction = "translate")$trans[-1]
  expect_lt(max(abs(fit$values[, 1] / expected - 1)), 0.01)
})

test_that("every method that needs no rectangle finds attraction in a polygon", {
  skip_if_not_installed("spatstat.explore")
  set.seed(2)
  x <- uniform(900, ell)
  y <- near(x, 0.004)
  for (method in grep("torus", menus$patterns$methods, value = TRUE, invert = TRUE)) {
    fit <- rs_test(x, y, method, 199, r = 1:10 / 400, bandwidth = if (endsWith(method, "ker")) 0.4)
    expect_lte(fit$p.value, 0.05, label = method)
    expect_identical(fit$direction, "attraction")
  }
})

test_that("in strips, rings and archipelagos every shift keeps a useful overlap", {
  set.seed(3)
  disc <- function(radius, x = 0, y = 0) spatstat.geom::disc(radius, c(x, y), npoly = 32)
  windows <- list(
    spatstat.geom::rotate(spatstat.geom::owin(c(0, 12), c(0, 1)), 0.5),
    spatstat.geom::setminus.owin(disc(1), disc(0.85)),
    spatstat.geom::union.owin(disc(1), disc(0.6, 4, 1), disc(0.8, 1, 5))
  )
  for (window in windows) {
    fit <- rs_test(uniform(300, window), uniform(300, window), nshifts = 39)
    overlap <- function(v) spatstat.geom::area(naive_region(fit, window, v))
    expect_gt(min(apply(fit$shifts, 1, overlap)) / spatstat.geom::area(window), 0.24)
    expect_output(print(summary(fit)), "drawn\\s+again")
  }
})

test_that("given shifts with a tiny overlap are left out with a warning", {
  set.seed(4)
  x <- uniform(200)
  shifts <- rbind(c(0.1, 0.1), c(1.95, 0), c(5, 5))
  expect_warning(
    fit <- rs_test(x, uniform(200), shifts = shifts), "2 shifts", class = "randshift_warning"
  )
  expect_equal(fit$shifts, shifts[1, , drop = FALSE])
  expect_refusal(rs_test(x, uniform(200), shifts = shifts[-1, ]), "argument", "overlap")
})

test_that("the shifts depend on the window alone", {
  data <- seeded(replicate(4, uniform(150, ell), FALSE))
  for (method in c("auto", "G_minus", "K_exact")) {
    shifts <- function(x, y) seeded(rs_test(x, y, method, 19, r = 0.1))$shifts
    expect_identical(shifts(data[[1]], data[[2]]), shifts(data[[3]], data[[4]]))
  }
})

test_that("G is not biased towards attraction in a thin window", {
  strip <- spatstat.geom::rotate(spatstat.geom::owin(c(0, 3), c(0, 0.3)), pi / 6)
  test <- function(method, ...) rs_test(uniform(150, strip), uniform(150, strip), method, 39, ...)
  mean_rank <- function(method, r = NULL) {
    seeded(mean(replicate(60, test(method, r = r, alternative = "less")$p.value)))
  }
  # Three standard errors of the mean of 60 uniform numbers.
  expect_lt(abs(mean_rank("G_count", r = 0.14) - 0.5), 0.11)
  expect_lt(abs(mean_rank("G_ker") - 0.5), 0.11)
  expect_equal(max(seeded(test("G_ker"))$r), 0.15 * 0.3, tolerance = 0.05)
  expect_warning(withr::with_seed(1, test("G_ker", r = 0.14)), class = "randshift_warning_thin")
  expect_silent(withr::with_seed(1, test("G_count", r = 0.14)))
})

assumed <- function(...) rs_window(lapply(list(...), as.data.frame))

test_that("an estimated outline has the area of the ground, and is what \"points\" uses", {
  set.seed(5)
  core <- spatstat.geom::disc(1)
  ring <- spatstat.geom::setminus.owin(core, spatstat.geom::disc(0.4))
  for (ground in list(box, core, ring, ell)) {
    window <- assumed(uniform(600, ground), uniform(600, ground))
    expect_equal(window_area(window), window_area(ground), tolerance = 0.05)
  }
  round <- as.data.frame(multitype(uniform(200, core), uniform(200, core)))
  fit <- rs_test(round, among = FALSE, window = "points", nshifts = 9)
  expect_equal(fit$data$window, rs_window(round))
  expect_equal(window_area(rs_window(round, "hull")), pi, tolerance = 0.05)
  expect_equal(frame_of(rs_window(round, "rectangle")), c(range(round$x), range(round$y)))
  expect_refusal(rs_window(round, "disc"), "argument", "`shape`")
})

test_that("the gaps between independent clusters are no holes", {
  set.seed(6)
  clusters <- function() near(uniform(30)[rep(1:30, 10)], 0.03)
  areas <- replicate(10, window_area(assumed(clusters(), clusters())))
  expect_equal(mean(areas), window_area(box), tolerance = 0.1)
})

test_that("a window is cut to the ground that a pattern's own window covers", {
  data <- seeded(list(uniform(100), uniform(100)))
  test <- function(...) seeded(rs_test(data[[1]], data[[2]], nshifts = 19, ...))
  expect_same_test(test(window = c(0, 3, 0, 1)), test())
})

test_that("strays are few and far", {
  points <- seeded(as.data.frame(uniform(200)))
  frame <- c(range(points$x), range(points$y))
  strays <- data.frame(x = c(rep(-50, 40), 1, 900), y = c(rep(-50, 40), 3, 0.5))
  expect_identical(frame_without_strays(rbind(points, strays)), frame)
  two_plots <- rbind(points, points[1:50, ] + 100)
  expect_identical(frame_without_strays(two_plots), c(range(two_plots$x), range(two_plots$y)))
  expect_warning(rs_window(rbind(points, -50)), "row 201 at")
})
