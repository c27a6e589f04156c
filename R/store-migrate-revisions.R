# Formats 1 to 3 had no counters. A recipe in format 3 has one number, and the others have none.

# The counters as they stood in format 3. Each was then the format in which it last changed.
revisions_3 <- c(
  K_torus = 1L, G_torus = 1L, K_minus = 1L, G_minus = 1L, K_exact = 1L, G_exact = 1L, torus = 1L,
  exact = 1L, viladomat = 1L, habitat = 1L, pooled = 1L, calibration = 1L, var = 2L,
  K_count = 3L, G_count = 3L, K_var = 3L, K_ker = 3L, G_ker = 3L, K_residual = 3L,
  pcf_residual = 3L, count = 3L, ker = 3L, minus = 3L, whitened = 3L, regression = 3L,
  response = 3L, sites = 3L, neighbours = 3L, spots = 3L, outline = 3L, cleaned = 3L, groups = 3L,
  # Calibrations against a map had a number of their own.
  held_map = 3L
)

#' The revision of work that was stored in an earlier format
#'
#' @param counters Strings: the names of those that it used. One that did not yet exist gives NA.
#' @param format Whole number, at most 3.
#' @noRd
earlier_revision <- function(counters, format) {
  stats::setNames(pmin(revisions_3[counters], format), counters)
}

#' A recipe of format 3, in the present format
#'
#' @param recipe List.
#' @param design As for `counters_of()`.
#' @noRd
recipe_from_3 <- function(recipe, design = NULL) {
  recipe$revision <- earlier_revision(counters_of(recipe$method, design), 3L)
  for (stage in c("detrended", "fallback")) {
    if (!is.null(recipe[[stage]])) recipe[[stage]] <- recipe_from_3(recipe[[stage]], design)
  }
  recipe
}

#' Whether the test of a recipe has changed since an earlier format
#'
#' @param recipe List from `plan_recipe()`: today's.
#' @param manifest List: that of a checkpoint in the earlier format.
#' @noRd
is_revised_since <- function(recipe, manifest) {
  if (is_revised(earlier_revision(names(joint_revision(stages_of(recipe))), manifest$format))) {
    return(TRUE)
  }
  if ("calibration" %in% names(recipe$revision)) {
    return(recipe$kind != "patterns" && revisions_3[["held_map"]] > manifest$format)
  }
  # A higher number shows a circumstance that the call no longer meets, such as an outline.
  isTRUE(manifest$recipe$revision > max(recipe$revision))
}
