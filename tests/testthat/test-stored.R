p_values <- function(result) c(attr(result, "about")$p.values %||% result$p.value)

test_that("results in either format print, plot and give their pairs", {
  stored <- read_stored("results")
  for (result in c(stored, read_stored("runs"), read_stored("runs", 2))) {
    expect_output(print(result), number(result$p.value[[1]]), fixed = TRUE)
    expect_match(drawn(plot(result)), "p = |significant|False alarms")
  }
  expect_equal(as_curve_set(stored$curve)$r, 3:6 / 40)
  earlier <- list(stored$pairs, read_stored("fields"), read_stored("runs", 2)$both)
  for (pairs in earlier) {
    expect_message(fit <- rs_pair(pairs, "a", "c"), class = "randshift_message_corrected")
    expect_identical(fit$data$labels, c("a", "c"))
    expect_identical(fit$recipe$method, attr(pairs, "about")$method)
  }
  expect_same_test(fit, rs_pair(seeded(stored_runs$both(NULL)), "a", "c"))
  attr(pairs, "about")$format <- 99L
  expect_refusal(rs_pair(pairs, "a", "c"), "input", "later randshift")
})

test_that("a checkpoint in format 1 is read, and becomes one in the present format", {
  local_history(count = 1L, held_map = 1L)
  skip_if_not_installed("spatstat.random")
  runs <- list(fields = stored_fields, map = stored_runs$map)
  stored <- list(fields = read_stored("fields"), map = read_stored("runs")$map)
  for (name in names(runs)) {
    resumed <- seeded(runs[[name]](local_checkpoint(name)), seed = 2)
    kept <- setdiff(names(stored[[name]]), "note")
    expect_equal(plain_table(resumed)[kept], plain_table(stored[[name]])[kept])

    folder <- local_checkpoint(name)
    mark_chunk(folder, if (name == "map") "runs-1" else "round1-1")
    for (format in c(1, stored_format)) {
      expect_equal(readRDS(file.path(folder, "manifest.rds"))$format, format)
      expect_equal(sum(p_values(seeded(runs[[name]](folder), seed = 2)) == 0.987), 1)
    }
  }
})

test_that("a checkpoint in format 1 of other data is refused, and left as it is", {
  local_history(K_count = 1L)
  folder <- local_checkpoint("fields")
  before <- tools::md5sum(list.files(folder, full.names = TRUE))
  expect_refusal(stored_pairs(folder), "checkpoint", "other data")
  expect_identical(tools::md5sum(list.files(folder, full.names = TRUE)), before)
})

test_that("a checkpoint in format 1 of a corrected test is computed again", {
  skip_if_not_installed("spatstat.random")
  for (name in names(stored_runs)) for (same_fingerprint in c(TRUE, FALSE)) {
    folder <- local_checkpoint(name)
    mark_chunk(folder, if (name %in% c("map", "patterns")) "runs-1" else "round1-1")
    manifest <- readRDS(file.path(folder, "manifest.rds"))
    if (!same_fingerprint) manifest$fingerprint <- "changed by the correction"
    saveRDS(manifest, file.path(folder, "manifest.rds"))
    files <- list.files(folder)
    expect_message(
      again <- stored_runs[[name]](folder), "computed again", class = "randshift_message_corrected"
    )
    expect_equal(p_values(again), p_values(seeded(stored_runs[[name]](NULL))))
    expect_identical(list.files(file.path(folder, "format-1")), files)
    expect_identical(expect_silent(stored_runs[[name]](folder)), again)
  }
})

test_that("a table in format 1 of a corrected test gives the corrected test, and says so", {
  stored <- read_stored("runs")$covariate
  expect_message(
    fit <- rs_pair(stored, "b", "stored_map"), "corrected", class = "randshift_message_corrected"
  )
  fresh <- seeded(rs_pairs(stored_types, stored_map, statistic = "mean", nshifts = 39))
  expect_same_test(fit, expect_silent(rs_pair(fresh, "b", "stored_map")))
  expect_output(print(fit), "corrected")
})

test_that("a checkpoint in format 2 is read", {
  local_history(K_count = 2L)
  skip_if_not_installed("spatstat.random")
  stored <- read_stored("runs", 2)
  for (name in names(stored)) {
    folder <- local_checkpoint(name, 2)
    expect_equal(p_values(seeded(stored_runs[[name]](folder), seed = 2)), p_values(stored[[name]]))
    mark_chunk(folder, if (name == "both") "round1-1" else "runs-1")
    expect_equal(sum(p_values(seeded(stored_runs[[name]](folder))) == 0.987), 1)
  }
})

