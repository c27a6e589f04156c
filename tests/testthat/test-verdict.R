# What a test or the rows of a table conclude.
verdicts_of <- function(result) {
  if (is.data.frame(result)) {
    rows <- plain_table(result)[!is.na(result$p.value), ]
    about <- attr(result, "about")
    return(c(rows, alpha = about$alpha, positive = direction_words(result)[[1]]))
  }
  c(result[c("p.value", "effect", "direction", "observed", "expected")], list(
    conf.low = result$conf.int[[1]], conf.high = result$conf.int[[2]],
    alpha = result$settings$alpha,
    positive = if (result$direction %in% c("attraction", "repulsion")) "attraction" else "positive"
  ))
}

# No pairs where none are expected are no excess.
excess <- function(observed, expected) ifelse(observed == expected, 0, observed / expected - 1)

# The names of the rules that a result breaks.
contradictions <- function(result, of_pairs = FALSE) {
  found <- verdicts_of(result)
  significant <- found$p.value <= found$alpha
  both <- found$direction == "both"
  named_sign <- ifelse(found$direction == found$positive, 1, -1) * (found$direction != "none")
  counted <- !is.na(found$observed)
  rules <- list(
    "is tested" = length(significant) > 0,
    "excludes 0 exactly when significant" =
      (found$conf.low > 0 | found$conf.high < 0) == significant,
    "contains the effect" = found$conf.low <= found$effect & found$effect <= found$conf.high,
    "has one sign" = both | sign(found$effect) == named_sign,
    "is both only if significant" = !both | significant | !is.null(result[["classes"]]),
    "is the ratio of pairs less one" = !of_pairs ||
      isTRUE(all.equal(found$effect[counted], excess(found$observed, found$expected)[counted]))
  )
  names(rules)[!vapply(rules, function(holds) isTRUE(all(holds)), NA)]
}

# In the second and third, alpha * (nshifts + 1) is no whole number. The last can reject nothing.
designs <- list(
  list(nshifts = 39, alpha = 0.05, alternative = "two.sided"),
  list(nshifts = 50, alpha = 0.3, alternative = "two.sided"),
  list(nshifts = 24, alpha = 0.1, alternative = "greater"),
  list(nshifts = 19, alpha = 0.4, alternative = "less"),
  list(nshifts = 9, alpha = 0.01, alternative = "two.sided")
)

# `cases` is a named list of the arguments of `test`. Each is run under every design.
expect_one_verdict <- function(cases, test = rs_test, of_pairs = FALSE, under = designs) {
  for (name in names(cases)) for (i in seq_along(under)) {
    result <- seeded(do.call(test, c(cases[[name]], under[[i]])), seed = i)
    expect_identical(contradictions(result, of_pairs), character(), info = paste(name, "under", i))
  }
}

with_arguments <- function(cases, ...) {
  label <- toString(Filter(is.character, list(...)))
  stats::setNames(lapply(cases, c, list(...)), paste(names(cases), label))
}

sloping <- function(n, rising = TRUE) {
  along <- stats::runif(n)^0.4
  spatstat.geom::ppp(2 * (if (rising) along else 1 - along), stats::runif(n), window = box)
}

apart_from <- function(points, n, gap) {
  others <- uniform(n)
  others[spatstat.geom::nncross(others, points, what = "dist") > gap]
}

base <- seeded(uniform(150))
patterns <- seeded(seed = 2, list(
  unrelated = list(base, uniform(120)), attracted = list(base, near(base, 0.02)),
  repelled = list(base, apart_from(base, 300, 0.05)),
  opposite = list(sloping(200), sloping(200, rising = FALSE))
))

test_that("two patterns have one verdict under every method", {
  flat <- list(function(r) 1, function(r) 1)
  for (method in setdiff(menus$patterns$methods, "auto")) {
    cases <- with_arguments(
      patterns, method = method, r = 1:4 / 30, pcf = if (method == "K_var") flat
    )
    expect_one_verdict(cases, of_pairs = !startsWith(method, "G"))
  }
})

