test_that("a study holds several units, each with shifts of its own", {
  request <- new_request("K_count", nshifts = 19, r = 1:5 / 40)
  read <- function(window) {
    read_design(uniform(200, window), uniform(200, window), c("a", "b"), request)
  }
  designs <- seeded(lapply(list(box, box, ell), read))
  several <- new_design(
    "patterns", lapply(designs, only_unit), designs[[1]]$pairs, box, new_subjects(factor(1:3))
  )
  recipe <- seeded(plan_recipe(several, request))
  study <- prepare_study(several, recipe)
  expect_false(identical(study$units[[1]]$plan$shifts, study$units[[2]]$plan$shifts))
  for (i in 1:3) {
    like <- list(units = recipe$units[i], seed = recipe$seed)
    alone <- judge_test(run_test(designs[[i]], plan_recipe(designs[[i]], request, like), 1))
    found <- native_threaded("test", native_spec(study, study$units[[i]]), 1)
    expect_identical(found$scores, alone$scores)
  }
  expect_refusal(run_pair(study, 1, 2, 1), "internal", "one unit")
  unnamed <- replace(study$units[[1]], "sizes", 3)
  expect_refusal(new_study(recipe, list(unnamed)), "internal", "do not fit")
  expect_refusal(new_study(replace(recipe, "kind", "marks"), study$units), "internal", "do not fit")
})

test_that("every registered statistic runs under each of its edge rules, and is described", {
  skip_if_not_installed("spatstat.explore")
  set.seed(1)
  x <- uniform(300)
  z <- field()
  inputs <- list(
    patterns = list(x, uniform(300)), covariate = list(x, z), fields = list(field(), z, at = x),
    marks = list(spatstat.geom::setmarks(x, stats::rnorm(300)), z, mark = TRUE)
  )
  for (kind in names(inputs)) for (statistic in menus[[kind]]$statistics) {
    for (edge in statistic$edges) {
      how <- list(method = edge, statistic = statistic$name)
      if (kind == "patterns") how <- list(method = statistic$methods[statistic$edges == edge])
      fit <- do.call(rs_test, c(inputs[[kind]], how, nshifts = 9))
      expect_identical(c(fit$settings$statistic, fit$settings$edge), c(statistic$name, edge))
      expect_true(fit$direction %in% c(statistic$words, "both"))
      expect_match(describe_statistic(fit), statistic$title, fixed = TRUE)
    }
  }
})

test_that("Rust refuses a name that it does not know", {
  spec <- seeded(spec_of(uniform(99), uniform(99), nshifts = 9))
  for (name in c("edge", "statistic", "engine", "alternative", "correction")) {
    expect_refusal(native_threaded("test", replace(spec, name, "odd"), 1), "internal", "odd")
  }
})
