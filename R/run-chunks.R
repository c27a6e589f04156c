# Runs independent chunks of work, here or on the workers of a future plan.

# A store keeps finished chunks, and this one keeps none. `claim` binds it to a recipe, and for a
# table of pairs also takes the study, the pairs' layers and the sizes of the rounds.
no_store <- list(
  read = function(name, items) NULL, write = function(name, items, result) NULL,
  claim = function(recipe, ...) NULL
)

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
run_chunks <- function(work, job, chunks, threads, store, label, progress = progress_bar()) {
  if (missing(progress)) on.exit(progress$close())
  names(chunks) <- paste0(label, "-", seq_along(chunks))
  results <- unname(Map(store$read, names(chunks), chunks))
  finished <- function() sum(lengths(results) > 0L)
  keep <- function(i, result) {
    results[[i]] <<- result
    store$write(names(chunks)[[i]], chunks[[i]], result)
    progress$update(finished() / length(chunks))
  }
  waiting <- which(lengths(results) == 0L)
  if (has_workers()) {
    failure <- run_on_workers(work, job, chunks, waiting, threads, keep)
    if (!is.null(failure)) report_failure(failure, store$folder)
  } else {
    for (i in waiting) {
      within <- part_of_progress(progress, finished() / length(chunks), 1 / length(chunks))
      keep(i, work(job, chunks[[i]], threads, within))
    }
  }
  results
}

# A chunk is kept as soon as it arrives, and a free worker takes the next. After an error the
# chunks under way are still collected; then it is returned.
run_on_workers <- function(work, job, chunks, waiting, threads, keep) {
  unlimited <- options(future.globals.maxSize = Inf)
  on.exit(options(unlimited))
  needs <- unfold(job, reduce = function(value) NULL)
  launch <- function(chunk) {
    task <- list(on_worker, work, job, chunk, threads, if (needs$has_code) rev(.packages()))
    # The user's global objects are put in the same environment as this one, so it needs a name that
    # they will not have.
    future::future(
      quote(base::do.call(.randshift_task[[1L]], .randshift_task[-1L])),
      substitute = FALSE, seed = NULL, packages = "randshift",
      globals = c(needs$globals, list(.randshift_task = task))
    )
  }
  failure <- NULL
  attempt <- function(code) {
    tryCatch(code, error = function(condition) {
      failure <<- failure %||% condition
      waiting <<- NULL
    })
  }
  running <- list()
  while (length(waiting) + length(running) > 0L) {
    if (length(waiting) > 0L && length(running) < future::nbrOfWorkers()) {
      i <- waiting[[1L]]
      waiting <- waiting[-1L]
      running[[as.character(i)]] <- attempt(launch(chunks[[i]]))
      next
    }
    done <- Filter(function(i) !isFALSE(attempt(future::resolved(running[[i]]))), names(running))
    for (i in done) {
      result <- attempt(future::value(running[[i]]))
      if (!is.null(result)) keep(as.integer(i), result)
    }
    running[done] <- NULL
    if (length(done) == 0L) Sys.sleep(0.02)
  }
  failure
}

# The caller's packages are attached for their methods, which no search of code can find.
on_worker <- function(work, job, chunk, threads, packages) {
  for (package in setdiff(packages, .packages())) {
    suppressWarnings(suppressMessages(require(package, character.only = TRUE, quietly = TRUE)))
  }
  if (isTRUE(attr(threads, "granted"))) threads <- check_threads(granted_cores())
  work(job, chunk, threads, no_progress)
}

report_failure <- function(failure, folder) {
  if (!inherits(failure, "FutureError")) raise_again(failure)
  abort(
    "worker", "A worker died or could not be reached, as when it runs out of memory. Set ",
    "future::plan() again and repeat the call",
    if (is.null(folder)) {
      ", with a `checkpoint` to keep finished work."
    } else {
      c(": it resumes from the finished chunks in `checkpoint` ", quoted(folder), ".")
    },
    "\nfuture reported: ", conditionMessage(failure)
  )
}
