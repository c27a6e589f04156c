# The filter of a regression.

test_that("with every predecessor, the filter is the inverse of the Cholesky factor", {
  set.seed(1)
  sites <- with_neighbours(uniform(40), 39L)
  order <- sites$order
  d <- spatstat.geom::pairdist(sites$x, sites$y)[order, order] / 0.4
  for (derivatives in 0:2) {
    correlation <- list(range = 0.4, nugget = 0.2, derivatives = derivatives)
    filter <- c(sites["neighbours"], native("filter", c(sites, correlation)))
    nu <- derivatives + 0.5
    matern <- 0.8 * 2^(1 - nu) / gamma(nu) * d^nu * besselK(d, nu)
    diag(matern) <- 1
    expect_equal(whiten(diag(40), filter)[order, order], solve(t(chol(matern))), tolerance = 1e-9)
  }
  # Each next site is the farthest from those before it.
  gaps <- spatstat.geom::pairdist(sites$x, sites$y)[order, order]
  farthest <- vapply(
    2:39, function(k) which.max(apply(gaps[k:40, 1:(k - 1), drop = FALSE], 1, min)), 1L
  )
  expect_equal(unname(farthest), rep(1, 38))
})

test_that("the fitted correlation is that of nlme", {
  skip_if_not_installed("nlme")
  set.seed(2)
  sites <- as.data.frame(uniform(80))
  sites$z <- field(c(64, 128), scale = 0.3)[sites] + stats::rnorm(80, sd = 0.5)
  ours <- fit_filter(with_neighbours(sites, 40L), sites$z, matrix(1, 80))
  theirs <- nlme::gls(z ~ 1, sites, nlme::corExp(c(0.3, 0.2), form = ~ x + y, nugget = TRUE))
  theirs <- stats::coef(theirs$modelStruct$corStruct, unconstrained = FALSE)
  expect_equal(unlist(ours[c("range", "nugget")]), theirs, tolerance = 0.15)
})
