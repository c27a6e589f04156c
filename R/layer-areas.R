# Polygons with columns of numbers, such as counties with their rates.

# A column of whole numbers with no more values than this is the code of a class.
most_codes <- 12L

#' The columns of polygons that hold their values, as a named list; or NULL if they have none
#'
#' @param data Any input.
#' @param mark Strings, TRUE or NULL: columns that the user has named.
#' @noRd
area_columns <- function(data, mark = NULL) {
  if (!inherits(data, c("sf", "SpatVector")) || !identical(shape_kind(data), "polygons")) {
    return(NULL)
  }
  columns <- Filter(is_plain_column, as.list(columns_of(data)))
  if (is.character(mark)) {
    found <- Filter(is_measured, columns[match(mark, names(columns), 0L)])
    return(if (length(found) == length(mark)) found)
  }
  distinct <- vapply(columns, function(values) length(unique(values)), 0L)
  varied <- distinct > 1L & !grepl("^(f|g|object)?id$", name_keys(names(columns)))
  numeric <- varied & vapply(columns, is.numeric, NA)
  labels <- varied & vapply(columns, is_categorical, NA)
  if (!any(labels)) {
    labels <- numeric & (distinct <= most_codes | NROW(data) <= 20L)
    labels[labels] <- !vapply(columns[labels], has_fractions, NA)
  }
  of_classes <- sum(labels) == 1L && distinct[labels] <= min(most_classes, max(NROW(data) / 2, 20))
  if (any(numeric) && (isTRUE(mark) || !of_classes)) columns[numeric]
}

is_measured <- function(values) is.numeric(values) || is.logical(values)

#' The `x` and `y` of the vertices of polygons, each with its `ring` and its `polygon`
#'
#' @param data sf or terra polygons.
#' @param arg String: their argument's name.
#' @noRd
polygon_vertices <- function(data, arg) {
  if (inherits(data, "SpatVector")) {
    table <- terra::geom(data)
    ring <- cumsum(c(TRUE, rowSums(diff(table[, c("geom", "part", "hole")]) != 0) > 0))
    found <- list(
      x = table[, "x"], y = table[, "y"], ring = ring, polygon = as.integer(table[, "geom"])
    )
  } else {
    rings_of <- function(shape) {
      if (inherits(shape, "POLYGON")) unclass(shape) else unlist(shape, FALSE)
    }
    shapes <- lapply(unclass(sf::st_geometry(data)), rings_of)
    rings <- unlist(shapes, FALSE, FALSE)
    sizes <- vapply(rings, nrow, 0L)
    found <- list(
      x = as.double(unlist(lapply(rings, `[`, TRUE, 1L))),
      y = as.double(unlist(lapply(rings, `[`, TRUE, 2L))),
      ring = rep(seq_along(rings), sizes),
      polygon = rep(rep(seq_along(shapes), lengths(shapes)), sizes)
    )
  }
  check_limit(length(found$x), "vertices", arg)
  if (!all(tabulate(found$polygon, NROW(data)) > 0L) || !is.finite(sum(found$x, found$y))) {
    abort(
      "input", "Some polygons of `", arg, "` are empty or have missing coordinates. Remove them; ",
      "sf::st_is_empty() finds the empty ones."
    )
  }
  c(found, list(polygons = as.double(NROW(data))))
}

# Districts share most of their vertices with their neighbours, and the outlines of cells do not.
share_borders <- function(vertices) {
  open <- c(diff(vertices$ring) == 0L, FALSE)
  mean(duplicated(complex(real = vertices$x, imaginary = vertices$y)[open])) > 0.25
}

#' An image of the polygon, counted from zero, that holds each pixel
#'
#' @param vertices List from `polygon_vertices()`.
#' @param image An `im` to fill.
#' @noRd
painted_polygons <- function(vertices, image) {
  grid <- list(frame = frame_of(image), ny = image$dim[[1L]], nx = image$dim[[2L]])
  with_values(image, native("paint", c(vertices, grid))$owner)
}

#' An image of the `values` of the areas whose numbers are in the image `owners`
#'
#' @param values Numeric vector.
#' @param owners An `im` of indices, counted from zero.
#' @noRd
painted_values <- function(values, owners) with_values(owners, as.double(values)[owners$v + 1])

#' The values of polygons as a layer of images
#'
#' @param data sf or terra polygons.
#' @param columns List from `area_columns()`.
#' @param arg String: their argument's name.
#' @param ground List from `ground_for_shapes()`.
#' @noRd
maps_of_areas <- function(data, columns, arg, ground) {
  inform(
    "read", "The polygons of `", arg, "` are a map of their values in ", quoted(names(columns)),
    ". To take them all alike, add by = \"cover\" or by = \"distance\"."
  )
  blank <- pixel_grid(ground$frame, min(max(ground$pixels, 64 * NROW(data)), 2^21))
  check_limit(length(columns) * prod(blank$dim), "pixels", arg)
  owners <- painted_polygons(polygon_vertices(data, arg), blank)
  fields_layer(lapply(columns, painted_values, owners), crs_of(data, arg))
}

#' Polygons as a layer of one point inside each, with the image of their `owners`
#'
#' @param data sf or terra polygons.
#' @param vertices List from `polygon_vertices()`.
#' @param arg String: their argument's name.
#' @noRd
sites_of_areas <- function(data, vertices, arg) {
  frame <- c(range(vertices$x), range(vertices$y))
  owners <- painted_polygons(vertices, site_grid(frame, vertices$polygons))
  centres <- pixel_centres(owners)
  # A polygon that holds no pixel's centre is too small for its shape to matter.
  at <- rowsum(cbind(vertices$x, vertices$y), vertices$polygon) / tabulate(vertices$polygon)
  central <- central_members(centres, as.vector(owners$v))
  at[owners$v[central] + 1, ] <- c(centres$x[central], centres$y[central])
  crs <- crs_of(data, arg)
  marks <- list2DF(Filter(is_plain_column, as.list(columns_of(data))))
  layer <- points_layer(at[, 1L], at[, 2L], arg, marks, crs = crs, unit = unit_of_crs(crs))
  c(layer, list(owners = owners))
}

# The blank image on which so many sites or polygons are painted.
site_grid <- function(frame, count) pixel_grid(frame, min(max(32 * count, 2^13), 2^21))

#' For each group of points, the index of the one that is nearest to the group's mean
#'
#' @param points List of `x` and `y`.
#' @param groups Numeric vector: each point's group, or NA.
#' @noRd
central_members <- function(points, groups) {
  known <- which(!is.na(groups))
  group <- match(groups[known], unique(groups[known]))
  places <- cbind(points$x[known], points$y[known])
  means <- rowsum(places, group) / tabulate(group)
  apart <- rowSums((places - means[group, , drop = FALSE])^2)
  # Rounding must not choose between points that are equally near.
  nearest <- order(group, round(apart / max(apart, .Machine$double.xmin), 7L), method = "radix")
  sort(known[nearest[!duplicated(group[nearest])]])
}
