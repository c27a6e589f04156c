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

# Prints the defaults' current `rates` in the battery, by family.
report_battery <- function(rates) {
  rows <- current_defaults(rates)
  for (part in split(rows, family_of(rows))) {
    cat(
      family_of(part)[[1]], ": ", nrow(part), " rates of defaults, mean ",
      round(mean(part$rate), 4), " and at most ", max(part$rate), "\n",
      sep = ""
    )
  }
  cat("Mean of all", nrow(rows), "rates of defaults:", round(mean(rows$rate), 4), "\n")
}

# Returns a sentence if the table of `rates` has stale rows, and prints how many each study has.
report_stale <- function(rates) {
  stale <- is_stale(rates)
  if (any(stale)) {
    print(cbind(stale = table(rates$study[stale])))
    paste(sum(stale), "stored rates are stale. Run `make validate-all`")
  }
}

# Returns a sentence for everything that the `rates` lack, of the battery's `cells` or of any study.
report_gaps <- function(rates, cells) {
  absent <- Filter(function(cell) !any(of_cell(rates, cell)), cells)
  c(
    report_stale(rates),
    sprintf("The cell %s has no stored rate", vapply(absent, `[[`, "", "name")),
    if (is_battery_current(rates)) {
      sprintf("The cell %s has not been run again", unique(cell_labels(unconfirmed(rates))))
    }
  )
}

# What CI asks of the stored `rates`. A miss does not fail it, provided that the page names it.
report_table <- function(rates, cells, page = validation_page) {
  c(report_gaps(rates, cells), report_page(rates, page))
}

# Prints the `cells` that are to be run, with their rates and their expected time.
report_plan <- function(cells, title) {
  seconds <- vapply(cells, `[[`, 0, "seconds")
  for (cell in cells) {
    cat(cell$name, " (", round(cell$seconds), " s): ", toString(cell$wanted), "\n", sep = "")
  }
  studies <- vapply(cells, `[[`, "", "study")
  if (length(cells) > 0) print(round(rowsum(cbind(minutes = seconds / 60), studies), 1))
  cat(
    title, ": ", length(cells), " cells, about ", round(sum(seconds) / 60, 1), " core-minutes; ",
    sum(seconds == 0), " of them have no stored time\n",
    sep = ""
  )
}
