x <- seeded(uniform(100), 1)
y <- seeded(uniform(100), 2)

call_of <- function(code) conditionCall(expect_error(code, class = "randshift_error"))

test_that("conditions have their classes, and users' text stays text", {
  texts <- c(
    "{stop('run')} {.val x} }{", "100%s %d", strrep("long  line ", 30), "two\nlines", "caf\xe9"
  )
  signals <- list(error = abort, warning = warn, message = inform)
  for (type in names(signals)) {
    for (text in texts) {
      caught <- tryCatch(signals[[type]]("kind", c(name = "Got "), text), condition = identity)
      expect_identical(class(caught)[1:2], paste0("randshift_", type, c("_kind", "")))
      expect_s3_class(caught, type)
      expected <- paste0("Got ", text, if (type == "message") "\n")
      expect_identical(charToRaw(conditionMessage(caught)), charToRaw(expected))
    }
  }
})

test_that("an error that nobody catches shows the call and the text", {
  skip_on_cran()
  script <- withr::local_tempfile(lines = "randshift::rs_test(1, 2, nshifts = '{a} 5%s')")
  shown <- suppressWarnings(
    system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE)
  )
  expect_match(shown[[1]], "rs_test()", fixed = TRUE)
  expect_match(shown[[2]], "{a} 5%s", fixed = TRUE)
})

test_that("errors name the user's call", {
  expect_identical(call_of(rs_test(x, y, nshifts = 0)), quote(rs_test(x, y, nshifts = 0)))
  expect_identical(call_of(randshift::rs_test(x[0], y)), quote(randshift::rs_test(x[0], y)))
  expect_identical(call_of(rs_test(cbind(1)[, 1], y)), quote(rs_test(cbind(1)[, 1], y)))
  expect_identical(call_of(rs_pair(rs_pairs(1), "a", "b")), quote(rs_pairs(1)))
  expect_identical(call_of(rs_calibrate(x[0], y)), quote(rs_calibrate(x[0], y)))
  expect_identical(call_of(lapply(1, rs_test))[[1]], quote(rs_test))
  fit <- seeded(quietly(rs_test(x, y, nshifts = 19)))
  expect_identical(call_of(summary(fit, wrong = 1)), quote(summary(fit, wrong = 1)))
})

test_that("errors from Rust and from one image of a cohort name the user's call", {
  from_rust <- function() native("no such routine", list())
  expect_identical(call_of(rs_test(from_rust(), y)), quote(rs_test(from_rust(), y)))
  cells <- data.frame(x = x$x, y = x$y, type = c("a", "b"), image = rep(1:2, each = 50))
  call <- quote(rs_cohort(cells, image = "image", mark = "type", radius = 50))
  expect_identical(call_of(quietly(eval(call))), call)
})

test_that("an error that a worker made is given the user's call", {
  failure <- tryCatch(abort("input", "Bad."), error = identity)
  expect_null(conditionCall(failure))
  expect_identical(call_of(rs_test(raise_again(failure))), quote(rs_test(raise_again(failure))))
})

test_that("an error holds none of the data of a do.call()", {
  many <- seeded(uniform(1e5))
  error <- expect_error(do.call(rs_test, list(many, many, nshifts = 0)), class = "randshift_error")
  expect_identical(conditionCall(error), quote(rs_test(`<ppp>`, `<ppp>`, nshifts = 0)))
  error <- tryCatch(do.call(rs_test, list(many, many, nshifts = 0)), error = identity)
  expect_lt(length(serialize(error, NULL)), 5000)
})

test_that("a seed gives the same numbers under any generator, and leaves the caller's alone", {
  draw <- function() c(runif(1), rnorm(1), sample.int(1000, 1))
  expected <- seeded(draw(), 7)
  withr::local_seed(1, .rng_kind = "L'Ecuyer-CMRG", .rng_normal_kind = "Kinderman-Ramage")
  before <- .Random.seed
  expect_identical(with_seed(7, draw()), expected)
  expect_identical(.Random.seed, before)
})

test_that("the progress bar waits two seconds, and is drawn only on a terminal", {
  skip_on_cran()
  withr::local_options(randshift.progress = TRUE, cli.dynamic = TRUE)
  drawn <- function(bar) {
    paste(capture_messages({
      bar$update(0.5)
      bar$close()
    }), collapse = "")
  }
  bars <- list(progress_bar(), progress_bar())
  expect_identical(drawn(bars[[1]]), "")
  Sys.sleep(2.1)
  expect_match(drawn(bars[[1]]), "50%")
  withr::local_options(cli.dynamic = FALSE)
  expect_identical(drawn(bars[[2]]), "")
})