test_that("every kind of result in format 2 opens whole", {
  stored <- read_stored("results", 2)
  for (result in stored) {
    p <- result[["tests"]]$p.value %||% result$p.value
    expect_output(print(result), number(p[[1]]), fixed = TRUE)
    expect_output(print(summary(result)), ".")
    expect_match(drawn(plot(result)), "significant|p = ")
  }
  expect_output(print(stored$among), "Among the places")
  expect_output(print(stored$groups), "3 in \"a\", 3 in \"b\"")
  for (cohort in stored[c("pooled", "groups")]) {
    expect_equal(as.character(rs_effects(cohort)$image), paste0("image", 1:6))
    expect_equal(nrow(rs_effects(cohort, by = "subject")), 6)
  }
  expect_equal(expect_silent(rs_pair(stored$torus, "a", "c"))$p.value, stored$torus$p.value[[2]])
  skip_if_not_installed("generics")
  for (result in stored) expect_true("p.value" %in% names(generics::tidy(result)))
})

test_that("every stored result can be summarised, drawn and made a table", {
  for (package in c("generics", "ggplot2", "spatstat.explore")) skip_if_not_installed(package)
  stored <- c(read_stored("results"), list(read_stored("fields")), read_stored("results", 2))
  for (result in stored) {
    expect_output(print(summary(result)), ".")
    if (!inherits(result, "rs_regress")) {
      expect_match(drawn(print(ggplot2::autoplot(result))), "significant|p = |[Ff]alse|effect")
      expect_gt(nrow(as.data.frame(result)), 0)
    }
    expect_equal(nrow(generics::glance(result)), 1)
    tidied <- quietly(generics::tidy(result, conf.int = TRUE))
    expect_true(all(c("conf.low", "conf.high") %in% names(tidied)))
    if (inherits(result, "rs_test") && !is.null(result$envelope)) {
      expect_equal(spatstat.explore::as.fv(result)$obs, result$values[, 1])
    }
  }
})

test_that("a table in format 2 of a corrected test gives today's test, and says so", {
  stored <- read_stored("results", 2)
  fresh <- seeded(stored_calls_2(NULL))
  for (name in c("among", "nuisance", "whitened")) {
    expect_message(fit <- rs_pair(stored[[name]], "a", "b"), class = "randshift_message_corrected")
    expect_same_test(fit, expect_silent(rs_pair(fresh[[name]], "a", "b")))
  }
})

test_that("a checkpoint in format 2 resumes if its method is unchanged", {
  stored <- read_stored("results", 2)$torus
  folder <- local_checkpoint("torus", 2)
  expect_refusal(
    rs_pairs(stored_types, method = "G_torus", checkpoint = folder), "checkpoint", "other data"
  )
  mark_chunk(folder)
  for (format in c(2, stored_format)) {
    expect_equal(readRDS(file.path(folder, "manifest.rds"))$format, format)
    expect_equal(expect_silent(stored_torus(folder))$p.value, c(stored$p.value[1:2], 0.987))
  }
})

test_that("a checkpoint in any format is kept aside once its method has changed", {
  folders <- c(local_checkpoint("torus", 2), local_checkpoint("torus", 3), withr::local_tempdir())
  seeded(stored_torus(folders[[3]]))
  local_raised("K_torus")
  for (i in 1:3) {
    mark_chunk(folders[[i]])
    files <- list.files(folders[[i]])
    expect_message(again <- stored_torus(folders[[i]]), class = "randshift_message_corrected")
    expect_false(0.987 %in% again$p.value)
    expect_identical(list.files(file.path(folders[[i]], paste0("format-", i + 1))), files)
    expect_identical(expect_silent(stored_torus(folders[[i]])), again)
  }
})

