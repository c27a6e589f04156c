# A row of a table cannot be broken.
# nolint start: line_length_linter.

#' The forms that data can take
#'
#' Every function takes these, with the same result as from the spatstat object. The package reads
#' no files itself. It says what it has corrected or left out, and refuses what is ambiguous.
#'
#' @section What only you can say:
#' A check may refuse the data, or leave rows out and say so. It never changes the question. If the
#' data leave one of these open, the call is refused with a list of all that is missing and the
#' calls to paste. Tests of a `ppp` or an `im` need none of them.
#'
#' | question | argument | settled without it |
#' |---|---|---|
#' | Are the types labels on fixed places, or points that could lie anywhere? | `among` | Fixed: a single-cell object, or an export with its maker's columns. Free: a `ppp`, separate inputs, a coordinate system, ForestGEO's columns, or a `method` that takes no `among`. |
#' | What ground was surveyed, for free points? | `window` | That of a `ppp`. Or the map's ground, or else the bounding rectangle, if the points fill it. |
#' | Which images come from one subject? | `subject` | Without `group` or `outcome`, each image is a subject. |
#' | Do four or more columns of counts share a total? | `nuisance`: `"total"`, a column, or `FALSE` | Yes for a single-cell object's counts, and for rows with a constant sum. |
#' | Which columns are the coordinates? | `coords` | The only pair with known names. |
#' | Are rows on a grid points, or pixels with values? | `mark`, which is `FALSE` for plain points | Pixels if they fill the grid, or the same cells as `y`. |
#' | Are whole numbers in `nuisance` amounts or classes? | the column's class: [factor()] or [I()] | Amounts, unless nearly every value repeats. |
#'
#' The first has no safe default. Real cells with shuffled labels attract each other if they are
#' taken as free, because all of them avoid the tissue's gaps. Independent clustered plants repel
#' each other if they are taken as labels. `summary()` lists all that was decided, from the
#' result's `recipe$decisions`.
#'
#' @section Points:
#' A `ppp`; sf or sfc points and multipoints; a terra `SpatVector`; a data frame or matrix; or a
#' single-cell object. Many small polygons, such as cells' outlines, count by their centroids. A
#' named list of patterns counts as one pattern with types.
#'
#' A table's coordinates are the columns `x` and `y`, `gx` and `gy`, `easting` and `northing`,
#' `east` and `north`, or `lon` and `lat`, in any letter case, or those named by `coords`. So are
#' those of QuPath, HALO (the centres of its boxes), inForm, CellProfiler, MCMICRO, Xenium,
#' MERSCOPE (its global ones), CosMx, Visium and ForestGEO, also as `read.csv()` renames them; a
#' message says which were taken. A table with two such pairs needs `coords`. Other columns are
#' marks.
#'
#' An export holds cells on fixed places if it also has these columns of its maker:
#'
#' | maker | columns |
#' |---|---|
#' | QuPath; inForm; HALO | `Image`, `Parent`; `Cell ID`; `Object Id` |
#' | CellProfiler; MCMICRO | `ImageNumber`, `ObjectNumber`; `CellID`, `Area` |
#' | Xenium; MERSCOPE | `cell_id`, `transcript_counts`, `cell_area`; `fov`, `volume` |
#' | CosMx; Visium | `fov`, `cell_ID`; `array_row`, `array_col` |
#'
#' | in the data | what happens | to have it otherwise |
#' |---|---|---|
#' | missing coordinates | refused; [rs_habitat()] leaves such stems out | remove the rows |
#' | points outside the window | left out; its border is inside | |
#' | a few points far from all others, as at (0, 0) | left out | give `window` |
#' | spots with `in_tissue` 0 | left out | rename the column |
#' | dead stems, by a column `status` | only the living are kept | `status` |
#' | absences, by a column `occurrenceStatus` or `presence` | left out, unless values are tested | name it as `mark` |
#' | a code for "no data", such as -9999, far from the other values | refused, in maps too | set it to `NA`, or wrap the column in [I()] |
#' | a column that stacks images or censuses | refused: they are for [rs_cohort()] | `pool` |
#' | polygons with values that cover each other | refused | keep one set |
#' | a point twice in one pattern | both are kept | |
#' | a point in two patterns | it stays in the smaller one | `among` keeps it in both |
#' | one label per spot of a lattice | refused as free points | `among` |
#' | a `z` coordinate | refused unless the section is thin | `coords` |
#'
#' Points in two patterns are refused if they are most of one, or lie in its denser parts, because
#' leaving them out would fake repulsion. A section is thin if neighbours in the plane differ in `z`
#' by under a quarter of the largest `r` or, if you give none, by less than the points' spacing.
#'
#' A stack is known by its places, whatever the column's name and the order of the rows. Its sets
#' repeat the same places, or hold cells that overlap only those of other sets, or fill rectangles
#' of different sizes from one corner. Plots of one size, whose points neither repeat nor keep their
#' distance, look just like a trait such as sex. They are refused only if their column has a name
#' such as `plot`, `image` or `sample`. `summary()` lists the columns that were not tested, so check
#' that none of them tells plots or images apart.
#'
#' @section Single-cell objects:
#' The columns of a `SingleCellExperiment`, `SpatialExperiment` or `Seurat` object's cells are read
#' as a table. The coordinates are its `spatialCoords()`, its images' centroids or a reduction named
#' "spatial", unless `coords` names columns. A gene can be named wherever a column can, and stands
#' for its counts. The default types are a Seurat object's identities, or an experiment's `label`.
#' Of a Seurat object with bins of several sizes, the images of the default assay are read.
#'
#' @section Labels:
#' Types are a column of factors, text, flags, whole numbers or dates; `mark` names it if there are
#' several. They can also have a column each, of 0 and 1 or of + and -: name those in `mark`.
#' With `among = TRUE`, a cell that has two of them counts for both, but is not its own neighbour.
#'
#' Labels of types, classes, images, subjects, groups and a model's factors are treated alike. A
#' blank is missing. Spellings that differ by spaces, capitals or the encoding of an accent are one
#' label, under the commonest. Codes of under three letters that differ by capitals are refused.
#'
#' Wherever both sides have names, they are matched by those: values with the barcodes of the spots
#' `at`, and a cohort's `subject`, `group`, `covariates` and windows with its images.
#'
#' @section Fields:
#' An `im`, a terra `SpatRaster`, a stars grid, or a data frame of pixels and their values, in any
#' row order, that fills at least 30% of a regular grid. As `x`, one with gaps needs `mark` unless `y`
#' has the same. Its rows are the pixels' centres. If it has ForestGEO's `gx` and `gy`, or its one other
#' column is `habitat` or `habitats`, they are the lower left corners of quadrats.
#'
#' Several layers, or a list of fields, go to [rs_pairs()]. A point takes the value of its pixel, as
#' in spatstat's `Z[X]`. Sites with a missing value are left out of the statistic and counted in the
#' printout. So is ground on which two fields are both constant, as channels are outside a specimen.
#' A background that is noisy cannot be told from data: set it to `NA`, or give the specimen as
#' `window`.
#'
#' Values at sites or spots can be the columns of a table. They can also be vectors, or a dense or
#' sparse matrix, with their sites as `at`. See [randshift-values], also for counts.
#'
#' @section Lines, polygons and categories:
#' Lines (`psp`, `linnet`, sf, terra) as `y` become a map of the distance to them. Polygons become
#' one of their cover or, with `by = "distance"`, of the distance. Shapes beyond the window count.
#'
#' Polygons with columns of numbers are areal data: see [randshift-values].
#'
#' A raster of categories, a tessellation, a table of habitats, and polygons with a column of text
#' or of whole-number codes are maps of categories. [rs_test()] tests points, a field or another
#' such map against one. Where two classes of polygons overlap, that ground is a third. A raster
#' whose attribute table holds counts or measurements is read by its cells' values.
#'
#' @section Windows:
#' An `owin`, sf or terra polygons with any holes and pieces, a bounding box, or
#' `c(xmin, xmax, ymin, ymax)`. It is cut to the window of a `ppp`. Unsurveyed ground inside the
#' window is empty in both patterns and looks like attraction, so give the true outline if you can.
#'
#' Three words can stand for one:
#'
#' * `"rectangle"` is the points' bounding rectangle.
#' * `"map"` is the ground on which a raster has values.
#' * `"points"` is the outline that the points fill. Look at it first, with [rs_window()].
#'
#' Without `window`, a `ppp` brings its own, and rasters use the rectangle that they share. Values
#' at sites, and tests with `among`, take the bounding rectangle, since empty ground does them no
#' harm. Free points take the ground of the raster that they are tested against, or else their
#' rectangle. They are refused if they leave a twentieth of it empty beyond what uniform points
#' would, as clustered points usually do. Under about 200 points in all can hide a hole or a round
#' outline from that check.
#'
#' Points on a lattice, such as counts at spots or traps, can lie only at its sites. Their window is
#' cut to those, less the corners and bays in which chance would not leave every site empty.
#'
#' @section Coordinate systems and units:
#' A test needs a flat system. Any system is judged by its own distortion over your data, and is
#' kept if its scale of areas varies by at most 2% and its lengths are right to about 5%. Where no
#' points are counted, as for two rasters, a raster's own grid is kept until lengths are off by 20%.
#' Inputs in several systems are brought to one of them that is flat, a raster's first.
#'
#' Otherwise the data are projected with the sf package, and a message says to what. Longitude and
#' latitude in a table are taken as WGS 84. The system is a raster's own grid of degrees, scaled to
#' metres, if that is flat. If not, it is Lambert's equal-area one, centred on the window, or else
#' on the points. It may cross the date line or hold a pole. All distances, your own `r` and
#' `radius` too, are then in metres. A region that reaches over 7,460 km from its centre is refused,
#' because lengths would be off by over 20%. A numeric `window` is in the system of `x`. Any other
#' input must state its system when one is projected.
#'
#' A raster is never resampled: every site, shifted or not, reads the original pixel under it. Of a
#' large raster only the part around the window, or else around the points, is read and kept.
#'
#' Lengths from the units package, and exports that state their unit, are converted. Pixels together
#' with a unit of length are refused.
#'
#' @examples
#' set.seed(1)
#' cells <- data.frame(X = runif(300, 0, 500), Y = runif(300, 0, 400), type = c("CD8+ T", "tumour"))
#' rs_test(cells, among = TRUE)
#' @name randshift-inputs
NULL

# nolint end
