# Runs one pair of a study and builds its "rs_test" object.

# The study cut down to fixed layer `i` and moving layer `j`.
select_pair <- function(study, i, j) {
  if (study$kind == "patterns") {
    study$spec$patterns <- study$spec$patterns[c(i, j)]
    study$sizes <- study$sizes[c(i, j)]
  } else {
    study$spec$sites <- study$spec$sites[i]
    study$spec$fields <- study$spec$fields[j]
    study$images <- study$images[j]
    study$sizes <- study$sizes[i]
  }
  study
}

test_pair <- function(study, i, j, threads) {
  study <- select_pair(study, i, j)
  spec <- study$spec
  spec$window <- window_of(study)
  correlation <- NA_real_
  if (study$kind != "patterns") {
    found <- inspect_pair(study, 1L, 1L)
    if (nzchar(found$problem)) abort("sparse", found$problem)
    note_missing_values(study, found$used)
    study$sizes[] <- found$used
    correlation <- found$correlation
  } else if (!is.null(spec$cell)) {
    study$spec$cell <- lattice_cell(spec$window, study$sizes, spec$r, spec$engine)
  }
  table <- if (is.function(study$statistic)) function_values(study, spec)
  spec[names(table)] <- table
  new_test(study, native_threaded("test", spec, threads), correlation, table$defined)
}

note_missing_values <- function(study, used) {
  if (used < study$sizes) {
    noun <- if (study$kind == "covariate") "point" else "site"
    note(
      "Dropped from the observed statistic for a missing value (NA) or for lying off the raster: ",
      whole(study$sizes - used), " of ", counted(study$sizes, noun), "."
    )
  }
}

statistic_name <- function(study) if (is.function(study$statistic)) "function" else study$statistic

# The size of a relation, positive for attraction or a positive association.
effect_size <- function(statistic, observed, expected, correlation) {
  switch(statistic,
    K = ifelse(observed == expected, 0, observed / expected - 1),
    G = ifelse(observed == expected, 0, 1 - observed / expected),
    covariance = correlation,
    pearson = , kendall = , spearman = , tau = observed,
    observed - expected
  )
}

# The side of the shifted values on which the observed one lies, in words. A K curve may leave its
# envelope on `both`.
direction_of <- function(statistic, observed, expected, both = FALSE) {
  words <- switch(statistic,
    K = c("repulsion", "none", "attraction"),
    G = c("attraction", "none", "repulsion"),
    c("negative", "none", "positive")
  )
  replace(words[sign(observed - expected) + 2], both, "both")
}

# Where a K curve lies farthest above its envelope and farthest below, and the effect there.
departures_of <- function(envelope, rows) {
  list2DF(list(
    direction = c("attraction", "repulsion"), r = envelope$r[rows],
    effect = envelope$observed[rows] / envelope$expected[rows] - 1
  ))
}

new_test <- function(study, found, correlation, defined) {
  spec <- study$spec
  statistic <- statistic_name(study)
  labels <- c(names(study$sizes), names(study$images))
  tables <- result_tables(found, spec[["r"]], defined)
  observed <- found$values[[found$peak]]
  expected <- found$expected[[found$peak]]
  nshifts <- nrow(spec$plan$shifts)
  if (length(found$defined) <= nshifts) {
    note(
      "Not ranked, because the statistic is undefined for the data they keep: ",
      counted(nshifts + 1 - length(found$defined), "shift"), "."
    )
  }
  subject <- switch(study$kind,
    patterns = "two point patterns", fields = "two fields",
    marks = "marks against a field", covariate = "points against a covariate"
  )
  family <- if (study$method == "viladomat") "Smoothed permutation" else "Random shift"
  result <- list(
    statistic = stats::setNames(observed, if (statistic == "G") "mean distance" else statistic),
    p.value = found$p_value,
    method = paste0(family, " test of ", subject, " (", study$method, ")"),
    alternative = study$alternative,
    data.name = paste(labels, collapse = " and "),
    effect = effect_size(statistic, observed, expected, correlation),
    direction = direction_of(
      statistic, observed, expected, statistic == "K" && !anyNA(found$departures)
    ),
    departures = if (statistic == "K") departures_of(tables$envelope, found$departures),
    expected = expected,
    shifts = if (study$method != "viladomat") spec$plan$shifts,
    settings = list(
      kind = study$kind, method = study$method, edge = spec$edge, statistic = statistic,
      side = spec$alternative, nshifts = nshifts, radius = spec$plan$radius, alpha = spec$alpha,
      bandwidth = spec$bandwidth, cell = spec$cell, own_shifts = !is.null(study$request$shifts),
      correction = spec$correction %||% if (statistic == "K") "global",
      peak = found$peak, keep = spec$plan$keep, region = spec$plan$region,
      adjusted = isTRUE(study$adjusted)
    ),
    data = list(
      labels = labels, n = unname(study$sizes), window = study$window,
      points = unname(lapply(spec$patterns %||% spec$sites, plotted_points)),
      image = study$images[[1L]]
    ),
    variogram = attr(study$images[[1L]], "variogram"),
    notes = character(),
    format = 1L
  )
  structure(c(result, tables), class = c("rs_test", "htest"))
}

# The row of `values` in which a curve departs most.
peak_of <- function(result) result$settings$peak

plotted_points <- function(layer) {
  layer$points %||% layer[c("x", "y", if (!is.null(layer[["values"]])) "values")]
}

# `values`, `scores`, `r`, `r_dropped`, `curve_set` and `envelope`. `kept` says which elements of
# a user's curve were tested.
result_tables <- function(found, r, kept) {
  values <- found$values
  ranked <- found$scores
  scores <- ranked
  if (ncol(ranked) < ncol(values)) {
    values[is.nan(values)] <- NA
    scores <- matrix(NA_real_, nrow(ranked), ncol(values))
    scores[, found$defined] <- ranked
  }
  if (length(found$envelope) == 0L) {
    return(list(
      values = values[1L, ], scores = scores[1L, ], r = r, r_dropped = NULL,
      curve_set = new_curve_set(r %||% 0, found$curves), envelope = NULL
    ))
  }
  r <- r %||% as.double(seq_along(kept))
  kept <- kept %||% (seq_along(r) > length(r) - nrow(values))
  bounds <- found$envelope
  list(
    values = values, scores = scores, r = r[kept], r_dropped = r[!kept],
    curve_set = new_curve_set(r[kept], ranked),
    envelope = list2DF(list(
      r = r[kept], observed = values[, 1L], expected = found$expected,
      low = bounds$low, high = bounds$high,
      outside = (ranked[, 1L] > bounds$score_high) - (ranked[, 1L] < bounds$score_low)
    ))
  )
}
