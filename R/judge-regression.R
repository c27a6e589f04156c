#' The result of rs_regress()
#'
#' @param evidence List from `run_regression()`.
#' @param notes Strings: the remarks made on the way.
#' @noRd
judge_regression <- function(evidence, notes) {
  fit <- evidence$fit
  model <- evidence$model
  recipe <- evidence$recipe
  table <- data.frame(
    term = names(fit$coefficients), estimate = unname(fit$coefficients),
    std.error = unname(sqrt(diag(fit$vcov))), conf.low = NA_real_, conf.high = NA_real_,
    p.value = evidence$p_values
  )
  table[c("conf.low", "conf.high")] <- interval_ends(table, fit$df.residual, 1 - recipe$alpha)
  result <- c(fit, list(
    table = table, tests = evidence$tests, dropped = evidence$dropped, formula = model$formula,
    family = model$family, sites = model$sites[c("x", "y")], window = model$window$owin,
    settings = list(
      nshifts = nrow(evidence$plan$shifts), radius = evidence$plan$radius, alpha = recipe$alpha,
      select = recipe$select, points = model$points, own_shifts = !is.null(recipe$shifts$given)
    ),
    recipe = recipe, format = stored_format, notes = notes
  ))
  structure(result, class = "rs_regress")
}

interval_ends <- function(table, freedom, level) {
  half <- stats::qt((1 + level) / 2, freedom) * table$std.error
  list(table$estimate - half, table$estimate + half)
}
