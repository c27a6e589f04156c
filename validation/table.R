# The stored table of rates: what it lacks, and how new rates enter it.

shipped_table <- "inst/extdata/validation.csv"

read_rates <- function(file) {
  read.csv(file, colClasses = c(
    measured_with = "character", revision = "character", salt = "character",
    confirmed_rate = "double", confirmed_runs = "integer"
  ))
}

write_rates <- function(rates, file) {
  replace_file(file, function(part) write.csv(rates, part, row.names = FALSE, na = ""))
}

# Whether each row of `rates` is of the `cell`. Two cells may share a model, if they name their
# rates.
of_cell <- function(rates, cell) {
  rates$study == cell$study & rates$model == cell$model & rates$window == cell$window &
    (is.null(cell$rates) | rates$method %in% c(cell$rates, "detrended"))
}

# The `cells` that have missing or stale `rates`, longest first. Each names the rates that are
# `wanted`, and those that are `kept`.
cells_to_run <- function(cells, rates) {
  stale <- is_stale(rates)
  cells <- lapply(cells, function(cell) {
    own <- of_cell(rates, cell)
    kept <- rates$method[own & !stale]
    wanted <- setdiff(union(cell$rates, rates$method[own]), kept)
    if (length(wanted) > 0 || !any(own)) c(cell, list(wanted = wanted, kept = kept))
  })
  longest_first(Filter(Negate(is.null), cells), rates)
}

# The `cells`, each with the `seconds` that it is expected to take.
longest_first <- function(cells, rates) {
  cells <- lapply(cells, function(cell) c(cell, list(seconds = expected_seconds(cell, rates))))
  cells[order(-vapply(cells, `[[`, 0, "seconds"), -vapply(cells, size_of, 0))]
}

# The time of a `cell`'s wanted rates, or 0 if they were never timed. The rates that were measured
# together share one time, so this is too high if only some of those are wanted.
expected_seconds <- function(cell, rates) {
  rows <- rates[of_cell(rates, cell) & !is.na(rates$seconds), ]
  runs <- ave(rows$runs + rows$refused, rows$seconds, FUN = max)
  wanted <- rows$method %in% cell$wanted
  if (!any(wanted)) {
    return(0)
  }
  max((rows$seconds / runs)[wanted]) * max(vapply(rows$method[wanted], fixed_runs, 0, cell = cell))
}

# Ranks the cells that have never been timed, by the number of points or images in their names.
size_of <- function(cell) {
  words <- gsub(",", "", cell$model)
  numbers <- as.numeric(regmatches(words, gregexpr("(?<![.0-9])[0-9]+", words, perl = TRUE))[[1]])
  max(numbers, 0) * if (grepl("images|subjects|donors", words)) 1000 else 1
}

# The rows for the `outcomes` of a `cell`, as run_cell() returns them.
rows_of <- function(cell, outcomes) {
  row <- function(rate, measured) {
    values <- if (cell$shares) measured$values else rejects(measured$values)
    tested <- values[!is.na(values)]
    data.frame(
      study = cell$study, model = cell$model, window = cell$window, method = rate,
      rate = round(mean(tested), 4), se = round(sd(tested) / sqrt(length(tested)), 4),
      runs = length(tested), refused = length(values) - length(tested), published = NA, z = NA,
      confirmed_rate = NA, confirmed_runs = NA, revision_columns(measured$revisions),
      salt = cell$salt, seconds = round(outcomes$seconds, 1)
    )
  }
  rates <- outcomes$rates[rates_in_play(cell, names(outcomes$rates))]
  rates <- Filter(function(measured) !all(is.na(measured$values)), rates)
  if (length(rates) > 0) do.call(rbind, unname(Map(row, names(rates), rates)))
}

# `rates` with the new `rows` of a `cell` in the places of the old. A rate that was wanted and that
# the cell no longer gives is dropped.
with_rows <- function(rates, cell, rows) {
  own <- which(of_cell(rates, cell))
  old <- own[match(rows$method, rates$method[own])]
  place <- c(seq_len(nrow(rates)), ifelse(is.na(old), max(own, 0) + 0.5, old))
  place[place == 0.5] <- Inf
  keep <- setdiff(seq_along(place), own[!rates$method[own] %in% cell$kept])
  rbind(rates, rows)[keep[order(place[keep])], ]
}

# Marks every rate of the `cells` as stale, so that an interrupted run resumes like any other.
marked_stale <- function(rates, cells) {
  rows <- Reduce(`|`, lapply(cells, of_cell, rates = rates))
  rates$measured_with[rows] <- names(unknown_revision)
  rates$revision[rows] <- as.character(unknown_revision)
  rates
}

# `rates` with the `rows` of a `cell`'s second measurement beside its first.
with_confirmation <- function(rates, cell, rows) {
  own <- which(of_cell(rates, cell))
  at <- own[match(rows$method, rates$method[own])]
  rates$confirmed_rate[at] <- rows$rate
  rates$confirmed_runs[at] <- rows$runs
  # The further data sets may have met a further method or circumstance.
  for (i in seq_along(at)) {
    both <- unlist(stored_revisions(rbind(rates[at[[i]], ], rows[i, ])))
    both <- both[sort(unique(names(both)), method = "radix")]
    rates[at[[i]], c("measured_with", "revision")] <- revision_columns(both)
  }
  rates
}

# A stale rate that none of the `cells` gives could never be measured again.
without_orphans <- function(rates, cells) {
  rates[!is_stale(rates) | Reduce(`|`, lapply(cells, of_cell, rates = rates)), ]
}
