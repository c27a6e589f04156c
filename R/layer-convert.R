# Every input of a user is converted here. A layer is a list with `arg`, `crs`, `unit` and either
# `kind = "points"`, `x`, `y`, `marks` (a data frame or NULL) and `window` (or NULL), or `kind =
# "fields"` and `images`, a list of im.

# A table on a grid is a field unless `grid` is FALSE. Lines and polygons become maps of the
# `ground`, from ground_for_shapes(); without it, polygons are cells.
read_layer <- function(data, arg, coords = NULL, grid = TRUE, ground = NULL) {
  layer <- if (!is.null(ground) && !is.null(shape_kind(data))) {
    map_of_shapes(data, arg, ground)
  } else if (inherits(data, "ppp")) {
    points_from_ppp(data, arg)
  } else if (is_cell_object(data)) {
    points_from_object(data, arg, coords)
  } else if (inherits(data, "im")) {
    fields_layer(stats::setNames(list(data), attr(data, "layer")), stated_crs(data), data$units)
  } else if (inherits(data, c("sf", "sfc", "sfg"))) {
    points_from_sf(data, arg)
  } else if (inherits(data, "SpatVector")) {
    points_from_terra(data, arg)
  } else if (inherits(data, "SpatRaster")) {
    fields_from_terra(data, arg)
  } else if (inherits(data, "stars")) {
    fields_from_stars(data, arg)
  } else if (is_table(data)) {
    layer_from_table(data, arg, coords, grid)
  } else if (is_plain_list(data) && length(data) > 0L) {
    layer_from_list(data, arg, coords, ground)
  } else {
    abort(
      "input", "`", arg, "` cannot be ", described(data), ". Give points (ppp, sf, SpatVector, ",
      "a data frame or a single-cell object) or a field (im, SpatRaster, stars or a grid's table).",
      if (!is.null(shape_kind(data))) " Lines and polygons go in `y`."
    )
  }
  layer$arg <- arg
  if (layer$kind == "points") {
    return(in_tissue_only(layer, arg))
  }
  layer$images <- lapply(layer$images, with_clean_classes, arg)
  layer
}

is_table <- function(data) (is.data.frame(data) && !inherits(data, "sf")) || is.matrix(data)

is_plain_list <- function(data) {
  is.list(data) && (!is.object(data) || inherits(data, c("anylist", "listof", "solist")))
}

has_table <- function(data) {
  is_table(data) || is_cell_object(data) || is_plain_list(data) && any(vapply(data, has_table, NA))
}

# Refuses `coords` when none of the `inputs` is a table.
check_coords <- function(coords, inputs) {
  if (!is.null(coords) && !has_table(inputs)) refuse_unused(coords, "coords", "data frames")
  coords
}

# A list of fields, or of patterns that become the types of one.
layer_from_list <- function(data, arg, coords, ground) {
  labels <- complete_names(names(data), length(data))
  args <- element_args(data, arg)
  layers <- for_each_element(length(data), function(i) {
    read_layer(data[[i]], args[[i]], coords, TRUE, ground)
  })
  layers <- in_one_unit(layers)
  reference <- common_reference(layers)
  kinds <- vapply(layers, `[[`, "", "kind")
  if (all(kinds == "fields")) {
    name_images <- function(layer, label) {
      if (length(layer$images) == 1L) names(layer$images) <- map_label(layer$images[[1L]], label)
      layer$images
    }
    images <- do.call(c, unname(Map(name_images, layers, labels)))
    return(fields_layer(images, reference$crs, reference$unit))
  }
  if (any(kinds == "fields")) {
    abort("input", "`", arg, "` mixes points and fields. Give the points as `x`, fields as `y`.")
  }
  types <- factor(rep(labels, layer_sizes(layers)), levels = labels)
  layer <- joined_points(layers, arg, data.frame(type = types), own_window(layers))
  c(layer, list(parts = Filter(function(part) !is.null(part$marks), layers)))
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
