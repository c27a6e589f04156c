# Rscript validation/run.R PART [options]
#
#   paper, own, battery, all
#              measure the rates that are missing or stale, and write the table after each cell.
#              Once no default of the battery is stale, `battery` and `all` run its highest cells
#              again, and fail unless the level holds. `paper` and `all` also repeat Table 5.
#   confirm    run the highest of the battery's current cells again, though others are stale
#   reproduce  repeat the first runs of every measured cell, and name those that have changed
#   slice      test a live sample of every family of methods, and check the stored rates
#   page       rewrite the tables of docs/validation.md, as measuring does at its end
#
#   --only=PATTERN  only the cells whose "study: model: window" matches
#   --redo          measure their rates afresh, stale or not
#   --list          name the cells and rates that would be measured, with their time, and stop
#   --cores=N       use N cores, and not all
#   --live          with `slice`, do not check the stored rates
#
# An interrupted run resumes from out/validation. With RANDSHIFT_SALT set, the seeds are others, and
# a copy of the table there is used.

suppressMessages(source("validation/studies.R"))

arguments <- commandArgs(trailingOnly = TRUE)
is_option <- grepl("^--(only=.*|cores=[0-9]+|redo|list|live)$", arguments)
stopifnot("Give one part, and only the options in run.R" = sum(!is_option) == 1)
tasks <- c("paper", "own", "battery", "all", "confirm", "reproduce", "slice", "page")
part <- match.arg(arguments[!is_option], tasks)
option <- function(name, otherwise) {
  c(sub("^[^=]*=", "", arguments[startsWith(arguments, paste0("--", name, "="))]), otherwise)[[1]]
}
only <- option("only", "")
can_fork <- .Platform$OS.type == "unix"
cores <- if (can_fork) as.integer(option("cores", parallel::detectCores())) else 1
measures <- part %in% c("paper", "own", "battery", "all")
stopifnot(
  "The page is of the shipped table. Unset RANDSHIFT_SALT" = part != "page" || salt == shipped_salt,
  "--redo is for paper, own, battery and all" = measures || !"--redo" %in% arguments,
  "--list is for the parts that measure" = measures || part == "confirm" || !"--list" %in% arguments
)
folder <- "out/validation"

chosen <- function(cells) {
  cells <- Filter(function(cell) grepl(only, cell_labels(cell)), cells)
  if (length(cells) == 0) stop("No cell matches --only.", call. = FALSE)
  cells
}

table_file <- function() {
  if (salt == shipped_salt) {
    return(shipped_table)
  }
  file <- file.path(folder, salt, "validation.csv")
  dir.create(dirname(file), recursive = TRUE, showWarnings = FALSE)
  if (!file.exists(file)) file.copy(shipped_table, file)
  file
}

confirms <- function(rates) {
  part == "confirm" || part %in% c("battery", "all") && is_battery_current(rates)
}

list_cells <- function(cells) {
  rates <- read_rates(table_file())
  if ("--redo" %in% arguments) rates <- marked_stale(rates, cells)
  if (measures) report_plan(cells_to_run(cells, rates), "To measure")
  if (confirms(rates)) report_plan(cells_to_confirm(cells, rates), "To run again")
  NULL
}

# Each of these returns a sentence for every check that fails.

check_slice <- function() {
  c(
    run_slice(chosen(slice_cells())),
    if (!"--live" %in% arguments) report_table(read_rates(shipped_table), battery_cells())
  )
}

measure <- function(cells) {
  file <- table_file()
  if ("--redo" %in% arguments) {
    second <- lapply(cells, replace, "salt", second_salt)
    unlink(vapply(c(cells, second), outcome_file, "", folder))
    write_rates(marked_stale(read_rates(file), cells), file)
  }
  # Without the reference data, some cells are not made.
  if (dir.exists(shared_data)) write_rates(without_orphans(read_rates(file), all_cells()), file)
  failures <- if (measures) update_table(cells, file, folder, cores)
  if (confirms(read_rates(file))) failures <- c(failures, confirm_table(cells, file, folder, cores))
  rates <- read_rates(file)
  if (salt == shipped_salt) write_page(rates)
  if (part %in% c("paper", "all")) report_agreement(rates)
  if (part %in% c("paper", "own", "all")) report_own_methods(rates)
  if (part %in% c("paper", "all") && only == "" && salt == shipped_salt) record_soil_results()
  c(failures, if (part %in% c("battery", "all", "confirm")) check_level(rates))
}

check_level <- function(rates) {
  report_battery(rates)
  gaps <- report_gaps(rates[in_battery(rates$study), ], battery_cells())
  # Only the whole battery can be expected to leave nothing undone.
  is_whole <- only == "" && part != "confirm"
  if (!is_whole) cat(sprintf("Still to do: %s.\n", gaps), sep = "")
  c(level_misses(rates), if (is_whole) gaps)
}

failures <- switch(part,
  page = write_page(read_rates(shipped_table)),
  slice = check_slice(),
  reproduce = check_reproduction(chosen(all_cells()), read_rates(table_file()), folder, cores),
  {
    cells <- chosen(get(paste0(if (part == "confirm") "battery" else part, "_cells"))())
    if ("--list" %in% arguments) list_cells(cells) else measure(cells)
  }
)
cat(sprintf("FAILED: %s.\n", failures), sep = "")
quit(status = as.integer(length(failures) > 0))