test_that("backgrounds and very sparse patterns have one verdict", {
  map <- seeded(field())
  expect_one_verdict(of_pairs = TRUE, c(
    with_arguments(patterns, trend = 0.2), with_arguments(patterns[2:3], "auto", nuisance = map),
    seeded(list(
      among = list(tissue(), among = "other"), liking = list(tissue(liking = 5), among = "other"),
      torus = list(uniform(4), uniform(5), "K_torus")
    ))
  ))
  expect_one_verdict(seeded(list(
    few = list(uniform(6), uniform(5)), single = list(uniform(40), uniform(1)),
    torus = list(uniform(3), uniform(3), "G_torus"), map = list(uniform(3), map)
  )))
})

ramp <- spatstat.geom::as.im(function(x, y) x, box, dimyx = c(23, 40))
fields <- seeded(seed = 3, {
  z <- field()
  list(
    unrelated = list(z, field()), positive = list(z, z + field()), negative = list(z, field() - z),
    opposite = list(4 * ramp + field(), field() - 4 * ramp)
  )
})

test_that("fields and marks have one verdict", {
  at_sites <- with_arguments(fields, at = base)
  for (method in c("count", "torus", "minus", "ker", "exact", "var", "whitened")) {
    expect_one_verdict(with_arguments(at_sites, method = method))
  }
  for (statistic in c("pearson", "kendall", "spearman")) {
    expect_one_verdict(with_arguments(at_sites[c(1, 4)], statistic = statistic))
  }
  expect_one_verdict(with_arguments(at_sites[c(1, 3)], correction = "published"))
  expect_one_verdict(with_arguments(fields[1:3], method = "viladomat", at = base[1:40]))
  marks <- lapply(fields[1:2], function(pair) {
    list(spatstat.geom::setmarks(base, pair[[1]][base]), pair[[2]], mark = TRUE)
  })
  expect_one_verdict(marks)
})

on_maps <- seeded(seed = 4, {
  z <- fields$unrelated[[1]]
  many <- uniform(300)
  list(
    unrelated = list(base, z), high = list(many[z[many] > 0], z), slope = list(sloping(150), -ramp)
  )
})

test_that("points against a map, and categories, have one verdict", {
  for (method in c("count", "torus", "minus", "ker", "exact")) {
    expect_one_verdict(with_arguments(on_maps, method = method))
  }
  for (statistic in c("cwr", "tau")) {
    expect_one_verdict(with_arguments(on_maps[1:2], statistic = statistic), under = designs[2:4])
  }
  in_classes <- function(case) replace(case, 2, list(cut(case[[2]], 3)))
  classes <- c(lapply(on_maps, in_classes), fields = lapply(fields[1:2], in_classes))
  expect_one_verdict(c(classes, maps = lapply(fields[1:2], lapply, cut, 3)))
})

test_that("a user's function has one verdict", {
  few <- list(list(nshifts = 9, alpha = 0.25), list(nshifts = 9, alpha = 0.1, alternative = "less"))
  curve <- function(x, y) close_pairs(x, y, c(0.03, 0.1)) / spatstat.geom::area(x$window)
  expect_one_verdict(under = few, c(
    with_arguments(patterns[c(1, 3)], statistic = curve),
    with_arguments(on_maps[1:2], "count", statistic = max),
    fields = with_arguments(fields[c(1, 3)], at = base, statistic = stats::cov)
  ))
})

types <- c(
  list(a = base, b = patterns$attracted[[2]], c = patterns$repelled[[2]]),
  seeded(seed = 5, list(d = uniform(100), rare = uniform(6), scarce = uniform(9)))
)

