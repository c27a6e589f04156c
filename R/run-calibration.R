#' The p-values of simulated data, with a row for each run and a column for each method
#'
#' @param plan List from `plan_calibration()`.
#' @param method Strings: the methods.
#' @param given List: the user's arguments for the test.
#' @param threads Whole number.
#' @param store Environment from `open_checkpoint()`.
#' @noRd
run_calibration <- function(plan, method, given, threads, store) {
  null <- plan$null
  given[names(null$inputs$arguments)] <- null$inputs$arguments
  job <- list(
    simulators = lapply(null$models, `[[`, "simulate"), method = method, seeds = plan$seeds,
    arguments = given[!names(given) %in% c("threads", "status", "by")], joint = null$joint
  )
  claim_checkpoint(store, plan$recipe, calibration_contents_1(job, plan))
  progress <- progress_bar()
  on.exit(progress$close())
  chunks <- cut_into_chunks(seq_along(plan$seeds), 5)
  do.call(rbind, run_chunks(calibration_chunk, job, chunks, threads, store, "runs", progress))
}

calibration_chunk <- function(job, chunk, threads, progress) {
  hidden <- options(randshift.progress = FALSE)
  on.exit(options(hidden))
  request <- passed_request(job$arguments, NULL, threads = threads)
  once <- function(run) {
    progress$update((run - chunk[[1L]]) / length(chunk))
    with_seed(job$seeds[[run]], {
      data <- if (is.null(job$joint)) lapply(job$simulators, do.call, list()) else job$joint()
      vapply(job$method, function(name) {
        tryCatch(
          quietly(test_one_pair(
            data[[1L]], data[[2L]], c("x", "y"), vary_request(request, method = name), plan_test
          )),
          randshift_error_sparse = function(condition) list(p.value = NA_real_)
        )$p.value
      }, 0)
    })
  }
  do.call(rbind, lapply(chunk, once))
}
