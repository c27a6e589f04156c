# Each case runs in a new process, where earlier tests have not yet made R's heap large.

# The most that resident memory grows, in MB, over `times` calls after a first one, and how the
# calls ended.
memory_growth <- function(setup, call, times) {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/status"), "resident memory is read from /proc")
  # These tell the allocator to keep what is freed, which would look like growth.
  withr::local_envvar(MALLOC_TRIM_THRESHOLD_ = NA, MALLOC_MMAP_THRESHOLD_ = NA)
  printed <- in_new_process(bquote({
    options(randshift.progress = FALSE, randshift.threads = 1)
    resident <- function() {
      line <- grep("^VmRSS", readLines("/proc/self/status"), value = TRUE)
      as.double(gsub("\\D", "", line)) / 1024
    }
    scatter <- function(n, window = spatstat.geom::owin(c(-0.7, 0.7), c(-0.7, 0.7))) {
      spatstat.geom::ppp(runif(n, -0.7, 0.7), runif(n, -0.7, 0.7), window = window, check = FALSE)
    }
    set.seed(1)
    .(setup)
    once <- function() {
      on.exit(setTimeLimit())
      class(suppressMessages(suppressWarnings(.(call))))[[1L]]
    }
    endings <- character()
    sizes <- double()
    for (i in 0:.(times)) {
      endings <- union(endings, tryCatch(once(), error = conditionMessage))
      sizes <- c(sizes, resident())
    }
    writeLines(c(format(max(sizes) - sizes[[1L]]), endings))
  }))
  list(growth = as.double(printed[[1L]]), endings = printed[-1L])
}

test_that("windows do not pile up, however the calls end", {
  # With this many points, the window's tables take 3.5 MB that R's collector cannot see.
  setup <- quote({
    x <- scatter(1000, spatstat.geom::disc(npoly = 12))
    y <- scatter(1000, spatstat.geom::disc(npoly = 12))
  })
  calls <- alist(
    "^rs_test$" = rs_test(x, y, "G_minus", 3),
    "No part of the window" = rs_test(x, y, "G_minus", 3, radius = 0.99),
    "my own" = rs_test(x, y, "minus", 3, statistic = function(x, y) stop("my own"))
  )
  for (ending in names(calls)) {
    found <- memory_growth(setup, calls[[ending]], 45)
    expect_match(found$endings, ending)
    expect_lt(found$growth, 90)
  }
})

test_that("a time limit frees the work that it stops", {
  setup <- quote({
    x <- scatter(1e5)
    y <- scatter(1e5)
    # A limit that is reached while R loads a package can be lost.
    suppressMessages(rs_test(x[1:500], y[1:500], "K_torus", 19))
  })
  call <- quote({
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    rs_test(x, y, "K_torus", 9999, engine = "exact")
  })
  found <- memory_growth(setup, call, 15)
  expect_match(found$endings, "time limit")
  expect_lt(found$growth, 90)
})

test_that("a result that R has no room for is freed", {
  setup <- quote({
    x <- scatter(20)
    y <- scatter(20)
    # Just above the size that R's heap starts with, and below the result's 80 MB.
    mem.maxVSize(gc()[2L, 4L] + 1)
  })
  call <- quote(rs_test(x, y, "K_torus", 20000, r = seq(0.001, 0.05, length.out = 500)))
  found <- memory_growth(setup, call, 3)
  expect_match(found$endings, "vector memory")
  expect_lt(found$growth, 160)
})
