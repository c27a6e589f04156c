study <- new_study_data()
points <- study$points
clean <- new.env()
expected <- function(name) clean[[name]] <- clean[[name]] %||% findings(readers[[name]], study)

of_patterns <- c("rs_test", "rs_pairs", "rs_cohort", "rs_calibrate")
of_values <- c(grep("of_values", names(readers), value = TRUE), "rs_test_on_map", "rs_krige")
of_values <- c(of_values, "rs_regress")

# The study in another form, or with a fault. Every function gives the result of the clean study,
# but for those that have `refused` it with an error of this `kind`, and those that it is `not_for`.
fault <- function(study, kind = NULL, refused = if (!is.null(kind)) names(readers),
                  not_for = NULL) {
  list(study = study, kind = kind, refused = refused, not_for = not_for)
}

with_points <- function(points, ...) changed(study, points = points, args = list(...))

named_for_seurat <- function(table) structure(table, row.names = paste0("c", seq_len(nrow(table))))

# The points twice, in an order that hides it, and under a name that a trait could have.
censuses <- rbind(cbind(points, sex = -0.14), cbind(points, sex = 0.26))
censuses <- censuses[order(censuses$type), ]

# Half of the points lie in a small image of their own.
nested <- within(cbind(points, label = 1:2), {
  x <- 1000 + (x - 1000) / label
  y <- 2000 + (y - 2000) / label
})

with_code <- function(table, column, code) {
  table[c(5, 40), column] <- code
  table
}

