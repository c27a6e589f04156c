# Types that come as one column each, so that a cell can have several.

#' A column of 0 and 1, TRUE and FALSE, or signs such as "CD8+" and "CD8-", as logical; or NULL
#'
#' @param values A column.
#' @noRd
as_flag <- function(values) {
  if (!is.atomic(values) || !is.null(dim(values))) {
    return(NULL)
  }
  distinct <- unique(values)
  if (length(distinct) > 8L) {
    return(NULL)
  }
  text <- tolower(trimws(valid_text(distinct)))
  yes <- grepl("^(1|true|yes|pos|positive|.*\\+)$", text)
  no <- grepl("^(0|false|no|neg|negative|.*(-|\u2212|\u2013))$", text)
  blank <- is.na(distinct) | !nzchar(text)
  # "CD4+" and "CD8+" in one column are two types.
  markers <- unique(
    sub("(\\+|-|\u2212|\u2013)$", "", grep("(\\+|-|\u2212|\u2013)$", text, value = TRUE))
  )
  if (all(yes | no | blank) && length(markers) <= 1L && !all(blank)) {
    replace(yes, blank, NA)[match(values, distinct)]
  }
}

#' The names of the columns that hold one type each, or NULL if one column holds them all
#'
#' @param marks A data frame or NULL.
#' @param mark The checked argument.
#' @noRd
flag_columns <- function(marks, mark) {
  if (length(mark) > 1L) {
    return(mark)
  }
  if (!is.null(mark) || length(marks) < 2L) {
    return(NULL)
  }
  flags <- are_flags(marks)
  categorical <- vapply(marks, is_categorical, NA)
  if (sum(flags) >= 2L && sum(categorical) != 1L && all(flags[categorical])) names(marks)[flags]
}

are_flags <- function(marks) !vapply(marks, function(values) is.null(as_flag(values)), NA)

#' Code that names a table's flags as its types, if it has several
#'
#' @param marks A data frame or NULL.
#' @noRd
flags_advice <- function(marks) {
  flags <- names(marks)[are_flags(marks)]
  if (length(flags) >= 2L) {
    c(" For types that have a column each, name those: mark = ", text_code(flags[1:2]), ".")
  }
}

#' The points of each type, as a named list of their numbers
#'
#' @param layer List: a layer of points.
#' @param columns Strings from `flag_columns()`.
#' @noRd
flagged_members <- function(layer, columns) {
  lapply(stats::setNames(nm = columns), function(name) {
    values <- mark_column(layer, name)[[1L]]
    flag <- as_flag(values)
    if (is.null(flag)) {
      abort(
        "input", "With several names in `mark`, each column must hold 0 and 1, or + and -, but ",
        quoted(name), " holds ", quoted(unique(values), 4L), ". Name one column of types instead."
      )
    }
    if (anyNA(flag)) {
      warn(
        "dropped", "Not counted as ", quoted(name), " for a missing value: ",
        counted(sum(is.na(flag)), "point"), "."
      )
    }
    which(flag)
  })
}

#' The marks that may hold the types: those that `nuisance` does not name
#'
#' @param layer List: a layer of points.
#' @param mark,reserved Strings or NULL: the columns that `mark` and `nuisance` name.
#' @noRd
type_marks <- function(layer, mark, reserved) {
  layer$marks[!names(layer$marks) %in% setdiff(reserved, mark)]
}

#' The points of each type, as a named list of their numbers, whichever way the types come
#'
#' @param layer List: a layer of points.
#' @param mark,reserved Strings or NULL: the columns that `mark` and `nuisance` name.
#' @param among From `read_among()`.
#' @noRd
type_members <- function(layer, mark, reserved = NULL, among = NULL) {
  layer["marks"] <- list(type_marks(layer, mark, reserved))
  columns <- flag_columns(layer$marks, mark)
  if (is.null(columns)) {
    types <- point_types(layer, mark, isTRUE(among))
    return(split(seq_along(types), types))
  }
  if (is.null(mark)) inform("read", "The types are the columns ", quoted(columns), ".")
  members <- flagged_members(layer, columns)
  others <- length(layer$x) - length(unique(unlist(members, use.names = FALSE)))
  if (others > 0L && is.null(among)) {
    note("Of none of the types, and not tested: ", counted(others, "point"), ".")
  }
  members
}

points_of <- function(layer, members) {
  lapply(members, function(own) list(x = layer$x[own], y = layer$y[own], rows = layer$rows[own]))
}
