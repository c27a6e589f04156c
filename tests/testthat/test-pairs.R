community <- function() {
  seeded({
    first <- uniform(150)
    list(
      `CD8+ T` = first, `100%` = near(first), b = uniform(120), c = uniform(90), rare = uniform(2)
    )
  })
}

test_that("each row is the test of that pair", {
  types <- community()[1:4]
  shifts <- seeded(some_shifts(39))
  for (method in c("K_count", "K_torus", "G_ker", "K_minus")) {
    pairs <- rs_pairs(types, method = method, shifts = shifts, adjust = "holm")
    expect_equal(nrow(pairs), if (method %in% c("K_count", "K_torus")) 6 else 12)
    fits <- Map(
      function(x, y) rs_test(types[[x]], types[[y]], method, shifts = shifts), pairs$x, pairs$y
    )
    for (column in c("p.value", "effect", "direction")) {
      expect_equal(pairs[[column]], unlist(lapply(fits, `[[`, column), use.names = FALSE))
    }
    expect_equal(pairs$p.adjusted, stats::p.adjust(pairs$p.value, "holm"))
    expect_equal(pairs$n_x, unname(vapply(types[pairs$x], `[[`, 0, "n")))
  }
  expect_output(print(pairs), "both\\s+orders")
})

test_that("shifts go to the pairs that need them, and rs_pair() repeats any row", {
  pairs <- seeded(rs_pairs(community(), nshifts = 9999))
  planted <- pairs$x == "CD8+ T" & pairs$y == "100%"
  expect_lt(pairs$p.adjusted[planted], 0.01)
  expect_gte(pairs$nshifts[planted], 3199)
  expect_true(all(pairs$nshifts[which(pairs$p.value > 0.1)] <= 799))
  for (row in which(!is.na(pairs$p.value))) {
    fit <- rs_pair(pairs, pairs$y[[row]], pairs$x[[row]])
    expect_equal(c(fit$p.value, fit$effect), c(pairs$p.value[[row]], pairs$effect[[row]]))
    expect_equal(fit$r[[peak_of(fit)]], pairs$r[[row]])
  }
  expect_true(all(seeded(rs_pairs(community()[1:3], sequential = FALSE))$nshifts == 999))
})

test_that("rare, single and unused types give NA with a reason", {
  table <- do.call(
    rbind,
    Map(function(p, type) data.frame(x = p$x, y = p$y, type), community(), names(community()))
  )
  table <- rbind(table, data.frame(x = 1, y = 0.5, type = "single"))
  table$type <- factor(table$type, c(unique(table$type), "unused"))
  pairs <- seeded(rs_pairs(table, window = box, among = FALSE))
  few <- pairs$y %in% c("rare", "single", "unused")
  expect_identical(is.na(pairs$p.value), few)
  expect_match(pairs$note[few], "Too few points")
  expect_refusal(rs_pair(pairs, "b", "rare"), "sparse", "Too few")
  lenient <- seeded(
    rs_pairs(table, window = box, among = FALSE, min_points = 1, method = "K_count")
  )
  expect_match(lenient$note[lenient$x == "rare" & lenient$y == "single"], "expect hardly any pair")
  strict <- seeded(rs_pairs(table, window = box, among = FALSE, min_points = 500))
  expect_true(all(is.na(strict$p.value)))
})

test_that("types go against covariates, and fields against each other", {
  set.seed(1)
  types <- community()[2:4]
  fields <- list(pH = field(), `N/P` = field(), flat = 0 * field())
  shifts <- some_shifts(19)
  pairs <- rs_pairs(types, fields, shifts = shifts)
  expect_equal(nrow(pairs), 9)
  expect_equal(pairs$p.value[[5]], rs_test(types$b, fields[[2]], shifts = shifts)$p.value)
  expect_match(pairs$note[pairs$y == "flat"], "constant")

  pairs <- rs_pairs(fields, shifts = shifts, statistic = "kendall")
  fit <- rs_test(fields[[1]], fields[[2]], shifts = shifts, statistic = "kendall")
  expect_equal(pairs$p.value, c(fit$p.value, NA, NA))
  expect_same_test(rs_pair(pairs, "pH", "N/P"), fit)

  given <- rs_pairs(types, fields[1], nuisance = fields[2], shifts = shifts)
  expect_equal(
    given$effect[[2]], rs_test(types$b, fields[[1]], nuisance = fields[2], shifts = shifts)$effect
  )
  torus <- function(...) rs_pairs(types, fields[1], method = "torus", shifts = shifts, ...)$p.value
  expect_equal(torus(statistic = mean), torus())
})

