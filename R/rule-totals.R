# Counts that share a depth all rise and fall together, and proportions against each other.

# With fewer columns, their total cannot tell the depth from the columns themselves.
fewest_counted <- 4L

#' A column as its `values`, and the `cells` that have them if most others are zero
#'
#' @param values Numeric or logical vector.
#' @noRd
sparse_column <- function(values) {
  values <- as.double(values)
  cells <- which(values != 0 | is.na(values))
  if (length(cells) < length(values) / 2) {
    list(cells = cells, values = values[cells])
  } else {
    list(values = values)
  }
}

dense_values <- function(column, count) {
  if (is.null(column$cells)) column$values else replace(numeric(count), column$cells, column$values)
}

#' Each row's sum, in which a missing value is zero
#'
#' @param columns List from `sparse_column()`.
#' @param count Whole number: the rows.
#' @noRd
sum_of_columns <- function(columns, count) {
  sums <- numeric(count)
  for (column in columns) {
    rows <- column$cells %||% TRUE
    sums[rows] <- sums[rows] + (column$values %|% 0)
  }
  sums
}

#' Which columns could be counts: whole or, by their zeros, scaled
#'
#' @param columns Named list from `sparse_column()`.
#' @param tested Strings: the columns that are tested. The other whole numbers of a table, such as
#'   heights or years, are counts only if they have zeros.
#' @noRd
are_counts <- function(columns, tested) {
  is_count <- function(column, is_tested) {
    values <- column$values[!is.na(column$values)]
    zeros <- if (is.null(column$cells)) mean(values == 0) else 1
    length(values) > 0L && min(values) >= 0 && max(values) != 1 &&
      (zeros > 0.05 || (is_tested || zeros > 0) && !has_fractions(values))
  }
  unlist(Map(is_count, columns, names(columns) %in% tested))
}

#' Whether all the rows have one sum, but for rounding
#'
#' @param columns Named list from `sparse_column()`.
#' @param count Whole number: the rows.
#' @noRd
have_constant_sum <- function(columns, count) {
  sums <- sum_of_columns(columns, count)
  # A row with nothing in it has no proportions.
  sums <- sums[sums != 0]
  spreads <- vapply(utils::head(columns, 50L), function(column) stats::sd(column$values, TRUE), 0)
  length(columns) > 1L &&
    isTRUE(stats::sd(sums) < min(0.01 * mean(sums), max(spreads, 0, na.rm = TRUE) / 2))
}

#' The columns that share a total, which may be none. If the data cannot say, the user is asked.
#'
#' @param columns Named list from `sparse_column()`: all the numbers of the input.
#' @param tested Strings: those of them that are tested.
#' @param count Whole number: the rows.
#' @param of_object Flag: they are the assay of a single-cell object.
#' @param request List from `new_request()`.
#' @param second Flag: they are the second of two tables, for which "total" holds only of counts.
#' @noRd
settle_total <- function(columns, tested, count, of_object, request, second = FALSE) {
  counts <- are_counts(columns, tested)
  asked <- asks_for_total(request, names(columns)) && (!second || sum(counts) >= fewest_counted)
  closed <- is.null(request$raw) && have_constant_sum(columns, count)
  why <- if (closed) "the rows have a constant sum" else "they are a single-cell object's counts"
  if (asked || is.null(request$raw) && (closed || of_object && sum(counts) >= fewest_counted)) {
    shared <- if (closed || !any(counts)) columns else columns[counts]
    if (length(shared) < fewest_counted) refuse_few_shares(length(shared))
    what <- c("Each row's total over ", counted(length(shared), "column"), " was allowed for")
    if (!asked) inform(c("totals", "cleaned"), what, ". nuisance = FALSE tests them as they are.")
    decide(what, if (!asked) why, "nuisance")
    return(shared)
  }
  of_counts <- sum(counts[names(columns) %in% tested]) >= min(length(tested), 2L)
  if (sum(counts) >= fewest_counted && of_counts) {
    if (is.null(request$raw)) ask_total(sum(counts))
    decide("The counts were tested as they are, with no total allowed for", NULL, "nuisance")
  }
  NULL
}

#' Whether `nuisance` asks for the total of the columns, and names no column of that name
#'
#' @param request List from `new_request()`.
#' @param names Strings: the input's columns.
#' @noRd
asks_for_total <- function(request, names) {
  "total" %in% setdiff(nuisance_columns(request$nuisance), names)
}

ask_total <- function(count) {
  choices <- list(
    "They do, as genes share a sequencing depth and species a sampling effort" = "total",
    "They do not, as for concentrations that were measured one by one" = FALSE
  )
  ask("nuisance", choices = choices, kinds = "total", c(
    "The values hold ", counted(count, "column"), " of counts. If those share a total, that alone ",
    "relates them. A column of totals can be named too."
  ))
}

refuse_few_shares <- function(count) {
  abort(
    c("total", "argument"), "The total has only ", counted(count, "column"), ". It takes ",
    fewest_counted, " to measure two of them against separate parts of it. Give the other ",
    "columns too, or test these as they are with nuisance = FALSE."
  )
}
