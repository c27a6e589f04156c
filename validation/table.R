# The stored table of rates: what it lacks, and how new rates enter it.

shipped_table <- "inst/extdata/validation.csv"

read_rates <- function(file) {
  text <- c(measured_with = "character", revision = "character", salt = "character")
  read.csv(file, colClasses = text)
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

# The `cells` that have missing or stale `rates`, or too few runs, longest first. Each names the
# rates that are `wanted`, and those that are `kept`.
cells_to_run <- function(cells, rates) {
  stale <- is_stale(rates)
  cells <- lapply(cells, function(cell) {
    own <- of_cell(rates, cell)
    too_few <- !is.na(rates$early_rejections) & rates$runs < max(cell$fewest, 0)
    kept <- rates$method[own & !stale & !too_few]
    wanted <- setdiff(union(cell$rates, rates$method[own]), kept)
    seconds <- max(0, rates$seconds[own], na.rm = TRUE)
    if (length(wanted) > 0 || !any(own)) {
      c(cell, list(wanted = wanted, kept = kept, last_seconds = seconds))
    }
  })
  cells <- Filter(Negate(is.null), cells)
  cells[order(-vapply(cells, `[[`, 0, "last_seconds"), -vapply(cells, size_of, 0))]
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
    early <- if (is_sequential(cell, rate)) head(tested, early_runs)
    data.frame(
      study = cell$study, model = cell$model, window = cell$window, method = rate,
      rate = round(mean(tested), 4), se = round(sd(tested) / sqrt(length(tested)), 4),
      runs = length(tested), refused = length(values) - length(tested), published = NA, z = NA,
      early_rejections = if (is.null(early)) NA else sum(early),
      measured_with = paste(names(measured$revisions), collapse = "+"),
      revision = paste(measured$revisions, collapse = "+"),
      salt = salt, seconds = round(outcomes$seconds, 1)
    )
  }
  rates <- outcomes$rates[setdiff(names(outcomes$rates), cell$kept)]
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

# Measures what the table in `file` lacks of the `cells`, and returns the names of those that fail.
update_table <- function(cells, file, folder, cores) {
  rates <- read_rates(file)
  published <- published_rates(rates)
  cells <- cells_to_run(cells, rates)
  done <- 0
  run_cells(cells, folder, cores, function(cell, outcomes) {
    rows <- rows_of(cell, outcomes)
    if (!is.null(rows)) rows <- add_published(rows, published)
    # Another run may have written the file meanwhile.
    write_rates(with_rows(read_rates(file), cell, rows), file)
    done <<- done + 1
    message(
      done, "/", length(cells), " ", cell$name, " (", round(outcomes$seconds), " s): ",
      toString(paste(rows$method, rows$rate, "of", rows$runs))
    )
  })
}
