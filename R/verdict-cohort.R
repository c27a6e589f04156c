# From the evidence on each pair of a cohort to its table.

#' A pair's row before it is judged
#'
#' @param images List from `measure_images()`.
#' @param units List from `subject_units()`.
#' @param note String or NULL.
#' @noRd
new_summary <- function(images, units, note = NULL) {
  lost <- NROW(images$effect) - length(units$images)
  list(
    n_images = length(units$images), n_subjects = nlevels(units$subject), n_showing = NA_integer_,
    effect = NA_real_, conf.low = NA_real_, conf.high = NA_real_, direction = NA_character_,
    contrast = NA_character_, r = NA_real_, observed = NA_real_, expected = NA_real_,
    p.value = NA_real_, explained_by = NA_character_,
    note = paste(
      c(note, if (lost > 0L) paste0("Left out: ", counted(lost, "image"), ".")), collapse = " "
    )
  )
}

#' The result of rs_cohort()
#'
#' @param evidence List from `evidence_on_cohort()`.
#' @param notes Strings: the remarks of the reader and the planner.
#' @param units List from `drawable_unit()` for each image.
#' @noRd
judge_cohort <- function(evidence, notes = character(), units = NULL) {
  job <- evidence$job
  found <- evidence$found
  recipe <- job$study$recipe
  statistic <- statistic_of(recipe)
  compared <- is_compared(job$subjects)
  grouped <- !is.null(job$subjects$group)
  column <- function(name) pooled(found, name)
  names <- c(
    "n_images", "n_subjects", if (!compared) "n_showing", interval_columns, "direction",
    if (!is.null(recipe$r)) "r", if (grouped) "contrast",
    if (!compared && statistic$scale == "ratio") c("observed", "expected")
  )
  family <- test_family(recipe)
  result <- data.frame(
    family$name_pairs(job$pairs, job$study), lapply(stats::setNames(nm = names), column)
  )
  if (!is.null(job$subjects$outcome$died)) {
    result[hazard_columns] <- exp(hazard_step * result[interval_columns])
  }
  result$p.value <- column("p.value")
  result$p.adjusted <- stats::p.adjust(result$p.value, recipe$adjust)
  second <- evidence$detrended
  if (family$of_types) result$p.detrended <- pooled(second, "p.value")
  if (!is.null(evidence$explained_by)) result$explained_by <- evidence$explained_by
  comparable <- if (grouped) pooled(second, "contrast") == result$contrast else TRUE
  reversed <- comparable &
    is_reversed(result, pooled(second, "p.value"), pooled(second, "effect"), recipe$alpha)
  result$note <- trimws(paste(
    column("note"), ifelse(reversed %in% TRUE, reversed_note, ""),
    ifelse(grepl(edge_note, pooled(second, "note"), fixed = TRUE), second_edge_note, "")
  ))
  nshifts <- recipe$shifts$count
  one_image <- list(recipe = recipe, units = list(first_unit(job$study)))
  new_result_table(result, "rs_cohort", recipe, c(
    job[c("subjects", "pairs", "sizes", "symmetric", "unit")],
    recipe[c("method", "adjust", "r", "alternative")],
    list(
      background = family$background(one_image, of_cohort = TRUE), units = units,
      types = evidence$types, nshifts = nshifts, measured = cohort_distances(recipe),
      statistic = if (compared) "function" else recipe$statistic,
      reach = statistic$curve$reach, keys = cohort_keys(result), notes = c(notes, evidence$notes),
      smallest_p = if (compared) min(column("smallest_p"), 1) else 1 / (nshifts + 1),
      details = lapply(found, `[`, c("images", "subjects", "curves", "envelope", "r"))
    )
  ))
}

hazard_columns <- c("hazard.ratio", "hazard.low", "hazard.high")

# Subjects seldom differ by as much as 1 in their effects, so a hazard ratio is for this rise.
hazard_step <- 0.1

cohort_columns <- c("x", "y", "n_images", "effect", "p.value")

cohort_keys <- function(rows) do.call(paste, unclass(rows)[cohort_columns])
