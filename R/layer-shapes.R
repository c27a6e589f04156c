# Lines and polygons: as maps of distance, cover or classes, or as cells.

#' "lines", "polygons", or NULL for any other input
#'
#' @param data Any input.
#' @noRd
shape_kind <- function(data) {
  kinds <- if (inherits(data, c("psp", "linnet"))) {
    "lines"
  } else if (inherits(data, c("owin", "tess"))) {
    "polygons"
  } else if (inherits(data, "SpatVector")) {
    terra::geomtype(data)
  } else if (inherits(data, c("sf", "sfc", "sfg"))) {
    need_package("sf", "Reading sf data")
    geometry <- sf::st_geometry(data)
    types <- if (!inherits(geometry, "sfc_POINT")) unique(sf::st_geometry_type(geometry))
    unique(c(LINESTRING = "lines", POLYGON = "polygons")[sub("MULTI", "", types)])
  }
  if (length(kinds) == 1L && kinds %in% c("lines", "polygons")) kinds
}

#' Whether polygons are so many and small that they are the outlines of cells or crowns
#'
#' @param data Any input.
#' @noRd
are_outlines <- function(data) {
  if (!identical(shape_kind(data), "polygons") || inherits(data, c("owin", "tess", "sfg")) ||
        NROW(data) < 20L) {
    return(FALSE)
  }
  sides <- if (inherits(data, "SpatVector")) {
    vertices <- terra::geom(data)
    extent <- function(values) {
      tapply(values, vertices[, "geom"], max) - tapply(values, vertices[, "geom"], min)
    }
    pmax(extent(vertices[, "x"]), extent(vertices[, "y"]))
  } else {
    geometry <- sf::st_geometry(data)
    some <- geometry[unique(round(seq(1, length(geometry), length.out = 2000L)))]
    vapply(some, function(one) max(diff(matrix(sf::st_bbox(one), 2L, byrow = TRUE))), 0)
  }
  frame <- bounds_of(data)
  isTRUE(
    stats::quantile(sides, 0.98, na.rm = TRUE) < 0.1 * max(frame[c(2L, 4L)] - frame[c(1L, 3L)])
  )
}

#' The frame of an sf, stars or terra object
#'
#' @param data Such an object.
#' @noRd
bounds_of <- function(data) {
  if (family_of(data) == "terra") {
    return(unname(as.vector(terra::ext(data))))
  }
  as.double(sf::st_bbox(data))[c(1L, 3L, 2L, 4L)]
}

#' Where shapes are drawn as maps: the `frame` that a test can use, and its number of `pixels`
#'
#' @param layer List: the fixed layer, or NULL if that is a shape too.
#' @param request List from `new_request()`.
#' @param shapes The user's fixed shapes, if `layer` is NULL.
#' @noRd
ground_for_shapes <- function(layer, request, shapes = NULL) {
  given <- if (!is.character(request$window)) quietly(read_window(request$window))
  window <- in_one_unit(list(layer, given))[[2L]]$window %||% layer$window
  frame <- if (!is.null(window)) {
    frame_of(window)
  } else if (is.null(layer)) {
    frame_of(
      if (inherits(shapes, "tess")) shapes$window else quietly(read_window(shapes, "x"))$window
    )
  } else if (layer$kind == "fields") {
    frame_of(shared_frame(layer$images))
  } else {
    # A window that is made from the points reaches a little beyond them.
    box <- bounding_window(list(layer))
    frame_of(box) + c(-1, 1, -1, 1) * max(sides_of(box)) * max(0.03, 1 / sqrt(length(layer$x)))
  }
  list(
    frame = frame, pixels = min(max(2^16, 16 * length(layer$x)), 2^20), by = request$by,
    mark = request$mark[2L]
  )
}

#' An empty image of square pixels
#'
#' @param frame Four numbers.
#' @param pixels Number: about how many it has.
#' @noRd
pixel_grid <- function(frame, pixels) {
  check_frame(frame, "window")
  sides <- frame[c(4L, 2L)] - frame[c(3L, 1L)]
  dim <- pmax(round(sides / sqrt(prod(sides) / pixels)), 2)
  new_image(numeric(prod(dim)), dim, frame)
}

#' The distance from each pixel's centre to the nearest segment, as a matrix
#'
#' @param image An `im`.
#' @param segments List of the points `from` and `to` which they run.
#' @noRd
distances_to <- function(image, segments) {
  spec <- c(segments, list(x = as.double(image$xcol), y = as.double(image$yrow)))
  native_threaded("distances", spec, 1, no_progress)$distances
}