faults <- alist(
  "labels with spaces, capitals and two encodings" = {
    points$type[which(points$type == "oak")[1:3]] <- c(" Oak", "\uff4fak", "oak\u00a0")
    accented <- which(startsWith(points$type, "ch"))[1:2]
    points$type[accented] <- c("che\u0302ne vert", "ch\u00eane  vert")
    study$classes$soil[which(study$classes$soil == "clay")[1:2]] <- c("Clay", "clay ")
    fault(changed(study, points = points))
  },
  "a stray point" = fault(with_points(rbind(transform(points[1, ], x = 0, y = 0), points))),
  "a stray row in a map" = {
    fault(changed(study, map = rbind(study$map, 0)), not_for = "rs_regress")
  },
  "the empty rows and columns of a spreadsheet" = {
    blank <- data.frame(x = NA, y = NA, type = " ", value = NA, other = NA)
    fault(with_points(cbind(rbind(blank, points), X = NA)))
  },
  "stacked censuses" = fault(with_points(censuses), "stacked"),
  "stacked images of two sizes" = fault(with_points(nested), "stacked"),
  "a trait" = fault(with_points(cbind(points, sex = 1:2))),
  "a code for no data among the values" = {
    fault(with_points(with_code(points, "value", -666666666)), "no_data", of_values)
  },
  "a code for no data in a map" = fault(
    changed(study, map = with_code(study$map, "height", -9999)), "no_data",
    c("rs_test_on_map", "rs_regress")
  ),
  "absences" = {
    absent <- transform(points[1:60, ], x = x + 1, occurrenceStatus = "ABSENT")
    records <- rbind(absent, cbind(points, occurrenceStatus = "PRESENT"))
    fault(with_points(records), not_for = of_values)
  },
  "a table that is sorted by its soil" = {
    fault(with_points(cbind(points, soil = rep(c("clay", "sand"), each = 80))))
  },
  "spots outside the tissue" = {
    outside <- transform(points[1:60, ], x = x + 40, value = -9, in_tissue = 0)
    fault(with_points(rbind(outside, cbind(points, in_tissue = 1))))
  },
  "dead stems" = {
    dead <- transform(points[1:60, ], x = x + 1, status = "dead")
    # A regression's sites are not stems.
    fault(with_points(rbind(dead, cbind(points, status = "alive"))), not_for = "rs_regress")
  },
  "points that are in both patterns" = {
    rarer <- names(which.min(table(points$type)))
    copies <- transform(points[points$type == rarer, ][1:9, ], type = setdiff(points$type, rarer))
    fault(with_points(rbind(points, copies)), not_for = setdiff(names(readers), of_patterns))
  },
  "a thick section" = fault(with_points(cbind(points, z = c(0, 100))), "depth"),
  "a thick section in degrees" = {
    skip_if_not_installed("sf")
    in_degrees <- function(table) data.frame(lon = table$x / 1e5, lat = table$y / 1e5, table[-1:-2])
    thick <- all_changed(with_points(cbind(points, z = c(0, 100))), in_degrees)
    fault(thick, "depth")
  },
  "a thin, tilted section" = fault(with_points(transform(points, z = x / 5))),
  "a thick section whose plane is named" = {
    fault(with_points(cbind(points, z = c(0, 100)), coords = c("x", "y")))
  },
  "MERSCOPE's columns" = fault(with_points(transform(
    points, global_x = x, global_y = y, x = x %% 50 / 0.108, y = y %% 50 / 0.108,
    fov = x %/% 50 + 2 * y %/% 50
  ))),
  "tables of quadrats" = {
    corners <- function(map) data.frame(gx = map$x - 2.5, gy = map$y - 2.5, map[3])
    fault(changed(study, map = corners(study$map), classes = corners(study$classes)))
  },
  "classes as numbers in a raster" = {
    skip_if_not_installed("terra")
    codes <- transform(study$classes, soil = 10 * match(soil, c("clay", "sand")))
    fault(changed(study, classes = terra::as.factor(terra::rast(codes, type = "xyz"))))
  },
  "a GeoPackage with no system" = {
    skip_if_not_installed("sf")
    path <- withr::local_tempfile(fileext = ".gpkg")
    suppressMessages(sf::st_write(sf::st_as_sf(points, coords = 1:2), path, quiet = TRUE))
    saved <- sf::st_read(path, quiet = TRUE)
    undefined <- sub("WGS 84", "Undefined geographic SRS", sf::st_crs(4326)$wkt, fixed = TRUE)
    undefined <- sub(",\\s*ID\\[\"EPSG\",4326]", "", undefined)
    fault(with_points(suppressWarnings(sf::st_set_crs(sf::st_set_crs(saved, NA), undefined))))
  },
  "a SingleCellExperiment" = {
    skip_if_not_installed("SingleCellExperiment")
    fault(with_points(SingleCellExperiment::SingleCellExperiment(colData = points)))
  },
  "an experiment with a gene as the value, and its places in a reduction" = {
    skip_if_not_installed("SingleCellExperiment")
    fault(with_points(SingleCellExperiment::SingleCellExperiment(
      list(counts = t(points[c("value", "other")])), colData = points["type"],
      reducedDims = list(spatial = as.matrix(points[1:2]))
    )))
  },
  "a Seurat object with its places in a reduction" = {
    skip_if_not_installed("SeuratObject")
    cells <- named_for_seurat(points)
    counts <- matrix(1, 2, 160, dimnames = list(c("g1", "g2"), rownames(cells)))
    object <- suppressWarnings(SeuratObject::CreateSeuratObject(counts, meta.data = cells[3:5]))
    places <- as.matrix(stats::setNames(cells[1:2], c("spatial_1", "spatial_2")))
    reduction <- SeuratObject::CreateDimReducObject(places, key = "spatial_", assay = "RNA")
    object[["spatial"]] <- reduction
    fault(with_points(object))
  },
  "a SpatialExperiment with its coordinates in another order" = {
    skip_if_not_installed("SpatialExperiment")
    places <- cbind(z = 0, y = points$y, x = points$x)
    fault(with_points(
      SpatialExperiment::SpatialExperiment(colData = points[3:5], spatialCoords = places)
    ))
  },
  "a Seurat object whose image lists removed cells, and that has a second size of bins" = {
    skip_if_not_installed("SeuratObject")
    cells <- named_for_seurat(rbind(points, points[1:20, ], points[1:20, ]))
    counts <- matrix(1, 2, 180, dimnames = list(c("g1", "g2"), rownames(cells)[1:180]))
    object <- suppressWarnings(
      SeuratObject::CreateSeuratObject(counts, meta.data = cells[1:180, 3:5])
    )
    image <- function(rows, assay) {
      centres <- data.frame(cells[rows, 1:2], cell = rownames(cells)[rows])
      SeuratObject::CreateFOV(SeuratObject::CreateCentroids(centres), assay = assay)
    }
    object@images <- list(fine = image(c(200:181, 160:1), "RNA"), coarse = image(161:180, "bins"))
    fault(with_points(object))
  }
)

test_that("every function that reads data is among the readers", {
  called <- vapply(readers, function(call) as.character(call[[1]]), "")
  of_results <- c("as_curve_set", "rs_effects", "rs_pair")
  expect_setequal(c(called, of_results), getNamespaceExports("randshift"))
})

for (name in names(faults)) {
  test_that(paste("every function reads or refuses", name), {
    case <- eval(faults[[name]])
    for (reader in setdiff(names(readers), case$not_for)) {
      if (reader %in% case$refused) {
        expect_refusal(findings(readers[[reader]], case$study), case$kind, "`")
      } else {
        expect_equal(findings(readers[[reader]], case$study), expected(reader), label = reader)
      }
    }
  })
}

