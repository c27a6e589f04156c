# What columns that share a total are measured against.

#' The sums of halves of some columns, in enough splits to part any two of them
#'
#' Two shares of one total are related by it. Shares of two separate halves are not.
#'
#' @param columns Named list from `sparse_column()`.
#' @param count Whole number: the rows.
#' @param first Strings: the names that are dealt out first. The others follow by their abundance.
#' @return The `references`, a matrix with two columns for each split, and for each name its
#'   `halves`: the reference that holds it in each split.
#' @noRd
split_references <- function(columns, count, first = NULL) {
  sums <- vapply(columns, function(column) sum(column$values, na.rm = TRUE), 0)
  names <- union(first, names(columns)[order(-sums)])
  ranks <- seq_along(names) - 1L
  splits <- seq_len(ceiling(log2(length(names))))
  # Each split parts the columns whose ranks differ in one more binary digit.
  halves <- lapply(stats::setNames(ranks, names), function(rank) {
    digits <- rank %/% 2^(splits - 1L) %% 2
    as.integer(2L * splits - 1L + (digits[[1L]] + digits * (splits > 1L)) %% 2)
  })
  references <- matrix(0, count, 2L * length(splits))
  for (i in seq_along(columns)) {
    rows <- columns[[i]]$cells %||% TRUE
    own <- halves[[names(columns)[[i]]]]
    references[rows, own] <- references[rows, own] + (columns[[i]]$values %|% 0)
  }
  list(references = references, halves = halves)
}

#' The total of some columns, in the form of `split_references()`
#'
#' @param columns,count As for `split_references()`.
#' @param names Strings: the columns that are measured against it.
#' @noRd
whole_reference <- function(columns, count, names = base::names(columns)) {
  halves <- stats::setNames(rep(list(1L), length(names)), names)
  list(references = cbind(sum_of_columns(columns, count)), halves = halves)
}

# A column whose slope is this many standard errors from the median is left out of a steady total.
most_departure <- 3

#' The columns that change near some types as the median column does. At least half are kept.
#'
#' If many columns rise near a type, so does their total, and all the others would seem to fall.
#'
#' @param columns Named list from `sparse_column()`.
#' @param nearness Matrix: each cell's neighbours of each type.
#' @param strata Integer vector: the cells that share a mean, or NA for those that are not tested.
#' @noRd
steady_columns <- function(columns, nearness, strata) {
  total <- sum_of_columns(columns, length(strata)) * !is.na(strata)
  strata <- match(strata, unique(strata))
  means <- rowsum(total * nearness, strata) / pmax(drop(rowsum(total, strata)), 1e-300)
  nearness <- (nearness - means[strata, , drop = FALSE]) * (total > 0)
  sums <- vapply(columns, function(column) {
    rows <- column$cells %||% TRUE
    values <- column$values %|% 0
    c(sum(values[total[rows] > 0]), crossprod(nearness[rows, , drop = FALSE], values))
  }, numeric(1L + ncol(nearness)))
  # As in a Poisson regression with the total as its offset.
  information <- outer(colSums(total * nearness^2), sums[1L, ] / sum(total))
  slopes <- sums[-1L, , drop = FALSE] / information
  departures <- abs(slopes - apply(slopes, 1L, stats::median, na.rm = TRUE)) * sqrt(information)
  worst <- apply(replace(departures, is.na(departures), 0), 2L, max)
  columns[worst <= max(most_departure, stats::median(worst))]
}
