# Rasters are cut to the study, and never resampled. One whose pixels are no rectangles in the flat
# system keeps them all the same, and carries a warp: a mesh that takes flat coordinates to its own.
# `look_up()`, `pixel_centres()` and Rust go through it. The image's own frame is then only nominal.

# A raster of up to this many pixels costs too little to be worth cutting.
most_uncut_pixels <- 2^18

is_warped <- function(image) !is.null(attr(image, "warp"))

any_warped <- function(images) any(vapply(images, is_warped, NA))

grown <- function(frame, margin) frame + rep(margin, each = 2L) * c(-1, 1)

#' A raster of the same kind with only the pixels around a frame. Of a file, no others are read.
#'
#' @param data An `im`, a `SpatRaster` or a stars object.
#' @param frame Four numbers, in its coordinates.
#' @noRd
cut_raster <- function(data, frame) {
  grid <- raster_grid(data, "x")
  origin <- rep(grid$frame[c(1L, 3L)], each = 2L)
  size <- rep(grid$size, each = 2L)
  step <- rep(diff(grid$frame)[-2L], each = 2L) / size
  # The cuts are even, because a point between two pixels is rounded to an even one. The pixels
  # beyond the frame are the neighbours that some methods read.
  cuts <- 2 * floor((frame - origin) / step / 2) + c(-4, 6)
  cuts <- pmin(pmax(cuts, c(0, 2)), pmax(size - c(2, 0), c(0, 1)))
  # Images with a lattice or a warp were made here, from the part that is used.
  if (all(cuts == size * 0:1) || !is.null(attr(data, "native"))) {
    return(data)
  }
  frame <- origin + cuts * step
  if (inherits(data, "SpatRaster")) {
    return(terra::crop(data, terra::ext(frame)))
  }
  if (inherits(data, "stars")) {
    inner <- stats::setNames(frame + step * c(0.25, -0.25), c("xmin", "xmax", "ymin", "ymax"))
    return(sf::st_crop(data, sf::st_bbox(inner, crs = sf::st_crs(data))))
  }
  some_pixels(data, (cuts[[1L]] + 1):cuts[[2L]], (cuts[[3L]] + 1):cuts[[4L]], frame)
}

#' Some columns and rows of an image, laid over a frame, with all else that the image holds
#'
#' @param image An `im`.
#' @param columns,rows Integer vectors. NA gives pixels without a value.
#' @param frame Four numbers.
#' @noRd
some_pixels <- function(image, columns, rows, frame) {
  values <- image$v[c(outer(rows, (columns - 1) * image$dim[[1L]], `+`))]
  laid <- unclass(new_image(values, c(length(rows), length(columns)), frame))
  kept <- unclass(image)
  kept[setdiff(names(laid), "units")] <- laid[setdiff(names(laid), "units")]
  structure(kept, class = class(image))
}

#' A raster's own pixels around the study, as an `im` in the target's system or a named list of them
#'
#' @param part,target As for `place_part()`.
#' @noRd
project_map <- function(part, target) {
  region <- grown(target$frame, target$margin)
  images <- own_pixels(part, reproject(grid_over(region, 65L), target$crs, part$crs))
  own <- images[[1L]]
  outline <- reproject(grid_over(frame_of(own)), part$crs, target$crs)
  frame <- c(apply(outline[is.finite(rowSums(outline)), , drop = FALSE], 2L, range))
  step <- diff(frame)[-2L] / rev(own$dim)
  covers <- c(pmax(frame, region)[c(1L, 3L)], pmin(frame, region)[c(2L, 4L)])[c(1L, 3L, 2L, 4L)]
  if (any(diff(covers)[-2L] <= 0)) refuse_off_window(part$arg)
  upright <- isTRUE(max(abs(t(outline - grid_over(frame))) / step) < warp_error)
  warp <- if (!upright) new_warp(own, part, target, grown(region, 2 * max(step)))
  if (upright) frame <- off_the_edges(frame, step)
  images <- lapply(images, function(image) {
    image <- new_image(image$v, image$dim, frame)
    image$units <- unit_of_crs(target$crs) %||% image$units
    structure(image, crs = target$crs, warp = warp, native = if (!upright) list(covers = covers))
  })
  if (length(images) > 1L) images else structure(images[[1L]], layer = names(images))
}

