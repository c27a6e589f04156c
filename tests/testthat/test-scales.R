# The default test of two variables.

grid <- expand.grid(x = 1:20, y = 1:20)
bell <- exp(-outer(1:20, 1:20, `-`)^2 / 8)
patches <- function() c(scale(c(bell %*% matrix(stats::rnorm(400), 20) %*% bell)))
of_columns <- function(a, b, sites = grid, ...) {
  silently(rs_test(cbind(sites, a, b), mark = c("a", "b"), nshifts = 99, ...))
}
as_map <- function(values) spatstat.geom::im(values, xrange = 0:1, yrange = 0:1)

test_that("two counts without autocorrelation get the test of their products", {
  set.seed(1)
  a <- rep(0:1, 200)[sample(400)]
  b <- ifelse(runif(400) < 0.6, a, 1 - a)
  fit <- rs_test(as_map(matrix(a, 20)), as_map(matrix(b, 20)), nshifts = 99)
  expect_equal(fit$scales$r, 0)
  expect_equal(fit$effect, cor(a, b))
  # The products of two such variables are all of one size, so the score is the usual one.
  expect_gte(fit$p.value, 0.98 * 2 * pnorm(-abs(cor(a, b)) * sqrt(399)))
  expect_lt(abs(qnorm(fit$p.value / 2) + cor(a, b) * sqrt(399)), 0.5)
})

test_that("the effect is the correlation of the observations, and near that of gls", {
  skip_if_not_installed("nlme")
  set.seed(2)
  sites <- as.data.frame(uniform(120))
  root <- t(chol(exp(-as.matrix(dist(sites)) / 0.3)))
  sites$a <- drop(root %*% rnorm(120))
  sites$b <- 0.6 * sites$a + 0.8 * drop(root %*% rnorm(120))
  fit <- rs_test(sites, mark = c("a", "b"), nshifts = 99)
  seen <- fit$observations[c("first", "second")]
  expect_equal(fit$effect, sum(seen$first * seen$second) / sqrt(prod(colSums(seen^2))))
  t <- coef(summary(nlme::gls(b ~ a, sites, nlme::corExp(0.3, form = ~ x + y))))["a", "t-value"]
  expect_equal(fit$scales$effect[[1]], t / sqrt(t^2 + 118), tolerance = 0.1)
  expect_lt(fit$p.value, 1e-4)
  expect_equal(rs_test(sites, mark = c("b", "a"), shifts = fit$shifts)$p.value, fit$p.value)
})

test_that("a shift's score is a direct sum over the overlap, with the fit taken out", {
  set.seed(3)
  steps <- cbind(c(3, 0, -5), c(0, 4, 2))
  fit <- silently(
    rs_test(cbind(grid, a = rnorm(400), b = rnorm(400)), mark = c("a", "b"), shifts = steps)
  )
  seen <- fit$observations[order(fit$observations$y, fit$observations$x), ]
  roles <- if (fit$settings$moved == 2) c("first", "second") else c("second", "first")
  moving <- seen[[roles[[2]]]]
  left <- lm.fit(cbind(moving), seen[[roles[[1]]]])$residuals
  direct <- apply(steps, 1, function(v) {
    products <- left * moving[match(paste(grid$x - v[[1]], grid$y - v[[2]]), paste(grid$x, grid$y))]
    sum(products, na.rm = TRUE) / sqrt(sum(products^2, na.rm = TRUE))
  })
  shifted <- fit$values[1, -1]
  expect_equal(shifted / sqrt(sum(shifted^2)), direct / sqrt(sum(direct^2)))
})

test_that("it says at which scales a relation lies, with one verdict on either side", {
  set.seed(4)
  zones <- patches()
  values <- replicate(2, 0.7 * zones + rnorm(400))
  fit <- of_columns(values[, 1], values[, 2])
  expect_named(fit$scales, c("r", "effect", "conf.low", "conf.high", "outside"))
  expect_true(fit$scales$r[[fit$settings$peak]] > 0 && fit$p.value < 0.001)
  expect_output(print(fit), "It\\s+shows\\s+.*over")
  expect_identical(of_columns(values[, 1], values[, 2], method = "whitened")$scales$r, 0)
  for (run in 1:12) {
    side <- sample(c("two.sided", "less", "greater"), 1)
    shared <- runif(1, -0.3, 0.3) * patches()
    fit <- of_columns(abs(shared[[1]]) * patches() + shared + rnorm(400), patches() + shared,
                      alternative = side, alpha = runif(1, 0.01, 0.6))
    found <- fit$p.value <= fit$settings$alpha
    expect_identical(prod(fit$conf.int) > 0, found)
    expect_identical(any(fit$scales$outside != 0), found)
  }
})

