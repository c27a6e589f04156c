# Fits a model under the correlation of its residuals.
#
# A state is the model at some `coefficients`: the `fitted` means, the Pearson `residuals`, the
# `design` at the sites, and the `scale` by which its rows become the residuals' slopes. After the
# filter these are the `filtered` residuals and their `slopes`. Their `compact` versions have the
# same inner products in a few rows, so that further least squares cost nothing.

#' The state of a model
#'
#' @param model List from `read_model()`, perhaps with the `patchiness` or `precision` of a fit.
#' @param coefficients Numeric vector, one for each column of its design.
#' @noRd
state_at <- function(model, coefficients) {
  predictor <- drop(model$design %*% coefficients) + model$offset
  design <- model$design
  if (is.null(model$block)) {
    fitted <- model$family$linkinv(predictor)
    slope <- model$family$mu.eta(predictor)
  } else {
    expected <- pmax(exp(predictor), .Machine$double.eps)
    fitted <- slope <- expected
    if (length(expected) > length(model$observed)) {
      sums <- block_sums(design * expected, model$block)
      fitted <- slope <- sums[, 1L]
      design <- sums / fitted
    }
  }
  variance <- model$family$variance(fitted)
  if (!is.null(model$patchiness)) variance <- variance * (1 + model$patchiness * fitted)
  weight <- suppressWarnings(sqrt(model$weights / variance)) * (model$precision %||% 1)
  list(
    coefficients = coefficients, fitted = fitted, residuals = (model$observed - fitted) * weight,
    design = design, scale = slope * weight
  )
}

#' The same after the model's filter, or NULL if it has left the family's range
#'
#' @param model List from `with_filter()`.
#' @param coefficients Numeric vector.
#' @noRd
filtered_state <- function(model, coefficients) {
  state <- state_at(model, coefficients)
  if (is.finite(sum(state$residuals^2) + sum(state$scale^2))) {
    both <- whiten(cbind(state$residuals, state$design * state$scale), model$filter)
    parts <- function(both) list(filtered = both[, 1L], slopes = both[, -1L, drop = FALSE])
    c(state, parts(both), list(compact = parts(qr.R(qr(both, tol = 0)))))
  }
}

#' The model with the `filter` of its residuals, and with what evens out their spread
#'
#' @param model List from `read_model()`.
#' @param start Numeric vector: the coefficients for independent sites.
#' @noRd
with_filter <- function(model, start) {
  free <- is.na(model$pinned)
  if (is_count(model$family)) model$patchiness <- patchiness(state_at(model, start), sum(free))
  state <- state_at(model, start)
  fit <- if (model$linear) fit_weighted_filter else fit_filter
  filter <- fit(model$sites, state$residuals, state$design[, free, drop = FALSE] * state$scale)
  model$precision <- filter$precision
  replace(model, "filter", list(filter[names(filter) != "precision"]))
}

is_count <- function(family) grepl("poisson", family$family)

#' Patches multiply a count's mean, which makes its variance mu + a mu^2
#'
#' @param state List from `state_at()`, with Poisson variances.
#' @param coefficients Whole number: how many were fitted.
#' @return The `a` that leaves residuals of variance one, or NULL if they vary less.
#' @noRd
patchiness <- function(state, coefficients) {
  excess <- function(log_a) {
    sum(state$residuals^2 / (1 + exp(log_a) * state$fitted)) - length(state$fitted) + coefficients
  }
  ends <- c(-30, 30)
  if (isTRUE(excess(ends[[1L]]) > 0 && excess(ends[[2L]]) < 0)) {
    exp(stats::uniroot(excess, ends, tol = 1e-3)$root)
  }
}

