# Values on cells: the sums against direct counts, and the forms that the values can take.

# Cells of three types with patchy counts. The receptor follows its neighbours' ligand by `signal`.
expressing_cells <- function(n = 900, signal = 0) {
  cells <- data.frame(
    x = runif(n, 0, 300), y = runif(n, 0, 300), type = sample(c("a", "b", "c"), n, TRUE)
  )
  near <- as.matrix(dist(cells[1:2])) <= 10 & !diag(n)
  cells$ligand <- rpois(n, ifelse(cells$type == "a", 6, 2))
  cells$receptor <- rpois(
    n, exp(1 + signal * drop(near %*% (cells$ligand - ave(cells$ligand, cells$type))))
  )
  cells
}

signal_pair <- data.frame(ligand = "ligand", receptor = "receptor")
square_300 <- c(0, 300, 0, 300)

test_that("the effect of two values is their correlation over the close pairs of distinct cells", {
  set.seed(1)
  cells <- expressing_cells(signal = 0.15)
  found <- silently(
    rs_pairs(cells, values = signal_pair, from = "a", to = "b", r = c(10, 20), contact = 3)
  )
  expect_identical(
    unlist(found[c("x", "y", "x_value", "y_value")], use.names = FALSE),
    c("a", "b", "ligand", "receptor")
  )
  fit <- rs_pair(found)
  a <- cells[cells$type == "a", ]
  b <- cells[cells$type == "b", ]
  standard <- function(values) (values - mean(values)) / sqrt(mean((values - mean(values))^2))
  apart <- spatstat.geom::crossdist(a$x, a$y, b$x, b$y)
  products <- outer(standard(a$ligand), standard(b$receptor))
  direct <- sapply(c(10, 20), function(r) {
    close <- which(apart > 3 & apart <= r, arr.ind = TRUE)
    squares <- sum(standard(a$ligand)[close[, 1]]^2) * sum(standard(b$receptor)[close[, 2]]^2)
    c(sum(products[close]) / sqrt(squares), nrow(close))
  })
  expect_equal(rbind(fit$envelope$effect, fit$envelope$pairs), direct)
  expect_true(found$p.value < 0.01 && found$conf.low > 0 && found$direction == "positive")
})

test_that("a shift's score is that of a direct sum over the bins", {
  set.seed(2)
  cells <- expressing_cells(400)
  test <- function(cells) {
    silently(
      rs_test(cells[-3], mark = c("ligand", "receptor"), r = 20, window = square_300, nshifts = 60)
    )
  }
  fit <- test(cells)
  side <- fit$settings$cell[[1]]
  centres <- floor(cells[1:2] / side) * side
  direct <- apply(fit$shifts, 1, function(shift) {
    apart <- spatstat.geom::crossdist(
      centres$x, centres$y, centres$x + shift[[1]], centres$y + shift[[2]]
    )
    weights <- pmin(pmax((20 - apart) / side + 0.5, 0), 1) * !diag(400)
    kept <- pmin(centres$x - shift[[1]], centres$y - shift[[2]]) > -1 &
      pmax(centres$x - shift[[1]], centres$y - shift[[2]]) < 299
    around <- scale(drop(weights %*% (cells$receptor - mean(cells$receptor)))[kept], scale = FALSE)
    sum((cells$ligand - mean(cells$ligand))[kept] * around) / sqrt(sum(around^2))
  })
  # The direct score gives each cell the same variance, and the test gives it that of its
  # surroundings.
  expect_gt(cor(direct, fit$scores[1, -1]), 0.98)
})

test_that("two genes that are equal within each cell are no signal", {
  set.seed(3)
  scores <- replicate(12, {
    cells <- expressing_cells(300)
    cells$receptor <- cells$ligand
    rs_pair(silently(rs_pairs(cells, values = signal_pair, r = 15, nshifts = 19)))$scores[[1]]
  })
  expect_lt(abs(mean(scores)), 3 / sqrt(12))
})

test_that("a mark against points is its mean beside them, and is drawn in its own unit", {
  set.seed(4)
  trees <- uniform(400)
  others <- uniform(150)
  counts <- rowSums(spatstat.geom::crossdist(trees, others) <= 0.05)
  trees$marks <- 20 - 3 * counts + rnorm(400)
  trees$markformat <- "vector"
  fit <- rs_test(trees, others, mark = TRUE, r = c(0.05, 0.1))
  expect_identical(c(fit$direction, fit$recipe$method), c("negative", "neighbours"))
  expect_equal(fit$envelope$observed[[1]], weighted.mean(trees$marks, counts), tolerance = 0.01)
  expect_equal(fit$expected, mean(trees$marks))
  expect_output(print(fit), "The mean within 0.05")
  withr::local_pdf(NULL)
  expect_no_error({
    plot(fit)
    plot(fit, which = "data")
  })
})

test_that("a marker of crowded tissue does not follow a type", {
  set.seed(5)
  cells <- expressing_cells()
  cells$marker <- rowSums(as.matrix(dist(cells[1:2])) <= 15) + rnorm(900, sd = 0.2)
  test <- function(among) {
    silently(
      rs_pairs(
        cells, values = "marker", from = "a", to = "b", r = 15, among = among, window = square_300
      )
    )
  }
  expect_lt(abs(test(TRUE)$effect), 0.02)
  expect_gt(test(FALSE)$effect, 0.2)
})

