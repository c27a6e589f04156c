# From the evidence on the terms of a model to their p-values and intervals.

#' The p-value of a contrast, which counts the shifts that reach its score on its estimate's side
#'
#' @param test List from `contrast_test()`, with its `rivals`.
#' @noRd
contrast_p <- function(test) {
  if (is.null(test$scores)) {
    return(NA_real_)
  }
  leads <- sign(test$estimate) * leads_over_shifts(test$scores[, 1L, drop = FALSE], test$rivals)
  min(tails_of_contrast(test) * (1 + sum(leads <= 0, na.rm = TRUE)) / ranked_scores(test), 1)
}

#' A data frame with a row for each term
#'
#' @param terms List of the results of `test_term()`.
#' @param alpha Number.
#' @noRd
judge_terms <- function(terms, alpha) {
  p_value <- function(term) {
    joint <- term$joint$scores
    largest <- if (!is.null(joint)) pmax(joint[-1L], term$joint$rivals %||% -Inf)
    p <- c(
      vapply(term$contrasts, contrast_p, 0),
      if (!is.null(joint)) (1 + sum(largest >= joint[[1L]], na.rm = TRUE)) / sum(!is.na(joint))
    )
    if (all(is.na(p))) NA_real_ else min(p, na.rm = TRUE)
  }
  obstacle <- function(term) {
    tested <- Filter(function(test) !is.null(test$scores), term$contrasts)
    least <- vapply(tested, least_p_of, 0)
    if (nzchar(term$cause)) {
      paste0(term$cause, ", so it cannot be shifted")
    } else if (length(tested) == 0L) {
      "leaves too few sites, or no variation, in the overlaps"
    } else if (min(least) > alpha) {
      paste("has so few shifts that p cannot fall below", number(min(least, 1)))
    } else {
      ""
    }
  }
  list2DF(list(
    term = vapply(terms, `[[`, "", "label"), df = vapply(terms, `[[`, 0L, "df"),
    p.value = vapply(terms, p_value, 0), note = vapply(terms, obstacle, "")
  ))
}

#' A data frame with a row for each contrast
#'
#' @param tests Named list of the contrasts of `evidence_on_terms()`.
#' @param alpha Number.
#' @noRd
contrast_table <- function(tests, alpha) {
  each <- function(read, like = 0) unname(vapply(tests, read, like))
  ends <- each(function(test) {
    interval_from(test$crossings, test$estimate, tails_of_contrast(test), alpha)
  }, numeric(2L))
  error <- function(test) {
    width <- diff(interval_from(test$alone, test$estimate, 2, 0.05))
    if (is.finite(width)) width / 2 / stats::qnorm(0.975) else NA_real_
  }
  estimate <- each(function(test) test$estimate)
  verdict <- verdict_on_terms(replace(estimate, is.nan(estimate), NA), t(ends), each(contrast_p))
  list2DF(c(
    list(term = names(tests) %||% character(), estimate = verdict$effect, std.error = each(error)),
    verdict[c("conf.low", "conf.high", "p.value")]
  ))
}

#' The verdict on some coefficients
#'
#' @param estimates,p_values Numeric vectors.
#' @param ends Matrix or data frame: its two columns are the ends of the intervals.
#' @noRd
verdict_on_terms <- function(estimates, ends, p_values) {
  bounds <- list(conf.low = ends[, 1L], conf.high = ends[, 2L])
  new_verdict(c(list(effect = estimates, sign = sign(estimates)), bounds), p_values)
}

#' The tests of all the contrasts: first the coefficients' in their order, and then the others
#'
#' @param terms List of the results of `test_term()`.
#' @noRd
all_contrasts <- function(terms) {
  tests <- do.call(c, c(list(list()), lapply(terms, `[[`, "contrasts")))
  further <- lapply(terms, function(term) seq_along(term$contrasts) > term$df)
  tests[order(c(logical(), unlist(further)))]
}

