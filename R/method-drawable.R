#' The same for a census
#'
#' @param window An `owin`.
#' @param stems List of `x` and `y`.
#' @param species Factor.
#' @param maps Named list of `im`.
#' @noRd
drawable_species <- function(window, stems, species, maps) {
  layers <- Map(list, x = split(stems$x, species), y = split(stems$y, species))
  list(window = list(owin = window), layers = layers, images = maps)
}

#' The places and values of a layer of a unit, or NULL if it has none of that name
#'
#' @param name String.
#' @param unit List from `new_unit()` or `drawable_unit()`.
#' @noRd
layer_points <- function(name, unit) {
  layer <- unit$layers[[name]]
  if (!is.null(layer) && !is.null(unit[["sites"]])) {
    return(drawn_values(layer, unit))
  }
  measured <- unit$measurements
  if (is.null(layer) || is.null(measured)) {
    return(if (!is.null(layer)) plotted_points(layer))
  }
  group <- measured$groups[[layer$group[[1L]]]]
  if (layer$role == "points") {
    return(group[c("x", "y")])
  }
  values <- dense_values(measured$columns[[layer$column]], measured$count)[group$cells]
  places <- group[c("x", "y")]
  if (layer$role == "type") lapply(places, `[`, values == 1) else c(places, list(values = values))
}

plotted_points <- function(layer) {
  points <- layer$points %||% layer[c("x", "y", if (!is.null(layer[["values"]])) "values")]
  structure(points, classes = classes_of(layer))
}
