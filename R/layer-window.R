# Checks a window, and makes one that is a rectangle in all but name into one.
tidy_window <- function(window, arg) {
  check_frame(frame_of(window), arg)
  if (window$type == "rectangle") {
    return(window)
  }
  check_limit(count_vertices(window, arg), "vertices", arg)
  area <- window_area(window)
  if (!isTRUE(area > 0)) abort("window", "The window of `", arg, "` is empty. Give another.")
  frame <- tight_frame(window)
  if (area < (1 - 1e-9) * (frame[[2L]] - frame[[1L]]) * (frame[[4L]] - frame[[3L]])) {
    return(window)
  }
  rectangle(frame, arg)
}

count_vertices <- function(window, arg) {
  if (window$type == "polygonal") {
    return(sum(layer_sizes(window$bdry)))
  }
  check_limit(prod(window$dim), "pixels", arg)
  2 * sum(window$m[-1L, ] != window$m[-nrow(window$m), ])
}

tight_frame <- function(window) {
  switch(window$type,
    rectangle = frame_of(window),
    polygonal = as.double(c(range(pooled(window$bdry, "x")), range(pooled(window$bdry, "y")))),
    mask = c(
      range(window$xcol[colSums(window$m) > 0]) + c(-0.5, 0.5) * window$xstep,
      range(window$yrow[rowSums(window$m) > 0]) + c(-0.5, 0.5) * window$ystep
    )
  )
}

# Negative if clockwise. Measured from a near `origin`, which keeps the digits of map coordinates.
ring_area <- function(ring, origin = c(ring$x[[1L]], ring$y[[1L]])) {
  x <- ring$x - origin[[1L]]
  y <- ring$y - origin[[2L]]
  after <- c(seq_along(x)[-1L], 1L)
  sum(x * y[after] - x[after] * y) / 2
}

window_area <- function(window) {
  switch(window$type,
    rectangle = prod(sides_of(window)),
    polygonal = sum(vapply(window$bdry, ring_area, 0, frame_of(window)[c(1L, 3L)])),
    mask = sum(window$m) * window$xstep * window$ystep
  )
}

same_window <- function(a, b) {
  if (identical(a, b)) {
    return(TRUE)
  }
  a <- tidy_window(a, "x")
  b <- tidy_window(b, "y")
  slack <- 1e-8 * max(sides_of(a))
  if (max(abs(tight_frame(a) - tight_frame(b))) > slack) {
    return(FALSE)
  }
  areas <- c(window_area(a), window_area(b))
  if (a$type != "rectangle" && b$type != "rectangle") {
    areas <- c(areas, window_area(spatstat.geom::intersect.owin(a, b, fatal = FALSE)))
  }
  diff(range(areas)) <= 1e-6 * areas[[1L]]
}

# The window that the layers bring with them, or NULL.
own_window <- function(layers) {
  framed <- Filter(function(layer) !is.null(layer$window), layers)
  for (layer in framed[-1L]) {
    if (!same_window(layer$window, framed[[1L]]$window)) {
      abort(
        "window", "`", framed[[1L]]$arg, "` and `", layer$arg, "` have different windows. Give ",
        "the part that both cover as `window`; spatstat.geom::intersect.owin() finds it."
      )
    }
  }
  if (length(framed) > 0L) framed[[1L]]$window
}

#' The window of a test: the user's, else the one that the points bring, else the default
#'
#' @param given The user's `window`.
#' @param placed List of the layers that lie in it.
#' @param others List of further layers, which must share their coordinate system.
#' @param otherwise Function of `placed`: the default.
#' @noRd
choose_window <- function(given, placed, others = list(), otherwise = bounding_window) {
  unit <- common_reference(c(placed, others))$unit
  user <- if (is.character(given)) named_window(given, c(placed, others)) else read_window(given)
  # The data keep their unit: their coordinates are not converted here.
  if (isTRUE(user$measured) && !is.null(unit)) user <- convert_layer(user, unit)
  if (!is.null(user)) unit <- common_reference(c(placed, others, list(user)))$unit
  own <- if (is.null(user)) own_window(placed)
  window <- user$window %||% own %||% otherwise(placed)
  window <- tidy_window(window, if (is.null(user)) "x" else "window")
  if (!is.null(user)) window <- Reduce(surveyed_by, placed, window)
  if (!is.null(unit)) window$units <- unit
  if (!is.null(own)) {
    decide("The window was that of the pattern", "it came with one", "window")
  } else if (is.null(user)) {
    what <- c("The window was the rectangle ", frame_text(frame_of(window)))
    decide(what, "the data cover it", "window")
  } else {
    name <- user$name %||% c("the surveyed region, within ", frame_text(frame_of(window)))
    decide(c("The window was ", name), NULL, "window")
  }
  window
}

