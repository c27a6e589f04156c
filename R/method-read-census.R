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
  check_arguments_used(request[c("coords", if (status_given) "status")], list(x), list(habitat))
  stems <- read_stems(x, request, status_given, label)
  layers <- in_one_unit(list(stems, read_habitat(habitat, request$coords)))
  quadrat <- in_data_unit(request, common_reference(layers)$unit)$quadrat
  if (is.null(quadrat) && any_warped(layers[[2L]]$images)) {
    abort("crs", "The pixels of `habitat` are not of one size on the ground. Give a `quadrat`.")
  }
  plot <- lay_out_plot(layers[[1L]], layers[[2L]], quadrat, request$window)
  check_limit(nlevels(plot$species) * as.double(nlevels(plot$habitats)), "pairs", "habitat")
  unit <- new_unit(list(owin = plot$window), list(), quadrats = plot)
  new_design("habitat", list(unit), new_pairs(levels(plot$species), levels(plot$habitats)))
}

# A layer of points whose only marks are their species.
read_stems <- function(x, request, status_given, label) {
  mark <- single_mark(request$mark)
  status <- if (status_given) request$status else default_status(x, request$status, mark)
  # Without its own window, the plot is the map.
  window <- request$window %||% "map"
  reading <- new_reading(request, status = status %||% FALSE, census = TRUE, window = window)
  layer <- read_points(x, "x", reading)
  if (length(layer$x) == 0L) abort("sparse", "`x` has no stems. Check how it was subset.")
  if (!identical(mark, "status")) layer$marks <- layer$marks[names(layer$marks) != "status"]
  columns <- names(layer$marks)
  mark <- mark %||% layer$default_mark %||% if ("sp" %in% columns) "sp"
  if (is.null(mark) && sum(vapply(layer$marks, is_categorical, NA)) > 1L) {
    mark <- Find(function(name) plain_names(name) %in% c("sp", "mnemonic"), columns)
  }
  layer <- check_image(list(layer), replace(reading, c("used", "typed"), list(mark, TRUE)))[[1L]]
  species <- if (is.null(mark) && !has_categories(layer$marks)) {
    factor(rep(label, length(layer$x)))
  } else {
    point_types(layer, mark)
  }
  layer$marks <- list2DF(list(species = species))
  subset_points(layer, !is.na(species))
}

# A column that is not spelt "status" may mean something else, or be what is tested.
default_status <- function(x, status, mark) {
  columns <- columns_of(x)
  name <- names(columns)[status_column(as.character(names(columns)))]
  if (!has_statuses(x) || is.null(columns) || name == "status") {
    return(status)
  }
  if (!name %in% mark && any(matches_status(columns[[name]], status))) status
}
