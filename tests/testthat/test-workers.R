types <- seeded(c(replicate(7, uniform(100, ell), FALSE), list(uniform(100, ell))[c(1, 1)]))
pairs <- function(..., seed = 1) seeded(rs_pairs(types, nshifts = 1999, ...), seed)
check <- function(...) seeded(rs_calibrate(types[[1]], types[[2]], runs = 12, nshifts = 39, ...))

test_that("worker processes give the results of one process", {
  skip_if_not_installed("future")
  skip_if_not_installed("spatstat.model")
  skip_on_cran()
  alone <- list(pairs(), check())
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(before))
  expect_identical(list(pairs(), check()), alone)
  process <- function(values) Sys.getpid()
  elsewhere <- rs_pairs(types, field(window = ell), statistic = process, nshifts = 999)
  expect_true(all(elsewhere$p.value == 1))
  ids <- run_chunks(function(...) Sys.getpid(), NULL, as.list(1:6), 1, list(), "", no_progress)
  expect_length(setdiff(unlist(ids), Sys.getpid()), 2)
})

test_that("a checkpoint resumes with its own seed, and recomputes only what is missing", {
  folder <- withr::local_tempdir()
  expect_identical(pairs(checkpoint = folder), pairs())
  chunks <- file.path(folder, paste0("round1-", 1:3, ".rds"))
  unlink(chunks[[1]])
  writeLines("half a file", chunks[[2]])
  expect_identical(pairs(checkpoint = folder, seed = 2), pairs())
  tampered <- readRDS(chunks[[3]])
  tampered$result$p_value[] <- 0.987
  saveRDS(tampered, chunks[[3]])
  expect_equal(sum(pairs(checkpoint = folder)$p.value == 0.987), length(tampered$items))
})

test_that("a killed run resumes", {
  skip_on_os("windows")
  skip_on_cran()
  folder <- withr::local_tempdir()
  run <- bquote(function() {
    set.seed(1)
    draw <- function() {
      if (length(list.files(.(folder))) > 2 && Sys.getenv("FATAL") == "1") {
        tools::pskill(Sys.getpid(), 9L)
      }
      spatstat.geom::ppp(stats::runif(80), stats::runif(80))
    }
    rs_calibrate(draw(), draw(), model = draw, runs = 30, nshifts = 39, checkpoint = .(folder))
  })
  suppressWarnings(in_new_process(bquote((.(run))()), "FATAL=1"))
  expect_length(list.files(folder), 3)
  resumed <- eval(run)()
  expect_length(list.files(folder), 7)
  unlink(folder, recursive = TRUE)
  expect_identical(eval(run)(), resumed)
})

test_that("a checkpoint of anything else is refused", {
  folder <- withr::local_tempdir()
  pairs(checkpoint = folder)
  expect_refusal(
    pairs(checkpoint = folder, method = "G_count"), "checkpoint", "other data or settings"
  )
  expect_refusal(pairs(checkpoint = folder, radius = 0.3), "checkpoint", "other data or settings")
  types[[3]]$x[[1]] <- types[[3]]$x[[1]] + 1e-9
  expect_refusal(rs_pairs(types, nshifts = 1999, checkpoint = folder), "checkpoint", "other data")
  expect_refusal(check(checkpoint = folder, model = "poisson"), "checkpoint", "other data")
  saveRDS(list(format = 99L), file.path(folder, "manifest.rds"))
  expect_refusal(pairs(checkpoint = folder), "checkpoint", "later randshift")
  unlink(file.path(folder, "manifest.rds"))
  expect_refusal(pairs(checkpoint = folder), "checkpoint", "other files")
  expect_refusal(
    pairs(checkpoint = file.path(folder, "round1-1.rds", "no")), "checkpoint", "written"
  )
})
