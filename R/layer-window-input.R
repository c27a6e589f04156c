sides_of <- function(window) {
  frame <- frame_of(window)
  frame[c(2L, 4L)] - frame[c(1L, 3L)]
}

rectangle <- function(frame, arg) {
  check_frame(frame, arg)
  spatstat.geom::owin(frame[1:2], frame[3:4])
}

check_frame <- function(frame, arg) {
  sides <- frame[c(2L, 4L)] - frame[c(1L, 3L)]
  if (!all(is.finite(sides)) || min(sides) <= 1e-10 * max(abs(frame))) {
    abort(
      "window", "The window of `", arg, "` has no area at the precision of its coordinates. ",
      "Give a `window` such as c(xmin, xmax, ymin, ymax)."
    )
  }
  if (min(sides) < 1e-30 || max(sides) > 1e30) {
    abort("window", "The window of `", arg, "` is too large or small to compute in. Rescale it.")
  }
}

# A layer with a `window` and nothing else.
read_window <- function(window, arg = "window") {
  if (is.null(window)) {
    return(NULL)
  }
  crs <- NULL
  measured <- unit_of_lengths(window, arg)
  if (inherits(window, c("sf", "sfc", "sfg", "bbox"))) {
    need_package("sf", "Reading sf data")
    geometry <- if (inherits(window, "bbox")) sf::st_as_sfc(window) else sf::st_geometry(window)
    crs <- crs_of(geometry, arg)
    window <- window_from_sf(geometry, arg)
  } else if (inherits(window, "SpatVector")) {
    crs <- crs_of(window, arg)
    window <- window_from_terra(window, arg)
  } else if (inherits(window, "SpatExtent")) {
    window <- rectangle(unname(as.vector(window)), "window")
  } else if (is.numeric(window) && length(window) == 4L) {
    window <- rectangle(box_sides(window), "window")
  } else if (!inherits(window, "owin")) {
    abort(
      "window", "`window` cannot be ", described(window), ". Give an owin, sf or terra polygons, ",
      "a bounding box, c(xmin, xmax, ymin, ymax), \"rectangle\", \"map\" or \"points\"."
    )
  }
  list(
    arg = arg, window = window, crs = crs, unit = unit_of_crs(crs) %||% measured %||% window$units,
    measured = !is.null(measured)
  )
}

# Four numbers as xmin, xmax, ymin and ymax, by name if they have those names.
box_sides <- function(box) {
  sides <- c("xmin", "xmax", "ymin", "ymax")
  if (is.matrix(box)) {
    abort("window", "A matrix as `window` is ambiguous. Give c(xmin, xmax, ymin, ymax).")
  }
  at <- match(sides, tolower(names(box)))
  as.double(if (anyNA(at)) box else box[at])
}

refuse_outline <- function(arg) {
  abort("window", "`", arg, "` must hold valid polygons. Use sf::st_make_valid(), or give others.")
}

window_from_sf <- function(geometry, arg) {
  polygonal <- sf::st_geometry_type(geometry) %in% c("POLYGON", "MULTIPOLYGON")
  if (!all(polygonal) || all(sf::st_is_empty(geometry))) refuse_outline(arg)
  check_limit(length(unlist(geometry)) / 2, "vertices", arg)
  if (!isTRUE(all(sf::st_is_valid(geometry)))) refuse_outline(arg)
  if (length(geometry) > 1L) geometry <- sf::st_union(geometry)
  polygons <- sf::st_cast(geometry, "MULTIPOLYGON")[[1L]]
  holes <- unlist(lapply(polygons, function(rings) seq_along(rings) > 1L))
  window_from_rings(unlist(polygons, recursive = FALSE), holes)
}

window_from_terra <- function(polygons, arg) {
  if (terra::geomtype(polygons) != "polygons") refuse_outline(arg)
  check_limit(nrow(terra::geom(polygons)), "vertices", arg)
  if (!all(terra::is.valid(polygons))) refuse_outline(arg)
  if (nrow(polygons) > 1L) polygons <- terra::aggregate(polygons)
  vertices <- terra::geom(polygons)
  rings <- split(seq_len(nrow(vertices)), paste(vertices[, "part"], vertices[, "hole"]))
  holes <- vapply(rings, function(rows) vertices[rows[[1L]], "hole"] > 0, NA)
  window_from_rings(lapply(rings, function(rows) vertices[rows, c("x", "y")]), holes)
}

# Each ring is a matrix whose last row repeats its first.
window_from_rings <- function(rings, holes) {
  orient <- function(ring, hole) {
    ring <- list(x = unname(ring[-nrow(ring), 1L]), y = unname(ring[-nrow(ring), 2L]))
    if ((ring_area(ring) > 0) == hole) lapply(ring, rev) else ring
  }
  spatstat.geom::owin(poly = unname(Map(orient, rings, holes)), check = FALSE, calculate = TRUE)
}
