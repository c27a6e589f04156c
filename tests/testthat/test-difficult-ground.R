strip <- spatstat.geom::owin(poly = list(x = c(0, 0.02, 1, 0.98), y = c(0, 0, 1, 1)))

in_strip <- function(n) {
  y <- stats::runif(n)
  spatstat.geom::ppp(0.98 * y + 0.02 * stats::runif(n), y, window = strip, check = FALSE)
}

p_values_of <- function(runs, simulate, ...) {
  once <- function(run) quietly(rs_test(simulate(), simulate(), nshifts = 39, ...))$p.value
  seeded(vapply(seq_len(runs), once, 0))
}

# Uniform p-values have a mean of a half; three standard errors are allowed below it. So few runs
# show only a gross failure: validation/slice.R tests the level.
expect_unbiased <- function(p) {
  expect_gt(mean(p), 0.5 - 3 * sqrt(1 / 12 / length(p)))
  expect_lt(mean(p), 0.75)
}

test_that("among holes K is that of pairs counted in cells, and agrees with spatstat", {
  skip_if_not_installed("spatstat.explore")
  set.seed(1)
  x <- uniform(700, sieve)
  y <- near(x, 0.02)
  fit <- rs_test(x, y, nshifts = 19, r = 1:4 * 0.03)
  expected <- spatstat.explore::Kcross(multitype(x, y), r = 0:4 * 0.03, correction = "translate")
  expect_equal(fit$values[, 1], expected$trans[-1], tolerance = 0.04)
  expect_equal(rowMeans(fit$values[, -1]), pi * fit$r^2, tolerance = 0.01)
  expect_identical(fit$direction, "attraction")
  expect_output(print(fit), "shifts\\s+binned")
  expect_warning(rs_test(x, y, nshifts = 9, engine = "exact"), class = "randshift_warning_engine")
})

test_that("holes and thin strips fool no method that uses overlaps", {
  skip_on_cran()
  skip_if_not_installed("spatstat.explore")
  flat <- list(function(r) 1, function(r) 1)
  for (method in c("K_count", "K_var", "K_ker", "G_count")) {
    pcf <- if (method == "K_var") flat
    expect_unbiased(p_values_of(20, function() uniform(800, sieve), method, pcf = pcf))
  }
  expect_unbiased(p_values_of(20, function() in_strip(1000)))
})

test_that("K_count is not grossly biased either way on many points", {
  skip_on_cran()
  scatter <- function() spatstat.geom::ppp(stats::runif(2e4), stats::runif(2e4), check = FALSE)
  p <- p_values_of(30, scatter)
  expect_unbiased(p)
  expect_lt(mean(p), 0.66)
})

test_that("a single point is tested by the map of distances to it", {
  set.seed(2)
  x <- uniform(300)
  y <- spatstat.geom::ppp(0.9, 0.45, window = box)
  fit <- rs_test(x, y, shifts = some_shifts())
  expected <- over_shifts(fit, x, y, function(x, y) mean(pmin(distances(x, y), 0.15)))
  expect_equal(0.15 - fit$values, 0.15 - expected, tolerance = 0.05)
  p <- replicate(200, quietly(rs_test(uniform(300), uniform(1), nshifts = 199))$p.value)
  expect_unbiased(p)
  crowd <- spatstat.geom::superimpose(x, near(y[rep(1, 30)], 0.03))
  expect_lte(rs_test(crowd, y)$p.value, 0.05)
})

test_that("shifts far shorter than the points' spacing are refused, pair by pair", {
  set.seed(3)
  x <- uniform(150)
  y <- uniform(150)
  for (method in c("K_count", "G_count", "K_ker")) {
    expect_refusal(rs_test(x, y, method, radius = 1e-3), "sparse", "`shifts` of at least")
  }
  expect_refusal(rs_test(x, y, shifts = some_shifts(most = 1e-3)), "sparse", "too short")
  own <- function(x, y) x$n
  expect_refusal(rs_test(x, y, nshifts = 9, radius = 1e-3, statistic = own), "sparse", "too short")
  advised <- tryCatch(rs_test(x, y, radius = 1e-3), error = conditionMessage)
  advised <- as.numeric(sub(".*at least ([0-9.]+),.*", "\\1", advised))
  expect_s3_class(rs_test(x, y, radius = advised), "rs_test")
  pairs <- rs_pairs(list(a = uniform(900), b = uniform(900), c = x), radius = 0.005, r = 1:3 / 50)
  expect_identical(grepl("too short", pairs$note), c(FALSE, TRUE, TRUE))
})

hexagon <- subset(expand.grid(column = 0:47, row = 0:23), (column + row) %% 2 == 0)
hexagon <- complex(real = hexagon$column * 68.8, imaginary = hexagon$row * 119.7)
square <- as.vector(outer(1:24 * 50, 1:24 * 50i, `+`))
table_of <- function(spots) data.frame(x = round(Re(spots)), y = round(Im(spots)))
cells_on <- function(spots) table_of(rep(spots, stats::rpois(length(spots), 0.7)))

