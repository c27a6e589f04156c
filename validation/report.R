# Sets the measured rates beside the published ones, and beside what the package claims.

# From the paper's tables if they are at hand, and otherwise from the last run.
published_rates <- function(known, folder = "../shared/paper") {
  if (!dir.exists(folder)) {
    return(known[!is.na(known$published), c("model", "method", "published")])
  }
  do.call(rbind, lapply(1:4, function(number) {
    table <- read.csv(file.path(folder, paste0("table", number, ".csv")))
    models <- switch(number,
      paste0("s=", table$s), paste0("s=", table$s, " sigma=", table$sigma), table$model, table$model
    )
    rates <- stack(table[!names(table) %in% c("s", "sigma", "model")])
    data.frame(model = models, method = as.character(rates$ind), published = rates$values)
  }))
}

# A variant, named "method, how", is compared with the published rate of its method.
base_method <- function(method) sub(",.*", "", method)

add_published <- function(rates, published) {
  row <- match(
    paste(rates$model, base_method(rates$method)), paste(published$model, published$method)
  )
  rates$published <- ifelse(rates$study %in% c("paper", "guesses"), published$published[row], NA)
  rates$z <- z_score(rates$rate, rates$runs, rates$published)
  rates
}

# The paper's rates are of 1000 runs each.
z_score <- function(rate, runs, published) {
  pooled <- (rate * runs + published * 1000) / (runs + 1000)
  z <- (rate - published) / sqrt(pooled * (1 - pooled) * (1 / runs + 1 / 1000))
  round(ifelse(rate == published, 0, z), 2)
}

report_agreement <- function(rates) {
  compared <- rates[!is.na(rates$z), ]
  plain <- compared[compared$method == base_method(compared$method), ]
  scripted <- compared[grepl("grand total|plain mean", compared$method), ]
  row <- match(
    paste(plain$model, plain$method), paste(scripted$model, base_method(scripted$method))
  )
  plain$z_as_scripted <- ifelse(is.na(row), plain$z, scripted$z[row])
  within <- function(z) {
    paste0(sum(abs(z) <= 3), " of ", length(z), " (", round(100 * mean(abs(z) <= 3), 1), "%)")
  }
  cat("Cells within three standard errors:", within(plain$z), "\n")
  cat("With the authors' kernel weights and mean of G:", within(plain$z_as_scripted), "\n")
  missed <- abs(plain$z) > 3 | abs(plain$z_as_scripted) > 3
  print(
    plain[missed, c("model", "method", "published", "rate", "z", "z_as_scripted")],
    row.names = FALSE
  )
}

report_own_methods <- function(rates) {
  null <- !startsWith(rates$model, "P") & rates$study %in% c("paper", "windows", "sizes")
  own <- rates[rates$method %in% c("K_count", "G_count", "auto") & null, ]
  cat("Highest false-alarm rates of K_count, G_count and auto, of", nrow(own), "cells:\n")
  print(
    head(own[order(-own$rate), c("model", "window", "method", "rate", "runs")], 4),
    row.names = FALSE
  )
  power <- function(method) {
    mean(rates$rate[rates$study == "paper" & startsWith(rates$model, "P") & rates$method == method])
  }
  cat(
    "Mean power on P1 to P9: K_count", round(power("K_count"), 3), "K_torus",
    round(power("K_torus"), 3), "\n"
  )
}

# Whether the rate named `method` in each `study` is a default's false alarms, which have a limit.
is_default <- function(study, method) {
  whole_studies <- c("battery residual", "battery whitened")
  study %in% whole_studies | (study %in% c("battery tissue", "battery values") & !is_peer(method)) |
    (study == "battery cohort" & method != "images alone") |
    (study == "battery regression" & !startsWith(method, "acting")) |
    (study %in% c("battery", "battery inputs") & method %in% c("auto", "detrended", "rs_habitat"))
}

# Each row's rate without the bias of stopping: that of its early runs, or of all if they are fixed.
early_rate <- function(rates) {
  early <- rates$early_rejections / pmin(rates$runs, early_runs)
  ifelse(is.na(early), rates$rate, early)
}

# Prints the battery's part of the table of `rates`, and returns a sentence for each broken limit.
report_battery <- function(rates) {
  shown <- c("study", "model", "window", "method", "rate", "runs")
  default <- is_default(rates$study, rates$method)
  family <- ifelse(rates$method == "detrended", "detrended", rates$study)
  for (rows in split(which(default), family[default])) {
    cat(
      family[[rows[[1]]]], ": ", length(rows), " rates of defaults, mean ",
      round(mean(early_rate(rates[rows, ])), 4), " and at most ", max(rates$rate[rows]), "\n",
      sep = ""
    )
  }
  average <- mean(early_rate(rates[default, ]))
  cat("Mean of all", sum(default), "rates of defaults:", round(average, 4), "\n")
  over <- rates$rate > highest_rate
  listed <- over & (default | rates$study %in% c("battery", "battery inputs"))
  if (any(listed)) print(cbind(rates[shown], default)[listed, ], row.names = FALSE)
  c(
    if (any(over & default)) paste(sum(over & default), "stored defaults are over", highest_rate),
    if (!isTRUE(average >= mean_rate_limits[[1]] && average <= mean_rate_limits[[2]])) {
      paste("The defaults' mean is outside", paste(mean_rate_limits, collapse = " to "))
    }
  )
}

# Returns a sentence if the table of `rates` has stale rows, and prints how many each study has.
report_stale <- function(rates) {
  stale <- is_stale(rates)
  if (any(stale)) {
    print(cbind(stale = table(rates$study[stale])))
    paste(sum(stale), "stored rates belong to an older revision")
  }
}

# The time that the `cells` took when they were last measured.
report_time <- function(rates, cells) {
  seconds <- vapply(cells, function(cell) {
    max(0, rates$seconds[of_cell(rates, cell)], na.rm = TRUE)
  }, 0)
  cat(sum(seconds > 0), "timed cells took", round(sum(seconds) / 60, 1), "minutes of one core\n")
}
