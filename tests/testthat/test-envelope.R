test_that("the envelope test equals GET's on the reference cases", {
  skip_if_not_installed("jsonlite")
  cases <- jsonlite::read_json(shared_file("fixtures", "erl.json"))
  expect_length(cases, 8)
  for (case in cases) {
    curves <- do.call(rbind, lapply(case$funcs, unlist))
    for (expected in case$results) {
      found <- erl_envelope(curves, expected$alternative, expected$alpha)
      expect_equal(found$p_value, expected$p)
      if (expected$alternative != "greater") expect_equal(found$low, as.double(unlist(expected$lo)))
      if (expected$alternative != "less") expect_equal(found$high, as.double(unlist(expected$hi)))
    }
  }
})

test_that("GET gives the same p-value and envelope from the curve set", {
  skip_if_not_installed("GET")
  cells <- spatstat_data("amacrine")
  for (method in c("K_torus", "K_count", "K_ker")) {
    for (side in c("two.sided", "less", "greater")) {
      fit <- seeded(rs_test(cells, method = method, nshifts = 199, alternative = side))
      peer <- GET::global_envelope_test(as_curve_set(fit), type = "erl", alternative = side)
      expect_equal(attr(peer, "p"), fit$p.value)
      expect_equal((peer$obs > peer$hi) - (peer$obs < peer$lo), fit$envelope$outside)
    }
  }
})

test_that("the curve leaves the envelope exactly when the test rejects", {
  set.seed(1)
  for (run in 1:60) {
    fit <- rs_test(uniform(100), uniform(100), sample(c("K_torus", "K_count"), 1), 39, alpha = 0.25)
    expect_identical(any(fit$envelope$outside != 0), fit$p.value <= 0.25)
    with(
      fit$envelope,
      expect_true(all(outside != 0 | (observed >= low - 1e-12 & observed <= high + 1e-12)))
    )
  }
})

test_that("every result has a finite curve set", {
  set.seed(2)
  fits <- list(rs_test(uniform(40), uniform(40), "G_minus"), rs_test(uniform(50), field()))
  for (curves in lapply(fits, as_curve_set)) {
    expect_s3_class(curves, c("curve_set", "list"), exact = TRUE)
    expect_true(all(is.finite(curves$funcs)))
    expect_identical(colnames(curves$funcs)[1:2], c("obs", "sim1"))
    expect_length(curves$r, nrow(curves$funcs))
  }
  expect_refusal(as_curve_set(1), "input", "rs_test")
})
