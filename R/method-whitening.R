# The filter that takes the autocorrelation out of values at sites. Rust fits and applies it.

# How many earlier sites predict each one. A shifted map needs all of them in the overlap, so
# scattered sites take few. A field on a lattice is filtered before it moves, and can afford more. A
# regression filters only its residuals, and not its terms, so that filter must be more thorough. In
# a smooth field, the nearest sites do not screen off the farther ones, so it needs the most.
neighbour_counts <- c(sites = 3L, lattice = 6L, terms = 10L, smooth = 20L)

# Fewer sites cannot show their correlation.
fewest_to_whiten <- 10L

# A correlation that adds less than this to the log-likelihood is noise, and costs power.
least_gain <- 1

#' The sites, each with its nearest predecessors
#'
#' @param sites List with `x` and `y`.
#' @param count Whole number of predecessors.
#' @param in_order Flag: the sites keep their order, in place of the maximin one.
#' @noRd
with_neighbours <- function(sites, count = neighbour_counts[["sites"]], in_order = FALSE) {
  spec <- list(x = sites$x, y = sites$y, count = count, in_order = if (in_order) TRUE)
  c(spec[c("x", "y")], native_threaded("neighbours", spec, 1, no_progress))
}

no_filter <- function(n) {
  list(neighbours = integer(), weights = rep(1, n), range = NA_real_, nugget = 1)
}

#' The filter under the correlation that fits best
#'
#' @param sites List from `with_neighbours()`. With `smooth`, the correlation may be a Matern one
#'   that is smoother than the exponential. With `widen`, such a fit gets more predecessors.
#' @param values Numeric vector, one per site.
#' @param design Numeric matrix: the columns on which the values' mean depends.
#' @noRd
fit_filter <- function(sites, values, design) {
  design <- qr(design)
  residuals <- qr.resid(design, values)
  if (all(residuals == 0)) {
    return(no_filter(length(values)))
  }
  columns <- c(basis_of(design), residuals / max(abs(residuals)))
  fit <- native("filter", c(sites, list(columns = columns)))
  if (fit$gain < least_gain) {
    return(no_filter(length(values)))
  }
  if (fit$derivatives > 0 && isTRUE(sites[["widen"]])) {
    sites <- with_neighbours(sites, neighbour_counts[["smooth"]])
    fit$weights <- native("filter", c(sites, fit[c("range", "nugget", "derivatives")]))$weights
  }
  c(sites["neighbours"], fit)
}

#' The same, with a `precision` that evens out the values' spread if the design clearly predicts it
#'
#' The filter is then that of the values and the design times the precision. A variable that
#' multiplies both layers, as depth does counts, would otherwise stay in both.
#'
#' @inheritParams fit_filter
#' @param response Numeric vector or NULL: the values before any fit was taken from them.
#' @noRd
fit_weighted_filter <- function(sites, values, design, response = NULL) {
  filter <- fit_filter(sites, values, design)
  if (ncol(design) == 1L || !predicts_spread(filter, values, design)) {
    return(filter)
  }
  precision <- precision_of(fitted_spread(values, design))
  if (!is.null(response)) precision <- proportional_precision(precision, filter, response, design)
  c(fit_filter(sites, values * precision, design * precision), list(precision = precision))
}

# No site counts as if its spread were under this share of the mean one.
least_spread <- 0.1

precision_of <- function(spread) 1 / pmax(spread / mean(spread), least_spread)

# The spread often grows as a power of the mean, which no line can follow.
fitted_spread <- function(values, design) {
  fitted <- qr.fitted(qr(design), values)
  sizes <- abs(values - fitted)
  level <- rank(signif(fitted - min(fitted), 8L)) / length(fitted) - 0.5
  suppressWarnings(stats::glm.fit(
    cbind(design, level, level^2, level^3), sizes / mean(sizes), family = stats::quasipoisson(),
    control = list(epsilon = 1e-4)
  ))$fitted.values
}

