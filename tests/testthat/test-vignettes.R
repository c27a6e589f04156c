test_that("the Barro Colorado Island vignette reads the census and the soil maps", {
  skip_if_not_installed("knitr")
  folder <- dirname(normalizePath(shared_file("data", "bci_soil.csv")))
  published <- shared_csv("paper", "table5.csv")
  page <- c("../../vignettes/bci.Rmd", system.file("doc", "bci.Rmd", package = "randshift"))
  page <- normalizePath(page[file.exists(page)])
  skip_if(length(page) == 0, "the vignettes are not installed")
  made <- new.env()
  made$params <- list(
    folder = folder, soil = "bci_soil.csv", census = "bci_census_sample.csv",
    species = c("hybapr", "faraoc")
  )
  withr::local_dir(withr::local_tempdir())
  knitr::knit(page[[1]], "bci.md", quiet = TRUE, envir = made)
  expect_false(any(startsWith(readLines("bci.md"), "#> Error")))

  alive <- made$census$sp[made$census$status == "A"]
  expect_setequal(made$by_k$data$n, c(sum(alive == "hybapr"), sum(alive == "faraoc")))
  expect_equal(max(made$by_k$r), 75)
  stored <- utils::read.csv(system.file("extdata", "bci-soil.csv", package = "randshift"))
  expect_equal(made$ours[-(1:3)], stored[-(1:3)])
  expect_equal(made$table5[names(published)], published)
})
