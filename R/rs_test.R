#' Random shift test of independence
#'
#' Tests whether two spatial layers are related: two point patterns, two fields, points and a map,
#' or values at points. `y` is moved against `x` many times. That keeps the patches of each and
#' breaks any link between them. The test asks whether the data stand out among their shifted
#' copies.
#'
#' At least one of the two layers must be stationary, which means alike throughout the window, apart
#' from what `trend`, `among` and `nuisance` allow for.
#'
#' | `x` | `y` | question | default `method` |
#' |---|---|---|---|
#' | points | points | are they independent? | `"K_count"` |
#' | points | points | are they, beyond the ground that they share? | `"K_residual"` |
#' | points | a field, lines or polygons | do the points follow it? | `"response"` |
#' | a field | a field | are they related, and at which scales? | `"scales"` |
#' | points, with `mark` | a field, or samples of one | do the marks depend on it? | `"scales"` |
#' | sites or polygons, with two `mark`s | none | are the two columns related? | `"scales"` |
#' | points, with `mark` | points | do marks depend on neighbours within `r`? | `"neighbours"` |
#' | points, a field or categories | categories | which classes go with it? | `"count"` |
#'
#' `vignette("methods")` says when to choose another method, and [randshift-methods] defines them
#' all. [randshift-inputs] lists the forms that data can take, and [randshift-values] explains the
#' tests of measurements.
#'
#' @section The arguments by purpose:
#' Most calls need only `x`, `y`, and perhaps `window`. The arguments after `...` are listed in the
#' order of these groups.
#'
#' | to say | use |
#' |---|---|
#' | what the data are | `x`, `y`, `window`, `mark`, `at`, `coords`, `status`, `pool`, `by` |
#' | what to allow for | `trend`, `among`, `nuisance`, `contact` |
#' | what to ask | `r`, `alternative`, `alpha` |
#' | which test to use | `method`, `statistic`, `correction`, `bandwidth`, `pcf` |
#' | how to shift | `nshifts`, `radius`, `shifts` |
#' | how to compute it | `threads`, `engine` |
#'
#' @section Reading the result:
#' The `effect`, its interval, the `direction` and the p-value all come from the same shifts, so
#' they agree. The interval excludes zero exactly when p is at most `alpha`. Where the test covers
#' several distances, the effect is read at the one where the data depart most, and the interval
#' allows for that choice. [randshift-methods] defines each effect. `summary()` ends with a
#' paragraph for the methods section of a paper.
#'
#' @section Two answers for two patterns:
#' One plot cannot tell a relation at broad scales from a trend that both patterns follow. So the
#' default tests twice: overall, which gives `p.value`, and with a smooth trend allowed for, which
#' gives `p.detrended`. If both are significant with the same sign, the printout says "also at short
#' range". If only the first is, it says "at broad scales only": a shared trend may be all there is.
#'
#' A smooth trend cannot follow a sharp edge, such as a tumour's border. If both patterns follow
#' one, that alone gives too many close pairs, or too few. Where such edges could explain all that
#' is significant, the verdict is withheld: `p.detrended` is `NA` or, with `trend`, so are
#' `p.value`, `effect`, `conf.int` and `direction`, and the envelope marks no departure. Give the
#' compartments on the two sides as `nuisance`.
#'
#' @section Cells:
#' Cells cannot overlap, and a tissue has gaps, so their positions are fixed before their types.
#' With `among = TRUE` the close pairs of two types are compared with those that the positions of
#' all the cells predict, and each type keeps its own patchiness. The answer is the same in either
#' order. Give all the cells, not just the two types. It is the default for a single-cell object or
#' an imaging export. A plain table of types needs `among`, TRUE or FALSE.
#'
#' With only two types, as for cases and controls, the test asks whether they are mixed at random.
#' Common types that each fill their own patches leave less room for each other, and that is a real
#' deficit of pairs. Independent clustered species are not labels on fixed places, so do not use
#' `among` for them.
#'
#' Two types that both avoid a third have extra pairs. `explained_by` names such a type, and the
#' printout gives the `among` that leaves it out.
#'
#' @param x Points or a field. It stays in place.
#' @param y Points, a field or shapes. It is shifted. Leave it out if `x` has exactly two types of
#'   points, to test the first against the second. With `mark`, points with numeric marks are
#'   a second variable, at the same or other sites.
#' @param method String. `"auto"` takes the default in the table below, or `"G_count"` for two
#'   patterns that expect under 10 close pairs.
#'
#'   The other methods are named after their edge rule, which says what happens to the part that a
#'   shift moves out of the window: `"torus"`, `"minus"`, `"count"`, `"var"`, `"ker"` or `"exact"`.
#'   For two patterns, put `K_` (close pairs) or `G_` (nearest neighbours) before the rule, as in
#'   `"K_torus"`; there is no `"G_var"`. `"K_residual"` is `"K_count"` drawn as a ratio, and
#'   `"pcf_residual"` counts the pairs at each distance in place of those within it.
#'
#'   Fields and marks also take `"viladomat"`, and `"whitened"` or `"sites"` for the finest scale of
#'   `"scales"` alone.
#' @param nshifts Whole number of random shifts.
#' @param radius Number: the longest shift, in the data's units. By default half the window's
#'   shorter side, or less in an irregular window; `minus` and `exact` have defaults of their own.
#' @param r Increasing numeric vector: the distances at which K or G is estimated. By default they
#'   reach 0.15 of the window's shorter side (or of the root of its area, if that is less): 12 of
#'   them for `"K_count"` and the residual methods, and 50 otherwise. For cells they run from 1.5
#'   to about 10 times the median distance between nearest neighbours. The G methods restrict their
#'   mean to the last. Distances beyond half of `trend` are left out.
#' @param ... Must be empty.
#' @param statistic String or function. For fields and marks under an edge rule, `"covariance"`
#'   (the default), `"pearson"` (the default if `y` is kriged), `"kendall"` or `"spearman"`. Naming
#'   one makes `"count"` the default `method`. For points against
#'   a field `"mean"` (the default with an edge rule as `method`), `"cwr"` (the default with
#'   `nuisance`) or `"tau"`.
#'
#'   A function gets what the edge rule keeps: two numeric vectors for fields and marks, one for
#'   points against a field, and two `ppp` for two patterns, where `method` then names the edge
#'   rule alone. It returns a number, or a numeric vector that is tested as a curve.
#' @param alternative String: `"two.sided"`, or `"greater"` or `"less"` for large or small values
#'   of the statistic. For two patterns also `"attraction"` or `"repulsion"`; with the default
#'   method, `"greater"` is attraction.
#' @param alpha Number: the level of the envelope and of the printed conclusion.
#' @param correction String, for K: `"global"` (the default) has one edge weight per distance,
#'   `"translate"` one per pair. For G: `"restricted"` (the default) or `"unrestricted"`. For the
#'   covariance: `"regional"` (the default) allows for the spread of the values in each overlap, and
#'   `"published"` gives exactly the scores of Mrkvicka et al. (2021).
#' @param bandwidth Number, for `ker`: the kernel's radius. By default a fifth of `radius`.
#' @param pcf List of two pair correlation functions for `"K_var"`, each a function of distance,
#'   an `fv` object, or `NULL` to estimate it.
#' @param at Points: the sites at which a field `x` is read (by default every pixel), the spots
#'   of values that come without coordinates, or the test points of `"tau"`.
#' @param mark String: the column of numbers to test, or without `y` the column of types. `TRUE`
#'   takes the only column. Two strings name a column of `x` and one of `y`. Without `y` they name
#'   two columns of numbers, or two types that each have a column of 0 and 1. `FALSE` says that `x`
#'   is plain points, whatever its columns.
#' @param nuisance What to allow for.
#'   * For two patterns: fields, maps of categories, polygons, a fitted `ppm` or `kppm`, or a list
#'     of these. Each pattern's density is fitted to all of them. For cells it may also name a
#'     column, such as the compartment.
#'   * Against a field: a list of fields. Points also take a fitted `ppm` or `kppm`, or a single
#'     image of their intensity.
#'   * For values at sites or on cells: names of columns, or maps. `"total"` allows for the total
#'     that counts or proportions share, and `FALSE` says that they share none.
#'
#'   A column of whole numbers is an amount. Make it a factor if it holds codes.
#' @param contact Number, for values against their neighbours: leave out the pairs that are this
#'   close. Segmentation gives part of a cell's signal to the cells that it touches, which relates
#'   them.
#' @param trend Number, for two patterns: allow for anything that changes more slowly than this
#'   distance. `TRUE` takes a tenth of the window's side. Only distances up to half of it are
#'   tested, and it cannot remove an edge that is sharper than itself.
#' @param among The only places where the points could have been, usually all the cells of a tissue:
#'   `TRUE` for every point of `x`, the names of some of its types, or a set of points. `FALSE` lets
#'   them be anywhere in the window. For points against a map, give the records of a target group,
#'   or the controls of some cases.
#'
#'   Names ask the question within a context, such as the immune cells. If the context leaves out
#'   one of the two types, the question is one-sided: are the context's cells near that type more
#'   often of the other type than its cells elsewhere?
#' @param window The surveyed region: an `owin`, sf or terra polygons, a bounding box, or
#'   `c(xmin, xmax, ymin, ymax)`; or `"rectangle"`, `"map"` or `"points"`. Free points that have
#'   none of their own need it if they leave their rectangle or map empty; see [randshift-inputs].
#' @param shifts Numeric matrix with two columns: your own shifts, in place of random ones.
#' @param threads Whole number. By default `getOption("randshift.threads")`, or the cores that
#'   [parallelly::availableCores()] grants. The result does not depend on it.
#' @param engine String: `"exact"` handles every pair of points or every site, `"lattice"` works on
#'   a grid, and `"auto"` takes the one predicted to be faster. For K, and for covariance or
#'   Pearson's correlation at every pixel. `"K_count"` always works on a grid.
#' @param coords Two strings: the coordinate columns of data frames and single-cell objects.
#' @param status Strings: the values of a column `status`, in any letter case, that are kept. By
#'   default dead stems are left out.
#' @param pool Strings: columns to ignore although they split the points into sets that lie on top
#'   of each other. Such sets are usually separate images or censuses, and are otherwise refused.
#' @param by String, for polygons: test their `"cover"` (the default), or the `"distance"` to
#'   them. Either one ignores their columns.
#'
#' @return A list of class `c("rs_test", "htest")`, with
#'
#' * `p.value`, `statistic`, `method`, `alternative` and `data.name`, as in any `htest`. For a
#'   curve, `statistic` is its value where it departs most.
#' * `effect`, its interval `conf.int`, and `direction`: the size of the relation and its sign in
#'   words, or `"both"` if a curve leaves its envelope on both sides. For K, `departures` has the
#'   distance and the effect where the curve lies farthest above its envelope, and farthest below.
#' * `observed` and `expected`: for K, the close pairs, whose ratio less one is the effect.
#'   Otherwise the statistic and its mean under shifts.
#' * `p.detrended`, for two patterns: the p-value with a smooth trend allowed for. It is `NA` with a
#'   background, for other methods than `"K_count"` and the residual ones, for too few points, and
#'   where a sharp edge could explain it.
#' * `recipe`: the `method`, the estimator (`statistic`), `background`, `variance`, `shifts` and
#'   `seed` that were used. Its `revision` counts the changes to the method, and to any step that
#'   ran with it, by name. Its `decisions` are a data frame of `what` was decided, `why`, and the
#'   `argument` that sets it; `summary()` prints them.
#' * `shifts`: a matrix with one row per shift.
#' * `values`: the statistic for the data, then for each shift; for a curve, a matrix with one
#'   row per distance. `NA` where a shift leaves too little data; such shifts are not ranked.
#' * `scores`: the same after the edge rule's standardisation. These are what is ranked.
#' * `r` and `r_dropped`: the distances used, and those left out for too few pairs or an `NA`.
#' * `curve_set`: see [as_curve_set()].
#' * `envelope`: for a curve, a data frame of `r`, `observed`, `expected`, `low`, `high`,
#'   `outside` (-1 below, 1 above, otherwise 0), and the `effect` with `conf.low` and `conf.high`.
#' * `explained_by`, with `among`: the one other type without which a significant pair loses over
#'   half of its effect and is no longer significant. Otherwise `NA`.
#' * For `"K_residual"` and `"pcf_residual"`, `maps`: images of the backgrounds of `x` and `y`. And
#'   `neighbours`, a data frame with a row for each point: its `row` in your input, its `type`, `x`
#'   and `y`, its `observed` and `expected` neighbours of the other type at the distance that
#'   departs most, and their difference over the root of those expected as `score`. It shows where
#'   the relation lies. It is descriptive, and no test.
#' * For two variables, `scales`: a data frame of each radius of smoothing `r`, its `effect`,
#'   `conf.low`, `conf.high` and `outside`. And `observations`: a data frame of their `x` and `y`,
#'   the `sites` in each, and the `first` and `second` variable as they were correlated at the
#'   strongest scale.
#' * For `"response"`, `response`: a data frame of the quantile classes, with their values `from`,
#'   `middle` and `to`, their `share` of the ground, the `ratio` of the points to those expected,
#'   its envelope `low` and `high`, and `outside`.
#' * Against categories, `classes`: a data frame of each class's `observed` and `expected` share or
#'   mean, its `effect`, its own unadjusted `p.value`, and whether it is `significant` in the
#'   overall test. The test's `effect` is Cohen's w, the correlation ratio or Cramer's V.
#' * `settings`: `method`, `statistic`, `nshifts`, `radius`, `alpha` and, where they apply,
#'   `bandwidth`, `correction`, the lattice's `cell` and the sub-window's `region`.
#' * `data`, `variogram` (if `y` was kriged) and `notes`, for printing and plotting.
#' @seealso [plot.rs_test()], [rs_pairs()], [rs_calibrate()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' trees <- split(spatstat.data::lansing)
#' set.seed(1)
#' fit <- rs_test(trees$hickory, trees$maple)
#' fit
#' plot(fit)
#'
#' # The second answer in full, with the trends that it allows for.
#' plot(rs_test(trees$hickory, trees$maple, trend = TRUE))
#'
#' # Do the trees follow the slope, once elevation is allowed for?
#' terrain <- spatstat.data::bei.extra
#' rs_test(spatstat.data::bei, terrain$grad, nuisance = terrain["elev"])
#' @export
rs_test <- function(x, y, method = "auto", nshifts = 999, radius = NULL, r = NULL, ...,
                    window = NULL, mark = NULL, at = NULL, coords = NULL, status = NULL,
                    pool = NULL, by = NULL,
                    trend = NULL, among = NULL, nuisance = NULL, contact = NULL,
                    alternative = "two.sided", alpha = 0.05,
                    statistic = NULL, correction = NULL, bandwidth = NULL, pcf = NULL,
                    shifts = NULL, threads = NULL, engine = "auto") {
  check_dots_empty(...)
  if (missing(x)) abort("argument", "`x` is missing. Give points or a field.")
  labels <- c(label_of(substitute(x), "x"), if (!missing(y)) label_of(substitute(y), "y"))
  request <- new_request(
    method = method, nshifts = if (!missing(nshifts)) nshifts, radius = radius, r = r,
    statistic = statistic, alternative = alternative, alpha = alpha, correction = correction,
    bandwidth = bandwidth, pcf = pcf, at = at, mark = mark, nuisance = nuisance, window = window,
    shifts = shifts, threads = threads, engine = engine, coords = coords, trend = trend,
    among = among, status = status, by = by, pool = pool, contact = contact
  )
  names <- code_names(substitute(x), if (!missing(y)) substitute(y))
  with_code_names(test_one_pair(x, if (!missing(y)) y, labels, request), names)
}