test_that("every kind of result in format 3 opens whole", {
  for (package in c("generics", "ggplot2")) skip_if_not_installed(package)
  stored <- c(read_stored("results", 3), read_stored("runs", 3))
  expect_setequal(
    vapply(stored, function(result) grep("^rs_", class(result), value = TRUE)[[1]], ""),
    paste0("rs_", c("test", "pairs", "cohort", "habitat", "calibration", "regress", "regressions"))
  )
  for (result in stored) {
    p <- result[["tests"]]$p.value %||% result$p.value
    expect_output(print(result), number(min(p, na.rm = TRUE)), fixed = TRUE)
    expect_output(print(summary(result)), "randshift")
    expect_match(drawn(plot(result)), "significant|p = |[Ff]alse")
    expect_true("p.value" %in% names(generics::tidy(result)))
    if (!inherits(result, "rs_regressions")) expect_equal(nrow(generics::glance(result)), 1)
    if (inherits(result, "rs_cohort")) expect_gte(nrow(rs_effects(result)), 6)
  }
  for (result in stored[c("patterns, K_count", "fields, count", "a table", "groups", "habitats")]) {
    expect_match(drawn(print(ggplot2::autoplot(result))), "significant|p = |effect")
  }
})

test_that("a regression in format 3 predicts from its stored coefficients", {
  stored <- read_stored("results", 3)
  places <- data.frame(x = c(0.5, 1.5), y = 0.5, z = c(0, 0.5), w = c(0, -0.5))
  for (fit in stored[paste("regression of", c("values", "presences", "points"))]) {
    expected <- c(cbind(1, places$z, places$w) %*% fit$table$estimate)
    expect_equal(unname(predict(fit, places, type = "link")), expected)
  }
  expect_s3_class(predict(stored[["regression of points"]]), "im")
})

test_that("a table in format 3 gives its rows again, or says that their test was revised", {
  stored <- c(read_stored("results", 3), read_stored("runs", 3))
  for (pairs in Filter(function(result) inherits(result, "rs_pairs"), stored)) {
    outdated <- is_outdated(stored_about(pairs)$recipe)
    for (row in seq_len(nrow(pairs))) {
      if (outdated) {
        expect_message(rs_pair(pairs[row, ]), class = "randshift_message_corrected")
      } else {
        expect_equal(expect_silent(rs_pair(pairs[row, ]))$p.value, pairs$p.value[[row]])
      }
    }
  }
  expect_false(is_outdated(stored_about(stored$torus)$recipe))
  local_raised("K_torus")
  expect_message(rs_pair(stored$torus, "a", "c"), class = "randshift_message_corrected")
})

test_that("a checkpoint in format 3 resumes, unless something that it used was revised", {
  skip_if_not_installed("spatstat.random")
  stored <- read_stored("runs", 3)
  for (name in names(stored_runs_3)) {
    run <- stored_runs_3[[name]]
    fresh <- seeded(run(NULL))
    counters <- names(reference_of(fresh)$revision)
    folder <- local_checkpoint(name, 3)
    chunks <- file.path(folder, setdiff(list.files(folder), "manifest.rds"))
    Sys.setFileTime(chunks, "2001-01-01")
    resumed <- seeded(run(folder), seed = 2)
    expect_equal(numbers_of(resumed), numbers_of(fresh), label = name)
    expect_equal(readRDS(file.path(folder, "manifest.rds"))$format, stored_format)
    revised <- is_revised(earlier_revision(counters, 3L))
    expect_identical(dir.exists(file.path(folder, "format-3")), revised, label = name)
    if (!revised) {
      expect_equal(numbers_of(resumed), numbers_of(stored[[name]]), label = name)
      expect_true(all(format(file.mtime(chunks), "%Y") == "2001"), label = name)
    }
  }
})

test_that("a checkpoint is set aside whole when any counter that it used is raised", {
  skip_if_not_installed("spatstat.random")
  raised <- c(stages = "G_count", third = "K_residual", cohort = "pooled", map = "calibration")
  for (name in names(raised)) for (format in c(3, stored_format)) local({
    folder <- if (format == 3) local_checkpoint(name, 3) else withr::local_tempdir()
    if (format > 3) seeded(stored_runs_3[[name]](folder))
    files <- list.files(folder)
    local_raised(raised[[name]])
    seeded(stored_runs_3[[name]](folder))
    expect_identical(list.files(file.path(folder, paste0("format-", format))), files)
  })
  files <- list.files(test_path("stored", "format-3"), "-[0-9]+[.]rds$", recursive = TRUE)
  expect_setequal(
    sub("[-0-9].*", "", basename(files)), c("round", "sparse", "trend", "without", "runs", "pairs")
  )
  expect_error(write_chunk(NULL, "unknown-1", 1L, 1), "chunk_pattern")
})

