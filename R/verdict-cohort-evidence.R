# The evidence on the pairs of a cohort. The first verdicts decide which pairs are tested again.

#' Runs a recipe on the pairs of a cohort
#'
#' @param design,recipe,threads,store As for `evidence_on_pairs()`.
#' @return The `job`, what was `found` for each of its pairs, the same when `detrended`, the type
#'   that each is `explained_by` of all the `types`, and `notes`.
#' @noRd
evidence_on_cohort <- function(design, recipe, threads, store = no_store) {
  prepared <- with_notes(cohort_job(design, recipe))
  job <- prepared$value
  store$claim(recipe)
  found <- run_cohort_job(cohort_chunk, job, threads, store, "pairs")
  significant <- are_significant(recipe, pooled(found, "p.value"))
  again <- significant & !is.null(recipe$detrended)
  detrended <- rep(list(new_summary(NULL, NULL)), length(found))
  if (any(again)) {
    second <- silently(cohort_job(design, recipe$detrended, job$pairs[again, ]))
    detrended[again] <- run_cohort_job(cohort_chunk, second, threads, store, "trend")
  }
  explained_by <- if (!is.null(job$abundances)) {
    replace(pooled(found, "explained_by"), !significant, NA)
  } else if (seeks_third_types(recipe)) {
    columns <- stats::setNames(nm = c("r", interval_columns, "p.value"))
    pairs <- data.frame(job$pairs, lapply(columns, pooled, layers = found))
    retest <- function(design, rows, label) {
      job <- silently(cohort_job(design, recipe, job$pairs[rows, ]))
      pooled(run_cohort_job(cohort_chunk, job, threads, store, label), "p.value")
    }
    third_types(design, recipe, pairs, retest, threads)
  }
  left_out <- with_notes(remark_on_left_out(found, recipe$min_points))
  list(
    job = job, found = found, detrended = detrended, explained_by = explained_by,
    types = context_types(design), notes = c(prepared$notes, left_out$notes)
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
