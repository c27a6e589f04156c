# Many pairs in rounds of 200, 800, 3200, ... curves (after Besag and Clifford 1991).
#
# A pair stops in the first round where at least 20 curves are as extreme as its own, with that
# round's p-value. For any level take the first round whose threshold, 20 / curves, is within it.
# Stopping earlier gives a p-value above the level, and going on needs one below it. So the rule
# is as valid as the fixed test of that round, also for curves, which each round ranks afresh.
enough_as_extreme <- 20

needs_more <- function(p_values, nshifts) p_values < enough_as_extreme / (nshifts + 1) * (1 - 1e-9)

# Each round repeats a pair's Fourier transforms. One shift per so many cells costs next to nothing.
cells_per_shift <- 1000

#' The shifts in each round. A round that would cost far less than its transforms is passed over.
#'
#' @param most Whole number.
#' @param sequential Flag.
#' @param cells Number: those of a residual test's lattice.
#' @noRd
round_sizes <- function(most, sequential, cells = 0) {
  sizes <- first_round * 4^(0:7) - 1
  c(if (sequential) sizes[2 * sizes < most & sizes * cells_per_shift > cells], most)
}

lattice_cells <- function(unit) {
  if (is.null(unit$tiling)) 0 else window_area(unit$window$owin) / prod(cell_sides(unit$tiling))
}

#' One row for each of the `pairs`
#'
#' @param work Function like `test_chunk()`.
#' @param study List from `prepare_study()`.
#' @param pairs Integer matrix: the two layers of each pair.
#' @param sizes Numeric vector: the shifts in each round.
#' @param threads,store As for `evidence_on_pairs()`.
#' @param label String: the start of the chunks' names.
#' @param tests Number: all the tests that will be adjusted together.
#' @noRd
run_rounds <- function(work, study, pairs, sizes, threads, store, label, tests = nrow(pairs)) {
  adjust <- function(p) stats::p.adjust(p, study$recipe$adjust, tests - sum(is.na(p)))
  progress <- progress_bar()
  on.exit(progress$close())
  run_round <- function(rows, round, progress) {
    job <- list(study = without_pointers(draw_shifts(study, sizes[[round]])), pairs = pairs)
    whole <- is.null(store$folder) && !has_workers()
    chunks <- if (whole) list(rows) else cut_into_chunks(rows, ceiling(1600 / sizes[[round]]))
    found <- run_chunks(work, job, chunks, threads, store, paste0(label, round), progress)
    # Chunks of earlier formats lack some columns.
    filled <- function(chunk) replace(empty_verdicts(nrow(chunk)), names(chunk), chunk)
    do.call(rbind, lapply(found, filled))
  }
  verdicts <- empty_verdicts(nrow(pairs))
  open <- seq_len(nrow(pairs))
  # A later round has a tenth of the first's pairs at four times the shifts, and so on.
  weights <- c(1, rep(0.4, length(sizes) - 1L)) / (0.6 + 0.4 * length(sizes))
  for (round in seq_along(sizes)) {
    if (length(open) == 0L) break
    part <- part_of_progress(progress, sum(weights[seq_len(round - 1L)]), weights[[round]])
    verdicts[open, ] <- run_round(open, round, part)

    threshold <- enough_as_extreme / (sizes[[round]] + 1)
    open <- open[which(needs_more(verdicts$p_value[open], sizes[[round]]))]
    # More shifts would change no decision once the open pairs pass even at the threshold.
    passes <- adjust(replace(verdicts$p_value, open, threshold))[open] <= study$recipe$alpha
    if (all(passes) && round > 1L) break
  }
  progress$update(1)
  verdicts
}

empty_verdicts <- function(count) {
  columns <- c(
    "p_value", "nshifts", "peak", "observed", "expected", "low", "high", "unit", "note",
    "sharp_edge", side_columns
  )
  unknown <- lapply(stats::setNames(nm = columns), function(name) rep(NA_real_, count))
  list2DF(replace(unknown, "note", list(character(count))))
}

# The index of the distance at which a K curve lies farthest outside on each side, and the effect.
side_columns <- c("above", "above_effect", "below", "below_effect")

test_chunk <- function(job, chunk, threads, progress) {
  pairs <- job$pairs[chunk, , drop = FALSE]
  if (is_own(statistic_of(job$study$recipe))) {
    verdicts <- Map(function_verdict, list(job$study), pairs[, 1L], pairs[, 2L], threads)
    return(do.call(rbind, verdicts))
  }
  spec <- c(native_spec(job$study), list(first = pairs[, 1L], second = pairs[, 2L]))
  list2DF(native_threaded("pairs", spec, threads, progress))
}

#' The row of a chunk for a pair that is tested alone, with a note if it cannot be
#'
#' @param columns List of some of its columns. Evaluating it runs the test.
#' @noRd
row_or_note <- function(columns) {
  refused <- function(condition) list(note = conditionMessage(condition))
  columns <- tryCatch(columns, randshift_error_sparse = refused)
  replace(empty_verdicts(1L), names(columns), columns)
}

function_verdict <- function(study, i, j, threads) {
  row_or_note({
    evidence <- with_seed(study$recipe$seed, run_pair(study, i, j, threads))
    found <- evidence$found$verdict
    c(found[c("p_value", "peak")], peak_band(found), nshifts = nrow(evidence$spec$plan$shifts))
  })
}

# The study of one unit, with another number of shifts.
draw_shifts <- function(study, nshifts) {
  recipe <- study$recipe
  recipe$shifts$count <- nshifts
  new_study(recipe, list(with_shifts(only_unit(study), recipe, recipe$seed)))
}

most_shifts <- function(study, tests) {
  asked <- study$recipe$shifts$most
  distances <- max(length(study$recipe$r), 1)
  if (!is.null(asked)) {
    check_limit(asked * distances, "values", "nshifts * length(r)")
    return(asked)
  }
  needed <- 1000 * max(ceiling(4 * tests / study$recipe$alpha / 1000), 1)
  needed <- min(needed, useful_spot_shifts(study))
  min(needed, limits$nshifts$most, limits$values$most %/% distances) - 1
}
