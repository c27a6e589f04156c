for (package in c("spatstat.random", "spatstat.model")) skip_if_not_installed(package)

found <- lapply(lapply(method_examples, run_example), reference_of)
stored <- read_references(test_path("references.dcf"))

local_references <- function(test = parent.frame()) {
  file <- withr::local_tempfile(.local_envir = test)
  file.copy(test_path("references.dcf"), file)
  file
}

test_that("every example gives the results that are stored with its revision", {
  expect_identical(reference_failures(found, stored), character())
})

test_that("every counter has an example, and every example a p-value", {
  expect_setequal(unlist(lapply(found, function(one) names(one$revision))), names(revisions))
  for (name in names(found)) expect_gte(sum(is.finite(found[[name]]$numbers)), 4, label = name)
})

test_that("the torus methods' references are the results that were stored in format 3", {
  released <- read_stored("results", 3)
  of_torus <- grep("torus", names(released), value = TRUE)
  counters <- unlist(lapply(stored[of_torus], function(one) names(one$revision)))
  expect_setequal(counters, c("K_torus", "G_torus", "torus"))
  for (name in of_torus) {
    same <- are_same_numbers(stored[[name]]$numbers, numbers_of(released[[name]]))
    expect_true(same, label = name)
  }
})

test_that("a changed method fails until its counter is raised and its reference written again", {
  file <- local_references()
  before <- readLines(file)
  name <- "patterns, G_torus"
  # Other shifts stand in for a change to the method.
  changed <- function() {
    result <- seeded(example_of_patterns(method = "G_torus", radius = 0.4))
    replace(stored, name, list(reference_of(result)))
  }
  failures <- function() reference_failures(changed(), read_references(file))
  expect_match(failures(), "have changed.*raise G_torus")
  expect_error(write_references(changed(), file), "raise G_torus")
  local({
    local_raised("K_torus")
    expect_error(write_references(changed(), file), "raise G_torus")
  })
  expect_identical(readLines(file), before)
  local({
    local_raised("G_torus")
    expect_match(failures(), "out of date")
    write_references(changed(), file)
    expect_length(failures(), 0)
  })
  expect_error(write_references(stored, file), "gone down: G_torus")
})

test_that("references allow for rounding, and for nothing else", {
  numbers <- c(0.05, NA, -Inf, 0, 1234.5)
  expect_true(are_same_numbers(numbers, numbers * (1 + 1e-8) + 1e-12))
  for (i in seq_along(numbers)) {
    expect_false(are_same_numbers(numbers, replace(numbers, i, c(0.05001, 1, -1, 1e-6, NA)[[i]])))
  }
  expect_false(are_same_numbers(numbers, numbers[-1]))
  expect_match(reference_failures(stored, stored[-1]), "out of date")
})

test_that("a recipe is outdated exactly when a counter that it used is raised", {
  recipe <- run_example(method_examples[["an outline"]])$recipe
  outdated <- vapply(names(revisions), function(counter) {
    local_raised(counter)
    is_outdated(recipe)
  }, NA)
  expect_identical(names(which(outdated)), c("K_exact", "outline"))
  expect_true(is_revised(c(withdrawn = 1L)))
})
