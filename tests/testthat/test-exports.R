cells <- seeded(cbind(as.data.frame(uniform(300)) * 500, type = c("a", "b")))
frame <- c(0, 1000, 0, 500)
test <- function(..., window = frame, among = FALSE) {
  seeded(rs_test(..., window = window, among = among, nshifts = 19))
}
clean <- test(cells)

# Runs the code that ends an error's message, or follows `after` in it.
follow_advice <- function(call, after, where = parent.frame()) {
  said <- tryCatch(call, randshift_error = conditionMessage)
  eval(str2lang(sub("\\.( [A-Z].*)?$", "", sub(paste0(".*", after), "", said))), where)
}

test_that("every export's coordinates are found, also under read.csv()'s names", {
  for (way in coordinate_names) for (spell in c(identity, make.names)) {
    pad <- if (length(way$x) == 2) c(-3, 3) else 0
    table <- data.frame(outer(cells$x, pad, `+`), outer(cells$y, pad, `+`), cells$type)
    names(table) <- spell(c(way$x, way$y, "type"))
    table[way$with] <- 1
    if (identical(way$with, "global_x")) next
    expect_equal(test(table)$values, clean$values, info = way$x[[1]])
    expect_false(holds_cells(quietly(read_layer(table, "x"))))
    table[spell(way$others)] <- 1
    expect_identical(holds_cells(quietly(read_layer(table, "x"))), identical(way$rows, "export"))
  }
  names(table)[1:2] <- c("Centroid X px", "Centroid Y px")
  expect_message(rs_test(table, window = frame, among = FALSE), "as QuPath names them")
  names(table)[1:2] <- c("UTM.X", "UTM.Y")
  table$codes <- "M;L"
  expect_refusal(test(table), "input", "coords = c\\(\"UTM.X\", \"UTM.Y\"\\)")
  expect_same_test(test(cbind(cells, post = "3,7"), mark = "type"), clean)
})

test_that("stacked images are named by their column, and tiles and traits are not", {
  stacked <- cbind(cells, whatever = rep(c("p", "q"), each = 150))
  warned <- function(table) rs_test(table, NULL, "K_torus", 1, mark = "type", window = frame)
  expect_refusal(warned(stacked), "stacked", "rs_cohort.*pool = c\\(\"whatever\"\\)")
  expect_refusal(rs_pairs(list(stacked[-3], cells[1:2] + 1)), "stacked", "whatever")
  expect_refusal(test(cells, pool = "slide"), "argument", "`pool`")
  expect_no_error(warned(cbind(cells, score = 1:3)))
  patches <- transform(cells, patch = ifelse(sin(x / 40) > 0, "p", "q"))
  expect_no_error(warned(patches[order(patches$patch), ]))
  expect_no_warning(warned(cbind(cells, image = cells$x > 500)))
  expect_no_warning(warned(cbind(cells, sex = seeded(sample(c("f", "m"), 300, TRUE)))))
})

test_that("a status counts under any spelling, in every function", {
  stems <- rbind(cbind(cells, Status = "alive"), cbind(cells[1:90, ], Status = "dead"))
  map <- cbind(expand.grid(gx = 0:9 * 100, gy = 0:4 * 100), habitat = 1:2)
  expect_equal(sum(quietly(rs_habitat(stems, map, mark = "type", window = frame))$n), 300)
  expect_same_test(test(stems, status = "alive"), clean)
  expect_equal(seeded(rs_pairs(stems, status = "alive", among = FALSE, nshifts = 9))$n_x, 150)
  expect_message(rs_window(stems, "rectangle", mark = "type"), "90 points.*`status`")
  expect_refusal(test(cbind(cells, status = LETTERS[1:4]), mark = "type"), "input", "`status`")
  patients <- cbind(cells, image = gl(2, 150), status = gl(2, 150, labels = c("alive", "dead")))
  fit <- seeded(rs_cohort(patients, image = "image", mark = "type", among = FALSE, nshifts = 9))
  expect_equal(fit$n_images, 2)
  expect_refusal(test(stems, status = "A"), "argument", "No stem")
})

