skip_if_not_installed("sf")

places <- seeded(data.frame(
  lon = stats::runif(200, 20, 20.2), lat = stats::runif(200, 60, 60.1), type = c("a", "b")
))
located <- sf::st_as_sf(places, coords = 1:2, crs = 4326)
test <- function(...) seeded(rs_test(..., nshifts = 19))

test_that("degrees become metres on the ground, and a box in degrees keeps its area", {
  expect_message(
    rs_test(places, window = c(20, 20.2, 60, 60.1), nshifts = 1), "equal-area.*in metres"
  )
  fit <- test(places, window = c(20, 20.2, 60, 60.1))
  # A degree is 111.42 km of latitude and 55.72 km of longitude there.
  expect_equal(window_area(fit$data$window), 11142 * 11143, tolerance = 0.001)
  expect_identical(unit_text(fit$data$window$units), "metres")
  gbif <- stats::setNames(places, c("decimalLongitude", "decimalLatitude", "type"))
  expect_same_test(test(gbif, coords = names(gbif)[2:1]), test(places))
  null_island <- rbind(places, data.frame(lon = 0, lat = 0, type = "a"))
  expect_equal(test(null_island)$values, test(places)$values, tolerance = 1e-3)
  across <- transform(places, lon = (lon + 159.9 + 180) %% 360 - 180)
  moved <- test(across, window = c(179.9, -179.9, 60, 60.1))
  expect_equal(moved$values, fit$values, tolerance = 1e-5)
})

test_that("inputs in several systems are brought to the flat one among them", {
  flat <- split(sf::st_transform(located, 32634), places$type)
  expected <- test(flat$a, flat$b)
  expect_equal(test(flat$a, sf::st_transform(flat$b, 32635))$values, expected$values)
  expect_equal(test(places[places$type == "a", ], flat$b)$values, expected$values)
})

test_that("a raster of the world is read around the points, and a kriged one keeps its system", {
  skip_if_not_installed("terra")
  world <- terra::rast(nrows = 180, ncols = 360, vals = rep(179:0 - 89.5, each = 360))
  far <- transform(places, lon = (lon - 20) * 100 + 170, lat = (lat - 60) * 200)
  expect_equal(
    test(far, world, statistic = "mean", window = "rectangle")$values[[1]], mean(far$lat),
    tolerance = 0.01
  )
  expect_refusal(test(world, world), "crs", "Beyond 7,460 km.*20%.*`window`")
  expect_refusal(test(data.frame(x = far$lon, y = far$lat), world), "crs", "`x` does not state")
  expect_refusal(test(cbind(far$lon, far$lat), world), "crs", "`x` does not state")
  skip_if_not_installed("gstat")
  kriged <- quietly(rs_krige(transform(places, type = sin(lon * 60) + lat * 10), pixels = 20))
  truth <- mean(sin(places$lon * 60) + places$lat * 10)
  expect_equal(test(located, kriged, statistic = "mean")$values[[1]], truth, tolerance = 1e-4)
})

test_that("an input that cannot be projected is named, and is not called empty", {
  points <- function(origin, crs) {
    table <- data.frame(x = origin + runif(50), y = origin + runif(50))
    sf::st_as_sf(table, coords = 1:2, crs = crs)
  }
  set.seed(1)
  off_the_globe <- points(1e9, 3035)
  expect_refusal(rs_test(points(10, 4326), off_the_globe), "crs", "`y` could not be projected")
})

test_that("numbers that cannot be degrees are refused", {
  expect_refusal(test(transform(places, lat = lat + 60)), "crs", "swapped")
})

test_that("records are tested against the climate of the Americas as they are read", {
  records <- shared_csv("data", "americas_records.csv")
  climate <- shared_csv("data", "americas_climate.csv.gz")
  found <- seeded(rs_pairs(records, climate, statistic = "mean", window = "map", nshifts = 99))
  expect_equal(nrow(found), 16)
  cell <- function(table) paste(floor(2 * table$lon), floor(2 * table$lat))
  at_records <- climate$bio1[match(cell(records), cell(climate))]
  heat <- tapply(at_records, records$species, mean, na.rm = TRUE)
  expect_equal(found$observed[found$y == "bio1"], c(heat), tolerance = 0.05, ignore_attr = TRUE)
  potato <- records[records$species == "Solanum acaule", ]
  fit <- seeded(rs_regress(potato ~ bio1, fields = climate, window = "map", nshifts = 19))
  expect_lt(coef(fit)[["bio1"]], 0)
})

