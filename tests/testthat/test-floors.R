# The layout of R/: a file's prefix is its floor, and it uses only that floor and those below it.

floors <- c(
  "doc-", "util-", "layer-", "rule-", "method-", "run-", "verdict-", "store-", "show-", "rs_"
)

# The parsed files, by name. R CMD check keeps the sources beside the tests' folder.
parsed_sources <- function() {
  folders <- test_path("..", "..", c("R", file.path("00_pkg_src", "randshift", "R")))
  files <- list.files(folders, "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0L, "The sources are not at hand.")
  lapply(stats::setNames(files, basename(files)), parse, keep.source = FALSE, encoding = "UTF-8")
}

made_up <- function(...) lapply(list(...), function(text) parse(text = text, keep.source = FALSE))

floor_of <- function(files) vapply(files, function(file) which(startsWith(file, floors))[1L], 0L)

# `check(code)` gives some strings for each top-level expression. They get their file's name.
in_files <- function(sources, check) {
  found <- lapply(sources, function(code) unique(unlist(lapply(code, check))))
  paste0(rep(names(found), lengths(found)), ": ", unlist(found), recycle0 = TRUE)
}

defined_name <- function(code) if (rlang::is_call(code, "<-")) as.character(code[[2L]])[[1L]]

floor_faults <- function(sources) {
  placed <- sources[!is.na(floor_of(names(sources)))]
  defined <- lapply(placed, function(code) unlist(lapply(code, defined_name)))
  homes <- stats::setNames(rep(floor_of(names(placed)), lengths(defined)), unlist(defined))
  above <- lapply(names(placed), function(file) {
    in_files(placed[file], function(code) {
      if (rlang::is_call(code, "<-")) code <- code[[3L]]
      used <- codetools::findGlobals(as.function(list(code), baseenv()))
      paste("uses", intersect(used, names(which(homes > floor_of(file)))), recycle0 = TRUE)
    })
  })
  documents <- placed[startsWith(names(placed), "doc-")]
  c(
    paste0(setdiff(names(sources), names(placed)), ": has no floor", recycle0 = TRUE),
    in_files(documents, function(code) if (is.call(code)) "holds code"),
    paste0(names(homes)[duplicated(names(homes))], ": is defined twice", recycle0 = TRUE),
    unlist(above)
  )
}

# The calls that compare a test's kind, method, statistic or edge rule with one of their names.
questions_of_kind <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  strings <- function(part) {
    if (is.call(part)) unlist(lapply(as.list(part), strings)) else if (is.character(part)) part
  }
  known <- c(
    names(test_families), names(statistics), names(edge_rules), pooled(statistics, "methods"),
    "regression"
  )
  is_switch <- rlang::is_call(code, "switch")
  compares <- rlang::is_call(code, c("==", "!=", "%in%", "identical", "match", "grepl"))
  subject <- if (is_switch) code[[2L]] else if (compares) code
  asks <- any(c("kind", "kinds", "method", "statistic", "edge") %in% all.names(subject)) &&
    any(known %in% if (is_switch) names(code) else strings(code))
  c(if (asks) deparse1(subject), unlist(lapply(as.list(code), questions_of_kind)))
}

test_that("every file has a floor, and uses no higher one", {
  skip_if_not_installed("codetools")
  expect_identical(floor_faults(parsed_sources()), character())
})

test_that("the floors above the methods do not ask which test is running", {
  sources <- parsed_sources()
  above <- sources[grepl("^(run|verdict|show)-", names(sources))]
  expect_gt(length(above), 0L)
  expect_identical(in_files(above, questions_of_kind), character())
})

test_that("a file that breaks the layout is found", {
  skip_if_not_installed("codetools")
  sources <- made_up(
    "util-a.R" = "low <- function(high) high + 1", "show-a.R" = "high <- function() low(1)",
    "run-a.R" = "middle <- function(x) lapply(x, high)", "doc-a.R" = "NULL; low <- 1",
    "stray.R" = "NULL"
  )
  expect_setequal(floor_faults(sources), c(
    "stray.R: has no floor", "doc-a.R: holds code", "low: is defined twice", "run-a.R: uses high"
  ))
  expect_identical(floor_faults(sources[1:2]), character())

  sources <- made_up(
    a = 'f <- function(recipe) if (recipe$kind == "patterns") 1',
    b = "f <- function(x) x[, switch(x$settings$statistic, K = 1, 2)]",
    c = 'f <- function(method) method %in% c("K_torus", "other")',
    d = 'f <- function(layer, statistic) layer$kind == "points" && statistic$scale == "ratio"'
  )
  expect_identical(substr(in_files(sources, questions_of_kind), 1L, 1L), c("a", "b", "c"))
})
