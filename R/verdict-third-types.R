# Two types that both avoid a third have more close pairs than all the cells predict. This finds the
# type without which a significant pair is no longer so.

#' For each pair, the one other type that explains its finding, or NA
#'
#' @param design,recipe,threads As for `evidence_on_pairs()`.
#' @param pairs Data frame of `x`, `y`, the distance `r`, and the verdict there.
#' @param retest Function of a design, some rows of `pairs` and a label for its chunks. It returns
#'   their p-values.
#' @noRd
third_types <- function(design, recipe, pairs, retest, threads) {
  explained <- rep(NA_character_, nrow(pairs))
  types <- context_types(design)
  found <- which(are_significant(recipe, pairs$p.value))
  if (length(found) == 0L || length(found) == 1L && all(types %in% pairs[found, c("x", "y")])) {
    return(explained)
  }
  r <- sort(unique(pairs$r[found]))
  tables <- lapply(Filter(Negate(is.null), design$units), function(unit) {
    places <- unit$surroundings$places
    kept <- places$weight > 0
    points <- list(x = places$x[kept], y = places$y[kept])
    sampled_pairs_by_type(points, factor(places$type[kept], types), r, threads)
  })
  suspects <- vapply(found, function(row) {
    pair <- pairs[row, ]
    suspect_type(lapply(tables, function(table) table[, , match(pair$r, r)]), pair, types)
  }, 0L)
  for (suspect in sort(unique(suspects))) {
    rows <- found[which(suspects == suspect)]
    p_values <- retest(
      without_type(design, types[[suspect]]), rows, paste0("without", suspect, "_")
    )
    explained[rows[which(p_values > recipe$alpha)]] <- types[[suspect]]
  }
  explained
}

# So many cells of a type show its neighbours well enough to name a suspect, which is then tested.
most_of_a_type <- 3000

#' An estimate of `pairs_by_type()`, from an even sample of each common type
#'
#' @inheritParams pairs_by_type
#' @noRd
sampled_pairs_by_type <- function(points, types, r, threads) {
  sweep <- order(points$x, points$y)
  codes <- replace(as.integer(types), is.na(types), nlevels(types) + 1L)[sweep]
  sizes <- tabulate(codes, nlevels(types) + 1L)
  kept <- (occurrence(codes) - 1) %% ceiling(sizes / most_of_a_type)[codes] == 0
  weights <- sizes / pmax(tabulate(codes[kept], length(sizes)), 1)
  rows <- sweep[kept]
  pairs_by_type(lapply(points, `[`, rows), types[rows], r, threads) * c(outer(weights, weights))
}

#' The number of the type whose removal leaves the least of a pair's effect, if that is little; or
#' NA
#'
#' The pairs expected are those of a contingency table, so they can be found without any shift.
#'
#' @param tables List of matrices: each image's close pairs by type, with a last row for no type.
#' @param pair Data frame: one row of `pairs`, as for `third_types()`.
#' @param types Strings: the names of the rows.
#' @noRd
suspect_type <- function(tables, pair, types) {
  own <- match(c(pair$x, pair$y), types)
  if (anyNA(own)) {
    return(NA_integer_)
  }
  expected <- Reduce(`+`, lapply(tables, function(table) {
    totals <- rowSums(table)
    left <- (totals[[own[[1L]]]] - table[own[[1L]], ]) * (totals[[own[[2L]]]] - table[own[[2L]], ])
    c(prod(totals[own]), left) / pmax(sum(table) - c(0, 2 * totals - diag(table)), 1)
  }))
  effects <- (1 + pair$effect) * expected[[1L]] / expected[1L + seq_along(types)] - 1
  best <- which.min(replace(abs(effects), own, NA))
  # If the effect without the third type is still far beyond its interval's width, the pair is not
  # tested again.
  noise <- min(abs(c(pair$conf.low, pair$conf.high) - pair$effect))
  if (isTRUE(abs(effects[best]) < min(abs(pair$effect) / 2, 2 * noise))) best else NA_integer_
}

# The design that `among` gives if it names all types but this one.
without_type <- function(design, type) {
  design$units[] <- lapply(design$units, function(unit) {
    if (!is.null(unit)) {
      types <- unit$surroundings$places$type
      unit$surroundings$places$weight[is.na(types) | types == type] <- 0
    }
    unit
  })
  design
}

seeks_third_types <- function(recipe) {
  test_family(recipe)$of_types && !is.null(recipe$background$among)
}

#' The third type that explains one test, or NA
#'
#' @param evidence List from `run_test()`.
#' @param design,threads As for `run_test()`.
#' @noRd
explain_test <- function(evidence, design, threads) {
  recipe <- evidence$study$recipe
  verdict <- evidence$found$verdict
  if (evidence$found$sharp_edge || !seeks_third_types(recipe)) {
    return(NA_character_)
  }
  # Separate patterns are of the type that `among` gives to most of their places.
  around <- only_unit(design)$surroundings
  type_of <- function(at) c(names(which.max(table(around$places$type[at]))), NA)[[1L]]
  types <- lapply(around$members[evidence$pair], type_of)
  pair <- data.frame(
    x = types[[1L]], y = types[[2L]], r = recipe$r[[peak_index(evidence)]],
    verdict_on(peak_band(verdict), verdict$p_value, statistic_of(recipe))
  )
  retest <- function(design, ...) {
    job <- list(study = silently(prepare_study(design, recipe)), pairs = rbind(evidence$pair))
    test_chunk(job, 1L, threads, no_progress)$p_value
  }
  third_types(design, recipe, pair, retest, threads)
}
