# The distances at which a pair correlation function is tabulated for K_var. Zero is left out,
# because many such functions are infinite there.
pcf_distances <- function(window) c(0.25, seq_len(2048L)) * (sqrt(sum(sides_of(window)^2)) / 2048)

#' The user's pair correlation functions as tables, in the order of the patterns
#'
#' @param pcf The user's argument.
#' @param unit List from `new_unit()`.
#' @noRd
tabulate_given_pcf <- function(pcf, unit) {
  patterns <- unit$layers
  usable <- function(g) is.null(g) || is.function(g) || inherits(g, "fv")
  if (!is_plain_list(pcf) || length(pcf) != length(patterns) || !all(vapply(pcf, usable, NA))) {
    abort(
      "argument", "`pcf` must be a list of ", length(patterns), " pair correlation functions, ",
      "one per pattern: each a function of r, an fv object, or NULL to estimate it."
    )
  }
  if (setequal(names(pcf), names(patterns))) pcf <- pcf[names(patterns)]
  distances <- pcf_distances(unit$window$owin)
  lapply(pcf, function(g) if (!is.null(g)) tabulate_pair_correlation(g, distances))
}

# The points from which each missing function is estimated. Random thinning leaves it as it is.
thinned_points <- function(unit, given) {
  lapply(seq_along(unit$sizes), function(i) {
    if (is.null(given[[i]]) && unit$sizes[[i]] > 2000L) sample.int(unit$sizes[[i]], 2000L) else TRUE
  })
}

#' Adds to each pattern its pair correlation function
#'
#' @param patterns List of patterns.
#' @param given List from `tabulate_given_pcf()`, or NULL.
#' @param kept List from `thinned_points()`.
#' @param window An `owin`.
#' @noRd
add_pair_correlations <- function(patterns, given, kept, window) {
  distances <- pcf_distances(window)
  for (i in seq_along(patterns)) {
    patterns[[i]]$pcf <- given[[i]] %||% tabulate_pair_correlation(
      estimate_pair_correlation(patterns[[i]], kept[[i]], window), distances
    )
    patterns[[i]]$pcf_step <- distances[[2L]]
  }
  patterns
}

tabulate_pair_correlation <- function(g, distances) {
  if (inherits(g, "fv")) {
    table <- cbind(g[[attr(g, "argu")]], g[[attr(g, "valu")]])
    table <- table[is.finite(table[, 2L]), , drop = FALSE]
    if (nrow(table) < 2L) abort("argument", "An fv in `pcf` has no values. Estimate it anew.")
    g <- stats::approxfun(table[, 1L], pmax(table[, 2L], 0), rule = 2L, yright = 1)
  }
  values <- g(distances)
  valid <- is.numeric(values) && length(values) %in% c(1L, length(distances))
  if (!valid || !all(is.finite(values)) || any(values < 0)) {
    abort(
      "argument", "Each function in `pcf` must return one finite number, not below zero, for ",
      "each of a vector of distances."
    )
  }
  rep_len(as.double(values), length(distances))
}

estimate_pair_correlation <- function(points, kept, window) {
  if (length(points$x) < 10L) {
    return(function(r) 1)
  }
  need_package("spatstat.explore", "Estimating `pcf`")
  pattern <- to_ppp(points, window)[kept]
  r <- fitting_distances(window)
  estimate <- tryCatch(
    suppressWarnings(
      spatstat.explore::pcf(pattern, r = r, correction = "translate", divisor = "d")
    ),
    error = function(condition) NULL
  )
  if (sum(is.finite(estimate$trans)) < 2L) {
    abort("sparse", "No pair correlation can be estimated. Give `pcf`, or use \"K_count\".")
  }
  estimate
}
