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

test_that("the unit of the values does not change the test", {
  maps <- seeded(list(field(), field(), field()))
  test <- function(unit, ...) {
    seeded(rs_test(maps[[1]] * unit, maps[[2]], method = "whitened", nshifts = 99, ...))$p.value
  }
  for (unit in c(1e-300, 1e300)) {
    expect_equal(test(unit), test(1))
    expect_equal(test(unit, nuisance = maps[[3]]), test(1, nuisance = maps[[3]]))
  }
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

test_that("the observed value is the correlation of the filtered layers", {
  set.seed(3)
  x <- field(scale = 0.5)
  y <- x + 2 * field(scale = 0.5)
  at <- uniform(150)
  fit <- quietly(rs_test(x, y, "whitened", 199, at = at))
  filter <- fit_filter(with_neighbours(at), x[at], matrix(1, 150))
  filtered <- whiten(cbind(x[at], y[at], 1), filter)
  left <- stats::lm.fit(filtered[, 3, drop = FALSE], filtered[, 1:2])$residuals
  expect_equal(fit$values[[1]], sum(left[, 1] * left[, 2]) / sqrt(prod(colSums(left^2))))
  expect_equal(fit$p.value, 0.01)
  expect_output(print(fit), "range\\s+of")
  expect_same_test(
    seeded(rs_test(spatstat.geom::setmarks(at, x[at]), y, "whitened", 39, mark = TRUE)),
    seeded(rs_test(x, y, "whitened", 39, at = at))
  )
  expect_refusal(rs_test(x, y, "whitened", at = uniform(6)), "sparse", "whitening needs 10")
})

test_that("a nuisance field is allowed for, in any window and with gaps", {
  p <- seeded(replicate(20, {
    z <- replicate(3, field(c(32, 40), ell), FALSE)
    y <- z[[1]] + z[[2]]
    y$v[sample(length(y$v), 100)] <- NA
    test <- function(...) {
      rs_test(z[[1]] + z[[3]], y, "whitened", 79, at = uniform(200, ell), ...)$p.value
    }
    c(test(), test(nuisance = z[1]))
  }))
  expect_gt(mean(p[1, ] <= 0.05), 0.8)
  expect_lte(sum(p[2, ] <= 0.05), stats::qbinom(0.999, 20, 0.05))
})

spots <- subset(expand.grid(column = 0:39, row = 0:19), (column + row) %% 2 == 0)
spots <- seeded(data.frame(x = spots$column / 20, y = spots$row * sqrt(3) / 20)[sample(400, 350), ])
genes <- seeded(replicate(3, stats::rpois(350, exp(field(window = ell, scale = 0.1)[spots * 0.9]))))
genes <- cbind(a = genes[, 1], b = genes[, 1] + genes[, 2], c = genes[, 3])

test_that("values on a lattice move by whole steps, and both engines agree", {
  test <- function(...) seeded(rs_test(genes[, 1], genes[, 2], at = spots, nshifts = 99, ...))
  fit <- test(engine = "exact")
  expect_same_test(fit, test())
  steps <- cbind(fit$shifts[, 1] * 20, fit$shifts[, 2] * 20 / sqrt(3))
  expect_equal(steps, round(steps), tolerance = 1e-6)
  expect_equal(rowSums(round(steps)) %% 2, rep(0, 99))
  expect_equal(fit$p.value, 0.02)
  expect_refusal(test(method = "torus"), "argument", "lattice of spots")
})

test_that("rs_pairs() takes such values as a table, a matrix or a sparse matrix", {
  pairs <- function(...) plain_table(seeded(rs_pairs(..., nshifts = 199)))
  dense <- pairs(genes, at = spots)
  expect_identical(dense$p.value <= 0.05, c(TRUE, FALSE, FALSE))
  expect_equal(pairs(cbind(spots, genes), method = "whitened"), dense)
  expect_equal(pairs(genes[, 1:2], genes[, 3], at = spots)$effect, dense$effect[2:3])
  expect_match(pairs(cbind(genes, flat = 0), at = spots)$note[[3]], "\"flat\" is constant")
  expect_refusal(pairs(genes[-1, ], at = spots), "input", "349 rows")
  skip_if_not_installed("Matrix")
  expect_equal(pairs(Matrix::Matrix(t(genes), sparse = TRUE), at = spots), dense)
})