test_that("every row of rs_pairs() and rs_habitat() has one verdict", {
  maps <- c(stats::setNames(fields$positive, c("p", "q")), list(r = fields$negative[[2]]))
  of_k <- list(default = list(types), torus = list(types, method = "K_torus"))
  expect_one_verdict(c(of_k, trend = list(list(types[1:4], trend = 0.2))), rs_pairs, TRUE)
  expect_one_verdict(test = rs_pairs, list(
    nearest = list(types[1:3], method = "G_torus"), maps = list(types, maps), fields = list(maps)
  ))
  stems <- c(types, list(high = on_maps$high[[1]], one = base[1]))
  habitats <- cut(on_maps$high[[2]], 3)
  holed <- habitats[ell[box], drop = FALSE]
  expect_one_verdict(
    list(rectangle = list(stems, habitats), holed = list(stems, holed)), rs_habitat,
    under = lapply(designs, `[`, -1)
  )
})

test_that("every row of rs_cohort() has one verdict", {
  images <- seeded(lapply(rep(c(1, 2, 6), each = 3), tissue, n = 300))
  arm <- rep(c("low", "middle", "high"), each = 3)
  cohort <- function(...) rs_cohort(..., subject = FALSE, among = TRUE, r = 1:3 * 6, from = "a")
  expect_one_verdict(list(null = list(images[1:3]), liking = list(images[7:9])), cohort, TRUE)
  expect_one_verdict(list(two = list(images[-(4:6)], group = arm[-(4:6)])), cohort)
  expect_one_verdict(list(three = list(images, group = arm)), cohort, under = designs[c(1, 2, 5)])
})

test_that("`observed` is the number of close pairs", {
  for (pair in patterns) {
    counted_by <- function(method) {
      fit <- seeded(rs_test(pair[[1]], pair[[2]], method, 19, r = c(0.1, 0.15)))
      c(fit$observed, close_pairs(pair[[1]], pair[[2]], fit$r[[peak_of(fit)]]))
    }
    exact <- counted_by("K_torus")
    expect_identical(exact[[1]], exact[[2]])
    # Binning moves the pairs near the rim in or out, which changes a count by less than its noise.
    binned <- counted_by("K_count")
    expect_lt(abs(binned[[1]] - binned[[2]]), sqrt(binned[[2]]))
  }
})

test_that("two types with no close pairs have an effect of -1", {
  x <- base[1:60]
  y <- seeded(apart_from(x, 900, 0.1), seed = 2)
  for (method in c("K_count", "K_residual", "pcf_residual", "K_torus", "K_minus")) {
    fit <- seeded(rs_test(x, y, method, 99, r = c(0.04, 0.08)))
    row <- seeded(rs_pairs(list(x = x, y = y), method = method, nshifts = 99, r = c(0.04, 0.08)))
    for (found in list(fit, row[1, ])) {
      expect_identical(c(found$effect, found$observed), c(-1, 0), info = method)
      expect_identical(found$direction, "repulsion")
    }
    expect_identical(fit$conf.int[[1]], -1)
  }
})

expect_rows_repeat <- function(pairs) {
  for (i in which(!is.na(pairs$p.value))) {
    row <- pairs[i, ]
    fit <- rs_pair(pairs, row$x, row$y)
    same <- c("p.value", "effect", "direction", if (!is.na(row$p.detrended)) "p.detrended")
    if (!is.na(row$observed)) same <- c(same, "observed", "expected")
    expect_equal(fit[same], as.list(plain_table(row)[same]))
    expect_equal(c(fit$conf.int), c(row$conf.low, row$conf.high))
    expect_identical(fit$recipe$method == "G_count", row$note == fallback_note)
  }
}

test_that("rs_pair() repeats rows that fell back, were detrended or used up the shifts", {
  pairs <- seeded(rs_pairs(types, nshifts = 199))
  expect_identical(pairs$note == fallback_note, pairs$x == "rare")
  expect_identical(!is.na(pairs$p.detrended), pairs$p.adjusted <= 0.05 & pairs$x != "rare")
  expect_gte(sum(!is.na(pairs$p.detrended)), 2)
  expect_rows_repeat(pairs)

  short <- function(...) seeded(rs_pairs(types[1:3], r = c(0.02, 0.24), radius = 0.2, ...))
  exhausted <- short(nshifts = 999)
  distinct <- exhausted$nshifts[[1]]
  expect_lt(distinct, 799)
  expect_rows_repeat(exhausted)
  for (nshifts in distinct + -1:1) expect_rows_repeat(short(nshifts = nshifts, sequential = FALSE))
})

