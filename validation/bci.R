# Runs the Barro Colorado Island vignette on the soil maps, and stores its results for the copy
# that is built without them.

record_soil_results <- function(folder = "../shared/data") {
  if (!file.exists(file.path(folder, "bci_soil.csv"))) {
    return(message("The soil maps are not in ", folder, ", so their stored results stay."))
  }
  params <- list(folder = normalizePath(folder), census = "bci_2010.csv.gz")
  made <- new.env()
  rmarkdown::render(
    "vignettes/bci.Rmd", params = params, envir = made, output_dir = "out", quiet = TRUE
  )
  write.csv(made$ours, "inst/extdata/bci-soil.csv", row.names = FALSE)
  # A table keeps its data for maps, but the census and the soils are not ours to ship.
  attr(made$by_species, "about")$units <- NULL
  saveRDS(made$by_species, "inst/extdata/bci-species.rds", compress = "xz")
}
