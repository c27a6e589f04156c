# The values of cells or sites: columns of a table, a dense or sparse matrix, or an object's assay.

# The total of an assay is taken over no more genes than this, the most abundant.
most_in_total <- 2000L

#' The layer of the cells of `x`, and their `source` of values, which is NULL if that is their marks
#'
#' @param x The user's input.
#' @param request List from `new_request()`.
#' @param typed Flag: a column of categories holds their types.
#' @param arg String: its argument's name.
#' @param spots List from `named_spots()`, if another input has already named the sites `at`.
#' @noRd
read_cells_with_values <- function(x, request, typed = TRUE, arg = "x", spots = NULL) {
  if (is.null(request$at)) {
    if (is_bare(x, request$coords)) {
      abort(
        "input", "`", arg, "` has no coordinates. Give its sites or cells as `at`."
      )
    }
    return(
      list(
        layer = read_valued_points(x, arg, request, typed),
        source = if (is_cell_object(x)) assay_of(x)
      )
    )
  }
  if (!is_bare(x, request$coords) || is.null(dim(x))) {
    refuse_unused(request$at, "at", "a matrix of values without coordinates")
  }
  layer <- read_valued_points(request$at, "at", request, TRUE)
  if (is.data.frame(x)) x <- as.matrix(x[vapply(x, is_measured, NA)])
  cells <- if (is.null(spots$labels)) named_spots(request$at, layer, list(x)) else spots
  across <- !any(cells$labels %in% rownames(x)) &&
    (any(cells$labels %in% colnames(x)) || nrow(x) != cells$count && ncol(x) == cells$count)
  if (is.null(dimnames(x)[[2L - across]])) {
    labels <- list(dimnames(x)[[1L + across]], complete_names(NULL, dim(x)[[2L - across]]))
    dimnames(x) <- if (across) rev(labels) else labels
  }
  numbers <- matrix(
    seq_len(dim(x)[[1L + across]]), dimnames = list(dimnames(x)[[1L + across]], "n")
  )
  # One column goes through the matching by name, since the whole matrix can be too large to copy.
  rows <- as.vector(values_by_spot(numbers, arg, cells))
  if (anyNA(rows[layer$rows])) layer <- subset_points(layer, !is.na(rows[layer$rows]))
  list(layer = layer, source = list(matrix = x, across = across, rows = rows), spots = cells)
}

#' A layer of points, through all the checks of the reader
#'
#' @param data The user's input.
#' @param arg String: its argument's name.
#' @param request List from `new_request()`.
#' @param typed As for `read_cells_with_values()`.
#' @noRd
read_valued_points <- function(data, arg, request, typed = FALSE) {
  reading <- new_reading(request, typed = typed)
  if (!typed) reading$values <- request$mark %||% TRUE
  layer <- read_points(data, arg, reading, " with their values, as a table")
  reading["used"] <- list(c(reading$used, layer$default_mark))
  # A spot's row and column are its place once more, and would pass for counts.
  places <- setdiff(intersect(makers_columns$Visium, names(layer$marks)), reading$used)
  if (length(places) > 0L) layer$marks[places] <- NULL
  check_image(list(layer), reading)[[1L]]
}

#' The names that a layer's values go by
#'
#' @param cells List from `read_cells_with_values()`.
#' @noRd
value_names <- function(cells) {
  source <- cells$source
  c(if (!is.null(source)) dimnames(source$matrix)[[2L - source$across]], names(cells$layer$marks))
}

#' The `columns` that are wanted, and those that are `shared` in a total
#'
#' @param cells List from `read_cells_with_values()`, whose layer is cropped to the window.
#' @param wanted Strings from `value_names()`.
#' @param request List from `new_request()`.
#' @param totals Flag: a default total is of use.
#' @param second As for `settle_total()`.
#' @noRd
read_value_columns <- function(cells, wanted, request, totals, second = FALSE) {
  layer <- cells$layer
  source <- cells$source
  genes <- intersect(wanted, value_names(cells["source"]))
  own <- lapply(stats::setNames(nm = setdiff(wanted, genes)), function(name) {
    sparse_column(numeric_marks(layer, name))
  })
  all <- if (length(genes) > 0L) {
    matrix_columns(source, source$rows[layer$rows], genes, totals)
  } else if (totals && is.null(source)) {
    lapply(Filter(is.numeric, as.list(layer$marks)), sparse_column)
  }
  # All the columns of a matrix are of one kind.
  tested <- if (length(genes) > 0L) names(all) else wanted
  of_object <- identical(layer$source, "object") && length(genes) > 0L
  list(
    columns = c(all[genes], own)[wanted],
    shared = if (totals) settle_total(all, tested, length(layer$x), of_object, request, second)
  )
}

