# Lints all the R code. Scripts and tests share functions across files, which the linter finds
# only once they are loaded.
suppressMessages({
  library(testthat)
  source("validation/studies.R")
  source("bench/cases.R")
  source("bench/peers.R")
})
invisible(source_test_helpers("tests/testthat", globalenv()))

folders <- c("R", "tests", "bench", "validation", "tools", "vignettes")
files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- Filter(length, lapply(files, lintr::lint))
for (found in lints) print(found)
cat(sum(lengths(lints)), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0))
