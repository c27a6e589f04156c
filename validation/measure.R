# Fills the table in `file`, and checks it against the installed code. The outcomes of the runs are
# kept in `folder`. Each function returns a sentence for every cell that fails.

# Runs the `cells`, and puts their rows into the table by `enter(rates, cell, rows)`.
record_cells <- function(cells, file, folder, cores, enter) {
  done <- 0
  failed <- run_cells(cells, folder, cores, function(cell, outcomes) {
    rows <- rows_of(cell, outcomes)
    # Another run may have written the file meanwhile.
    write_rates(enter(read_rates(file), cell, rows), file)
    done <<- done + 1
    message(
      done, "/", length(cells), " ", cell$name, " (", round(outcomes$seconds), " s): ",
      toString(paste(rows$method, rows$rate, "of", rows$runs))
    )
  })
  sprintf("The cell %s failed", failed)
}

# Measures the missing and stale rates of the `cells`.
update_table <- function(cells, file, folder, cores) {
  rates <- read_rates(file)
  published <- published_rates(rates)
  record_cells(cells_to_run(cells, rates), file, folder, cores, function(rates, cell, rows) {
    with_rows(rates, cell, if (!is.null(rows)) add_published(rows, published))
  })
}

# Those of the `cells` that are to be run again, with their runs, their salt and their rates.
cells_to_confirm <- function(cells, rates) {
  open <- unconfirmed(rates)
  cells <- lapply(cells, function(cell) {
    wanted <- open$method[of_cell(open, cell)]
    if (length(wanted) > 0) {
      modifyList(cell, list(
        runs = confirmation_runs, salt = second_salt, wanted = wanted, only_wanted = TRUE
      ))
    }
  })
  longest_first(Filter(Negate(is.null), cells), rates)
}

confirm_table <- function(cells, file, folder, cores) {
  record_cells(cells_to_confirm(cells, read_rates(file)), file, folder, cores, with_confirmation)
}

# So many runs of a cell are repeated, to see that the code still gives them.
repeated_runs <- 2

# Repeats the first runs of the `cells`' current `rates`, where their outcomes are in `folder`.
check_reproduction <- function(cells, rates, folder, cores) {
  rates <- rates[!is_stale(rates) & !is_peer(rates$method) & rates$salt == salt, ]
  cells <- Filter(function(cell) any(of_cell(rates, cell)), cells)
  again <- lapply(cells, function(cell) {
    stored <- read_outcomes(cell, folder)$rates
    wanted <- intersect(names(stored), rates$method[of_cell(rates, cell)])
    if (length(wanted) > 0) {
      changes <- list(runs = repeated_runs, wanted = wanted, only_wanted = TRUE)
      c(modifyList(cell, changes), list(stored = stored))
    }
  })
  lacking <- vapply(cells[lengths(again) == 0], `[[`, "", "name")
  differing <- character()
  failed <- run_cells(again[lengths(again) > 0], tempfile(), cores, function(cell, outcomes) {
    first <- function(measured) as.double(head(measured$values, repeated_runs))
    differs <- function(rate) {
      !isTRUE(all.equal(first(outcomes$rates[[rate]]), first(cell$stored[[rate]]), 1e-6))
    }
    changed <- Filter(differs, cell$wanted)
    if (length(changed) > 0) differing <<- c(differing, paste0(cell$name, ": ", toString(changed)))
  })
  cat("Repeated the first runs of", sum(lengths(again) > 0), "cells\n")
  c(
    sprintf("The code no longer gives %s", differing), sprintf("The cell %s failed", failed),
    sprintf("The cell %s has no outcomes in %s", lacking, folder)
  )
}
