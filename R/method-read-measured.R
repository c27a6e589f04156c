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
  } else if (are_two_tables(x, y, request, many)) {
    design_of_sites
  } else if (!many && length(mark) %in% 1:2 && holds_points(y, request) && !is_raster(x)) {
    reader_of_two_patterns(x, y, request)
  } else if (is.null(request$by) && are_areas(x, if (many) mark else mark[1L])) {
    design_of_areas
  }
}

# The paper's methods shift a map, which the second of two columns then becomes.
takes_one_as_map <- function(x, request) {
  length(request$mark) == 2L && is.null(request$r %||% request$at) && !takes_scales(request) &&
    !identical(request$method, "neighbours") && are_values(x, request$mark, request)
}

# Whether both inputs are columns of numbers: at the sites `at`, or each at its own.
are_two_tables <- function(x, y, request, many) {
  if (!takes_scales(request) || !is.null(request$plain %||% request$r)) {
    return(FALSE)
  }
  if (!is.null(request$at)) {
    are_amounts <- function(data) is_bare(data, request$coords) && !is_categorical(data)
    return(are_amounts(x) && are_amounts(y))
  }
  if (!many || !can_hold_spots(y) || !is.null(shape_kind(x) %||% shape_kind(y))) {
    return(FALSE)
  }
  layer_of <- function(data, ...) silently(read_layer(data, "y", request$coords, ...))
  if (is.null(request$mark)) {
    # Against a table of pixels, scattered points are tested for where they lie.
    has_site_values(x, request) &&
      (is_points(layer_of(y)) || !is.null(find_spot_lattice(layer_of(x, grid = FALSE))))
  } else {
    are_values(x, request$mark, request)
  }
}

# Whether the columns in `mark` are measurements. Columns of 0 and 1 are types, but for districts.
are_values <- function(x, mark, request) {
  columns <- if (is.matrix(x)) {
    as.data.frame(x[, colnames(x) %in% mark, drop = FALSE])
  } else {
    columns_of(x)
  }
  if (is_cell_object(x) && any(mark %in% rownames(x)) ||
        !is.null(request$at) && is_bare(x, request$coords)) {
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

# Whether one input of rs_pairs() is columns of numbers at sites, with no column of types.
has_site_values <- function(x, request) {
  # The paper's methods take values on a lattice as maps.
  suits <- function(sites) takes_scales(request) || is.null(find_spot_lattice(sites))
  layer_of <- function(data, arg) silently(read_layer(data, arg, request$coords, grid = FALSE))
  if (!is.null(request$at)) {
    return(is_bare(x, request$coords) && !is.null(dim(x)) && suits(layer_of(request$at, "at")))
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
  layer <- layer_of(x, "x")
  marks <- as.list(layer$marks)
  could_be(marks) && (!holds_cells(layer) || !is.null(find_spot_lattice(layer))) &&
    sum(are_flags(marks) & vapply(marks, is_measured, NA)) < 2L && suits(layer)
}

holds_points <- function(y, request) {
  if (!is.null(shape_kind(y))) {
    return(!is.null(request$r) && is.null(request$by) && are_outlines(y))
  }
  inherits(y, c("ppp", "sf", "sfc", "SpatVector")) || is_cell_object(y) ||
    is_table(y) && !is_bare(y, request$coords) &&
      (!is.null(request$r) || silently(read_layer(y, "y", request$coords))$kind == "points")
}

# Marks against points. Samples of a second variable are kriged only for the paper's methods.
reader_of_two_patterns <- function(x, y, request) {
  if (!is.null(request$r)) {
    return(design_of_marks)
  }
  marks <- as.list(silently(read_layer(y, "y", request$coords, FALSE))$marks)
  sampled <- if (isTRUE(request$mark)) any(vapply(marks, is_measured, NA)) else
    length(request$mark) == 2L || any(c(request$mark, make.names(request$mark)) %in% names(marks))
  if (!sampled) design_of_marks else if (takes_scales(request)) design_of_sites
}
