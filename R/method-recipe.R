# A recipe says which test will run on a design. It is plain data, which results and checkpoints
# store: a change to its fields needs a new format.

#' A recipe
#'
#' @param kind String: that of the design.
#' @param method String: the method's name, which is its row of `revisions`.
#' @param statistic,edge Strings: the names of the estimator and of the edge rule.
#' @param request List from `new_request()`.
#' @param asked List from `in_data_unit()`.
#' @param background List: the distance of the `trend`, whether the test is `among` other points,
#'   and the names of the `nuisance` terms. Each is NULL if it is not allowed for.
#' @param shifts List from `plan_shifts()`.
#' @param r Numeric vector: the distances.
#' @param permutations Numeric vector: those of the subjects in each round, if groups are compared.
#' @param pcf List: the user's pair correlation functions, tabulated.
#' @param units List with, for each unit, the `seed` of its shifts, the `cell` of the lattice engine
#'   or the `tiling` of a residual test, and the random `sample` that its preparation needs.
#' @param seed Whole number.
#' @param revision Named whole numbers from `revision_of()`.
#' @return A list of these. `plan_recipe()` adds the `decisions`, and may add the recipes
#'   `detrended` and `fallback`.
#' @noRd
new_recipe <- function(kind, method, statistic, edge, request, asked = request, background = NULL,
                       shifts = NULL, r = NULL, permutations = NULL, pcf = NULL, units = NULL,
                       seed = NULL, revision = revision_of(method)) {
  words <- if (!is.null(statistic)) statistics[[statistic]]$words
  sides <- c("two.sided", "less", "greater", if (kind == "patterns") words)
  alternative <- check_choice(request$alternative, sides, "alternative")
  side <- c("less", "greater")[match(alternative, words)]
  list(
    kind = kind, method = method, statistic = statistic,
    fun = if (identical(statistic, "function")) request$statistic, edge = edge,
    variance = variance_of(statistic, edge, request$correction),
    background = list(
      trend = background$trend, among = background$among, nuisance = background$nuisance
    ),
    r = r, alternative = alternative, side = if (is.na(side)) alternative else side,
    alpha = request$alpha, adjust = request$adjust, min_points = request$min_points,
    select = request$select, correction = request$correction, engine = request$engine,
    contact = asked$contact,
    bandwidth = asked$bandwidth, pcf = pcf, shifts = shifts, permutations = permutations,
    units = units, seed = seed, revision = revision, detrended = NULL, fallback = NULL,
    decisions = NULL
  )
}

variance_of <- function(statistic, edge, correction) {
  if (edge == "count" && identical(correction, "published")) {
    return("sites in the overlap")
  }
  (if (!is.null(statistic)) statistics[[statistic]]$variance) %||% edge_rules[[edge]]$variance
}

is_adjusted <- function(recipe) !is.null(recipe$background$nuisance)

has_background <- function(recipe) any(lengths(recipe$background) > 0L)

#' A recipe with all that was decided for it: by the reader, and then by the planner
#'
#' @param recipe List from `new_recipe()`.
#' @param design List from `new_design()`.
#' @param request List from `new_request()`.
#' @noRd
with_decisions <- function(recipe, design, request) {
  longest <- if (length(recipe$r) > 0L && is.null(request[["r"]])) max(recipe$r)
  rows <- rbind(
    if (recipe$method != request$method) {
      c(paste("The method was", recipe$method), "it suits these data", "method")
    },
    if (!is.null(longest)) {
      c(paste("The distances reached", signif(longest, 3L)), "they suit these data", "r")
    },
    if (isTRUE(request$trend)) {
      trend <- signif(recipe$background$trend, 3L)
      c(paste("The trend's scale was", trend), "that is a tenth of the window's side", "trend")
    }
  )
  read <- design$decisions %||% decision_rows(list())
  planned <- lapply(1:3, function(column) rows[, column])
  replace(recipe, "decisions", list(list2DF(Map(c, read, planned))))
}