test_that("lengths with units are converted", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(cells, coords = 1:2, crs = 32617)
  expect_same_test(test(points, radius = units::set_units(0.1, "km")), test(cells, radius = 100))
  in_unit <- function(table, unit) {
    data.frame(lapply(table[1:2], function(z) {
      units::set_units(units::set_units(z, "m"), unit, mode = "standard")
    }))
  }
  types <- split(cells, cells$type)
  expect_same_test(test(in_unit(types$a, "m"), in_unit(types$b, "yd")), clean)
  feet <- sf::st_as_sf(cells, coords = 1:2, crs = "EPSG:2263+5703")
  expect_match(unit_text(test(feet)$data$window$units), "feet")
  dots <- stats::setNames(cells, c("x_location", "y_location", "feature_name"))
  expect_same_test(test(dots, radius = units::set_units(0.1, "mm")), test(cells, radius = 100))
  expect_refusal(test(cells, radius = units::set_units(0.1, "mm")), "unit", "plain number")
  named <- function(unit) stats::setNames(cells, c(paste("Centroid", c("X", "Y"), unit), "type"))
  expect_refusal(rs_cohort(list(named("px"), named("um"))), "crs", "pixels.*micrometres")
})

test_that("types of any class give the clean result, or a word on the cause", {
  typed <- function(values) replace(cells, "type", list(rep_len(values, 300)))
  expect_same_test(test(typed(as.Date("2020-01-01") + 0:1), mark = "type"), clean)
  expect_same_test(test(typed(c("b", "\u00e9", "b", "e\u0301"))), clean)
  cleaned <- quietly(as_types(factor(c("b ", "Tumour", "tumour", "tumour", " ")), "x"))
  expect_identical(cleaned, factor(c("b", "tumour", "tumour", "tumour", NA)))
  cells$type <- matrix(1:600, 300)
  expect_refusal(test(cells, mark = "type"), "input", "matrix")
  skip_if_not_installed("bit64")
  cells$type <- bit64::as.integer64(rep(1:2, 150) + 5e9)
  expect_same_test(test(cells, mark = "type"), clean)
})

test_that("a numeric raster is read by its values, whatever table it carries", {
  skip_if_not_installed("terra")
  raster <- terra::rast(terra::ext(frame), nrows = 10, ncols = 20, crs = "local")
  terra::values(raster) <- seeded(sample(3, 200, TRUE))
  plain <- test(cells[1:2], raster)
  levels(raster) <- data.frame(value = 1:3, count = c(70, 50, 80))
  expect_same_test(test(cells[1:2], raster), plain)
})

test_that("channels with one background are masked, unless the window has done that", {
  specimen <- spatstat.geom::disc(0.4, c(1, 0.5))
  channels <- seeded(replicate(2, FALSE, expr = {
    z <- 5 + field(c(40, 80))
    z$v[!spatstat.geom::inside.owin(pixel_centres(z), w = specimen)] <- 0
    z
  }))
  expect_warning(rs_test(channels[[1]], channels[[2]], nshifts = 9), "left out")
  expect_no_warning(rs_test(channels[[1]], channels[[2]], nshifts = 9, window = specimen))
})

test_that("the code in a message runs as printed", {
  skip_if_not_installed("sf")
  pixels <- suppressWarnings(sf::st_as_sf(cells, coords = 1:2, crs = 4326))
  follow_advice(suppressWarnings(rs_test(pixels)), "Drop the label: ")
  expect_same_test(test(pixels), clean)
  skip_if_not_installed("terra")
  soil <- terra::rast(nrows = 8, ncols = 8, xmin = 0, xmax = 80, ymin = 0, ymax = 80, vals = 1:64)
  follow_advice(rs_test(cells[1:2] / 15, soil), "drop the label: ")
  expect_identical(terra::crs(soil), "")
})

