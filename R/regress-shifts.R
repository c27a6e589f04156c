# Shifts one term of a model against the residuals that the other terms leave.

#' The unit of a model, with its shifts
#'
#' @param model List from `read_model()`.
#' @param recipe List from `plan_recipe()`.
#' @noRd
shifted_unit <- function(model, recipe) {
  unit <- regression_unit(model)
  unit <- new_run_unit(unit, support = shift_support(unit$images, unit$window, recipe))
  image <- unit$images[[1L]]
  if (!unit$oblique && !model$carrier$continuous) unit$step <- whole_pixels(unit$images)
  # A grid has only so many shifts, and one that came twice would add nothing.
  steps <- if (unit$oblique) unit$lattice else if (any(unit$step > 0)) pixel_steps(image)
  drawn <- replace(unit, "tiling", list(if (is.null(recipe$shifts$given)) steps))
  unit$plan <- with_shifts(drawn, recipe, recipe$seed)$plan
  remark_on_plan(unit$plan, 0)
  unit
}

#' The function that shifts the terms of a fit. All its calls see the same shifts.
#'
#' @param model List from `with_filter()`.
#' @param unit List from `shifted_unit()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @return A function of a state, and of matrices of the directions that are `tested` and `free`.
#'   That returns a function of the filtered residuals, which gives the observed score and one for
#'   each shift, NA where there is none; or NULL if the observed data have no score.
#' @noRd
term_shifter <- function(model, unit, recipe, threads) {
  common <- native_spec(new_study(recipe, list(unit)))
  as_image <- carrier_imager(model$carrier)
  cells <- if (!all(model$mapped)) raster_spec(nearest_site_image(model$sites, model$window$owin))
  function(state, tested, free) {
    is_mapped <- function(directions) colSums(directions[!model$mapped, , drop = FALSE] != 0) == 0
    others <- qr(state$slopes %*% free)
    basis <- basis_of(others)
    own <- state$slopes %*% tested
    spec <- common
    measured <- NULL
    if (all(is_mapped(tested))) {
      mapped <- free[, is_mapped(free), drop = FALSE]
      explained <- qr.coef(if (ncol(mapped) < ncol(free)) qr(state$slopes %*% mapped) else others, own)
      explained[is.na(explained)] <- 0
      maps <- (model$carrier$design %||% state$design) %*% (tested - mapped %*% explained)
      spec$fields <- lapply(seq_len(ncol(maps)), function(j) raster_spec(as_image(maps[, j])))
    } else {
      # Between the sites there is nothing to filter, so the values are filtered before they move.
      measured <- qr.resid(others, own)
      spec$fields <- rep(list(cells), ncol(own))
    }
    if (ncol(own) > 1L) spec[c("joint", "alternative")] <- list(TRUE, "greater")
    filter <- scaled_filter(model$filter, state$scale)
    function(filtered) {
      filtered <- c(filter, residuals_beside(filtered, basis), list(measured = measured))
      spec$sites <- list(c(model$sites[c("x", "y")], list(filtered = filtered)))
      tryCatch(
        scores_of_shifts(native_threaded("test", spec, threads, no_progress)),
        randshift_error_sparse = function(condition) NULL
      )
    }
  }
}

#' The score of every shift, in which one that equals the observed data but for rounding ties
#'
#' @param found List from Rust's `test`.
#' @noRd
scores_of_shifts <- function(found) {
  values <- c(found$values)
  scores <- replace(rep(NA_real_, length(values)), found$defined, found$scores)
  tied <- function(numbers) abs(numbers - numbers[[1L]]) <= 1e-9 * max(abs(numbers), na.rm = TRUE)
  replace(scores, which(tied(values) | tied(scores)), scores[[1L]])
}

#' An image of the index, from zero, of the site that is nearest to each pixel
#'
#' @param sites List of `x` and `y`.
#' @param window An `owin`.
#' @noRd
nearest_site_image <- function(sites, window) {
  pixels_per_site <- 16
  image <- pixel_grid(frame_of(window), min(max(pixels_per_site * length(sites$x), 2^12), 2^21))
  frame <- spatstat.geom::Frame(window)
  nearest <- spatstat.geom::nncross(
    to_ppp(pixel_centres(image), frame), to_ppp(sites, frame), what = "which"
  )
  image$v[] <- nearest - 1
  image
}

#' A function that makes an image of values at the carrier's sites
#'
#' @param carrier List, as `read_model()` describes it.
#' @noRd
carrier_imager <- function(carrier) {
  image <- blank_image(carrier$image)
  image$v[] <- seq_along(image$v)
  cells <- look_up(image, carrier$sites)
  image <- unclass(image)
  image$v[] <- NA_real_
  function(values) {
    image$v[cells] <- values
    structure(image, class = "im")
  }
}

#' The test of one contrast
#'
#' @param fit List from `fit_model()`.
#' @param contrast Numeric vector: the weight of each coefficient.
#' @param shift Function from `term_shifter()`.
#' @return A list of the `estimate`, the model's standard `error`, and `scores_at(value)`, which
#'   fits the model with the contrast held at that value, and shifts it against what is left.
#' @noRd
contrast_test <- function(fit, contrast, shift) {
  model <- fit$model
  coefficients <- fit$state$coefficients
  lead <- which.max(abs(contrast))
  columns <- diag(length(contrast))
  tested <- columns[, lead, drop = FALSE] / contrast[[lead]]
  free <- (columns - tested %*% contrast)[, setdiff(which(is.na(model$pinned)), lead), drop = FALSE]
  estimate <- sum(contrast * coefficients)
  variance <- drop(contrast %*% fit$covariance %*% contrast)
  # The other coefficients follow the contrast along this path, to first order.
  path <- if (variance > 0) drop(fit$covariance %*% contrast) / variance else drop(tested)
  scores_at <- if (model$linear) {
    scores_of <- shift(fit$state, tested, free)
    slope <- drop(fit$state$slopes %*% tested)
    function(value) scores_of(fit$state$filtered + (estimate - value) * slope)
  } else {
    function(value) {
      state <- solve_along(model, coefficients + (value - estimate) * path, free)
      if (!is.null(state)) shift(state, tested, free)(state$filtered)
    }
  }
  pinned <- model$pinned[[lead]]
  list(
    estimate = if (is.na(pinned)) estimate else pinned * Inf, error = sqrt(variance),
    scores_at = scores_at
  )
}

#' The scores of all the columns of a term at once, which are large if any of them matters
#'
#' @param fit,shift As for `contrast_test()`.
#' @param term Whole number.
#' @noRd
joint_scores <- function(fit, term, shift) {
  model <- fit$model
  own <- model$assign == term & model$role == "term"
  columns <- diag(length(own))
  free <- columns[, !own & is.na(model$pinned), drop = FALSE]
  start <- independent_fit(replace(model, "pinned", list(replace(model$pinned, own, 0))))$start
  state <- solve_along(model, start, free)
  if (!is.null(state)) shift(state, columns[, own, drop = FALSE], free)(state$filtered)
}