test_that("meuse's metals fall with the distance to the river", {
  skip_if_not_installed("sp")
  meuse <- get(utils::data("meuse", package = "sp", envir = environment()))
  metals <- c("zinc", "lead", "copper", "cadmium")
  found <- seeded(rs_pairs(meuse, mark = c(metals, "dist"), to = "dist", nuisance = FALSE))
  expect_true(all(found$p.value < 0.05 & found$direction == "negative"))
})

test_that("the unit of the values does not change the test, and marks are fields at sites", {
  maps <- seeded(list(field(), field(), field()))
  test <- function(unit, ...) seeded(rs_test(maps[[1]] * unit, maps[[2]], ...))$p.value
  for (unit in c(1e-300, 1e300)) {
    expect_equal(test(unit), test(1))
    expect_equal(test(unit, nuisance = maps[[3]]), test(1, nuisance = maps[[3]]))
  }
  at <- seeded(uniform(150))
  expect_same_test(
    seeded(rs_test(spatstat.geom::setmarks(at, maps[[1]][at]), maps[[2]], mark = TRUE)),
    seeded(rs_test(maps[[1]], maps[[2]], at = at))
  )
  expect_refusal(rs_test(maps[[1]], maps[[2]], at = at[1:6]), "sparse", "Too few observations: 6")
})

test_that("a nuisance field is allowed for, in any window and with gaps", {
  p <- seeded(replicate(20, {
    z <- replicate(3, field(c(32, 40), ell), FALSE)
    y <- z[[1]] + z[[2]]
    y$v[sample(length(y$v), 100)] <- NA
    test <- function(...) {
      rs_test(z[[1]] + z[[3]], y, nshifts = 79, at = uniform(200, ell), ...)$p.value
    }
    c(test(), test(nuisance = z[1]))
  }))
  expect_gt(mean(p[1, ] <= 0.05), 0.8)
  expect_lte(sum(p[2, ] <= 0.05), stats::qbinom(0.999, 20, 0.05))
})

test_that("blocks, regions and strips count once, also under noise", {
  set.seed(5)
  counted <- function(a, b) nrow(silently(rs_test(as_map(a), as_map(b), nshifts = 19))$observations)
  blocks <- function(noise = 0, count = 12) {
    matrix(rnorm(count^2), count) %x% matrix(1, 48 / count, 48 / count) + rnorm(48^2, 0, noise)
  }
  expect_equal(counted(blocks(), blocks(0.01)), 144)
  expect_lte(counted(blocks(0.01), blocks(0.01)), 144)
  expect_equal(counted(matrix(rnorm(48^2), 48), matrix(rpois(48^2, 0.2), 48)), 48^2)
  expect_refusal(counted(blocks(0, 2), blocks(0, 2)), "sparse", "Too few observations: 4")
  treated <- rep(0:1, 10)[grid$x]
  fit <- of_columns(rnorm(20)[grid$x] + rnorm(400), treated)
  expect_lte(nrow(fit$observations), 20)
  expect_output(print(fit), "counted\\s+\\d+\\s+observations,\\s+since")
  # Rows at one place are one observation.
  twice <- of_columns(rnorm(800), rnorm(800), rbind(grid, grid))
  expect_equal(twice$observations$sites, rep(2L, 400))
})

test_that("a relation whose strength varies is not merged away", {
  p <- seeded(replicate(10, {
    parts <- replicate(2, exp(patches() + 0.3 * rnorm(400)))
    of_columns(parts[, 1], rowSums(parts))$p.value
  }))
  expect_lt(max(p), 0.05)
})

test_that("any two columns get separate halves of their total", {
  for (count in c(4, 5, 7, 16, 33)) {
    columns <- lapply(seq_len(count), function(k) list(values = as.double(seq_len(count) == k)))
    names(columns) <- paste0("g", seq_len(count))
    found <- split_references(columns, count)
    halves <- do.call(rbind, found$halves)
    expect_equal(anyDuplicated(halves), 0)
    expect_true(all(found$references[cbind(c(row(halves)), c(halves))] == 1))
    expect_equal(rowSums(found$references), rep(ncol(halves), count))
    expect_gte(min(colSums(found$references)), 2)
  }
})

test_that("proportions of independent abundances are not related, and a real relation stays", {
  set.seed(6)
  amounts <- sapply(c(a = 8, b = 1, c = 1, d = 1, e = 1, f = 1), function(mean) {
    mean * exp(0.5 * patches() + 0.3 * rnorm(400))
  })
  test <- function(values, ...) silently(rs_pairs(values, at = grid, ...))
  shares <- amounts / rowSums(amounts)
  expect_gt(mean(test(shares, nuisance = FALSE)$p.value <= 0.05), 0.5)
  expect_lte(sum(test(shares)$p.value <= 0.05), 3)
  amounts[, "c"] <- amounts[, "c"] * amounts[, "b"]
  expect_lt(test(amounts / rowSums(amounts), from = "b", to = "c")$p.value, 0.001)
  expect_refusal(test(prop.table(amounts[, 1:3], 1)), "total", "only 3 columns")
  expect_refusal(test(shares, method = "count"), "argument", "allow for their total")
})

