points <- seeded(uniform(200))
test <- function(...) seeded(rs_test(..., nshifts = 99))

test_that("lines are a map of the distance to them, in any class", {
  ends <- rbind(c(0.2, -1, 0.9, 0.8), c(0.9, 0.8, 2.5, 0.3))
  lines <- spatstat.geom::psp(
    ends[, 1], ends[, 2], ends[, 3], ends[, 4], spatstat.geom::square(c(-1, 3))
  )
  fit <- test(points, lines)
  centres <- spatstat.geom::as.ppp(pixel_centres(fit$data$image), lines$window)
  expect_equal(c(fit$data$image$v), spatstat.geom::nncross(centres, lines, what = "dist"))
  expect_match(drawn(plot(fit, "data")), "distance to")
  expect_refusal(test(points, lines, by = "cover"), "argument", "cover nothing")
  skip_if_not_installed("sf")
  path <- sf::st_sfc(sf::st_linestring(rbind(ends[, 1:2], ends[2, 3:4])))
  expect_same_test(test(points, path), fit)
  skip_if_not_installed("terra")
  expect_same_test(test(points, terra::vect(path)), fit)
})

test_that("polygons are a map of their cover or distance", {
  lake <- spatstat.geom::disc(0.3, c(0.7, 0.5))
  inside <- spatstat.geom::inside.owin(points, w = lake)
  expect_equal(test(points, lake, "count")$values[[1]], mean(inside), tolerance = 0.05)
  gaps <- pmax(sqrt((points$x - 0.7)^2 + (points$y - 0.5)^2) - 0.3, 0)
  by_distance <- test(points, lake, "count", by = "distance")
  expect_equal(by_distance$values[[1]], mean(gaps), tolerance = 0.005)
})

test_that("whole numbers on polygons are classes, overlaps are too, and other columns are named", {
  skip_if_not_installed("sf")
  strip <- function(from, to) {
    sf::st_as_sfc(sf::st_bbox(c(xmin = from, xmax = to, ymin = 0, ymax = 1)))
  }
  strips <- do.call(c, Map(strip, c(0, 0.5, 1, 1.5), c(0.5, 1, 1.5, 2)))
  coded <- sf::st_sf(code = c(10, 20, 10, 30), depth = 1:4 / 3, strips)
  labelled <- sf::st_sf(code = c("a", "b", "a", "c"), strips)
  expect_same_test(test(points, coded), test(points, labelled))
  expect_match(test(points, coded)$notes, "not used: \"depth\"", all = FALSE)
  nested <- sf::st_sf(code = c("a", "b"), c(strip(0, 1.2), strip(0.8, 2)))
  expect_equal(test(points, nested)$classes$n[[3]], sum(abs(points$x - 1) < 0.2), tolerance = 0.05)
})

smooth <- seeded(field(scale = 0.1))
classes <- cut(smooth, c(-9, -0.5, 0.5, 9), labels = c("low", "mid", "high"))

test_that("points against categories name the class that makes the relation", {
  more <- seeded(uniform(600))
  keen <- spatstat.geom::superimpose(points, more[classes[more] == "mid"], W = box)
  fit <- test(keen, classes)
  expect_equal(fit$classes$n, c(table(classes[keen])), ignore_attr = TRUE)
  expect_equal(
    fit$classes$expected, c(prop.table(table(classes$v))), ignore_attr = TRUE, tolerance = 0.01
  )
  expect_lte(fit$p.value, 0.05)
  expect_output(print(fit), "More than under shifts: mid")
  expect_match(drawn(plot(fit)), "low mid high|high mid low")
  expect_match(drawn(plot(fit, "data")), "low mid high")
  expect_output(print(summary(fit)), "The statistic of mid")
  expect_identical(as.data.frame(fit), fit$classes)
  skip_if_not_installed("ggplot2")
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(fit), 2)$x, fit$scores[, 1])
})

test_that("a field or a second map against categories has the textbook effect, in any window", {
  noisy <- smooth + seeded(field(scale = 0.1), 2)
  fit <- test(noisy, classes)
  expect_equal(fit$effect^2, summary(stats::lm(c(noisy$v) ~ factor(c(classes$v))))$r.squared)
  expect_identical(fit$classes$direction[c(1, 3)], c("negative", "positive"))
  halves <- cut(noisy, c(-9, 0, 9))
  both <- test(halves, classes)
  counts <- table(c(halves$v), c(classes$v))
  expect_equal(both$effect^2, unname(stats::chisq.test(counts)$statistic) / sum(counts))
  expect_lte(max(fit$p.value, both$p.value), 0.05)
  expect_lte(test(noisy, classes, window = spatstat.geom::disc(0.5, c(1, 0.5)))$p.value, 0.05)
})
