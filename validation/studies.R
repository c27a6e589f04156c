# Loads every study, and sorts the cells into the three parts. Run from the project's root.
parts <- c(
  "models", "seeds", "level", "cells", "revisions", "runner", "table", "measure", "report",
  "variants", "paper", "windows", "sides",
  "fields", "communities", "real-layers", "battery", "shared-ground", "peers",
  "residual", "tissue", "cohort-pools", "cohorts", "real-cohorts",
  "whitened", "regression", "inputs", "questions", "values", "values-cells", "scales",
  "slice", "bci", "page"
)
for (part in parts) source(file.path("validation", paste0(part, ".R")))

# The cells on real layers. Those that need the reference data are left out without them.
real_cells <- function(has_shared = dir.exists(shared_data)) {
  c(
    real_null_cells(has_shared), power_cells(), residual_cells(has_shared),
    among_cells(has_shared),
    cohort_cells(has_shared), whitened_null_cells(),
    regression_null_cells(), input_cells(has_shared), question_cells(has_shared),
    value_cells(has_shared), scale_cells()
  )
}

is_battery_cell <- function(cell) in_battery(cell$study)

battery_cells <- function() Filter(is_battery_cell, real_cells())

own_cells <- function() {
  c(
    window_cells(), size_cells(), side_cells(), engine_cells(), smooth_field_cells(),
    kriging_cells(), nuisance_cells(), community_cells(), whitened_power_cells(),
    regression_power_cells(), Filter(Negate(is_battery_cell), real_cells())
  )
}

all_cells <- function() c(battery_cells(), paper_cells(), own_cells())
