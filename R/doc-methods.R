# A row of a table cannot be broken.
# nolint start: line_length_linter.

#' Statistics and edge rules
#'
#' The definitions behind [rs_test()]. `vignette("methods")` says which to choose, and how often
#' each is wrong.
#'
#' `y` moves by +v: a point at p goes to p + v, and a field shows at s its value at s - v. Shifts
#' are uniform in a disc that the window alone fixes. Where coordinates are rounded, shifts are
#' multiples of the same step, since otherwise only the observed data would lie on one grid. The
#' observed score is ranked among all. Ties, of the score or of a single number before scaling,
#' count against rejection. A two-sided p-value is
#' twice the smaller one-sided one. Curves take the extreme rank length test (Myllymaki et al.
#' 2017). The default for two variables has a normal tail in place of a rank: see
#' [randshift-values].
#'
#' Each method has one score, whatever the data. The data can choose a faster way to compute it, or
#' another method, and the result's `recipe` then names that one.
#'
#' @section Effects and intervals:
#' | statistic | `effect` |
#' |---|---|
#' | K and the residual tests | observed over expected close pairs, less one; -1 if there are none |
#' | G | the share by which the mean distance is shorter than under shifts |
#' | covariance, correlations, tau | the correlation |
#' | `scales`, `response`, `neighbours` | see [randshift-values] |
#' | mean, cwr, your function | the statistic less its mean under shifts |
#' | habitats | the species' share of the stems over its mean under the maps, less one |
#' | a map of categories | Cohen's w, the correlation ratio or Cramer's V, which have no sign |
#'
#' The shifts give the range of values that no relation would produce. The interval is that range,
#' moved to the observed value; for counts this is done on the scale of roots. If all the shifts lie
#' to one side, as under two opposite trends, the interval is extended to hold the effect, and a
#' departure towards zero is measured from the range's nearer end.
#'
#' @section The test of two patterns:
#' `K_count`, `K_residual` and `pcf_residual` share one score. Both patterns are binned in the same
#' cells, and so is each one's background: where its points could be, times their rate there. Write
#' N for a pattern's counts, L for its background, and (a, b) for the sum of the products of a and b
#' over the cells within r of each other, or for `pcf_residual` in the ring at r. Cells at the rim
#' of the disc count in part, so that its area is right. Shifts are whole cells, each drawn once.
#'
#' The unshifted O is counted from exact distances, and its E over true discs. Within 4.5 cells, O is
#' exact under every shift too, unless the pairs are many. Then only the shifts, which show the
#' noise, are binned, and V allows for the larger variance of an exact count.
#'
#' * The observed pairs are O = (Nx, Ny).
#' * The expected pairs are E = (Nx, Ly) (Lx, Ny) / (Lx, Ly), as in a contingency table (Hamilton
#'   1993). `K_count` is drawn as K = pi r^2 O/E.
#' * The variance V follows each pattern's counting noise and patchiness from place to place. It is
#'   lowered for two things that E follows, and that so cannot add to O - E: the share of the
#'   overlap's pairs that are close, and any patch that makes the whole overlap denser or emptier
#'   than the window.
#' * An excess scores (O - E) / sqrt(V). A deficit scores the root of its Poisson deviance on the
#'   same scale, and a shift that finds no pair counts as at least as extreme as data that have
#'   none. Otherwise clusters that seldom meet would look repulsive.
#'
#' The background is the window, unless you allow for more. With `among` the places are those
#' points. With `nuisance` the rate is a Poisson or, among
#' places, a logistic regression on splines of the maps. With `trend`, planes are fitted to what is
#' left, with Gaussian weights of that standard deviation, to the rate and to its logarithm; the
#' likelier is kept.
#'
#' A fit takes up some noise, and V allows for that in two ways.
#'
#' * Unshifted, the fits to the same maps take the same noise out of the pairs, and shifted they
#'   take different noise. So V is raised as far as the maps line up under each shift.
#' * A trend takes up part of the patches, and most at the window's edge. So patchiness is measured
#'   with the trend's finest part put back, in proportion to the patches' share of the noise.
#'
#' With `among` the two patterns are labels on the same places, and four things follow.
#'
#' * A place is not its own neighbour, so its pair with itself leaves all four sums and V.
#' * In the unshifted data the pairs (i, j) and (j, i) are correlated. Their V is multiplied by
#'   1 + rho^2, where rho is the correlation of the two labels on one place.
#' * A rate that is fitted to the labels passes some of that correlation on to the neighbours, and E
#'   allows for it. For one rate per type the correction is that of drawing without replacement.
#'   With `trend` or `nuisance` it is found by fitting random labels.
#' * The unshifted O and E come from the exact distances between places. The shifts stay binned.
#'
#' A type against itself is compared with random labelling. Its own patches are then the finding, so
#' the noise comes from the shifts of eight random labellings, drawn at its fitted rate.
#'
#' A type that `among` leaves out has those places and its own as its background. Two such types
#' share theirs.
#'
#' One data set cannot tell a shared trend from a relation at that scale, so `trend` tests only the
#' shorter scales, and shrinks the effect. It cannot remove an edge that is sharper than itself. But
#' a step has structure at all scales, so what the two fitted trends share at their finest scale
#' says how much excess edges could leave. If that explains a significant pair, no function
#' gives a verdict. Give the two sides as `nuisance`.
#'
#' When all the shifts by whole cells are used up and a significant score beats every one, its
#' p-value is divided by the square of its ratio to the largest score of the distant shifts.
#'
#' @section Cohorts:
#' [rs_cohort()] adds up the images' O, E and V before it scores them. Each image's weight is one
#' over the standard deviation that O - E would have if the patterns were laid on each other at
#' random. For maps and fields it averages the images' departures from their shifts, each over its
#' standard deviation. The subjects' weighted sums then get a t test, at the distance that departs
#' most and without the tenth of them who show most. The larger p-value counts.
#'
#' With `group` or `outcome`, each subject's effect at each distance is a weighted mean of their
#' images'. A weight is one over the sum of two variances: that of the measurement, and that between
#' images or between subjects. At each distance the effects are regressed on the groups, or on the
#' residuals of the outcome, and on the covariates. The t statistics of all distances and contrasts
#' are ranked as one curve among those of permuted subjects. A standard error comes from the
#' subjects' own residuals (HC2). For the observed data it is at least what the images' shifts show,
#' because a few skewed effects look too much alike. The p-value is at least that of Student's t.
#'
#' The slope of an outcome is fitted to the effects after each is shrunk towards the mean by its
#' share of noise. Its interval is the band of the t statistic, times the ratio of the two.
#'
#' @section Edge rules of Mrkvicka et al. (2021):
#' * `torus` wraps `y` around a rectangle. The seam makes it reject too often for smooth fields
#'   and large clusters.
#' * `minus` uses a central part that every shift covers: by default the middle third of each
#'   side, or the innermost ninth of an irregular window. It has little power.
#' * `count`, `var` and `ker` use the overlap of the window with its shifted copy, and divide each
#'   value's departure from the mean by a standard deviation. For `count` the published variance is
#'   one over the number of sites. For `var` it comes from exponential variograms (of the
#'   covariance, whatever the statistic) or, in `K_var`, from the pair correlation functions. For
#'   `ker` it is a kernel-weighted mean of the squared departures at nearby shifts.
#'
#' `correction = "published"` gives these scores for the covariance, and `"unrestricted"` gives the
#' paper's G. The K methods are as published by default.
#'
#' `K_var`, `K_ker` and `G_ker` cannot hold their level in an intricate window. Nor can the first
#' two on a lattice of spots or where their edge weights are too rough for the number of points, or
#' `G_ker` with a handful of points. There `K_count` or `G_count` is used, with a warning.
#'
#' A random shift that keeps under a quarter of the window is drawn again. One of your own
#' `shifts` is left out, with a warning, if it keeps under 5%. Of two patterns, a point exactly on
#' a line where the overlap cuts its window is kept if the overlap lies above or to the right.
#'
#' `viladomat` (Viladomat et al. 2014) shifts nothing: it permutes `x`, smooths it until it has
#' its own variogram, and ranks the absolute correlation.
#'
#' @section This package's own edge rules:
#' * `G_count` tests `x` against a map of the distance to `y`, as for points against any map.
#' * `exact` places a sub-window (60% of each side, or 36% of the area) at random for `x`, and
#'   anew for each view of `y`. If `x` is stationary the ranks are uniform whatever `y` is. Part
#'   of `x` goes unused, and the result depends on the placement, so fix the seed beforehand.
#'
#' @section Statistics:
#' * K is the cross K function: the pairs within r, times pi r^2, over the two densities and the
#'   integral of the region's set covariance over a disc of radius r. With
#'   `correction = "translate"` each pair has its own weight, as in `Kcross()`. A pair exactly at
#'   r, to within the rounding of its coordinates, counts at r. Distances do not cross a seam.
#' * G is the mean distance from a point of `x` to the nearest of `y`, from the Kaplan-Meier
#'   estimate censored at the region's edge, and restricted to the largest `r`. With
#'   `correction = "unrestricted"` it is the paper's plain mean of that estimate.
#' * `"mean"` is the mean of the field at the points (Dvorak et al. 2022).
#' * `"cwr"` is the sum of the centred field over the points, less its integral against the
#'   intensity that `nuisance` predicts. `"tau"` is Kendall's tau between the field and the
#'   smoothed residuals at 1000 random test points (Dvorak and Mrkvicka, arXiv:2210.05424). A
#'   list of nuisance fields enters through additive splines; for fields and marks, their
#'   residuals take the place of `x`.
#'
#' @section Real maps:
#' Under `count`, `ker` and `minus` each shift sees another part of the map. So the mean at the
#' points is measured from the map's mean in that part, in units of its standard deviation there.
#' A covariance is divided by the two standard deviations of its region, and `"cwr"` by the map's.
#' A function as `statistic` gets its centre and spread from draws of the map's values, or
#' permutations, in each region, and so runs 25 times per shift.
#'
#' The variance of `count` has two parts. That of single sites is one over their number. That of
#' patches is c / ((a + d)(b + d)), where a and b are the sides of the overlap of the window's
#' bounding box, d is the patches' assumed size, and c is fitted to all the shifts. So holes, which
#' remove more sites than patches, change only the first part.
#'
#' @section Lattices and short shifts:
#' Points that lie on a lattice, square, hexagonal or turned, are moved by whole steps of it, your
#' own `shifts` too. The window becomes the cells of the spots in it, less the empty corners and
#' bays that chance does not explain. Give a torn tissue's outline as `window`.
#'
#' The overlap rules refuse a `radius` that would cut off no point of the smaller pattern, `K_ker`
#' one below the largest `r`, and `G_ker` one below the spacing of `y`, unless it is at least 0.15
#' of the window's side.
#'
#' @section Resampled rasters:
#' Two rasters that were made finer from the same blocks, districts or stations have their jumps and
#' bends in the same places, which fakes a relation. `count`, maps of categories and [rs_regress()]
#' therefore compare them at one site for each unit of their data, and a note says so. The published
#' methods keep every pixel. [randshift-values] says how the default counts its observations.
#'
#' @section Maps of categories:
#' Each class, or pair of classes, is scored as a map of 0 and 1 would be. The scores are ranked
#' together as one curve, whose envelope says which classes depart.
#'
#' @section Irregular windows and large data:
#' Whether a point is in a polygon is decided exactly. Overlap areas and K's edge weights come
#' from a raster that is finer for more points; they are within 1% and 2%. Distances to the edge
#' are within half a percent of the window's longer side.
#'
#' A thin overlap cannot show long distances to a neighbour, which biases `G_ker`
#' towards attraction. So where `r` passes a quarter of the window's thickness (the diameter of
#' the largest disc in it), the default stops at 0.15 of the thickness, and your own `r` gets a
#' warning.
#'
#' For the paper's K methods, the lattice engine bins both patterns in cells of a 50th of the
#' largest `r` (at most 4.2 million cells), shifts by whole cells, and counts pairs by Fourier
#' transform. Observed and shifted data are binned alike. It is chosen at over 10 close pairs per
#' cell. Its counts at the first few distances can be off by an eighth, so use `engine = "exact"` to
#' read those. For the covariance or Pearson's correlation at over 50,000 pixels, it shifts by whole
#' pixels. Beyond 4000 shifts it gets them all by Fourier transform, which takes several times the
#' memory.
#'
#' @section Constants:
#' These are the constants that can affect a p-value, other than tolerances of rounding and of
#' convergence. None is a margin on the observed score. The window's "side" is the shorter side of
#' its bounding box, or the root of its area if that is less.
#'
#' | where | constant | reason |
#' |---|---|---|
#' | shifts | radius of half the shorter side | the paper's choice |
#' | | overlap of at least 25%; your own, 5% | less says little of the whole |
#' | | radius of at least one spacing of points along the side, or 0.15 of it | shorter shifts change only the area |
#' | | `minus` keeps 1/3 of each side, `exact` 0.6 | the paper's choice; a balance of data and room |
#' | | bandwidth of `ker`: a fifth of the radius | the paper's middle value |
#' | | `rs_pairs()`: rounds from 199 shifts; stop at 20 as extreme | keeps p valid, to about a fifth |
#' | | a round has at least one shift per 1000 cells | fewer would save no time |
#' | two patterns | `r` up to 0.15 of the side | the paper's choice |
#' | | 12 to 25 cells to the largest `r`; a million in all, or 1.5 million if the shortest `r` needs them | resolution against time and memory |
#' | | every shift is exact within 4.5 cells, up to 2000 pairs; longer distances are binned in the data too from 1e8 pairs in 400,000 pairs of cells | beyond that, bins are as good and faster |
#' | | discs of 16 and 256 slabs; where an outline or a map cuts them, cells of at most the geometric mean of the first `r` and the spacing | E is known only cell by cell |
#' | | 5 pairs expected at a distance; 10 for `K_var`, `K_ker` | counts of zero cannot be ranked |
#' | | 10 pairs expected in all, or `G_count` | twice what the last distance needs |
#' | | a shift expects a tenth of the data's pairs | else its variance is unreliable |
#' | | patchiness in boxes of `r`/2, averaged over six points | the scale that the counts see; a wider average blurs patchy regions |
#' | | among places, that average reaches at least 0.75 `r` | two labels share their noise, which costs power |
#' | | among places, 5% of the counting noise stays; 3 free places | a fitted rate can pass one |
#' | | with `trend` or `nuisance`, the fit's bias among places from 16 random labellings | adds a few percent to the variance |
#' | | tail index 2; distant shifts are beyond a quarter of the radius | heavier than the tails measured; near shifts keep the relation |
#' | | edge weights of at most 100 | as in spatstat |
#' | cells | `r` from 1.5 to 9.75 spacings, and at most 0.225 of the side | from contact to ten cells |
#' | | the type that may explain a pair is sought in 3000 cells of each type | it is then tested in all of them |
#' | `trend` | a tenth of the side, also for `p.detrended` | leaves four distances to test |
#' | | `r` up to half of it, in cells of an eighth | the sign can reverse beyond |
#' | | 12 passes; a ridge of one point; a floor of 0.001 | removes waves of five times `trend`; keeps few points from tilting a plane |
#' | | edges could give 3 times what the trends share at their finest scale; they explain an effect from a quarter of it | straight and round steps give twice as much |
#' | `nuisance` | splines of up to 4 degrees of freedom, one per 15 points and term | bends without overfitting |
#' | | ridge of 0.0001; 2 to 13 sites per cell | an empty class stays finite; the maps' integral |
#' | cohorts | an image's weight adds 1 to its variance | ratios of few pairs are unstable |
#' | | the subjects must agree from five of them, less the tenth who show most | a finding is about more than a few exceptions |
#' | | with `group` or `outcome`: 199 shifts, and one pair added to their squared departures | only for the weights and the least error |
#' | `count` | patch size of half the root of the area | real maps have patches as large as the shifts |
#' | | Kendall's tau has variance 4/9 per site | its value for independent sites |
#' | | a function's baselines take 24 draws | their spread is then smoothed |
#' | | a class counts in a shift that keeps a tenth of it | less says nothing of it |
#' | | gaps count as outside the window from 10% of it | scattered ones cut no overlap |
#' | `G_count` | 8 pixels to the spacing of `y` or to `r` | the map's error is small beside either |
#' | windows | free points need `window` if they leave 5% of it empty, beyond a chance of 0.005; judged from 10,000 places | less changes little; uniform points must pass |
#' | outlines | from 100 places; a gap is a hole if chance leaves 0.5 such | chance gaps fake repulsion, and missed holes attraction |
#' | | the ground per point: from 12 neighbours, from the gaps that two patterns leave once in 100, and from discs that hold 1.35 points | clusters leave the gaps of fewer points |
#' | | a traced outline is smoothed over half the least hole's radius | less follows chance gaps, and more fills real ones |
#' | | a rim of half a spacing is as dense as the rest; widened by at most one spacing | the outermost points lie on the outline |
#' | flat systems | areas vary by at most 2%, and lengths are off by at most 5% more than Lambert's; up to 20% for Lambert's, and for a raster's own grid where no points are counted | uneven areas would look like a trend in density |
#' | large rasters | over 262,144 pixels: cut to the window and 3% more, or to the points and one over the root of their number if that is more | the rest is never read |
#' | codes | whole numbers of which under 5% occur once | amounts have tails |
#' | strays | at most 5% of the places, beyond a gap of a third of the others' extent and a chance of 0.0001 | nearer or more points may be data |
#' | shared points | three times those that rounding explains, at the level 0.001; refused from half of a pattern, or from 5% in its denser parts | leaving those out would fake repulsion |
#' | backgrounds | flat in 3% of the window, and two such parts correlate by 0.6; the rest is mostly not flat, or a tenth of the rim skips a level and no other value has half its area | less may be the relation; patches and contours are data |
#' | stacks | under half of what a trait would give, at the level 0.000001; the closest tenth of pairs; 20,000 places | a table has many columns |
#' | depth | neighbours differ by a quarter of `r`, or without `r` by their spacing | distances are then 3% too short |
#' | cohorts | an image is left out if it is narrower than `r` (a rectangle, than twice `r`), and refused at 5 times the median's size and spacing | such an image is in another unit |
#' | `K_var`, `K_ker`, `G_ker` | intricate: an outline of 11 roots of the area | a strip of 1 by 10 has 7 |
#' | | edge weights may bias K by 0.15 standard deviations; G needs 5 points | the level hardly changes |
#' | | `G_ker` stops at 0.15 of a thin window's thickness | longer distances cannot be seen |
#' | `var`, `K_var` | 1500 sites; 12 overlaps, 6 distances, 8192 samples | the variance is interpolated |
#' | `viladomat` | 1000 sites, 13 bins, 9 bandwidths | as published |
#' | `"tau"` | 1000 test points; smoothing over a 20th of the root of the area | cost; residuals need smoothing |
#' | the filter of a regression | 3 predecessors in the search for jumps | cost |
#' | | fitted on 3000 sites; kept if it gains 1 in log-likelihood | less is noise, and costs power |
#' | | 5 sites per shift; variances pooled below about 15 | few products give a noisy variance |
#' | | the short tail is fully guarded at a skewness of 0.4 | that of a count which is often zero |
#' | | at scattered sites, the shifts' scores have a mean square of at least 1 | that of independent products; less is their own sampling error |
#' | | weights for a spread that an F test finds at 0.001; at most 10 | depth multiplies both layers |
#' | regression | 2 points to a block; at least 1000 blocks | the filter must see clusters |
#' | | 10 predecessors; for maps at under 100 sites one per 10 sites, at least 3 | fewer leave autocorrelation in real species |
#' | | weights from the mean if the spread grows as a power of it between 0 and 2 | counting noise gives a half, and patches 1 |
#' | | Matern correlations of order 1/2, 3/2 or 5/2 | they need no Bessel function |
#' | | 16 pixels to a site find the nearest one | for terms that are known at the sites alone |
#' | | a factor's scores are scaled by their middle 95% | those of a rare class have a long tail |
#' | | a refit stops within 0.2 standard errors | the test's projection takes the last step |
#' | | noise is a quarter of a map's second differences and a 20th of its first; 200 pixels; 3 rings | less hardly shrinks a slope |
#' | | up to 8 jumps, also for `nuisance`; each with 10 sites a side and a squared score of 3 log(n) | BIC, with its place counted twice |
#' | | jumps are sought again in the middle 70% of the sites, and a tested map's at 4000 pixels | a jump near the ends can hide one; cost |
#' | resampled rasters | blocks: a tenth of the regions of one value have several pixels, or half if values repeat; changes correlate by 0.1 | ties are rare by chance; unrelated borders give about 0 |
#' | | a regular spacing if values repeat; several sites in a region if one value covers a third | its blocks have merged |
#' | | smooth: squared second differences grow 3 times over twice the distance; thinned until 2.2, to at least 50 squares | they grow 2 times under an exponential correlation |
#' | | stations: the bends above the root mean square of all | weaker ones lie between the stations |
#' | | the same stations: a quarter of the bending is at the same pixels | chance gives at most about a ninth |
#' | `response` | 8 classes, from 4096 values; the mean gets 3/4 of the level | a slope loses little power |
#' | `scales` | radii from 2 steps to 0.4 of the side, in equal ratios; the smoother has 2.5 cubes to a radius | broader ones hold too few patches to test |
#' | | 10 predecessors, of which 4 are neighbours; 7 ranges, 8 nuggets and 3 smoothnesses; fitted at 1000 sites; kept if it gains 2 in log-likelihood | all the variables share their weights; Akaike's criterion |
#' | | many zeros: 2% of the values equal the lowest | ranks would relate two rates |
#' | | the variance is at least half that among shuffled values | two sparse variables may not meet |
#' | | the filter is worth 8 degrees of freedom beside the shifts, over the square of any variance above one that they or the smoothed innovations show | a broad scale has few independent shifts |
#' | | smoothed scales must score 0.6 more if the rougher variable's nugget is at most 3% | there is little noise for smoothing to remove |
#' | | merging at the one-sided 5% level; one standard error is added after it, or for the smoothest filter | it stops where the estimate happens to be low |
#' | | no merging if p is under 0.005 between 16 blocks | that adds little to the false alarms |
#' | | regions: neighbours agree by a kappa of 0.2; none holds a third of the sites; 80% lie in compact ones | ties by chance, the zeros of a sparse map and the bands of a rounded one are no regions |
#' | | 10 to 131,072 observations; a moved site reads the nearest within the median third neighbour; 32 pixels to a polygon; 199 shifts in a table | fewer show no correlation, and more only cost time |
#' | `neighbours` | `r` of 1.5, 3, 4.5 and 7.5 spacings, and at most 0.15 of the side; 5 pairs | from contact to a few cells |
#' | | at least 16,384 bins; up to one to a cell, or 5 to `r`; a shift has a tenth of the pairs | the shifts show only the noise |
#' | | the short tail is guarded as in a regression; 10 cells of a type for a fit | sparse genes often have no pair |
#' | | a cell has at least a tenth of its type's variance | the fitted variance can fall below zero |
#' | totals | 4 columns, the 2000 most abundant; counts are whole or have 5% zeros; a constant sum varies by under 1% | each of a pair needs another column beside it |
#' | | a column is left out at 3 standard errors from the median slope; at least half stay | its change would show in all the others |
#' | lattices | points within 0.12 steps of a site; a point to 10 sites, or 200 if turned | exports round; fewer hardly show the border |
#' | | from 0.7 points to a spot, gaps that should hold log(n) + 4 points are cut out, if they are under 15% of the spots and their rim is 70% full | patches thin out towards their gaps, and sparse edges fray by chance |
#' | | the edge keeps the share of empty spots that the 2 rows behind it have, up to 3 deep | missed notches and chance gaps then balance |
#' | engines | 50 cells to `r` from 10 pairs per cell; whole pixels from 50,000 | where they become faster |
#'
#' @references
#' Mrkvicka, T., Dvorak, J., Gonzalez, J.A. and Mateu, J. (2021) Revisiting the random shift
#' approach for testing in spatial statistics. *Spatial Statistics* 42, 100430.
#'
#' Hamilton (1993) *The Astrophysical Journal* 417.
#' Myllymaki et al. (2017) *Journal of the Royal Statistical Society B* 79. Viladomat et al.
#' (2014) *Biometrics* 70. Dvorak et al. (2022) *International Statistical Review* 90.
#' Vecchia (1988) *Journal of the Royal Statistical Society B* 50. Efron (1997) *Biometrika* 84.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' methods <- c("K_torus", "K_count", "G_count", "K_exact")
#' sapply(methods, function(method) rs_test(spatstat.data::amacrine, method = method)$p.value)
#' @name randshift-methods
NULL

# nolint end
