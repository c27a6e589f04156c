# One model for each species of a census, on the same maps.

check_census_formula <- function(formula, mark) {
  if (length(formula) == 3L && !identical(all.vars(formula[[2L]]), mark)) {
    abort(
      "argument", "With `mark`, the response is where the points of `data` lie. Leave the left ",
      "side of `formula` empty, as in ~ elev + ph."
    )
  }
}

#' The `ground`, the pixels of each species' `members`, and the model of all of them `pooled`
#'
#' @param inputs List from `read_variables()`.
#' @param request List from `new_request()`.
#' @noRd
read_species <- function(inputs, request) {
  if (!identical(inputs$pattern$kind, "points")) {
    abort("argument", "`mark` needs points as the response. Give the census as `data`.")
  }
  ground <- read_ground(inputs)
  species <- point_types(ground$pattern, request$mark)
  members <- split(ground$pixel, species, drop = TRUE)
  if (length(members) == 0L) abort("sparse", "No point has a species. Check the column `mark`.")
  pooled <- silently(points_model(ground, ground$pixel))
  drawn <- drawable_species(ground$window, ground$pattern, species, ground$maps)
  # Workers need neither the points, nor the workspace in which the formula was written.
  formula <- deparse1(ground$formula)
  ground[c("pattern", "pixel", "formula")] <- list(ground$pattern["arg"], NULL, NULL)
  environment(attr(ground$frame, "terms")) <- baseenv()
  list(ground = ground, members = members, pooled = pooled, formula = formula, drawn = drawn)
}

#' Methods for the regressions of many species
#'
#' With `mark`, [rs_regress()] gives a data frame with a row for each `species` and contrast:
#'
#' | column | holds |
#' |---|---|
#' | `n`, `term` | the species' points, and the contrast |
#' | `estimate`, `conf.low`, `conf.high`, `direction`, `p.value` | as for that species alone |
#' | `p.adjusted` | the p-value after `adjust`, over all the rows |
#' | `standardised` | the change in log intensity per standard deviation of the term |
#' | `note` | why there is no test, or what else a reader must know |
#'
#' A p-value cannot fall below two over the number of shifts, and coarse maps allow few different
#' ones. In a large table a finding then survives the adjustment only if many others do.
#'
#' @param x,object A result of [rs_regress()] with `mark`.
#' @param n Whole number: the most rows to print, those with the smallest p-values.
#' @param most One or two numbers: the most species and terms to draw, those with the most findings.
#' @param which String: `"effects"` for the heat map, or `"data"` for one species on one map.
#' @param pair Two strings, with `"data"`: a `species` and a `term`. By default those of the
#'   clearest finding.
#' @param conf.int Flag: keep the intervals.
#' @param conf.level Number. It must be 1 - `alpha` of the fit.
#' @param ... For `plot()`, graphical parameters. Otherwise empty.
#' @return `plot()` and `autoplot()` draw a heat map of the `standardised` estimates, with a dot
#'   where `p.adjusted` is at most `alpha`. `summary()` gives a data frame that counts, for each
#'   term, the species that were `tested`, and those with a `positive` or `negative` finding. It
#'   prints with a paragraph for the methods of a paper.
#'   `tidy()` gives a plain data frame.
#' @name randshift-regressions
NULL

# The linter does not know the generics of suggested packages, nor their arguments.
# nolint start: object_name_linter.

# nolint end