test_that("types can have a column each, and a cell of two is not its own neighbour", {
  flags <- with(cells, data.frame(x, y, a = +(type == "a"), b = ifelse(type == "b", "B+", "B-")))
  expect_same_test(test(flags, mark = c("a", "b")), clean)
  cells <- seeded(tissue(900))
  both <- seeded(stats::runif(900) < 0.3)
  flags <- data.frame(cells[1:2], a = both & cells$type != "b", b = both & cells$type != "a")
  fit <- test(flags, mark = c("a", "b"), among = TRUE, window = NULL, r = 1:4 * 5)
  apart <- lapply(flags[c("a", "b")], function(flag) flags[flag, 1:2])
  expect_same_test(fit, test(apart$a, apart$b, among = flags[1:2], window = NULL, r = 1:4 * 5))
})

test_that("cells' outlines count by their centroids", {
  skip_if_not_installed("sf")
  outlines <- sf::st_buffer(sf::st_as_sf(cells, coords = 1:2), 2, 2)
  expect_equal(test(outlines)$values, clean$values, tolerance = 1e-6)
})

test_that("an object's coordinates are matched by the names of their columns and rows", {
  places <- cbind(z = 0:1, y = 3:4, x = 5:6)
  rownames(places) <- c("b", "a")
  found <- placed_at(list(table = data.frame(type = 1:2)), places, c("a", "b"))
  expect_equal(unname(as.list(found$table[found$coords])), list(6:5, 4:3))
  expect_equal(found$depths, 1:0)
})

test_that("a cell that comes as its vertices counts once, at its centre of gravity", {
  vertices <- data.frame(x = c(0, 1, 2, 2, 0, 5, 8, 5), y = c(0, 0, 0, 2, 2, 0, 0, 3))
  found <- cell_centres(cbind(vertices, cell = rep(c("a", "b"), c(5, 3))))
  expect_equal(found, rbind(a = c(x = 1, y = 1), b = c(6, 1)))
})

test_that("an outline is estimated with its hole, and drawn", {
  fit <- test(seeded(tissue(3000)), among = "other", window = "points")
  areas <- sort(vapply(fit$data$window$bdry, ring_area, 0))
  expect_equal(range(areas), c(-0.2, 1) * pi * 100^2, tolerance = 0.04)
  # Chance leaves about one gap more.
  expect_lte(length(areas), 4)
  expect_match(drawn(plot(test(cells, window = "points"))), "estimated outline")
  expect_refusal(test(cells[1:90, ], window = "points"), "sparse", "100 places")
})

test_that("real HALO cores are read as they come", {
  cores <- shared_csv("data", "halo_cores.csv.gz")
  types <- c("CD3..CD8.", "CD3..FOXP3.")
  expect_refusal(rs_test(cores, mark = types), "stacked", "\"deidentified_sample\" splits")
  fit <- seeded(
    rs_cohort(cores, image = "deidentified_sample", mark = types, nshifts = 19)
  )
  expect_true(attr(fit, "about")$recipe$background$among)
  expect_equal(rs_effects(fit[1, ])$n_x, c(rowsum(cores[[types[[1]]]], cores[[1]])))
})

test_that("an outline of few points is about as large as the ground, and has its own revision", {
  skip_if_not_installed("spatstat.random")
  set.seed(3)
  ground <- spatstat.geom::setminus.owin(spatstat.geom::disc(1), spatstat.geom::disc(0.27))
  few <- function() as.data.frame(spatstat.random::runifpoint(100, ground))
  fits <- replicate(12, simplify = FALSE, {
    quietly(rs_test(few(), few(), "K_exact", window = "points", nshifts = 1))
  })
  has_hole <- function(fit) !spatstat.geom::inside.owin(0, 0, fit$data$window)
  expect_gte(mean(vapply(fits, has_hole, NA)), 0.9)
  expect_named(fits[[1]]$recipe$revision, c("K_exact", "outline"))
})