test_that("p.detrended is the p-value of the same call with a trend", {
  for (pair in patterns) for (how in list(list(), list(r = 1:6 / 50, alternative = "less"))) {
    test <- function(...) seeded(do.call(rs_test, c(pair, how, nshifts = 199, list(...))))
    with_trend <- test(trend = TRUE)
    expect_identical(test()$p.detrended, with_trend$p.value)
    expect_identical(with_trend$p.detrended, NA_real_)
  }
  # The cells of the second test are longer than these shifts.
  short <- seeded(rs_test(base, types$b, r = c(0.004, 0.1), radius = 0.011))
  expect_identical(short$p.detrended, NA_real_)
})

test_that("the first line tells a shared trend from a relation at short range", {
  first_line <- function(x, y) {
    grep("^Result", capture_output_lines(print(rs_test(x, y)), width = 500), value = TRUE)
  }
  expect_match(seeded(first_line(on_bump(2000), on_bump(2000))), "Attraction, at broad scales only")
  expect_match(seeded(first_line(base, types$b)), "Attraction, also at short range,")
  expect_match(seeded(first_line(base, types$d)), "No evidence of a relation at the")
})

test_that("a second answer of the opposite sign does not confirm the first", {
  # The two types share a trend, and keep apart at short range.
  images <- seeded(lapply(1:2, function(i) {
    first <- on_bump(700)
    second <- on_bump(2000)
    list(a = first, b = second[spatstat.geom::nncross(second, first, what = "dist") > 0.008])
  }))
  test <- function(f, x) seeded(f(x, r = c(0.02, 0.15), nshifts = 199, alpha = 0.1))
  for (table in list(test(rs_pairs, images[[1]]), test(rs_cohort, images))) {
    expect_identical(table$direction, "attraction")
    expect_lte(table$p.detrended, 0.1)
    expect_identical(table$note, reversed_note)
    expect_output(print(table), "`\\): 1 at broad scales only[.]", width = 500)
  }
})

test_that("a near copy among 30 types is discovered with a trend", {
  community <- seeded(replicate(30, near(uniform(40)[rep(1:40, 5)], 0.02), FALSE))
  community[[2]] <- seeded(near(community[[1]]), seed = 2)
  pairs <- seeded(rs_pairs(stats::setNames(community, paste0("s", 1:30)), trend = TRUE))
  expect_lte(pairs$p.adjusted[[1]], 0.05)
  expect_lt(pairs$p.value[[1]], 1 / (pairs$nshifts[[1]] + 1))
  expect_identical(rs_pair(pairs, "s1", "s2")$p.value, pairs$p.value[[1]])
})

test_that("the published correction gives the scores of Mrkvicka et al. (2021)", {
  x <- fields$opposite[[1]]
  y <- fields$opposite[[2]]
  shifts <- seeded(some_shifts(19))
  for (method in c("count", "ker", "minus", "torus")) {
    fit <- rs_test(
      x, y, method, at = base, shifts = shifts, correction = "published",
      bandwidth = if (method == "ker") 0.25
    )
    values <- over_site_shifts(fit, base, y, function(kept, z) stats::cov(x[base][kept], z))
    sites <- over_site_shifts(fit, base, y, function(kept, z) length(z))
    scores <- switch(method,
      count = (values - mean(values)) * sqrt(sites), ker = kernel_scores(values, shifts, 0.25),
      values
    )
    expect_equal(fit$scores, scores, tolerance = 1e-9)
    expect_equal(fit$p.value, two_sided(scores))
  }
})

