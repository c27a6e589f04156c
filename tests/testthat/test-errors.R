x <- seeded(uniform(80))
y <- seeded(uniform(70), 2)
z <- seeded(field())

test_that("bad arguments say what to do", {
  set.seed(1)
  say <- function(code) {
    error <- expect_error(code, class = "randshift_error")
    writeLines(c(class(error)[[1]], strwrap(conditionMessage(error), 90)))
  }
  expect_snapshot(cran = TRUE, {
    say(rs_test(x[0], y))
    say(rs_test(x, y[spatstat.geom::square(1)]))
    say(rs_test(uniform(50, ell), uniform(50, ell), "K_torus"))
    say(rs_test(x, y, nshifts = 0))
    say(rs_test(x, y, radius = 5))
    say(rs_test(x, y, r = c(0.1, 3)))
    say(rs_test(x, y, r = c(0.2, 0.1)))
    say(rs_test(x, y, "K_toros"))
    say(rs_test(x, y, alternativ = "less"))
    say(rs_test(x, y, shifts = 1:3))
    say(rs_test("trees.csv", y))
  })
})

test_that("no argument is ignored", {
  ignored <- function(...) expect_refusal(rs_test(...), "argument", "would be ignored")
  ignored(x, y, "K_torus", bandwidth = 0.1)
  ignored(x, z, correction = "translate")
  expect_refusal(rs_test(x, y, "G_torus", correction = "translate"), "argument", "unrestricted")
  ignored(x, y, "G_torus", engine = "lattice")
  ignored(x, y, pcf = list(NULL, NULL))
  ignored(x, y, at = x)
  ignored(x, y, "K_torus", nuisance = list(z))
  ignored(x, y, "G_count", trend = TRUE)
  ignored(z, z, among = y)
  ignored(x, y, status = "A")
  ignored(x, z, by = "cover")
  ignored(x, y, coords = c("a", "b"))
  ignored(x, y, "K_exact", shifts = cbind(0.1, 0.1))
  ignored(x, y, shifts = cbind(0.1, 0.1), radius = 0.2)
  ignored(x, y, shifts = cbind(0.1, 0.1), nshifts = 99)
  ignored(x, z, r = 0.1)
  ignored(x, z, at = y)
  ignored(z, z, mark = TRUE)
  ignored(z, z, "viladomat", radius = 0.1)
})

test_that("empty and nested arguments get a classed error", {
  expect_refusal(rs_test(x, y, nuisance = list(NULL)), "input", "empty")
  cells <- data.frame(x = x$x, y = x$y, type = c("a", "b"), image = rep(1:4, each = 20))
  expect_refusal(rs_cohort(cells[0, ], image = "image"), "sparse", "no points")
  cells$arm <- as.list(cells$image > 2)
  expect_refusal(rs_cohort(cells, image = "image", group = "arm"), "input", "unlist")
})

test_that("the limits are enforced", {
  expect_refusal(rs_test(x, y, nshifts = 1e12), "limit", "1,000,000")
  expect_refusal(rs_test(x, y, r = seq_len(1e9)), "limit", "10,000")
  expect_refusal(
    rs_test(x, y, nshifts = 1e6, r = 1:100 / 1000), "limit", "nshifts \\* length\\(r\\)"
  )
  many <- structure(
    list(x = seq_len(3e7), y = seq_len(3e7)), class = "data.frame", row.names = c(NA, -3e7L)
  )
  expect_refusal(rs_test(many, y), "limit", "points")
  spots <- expand.grid(x = 1:4, y = 1:4)
  expect_refusal(rs_pairs(matrix(0, 16, 3300), at = spots), "limit", "pairs")
  expect_refusal(rs_calibrate(x, y, runs = 1e9), "limit", "runs")
  expect_refusal(rs_test(field(c(80, 80)), z, "viladomat"), "limit", "viladomat")
  skip_if_not_installed("terra")
  huge <- terra::rast(nrows = 1e5, ncols = 1e5, crs = "")
  expect_refusal(rs_test(huge, huge), "limit", "pixels")
})

