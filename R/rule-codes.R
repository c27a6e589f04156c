# Whole numbers can be amounts or the codes of classes, and `nuisance` treats the two differently.

# Amounts have tails, in which values occur only once. Of codes, under this share do.
rare_codes <- 0.05

#' A column in `nuisance` whose whole numbers repeat like codes
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_codes <- function(layer, reading) {
  columns <- as.list(layer$marks)[names(layer$marks) %in% make.names(reading$nuisance) |
                                    names(layer$marks) %in% reading$nuisance]
  name <- names(Filter(repeats_like_codes, columns))[1L]
  if (length(name) > 0L && !is.na(name)) {
    column <- paste0(user_code(layer$arg), "[[", encodeString(name, quote = "\""), "]]")
    list(
      why = c(
        "Column ", quoted(name), " in `nuisance` holds whole numbers that repeat like codes"
      ),
      advice = c(
        "Say which they are by the column's class.\n* Classes, such as cores or fields of view:",
        "\n    ", column, " <- factor(", column, ")\n* Amounts:\n    ", column, " <- I(", column, ")"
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