#' The state that solves the estimating equations, or comes nearest; NULL if there is none
#'
#' @param model List from `with_filter()`.
#' @param start Numeric vector of coefficients.
#' @param free Numeric matrix: its columns are the directions in which they may move.
#' @param small_step Number: the step, in standard errors, that is not worth taking.
#' @noRd
solve_along <- function(model, start, free, small_step = 0.02) {
  most_steps <- 30L
  shortest_stride <- 1 / 16
  with_step <- function(coefficients) {
    state <- filtered_state(model, coefficients)
    if (is.null(state)) {
      return(NULL)
    }
    fit <- stats::.lm.fit(state$compact$slopes %*% free, state$compact$filtered)
    known <- seq_len(fit$rank)
    c(state, list(
      step = drop(free[, fit$pivot[known], drop = FALSE] %*% fit$coefficients[known]),
      gain = sum(fit$effects[known]^2), variance = sum(fit$residuals^2) / length(state$fitted)
    ))
  }
  state <- with_step(start)
  stride <- 1
  for (attempt in seq_len(most_steps)) {
    if (is.null(state) || stride < shortest_stride) break
    if (state$gain <= small_step^2 * state$variance && (attempt > 1L || !model$linear)) break
    trial <- with_step(state$coefficients + stride * state$step)
    if (isTRUE(trial$gain < state$gain)) state <- trial else stride <- stride / 2
  }
  state
}

#' The directions of the coefficients that are not pinned
#'
#' @param model List from `read_model()`.
#' @noRd
free_directions <- function(model) diag(length(model$pinned))[, is.na(model$pinned), drop = FALSE]

#' Fits a model
#'
#' @param model List from `read_model()`.
#' @return A list of the `model` with its filter and its jumps, the `state` at the solution, the
#'   `covariance` of the coefficients, and the `ordinary` ones, for independent sites.
#' @noRd
fit_model <- function(model) {
  ordinary <- ordinary_coefficients(model)
  repeat {
    start <- if (any(model$role != "term")) independent_fit(model)$start else ordinary
    filtered <- with_filter(model, start)
    state <- solve_along(filtered, start, free_directions(model))
    if (is.null(state)) {
      abort("model", "`family` cannot be fitted to this response. Use another link or family.")
    }
    wider <- with_next_jump(model, filtered$filter, state)
    if (is.null(wider)) break
    model <- wider
  }
  list(
    model = filtered, state = state, covariance = covariance_of(filtered, state),
    ordinary = ordinary
  )
}

#' The fit from which one term is estimated and tested
#'
#' Other terms may multiply the response, as depth does counts. The weights that undo this come from
#' those terms alone: with the tested one among them, they would cancel its own variation.
#'
#' @param fit List from `fit_model()`.
#' @param term Whole number.
#' @noRd
fit_for_term <- function(fit, term) {
  model <- fit$model
  others <- model$assign != term & is.na(model$pinned)
  # The user's own weights or offset already say how the spread or the mean varies.
  plain <- all(model$weights == 1) && all(model$offset == 0)
  if (is.null(model$precision) || sum(others) == 1L || !plain) {
    return(fit)
  }
  model$precision <- proportional_precision(
    model$precision, model$filter, model$observed, model$design[, others]
  )
  state <- solve_along(model, fit$state$coefficients, free_directions(model))
  list(model = model, state = state, covariance = covariance_of(model, state))
}

#' The coefficients that glm() or ppm() finds for the formula's own columns
#'
#' @param model List from `read_model()`.
#' @noRd
ordinary_coefficients <- function(model) {
  fit <- independent_fit(with_some_columns(model, model$role == "term"))
  check_glm(fit)
  fit$start
}

#' The result of glm.fit(), with all the coefficients as `start`
#'
#' @param model List from `read_model()`.
#' @noRd
independent_fit <- function(model) {
  free <- is.na(model$pinned)
  rows <- rowSums(model$design[, model$pinned %in% c(-1, 1), drop = FALSE]) == 0
  response <- model$counts %||% model$observed
  fit <- tryCatch(
    suppressWarnings(stats::glm.fit(
      model$design[rows, free, drop = FALSE], response[rows],
      rep_len(model$weights, length(rows))[rows], offset = model$offset[rows], family = model$family
    )),
    error = function(condition) {
      abort(
        "model", "`family` ", model$family$family, " cannot be fitted to this response: ",
        conditionMessage(condition), ". Check its values, or use another family."
      )
    }
  )
  start <- replace(far_coefficient * model$pinned, free, fit$coefficients)
  c(fit, list(start = replace(start, is.na(start), 0)))
}

