# The evidence on many pairs of one unit. The first verdicts decide which pairs are tested again.

#' Runs a recipe on the pairs of a design
#'
#' @param design List from `new_design()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @param store Environment from `open_checkpoint()`, or `no_store`.
#' @return The `study`, a `table` of the pairs, what was `found` for each and whether it took the
#'   `fallback`, the same when `detrended`, the type that each is `explained_by`, the `most` shifts
#'   that any could get, whether the test is `symmetric` (NULL if the layers are two sets), and
#'   `notes`.
#' @noRd
evidence_on_pairs <- function(design, recipe, threads, store = no_store) {
  # Messages about the checkpoint are not kept as notes, so that a resumed result equals a fresh
  # one.
  prepared <- with_notes({
    study <- prepare_study(design, recipe)
    symmetric <- if (!design$pairs$crossed) is_symmetric(recipe, only_unit(study))
    table <- pair_table(study, list_pairs(design$pairs, isTRUE(symmetric)))
  })
  tested <- !nzchar(table$note)
  most <- most_shifts(study, sum(tested))
  sizes <- round_sizes(most, recipe$shifts$sequential, lattice_cells(only_unit(study)))
  layers <- cbind(table$i, table$j)
  store$claim(recipe, study, layers[tested, , drop = FALSE], sizes)
  run <- function(study, rows, label, sizes) {
    pairs <- layers[rows, , drop = FALSE]
    run_rounds(mixed_chunk, study, pairs, sizes, threads, store, label, sum(tested))
  }
  other <- function(recipe) silently(prepare_study(design, recipe))
  fallback <- tested & falls_back(recipe, table$n_x, table$n_y)
  found <- empty_verdicts(nrow(table))
  found[tested & !fallback, ] <- run(study, tested & !fallback, "round", sizes)
  if (any(fallback)) found[fallback, ] <- run(other(recipe$fallback), fallback, "sparse", sizes)
  again <- !is.null(recipe$detrended) & are_significant(recipe, found$p_value) & !fallback
  detrended <- empty_verdicts(nrow(table))
  if (any(again)) {
    count <- recipe$detrended$shifts$count
    detrended[again, ] <- run(other(recipe$detrended), again, "trend", count)
  }
  explained_by <- if (seeks_third_types(recipe)) {
    verdicts <- verdict_on(found, found$p_value, statistic_of(recipe))
    pairs <- data.frame(table[c("x", "y")], r = recipe$r[found$peak], verdicts)
    retest <- function(design, rows, label) {
      run(silently(prepare_study(design, recipe)), rows, label, sizes[[1L]])$p_value
    }
    third_types(design, recipe, pairs, retest, threads)
  }
  list(
    explained_by = explained_by, types = context_types(design),
    study = study, table = table, found = found, fallback = fallback, detrended = detrended,
    most = most, symmetric = symmetric, notes = prepared$notes
  )
}
