# Adds to each pattern its pair correlation function, tabulated for K_var.
add_pair_correlations <- function(patterns, pcf, window) {
  usable <- function(g) is.null(g) || is.function(g) || inherits(g, "fv")
  listed <- is_plain_list(pcf) && length(pcf) == length(patterns) && all(vapply(pcf, usable, NA))
  if (!is.null(pcf) && !listed) {
    abort(
      "argument", "`pcf` must be a list of ", length(patterns), " pair correlation functions, ",
      "one per pattern: each a function of r, an fv object, or NULL to estimate it."
    )
  }
  if (setequal(names(pcf), names(patterns))) pcf <- pcf[names(patterns)]
  step <- sqrt(sum(sides_of(window)^2)) / 2048
  # Many a pair correlation function has a pole at zero.
  distances <- c(0.25, seq_len(2048L)) * step
  for (i in seq_along(patterns)) {
    g <- pcf[[i]] %||% estimate_pair_correlation(patterns[[i]], window)
    patterns[[i]]$pcf <- tabulate_pair_correlation(g, distances)
    patterns[[i]]$pcf_step <- step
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

estimate_pair_correlation <- function(points, window) {
  n <- length(points$x)
  if (n < 10L) {
    return(function(r) 1)
  }
  need_package("spatstat.explore", "Estimating `pcf`")
  # Random thinning leaves the pair correlation as it is.
  pattern <- to_ppp(points, window)[if (n > 2000L) sample.int(n, 2000L) else TRUE]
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