test_that("a table goes without shifts only where they could not matter", {
  set.seed(7)
  values <- replicate(8, patches() + rnorm(400)) + outer(patches(), rep(1:0, c(3, 5)))
  test <- function(...) seeded(rs_pairs(values, at = grid, nshifts = 199, ...))
  screened <- test()
  full <- test(sequential = FALSE)
  shifted <- screened$nshifts > 0
  expect_true(any(shifted) && !all(shifted) && all(full$nshifts == 199))
  expect_equal(screened$p.value[shifted], full$p.value[shifted])
  expect_true(all((screened$p.value > 0.05 & screened$p.value <= full$p.value)[!shifted]))
  for (row in c(which(shifted)[[1]], which(!shifted)[[1]])) {
    expect_equal(rs_pair(screened[row, ])$p.value, full$p.value[[row]])
  }
})

test_that("rs_pairs() takes values as a table, a matrix or a sparse matrix", {
  spots <- subset(expand.grid(column = 0:39, row = 0:19), (column + row) %% 2 == 0)
  spots <- data.frame(x = spots$column / 20, y = spots$row * sqrt(3) / 20)
  genes <- seeded(replicate(3, stats::rpois(400, exp(patches()))))
  genes <- cbind(a = genes[, 1], b = genes[, 1] + genes[, 2], c = genes[, 3])
  pairs <- function(...) plain_table(seeded(rs_pairs(..., nshifts = 199)))
  dense <- pairs(genes, at = spots)
  expect_true(dense$p.value[[1]] < 0.05 && all(abs(dense$effect[-1]) < 0.2))
  expect_equal(pairs(cbind(spots, genes)), dense)
  expect_equal(pairs(genes[, 1:2], genes[, 3], at = spots)$effect, dense$effect[2:3])
  expect_match(pairs(cbind(genes, flat = 0), at = spots)$note[[3]], "\"flat\" is constant")
  expect_refusal(pairs(genes[-1, ], at = spots), "input", "399 rows")
  skip_if_not_installed("Matrix")
  expect_equal(pairs(Matrix::Matrix(t(genes), sparse = TRUE), at = spots), dense)
})

test_that("values go to the sparser sites as a loop takes them", {
  set.seed(8)
  dense <- as.data.frame(uniform(200))
  sparse <- rbind(as.data.frame(uniform(40)), dense[1, ], data.frame(x = 9, y = 9))
  values <- replace(rnorm(200), 5, NA)
  apart <- spatstat.geom::crossdist(dense$x, dense$y, sparse$x, sparse$y)
  direct <- sapply(1:40, function(j) {
    own <- which(max.col(-apart) == j & apart[, j] <= 0.3)
    mean(values[if (length(own) > 0) own else which.min(apart[, j])], na.rm = TRUE)
  })
  expect_equal(mover(dense, sparse, 0.3)(values), c(direct, values[[1]], NA))
})

test_that("two tables at different sites are tested column by column, also in a cohort", {
  section <- function() {
    truth <- field(scale = 0.1)
    table <- function(sites, names) {
      noise <- replicate(2, rnorm(sites$n, sd = 0.3))
      noise[, 1] <- noise[, 1] + truth[sites]
      cbind(as.data.frame(sites), stats::setNames(as.data.frame(noise), names))
    }
    list(table(uniform(300), c("a", "b")), table(uniform(500), c("a", "d")))
  }
  sections <- seeded(stats::setNames(replicate(5, section(), FALSE), paste0("s", 1:5)))
  found <- seeded(rs_pairs(sections$s1[[1]], sections$s1[[2]]))
  expect_identical(paste(found$x, found$y), c("a a", "a d", "b a", "b d"))
  expect_true(found$p.value[[1]] < 1e-4 && found$effect[[1]] < 0.95)
  expect_equal(rs_pair(found, "a", "a")$p.value, found$p.value[[1]])
  expect_match(drawn(plot(found, which = "data")), "a")
  cohort <- seeded(rs_cohort(lapply(sections, `[[`, 1), lapply(sections, `[[`, 2), nshifts = 99))
  expect_identical(paste(cohort$x, cohort$y), paste(found$x, found$y))
  expect_true(cohort$p.value[[1]] <= 0.05 && all(abs(cohort$effect[-1]) < 0.1))
})

test_that("two maps that jump at one value of a nuisance map are not related by it", {
  set.seed(1)
  as_map <- function(values) spatstat.geom::im(matrix(values, 40), xrange = 0:1, yrange = 0:1)
  driver <- stats::runif(1600)
  maps <- replicate(2, as_map(6 * (driver > 0.37) + stats::rnorm(1600)), simplify = FALSE)
  fit <- silently(rs_test(maps[[1]], maps[[2]], nuisance = list(as_map(driver)), nshifts = 19))
  expect_lt(abs(fit$scales$effect[[1]]), 0.1)
})
