# Finds the values of a covariate at which a response jumps. A line or a spline would leave the
# jump in the residuals, where any other variable that jumps there would be taken for its cause.

most_jumps <- 8L
# A jump has at least this share of the sites, and this many, on each side.
least_side <- c(share = 0.05, sites = 10)

#' The jump that most improves a fit, or NULL if none is worth it
#'
#' A jump must lower the BIC, in which its place counts twice, since it is the best of many.
#'
#' @param covariates List of numeric vectors, with a value for each site.
#' @param filter List from `fit_filter()`.
#' @param filtered,slopes The values and the design, after the filter.
#' @param scale Numeric vector: what a column of the design is multiplied by before the filter.
#' @return A list of the `covariate`'s number, and the value `at` which the jump lies.
#' @noRd
strongest_jump <- function(covariates, filter, filtered, slopes, scale = rep(1, length(filtered))) {
  n <- length(filtered)
  basis <- basis_of(qr(slopes))
  if (length(covariates) == 0L || n < ncol(basis) + 2 * least_side[["sites"]]) {
    return(NULL)
  }
  residuals <- left_by(basis, filtered)
  gains <- lapply(covariates, jump_gainer(filter, scale, residuals, basis))
  best <- which.max(vapply(gains, `[[`, 0, "gain"))
  if (gains[[best]]$gain == 0) {
    return(NULL)
  }
  at <- gains[[best]]$at
  step <- left_by(basis, whiten(scale * (covariates[[best]] > at), filter))
  step <- step / sqrt(sum(step^2))
  left <- left_by(cbind(step), residuals)
  # The sandwich variance keeps a few outliers from passing for a jump.
  variance <- max(mean(left^2), sum(step^2 * own_variances(left, cbind(basis, step))))
  if (sum(step * residuals)^2 > 3 * log(n) * variance) list(covariate = best, at = at)
}

#' A function of a covariate that returns its best place `at` and the `gain` in squares there
#'
#' A step is a sum of sites, so cumulative sums give the products of every step at once.
#'
#' @param filter,scale As for `strongest_jump()`.
#' @param residuals,basis The filtered residuals, and an orthonormal basis of the filtered design.
#' @noRd
jump_gainer <- function(filter, scale, residuals, basis) {
  n <- length(residuals)
  used <- c(rbind(matrix(filter$neighbours, ncol = n), seq_len(n)))
  weights <- scaled_filter(filter, scale)$weights
  width <- length(used) / n
  row <- rep(seq_len(n), each = width)
  by_site <- order(used)
  ends <- cumsum(tabulate(used, n))
  site_sums <- function(terms) diff(c(0, cumsum(terms[by_site])[ends]))
  products <- apply(cbind(residuals, basis), 2L, function(column) site_sums(weights * column[row]))
  fewest <- max(least_side[["sites"]], ceiling(least_side[["share"]] * n))
  function(values) {
    from_top <- order(values, decreasing = TRUE)
    place <- order(from_top)
    sums_of <- function(column) cumsum(products[from_top, column])
    # As a site joins the step, its weight is added to each row of the filter that uses it.
    joining <- order(row, place[used])
    added <- weights[joining]
    so_far <- cumsum(added)
    so_far <- so_far - c(0, so_far[width * seq_len(n - 1L)])[row]
    whole <- cumsum(site_sums(replace(added, joining, added * (2 * so_far - added)))[from_top])
    left <- whole
    for (column in seq_len(ncol(basis))) left <- left - sums_of(column + 1L)^2
    sorted <- values[from_top]
    above <- fewest:(n - fewest)
    above <- above[sorted[above] > sorted[above + 1L] & left[above] > 1e-8 * whole[above]]
    gain <- sums_of(1L)[above]^2 / left[above]
    best <- above[which.max(gain)]
    list(gain = max(gain, 0), at = (sorted[best] + sorted[best + 1L]) / 2)
  }
}

#' A model with one more jump in a numeric term, or NULL
#'
#' The jump enters less its own line, so the term's coefficient stays its mean slope. For points
#' it is sought among the blocks' means, and then made at the pixels.
#'
#' @param model List from `read_model()`.
#' @param filter List from `fit_filter()`.
#' @param state List from `solve_along()`.
#' @noRd
with_next_jump <- function(model, filter, state) {
  own <- model$role == "term" & is.na(model$pinned)
  first <- own & !duplicated(model$assign) & model$assign %in% which(model$numeric)
  covariates <- lapply(which(first), function(column) state$design[, column])
  slopes <- state$slopes[, is.na(model$pinned), drop = FALSE]
  jump <- strongest_jump(covariates, filter, state$filtered, slopes, state$scale)
  if (is.null(jump)) {
    return(NULL)
  }
  values <- model$design[, which(first)[[jump$covariate]]]
  above <- values > jump$at
  # The jump to a side with only zeros would be infinite.
  bounds <- bound_reached(model$counts %||% model$observed, model$family)
  if (any(tapply(bounds, above, common_bound) != 0)) {
    return(NULL)
  }
  line <- stats::.lm.fit(cbind(1, values - mean(values)), above + 0)$coefficients
  line[[1L]] <- line[[1L]] - line[[2L]] * mean(values)
  column <- model$names[first][[jump$covariate]]
  with_added_column(model, "jump", list(column = column, at = jump$at, line = line))
}
