fits <- seeded({
  x <- uniform(200)
  y <- near(x, 0.02)
  z <- field()
  list(
    k = rs_test(x, y), g = rs_test(x, y, "G_torus"), covariate = rs_test(x, z, "count"),
    fields = rs_test(z, z + field(), "count", at = x),
    pairs = rs_pairs(list(`a/b` = x, `100%` = y, `c d` = uniform(100), rare = uniform(2))),
    habitat = rs_habitat(multitype(x, uniform(100)), cut(z, 2, labels = c("low", "high"))),
    check = rs_calibrate(
      x, y, c("K_torus", "G_count"), model = function() uniform(99), runs = 20, nshifts = 39
    )
  )
})

test_that("printouts read well", {
  expect_snapshot(for (fit in fits) print(fit), cran = TRUE)
  # The paragraph has accents, which not every locale can print.
  expect_snapshot(replace(summary(fits$g), "methods", NULL), cran = TRUE)
  expect_output(print(fits$pairs[c("x", "y")]), "100%")
})

test_that("an interval with no end, and a count of no pairs, are put in words", {
  page <- function(...) capture_output(print(seeded(rs_test(...))), width = 500)
  x <- seeded(uniform(100))
  expect_match(page(x, seeded(near(x)), alternative = "greater"), "interval [+][0-9]+% or more")
  expect_match(page(x, seeded(field()), alternative = "less"), "interval [-0-9.]+ or less")
  expect_match(page(x, seeded(field()), "count", nshifts = 9), "interval unbounded")
  expect_match(page(x[1:3], x[4:6], "K_torus", 19, r = 0.001), "0 close pairs within 0.001")
})

test_that("plots show what they should", {
  expect_match(drawn(plot(fits$k)), "L\\(r\\) - r.*attraction")
  expect_match(drawn(plot(fits$k, scale = "K", main = "50% of it")), "50% of it.*K\\(r\\)")
  expect_match(drawn(plot(fits$g)), "nearest-neighbour.*observed")
  expect_match(drawn(plot(fits$g, "curves")), "G(r)", fixed = TRUE)
  for (fit in fits[1:4]) {
    expect_match(drawn(plot(fit, "shifts")), "shift in x")
    expect_match(drawn(plot(fit, "data")), fit$data$labels[[1]], fixed = TRUE)
  }
  expect_match(drawn(plot(fits$pairs)), "(a/b 100%|100% a/b).*significant.*no verdict")
  expect_match(drawn(plot(fits$habitat)), "low high")
  expect_match(drawn(plot(fits$check)), "K_torus")
  expect_refusal(plot(fits$covariate, "curves"), "argument", "single number")
  expect_refusal(plot(fits$g, scale = "K"), "argument", "ignored")
  expect_refusal(plot(fits$k, "variogram"), "argument", "kriged")
})

test_that("autoplot() draws the same data", {
  skip_if_not_installed("ggplot2")
  layer <- function(fit, i) ggplot2::layer_data(ggplot2::autoplot(fit), i)
  page <- function(fit) drawn(print(ggplot2::autoplot(fit)))
  for (fit in fits[1:4]) {
    expect_match(page(fit), paste0(finding_of(fit), ", p = ", fit$p.value), fixed = TRUE)
  }
  as_l <- function(k) sqrt(k / pi) - fits$k$r
  expect_equal(layer(fits$k, 1)$ymax, as_l(fits$k$envelope$high))
  expect_equal(layer(fits$k, 3)$y, as_l(fits$k$values[, 1]))
  expect_equal(layer(fits$k, 4)$x, fits$k$r[fits$k$envelope$outside != 0])
  for (fit in fits[2:4]) {
    expect_equal(sum(layer(fit, 1)$count), sum(!is.na(fit$scores[-1])))
    expect_equal(layer(fit, 2)$xintercept, fit$scores[[1]])
  }

  # Each of the six pairs has a tile in both orders, and the one planted pair a dot.
  expect_equal(nrow(layer(fits$pairs, 1)), 12)
  expect_setequal(ggplot2::autoplot(fits$pairs)$layers[[2]]$data$row, c("a/b", "100%"))
  expect_match(page(fits$pairs), "a/b.*repulsion.*attraction")
  tiles <- grDevices::col2rgb(layer(fits$habitat, 1)$fill)
  expect_identical(tiles["red", ] > tiles["blue", ], fits$habitat$direction == "positive")
  expect_match(page(fits$habitat), "low high")
  bars <- layer(fits$check, 2)
  expect_equal(c(bars$x, bars$xmin, bars$xmax), with(fits$check, c(rate, low, high)))
  expect_match(page(fits$check), "K_torus")
})

