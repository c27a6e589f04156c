# Cells on a loose lattice, so that none overlap, with random types.
packed <- function(side = 30, types = c("a", "b", "c")) {
  cells <- expand.grid(x = seq_len(side) * 10, y = seq_len(side) * 10)
  cells <- cells + stats::runif(2 * side^2, 0, 4)
  cbind(cells, type = sample(types, side^2, TRUE))
}

# The pairs of distinct cells within `r`, and those that a contingency table expects.
direct_count <- function(cells, x, y, r) {
  near <- spatstat.geom::closepairs(to_ppp(cells, frame_around(list(cells))), r + 1e-9, what = "ij")
  of_x <- cells$type[near$i] == x
  of_y <- cells$type[near$j] == y
  c(observed = sum(of_x & of_y), expected = sum(of_x) * mean(of_y))
}

test_that("a pair has one answer in either order, and its counts are those of a direct count", {
  cells <- seeded(tissue(liking = 4))
  table <- function(...) seeded(rs_pairs(cells, among = TRUE, nshifts = 99, ...))
  all <- table()
  expect_identical(paste(all$x, all$y), c("a b", "a other", "b other"))
  expect_equal(rs_pair(all, "b", "a")$effect, all$effect[[1]])
  r <- all$r[[1]]
  orders <- rbind(table(from = "a", to = "b", r = r), table(from = "b", to = "a", r = r))
  expect_equal(orders$effect, rep(all$effect[[1]], 2), tolerance = 1e-6)
  expect_identical(orders$direction, rep("attraction", 2))
  direct <- direct_count(cells, "a", "b", r)
  expect_equal(all$observed[[1]], direct[["observed"]])
  # Labels that are drawn without replacement have this many more pairs.
  expect_equal(all$expected[[1]], direct[["expected"]] * 600 / 599, tolerance = 1e-6)
})

test_that("the spacing of cells is spatstat's median distance to the nearest", {
  cells <- seeded(near(uniform(20)[rep(1:20, 20)], 0.02))
  expect_equal(spacing_of(cells), stats::median(spatstat.geom::nndist(cells)))
  cells <- seeded(packed(60))
  r <- attr(seeded(rs_pairs(cells, nshifts = 19, among = TRUE)), "about")$recipe$r
  expect_equal(range(r) / stats::median(spatstat.geom::nndist(cells[1:2])), c(1.5, 9.75))
})

test_that("two types that fill the places hold the level, and so do cases among controls", {
  skip_on_cran()
  once <- function() rs_test(packed(20, c("a", "b")), among = TRUE, nshifts = 39)$p.value
  p <- seeded(replicate(100, once()))
  expect_lte(sum(p <= 0.05), stats::qbinom(0.99, 100, 0.05))
  expect_gt(seeded(rs_test(spatstat_data("chorley"), among = TRUE, nshifts = 99))$p.value, 0.05)
})

test_that("a type is tested against itself, and within a context", {
  cells <- seeded(packed())
  in_patch <- seeded(stats::runif(64) < 0.25)[1 + cells$x %/% 40 + 8 * (cells$y %/% 40)]
  cells$type[in_patch] <- "a"
  own <- seeded(rs_pairs(cells, from = c("a", "b"), to = "a", nshifts = 99, among = TRUE))
  expect_identical(paste(own$x, own$y), c("a a", "b a"))
  expect_identical(own$direction[[1]], "attraction")
  expect_equal(own$observed[[1]], direct_count(cells, "a", "a", own$r[[1]])[["observed"]])
  expect_lte(own$p.value[[1]], 0.05)
  within <- seeded(rs_pairs(cells, among = c("a", "b"), r = 20, nshifts = 19))
  direct <- direct_count(cells[cells$type != "c", ], "a", "b", 20)
  expect_equal(within$expected, direct[["expected"]], tolerance = 0.01)
  outside <- seeded(rs_pairs(cells, among = c("b", "c"), from = "a", to = "b", nshifts = 19))
  expect_output(print(outside), "one-sided")
})

test_that("a third type that two others avoid is named, and the advised call clears them", {
  set.seed(1)
  cells <- packed(50)
  gaps <- spatstat.geom::crossdist(
    cells$x, cells$y, stats::runif(12, 0, 500), stats::runif(12, 0, 500)
  )
  cells$type[rowSums(gaps < 50) > 0] <- "islet"
  found <- quietly(rs_pairs(cells, from = "a", to = "b", among = TRUE))
  expect_identical(c(found$direction, found$explained_by), c("attraction", "islet"))
  page <- capture_output(print(found), width = 1000)
  advice <- sub(".*use (from = .*\\))\\..*", "\\1", strsplit(page, "\nMethod")[[1]][[1]])
  expect_gt(quietly(eval(str2lang(paste0("rs_pairs(cells, ", advice, ")"))))$p.value, 0.05)
})

test_that("each cell's neighbours are those of a direct count", {
  cells <- seeded(packed(20, c("a", "b")))
  fit <- seeded(rs_test(cells, r = 25, nshifts = 19, among = TRUE))
  close <- as.matrix(stats::dist(cells[1:2])) <= 25 & diag(400) == 0
  differ <- outer(cells$type, cells$type, `!=`)
  rows <- fit$neighbours[order(fit$neighbours$row), ]
  expect_equal(rows$observed, rowSums(close & differ), ignore_attr = TRUE)
  expect_equal(rows$expected, rowSums(close) * rowMeans(differ), ignore_attr = TRUE)
  expect_match(drawn(plot(fit, which = "excess")), "descriptive, not a test")
})

test_that("compartments in a column need the cells", {
  cells <- seeded(packed())
  cells$side <- ifelse(cells$x > 150, "east", "west")
  types <- split(cells[-3], cells$type)
  expect_refusal(rs_test(types$a, types$b, nuisance = "side"), "argument", "among = TRUE")
  fit <- seeded(rs_pairs(cells, mark = "type", nuisance = "side", nshifts = 19, among = TRUE))
  expect_true(attr(fit, "about")$recipe$background$among)
})

test_that("tumour and CD8 cells are in deficit, by as much as a direct count says", {
  skip_on_cran()
  cells <- shared_csv("data", "breast_cells.csv.gz")
  cells <- cells[cells$patient %in% 1:6, ]
  fit <- seeded(
    rs_cohort(cells, image = "patient", mark = "type", among = TRUE, from = "Tumor", to = "CD8T")
  )
  expect_identical(fit$direction, "repulsion")
  expect_lt(fit$conf.high, 0)
  found <- rs_effects(fit, r = "all")
  found <- found[found$image == 4, ]
  direct <- sapply(
    found$r, direct_count, cells = cells[cells$patient == 4, ], x = "Tumor", y = "CD8T"
  )
  expect_equal(rbind(found$observed, found$expected), direct, tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("a sample of the common types estimates all their close pairs", {
  set.seed(10)
  cells <- uniform(12000)
  types <- factor(ifelse(runif(12000) < 0.05 + 0.1 * cells$x, "rare", "common"))
  count <- function(pairs) pairs(list(x = cells$x, y = cells$y), types, c(0.05, 0.1), 1)[1:2, 1:2, ]
  expect_lt(max(abs(count(sampled_pairs_by_type) / count(pairs_by_type) - 1)), 0.03)
})
