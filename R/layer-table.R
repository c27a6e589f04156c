layer_from_table <- function(data, arg, coords, grid) {
  table <- read_table(data, arg, coords)
  layer <- in_tissue_only(points_of_table(table, arg), arg)
  of_quadrats <- holds_quadrats(table)
  if (!grid && !of_quadrats || length(layer$marks) == 0L || length(layer$x) == 0L) {
    return(layer)
  }
  # One row that lies off the grid must not make a table of pixels be read as points.
  core <- within_frame(layer, frame_without_strays(layer))
  cells <- filled_grid(layer$x[core], layer$y[core])
  if (is.null(cells)) {
    return(layer)
  }
  if (!all(core)) layer <- without_strays(list(c(layer, arg = arg)), NULL)[[1L]]
  if (of_quadrats) {
    inform(c("read", "cleaned"), "The rows of `", arg, "` are quadrats' lower left corners.")
    layer[c("x", "y")] <- Map(`+`, layer[c("x", "y")], cells$step / 2)
    cells$first <- cells$first + cells$step / 2
  }
  if (grid) with_table_unit(fields_from_grid(cells, layer$marks, arg), table) else layer
}

#' The points in a table
#'
#' @param table List from `read_table()`.
#' @param arg String: its argument's name.
#' @param kept Logical vector: the rows to take.
#' @noRd
points_of_table <- function(table, arg, kept = NULL) {
  take <- function(values) if (is.null(kept)) values else values[kept]
  marks <- if (is.null(kept)) table$others else table$others[kept, , drop = FALSE]
  layer <- points_layer(take(table$x), take(table$y), arg, marks, rows = take(table$rows))
  layer$depths <- take(table$depths)
  layer$depth_column <- table$depth_column
  layer$of_cells <- table$holds == "cells" || table$holds == "spots" && has_labels(marks)
  with_table_unit(layer, table)
}

#' Whether a table's rows, if they are on a grid, are the corners of quadrats and not their centres
#'
#' That is how ForestGEO saves them, as `gx` and `gy` or with one column of habitats.
#'
#' @param table List from `read_table()`.
#' @noRd
holds_quadrats <- function(table) {
  of_stems <- c("sp", "species", "mnemonic", "dbh", "tag", "treeid", "stemid")
  identical(table$axes, c("gx", "gy")) && !any(name_keys(names(table$others)) %in% of_stems) ||
    identical(is_habitat_name(names(table$others)), TRUE)
}

# A `measured` layer has coordinates that came with their unit, and can be converted.
with_table_unit <- function(layer, table) {
  if (is.null(table$unit)) layer else replace(layer, c("unit", "measured"), list(table$unit, TRUE))
}

# Splits a table into numeric `x` and `y`, which may hold NA, and the `others`.
read_table <- function(data, arg, coords, preferred = coordinate_names) {
  check_limit(NROW(data), "points", arg)
  rows <- row_numbers(data, NROW(data))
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
  columns <- coordinate_columns(data, arg, coords, preferred)
  remark_on_columns(columns, data, arg)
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
  depth <- if (is.null(coords)) depth_column(data, columns)
  list(
    x = axis(columns$x), y = axis(columns$y), others = plain_columns(others[!is_filler(others)]),
    unit = unit_of_lengths(first, arg) %||% if (!is.null(columns$unit)) plural_unit(columns$unit),
    rows = rows, holds = columns$rows, axes = plain_names(names(data)[c(columns$x, columns$y)]),
    depths = if (!is.null(depth)) as.double(data[[depth]]),
    depth_column = if (!is.null(depth)) names(data)[[depth]]
  )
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

# Where coordinates fall on a regular axis, or NULL if they do not.
grid_axis <- function(values) {
  distinct <- sort(unique(values))
  span <- diff(range(distinct))
  gaps <- diff(distinct)
  gaps <- gaps[gaps > 1e-7 * span]
  if (length(gaps) == 0L) {
    return(list(index = rep(1, length(values)), count = 1, first = distinct[[1L]], step = NA))
  }
  steps <- sum(round(gaps / mean(gaps[gaps < 1.5 * min(gaps)])))
  position <- (values - distinct[[1L]]) / span * steps
  axis <- list(index = round(position) + 1, count = steps + 1, first = distinct[[1L]])
  if (max(abs(position - round(position))) <= 0.05) c(axis, step = span / steps)
}

# The grid of which each row of a table is a different cell, or NULL.
grid_cells <- function(x, y) {
  usable <- length(x) >= 2L && is.finite(sum(abs(x)) + sum(abs(y)))
  columns <- if (usable) grid_axis(x)
  rows <- if (usable) grid_axis(y)
  cell <- (columns$index - 1) * rows$count + rows$index
  if (length(cell) == 0L || anyDuplicated(cell)) {
    return(NULL)
  }
  step <- c(columns$step, rows$step)
  step[is.na(step)] <- step[!is.na(step)]
  dim <- c(rows$count, columns$count)
  list(
    cell = cell, dim = dim, filled = length(x) / prod(dim),
    first = c(columns$first, rows$first), step = step
  )
}

# The same, if the rows fill at `least` this share of it, and so are a map.
filled_grid <- function(x, y, least = 0.3) {
  cells <- grid_cells(x, y)
  if (!is.null(cells) && cells$filled >= least && min(cells$dim) >= 3L) cells
}

# `corner` is the lower left corner of the first cell.
image_from_grid <- function(cells, values, corner = cells$first - cells$step / 2) {
  extent <- rev(cells$dim) * cells$step
  new_image(
    values[match(seq_len(prod(cells$dim)), cells$cell)], cells$dim,
    c(corner[[1L]] + c(0, extent[[1L]]), corner[[2L]] + c(0, extent[[2L]]))
  )
}

fields_from_grid <- function(cells, columns, arg) {
  garbled <- vapply(columns, function(values) is.character(values) && are_text_numbers(values), NA)
  if (all(garbled)) refuse_text_numbers(columns[[1L]], names(columns)[[1L]], arg)
  if (any(garbled)) {
    inform(
      "dropped", "Text, and not used: ", quoted(names(columns)[garbled]), " of `", arg, "`. If it ",
      "should be numbers, look for decimal commas or words in it, and see `dec` and `na.strings`."
    )
    columns <- columns[!garbled]
  }
  Map(refuse_nested, columns, names(columns), arg)
  aside("`", arg, "` was read as a grid of ", cells$dim[[2L]], " by ", cells$dim[[1L]], " pixels.")
  numeric <- vapply(columns, is.numeric, NA)
  if (any(numeric) && !all(numeric)) {
    note("Not numbers, and not used: ", quoted(names(columns)[!numeric]), " of `", arg, "`.")
    columns <- columns[numeric]
  }
  fields_layer(lapply(columns, image_from_grid, cells = cells))
}
