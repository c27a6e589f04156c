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
  explained_by <- rep(NA_character_, length(found))
  rows <- which(is.null(design$subjects$group) & wants_explaining(recipe, pooled(found, "p.value")))
  if (length(rows) > 0L) {
    columns <- stats::setNames(nm = c("r", interval_columns))
    pairs <- data.frame(job$pairs[rows, ], lapply(columns, pooled, layers = found[rows]))
    retest <- function(design, at, label) {
      job <- silently(cohort_job(design, recipe, pairs[at, ]))
      pooled(run_cohort_job(job, threads, store, label), "p.value")
    }
    explained_by[rows] <- third_types(design, pairs, retest, recipe$alpha, threads)
  }
  left_out <- with_notes(remark_on_left_out(found, recipe$min_points))
  list(
    job = job, found = found, detrended = detrended, explained_by = explained_by,
    types = context_types(design), notes = c(prepared$notes, left_out$notes)
  )
}

# `label` starts the names of its chunks.
run_cohort_job <- function(job, threads, store, label) {
  recipe <- job$study$recipe
  progress <- progress_bar()
  on.exit(progress$close())
  rows <- seq_len(nrow(job$pairs))
  fitting <- ceiling(values_per_chunk / (recipe$shifts$count * length(recipe$r)))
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
  list(
    study = study, subjects = design$subjects, sizes = design$sizes, unit = design$window$units,
    pairs = (pairs %||% list_pairs(design$pairs, symmetric))[c("x", "y")], symmetric = symmetric
  )
}

# The images' curves are large and permuting is slow, so each pair is judged where it is measured.
cohort_chunk <- function(job, chunk, threads, progress) {
  found <- measure_images(job, chunk, threads, progress)
  lapply(seq_along(chunk), function(k) {
    images <- found$images[[k]]
    summary <- if (is.null(job$subjects$group)) {
      pooled_summary(images, found$tests[[k]], job)
    } else {
      group_summary(images, job, threads)
    }
    c(summary, list(images = images[c("effect", "std.error")]))
  })
}

#' Each image's effects for some pairs and, without groups, their pooled tests
#'
#' @param job List from `cohort_job()`.
#' @param chunk Integer vector: rows of its pairs.
#' @return `tests`, and `images`: for each pair the `curves`, with a row per image, and the
#'   `effect`, its `std.error` and the `pairs` expected within the largest distance.
#' @noRd
measure_images <- function(job, chunk, threads, progress) {
  recipe <- job$study$recipe
  pairs <- job$pairs[chunk, ]
  images <- lapply(job$study$units, function(unit) {
    first <- match(pairs$x, names(unit$layers))
    second <- match(pairs$y, names(unit$layers))
    both <- which(!is.na(first + second))
    spec <- if (length(both) > 0L) native_spec(job$study, unit)
    c(spec, list(pairs = both, first = first[both], second = second[both]))
  })
  spec <- list(
    images = unname(images), r = recipe$r, pairs = length(chunk), nshifts = recipe$shifts$count,
    alternative = recipe$side, alpha = recipe$alpha,
    tested = if (is.null(job$subjects$group)) TRUE
  )
  found <- native_threaded("cohort", spec, threads, progress)
  width <- length(recipe$r)
  effects <- array(found$effects, c(width + 3L, length(images), length(chunk)))
  effects[is.nan(effects)] <- NA
  one <- function(k) {
    table <- t(effects[, , k])
    list(
      curves = table[, seq_len(width), drop = FALSE], effect = table[, width + 1L],
      std.error = table[, width + 2L], pairs = table[, width + 3L]
    )
  }
  list(images = lapply(seq_along(chunk), one), tests = found$tests)
}

remark_on_left_out <- function(found, min_points) {
  lost <- vapply(found, function(pair) anyNA(pair$images$effect), NA)
  if (any(lost)) {
    note(
      "Images with under ", counted(min_points, "point"),
      " of a type, or no room for the test, ",
      "are left out of ", counted(sum(lost), "pair"), "; see `n_images` and `note`."
    )
  }
}