#' The images of a raster around some places, in its own coordinates
#'
#' @param part A part.
#' @param places Numeric matrix: a grid over the study, in those coordinates.
#' @noRd
own_pixels <- function(part, places) {
  read <- function(data) {
    if (inherits(data, "im")) {
      return(stats::setNames(list(upright_image(data)), attr(data, "layer")))
    }
    reader <- if (inherits(data, "stars")) fields_from_stars else fields_from_terra
    reader(data, part$arg, crs = NULL)$images
  }
  if (!is.null(part$cells)) {
    others <- as.data.frame(part$data)[-part$columns]
    all <- fields_from_grid(part$cells, plain_columns(others[!is_filler(others)]), part$arg)$images
  }
  whole <- raster_grid(if (is.null(part$cells)) part$data else all[[1L]], part$arg)$frame
  around <- function(frame) {
    if (is.null(part$cells)) read(cut_raster(part$data, frame)) else lapply(all, cut_raster, frame)
  }
  places <- places[is.finite(rowSums(places)), , drop = FALSE]
  if (length(places) == 0L) refuse_off_window(part$arg)
  frame <- c(apply(places, 2L, range))
  if (!is_degrees(part$crs)) {
    return(around(frame))
  }
  frame <- frame_in_degrees(places, whole)
  if (frame[[1L]] >= whole[[2L]] - 360 && frame[[2L]] <= whole[[1L]] + 360) {
    return(around(frame))
  }
  # The study lies across the raster's seam, so the columns of its two ends are joined.
  lapply(around(c(whole[1:2], frame[3:4])), function(image) {
    ends <- floor((frame[1:2] - whole[[1L]]) / image$xstep) + 0:1
    ends[[2L]] <- min(ends[[2L]], ends[[1L]] + round(360 / image$xstep))
    columns <- floor(((ends[[1L]] + 1):ends[[2L]] - 0.5) %% (360 / image$xstep)) + 1
    columns[columns > image$dim[[2L]]] <- NA
    joined <- c(whole[[1L]] + ends * image$xstep, image$yrange)
    some_pixels(image, columns, seq_len(image$dim[[1L]]), joined)
  })
}

#' The frame of some longitudes and latitudes, in the turn of the globe that is nearest to a raster
#'
#' @param places Numeric matrix: a grid over a flat region.
#' @param near Four numbers: the raster's frame.
#' @noRd
frame_in_degrees <- function(places, near) {
  lon <- sort(places[, 1L] %% 360)
  gaps <- diff(c(lon, lon[[1L]] + 360))
  lat <- range(places[, 2L])
  # Only a region around a pole leaves no wide gap between its longitudes.
  if (max(gaps) < 90) {
    return(c(near[1:2], range(lat, 90 * sign(lat[[which.max(abs(lat))]]))))
  }
  lon <- lon[[which.max(gaps)]] + c(max(gaps), 360)
  c(lon - 360 * round((mean(lon) - mean(near[1:2])) / 360), lat)
}

# A mesh is refined until its error is this share of a pixel.
warp_error <- 1e-6

# Rounded coordinates often lie on the edge of a pixel. GDAL gives them that to the south-east, and
# so does a frame that is moved by a little more than the error.
off_the_edges <- function(frame, step) frame + 10 * warp_error * rep(step * c(-1, 1), each = 2L)

