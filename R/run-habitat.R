#' For each species and habitat, how many shifted maps give a greater, less or equal share
#'
#' @param design List from `read_census()`.
#' @param recipe List from `plan_habitat()`.
#' @param threads Whole number.
#' @noRd
run_habitat <- function(design, recipe, threads) {
  plot <- only_unit(design)$quadrats
  spec <- list(
    quadrats = as.double(plot$habitats), nx = plot$dim[[1L]], habitats = nlevels(plot$habitats),
    species = nlevels(plot$species), stem_species = as.integer(plot$species),
    stem_quadrats = plot$quadrats, baseline = plot$baseline, alternative = recipe$side,
    alpha = recipe$alpha
  )
  list(plot = plot, recipe = recipe, found = native_threaded("habitat", spec, threads))
}