test_that("a method that cannot hold its level is replaced, with a warning", {
  holed <- seeded(list(uniform(200, sieve), uniform(200, sieve)))
  cases <- list(K_var = holed, K_ker = holed, G_ker = holed, G_ker = list(base, types$d[1:4]))
  for (i in seq_along(cases)) {
    test <- function(method) rs_test(cases[[i]][[1]], cases[[i]][[2]], method, 19)
    count <- sub("_.*", "_count", names(cases)[[i]])
    expect_warning(
      fit <- withr::with_seed(1, test(names(cases)[[i]])), count, class = "randshift_warning_method"
    )
    expect_identical(fit$recipe$method, count)
    expect_same_test(fit, seeded(test(count)))
  }
  expect_identical(expect_silent(rs_test(base, types$d, "K_ker", 19))$recipe$method, "K_ker")
})

test_that("a checkpoint and workers keep the sparse and the detrended stage of a table", {
  run <- function(...) plain_table(seeded(rs_pairs(types, nshifts = 199, ...)))
  alone <- run()
  folder <- withr::local_tempdir()
  expect_equal(run(checkpoint = folder), alone)
  mark_chunk(folder, "sparse1-1")
  mark_chunk(folder, "trend1-1")
  resumed <- run(checkpoint = folder)
  expect_identical(resumed$p.value == 0.987, alone$note == fallback_note)
  expect_equal(sum(resumed$p.detrended == 0.987, na.rm = TRUE), 1)
  local_workers("multisession")
  expect_equal(run(), alone)
})

test_that("the rows of a resumed checkpoint in format 2 have no interval until they are repeated", {
  fresh <- seeded(stored_torus(NULL))
  resumed <- stored_torus(local_checkpoint("torus", 2))
  stored <- read_stored("results", 2)$torus
  expect_identical(resumed$p.value, stored$p.value)
  expect_identical(names(resumed), names(fresh))
  expect_match(resumed$note, "no interval")
  expect_true(all(is.na(resumed$conf.low)))
  expect_output(print(resumed), "3\\s+tests")
  for (i in 1:3) {
    fit <- expect_silent(rs_pair(resumed, resumed$x[[i]], resumed$y[[i]]))
    expect_identical(fit$p.value, resumed$p.value[[i]])
    expect_identical(contradictions(fit, of_pairs = TRUE), character())
  }
})

test_that("a recipe is plain data", {
  is_plain <- function(part) {
    if (is.list(part)) all(vapply(part, is_plain, NA)) else is.null(part) || is.atomic(part)
  }
  results <- seeded(list(
    rs_test(base, types$b, nshifts = 9), rs_pairs(types, nshifts = 9),
    rs_test(base, types$b, "K_var", 9, pcf = list(function(r) 1, function(r) 1)),
    rs_test(base, types$b, nuisance = ramp, nshifts = 9),
    rs_test(base, ramp, statistic = "tau", nshifts = 9),
    stored_cohort(subject = FALSE, group = "arm"),
    rs_habitat(types, cut(ramp, 2))
  ))
  for (result in results) {
    recipe <- (attr(result, "about") %||% result)$recipe
    expect_true(is_plain(recipe))
    expect_identical(unserialize(serialize(recipe, NULL)), recipe)
  }
  recipe <- results[[1]]$recipe
  expect_equal(recipe[c("r", "revision")], list(r = 1:12 / 80, revision = revisions["K_count"]))
  expect_equal(recipe$detrended$background$trend, 0.1)
  expect_identical(recipe$detrended$seed, recipe$seed)
})

test_that("a one-sided question keeps its meaning when the points are too few for K", {
  set.seed(1)
  few <- uniform(9)
  types <- list(many = uniform(150), few = few, twin = near(few, 0.002))
  p_values <- function(side) {
    table <- quietly(rs_pairs(types, alternative = side, nshifts = 199))
    alone <- quietly(rs_test(few, types$twin, alternative = side, nshifts = 199))
    expect_identical(alone$recipe$method, "G_count")
    c(table$p.value[table$x == "few" & table$y == "twin"], alone$p.value)
  }
  expect_lte(max(p_values("greater")), 0.02)
  expect_gte(min(p_values("less")), 0.9)
})