test_that("a checkpoint does not mind the counters that it did not use", {
  folders <- c(local_checkpoint("torus", 3), withr::local_tempdir())
  seeded(stored_torus(folders[[2]]))
  local_raised(setdiff(names(revisions), "K_torus"))
  for (folder in folders) {
    mark_chunk(folder)
    expect_equal(expect_silent(stored_torus(folder))$p.value[[3]], 0.987)
  }
})

test_that("a checkpoint in format 3 is refused for a call that has gained an argument", {
  folder <- local_checkpoint("torus", 3)
  before <- tools::md5sum(list.files(folder, full.names = TRUE))
  expect_refusal(
    rs_pairs(
      stored_types, method = "K_torus", r = 3:6 / 40, nshifts = 39, window = box,
      checkpoint = folder
    ),
    "checkpoint", "earlier randshift.*gained an argument"
  )
  expect_identical(tools::md5sum(list.files(folder, full.names = TRUE)), before)
})

test_that("a checkpoint of the same call is set aside if that call was read in another way", {
  changes <- list(
    "3" = alist(
      recipe$background$among <- TRUE, recipe$r <- recipe$r / 2, recipe$units[[1]]$seed <- 1,
      recipe$revision <- 3L
    ),
    present = alist(recipe$shifts$radius <- 0.1, recipe$revision["outline"] <- revisions["outline"])
  )
  for (format in names(changes)) for (change in changes[[format]]) {
    folder <- if (format == "3") local_checkpoint("torus", 3) else withr::local_tempdir()
    if (format != "3") seeded(stored_torus(folder))
    mark_chunk(folder)
    path <- file.path(folder, "manifest.rds")
    saveRDS(within(readRDS(path), eval(change)), path)
    expect_message(again <- stored_torus(folder), class = "randshift_message_corrected")
    expect_false(0.987 %in% again$p.value)
  }
})

test_that("a checkpoint of a later revision is refused", {
  folder <- withr::local_tempdir()
  local({
    local_raised("K_torus")
    seeded(stored_torus(folder))
  })
  expect_refusal(stored_torus(folder), "checkpoint", "later randshift")
})

test_that("a damaged chunk is computed again", {
  folder <- withr::local_tempdir()
  whole <- seeded(stored_torus(folder))
  path <- file.path(folder, "round1-1.rds")
  sealed <- readRDS(path)
  for (at in round(seq(1, length(sealed$bytes), length.out = 25))) {
    damaged <- sealed
    damaged$bytes[[at]] <- xor(sealed$bytes[[at]], as.raw(4))
    saveRDS(damaged, path)
    expect_identical(stored_torus(folder), whole)
    expect_identical(readRDS(path), sealed)
  }
})

test_that("a hash depends on values alone", {
  latin <- iconv("\u00e9", "UTF-8", "latin1")
  expect_identical(hash(list(1:5000, "\u00e9")), hash(list(1:5000 + 0, latin)))
  expect_false(hash(list(1:5000)) == hash(list(c(1:4999, 1))))
  expect_false(hash(list(1, list(2))) == hash(list(list(1), 2)))
})

test_that("data that are simulated in the call do not take the stored seed", {
  folder <- withr::local_tempdir()
  run <- function() {
    rs_pairs(list(a = uniform(99), b = uniform(99)), nshifts = 9, checkpoint = folder)
  }
  expect_identical(seeded(run()), seeded(run()))
  expect_refusal(seeded(run(), seed = 2), "checkpoint", "other data")
})

test_that("of two jobs that open one empty folder, the second is refused", {
  # Arguments are evaluated once the folder is open, so the first job runs in between.
  second <- function(types, folder) {
    force(folder)
    after_first <- function() {
      seeded(stored_pairs(folder), seed = 2)
      types
    }
    seeded(rs_pairs(after_first(), r = 3:6 / 40, nshifts = 39, checkpoint = folder))
  }
  expect_refusal(second(rev(stored_types), withr::local_tempdir()), "checkpoint", "other data")
  expect_refusal(second(stored_types, withr::local_tempdir()), "checkpoint", "another job")

  store <- open_checkpoint(withr::local_tempdir())
  expect_true(write_file(store, "manifest", "first", place_if_absent))
  expect_false(write_file(store, "manifest", "second", place_if_absent))
  expect_identical(lapply(list.files(store$folder, full.names = TRUE), readRDS), list("first"))
})

