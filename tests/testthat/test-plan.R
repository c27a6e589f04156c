planned <- function(x, y = NULL, ..., many = FALSE) {
  request <- new_request(...)
  seeded(plan_recipe(read_design(x, y, c("x", "y"), request, many), request))
}

test_that("the planner chooses a method, a statistic and an edge rule from the design", {
  set.seed(1)
  a <- uniform(200)
  b <- uniform(200)
  z <- field()
  spots <- expand.grid(x = 1:12, y = 1:12)
  cases <- list(
    "K_count K_count count" = list(a, b),
    "G_count G count" = list(uniform(15), uniform(15)),
    "K_torus K torus" = list(a, b, method = "K_torus"),
    "K_residual K_residual count" = list(a, b, trend = TRUE),
    "minus function minus" = list(a, b, method = "K_minus", statistic = function(x, y) stop()),
    "response response count" = list(a, z), "count mean count" = list(a, z, method = "count"),
    "count cwr count" = list(a, z, nuisance = list(field())),
    "count class_shares count" = list(a, cut(z, 2)),
    "var covariance var" = list(field(), z, method = "var"),
    "scales scales count" = list(stats::rnorm(144), stats::rnorm(144), at = spots)
  )
  for (expected in names(cases)) {
    recipe <- do.call(planned, cases[[expected]])
    expect_identical(paste(recipe$method, recipe$statistic, recipe$edge), expected)
    expect_named(recipe, names(planned(a, b)))
    expect_identical(recipe$revision[1], revisions[recipe$method])
  }
})

test_that("a recipe records its background, side, variance and shifts", {
  cells <- seeded(tissue())
  recipe <- planned(cells, among = "other", trend = TRUE, alternative = "repulsion", radius = 30)
  side <- min(diff(range(cells$x)), diff(range(cells$y)))
  expect_equal(recipe$background, list(trend = side / 10, among = TRUE, nuisance = NULL))
  expect_identical(c(recipe$side, recipe$variance), c("less", "counts and patches in each cell"))
  expect_equal(recipe$shifts[c("count", "radius")], list(count = 999, radius = 30))
  rounds <- planned(cells, many = TRUE, among = TRUE, sequential = TRUE, nshifts = 4999)$shifts
  expect_equal(rounds[c("count", "most")], list(count = 199, most = 4999))
})

test_that("every method has a counter, and a recipe names those that it uses", {
  expect_setequal(
    setdiff(names(revisions), c(pooled(statistics, "methods"), "habitat", "regression")),
    c("spots", "outline", "cleaned", "pooled", "groups", "calibration")
  )
  expect_identical(setdiff(pooled(menus, "methods"), names(revisions)), "auto")
  grid <- expand.grid(x = 1:20, y = 1:20)
  some <- function() grid[sample.int(400, 200), ]
  window <- c(0, 20, 0, 20) + 0.5
  on_grid <- planned(some(), some(), method = "K_torus", window = window)
  expect_identical(on_grid$revision, revisions[c("K_torus", "spots")])
  plain <- planned(uniform(99), uniform(99), method = "K_torus")
  expect_identical(plain$revision, revisions["K_torus"])
})

test_that("running a recipe draws no random number of R, and the result shows the recipe", {
  skip_if_not_installed("spatstat.explore")
  set.seed(1)
  cases <- list(
    list(uniform(2100), uniform(99), new_request("K_var", nshifts = 9)),
    list(uniform(99), field(), new_request(statistic = "tau", nshifts = 9))
  )
  for (case in cases) {
    design <- read_design(case[[1]], case[[2]], c("x", "y"), case[[3]])
    recipe <- plan_recipe(design, case[[3]])
    before <- .Random.seed
    expect_identical(judge_test(run_test(design, recipe, 1))$recipe, recipe)
    expect_identical(.Random.seed, before)
  }
})

test_that("a second recipe runs on a stored design", {
  types <- seeded(list(a = uniform(200), b = uniform(200), c = uniform(200)))
  about <- stored_about(seeded(rs_pairs(types, nshifts = 39)))
  for (change in list(list(trend = TRUE), list(method = "G_count"))) {
    request <- do.call(vary_request, c(list(about$request), change))
    recipe <- plan_recipe(about$design, request, about$recipe)
    second <- judge_pairs(evidence_on_pairs(about$design, recipe, 1))
    direct <- seeded(do.call(rs_pairs, c(list(types, nshifts = 39), change)))
    expect_equal(plain_table(second), plain_table(direct))
  }
})

test_that("a cohort's second recipe is that of the same call with a trend", {
  images <- seeded(lapply(1:3, function(i) {
    first <- uniform(100)
    list(a = first, b = uniform(100), c = near(first))
  }))
  cohort <- function(...) seeded(rs_cohort(images, nshifts = 199, method = "K_count", ...))
  plain <- cohort()
  direct <- cohort(trend = TRUE)
  parts <- c("background", "r", "units", "seed")
  expect_identical(stored_about(plain)$recipe$detrended[parts], stored_about(direct)$recipe[parts])
  expect_identical(plain$p.detrended, c(NA, direct$p.value[[2]], NA))
})

test_that("every result has a recipe, and every table the parent class", {
  results <- seeded(stored_calls_2(NULL))
  methods <- vapply(results, function(x) (attr(x, "about") %||% x)$recipe$method, "")
  expect_equal(unname(methods[c("trend", "regress", "habitat", "torus")]), c(
    "K_residual", "regression", "habitat", "K_torus"
  ))
  for (table in Filter(is.data.frame, results)) expect_s3_class(table, "rs_table")
})
