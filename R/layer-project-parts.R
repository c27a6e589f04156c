# How each kind of object is projected. A part is a list from `new_part()` with its `crs`.

#' Whether a part is a raster, or a table that stands for one
#'
#' @param part A part.
#' @param gridded Flag: in its role, a table on a grid is a raster.
#' @noRd
is_map <- function(part, gridded) {
  if (is.null(part$columns)) {
    return(inherits(part$data, c("SpatRaster", "stars", "im")))
  }
  gridded && ncol(part$data) > 2L && !is.null(grid_in_degrees(part))
}

# The `filled_grid()` of a table of degrees. A continent can fill little of its rectangle.
grid_in_degrees <- function(part) {
  places <- table_degrees(part)
  across_date_line <- places[, 1L] %% 360
  filled_grid(places[, 1L], places[, 2L], 0.1) %||% filled_grid(across_date_line, places[, 2L], 0.1)
}

table_degrees <- function(part) {
  table <- as.data.frame(part$data)
  do.call(cbind, lapply(part$columns, numeric_column, data = table, arg = part$arg))
}

# The longitudes and latitudes of a part's points or vertices, or of a grid over a raster.
degrees_of <- function(part) {
  if (!is.null(part$columns)) {
    return(table_degrees(part))
  }
  places <- if (part$is_map) {
    frame <- if (inherits(part$data, "im")) frame_of(part$data) else bounds_of(part$data)
    do.call(cbind, pixel_centres(pixel_grid(frame, 2500)))
  } else {
    shapes <- sf::st_geometry(as_shapes(part))
    if (inherits(shapes, "sfc_GEOMETRY")) shapes <- sf::st_cast(shapes, "MULTIPOINT")
    matrix(as.double(sf::st_coordinates(shapes)), ncol = max(ncol(sf::st_coordinates(shapes)), 2L))
  }
  places <- places[, 1:2, drop = FALSE]
  degrees <- sf::sf_project(part$crs, "OGC:CRS84", places, keep = TRUE, warn = FALSE)
  check_projected(is.finite(rowSums(places)), is.finite(rowSums(degrees)), part$arg)
  degrees
}

#' Refuses a part of which the projection has left nothing. PROJ gives no error for that.
#'
#' @param before,after Logical vectors: which of its places or shapes have coordinates.
#' @param arg String: its argument.
#' @noRd
check_projected <- function(before, after, arg) {
  # In this order, `before` is computed only if nothing is left.
  if (!any(after) && any(before)) {
    abort(
      "crs", "`", arg, "` could not be projected. Check that its reference system is right. If it ",
      "is, PROJ may have failed to download the grid for its datum: when offline, first run ",
      "sf::sf_proj_network(FALSE)."
    )
  }
}

# A part that is no raster, as an sf object.
as_shapes <- function(part) {
  data <- part$data
  if (!is.null(part$columns)) {
    table <- as.data.frame(data)
    places <- table_degrees(part)
    table[part$columns] <- list(places[, 1L], places[, 2L])
    table <- table[!is_filler(table)]
    columns <- names(as.data.frame(data))[part$columns]
    return(sf::st_as_sf(table, coords = columns, crs = part$crs, na.fail = FALSE))
  }
  if (inherits(data, "SpatVector")) {
    return(sf::st_as_sf(data))
  }
  if (inherits(data, c("sf", "sfc"))) {
    return(data)
  }
  box <- box_sides(if (inherits(data, "SpatExtent")) as.vector(data) else data)
  if (is_degrees(part$crs) && isTRUE(box[[1L]] > box[[2L]])) box[[2L]] <- box[[2L]] + 360
  check_frame(box, part$arg)
  # The sides of a box follow the parallels, which the projection bends.
  along <- seq(0, 1, length.out = 65L)[-65L]
  x <- box[[1L]] + (box[[2L]] - box[[1L]]) * c(along, along^0, 1 - along, 0 * along, 0)
  y <- box[[3L]] + (box[[4L]] - box[[3L]]) * c(0 * along, along, along^0, 1 - along, 0)
  sf::st_sfc(sf::st_polygon(list(cbind(x, y))), crs = part$crs)
}