test_that("a chunk of another run is not read", {
  folder <- withr::local_tempdir()
  ours <- seeded(stored_pairs(folder))
  others <- c(withr::local_tempdir(), withr::local_tempdir(), local_checkpoint("checkpoint"))
  seeded(stored_pairs(others[[1]]), seed = 2)
  seeded(rs_pairs(rev(stored_types), r = 3:6 / 40, nshifts = 39, checkpoint = others[[2]]))
  for (other in others) {
    mark_chunk(other)
    file.copy(file.path(other, "round1-1.rds"), folder, overwrite = TRUE)
    expect_identical(seeded(stored_pairs(folder)), ours)
  }
})

test_that("a checkpoint is refused when anything that a function uses has changed", {
  define <- function() {
    power <- 1
    inner <- function(z) if (length(z) < 0) inner(z) else z^power
    tools <- list(centre = function(z) z - offset)
    offset <- 0
    weights <- data.frame(a = 1, b = NA_real_)
    state <- list2env(list(scale = 1))
    state$self <- state
    form <- ~ 0 + bias
    bias <- 0
    default <- 1
    make <- function(k, unused) function(z) if (k > 0) k * z else unused
    times <- list(make(1), make(2))
    statistic <- function(z, w = default) {
      z <- times[[2]](times[[1]](tools$centre(inner(z))))
      w * mean(z) * weights$a * state$scale + eval(form[[2]], environment(form))
    }
    environment()
  }
  folder <- withr::local_tempdir()
  run <- function(place, seed = 1) {
    seeded(seed = seed, rs_pairs(
      stored_types[1], stored_map, statistic = place$statistic, nshifts = 9, checkpoint = folder
    ))
  }
  run(define())
  mark_chunk(folder)
  expect_equal(run(define(), seed = 2)$p.value, 0.987)
  changes <- alist(
    power <- 2, inner <- abs, tools$centre <- function(z) z, offset <- 1, weights$a <- 2,
    weights$b <- Inf, names(weights) <- c("a", "c"), state$scale <- 2, bias <- 1, default <- 2,
    times[[1]] <- make(3), times[[2]] <- make(3)
  )
  for (change in changes) {
    place <- define()
    eval(change, place)
    expect_refusal(run(place), "checkpoint", "other functions")
  }
})

test_that("sf and terra data are known by their values", {
  skip_if_not_installed("sf")
  skip_if_not_installed("terra")
  run <- function(folder, dx = 0, dz = 0) {
    table <- data.frame(x = stored_types$a$x + dx, y = stored_types$a$y)
    map <- terra::rast(stored_map$v + dz, extent = terra::ext(0, 2, 0, 1))
    points <- sf::st_as_sf(table, coords = 1:2)
    seeded(rs_pairs(points, map, window = terra::ext(map), nshifts = 9, checkpoint = folder))
  }
  folder <- withr::local_tempdir()
  run(folder)
  mark_chunk(folder)
  expect_equal(run(folder)$p.value, 0.987)
  expect_refusal(run(folder, dx = 1e-9), "checkpoint", "other data")
  expect_refusal(run(folder, dz = 1e-9), "checkpoint", "other data")
})

test_that("a run whose chunks cannot be written gives its result, and one warning", {
  skip_if_not_installed("spatstat.random")
  folder <- withr::local_tempdir()
  expected <- seeded(stored_runs$patterns(folder))
  chunks <- list.files(folder, "^runs", full.names = TRUE)
  unlink(chunks)
  for (chunk in chunks) dir.create(chunk)
  warnings <- capture_warnings(result <- stored_runs$patterns(folder))
  expect_match(warnings, "disk may be full")
  expect_length(warnings, 1)
  expect_identical(result, expected)
  expect_length(list.files(folder, "part$"), 0)
})

test_that("a file that a full disk cuts short does not count as written", {
  short <- list(saveRDS = function(value, path) file.create(path))
  write <- write_file
  environment(write) <- list2env(short, parent = environment(write_file))
  store <- open_checkpoint(withr::local_tempdir())
  expect_false(write(store, "runs-1", 1:3))
  expect_length(list.files(store$folder), 0)
})