test_that("points on a lattice move by its steps, in the window of its spots", {
  set.seed(4)
  for (turn in c(1, exp(0.5i))) {
    counts <- replicate(2, cells_on(hexagon * turn), FALSE)
    fit <- quietly(rs_test(counts[[1]], counts[[2]], nshifts = 39, window = "rectangle"))
    steps <- complex(real = fit$shifts[, 1], imaginary = fit$shifts[, 2]) / turn
    steps <- cbind(Re(steps) / 68.8, Im(steps) / 119.7)
    expect_lt(max(abs(steps - round(steps))), 0.01)
    expect_true(all(rowSums(round(steps)) %% 2 == 0))
    # Only empty spots of the edge can be taken for ground outside: a quarter of its 92.
    spots <- spatstat.geom::area(fit$data$window) / (137.6 * 119.7)
    expect_true(spots > 576 - 92 * exp(-1.4) && spots < 576.5)
  }
  given <- quietly(rs_test(cells_on(square), cells_on(square), shifts = rbind(c(260, -90))))
  expect_equal(given$shifts, cbind(250, -100))
  torus <- function(spots) {
    quietly(rs_test(cells_on(spots), cells_on(spots), "K_torus", 9, window = "rectangle"))
  }
  expect_equal(frame_of(torus(square)$data$window), c(25, 1225, 25, 1225))
  expect_equal(sides_of(torus(hexagon)$data$window), c(48 * 68.8, 24 * 119.7), tolerance = 1e-3)
  expect_refusal(torus(hexagon * exp(0.5i)), "window", "K_count")
})

test_that("counts on a lattice are unrelated unless they share their spots", {
  skip_on_cran()
  for (spots in list(square, hexagon, hexagon * exp(0.5i))) {
    expect_unbiased(p_values_of(25, function() cells_on(spots), window = "rectangle"))
    x <- seeded(cells_on(spots))
    y <- rbind(seeded(cells_on(spots), 2), x[seq(1, nrow(x), 3), ])
    expect_lte(seeded(rs_test(x, y, window = "rectangle"))$p.value, 0.01)
    expect_lte(seeded(rs_test(x, y, "G_count", window = "rectangle"))$p.value, 0.01)
    pairs <- seeded(rs_pairs(list(a = x, b = y), nshifts = 199, window = "rectangle"))
    expect_equal(rs_pair(pairs, "a", "b")$p.value, pairs$p.value)
  }
})

test_that("a bay in the tissue is left out of the window, and a gap between patches is not", {
  set.seed(8)
  spots <- function(x, y) {
    window_area(quietly(rs_test(x, y, nshifts = 9, window = "rectangle"))$data$window) / 50^2
  }
  from_bay <- Mod(square - (600 + 1200i))
  tissue <- rep(square[from_bay > 280], 4)
  expect_equal(spots(cells_on(tissue), cells_on(tissue)), sum(from_bay > 280), tolerance = 0.01)
  fading <- function() table_of(rep(square, stats::rpois(576, 3 * pmin(from_bay / 700, 1)^4)))
  expect_equal(spots(fading(), fading()), 576)
})

test_that("the outline of counts on a lattice has no rim of empty spots", {
  set.seed(9)
  tissue <- square[Mod(square - (600 + 1200i)) > 280]
  counts <- replicate(2, cells_on(rep(tissue, 4)), FALSE)
  fit <- quietly(rs_test(counts[[1]], counts[[2]], nshifts = 9, window = "points"))
  expect_equal(window_area(fit$data$window) / 50^2, length(tissue), tolerance = 0.01)
})

test_that("traps whose positions were measured with an error are a lattice too", {
  traps <- function() {
    caught <- square[stats::runif(576) < 0.3]
    table_of(caught) + stats::rnorm(2 * length(caught))
  }
  expect_unbiased(p_values_of(25, traps, window = "rectangle"))
})

test_that("coordinates that were only rounded keep their window", {
  set.seed(5)
  rounded <- function(p = uniform(1500)) round(cbind(x = p$x, y = p$y) * 20) / 20
  fit <- quietly(rs_test(rounded(), rounded(), nshifts = 9, window = box))
  expect_equal(frame_of(fit$data$window), frame_of(box))
})

test_that("points on a lattice are compared with the map at its spots", {
  set.seed(6)
  frame <- spatstat.geom::square(c(50, 1200))
  map <- spatstat.geom::as.im(function(x, y) (x - 600)^2, frame)
  fit <- quietly(rs_test(cells_on(square), map, nshifts = 19))
  every <- spatstat.geom::ppp(Re(square), Im(square), window = frame)
  expect_output(print(summary(fit)), "576\\s+spots")
  expect_equal(max(abs(rs_test(every, map, nshifts = 19)$scores)), 0, tolerance = 1e-6)
})

test_that("one label per spot is tested among the spots, or refused", {
  set.seed(7)
  labelled <- cbind(table_of(hexagon), type = sample(c("a", "b", "c"), 576, TRUE))
  expect_refusal(rs_pairs(labelled, nshifts = 9), "among", "among = TRUE")
  expect_equal(nrow(quietly(rs_pairs(labelled, among = TRUE, nshifts = 9))), 3)
  expect_refusal(rs_pairs(labelled, among = FALSE, nshifts = 9), "exclusive", "among = TRUE")
  expect_no_warning(suppressMessages(rs_test(cells_on(hexagon), cells_on(hexagon), nshifts = 9)))
})
