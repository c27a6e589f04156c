#' The result of rs_calibrate()
#'
#' @param plan List from `plan_calibration()`.
#' @param method Strings: the methods.
#' @param p Matrix from `simulated_p_values()`.
#' @param labels Two strings that name the inputs, or NULL for the two types of one.
#' @param notes Strings: the remarks made on the way.
#' @noRd
judge_calibration <- function(plan, method, p, labels, notes) {
  fits <- plan$fits
  alpha <- plan$recipe$alpha
  observed <- vapply(fits, `[[`, 0, "p.value")
  runs <- colSums(!is.na(p))
  if (any(runs == 0)) {
    abort(
      "model", "No simulated pair could be tested by ", quoted(method[runs == 0]),
      ": they hold too little data. Use another `model` or `method`."
    )
  }
  alarms <- colSums(p <= alpha + 1e-12, na.rm = TRUE)
  as_small <- rowSums(t(p) <= observed + 1e-12, na.rm = TRUE)
  result <- data.frame(
    method = method, rate = alarms / runs, low = stats::qbeta(0.025, alarms, runs - alarms + 1),
    high = stats::qbeta(0.975, alarms + 1, runs - alarms), runs = runs, p.value = observed,
    p.calibrated = replace((1 + as_small) / (runs + 1), is.na(observed), NA), row.names = NULL
  )
  models <- vapply(plan$null$models, `[[`, "", "description")
  names(models) <- labels %||% fits[[1L]]$data$labels
  about <- list(
    models = models, notes = notes, p.values = p, data = fits[[1L]][c("data", "settings")]
  )
  new_result_table(result, "rs_calibration", plan$recipe, about)
}

#' The p-values of simulated data, with a row for each run and a column for each method
#'
#' @param job List from `calibration_job()`.
#' @param threads Whole number.
#' @param store Environment from `open_checkpoint()`.
#' @noRd
simulated_p_values <- function(job, threads, store) {
  chunks <- cut_into_chunks(seq_along(job$seeds), 5)
  do.call(rbind, run_chunks(calibration_chunk, job, chunks, threads, store, "runs"))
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
        asked <- vary_request(request, method = name)
        tryCatch(
          {
            fit <- quietly(test_one_pair(data[[1L]], data[[2L]], c("x", "y"), asked, plan_test))
            # A verdict that is withheld is a run without a false alarm.
            if (is_withheld(fit)) 1 else fit$p.value
          },
          randshift_error_sparse = function(condition) NA_real_
        )
      }, 0)
    })
  }
  do.call(rbind, lapply(chunk, once))
}
