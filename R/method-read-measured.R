# Which inputs are values at points or polygons, and which question they ask.

#' The design of values at the same sites or against their neighbours; NULL for any other inputs
#'
#' @param x,y,labels,request,many As for `read_design()`.
#' @noRd
read_measured_design <- function(x, y, labels, request, many) {
  read <- measured_reader(x, y, request, many)
  if (!identical(read, design_of_values) && !identical(read, design_of_marks)) {
    refuse_unused(request$contact, "contact", "values against their neighbours")
  }
  if (!is.null(read)) {
    refuse_unused(request$trend, "trend", "two point patterns")
    read(x, y, labels, request, many)
  }
}

# The function that makes the design of these inputs, or NULL.
measured_reader <- function(x, y, request, many) {
  mark <- request$mark
  if (!is.null(request$values)) {
    design_of_values
  } else if (is.null(y) && length(mark) > 1L && are_values(x, mark, request)) {
    if (is.null(request$r) || many) design_of_sites else design_of_marks
  } else if (is.null(y)) {
    if (many && is.null(mark %||% request$plain) && has_site_values(x, request)) design_of_sites
  } else if (!many && length(mark) %in% 1:2 && holds_points(y, request) && !is_raster(x)) {
    reader_of_two_patterns(x, y, request)
  } else if (is.null(request$by) && are_areas(x, if (many) mark else mark[1L])) {
    design_of_areas
  }
}

# Whether the columns in `mark` are measurements. Columns of 0 and 1 are types, but for districts.
are_values <- function(x, mark, request) {
  columns <- if (is.matrix(x)) {
    as.data.frame(x[, colnames(x) %in% mark, drop = FALSE])
  } else {
    columns_of(x)
  }
  if (is_cell_object(x) || !is.null(request$at) && is_bare(x, request$coords)) {
    return(any(mark %in% c(rownames(x), if (!is_cell_object(x)) colnames(x))))
  }
  columns <- as.list(columns)[names(columns) %in% c(mark, make.names(mark))]
  of_numbers <- vapply(
    columns, function(values) is.numeric(values) && length(unique(values)) > 3L, NA
  )
  any(of_numbers) || length(columns) > 0L && !all(are_flags(columns)) &&
    all(vapply(columns, is.numeric, NA)) || are_areas(x, NULL, mark)
}

#' Whether polygons are districts with values, and not the outlines of cells
#'
#' @param data Any input.
#' @param named,columns Strings, TRUE or NULL: the columns that the user has named, which settles
#'   it, and those to look for.
#' @noRd
are_areas <- function(data, named, columns = named) {
  !is.null(area_columns(data, columns)) &&
    (!is.null(named) || share_borders(polygon_vertices(data, "x")) || !are_outlines(data))
}

# Whether one input of rs_pairs() is columns of numbers at scattered sites, with no column of types.
has_site_values <- function(x, request) {
  if (!is.null(request$at)) {
    return(
      is_bare(x, request$coords) && !is.null(dim(x)) && is_scattered(request$at, "at", request)
    )
  }
  if (!is.null(shape_kind(x))) {
    return(length(area_columns(x)) > 1L && are_areas(x, NULL))
  }
  columns <- if (is.matrix(x)) as.data.frame(x) else columns_of(x)
  could_be <- function(columns) {
    sum(vapply(columns, is.numeric, NA)) > 1L &&
      sum(vapply(columns, function(one) has_labels(list(one)), NA)) != 1L
  }
  if (!could_be(as.list(columns)) || !is.null(request$among) || !is.null(request$r)) {
    return(FALSE)
  }
  layer <- silently(read_layer(x, "x", request$coords))
  marks <- as.list(layer$marks)
  could_be(marks) && !holds_cells(layer) &&
    sum(are_flags(marks) & vapply(marks, is_measured, NA)) < 2L &&
    is.null(find_spot_lattice(layer))
}

is_scattered <- function(data, arg, request) {
  is.null(find_spot_lattice(silently(read_layer(data, arg, request$coords, grid = FALSE))))
}

holds_points <- function(y, request) {
  if (!is.null(shape_kind(y))) {
    return(!is.null(request$r) && is.null(request$by) && are_outlines(y))
  }
  inherits(y, c("ppp", "sf", "sfc", "SpatVector")) || is_cell_object(y) ||
    is_table(y) && !is_bare(y, request$coords) &&
      (!is.null(request$r) || silently(read_layer(y, "y", request$coords))$kind == "points")
}

# Marks against points. Samples of a field at other sites are kriged, as are any with a `method`.
reader_of_two_patterns <- function(x, y, request) {
  if (!is.null(request$r)) {
    return(design_of_marks)
  }
  layers <- silently(Map(read_layer, list(x, y), c("x", "y"), list(request$coords), FALSE))
  marks <- as.list(layers[[2L]]$marks)
  sampled <- if (isTRUE(request$mark)) any(vapply(marks, is_measured, NA)) else
    length(request$mark) == 2L || any(c(request$mark, make.names(request$mark)) %in% names(marks))
  if (!sampled) {
    return(design_of_marks)
  }
  on_lattice <- identical(request$method, spot_method) && !is.null(find_spot_lattice(layers[[2L]]))
  shared <- identical(layers[[1L]][c("x", "y")], layers[[2L]][c("x", "y")])
  if (shared && !on_lattice && is.null(request$statistic) &&
        isTRUE(request$method %in% site_methods)) {
    design_of_shared_sites
  }
}
