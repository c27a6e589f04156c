study <- new_study_data()
points <- study$points

refusal <- function(code) tryCatch(quietly(code), randshift_error = conditionMessage)

# The `study` after each line of code in a refusal has been run on a copy of it.
after_advice <- function(call, study) {
  lines <- grep("<-", strsplit(refusal(eval(call, study)), "\n")[[1]], value = TRUE)
  lapply(lines, function(line) {
    copy <- list2env(study)
    eval(str2lang(line), copy)
    as.list(copy)
  })
}

squares <- function(values) {
  frame <- sf::st_as_sfc(sf::st_bbox(c(xmin = 1000, xmax = 1100, ymin = 2000, ymax = 2100)))
  sf::st_sf(values, geometry = sf::st_make_grid(frame, n = 10))
}

test_that("a code for no data is refused in every kind of layer, with advice that works", {
  for (package in c("sf", "terra", "stars")) skip_if_not_installed(package)
  image <- function(map) spatstat.geom::as.im(map)
  kinds <- list(
    table = identity, im = image, terra = function(map) terra::rast(map, type = "xyz"),
    stars = function(map) stars::st_as_stars(map),
    polygons = function(map) squares(map[1:100, "height", drop = FALSE])
  )
  with_code <- function(code) transform(study$map, height = replace(height, c(45, 70), code))
  call <- quote(rs_test(points, map, mark = "value", nshifts = 19))
  for (kind in names(kinds)) for (code in c(-9999, 3.4e38)[seq_len(1 + (kind == "im"))]) {
    coded <- changed(study, map = kinds[[kind]](with_code(code)))
    expect_refusal(findings(call, coded), "no_data", "holds (-9999|3.4e\\+38)")
    mended <- lapply(after_advice(call, coded), findings, call = call)
    right <- findings(call, changed(study, map = kinds[[kind]](with_code(NA))))
    expect_equal(mended[[1]], right, label = kind)
    expect_false(isTRUE(all.equal(mended[[2]], right)), label = kind)
  }
  sites <- transform(points, value = replace(value, 3, -999))
  areas <- squares(sites[1:100, 4:5])
  pattern <- spatstat.geom::as.ppp(sites[-3], study_frame)
  for (data in list(sites, areas, terra::vect(areas), pattern)) {
    call <- quote(rs_test(points, mark = c("value", "other"), nshifts = 19))
    mended <- after_advice(call, changed(study, points = data))
    expect_length(unique(lapply(mended, findings, call = call)), 2)
  }
  expect_refusal(rs_pairs(sites[-3]), "no_data", "-999 in \"value\"")
  expect_refusal(rs_regress(other ~ value, points[-4], areas[1]), "no_data", "-999")
  expect_refusal(
    rs_cohort(list(a = points, b = sites), values = "value", among = TRUE), "no_data", "-999"
  )
})

test_that("a code is a usual number that lies apart, and nothing else is", {
  expect_equal(no_data_code(c(2e4, 2e5, -9999)), -9999)
  expect_equal(no_data_code(c(-3, 5, -666666666, -999999999)), -666666666)
  expect_equal(no_data_code(c(1, 5, 65535, NA)), 65535)
  expect_equal(no_data_code(c(1, 5, -999.9)), -999.9)
  ordinary <- list(c(0, 65535), c(0, 600, 999), c(-120, -99, 5), c(-80, -99, 5), c(1, 2, 1e6), 999)
  expect_null(no_data_code(c(-3, -2, 1, 2) * 1e300))
  for (values in ordinary) expect_null(no_data_code(values))
})

test_that("polygons that come once for each year are refused in any order and any role", {
  skip_if_not_installed("sf")
  years <- lapply(1:2, function(i) squares(cbind(points[1:100 + 50 * (i - 1), 4:5], year = i)))
  calls <- alist(
    rs_test(areas, mark = c("value", "other"), nshifts = 19),
    rs_test(points[1:2], areas["other"], nshifts = 19),
    rs_test(areas, map, mark = "value", nshifts = 19),
    rs_regress(value ~ other, points[-5], areas[c("other", "year")], nshifts = 19),
    rs_regress(value ~ other, areas, nshifts = 19)
  )
  panel <- do.call(rbind, years)
  for (call in calls) {
    for (rows in list(1:200, 200:1)) {
      expect_refusal(findings(call, changed(study, areas = panel[rows, ])), "stacked", "on top of")
    }
    expect_no_error(findings(call, changed(study, areas = panel[panel$year == 1, ])))
  }
  expect_match(refusal(rs_test(panel, mark = c("value", "other"))), "one value of \"year\"")
})

