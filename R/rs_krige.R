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
    layer <- with_answers(read_samples(x, request))$value
    image <- krige_layer(layer, single_mark(request$mark) %||% TRUE, layer$window, pixels)
    structure(image, crs = layer$crs)
  })$value
}
