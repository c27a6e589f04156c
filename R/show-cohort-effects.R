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
