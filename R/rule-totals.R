# Counts that share a sequencing depth all rise and fall together. Their total is allowed for by
# default.

# With fewer columns, their total cannot tell the depth from the columns themselves.
fewest_counted <- 10L
# With fewer than this, it still follows the patches of single columns.
enough_counted <- 50L
rough_total <- paste(
  " So few columns give a rough total, which can leave weak relations that are not real. If you",
  "have the total of all genes, give it as `nuisance`."
)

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

#' Those of some columns that are counts, whole or scaled; none if the columns are not mainly such
#'
#' @param columns Named list from `sparse_column()`.
#' @param of_matrix Flag: they came as a matrix. A table's counts must show themselves by their
#'   zeros.
#' @noRd
count_columns <- function(columns, of_matrix) {
  is_count <- function(column) {
    values <- column$values[!is.na(column$values)]
    zeros <- if (is.null(column$cells)) mean(values == 0) else 1
    length(values) > 0L && min(values) >= 0 && max(values) != 1 &&
      (zeros > 0.05 || (of_matrix || zeros > 0) && !has_fractions(values))
  }
  found <- vapply(columns, is_count, NA)
  columns[found & sum(found) > sum(lengths(lapply(columns, `[[`, "values")) > 0L) / 2]
}

#' The default nuisance of some columns: each cell's `total`, and each column's `loading` on it; or
#' NULL
#'
#' @param columns,of_matrix As for `count_columns()`.
#' @param count Whole number: the cells.
#' @param request List from `new_request()`.
#' @param noun String: what the cells are called.
#' @noRd
default_totals <- function(columns, of_matrix, count, request, noun) {
  counts <- if (is.null(request$raw)) count_columns(columns, of_matrix)
  if (length(counts) < fewest_counted) {
    if (length(counts) > 1L && is.null(request$nuisance)) {
      note(
        "If these are counts that share a sequencing depth, that alone relates them. Give each ",
        noun,
        "'s total as `nuisance`, or give all the genes."
      )
    }
    return(NULL)
  }
  totals <- weighted_total(counts, count)
  if (!is.null(totals)) {
    inform(
      c("totals", "cleaned"), "The values are read as counts, so each ", noun, "'s total over ",
      counted(length(counts), "column"),
      " is allowed for. nuisance = FALSE tests them as they are.",
      if (length(counts) < enough_counted) rough_total
    )
  }
  totals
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
#' @param totals List from `default_totals()`.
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
  totals <- default_totals(columns, !is.null(request$at), length(x$x), request, "spot")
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
