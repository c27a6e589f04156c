# Loads every study. Run from the project's root.
for (file in c("models", "runner", "variants", "paper", "windows", "fields", "communities")) {
  source(file.path("validation", paste0(file, ".R")))
}

own_cells <- function() {
  c(
    window_cells(), size_cells(), trend_cells(), engine_cells(), smooth_field_cells(),
    kriging_cells(), nuisance_cells(), community_cells()
  )
}