#' Refuses a perfect fit, and warns of one that has no finite solution
#'
#' @param fit List from glm.fit().
#' @noRd
check_glm <- function(fit) {
  left <- max(abs(fit$y - fit$fitted.values))
  if (left <= 1e-9 * diff(range(fit$y))) refuse_perfect_fit()
  # Weights vanish where a coefficient runs off to infinity.
  weights <- (fit$weights / fit$prior.weights)[fit$prior.weights > 0]
  bounded <- grepl("binomial|poisson", fit$family$family)
  if (!fit$converged || bounded && min(weights) < 1e-7 * max(weights)) {
    warn(
      "model", "The fit runs towards an infinite coefficient, as when the terms set the zeros ",
      "apart from the rest. Do not trust the estimates or intervals; use fewer terms."
    )
  }
}

refuse_perfect_fit <- function() {
  abort(
    "sparse", "The terms of `formula` determine the response, which leaves nothing to test ",
    "against. Remove the term that repeats it."
  )
}

#' The coefficients' covariance, with the larger of the model's and the sandwich variance
#'
#' @param model List from `with_filter()`.
#' @param state List from `solve_along()`.
#' @noRd
covariance_of <- function(model, state) {
  directions <- orthonormal_directions(state, free_directions(model))
  basis <- state$slopes %*% directions
  residuals <- left_by(basis, state$filtered)
  modelled <- tcrossprod(directions) * sum(residuals^2) / (length(residuals) - ncol(basis))
  sandwich <- colSums(tcrossprod(basis, directions)^2 * own_variances(residuals, basis))
  stretch <- sqrt(pmax(sandwich / diag(modelled), 1, na.rm = TRUE))
  modelled * outer(stretch, stretch)
}

#' The coefficients, with the intercept at which the fitted values add up to the observed ones
#'
#' The filter removes nearly all of a constant, so its own equation hardly fixes the intercept.
#'
#' @param fit List from `fit_model()`.
#' @noRd
balanced_coefficients <- function(fit) {
  model <- fit$model
  coefficients <- fit$state$coefficients
  predictor <- drop(model$design %*% coefficients) + model$offset
  total <- sum(model$weights * model$observed)
  excess <- function(by) sum(model$weights * model$family$linkinv(predictor + by)) - total
  by <- switch(model$family$link,
    identity = -excess(0) / sum(rep_len(model$weights, length(predictor))),
    log = log(total / (total + excess(0))),
    # Other links may have a pole, beyond which the search fails.
    tryCatch(
      suppressWarnings(stats::uniroot(
        excess, c(-0.01, 0.01) * stats::sd(predictor), extendInt = "yes", tol = 1e-10
      )$root),
      error = function(condition) 0
    )
  )
  balanced <- replace(coefficients, 1L, coefficients[[1L]] + by)
  if (is.null(filtered_state(model, balanced))) coefficients else balanced
}

#' The model with some of its columns
#'
#' @param model List from `read_model()`.
#' @param kept Logical vector.
#' @noRd
with_some_columns <- function(model, kept) {
  if (all(kept)) {
    return(model)
  }
  parts <- c("names", "assign", "role", "pinned", "added")
  model[parts] <- lapply(model[parts], `[`, kept)
  model$design <- model$design[, kept, drop = FALSE]
  if (moves_maps(model)) model$carrier$design <- model$carrier$design[, kept, drop = FALSE]
  model
}

#' The model with a further column, which serves one of the formula's
#'
#' @param model List from `read_model()`.
#' @param role String: "fine" or "jump".
#' @param added List that `added_column()` makes the column from. It names the formula's `column`.
#' @noRd
with_added_column <- function(model, role, added) {
  own <- match(added$column, model$names)
  widened <- function(design, places) cbind(design, added_column(added, design[, own], places))
  model$design <- widened(model$design, model$rows)
  carrier <- model$carrier
  if (moves_maps(model)) model$carrier$design <- widened(carrier$design, carrier$sites)
  more <- list(
    names = paste(role, "of", added$column), assign = model$assign[[own]],
    role = role, pinned = NA, added = list(added)
  )
  replace(model, names(more), Map(c, model[names(more)], more))
}

#' The values of an added column
#'
#' @param added List with the `image` of a map's fine part, or with a jump `at` some value and the
#'   `line` that fits it.
#' @param values Numeric vector: those of the column that it serves.
#' @param places List of their `x` and `y`, or NULL.
#' @noRd
added_column <- function(added, values, places) {
  if (is.null(added$image)) {
    return((values > added$at) - added$line[[1L]] - added$line[[2L]] * values)
  }
  fine <- if (is.null(places)) 0 * values else look_up(added$image, places)
  replace(fine, is.na(fine), 0)
}