test_that("any system is judged by its distortion over the data", {
  wide <- seeded(data.frame(lon = runif(300, 0, 30), lat = runif(300, 35, 70), type = c("a", "b")))
  wide <- sf::st_as_sf(wide, coords = 1:2, crs = 4326)
  system_of <- function(data, crs) {
    located <- quietly(in_one_system(list(x = sf::st_transform(data, crs)), new_request()))
    if (located$projected) "projected" else "kept"
  }
  values_of <- function(data) test(data, window = "rectangle")$values
  expected <- values_of(wide)
  for (crs in c("+proj=merc +lon_0=10", "+proj=mill", "+proj=eqc", "EPSG:3857", "ESRI:54008")) {
    expect_equal(values_of(sf::st_transform(wide, crs)), expected, tolerance = 1e-5, label = crs)
  }
  expect_identical(system_of(wide, 3035), "kept")
  expect_identical(system_of(located, 32634), "kept")
  expect_identical(system_of(located, "+proj=utm +zone=34 +units=us-ft"), "kept")
  expect_identical(system_of(located, "+proj=merc +lat_ts=60"), "kept")
  expect_identical(system_of(located, "+proj=merc +units=km"), "projected")
  mars <- sf::st_as_sf(places, coords = 1:2, crs = "+proj=sinu +R=3396190")
  expect_false(in_one_system(list(x = mars), new_request())$projected)
})

test_that("columns mean what they are named, whatever order of axes sf has been given", {
  expected <- test(places)
  before <- sf::st_axis_order(TRUE)
  withr::defer(sf::st_axis_order(before))
  expect_same_test(test(places), expected)
  latitude_first <- sf::st_as_sf(places, coords = 2:1, crs = 4326)
  expect_equal(test(latitude_first)$values, expected$values)
  expect_true(sf::st_axis_order())
})

test_that("the advice of each refusal works", {
  skip_if_not_installed("terra")
  noise <- function(...) terra::rast(..., nrows = 40, ncols = 40, vals = seeded(rnorm(1600)))
  mercator <- sf::st_transform(located, 3857)["geometry"]
  map <- noise(terra::ext(terra::vect(mercator)) + 10, crs = "EPSG:3857")
  bare <- as.data.frame(sf::st_coordinates(mercator))
  expect_refusal(test(bare, map), "crs", "distorts.*`x` does not state.*drop the label")
  expect_s3_class(test(sf::st_as_sf(bare, coords = 1:2, crs = 3857), map), "rs_test")
  terra::crs(map) <- ""
  expect_s3_class(test(bare, map), "rs_test")

  world <- noise()
  expect_refusal(test(world, -world), "crs", "smaller region as `window`")
  expect_s3_class(test(world, -world, window = c(-50, 50, -40, 40)), "rs_test")

  pacific <- seeded(data.frame(lon = runif(200, 160, 200), lat = runif(200, 20, 60)))
  torn <- noise(terra::ext(c(-1, 1, -1, 1) * 20037508), crs = "EPSG:3857")
  torn <- terra::disagg(torn, 4)
  expect_refusal(test(pacific, torn, window = "points"), "crs", "torn.*terra::project")
  mended <- terra::project(torn, "EPSG:4326", method = "near")
  expect_s3_class(test(pacific, mended, window = "points"), "rs_test")

  stems <- seeded(data.frame(lon = runif(400, 0, 10), lat = runif(400, 50, 60), sp = c("a", "b")))
  habitat <- terra::as.factor(noise(terra::ext(0, 10, 50, 60)) > 0)
  expect_refusal(quietly(rs_habitat(stems, habitat)), "crs", "Give a `quadrat`")
  expect_equal(nrow(quietly(rs_habitat(stems, habitat, quadrat = 5e4))), 4)
})
