#' Many images or plots: one answer, and differences between groups
#'
#' Runs the residual test of [rs_test()] on pairs of types in every image of a study. Without
#' `group` it asks whether a pair is related in these images. With `group` it asks whether that
#' relation differs between groups of subjects.
#'
#' @section Without `group`:
#' Each image has its own shifts. Their excesses of close pairs are pooled, and the pooled curve is
#' ranked among its shifted ones. The p-value and the interval are about these images: one subject
#' with a strong relation can make them significant. For a claim about subjects, look at
#' [rs_effects()] or give `group`.
#'
#' A background that is wrong in the same way in every image, such as a `trend` across a sharp edge,
#' gives more false alarms the more images there are.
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
#' @section Rules for the design:
#' * An image with under `min_points` of a type is left out of that type's pairs, and counted in
#'   their `note`. So is a group that has fewer than two subjects left.
#' * An image that is narrower than the largest distance, or has too few points for its window, is
#'   left out and counted too. One whose coordinates seem to be in another unit is refused.
#' * An image has one subject, one group and one value of each covariate. If subjects reuse image
#'   names, give both columns as `image`.
#' * `NA` in the design, a group of one subject, and covariates that tell the groups apart on their
#'   own are refused.
#'
#' @inheritSection rs_pairs Workers and checkpoints
#' @param x The points of all images, with their types: one table (data frame, sf, SpatVector or
#'   `ppp`), a list with one such per image, a `hyperframe`, or a `SingleCellExperiment`,
#'   `SpatialExperiment` or `Seurat` object. Several pattern columns of a hyperframe are its types.
#' @param y Optional points in the same form. All of `x` is then tested against all of `y`.
#' @param ... Named arguments of [rs_test()]: `mark` for the column of types, `among`, `trend`,
#'   `nuisance`, `r`, `window`, `nshifts`, `method = "pcf_residual"` and so on. `window`, `nuisance`
#'   and `among` may each be a list with an element named for every image. By default each image has
#'   its pattern's window or the default of [rs_test()], and `r` and `trend` suit the median image.
#' @param image Strings: the column or columns that tell the images apart. Not needed for a list, a
#'   hyperframe, a `SpatialExperiment`, or a `Seurat` object with images. In a list it
#'   splits each element further.
#' @param subject,group String: a column. Or a vector with the images' names; for a list, also one
#'   without names, in its order. The first level of `group` is the reference. By default each image
#'   is a subject. But if a column gathers images within the groups, as one of patients does, `group`
#'   needs `subject`; `FALSE` then says that each image is a subject all the same.
#' @param covariates Strings: columns to allow for in comparing groups, such as age or batch. Or a
#'   data frame with a row for each image, matched by its row names if it has any.
#' @inheritParams rs_pairs
#' @param min_points Whole number: the fewest points of each type with which an image counts.
#' @return A data frame of class `rs_cohort` with one row per pair, and the columns
#'
#' * `x`, `y`: the types; `n_images`, `n_subjects`: those that count for the pair.
#' * `effect`, `conf.low`, `conf.high`: the share by which the close pairs exceed what the
#'   backgrounds predict, at the distance `r` where it departs most. With `group`, the difference in
#'   that share that `contrast` names, which is the clearest of all differences between two groups.
#'   The interval holds for all distances and contrasts at once, and excludes zero exactly when
#'   `p.value` is at most `alpha`.
#' * `direction`: the sign of `effect` in words, or `"both"` as in [rs_pairs()].
#' * `observed`, `expected`, without `group`: the close pairs in all images, with the weight that
#'   each image has in the test.
#' * `p.value` and `p.adjusted`, of all distances and all groups together.
#' * `p.detrended`: with no background, for the significant pairs, as in [rs_pairs()].
#' * `explained_by`: with `among` and without `group`, as in [rs_pairs()].
#' * `note`: what was left out, or why there is no test.
#' @references Freedman, D. and Lane, D. (1983) A nonstochastic interpretation of reported
#'   significance levels. *Journal of Business & Economic Statistics* 1, 292-298.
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
                      covariates = NULL, from = NULL, to = NULL, adjust = "BH", min_points = 5,
                      checkpoint = NULL) {
  if (missing(x)) abort("argument", "`x` is missing. Give the points of all images.")
  request <- passed_request(
    list(...), names(formals()), from = from, to = to, adjust = adjust, min_points = min_points
  )
  columns <- list(image = image, subject = subject, group = group, covariates = covariates)
  check_cohort_request(request, columns)
  labels <- c(label_of(substitute(x), "x"), label_of(substitute(y), "y"))
  store <- open_checkpoint(checkpoint)
  made <- with_notes({
    design <- read_cohort(x, y, make.unique(labels), columns, request)
    identify_run(store, list("rs_cohort", design), without_data(request))
    recipe <- with_seed(store$seed, plan_recipe(design, request))
  })
  judge_cohort(run_cohort(design, recipe, request$threads, store), made$notes)
}

check_cohort_request <- function(request, columns) {
  for (arg in c("shifts", "statistic", "by")) {
    refuse_unused(request[[arg]], arg, "rs_test() and rs_pairs()")
  }
  offered <- pooled(Filter(function(one) "among" %in% one$takes, statistics), "methods")
  check_choice(request$method, c("auto", offered), "method", " for a cohort")
  if (is.null(columns$group)) {
    refuse_unused(columns$covariates, "covariates", "a comparison by `group`")
  }
}
