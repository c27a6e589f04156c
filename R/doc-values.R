# A row of a table cannot be broken.
# nolint start: line_length_linter.

#' Values at sites, on polygons and on cells
#'
#' What [rs_test()] and [rs_pairs()] do with measurements. `vignette("signalling")` and
#' `vignette("gis")` have examples, and `vignette("methods")` the measured error rates.
#'
#' | call | asks | method |
#' |---|---|---|
#' | `rs_test(x, mark = c("a", "b"))` | are two columns related at the same sites or polygons? | `"sites"` |
#' | `rs_pairs(x)` | the same for all numeric columns, if `x` has no one column of types | `"sites"` |
#' | `rs_test(x, y, mark = "a")` | is a mark related to the unmarked points `y` within `r`? | `"neighbours"` |
#' | `rs_test(x, y, mark = c("a", "b"), r = )` | or to their marks? Without `y`, to those of the other points? | `"neighbours"` |
#' | `rs_pairs(x, values = names)` | is each higher in `from` cells that are near `to` cells? | `"neighbours"` |
#' | `rs_pairs(x, values = table)` | is the first high in `from` cells whose `to` neighbours are high in the second? | `"neighbours"` |
#' | `rs_test(x, map)` | do the points follow the map, by a slope or an optimum? | `"response"` |
#' | `rs_test(x, map, among = records)` | more than the records of their group do? | `"response"` |
#'
#' @section The same sites or polygons:
#' Each variable is first *whitened*: what its neighbouring sites predict is taken out, under the
#' Matern correlation that fits it best, and so is its fit on `nuisance`. The second variable is
#' then painted on the polygons, or on the ground nearest to each site, and that map is shifted.
#'
#' The score is the sum of the products, divided by the root of the sum of their squares. That
#' allows for sites that are noisier in both. The effect is the correlation of the whitened values.
#' Like `"whitened"`, this gives little weight to a relation at broad scales alone.
#'
#' Against points, marks or a raster as `x`, polygons are a map of their values. Polygons as `x`
#' against another map are sites, at which that map is read in their middle and tested by
#' `"whitened"`. To use its mean over each polygon, extract that into a column.
#'
#' @section Values against their neighbours:
#' Each value is measured from its fit within the cell's type, on `nuisance` and the total. Write e
#' for that residual, and g for the sum of the other layer's residuals over the other cells within
#' r. The score is the sum of e g over the root of the sum of a g^2, where a is each cell's share of
#' the variance, from its noise and its patches. The noise follows `nuisance` and the total, as the
#' mean does. The unshifted sums are exact, and the shifts are binned. A cell is never its own
#' neighbour, and `contact` leaves out closer pairs too.
#'
#' For two values the effect is their correlation over the close pairs. For a value against a type
#' it is the value's mean over those pairs, less its overall mean, in standard deviations;
#' `observed` and `expected` are the two means. Among cells, the part that the number of all
#' neighbours explains is taken out, so that a marker of crowded tissue does not follow every type.
#'
#' Without `from` or `to`, a table of pairs takes all the cells together, and single names take each
#' type in turn. A value needs `min_points` cells in which it is not zero.
#'
#' @section Counts:
#' Ten or more columns of counts, whole or scaled, are taken to share a sequencing depth, and each
#' cell's or spot's total is allowed for. A message says so. `nuisance = FALSE`, or numbers of your
#' own as `nuisance`, turn that off. In the total each column weighs by its mean over its variance,
#' so that an abundant patchy gene does not pass its patches on. At the same site, any two genes are
#' slightly opposed given their total, and that is added back. Under 50 columns give only a rough
#' total.
#'
#' @section Points against a map:
#' The map's values become ranks within the window, and eight classes of equal area. The points'
#' mean rank and their share in each class are measured from the ground's in each overlap. Each
#' shift is ranked by the mean and by Cohen's w over the classes, and the mean gets three quarters
#' of the level. A one-sided test uses the mean alone. `plot()` draws the response curve in the
#' range of the shifts that neither part rejects. A curve can be significant as a whole and stay
#' inside it.
#'
#' The effect is the difference in mean rank, in standard deviations of the ground's ranks. If only
#' the curve is significant it is Cohen's w, as for a map of categories, and the direction is
#' `"both"`. That is the largest such difference for any scoring of the classes, so one table can
#' hold both kinds of map. Between maps, the common scale is that of a correlation.
#'
#' With `among` the ground is those places, together with the points that are tested. Use it for a
#' species among all the records of its group, where effort is uneven, or for cases among controls.
#'
#' @section Resampled rasters:
#' Two rasters that were made finer from the same blocks, districts or stations have their jumps and
#' bends in the same places, which fakes a relation. The default, `"whitened"` and [rs_regress()]
#' therefore compare them at one site for each unit of their data, and a note says so. The published
#' methods keep every pixel.
#'
#' * Blocks and districts get one site for each region of one value. Where values repeat, as classes
#'   do, the sites are also spaced by the mean distance between changes.
#' * Interpolated maps are compared at their sharpest bends, which is where the stations were. The
#'   default does that if the two bend at the same pixels, and the other two for any smooth rasters.
#'
#' Blocks under about 1.5 pixels wide are not found in maps with few distinct values, and nothing is
#' found from the marks of points. Where you have the original sites or polygons, test those.
#'
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' pines <- spatstat.data::longleaf
#' young <- pines$marks < 30
#' plot(rs_test(pines[!young], spatstat.geom::unmark(pines[young]), mark = TRUE))
#'
#' rs_test(spatstat.data::finpines, mark = c("diameter", "height"))
#' @name randshift-values
NULL

# nolint end
