# Many pairs in rounds of 200, 800, 3200, ... curves (after Besag and Clifford 1991).
#
# A pair stops in the first round where at least 20 curves are as extreme as its own, with that
# round's p-value. For any level take the first round whose threshold, 20 / curves, is within it.
# Stopping earlier gives a p-value above the level, and going on needs one below it. So the rule
# is as valid as the fixed test of that round, also for curves, which each round ranks afresh.
first_round <- 200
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
#' @param study List from `prepare_study()`.
#' @param pairs Integer matrix: the two layers of each pair.
#' @param sizes Numeric vector: the shifts in each round.
#' @param threads,store As for `run_pairs()`.
#' @param label String: the start of the chunks' names.
#' @param tests Number: all the tests that will be adjusted together.
#' @noRd
run_rounds <- function(study, pairs, sizes, threads, store, label, tests = nrow(pairs)) {
  adjust <- function(p) stats::p.adjust(p, study$recipe$adjust, tests - sum(is.na(p)))
  progress <- progress_bar()
  on.exit(progress$close())
  run_round <- function(rows, round, progress) {
    job <- list(study = without_pointers(draw_shifts(study, sizes[[round]])), pairs = pairs)
    whole <- is.null(store$folder) && !has_workers()
    chunks <- if (whole) list(rows) else cut_into_chunks(rows, ceiling(1600 / sizes[[round]]))
    found <- run_chunks(test_chunk, job, chunks, threads, store, paste0(label, round), progress)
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
    side_columns
  )
  unknown <- lapply(stats::setNames(nm = columns), function(name) rep(NA_real_, count))
  list2DF(replace(unknown, "note", list(character(count))))
}

# The index of the distance at which a K curve lies farthest outside on each side, and the effect.
side_columns <- c("above", "above_effect", "below", "below_effect")

test_chunk <- function(job, chunk, threads, progress) {
  pairs <- job$pairs[chunk, , drop = FALSE]
  of_classes <- are_classes(only_unit(job$study)$images)[pairs[, 2L]] %in% TRUE
  if (any(of_classes)) {
    verdicts <- empty_verdicts(length(chunk))
    found <- Map(
      class_verdict, list(job$study), pairs[of_classes, 1L], pairs[of_classes, 2L], threads
    )
    verdicts[of_classes, ] <- do.call(rbind, found)
    if (!all(of_classes)) {
      verdicts[!of_classes, ] <- test_chunk(
        job, chunk[!of_classes], threads, progress
      )[names(verdicts)]
    }
    return(verdicts)
  }
  if (is_own(statistic_of(job$study$recipe))) {
    verdicts <- Map(function_verdict, list(job$study), pairs[, 1L], pairs[, 2L], threads)
    return(do.call(rbind, verdicts))
  }
  spec <- c(native_spec(job$study), list(first = pairs[, 1L], second = pairs[, 2L]))
  list2DF(native_threaded("pairs", spec, threads, progress))
}

function_verdict <- function(study, i, j, threads) {
  verdict <- empty_verdicts(1L)
  evidence <- tryCatch(
    with_seed(study$recipe$seed, run_pair(study, i, j, threads)),
    randshift_error_sparse = conditionMessage
  )
  if (is.character(evidence)) {
    return(replace(verdict, "note", evidence))
  }
  found <- evidence$found$verdict
  at_peak <- c(
    found[c("p_value", "peak")], lapply(found$bands, `[[`, found$peak),
    nshifts = nrow(evidence$spec$plan$shifts)
  )
  replace(verdict, names(at_peak), at_peak)
}