test_that("translation, units and the order of rows change no result", {
  changes <- list(
    moved = function(table) transform(table, x = x + 612345.678, y = y - 5e6),
    rescaled = function(table) transform(table, x = x / 0.3048, y = y / 0.3048),
    shuffled = function(table) table[seeded(sample(nrow(table))), ]
  )
  round_core <- with_points(subset(points, (x - 1050)^2 + (y - 2050)^2 < 2500), window = "points")
  for (reader in names(readers)) for (change in names(changes)) {
    data <- if (reader %in% c("rs_pairs", "rs_cohort", "rs_test_on_classes")) round_core else study
    expect_equal(
      findings(readers[[reader]], all_changed(data, changes[[change]])),
      findings(readers[[reader]], data), tolerance = 1e-4, label = paste(reader, change)
    )
  }
})

test_that("every function projects degrees alike in any form, also across the date line", {
  skip_if_not_installed("sf")
  skip_if_not_installed("terra")
  around <- function(longitude) {
    function(table) {
      lon <- (longitude + (table$x - 1050) / 100 + 180) %% 360 - 180
      data.frame(lat = 50 + (table$y - 2050) / 100, lon, table[-(1:2)])
    }
  }
  tables <- all_changed(study, around(10))
  objects <- all_changed(study, around(180))
  objects$points <- sf::st_transform(sf::st_as_sf(objects$points, coords = 2:1, crs = 4326), 3857)
  objects$map <- terra::rast(
    with(objects$map, data.frame(lon %% 360, lat, height)), type = "xyz", crs = "EPSG:4326"
  )
  for (reader in names(readers)) {
    expect_equal(
      findings(readers[[reader]], objects), findings(readers[[reader]], tables),
      tolerance = 1e-4, label = reader
    )
  }
})

test_that("every function of fields leaves out a background that they share", {
  inside <- with(study$map, (x - 1050)^2 + (y - 2050)^2 < 1500)
  channels <- function(background, levels = NULL) {
    values <- seeded(matrix(stats::rnorm(800, 5), 400))
    if (!is.null(levels)) values[] <- as.integer(cut(rank(values), levels))
    values[!inside, ] <- background
    image <- function(i) spatstat.geom::im(matrix(values[, i], 20), xrange = 0:1, yrange = 0:1)
    list(a = image(1), b = image(2))
  }
  calls <- alist(
    rs_test(a, b, nshifts = 19), rs_pairs(list(a, b), nshifts = 19),
    rs_regress(a ~ b, nshifts = 19),
    rs_calibrate(a, b, model = list(function() a, "fixed"), runs = 1, nshifts = 19)
  )
  for (call in calls) for (levels in list(NULL, 2, 6)) {
    expect_equal(findings(call, channels(0, levels))[1], findings(call, channels(NA, levels))[1])
  }
  expect_warning(with(channels(0), rs_test(a, b, nshifts = 9)), "constant in the same .*left out")
  spots <- transform(study$map[1:2], x = x + y %% 10 / 2)
  genes <- function(background) {
    list(values = sapply(channels(background), function(image) c(image$v)), spots = spots)
  }
  on_spots <- quote(rs_pairs(values, at = spots, nshifts = 19))
  expect_equal(findings(on_spots, genes(0)), findings(on_spots, genes(NA)))
})

test_that("values are matched to spots by name", {
  spots <- cbind(study$map[1:2], barcode = paste0("AC", 1:400, "-1"))
  spots$in_tissue <- rep(0:1, c(40, 360))
  values <- seeded(matrix(stats::rnorm(800), 400, dimnames = list(spots$barcode, c("a", "b"))))
  test <- function(...) seeded(rs_pairs(..., nshifts = 19))$effect
  right <- test(unname(values[41:400, ]), at = spots[41:400, 1:2])
  mixed <- values[seeded(sample(400)), ]
  expect_equal(test(unname(values), at = spots), right)
  expect_equal(test(mixed, at = spots), right)
  expect_equal(test(t(values[400:41, ]), at = data.frame(spots, row.names = "barcode")), right)
  expect_equal(test(data.frame(t(mixed)), at = spots), right)
  expect_equal(test(values[, 1], mixed[, 2], at = spots[-3]), right)
  rownames(mixed) <- paste0("other", 1:400)
  expect_refusal(test(mixed, at = spots), "input", "Make them agree")
})

images <- seeded(lapply(stats::setNames(nm = paste0("image", 1:8)), function(name) {
  data.frame(x = stats::runif(60, 0, 100), y = stats::runif(60, 0, 100), type = c("a", "b"))
}))
arm <- stats::setNames(rep(c("old", "new"), each = 4), names(images))
cohort <- function(..., subject = FALSE) {
  seeded(rs_cohort(..., subject = subject, mark = "type", among = FALSE, r = c(8, 16)))
}
verdict <- function(fit) c(fit$effect, fit$p.value, fit$n_subjects)