#' The window that a word stands for, as `read_window()` gives it, with its `name`
#'
#' @param word The user's `window`.
#' @param layers List of layers of any kind.
#' @noRd
named_window <- function(word, layers) {
  names <- c(
    rectangle = "the points' bounding rectangle", map = "the ground of the map",
    points = "the outline that the points fill"
  )
  points <- Filter(is_points, layers)
  if (check_choice(word, names(names), "window") != "map" && length(points) == 0L) {
    abort("window", "`window` ", quoted(word), " needs points. Remove it, or give the outline.")
  }
  window <- switch(word,
    rectangle = bounding_window(points), map = map_window(layers),
    points = estimated_window(points, "outline")
  )
  list(arg = "window", window = window, name = names[[word]])
}

#' The part of the user's window that a layer's own window covers
#'
#' Ground that was never surveyed would count as empty in both patterns.
#'
#' @param window An `owin`.
#' @param layer List: a layer of points.
#' @noRd
surveyed_by <- function(window, layer) {
  if (is.null(layer$window) || identical(layer$window, window)) {
    return(window)
  }
  own <- replace(layer$window, "units", list(window$units))
  shared <- spatstat.geom::intersect.owin(window, own, fatal = FALSE)
  area <- if (is.null(shared) || spatstat.geom::is.empty(shared)) 0 else window_area(shared)
  # Where nothing is shared, no point will be found in the window.
  if (area == 0 || area >= 0.999 * window_area(window)) {
    return(window)
  }
  inform(
    c("window", "cleaned"), "`window` reaches beyond the window of `", layer$arg, "`, so only the ",
    "part that both cover is used. If all of it was surveyed, give `", layer$arg, "` that window."
  )
  tidy_window(shared, "window")
}

in_window <- function(points, prepared) {
  native("contains", list(window = prepared, x = points$x, y = points$y))$inside
}

crop_to_window <- function(layer, prepared) {
  inside <- in_window(layer, prepared)
  if (all(inside)) {
    return(layer)
  }
  if (!any(inside)) {
    abort(
      "window", "No point of `", layer$arg, "` lies in the window. Check the units and the order ",
      "of `window`: c(xmin, xmax, ymin, ymax)."
    )
  }
  without_rows(layer, !inside, "lying outside the window", NULL, "window")
}

# The window as R and Rust each need it. `pointer` lives only in this process.
prepare_window <- function(window, points = 0) {
  spec <- window_spec(window, points)
  list(owin = window, spec = spec, pointer = native_window(spec))
}

#' The rectangle around all but any stray points
#'
#' @param layers List of layers of points.
#' @noRd
bounding_window <- function(layers) {
  if (sum(layer_sizes(layers)) == 0) {
    abort("sparse", "`", layers[[1L]]$arg, "` has no points. Check how it was subset.")
  }
  rectangle(frame_without_strays(pooled_points(layers)), layers[[1L]]$arg)
}

#' The images of the first of some layers that has any with ground of their own, or NULL
#'
#' @param layers List of layers of any kind.
#' @noRd
surveyed_maps <- function(layers) {
  for (layer in layers) {
    images <- layer[["images"]] %||% lapply(layer[["terms"]], `[[`, "source")
    images <- Filter(function(one) inherits(one, "im") && is.null(attr(one, "drawn")), images)
    if (length(images) > 0L) {
      return(images)
    }
  }
  NULL
}

#' The rectangle that the maps cover. Their pixels without a value take no part in any test.
#'
#' @param layers List of layers of any kind. A tessellation has only its `frame`.
#' @noRd
map_window <- function(layers) {
  frames <- Filter(length, lapply(layers, `[[`, "frame"))
  if (length(frames) == 0L) frames <- lapply(surveyed_maps(layers), covered_frame)
  if (length(frames) == 0L) {
    abort(
      "window", "`window` \"map\" needs a raster, and there is none. Give the outline, ",
      "\"rectangle\" or \"points\"."
    )
  }
  ends <- matrix(unlist(frames), 4L)
  rectangle(c(range(ends[1:2, ]), range(ends[3:4, ])), "window")
}

is_drawn_from_points <- function(window) {
  rlang::is_string(window) && window %in% c("points", "rectangle")
}
