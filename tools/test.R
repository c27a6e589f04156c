# Runs the R tests on the installed package, and ends with their count.
options(testthat.summary.max_reports = 50)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE)[[1]],
  package = "randshift", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
cat(
  "R: ", sum(!failed & !skipped), " passed, ", sum(failed), " failed, ", sum(skipped),
  " skipped\n", sep = ""
)
quit(status = as.integer(any(failed)))
