#' The design of rs_habitat(): each species against each habitat, in a plot of quadrats
#'
#' @param x,habitat The user's inputs.
#' @param label String: the name of `x`.
#' @param request List from `new_request()`.
#' @param status_given Flag: its `status` is the user's, and not the default.
#' @noRd
read_census <- function(x, habitat, label, request, status_given) {
  located <- in_one_system(list(x = x, habitat = habitat), request, sites = "x")
  x <- located$inputs$x
  habitat <- located$inputs$habitat
  request <- located$request
  coords <- check_coords(request$coords, list(x, habitat))
  stems <- read_stems(x, request, status_given, coords, label)
  layers <- in_one_unit(list(stems, read_habitat(habitat, coords)))
  quadrat <- in_data_unit(request, common_reference(layers)$unit)$quadrat
  if (is.null(quadrat) && any_warped(layers[[2L]]$images)) {
    abort("crs", "The pixels of `habitat` are not of one size on the ground. Give a `quadrat`.")
  }
  plot <- lay_out_plot(layers[[1L]], layers[[2L]], quadrat, request$window)
  check_limit(nlevels(plot$species) * as.double(nlevels(plot$habitats)), "pairs", "habitat")
  unit <- new_unit(list(owin = plot$window), list(), quadrats = plot)
  new_design("habitat", list(unit), new_pairs(levels(plot$species), levels(plot$habitats)))
}
