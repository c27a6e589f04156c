#' Regression with a shift test for each term
#'
#' Fits a model as [lm()], [glm()] or spatstat's `ppm()` would, allowing for autocorrelation, and
#' asks of each term whether it matters given the others.
#'
#' | response | `formula` | `data` |
#' |---|---|---|
#' | measurements, counts or presences at sites | `ca ~ elev + log(grad)` | the sites and values |
#' | a raster | `pH ~ elev + grad` | none: the sites are its pixels |
#' | a point pattern | `bei ~ elev + grad` | none: its log intensity is modelled |
#'
#' A variable is sought in `data`, in `fields`, and where the formula was written. `x` and `y` are
#' the coordinates, and `.` is every other column and map. Factors, transformations, interactions
#' and `offset()` work as in [glm()]. The model must have an intercept.
#'
#' @section Tests:
#' The model is fitted without the term, and its Pearson residuals are whitened as by
#' `method = "whitened"` in [rs_test()]. The term's map, less its fit on the other maps, is shifted
#' against them. A term of several columns, such as a factor, has a test of each and one of all.
#'
#' Only a map can be shifted. Columns of `data` are maps if the sites lie on a square or hexagonal
#' lattice. Otherwise a term that has such a column, or only coordinates, is allowed for and
#' estimated, but its p-value is `NA`; [rs_krige()] makes a map of it. Maps on different grids are
#' shifted on the finest.
#'
#' Like any regression, it takes the other terms to be right. What their maps miss, or a curve that
#' was fitted as a line, can pass for the effect of a term that is correlated with them.
#'
#' @section Estimates:
#' They solve the estimating equations under the fitted correlation, which for measurements is
#' generalised least squares. A standard error is the larger of the model's and the sandwich
#' estimate, and grows further if the scores of the shifted term vary more than they should.
#' Intervals use Student's t. They are not derived from the tests; where the two disagree, trust
#' the test. The intercept has no interval: one window says too little about a mean.
#' `vignette("methods")` has the measured level, power and coverage.
#'
#' Points are counted in blocks of the finest map's pixels, with two or more points to a block
#' where that leaves 1000 blocks. What a map does within a block enters the fit, but not the test.
#'
#' @section Missing and degenerate data:
#' Sites and points where a variable is `NA` are left out, with a warning. Constant and collinear
#' terms are errors, and so is having under 10 sites more than coefficients.
#'
#' @param formula A formula with a response.
#' @param data Points with columns of values, or fields; see [randshift-inputs].
#' @param fields Named fields: a list of them, a raster with layers, or a table on a lattice.
#' @param ... `nshifts`, `radius`, `shifts`, `alpha`, `window`, `coords` and `threads`, as for
#'   [rs_test()].
#' @param family A family, its function or its name, as for [glm()]. The dispersion is always
#'   estimated. A point pattern takes `poisson()`.
#' @param select Flag. `TRUE` drops the term with the largest p-value above `alpha`, refits, and
#'   repeats. It keeps terms that cannot be tested, and those within an interaction that stays.
#'   The p-values and intervals that are left do not allow for the selection, and flatter.
#' @return A list of class `rs_regress`, with
#'
#' * `table`: a data frame with a row for each coefficient: `term`, `estimate`, `std.error`,
#'   `conf.low`, `conf.high` (at level 1 - `alpha`) and `p.value`.
#' * `tests`: one with a row for each term: `term`, `df`, `p.value` and `note`.
#' * `dropped`: the terms that `select` dropped, in order, with their `p.value` at that step.
#' * `coefficients`, `vcov`, `fitted.values` and Pearson `residuals`, at the `sites`.
#' * `correlation`: the `range` and `nugget` of the residuals.
#' * `recipe`: which test was run, as in [rs_test()].
#' @seealso [randshift-regression] for its methods.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' bei <- spatstat.data::bei
#' fit <- rs_regress(bei ~ elev + grad, fields = spatstat.data::bei.extra, nshifts = 199)
#' fit
#' plot(fit)
#' @importFrom stats gaussian
#' @export
rs_regress <- function(formula, data = NULL, fields = NULL, ..., family = gaussian(),
                       weights = NULL, offset = NULL, select = FALSE, mark = NULL, adjust = "BH",
                       checkpoint = NULL) {
  request <- passed_request(
    list(...), names(formals()),
    method = "regression", select = select, mark = single_mark(mark), adjust = adjust,
    passed = c("nshifts", "radius", "shifts", "alpha", "window", "coords", "threads", "status")
  )
  of_species <- !is.null(request$mark)
  if (missing(formula) || !inherits(formula, "formula") ||
        length(formula) != 3L && (!of_species || is.null(data))) {
    abort("argument", "`formula` must be a formula with a response, such as ph ~ elev + grad.")
  }
  extras <- list(
    family = if (!missing(family)) check_family(family, parent.frame()),
    weights = substitute(weights), offset = substitute(offset)
  )
  if (of_species) {
    return(regress_species(formula, data, fields, extras, request, checkpoint))
  }
  refuse_unused(if (!missing(adjust)) adjust, "adjust", "many species, named by `mark`")
  refuse_unused(checkpoint, "checkpoint", "many species, named by `mark`")
  made <- with_notes({
    model <- read_model(read_variables(formula, data, fields, extras, request))
    recipe <- plan_recipe(regression_design(model), request)
    evidence <- run_regression(model, recipe, request$threads)
    c(evidence, list(scale_dependent = scale_dependent(evidence, request$threads)))
  })
  judge_regression(made$value, made$notes, match.call(), extras)
}

check_family <- function(family, where) {
  found <- family
  if (is.character(found) && length(found) == 1L) found <- get0(found, where, mode = "function")
  if (is.function(found)) found <- tryCatch(found(), error = function(condition) NULL)
  if (!inherits(found, "family")) {
    abort("argument", "`family` cannot be ", described(family), ". Give one such as poisson().")
  }
  found
}
