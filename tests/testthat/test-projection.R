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