#' The segments between the vertices of paths
#'
#' @param x,y Numeric vectors.
#' @param path A vector: the path that each vertex is on.
#' @noRd
segments_along <- function(x, y, path) {
  starts <- which(path[-1L] == path[-length(path)])
  ends <- function(rows) list(x = as.double(x[rows]), y = as.double(y[rows]))
  list(from = ends(starts), to = ends(starts + 1L))
}

#' Lines as their `segments`, with their `crs` and `unit`
#'
#' @param data A `psp`, a `linnet`, or sf or terra lines.
#' @param arg String: its argument's name.
#' @noRd
read_lines <- function(data, arg) {
  if (inherits(data, "linnet")) data <- data$lines
  if (inherits(data, "psp")) {
    ends <- lapply(data$ends, as.double)
    segments <- list(from = list(x = ends$x0, y = ends$y0), to = list(x = ends$x1, y = ends$y1))
    return(list(segments = segments, unit = data$window$units))
  }
  if (inherits(data, "SpatVector")) {
    vertices <- terra::geom(data)
    path <- paste(vertices[, "geom"], vertices[, "part"])
    vertices <- vertices[, c("x", "y"), drop = FALSE]
  } else {
    data <- sf::st_geometry(data)
    parts <- lapply(data, function(one) if (is.list(one)) unclass(one) else list(unclass(one)))
    parts <- unlist(parts, recursive = FALSE)
    vertices <- do.call(rbind, lapply(parts, function(part) part[, 1:2, drop = FALSE]))
    path <- rep(seq_along(parts), vapply(parts, nrow, 1L))
  }
  crs <- crs_of(data, arg)
  list(
    segments = segments_along(vertices[, 1L], vertices[, 2L], path), crs = crs,
    unit = unit_of_crs(crs)
  )
}

#' Lines or polygons as a layer of one image, which knows what it shows `of_shapes`
#'
#' Shapes beyond the window count too, so a shift moves them whole and cuts none off.
#'
#' @param data Lines or polygons.
#' @param arg String: their argument's name.
#' @param ground List from `ground_for_shapes()`.
#' @noRd
map_of_shapes <- function(data, arg, ground) {
  columns <- if (is.null(ground$by)) area_columns(data, if (!anyNA(ground$mark)) ground$mark)
  if (!is.null(columns)) {
    return(maps_of_areas(data, columns, arg, ground))
  }
  image <- pixel_grid(ground$frame, ground$pixels)
  if (shape_kind(data) == "polygons") {
    return(map_of_polygons(data, arg, image, ground$by))
  }
  if (identical(ground$by, "cover")) {
    abort(
      "argument", "`by` cannot be \"cover\": the lines of `", arg, "` cover nothing. Remove it."
    )
  }
  lines <- read_lines(data, arg)
  ends <- unlist(lines$segments, use.names = FALSE)
  check_limit(length(ends) / 4, "vertices", arg)
  if (length(ends) == 0L || !all(is.finite(ends))) {
    abort(
      "input", "`", arg, "` has no lines, or some with missing coordinates. Check how it was read."
    )
  }
  check_near(lines$segments, image, arg)
  image$v[] <- distances_to(image, lines$segments)
  attr(image, "of_shapes") <- list(by = "distance", segments = lines$segments)
  fields_layer(list(image), lines$crs, lines$unit)
}

#' Warns of shapes so far away that they are likely in other coordinates
#'
#' @param segments List of the points `from` and `to`.
#' @param image An `im` of the window.
#' @param arg String: the shapes' argument.
#' @noRd
check_near <- function(segments, image, arg) {
  apart <- function(axis, ends) {
    own <- range(pooled(segments, axis))
    max(own[[1L]] - ends[[2L]], ends[[1L]] - own[[2L]])
  }
  if (max(apart("x", image$xrange), apart("y", image$yrange)) > 0) {
    warn(
      "window", "All of `", arg, "` lies outside the window, so the distance to it is little more ",
      "than a slope. Check that both have the same units and coordinate system."
    )
  }
}

