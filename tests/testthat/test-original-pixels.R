# A raster in another system is read at its own pixels. terra::extract() is the outside answer.
skip_if_not_installed("sf")
skip_if_not_installed("terra")

# Noise has nothing in common with its neighbours, so any wrong pixel shows.
noise <- function(box, side = 50, crs = "EPSG:4326", name = "m") {
  values <- stats::rnorm(side^2)
  terra::rast(terra::ext(box), nrows = side, ncols = side, crs = crs, vals = values, names = name)
}
scatter <- function(box, n = 300) {
  data.frame(lon = stats::runif(n, box[[1]], box[[2]]), lat = stats::runif(n, box[[3]], box[[4]]))
}
as_points <- function(table, crs = 4326) {
  sf::st_transform(sf::st_as_sf(table, coords = c("lon", "lat"), crs = 4326), crs)
}
under <- function(map, points) {
  terra::extract(map, sf::st_coordinates(sf::st_transform(points, terra::crs(map))))[[1]]
}
as_classes <- function(map) terra::as.factor(terra::classify(map, c(-9, -0.5, 0.5, 9)))
europe <- c(0, 30, 40, 65)
valley <- c(6, 6.2, 49, 49.2)

test_that("every site reads its own pixel, shifted or not, anywhere on Earth", {
  set.seed(1)
  world <- c(-180, 180, -90, 90)
  modis <- c(-10e6, -5e6, 3e6, 6e6)
  cases <- list(
    valley = list(valley, noise(valley)), europe = list(europe, noise(europe)),
    utm = list(valley, noise(valley), 32632),
    americas = list(c(-120, -40, -50, 55), noise(world, 400)),
    date_line = list(c(160, 200, -50, -10), noise(world, 400)),
    greenwich = list(c(-20, 20, 30, 60), noise(c(0, 360, -90, 90), 400)),
    pole = list(c(-180, 180, -89.9, -70), noise(world, 400)),
    sinusoidal = list(c(-100, -85, 35, 45), noise(modis, 200, "ESRI:54008")),
    mercator = list(c(5, 25, 45, 60), noise(c(0, 4e6, 5e6, 9e6), 200, "EPSG:3857"))
  )
  for (name in names(cases)) {
    case <- c(cases[[name]], 4326)
    map <- case[[2]]
    points <- as_points(scatter(case[[1]]), case[[3]])
    fit <- seeded(rs_test(points, map, statistic = "mean", nshifts = 5, window = "points"))
    sites <- fit$data$points[[1]]
    expected <- apply(rbind(0, fit$shifts), 1, function(shift) {
      kept <- spatstat.geom::inside.owin(sites$x - shift[1], sites$y - shift[2], fit$data$window)
      x <- sites$x[kept | all(shift == 0)] - shift[[1]]
      y <- sites$y[kept | all(shift == 0)] - shift[[2]]
      own <- sf::sf_project(attr(fit$data$image, "crs"), terra::crs(map), cbind(x, y))
      if (name == "greenwich") own[, 1] <- own[, 1] %% 360
      values <- terra::extract(map, own)[[1]]
      expect_identical(look_up(fit$data$image, list(x = x, y = y)), values, label = name)
      mean(values, na.rm = TRUE)
    })
    expect_equal(unname(fit$values), expected, label = name)
  }
})

test_that("rounded coordinates on the edges of pixels read those that terra reads", {
  set.seed(2)
  map <- noise(c(0, 32, 32, 64), 64)
  sites <- unique(round(scatter(c(1, 31, 33, 63))))
  fit <- seeded(rs_test(sites, map, statistic = "mean", nshifts = 1, window = c(0, 32, 32, 64)))
  expect_equal(fit$values[[1]], mean(under(map, as_points(sites))))
})