#' The result of rs_regress()
#'
#' @param evidence List from `evidence_on_terms()`.
#' @param notes Strings: the remarks made on the way.
#' @param call The user's call.
#' @param extras List with the expressions `weights` and `offset`.
#' @noRd
judge_regression <- function(evidence, notes, call, extras) {
  fit <- evidence$fit
  model <- fit$model
  recipe <- evidence$recipe
  plan <- evidence$plan
  own <- model$role == "term"
  names <- model$names[own]
  coefficients <- balanced_coefficients(fit)
  # The intercept has no standard error, because a mean varies at scales larger than the window.
  intercept <- stats::setNames(list(list(estimate = coefficients[[1L]])), names[[1L]])
  tests <- c(intercept, all_contrasts(evidence$terms))
  rows <- contrast_table(tests, recipe$alpha)
  table <- rows[seq_along(names), ]
  contrasts <- rows[-seq_along(names), ]
  rownames(contrasts) <- NULL
  stretch <- table$std.error / sqrt(diag(fit$covariance))[own]
  plain <- state_at(model[!names(model) %in% c("patchiness", "precision")], coefficients)
  ordinary <- ifelse(is.na(model$pinned[own]), fit$ordinary, table$estimate)
  result <- list(
    coefficients = stats::setNames(table$estimate, names),
    vcov = structure(
      fit$covariance[own, own, drop = FALSE] * outer(stretch, stretch),
      dimnames = list(names, names)
    ),
    df.residual = length(plain$fitted) - sum(is.na(model$pinned)), fitted.values = plain$fitted,
    residuals = plain$residuals, y = model$observed, prior.weights = model$weights,
    precision = model$precision %||% if (!is.null(model$patchiness)) {
      1 / sqrt(1 + model$patchiness * plain$fitted)
    },
    correlation = unlist(model$filter[c("range", "nugget")]),
    derivatives = model$filter[["derivatives"]],
    spreads = stats::setNames(apply(plain$design[, own, drop = FALSE], 2L, stats::sd), names),
    ordinary = stats::setNames(ordinary, names),
    table = table, contrasts = contrasts, tests = judge_terms(evidence$terms, recipe$alpha),
    crossings = lapply(tests, function(test) {
      list(values = test$crossings, tails = tails_of_contrast(test))
    }),
    dropped = evidence$dropped, formula = model$formula, call = call, family = model$family,
    sites = model$sites[c("x", "y")], window = model$window$owin,
    predictor = c(model$predictor, list(
      names = names, coefficients = coefficients, added = model$added[!own]
    )),
    settings = list(
      nshifts = nrow(plan$shifts), radius = plan$radius, alpha = recipe$alpha,
      select = recipe$select, points = model$points, own_shifts = !is.null(recipe$shifts$given),
      exhausted = plan$exhausted,
      given = lapply(Filter(Negate(is.null), extras[c("weights", "offset")]), label_of, "as given")
    ),
    recipe = recipe, format = stored_format
  )
  notes <- c(notes, remarks_on_fit(model, result))
  structure(c(result, list(notes = notes)), class = "rs_regress")
}

#' What a reader must know to understand some of the estimates
#'
#' @param model List from `with_filter()`.
#' @param result List: the result so far.
#' @noRd
remarks_on_fit <- function(model, result) {
  served <- function(role) vapply(model$added[model$role == role], `[[`, "", "column")
  jumps <- split(vapply(model$added[model$role == "jump"], `[[`, 0, "at"), served("jump"))
  table <- result$table
  apart <- which(result$ordinary < table$conf.low | result$ordinary > table$conf.high)
  c(
    sprintf("%s %s.", model$names, remarks_on_pinned(model))[!is.na(model$pinned)],
    sprintf(
      paste(
        "The map of %s is noisy from pixel to pixel. Its coefficient is the slope at broader",
        "scales, which errors in single pixels do not shrink; the slope at the finest is below."
      ),
      served("fine")
    ),
    sprintf(
      "The effect of %s is not linear, so the fit jumps at %s. Its estimate is the mean slope.",
      names(jumps), vapply(jumps, function(at) toString(number(sort(at))), "")
    ),
    if (length(apart) > 0L) {
      paste0(
        "The estimates compare nearby places. Over the whole window, an ordinary regression gives ",
        toString(paste(number(result$ordinary[apart]), "for", table$term[apart])),
        ". That may be chance, or a slope that depends on the scale."
      )
    }
  )
}

#' For each column, why it has no finite estimate, or ""
#'
#' @param model List from `read_model()`.
#' @noRd
remarks_on_pinned <- function(model) {
  nothing <- if (is.null(model$points)) "has only zeros" else "has no points"
  remarks <- c(
    paste0(c(nothing, "has only successes"), ", so its estimate is infinite and has no interval"),
    "varies only in a class with no finite estimate, so it has none either", ""
  )
  remarks[match(model$pinned, c(-1, 1, 0, NA))]
}
