# From the evidence on one pair to its "rs_test" object.

#' The result of one test
#'
#' @param evidence List from `run_pair()`.
#' @noRd
judge_test <- function(evidence) {
  recipe <- evidence$study$recipe
  unit <- only_unit(evidence$study)
  spec <- evidence$spec
  found <- evidence$found
  sites <- evidence$sites
  statistic <- statistic_of(recipe)
  shifted <- !edge_of(recipe)$permutes
  labels <- c(names(unit$layers), names(unit$images))
  tables <- result_tables(found, recipe$r, spec$defined)
  observed <- found$values[[found$peak]]
  expected <- found$expected[[found$peak]]
  nshifts <- nrow(unit$plan$shifts)
  if (length(found$defined) <= nshifts) {
    cause <- spec$unranked %||% "the statistic is undefined for the data they keep"
    unranked <- counted(nshifts + 1 - length(found$defined), "shift")
    aside("Not ranked, because ", cause, ": ", unranked, ".")
  }
  subject <- switch(recipe$kind,
    patterns = "two point patterns", fields = "two fields",
    marks = "marks against a field", covariate = "points against a covariate"
  )
  family <- if (shifted) "Random shift" else "Smoothed permutation"
  sides <- if (is_envelope_test(statistic)) lapply(tables$envelope, `[`, found$departures)
  settings <- list(
    kind = recipe$kind, method = recipe$method, edge = recipe$edge, statistic = recipe$statistic,
    side = recipe$side, nshifts = nshifts, radius = unit$plan$radius, alpha = recipe$alpha,
    bandwidth = spec$bandwidth, cell = unit$cell, own_shifts = !is.null(recipe$shifts$given),
    correction = recipe$correction %||% statistic$corrections[1L], peak = found$peak,
    keep = unit$plan$keep, region = unit$plan$region, adjusted = is_adjusted(recipe),
    rebased = found$rebased, score_unit = found$score_unit,
    on_spots = on_spots(unit) || !is.null(unit$spots)
  )
  result <- list(
    statistic = stats::setNames(observed, statistic$label),
    p.value = found$p_value,
    method = paste0(family, " test of ", subject, " (", recipe$method, ")"),
    alternative = recipe$alternative,
    data.name = paste(labels, collapse = " and "),
    effect = statistic$effect(observed, expected, sites$correlation),
    direction = direction_of(statistic$words, observed, expected, !anyNA(sides$r %||% NA)),
    departures = if (!is.null(sides)) {
      effect <- statistic$effect(sides$observed, sides$expected)
      list2DF(list(direction = rev(statistic$words), r = sides$r, effect = effect))
    },
    expected = expected,
    shifts = if (shifted) unit$plan$shifts,
    settings = replace(settings, names(spec$settings), spec$settings),
    data = list(
      labels = labels, n = as.double(sites$used %||% unit$sizes), window = unit$window$owin,
      points = unname(lapply(unit$layers, plotted_points)), image = unit$images[[1L]]
    ),
    variogram = attr(unit$images[[1L]], "variogram"),
    recipe = recipe,
    notes = character(),
    format = stored_format
  )
  structure(statistic$finish(c(result, tables), found), class = c("rs_test", "htest"))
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

# The row of `values` in which a curve departs most.
peak_of <- function(result) result$settings$peak

plotted_points <- function(layer) {
  points <- layer$points %||% layer[c("x", "y", if (!is.null(layer[["values"]])) "values")]
  structure(points, classes = classes_of(layer))
}

#' Adds the effects' intervals and the maps
#'
#' @param result List: the test's result.
#' @param found List from Rust.
#' @noRd
finish_residuals <- function(result, found) {
  if (length(found$caution) > 0L) warn("edge", found$caution)
  if (result$direction == "both" && !is.null(result$settings$background$trend)) {
    note(
      "A fitted trend takes up part of a strong relation, which then shows with the opposite sign ",
      "at longer distances. Trust the side at the shorter ones."
    )
  }
  result$envelope <- cbind(result$envelope, effect_band(result$envelope))
  bounds <- unlist(result$envelope[peak_of(result), c("conf.low", "conf.high")], use.names = FALSE)
  result$conf.int <- structure(bounds, conf.level = 1 - result$settings$alpha)
  window <- result$data$window
  as_image <- function(values) {
    image <- new_image(replace(values, is.nan(values), NA), dim(values), tight_frame(window))
    image$units <- window$units
    image
  }
  result$maps <- stats::setNames(lapply(found$maps, as_image), c("x", "y", "excess"))
  result
}
