pair <- seeded(list(on_bump(500), on_bump(500)))
fit <- seeded(rs_test(pair[[1]], pair[[2]], trend = TRUE, nshifts = 199))

# Every point at the centre of its cell, so that binning moves none. The jitter hides the lattice.
in_cells <- function(n) {
  cells <- data.frame(i = sample(40, n, TRUE), j = sample(20, n, TRUE))
  within <- function(k) (k - stats::runif(n, 0.01, 0.99)) / 20
  cbind(cells, x = within(cells$i), y = within(cells$j))
}

test_that("the excess is that of a double loop over the points, with `among`", {
  set.seed(1)
  cells <- in_cells(500)
  is_a <- seq_len(500) <= 80
  is_b <- seq_len(500) > 400
  r <- c(0.2, 0.4, 0.6)
  expected <- list(rep(mean(is_a), 500), rep(mean(is_b), 500))
  for (method in c("K_residual", "pcf_residual")) {
    found <- quietly(rs_test(
      cells[is_a, 3:4], cells[is_b, 3:4], method, r = r, among = cells[3:4], window = box,
      shifts = rbind(c(0.25, -0.1), c(-0.5, 0.15))
    ))
    naive <- apply(rbind(0, found$shifts), 1, function(v) {
      apart <- function(axis) round(outer(cells[[axis]], cells[[axis]], `-`) - 20 * v[[axis]])^2
      within <- lapply(20 * c(0, r), lag_weights, squared = apart(1) + apart(2))
      # The unshifted pairs are counted from exact distances.
      if (all(v == 0)) within <- lapply(c(-1, r), `>=`, distances(cells, cells))
      vapply(seq_along(r), FUN.VALUE = 0, function(k) {
        weights <- within[[k + 1]] - if (method == "K_residual") 0 else within[[k]]
        hamilton_ratio(weights * (1 - diag(500)), list(is_a, is_b), expected) * 499 / 500
      })
    })
    expect_equal(found$values, naive, tolerance = 1e-6)
  }
})

test_that("the pair correlation and the fitted background agree with spatstat's", {
  skip_if_not_installed("spatstat.model")
  trees <- split(spatstat_data("lansing"))
  r <- 1:12 / 80
  ours <- seeded(rs_test(trees$hickory, trees$maple, "K_residual", 19, r = r))
  theirs <- spatstat.explore::Kcross(
    spatstat_data("lansing"), "hickory", "maple", r = c(0, r), correction = "translate"
  )
  expect_equal(ours$values[4:12, 1], (theirs$trans[-1] / pi / r^2)[4:12], tolerance = 0.05)

  east <- spatstat.geom::as.im(function(x, y) factor(x > 0.5), trees$maple$window, dimyx = 20)
  maps <- seeded(rs_test(trees$hickory, trees$maple, nuisance = east, nshifts = 19))$maps
  model <- spatstat.model::ppm(trees$maple, ~east, covariates = list(east = east))
  places <- data.frame(x = c(0.25, 0.75), y = 0.5)
  expect_equal(maps$y[places], c(stats::predict(model, locations = places)), tolerance = 0.02)
})

test_that("a shared trend is allowed for, and a relation on top of it is found", {
  plain <- expect_silent(withr::with_seed(1, rs_test(on_bump(2000), on_bump(2000), nshifts = 199)))
  expect_lt(plain$p.value, 0.05)
  expect_gt(plain$p.detrended, 0.05)
  expect_identical(fit$settings$method, "K_residual")
  related <- seeded(rs_test(pair[[1]], near(pair[[1]]), "pcf_residual", 199, trend = TRUE))
  expect_identical(related$envelope$outside[[1]], 1L)
  expect_equal(max(related$r), 0.05)
  expect_gt(related$conf.int[[1]], 0)
  expect_lt(related$r[[related$settings$peak]], 0.03)
})

test_that("every form of `among` and of `nuisance` gives one result", {
  cells <- seeded(tissue(liking = 4))
  frame <- c(-100, 100, -100, 100)
  test <- function(...) seeded(rs_test(..., window = frame, nshifts = 39))
  types <- split(cells[1:2], cells$type)
  by_points <- test(types$a, types$b, among = cells[1:2])
  expect_equal(by_points$p.value, 1 / 40)
  pairs <- seeded(rs_pairs(
    cells, among = TRUE, from = "a", to = "b", window = frame, nshifts = 39, sequential = FALSE
  ))
  expect_equal(rs_pair(pairs, "a", "b")$values[, 1], by_points$values[, 1])

  cells$side <- ifelse(cells$x > 0, "east", "west")
  given <- function(z) test(types$a, types$b, among = cells[1:2], nuisance = z)
  by_polygon <- given(spatstat.geom::owin(c(0, 100), c(-100, 100)))
  sides <- spatstat.geom::as.im(function(x, y) factor(x > 0), spatstat.geom::square(c(-100, 100)))
  expect_equal(given(sides)$values, by_polygon$values, tolerance = 1e-5)
  types <- split(cells[-3], cells$type)
  by_column <- test(types$a, types$b, among = cells[-3], nuisance = "side")
  expect_equal(by_column$values, by_polygon$values, tolerance = 1e-5)
  expect_gt(max(abs(by_column$values - by_points$values)), 1e-3)
})