test_that("each kind of raster gives each function the original pixels", {
  skip_if_not_installed("stars")
  set.seed(3)
  for (box in list(valley, europe)) {
    map <- noise(box, 30)
    file <- withr::local_tempfile(fileext = ".tif")
    terra::writeRaster(map, file, datatype = "FLT8S")
    kinds <- list(
      map, terra::rast(file), stats::setNames(stars::read_stars(file), "m"),
      stars::read_stars(file, proxy = TRUE),
      stats::setNames(as.data.frame(map, xy = TRUE), c("lon", "lat", "m"))
    )
    places <- scatter(box)
    own <- under(map, as_points(places))
    sites <- transform(places, v = 2 * own + stats::rnorm(300, 0, 1e-6))
    for (kind in kinds) {
      fit <- seeded(rs_regress(v ~ m, sites, list(m = kind), window = box, nshifts = 1))
      expect_equal(coef(fit)[["m"]], 2, tolerance = 1e-5)
    }
    expect_equal(quietly(predict(fit, places)), 2 * own, tolerance = 1e-5)
    expect_equal(quietly(predict(fit, as_points(places, 3035), list(m = -map))), -2 * own,
                 tolerance = 1e-5)
    expect_equal(quietly(predict(fit, fields = list(m = -map))), -2 * own, tolerance = 1e-5)
    expect_false(is_warped(predict(fit, map = TRUE)))

    run <- function(test, ...) seeded(test(..., window = box, nshifts = 3))
    typed <- transform(places, type = c("a", "b"))
    by_type <- run(rs_pairs, typed, map, statistic = "mean", mark = "type")
    expect_equal(by_type$observed, c(tapply(own, typed$type, mean)), ignore_attr = TRUE)
    classes <- as_classes(map)
    counts <- as.vector(table(under(classes, as_points(places))))
    expect_equal(run(rs_test, places, classes)$classes$n, counts)
    other <- map + noise(box, 30)
    pearson <- function(...) run(rs_test, ..., statistic = "pearson")$values[[1]]
    expect_equal(pearson(map, other), stats::cor(map[][, 1], other[][, 1]))
    expect_equal(pearson(map, other, at = places), stats::cor(own, under(other, as_points(places))))
    adjusted <- run(rs_test, transform(sites, v = v + stats::rnorm(300)), other, mark = "v",
                    statistic = "pearson", nuisance = list(m = map))
    expect_lt(abs(adjusted$effect), 0.2)
    two <- list(other = stats::setNames(3 * map, "other"), m = map)
    two$other <- two$other + noise(box, 30) * 1e-6
    expect_equal(coef(run(rs_regress, other ~ m, fields = two))[["m"]], 3, tolerance = 1e-5)
    drawn(plot(run(rs_test, places, map), which = "data"))
  }
})

test_that("a pattern's intensity is fitted on the original pixels, by their areas on the ground", {
  set.seed(4)
  map <- noise(europe, 40) > 0
  map <- stats::setNames(map + 0, "m")
  places <- scatter(europe, 6000)
  kept <- cospi(places$lat / 180) * exp(under(map, as_points(places)) - 1)
  trees <- as_points(places[stats::runif(6000) < kept, ])
  fit <- seeded(rs_regress(trees ~ m, fields = map, window = europe, nshifts = 1))
  areas <- tapply(terra::cellSize(map)[][, 1], map[][, 1], sum)
  densities <- table(under(map, trees)) / areas
  expect_equal(fit$ordinary[["m"]], diff(log(c(densities))), tolerance = 0.01, ignore_attr = TRUE)
})

test_that("the same data in degrees and in a projection agree in every value and in the verdict", {
  set.seed(5)
  for (trial in 1:6) {
    centre <- c(stats::runif(1, -150, 150), stats::runif(1, -55, 55))
    box <- rep(centre, each = 2) + c(-1, 1) * c(0.1, 2, 10)[[trial %% 3 + 1]]
    flat <- sprintf("+proj=laea +lon_0=%f +lat_0=%f +datum=WGS84", centre[[1]], centre[[2]])
    map <- noise(box + c(-1, 1) * diff(box[1:2]) / 2, 60)
    sites <- scatter(box)
    own <- under(map, as_points(sites))
    sites$v <- stats::rnorm(300) + (trial > 3) * own
    fits <- lapply(list(sites, as_points(sites, flat)), function(x) {
      seeded(rs_test(x, map, mark = "v", nshifts = 199, alpha = 0.01))
    })
    for (x in list(sites, as_points(sites, flat))) {
      fit <- seeded(rs_test(x, map, mark = "v", method = "count", nshifts = 3))
      expect_identical(look_up(fit$data$image, fit$data$points[[1]]), own)
    }
    expect_equal(fits[[1]]$scales$effect[[1]], fits[[2]]$scales$effect[[1]], tolerance = 0.02)
    expect_identical(fits[[1]]$direction, fits[[2]]$direction)
    expect_identical(fits[[1]]$p.value <= 0.01, trial > 3)
  }
})

