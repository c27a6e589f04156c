#' Torus-translation test of habitat association
#'
#' The test of Harms et al. (2001), for all species at once. The plot is a grid of quadrats, each
#' with one habitat. The statistic is a species' share of all the stems in a habitat. It is
#' compared with its values under every whole-quadrat torus shift of the map, of its two mirror
#' images and of its half turn. With a single species it is the density in the habitat.
#'
#' Ties count against rejection, so a rare species that merely misses a small habitat is not said
#' to avoid it. A map that puts no stem at all in the habitat is not counted.
#'
#' In a plot that is no rectangle nothing is wrapped. The maps that cover at least a quarter of
#' the plot are used, with the count rule: each share's departure from their mean is multiplied by
#' the root of the number of stems behind it.
#'
#' A table of stems does not say where the plot ends, and ground that was never surveyed would
#' count as avoided. So if the stems leave a part of the map empty, `window` is needed: the plot, or
#' `"map"` if all of the map was surveyed.
#'
#' @param x Points with species as types (see [randshift-inputs]), or a ForestGEO census: a data
#'   frame with `sp`, `gx`, `gy` and optionally `status`. A stem on a line between quadrats belongs
#'   to the one above or to the right.
#' @param habitat A raster of categories, whose pixels are the quadrats; a spatstat tessellation,
#'   whose tiles are the habitats; or a data frame with the quadrats' lower left corners in `gx`
#'   and `gy` (or `x` and `y`) and a column `habitats` or `habitat`. See [randshift-inputs].
#' @param ... Must be empty.
#' @param mark String: the column of species. By default `sp`, or the only categorical column.
#' @param status Strings: the values of a `status` column that are kept. `NULL` keeps all.
#' @param quadrat Number: the side of the quadrats, to read `habitat` at their centres. For a
#'   tessellation the default is a 25th of the shorter side.
#' @param alternative String: `"two.sided"`, `"greater"` (preference) or `"less"` (avoidance).
#' @param window The surveyed region, as in [rs_test()]. By default that of `x`, or else the map.
#' @inheritParams rs_pairs
#' @inheritParams rs_test
#' @return A data frame of class `rs_habitat` with one row per `species` and `habitat`: `n` stems;
#'   the maps under which the observed value is `greater`, `less` or `equal`; `effect`, the
#'   relative excess over the maps' mean, its interval from `conf.low` to `conf.high`, and its
#'   `direction`; `p.value`, `p.adjusted`, and a `note` on why a row has `NA`.
#' @references Harms, K.E., Condit, R., Hubbell, S.P. and Foster, R.B. (2001) Habitat associations
#'   of trees and shrubs in a 50-ha neotropical forest plot. *Journal of Ecology* 89, 947-959.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' slope <- cut(spatstat.data::bei.extra$grad, c(0, 0.05, 0.12, 1), c("flat", "gentle", "steep"))
#' rs_habitat(spatstat.data::bei, slope, quadrat = 20)
#' @export
rs_habitat <- function(x, habitat, ..., mark = NULL, status = c("A", "alive"), quadrat = NULL,
                       alternative = "two.sided", alpha = 0.05, adjust = "BH", window = NULL,
                       coords = NULL, threads = NULL, pool = NULL) {
  check_dots_empty(...)
  if (missing(x) || missing(habitat)) {
    abort("argument", "`x` or `habitat` is missing. Give the stems and a map of habitats.")
  }
  request <- new_request(
    "habitat", mark = mark, status = status, quadrat = quadrat, alternative = alternative,
    alpha = alpha, adjust = adjust, window = window, coords = coords, threads = threads, pool = pool
  )
  label <- label_of(substitute(x), "x")
  names <- code_names(substitute(x))
  made <- with_notes(answered_design(read_census(x, habitat, label, request, !missing(status))))
  design <- made$value
  recipe <- plan_habitat(design, request)
  result <- judge_habitat(run_habitat(design, recipe, request$threads), made$notes)
  with_code_names(result, names)
}
