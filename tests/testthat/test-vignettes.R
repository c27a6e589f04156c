# What the Barro Colorado Island vignette computes, and its `page`.
knit_bci <- function(folder) {
  skip_if_not_installed("knitr")
  page <- c("../../vignettes/bci.Rmd", system.file("doc", "bci.Rmd", package = "randshift"))
  page <- normalizePath(page[file.exists(page)])
  skip_if(length(page) == 0, "the vignettes are not installed")
  made <- new.env()
  made$params <- list(folder = folder, soil = "bci_soil.csv")
  withr::local_dir(withr::local_tempdir())
  knitr::knit(page[[1]], "bci.md", quiet = TRUE, envir = made)
  made$page <- readLines("bci.md")
  expect_false(any(grepl("^#> (Error|Warning)", made$page)))
  made
}

test_that("bci_inga holds the two species' trees, in the plot and in metres", {
  expect_s3_class(bci_inga, "ppp")
  expect_equal(c(table(bci_inga$marks)), c(ingago = 297, ingasa = 197))
  expect_equal(frame_of(bci_inga$window), c(0, 1000, 0, 500))
  expect_identical(unit_text(bci_inga$window$units), "metres")
  census <- shared_csv("data", "bci_2010.csv.gz")
  trees <- census[census$sp %in% c("ingago", "ingasa"), ]
  expect_identical(
    list(bci_inga$x, bci_inga$y, as.character(bci_inga$marks)), list(trees$gx, trees$gy, trees$sp)
  )
})

test_that("the vignette's words fit its results for the trees, with no file at hand", {
  made <- knit_bci("")
  expect_equal(made$by_k$data$n, c(297, 197))
  expect_equal(c(max(made$by_k$r), max(made$by_g$curve_set$r)), c(75, 75))
  expect_true(all(made$by_k$envelope$outside == 0))
  expect_lt(max(abs(made$inga[, 1:2] - rbind(0.99, c(0.9, 0.5), c(0.9, 0.5)))), 0.08)
  expect_match(made$page, "unrestricted.*0\\.594", all = FALSE)
})

test_that("the vignette's stored results are those of the soil maps", {
  skip_on_cran()
  folder <- dirname(normalizePath(shared_file("data", "bci_soil.csv")))
  published <- shared_csv("paper", "table5.csv")
  made <- knit_bci(folder)
  stored <- utils::read.csv(system.file("extdata", "bci-soil.csv", package = "randshift"))
  expect_equal(made$ours[-(1:3)], stored[-(1:3)])
  expect_equal(made$explained$table$conf.low[-1] > 0, c(TRUE, TRUE))
  expect_equal(made$table5[names(published)], published)
})