#' What Rust needs to find an image's pixels from flat coordinates, and `on_ground()` to go back
#'
#' @param image An `im`, in the raster's own coordinates.
#' @param part,target As for `place_part()`.
#' @param mesh Four numbers: the flat frame in which it will be read.
#' @noRd
new_warp <- function(image, part, target, mesh) {
  step <- c(image$xstep, image$ystep)
  degrees <- is_degrees(part$crs)
  pole <- if (degrees) (if (mean(image$yrange) < 0) -1 else 1)
  meridian <- if (degrees) mean(image$xrange) else 0
  for (cells in 4^(1:4)) {
    flat <- grid_over(grown(mesh, diff(mesh)[-2L] / cells), cells + 3)
    nodes <- reproject(flat, target$crs, part$crs)
    if (degrees) {
      angle <- (nodes[, 1L] - meridian) / 180
      nodes <- (90 - pole * nodes[, 2L]) * cbind(cospi(angle), sinpi(angle))
    }
    used <- within_frame(list(x = flat[, 1L], y = flat[, 2L]), target$frame)
    bend <- max(apply(nodes, 2L, roughness, used)) / min(step)
    # Cubic interpolation errs by 3 / 128 of the fourth differences.
    if (bend * 3 / 128 < warp_error) break
  }
  if (bend > 1) {
    abort(
      "crs", "The system of `", part$arg, "` is torn within the study, as a world map is at its ",
      "edge. Bring it to longitude and latitude first, with terra::project(method = \"near\")."
    )
  }
  frame <- off_the_edges(frame_of(image), step) - c(meridian, meridian, 0, 0)
  list(
    mesh = mesh, nodes = nodes, pole = pole, frame = frame, first = frame[c(1L, 3L)] + step / 2,
    step = step, meridian = meridian, from = part$crs, to = target$crs
  )
}

#' The largest fourth difference along the rows and columns of a square mesh, around some nodes
#'
#' @param values Numeric vector: one for each node.
#' @param used Logical vector: those nodes.
#' @noRd
roughness <- function(values, used) {
  side <- sqrt(length(values))
  down_columns <- function(values, used) abs(diff(values, differences = 4L))[used[3:(side - 2), ]]
  values <- matrix(values, side)
  used <- matrix(used, side)
  max(down_columns(values, used), down_columns(t(values), t(used)), 0, na.rm = TRUE)
}

#' Where some places of an image's frame lie in the flat system. Only a warp moves them.
#'
#' @param image An `im`.
#' @param places List of `x` and `y`.
#' @noRd
on_ground <- function(image, places) {
  warp <- attr(image, "warp")
  if (is.null(warp)) {
    return(places)
  }
  need_package("sf", "Placing the pixels of a projected raster")
  own <- cbind(
    warp$first[[1L]] + (places$x - image$xcol[[1L]]) / image$xstep * warp$step[[1L]],
    warp$first[[2L]] + (places$y - image$yrow[[1L]]) / image$ystep * warp$step[[2L]]
  )
  flat <- reproject(cbind(own[, 1L] + warp$meridian, own[, 2L]), warp$from, warp$to)
  list(x = flat[, 1L], y = flat[, 2L])
}

#' The sides `a` and `b` of some pixels as flat vectors, each a list of x and y, and their `area`
#'
#' @param image An `im`.
#' @param centres List of `x` and `y`: those of the pixels.
#' @noRd
pixel_sides <- function(image, centres) {
  a <- list(image$xstep, 0)
  b <- list(0, image$ystep)
  if (is_warped(image)) {
    cells <- arrayInd(look_up(with_values(image, seq_along(image$v)), centres), image$dim)
    at <- function(across, up) {
      x <- image$xcol[cells[, 2L]] + across * image$xstep
      on_ground(image, list(x = x, y = image$yrow[cells[, 1L]] + up * image$ystep))
    }
    a <- Map(`-`, at(0.5, 0), at(-0.5, 0))
    b <- Map(function(high, low) 2 * (high - low), at(0, 0.25), at(0, -0.25))
  }
  list(a = a, b = b, area = abs(a[[1L]] * b[[2L]] - a[[2L]] * b[[1L]]))
}
