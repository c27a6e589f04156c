test_that("the seed fixes a result at any thread count", {
  set.seed(1)
  x <- uniform(200, ell)
  y <- uniform(200, ell)
  z <- field(window = ell)
  marked <- spatstat.geom::setmarks(x, z[x])
  calls <- list(
    list(x, y), list(x, y, "G_ker"), list(x, y, "K_count", nshifts = 9, engine = "lattice"),
    list(x, z), list(x, y[1:2]), list(uniform(200, sieve), uniform(200, sieve)),
    list(marked, z, "var", mark = TRUE), list(marked, z, "viladomat", 99, mark = TRUE)
  )
  for (call in calls) {
    test <- function(threads, seed = 1) seeded(do.call(rs_test, c(call, threads = threads)), seed)
    expect_identical(test(1), test(2))
    expect_identical(test(1), test(5))
    expect_false(identical(test(1)$values, test(1, seed = 2)$values))
  }
})

test_that("as many threads run as were asked for", {
  skip_if_not(dir.exists("/proc/self/task"))
  running <- function() length(list.files("/proc/self/task"))
  spec <- seeded(spec_of(uniform(3000), uniform(3000), "K_torus", nshifts = 99999))
  for (threads in 1:2) {
    # Those of the last call end a moment after it.
    Sys.sleep(0.2)
    before <- running()
    count <- list(update = function(share) stop(running() - before, " more"), close = list)
    expect_error(native_threaded("test", spec, threads, count), paste0("^", threads, " more"))
  }
})

test_that("the portable code gives the same bits as the vectorised", {
  skip_on_os("windows")
  skip_if_not_installed("spatstat.data")
  code <- quote(suppressWarnings({
    set.seed(1)
    trees <- split(spatstat.data::lansing)
    fits <- lapply(
      c("K_torus", "K_ker", "G_count"), function(m) rs_test(trees$hickory, trees$maple, m, 39)
    )
    fits <- c(fits, list(rs_test(spatstat.data::bei, spatstat.data::bei.extra$grad)))
    writeLines(sprintf("%a", unlist(lapply(fits, `[[`, "scores"))))
  }))
  portable <- in_new_process(code, "RANDSHIFT_NO_SIMD=1")
  expect_gt(length(portable), 4000)
  expect_identical(portable, utils::capture.output(eval(code)))
  expect_identical(portable, in_new_process(code, "RANDSHIFT_NO_AVX2=1"))
})

test_that("tests run inside mclapply() after threads were used", {
  skip_on_os("windows")
  cells <- spatstat_data("amacrine")
  p <- function(seed) seeded(rs_test(cells), seed)$p.value
  expected <- lapply(1:2, p)
  expect_identical(parallel::mclapply(1:2, p, mc.cores = 2), expected)
})

test_that("an interrupt stops hours of work, after a progress bar, and leaves R usable", {
  skip_on_os("windows")
  skip_on_cran()
  output <- in_new_process(quote({
    options(cli.dynamic = TRUE)
    points <- function(n) spatstat.geom::ppp(runif(n), runif(n), check = FALSE)
    x <- points(1e5)
    system(paste0("(sleep 4; kill -INT ", Sys.getpid(), ")"), wait = FALSE)
    outcome <- tryCatch(
      rs_test(x, points(1e5), "K_torus", 99999, engine = "exact"),
      interrupt = function(condition) "interrupted"
    )
    cat("\n", outcome, class(rs_test(points(50), points(50)))[[1]], "\n")
  }))
  expect_match(paste(output, collapse = ""), "0%")
  expect_identical(output[[length(output)]], " interrupted rs_test ")
})

test_that("the default threads are those granted, as the settings stand now", {
  skip_if(parallelly::availableCores() < 2, "only one core is granted")
  withr::local_options(randshift.threads = NULL)
  threads <- function(...) c(check_threads(...))
  expect_gte(threads(NULL), 2)
  expect_equal(withr::with_envvar(c(SLURM_CPUS_PER_TASK = "1"), threads(NULL)), 1)
  expect_gte(threads(NULL), 2)
  withr::local_options(mc.cores = 1)
  expect_equal(threads(NULL), 1)
  expect_equal(threads(2), 2)
  expect_equal(withr::with_options(list(randshift.threads = 2), threads(NULL)), 2)
  withr::local_options(parallelly.availableCores.custom = function() stop("broken"))
  expect_refusal(threads(NULL), "argument", "Give `threads`")
})
