# Every input of a user is converted here. A layer is a list with `arg`, `crs`, `unit` and either
# `kind = "points"`, `x`, `y`, `marks` (a data frame or NULL) and `window` (or NULL), or
# `kind = "fields"` and `images`, a list of im. Points also know their `source`, if that says
# whether their places are fixed.

#' One input as a layer, with nothing checked or left out. Polygons count by their centroids.
#'
#' @param data The user's input.
#' @param arg String: its argument's name.
#' @param coords Two strings or NULL.
#' @noRd
as_layer <- function(data, arg, coords) UseMethod("as_layer")

#' @export
as_layer.ppp <- function(data, arg, coords) points_from_ppp(data, arg)

#' @export
as_layer.data.frame <- function(data, arg, coords) points_from_table(data, arg, coords)

#' @export
as_layer.matrix <- as_layer.data.frame

#' @export
as_layer.sf <- function(data, arg, coords) points_from_sf(data, arg)

#' @export
as_layer.sfc <- as_layer.sf

#' @export
as_layer.sfg <- as_layer.sf

#' @export
as_layer.SpatVector <- function(data, arg, coords) points_from_terra(data, arg)

#' @export
as_layer.Seurat <- function(data, arg, coords) {
  points_from_cells(cells_of_seurat(data, arg, coords), arg, coords)
}

#' @export
as_layer.SummarizedExperiment <- function(data, arg, coords) {
  points_from_cells(cells_of_experiment(data, coords), arg, coords)
}

#' @export
as_layer.im <- function(data, arg, coords) {
  fields_layer(stats::setNames(list(data), attr(data, "layer")), stated_crs(data), data$units)
}

#' @export
as_layer.SpatRaster <- function(data, arg, coords) fields_from_terra(data, arg)

#' @export
as_layer.stars <- function(data, arg, coords) fields_from_stars(data, arg)

#' @export
as_layer.default <- function(data, arg, coords) {
  abort(
    "input", "`", arg, "` cannot be ", described(data), ". Give points (ppp, sf, SpatVector, ",
    "a data frame or a single-cell object) or a field (im, SpatRaster, stars or a grid's table).",
    if (!is.null(shape_kind(data))) " Lines and polygons go in `y`."
  )
}

is_table <- function(data) (is.data.frame(data) && !inherits(data, "sf")) || is.matrix(data)

is_plain_list <- function(data) {
  is.list(data) && (!is.object(data) || inherits(data, c("anylist", "listof", "solist")))
}

has_table <- function(data) {
  is_table(data) || is_cell_object(data) || is_plain_list(data) && any(vapply(data, has_table, NA))
}

#' The layers of a list's elements as one: several fields, or patterns as the types of one
#'
#' @param layers List of layers.
#' @param labels Strings: their names.
#' @param arg String: the list's argument.
#' @noRd
joined_layers <- function(layers, labels, arg) {
  layers <- in_one_unit(layers)
  reference <- common_reference(layers)
  kinds <- vapply(layers, `[[`, "", "kind")
  if (all(kinds == "fields")) {
    name_images <- function(layer, label) {
      if (length(layer$images) == 1L) names(layer$images) <- map_label(layer$images[[1L]], label)
      layer$images
    }
    images <- do.call(c, unname(Map(name_images, layers, labels)))
    return(c(fields_layer(images, reference$crs, reference$unit), arg = arg))
  }
  if (any(kinds == "fields")) {
    abort("input", "`", arg, "` mixes points and fields. Give the points as `x`, fields as `y`.")
  }
  types <- factor(rep(labels, layer_sizes(layers)), levels = labels)
  layer <- joined_points(layers, arg, data.frame(type = types), own_window(layers))
  parts <- Filter(function(part) !is.null(part$marks), layers)
  replace(layer, c("source", "parts"), list("list", parts))
}

# How each element of a list is written.
element_args <- function(data, arg) {
  labels <- names(data) %||% character(length(data))
  named <- !is.na(labels) & nzchar(labels) & !duplicated(labels)
  paste0(arg, "[[", ifelse(named, encodeString(labels, quote = "\""), seq_along(data)), "]]")
}

complete_names <- function(labels, count) {
  labels <- labels %||% character(count)
  blank <- is.na(labels) | !nzchar(labels)
  labels[blank] <- paste0("layer", which(blank))
  make.unique(labels)
}

layer_sizes <- function(layers) vapply(layers, function(layer) as.double(length(layer$x)), 0)

two_largest <- function(sizes) c(max(sizes), max(sizes[-which.max(sizes)]))

pooled <- function(layers, axis) unlist(lapply(layers, `[[`, axis), use.names = FALSE)

pooled_points <- function(layers) list(x = pooled(layers, "x"), y = pooled(layers, "y"))

most_classes <- 200L

#' The columns that come with the user's points, or NULL
#'
#' @param data Any input.
#' @noRd
columns_of <- function(data) {
  if (inherits(data, "SpatVector")) {
    return(terra::values(data))
  }
  if (inherits(data, "ppp")) data <- data[["marks"]]
  if (is.data.frame(data)) data
}

is_points <- function(layer) is.list(layer) && identical(layer[["kind"]], "points")