#' Polygons as a layer of one image: their classes, or else their cover or distance
#'
#' @param data An `owin`, a tessellation, or sf or terra polygons.
#' @param arg String: their argument's name.
#' @param image An `im` to fill.
#' @param by String or NULL.
#' @noRd
map_of_polygons <- function(data, arg, image, by) {
  parts <- lapply(polygons_by_class(data, arg, merged = !is.null(by)), read_window, arg)
  centres <- pixel_centres(image)
  class <- rep(NA_integer_, length(centres$x))
  labels <- names(parts)
  for (i in seq_along(parts)) {
    inside <- in_window(centres, prepare_window(parts[[i]]$window)$pointer)
    # Where classes overlap by more than slivers, that ground is a class of its own.
    under <- which(tabulate(class[inside], length(labels)) > 0.001 * length(class))
    both <- match(class[inside], under)
    class[inside] <- ifelse(is.na(both), i, length(labels) + both)
    labels <- c(labels, sprintf("%s + %s", labels[under], labels[i]))
  }
  if (length(parts) > 1L) {
    # Slivers between the polygons of a full map are no class.
    if (mean(is.na(class)) > 0.01) class[is.na(class)] <- length(labels) + 1L
    labels <- make.unique(c(labels, "elsewhere"))
    image <- new_image(factor(labels[class], labels), image$dim, frame_of(image))
  } else if (identical(by, "distance")) {
    segments <- outline_segments(parts[[1L]]$window)
    check_near(segments, image, arg)
    image$v[] <- distances_to(image, segments) * is.na(class)
    attr(image, "of_shapes") <- list(by = "distance", segments = segments)
  } else {
    image$v[] <- as.double(!is.na(class))
    attr(image, "of_shapes") <- list(by = "cover")
  }
  fields_layer(list(image), parts[[1L]]$crs, parts[[1L]]$unit)
}

#' The polygons of each class, as a named list; or all in one
#'
#' @param data Polygons.
#' @param arg String: their argument's name.
#' @param merged Flag: ignore any classes.
#' @noRd
polygons_by_class <- function(data, arg, merged) {
  if (inherits(data, "tess")) {
    return(if (merged) list(data$window) else as.list(spatstat.geom::tiles(data)))
  }
  column <- if (!merged) class_column(data, arg)
  if (is.null(column)) {
    return(list(data))
  }
  inform(
    "read", "The polygons of `", arg, "` are a map of the classes in ", quoted(names(column)),
    ". To take them all alike, add by = \"cover\" or by = \"distance\"."
  )
  classes <- as_types(column[[1L]], arg)
  if (anyNA(classes)) {
    warn(
      "dropped", "Left out of `", arg, "` for having no class: ",
      counted(sum(is.na(classes)), "polygon"), "."
    )
  }
  lapply(split(seq_along(classes), classes, drop = TRUE), function(rows) data[rows, ])
}

#' The column that holds the classes of some polygons, as a named list of one; or NULL
#'
#' Text comes before whole numbers, and numbers that only count the polygons are no classes.
#'
#' @param data Polygons.
#' @param arg String: their argument's name.
#' @noRd
class_column <- function(data, arg) {
  varies <- function(values) is_plain_column(values) && length(unique(values)) > 1L
  columns <- Filter(varies, as.list(columns_of(data)))
  is_code <- function(values, key) {
    is.numeric(values) && !is.object(values) && !has_fractions(values) &&
      (anyDuplicated(values) || length(values) <= 20L && !grepl("^(f|g|object)?id$", key))
  }
  found <- Filter(is_categorical, columns)
  if (length(found) == 0L) {
    found <- columns[as.logical(Map(is_code, columns, name_keys(names(columns))))]
  }
  if (length(found) > 1L || length(unique(unlist(found))) > most_classes) {
    abort(
      "input", "The polygons of `", arg, "` have several columns of categories, or over ",
      most_classes, " classes: ", quoted(names(found)), ". Keep the one column of classes",
      if (arg != "nuisance") ", or take all alike with by = \"cover\" or by = \"distance\"", "."
    )
  }
  unused <- setdiff(names(columns), names(found))
  if (length(unused) > 0L) {
    inform("unused", "Not classes, and not used: ", quoted(unused), " of `", arg, "`.")
  }
  if (length(found) == 1L) found
}

#' The boundary of a window, as segments
#'
#' @param window An `owin`.
#' @noRd
outline_segments <- function(window) {
  rings <- spatstat.geom::as.polygonal(window)$bdry
  closed <- function(axis) unlist(lapply(rings, function(ring) c(ring[[axis]], ring[[axis]][[1L]])))
  segments_along(closed("x"), closed("y"), rep(seq_along(rings), layer_sizes(rings) + 1))
}

#' The name of an image in results, which says so if it is the distance to shapes or their cover
#'
#' @param image An `im`.
#' @param label String: the name of the user's input.
#' @noRd
map_label <- function(image, label) {
  paste0(c(distance = "distance to ", cover = "cover of ")[attr(image, "of_shapes")$by], label)
}
