# Values at the same sites or polygons, and rasters that were resampled from them.

test_that("polygons are painted as sf finds them", {
  nc <- north_carolina()
  vertices <- polygon_vertices(nc, "x")
  owners <- painted_polygons(vertices, pixel_grid(bounds_of(nc), 2000))
  centres <- sf::st_as_sf(list2DF(pixel_centres(owners)), coords = 1:2, crs = sf::st_crs(nc))
  expect_equal(
    c(owners$v) + 1, as.double(as.integer(sf::st_intersects(centres, nc))), ignore_attr = TRUE
  )
  skip_if_not_installed("terra")
  expect_equal(painted_polygons(polygon_vertices(terra::vect(nc), "x"), owners)$v, owners$v)
})

test_that("the values of polygons are tested, and not their cover", {
  nc <- north_carolina()
  set.seed(1)
  nc$a <- rnorm(100)
  nc$noise <- rnorm(100)
  nc$opposite <- -nc$a
  test <- function(...) silently(rs_test(..., nshifts = 199))
  noise <- test(nc["a"], nc["noise"])
  expect_equal(noise$settings$correlation, cor(nc$a, nc$noise))
  expect_lt(abs(noise$effect - cor(nc$a, nc$noise)), 0.02)
  expect_gt(noise$p.value, 0.05)
  opposite <- test(nc, mark = c("a", "opposite"))
  expect_true(abs(opposite$effect + 1) < 1e-9 && opposite$p.value <= 0.05)
  high <- sf::st_centroid(sf::st_geometry(nc)[nc$a > 0.5])
  expect_identical(test(high, nc["a"], window = sf::st_union(nc))$direction, "positive")
  map <- maps_of_areas(
    nc, list(a = nc$a), "y", list(frame = bounds_of(nc), pixels = 2e4)
  ) |> quietly()
  expect_gt(test(nc["a"], map$images[[1]])$effect, 0.95)
  expect_gt(test(map$images[[1]], nc["a"])$effect, 0.9)
  expect_refusal(
    rs_test(nc[c("a", "noise")], nc["opposite"]), "argument", "several columns of numbers"
  )
})

test_that("a table's columns are tested in pairs, with their own gaps and a nuisance", {
  set.seed(3)
  sites <- data.frame(x = runif(120), y = runif(120), w = rnorm(120))
  sites[c("a", "b")] <- list(
    sites$w + rnorm(120, sd = 0.5), replace(sites$w + rnorm(120, sd = 0.5), 1:9, NA)
  )
  found <- silently(rs_pairs(sites))
  expect_identical(paste(found$x, found$y), c("w a", "w b", "a b"))
  expect_true(all(found$p.adjusted < 0.05))
  expect_equal(rs_pair(found, "a", "b")$p.value, found$p.value[[3]])
  expect_gt(silently(rs_pairs(sites, nuisance = "w"))$p.value, 0.05)
  test <- function(...) seeded(rs_test(..., mark = c("w", "a"), nshifts = 19))
  expect_same_test(test(sites, sites), test(sites))
  skip_if_not_installed("gstat")
  expect_same_test(test(sites, method = "count"), test(sites, sites, method = "count"))
  expect_equal(test(sites, method = "torus")$settings$statistic, "pearson")
})

test_that("a survey that is sorted by a class is no stack of images", {
  set.seed(4)
  sites <- data.frame(
    x = runif(150), y = runif(150), flooding = rep(c("often", "rare"), each = 75), a = rnorm(150),
    b = rnorm(150)
  )
  expect_s3_class(silently(rs_test(sites, mark = c("a", "b"), nshifts = 19)), "rs_test")
})

test_that("resampled rasters are compared at one site for each unit of their data", {
  set.seed(5)
  image <- function(values) spatstat.geom::im(values, xrange = 0:1, yrange = 0:1)
  coarse <- replicate(2, matrix(rnorm(144), 12), simplify = FALSE)
  blocks <- lapply(coarse, function(values) image(kronecker(values, matrix(1, 4, 4))))
  sites <- function(maps) rs_test(maps[[1]], maps[[2]], method = "count", nshifts = 19)$data$n
  expect_equal(sites(blocks), 144)
  fit <- rs_regress(a ~ b, fields = list(a = blocks[[1]], b = blocks[[2]]), nshifts = 19)
  expect_match(fit$notes, "144 in all", all = FALSE)
  rough <- replicate(2, matrix(rnorm(48^2), 48), simplify = FALSE)
  expect_equal(sites(list(blocks[[1]], image(rough[[1]]))), 48^2)
  expect_equal(
    sites(lapply(rough, function(values) image(matrix(rpois(48^2, exp(values) / 4), 48)))), 48^2
  )
})

