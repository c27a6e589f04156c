fields_layer <- function(images, crs = NULL, unit = unit_of_crs(crs)) {
  if (length(images) > 1L) names(images) <- complete_names(names(images), length(images))
  list(kind = "fields", images = images, crs = crs, unit = unit)
}

# `values` run up each column of pixels in turn, from the left.
new_image <- function(values, dim, frame) {
  if (is.character(values)) values <- factor(values, sorted_labels(values))
  if (is.object(values) && !is.factor(values)) values <- as.double(values)
  dim(values) <- dim
  spatstat.geom::im(values, xrange = frame[1:2], yrange = frame[3:4])
}

# `values` run along each row of pixels in turn; `flip` says which axes run backwards.
image_from_rows <- function(values, dim, frame, flip) {
  along <- function(count, backwards) if (backwards) rev(seq_len(count)) else seq_len(count)
  rows <- along(dim[[1L]], flip[[2L]])
  order <- outer((rows - 1L) * dim[[2L]], along(dim[[2L]], flip[[1L]]), `+`)
  new_image(values[as.vector(order)], dim, frame)
}

fields_from_terra <- function(data, arg, crs = crs_of(data, arg)) {
  need_package("terra", "Reading terra data")
  check_limit(terra::ncell(data), "pixels", arg)
  if (!terra::hasValues(data)) abort("input", "`", arg, "` has no values. Give it some.")
  data <- without_numeric_tables(data, arg)
  values <- terra::values(data, dataframe = TRUE)
  coded <- terra::is.factor(data) & !vapply(values, is.factor, NA)
  values[coded] <- lapply(values[coded], as_types, arg)
  images <- lapply(
    values, image_from_rows,
    dim = dim(data)[1:2], frame = unname(as.vector(terra::ext(data))), flip = c(FALSE, TRUE)
  )
  fields_layer(stats::setNames(images, names(data)), crs)
}

#' A raster whose attribute tables are gone where they hold counts of pixels or measurements
#'
#' @param data A `SpatRaster`.
#' @param arg String: its argument's name.
#' @noRd
without_numeric_tables <- function(data, arg) {
  for (i in which(terra::is.factor(data))) {
    table <- terra::levels(data)[[i]]
    numbers <- suppressWarnings(as.numeric(valid_text(stats::na.omit(table[[2L]]))))
    counts <- grepl("^(count|histogram|freq|n?pixel|area)", name_keys(names(table)[[2L]]))
    if (anyNA(numbers) || all(numbers == stats::na.omit(table)[[1L]]) ||
          !counts && !has_fractions(numbers)) {
      next
    }
    inform(
      "table", "`", arg, "` is read by its cells' values, not by the column ",
      quoted(names(table)[[2L]]), " of its attribute table. For that, use terra::catalyze()."
    )
    layer <- terra::rast(data[[i]], vals = terra::values(data[[i]], mat = FALSE))
    levels(layer) <- NULL
    data[[i]] <- layer
  }
  data
}

#' The `frame` of a raster and its `size` in columns and rows, without reading its values
#'
#' @param data An `im`, a `SpatRaster` or a stars object. That also gets the names of its `axes`,
#'   and whether they run `backwards`.
#' @param arg String: its argument's name.
#' @noRd
raster_grid <- function(data, arg) {
  if (inherits(data, "im")) {
    return(list(frame = frame_of(data), size = rev(data$dim)))
  }
  if (inherits(data, "SpatRaster")) {
    return(list(frame = bounds_of(data), size = dim(data)[2:1]))
  }
  need_package("stars", "Reading stars data")
  dimensions <- stars::st_dimensions(data)
  raster <- attr(dimensions, "raster")
  axes <- raster$dimensions
  regular <- !anyNA(axes) && !isTRUE(raster$curvilinear) && all(raster$affine == 0)
  steps <- if (regular) vapply(axes, function(axis) as.double(dimensions[[axis]]$delta), 0)
  if (!regular || anyNA(steps)) {
    abort("input", "`", arg, "` is not on a regular, unrotated grid. Use stars::st_warp() first.")
  }
  list(frame = bounds_of(data), size = unname(dim(data)[axes]), axes = axes, backwards = steps < 0)
}

