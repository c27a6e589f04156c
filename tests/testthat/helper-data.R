options(randshift.progress = FALSE)

`%||%` <- function(value, default) if (is.null(value)) default else value

spatstat_data <- function(name) {
  skip_if_not_installed("spatstat.data")
  getExportedValue("spatstat.data", name)
}

# Reference data that are not ours to ship.
shared_file <- function(...) {
  path <- file.path(Sys.getenv("RANDSHIFT_SHARED", "../../../shared"), ...)
  skip_if_not(file.exists(path), "the reference data are not here")
  path
}

shared_csv <- function(...) utils::read.csv(shared_file(...))

box <- spatstat.geom::owin(c(0, 2), c(0, 1))

# An L with a hole, and an island.
ell <- spatstat.geom::owin(poly = list(
  list(x = c(0, 2, 2, 1, 1, 0), y = c(0, 0, 0.8, 0.9, 1.6, 1.6)),
  list(x = c(0.3, 0.4, 0.6), y = c(0.3, 0.6, 0.3)),
  list(x = c(1.3, 1.9, 1.6), y = c(1.1, 1.1, 1.6))
))

uniform <- function(n, window = box) {
  x <- stats::runif(5 * n, window$xrange[[1]], window$xrange[[2]])
  y <- stats::runif(5 * n, window$yrange[[1]], window$yrange[[2]])
  kept <- utils::head(which(spatstat.geom::inside.owin(x, y, window)), n)
  spatstat.geom::ppp(x[kept], y[kept], window = window, check = FALSE)
}

near <- function(points, sd = 0.01) {
  x <- stats::rnorm(points$n, points$x, sd)
  y <- stats::rnorm(points$n, points$y, sd)
  kept <- spatstat.geom::inside.owin(x, y, points$window)
  spatstat.geom::ppp(x[kept], y[kept], window = points$window, check = FALSE)
}

field <- function(dimyx = c(23, 40), window = box, scale = 0.2) {
  gaussian_sampler(frame_of(window), dimyx, scale)()[[1]]
}

some_shifts <- function(n = 7, most = 0.3) matrix(stats::runif(2 * n, -most, most), n)

# The value of `code` from a fixed seed, without the package's remarks.
seeded <- function(code, seed = 1) withr::with_seed(seed, quietly(code))

expect_refusal <- function(code, kind, pattern) {
  expect_error(quietly(code), pattern, class = paste0("randshift_error_", kind))
}

expect_same_test <- function(a, b) {
  parts <- c("p.value", "values", "scores", "shifts")
  expect_equal(a[parts], b[parts], tolerance = 1e-9)
}

# Runs R code in a new process, and returns what it prints.
in_new_process <- function(code, shell = "", wait = TRUE) {
  script <- tempfile(fileext = ".R")
  paths <- paste(deparse(.libPaths()), collapse = "")
  writeLines(c(paste0(".libPaths(", paths, ")"), "library(randshift)", deparse(code)), script)
  # Some of these calls would take hours if nothing stopped them.
  limit <- if (wait && .Platform$OS.type == "unix" && nzchar(Sys.which("timeout"))) "timeout 120"
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  command <- paste(shell, limit, rscript, shQuote(script), "2>&1")
  withr::with_envvar(c(R_TESTS = ""), system(command, intern = wait, wait = wait))
}

# The text on the page, without the numbers that place it.
drawn <- function(code) {
  path <- withr::local_tempfile()
  withr::with_pdf(path, code, compress = FALSE, useKerning = FALSE)
  text <- grep(" Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  text <- sub("^[^(]*[(](.*)[)] Tj$", "\\1", text, useBytes = TRUE)
  gsub("\\", "", paste(text, collapse = " "), fixed = TRUE)
}

sieve <- spatstat.geom::owin(
  0:1, 0:1, mask = matrix(withr::with_seed(1, stats::runif(48^2)) > 0.3, 48)
)

# What Rust is given for a test.
spec_of <- function(x, y, ...) {
  request <- new_request(...)
  design <- read_design(x, y, c("x", "y"), request)
  native_spec(prepare_study(design, plan_recipe(design, request)))
}

# The projection keeps the counties' datum, since a change of datum may need a download.
north_carolina <- function() {
  skip_if_not_installed("sf")
  sf::st_transform(sf::st_read(system.file("shape/nc.shp", package = "sf"), quiet = TRUE), 26717)
}
