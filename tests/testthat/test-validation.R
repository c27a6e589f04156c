# The harness in validation/, on cells whose rates are known. It is no part of the built package.
root <- test_path("..", "..")
skip_if_not(dir.exists(file.path(root, "validation")), "the harness is not here")
withr::local_preserve_seed()
withr::local_options(randshift.threads = getOption("randshift.threads"))
kinds <- RNGkind()
withr::defer(do.call(RNGkind, as.list(kinds)))

harness <- new.env()
withr::with_envvar(c(RANDSHIFT_SALT = "trial"), {
  parts <- c(
    "seeds", "level", "cells", "revisions", "runner", "table", "measure", "report", "page", "slice"
  )
  for (part in parts) sys.source(file.path(root, "validation", paste0(part, ".R")), harness)
})
# The page's other tables need the real studies.
harness$page_tables <- function(rates) {
  list(verdict = harness$verdict_lines(rates), confirmation = harness$confirmation_table(rates))
}

calls <- new.env()

# A cell whose default rejects at this `rate`, and whose recipe has these `counters`.
known_cell <- function(model, rate = 0.04, counters = "K_count", study = "battery") {
  force(list(rate, counters))
  harness$cell(study, model, runs = 30, function() {
    function() {
      calls[[model]] <- (calls[[model]] %||% 0) + 1
      harness$keep_recipe(list(recipe = list(revision = harness$current_revisions()[counters])))
      c(auto = stats::runif(1) * 0.05 / rate, G_count = 1)
    }
  })
}

# An empty table, a page, and the functions that work on them.
local_project <- function(test = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = test)
  file <- file.path(folder, "rates.csv")
  page <- file.path(folder, "page.md")
  writeLines(readLines(file.path(root, harness$shipped_table), 1), file)
  writeLines(c("<!-- verdict -->", "<!-- end -->", "<!-- confirmation -->", "<!-- end -->"), page)
  rates <- function() harness$read_rates(file)
  step <- function(run) {
    function(cells) {
      rm(list = ls(calls), envir = calls)
      expect_length(suppressMessages(run(cells, file, folder, 1)), 0)
      harness$write_page(rates(), page)
      unlist(mget(ls(calls), calls))
    }
  }
  list(
    folder = folder, file = file, page = page, rates = rates, measure = step(harness$update_table),
    confirm = step(harness$confirm_table),
    ci = function(cells, table = rates()) {
      utils::capture.output(failures <- harness$report_table(table, cells, page))
      failures
    }
  )
}

test_that("a raised counter fails CI until its rates, and no others, are measured again", {
  project <- local_project()
  cells <- list(
    known_cell("plain", 0.1), known_cell("on spots", counters = c("K_torus", "spots")),
    known_cell("power", 0.5, c("K_torus", "spots"), "battery power")
  )
  expect_equal(project$measure(cells), c("on spots" = 200, plain = 200, power = 30))
  project$confirm(cells)
  expect_length(project$ci(cells), 0)
  expect_null(project$measure(cells))
  # The first is the lower of the two, which a maximum would not notice.
  for (counter in c("K_torus", "spots")) local({
    local_raised(counter)
    expect_match(project$ci(cells), "4 stored rates are stale", all = FALSE)
    expect_equal(project$measure(cells), c("on spots" = 200, power = 30))
    expect_length(project$ci(cells), 0)
  })
})

test_that("the battery's rates are stale with other seeds or runs, and resume where they stopped", {
  project <- local_project()
  cell <- known_cell("plain")
  project$measure(list(replace(cell, "runs", 150)))
  expect_true(all(harness$is_stale(project$rates())))
  expect_equal(project$measure(list(cell)), c(plain = 50))
  whole <- local_project()
  whole$measure(list(cell))
  expect_identical(project$rates()$rate, whole$rates()$rate)
  expect_false(any(harness$is_stale(project$rates())))
  expect_true(all(harness$is_stale(replace(project$rates(), "salt", "other"))))
})

test_that("the highest twentieth are run again, and a miss is published without failing CI", {
  project <- local_project()
  cells <- c(lapply(paste("sound", 1:20), known_cell), list(known_cell("faulty", 0.2)))
  project$measure(cells)
  first <- project$rates()
  expect_match(project$ci(cells), "has not been run again")
  expect_match(readLines(project$page), "no verdict", all = FALSE)
  again <- project$confirm(cells)
  expect_equal(unname(again), c(2000, 2000))
  rates <- project$rates()
  expect_identical(rates$rate, first$rate)
  confirmed <- rates[!is.na(rates$confirmed_rate), ]
  expect_identical(confirmed$method, c("auto", "auto"))
  expect_identical(sort(confirmed$rate), utils::tail(sort(rates$rate), 2))
  values <- function(salt) {
    harness$read_outcomes(replace(cells[[21]], "salt", salt), project$folder)$rates$auto$values
  }
  expect_length(intersect(values("trial"), values("trial-again")), 0)
  expect_null(project$confirm(cells))

  expect_match(harness$level_misses(rates), "faulty: square\", auto rejects 0.[12]")
  expect_length(project$ci(cells), 0)
  expect_match(project$ci(cells, rates[rates$model != "faulty", ]), "no stored rate", all = FALSE)
  edited <- replace(rates, "confirmed_runs", list(rates$confirmed_runs - 1L))
  expect_match(project$ci(cells, edited), "does not show", all = FALSE)
  writeLines(grep("^- ", readLines(project$page), value = TRUE, invert = TRUE), project$page)
  expect_match(project$ci(cells), "does not name a miss.*faulty", all = FALSE)

  sound <- rates[rates$model != "faulty", ]
  sound$confirmed_rate[sound$method == "auto"] <- 0.07
  expect_identical(harness$verdict_lines(sound), "**The level holds.**")
  for (mean in c(0.03, 0.06)) {
    expect_match(harness$level_misses(replace(sound, "rate", mean)), "The mean")
  }
})

test_that("cells whose first runs the code no longer gives are named", {
  project <- local_project()
  cells <- list(known_cell("same"), known_cell("changed"))
  project$measure(cells)
  check <- function(cells, folder = project$folder) {
    utils::capture.output(found <- harness$check_reproduction(cells, project$rates(), folder, 1))
    found
  }
  expect_length(check(cells), 0)
  expect_match(check(list(cells[[1]], known_cell("changed", 0.041))), "changed-square: auto$")
  expect_match(check(cells, tempfile()), "has no outcomes")
})

test_that("the live sample fails a rate that is too high, and data that are all refused", {
  sample_of <- function(rate) {
    cell <- harness$slice_cell("known", function() function() c(p = stats::runif(1) * 0.05 / rate))
    utils::capture.output(failures <- harness$run_slice(list(cell)))
    failures
  }
  expect_length(sample_of(0.04), 0)
  expect_match(sample_of(0.15), "rejected")
  expect_match(sample_of(NA), "0 of 0")
})
