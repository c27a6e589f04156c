#' The forms that data can take
#'
#' Every function takes these, with the same result as from the spatstat object.
#'
#' @section Points:
#' A `ppp`; sf or sfc points and multipoints (heights are not used); a terra `SpatVector`; or a
#' data frame or matrix. Its coordinates are the columns `x` and `y`, `gx` and `gy`, `easting` and
#' `northing` or `east` and `north`, in any letter case, or those named by `coords`. Other columns
#' are marks. Types may be a factor, text or flags; `mark` names their column if there are
#' several. A named list of patterns counts as one pattern with types.
#'
#' Missing coordinates are an error. Points on the window's border are inside it; those outside
#' are left out with a warning. Duplicated points are kept.
#'
#' @section Fields:
#' An `im`, a terra `SpatRaster`, a stars grid, or a data frame of pixel centres and values, in
#' any row order, that fills at least 30% of a regular grid. To read such a table as points, name
#' its `mark`. Several layers, or a list of fields, go to [rs_pairs()]. A point takes the value
#' of its pixel, as in spatstat's `Z[X]`. Sites with a missing value are left out of the statistic
#' and counted in the printout.
#'
#' @section Windows:
#' An `owin`, sf or terra polygons with any holes and pieces, a bounding box, or
#' `c(xmin, xmax, ymin, ymax)`. Without one, a `ppp` brings its own, rasters use the rectangle
#' that they share, and other points their bounding rectangle. Unsurveyed ground inside the window
#' is empty in both patterns and looks like attraction, so give the true outline.
#'
#' @section Coordinate systems:
#' Coordinates must be projected, and all inputs that state a system or a unit must agree.
#'
#' @examples
#' set.seed(1)
#' cells <- data.frame(X = runif(300, 0, 500), Y = runif(300, 0, 400), type = c("CD8+ T", "tumour"))
#' rs_test(cells, window = c(0, 500, 0, 400))
#' @name randshift-inputs
NULL