#' Columns of a matrix, as `sparse_column()` gives them
#'
#' @param source List of the `matrix`, and whether its cells run `across` it.
#' @param rows Integer vector: the cells to take.
#' @param genes Strings: the columns to take.
#' @param abundant Flag: add those that make up the total.
#' @noRd
matrix_columns <- function(source, rows, genes, abundant) {
  values <- source$matrix
  names <- dimnames(values)[[2L - source$across]]
  twice <- intersect(genes, names[duplicated(names)])
  if (length(twice) > 0L) {
    abort("input", "`x` has several genes named ", quoted(twice), ". Use make.unique().")
  }
  if (is.matrix(values) && !is_measured(values)) {
    abort("input", "The matrix `x` must hold numbers. Convert it.")
  }
  if (!is.matrix(values)) {
    need_package("Matrix", "Reading a sparse matrix")
    values <- Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), values)
  }
  taken <- match(genes, names)
  if (abundant) {
    sums <- if (is.matrix(values)) {
      list(colSums, rowSums)
    } else {
      list(Matrix::colSums, Matrix::rowSums)
    }
    taken <- union(taken, utils::head(order(-sums[[1L + source$across]](values)), most_in_total))
  }
  if (is.matrix(values)) {
    read <- function(k) {
      sparse_column(if (source$across) values[taken[[k]], rows] else values[rows, taken[[k]]])
    }
  } else {
    values <- if (source$across) {
      Matrix::t(values[taken, rows, drop = FALSE])
    } else {
      values[rows, taken, drop = FALSE]
    }
    read <- function(k) {
      at <- values@p[[k]] + seq_len(values@p[[k + 1L]] - values@p[[k]])
      column <- list(cells = values@i[at] + 1L, values = values@x[at])
      if (length(at) < length(rows) / 2) {
        column
      } else {
        sparse_column(dense_values(column, length(rows)))
      }
    }
  }
  columns <- stats::setNames(lapply(seq_along(taken), read), names[taken])
  if (any(vapply(columns, function(column) any(is.infinite(column$values)), NA))) {
    abort("input", "The values of `x` include infinite ones. Set them to NA.")
  }
  columns
}

#' What `nuisance` holds at some points, as a named list of vectors
#'
#' @param cells List from `read_cells_with_values()`.
#' @param request List from `new_request()`.
#' @noRd
nuisance_at <- function(cells, request) {
  layer <- cells$layer
  given <- request$nuisance
  of_columns <- is.character(given) && !isTRUE(length(given) == cells$spots$count)
  if (!is.null(cells$spots) && is_bare(given, request$coords) && !of_columns) {
    layer <- bare_layer(given, "nuisance", cells$spots, layer)
    given <- names(layer$marks)
  }
  nuisance <- read_terms(given, request$coords)
  if (!is.null(nuisance)) common_reference(list(layer, nuisance))
  if (asks_for_total(request, names(layer$marks))) nuisance$terms$total <- NULL
  Map(function(term, name) {
    if (term$kind == "column") {
      layer$marks <- stats::setNames(mark_column(layer, name, "nuisance"), name)
    }
    values <- term_values(term, layer)
    if (is.numeric(values)) as.double(values) else as_types(values, "nuisance")
  }, nuisance$terms, names(nuisance$terms))
}

#' The values of some cells, with what is allowed for
#'
#' @param cells,wanted,request As for `read_value_columns()`.
#' @param used Integer vector: the cells whose values are tested. NULL for all.
#' @return The `columns`, those `shared` in a total, whether that was `open`, the nuisance `terms`,
#'   and which cells are `known`.
#' @noRd
read_values <- function(cells, wanted, request, used = NULL) {
  terms <- nuisance_at(cells, request)
  # If `nuisance` has a numeric term, it may be the depth, so no total is added.
  open <- asks_for_total(request, names(cells$layer$marks)) || !any(vapply(terms, is.numeric, NA))
  found <- read_value_columns(cells, wanted, request, open)
  known <- !Reduce(`|`, lapply(terms, is.na), logical(length(cells$layer$x)))
  if (!any(known)) abort("sparse", "`nuisance` is NA at every point. Check that it covers them.")
  lost <- sum(!known[used %||% TRUE])
  if (lost > 0L) {
    warn(
      "dropped", "Left out for a missing value (NA) of `nuisance`: ", counted(lost, "point"), "."
    )
  }
  c(found, list(terms = terms, known = known, open = open))
}
