# What it means that the level holds. Every cell of the battery has a fixed number of runs. The
# highest are run again on fresh seeds, and only that second rate is held to the limit.

battery_runs <- 200
confirmation_runs <- 2000
confirmed_share <- 1 / 20
highest_rate <- 0.07
mean_rate_limits <- c(0.035, 0.055)

# The battery's studies, and the second answer, which several of them measure.
families <- c(
  battery = "two layers, no background", detrended = "the second answer, `p.detrended`",
  "battery residual" = "`trend` and `nuisance`", "battery tissue" = "cell types in a tissue",
  "battery values" = "values on cells, sites and polygons",
  "battery whitened" = "fields and marks, at all scales and at the finest",
  "battery inputs" = "outlines, shapes and categories", "battery cohort" = "cohorts",
  "battery regression" = "regression: idle terms, and intervals that miss"
)

in_battery <- function(study) study %in% names(families)

family_of <- function(rows) ifelse(rows$method == "detrended", "detrended", rows$study)

# Whether the rate named `method` in each `study` is a default's false alarms, which have a limit.
is_default <- function(study, method) {
  whole_studies <- c("battery residual", "battery whitened")
  study %in% whole_studies | (study %in% c("battery tissue", "battery values") & !is_peer(method)) |
    (study == "battery cohort" & method != "images alone") |
    (study == "battery regression" & !startsWith(method, "acting")) |
    (study %in% c("battery", "battery inputs") & method %in% c("auto", "detrended", "rs_habitat"))
}

# The label of one cell, or of each row of a table of rates.
cell_labels <- function(cells) paste(cells$study, cells$model, cells$window, sep = ": ")

current_defaults <- function(rates) {
  rates[is_default(rates$study, rates$method) & !is_stale(rates), ]
}

is_battery_current <- function(rates) !any(is_default(rates$study, rates$method) & is_stale(rates))

# The defaults' `rates` that are still to be run again: those of the highest current cells. A cell
# is as high as its highest default, and ties go by name.
unconfirmed <- function(rates) {
  rows <- current_defaults(rates)
  labels <- cell_labels(rows)
  ranked <- unique(labels[order(-rows$rate, labels, method = "radix")])
  highest <- head(ranked, ceiling(length(ranked) * confirmed_share))
  rows[labels %in% highest & is.na(rows$confirmed_rate), ]
}

# A sentence for each way in which the level does not hold. A second rate counts even if its cell
# has since left the highest.
level_misses <- function(rates) {
  rows <- current_defaults(rates)
  over <- rows[which(rows$confirmed_rate > highest_rate), ]
  average <- mean(rows$rate)
  c(
    sprintf(
      "In \"%s\", %s rejects %.4f of %d data sets", cell_labels(over), over$method,
      over$confirmed_rate, over$confirmed_runs
    ),
    if (is_battery_current(rates) && !isTRUE(within_limits(average))) {
      sprintf("The mean of the defaults' rates is %.4f", average)
    }
  )
}

within_limits <- function(average) {
  average >= mean_rate_limits[[1]] && average <= mean_rate_limits[[2]]
}
