# The files in stored/ were written by the functions below, in format 1. They must always open.
stored_points <- function(k) {
  spatstat.geom::ppp((1:60 * sqrt(k)) %% 2, (1:60 * sqrt(k + 4)) %% 1, window = box)
}
stored_types <- lapply(c(a = 2, b = 3, c = 7), stored_points)
stored_pairs <- function(folder) {
  rs_pairs(stored_types, r = 3:6 / 40, nshifts = 39, checkpoint = folder)
}

stored_fields <- function(folder) {
  wave <- function(k) spatstat.geom::as.im(matrix((1:50 * k) %% 17L, 5), box)
  rs_pairs(lapply(c(a = 3L, b = 5L, c = 7L), wave), nshifts = 39, checkpoint = folder)
}

stored_calls <- function(folder) {
  z <- spatstat.geom::as.im(function(x, y) sin(7 * x) + y, box, dimyx = c(5, 10))
  list(
    curve = rs_test(stored_types$a, stored_types$b, r = 3:6 / 40, nshifts = 39),
    number = rs_test(stored_types$a, z, nshifts = 39),
    pairs = stored_pairs(folder),
    habitat = rs_habitat(stored_types, cut(z, 2, labels = c("low", "high"))),
    check = rs_calibrate(stored_types$a, stored_types$b, model = "poisson", runs = 9, nshifts = 39)
  )
}

# A copy, because resuming may write to it.
local_checkpoint <- function(name, test = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = test)
  file.copy(list.files(test_path("stored", "format-1", name), full.names = TRUE), folder)
  folder
}

test_that("results in format 1 print, plot and give their pairs", {
  stored <- readRDS(test_path("stored", "format-1", "results.rds"))
  withr::local_pdf(NULL)
  for (result in stored) {
    expect_output(print(result), number(result$p.value[[1]]), fixed = TRUE)
    expect_identical(plot(result), result)
  }
  expect_equal(as_curve_set(stored$curve)$r, 3:6 / 40)
  expect_equal(rs_pair(stored$pairs, "a", "c")$p.value, stored$pairs$p.value[[2]])
})

test_that("a checkpoint in format 1 resumes", {
  folder <- local_checkpoint("checkpoint")
  stored <- readRDS(test_path("stored", "format-1", "results.rds"))$pairs
  expect_equal(plain_table(seeded(stored_pairs(folder), seed = 2)), plain_table(stored))
})

test_that("pairs of fields in format 1 resume, and give their pairs", {
  folder <- local_checkpoint("fields")
  stored <- readRDS(test_path("stored", "format-1", "fields.rds"))
  expect_equal(plain_table(seeded(stored_fields(folder), seed = 2)), plain_table(stored))
  expect_equal(rs_pair(stored, "a", "c")$p.value, stored$p.value[[2]])
})