test_that("the count rule finds the blocks and stations of two rasters", {
  set.seed(7)
  image <- function(values) spatstat.geom::im(values, xrange = 0:1, yrange = 0:1)
  test <- function(maps, method = "count", ...) {
    silently(rs_test(maps[[1]], maps[[2]], method, 19, ...))
  }
  coarse <- replicate(2, matrix(rnorm(144), 12), simplify = FALSE)
  blocks <- lapply(coarse, function(values) image(kronecker(values, matrix(1, 4, 4))))
  fit <- test(blocks, statistic = "pearson")
  expect_equal(fit$data$n, 144)
  expect_equal(unname(fit$statistic), cor(c(coarse[[1]]), c(coarse[[2]])))
  expect_equal(test(blocks, correction = "published")$data$n, 48^2)
  expect_equal(test(blocks, method = "torus")$data$n, 48^2)
  centres <- expand.grid(1:48 / 48, 1:48 / 48)
  apart <- spatstat.geom::crossdist(centres[[1]], centres[[2]], runif(100), runif(100))
  weights <- apart^-2
  interpolated <- function() image(matrix(weights %*% rnorm(100) / rowSums(weights), 48))
  expect_lt(test(list(interpolated(), interpolated()))$data$n, 200)
  maps <- list(a = interpolated(), b = interpolated(), rough = image(matrix(rnorm(48^2), 48)))
  expect_named(from_same_stations(maps[-1], maps$a), "b")
  fit <- silently(rs_regress(a ~ b + rough, fields = maps, nshifts = 39))
  linear <- coef(fit)[[1]] + coef(fit)[[2]] * maps$b + coef(fit)[[3]] * maps$rough
  expect_equal(predict(fit, map = TRUE)$v, linear$v, ignore_attr = TRUE)
  # No site lies between the stations.
  expect_lt(max(apply(apart[bends_of(interpolated()$v) > 0, ], 1, min)), 2 / 48)
  # Smooth fields that are related bend alike, and yet have no stations.
  kernel <- dnorm(outer(1:48, -7:56, `-`), sd = 2)
  smooth <- function() image(kernel %*% matrix(rnorm(64^2), 64) %*% t(kernel))
  first <- smooth()
  expect_equal(test(list(first, first + 0.2 * smooth()))$data$n, 48^2)
})

test_that("a shifted map of classes does not choose the sites", {
  set.seed(8)
  classes <- function(count) kronecker(matrix(sample(count, 400, TRUE), 20), matrix(1, 3, 3))
  image <- function(values) spatstat.geom::im(values, xrange = 0:1, yrange = 0:1)
  fixed <- image(classes(5))
  kept <- function(count) {
    silently(native_sites(list(pixel_centres(fixed)), list(fixed), list(image(classes(count)))))
  }
  expect_lt(length(kept(4)[[1]]), 400)
  expect_identical(kept(4), kept(12))
  # A class that no site falls in is no longer one of the test's.
  fixed$v[1, 1] <- 6
  as_map <- function(image) spatstat.geom::eval.im(factor(image))
  fit <- silently(rs_test(as_map(fixed), as_map(image(classes(4))), nshifts = 19))
  expect_setequal(fit$classes$x_class, as.character(1:5))
})

test_that("the sharpest bends are those that a loop finds", {
  set.seed(9)
  values <- replace(matrix(rnorm(108), 9), 41, NA)
  bends <- sharpest <- matrix(0, 9, 12)
  inner <- which(row(values) %in% 2:8 & col(values) %in% 2:11)
  for (i in inner) bends[i] <- abs(sum(values[i + c(-9, -1, 1, 9)]) - 4 * values[i])
  bends[is.na(bends)] <- 0
  for (i in inner) sharpest[i] <- bends[i] == max(bends[i + outer(-1:1, -1:1 * 9, `+`)])
  expect_equal(bends_of(values), bends * sharpest * (bends^2 >= mean(bends[bends > 0]^2)))
})

test_that("counts at spots are not related by their depth", {
  set.seed(6)
  spots <- expand.grid(x = 1:20, y = 1:20)
  counts <- matrix(
    rpois(400 * 12, 8 * rgamma(400, 4, 4)), 400, dimnames = list(NULL, paste0("g", 1:12))
  )
  test <- function(...) rs_pairs(counts, at = spots, nshifts = 39, ...)
  found <- test(nuisance = "total")
  expect_equal(nrow(found), 66)
  expect_lt(abs(mean(found$effect)), 0.02)
  expect_gt(min(test(nuisance = FALSE)$effect), 0.5)
})

test_that("a district and its island are one site", {
  set.seed(8)
  districts <- kronecker(matrix(1:100, 10), matrix(1, 4, 4))
  districts[1:2, 21:22] <- 100
  maps <- replicate(2, spatstat.geom::im(matrix(rnorm(100)[districts], 40)), FALSE)
  expect_equal(seeded(rs_test(maps[[1]], maps[[2]], "count", 19))$data$n, 100)
})
