# The table that rs_cohort() returns, and what can be read from it.

#' The effects behind a cohort's result
#'
#' Each image's or subject's effect, for a table, a plot or a model of your own. For two types it is
#' the share by which their close pairs exceed those expected.
#'
#' By default each pair is read at its own `r`, the distance at which its test found most. That
#' distance was chosen by the data, so fix `r` beforehand if you will test these effects again. A
#' standard error is that under no relation, and is too small where the effect is large.
#'
#' @param cohort A result of [rs_cohort()], or some of its rows.
#' @param by String: `"image"`, or `"subject"` for the weighted means that [rs_cohort()] compares.
#' @param r Numeric vector: some of the distances that were tested. `"all"` gives all of them.
#' @return A data frame with one row for each pair, distance and image: `image`, `subject`, `group`,
#'   the layers `x` and `y`, the distance `r`, the `effect` (`NA` if the image was left out), its
#'   `std.error`, and any outcome and covariates. Types also have their points `n_x` and `n_y`, and
#'   their `observed` and `expected` pairs. By subject, `n_images` replaces `image`, `n_x` and
#'   `n_y`, the pairs are totals, and a subject has a row for each of its groups.
#' @inherit rs_cohort examples
#' @export
rs_effects <- function(cohort, by = "image", r = NULL) {
  if (missing(cohort)) abort("argument", "`cohort` is missing. Give a result of rs_cohort().")
  rows <- cohort_rows(cohort, "cohort")
  about <- stored_about(cohort)
  by <- check_choice(by, c("image", "subject"), "by")
  columns <- if (!is.null(r)) distance_columns(r, about$measured)
  one_pair <- function(row) {
    read <- if (by == "image") image_effects else subject_effects
    do.call(rbind, lapply(columns %||% own_column(row, about), read, row = row, about = about))
  }
  table <- do.call(rbind, lapply(rows, one_pair))
  if (is.null(about$r)) table$r <- NULL
  table
}
