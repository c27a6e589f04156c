types <- seeded(replicate(8, uniform(100, ell), FALSE))
types[[9]] <- seeded(near(types[[8]], 0.001))
pairs <- function(..., seed = 1) seeded(rs_pairs(types, nshifts = 1999, ...), seed)
check <- function(...) seeded(rs_calibrate(types[[1]], types[[2]], runs = 12, nshifts = 39, ...))

# As a user's script does, which workers cannot see.
local_globals <- function(code, test = parent.frame()) {
  before <- ls(globalenv())
  eval(substitute(code), globalenv())
  made <- setdiff(ls(globalenv()), before)
  withr::defer(rm(list = made, envir = globalenv()), test)
}

test_that("worker processes do the work, and give the results of one process", {
  skip_if_not_installed("spatstat.model")
  alone <- list(pairs(), check())
  local_workers()
  expect_identical(list(pairs(), check()), alone)
  log <- withr::local_tempdir()
  sign <- function(values) file.create(file.path(log, Sys.getpid())) * mean(values)
  seeded(rs_pairs(types, field(window = ell), statistic = sign, nshifts = 399, sequential = FALSE))
  expect_length(list.files(log), 2)
  expect_false(Sys.getpid() %in% list.files(log))

  threads <- function(asked) {
    work <- function(job, chunk, threads, progress) c(threads)
    run_chunks(work, NULL, list(1), asked, no_store, "runs", no_progress)[[1]]
  }
  # A worker of a local plan is granted one core.
  expect_equal(c(threads(check_threads(NULL)), threads(check_threads(2))), 1:2)
})

test_that("a user's functions find their globals and packages under any plan", {
  skip_if_not_installed("future")
  withr::local_package("splines")
  local_globals({
    power <- 3
    scale <- function(v) bs(rank(v))[, 1]^power
    job <- list(weigh = function(v) v * arguments(1))
    arguments <- (function(k) function(v) k * v)(2)
    statistic <- function(a, b) mean(job$weigh(scale(a)) * scale(b))
    count <- 60
    model <- function() spatstat.geom::ppp(runif(count), runif(count))
  })
  maps <- seeded(list(a = field(), b = field()))
  run <- function() {
    own <- mget(c("statistic", "model"), globalenv())
    seeded(list(
      rs_pairs(maps, statistic = own$statistic, nshifts = 19),
      rs_calibrate(own$model(), own$model(), model = own$model, runs = 10, nshifts = 19)
    ))
  }
  alone <- run()
  for (plan in c("multisession", if (future::supportsMulticore()) "multicore")) {
    local({
      local_workers(plan)
      expect_identical(run(), alone)
    })
  }
})

test_that("a dead worker gives an error that says how to resume, and finished chunks stay", {
  skip_on_os("windows")
  folder <- withr::local_tempdir()
  fatal <- withr::local_tempfile(lines = "")
  main <- Sys.getpid()
  run <- function(...) {
    draw <- function() {
      due <- length(list.files(folder, "^runs.*rds$")) >= 2 && file.exists(fatal)
      if (due && Sys.getpid() != main) tools::pskill(Sys.getpid(), 9L)
      spatstat.geom::ppp(stats::runif(80), stats::runif(80))
    }
    seeded(rs_calibrate(draw(), draw(), model = draw, runs = 40, nshifts = 39, ...))
  }
  local({
    local_workers()
    expect_refusal(run(checkpoint = folder), "worker", "repeat the call: it resumes")
  })
  unlink(fatal)
  expect_gte(length(list.files(folder, "^runs")), 2)
  expect_identical(run(checkpoint = folder), run())
})

test_that("an error in a user's function comes back from a worker as it is", {
  local_workers()
  fail <- function(values) stop(errorCondition("no", class = "mine"))
  expect_error(seeded(rs_pairs(types, field(window = ell), statistic = fail)), class = "mine")
})

test_that("a checkpoint resumes with its own seed, and recomputes only what is missing", {
  folder <- withr::local_tempdir()
  expect_identical(pairs(checkpoint = folder), pairs())
  chunks <- file.path(folder, paste0("round1-", 1:3, ".rds"))
  unlink(chunks[[1]])
  writeLines("half a file", chunks[[2]])
  expect_identical(pairs(checkpoint = folder, seed = 2), pairs())
  tampered <- unseal(readRDS(chunks[[3]]))
  tampered$result$p_value[] <- 0.987
  saveRDS(seal(tampered), chunks[[3]])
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
  kept <- list.files(folder, full.names = TRUE)
  Sys.setFileTime(kept, "2001-01-01")
  resumed <- eval(run)()
  expect_length(list.files(folder), 7)
  expect_true(all(file.mtime(kept) < "2002-01-01"))
  unlink(folder, recursive = TRUE)
  expect_identical(eval(run)(), resumed)
})

test_that("a checkpoint of anything else is refused", {
  skip_if_not_installed("spatstat.random")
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