test_that("titles name the data, and keep the user's own labels as they are", {
  set.seed(1)
  trees <- list(oak = uniform(80), elm = uniform(80))
  fit <- seeded(rs_test(trees$oak, trees[["elm"]], nshifts = 19))
  for (which in c("test", "data", "shifts")) {
    page <- drawn(plot(fit, which))
    expect_match(page, "oak and elm")
    expect_no_match(page, "trees|K_count")
  }
  negated <- seeded(rs_test(trees$oak, -field(), nshifts = 19))
  expect_match(drawn(plot(negated)), "oak and the second layer")
  fusion <- seeded(rs_pairs(stats::setNames(trees, c("BCR::ABL1", "a$b")), nshifts = 19))
  expect_match(drawn(plot(fusion, which = "data")), "BCR::ABL1 and a$b", fixed = TRUE)
})

test_that("long labels stay on the page", {
  names <- paste(strrep("Haematopoietic stem cell ", 3), 1:3)
  fit <- seeded(rs_pairs(stats::setNames(replicate(3, uniform(60), FALSE), names), nshifts = 19))
  path <- withr::local_tempfile()
  withr::with_pdf(path, plot(fit), compress = FALSE, useKerning = FALSE)
  lines <- grep("Haematopoietic", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  starts <- scan(text = sub("^.* (\\S+ \\S+) Tm .*$", "\\1", lines), quiet = TRUE)
  expect_length(starts, 12)
  expect_gte(min(starts), 0)
})

test_that("every result shows the data behind it", {
  expect_match(drawn(plot(fits$pairs, which = "data")), "a/b and 100%")
  expect_match(drawn(plot(fits$habitat, which = "data")), "habitats.*low high")
  expect_match(drawn(plot(fits$check, which = "data")), "x and y")
  expect_refusal(plot(fits$pairs, pair = c("a/b", "100%")), "argument", "`pair`")
  expect_refusal(plot(fits$pairs, which = "data", pair = c("a/b", "e")), "argument", "`pair`")
  expect_refusal(plot(read_stored("results")$habitat, which = "data"), "input", "earlier")
  skip_if_not_installed("ggplot2")
  shown <- ggplot2::autoplot(fits$pairs, which = "data", pair = c("c d", "a/b"))
  points <- rs_pair(fits$pairs, "a/b", "c d")$data$points
  expect_setequal(ggplot2::layer_data(shown, 1)$x, pooled(points, "x"))
  for (fit in fits) expect_match(drawn(print(ggplot2::autoplot(fit, which = "data"))), "x")
})

test_that("a summary ends with the methods that were used, and their references", {
  methods <- function(...) summary(seeded(rs_test(uniform(200), uniform(200), ...)))$methods
  plain <- methods(nshifts = 39, r = 1:4 / 40, alpha = 0.1)
  expect_match(plain[[1]], "4 distances from 0.025 to 0.1 .* 39 random shifts .* 10% level")
  expect_match(plain[[1]], "adapted from.*repeated at short range")
  expect_identical(substr(plain[-1], 1, 4), c("Mrkv", "Myll", "The "))
  expect_no_match(methods("K_torus", 39)[[1]], "adapted|repeated")
  expect_match(methods(trend = 0.3, nshifts = 39)[[1]], "more slowly than 0.3")
  expect_match(attr(summary(fits$pairs), "methods")[[1]], "3 pairs.*false discovery rate")
  expect_output(print(summary(fits$habitat)), "Harms KE")
})

test_that("results become tables", {
  expect_equal(as.data.frame(fits$k)$observed, fits$k$values[, 1])
  expect_equal(as.data.frame(fits$g)$value, fits$g$values)
  expect_equal(summary(fits$g)$shifted[["50%"]], stats::median(fits$g$values[-1]))
  skip_if_not_installed("generics")
  for (fit in fits) {
    expect_s3_class(generics::tidy(fit), "data.frame", exact = TRUE)
    expect_equal(nrow(generics::glance(fit)), 1)
    expect_equal(unique(generics::tidy(fit)$p.value), unique(fit$p.value))
  }
  expect_equal(generics::glance(fits$pairs)$untested, 3)
  rows <- do.call(rbind, lapply(fits[1:4], generics::glance))
  expect_identical(rows$p.detrended, c(fits$k$p.detrended, NA, NA, NA))
  skip_if_not_installed("spatstat.explore")
  curve <- spatstat.explore::as.fv(fits$k)
  expect_equal(curve$obs, fits$k$values[, 1])
  expect_equal(c(curve$lo, curve$hi), c(fits$k$envelope$low, fits$k$envelope$high))
  expect_identical(spatstat.explore::fvnames(curve, ".s"), c("lo", "hi"))
  # spatstat draws a label in pieces.
  legend <- gsub(" ", "", drawn(key <- plot(curve)))
  expect_setequal(rownames(key), c("obs", "mmean", "lo", "hi"))
  for (line in c("Kobs(r)", "Klo(r)", "Khi(r)")) expect_match(legend, line, fixed = TRUE)
})

test_that("notes that call for no action wait for summary()", {
  maps <- seeded(list(a = field(), b = field()))
  test <- function(run, ...) seeded(run(..., statistic = "covariance", nshifts = 9))
  for (fit in list(test(rs_test, maps$a, maps$b), test(rs_pairs, maps))) {
    expect_no_match(capture_output(print(fit)), "chose")
    expect_output(print(summary(fit)), "chose count")
  }
  expect_equal(c(summary(fits$pairs)), c(summary(plain_table(fits$pairs))))
  expect_match(capture_output_lines(print(fits$k))[[4]], "^Result: +Attraction")
})

test_that("too few shifts for any finding are named as that", {
  types <- seeded(replicate(6, uniform(60), FALSE))
  pairs <- function(...) capture_output(print(seeded(rs_pairs(types, ...))), width = 500)
  expect_match(pairs(nshifts = 9), "No test can be significant.*below 0.1, .*15 tests")
  expect_match(pairs(nshifts = 99), "No test could alone be significant")
  expect_match(pairs(), "0 of 15 tests significant")
})

test_that("tidy() gives intervals, or says that there are none", {
  skip_if_not_installed("generics")
  curve <- generics::tidy(fits$k, conf.int = TRUE, conf.level = 0.95)
  expect_equal(curve$effect, curve$observed / curve$expected - 1)
  expect_identical(curve$conf.low > 0, curve$outside == 1)
  expect_true(all(curve$conf.low < curve$effect & curve$effect < curve$conf.high))
  expect_equal(generics::tidy(fits$check, conf.int = TRUE)$conf.high, fits$check$high)
  for (fit in fits[c("g", "fields", "pairs", "habitat")]) {
    table <- expect_silent(generics::tidy(fit, conf.int = TRUE))
    ends <- c(fit$conf.int, fit$conf.low, fit$conf.high)
    expect_identical(c(table$conf.low, table$conf.high), ends)
  }
  for (stored in read_stored("results")[c("number", "pairs", "habitat")]) {
    expect_message(table <- generics::tidy(stored, conf.int = TRUE), "no intervals")
    expect_true(all(is.na(table[c("conf.low", "conf.high")])))
  }
  expect_refusal(generics::tidy(fits$k, TRUE, 0.9), "argument", "alpha = 0.1")
})

test_that("a heat map puts like beside like, and labels every row that it draws", {
  set.seed(1)
  stems <- as.data.frame(uniform(6000))
  stems$sp <- sprintf("s%03d", 2 * sample(50, 6000, TRUE) - (stems$x < 1))
  sides <- spatstat.geom::as.im(function(x, y) factor(x < 1), box, dimyx = c(5, 10))
  fit <- rs_habitat(stems, sides, window = box)
  cells <- heat_cells(fit, Inf)
  expect_length(rle(as.integer(substring(levels(cells$row), 2)) %% 2)$lengths, 2)
  expect_identical(sign(cells$shade), sign(fit$effect))
  labels <- function(page) lengths(regmatches(page, gregexpr("s[0-9]{3}", page)))
  page <- drawn(plot(fit))
  expect_match(page, paste(labels(page), "of 100 rows"))
  expect_equal(labels(drawn(plot(fit, most = Inf))), 100)
  expect_refusal(plot(fit, most = "all"), "argument", "`most`")
})

test_that("the package can be cited", {
  expect_match(format(utils::citation("randshift"), style = "text")[[2]], "Revisiting")
})

test_that("results survive saveRDS()", {
  path <- withr::local_tempfile()
  saveRDS(fits, path)
  expect_identical(readRDS(path), fits)
  expect_equal(rs_pair(readRDS(path)$pairs, "a/b", "c d")$p.value, fits$pairs$p.value[[2]])
})
