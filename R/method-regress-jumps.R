# Finds the values of a covariate at which a response jumps. A line or a spline would leave the
# jump in the residuals, where any other variable that jumps there would be taken for its cause.

most_jumps <- 8L
# A jump has at least this many sites on each side.
least_side <- 10L

#' The jump that most improves a fit, or NULL if none is worth it
#'
#' A jump must lower the BIC, in which its place counts twice, since it is the best of many. The
#' sandwich variance keeps a few large residuals from passing for one. They lie at the ends of a
#' covariate, where a line fits worst, and must not hide a jump in its middle.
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
  if (length(covariates) == 0L || n < ncol(basis) + 2L * least_side) {
    return(NULL)
  }
  residuals <- left_by(basis, filtered)
  found <- lapply(covariates, jump_gainer(filter, scale, residuals, basis))
  for (part in c("anywhere", "middle")) {
    gains <- vapply(found, function(one) one[[part]]$gain, 0)
    best <- which.max(gains)
    if (gains[[best]] == 0) next
    at <- found[[best]][[part]]$at
    step <- left_by(basis, whiten(scale * (covariates[[best]] > at), filter))
    step <- step / sqrt(sum(step^2))
    left <- left_by(cbind(step), residuals)
    variance <- max(mean(left^2), sum(step^2 * own_variances(left, cbind(basis, step))))
    if (sum(step * residuals)^2 > 3 * log(n) * variance) {
      return(list(covariate = best, at = at))
    }
  }
  NULL
}

#' A function of a covariate that returns its best place `at`, and the `gain` in squares there,
#' both `anywhere` and in the `middle` 70% of the sites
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
  function(values) {
    from_top <- order(values, decreasing = TRUE)
    place <- order(from_top)
    sums_of <- function(column) cumsum(products[from_top, column])
    # As the threshold passes a site, that site's weight is added to each row of the filter that
    # uses it.
    joining <- order(row, place[used])
    added <- weights[joining]
    so_far <- cumsum(added)
    so_far <- so_far - c(0, so_far[width * seq_len(n - 1L)])[row]
    whole <- cumsum(site_sums(replace(added, joining, added * (2 * so_far - added)))[from_top])
    left <- whole
    for (column in seq_len(ncol(basis))) left <- left - sums_of(column + 1L)^2
    sorted <- values[from_top]
    above <- least_side:(n - least_side)
    above <- above[sorted[above] > sorted[above + 1L] & left[above] > 1e-8 * whole[above]]
    gains <- sums_of(1L)^2 / left
    best_of <- function(above) {
      best <- above[which.max(gains[above])]
      list(gain = max(gains[best], 0), at = (sorted[best] + sorted[best + 1L]) / 2)
    }
    list(anywhere = best_of(above), middle = best_of(above[abs(above / n - 0.5) <= 0.35]))
  }
}

#' A model with the next jump in one of its numeric terms, or NULL
#'
#' The response may show the place only roughly, and another term that jumps there would take up
#' the error. So the places at which the other terms jump along the same variable are added too.
#' For points, jumps are sought among the blocks' means, and then made at the pixels.
#'
#' @param model List from `read_model()`.
#' @param filter List from `fit_filter()`.
#' @param state List from `solve_along()`.
#' @noRd
with_next_jump <- function(model, filter, state) {
  free <- which(is.na(model$pinned))
  terms <- free[model$role[free] == "term"][-1L]
  numeric <- terms[model$numeric[model$assign[terms]]]
  jump_in <- function(filtered, along, beside) {
    covariates <- lapply(along, function(column) state$design[, column])
    strongest_jump(covariates, filter, filtered, state$slopes[, beside, drop = FALSE], state$scale)
  }
  jump <- jump_in(state$filtered, numeric, free)
  column <- numeric[jump$covariate]
  wider <- if (!is.null(jump)) with_jump(model, column, jump$at)
  for (other in if (!is.null(wider)) setdiff(terms, column)) {
    twin <- jump_in(state$slopes[, other], column, setdiff(free, other))
    if (!is.null(twin)) wider <- with_jump(wider, column, twin$at) %||% wider
  }
  wider
}

#' A model with a jump, or NULL if it has that one, has too many, or could not fit it
#'
#' The jump enters less its own line, so the term's coefficient stays its mean slope.
#'
#' @param model List from `read_model()`.
#' @param column Whole number: the column of the design along which the jump lies.
#' @param at Number: its place.
#' @noRd
with_jump <- function(model, column, at) {
  values <- model$design[, column]
  above <- values > at
  name <- model$names[[column]]
  jumps <- model$added[model$role == "jump"]
  is_same <- function(jump) jump$column == name && all((values > jump$at) == above)
  # The jump to a side with only zeros would be infinite.
  bounds <- bound_reached(model$counts %||% model$observed, model$family)
  if (length(jumps) == most_jumps || any(vapply(jumps, is_same, NA)) ||
        any(tapply(bounds, above, common_bound) != 0)) {
    return(NULL)
  }
  line <- stats::.lm.fit(cbind(1, values - mean(values)), above + 0)$coefficients
  line[[1L]] <- line[[1L]] - line[[2L]] * mean(values)
  with_added_column(model, "jump", list(column = name, at = at, line = line))
}