test_that("cohorts, habitats and calibrations read rasters in degrees", {
  set.seed(6)
  maps <- lapply(c(a = 1, b = 2, c = 3), function(i) noise(europe, 30))
  plots <- lapply(maps, function(map) {
    places <- scatter(europe)
    places[under(map, as_points(places)) > 0, ]
  })
  flat <- lapply(plots, as_points, 3035)
  outline <- terra::as.polygons(terra::ext(europe), crs = "EPSG:4326")
  outline <- terra::densify(outline, 1e5)
  effects <- vapply(list(plots, flat), function(x) {
    seeded(rs_cohort(x, maps, window = outline, nshifts = 19))$effect
  }, 0)
  # Points on the upper half of a map lie this many standard deviations above its mean rank.
  expect_equal(effects, rep(sqrt(3) / 2, 2), tolerance = 0.1)

  habitat <- as_classes(noise(valley, 12))
  stems <- transform(scatter(valley), sp = c("a", "b"))
  counts <- table(stems$sp, under(habitat, as_points(stems)))
  for (x in list(stems, as_points(stems, 32632))) {
    expect_equal(quietly(rs_habitat(x, habitat))$n, c(t(counts)))
  }

  skip_if_not_installed("gstat")
  arguments <- list(plots$a, maps$a, window = europe, nshifts = 19)
  check <- seeded(do.call(rs_calibrate, c(arguments, runs = 2)))
  expect_equal(check$runs, 2)
  expect_equal(check$p.value, seeded(do.call(rs_test, arguments))$p.value)
})

test_that("of a large raster only the part that is used is read and kept", {
  skip_if_not_installed("stars")
  set.seed(7)
  map <- noise(c(5e5, 5.006e5, 5e6, 5.0006e6), 600, "EPSG:32632")
  file <- withr::local_tempfile(fileext = ".tif")
  terra::writeRaster(map, file, datatype = "FLT8S")
  plot <- c(5e5, 5e5, 5e6, 5e6) + c(101, 141, 303, 343)
  sites <- stats::setNames(scatter(plot), c("x", "y"))
  own <- terra::extract(map, as.matrix(sites))[[1]]
  image <- fields_from_terra(map, "y")$images[[1]]
  kinds <- list(map, terra::rast(file), stars::read_stars(file),
                stars::read_stars(file, proxy = TRUE), image)
  is_small <- function(result) expect_lt(length(serialize(result, NULL)), 8 * 600^2 / 10)
  for (kind in kinds) {
    for (window in list(plot, "rectangle")) {
      fit <- seeded(rs_test(sites, kind, statistic = "mean", window = window, nshifts = 3))
      expect_equal(fit$values[[1]], mean(own))
      is_small(fit)
    }
  }
  is_small(seeded(rs_pairs(list(a = map, b = map^2), window = plot, nshifts = 3)))
  is_small(seeded(rs_test(to_ppp(sites, rectangle(plot, "x")), image, nshifts = 3)))
  whole <- in_one_system(list(x = sites, y = map), new_request(), on_map = TRUE)
  expect_identical(dim(whole$inputs$y), dim(map))
  sites$v <- own + stats::rnorm(300)
  fit <- seeded(rs_regress(v ~ map, sites, nshifts = 3))
  is_small(fit)
  far <- data.frame(x = 5e5 + 500.5, y = 5e6 + 500.5)
  expect_warning(expect_true(is.na(predict(fit, far))), "whole maps as `fields`")
  expect_equal(predict(fit, far, list(map = map)), sum(coef(fit) * c(1, map[100, 501][[1]])))

  # This file holds ten times the pixels that a test may have.
  huge <- withr::local_tempfile(fileext = ".vrt")
  writeLines(c(
    '<VRTDataset rasterXSize="32000" rasterYSize="32000"><SRS>EPSG:32632</SRS>',
    "<GeoTransform>500000, 1, 0, 5000600, 0, -1</GeoTransform>",
    '<VRTRasterBand dataType="Float64" band="1"><SimpleSource>',
    paste0("<SourceFilename>", file, "</SourceFilename>"),
    '<SrcRect xOff="0" yOff="0" xSize="600" ySize="600"/>',
    '<DstRect xOff="0" yOff="0" xSize="600" ySize="600"/>',
    "</SimpleSource></VRTRasterBand></VRTDataset>"
  ), huge)
  for (kind in list(terra::rast(huge), stars::read_stars(huge, proxy = TRUE))) {
    fit <- seeded(rs_test(sites[1:2], kind, statistic = "mean", window = plot, nshifts = 3))
    expect_equal(fit$values[[1]], mean(own))
  }
})
