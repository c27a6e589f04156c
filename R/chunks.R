# Runs independent chunks of work, here or on the workers of a future plan.

has_workers <- function() {
  "future" %in% loadedNamespaces() && !inherits(future::plan(), "sequential")
}

# `items` cut up. The cuts depend on their number alone, so a checkpoint suits any plan.
cut_into_chunks <- function(items, smallest) {
  size <- min(max(ceiling(length(items) / 32), smallest), 2000)
  unname(split(items, (seq_along(items) - 1L) %/% size))
}

# `work(job, chunk, threads, progress)` for each chunk. With a `store`, those that it holds under
# `label` are read and the others are added to it.
run_chunks <- function(work, job, chunks, threads, store, label, progress) {
  names(chunks) <- paste0(label, "-", seq_along(chunks))
  stored <- function(name, chunk) {
    file <- read_chunk(store, name)
    if (is.list(file) && identical(file$items, chunk)) file$result
  }
  results <- unname(Map(stored, names(chunks), chunks))
  finished <- function() sum(lengths(results) > 0L)
  keep <- function(i, result) {
    results[[i]] <<- result
    write_chunk(store, names(chunks)[[i]], list(items = chunks[[i]], result = result))
    progress$update(finished() / length(chunks))
  }
  waiting <- which(lengths(results) == 0L)
  if (has_workers()) {
    run_on_workers(work, job, chunks, waiting, threads, keep)
  } else {
    for (i in waiting) {
      within <- part_of_progress(progress, finished() / length(chunks), 1 / length(chunks))
      keep(i, work(job, chunks[[i]], threads, within))
    }
  }
  results
}

# A chunk is kept as soon as it arrives, and a free worker takes the next.
run_on_workers <- function(work, job, chunks, waiting, threads, keep) {
  unlimited <- options(future.globals.maxSize = Inf)
  on.exit(options(unlimited))
  running <- list()
  while (length(waiting) + length(running) > 0L) {
    if (length(waiting) > 0L && length(running) < future::nbrOfWorkers()) {
      arguments <- list(work = work, job = job, chunk = chunks[[waiting[[1L]]]], threads = threads)
      running[[as.character(waiting[[1L]])]] <- future::future(
        quote(do.call(on_worker, arguments)),
        substitute = FALSE, seed = NULL, packages = "randshift",
        globals = list(on_worker = on_worker, arguments = arguments)
      )
      waiting <- waiting[-1L]
      next
    }
    done <- names(running)[vapply(running, future::resolved, NA)]
    for (i in done) keep(as.integer(i), future::value(running[[i]]))
    running[done] <- NULL
    if (length(done) == 0L) Sys.sleep(0.02)
  }
}

on_worker <- function(work, job, chunk, threads) {
  work(job, chunk, if (threads == 0) as.double(future::availableCores()) else threads, no_progress)
}
