# Two types that both avoid a third have more close pairs than all the cells predict. This finds the
# type without which a significant pair is no longer so.

#' For each pair, the one other type that explains it, or NA
#'
#' @param design List from `new_design()`.
#' @param pairs Data frame of significant pairs: `x`, `y`, the distance `r`, and the `effect` there
#'   with `conf.low` and `conf.high`.
#' @param retest Function of a design, some rows of `pairs` and a label for its chunks. It returns
#'   their p-values.
#' @param alpha Number.
#' @param threads Whole number.
#' @noRd
third_types <- function(design, pairs, retest, alpha, threads) {
  explained <- rep(NA_character_, nrow(pairs))
  types <- context_types(design)
  if (nrow(pairs) == 0L || all(types %in% c(pairs$x[[1L]], pairs$y[[1L]])) && nrow(pairs) == 1L) {
    return(explained)
  }
  r <- sort(unique(pairs$r))
  tables <- lapply(Filter(Negate(is.null), design$units), function(unit) {
    places <- unit$surroundings$places
    kept <- places$weight > 0
    points <- list(x = places$x[kept], y = places$y[kept])
    sampled_pairs_by_type(points, factor(places$type[kept], types), r, threads)
  })
  suspects <- vapply(seq_len(nrow(pairs)), function(row) {
    pair <- pairs[row, ]
    suspect_type(lapply(tables, function(table) table[, , match(pair$r, r)]), pair, types)
  }, 0L)
  for (suspect in sort(unique(suspects))) {
    rows <- which(suspects == suspect)
    p_values <- retest(
      without_type(design, types[[suspect]]), rows, paste0("without", suspect, "_")
    )
    explained[rows[which(p_values > alpha)]] <- types[[suspect]]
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

# The types of the places that every pattern could take.
context_types <- function(design) {
  own <- lapply(design$units, function(unit) {
    places <- unit$surroundings$places
    if (!is.null(places[["type"]])) levels(droplevels(places$type[places$weight > 0]))
  })
  as.character(unique(unlist(own)))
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

#' The advice on a pair that another type explains
#'
#' @param x,y,type Strings: the pair, and that type.
#' @param types Strings: all that the test was among.
#' @noRd
describe_third_type <- function(x, y, type, types) {
  paste0(
    quoted(x), " and ", quoted(y), " are not significantly related once the ", quoted(type),
    " cells are left out, so they may only share their ground with respect to those. To allow for ",
    "that, use from = ", text_code(x), ", to = ", text_code(y), ", among = ",
    text_code(setdiff(types, type)), "."
  )
}
