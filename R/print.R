#' @export
print.rs_test <- function(x, ...) {
  cat("\n\t", x$method, "\n\n", sep = "")
  side <- switch(x$alternative, two.sided = "two-sided", paste("one-sided:", x$alternative))
  cat_fields(c(
    list(
      Data = describe_data(x),
      Statistic = describe_statistic(x),
      Shifts = describe_shifts(x),
      `p-value` = paste0(number(x$p.value), " (", side, ")"),
      Result = describe_result(x)
    ),
    note_fields(c(describe_distances_left_out(x), describe_resolution(x), x$notes))
  ))
  cat("\n")
  invisible(x)
}

length_text <- function(x, value) paste(value, unit_text(x$data$window$units))

describe_data <- function(x) {
  labels <- x$data$labels
  n <- x$data$n
  paste0(
    labels[[1L]], " (", counted(n[[1L]], if (x$settings$kind == "fields") "site" else "point"),
    ") and ", labels[[2L]], if (length(n) == 2L) paste0(" (", counted(n[[2L]], "point"), ")"),
    if (x$settings$adjusted) ", allowing for the nuisance covariates"
  )
}

statistic_title <- function(x) {
  switch(x$settings$statistic,
    K = "cross K function",
    G = "mean nearest-neighbour distance",
    covariance = "covariance",
    pearson = "Pearson's correlation",
    kendall = "Kendall's tau",
    spearman = "Spearman's correlation",
    mean = "mean of the covariate at the points",
    cwr = "covariate-weighted residual",
    tau = "Kendall's tau with the smoothed residuals",
    "your function"
  )
}

range_text <- function(r) paste(unique(number(range(r))), collapse = " to ")

describe_statistic <- function(x) {
  settings <- x$settings
  detail <- switch(settings$statistic,
    K = c(
      " at ", length_text(x, range_text(x$r)),
      if (settings$correction == "translate") ", with translation weights",
      ", in a global envelope test"
    ),
    G = c(
      " from the first pattern to the second, ",
      if (identical(settings$correction, "unrestricted")) {
        "unrestricted"
      } else {
        c("up to ", length_text(x, number(max(x$r))))
      },
      if (settings$edge == "count") ", relative to the second's spacing"
    )
  )
  engine <- if (!is.null(settings$cell)) {
    cell <- paste(number(settings$cell), collapse = " x ")
    c("; lattice engine with cells of ", length_text(x, cell))
  }
  paste(c(statistic_title(x), detail, engine), collapse = "")
}

describe_shifts <- function(x) {
  settings <- x$settings
  if (settings$edge == "viladomat") {
    return(paste(
      "none;", counted(settings$nshifts, "permutation"), "of", x$data$labels[[1L]],
      "smoothed to match its variogram"
    ))
  }
  rule <- switch(settings$edge,
    torus = "wrapped around the rectangle",
    minus = "compared in a central part of the window",
    exact = "compared in a part of the window placed at random, on which the result depends",
    count = "compared in the overlap and scaled by its size",
    var = "compared in the overlap and scaled by a modelled variance",
    ker = paste(
      "compared in the overlap and scaled by the variance of shifts within",
      number(settings$bandwidth)
    )
  )
  longest <- if (settings$own_shifts) sqrt(max(rowSums(x$shifts^2))) else settings$radius
  paste0(
    counted(settings$nshifts, if (settings$own_shifts) "given shift" else "random shift"), " of ",
    x$data$labels[[2L]], " by up to ", length_text(x, number(longest)), ", ", rule
  )
}

describe_result <- function(x) {
  level <- paste0(" at the ", number(100 * x$settings$alpha), "% level. ")
  finding <- switch(x$direction,
    attraction = "Attraction", repulsion = "Repulsion",
    positive = "A positive association", negative = "A negative association", "A relation"
  )
  if (x$settings$statistic == "function") finding <- "A relation"
  if (x$settings$statistic == "K" && all(c(-1, 1) %in% x$envelope$outside)) {
    finding <- "Both attraction and repulsion"
  }
  if (x$p.value > x$settings$alpha) finding <- "No evidence of a relation"
  paste0(finding, level, if (is.null(x$envelope)) describe_effect(x) else describe_departures(x))
}

describe_effect <- function(x) {
  # Enough digits to tell the two apart.
  gap <- abs(x$statistic - x$expected) / max(abs(x$statistic), .Machine$double.xmin)
  digits <- if (gap > 0) min(max(3, 2 - floor(log10(gap))), 10) else 3
  paste0(
    "Observed ", number(unname(x$statistic), digits), ", against ", number(x$expected, digits),
    " on average under ", if (is.null(x$shifts)) "permutation." else "shifts.",
    if (x$settings$statistic == "covariance") paste0(" The correlation is ", number(x$effect), ".")
  )
}

describe_departures <- function(x) {
  runs <- rle(x$envelope$outside)
  if (all(runs$values == 0)) {
    return("The curve stays inside the envelope.")
  }
  last <- cumsum(runs$lengths)
  spans <- mapply(function(from, to) range_text(x$r[from:to]), last - runs$lengths + 1L, last)
  is_k <- x$settings$statistic == "K"
  side <- function(sign, place, meaning) {
    if (sign %in% runs$values) {
      where <- paste(spans[runs$values == sign], collapse = ", ")
      paste0(
        "The curve is ", place, " the envelope",
        if (is_k) paste0(" (", meaning, " close pairs)"),
        " at ", if (is_k) length_text(x, where) else where, "."
      )
    }
  }
  effects <- if (x$direction == "both") {
    paste0(
      "Close pairs are ", paste0(
        number(100 * abs(x$departures$effect), 2L), c("% more", "% fewer"), " within ",
        length_text(x, number(x$departures$r)), collapse = ", and "
      ), "."
    )
  }
  paste(c(side(1, "above", "more"), side(-1, "below", "fewer"), effects), collapse = " ")
}

describe_distances_left_out <- function(x) {
  if (length(x$r_dropped) > 0L && x$settings$statistic == "K") {
    paste0(
      "Distances of ", length_text(x, range_text(x$r_dropped)), " were left out: the smallest ",
      "overlap expects fewer than 10 pairs there."
    )
  }
}

describe_resolution <- function(x) {
  sides <- if (is.null(x$envelope) && x$settings$side == "two.sided" && !is.null(x$shifts)) 2 else 1
  smallest <- sides / ncol(x$curve_set$funcs)
  if (smallest > x$settings$alpha) {
    paste0(
      "With so few shifts p cannot fall below ", number(min(smallest, 1)), "; raise `nshifts`."
    )
  }
}
