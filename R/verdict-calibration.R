#' The result of rs_calibrate()
#'
#' @param plan List from `plan_calibration()`.
#' @param method Strings: the methods.
#' @param p Matrix from `run_calibration()`.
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
  result <- data.frame(
    method = method, rate = alarms / runs, low = stats::qbeta(0.025, alarms, runs - alarms + 1),
    high = stats::qbeta(0.975, alarms + 1, runs - alarms), runs = runs, p.value = observed,
    p.calibrated = (1 + rowSums(t(p) <= observed + 1e-12, na.rm = TRUE)) / (runs + 1),
    row.names = NULL
  )
  models <- vapply(plan$null$models, `[[`, "", "description")
  names(models) <- labels %||% fits[[1L]]$data$labels
  about <- list(
    models = models, notes = notes, p.values = p, data = fits[[1L]][c("data", "settings")]
  )
  new_result_table(result, "rs_calibration", plan$recipe, about)
}
