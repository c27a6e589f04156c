# Stems and habitat maps, from any input to a grid of quadrats.

# A layer of points whose only marks are their species.
read_stems <- function(x, request, status_given, coords, label) {
  mark <- single_mark(request$mark)
  status <- request$status
  if (status_given) refuse_idle_status(status, list(x))
  if (!status_given) status <- default_status(x, status, mark)
  if (!is.null(status)) x <- with_status(x, "x", status, mark)
  layer <- if (is_table(x)) {
    in_tissue_only(census_points(read_table(x, "x", coords, census_names)), "x")
  } else {
    read_layer(x, "x", coords, grid = FALSE)
  }
  if (layer$kind != "points") abort("input", "`x` must be points, not a field.")
  if (length(layer$x) == 0L) abort("sparse", "`x` has no stems. Check how it was subset.")
  if (!identical(mark, "status")) layer$marks <- layer$marks[names(layer$marks) != "status"]
  columns <- names(layer$marks)
  mark <- mark %||% layer$default_mark %||% if ("sp" %in% columns) "sp"
  if (is.null(mark) && sum(vapply(layer$marks, is_categorical, NA)) > 1L) {
    mark <- Find(function(name) plain_names(name) %in% c("sp", "mnemonic"), columns)
  }
  check_pool(request$pool, list(layer))
  refuse_if_stacked(layer, mark, typed = TRUE, request$pool)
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

# Censuses list stems that were never mapped.
census_points <- function(table) {
  mapped <- !is.na(table$x) & !is.na(table$y)
  if (!all(mapped)) {
    warn(
      "dropped", "Left out of `x` for having no coordinates: ", counted(sum(!mapped), "stem"), "."
    )
  }
  c(points_of_table(table, "x", mapped), arg = "x")
}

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
    read_layer(habitat, "habitat")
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
  table <- read_table(habitat, "habitat", named, census_names)
  is_named <- is_habitat_name(names(table$others))
  column <- which(is_named | ncol(table$others) == 1L)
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
  table$others <- table$others[column]
  corner <- cells$first - if (holds_quadrats(table)) 0 else cells$step / 2
  image <- image_from_grid(cells, table$others[[1L]], corner)
  c(fields_layer(list(image), unit = table$unit), arg = "habitat")
}