stack_in <- function(table, used = "type") {
  find_stacks(quietly(as_layer(table, "x", NULL)), new_reading(used = used))$why[2]
}

test_that("real stacks are found under any name and in any order, and single images pass", {
  cells <- shared_csv("data", "breast_cells.csv.gz")
  for (patients in list(1:2, 3:7)) {
    some <- cells[cells$patient %in% patients, c("x", "y", "type", "patient")]
    some <- with(some[order(some$type), ], data.frame(x, y, type, size = patient / 7))
    expect_identical(stack_in(some), "\"size\"")
    expect_null(stack_in(some[some$size == patients[[1]] / 7, ], "none"))
  }
  lung <- shared_csv("data", "lung_cells.csv.gz")[c("patientImage_id", "x", "y", "type")]
  for (seed in 1:3) expect_length(stack_in(lung[seeded(sample(nrow(lung)), seed), ]), 1)
  for (file in c("bci_2010.csv.gz", "bci_soil.csv", "camg.csv", "visium_brain.csv.gz")) {
    expect_null(stack_in(shared_csv("data", file), "none"), label = file)
  }
})

test_that("stems, tiles and alternating rows are no stacks, and `pool` settles those that are", {
  stems <- seeded(1 + stats::rgeom(160, 0.8))
  expect_null(stack_in(cbind(points[rep(1:160, stems), ], stem = sequence(stems))))
  tiles <- lapply(0:3, function(i) {
    transform(points, x = x + 90 * i %% 2, y = y + 90 * i %/% 2, image = i)
  })
  expect_null(stack_in(do.call(rbind, tiles)))
  expect_null(stack_in(transform(expand.grid(x = 1:40, y = 1:40), colour = (x + y) %% 2)))
  twice <- rbind(cbind(points, year = 1), cbind(points, year = 2))
  for (call in readers) {
    said <- refusal(findings(call, changed(study, points = twice)))
    advice <- sub(".*add (pool = .*)\\.$", "list(\\1)", said)
    pooled <- changed(study, points = twice, args = eval(str2lang(advice)))
    expect_equal(findings(call, pooled), findings(call, changed(study, points = twice[1:5])))
  }
})

test_that("counts of genes are no stacks, though one is high only in a corner", {
  spots <- seeded(data.frame(x = stats::runif(2000), y = stats::runif(2000)))
  spots$g1 <- seeded(stats::rbinom(2000, 1, 0.5), 2) * (spots$x < 0.7 & spots$y < 0.7)
  expect_identical(stack_in(spots, "none"), "\"g1\"")
  spots[paste0("g", 2:4)] <- seeded(stats::rpois(6000, 1))
  expect_null(stack_in(spots, "none"))
})

test_that("plots of one size are refused if their column says that they are plots", {
  plots <- seeded(data.frame(x = stats::runif(400), y = stats::runif(400), PlotID = 1:4))
  plots[c("a", "b")] <- plots$PlotID + seeded(stats::rnorm(800), 2)
  expect_refusal(rs_test(plots, mark = c("a", "b")), "stacked", "\"PlotID\" splits")
  expect_null(stack_in(transform(plots, PlotID = ceiling(4 * x)), c("a", "b")))
  expect_null(stack_in(with(plots, data.frame(x, y, score = PlotID)), "none"))
})

