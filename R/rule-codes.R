# Numbers that are codes: of classes, or for "no data".

# Amounts have tails, in which values occur only once. Of codes, under this share do.
rare_codes <- 0.05

#' A column in `nuisance` whose whole numbers repeat like codes
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_codes <- function(layer, reading) {
  columns <- as.list(layer$marks)[are_named(layer$marks, reading$nuisance)]
  name <- names(Filter(repeats_like_codes, columns))[1L]
  if (length(name) > 0L && !is.na(name)) {
    column <- paste0(user_code(layer$arg), "[[", encodeString(name, quote = "\""), "]]")
    list(
      why = c(
        "Column ", quoted(name), " in `nuisance` holds whole numbers that repeat like codes"
      ),
      advice = c(
        "Say which they are by the column's class.\n* Classes, such as cores or fields of view:",
        "\n    ", column, " <- factor(", column, ")\n* Amounts:\n    ",
        column, " <- I(", column, ")"
      )
    )
  }
}

#' Whether a column holds plain whole numbers, of which nearly each occurs several times
#'
#' @param values A column. With two values, an amount and a class are the same thing.
#' @noRd
repeats_like_codes <- function(values) {
  if (!is.numeric(values) || is.object(values) || has_fractions(values)) {
    return(FALSE)
  }
  counts <- tabulate(match(values, unique(values[!is.na(values)])))
  length(counts) > 2L && mean(counts == 1L) < rare_codes
}

#' A tested column, or a map, that holds a code for "no data"
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_no_data <- function(layer, reading) {
  marks <- layer$marks
  if (layer$kind == "points" && is.null(marks)) {
    return(NULL)
  }
  of_raster <- layer$kind == "fields" && is.null(layer$polygons)
  columns <- if (of_raster) lapply(layer$images, `[[`, "v") else layer$polygons$columns
  if (layer$kind == "points") {
    columns <- marks[are_named(marks, reading$used) | are_named(marks, reading$values)]
  }
  codes <- lapply(columns, no_data_code)
  at <- match(TRUE, lengths(codes) > 0L)
  if (is.na(at)) {
    return(NULL)
  }
  name <- names(columns)[at]
  code <- user_code(layer$arg)
  # The result of a call cannot be assigned to.
  if (grepl("\\(| [-+*/] |[/^]", code)) code <- layer$arg
  if (!of_raster) {
    path <- unique(c(if (identical(layer$source, "ppp")) "marks", name))
    path <- vapply(lapply(path, as.name), deparse, "", backtick = TRUE)
    code <- paste(c(code, path), collapse = "$")
  }
  # Rounding towards zero makes the comparison hold in single precision too.
  bound <- number(sign(codes[[at]]) * min(trunc(abs(codes[[at]])), no_real_value), 15L)
  # A map, or a vector of terra, would lose the class that I() gives.
  keeps_classes <- !is.null(layer[["axes"]]) || isTRUE(layer$source %in% c("ppp", "object"))
  moved <- if (abs(codes[[at]]) < no_real_value) " + 0.5" else c(" / ", number(abs(codes[[at]])))
  list(
    why = c(
      "`", layer$arg, "` holds ", number(codes[[at]], 10L),
      if (!is.null(name)) c(" in ", quoted(name)),
      ", far from its other values, as a code for \"no data\" would be"
    ),
    advice = c(
      "Say which it is.\n* No data:\n    ", code, "[", code,
      if (codes[[at]] < 0) " <= " else " >= ", bound,
      "] <- NA\n* A real value:\n    ", code, " <- ",
      if (keeps_classes) c("I(", code, ")") else c(code, moved)
    )
  )
}

# From this size on, a number is the fill value of a file of floating-point numbers.
no_real_value <- 1e19

#' The code for "no data" that is nearest to the other values, or NULL
#'
#' A code is one of the usual numbers. It lies farther from the other values than they spread, or
#' is the only kind of negative value.
#'
#' @param values A column or a matrix. One that is wrapped in `I()` is taken as it is.
#' @noRd
no_data_code <- function(values) {
  if (!is.numeric(values) || inherits(values, "AsIs") || all(is.na(values))) {
    return(NULL)
  }
  values <- unclass(values)
  ends <- as.double(c(min(values, na.rm = TRUE), max(values, na.rm = TRUE)))
  for (side in c(-1, 1)[is_usual_code(ends)]) {
    distinct <- sort(side * unique(as.double(values)))
    # A file has one fill value. Many huge numbers are data in a small unit.
    usual <- distinct > 0 & is_usual_code(side * distinct) &
      (distinct < no_real_value | distinct == max(distinct))
    rest <- distinct[seq_len(max(which(!usual), 0L))]
    code <- distinct[length(rest) + 1L]
    # A mask has only two values, of which the second is often the largest of its type.
    if (length(rest) <= (side > 0) || is.na(code)) next
    if (code - max(rest) > diff(range(rest)) || side < 0 && max(rest) <= 0) {
      return(side * code)
    }
  }
}

# Nines, a long run of another digit, or an end of the range of a type of number.
is_usual_code <- function(values) {
  digits <- sub("\\.?0*$", "", sprintf("%.2f", values))
  grepl("^(-99|-?999+)(\\.9+)?$|^-([1-8])\\3{3,}$", digits) |
    values %in% c(outer(c(-2^15, 2^15, 2^16, -2^31, 2^31, 2^32), -1:1, `+`)) |
    is.finite(values) & abs(values) >= no_real_value
}
