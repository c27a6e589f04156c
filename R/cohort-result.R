# The table that rs_cohort() returns, and what can be read from it.

cohort_columns <- c("x", "y", "n_images", "effect", "p.value")

cohort_keys <- function(rows) do.call(paste, unclass(rows)[cohort_columns])

# Which of the original pairs each row is. A table keeps its details whatever is done to its rows.
cohort_rows <- function(cohort, arg) {
  about <- stored_about(cohort)
  whole <- inherits(cohort, "rs_cohort") && is_whole(cohort, cohort_columns)
  rows <- if (whole) match(cohort_keys(cohort), about$keys)
  if (length(rows) == 0L || anyNA(rows)) {
    abort(
      "input", "`", arg, "` must be one result of rs_cohort(), or some of its rows, with its ",
      "columns unchanged. Give it as it came."
    )
  }
  rows
}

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

# The column of the distance at which a pair was read. One that was not tested has the last.
own_column <- function(row, about) {
  match(about$details[[row]][["r"]] %||% NA, about$measured, length(about$measured))
}

distance_columns <- function(r, measured) {
  if (anyNA(measured)) refuse_unused(r, "r", "a cohort that was tested at distances")
  if (identical(r, "all")) {
    return(seq_along(measured))
  }
  # A distance may have been copied from a printout, with three digits.
  nearest <- function(r) which.min(abs(measured - r))[min(abs(measured / r - 1)) <= 0.005]
  columns <- if (is.numeric(r) && all(is.finite(r))) lapply(as.double(r), nearest)
  if (length(columns) == 0L || any(lengths(columns) == 0L)) {
    abort(
      "argument", "`r` must be \"all\" or some of the distances that this result keeps: ",
      paste(number(measured), collapse = ", "), ". For others, give `r` to rs_cohort()."
    )
  }
  unlist(columns)
}

# Only a test of close pairs has counts, and results of earlier formats kept none.
pair_counts <- function(images, column, about) {
  if (!is.null(images$expected) && counts_pairs(about)) {
    expected <- images$expected[, column]
    observed <- ifelse(expected > 0, expected * (1 + images$effect[, column]), 0)
    cbind(observed = zap_rounding(observed, TRUE), expected)
  }
}

outcome_columns <- function(outcome) {
  values <- Filter(Negate(is.null), outcome[c("value", "died")])
  stats::setNames(as.list(values), if (is.null(outcome$died)) outcome$name else c("time", "event"))
}

effects_table <- function(...) {
  columns <- Filter(Negate(is.null), c(...))
  names(columns) <- complete_names(names(columns), length(columns))
  data.frame(columns, check.names = FALSE)
}

image_effects <- function(column, row, about) {
  subjects <- about$subjects
  pair <- about$pairs[row, ]
  images <- about$details[[row]]$images
  size <- function(type) if (!is.null(about$sizes)) unname(about$sizes[type, ])
  effects_table(
    subjects[c("image", "subject")], list(group = subjects$group %||% factor(NA)), pair,
    list(r = about$measured[[column]], n_x = size(pair$x), n_y = size(pair$y)),
    as.data.frame(pair_counts(images, column, about)),
    list(effect = images$effect[, column], std.error = images$std.error[, column]),
    outcome_columns(subjects$outcome), subjects$covariates
  )
}

subject_effects <- function(column, row, about) {
  units <- about$details[[row]][["subjects"]]
  if (is.null(units)) {
    return(NULL)
  }
  subjects <- about$subjects
  counts <- pair_counts(about$details[[row]]$images, column, about)
  totals <- if (!is.null(counts)) rowsum(counts[units$images, , drop = FALSE], units$unit)
  effects_table(
    list(subject = factor(units$subject, levels(subjects$subject))),
    list(group = factor(units$group %||% NA, levels(subjects$group))), about$pairs[row, ],
    list(r = about$measured[[column]], n_images = tabulate(units$unit)), as.data.frame(totals),
    list(effect = units$effect[, column], std.error = units$std.error[, column]),
    if (!is.null(subjects$outcome)) {
      outcome_columns(c(outcome_of(units, subjects), subjects$outcome["name"]))
    }
  )
}