test_that("the order of names and of images changes nothing in a cohort", {
  age <- data.frame(age = c(61, 45, 70, 52, 49, 66, 58, 73), row.names = names(images))
  right <- verdict(cohort(images, group = unname(arm), covariates = list(age = age$age)))
  order <- c(1, 5, 2, 6, 3, 7, 4, 8)
  expect_equal(verdict(cohort(images, group = arm[order], covariates = age[8:1, , FALSE])), right)
  table <- cbind(do.call(rbind, images), image = rep(names(images), each = 60))
  expect_equal(
    verdict(cohort(table[480:1, ], image = "image", group = arm[order], covariates = age)), right
  )
  expect_equal(verdict(cohort(images[order], group = arm, covariates = age)), right)
  expect_refusal(cohort(images, group = arm[-3]), "design", "lacks \"image3\"")
})

test_that("groups need their subjects, and their labels are cleaned", {
  table <- cbind(do.call(rbind, images), image = rep(1:8, each = 60), arm = rep(arm, each = 60))
  table$patient <- rep(c("Ann", "Bob", "Cyd", "Dee"), each = 120)
  grouped <- function(table, ...) cohort(table, image = "image", group = "arm", ...)
  expect_refusal(grouped(table, subject = NULL), "subject", "subject = FALSE")
  expect_equal(grouped(table, subject = FALSE)$n_subjects, 8)
  right <- verdict(grouped(table, subject = "patient"))
  table$patient[c(1:60, 130)] <- rep(c("ann ", "BOB"), c(60, 1))
  expect_equal(verdict(grouped(table, subject = "patient")), right)
  table$patient <- rep(c("p1", "P1", "p2", "p3"), each = 120)
  expect_refusal(grouped(table, subject = "patient"), "input", "only by capitals")
  sized <- transform(table[-6], x = x * (1 + image %% 2))
  expect_refusal(cohort(sized, image = "arm"), "stacked", "\"image\" splits")
  slides <- split(table[1:4], table$arm)
  expect_equal(cohort(slides, image = "image")$n_images, 8)
})

test_that("images that are left out set no default, and a refusal names the odd one", {
  run <- function(images, ...) seeded(rs_cohort(images, among = FALSE, nshifts = 19, ...))
  right <- run(images)
  tiny <- lapply(1:9, function(i) transform(images[[1]][1:4, ], x = x / 50))
  fit <- run(c(images, stats::setNames(tiny, 1:9)))
  expect_equal(fit[c("effect", "r")], right[c("effect", "r")], ignore_attr = TRUE)
  expect_identical(fit$note, "Left out: 9 images.")
  larger <- Map(rbind, images[1:2], images[4:5])
  expect_equal(run(c(larger, few = images[1]), window = "points")$n_images, 2)
  images$image3[1:2] <- images$image3[1:2] * 1000
  expect_refusal(run(images), "design", "\"image3\".*one unit")
})

test_that("a remark is made once, and not for each image", {
  flags <- lapply(images, function(one) {
    data.frame(X_centroid = one$x, Y_centroid = one$y, a = 1:60 %% 3 == 0, b = 1:60 %% 3 == 1)
  })
  flags[[2]] <- flags[[2]][-1:-7, ]
  frame <- c(0, 100, 0, 100)
  said <- capture_messages(
    fit <- rs_cohort(flags, mark = c("a", "b"), among = FALSE, window = frame, nshifts = 9)
  )
  expect_length(said, 1)
  expect_length(grep("none of the types", attr(fit, "about")$notes), 1)
})

test_that("shared points that cannot be left out are refused, and rounding is not sharing", {
  a <- points[1:2]
  expect_refusal(rs_test(a, a[1:50, ]), "coincident", "share 50 points.*`among`")
  clump <- seeded(a[rep(1, 40), ] + stats::runif(80, -2, 2))
  expect_refusal(rs_test(rbind(a[1:80, ], clump), rbind(a[81:160, ], clump)), "coincident", "among")
  rounded <- function() data.frame(x = sample(200, 200, TRUE), y = sample(100, 200, TRUE))
  types <- seeded(replicate(6, rounded(), FALSE))
  expect_equal(unique(seeded(rs_pairs(types, nshifts = 9))$n_x), 200)
})

test_that("each point keeps the number of its row through every filter", {
  table <- cbind(points, status = c("A", "A", "A", "D"), in_tissue = c(1, 1, 1, 1, 0))
  table[1, 1:2] <- 0
  table$type[[2]] <- NA
  fit <- seeded(rs_test(table, mark = "type", among = FALSE, trend = TRUE, nshifts = 9))
  found <- fit$neighbours
  expect_setequal(found$row, which(table$status == "A" & table$in_tissue == 1)[-(1:2)])
  expect_equal(found$x, table$x[found$row])
})
