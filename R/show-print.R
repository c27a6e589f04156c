#' @export
print.rs_test <- function(x, ...) {
  print_test(x, calls_for_action(x$notes))
  invisible(x)
}

print_test <- function(x, notes) {
  side <- switch(x$alternative, two.sided = "two-sided", paste("one-sided:", x$alternative))
  data <- x$data
  fields <- list(
    Result = describe_result(x),
    `p-value` = if (is_withheld(x)) "none" else paste0(number(x$p.value), " (", side, ")"),
    Data = describe_data(x),
    Null = statistic_of(x$settings)$null(x$settings$background, data$labels, data$window$units),
    Statistic = describe_statistic(x), Shifts = describe_shifts(x)
  )
  print_heading(x$method, fields, c(describe_resolution(x), notes))
}

# Where a curve departs most.
peak_text <- function(x) {
  if (is.null(x$classes)) {
    paste("at r =", number(x$r[[peak_of(x)]]))
  } else {
    paste("of", class_labels(x$classes)[[peak_of(x)]])
  }
}

describe_data <- function(x) {
  labels <- x$data$labels
  n <- x$data$n
  paste0(
    labels[[1L]], " (", counted(n[[1L]], test_family(x$settings)$noun),
    ") and ", labels[[2L]], if (length(n) == 2L) paste0(" (", counted(n[[2L]], "point"), ")"),
    if (x$settings$adjusted && is.null(x$settings$background)) {
      ", allowing for the nuisance covariates"
    }
  )
}

describe_statistic <- function(x) {
  settings <- x$settings
  engine <- if (!is.null(settings$cell)) {
    c(
      if (is.null(settings$estimator)) "; lattice engine with" else "; shifts binned in",
      " cells of ", length_text(x, paste(number(settings$cell), collapse = " x "))
    )
  }
  statistic <- statistic_of(settings)
  paste(c(statistic$title, statistic$detail(x), engine), collapse = "")
}

describe_shifts <- function(x) {
  settings <- x$settings
  edge <- edge_of(settings)
  rule <- paste(edge$words(settings), collapse = "")
  if (edge$permutes) {
    count <- counted(settings$nshifts, "permutation")
    return(paste("none;", count, "of", x$data$labels[[1L]], rule))
  }
  longest <- if (settings$own_shifts) sqrt(max(rowSums(x$shifts^2))) else settings$radius
  paste0(
    counted(settings$nshifts, if (settings$own_shifts) "given shift" else "random shift"), " of ",
    x$data$labels[[settings$moved %||% 2L]], " by up to ", length_text(x, number(longest)), ", ",
    rule,
    if (isTRUE(settings$rebased)) ", allowing for the mean and spread of the values there"
  )
}

# The finding in a few words.
finding_of <- function(x) {
  statistic <- statistic_of(x$settings)
  if (is_withheld(x)) {
    return("No verdict, because of a sharp edge")
  }
  if (x$p.value > x$settings$alpha) {
    return("No evidence of a relation")
  }
  if (statistic$scale == "ratio" && all(c(-1, 1) %in% x$envelope$outside)) {
    return("Both attraction and repulsion")
  }
  switch(if (is_own(statistic)) "none" else x$direction,
    attraction = "Attraction", repulsion = "Repulsion",
    positive = "A positive association", negative = "A negative association", "A relation"
  )
}

describe_result <- function(x) {
  if (is_withheld(x)) {
    return(paste0(finding_of(x), "."))
  }
  level <- paste0(" at the ", number(100 * x$settings$alpha), "% level. ")
  statistic <- statistic_of(x$settings)
  finding <- c(finding_of(x), if (x$p.value <= x$settings$alpha) scales_of(x))
  describe <- statistic$describe %||% if (is.null(x$envelope)) {
    describe_effect
  } else {
    describe_departures
  }
  details <- describe(x)
  remarks <- c(statistic$remark(x), describe_detrended(x), describe_explanation(x))
  paste(c(finding, level, details, remarks), collapse = "")
}

describe_effect <- function(x) {
  # Enough digits to tell the two apart.
  gap <- abs(x$statistic - x$expected) / max(abs(x$statistic), .Machine$double.xmin)
  digits <- if (gap > 0) min(max(3, 2 - floor(log10(gap))), 10) else 3
  paste0(
    "Observed ", number(unname(x$statistic), digits), ", against ", number(x$expected, digits),
    " on average under ", if (is.null(x$shifts)) "permutation." else "shifts.",
    if (!is.null(x$conf.int)) describe_size(x)
  )
}

describe_size <- function(x) {
  scale <- statistic_of(x$settings)$scale
  show <- if (scale == "shortfall") percent else number
  name <- if (scale == "shortfall") "effect, which is positive for attraction," else scale
  paste0(" The ", name, " is ", show(x$effect), describe_interval(x, show), ".")
}

describe_departures <- function(x) {
  runs <- rle(x$envelope$outside)
  if (all(runs$values == 0)) {
    return("The curve stays inside the envelope.")
  }
  last <- cumsum(runs$lengths)
  spans <- mapply(function(from, to) range_text(x$r[from:to]), last - runs$lengths + 1L, last)
  of_pairs <- is_envelope_test(statistic_of(x$settings))
  side <- function(sign, place, meaning) {
    if (sign %in% runs$values) {
      where <- paste(spans[runs$values == sign], collapse = ", ")
      paste0(
        "The curve is ", place, " the envelope",
        if (of_pairs) paste0(" (", meaning, " close pairs)"),
        " at ", if (of_pairs) length_text(x, where) else where, "."
      )
    }
  }
  effects <- if (x$direction == "both") {
    paste0(
      "Close pairs are ", paste0(
        number(100 * abs(x$departures$effect), 2L), c("% more", "% fewer"), " ",
        statistic_of(x$settings)$curve$reach %||% "within", " ",
        length_text(x, number(x$departures$r)), collapse = ", and "
      ), "."
    )
  }
  paste(c(side(1, "above", "more"), side(-1, "below", "fewer"), effects), collapse = " ")
}

describe_distances_left_out <- function(x) {
  if (length(x$r_dropped) > 0L && is_envelope_test(statistic_of(x$settings))) {
    paste0(
      "Distances of ", length_text(x, range_text(x$r_dropped)), " were left out: ",
      statistic_of(x$settings)$curve$left_out, " there."
    )
  }
}

describe_resolution <- function(x) {
  sides <- if (is.null(x$envelope) && x$settings$side == "two.sided" && !is.null(x$shifts)) 2 else 1
  smallest <- sides / ncol(x$curve_set$funcs)
  least <- number(min(smallest, 1))
  if (smallest > x$settings$alpha && statistic_of(x$settings)$ranks) {
    paste0("With so few shifts p cannot fall below ", least, "; raise `nshifts`.")
  }
}
