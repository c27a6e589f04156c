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
#' For a model of your own, such as one of survival. An effect is the share by which the pairs
#' within the largest `r` exceed what the backgrounds predict. The cohort's own `effect` and its
#' interval are read at the distance that departs most, which may be shorter. A standard error is
#' that under no relation, and is too small where the effect is large.
#'
#' @param cohort A result of [rs_cohort()], or some of its rows.
#' @param by String: `"image"`, or `"subject"` for the weighted means that [rs_cohort()] compares.
#' @return A data frame with one row for each pair in each image: `image`, `subject`, `group`, the
#'   types `x` and `y`, their points `n_x` and `n_y`, the `effect` (`NA` if the image was left out),
#'   its `std.error`, and any covariates. By subject, `n_images` replaces `image`, `n_x` and `n_y`,
#'   and a subject has a row for each of its groups.
#' @inherit rs_cohort examples
#' @export
rs_effects <- function(cohort, by = "image") {
  if (missing(cohort)) abort("argument", "`cohort` is missing. Give a result of rs_cohort().")
  rows <- cohort_rows(cohort, "cohort")
  about <- stored_about(cohort)
  if (check_choice(by, c("image", "subject"), "by") == "subject") {
    return(do.call(rbind, lapply(rows, subject_effects, about)))
  }
  subjects <- about$subjects
  image <- rep(seq_along(subjects$image), length(rows))
  pairs <- lapply(about$pairs[rows, ], rep, each = length(subjects$image))
  size <- function(types) about$sizes[cbind(match(types, rownames(about$sizes)), image)]
  found <- lapply(about$details[rows], `[[`, "images")
  table <- c(
    list(image = subjects$image[image], subject = subjects$subject[image]),
    list(group = subjects$group[image] %||% factor(rep(NA, length(image)))), pairs,
    list(n_x = size(pairs$x), n_y = size(pairs$y)),
    list(effect = pooled(found, "effect"), std.error = pooled(found, "std.error")),
    lapply(subjects$covariates, `[`, image)
  )
  list2DF(stats::setNames(table, complete_names(names(table), length(table))))
}

subject_effects <- function(row, about) {
  units <- about$details[[row]][["subjects"]]
  if (!is.null(units)) {
    subjects <- about$subjects
    data.frame(
      subject = factor(units$subject, levels(subjects$subject)),
      group = factor(units$group %||% NA, levels(subjects$group)),
      x = about$pairs$x[[row]], y = about$pairs$y[[row]], n_images = tabulate(units$unit),
      effect = units$effect, std.error = units$std.error
    )
  }
}

#' @rdname plot.rs_cohort
#' @export
print.rs_cohort <- function(x, n = 20, ...) {
  print_findings(x, n, "Random shift tests of a cohort", describe_cohort, ...)
}

describe_cohort <- function(about) {
  subjects <- about$subjects
  grouped <- !is.null(subjects$group)
  reach <- paste(number(max(about$r)), unit_text(about$unit))
  sizes <- if (grouped) colSums(table(subjects$subject, subjects$group) > 0L)
  null <- if (grouped) {
    c(
      "The relation of x and y is the same in all groups",
      if (!is.null(subjects$matrix)) c(", given ", quoted(names(subjects$covariates))), "."
    )
  } else {
    describe_background(about$background, c("x", "y"), about$unit, "in each image")
  }
  test <- if (grouped) {
    if (subjects$within) "groups are permuted within subjects" else "whole subjects are permuted"
  } else {
    c(counted(about$nshifts, "shift"), " of each image are pooled")
  }
  fields <- list(
    Data = c(
      counted(length(subjects$image), "image"), " of ",
      counted(nlevels(subjects$subject), "subject"),
      if (grouped) c(": ", paste0(sizes, " in \"", names(sizes), "\"", collapse = ", "))
    ),
    Null = null,
    Method = c(
      about$method, " up to ", reach, if (!about$symmetric) ", in both orders", "; ", test,
      if (about$alternative != "two.sided") c(" (one-sided: ", about$alternative, ")"),
      ". The smallest possible p-value is ", number(about$smallest_p), "."
    ),
    Effect = c(
      "the share by which the pairs ", if (about$format < 3L) c("within ", reach) else about$reach,
      if (about$format >= 3L) " `r`", " exceed what the background predicts",
      if (grouped) ", as the difference that `contrast` names"
    )
  )
  lapply(fields, paste, collapse = "")
}
