#' A layer of points, whose coordinates may still be missing
#'
#' @param x,y Numeric vectors.
#' @param arg String: the argument that holds them.
#' @param marks Data frame or NULL.
#' @param window,crs,unit An `owin`, a string of WKT and a spatstat unitname, each or NULL.
#' @param rows Integer vector: the points' numbers in the user's input.
#' @param source String or NULL: a name in `sources`.
#' @noRd
points_layer <- function(x, y, arg, marks = NULL, window = NULL, crs = NULL, unit = NULL,
                         rows = seq_along(x), source = if (!is.null(crs)) "crs") {
  check_limit(length(x), "points", arg)
  list(
    kind = "points", arg = arg, x = as.double(x), y = as.double(y), rows = rows,
    marks = if (length(marks) > 0L) plain_columns(marks), window = window, crs = crs, unit = unit,
    source = source
  )
}

#' One layer of the points of several, which are in one unit
#'
#' @param layers List of layers of points.
#' @param arg,marks,window As for `points_layer()`.
#' @noRd
joined_points <- function(layers, arg, marks, window = NULL) {
  reference <- common_reference(layers)
  sources <- unique(lapply(layers, `[[`, "source"))
  layer <- points_layer(
    pooled(layers, "x"), pooled(layers, "y"), arg, marks, window, reference$crs, reference$unit,
    pooled(layers, "rows"), if (length(sources) == 1L) sources[[1L]]
  )
  if (!is.null(pooled(layers, "depths"))) {
    layer$depths <- unlist(lapply(layers, function(one) one$depths %||% (NA * one$x)), FALSE, FALSE)
    layer$depth_column <- unique(pooled(layers, "depth_column"))
  }
  layer
}

points_from_ppp <- function(data, arg) {
  marks <- data[["marks"]]
  if (!is.null(marks) && is.atomic(marks) && is.null(dim(marks))) {
    marks <- list2DF(list(marks = marks))
  } else if (!is.null(marks)) {
    marks <- suppressWarnings(as.data.frame(marks))
  }
  points_layer(data$x, data$y, arg, marks, data$window, unit = data$window$units, source = "ppp")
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
  layer <- points_layer(xy[, 1L], xy[, 2L], arg, marks, NULL, crs, unit_of_crs(crs), rows)
  if (length(geometry) > 0L && grepl("Z", class(geometry[[1L]])[[1L]])) layer$depths <- xy[, 3L]
  layer
}

points_from_terra <- function(data, arg) {
  need_package("terra", "Reading terra data")
  if (terra::geomtype(data) == "lines") refuse_geometry(arg, "lines")
  crs <- crs_of(data, arg)
  if (terra::geomtype(data) == "polygons") {
    remark_on_centroids(arg)
    data <- terra::centroids(data)
  }
  xy <- terra::geom(data)
  marks <- if (ncol(data) > 0L) terra::values(data)[xy[, "geom"], , drop = FALSE]
  rows <- as.integer(xy[, "geom"])
  points_layer(xy[, "x"], xy[, "y"], arg, marks, NULL, crs, unit_of_crs(crs), rows)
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
  places <- paste0(" at (", number(layer$x[shown], 7L), ", ", number(layer$y[shown], 7L), ")")
  rows <- paste0("row ", layer$rows[shown], ifelse(grepl("NA", places), "", places))
  c(counted(sum(chosen), "point"), ", in ", toString(c(rows, if (sum(chosen) > 3L) "...")))
}

frame_around <- function(layers) {
  origin <- if (sum(layer_sizes(layers)) == 0) 0
  ends <- function(axis) range(pooled(layers, axis), origin) + c(-1, 1)
  spatstat.geom::owin(ends("x"), ends("y"))
}

#' Each point's type as a factor. A point of several types has the first.
#'
#' @param members Named list of integer vectors: the points of each type.
#' @param count Whole number: all the points.
#' @noRd
first_types <- function(members, count) {
  codes <- rep(NA_integer_, count)
  for (i in rev(seq_along(members))) codes[members[[i]]] <- i
  structure(codes, levels = names(members), class = "factor")
}

#' A layer without some of its points, which the user is told of and the recipe records
#'
#' @param layer A layer of points.
#' @param rows Logical vector: those to leave out.
#' @param why,advice Strings: what they are left out for, and any sentence on how to keep them.
#' @param argument String: the argument that would keep them, or NA.
#' @param kind,say Strings and a function: the remark's kinds, and `warn()` or `inform()`.
#' @noRd
without_rows <- function(layer, rows, why, advice, argument, kind = "dropped", say = warn) {
  say(
    kind, "Left out of `", layer$arg, "` for ", why, ": ", points_text(layer, rows), ".",
    if (!is.null(advice)) c(" ", advice)
  )
  what <- c("We left out ", counted(sum(rows), "point"), " of `", layer$arg, "`")
  decide(what, c("of ", why), argument)
  subset_points(layer, !rows)
}