#' One over the fitted mean, if the response is never negative and its spread grows with that mean
#'
#' A variable that multiplies the response multiplies its patches in full, but its counting noise
#' only by the root. Weights that follow the whole spread would so leave part of it in the patches.
#'
#' @param precision Numeric vector: one over the spread. It is returned in any other case.
#' @param filter List from `fit_filter()`.
#' @param response,design A numeric vector and a numeric matrix.
#' @noRd
proportional_precision <- function(precision, filter, response, design) {
  if (min(response) < 0) {
    return(precision)
  }
  refitted <- function(precision) {
    filtered <- whiten(cbind(response, design) * precision, filter)
    slopes <- qr.coef(qr(filtered[, -1L]), filtered[, 1L])
    precision_of(pmax(drop(design %*% replace(slopes, is.na(slopes), 0)), .Machine$double.xmin))
  }
  # The first fit has weights that the patches have distorted, and the second no longer does.
  of_mean <- refitted(refitted(precision))
  power <- stats::cov(log(precision), log(of_mean)) / stats::var(log(of_mean))
  # Counting noise gives a power of a half, and patches one of 1.
  if (isTRUE(abs(power - 1) < 1)) of_mean else precision
}

# An F test, for which the filtered residuals are independent enough.
predicts_spread <- function(filter, values, design) {
  level <- 0.001
  sizes <- abs(qr.resid(qr(whiten(design, filter)), drop(whiten(values, filter))))
  fit <- stats::.lm.fit(design, sizes)
  freedom <- c(fit$rank - 1, length(sizes) - fit$rank)
  ratio <- (sum((sizes - mean(sizes))^2) / sum(fit$residuals^2) - 1) * freedom[[2L]] / freedom[[1L]]
  all(freedom > 0) && isTRUE(ratio > stats::qf(1 - level, freedom[[1L]], freedom[[2L]]))
}

# `decomposition` is from qr().
basis_of <- function(decomposition) {
  qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]
}

# `columns` is a vector or a matrix; the result is a matrix.
whiten <- function(columns, filter) {
  native("whiten", c(filter, list(columns = as.double(columns), sites = NROW(columns))))$columns
}

#' What Rust tests against shifted maps: the filtered values, less their fit on the filtered design
#'
#' @param filter List from `fit_filter()`.
#' @param values,design As for `fit_filter()`.
#' @param scale Numeric vector or `NULL`: what a map is multiplied by at each site, as the design
#'   has been.
#' @noRd
filtered_residuals <- function(filter, values, design, scale = NULL) {
  basis <- basis_of(qr(whiten(design, filter)))
  c(scaled_filter(filter, scale), residuals_beside(drop(whiten(values, filter)), basis))
}

#' The filter of values that are first multiplied by `scale`
#'
#' @param filter,scale As for `filtered_residuals()`.
#' @noRd
scaled_filter <- function(filter, scale) {
  if (!is.null(scale)) {
    used <- rbind(matrix(filter$neighbours, ncol = length(scale)), seq_along(scale))
    filter$weights <- filter$weights * scale[as.vector(used)]
  }
  filter$precision <- NULL
  filter
}

#' The `residuals` that a `basis` leaves of filtered values, and their `variances`
#'
#' @param filtered Numeric vector.
#' @param basis Numeric matrix with orthonormal columns.
#' @noRd
residuals_beside <- function(filtered, basis) {
  residuals <- left_by(basis, filtered)
  residuals <- residuals / max(abs(residuals), .Machine$double.xmin)
  list(residuals = residuals, basis = basis, variances = own_variances(residuals, basis))
}

# What a `basis` of orthonormal columns leaves of some `values`.
left_by <- function(basis, values) drop(values - basis %*% crossprod(basis, values))

# Each residual stands for its own variance, since both layers may be noisier in one place.
own_variances <- function(residuals, basis) {
  residuals^2 / pmax(1 - rowSums(basis^2), 1 / nrow(basis))
}

# The steps by which the images move. The filter sees the jumps between pixels, and if the sites'
# values came from the same grid, those jumps would coincide only in the unshifted data.
whole_pixels <- function(images) {
  steps <- vapply(images, function(image) as.double(c(image$xstep, image$ystep)), numeric(2L))
  of_spots <- !vapply(lapply(images, lattice_of), is.null, NA)
  finest <- which.min(steps[1L, ] * steps[2L, ])
  if (any(of_spots) || any_warped(images)) c(0, 0) else unname(steps[, finest])
}

# `filter` has a `range` and a `nugget`; `unit` is a spatstat unitname.
correlation_text <- function(filter, unit) {
  paste0(
    "a range of ", number(filter[["range"]]), " ", unit_text(unit), " and a nugget of ",
    round(100 * filter[["nugget"]]), "%"
  )
}
