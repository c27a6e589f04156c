# For each method, the stored format in which its p-values last changed. Work that was stored before
# then is out of date. The last rows are circumstances that changed a test under any method.
revisions <- c(
  K_torus = 1L, G_torus = 1L, K_minus = 1L, G_minus = 1L, K_exact = 1L, G_exact = 1L, torus = 1L,
  exact = 1L, viladomat = 1L, habitat = 1L,
  var = 2L,
  K_count = 3L, G_count = 3L, K_var = 3L, K_ker = 3L, G_ker = 3L, K_residual = 3L,
  pcf_residual = 3L, count = 3L, ker = 3L, minus = 3L, whitened = 3L, regression = 3L,
  response = 3L, sites = 3L, neighbours = 3L,
  # The layers lie on a lattice of spots.
  spots = 3L,
  # The window was estimated from the points.
  outline = 3L,
  # The reader corrected, projected or left out some of the data.
  cleaned = 3L,
  # A cohort's groups are compared.
  groups = 3L,
  # A calibration holds a map fixed, and it does so beside points from the user's function.
  held_map = 2L, held_map_with_function = 3L
)

#' The revision of a test
#'
#' @param method String: a row of `revisions`.
#' @param units List of its units.
#' @param grouped Flag: it compares groups.
#' @param cleaned Flag: that of its design.
#' @noRd
revision_of <- function(method, units = NULL, grouped = FALSE, cleaned = FALSE) {
  in_any <- function(holds) any(vapply(Filter(Negate(is.null), units), holds, NA))
  outline <- in_any(function(unit) isTRUE(attr(unit$window$owin, "estimated")))
  met <- c(spots = in_any(on_spots), outline = outline, groups = grouped, cleaned = cleaned)
  max(revisions[[method]], revisions[names(met)[met]])
}
