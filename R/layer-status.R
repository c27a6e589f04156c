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

#' Refuses a `status` that is not text
#'
#' @param status The user's argument.
#' @noRd
check_status <- function(status) {
  if (!is.null(status) && !is.character(status)) {
    abort("argument", "`status` must be strings or NULL, not ", described(status), ".")
  }
  status
}

#' The columns that come with the user's points, or NULL
#'
#' @param data Any input.
#' @noRd
columns_of <- function(data) {
  if (inherits(data, "SpatVector")) {
    return(terra::values(data))
  }
  if (inherits(data, "ppp")) data <- data[["marks"]]
  if (is.data.frame(data)) data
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

#' The user's points, less those of another status
#'
#' Dead stems often have no coordinates, so this comes before the points are read.
#'
#' @param data Any input.
#' @param arg String: its argument's name.
#' @param status Strings, or NULL to keep the living if some are dead.
#' @param used Strings: the columns that the test is about. It keeps those.
#' @noRd
with_status <- function(data, arg, status, used = NULL) {
  if (!has_statuses(data)) {
    return(data)
  }
  if (is_plain_list(data)) {
    args <- element_args(data, arg)
    data[] <- for_each_element(length(data), function(i) {
      with_status(data[[i]], args[[i]], status, used)
    })
    return(data)
  }
  columns <- columns_of(data)
  name <- names(columns)[[status_column(names(columns))]]
  values <- columns[[name]]
  if (is.null(status)) {
    is_type <- is.null(used) && sum(vapply(columns, is_categorical, NA)) == 1L
    status <- if (!is_type && !name %in% used) living_statuses(values, name, arg)
  }
  if (is.null(status)) {
    return(data)
  }
  kept <- kept_by_status(values, status, arg)
  if (inherits(data, "ppp")) {
    data <- data[kept]
    if (!name %in% used) data$marks[[name]] <- NULL
  } else {
    others <- setdiff(seq_along(columns), if (!name %in% used) status_column(names(columns)))
    data <- if (is.data.frame(data)) data[kept, others, drop = FALSE] else data[kept, others]
  }
  attr(data, "given_rows") <- which(kept)
  data
}

#' Which stems are kept, with a word on the others
#'
#' @param values A vector: the stems' statuses.
#' @param status Strings.
#' @param arg String: the stems' argument.
#' @noRd
kept_by_status <- function(values, status, arg) {
  kept <- matches_status(values, status)
  if (length(values) > 0L && !any(kept)) {
    abort(
      "argument", "No stem has the `status` ", quoted(status), ". Use some of ",
      quoted(unique(values)), "."
    )
  }
  if (!all(kept)) {
    inform(
      c("dropped", "cleaned"), "Left out of `", arg, "` for a status other than ", quoted(status),
      ": ", counted(sum(!kept), "stem"), ". Name any others to keep in `status`."
    )
  }
  kept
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

#' Refuses a `status` that none of the inputs has a column for
#'
#' @param status Strings or NULL.
#' @param inputs List of the user's inputs.
#' @noRd
refuse_idle_status <- function(status, inputs) {
  if (!is.null(status) && !has_statuses(inputs)) {
    refuse_unused(status, "status", "stems with a column \"status\"")
  }
}
