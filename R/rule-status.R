# Which stems of a census count.

#' The number of the column of statuses, or NA
#'
#' @param names Strings: the columns' names.
#' @noRd
status_column <- function(names) {
  c(which(names == "status"), match("status", plain_names(names)))[[1L]]
}

#' Which of some stems have one of the statuses
#'
#' @param values A vector: the stems' statuses.
#' @param status Strings.
#' @noRd
matches_status <- function(values, status) {
  spelt <- function(text) tolower(tidy_text(valid_text(text)))
  distinct <- unique(values)
  values %in% distinct[spelt(distinct) %in% spelt(status)]
}

#' Whether the user's points, or any in a list of them, have statuses
#'
#' @param data Any input.
#' @noRd
has_statuses <- function(data) {
  if (is_plain_list(data)) {
    return(any(vapply(data, has_statuses, NA)))
  }
  columns <- names(columns_of(data))
  !is.null(columns) && !is.na(status_column(columns))
}

#' The stems of another status than those that count
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_other_statuses <- function(layer, reading) {
  column <- status_column(as.character(names(layer$marks)))
  if (is.na(column) || isFALSE(reading$status)) {
    return(NULL)
  }
  name <- names(layer$marks)[[column]]
  values <- layer$marks[[column]]
  used <- reading$used
  is_tested <- name %in% used || is.null(used) && sum(vapply(layer$marks, is_categorical, NA)) == 1L
  status <- reading$status %||% if (!is_tested) living_statuses(values, name, layer$arg)
  if (is.null(status)) {
    return(NULL)
  }
  kept <- matches_status(values, status)
  if (length(values) > 0L && !any(kept)) {
    abort(
      "argument", "No stem has the `status` ", quoted(status), ". Use some of ",
      quoted(unique(values)), "."
    )
  }
  list(
    rows = !kept, why = c("a status other than ", quoted(status)),
    advice = "Name any others to keep in `status`.", spent = if (!name %in% used) column
  )
}

#' The statuses of the living stems if there are dead ones too, and otherwise NULL
#'
#' @param values A vector: the stems' statuses.
#' @param name,arg Strings: their column and its argument.
#' @noRd
living_statuses <- function(values, name, arg) {
  alive <- matches_status(values, c("A", "alive"))
  if (!any(alive) || !any(matches_status(values, c("D", "dead")))) {
    return(NULL)
  }
  # A and D mean alive and dead only if the column has no other grades or classes.
  if (any(matches_status(values, c("B", "C")))) {
    abort(
      "input", "By its column ", quoted(name), ", `", arg, "` may have dead stems. Name the ",
      "values to keep with `status`: some or all of ", quoted(sorted_labels(values)), "."
    )
  }
  as.character(sorted_labels(values[alive]))
}
