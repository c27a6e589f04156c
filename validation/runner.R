# Runs cells, one to a core, and keeps their outcomes on disk.

seconds_between_saves <- 10

# Unlike the clock, this does not count the time spent waiting for a busy core.
processor_seconds <- function() sum(proc.time()[c("user.self", "sys.self")])

rejects <- function(p) p <= 0.05 + 1e-12

fixed_runs <- function(cell, rate) {
  applies <- vapply(names(cell$runs) %||% "", grepl, NA, rate)
  cell$runs[[max(which(applies))]]
}

# Whether the `values` of a `rate` (its name), one for each run so far, are enough. Only the live
# sample has a `rule` that looks at them.
is_finished <- function(cell, rate, values) {
  if (is.null(cell$rule)) length(values) >= fixed_runs(cell, rate) else cell$rule(values)
}

# Those of the names `rates` that a `cell` records: all but the `kept`, or `only_wanted`.
rates_in_play <- function(cell, rates) {
  if (isTRUE(cell$only_wanted)) intersect(rates, cell$wanted) else setdiff(rates, cell$kept)
}

outcome_file <- function(cell, folder) file.path(folder, cell$salt, paste0(cell$name, ".rds"))

# A cell's outcomes are its `seconds`, and for each of its `rates` the `values` and `revisions`.
read_outcomes <- function(cell, folder) {
  file <- outcome_file(cell, folder)
  found <- if (file.exists(file)) readRDS(file)
  rates <- Filter(function(rate) is_current(rate$revisions), found$rates)
  list(rates = as.list(rates), seconds = if (length(rates) > 0) found$seconds else 0)
}

# `write` is a function of a path. An interruption leaves the old `file` whole.
replace_file <- function(file, write) {
  part <- paste0(file, ".", Sys.getpid(), ".part")
  write(part)
  invisible(file.rename(part, file))
}

# `rates`, as in read_outcomes(), with the named values that `run` has `found`. A rate that was
# `wanted` and is not among them was refused.
add_run <- function(rates, cell, run, found, wanted) {
  for (rate in rates_in_play(cell, union(names(found), wanted))) {
    known <- rates[[rate]]
    is_new <- is.null(known) && !is.na(found[rate])
    # Further values are free for a rate with fixed runs, but would undo a sequential decision.
    is_free <- length(known$values) == run - 1 && is.null(cell$rule)
    if (!rate %in% wanted && !is_new && !is_free) next
    known$values[run] <- found[rate]
    used <- if (rate %in% names(this_run$by_rate)) this_run$by_rate[[rate]] else this_run$revisions
    for (method in names(used)) known$recorded[method] <- used[[method]]
    known$revisions <- revisions_of(cell$study, rate, known$recorded)
    rates[[rate]] <- known
  }
  rates
}

# Measures a `cell` until its `wanted` rates (all, if NULL) are finished, and returns its outcomes.
# Its `kept` rates are left alone.
run_cell <- function(cell, folder) {
  this_run$salt <- cell$salt
  dir.create(dirname(outcome_file(cell, folder)), recursive = TRUE, showWarnings = FALSE)
  outcomes <- read_outcomes(cell, folder)
  saved <- processor_seconds()
  save <- function() {
    now <- processor_seconds()
    outcomes$seconds <<- outcomes$seconds + now - saved
    saved <<- now
    replace_file(outcome_file(cell, folder), function(part) saveRDS(outcomes, part))
  }
  once <- NULL
  repeat {
    rates <- rates_in_play(cell, union(cell$wanted, names(outcomes$rates)))
    values <- lapply(setNames(nm = rates), function(rate) outcomes$rates[[rate]]$values)
    open <- Filter(function(rate) !is_finished(cell, rate, values[[rate]]), rates)
    if (length(rates) > 0 && length(open) == 0) break
    if (is.null(once)) {
      start_run(seed_of(cell$name, 0))
      once <- cell$prepare()
    }
    done <- lengths(values[open])
    run <- if (length(open) > 0) min(done) + 1 else 1
    wanted <- if (length(open) > 0) open[done < run]
    start_run(seed_of(cell$name, run), wanted)
    found <- if (is.null(formals(once))) once() else once(wanted)
    outcomes$rates <- add_run(outcomes$rates, cell, run, found, wanted %||% names(found))
    if (processor_seconds() - saved > seconds_between_saves) save()
  }
  if (!is.null(once)) save()
  outcomes
}

# Runs the list of `cells` in their order, and calls `finish(cell, outcomes)` as each one ends. One
# that fails does not stop the others; the names of those are returned.
run_cells <- function(cells, folder, cores, finish) {
  options(randshift.threads = 1, randshift.progress = FALSE)
  attempt <- function(i) tryCatch(run_cell(cells[[i]], folder), error = conditionMessage)
  failed <- character()
  receive <- function(i, outcomes) {
    if (is.list(outcomes)) {
      return(finish(cells[[i]], outcomes))
    }
    message(cells[[i]]$name, " FAILED: ", outcomes)
    failed <<- c(failed, cells[[i]]$name)
  }
  if (cores == 1) {
    for (i in seq_along(cells)) receive(i, attempt(i))
  } else {
    batches <- vapply(cells, function(cell) cell$batch %||% cell$name, "")
    on_workers(match(batches, batches), attempt, receive, cores)
  }
  failed
}

# Calls `work(i)` for each element of the integers `batches`, and `receive(i, result)` here. The
# workers last for the whole run, so that cells share the data that they have read. A worker claims
# a batch by making its folder.
on_workers <- function(batches, work, receive, cores) {
  folder <- tempfile()
  dir.create(folder)
  results <- file.path(folder, batches, seq_along(batches))
  work_through <- function() {
    for (batch in unique(batches)) {
      if (!dir.create(file.path(folder, batch), showWarnings = FALSE)) next
      for (i in which(batches == batch)) {
        result <- work(i)
        replace_file(results[[i]], function(part) saveRDS(result, part))
      }
    }
    TRUE
  }
  workers <- lapply(seq_len(cores), function(core) parallel::mcparallel(work_through()))
  names(workers) <- vapply(workers, `[[`, 0L, "pid")
  on.exit(tools::pskill(as.integer(names(workers))))
  waiting <- seq_along(batches)
  while (length(workers) > 0) {
    ended <- parallel::mccollect(workers, wait = FALSE, timeout = 2)
    workers[names(ended)] <- NULL
    for (i in waiting[file.exists(results[waiting])]) {
      receive(i, readRDS(results[[i]]))
      waiting <- setdiff(waiting, i)
    }
  }
  for (i in waiting) receive(i, "Its worker died.")
}
