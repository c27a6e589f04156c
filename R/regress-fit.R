# Fits a model under the correlation of its residuals, and shifts its terms.
#
# A model's `start(columns)` gives the coefficients of those columns for independent sites, and
# `linearise(coefficients, columns)` a state: the `fitted` means, the Pearson `residuals`, the whole
# `design`, and the `scale` of each site, by which the design's rows become the residuals' slopes.

scaled_design <- function(state, columns) state$design[, columns, drop = FALSE] * state$scale

# The filter of a state's residuals, with the `precision` by which they are multiplied first.
filter_of_state <- function(model, state, columns) {
  design <- scaled_design(state, columns)
  if (model$linear) {
    return(fit_weighted_filter(model$sites, state$residuals, design))
  }
  precision <- if (grepl("poisson", model$family$family)) count_precision(state, length(columns))
  weight <- precision %||% 1
  c(fit_filter(model$sites, state$residuals * weight, design * weight), list(precision = precision))
}

# Patches multiply a count's mean, which makes its variance mu + a mu^2. This finds the `a` that
# leaves residuals of variance one, and returns what brings them there; NULL if they vary less.
count_precision <- function(state, coefficients) {
  precision <- function(log_a) 1 / sqrt(1 + exp(log_a) * state$fitted)
  excess <- function(log_a) {
    sum((state$residuals * precision(log_a))^2) - (length(state$fitted) - coefficients)
  }
  ends <- c(-30, 30)
  if (isTRUE(excess(ends[[1L]]) > 0 && excess(ends[[2L]]) < 0)) {
    precision(stats::uniroot(excess, ends, tol = 1e-3)$root)
  }
}

# The state at the solution, with its `coefficients` and `filter`. Nothing else than these
# `columns` has a part in it.
fit_columns <- function(model, columns) {
  most_steps <- 20L
  # In standard errors.
  small_step <- 0.01
  start <- model$start(columns)
  first <- model$linearise(start, columns)
  filter <- filter_of_state(model, first, columns)
  weighted <- function(state) {
    parts <- c("residuals", "scale")
    replace(state, parts, lapply(state[parts], `*`, filter$precision %||% 1))
  }
  state <- first <- weighted(first)
  coefficients <- start
  for (step in seq_len(most_steps)) {
    slopes <- whiten(scaled_design(state, columns), filter)
    fit <- stats::lm.fit(slopes, drop(whiten(state$residuals, filter)))
    coefficients <- coefficients + replace(unname(fit$coefficients), is.na(fit$coefficients), 0)
    if (step == 1L) one_step <- coefficients
    state <- weighted(model$linearise(coefficients, columns))
    if (!is.finite(sum(state$residuals^2) + sum(state$scale^2))) break
    if (model$linear || sum(fit$fitted.values^2) <= small_step^2 * mean(fit$residuals^2)) {
      return(c(state, list(coefficients = coefficients, filter = filter)))
    }
  }
  # One step from a consistent start is as good in large samples, and the tests take that step.
  c(first, list(coefficients = one_step, filter = filter))
}

