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
  bands <- found$verdict$bands
  peak <- found$verdict$peak
  sides <- found$verdict$departures
  of_pairs <- is_envelope_test(statistic)
  is_curve <- of_pairs || length(spec$defined) > 1L
  verdicts <- verdict_on(bands, statistic, of_pairs && !anyNA(sides), sites$spread)
  verdict <- lapply(verdicts, `[[`, peak)
  tables <- result_tables(found, recipe$r, spec$defined, verdicts[interval_columns], is_curve)
  if (length(found$caution) > 0L) warn("edge", found$caution)
  nshifts <- nrow(unit$plan$shifts)
  if (length(found$defined) <= nshifts) {
    cause <- spec$unranked %||% "the statistic is undefined for the data they keep"
    unranked <- counted(nshifts + 1 - length(found$defined), "shift")
    aside("Not ranked, because ", cause, ": ", unranked, ".")
  }
  subject <- switch(recipe$kind,
    patterns = "two point patterns", fields = "two fields",
    marks = "marks against a field", covariate = "points against a covariate",
    neighbours = "values against their neighbours"
  )
  if (recipe$method == "sites") subject <- "two variables at the same sites"
  family <- if (shifted) "Random shift" else "Smoothed permutation"
  settings <- list(
    kind = recipe$kind, method = recipe$method, edge = recipe$edge, statistic = recipe$statistic,
    side = recipe$side, nshifts = nshifts, radius = unit$plan$radius, alpha = recipe$alpha,
    bandwidth = spec$bandwidth, cell = unit$cell, own_shifts = !is.null(recipe$shifts$given),
    correction = recipe$correction %||% statistic$corrections[1L], peak = peak,
    keep = unit$plan$keep, region = unit$plan$region, adjusted = is_adjusted(recipe),
    rebased = found$rebased, score_unit = found$score_unit,
    on_spots = on_spots(unit) || !is.null(unit$spots)
  )
  result <- list(
    statistic = stats::setNames(bands$observed[[peak]], statistic$label),
    p.value = found$verdict$p_value,
    method = paste0(family, " test of ", subject, " (", recipe$method, ")"),
    alternative = recipe$alternative,
    data.name = paste(labels, collapse = " and "),
    effect = verdict$effect,
    conf.int = structure(c(verdict$conf.low, verdict$conf.high), conf.level = 1 - recipe$alpha),
    direction = verdict$direction,
    departures = if (of_pairs) {
      list2DF(list(
        direction = rev(statistic$words), r = tables$r[sides], effect = verdicts$effect[sides]
      ))
    },
    observed = verdict$observed,
    expected = verdict$expected,
    p.detrended = if (recipe$kind == "patterns") evidence$detrended$p_value %||% NA_real_,
    detrended = if (!is.null(evidence$detrended)) judge_detrended(evidence$detrended, recipe),
    explained_by = if (!is.null(recipe$background$among)) evidence$explained_by %||% NA_character_,
    neighbours = evidence$neighbours,
    shifts = if (shifted) unit$plan$shifts,
    settings = replace(settings, names(spec$settings), spec$settings),
    data = list(
      types = evidence$types, labels = labels, n = as.double(sites$used %||% unit$sizes),
      window = unit$window$owin,
      points = unname(lapply(unit$layers, plotted_points)), image = unit$images[[1L]]
    ),
    variogram = attr(unit$images[[1L]], "variogram"),
    recipe = self_contained(recipe),
    notes = character(),
    format = stored_format
  )
  structure(statistic$finish(c(result, tables), found), class = c("rs_test", "htest"))
}

# The `effect` and `direction` of the second answer.
judge_detrended <- function(found, recipe) {
  if (length(found$caution) > 0L) note(found$caution)
  verdict <- verdict_on(lapply(found$bands, `[[`, found$peak), statistic_of(recipe))
  verdict[c("effect", "direction")]
}

# `values`, `scores`, `r`, `r_dropped`, `curve_set` and `envelope`. `kept` says which elements of
# a user's curve were tested, and `effects` has each one's effect and interval.
result_tables <- function(found, r, kept, effects, is_curve) {
  values <- found$values
  ranked <- found$scores
  scores <- ranked
  if (ncol(ranked) < ncol(values)) {
    values[is.nan(values)] <- NA
    scores <- matrix(NA_real_, nrow(ranked), ncol(values))
    scores[, found$defined] <- ranked
  }
  if (!is_curve) {
    return(list(
      values = values[1L, ], scores = scores[1L, ], r = r, r_dropped = NULL,
      curve_set = new_curve_set(r %||% 0, found$curves), envelope = NULL
    ))
  }
  r <- r %||% as.double(seq_along(kept))
  kept <- kept %||% (seq_along(r) > length(r) - nrow(values))
  bands <- found$verdict$bands
  list(
    values = values, scores = scores, r = r[kept], r_dropped = r[!kept],
    curve_set = new_curve_set(r[kept], ranked),
    envelope = list2DF(c(
      list(r = r[kept]), bands[c("observed", "expected", "low", "high")],
      list(outside = (bands$observed > bands$high) - (bands$observed < bands$low)), effects
    ))
  )
}
