# Shifts one term of a model against the residuals that the other terms leave.
#
# Maps that are read at a table's sites move, and then pass through the filter. All other terms are
# known at the sites alone, so they are filtered first, and then each site reads the filtered value
# of the site that has moved nearest to it.

moves_maps <- function(model) !is.null(model$carrier$design)

#' The sites of a model, with the predecessors that its filter uses
#'
#' They are taken from left to right, so that the filter is alike everywhere, and a shift loses only
#' the rows at its edge. A shifted map needs all the predecessors of a row, so few sites get fewer.
#'
#' @param model List from `read_model()`.
#' @noRd
filter_sites <- function(model) {
  sites <- model$sites
  sweep <- order(sites$x, sites$y)
  count <- neighbour_counts[["terms"]]
  affordable <- max(length(sweep) %/% 10L, neighbour_counts[["sites"]])
  if (moves_maps(model)) count <- min(count, affordable)
  found <- with_neighbours(lapply(sites[c("x", "y")], `[`, sweep), count, in_order = TRUE)
  neighbours <- matrix(sweep[found$neighbours], count)[, order(sweep)]
  # Counts and presences are never smooth, and a raster's smoothness is that of its interpolation.
  smooth <- model$linear && (moves_maps(model) || is.null(model$carrier))
  c(sites[c("x", "y")], list(neighbours = c(neighbours)), if (smooth) list(smooth = TRUE))
}

