# A counter for each method and circumstance. Raise it by one whenever a seeded result changes: the
# checkpoints, tables and measured rates that used it are then out of date.
revisions <- c(
  K_torus = 1L,
  G_torus = 1L,
  K_minus = 1L,
  G_minus = 1L,
  K_exact = 1L,
  G_exact = 1L,
  K_count = 4L,
  G_count = 3L,
  K_var = 3L,
  K_ker = 3L,
  G_ker = 3L,
  K_residual = 4L,
  pcf_residual = 4L,
  torus = 1L,
  exact = 1L,
  minus = 3L,
  count = 4L,
  var = 2L,
  ker = 3L,
  viladomat = 1L,
  scales = 1L,
  whitened = 4L,
  response = 3L,
  sites = 4L,
  neighbours = 4L,
  regression = 3L,
  habitat = 1L,
  # A circumstance is a step that runs under any method, so that a change to it leaves the other
  # results of those methods alone. The layers lie on a lattice of spots.
  spots = 3L,
  # The window was estimated from the points.
  outline = 3L,
  # The reader corrected, projected or left out some of the data.
  cleaned = 3L,
  # A cohort's images are pooled.
  pooled = 1L,
  # A cohort's subjects are compared, by group or by outcome.
  groups = 3L,
  # Null models are fitted and simulated.
  calibration = 1L
)

#' The names of the counters that a test uses
#'
#' @param method String: a name in `revisions`.
#' @param design List from `new_design()` or `new_study()`, or NULL.
#' @noRd
counters_of <- function(method, design = NULL) {
  in_any <- function(holds) any(vapply(Filter(Negate(is.null), design$units), holds, NA))
  compared <- is_compared(design$subjects)
  met <- c(
    spots = in_any(on_spots),
    outline = in_any(function(unit) isTRUE(attr(unit$window$owin, "estimated"))),
    cleaned = isTRUE(design$cleaned), pooled = is_cohort(design) && !compared, groups = compared
  )
  c(method, names(which(met)))
}

#' The revision of a test: the present values of its counters, by name
#'
#' @param method,design As for `counters_of()`.
#' @noRd
revision_of <- function(method, design = NULL) revisions[counters_of(method, design)]

#' The revision of work that rests on several tests
#'
#' @param recipes List of recipes, in which NULL is skipped.
#' @noRd
joint_revision <- function(recipes) {
  counts <- unlist(lapply(unname(recipes), `[[`, "revision"))
  counts[!duplicated(names(counts))]
}

#' A recipe, with those of its second answer and of its sparse pairs
#'
#' @param recipe List from `plan_recipe()`.
#' @noRd
stages_of <- function(recipe) list(recipe, recipe[["detrended"]], recipe[["fallback"]])

#' Whether any counter has changed, or has gone, since a revision was stored
#'
#' @param revision Named whole numbers from `revision_of()`.
#' @noRd
is_revised <- function(revision) !isTRUE(all(revision == revisions[names(revision)]))
