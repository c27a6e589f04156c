points_layer <- function(x, y, arg, marks = NULL, window = NULL, crs = NULL, unit = NULL,
                         rows = seq_along(x)) {
  check_limit(length(x), "points", arg)
  x <- as.double(x)
  y <- as.double(y)
  bad <- if (!is.finite(sum(x) + sum(y))) which(!is.finite(x) | !is.finite(y))
  if (length(bad) > 0L) {
    axes <- c("x", "y")[c(!all(is.finite(x)), !all(is.finite(y)))]
    abort(
      "input", "`", arg, "` has missing or infinite ", paste(axes, collapse = " and "),
      " coordinates in ", counted(length(bad), "row"), ", first in row ", rows[[bad[[1L]]]],
      ". Remove or correct them."
    )
  }
  marks <- if (length(marks) > 0L) plain_columns(marks)
  # `rows` are the points' numbers in the user's input.
  list(
    kind = "points", x = x, y = y, rows = rows, marks = marks, window = window, crs = crs,
    unit = unit
  )
}

#' The numbers that the rows of some data had before `with_status()` left any out
#'
#' @param data The user's points.
#' @param count Whole number: its rows.
#' @noRd
row_numbers <- function(data, count) attr(data, "given_rows") %||% seq_len(count)

#' One layer of the points of several, which are in one unit
#'
#' @param layers List of layers of points.
#' @param arg,marks,window As for `points_layer()`.
#' @noRd
joined_points <- function(layers, arg, marks, window = NULL) {
  reference <- common_reference(layers)
  layer <- points_layer(
    pooled(layers, "x"), pooled(layers, "y"), arg, marks, window, reference$crs, reference$unit,
    pooled(layers, "rows")
  )
  if (!is.null(pooled(layers, "depths"))) {
    layer$depths <- unlist(lapply(layers, function(one) one$depths %||% (NA * one$x)), FALSE, FALSE)
    layer$depth_column <- unique(pooled(layers, "depth_column"))
  }
  layer$of_cells <- all(vapply(layers, function(one) isTRUE(one$of_cells), NA))
  layer
}

points_from_ppp <- function(data, arg) {
  marks <- data[["marks"]]
  if (!is.null(marks) && is.atomic(marks) && is.null(dim(marks))) {
    marks <- list2DF(list(marks = marks))
  } else if (!is.null(marks)) {
    marks <- suppressWarnings(as.data.frame(marks))
  }
  rows <- row_numbers(data, length(data$x))
  points_layer(data$x, data$y, arg, marks, data$window, unit = data$window$units, rows = rows)
}

refuse_geometry <- function(arg, found) {
  abort(
    "input", "`", arg, "` holds ", quoted(found), " geometries, not points. ",
    "Give lines as `y`, and only one kind of geometry at a time."
  )
}

remark_on_centroids <- function(arg) {
  inform("read", "The polygons of `", arg, "` are taken as points, at their centroids.")
}

points_from_sf <- function(data, arg) {
  need_package("sf", "Reading sf data")
  geometry <- sf::st_geometry(data)
  check_limit(length(geometry), "points", arg)
  crs <- crs_of(geometry, arg)
  rows <- seq_along(geometry)
  if (identical(shape_kind(geometry), "polygons")) {
    remark_on_centroids(arg)
    geometry <- sf::st_centroid(geometry)
  }
  if (length(geometry) == 0L) {
    xy <- matrix(0, 0L, 2L)
  } else if (inherits(geometry, "sfc_POINT")) {
    xy <- sf::st_coordinates(geometry)
  } else {
    types <- as.character(sf::st_geometry_type(geometry))
    if (!all(types %in% c("POINT", "MULTIPOINT"))) refuse_geometry(arg, unique(types))
    parts <- lapply(geometry, function(part) {
      if (length(part) == 0L) matrix(NA, 1L, nchar(class(part)[[1L]])) else rbind(unclass(part))
    })
    xy <- do.call(rbind, parts)
    rows <- rep(rows, vapply(parts, nrow, 1L))
  }
  marks <- if (inherits(data, "sf")) as.data.frame(sf::st_drop_geometry(data))[rows, , drop = FALSE]
  rows <- row_numbers(data, length(geometry))[rows]
  layer <- points_layer(xy[, 1L], xy[, 2L], arg, marks, NULL, crs, unit_of_crs(crs), rows)
  if (length(geometry) > 0L && grepl("Z", class(geometry[[1L]])[[1L]])) layer$depths <- xy[, 3L]
  layer
}

points_from_terra <- function(data, arg) {
  need_package("terra", "Reading terra data")
  if (terra::geomtype(data) == "lines") refuse_geometry(arg, "lines")
  crs <- crs_of(data, arg)
  rows <- row_numbers(data, nrow(data))
  if (terra::geomtype(data) == "polygons") {
    remark_on_centroids(arg)
    data <- terra::centroids(data)
  }
  xy <- terra::geom(data)
  marks <- if (ncol(data) > 0L) terra::values(data)[xy[, "geom"], , drop = FALSE]
  points_layer(xy[, "x"], xy[, "y"], arg, marks, NULL, crs, unit_of_crs(crs), rows[xy[, "geom"]])
}

subset_points <- function(layer, keep) {
  layer$x <- layer$x[keep]
  layer$y <- layer$y[keep]
  layer$rows <- layer$rows[keep]
  layer$depths <- layer$depths[keep]
  layer$kinds <- layer$kinds[keep]
  if (!is.null(layer$marks)) layer$marks <- layer$marks[keep, , drop = FALSE]
  layer
}

to_ppp <- function(points, window, marks = NULL) {
  spatstat.geom::ppp(points$x, points$y, window = window, marks = marks, check = FALSE)
}

within_frame <- function(points, frame) {
  points$x >= frame[[1L]] & points$x <= frame[[2L]] & points$y >= frame[[3L]] &
    points$y <= frame[[4L]]
}

#' The different places of some points, sorted, and the `first` point at each
#'
#' @param points List of `x` and `y`.
#' @noRd
distinct_places <- function(points) {
  sorted <- order(points$x, points$y, method = "radix")
  is_new <- c(TRUE, diff(points$x[sorted]) != 0 | diff(points$y[sorted]) != 0)
  first <- sorted[is_new[seq_along(sorted)]]
  list(x = points$x[first], y = points$y[first], first = first)
}

#' How many points some are, and which
#'
#' @param layer List: a layer of points.
#' @param chosen Logical vector.
#' @noRd
points_text <- function(layer, chosen) {
  shown <- utils::head(which(chosen), 3L)
  places <- paste0(
    "row ", layer$rows[shown], " at (", number(layer$x[shown], 7L), ", ",
    number(layer$y[shown], 7L), ")"
  )
  c(counted(sum(chosen), "point"), ", in ", toString(c(places, if (sum(chosen) > 3L) "...")))
}

frame_around <- function(layers) {
  origin <- if (sum(layer_sizes(layers)) == 0) 0
  ends <- function(axis) range(pooled(layers, axis), origin) + c(-1, 1)
  spatstat.geom::owin(ends("x"), ends("y"))
}
