# Measures the pairs of a cohort in each of its images.

# Every pair of a chunk keeps its pooled curves until the last image is done: this many values.
values_per_chunk <- 4e6

# `work` is as for `run_chunks()`, and `label` starts the names of the chunks.
run_cohort_job <- function(work, job, threads, store, label) {
  recipe <- job$study$recipe
  rows <- seq_len(nrow(job$pairs))
  fitting <- ceiling(values_per_chunk / (recipe$shifts$count * length(cohort_distances(recipe))))
  size <- if (is.null(store$folder) && !has_workers()) fitting else min(fitting, 8)
  chunks <- unname(split(rows, (rows - 1L) %/% size))
  do.call(c, run_chunks(work, job, chunks, threads, store, label))
}

#' All that a worker needs
#'
#' @param design,recipe As for `evidence_on_pairs()`.
#' @param pairs Data frame with the names `x` and `y` of some pairs, or NULL for the design's.
#' @noRd
cohort_job <- function(design, recipe, pairs = NULL) {
  study <- prepare_study(design, recipe)
  symmetric <- is_symmetric(recipe, first_unit(study))
  of_types <- is_compared(design$subjects) && is.null(pairs) && !is.null(design$sizes)
  list(
    study = study, subjects = design$subjects, sizes = design$sizes, unit = design$window$units,
    pairs = (pairs %||% list_pairs(design$pairs, symmetric))[c("x", "y")], symmetric = symmetric,
    abundances = if (of_types) log_abundances(design$sizes, design$units)
  )
}

#' What each image shows of some pairs and, unless subjects are compared, their pooled tests
#'
#' @param job List from `cohort_job()`.
#' @param chunk Integer vector: rows of its pairs.
#' @return `tests`, and `images`: for each pair the `effect` and the parts of Rust's `Measure`, as
#'   matrices of images by distances.
#' @noRd
measure_images <- function(job, chunk, threads, progress) {
  recipe <- job$study$recipe
  pairs <- job$pairs[chunk, ]
  images <- lapply(job$study$units, function(unit) {
    first <- match(pairs$x, names(unit$layers))
    second <- match(pairs$y, moving_names(unit))
    scale <- effect_scales(recipe, unit, first, second)
    both <- which(!is.na(scale))
    spec <- if (length(both) > 0L) native_spec(job$study, unit)
    c(spec, list(pairs = both, first = first[both], second = second[both], scale = scale[both]))
  })
  spec <- list(
    images = unname(images), width = length(cohort_distances(recipe)), pairs = length(chunk),
    nshifts = recipe$shifts$count, alternative = recipe$side, alpha = recipe$alpha,
    tested = if (!is_compared(job$subjects)) TRUE,
    from_zero = if (statistic_of(recipe)$scale %in% scales_from_zero) TRUE
  )
  found <- native_threaded("cohort", spec, threads, progress)
  found$images <- lapply(found$images, function(parts) {
    c(parts, list(effect = replace(parts$excess / parts$expected, which(parts$expected == 0), NA)))
  })
  found
}
