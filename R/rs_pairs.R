#' Test every pair in a community
#'
#' Runs [rs_test()] on every pair of types of a pattern, every type against each of several
#' fields, or every pair of fields. All pairs see the same shifts. `rs_pair()` returns the full
#' test behind one row. It refuses a row that was edited, or bound in from another result.
#'
#' @section Orders:
#' K and the correlations are symmetric, and each pair has one row. Both orders are tested for
#' G, for a function as `statistic`, for the `minus`, `exact` and `viladomat` methods, for
#' fields under an edge rule with `nuisance` or on different grids. The printout says which
#' applies.
#'
#' @section Sequential stopping:
#' Pairs are tested in rounds of 199, 799, 3199, ... shifts. A pair stops once 20 shifts are as
#' extreme as its data (after Besag and Clifford 1991), which leaves its p-value valid. The rounds
#' end when all pairs still open are significant after adjustment, or at `nshifts`. Its default
#' here is enough to reach `alpha` over the number of tests, within the limits in [randshift].
#'
#' Shifts of one data set resemble each other, so more of them do not bring ever more evidence.
#' `"K_count"` and the residual methods can use up all the shifts by whole cells. A pair that beats
#' every one of those gets a smaller p-value the farther beyond them it lies, so that it can be
#' discovered among many. The printout gives the smallest p-value to trust, which is never under
#' 0.0001, down to which the false-alarm rate has been measured. Read anything smaller as "below
#' that".
#'
#' @section Pairs of variables:
#' Their p-values come from a normal tail, which the shifts can only widen. So 199 shifts are the
#' default, and a pair whose p-value is above `alpha` without them gets none. Its `nshifts` is 0,
#' and [rs_pair()] can give it a larger p-value and a wider interval. `sequential = FALSE` shifts
#' every pair.
#'
#' @section Sparse pairs:
#' With `method = "auto"`, a pair that expects under 10 close pairs is tested by `"G_count"`, from
#' `x` to `y`. Its `note` says so, and its `effect` is that of G.
#'
#' @section Workers and checkpoints:
#' Under a [future::plan()] the work is spread over its workers, with the same result. Each worker
#' needs this package, and uses the cores that [parallelly::availableCores()] grants it. Your own
#' functions go there with the objects that they use, and your attached packages are attached. If
#' a worker dies, the error has class `randshift_error_worker`.
#'
#' With `checkpoint`, finished chunks are kept in a folder, and the same call resumes there under
#' any plan. It takes over the first call's random numbers. A folder with other data or settings
#' is refused, also when another job has only just taken it, or when an object that your function
#' uses has changed. If the disk fills, the run goes on with a warning. A damaged chunk is computed
#' again, and so is everything if the method was revised since the folder was written.
#'
#' The objects that a function uses are those that [globals::findGlobals()] finds in its code. It
#' cannot see a file, a name in a string, as in `get("name")`, or an S3 method of your own.
#'
#' @param x Points with types, a list of patterns, several fields, or columns of values at sites;
#'   see [randshift-inputs].
#' @param y Optional fields, each tested against each type or field of `x`. Maps of numbers and of
#'   categories can be mixed. Or a second table of values, at the same or other sites: each of its
#'   columns is tested against each of `x`.
#' @param ... Other arguments of [rs_test()], by name, such as `method` or `nuisance`. `mark` names
#'   the column of types, and `nshifts` is the most shifts that a pair gets.
#' @inheritParams rs_test
#' @param from,to Strings: test only the pairs whose `x` is one of `from` and whose `y` is one of
#'   `to`. By default all, or the types that `among` names. With `among`, a type that is named in
#'   both is also tested against itself: is it more or less clustered than a random draw of the
#'   cells?
#' @param values Strings: numeric columns or genes, each tested in `from` cells against nearness to
#'   `to` cells. Or a table of two columns of such names, as ligand and receptor. `x` may then be a
#'   matrix, with its cells as `at`, or a single-cell object. See [randshift-values].
#' @param adjust String: a method of [stats::p.adjust()].
#' @param min_points Whole number. Types with fewer points are not tested.
#' @param sequential Flag. `FALSE` gives every pair all `nshifts`, by default 999. Your own
#'   `shifts` are always used in full.
#' @param checkpoint String: a folder in which to keep finished work.
#' @return A data frame of class `rs_pairs` with one row per test, and the columns
#'
#' * `x`, `y`: the names of the fixed and the shifted layer; `n_x`, `n_y`: their points, sites or
#'   pixels. For two variables, `n_x` is the sites that have both, and `n_observations` what the
#'   test counted; `r` is the radius of smoothing at which the relation is strongest.
#' * `x_value`, `y_value`, with `values`: the columns that were tested. `x` and `y` are then types.
#' * `effect`, `conf.low`, `conf.high`: positive for attraction or a positive association; see
#'   [randshift-methods]. For K they are read at the distance `r` where the curve departs most. The
#'   interval excludes zero exactly when `p.value` is at most `alpha`; it is not adjusted.
#' * `observed`, `expected`: as in [rs_test()].
#' * `direction`: the side on which the data lie, in words, significant or not. It is
#'   `"both"` where a K curve leaves its envelope above at some distances and below at others.
#' * `p.value`, `p.adjusted`, and `nshifts`, the shifts used.
#' * `p.detrended`, for two patterns: as in [rs_test()], for the pairs that are significant after
#'   adjustment. It is not adjusted itself, and takes at most 999 shifts unless `sequential` is off.
#' * `explained_by`, with `among`: as in [rs_test()], for the pairs that are significant after
#'   adjustment.
#' * `note`: why a pair that has `NA` could not be tested, or what else to know of its test. As in
#'   [rs_test()], a pair has no verdict if a sharp edge under a trend could explain it.
#' * For K, `r_attraction` and `effect_attraction`: the distance at which the curve lies farthest
#'   above its envelope, and the effect there; `NA` if it stays under it. `r_repulsion` and
#'   `effect_repulsion` say the same of the lower side.
#'
#' Like all the package's tables it has the parent class `rs_table`, and stays a result under
#' [subset()] and dplyr's verbs. `attr(, "about")$recipe` says which test was run.
#' @references Besag, J. and Clifford, P. (1991) Sequential Monte Carlo p-values. *Biometrika* 78,
#'   301-304.
#' @seealso [plot.rs_pairs()], `vignette("communities")`.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' pairs <- rs_pairs(spatstat.data::lansing, r = 1:20 / 200)
#' pairs
#' plot(pairs)
#' rs_pair(pairs, "hickory", "maple")
#' @export
rs_pairs <- function(x, y = NULL, ..., from = NULL, to = NULL, values = NULL, among = NULL,
                     trend = NULL, r = NULL, window = NULL, adjust = "BH", min_points = 5,
                     sequential = TRUE, checkpoint = NULL) {
  if (missing(x)) abort("argument", "`x` is missing. Give points with types, or several fields.")
  request <- passed_request(
    list(...), names(formals()),
    from = from, to = to, adjust = adjust, min_points = min_points, sequential = sequential,
    values = values, among = among, trend = trend, r = r, window = window
  )
  labels <- c(label_of(substitute(x), "x"), label_of(substitute(y), "y"))
  store <- open_checkpoint(checkpoint, list("rs_pairs", x, y), request)
  made <- with_notes(with_seed(store$seed, {
    design <- read_design(x, y, labels, request, many = TRUE)
    recipe <- plan_recipe(design, request)
  }))
  evidence <- evidence_on_pairs(design, recipe, request$threads, store)
  result <- judge_pairs(evidence, made$notes, kept_for_pairs(design, request, evidence))
  with_code_names(result, code_names(substitute(x), substitute(y)))
}