# A function that shifts the `tested` columns against the residuals of a `fit` on the `others`,
# and returns what Rust finds, or the reason why it cannot. All calls see the same shifts.
term_shifter <- function(model, unit, recipe, threads) {
  carrier <- model$carrier
  as_image <- carrier_imager(carrier)
  unit <- new_run_unit(unit, support = shift_support(unit$images, unit$window, recipe))
  if (!is.null(carrier$design)) unit$step <- whole_pixels(unit$images)
  unit <- with_shifts(unit, recipe, recipe$seed)
  remark_on_plan(unit$plan, recipe$shifts$count)
  study <- new_study(recipe, list(unit))
  common <- native_spec(study)
  shift <- function(fit, tested, others, nshifts = Inf) {
    spec <- common
    filtered <- filtered_residuals(fit$filter, fit$residuals, scaled_design(fit, others), fit$scale)
    others <- others[model$mapped[others]]
    slopes <- function(columns) whiten(scaled_design(fit, columns), fit$filter)
    explained <- qr.coef(qr(slopes(others)), slopes(tested))
    explained[is.na(explained)] <- 0
    design <- carrier$design %||% fit$design
    maps <- design[, tested, drop = FALSE] - design[, others, drop = FALSE] %*% explained
    spec$sites <- list(c(model$sites[c("x", "y")], list(filtered = filtered)))
    spec$fields <- lapply(seq_along(tested), function(j) raster_spec(as_image(maps[, j])))
    spec$plan$shifts <- utils::head(spec$plan$shifts, nshifts)
    if (length(tested) > 1L) spec[c("joint", "alternative")] <- list(TRUE, "greater")
    tryCatch(
      native_threaded("test", spec, threads),
      randshift_error_sparse = function(condition) NULL
    )
  }
  structure(shift, plan = unit$plan)
}

# The p-value of the `tested` ones among the `columns`, and why there is none.
test_columns <- function(model, tested, columns, shift) {
  cause <- model$unshiftable[[model$assign[[tested[[1L]]]]]]
  if (nzchar(cause)) {
    return(list(p = NA_real_, cause = paste0(cause, ", so it cannot be shifted")))
  }
  others <- setdiff(columns, tested)
  found <- shift(fit_columns(model, others), tested, others)
  if (is.null(found)) {
    return(list(p = NA_real_, cause = "leaves too few sites, or no variation, in the overlaps"))
  }
  list(p = found$verdict$p_value, cause = "")
}

# One row for each of the terms that are `kept`.
test_terms <- function(model, kept, columns, shift) {
  own <- lapply(kept, function(term) which(model$assign == term))
  found <- lapply(own, test_columns, model = model, columns = columns, shift = shift)
  data.frame(
    term = model$labels[kept], df = lengths(own), p.value = vapply(found, `[[`, 0, "p"),
    note = vapply(found, `[[`, "", "cause")
  )
}

estimate_columns <- function(model, columns, shift) {
  # A spread needs fewer shifts than a p-value.
  shifts_for_spread <- 99L
  fit <- fit_columns(model, columns)
  slopes <- qr(whiten(scaled_design(fit, columns), fit$filter), tol = 0)
  residuals <- qr.resid(slopes, drop(whiten(fit$residuals, fit$filter)))
  freedom <- length(residuals) - length(columns)
  basis <- qr.Q(slopes)
  influence <- t(backsolve(qr.R(slopes), t(basis)))
  modelled <- crossprod(influence) * sum(residuals^2) / freedom
  sandwich <- colSums(influence^2 * own_variances(residuals, basis))
  # What autocorrelation the filter has left shows in the spread of the shifted scores.
  excess <- vapply(columns, function(column) {
    shiftable <- identical(model$unshiftable[model$assign[[column]]], "")
    found <- if (shiftable) shift(fit, column, setdiff(columns, column), shifts_for_spread)
    if (is.null(found)) 1 else max(mean(found$scores[-1L]^2), 1)
  }, 0)
  stretch <- sqrt(excess * pmax(sandwich / diag(modelled), 1))
  # The variance of a mean lies at scales that one window cannot show.
  stretch[[1L]] <- NA
  labels <- model$names[columns]
  list(
    coefficients = stats::setNames(fit$coefficients, labels),
    vcov = structure(modelled * outer(stretch, stretch), dimnames = list(labels, labels)),
    df.residual = freedom, fitted.values = fit$fitted,
    residuals = fit$residuals / (fit$filter$precision %||% 1), precision = fit$filter$precision,
    correlation = unlist(fit$filter[c("range", "nugget")]),
    spreads = stats::setNames(apply(fit$design[, columns, drop = FALSE], 2L, stats::sd), labels)
  )
}
