# Two variables at the same sites, over a few scales. Rust fits, filters and scores them.

# "whitened" and "sites" test the finest scale alone.
scale_methods <- c("scales", "whitened", "sites")

statistic_scales <- function() {
  new_statistic(
    "scales", "correlation after whitening", "values",
    label = "correlation", methods = scale_methods, edges = function(edge) edge$name == "count",
    symmetric = TRUE, paired = TRUE, scale = "correlation", unsigned = function(found) FALSE,
    variance = "squared products at each site, their neighbours, and the shifts",
    curve = list(
      label = "correlation after whitening", tested = TRUE, centre = "no relation",
      axis = "radius of smoothing r"
    ),
    ranks = FALSE, inspect = inspect_scales, finish = finish_scales, describe = describe_scales,
    detail = function(x) if (length(x$r) > 1L) c(", at ", counted(length(x$r), "scale")),
    tabulate = with_observations
  )
}

# Whether two layers of values get this test, and not one of the paper's.
takes_scales <- function(request) {
  plain <- is.null(request$statistic %||% request$correction) && request$engine == "auto"
  isTRUE(request$method %in% c(scale_methods, if (plain) "auto"))
}

#' The radii of smoothing, from none: about two steps between sites, up to 0.4 of their side
#'
#' @param design List from `new_design()`. The images of a cohort share the median radii.
#' @param method String.
#' @noRd
scale_radii <- function(design, method) {
  radii_of <- function(unit) {
    sites <- unit$sites
    side <- sqrt(6 * (stats::var(sites$x) + stats::var(sites$y)))
    side * c(min(2 / sqrt(length(sites$x)), 0.2), 0.4)
  }
  ends <- apply(vapply(Filter(length, design$units), radii_of, numeric(2L)), 1L, stats::median)
  c(0, if (method == "scales") c(ends[[1L]], sqrt(prod(ends)), ends[[2L]]))
}

inspect_scales <- function(study, spec) {
  unit <- only_unit(study)
  values <- lapply(unit$layers, `[[`, "values")
  known <- !is.na(values[[1L]] + values[[2L]])
  problems <- variable_problems(unit$layers)
  if (any(nzchar(problems))) abort("sparse", problems[nzchar(problems)][[1L]])
  if (!all(known)) {
    note(
      "Left out for a missing value (NA) or for lying off a map: ", whole(sum(!known)), " of ",
      counted(length(known), "site"), "."
    )
  }
  scaled <- lapply(values, function(own) own[known] / magnitude(c(own[known], 1e-300)))
  list(
    settings = list(
      correlation = suppressWarnings(stats::cor(scaled[[1L]], scaled[[2L]])), n = sum(known),
      drawn = unname(lapply(unit$layers, drawn_values, unit))
    ),
    unranked = "they bring no site near another"
  )
}

#' Adds the `scales` that were tested, and the `observations` behind the effect
#'
#' @param result List: the test's result.
#' @param found List from Rust.
#' @noRd
finish_scales <- function(result, found) {
  envelope <- result$envelope
  tested <- is.finite(envelope$low) | is.finite(envelope$high)
  result$envelope <- envelope[tested, ]
  result$scales <- result$envelope[c("r", "effect", "conf.low", "conf.high", "outside")]
  result[c("values", "scores")] <- lapply(result[c("values", "scores")], function(rows) {
    rows[tested, , drop = FALSE]
  })
  result$r <- result$scales$r
  curves <- result$curve_set$funcs
  result$curve_set[c("r", "funcs")] <- list(result$r, curves[tested, , drop = FALSE])
  seen <- found$observations
  filtered <- list(seen$innovations, seen$moving[, peak_of(result)])
  result$observations <- list2DF(c(
    list(x = seen$places[, 1L], y = seen$places[, 2L], sites = tabulate(seen$of_sites)),
    stats::setNames(if (seen$swapped) rev(filtered) else filtered, c("first", "second"))
  ))
  result$settings$moved <- 2L - seen$swapped
  result$data[c("n", "points")] <- list(as.double(result$settings$n), result$settings$drawn)
  result$settings[c("n", "drawn")] <- NULL
  result$departures <- NULL
  result
}

describe_scales <- function(x) {
  scales <- x$scales
  at <- function(r) {
    broad <- if (any(r > 0)) paste("over", length_text(x, toString(number(r[r > 0]))))
    paste(c(if (0 %in% r) "from site to site", broad), collapse = " and ")
  }
  sign <- sign(x$effect)
  count <- nrow(x$observations)
  c(
    if (nrow(scales) > 1L && any(scales$outside == sign)) {
      c("It shows ", at(scales$r[scales$outside == sign]), ". ")
    },
    if (any(scales$outside == -sign & sign != 0)) {
      c("The sign is the opposite ", at(scales$r[scales$outside == -sign]), ". ")
    },
    "The correlation after whitening, ", at(scales$r[[peak_of(x)]]), ", is ", number(x$effect),
    describe_interval(x, number), ". That of the values as they are is ",
    number(x$settings$correlation), ". The test counted ", counted(count, "observation"),
    if (count < x$data$n) ", since neighbouring sites that vary together count as one", "."
  )
}

with_observations <- function(table, evidence) {
  before <- seq_len(match("n_y", names(table)))
  cbind(table[before], n_observations = evidence$found$unit, table[-before])
}

# For each of a named list of variables, why it cannot be tested, or "".
variable_problems <- function(layers) {
  distinct <- vapply(layers, function(layer) {
    known <- layer$values[!is.na(layer$values)]
    any(known != known[1L]) + (length(known) > 0L)
  }, 0L)
  causes <- c("is NA at every site", "is constant")[distinct + 1L]
  problems <- paste0("\"", names(layers), "\" ", causes, ", so nothing can be related to it.")
  replace(paste(problems, "Check its values."), distinct == 2L, "")
}

# Counts the sites that each pair of a table has. Rust finds the other reasons not to test one.
screen_values <- function(study, table) {
  known <- lapply(only_unit(study)$layers, function(layer) !is.na(layer$values))
  gappy <- which(!vapply(known, all, NA))
  rows <- which(table$i %in% gappy & table$j %in% gappy)
  table$n_x <- pmin(table$n_x, table$n_y)
  both <- crossprod(matrix(as.logical(unlist(known[gappy])), ncol = length(gappy)))
  table$n_x[rows] <- both[cbind(match(table$i[rows], gappy), match(table$j[rows], gappy))]
  if (length(gappy) > 0L) note("`n_x` leaves out the sites that have a missing value (NA).")
  with_layer_notes(table, variable_problems(only_unit(study)$layers))
}