test_that("tables, matrices and objects give the same tests, with the total allowed for", {
  skip_if_not_installed("Matrix")
  set.seed(6)
  cells <- expressing_cells(500)[1:3]
  depth <- exp(sin(cells$x / 15) * sin(cells$y / 15))
  counts <- matrix(
    rpois(60 * 500, rep(depth, each = 60)), 60,
    dimnames = list(paste0("g", 1:60), paste0("c", 1:500))
  )
  rownames(cells) <- colnames(counts)
  pairs <- data.frame(c("g1", "g3"), c("g2", "g4"))
  test <- function(x, ..., nuisance = "total") {
    plain_table(seeded(
      rs_pairs(x, ..., values = pairs, mark = "type", nuisance = nuisance, nshifts = 199)
    ))
  }
  expected <- test(cbind(cells, t(counts)))
  raw <- test(counts, at = cells, nuisance = FALSE)
  expect_lt(max(raw$p.value), 0.05)
  expect_lt(max(abs(expected$effect)), min(raw$effect) / 2)
  expect_refusal(test(counts, at = cells, nuisance = NULL), "total", "60 columns of counts")
  sparse <- Matrix::Matrix(counts, sparse = TRUE)
  for (form in list(t(counts), sparse, Matrix::t(sparse))) {
    expect_equal(test(form, at = cells), expected)
  }
  expect_equal(test(sparse[, 500:1], at = cells), expected)
  skip_on_cran()
  skip_if_not_installed("SeuratObject")
  object <- suppressWarnings(SeuratObject::CreateSeuratObject(sparse, meta.data = cells))
  expect_equal(test(object, nuisance = NULL), expected)
})

test_that("the correlation of neighbours is at most one where the cells are crowded", {
  set.seed(10)
  cells <- data.frame(x = runif(1500, 0, 400), y = 60 * cos(runif(1500, 0, pi)))
  cells[c("a", "b")] <- replicate(2, (cells$y < -50) + rnorm(1500, 0, 0.1), FALSE)
  found <- silently(rs_pairs(cells, values = data.frame("a", "b"), nshifts = 39))
  expect_true(found$effect > 0.8 && found$effect <= 1 && found$conf.high <= 1)
})

test_that("genes that rise near a type do not make the others fall", {
  set.seed(11)
  cells <- data.frame(x = runif(1500, 0, 300), y = runif(1500, 0, 300))
  cells$type <- rep(c("b", "a"), c(130, 1370))
  others <- cells[1:130, ]
  near <- rowSums(spatstat.geom::crossdist(cells$x, cells$y, others$x, others$y) < 12) > 0
  rates <- 3 * rgamma(1500, 4, 4) * cbind(matrix(1 + near, 1500, 6), matrix(1, 1500, 24))
  counts <- matrix(rpois(length(rates), rates), 1500, dimnames = list(NULL, paste0("g", 1:30)))
  found <- silently(rs_pairs(
    counts, at = cells, values = colnames(counts), from = "a", to = "b", r = 12, mark = "type",
    among = TRUE, nuisance = "total", nshifts = 99
  ))
  expect_gt(min(found$effect[1:6]), 0.2)
  expect_lt(abs(mean(found$effect[-(1:6)])), 0.02)
  expect_match(attr(found, "about")$recipe$decisions$what, "left out \\d+ columns", all = FALSE)
})

test_that("bad values are refused, and absent ones are named", {
  set.seed(7)
  cells <- expressing_cells(200)
  expect_refusal(rs_pairs(cells, values = 1:2), "argument", "`values` must be names")
  expect_refusal(rs_pairs(cells, values = "lig"), "argument", "there is no \"lig\"")
  expect_refusal(rs_pairs(cells, values = signal_pair, from = "z"), "argument", "`from`")
  expect_refusal(
    rs_pairs(cells, values = signal_pair, r = 5, contact = 8), "argument", "beyond `contact`"
  )
  expect_refusal(rs_pairs(cells, values = signal_pair, method = "torus"), "argument", "`method`")
  expect_refusal(rs_pairs(cells, mark = "type", contact = 3), "argument", "`contact`")
  expect_refusal(rs_calibrate(cells, mark = c("ligand", "receptor")), "input", "cannot simulate")
  cells$flat <- 2
  cells$receptor[1:10] <- NA
  pairs <- data.frame("ligand", c("receptor", "absent", "flat"))
  expect_warning(
    found <- suppressMessages(rs_pairs(cells, values = pairs, nshifts = 19)), "lacks \"absent\""
  )
  expect_equal(found$n_y, c(190, 200))
  expect_match(found$note[[2]], "Nothing varies")
})

test_that("genes that share a patchy depth have the same scores unshifted as shifted", {
  set.seed(9)
  cells <- as.data.frame(uniform(800))
  cells$depth <- ifelse(cells$x < 0.5 & cells$y < 0.5, 20, 1)
  squares <- replicate(60, {
    cells[c("a", "b")] <- replicate(2, rpois(800, 3 * cells$depth), FALSE)
    fit <- quietly(rs_test(cells, mark = c("a", "b"), r = 0.06, nuisance = "depth", nshifts = 19))
    fit$scores[[1]]^2
  })
  # With one variance for all the cells, this mean is about 5.
  expect_lt(abs(log(mean(squares))), log(1.6))
})