test_that("rs_pairs() tests each pair once, and only those asked for", {
  cells <- seeded(tissue())
  pairs <- function(..., among = FALSE) {
    with(seeded(rs_pairs(cells, ..., among = among, window = "points", nshifts = 19)), paste0(x, y))
  }
  expect_length(pairs(among = TRUE), 3)
  expect_length(pairs(trend = TRUE), 3)
  expect_identical(pairs(among = TRUE, from = "b"), c("ba", "bother"))
  expect_identical(pairs(trend = TRUE, to = "a"), c("ba", "othera"))
  expect_refusal(pairs(from = "c"), "argument", "`from`")
})

test_that("the printout, plots and tables state the null and the effect", {
  page <- capture_output(print(fit), width = 500)
  expect_match(page, "close pairs than expected within .*95% interval")
  expect_match(page, "Null: +Where .* apart from anything that changes more slowly than 0.1")
  expect_match(drawn(plot(fit)), "envelope.*Neighbours within.*Background of.*Background of")
  expect_equal(as_curve_set(fit)$funcs, fit$scores, ignore_attr = TRUE)
  expect_equal(with(fit$maps$x, sum(v, na.rm = TRUE) * xstep * ystep), 500, tolerance = 0.02)
  skip_if_not_installed("ggplot2")
  expect_match(drawn(print(ggplot2::autoplot(fit, "excess"))), "Neighbours within")
  expect_equal(generics::tidy(fit, conf.int = TRUE), generics::tidy(fit))
})

test_that("what cannot be done is said", {
  set.seed(1)
  x <- pair[[1]]
  y <- pair[[2]]
  expect_refusal(rs_test(x, y, trend = 0.02, r = 1:10 / 100), "argument", "too short for `r`")
  expect_message(
    cut_short <- rs_test(x, y, trend = 0.12, r = 1:10 / 100, nshifts = 9), "ends at 0.06",
    class = "randshift_message_distances"
  )
  expect_equal(cut_short$recipe$r, 1:6 / 100)
  expect_refusal(rs_test(x, y, trend = -1), "argument", "positive")
  expect_refusal(rs_test(x, y, among = TRUE), "argument", "must be points")
  expect_refusal(rs_test(x, y, among = x), "sparse", "places")
  blank <- field() * NA_real_
  expect_refusal(seeded(rs_test(x, y, nuisance = blank)), "sparse", "NA at every point")
  grid <- expand.grid(x = 1:30, y = 1:30) + stats::runif(1800, 0, 0.3)
  grid <- data.frame(
    X_centroid = grid$x, Y_centroid = grid$y, CellID = 1:900, Area = 1, type = letters[1:3]
  )
  expect_warning(
    rs_pairs(grid, method = "K_torus", nshifts = 19, window = c(1, 31, 1, 31)), "are cells"
  )
})

test_that("rs_calibrate() simulates the matching null", {
  skip_if_not_installed("spatstat.random")
  check <- function(...) seeded(rs_calibrate(..., runs = 30, nshifts = 39))
  cells <- seeded(tissue())
  for (found in list(check(pair[[1]], pair[[2]], trend = TRUE), check(cells, among = "other"))) {
    expect_lte(found$rate * 30, stats::qbinom(0.999, 30, 0.05))
  }
  expect_output(print(found), "label")
})

test_that("a real tissue's random labels are unrelated only among its cells", {
  cells <- shared_csv("data", "halo_cores.csv.gz")
  cells <- cells[cells[[1]] == cells[[1, 1]], c("XMin", "YMin")]
  p <- seeded(replicate(12, {
    types <- split(stats::setNames(cells, c("x", "y")), sample(3, nrow(cells), TRUE))
    test <- function(...) rs_test(types[[1]], types[[2]], nshifts = 39, ...)$p.value
    c(test(window = "rectangle"), test(among = do.call(rbind, types)))
  }))
  expect_gt(mean(p[1, ] <= 0.05), 0.5)
  expect_lte(sum(p[2, ] <= 0.05), stats::qbinom(0.999, 12, 0.05))
})
