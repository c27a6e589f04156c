#' The rows of a table as a layer of points, which knows the names of its `axes`
#'
#' @param data A data frame or matrix.
#' @param arg String: its argument's name.
#' @param coords Two strings or NULL.
#' @noRd
points_from_table <- function(data, arg, coords) {
  check_limit(NROW(data), "points", arg)
  rows <- seq_len(NROW(data))
  if (is.matrix(data)) {
    plain <- ncol(data) == 2L && is.null(coords) &&
      all(colnames(data) %in% c("", "V1", "V2"))
    if (plain) colnames(data) <- c("x", "y")
    if (is.null(colnames(data))) {
      abort(
        "input", "`", arg, "` is a matrix with ", counted(ncol(data), "column"), ". Points need ",
        "two; make a matrix of pixels into an image with spatstat.geom::im()."
      )
    }
  }
  data <- as.data.frame(data, stringsAsFactors = FALSE)
  columns <- coordinate_columns(data, arg, coords)
  remark_on_columns(columns, data, arg, coords)
  filled <- if (anyNA(data[[columns$x[[1L]]]])) !are_blank_rows(data)
  if (!all(filled)) {
    aside("`", arg, "` has ", counted(sum(!filled), "empty row"), ".")
    data <- data[filled, , drop = FALSE]
    rows <- rows[filled]
  }
  first <- data[[columns$x[[1L]]]]
  axis <- function(numbers) {
    ends <- lapply(numbers, numeric_column, data = data, arg = arg, like = first)
    if (length(ends) == 1L) ends[[1L]] else (ends[[1L]] + ends[[2L]]) / 2
  }
  others <- data[-c(columns$x, columns$y)]
  unit <- unit_of_lengths(first, arg) %||% if (!is.null(columns$unit)) plural_unit(columns$unit)
  layer <- points_layer(
    axis(columns$x), axis(columns$y), arg, others[!is_filler(others)], unit = unit, rows = rows,
    source = columns$rows
  )
  layer$axes <- plain_names(names(data)[c(columns$x, columns$y)])
  # A layer is `measured` if its coordinates came with their unit, and can so be converted.
  layer$measured <- if (!is.null(unit)) TRUE
  for (depth in if (is.null(coords)) depth_column(data, columns)) {
    layer[c("depths", "depth_column")] <- list(as.double(data[[depth]]), names(data)[[depth]])
  }
  layer
}

# Spreadsheets save rows that hold nothing but separators.
are_blank_rows <- function(data) {
  blank <- function(values) {
    is.na(values) | if (is.character(values)) !grepl("\\S", values, useBytes = TRUE) else FALSE
  }
  Reduce(`&`, lapply(Filter(is_plain_column, data), blank), TRUE)
}

#' A column of coordinates as plain numbers
#'
#' @param column Its number.
#' @param data A data frame.
#' @param arg String: its argument's name.
#' @param like A vector whose unit, if it has one, the numbers are to be in.
#' @noRd
numeric_column <- function(column, data, arg, like = NULL) {
  values <- plain_columns(data[column])[[1L]]
  refuse_nested(values, names(data)[[column]], arg)
  if (!is.numeric(values) && !all(is.na(values))) {
    refuse_text_numbers(values, names(data)[[column]], arg, always = TRUE)
  }
  in_unit_of(values, like, arg)
}

#' A table whose 64-bit integers and one-column matrices are ordinary columns
#'
#' @param table A data frame.
#' @noRd
plain_columns <- function(table) {
  for (i in which(vapply(table, inherits, NA, c("integer64", "matrix")))) {
    values <- table[[i]]
    if (inherits(values, "integer64")) {
      need_package("bit64", "Reading 64-bit integers")
      text <- as.character(values)
      # Integers beyond this size are identifiers. As doubles, different ones could become equal.
      table[[i]] <- if (any(nchar(text) > 15L, na.rm = TRUE)) text else as.double(text)
    } else if (ncol(values) == 1L) {
      table[[i]] <- values[, 1L]
    }
  }
  table
}

#' Refuses a column that holds several values in each row
#'
#' @param values The column.
#' @param name,arg Strings: its name, and its table's argument.
#' @noRd
refuse_nested <- function(values, name, arg) {
  if (NCOL(values) > 1L || is.data.frame(values)) {
    abort(
      "input", "Column ", quoted(name), " of `", arg,
      "` is a matrix or table of its own. Make the part that you want a column."
    )
  }
}

# Columns that read.csv() makes from row numbers or trailing separators.
is_filler <- function(columns) {
  filler <- function(values) all(is.na(values)) || identical(values, seq_along(values))
  unnamed <- grepl("^(X|X\\.[0-9]+|\\.\\.\\.[0-9]+|)$", valid_text(names(columns)))
  unnamed & vapply(columns, filler, NA)
}

has_decimal_comma <- function(text) grepl("^\\s*[-+]?[0-9.]*,[0-9]+\\s*$", text)

are_text_numbers <- function(values) {
  text <- valid_text(values)
  text <- text[!is.na(text) & nzchar(trimws(text))]
  readable <- !is.na(suppressWarnings(as.numeric(text)))
  !(is.factor(values) && all(readable)) && isTRUE(mean(readable | has_decimal_comma(text)) > 0.5)
}

# Refuses a text column that looks like numbers gone wrong, or any text column if `always`.
refuse_text_numbers <- function(values, column, arg, always = FALSE) {
  if (!always && !are_text_numbers(values)) {
    return(invisible())
  }
  text <- valid_text(values)
  text <- text[!is.na(text) & nzchar(trimws(text))]
  readable <- !is.na(suppressWarnings(as.numeric(text)))
  commas <- has_decimal_comma(text)
  advice <- if (any(commas)) {
    c(
      ", such as ", quoted(text[commas][[1L]]), ". If those are decimal commas, read the file ",
      "with read.csv2() or dec = \",\"."
    )
  } else if (all(readable)) {
    ". Read the file with dec = \".\", or convert the column with as.numeric(as.character())."
  } else {
    c(", such as ", quoted(text[!readable][[1L]]), ". Correct it, or list it in `na.strings`.")
  }
  abort("input", "Column ", quoted(column), " of `", arg, "` holds text, not numbers", advice)
}
