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

# The window of a test: the user's, else the one that the `placed` layers bring, else a guess.
# `others` must share the coordinate system.
choose_window <- function(given, placed, others = list(), guess = guess_window) {
  if (identical(given, "points")) {
    unit <- common_reference(c(placed, others))$unit
    window <- tidy_window(outline_of_points(c(placed, others)), "window")
    return(if (is.null(unit)) window else replace(window, "units", list(unit)))
  }
  given <- read_window(given)
  if (isTRUE(given$measured)) {
    # The data keep their unit: their coordinates are not converted here.
    unit <- common_reference(c(placed, others))$unit
    if (!is.null(unit)) given <- convert_layer(given, unit)
  }
  unit <- common_reference(c(placed, others, list(given)))$unit
  window <- given$window %||% own_window(placed) %||% guess(placed)
  window <- tidy_window(window, if (is.null(given)) "x" else "window")
  if (!is.null(given)) window <- Reduce(surveyed_by, placed, window)
  if (!is.null(unit)) window$units <- unit
  window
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
  keep_points(
    layer, in_window(layer, prepared), "dropped",
    none = c(
      "No point of `", layer$arg, "` lies in the window. Check the units and the order of ",
      "`window`: c(xmin, xmax, ymin, ymax)."
    ),
    reason = "lying outside the window"
  )
}

#' A layer without the points that lie off its ground, which are named in a warning
#'
#' @param layer A layer of points.
#' @param kept Logical vector.
#' @param class Strings: the kinds of the warning.
#' @param none Strings: the refusal if no point is kept.
#' @param reason,advice Strings: why the points are left out, and how to keep them.
#' @noRd
keep_points <- function(layer, kept, class, none, reason, advice = NULL) {
  if (all(kept)) {
    return(layer)
  }
  if (!any(kept)) abort("window", none)
  warn(
    class, "Left out of `", layer$arg, "` for ", reason, ": ", points_text(layer, !kept), ".",
    advice
  )
  subset_points(layer, kept)
}

# The window as R and Rust each need it. `pointer` lives only in this process.
prepare_window <- function(window, points = 0) {
  spec <- window_spec(window, points)
  list(owin = window, spec = spec, pointer = native_window(spec))
}
