# Maps of habitats, from any input.

# A layer with the map's `frame`, and either its `tiles` or its `images`, their `classes` and
# their pixels' `step`.
read_habitat <- function(habitat, coords) {
  if (inherits(habitat, "tess") && habitat$type != "image") {
    return(list(
      arg = "habitat", unit = habitat$window$units, frame = frame_of(habitat$window),
      tiles = habitat
    ))
  }
  if (inherits(habitat, "tess")) habitat <- habitat$image
  layer <- if (is_table(habitat)) {
    habitat_from_table(habitat, coords)
  } else {
    c(as_layer(habitat, "habitat", NULL), arg = "habitat")
  }
  if (layer$kind != "fields" || length(layer$images) != 1L) {
    abort("input", "`habitat` must be one raster of categories, a tessellation or a table.")
  }
  image <- layer$images[[1L]]
  check_limit(prod(image$dim), "pixels", "habitat")
  image <- with_clean_classes(image, "habitat")
  c(replace(layer, "images", list(list(image))), list(
    frame = frame_of(image), step = c(image$xstep, image$ystep),
    classes = habitat_classes(image$v)
  ))
}

# The habitats at some points, as a factor.
habitat_at <- function(map, points) {
  if (is.null(map$tiles)) {
    factor(look_up(map$images[[1L]], points), map$classes)
  } else {
    spatstat.geom::tileindex(points$x, points$y, map$tiles)
  }
}

habitat_classes <- function(values) {
  classes <- levels(values) %||% sorted_labels(as.vector(values))
  if (length(classes) > most_classes || (is.double(classes) && any(classes != round(classes)))) {
    abort(
      "input", "`habitat` holds measurements or over 200 classes. Make a few classes with cut(), ",
      "or test it as a covariate with rs_pairs()."
    )
  }
  classes[nzchar(trimws(classes))]
}

is_habitat_name <- function(names) tolower(valid_text(names)) %in% c("habitats", "habitat")

habitat_from_table <- function(habitat, coords) {
  named <- if (all(coords %in% colnames(habitat))) coords
  table <- as_layer(habitat, "habitat", named)
  is_named <- is_habitat_name(names(table$marks))
  column <- which(is_named | length(table$marks) == 1L)
  if (length(column) != 1L) {
    abort("input", "`habitat` needs one column named \"habitats\" or \"habitat\". Rename yours.")
  }
  cells <- grid_cells(table$x, table$y)
  if (is.null(cells)) {
    abort(
      "input", "The rows of `habitat` are not the corners of distinct quadrats on a regular grid. ",
      "Look for missing, repeated or mistyped coordinates."
    )
  }
  check_limit(prod(cells$dim), "quadrats", "habitat")
  table$marks <- table$marks[column]
  corner <- cells$first - if (holds_quadrats(table)) 0 else cells$step / 2
  image <- image_from_grid(cells, table$marks[[1L]], corner)
  c(fields_layer(list(image), unit = table$unit), arg = "habitat")
}
