local_workers <- function(plan = "multisession", test = parent.frame()) {
  skip_if_not_installed("future")
  skip_on_cran()
  strategy <- getExportedValue("future", plan)
  before <- future::plan(strategy, workers = 2)
  withr::defer(future::plan(before), test)
}