fields_from_stars <- function(data, arg, crs = crs_of(data, arg)) {
  grid <- raster_grid(data, arg)
  axes <- grid$axes
  size <- grid$size
  check_limit(prod(size), "pixels", arg)
  if (inherits(data, "stars_proxy")) data <- stars::st_as_stars(data)
  bands <- setdiff(names(dim(data)), axes)
  data <- aperm(data, c(axes, bands))
  count <- prod(dim(data)[bands])
  band_names <- if (length(bands) == 1L) stars::st_get_dimension_values(data, bands) else 1:count
  images <- lapply(names(data), function(attribute) {
    band_image <- function(band) {
      values <- data[[attribute]][(band - 1) * prod(size) + seq_len(prod(size))]
      image_from_rows(values, rev(size), grid$frame, grid$backwards)
    }
    labels <- c(
      if (count == 1L || length(data) > 1L) list(attribute), if (count > 1L) list(band_names)
    )
    stats::setNames(lapply(seq_len(count), band_image), do.call(paste, labels))
  })
  fields_layer(do.call(c, images), crs)
}

check_numeric_image <- function(image, arg) {
  check_limit(prod(image$dim), "pixels", arg)
  if (!image$type %in% c("real", "integer", "logical")) {
    abort(
      "input", "`", arg, "` holds categories, not numbers. Test one input against it with ",
      "rs_test(), or many species with rs_habitat()."
    )
  }
  if (is.double(image$v) && !is.finite(sum(image$v, na.rm = TRUE)) && any(is.infinite(image$v))) {
    abort("input", "`", arg, "` has infinite values. Set them to NA.")
  }
  image
}

# The layer's only image, or the one that `name` picks.
single_image <- function(layer, name = NULL) {
  if (length(layer$images) == 1L) {
    return(layer$images[[1L]])
  }
  if (is.character(name) && name %in% names(layer$images)) {
    return(layer$images[[name]])
  }
  abort(
    "input", "`", layer$arg, "` has several layers: ", quoted(names(layer$images)),
    ". Pick one, or test them all with rs_pairs()."
  )
}

pixel_centres <- function(image) {
  on_ground(image, list(
    x = rep(as.double(image$xcol), each = image$dim[[1L]]),
    y = rep(as.double(image$yrow), times = image$dim[[2L]])
  ))
}

# The values of the pixels under some points, with NA kept. Ties are broken as spatstat does.
look_up <- function(image, points) {
  raster <- pixels_spec(image)
  points <- in_steps(list(x = as.double(points$x), y = as.double(points$y)), lattice_of(image))
  values <- raster$values[native("pixels", list(raster = raster, points = points))$pixel]
  if (is.integer(values)) as.double(values) else values
}

#' An image's grid with other numbers in its pixels
#'
#' @param image An `im`.
#' @param values Numeric vector.
#' @noRd
with_values <- function(image, values) {
  image$v <- array(values, image$dim)
  image$type <- "real"
  image
}

blank_image <- function(image) with_values(image, 0)

# An array like the image's, with `values` at the `sites` and `otherwise` elsewhere.
at_pixels <- function(image, sites, values, otherwise) {
  image$v <- array(seq_along(image$v), dim(image$v))
  replace(rep(otherwise, length(image$v)), look_up(image, sites), values)
}

# The rectangle that all the images cover.
shared_frame <- function(images) {
  ends <- vapply(images, covered_frame, numeric(4L))
  frame <- c(max(ends[1L, ]), min(ends[2L, ]), max(ends[3L, ]), min(ends[4L, ]))
  if (frame[[1L]] >= frame[[2L]] || frame[[3L]] >= frame[[4L]]) {
    abort(
      "window", "The rasters do not overlap. Check that `x` and `y` have the same units and ",
      "coordinate system."
    )
  }
  rectangle(frame, "x")
}

refuse_off_window <- function(arg) {
  abort(
    "window", "The raster `", arg, "` lies outside the window. Check that both have the same ",
    "units and coordinate system."
  )
}

check_covers_window <- function(image, window, arg) {
  ends <- rbind(covered_frame(image), frame_of(window))
  if (max(ends[, 1L]) >= min(ends[, 2L]) || max(ends[, 3L]) >= min(ends[, 4L])) {
    refuse_off_window(arg)
  }
}
