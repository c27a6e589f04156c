# The maps of a regression: rasters, tables on a lattice, shapes and functions of the coordinates.

#' Where shapes and functions are drawn as maps; see `ground_for_shapes()`
#'
#' @param layer List or NULL: the layer of the response.
#' @param fields The user's argument.
#' @param request List from `new_request()`.
#' @noRd
ground_for_maps <- function(layer, fields, request) {
  if (is.null(layer)) {
    rasters <- Filter(is_raster, if (is_plain_list(fields)) fields else list(fields))
    if (length(rasters) == 0L) {
      abort("input", "Shapes and functions need a raster to match. Put the response in `fields`.")
    }
    layer <- read_layer(rasters, "fields")
  }
  ground_for_shapes(layer, request)
}

is_raster <- function(data) inherits(data, c("im", "SpatRaster", "stars"))

#' The layer of `fields`, or NULL
#'
#' @param fields The user's argument.
#' @param coords Two strings or NULL.
#' @param ground Function that calls `ground_for_maps()`.
#' @param wanted Strings: the variables of the formula's right side.
#' @param arg String: the argument's name.
#' @noRd
read_maps <- function(fields, coords, ground, wanted, arg = "fields") {
  if (is.null(fields)) {
    return(NULL)
  }
  if (identical(shape_kind(fields), "polygons") && length(columns_of(fields)) > 0L) {
    return(polygon_maps(fields, arg, ground(), wanted))
  }
  if (is_plain_list(fields)) {
    drawn <- vapply(fields, function(map) is.function(map) || !is.null(shape_kind(map)), NA)
    if (any(drawn)) {
      return(with_drawn_maps(fields, drawn, coords, ground(), arg))
    }
  } else if (is.function(fields) || !is.null(shape_kind(fields))) {
    refuse_nameless(arg)
  }
  layer <- read_layer(fields, arg, coords, grid = FALSE, reading = new_reading(values = wanted))
  if (layer$kind == "fields") layer else lattice_maps(layer)
}

#' The layer of a list of maps, of which some must be drawn
#'
#' @param fields List of maps.
#' @param drawn Logical vector: which are shapes or functions.
#' @param coords Two strings or NULL.
#' @param ground List from `ground_for_maps()`.
#' @param arg String: the argument's name.
#' @noRd
with_drawn_maps <- function(fields, drawn, coords, ground, arg) {
  labels <- names(fields)[drawn]
  if (is.null(labels) || !all(nzchar(labels))) refuse_nameless(arg)
  layers <- Map(map_by_drawing, fields[drawn], labels, list(ground))
  if (!all(drawn)) layers <- c(list(read_maps(fields[!drawn], coords, NULL, NULL, arg)), layers)
  layers <- in_one_unit(layers)
  reference <- common_reference(layers)
  images <- do.call(c, lapply(unname(layers), `[[`, "images"))
  c(fields_layer(images, reference$crs, reference$unit), reference["source"], arg = arg)
}

#' A shape or a function of x and y, as a layer of one image
#'
#' @param map The user's input.
#' @param name String: its name in the formula.
#' @param ground List from `ground_for_maps()`.
#' @noRd
map_by_drawing <- function(map, name, ground) {
  if (is.function(map)) {
    image <- pixel_grid(ground$frame, ground$pixels)
    centres <- pixel_centres(image)
    values <- tryCatch(map(centres$x, centres$y), error = function(condition) NULL)
    if (!is.atomic(values) || length(values) != length(centres$x)) {
      abort("input", "The function `", name, "` must take x and y, and give a value for each.")
    }
    layer <- c(fields_layer(list(new_image(values, image$dim, ground$frame))), arg = name)
  } else if (name %in% names(columns_of(map)) && identical(shape_kind(map), "polygons")) {
    layer <- polygon_maps(map, name, ground, name)
  } else {
    layer <- read_layer(map, name, ground = ground)
    meaning <- map_label(layer$images[[1L]], name)
    if (meaning != name) note("In the formula, ", name, " is the ", meaning, ".")
  }
  names(layer$images) <- name
  layer
}

#' The columns of polygons as a layer of images
#'
#' @param polygons sf or terra polygons.
#' @param arg String: their argument's name.
#' @param ground List from `ground_for_maps()`.
#' @param wanted Strings: the columns to draw. "." stands for all.
#' @noRd
polygon_maps <- function(polygons, arg, ground, wanted) {
  need_package("sf", "Reading the values of polygons")
  crs <- crs_of(polygons, arg)
  source <- list(arg = arg, family = family_of(polygons))
  polygons <- sf::st_as_sf(polygons)
  image <- pixel_grid(ground$frame, ground$pixels)
  centres <- sf::st_as_sf(list2DF(pixel_centres(image)), coords = 1:2, crs = sf::st_crs(polygons))
  inside <- sf::st_intersects(polygons, centres)
  polygon <- rep(NA_integer_, nrow(centres))
  polygon[unlist(inside)] <- rep(seq_along(inside), lengths(inside))
  columns <- as.list(sf::st_drop_geometry(polygons))
  columns <- columns[names(columns) %in% wanted | "." %in% wanted]
  if (length(columns) == 0L) {
    abort(
      "input", "`formula` uses no column of the polygons in `", arg, "`. To use their classes or ",
      "their cover under a name of your own, give them as list(name = polygons)."
    )
  }
  images <- Map(function(values, name) {
    new_image(plain_variable(values, name, arg)[polygon], image$dim, ground$frame)
  }, columns, names(columns))
  layer <- c(fields_layer(images, crs), list(arg = arg, source = if (!is.null(crs)) source))
  check_input(with_polygons(layer, polygons, polygon_vertices(polygons, arg), columns))
}

#' A table on a lattice as images. It keeps its categories, which `read_layer()` would leave out.
#'
#' @param layer A layer of points.
#' @noRd
lattice_maps <- function(layer) {
  lattice <- if (!is.null(layer$marks)) find_spot_lattice(layer)
  if (is.null(lattice)) {
    abort(
      "input", "`", layer$arg, "` are points, and no values on a lattice. Put what was measured ",
      "at the sites in `data`, beside the response."
    )
  }
  labelled <- vapply(layer$marks, function(values) is.factor(values) || is.character(values), NA)
  layer$marks[labelled] <- Map(as_types, layer$marks[labelled], names(layer$marks)[labelled])
  cells <- grid_cells(layer$x, layer$y)
  upright <- !is.null(cells) && prod(cells$step) > 0.9 * site_area(lattice)
  images <- if (upright) {
    lapply(layer$marks, image_from_grid, cells = cells)
  } else {
    spot_imager(layer, lattice)(layer, layer$marks)
  }
  c(fields_layer(images, layer$crs, layer$unit), arg = layer$arg)
}

map_names <- function(layer) {
  if (!is.null(layer) && is.null(names(layer$images))) refuse_nameless(layer$arg)
  names(layer$images)
}

refuse_nameless <- function(arg) {
  abort("input", "The map in `", arg, "` has no name. Give it as list(name = map).")
}

#' The layers of those variables that are maps where the formula was written
#'
#' @param variables Strings.
#' @param where An environment.
#' @param ground Function that calls `ground_for_maps()`.
#' @noRd
maps_nearby <- function(variables, where, ground) {
  lapply(variables, function(name) {
    value <- get0(name, where)
    if (is_raster(value)) {
      layer <- read_layer(value, name)
      replace(layer, "images", list(stats::setNames(list(single_image(layer)), name)))
    } else if (inherits(value, "funxy") || !is.null(shape_kind(value))) {
      map_by_drawing(value, name, ground())
    }
  })
}
