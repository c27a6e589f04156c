#' Interpolate samples to a field
#'
#' Ordinary kriging through gstat, with an exponential variogram and a nugget fitted to the
#' samples. With more than 300 samples each pixel uses the nearest 60.
#'
#' A kriged field is smoother between the samples than at them. If the other variable was measured
#' at the same sites, do not krige: give both columns as `mark` to [rs_test()], or as `data` to
#' [rs_regress()]. A kriged predictor can double a regression's slope.
#'
#' @param x Points with numeric marks; see [randshift-inputs].
#' @param ... Must be empty.
#' @param mark String: the column to interpolate, or `TRUE` for the only one.
#' @param pixels Whole number of pixels along the window's longer side.
#' @inheritParams rs_test
#' @return An `im` over the window's bounding rectangle. Its attribute `"variogram"` is a list of
#'   the binned `sample` variogram and the fitted `model`: `nugget`, partial `sill` and `scale`.
#'   If the samples state a coordinate system, the attribute `"crs"` holds that of the image.
#' @examplesIf requireNamespace("gstat", quietly = TRUE) && requireNamespace("spatstat.data")
#' height <- rs_krige(spatstat.data::finpines, mark = "height", pixels = 40)
#' plot(height)
#' attr(height, "variogram")$model
#' @export
rs_krige <- function(x, ..., mark = TRUE, window = NULL, pixels = 128, coords = NULL,
                     status = NULL, pool = NULL) {
  check_dots_empty(...)
  if (missing(x)) abort("argument", "`x` is missing. Give points with numeric marks.")
  check_limit(check_count(pixels, "pixels")^2, "pixels", "pixels")
  request <- new_request(
    mark = mark, window = window, coords = coords, status = status, pool = pool
  )
  with_notes({
    layer <- read_samples(x, request)
    image <- krige_layer(layer, single_mark(request$mark) %||% TRUE, layer$window, pixels)
    structure(image, crs = layer$crs)
  })$value
}

#' The layer of samples, with the `window` to krige in
#'
#' @param x The user's argument.
#' @param request List from `new_request()`.
#' @noRd
read_samples <- function(x, request) {
  located <- in_one_system(list(x = x), request, sites = "x")
  x <- located$inputs$x
  request <- located$request
  refuse_idle_status(request$status, list(x))
  x <- with_status(x, "x", request$status, request$mark)
  layer <- read_layer(x, "x", check_coords(request$coords, list(x)), grid = FALSE)
  if (layer$kind != "points") abort("input", "`x` is a field already. Give points with marks.")
  layer <- without_strays(list(layer), request$window)[[1L]]
  check_pool(request$pool, list(layer))
  refuse_if_stacked(layer, request$mark, FALSE, request$pool)
  known <- !is.na(numeric_marks(layer, single_mark(request$mark) %||% TRUE))
  around_known <- function(placed) {
    bounding_window(if (any(known)) list(subset_points(layer, known)) else placed)
  }
  replace(layer, "window", list(choose_window(request$window, list(layer), guess = around_known)))
}
