# Rscript validation/run.R paper | own | slice
#
# `paper` and `own` rewrite their rows of the table of rates. Finished chunks are kept in
# out/validation and a run resumes from them, so delete that folder after changing a method.
# `paper` also repeats Table 5. `slice` repeats a few runs of a few cells and compares them with
# the table.

suppressMessages(source("validation/studies.R"))
source("validation/report.R")
source("validation/bci.R")

table_file <- "inst/extdata/validation.csv"
part <- match.arg(commandArgs(trailingOnly = TRUE), c("paper", "own", "slice"))
cores <- if (.Platform$OS.type == "windows") 1 else parallel::detectCores()
known <- if (file.exists(table_file)) read.csv(table_file)

if (part == "slice") {
  cells <- Filter(function(cell) cell$model %in% c("s=0.2 sigma=2", "S4", "P2"), paper_cells())
  rates <- run_cells(lapply(cells, replace, "runs", 50), tempfile(), cores)
  both <- merge(rates, known, by = c("study", "model", "window", "method"))
  # An exact test of each of about 60 rates, at 5% for all together.
  p <- with(both, mapply(function(a, n, b, m) {
    fisher.test(round(cbind(n * c(a, 1 - a), m * c(b, 1 - b))))$p.value
  }, rate.x, runs.x, rate.y, runs.y))
  stopifnot(nrow(both) == nrow(rates), p > 0.05 / length(p))
  cat(length(p), "rates agree with the table\n")
} else {
  rates <- run_cells(if (part == "paper") paper_cells() else own_cells(), "out/validation", cores)
  rates <- add_published(rates, published_rates(known))
  rates <- rbind(known[!known$study %in% rates$study, ], rates)
  write.csv(rates[order(rates$study != "paper"), ], table_file, row.names = FALSE, na = "")
  if (part == "paper") {
    record_soil_results()
    report_agreement(rates)
  }
  report_own_methods(rates)
}
