# The evidence on one pair, with the statistic under every shift.

#' Runs a recipe on one pair of a design
#'
#' @param design List from `new_design()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @param i,j Whole numbers: the fixed and the moving layer. The default is the first pair.
#' @noRd
run_test <- function(design, recipe, threads, i = 1L, j = 1L + is.null(first_unit(design)$images)) {
  evidence <- run_pair(prepare_study(design, recipe), i, j, threads)
  c(with_details(evidence, design, threads, i, j), list(pair = c(i, j)))
}

#' Adds the second answer, and each point's `neighbours`, where the method has them
#'
#' @param evidence List from `run_pair()`.
#' @param design,threads,i,j As for `run_test()`.
#' @noRd
with_details <- function(evidence, design, threads, i, j) {
  recipe <- evidence$study$recipe
  evidence$detrended <- run_detrended(design, recipe, threads, i, j)
  if (isTRUE(evidence$spec$maps) && !is.null(design)) {
    last <- peak_index(evidence)
    in_ring <- statistic_of(recipe)$curve$reach == "at"
    r <- recipe$r[c(if (in_ring) last - 1L, last)]
    evidence$neighbours <- run_neighbours(design, recipe, c(i, j), r, threads)
  }
  c(evidence, list(types = context_types(design)))
}

# Which of the recipe's distances a curve of close pairs departs most at. It may lack the first
# ones.
peak_index <- function(evidence) {
  verdict <- evidence$found$verdict
  length(evidence$study$recipe$r) - length(verdict$bands$observed) + verdict$peak
}

# What Rust finds once a smooth trend is allowed for, or NULL if that cannot be tested.
run_detrended <- function(design, recipe, threads, i, j) {
  if (!is.null(recipe$detrended)) {
    tryCatch(
      {
        study <- select_pair(silently(prepare_study(design, recipe$detrended)), i, j)
        found <- native_threaded("test", native_spec(study), threads)
        c(found$verdict, found["sharp_edge"])
      },
      randshift_error_sparse = function(condition) NULL
    )
  }
}

#' The evidence on one pair of a study
#'
#' @param study List from `prepare_study()`.
#' @param i,j,threads As for `run_test()`.
#' @return The `study` of that pair, its `spec`, what Rust `found`, and its usable `sites`.
#' @noRd
run_pair <- function(study, i, j, threads) {
  study <- select_pair(study, i, j)
  spec <- native_spec(study)
  sites <- if (!is.null(only_unit(study)$images)) usable_sites(study)
  own <- statistic_of(study$recipe)$inspect(study, spec)
  spec[names(own)] <- own
  list(study = study, spec = spec, sites = sites, found = native_threaded("test", spec, threads))
}

# The band of Rust's verdict in which the data depart most.
peak_band <- function(verdict) lapply(verdict$bands, `[[`, verdict$peak)
