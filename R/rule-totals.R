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
  sums <- Reduce(function(sums, column) sums + dense_values(column, count), columns, 0)
  length(columns) > 1L && isTRUE(stats::sd(sums, TRUE) < 0.01 * mean(sums, na.rm = TRUE))
}

#' The columns that share a total, which may be none. If the data cannot say, the user is asked.
#'
#' @param columns Named list from `sparse_column()`: all the numbers of the input.
#' @param tested Strings: those of them that are tested.
#' @param count Whole number: the rows.
#' @param of_object Flag: they are the assay of a single-cell object.
#' @param request List from `new_request()`.
#' @noRd
settle_total <- function(columns, tested, count, of_object, request) {
  counts <- are_counts(columns, tested)
  asked <- asks_for_total(request, names(columns))
  closed <- is.null(request$raw) && have_constant_sum(columns, count)
  why <- if (closed) "the rows have a constant sum" else "they are a single-cell object's counts"
  if (asked || is.null(request$raw) && (closed || of_object && sum(counts) >= fewest_counted)) {
    shared <- if (closed || !any(counts)) columns else columns[counts]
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

#' Each cell's `total` and each column's `loading` on it, if the columns share one; or NULL
#'
#' @param columns,tested,count,of_object,request As for `settle_total()`.
#' @noRd
read_totals <- function(columns, tested, count, of_object, request) {
  shared <- settle_total(columns, tested, count, of_object, request)
  if (length(shared) > 0L) weighted_total(shared, count)
}

#' The total of counts in which each column weighs by what it says of the depth, or NULL if it is
#' flat
#'
#' A plain total follows the few most abundant genes, and would pass their patches on to all others.
#' The weight is a column's mean over its variance at a given depth, which is 1 for Poisson counts.
#'
#' @param columns Named list from `sparse_column()`.
#' @param count Whole number: the cells.
#' @noRd
weighted_total <- function(columns, count) {
  columns <- lapply(columns, function(column) {
    replace(column, "values", list(replace(column$values, is.na(column$values), 0)))
  })
  mean_of <- function(term) vapply(columns, function(column) sum(term(column)), 0) / count
  means <- mean_of(function(column) column$values)
  variances <- pmax(mean_of(function(column) column$values^2) - means^2, 0)
  fit <- function(weights) {
    weights[!is.finite(weights)] <- 0
    total <- numeric(count)
    for (i in seq_along(columns)) {
      at <- columns[[i]]$cells %||% TRUE
      total[at] <- total[at] + weights[[i]] * columns[[i]]$values
    }
    centred <- total - mean(total)
    shared <- mean_of(function(column) column$values * centred[column$cells %||% TRUE])
    slopes <- shared / mean(centred^2)
    list(
      total = total, shares = pmin(pmax(slopes * weights, 0), 0.5),
      left = variances - slopes * shared
    )
  }
  first <- fit(means / variances)
  final <- fit(means / pmax(first$left / (1 - first$shares), variances / 100))
  if (!anyNA(final$shares)) {
    list(
      total = final$total * sum(means) / mean(final$total),
      loading = sqrt(final$shares / (1 - final$shares))
    )
  }
}

#' The loadings of some named columns, which are 0 for those that are not in the total
#'
#' @param totals List from `read_totals()`.
#' @param names Strings.
#' @noRd
loadings_of <- function(totals, names) {
  unname(c(totals$loading, 0)[match(names, names(totals$loading), length(totals$loading) + 1L)])
}

#' The layer of the spots' totals, if their values are counts; or NULL
#'
#' @param tables List of the layers of points, `x` and perhaps `y`, that hold the values.
#' @param fields List of the same layers as images.
#' @param images_of Function from `spot_imager()`.
#' @param request List from `new_request()`.
#' @noRd
spot_totals <- function(tables, fields, images_of, request) {
  x <- tables[[1L]]
  same_spots <- Filter(function(layer) identical(layer[c("x", "y")], x[c("x", "y")]), tables)
  columns <- do.call(
    c, lapply(unname(same_spots), function(layer) Filter(is.numeric, as.list(layer$marks)))
  )
  columns <- lapply(columns[!duplicated(names(columns))], sparse_column)
  totals <- read_totals(columns, names(columns), length(x$x), FALSE, request)
  if (!is.null(totals)) {
    loadings <- lapply(fields[c(1L, length(fields))], function(layer) {
      loadings_of(totals, names(layer$images))
    })
    layer <- fields_layer(images_of(x, list(total = totals$total)), x$crs, x$unit)
    c(layer, list(arg = "nuisance", loadings = unname(loadings)))
  }
}

# Counts do not jump with their total, and the search would take most of a table's time.
seeks_jumps <- function(unit) is.null(unit$nuisance[["loadings"]])
