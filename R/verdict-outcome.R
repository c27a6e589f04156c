# The slope of an outcome on a pair's effect, or its log hazard ratio.

#' The `predictors` and `contrasts` of an outcome, and how to `read` them; or NULL
#'
#' The effects are tested against what the covariates leave of the outcome: for survival, the
#' martingale residuals of a Cox model.
#'
#' @param units List from `subject_units()`.
#' @param subjects List from `new_subjects()`.
#' @param covariates Numeric matrix from `usable_covariates()`.
#' @noRd
ask_outcome <- function(units, subjects, covariates) {
  outcome <- outcome_of(units, subjects)
  of_survival <- !is.null(outcome$died)
  if (length(unique(outcome$value)) < 2L || of_survival && sum(outcome$died) < 2L) {
    return(NULL)
  }
  fit <- function(columns) (if (of_survival) fit_hazard else fit_slope)(outcome, columns)
  read <- function(units, test, r) {
    at <- test$verdict$peak
    scores <- lapply(test$verdict$bands, `/`, test$errors)
    slope <- fit(cbind(shrunken_effects(units, at, covariates), covariates))$coefficients[[1L]]
    list(
      estimate = judge_slope(slope, peak_band(test$verdict)), r = r[[at]],
      curves = data.frame(r, group = "all subjects", effect = scores$observed),
      envelope = data.frame(r, scores[c("low", "high")])
    )
  }
  list(predictors = cbind(fit(covariates)$residuals), contrasts = 1, read = read)
}

# The `value` of each unit and, for survival, whether it `died` then.
outcome_of <- function(units, subjects) {
  first <- units$images[match(seq_along(units$subject), units$unit)]
  lapply(subjects$outcome[c("value", "died")], function(values) values[first])
}

fit_slope <- function(outcome, columns) {
  stats::lm.fit(cbind(columns, 1), outcome$value)[c("coefficients", "residuals")]
}

fit_hazard <- function(outcome, columns) {
  data <- list(times = survival::Surv(outcome$value, outcome$died), columns = columns)
  formula <- if (ncol(columns) > 0L) times ~ columns else times ~ 1
  # If the Cox model does not converge, its coefficient is still large and has the right sign. The
  # p-value does not depend on it.
  fit <- suppressWarnings(survival::coxph(formula, data))
  list(coefficients = fit$coefficients, residuals = unname(fit$residuals))
}

#' The best predictions of the subjects' true effects, less what the covariates predict
#'
#' A slope on the measured effects would be too flat, because part of their spread is noise.
#'
#' @param units List from `average_images()`.
#' @param at Whole number: the column of the distance.
#' @param covariates Numeric matrix.
#' @noRd
shrunken_effects <- function(units, at, covariates) {
  weights <- units$weight[, at]
  left <- stats::lm.wfit(cbind(1, covariates), units$effect[, at], weights)$residuals
  left * weights * units$between[[at]]
}

#' A slope with the interval that its test gives
#'
#' The slope has the sign of the tested statistic. The bounds are scaled as that statistic is to it,
#' so they exclude zero exactly when the statistic leaves its band.
#'
#' @param slope Number.
#' @param band List of the numbers `observed`, `expected`, `low` and `high`.
#' @noRd
judge_slope <- function(slope, band) {
  if (!isTRUE(slope / band$observed > 0)) {
    return(list(effect = 0, conf.low = -Inf, conf.high = Inf, sign = 0))
  }
  judge_bands(band, "difference", band$observed / slope)
}
