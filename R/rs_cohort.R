#' Many images or plots: findings about subjects
#'
#' Runs a test of [rs_pairs()] in every image of a study, and answers one of three questions. Is a
#' pair related in these subjects? Does that relation differ between their groups (`group`)? Does it
#' go with their outcome, such as survival (`outcome`)? The pair can be two types of points,
#' `values` on cells, points and each plot's own map, two fields, or the columns of two lists of
#' tables. Against a map the effect is the points' mean rank, so a cohort does not test for an
#' optimum.
#'
#' @section Is the pair related?:
#' Each image has its own shifts. The images' departures are pooled, and the pooled curve is ranked
#' among its shifted ones. That alone is a statement about these images, which one subject with a
#' strong relation can make true. So a finding also needs the subjects to agree: a t test on their
#' spread must confirm it, without the tenth of them who show it most. The p-value is the larger of
#' the two, and the interval covers both. With under five subjects only the shifts are used, and the
#' printout says that the finding is about these images.
#'
#' A `trend` cannot follow a sharp edge, such as a tumour's border. If both types follow one, that
#' alone gives an excess of close pairs. The excess along such edges is measured in every image, and
#' no verdict is given at the distances that it could explain. Give the compartments as `nuisance`.
#'
#' @section With `group`:
#' Each subject's images are averaged, and whole subjects are permuted between the groups. More
#' images make a subject more precise, and never count as more subjects. Four subjects against four
#' cannot give a p-value under 0.029, and three against three none under 0.1. The printout gives the
#' smallest that your design allows.
#'
#' If most subjects are in several groups, such as before and after, groups are permuted within each
#' subject, and subjects with one group are left out. If only a few are, that is taken for a mistake
#' and refused.
#'
#' `nshifts` is then the number of permutations: by default 999, and 9999 where those give p < 0.02.
#'
#' An effect also depends on how common the types are. If the abundance of one type goes with both
#' the groups and the effects, and the difference is not significant once it is allowed for,
#' `explained_by` names that type. Give it as `abundance` to ask about the rest.
#'
#' @section With `outcome`:
#' The subjects' effects at all distances are tested against what the `covariates` leave of the
#' outcome, by permuting subjects as for groups. Subjects that were measured less precisely count
#' less. The result's `effect` is the slope of the outcome, or the log hazard ratio of a Cox model,
#' for a rise of 1 in a subject's true effect: for two types, from as many pairs as expected to
#' twice as many. It is corrected for the noise in the measured effects, which would flatten it.
#'
#' @section Rules for the design:
#' * An image with under `min_points` of a type is left out of that type's pairs, and counted in
#'   their `note`. So is a group that has fewer than two subjects left.
#' * An image that is narrower than the largest distance (twice that, if it is a rectangle), or has
#'   too few points for its window, is left out and counted too.
#' * An image whose coordinates seem to be in another unit is refused.
#' * An image has one subject, one group and one value of each covariate. If subjects reuse image
#'   names, give both columns as `image`.
#' * `NA` in the design, a group of one subject, and covariates that tell the groups apart on their
#'   own are refused.
#'
#' @inheritSection rs_pairs Workers and checkpoints
#' @param x The points of all images, with their types: one table (data frame, sf, SpatVector or
#'   `ppp`), a list with one such per image, a `hyperframe`, or a `SingleCellExperiment`,
#'   `SpatialExperiment` or `Seurat` object. Several pattern columns of a hyperframe are its types.
#'   Or a list with a field, or a list of fields, for each image.
#' @param y Optional points in the same form: all of `x` is then tested against all of `y`. Or a
#'   list with a map, or a named list of maps, for each image.
#' @param ... Other arguments of [rs_test()], by name: `mark` for the column of types, `nuisance`,
#'   `nshifts`, `method = "pcf_residual"` and so on. `nuisance` may be a list with an element named
#'   for every image.
#' @param among As in [rs_test()]: the places where the points could have been. A plain table of
#'   types needs it. It may be a list with an element named for every image.
#' @param trend Number: allow for anything that changes more slowly than this distance. `TRUE` takes
#'   a tenth of the side of the median image.
#' @param r Increasing numeric vector: the distances to test. By default they suit the median image.
#' @param window The surveyed region, as in [rs_test()], or a list with one named for every image.
#'   By default each image has its pattern's window, or else the rectangle of its points.
#' @param image Strings: the column or columns that tell the images apart. Not needed for a list, a
#'   hyperframe, a `SpatialExperiment`, or a `Seurat` object with images. In a list it
#'   splits each element further.
#' @param subject,group String: a column. Or a vector with the images' names; for a list, also one
#'   without names, in its order. The first level of `group` is the reference. `group` and
#'   `outcome` need `subject`; `FALSE` says that each image is a subject of its own, which is
#'   otherwise the default.
#' @param outcome String: a column of numbers, or one made by [survival::Surv()]. Two strings: the
#'   columns of the time, and of the event (1) or censoring (0). Or a vector, as for `group`.
#' @param covariates Strings: columns to allow for with `group` or `outcome`, such as age or batch.
#'   Or a data frame with a row for each image, matched by its row names if it has any.
#' @param abundance Strings: types whose abundance is allowed for in the same way. It is a
#'   type's share of the cells with `among`, and otherwise its density, with the logarithm of that.
#' @inheritParams rs_pairs
#' @param min_points Whole number: the fewest points of each type with which an image counts.
#' @return A data frame of class `rs_cohort` with one row per pair, and the columns
#'
#' * `x`, `y`: the layers; `n_images`, `n_subjects`: those that count for the pair.
#' * `n_showing`, without `group` or `outcome`: the subjects whose own effect has the same sign.
#' * `effect`, `conf.low`, `conf.high`: the share by which the close pairs exceed what the
#'   backgrounds predict, at the distance `r` where it departs most. For maps and fields, the effect
#'   of [rs_test()]. With `group`, the difference in that which
#'   `contrast` names: the clearest of all differences between two groups. With `outcome`, the slope
#'   or the log hazard ratio. The interval allows for the choice of the distance and the contrast,
#'   and excludes zero exactly when `p.value` is at most `alpha`.
#' * `hazard.ratio`, `hazard.low`, `hazard.high`, for survival: the same three as hazard ratios, for
#'   a rise of 0.1.
#' * `direction`: the sign of `effect` in words, or `"both"` as in [rs_pairs()].
#' * `observed`, `expected`, for pooled types: the close pairs in all images, and that number over
#'   their ratio to those expected, in which each image has its weight in the test.
#' * `p.value` and `p.adjusted`, of all distances and all groups together.
#' * `p.detrended`: for types with no background, for the significant pairs, as in [rs_pairs()].
#' * `explained_by`: for pooled cells, as in [rs_pairs()]. With `group` or `outcome`, the type whose
#'   abundance explains a significant pair.
#' * `note`: what was left out, or why there is no test.
#' @references Winkler, A. M., Ridgway, G. R., Webster, M. A., Smith, S. M. and Nichols, T. E.
#'   (2014) Permutation inference for the general linear model. *NeuroImage* 92, 381-397.
#' @seealso [rs_effects()], [plot.rs_cohort()], `vignette("cohorts")`.
#' @examples
#' # Ten patients with two images each. In the treated ones, T cells gather at the tumour.
#' set.seed(1)
#' cells <- do.call(rbind, lapply(1:20, function(i) {
#'   x <- runif(400, 0, 300)
#'   y <- runif(400, 0, 300)
#'   tumour <- sqrt((x - runif(1, 0, 300))^2 + (y - runif(1, 0, 300))^2)
#'   t_cell <- runif(400) < ifelse(i > 10 & tumour < 90, 0.6, 0.15)
#'   data.frame(
#'     x, y, image = i, patient = (i + 1) %/% 2, arm = if (i > 10) "treated" else "control",
#'     type = ifelse(tumour < 70 & runif(400) < 0.5, "tumour", ifelse(t_cell, "T", "other"))
#'   )
#' }))
#' fit <- rs_cohort(
#'   cells, image = "image", subject = "patient", group = "arm", among = TRUE, from = "tumour"
#' )
#' fit
#' plot(fit, pair = c("tumour", "T"))
#' head(rs_effects(fit))
#' @export
rs_cohort <- function(x, y = NULL, ..., image = NULL, subject = NULL, group = NULL,
                      outcome = NULL, covariates = NULL, abundance = NULL, from = NULL, to = NULL,
                      values = NULL, among = NULL, trend = NULL, r = NULL, window = NULL,
                      adjust = "BH", min_points = 5, checkpoint = NULL) {
  if (missing(x)) abort("argument", "`x` is missing. Give the points of all images.")
  request <- passed_request(
    list(...), names(formals()), from = from, to = to, adjust = adjust, min_points = min_points,
    values = values, among = among, trend = trend, r = r, window = window
  )
  columns <- list(
    image = image, subject = subject, group = group, outcome = outcome, covariates = covariates,
    abundance = check_names(abundance, "abundance")
  )
  check_cohort_request(request, columns)
  labels <- c(label_of(substitute(x), "x"), label_of(substitute(y), "y"))
  store <- open_checkpoint(checkpoint)
  made <- with_notes({
    design <- read_cohort(x, y, make.unique(labels), columns, request)
    data <- design[names(design) != "decisions"]
    identify_run(store, list("rs_cohort", data), without_data(request))
    recipe <- with_seed(store$seed, plan_recipe(design, request))
  })
  evidence <- evidence_on_cohort(design, recipe, request$threads, store)
  result <- judge_cohort(evidence, made$notes, lapply(design$units, drawable_unit))
  with_code_names(result, code_names(substitute(x), substitute(y)))
}