test_that("absences are left out with a word, unless they are what is tested", {
  records <- cbind(points, presence = rep(0:1, c(40, 120)))
  expect_message(
    fit <- rs_test(records, study$map, window = "map", nshifts = 9), "absences.*40 points"
  )
  expect_match(fit$recipe$decisions$what, "left out 40 points", all = FALSE)
  expect_refusal(rs_window(transform(records, x = replace(x, 50, NA))), "input", "row 50")
  test <- function(x, mark) seeded(rs_test(x, study$map, mark = mark, nshifts = 19))
  expect_same_test(test(records, "value"), test(points, "value"))
  expect_same_test(test(records, "presence"), test(cbind(points, seen = records$presence), "seen"))
})

test_that("every column that is not tested is named", {
  for (name in setdiff(names(readers), "rs_test_on_classes")) {
    wider <- changed(study, points = cbind(points, sex = 1:2))
    notes <- with_notes(findings(readers[[name]], wider))
    expect_match(notes$notes, "not tested: .*\"sex\"", all = FALSE, label = name)
  }
})

test_that("patches, contours and masks are not taken for a specimen", {
  wave <- outer(1:40, 1:40, function(i, j) sin(i / 9) + cos(j / 7))
  dots <- seeded(matrix(stats::rbinom(1600, 1, 0.03), 40))
  mosaic <- matrix(c(0, 7, 3, 5), 2) %x% matrix(1, 20, 20)
  for (values in list(1 * (wave > 0), round(wave), pmax(round(wave), 0), dots, mosaic)) {
    layer <- fields_layer(list(spatstat.geom::im(values)))
    expect_null(find_background(list(layer, layer), new_reading()))
  }
})

cells <- seeded(data.frame(
  x = stats::runif(720), y = stats::runif(720), type = c("a", "b"), id = rep(1:12, each = 60),
  time = rep(stats::rexp(12), each = 60), event = rep(1:12 > 3, each = 60)
))

test_that("survival is read in every form, and censoring is not taken for events", {
  skip_if_not_installed("survival")
  skip_if_not_installed("SingleCellExperiment")
  test <- function(x, outcome = "os", image = "id") {
    seeded(rs_cohort(
      x, image = image, subject = FALSE, outcome = outcome, mark = "type", among = TRUE
    ))$effect
  }
  right <- test(cells, c("time", "event"))
  cells$os <- survival::Surv(cells$time, cells$event)
  experiment <- SingleCellExperiment::SingleCellExperiment(colData = cells[1:4])
  experiment$os <- cells$os
  expect_equal(test(experiment), right)
  expect_equal(test(split(cells, cells$id), image = NULL), right)
  cells$days <- as.difftime(cells$time, units = "days")
  expect_equal(test(cells, c("days", "event")), right)
  cells$Censored <- 1 - cells$event
  advice <- sub(".*outcome = (.*)\\.$", "\\1", refusal(test(cells, c("time", "Censored"))))
  expect_equal(test(cells, eval(str2lang(advice))), right)
  cells$os <- survival::Surv(cells$time, factor(cells$event))
  expect_refusal(test(cells), "input", "not a factor")
})

test_that("an image with no room for the default distances is left out and counted", {
  test <- function(x) seeded(rs_cohort(x, image = "id", mark = "type", among = TRUE, nshifts = 19))
  fit <- test(transform(cells, y = ifelse(id == 1, y / 5, y)))
  expect_identical(fit$note, "Left out: 1 image.")
  expect_equal(fit$n_images, 11)
})

test_that("an assay that holds only some cells is refused", {
  skip_if_not_installed("SeuratObject", "5.0.0")
  names <- list(c("g1", "g2"), paste0("c", 1:160))
  counts <- Matrix::Matrix(seeded(stats::rpois(320, 5)), 2, dimnames = names, sparse = TRUE)
  table <- data.frame(points, row.names = names[[2]])
  object <- SeuratObject::CreateSeuratObject(counts, meta.data = table)
  object[["sketch"]] <- SeuratObject::CreateAssay5Object(counts[, 1:50])
  SeuratObject::DefaultAssay(object) <- "sketch"
  test <- function() rs_test(object, study$map, mark = "g1", nshifts = 9)
  expect_refusal(test(), "input", "\"sketch\" holds only some.*DefaultAssay")
  SeuratObject::DefaultAssay(object) <- "RNA"
  expect_no_error(quietly(test()))
})
