#' The ground that some points fill
#'
#' An estimate of the surveyed region, for points that come without one. Look at it before you use
#' it: `window = "points"` in any test is this outline, of all the points in the test. The true
#' outline is better, if you have it.
#'
#' * `"outline"` is what is left of the hull when every disc that is too large to be empty by chance
#'   is taken away. It can have holes and several pieces. Chance leaves larger gaps among clustered
#'   points, so a hole that is no larger than their own gaps is missed.
#' * `"hull"` is the convex hull.
#' * `"rectangle"` is the bounding rectangle, as in `window = "rectangle"`.
#'
#' The first two are widened until their rim is as dense as the rest. The outline needs points at
#' 100 places. A gap that all the points leave counts as unsurveyed, so a test in the outline cannot
#' find a relation at that scale.
#'
#' @param points Points in any form, with or without types, or a list of patterns; see
#'   [randshift-inputs]. Longitude and latitude are projected, so their outline is in metres.
#' @param shape String: `"outline"`, `"hull"` or `"rectangle"`.
#' @param ... Must be empty.
#' @param mark String: the column of types, if there are several.
#' @inheritParams rs_test
#' @return An `owin`.
#' @examples
#' set.seed(1)
#' core <- subset(data.frame(x = runif(900, -1, 1), y = runif(900, -1, 1)), x^2 + y^2 < 1)
#' torn <- subset(core, x < 0 | abs(y) > 0.2)
#' plot(rs_window(torn), main = "")
#' points(torn)
#' @export
rs_window <- function(points, shape = c("outline", "hull", "rectangle"), ..., mark = NULL,
                      coords = NULL, status = NULL, pool = NULL) {
  check_dots_empty(...)
  if (missing(points)) abort("argument", "`points` is missing. Give points in any form.")
  shapes <- eval(formals()$shape)
  shape <- if (identical(shape, shapes)) shapes[[1L]] else check_choice(shape, shapes, "shape")
  request <- new_request(mark = mark, coords = coords, status = status, pool = pool)
  layer <- with_answers(read_alone(points, "points", request, typed = TRUE))$value
  if (!is.null(mark) || sum(vapply(layer$marks, is_categorical, NA)) == 1L) {
    layer <- typed_points(layer, type_members(layer, request$mark), list(mark = request$mark))
  }
  layers <- list(layer)
  window <- if (shape == "rectangle") bounding_window(layers) else estimated_window(layers, shape)
  replace(window, "units", list(layer$unit %||% window$units))
}
