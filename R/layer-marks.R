# The column that `mark` names; TRUE stands for the only one.
mark_column <- function(layer, mark, arg = "mark") {
  columns <- names(layer$marks)
  if (is.null(columns)) {
    abort("input", "`", layer$arg, "` has no marks. Give points with a column of them.")
  }
  if (isTRUE(mark) && length(columns) > 1L) {
    abort(
      "argument", "`", layer$arg, "` has several columns of marks: ", quoted(columns),
      ". Name one with `mark`.", layer$advice
    )
  }
  column <- if (isTRUE(mark)) 1L else match(mark, columns, match(make.names(mark), columns))
  if (is.na(column)) {
    abort(
      "argument", "`", arg, "` names no column of `", layer$arg, "`: there is no ", quoted(mark),
      ". Use one of ", quoted(columns),
      if (length(columns) == 1L && arg == "mark") ", or mark = TRUE", "."
    )
  }
  refuse_nested(layer$marks[[column]], columns[[column]], layer$arg)
  layer$marks[column]
}

numeric_marks <- function(layer, mark) {
  column <- mark_column(layer, mark)
  values <- column[[1L]]
  if (!is.numeric(values) && !is.logical(values)) {
    refuse_text_numbers(values, names(column), layer$arg)
    abort(
      "input", "The marks ", quoted(names(column)), " of `", layer$arg, "` are not numbers. ",
      "Name a numeric column with `mark`, or test the types with rs_pairs()."
    )
  }
  if (any(is.infinite(values))) {
    abort("input", "The marks of `", layer$arg, "` include infinite values. Set them to NA.")
  }
  as.double(values)
}

is_categorical <- function(values) is.factor(values) || is.character(values) || is.logical(values)

has_fractions <- function(values) any(as.double(values) != round(as.double(values)), na.rm = TRUE)

has_categories <- function(table) any(vapply(table, is_categorical, NA))

# Whether a column puts the rows into classes, as one of identifiers or of one value does not.
has_labels <- function(table) {
  repeats <- function(values) anyDuplicated(values) > 0L && length(unique(values)) > 1L
  any(vapply(table, function(values) is_categorical(values) && repeats(values), NA))
}

# Each point's type, as a factor. Without `mark`, the only categorical column holds them. Points
# without one are reported, unless they are `kept`.
point_types <- function(layer, mark, kept = FALSE) {
  categorical <- vapply(layer$marks, is_categorical, NA)
  if (is.null(layer$marks) || (is.null(mark) && !any(categorical))) {
    abort(
      "input", "`", layer$arg, "` has no column of types. Give points with types as marks, ",
      "name the column with `mark`, or give a second input.", flags_advice(layer$marks)
    )
  }
  if (is.null(mark) && sum(categorical) > 1L) layer$advice <- flags_advice(layer$marks)
  if (is.null(mark)) layer$marks <- layer$marks[categorical]
  types <- mark_column(layer, mark %||% TRUE)[[1L]]
  if (inherits(types, c("Date", "POSIXt", "difftime"))) types <- as.character(types)
  if (inherits(types, "units")) types <- as.double(types)
  if (!is.atomic(types)) abort("input", "The types of `", layer$arg, "` must be a plain column.")
  if (is.double(types) && has_fractions(types)) {
    abort(
      "input", "The marks of `", layer$arg, "` are measurements, not types. Name another column ",
      "with `mark`, make classes with cut(), or test them against a field with rs_test()."
    )
  }
  types <- as_types(types, layer$arg)
  if (anyNA(types) && !kept) {
    warn(
      "dropped", "Left out of `", layer$arg, "` for having no type: ",
      counted(sum(is.na(types)), "point"), "."
    )
  }
  types
}

note_unused_marks <- function(layer) {
  if (!is.null(layer$marks)) {
    note("The marks of `", layer$arg, "` were not used; see `mark`.")
  }
}

#' A layer of plain points
#'
#' @param layer A layer of points.
#' @param kept Strings or NULL: columns that stay.
#' @noRd
without_marks <- function(layer, kept) {
  marks <- layer$marks[names(layer$marks) %in% c(kept, make.names(kept))]
  replace(layer, c("marks", "default_mark"), list(if (length(marks) > 0L) marks, NULL))
}