test_that("sequential p-values hold their level", {
  skip_on_cran()
  set.seed(2)
  p <- unlist(replicate(6, simplify = FALSE, {
    rs_pairs(
      replicate(25, uniform(60), FALSE), method = "K_torus", r = 1:10 / 70, nshifts = 3199
    )$p.value
  }))
  for (level in c(0.005, 0.02, 0.05, 0.3)) {
    expect_lt(abs(mean(p <= level) - level), 3 * sqrt(level / length(p)))
  }
})

test_that("rs_pairs() refuses what it cannot use", {
  types <- community()
  expect_refusal(rs_pairs(types, metod = "K_torus"), "argument", "`method`")
  expect_refusal(rs_pairs(types, NULL, "K_torus"), "argument", "unnamed")
  expect_refusal(rs_pairs(types, adjust = "none at all"), "argument", "BH")
  expect_refusal(rs_pairs(types, types), "input", "must be fields")
  expect_refusal(rs_pairs(field()), "input", "single field")
  expect_refusal(rs_pairs(spatstat_data("longleaf"), mark = TRUE), "input", "measurements")
})

test_that("a curve that leaves its envelope on both sides is called both", {
  types <- seeded(c(shared_patches(), list(c = uniform(200))))
  types$d <- seeded(near(types$c))
  pairs <- seeded(rs_pairs(types, r = 1:12 / 100, nshifts = 799))
  expect_identical(utils::tail(names(pairs), 5), c("note", departure_columns))
  expect_identical(pairs$direction[c(1, 6)], c("both", "attraction"))
  for (row in seq_len(nrow(pairs))) {
    fit <- rs_pair(pairs, pairs$x[[row]], pairs$y[[row]])
    expect_identical(pairs$direction[[row]], fit$direction)
    sides <- unlist(pairs[row, departure_columns], use.names = FALSE)
    expect_equal(sides, c(t(fit$departures[c("r", "effect")])))
  }
  expect_true(pairs$r_repulsion[[1]] < 0.03 && pairs$r_attraction[[1]] > 0.03)
  expect_true(pairs$effect_repulsion[[1]] < 0 && pairs$effect_attraction[[1]] > 0)
  expect_output(print(pairs), "1\\s+both.*r_repulsion")
  expect_false(any(departure_columns %in% names(seeded(rs_pairs(types, method = "G_count")))))

  expect_match(drawn(plot(pairs)), "both")
  expect_no_match(drawn(plot(pairs[-1, ])), "both")

  skip_if_not_installed("ggplot2")
  expect_equal(sum(ggplot2::layer_data(ggplot2::autoplot(pairs), 2)$shape == 23), 2)
})

test_that("rs_pair() gives the test of that very row, or refuses", {
  types <- community()[1:3]
  names(types) <- c("a", "b", "c")
  one <- seeded(rs_pairs(types, nshifts = 39))
  other <- seeded(rs_pairs(replace(types, "b", seeded(list(uniform(150)), 2)), nshifts = 39))
  bound <- rbind(one, other)
  expect_same_test(rs_pair(bound[1:3, ], "a", "b"), rs_pair(one, "a", "b"))
  expect_same_test(rs_pair(rbind(one[3, ], one), "b", "c"), rs_pair(one, "b", "c"))
  expect_refusal(rs_pair(bound, "a", "b"), "argument", "several rows")
  expect_refusal(rs_pair(bound[4:6, ], "a", "b"), "input", "bound from another")
  renamed <- one
  renamed$x <- toupper(renamed$x)
  expect_refusal(rs_pair(renamed, "A", "b"), "input", "edited")
  one[1, ] <- other[1, ]
  expect_refusal(rs_pair(one, "a", "b"), "input", "bound from another")

  # Two methods that give the same row.
  maps <- seeded(list(a = field(), noise = field()))
  maps <- list(a = maps$a, b = maps$a + maps$noise / 10)
  by_method <- function(method) seeded(rs_pairs(maps, method = method, nshifts = 19))
  tables <- lapply(c("count", "torus"), by_method)
  expect_identical(row_keys(tables[[1]]), row_keys(tables[[2]]))
  expect_refusal(rs_pair(do.call(rbind, tables)[2, ], "a", "b"), "input", "bound from another")

  skip_if_not_installed("dplyr")
  sorted <- dplyr::filter(dplyr::arrange(other, -effect), x == "a")
  expect_same_test(rs_pair(sorted, "a", "c"), rs_pair(other, "a", "c"))
  bound <- dplyr::bind_rows(other, bound[1:3, ])
  expect_refusal(rs_pair(dplyr::slice(bound, 4:6), "a", "b"), "input", "as it came")
  expect_refusal(rs_pair(dplyr::rename(other, p = p.value), "a", "b"), "input", "all its columns")
})
