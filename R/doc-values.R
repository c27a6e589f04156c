# A row of a table cannot be broken.
# nolint start: line_length_linter.

#' Values at sites, on polygons and on cells
#'
#' What [rs_test()] and [rs_pairs()] do with measurements. `vignette("signalling")` and
#' `vignette("gis")` have examples, and `vignette("methods")` the measured error rates.
#'
#' | call | asks | method |
#' |---|---|---|
#' | `rs_test(x, mark = c("a", "b"))` | are two columns related at the same sites or polygons? | `"scales"` |
#' | `rs_test(map, map)`, `rs_test(x, map, mark = "a")` | are two maps related, or a mark and a map? | `"scales"` |
#' | `rs_pairs(x)` | the same for all numeric columns, if `x` has no one column of types | `"scales"` |
#' | `rs_pairs(x, y)`, `rs_test(x, y, mark = c("a", "b"))` | the same for the columns of two tables, at the same or different sites | `"scales"` |
#' | `rs_test(x, y, mark = "a")` | is a mark related to the unmarked points `y` within `r`? | `"neighbours"` |
#' | `rs_test(x, y, mark = c("a", "b"), r = )` | or to their marks? Without `y`, to those of the other points? | `"neighbours"` |
#' | `rs_pairs(x, values = names)` | is each higher in `from` cells that are near `to` cells? | `"neighbours"` |
#' | `rs_pairs(x, values = table)` | is the first high in `from` cells whose `to` neighbours are high in the second? | `"neighbours"` |
#' | `rs_test(x, map)` | do the points follow the map, by a slope or an optimum? | `"response"` |
#' | `rs_test(x, map, among = records)` | more than the records of their group do? | `"response"` |
#'
#' @section Two variables:
#' Two variables can be related from site to site, or only over broad regions. `"scales"` tests four
#' scales together, and says at which the relation shows. `"whitened"` and `"sites"` are two names for
#' its finest scale alone.
#'
#' 1. Each variable is freed of its fit on `nuisance`, and replaced by its normal scores if that
#'    gives its innovations lighter tails. Rates and shares with many zeros are never ranked.
#' 2. A Matern correlation is fitted to each. The rougher one is *whitened*: each value becomes the
#'    error of its prediction from ten sites before it (Vecchia 1988). These innovations are
#'    uncorrelated.
#' 3. The other variable is averaged within a radius `r` of each site, and passes through the same
#'    filter. The first radius is zero, and the others run from two steps between sites to 0.4 of
#'    their side. If this variable has no autocorrelation, only the first is tested.
#' 4. The `effect` at a scale is the correlation of the two filtered variables. It is the one that
#'    generalised least squares would test, and is often smaller than that of the values as they
#'    are, which the printout also gives. The result's `observations` hold both variables, so that
#'    `with(fit$observations, cor(first, second))` gives it to about two decimals. It is exactly
#'    `sum(first * second) / sqrt(sum(first^2) * sum(second^2))`.
#' 5. Its standard error is the largest of four: from the squared products, which allows for sites
#'    that are noisier in both; from the products of neighbours; from any patches that the filter
#'    has left; and from the shifts. Those move the smoother variable, against what the fitted slope
#'    leaves of the other.
#' 6. The p-value is the chance that the largest of the scales' scores is so large (Efron 1997), so
#'    it can fall below one over the number of shifts. The intervals in `scales` hold together.
#'
#' A relation that rests on one or two broad features, such as a shared gradient, gives only modest
#' evidence however many sites show it. Two unrelated maps share such features often enough.
#'
#' Polygons are sites, one in the middle of each. A map is read at the sites, and of two rasters at
#' the pixels of `x`. To use a map's mean over each polygon, extract that into a column. Of two
#' tables with different sites, the denser is averaged at the nearest sites of the sparser; nothing
#' is kriged. Against plain points, polygons are a map of their values.
#'
#' With one of the paper's methods, or with `statistic`, `correction` or `engine`, `y` is shifted as a
#' map: see [randshift-methods]. A second column at sites is then kriged.
#'
#' @section The number of observations:
#' Two variables from the same blocks, regions, strips or stations have fewer observations than sites.
#' The printout says how many the test counted, and a table has them in `n_observations`.
#'
#' * Sites at one place are one observation. So is a compact set of neighbours on which a variable
#'   has one value, if it lies on such sets throughout. Under ten observations are refused.
#' * If the products of the two variables are alike at neighbouring sites, those are averaged, four
#'   into one, until that is no longer significant. What is left of it is added to the variance.
#' * A relation whose strength varies from place to place makes the products alike too. So sites
#'   stay apart if it is clear even when each of at most 16 large blocks counts once. The variance
#'   is then that between the blocks.
#' * Over 131,072 sites are averaged in the same way from the start.
#'
#' Where you have the original regions or stations, testing those has more power.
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
#' @section Columns that share a total:
#' Counts of genes share a sequencing depth, counts of species a sampling effort, and proportions sum
#' to one. That alone relates them, and so does dividing both by the same total. With
#' `nuisance = "total"` the columns are therefore dealt into two halves, and each of a pair is
#' measured as a share of its own half. This needs four columns, and takes the 2000 most abundant.
#' Each of two tables is measured against its own total, the second only if it holds counts or
#' proportions.
#'
#' The total is allowed for unasked in a single-cell object's counts, and in rows with a constant
#' sum. Four or more other columns of counts are refused until `nuisance` says `"total"`, names a
#' column of totals, or is `FALSE`. Rasters are not checked for this: give such counts as a table.
#'
#' If many columns change together, no total is neutral. For a value against a type, the total leaves
#' out the columns whose change near the tested types departs from that of the median column. For two
#' values there is no such remedy: a finding is about their shares. With few columns, a relation
#' between two of them thus shows in the others of their halves too.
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
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' pines <- spatstat.data::longleaf
#' young <- pines$marks < 30
#' plot(rs_test(pines[!young], spatstat.geom::unmark(pines[young]), mark = TRUE))
#'
#' fit <- rs_test(spatstat.data::finpines, mark = c("diameter", "height"))
#' fit
#' fit$scales
#' @name randshift-values
NULL

# nolint end