#' A part's object in another system
#'
#' @param part A part.
#' @param target List from `target_system()`.
#' @noRd
project_part <- function(part, target) {
  if (same_crs(part$crs, target$crs)) {
    return(part$data)
  }
  if (part$is_map) {
    return(project_map(part, target))
  }
  shapes <- as_shapes(part)
  projected <- sf::st_transform(shapes, target$crs)
  check_projected(!sf::st_is_empty(shapes), !sf::st_is_empty(projected), part$arg)
  split <- identical(shape_kind(shapes), "polygons") && is_degrees(part$crs) &&
    diff(bounds_of(shapes)[1:2]) >= 360
  # Polygons that were cut along the date line are joined again.
  if (split) sf::st_buffer(projected, 0.01, nQuadSegs = 1L) else projected
}

#' A raster on square pixels over the region, as an `im` or a named list of them
#'
#' Each pixel takes the value at its centre, so classes stay classes and no value is made up.
#'
#' @param part,target As for `project_part()`.
#' @noRd
project_map <- function(part, target) {
  data <- part$data
  layer <- if (!inherits(data, "SpatRaster")) unprojected_layer(data, part)
  source <- if (is.null(layer)) {
    list(frame = bounds_of(data), step = terra::res(data))
  } else {
    list(frame = frame_of(layer$images[[1L]]), step = pixel_steps(layer$images[[1L]])[c(3L, 6L)])
  }
  in_source <- function(points) {
    places <- sf::sf_project(target$crs, part$crs, cbind(points$x, points$y), TRUE, FALSE)
    west <- source$frame[[1L]]
    if (is_degrees(part$crs)) places[, 1L] <- west + (places[, 1L] - west) %% 360
    places[!is.finite(places)] <- west - 1e9
    list(x = places[, 1L], y = places[, 2L])
  }
  grid <- projected_grid(part, target, source, in_source)
  places <- in_source(pixel_centres(grid))
  if (is.null(layer)) {
    inside <- within_frame(places, source$frame)
    if (!any(inside)) refuse_off_window(part$arg)
    # Only what the region needs is read from a raster of the world.
    needed <- c(range(places$x[inside]), range(places$y[inside])) + c(-1, 1) * max(source$step)
    layer <- unprojected_layer(terra::crop(data, terra::ext(needed), snap = "out"), part)
  }
  images <- lapply(layer$images, function(image) {
    projected <- new_image(look_up(image, places), grid$dim, frame_of(grid))
    projected$units <- unit_of_crs(target$crs) %||% projected$units
    structure(projected, crs = target$crs)
  })
  if (length(images) > 1L) images else structure(images[[1L]], layer = names(images))
}

# The layer of a raster in its own coordinates.
unprojected_layer <- function(data, part) {
  if (inherits(data, "SpatRaster")) {
    return(fields_from_terra(data, part$arg, crs = NULL))
  }
  if (inherits(data, "stars")) {
    return(fields_from_stars(data, part$arg, crs = NULL))
  }
  if (inherits(data, "im")) {
    return(fields_layer(list(data)))
  }
  others <- as.data.frame(data)[-part$columns]
  fields_from_grid(grid_in_degrees(part), plain_columns(others[!is_filler(others)]), part$arg)
}

#' An empty image over the region, whose pixels have the area of the raster's at its centre
#'
#' @param part,target As for `project_part()`.
#' @param source List of the raster's `frame` and its pixels' `step`, in its own system.
#' @param in_source Function that takes points from the target to that system.
#' @noRd
projected_grid <- function(part, target, source, in_source) {
  frame <- matrix(target$frame, 2L)
  centre <- unlist(in_source(list(x = mean(frame[, 1L]), y = mean(frame[, 2L]))))
  origin <- source$frame[c(1L, 3L)]
  corner <- origin + floor((centre - origin) / source$step + 1e-3) * source$step
  corners <- t(corner + source$step * rbind(c(0, 1, 1, 0), c(0, 0, 1, 1)))
  corners <- sf::sf_project(part$crs, target$crs, corners, keep = TRUE, warn = FALSE)
  side <- sqrt(abs(ring_area(list(x = corners[, 1L], y = corners[, 2L]))))
  if (!isTRUE(side > 0)) refuse_off_window(part$arg)
  # A window that is made from the points reaches a little beyond them.
  margin <- max(diff(frame)) * max(0.03, 1 / sqrt(target$points)) + side
  # The pixel at the centre lies on the raster's own.
  middle <- rep(colMeans(corners), each = 2L)
  steps <- c(-1, 1) * (ceiling((c(-1, 1) * (c(frame) - middle) + margin) / side) + 0.5)
  dim <- diff(steps)[c(3L, 1L)]
  check_limit(prod(dim), "pixels", part$arg)
  new_image(numeric(prod(dim)), dim, middle + side * steps)
}
