# Wherever both sides have names, values are matched by those and not by their position.

#' The names of a vector's elements or of a table's rows, or NULL if they are only counted
#'
#' @param data Any input.
#' @noRd
row_labels <- function(data) {
  labels <- if (is.data.frame(data)) {
    attr(data, "row.names")
  } else if (length(dim(data)) == 2L) {
    rownames(data)
  } else {
    names(data)
  }
  if (is.character(labels)) labels
}

#' For each of the `names`, which of some values has it
#'
#' @param labels Strings or NULL: the names of the values.
#' @param names Strings: the images.
#' @param arg String: the values' argument.
#' @return Whole numbers, or NULL if the values have no names to match.
#' @noRd
positions_by_name <- function(labels, names, arg) {
  at <- match_labels(names, labels)
  if (is.null(labels) || all(is.na(at)) && (are_numbers(labels) || are_numbers(names))) {
    return(NULL)
  }
  if (anyNA(at) || anyDuplicated(labels[labels %in% labels[at]])) {
    abort(
      "design", "`", arg, "` has names, but not one for each image: it ",
      if (anyNA(at)) c("lacks ", quoted(names[is.na(at)], 4L)) else "repeats some",
      ". Correct them, or remove the names to match by position."
    )
  }
  at
}

# Names that are only row numbers come from subsetting or from a model fit, and identify nothing.
are_numbers <- function(labels) all(grepl("^[0-9]+$", labels, useBytes = TRUE))

#' The names of some spots that a set of values also uses, or NULL if the spots have none
#'
#' @param spots The user's `at`.
#' @param labels Strings: the values' names, of rows and of columns.
#' @noRd
spot_labels <- function(spots, labels) {
  text <- Filter(function(column) is.character(column) || is.factor(column), columns_of(spots))
  keys <- c(list(if (length(dim(spots)) == 2L) row_labels(spots)), lapply(text, as.character))
  keys <- Filter(function(key) length(key) > 0L && !anyDuplicated(key), keys)
  shared <- function(key) any(key %in% labels) || any(make.names(key) %in% labels)
  Find(shared, keys) %||% Find(Negate(are_numbers), keys)
}

#' Bare values with a row for each spot, in the spots' order
#'
#' @param data A vector, a matrix with the spots as rows or as columns, or a data frame.
#' @param arg String: its argument.
#' @param spots List of the spots' `count`, and their `labels` or NULL.
#' @noRd
values_by_spot <- function(data, arg, spots) {
  find <- function(labels) {
    at <- match(spots$labels, labels)
    if (all(is.na(at))) match(make.names(spots$labels), labels) else at
  }
  if (is_table(data) && all(is.na(find(row_labels(data))))) {
    across <- !all(is.na(find(colnames(data))))
    by_size <- is.matrix(data) && nrow(data) != spots$count && ncol(data) == spots$count
    if (across || by_size) data <- t(data)
  }
  labels <- row_labels(data)
  if (is.data.frame(data) && is.null(labels)) {
    labels <- Find(function(column) !all(is.na(find(column))), Filter(is.character, data))
  }
  at <- find(labels)
  if (all(is.na(at))) {
    refuse_unmatched_values(NROW(data), labels, arg, spots)
    return(data)
  }
  if (anyDuplicated(labels)) {
    abort("input", "`", arg, "` names the spot ", quoted(labels[anyDuplicated(labels)]), " twice.",
          " Keep one.")
  }
  if (anyNA(at) || length(at) < length(labels) || is.unsorted(at)) {
    inform(
      c("names", "cleaned"), "`", arg, "` is matched to the spots by name. Spots with no value: ",
      whole(sum(is.na(at))), ". Values with no spot: ", whole(length(labels) - sum(!is.na(at))), "."
    )
  }
  if (is_table(data)) data[at, , drop = FALSE] else data[at]
}

#' Refuses values that share no name with the spots, unless their position can stand for one
#'
#' @param rows Number: how many there are.
#' @param labels Strings or NULL: their names.
#' @param arg,spots As for `values_by_spot()`.
#' @noRd
refuse_unmatched_values <- function(rows, labels, arg, spots) {
  if (!is.null(spots$labels) && !are_numbers(labels)) {
    abort(
      "input", "`", arg, "` has names such as ", quoted(labels[[1L]]), ", and the spots such as ",
      quoted(spots$labels[[1L]]), ". Make them agree, or remove the names to match by position."
    )
  }
  if (rows != spots$count) {
    abort(
      "input", "`", arg, "` has ", counted(rows, "row"), " but `at` has ",
      counted(spots$count, "spot"), ". Give one row, or one column, for each."
    )
  }
}

#' Two things in the order x, y, if those are their names
#'
#' @param pair Any value.
#' @noRd
x_then_y <- function(pair) if (identical(tolower(names(pair)), c("y", "x"))) pair[2:1] else pair
