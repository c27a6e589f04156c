#' Test every pair in a community
#'
#' Runs [rs_test()] on every pair of types of a pattern, every type against each of several
#' fields, or every pair of fields. All pairs see the same shifts. `rs_pair()` returns the full
#' test behind one row.
#'
#' @section Orders:
#' K and the correlations are symmetric, and each pair has one row. Both orders are tested for
#' G, for a function as `statistic`, for the `minus`, `exact` and `viladomat` methods, with
#' `nuisance`, and for fields on different grids. The printout says which applies.
#'
#' @section Sequential stopping:
#' Pairs are tested in rounds of 199, 799, 3199, ... shifts. A pair stops once 20 shifts are as
#' extreme as its data (after Besag and Clifford 1991), which leaves its p-value valid. The rounds
#' end when all pairs still open are significant after adjustment, or at `nshifts`. Its default
#' here is enough to reach `alpha` over the number of tests, within the limits in [randshift].
#'
#' Shifts of one data set resemble each other, so more of them do not bring ever more evidence.
#' The printout gives the smallest p-value to trust: the largest of the least that the shifts
#' allow, one over the number of distinct shifts, and 0.0001, down to which the false-alarm rate
#' has been measured. Read anything smaller as "below that".
#'
#' @section Workers and checkpoints:
#' Under a [future::plan()] the work is spread over its workers, with the same result. Each worker
#' needs this package, and uses the cores that [future::availableCores()] grants it.
#'
#' With `checkpoint`, finished chunks are kept in a folder, and the same call resumes there under
#' any plan. It takes over the first call's random numbers. A folder with other data or settings
#' is refused.
#'
#' @param x Points with types, a list of patterns, or several fields; see [randshift-inputs].
#' @param y Optional fields, each tested against each type or field of `x`.
#' @param ... Named arguments of [rs_test()], such as `method`, `r` or `window`. `mark` names the
#'   column of types, and `nshifts` is the most shifts that a pair gets.
#' @param adjust String: a method of [stats::p.adjust()].
#' @param min_points Whole number. Types with fewer points are not tested.
#' @param sequential Flag. `FALSE` gives every pair all `nshifts`, by default 999. Your own
#'   `shifts` are always used in full.
#' @param checkpoint String: a folder in which to keep finished work.
#' @return A data frame of class `rs_pairs` with one row per test, and the columns
#'
#' * `x`, `y`: the names of the fixed and the shifted layer; `n_x`, `n_y`: their points, sites or
#'   pixels.
#' * `effect`: positive for attraction or a positive association. For K, the relative excess of
#'   close pairs at the distance `r` where the curve departs most. For G, the share by which the
#'   mean distance is shorter than under shifts. For fields, the correlation. Otherwise the
#'   statistic less its mean under shifts.
#' * `direction`: the side on which the data lie, in words, significant or not.
#' * `p.value`, `p.adjusted`, and `nshifts`, the shifts used.
#' * `note`: why a pair that has `NA` could not be tested.
#' @references Besag, J. and Clifford, P. (1991) Sequential Monte Carlo p-values. *Biometrika* 78,
#'   301-304.
#' @seealso [plot.rs_pairs()], `vignette("communities")`.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' pairs <- suppressWarnings(rs_pairs(spatstat.data::lansing, r = 1:20 / 200))
#' pairs
#' plot(pairs)
#' rs_pair(pairs, "hickory", "maple")
#' @export
rs_pairs <- function(x, y = NULL, ..., adjust = "BH", min_points = 5, sequential = TRUE,
                     checkpoint = NULL) {
  if (missing(x)) abort("argument", "`x` is missing. Give points with types, or several fields.")
  options <- passed_options(list(...), names(formals()))
  check_choice(adjust, stats::p.adjust.methods, "adjust")
  options$min_points <- check_count(min_points, "min_points")
  sequential <- check_flag(sequential, "sequential") && is.null(options[["shifts"]])
  labels <- c(label_of(substitute(x), "x"), label_of(substitute(y), "y"))
  store <- open_checkpoint(checkpoint)
  most <- if (!sequential || !is.null(options$nshifts)) requested_shifts(options)
  if (sequential) options$nshifts <- min(most, first_round - 1)

  made <- with_notes({
    study <- with_seed(store$seed, study_of_many(x, y, labels, options))
    table <- pair_table(study, options$min_points, crossed = !is.null(y))
  })
  tested <- !nzchar(table$note)
  sizes <- round_sizes(most_shifts(most, study, sum(tested)), sequential)
  pairs <- cbind(table$i, table$j)[tested, , drop = FALSE]
  claim_checkpoint(store, list("rs_pairs", study_contents(study), pairs, sizes, adjust))
  verdicts <- empty_verdicts(nrow(table))
  verdicts[tested, ] <- run_rounds(
    study, pairs, sizes, function(p) stats::p.adjust(p, adjust), options$threads, store
  )
  new_pairs(study, table, verdicts, list(adjust = adjust, most = max(sizes), notes = made$notes))
}