test_that("a test that does not fit in memory is refused, and R lives on", {
  skip_on_os(c("windows", "mac"))
  skip_on_cran()
  output <- in_new_process(shell = "ulimit -v 1500000; OPENBLAS_NUM_THREADS=1", quote({
    points <- function() spatstat.geom::ppp(runif(50), runif(50))
    for (nshifts in c(1e9, 1e6)) {
      cat(
        class(tryCatch(rs_test(points(), points(), "K_torus", nshifts), error = identity))[[1]], ""
      )
    }
    cat(class(rs_test(points(), points(), "K_torus"))[[1]], "\n")
  }))
  expect_identical(output, "randshift_error_limit randshift_error_limit rs_test ")
})

test_that("degenerate input gives a p-value or a classed error", {
  set.seed(1)
  pick <- function(...) list(...)[[sample(...length(), 1)]]
  sliver <- spatstat.geom::owin(poly = list(x = c(0, 2, 2), y = c(0, 0.99, 1)))
  outcomes <- replicate(400, {
    unit <- pick(1, 1, 1e-12, 1e12)
    window <- pick(box, box, ell, sliver, spatstat.geom::as.mask(ell, dimyx = 5))
    points <- function() {
      p <- uniform(pick(1, 2, 3, 40, 40, 200), spatstat.geom::Frame(window))
      xy <- pick(
        cbind(p$x, p$y), cbind(p$x, p$y), cbind(p$x, 0.5), round(cbind(p$x, p$y)), cbind(0 * p$x, 0)
      )
      data.frame(
        x = unit * xy[, 1], y = unit * xy[, 2], m = pick(p$x, 0, NA_real_, round(p$y), 1e308 * p$y)
      )
    }
    image <- function() {
      values <- pick(
        rnorm(12), rnorm(12), rep(1, 12), c(1, rep(NA, 11)), 1e-310 * 1:12, 1e307 * 1:12, 1:12 > 6
      )
      spatstat.geom::im(
        matrix(values, pick(1, 3, 12)), xrange = unit * c(0, 2), yrange = unit * c(0, 1.6)
      )
    }
    classes <- function() new_image(factor(sample(3, 12, TRUE)), 3:4, unit * c(0, 2, 0, 1.6))
    rule <- sample(c(statistics$covariance$edges, "auto"), 1)
    arguments <- pick(
      list(
        points(), points(), sample(menus$patterns$methods, 1),
        r = pick(NULL, unit * c(0, 1e-9), unit * 0.4)
      ),
      list(points(), image(), rule, statistic = pick(NULL, "cwr", "tau", stats::var)),
      list(points(), image(), rule, nuisance = list(image())),
      list(points(), image(), pick(rule, "viladomat", "whitened"), mark = "m"),
      list(pick(points(), image()), classes(), rule),
      list(points(), points(), trend = pick(TRUE, unit), nuisance = pick(NULL, image())),
      list(image(), image(), "whitened", nuisance = pick(NULL, list(image()))),
      list(
        image(), image(), rule, statistic = pick(NULL, "kendall", "pearson"),
        engine = pick("auto", "lattice")
      )
    )
    arguments$window <- if (unit == 1) window else pick(NULL, unit * frame_of(window))
    arguments$radius <- pick(NULL, NULL, NULL, unit * 1e-9, unit * 0.9)
    tryCatch(
      quietly(do.call(rs_test, c(arguments, nshifts = pick(1, 19))))$p.value,
      randshift_error = function(error) {
        if (inherits(error, "randshift_error_internal")) stop(error) else NA
      }
    )
  })
  expect_true(all(outcomes > 0 & outcomes <= 1, na.rm = TRUE))
  expect_gt(sum(!is.na(outcomes)), 40)
})
