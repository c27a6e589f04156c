# Where each kind of part lies, and how points and shapes are projected.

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

box_of <- function(part) {
  box <- box_sides(if (inherits(part$data, "SpatExtent")) as.vector(part$data) else part$data)
  across_date_line <- any(is_degrees(part$crs)) && isTRUE(box[[1L]] > box[[2L]])
  box + c(0, 360 * across_date_line, 0, 0)
}

# A matrix of `side` by `side` places that reach to the edges of a frame, row by row.
grid_over <- function(frame, side = 33L) {
  along <- function(ends) ends[[1L]] + diff(ends) * seq(0, 1, length.out = side)
  cbind(rep(along(frame[1:2]), side), rep(along(frame[3:4]), each = side))
}

#' A matrix of a part's points or vertices, or of a grid over its frame, in its own coordinates
#'
#' It is NULL if the part cannot be read, which is reported later, or if its unit may be converted.
#'
#' @param part A part.
#' @noRd
places_of <- function(part) {
  data <- part$data
  if (!is.null(part$columns)) {
    table_degrees(part)
  } else if (part$is_map) {
    grid_over(raster_grid(data, part$arg)$frame)
  } else if (inherits(data, "SpatVector")) {
    terra::crds(data)
  } else if (inherits(data, c("sf", "sfc"))) {
    shapes <- sf::st_geometry(data)
    if (inherits(shapes, "sfc_GEOMETRY")) shapes <- sf::st_cast(shapes, "MULTIPOINT")
    places <- sf::st_coordinates(shapes)
    matrix(as.double(places), ncol = max(ncol(places), 2L))[, 1:2, drop = FALSE]
  } else if (inherits(data, c("bbox", "SpatExtent")) || is_box(data, part$arg)) {
    if (!inherits(data, "units")) grid_over(box_of(part))
  } else {
    layer <- tryCatch(silently(
      if (part$role == "window") read_window(data) else as_layer(data, "x", part$coords)
    ), randshift_error = function(condition) NULL)
    if (!is.null(layer) && !isTRUE(layer[["measured"]])) {
      if (is.null(layer$window)) cbind(layer$x, layer$y) else grid_over(frame_of(layer$window))
    }
  }
}

degrees_of <- function(part) {
  places <- places_of(part) %||% abort(
    "crs", "`", part$arg, "` cannot be projected. Give it as an sf or terra object."
  )
  degrees <- if (is.null(part$columns)) reproject(places, part$crs, "OGC:CRS84") else places
  check_projected(is.finite(rowSums(places)), is.finite(rowSums(degrees)), part$arg)
  degrees
}

#' Places in another system, with x to the east in both. They are not finite where PROJ fails.
#'
#' @param places Numeric matrix of two columns.
#' @param from,to Strings: the systems.
#' @noRd
reproject <- function(places, from, to) {
  # The arguments are evaluated first, so that their refusals are not taken for PROJ's errors.
  list(places, from, to)
  tryCatch(
    suppressWarnings(if (requireNamespace("sf", quietly = TRUE)) {
      sf::sf_project(from, to, places, keep = TRUE, warn = FALSE, authority_compliant = FALSE)
    } else {
      terra::project(places, from, to)
    }),
    error = function(condition) places * NA
  )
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
  box <- box_of(part)
  check_frame(box, part$arg)
  # The sides of a box follow the parallels, which the projection bends.
  along <- seq(0, 1, length.out = 65L)[-65L]
  x <- box[[1L]] + (box[[2L]] - box[[1L]]) * c(along, along^0, 1 - along, 0 * along, 0)
  y <- box[[3L]] + (box[[4L]] - box[[3L]]) * c(0 * along, along, along^0, 1 - along, 0)
  sf::st_sfc(sf::st_polygon(list(cbind(x, y))), crs = part$crs)
}

#' A part's object in the target's system
#'
#' @param part A part.
#' @param target A target.
#' @noRd
place_part <- function(part, target) {
  if (is.null(part$crs) || same_crs(part$crs, target$crs)) {
    cut <- part$is_large && !is.null(target$frame)
    return(if (cut) cut_raster(part$data, grown(target$frame, target$margin)) else part$data)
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
