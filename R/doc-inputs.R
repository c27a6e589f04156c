#' The forms that data can take
#'
#' Every function takes these, with the same result as from the spatstat object. The package reads
#' no files itself.
#'
#' @section Points:
#' A `ppp`; sf or sfc points and multipoints (heights are not used); a terra `SpatVector`; or a
#' data frame or matrix. Many small polygons, such as cells' outlines, count by their centroids. A
#' named list of patterns counts as one pattern with types.
#'
#' A table's coordinates are the columns `x` and `y`, `gx` and `gy`, `easting` and `northing` or
#' `east` and `north`, in any letter case, or those named by `coords`. So are those of QuPath, HALO
#' (the centres of its boxes), inForm, CellProfiler, MCMICRO, Xenium, CosMx, Visium and ForestGEO,
#' also as `read.csv()` renames them; a message says which were taken. Other columns are marks.
#'
#' Missing coordinates are an error. Points on the window's border are inside it; those outside
#' are left out with a warning. Duplicated points are kept. A column that splits the rows into
#' images or censuses on top of each other gets a warning: those are for [rs_cohort()]. So do dead
#' stems in a column `status`, until the argument `status` says which to keep.
#'
#' @section Types:
#' A column of factors, text, flags, whole numbers or dates; `mark` names it if there are several.
#' Two encodings of one accent are one type. Types that differ only by capitals stay apart, with a
#' warning.
#'
#' Types can also have a column each, of 0 and 1 or of + and -: name those in `mark`. If cells have
#' two of them, the test is `among` all cells, and such a cell counts for both but is not its own
#' neighbour.
#'
#' @section Fields:
#' An `im`, a terra `SpatRaster`, a stars grid, or a data frame of pixel centres and values, in
#' any row order, that fills at least 30% of a regular grid. To read such a table as points, name
#' its `mark`. Several layers, or a list of fields, go to [rs_pairs()]. A point takes the value
#' of its pixel, as in spatstat's `Z[X]`. Sites with a missing value are left out of the statistic
#' and counted in the printout. Set the background of an image to `NA`, or give the specimen as
#' `window`.
#'
#' Values at the spots of a square or hexagonal lattice, with any gaps, are fields too. Give them as
#' vectors or as a dense or sparse matrix, with the spots as `at`; or as a table, with
#' `method = "whitened"`. Divide counts by their depth, or give that as `nuisance`.
#'
#' @section Lines, polygons and categories:
#' Lines (`psp`, `linnet`, sf, terra) as `y` become a map of the distance to them. Polygons become
#' one of their cover or, with `by = "distance"`, of the distance. Shapes beyond the window count.
#'
#' A raster of categories, a tessellation, polygons with a column of classes and a table of habitats
#' are maps of categories. [rs_test()] tests points, a field or another such map against one. A
#' raster whose attribute table holds only numbers is read by its cells' values.
#'
#' @section Windows:
#' An `owin`, sf or terra polygons with any holes and pieces, a bounding box, or
#' `c(xmin, xmax, ymin, ymax)`. Without one, a `ppp` brings its own, rasters use the rectangle
#' that they share, and other points their bounding rectangle. Unsurveyed ground inside the window
#' is empty in both patterns and looks like attraction, so give the true outline.
#'
#' `window = "points"` estimates it from all the points of the input, by taking away every disc that
#' is too large to be empty by chance. That suits cells, which fill their tissue. Around clustered
#' or patchy points it fakes repulsion, and warns. Look at it with `plot()`.
#'
#' @section Coordinate systems and units:
#' Coordinates must be projected, and all inputs that state a system or a unit must agree. Lengths
#' from the units package are converted. Web Mercator gets a warning.
#'
#' @examples
#' set.seed(1)
#' cells <- data.frame(X = runif(300, 0, 500), Y = runif(300, 0, 400), type = c("CD8+ T", "tumour"))
#' rs_test(cells, window = c(0, 500, 0, 400))
#' @name randshift-inputs
NULL