most_shifts <- function(asked, study, tests) {
  distances <- max(length(study$spec[["r"]]), 1)
  if (!is.null(asked)) {
    check_limit(asked * distances, "values", "nshifts * length(r)")
    return(asked)
  }
  needed <- 1000 * max(ceiling(4 * tests / study$spec$alpha / 1000), 1)
  min(needed, limits$nshifts$most, limits$values$most %/% distances) - 1
}

study_contents <- function(study) {
  spec <- study$spec
  list(
    study$method, study$statistic, window_contents(study$window), names(study$sizes),
    names(study$images), spec$patterns, spec$sites, spec$fields, spec[["r"]], spec$alternative,
    spec$alpha, spec$correction, spec$engine, spec$cell, spec$bandwidth, study$request$radius,
    study$request$shifts
  )
}

new_pairs <- function(study, table, verdicts, about) {
  statistic <- statistic_name(study)
  result <- data.frame(
    table[c("x", "y", "n_x", "n_y")],
    effect = effect_size(statistic, verdicts$observed, verdicts$expected, table$correlation),
    direction = direction_of(statistic, verdicts$observed, verdicts$expected),
    r = if (statistic == "K") study$spec$r[verdicts$peak] else NA_real_,
    p.value = verdicts$p_value, p.adjusted = stats::p.adjust(verdicts$p_value, about$adjust),
    nshifts = verdicts$nshifts, note = paste0(table$note, verdicts$note)
  )
  result$effect[is.na(result$p.value)] <- NA
  if (statistic != "K") result$r <- NULL
  about$smallest_p <- smallest_trusted_p(study, max(verdicts$nshifts, 0, na.rm = TRUE))
  study$pointer <- NULL
  about <- c(about, list(
    format = 1L, method = study$method, alpha = study$spec$alpha,
    symmetric = attr(table, "symmetric"), study = study
  ))
  structure(result, about = about, class = c("rs_pairs", "data.frame"))
}

smallest_trusted_p <- function(study, nshifts) {
  request <- study$request
  two_tails <- study$spec$alternative == "two.sided" && !identical(study$statistic, "K") &&
    study$method != "viladomat"
  distinct <- if (is.null(request$shifts)) {
    pi * study$spec$plan$radius^2 / prod(study$pixel %||% request$step)
  } else {
    nrow(unique(request$shifts)) + 1
  }
  min(max((1 + two_tails) / min(nshifts + 1, distinct), 1e-4), 1)
}

#' @rdname rs_pairs
#' @param pairs A result of `rs_pairs()`.
#' @param first,second Strings: the names of the pair.
#' @export
rs_pair <- function(pairs, first, second) {
  study <- attr(pairs, "about")$study
  if (!inherits(pairs, "rs_pairs") || is.null(study) || is.null(pairs[["nshifts"]])) {
    abort("input", "`pairs` must be a result of rs_pairs() with all its columns.")
  }
  if (missing(first) || missing(second)) {
    abort("argument", "`first` or `second` is missing. Give the two names of a pair.")
  }
  check_choice(first, unique(c(pairs$x, pairs$y)), "first")
  check_choice(second, unique(c(pairs$x, pairs$y)), "second")
  row <- c(which(pairs$x == first & pairs$y == second), which(pairs$x == second & pairs$y == first))
  if (length(row) == 0L) {
    abort("argument", "`pairs` has no row for ", quoted(c(first, second)), ". Name a pair it has.")
  }
  row <- pairs[row[[1L]], ]
  if (is.na(row$p.value)) abort("sparse", "This pair was not tested. ", row$note)
  made <- with_notes(with_seed(study$spec$seed, test_pair(
    draw_shifts(study, row$nshifts), match(row$x, names(study$sizes)),
    match(row$y, names(study$images %||% study$sizes)), check_threads(NULL)
  )))
  made$value$notes <- c(attr(pairs, "about")$notes, made$notes)
  made$value
}
