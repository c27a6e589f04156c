# From the evidence on one pair to its "rs_test" object.

#' Reads, plans, runs and judges one test
#'
#' @param x,y,labels,request As for `read_design()`.
#' @param plan Function: the planner.
#' @noRd
test_one_pair <- function(x, y, labels, request, plan = plan_recipe) {
  made <- with_notes({
    design <- read_design(x, y, labels, request)
    evidence <- run_test(design, plan(design, request), request$threads)
    evidence$explained_by <- explain_test(evidence, design, request$threads)
    judge_test(evidence)
  })
  made$value$notes <- made$notes
  made$value
}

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
  sides <- replace(found$verdict$departures, found$sharp_edge, NA)
  of_pairs <- is_envelope_test(statistic)
  is_curve <- of_pairs || length(spec$defined) > 1L
  unsigned <- statistic$unsigned(found$verdict)
  verdicts <- verdict_on(
    bands, found$verdict$p_value, statistic, unsigned,
    withheld = found$sharp_edge, spread = sites$spread
  )
  verdict <- lapply(verdicts, `[[`, peak)
  tables <- result_tables(found, recipe$r, spec$defined, verdicts[interval_columns], is_curve)
  classes <- spec$described_classes
  if (!is.null(classes)) {
    strength <- overall_strength(classes$overall, verdicts)
    verdict <- new_verdict(strength, verdict$p.value, unsigned = unsigned)
    tables$classes <- judge_classes(classes$table, tables, verdict$p.value, recipe)
  }
  if (found$sharp_edge) warn("edge", edge_note)
  second <- if (!is.null(evidence$detrended)) judge_detrended(evidence$detrended, statistic)
  nshifts <- nrow(unit$plan$shifts)
  if (length(found$defined) <= nshifts) {
    cause <- spec$unranked %||% "the statistic is undefined for the data they keep"
    unranked <- counted(nshifts + 1 - length(found$defined), "shift")
    aside("Not ranked, because ", cause, ": ", unranked, ".")
  }
  subject <- statistic$subject %||% test_family(recipe)$subject
  title <- if (shifted) "Random shift" else "Smoothed permutation"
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
    p.value = verdict$p.value,
    method = paste0(title, " test of ", subject, " (", recipe$method, ")"),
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
    p.detrended = if (test_family(recipe)$of_types) second$p.value %||% NA_real_,
    detrended = second[c("effect", "direction")],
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

#' The verdict of the second answer
#'
#' @param found List from `run_detrended()`.
#' @param statistic List from `new_statistic()`.
#' @noRd
judge_detrended <- function(found, statistic) {
  if (found$sharp_edge) note(second_edge_note)
  verdict_on(peak_band(found), found$p_value, statistic, withheld = found$sharp_edge)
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
  outside <- (bands$observed > bands$high) - (bands$observed < bands$low)
  list(
    values = values, scores = scores, r = r[kept], r_dropped = r[!kept],
    curve_set = new_curve_set(r[kept], ranked),
    envelope = list2DF(c(
      list(r = r[kept]), bands[c("observed", "expected", "low", "high")],
      list(outside = replace(outside, found$sharp_edge, 0L)), effects
    ))
  )
}