#' The unit of a model, with its shifts
#'
#' @param model List from `read_model()`.
#' @param recipe List from `plan_recipe()`.
#' @noRd
shifted_unit <- function(model, recipe) {
  unit <- regression_unit(model)
  unit <- new_run_unit(unit, support = shift_support(unit$images, unit$window, recipe))
  image <- unit$images[[1L]]
  if (moves_maps(model)) unit$step <- whole_pixels(unit$images)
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
#' @return A function of a state, of matrices of the directions that are `tested` and `free`, and
#'   perhaps of `steps` by which a linear model's tested contrast is lowered. That gives a matrix
#'   with the observed score, and a row for each shift, NA where there is none; with a column for
#'   each step. It gives NULL if the observed data have no score.
#' @noRd
term_shifter <- function(model, unit, recipe, threads) {
  common <- native_spec(new_study(recipe, list(unit)))
  as_image <- if (moves_maps(model)) carrier_imager(model$carrier)
  function(state, tested, free, steps = NULL) {
    spec <- common
    basis <- state$slopes %*% orthonormal_directions(state, free)
    unexplained <- unexplained_directions(state, tested, free)
    own <- state$slopes %*% unexplained
    sites <- c(scaled_filter(model$filter, state$scale), residuals_beside(state$filtered, basis))
    if (moves_maps(model)) {
      maps <- model$carrier$design %*% unexplained
      spec$fields <- lapply(seq_len(ncol(maps)), function(j) raster_spec(as_image(maps[, j])))
    } else {
      sites$measured <- own
      spec$fields <- rep(common$fields, ncol(own))
    }
    spec$sites <- list(c(model$sites[c("x", "y")], list(filtered = sites)))
    if (ncol(own) > 1L) spec[c("joint", "alternative")] <- list(TRUE, "greater")
    if (!is.null(steps)) {
      # The residuals have been scaled to at most one, and so is their slope.
      size <- max(abs(own))
      steps <- steps * size / max(abs(left_by(basis, state$filtered)))
      spec[c("slope", "inflation", "steps")] <- list(c(own) / size, own_variances(1, basis), steps)
    }
    tryCatch(
      scores_of_shifts(spec, threads),
      randshift_error_sparse = function(condition) NULL
    )
  }
}

#' Directions that span the `free` ones, and whose slopes are orthonormal
#'
#' @param state List from `filtered_state()`.
#' @param free Numeric matrix of directions.
#' @noRd
orthonormal_directions <- function(state, free) {
  decomposition <- qr(state$compact$slopes %*% free)
  rank <- decomposition$rank
  inverse <- backsolve(decomposition$qr, diag(rank), rank)
  free[, decomposition$pivot[seq_len(rank)], drop = FALSE] %*% inverse
}

#' The `tested` directions, less what the slopes of the `free` ones explain of theirs
#'
#' @param state List from `filtered_state()`.
#' @param tested,free Numeric matrices of directions.
#' @noRd
unexplained_directions <- function(state, tested, free) {
  slopes <- state$compact$slopes
  fit <- stats::.lm.fit(slopes %*% free, slopes %*% tested)
  known <- seq_len(fit$rank)
  explained <- as.matrix(fit$coefficients)[known, , drop = FALSE]
  tested - free[, fit$pivot[known], drop = FALSE] %*% explained
}

#' The score of every shift, in which one that equals the observed data but for rounding ties
#'
#' @param spec List: what Rust reads.
#' @param threads Whole number.
#' @noRd
scores_of_shifts <- function(spec, threads) {
  on_line <- !is.null(spec[["steps"]])
  found <- native_threaded(if (on_line) "line" else "test", spec, threads, no_progress)
  values <- matrix(found$values, ncol = max(length(spec[["steps"]]), 1L))
  scores <- array(NA_real_, dim(values))
  scores[if (on_line) TRUE else found$defined] <- found$scores
  observed <- function(numbers) rep(numbers[1L, ], each = nrow(numbers))
  tied <- function(numbers) {
    abs(numbers - observed(numbers)) <= 1e-9 * max(abs(numbers), na.rm = TRUE)
  }
  ties <- which(tied(values) | tied(scores))
  replace(scores, ties, observed(scores)[ties])
}

#' An image of the index, from zero, of the site that stands for each pixel
#'
#' @param model List from `read_model()`, whose carrier has no design.
#' @noRd
site_index_image <- function(model) {
  sites <- model$sites
  if (!is.null(model$carrier)) {
    return(carrier_imager(model$carrier)(seq_along(sites$x) - 1))
  }
  nearest_site_image(sites, model$window$owin)
}

#' An image of the index, from zero, of the site that is nearest to each pixel
#'
#' @param sites List of `x` and `y`.
#' @param window An `owin`.
#' @noRd
nearest_site_image <- function(sites, window) {
  pixels_per_site <- 16
  frame <- spatstat.geom::Frame(window)
  image <- pixel_grid(frame_of(frame), min(max(pixels_per_site * length(sites$x), 2^12), 2^21))
  nearest <- spatstat.geom::nncross(
    to_ppp(pixel_centres(image), frame), to_ppp(sites, frame), what = "which"
  )
  with_values(image, nearest - 1)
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
#' @param shift Function from `term_shifter()`, or NULL if the term cannot be shifted.
#' @return A list of the `estimate`, the model's standard `error`, the `values` that were tested,
#'   with zero first, and their `scores`. If further values may be needed, `scores_at(value)` fits
#'   the model with the contrast held at one, and shifts it against what is left.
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
  pinned <- model$pinned[[lead]]
  test <- list(estimate = if (is.na(pinned)) estimate else pinned * Inf, error = sqrt(variance))
  if (is.null(shift) || is.na(test$estimate)) {
    return(test)
  }
  if (model$linear) {
    values <- unique(c(0, estimate + test$error * c(0, trial_distances, -trial_distances)))
    scores <- shift(fit$state, tested, free, estimate - values)
    return(c(test, list(values = values, scores = scores, scores_at = NULL)))
  }
  # The other coefficients follow the contrast along this path, to first order.
  path <- if (variance > 0) drop(fit$covariance %*% contrast) / variance else drop(tested)
  scores_at <- function(value) {
    state <- solve_along(model, coefficients + (value - estimate) * path, free, rough_step)
    if (!is.null(state)) shift(state, tested, free)
  }
  c(test, list(values = 0, scores = scores_at(0), scores_at = scores_at))
}

# In standard errors. A test takes the last step of its fit itself, since it uses only the part of
# the residuals that the free directions leave.
rough_step <- 0.2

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
  state <- solve_along(model, start, free, rough_step)
  if (!is.null(state)) shift(state, columns[, own, drop = FALSE], free)
}
