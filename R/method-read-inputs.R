# From the user's `x` and `y`, and the arguments that hold data, to layers.

#' The data of one image, as layers
#'
#' @param x,y,at Layers from `read_layer()`. `y` and `at` may be NULL.
#' @param among From `read_among()`.
#' @param nuisance List from `read_terms()` or `read_nuisance()`, or NULL.
#' @param mark,window The user's arguments, or what the data imply in their place.
#' @param values As in `new_design()`.
#' @param method The user's argument, on whose edge rule a guessed window depends.
#' @noRd
new_inputs <- function(x, y = NULL, at = NULL, among = NULL, nuisance = NULL, mark = NULL,
                       window = NULL, values = NULL, method = NULL) {
  list(
    x = x, y = y, at = at, among = among, nuisance = nuisance, mark = mark, window = window,
    values = values, method = method
  )
}

#' Reads all that holds data, and returns `new_inputs()`
#'
#' @param x,y The user's inputs.
#' @param request List from `new_request()`.
#' @param many Flag: they may hold any number of layers.
#' @noRd
read_inputs <- function(x, y, request, many = FALSE) {
  inputs <- read_spot_inputs(x, y, request, many) %||% read_plain_inputs(x, y, request, many)
  inputs$method <- request$method
  if (inputs$x$kind == "fields") within_specimen(inputs) else inputs
}

# The inputs less the background that their fields share.
within_specimen <- function(inputs) {
  if (identical(inputs$y$kind, "points")) {
    return(inputs)
  }
  sides <- Filter(length, inputs[c("x", "y")])
  named <- function(layer) {
    stats::setNames(layer$images, names(layer$images) %||% layer$arg)
  }
  own <- seq_along(inputs$x$images)
  images <- do.call(c, unname(lapply(sides, named)))
  images <- without_background(images, if (length(sides) == 2L) own, inputs$window)
  inputs$x$images[] <- images[own]
  if (length(sides) == 2L) inputs$y$images[] <- images[-own]
  inputs
}

# As `read_inputs()`, for all but values at spots.
read_plain_inputs <- function(x, y, request, many) {
  among <- asked_among(request)
  coords <- check_coords(request$coords, list(x, y, request$at, request$nuisance, among))
  refuse_idle_status(request$status, list(x, y, among))
  living <- function(data, arg) with_status(data, arg, request$status, named_columns(request))
  among <- living(among, "among")
  layers <- read_pair(living(x, "x"), living(y, "y"), request, many)
  x <- layers$x
  y <- layers$y
  of_types <- x$kind == "points" && is.null(y)
  of_patterns <- of_types || x$kind == "points" && y$kind == "points" && is.null(request$mark)
  on_map <- x$kind == "points" && identical(y$kind, "fields") && (many || is.null(request$mark))
  if (!of_patterns) refuse_background(request, on_map)
  nuisance <- (if (of_patterns) read_terms else read_nuisance)(request$nuisance, coords)
  among <- read_among(among, coords)
  layers <- in_one_unit(list(x = x, y = y, at = read_at(request$at, coords), among = among))
  mark <- request$mark %||% if (of_types || many) x$default_mark
  check_pool(request$pool, Filter(is.list, layers))
  used <- c(mark, nuisance_columns(request$nuisance))
  if (x$kind == "points" && (of_patterns || y$kind == "fields")) {
    placed <- c("x", if (of_patterns) c("y", "among"))
    layers[placed] <- without_strays(layers[placed], request$window)
  }
  for (layer in Filter(is.list, layers[c("x", "y", "among")])) {
    refuse_if_stacked(layer, used, many || is.null(y) || layer$arg == "among", request$pool)
  }
  among <- layers$among %||% if (of_types) default_among(list(layers$x), mark, request)
  new_inputs(layers$x, layers$y, layers$at, among, nuisance, mark, request$window)
}

asked_among <- function(request) if (!isFALSE(request$among)) request$among

refuse_background <- function(request, on_map = FALSE) {
  refuse_unused(request$trend, "trend", "two point patterns")
  if (!on_map) refuse_unused(asked_among(request), "among", "points against points or a map")
}

read_at <- function(at, coords) {
  layer <- if (!is.null(at)) read_layer(at, "at", coords, grid = FALSE)
  if (identical(layer$kind, "fields")) abort("input", "`at` must be points, not a field.")
  layer
}

# The columns of the points that a test is about.
named_columns <- function(request) c(request$mark, nuisance_columns(request$nuisance))

nuisance_columns <- function(nuisance) {
  unlist(Filter(is.character, if (is_plain_list(nuisance)) nuisance else list(nuisance)))
}

#' The layers `x` and `y`
#'
#' Polygons are cells if they stand alone, or are many and small. Other shapes become maps.
#'
#' @param x,y The user's inputs.
#' @param request List from `new_request()`.
#' @param many Flag: they may hold any number of layers.
#' @noRd
read_pair <- function(x, y, request, many) {
  coords <- request$coords
  has_shapes <- function(data) {
    !is.null(shape_kind(data)) || is_plain_list(data) && any(vapply(data, has_shapes, NA))
  }
  of_cells <- are_outlines(x)
  x_is_map <- !is.null(y) && !of_cells && identical(shape_kind(x), "polygons")
  y_is_map <- has_shapes(y) && !(of_cells && are_outlines(y) && is.null(request$by))
  if (!x_is_map && !y_is_map) refuse_unused(request$by, "by", "lines and polygons")
  # A table on a grid holds points if the user has named its marks, or if they are types.
  typed <- is.data.frame(x) && has_categories(x) &&
    if (many) sum(vapply(x, is.numeric, NA)) < 4L else is.null(y)
  layer <- if (!is.null(y) && is.null(request$mark)) habitat_map(x, "x", coords)
  layer <- layer %||% read_layer(
    x, "x", coords, grid = is.null(request$mark) && !typed,
    ground = if (x_is_map) ground_for_shapes(NULL, request, x)
  )
  second <- habitat_map(y, "y", coords) %||% if (!is.null(y)) {
    read_layer(y, "y", coords, ground = if (y_is_map) ground_for_shapes(layer, request))
  }
  list(x = layer, y = second)
}

#' A full grid of quadrats with their habitats, read as rs_habitat() reads it; otherwise NULL
#'
#' @param data Any input.
#' @param arg String: its argument's name.
#' @param coords Two strings or NULL.
#' @noRd
habitat_map <- function(data, arg, coords) {
  if (!is_table(data) || ncol(data) != 3L || !any(is_habitat_name(colnames(data)))) {
    return(NULL)
  }
  table <- quietly(read_table(data, arg, coords))
  cells <- grid_cells(table$x, table$y)
  habitats <- table$others[[1L]]
  measured <- is.numeric(habitats) && has_fractions(habitats)
  if (!is.null(cells) && cells$filled >= 0.3 && !measured) {
    inform("read", "`", arg, "` is read as habitats, with each row a quadrat's lower left corner.")
    image <- image_from_grid(cells, as_types(habitats, arg), cells$first)
    c(with_table_unit(fields_layer(list(image)), table), arg = arg)
  }
}
