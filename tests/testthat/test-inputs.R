corner <- c(6e5, 5e6)
outline <- spatstat.geom::shift(spatstat.geom::scalardilate(ell, 100), corner)
frame <- frame_of(outline)
points <- seeded(uniform(300, outline))
table <- data.frame(
  x = round(points$x, 2), y = round(points$y, 2), type = c("CD8+ T", "100% \u00e9/%s")
)
pattern <- spatstat.geom::ppp(table$x, table$y, window = outline, marks = factor(table$type))
image <- seeded(field(c(16, 25), outline, 30))
pixels <- as.data.frame(image)
test <- function(...) seeded(rs_test(..., among = FALSE, nshifts = 19))

as_sf <- function(data, crs = 32617) {
  skip_if_not_installed("sf")
  sf::st_as_sf(data, coords = c("x", "y"), crs = crs)
}

sf_outline <- function() {
  skip_if_not_installed("sf")
  rings <- lapply(outline$bdry, function(ring) cbind(ring$x, ring$y)[c(seq_along(ring$x), 1), ])
  sizes <- vapply(outline$bdry, function(ring) diff(range(ring$x)), 0)
  polygons <- list(rings[c(which.max(sizes), which.min(sizes))], rings[rank(sizes) == 2])
  sf::st_sfc(lapply(polygons, sf::st_polygon), crs = 32617)
}

test_that("tables of points give the result of the ppp", {
  expected <- test(pattern)
  for (names in list(c("x", "y"), c("X", "Y"), c("gx", "GY"), c("Easting", "Northing"))) {
    expect_same_test(test(stats::setNames(table, c(names, "type")), window = outline), expected)
  }
  odd <- stats::setNames(table, c("u m", "v m", "type"))
  expect_same_test(test(odd, coords = c("u m", "v m"), window = outline), expected)
  expect_same_test(
    test(cbind(table, size = 1:300, site = "a"), mark = "type", window = outline), expected
  )
  expect_same_test(test(transform(table, type = type == "CD8+ T"), window = outline), expected)
  halves <- lapply(split(table[1:2], table$type), function(half) unname(as.matrix(half)))
  expect_same_test(test(halves[[1]], halves[[2]], window = outline), expected)
  expect_output(print(expected), "100% .+/%s \\(150 points\\) and CD8\\+ T")
  skip_if_not_installed("tibble")
  expect_same_test(test(tibble::as_tibble(table), window = outline), expected)
})

test_that("sf and terra points and polygons give the result of the ppp", {
  expected <- test(pattern)
  layer <- as_sf(table)
  fit <- test(layer, window = sf_outline())
  expect_same_test(fit, expected)
  expect_identical(drawn_curve(fit, "L")$xlab, "distance r (metres)")
  halves <- lapply(split(layer, layer$type), sf::st_geometry)
  raised <- sf::st_zm(halves[[2]], drop = FALSE, what = "Z")
  expect_same_test(test(sf::st_combine(halves[[1]]), raised, window = sf_outline()), expected)
  expect_same_test(test(layer, window = sf::st_bbox(sf_outline())), test(table, window = frame))
  skip_if_not_installed("terra")
  expect_same_test(test(terra::vect(layer), window = terra::vect(sf_outline())), expected)
})

test_that("no raster is flipped or transposed", {
  expected <- test(pattern, image)
  shuffled <- pixels[seeded(sample(nrow(pixels))), ]
  expect_same_test(test(pattern, shuffled), expected)
  gappy <- image
  gappy$v[4:9, 3:7] <- NA
  expect_same_test(test(pattern, as.data.frame(gappy)), test(pattern, gappy))
  skip_if_not_installed("terra")
  raster <- terra::rast(pixels, type = "xyz", crs = "EPSG:32617")
  expect_same_test(test(pattern, raster), expected)
  expect_refusal(test(pattern, c(raster, raster)), "input", "rs_pairs")
  expect_equal(nrow(seeded(rs_pairs(pattern, c(raster, raster * 2), nshifts = 19))), 4)
  skip_if_not_installed("stars")
  grid <- stars::st_as_stars(pixels)
  expect_same_test(test(pattern, grid), expected)
  expect_same_test(test(pattern, aperm(grid, 2:1)), expected)
  expect_same_test(test(pattern, stars::st_as_stars(raster)), expected)
})

