# The evidence on the pairs of a cohort.

# Every pair of a chunk keeps its pooled curves until the last image is done: this many values.
values_per_chunk <- 4e6

#' Runs a recipe on the pairs of a cohort
#'
#' @param design,recipe,threads,store As for `run_pairs()`.
#' @return The `job`, what was `found` for each of its pairs, the same when `detrended`, the type
#'   that each is `explained_by` of all the `types`, and `notes`.
#' @noRd
run_cohort <- function(design, recipe, threads, store = NULL) {
  prepared <- with_notes(cohort_job(design, recipe))
  job <- prepared$value
  claim_checkpoint(store, recipe)
  found <- run_cohort_job(job, threads, store, "pairs")
  again <- wants_detrending(recipe, pooled(found, "p.value"))
  detrended <- rep(list(new_summary(NULL, NULL)), length(found))
  if (any(again)) {
    second <- silently(cohort_job(design, recipe$detrended, job$pairs[again, ]))
    detrended[again] <- run_cohort_job(second, threads, store, "trend")
  }
  explained_by <- if (!is.null(job$abundances)) {
    replace(pooled(found, "explained_by"), !are_significant(recipe, pooled(found, "p.value")), NA)
  } else if (recipe$kind == "patterns" && !is.null(recipe$background$among)) {
    explain_pooled(design, job, found, threads, store)
  }
  left_out <- with_notes(remark_on_left_out(found, recipe$min_points))
  list(
    job = job, found = found, detrended = detrended, explained_by = explained_by,
    types = context_types(design), notes = c(prepared$notes, left_out$notes)
  )
}

explain_pooled <- function(design, job, found, threads, store) {
  recipe <- job$study$recipe
  rows <- which(are_significant(recipe, pooled(found, "p.value")))
  columns <- lapply(stats::setNames(nm = c("r", interval_columns)), pooled, layers = found)
  pairs <- data.frame(job$pairs, columns)[rows, ]
  retest <- function(design, at, label) {
    job <- silently(cohort_job(design, recipe, pairs[at, ]))
    pooled(run_cohort_job(job, threads, store, label), "p.value")
  }
  types <- third_types(design, pairs, retest, recipe$alpha, threads)
  replace(rep(NA_character_, length(found)), rows, types)
}

# `label` starts the names of its chunks.
run_cohort_job <- function(job, threads, store, label) {
  recipe <- job$study$recipe
  progress <- progress_bar()
  on.exit(progress$close())
  rows <- seq_len(nrow(job$pairs))
  fitting <- ceiling(values_per_chunk / (recipe$shifts$count * length(cohort_distances(recipe))))
  size <- if (is.null(store$folder) && !has_workers()) fitting else min(fitting, 8)
  chunks <- unname(split(rows, (rows - 1L) %/% size))
  do.call(c, run_chunks(cohort_chunk, job, chunks, threads, store, label, progress))
}

#' All that a worker needs
#'
#' @param design,recipe As for `run_pairs()`.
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

# The images' curves are large and permuting is slow, so each pair is judged where it is measured.
cohort_chunk <- function(job, chunk, threads, progress) {
  found <- measure_images(job, chunk, threads, progress)
  lapply(seq_along(chunk), function(k) {
    images <- found$images[[k]]
    if (is_compared(job$subjects)) {
      summary <- compared_summary(images, job, threads)
      summary$explained_by <- explaining_abundance(summary, images, job, threads)
    } else {
      summary <- pooled_summary(images, found$tests[[k]], job)
    }
    kept <- c(images[c("effect", "expected")], list(std.error = sqrt(images$noise)))
    c(summary, list(images = kept))
  })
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

#' What the statistic of each pair is divided by in one image, or NA if it cannot be tested there
#'
#' @param recipe List from `plan_recipe()`.
#' @param unit List from `new_run_unit()`, or NULL.
#' @param first,second Integer vectors: the pairs' layers, or NA.
#' @noRd
effect_scales <- function(recipe, unit, first, second) {
  scales <- ifelse(is.na(first + second), NA_real_, 1)
  if (recipe$kind == "neighbours" && !is.null(unit)) {
    poor <- nzchar(value_problems(unit$layers, recipe$min_points))
    scales[which(poor[first] | poor[second])] <- NA
  }
  for (k in if (!is.null(unit$images)) which(!is.na(scales))) {
    found <- inspect_pair(list(recipe = recipe, units = list(unit)), first[[k]], second[[k]])
    too_few <- recipe$kind != "fields" && found$used < recipe$min_points
    if (statistic_of(recipe)$by_spread) scales[[k]] <- found$spread
    if (nzchar(found$problem) || too_few) scales[[k]] <- NA
  }
  scales
}

remark_on_left_out <- function(found, min_points) {
  lost <- vapply(found, function(pair) !all(measured_images(pair$images)), NA)
  if (any(lost)) {
    note(
      "Images with under ", counted(min_points, "point"),
      " of a type, or no room for the test, ",
      "are left out of ", counted(sum(lost), "pair"), "; see `n_images` and `note`."
    )
  }
}
