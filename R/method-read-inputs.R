# From the user's `x` and `y`, and the arguments that hold data, to layers.

#' The data of one image, as layers
#'
#' @param x,y,at Layers from `read_layer()`. `y` and `at` may be NULL.
#' @param among From `read_among()`.
#' @param nuisance List from `read_terms()` or `read_nuisance()`, or NULL.
#' @param mark,window The user's arguments, or what the data imply in their place.
#' @param values As in `new_design()`.
#' @noRd
new_inputs <- function(x, y = NULL, at = NULL, among = NULL, nuisance = NULL, mark = NULL,
                       window = NULL, values = NULL) {
  list(
    x = x, y = y, at = at, among = among, nuisance = nuisance, mark = mark, window = window,
    values = values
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
  reading <- new_reading(request, typed = many || is.null(y))
  layers <- read_pair(x, y, request, reading)
  x <- layers$x
  y <- layers$y
  of_types <- x$kind == "points" && is.null(y)
  of_patterns <- of_types || x$kind == "points" && y$kind == "points" && is.null(request$mark)
  on_map <- x$kind == "points" && identical(y$kind, "fields") && (many || is.null(request$mark))
  if (!of_patterns) refuse_background(request, on_map)
  nuisance <- (if (of_patterns) read_terms else read_nuisance)(request$nuisance, request$coords)
  among <- read_among(asked_among(request), reading)
  layers <- in_one_unit(list(x = x, y = y, at = read_at(request$at, request$coords), among = among))
  mark <- request$mark %||% if (of_types || many) x$default_mark
  reading["used"] <- list(c(mark, reading$nuisance))
  if (on_map && is.null(among) && has_ground(list(y))) reading$window <- reading$window %||% "map"
  checked <- c("x", "y", "among")
  layers[checked] <- check_image(layers[checked], reading)
  if (!is.null(request$plain) && is_points(x)) layers$x <- without_marks(layers$x, reading$nuisance)
  given <- layers$among %||% request$among
  among <- if (of_types) {
    among_of_types(layers$x, mark, given, request)
  } else if (of_patterns || on_map) {
    typed <- on_map && many && (!is.null(mark) || has_labels(layers$x$marks))
    of_cells <- typed && holds_cells(x) && compares_places(request)
    settle_among(given, if (of_cells) x$source else "list")
  }
  new_inputs(layers$x, layers$y, layers$at, among, nuisance, mark, request$window)
}

# Against a map, only the default can compare a type with the other points.
compares_places <- function(request) {
  isTRUE(request$method %in% c("auto", "response")) &&
    is.null(request$statistic %||% request$nuisance)
}

#' `among` for the types of one input. They are counted first, so that too many are refused at once.
#'
#' @param layer A layer of points.
#' @param mark Strings, TRUE or NULL: the columns of types.
#' @param given From `read_among()`, or FALSE.
#' @param request List from `new_request()`.
#' @noRd
among_of_types <- function(layer, mark, given, request) {
  types <- silently(type_members(layer, mark, nuisance_columns(request$nuisance), TRUE))
  check_limit(choose(length(types), 2), "pairs", "x")
  allowed <- is.null(request$statistic) && isTRUE(request$method %in% background_methods())
  settle_among(given, layer$source, allowed)
}

refuse_background <- function(request, on_map = FALSE) {
  refuse_unused(request$trend, "trend", "two point patterns")
  if (!on_map) refuse_unused(asked_among(request), "among", "points against points or a map")
}

read_at <- function(at, coords) {
  layer <- if (!is.null(at)) read_layer(at, "at", coords, grid = FALSE)
  if (identical(layer$kind, "fields")) abort("input", "`at` must be points, not a field.")
  layer
}

#' The layers `x` and `y`
#'
#' Polygons are cells if they stand alone, or are many and small. Other shapes become maps.
#'
#' @param x,y The user's inputs.
#' @param request List from `new_request()`.
#' @param reading List from `new_reading()`.
#' @noRd
read_pair <- function(x, y, request, reading) {
  coords <- request$coords
  has_shapes <- function(data) {
    !is.null(shape_kind(data)) || is_plain_list(data) && any(vapply(data, has_shapes, NA))
  }
  of_cells <- are_outlines(x)
  x_is_map <- !is.null(y) && !of_cells && identical(shape_kind(x), "polygons")
  y_is_map <- has_shapes(y) && !(of_cells && are_outlines(y) && is.null(request$by))
  if (!x_is_map && !y_is_map) refuse_unused(request$by, "by", "lines and polygons")
  unmarked <- is.null(request$mark %||% request$plain)
  layer <- if (!is.null(y) && unmarked) habitat_map(x, "x", coords)
  layer <- layer %||% read_layer(
    x, "x", grid = FALSE, ground = if (x_is_map) ground_for_shapes(NULL, request, x),
    reading = reading
  )
  second <- habitat_map(y, "y", coords) %||% if (!is.null(y)) {
    read_layer(y, "y", ground = if (y_is_map) ground_for_shapes(layer, request), reading = reading)
  }
  # In a table of several pairs, or without `y`, a column of categories holds the types of points.
  of_types <- reading$typed && has_categories(layer$marks) &&
    sum(vapply(layer$marks, is.numeric, NA)) < 2L
  if (is_points(layer) && unmarked && !of_types) {
    layer <- if (is.null(y)) read_grid(layer, TRUE) else points_or_pixels(layer, second)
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
  table <- silently(as_layer(data, arg, coords))
  cells <- filled_grid(table$x, table$y, narrowest = 1L)
  habitats <- table$marks[[1L]]
  measured <- is.numeric(habitats) && has_fractions(habitats)
  if (!is.null(cells) && !measured) {
    inform("read", "`", arg, "` is read as habitats, with each row a quadrat's lower left corner.")
    image <- image_from_grid(cells, as_types(habitats, arg), cells$first)
    c(fields_layer(list(image), unit = table$unit), list(arg = arg, measured = table$measured))
  }
}