test_that("badly read files are refused by column and cause", {
  lines <- c("x;y;type", paste0(1:9, ",5;", 9:1, ",25;", c("a", "b", "b")))
  read <- function(lines, ...) {
    utils::read.table(text = lines, header = TRUE, sep = ";", fill = TRUE, ...)
  }
  expect_refusal(test(read(lines)), "input", "Column \"x\".*decimal commas")
  expect_refusal(test(read(c("Plot 7;;", lines))), "input", "title row")
  expect_refusal(test(utils::read.csv(text = gsub(",", ".", lines))), "input", "separator")
  expect_equal(test(read(lines, dec = ","), method = "G_torus")$data$n, c(3, 6))
})

test_that("accents in a file stay text, and the wrong encoding is named", {
  skip_if_not(l10n_info()[["UTF-8"]])
  from_file <- function(data, encoding) {
    path <- withr::local_tempfile()
    utils::write.csv(data, path, row.names = FALSE, fileEncoding = encoding)
    utils::read.csv(path)
  }
  labels <- c("p\u00eacher", "ch\u00eane")
  trees <- transform(table, type = labels, status = c("A", "A", "tomb\u00e9"))
  map <- expand.grid(x = frame[[1]] + 0:3 * diff(frame[1:2]) / 4, y = frame[[3]])
  map <- rbind(map, transform(map, y = mean(frame[3:4])))
  map$habitat <- labels
  habitat <- function(trees, map) quietly(rs_habitat(trees, map, mark = "type", window = "map"))

  fit <- test(from_file(trees, "UTF-8"), window = outline, mark = "type")
  expect_equal(fit$data$labels, rev(labels))
  found <- habitat(from_file(trees, "UTF-8"), from_file(map, "UTF-8"))
  expect_equal(found, habitat(trees, map))
  expect_equal(unique(found$habitat), rev(labels))
  expect_refusal(test(from_file(trees, "latin1"), mark = "type"), "input", "fileEncoding")
  expect_refusal(habitat(from_file(trees, "latin1"), map), "input", "fileEncoding")
  expect_refusal(habitat(trees, from_file(map, "latin1")), "input", "fileEncoding")
  expect_refusal(test(from_file(trees[-1], "latin1")), "input", "no columns")
  expect_refusal(test(from_file(transform(trees, x = type), "latin1")), "input", "p<ea>cher")
})

test_that("no point is lost without a word", {
  for (bad in c(NA, Inf)) {
    expect_refusal(test(transform(table, x = replace(x, 7, bad))), "input", "1 row, first in row 7")
  }
  edge <- data.frame(x = frame[[1]] - c(0, 0.01), y = frame[[3]] + 5, type = "CD8+ T")
  free <- function(table) rs_test(table, window = outline, among = FALSE)
  expect_warning(fit <- free(rbind(table, edge)), "window: 1 point")
  expect_equal(sum(fit$data$n), 301)
  expect_warning(free(transform(table, type = replace(type, 1:2, NA))), "no type: 2")

  doubled <- test(table[c(1, 1:300), ], window = outline)
  expect_output(print(summary(doubled)), "1\\s+duplicated\\s+point")
  shared <- rbind(table, transform(table[1, ], type = table$type[[2]]))
  expect_warning(free(shared), "own neighbour: 1 point")
  expect_output(print(test(pattern, image)), "marks of `x` were not used")
})

test_that("types with one point or none, and several columns of marks, are handled", {
  unused <- transform(table, type = factor(type, c("none", sort(unique(type)))))
  expect_same_test(test(unused, window = outline), test(pattern))
  expect_refusal(test(unused[c(1, 3, 5), ], window = outline), "sparse", "1 type")
  expect_equal(test(table[c(2, seq(1, 299, 2)), ], window = outline)$data$n, c(1, 150))
  expect_refusal(
    test(cbind(table, site = "a"), window = outline), "argument", "Name one with `mark`"
  )
  expect_refusal(
    test(cbind(table, size = 1), image, mark = "girth", window = outline), "argument", "\"size\""
  )
})
