# Values on cells as Rust takes them. Thousands of layers share a few groups of cells, and columns
# that stay sparse, so a layer only names its group and its column.

#' The `layers`, `groups` and `columns` of some values and types
#'
#' @param cells The layer of all the cells.
#' @param sides Data frame with a row for each layer: its `type`, and its `value` or NA.
#' @param members Named list of integer vectors: the cells of each type.
#' @param places As for `neighbour_design()`.
#' @param found List from `read_values()`, with any totals from `totals_of_cells()`.
#' @param strata Integer vector: the cells that share a mean.
#' @noRd
measurements_of <- function(cells, sides, members, places, found, strata) {
  groups <- list()
  columns <- found$columns
  count <- length(cells$x)
  group_number <- function(key, own, ...) {
    if (is.null(groups[[key]])) groups[[key]] <<- new_group(cells, own, ...)
    match(key, names(groups))
  }
  of_type <- function(type, own) {
    if (is.null(places)) {
      return(
        list(
          role = "points", group = group_number(paste("points", type), own), varying = length(own)
        )
      )
    }
    ground <- sort(union(places, own))
    columns <<- c(columns, list(list(cells = own, values = rep(1, length(own)))))
    key <- paste("places", if (length(ground) > length(places)) type)
    list(
      role = "type", group = group_number(key, ground), column = length(columns),
      varying = length(own)
    )
  }
  of_value <- function(type, own, name) {
    column <- columns[[name]]
    values <- dense_values(column, count)
    key <- paste("values", type, if (anyNA(column$values)) hash(which(is.na(values))))
    own <- own[found$known[own] & !is.na(values[own])]
    group_with <- function(reference) {
      total <- if (!is.na(reference)) list(total = found$references[, reference])
      group_number(paste(key, reference), own, strata, c(found$terms, total))
    }
    # Each split that no test needs takes the group of one that is needed.
    references <- found$halves[[name]]
    needed <- found$splits[[name]] %||% 1L
    used <- replace(rep(needed[[1L]], max(length(references), 1L)), needed, needed)
    numbers <- vapply((references %||% NA)[used], group_with, 0L)
    values <- values[own]
    list(
      role = "value", group = numbers, references = references,
      column = match(name, names(columns)), size = length(values), varying = sum(values != 0),
      scale = if (anyNA(sides$value)) scale_in(groups[[numbers[[1L]]]], values)
    )
  }
  layers <- Map(function(type, value) {
    own <- members[[type]]
    layer <- if (is.na(value)) {
      c(of_type(type, own), size = length(own))
    } else {
      of_value(type, own, value)
    }
    c(replace(layer, "size", as.double(layer$size)), list(type = type, value = value))
  }, sides$type, sides$value)
  whole_sets <- lengths(members[sides$type])
  if (any(vapply(layers, `[[`, 0, "size") < whole_sets)) {
    note("Cells with a missing value (NA) are left out of that value's tests, and of their counts.")
  }
  list(
    layers = stats::setNames(layers, layer_name(sides$value, sides$type)), groups = unname(groups),
    columns = unname(columns)
  )
}

#' Some cells, with a `basis` of what is fitted to their values in each of their `strata`
#'
#' @param cells The layer of all the cells.
#' @param own Increasing integer vector: those of the group.
#' @param strata Integer vector for all the cells, or NULL for one stratum.
#' @param terms Named list of vectors for all the cells. Those of numbers are fitted.
#' @noRd
new_group <- function(cells, own, strata = NULL, terms = NULL) {
  strata <- if (is.null(strata)) rep(1L, length(own)) else match(strata[own], unique(strata[own]))
  terms <- Filter(is.numeric, terms)
  rows <- split(seq_along(own), strata)
  parts <- lapply(rows, function(at) {
    basis_of(
      qr(nuisance_design(if (length(at) >= fewest_to_whiten + length(terms)) terms, own[at]))
    )
  })
  basis <- matrix(0, length(own), max(vapply(parts, ncol, 0L), 1L))
  for (i in seq_along(parts)) basis[rows[[i]], seq_len(ncol(parts[[i]]))] <- parts[[i]]
  list(x = cells$x[own], y = cells$y[own], cells = as.integer(own), strata = strata, basis = basis)
}

#' The `mean` of some values, and the standard deviation `sd` of what their fit leaves
#'
#' @param group List from `new_group()`.
#' @param values Numeric vector, one for each of its cells.
#' @noRd
scale_in <- function(group, values) {
  fitted <- rowSums(
    group$basis * rowsum(group$basis * values, group$strata)[group$strata, , drop = FALSE]
  )
  c(mean = mean(values), sd = sqrt(mean((values - fitted)^2)))
}
