# Rscript validation/run.R paper | own | battery | all | slice | rules | page [options]
#
# The first four measure the rates that the table lacks, or that belong to an older revision of a
# method, and write the table after each cell. An interrupted run resumes from out/validation.
# `paper` and `all` also repeat Table 5. `slice` tests a live sample of every family of methods,
# and checks the stored rates. `rules` gives the error rates of the rules for stopping. `page`
# rewrites the tables of docs/validation.md, as the first four do at their end.
#
#   --only=PATTERN  only the cells whose "study: model: window" matches
#   --redo          measure their rates afresh, stale or not
#   --list          name the cells and rates that would be measured, and stop
#   --cores=N       use N cores, and not all
#   --live          with `slice`, do not check the stored rates
#
# With RANDSHIFT_SALT set, the seeds are others, and a copy of the table in out/validation is used.

suppressMessages(source("validation/studies.R"))

arguments <- commandArgs(trailingOnly = TRUE)
is_option <- grepl("^--(only=.*|cores=[0-9]+|redo|list|live)$", arguments)
stopifnot("Give one part, and only the options in run.R" = sum(!is_option) == 1)
tasks <- c("paper", "own", "battery", "all", "slice", "rules", "page")
part <- match.arg(arguments[!is_option], tasks)
option <- function(name, otherwise) {
  c(sub("^[^=]*=", "", arguments[startsWith(arguments, paste0("--", name, "="))]), otherwise)[[1]]
}
only <- option("only", "")
can_fork <- .Platform$OS.type == "unix"
cores <- if (can_fork) as.integer(option("cores", parallel::detectCores())) else 1

chosen <- function(cells) {
  label <- function(cell) paste(cell$study, cell$model, cell$window, sep = ": ")
  cells <- Filter(function(cell) grepl(only, label(cell)), cells)
  if (length(cells) == 0) stop("No cell matches --only.", call. = FALSE)
  cells
}

# Each of these returns a sentence for every check that fails.

check_slice <- function() {
  failures <- run_slice(chosen(slice_cells()))
  if ("--live" %in% arguments) {
    return(failures)
  }
  rates <- read_rates(shipped_table)
  c(failures, report_stale(rates), report_battery(rates), report_page(rates))
}

measure <- function(cells) {
  folder <- file.path("out/validation", salt)
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  file <- if (salt == shipped_salt) shipped_table else file.path(folder, "validation.csv")
  if (!file.exists(file)) file.copy(shipped_table, file)
  rates <- read_rates(file)
  if ("--redo" %in% arguments) rates <- marked_stale(rates, cells)
  if ("--list" %in% arguments) {
    for (cell in cells_to_run(cells, rates)) writeLines(paste(cell$name, toString(cell$wanted)))
    return(NULL)
  }
  if ("--redo" %in% arguments) {
    unlink(vapply(cells, outcome_file, "", folder))
    write_rates(rates, file)
  }
  failed <- update_table(cells, file, folder, cores)
  rates <- read_rates(file)
  if (salt == shipped_salt) write_page(rates)
  report_time(rates, cells)
  if (part %in% c("paper", "all")) report_agreement(rates)
  if (part != "battery") report_own_methods(rates)
  failures <- if (part %in% c("battery", "all")) report_battery(rates)
  if (part %in% c("paper", "all") && only == "" && salt == shipped_salt) record_soil_results()
  c(sprintf("The cell %s failed", failed), failures)
}

if (part == "rules") {
  report_rules()
} else if (part == "page") {
  write_page(read_rates(shipped_table))
} else {
  failures <- if (part == "slice") check_slice() else measure(chosen(get(paste0(part, "_cells"))()))
  cat(sprintf("FAILED: %s.\n", failures), sep = "")
  quit(status = as.integer(length(failures) > 0))
}
