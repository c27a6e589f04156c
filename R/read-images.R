# From the forms in which labs hold a study to one layer of points for each image.

#' Reads the images of a cohort
#'
#' @param x,y The user's points.
#' @param labels Two strings: their names.
#' @param columns List of the user's `image`, `subject`, `group` and `covariates`.
#' @param request List from `new_request()`.
#' @return The `subjects`, `new_inputs()` for each of the `images`, and the types `from` and `to`.
#' @noRd
read_images <- function(x, y, labels, columns, request) {
  among <- asked_among(request)
  refuse_idle_status(request$status, list(x, y, among))
  named <- unlist(Filter(is.character, columns))
  living <- function(data, arg) {
    with_status(data, arg, request$status, c(named_columns(request), named))
  }
  stack <- read_stack(living(x, "x"), "x", columns$image, request$coords)
  subjects <- read_subjects(stack, columns)
  layer <- stack$layer
  layer$marks <- layer$marks[!names(layer$marks) %in% c(stack$image_columns, named)]
  mark <- request$mark %||% stack$mark
  ends <- request[c("from", "to")]
  if (!is.null(y)) {
    for (arg in c("mark", "from", "to")) refuse_unused(request[[arg]], arg, "the types of one `x`")
    second <- read_companion(living(y, "y"), "y", stack, request$coords)
    types <- factor(rep(labels, c(length(layer$x), length(second$layer$x))), labels)
    layer <- join_layers(list(layer, second$layer))
    mark <- utils::tail(make.unique(c(names(layer$marks), "type")), 1L)
    layer$marks <- list2DF(c(layer$marks, stats::setNames(list(types), mark)))
    stack$image <- c(stack$image, second$image)
    ends[] <- labels
  }
  mark <- mark %||% flag_columns(layer$marks, NULL)
  among <- if (!is.null(among) && !is.atomic(among) || is.matrix(among)) {
    split_stack(read_companion(living(among, "among"), "among", stack, request$coords))
  } else {
    list(read_among(among, NULL))
  }
  stack$layer <- with_common_levels(layer, mark)
  names <- levels(stack$image)
  layers <- split_stack(stack)
  if (is.null(y) && is.null(among[[1L]])) among <- list(default_among(layers, mark, request))
  images <- Map(
    new_inputs, layers, among = among, mark = list(mark),
    window = by_image(request$window, "window", names),
    nuisance = by_image(request$nuisance, "nuisance", names, read_terms, request$coords)
  )
  c(list(subjects = subjects, images = images), ends)
}

#' An argument for each image, from one for all or from a list with the images' names
#'
#' @param given The user's argument.
#' @param arg String: its name.
#' @param names Strings: the images.
#' @param read Function that reads one. `...` goes to it.
#' @noRd
by_image <- function(given, arg, names, read = identity, ...) {
  if (is_plain_list(given) && any(names %in% names(given))) {
    if (!all(names %in% names(given))) {
      lacking <- setdiff(names, names(given))
      abort("argument", "`", arg, "` has nothing for the images ", quoted(lacking), ". Add them.")
    }
    return(lapply(given[names], read, ...))
  }
  if (arg == "window" && is_plain_list(given)) {
    abort("window", "A list as `window` needs the images' names: ", quoted(names), ".")
  }
  list(read(given, ...))
}

#' All images as one layer
#'
#' @param data The user's points.
#' @param arg String: their argument.
#' @param image Strings or NULL: the user's `image`.
#' @param coords Two strings or NULL.
#' @return The `layer` and each point's `image`, a factor. Perhaps also the images' `windows`, a
#'   `table` with a row for each, the `image_columns`, and the default `mark`.
#' @noRd
read_stack <- function(data, arg, image, coords) {
  if (inherits(data, "hyperframe")) {
    return(stack_of_hyperframe(data, arg, image, coords))
  }
  if (is_plain_list(data)) {
    refuse_unused(image, "image", "one table of all images; a list has its names")
    return(stack_of_list(data, arg, coords))
  }
  cells <- cells_of_object(data, arg, coords)
  if (is.null(cells)) check_coords(coords, list(data))
  layer <- read_points(cells$table %||% data, arg, cells$coords %||% coords)
  image <- image %||% cells$image
  if (!is.character(image) || length(image) == 0L) {
    abort(
      "argument", "`image` must name the column of `", arg, "` that tells its images apart. Its ",
      "columns are ", quoted(names(layer$marks)), "."
    )
  }
  parts <- lapply(
    image, function(name) design_factor(mark_column(layer, name, "image")[[1L]], "image")
  )
  joined <- if (length(parts) > 1L) interaction(parts, drop = TRUE, sep = " / ", lex.order = TRUE)
  list(layer = layer, image = joined %||% parts[[1L]], image_columns = image, mark = cells$mark)
}

read_points <- function(data, arg, coords) {
  layer <- read_layer(data, arg, coords, grid = FALSE)
  if (layer$kind != "points") {
    abort("input", "`", arg, "` must be points. To allow for a field, give it as `nuisance`.")
  }
  layer
}

stack_of_list <- function(data, arg, coords) {
  if (length(data) == 0L) abort("sparse", "`", arg, "` has no images. Check how it was made.")
  check_coords(coords, list(data))
  names <- names(data) %||% as.character(seq_along(data))
  if (anyDuplicated(names) || !all(nzchar(names, keepNA = TRUE) %in% TRUE)) {
    abort("design", "The images of `", arg, "` need a different name each. Rename or unname them.")
  }
  layers <- Map(read_points, data, paste0(arg, "[[\"", names, "\"]]"), list(coords))
  list(
    layer = replace(join_layers(layers), "arg", arg),
    image = factor(rep(names, layer_sizes(layers)), names),
    windows = lapply(layers, `[[`, "window"), table = list()
  )
}

stack_of_hyperframe <- function(data, arg, image, coords) {
  columns <- as.list(data)
  patterns <- Filter(function(column) inherits(column[[1L]], "ppp"), columns)
  if (length(patterns) == 0L) {
    abort("input", "`", arg, "` has no column of point patterns. Add one, as `ppp`.")
  }
  table <- Filter(is.atomic, columns)
  images <- if (length(patterns) == 1L) patterns[[1L]] else do.call(Map, c(list(list), patterns))
  names(images) <- if (is.null(image)) {
    row.names(data)
  } else {
    table[[check_choice(image, names(table), "image")]]
  }
  replace(stack_of_list(images, arg, coords), "table", list(table))
}

# Keeps the columns that all have.
join_layers <- function(layers) {
  layers <- in_one_unit(layers)
  reference <- common_reference(layers)
  marks <- lapply(Filter(function(layer) length(layer$x) > 0L, layers), `[[`, "marks")
  shared <- Reduce(intersect, lapply(marks, names))
  marks <- if (length(shared) > 0L) do.call(rbind, unname(lapply(marks, `[`, shared)))
  layer <- points_layer(pooled(layers, "x"), pooled(layers, "y"), "x", marks, NULL, reference$crs)
  c(replace(layer, "unit", list(reference$unit)), arg = "x")
}

# Further points in the images of a `stack`.
read_companion <- function(data, arg, stack, coords) {
  by_column <- !is_plain_list(data) && !inherits(data, "hyperframe")
  other <- read_stack(data, arg, if (by_column) stack$image_columns, if (has_table(data)) coords)
  names <- levels(stack$image)
  if (is_plain_list(data) && is.null(names(data)) && length(data) == length(names)) {
    levels(other$image) <- names
  }
  if (!all(levels(other$image) %in% names)) {
    abort(
      "design", "`", arg, "` has images that `x` has not: ", quoted(setdiff(other$image, names)),
      ". Give both the same images, under the same names."
    )
  }
  list(layer = other$layer, image = factor(other$image, names))
}

# Every image then knows every type.
with_common_levels <- function(layer, mark) {
  for (name in names(layer$marks)) {
    values <- layer$marks[[name]]
    whole_numbers <- is.numeric(values) && identical(name, mark) && !has_fractions(values)
    if (is.character(values) || whole_numbers) {
      layer$marks[[name]] <- factor(values, sorted_labels(values))
    }
  }
  layer
}

split_stack <- function(stack) {
  layers <- lapply(split(seq_along(stack$image), stack$image), subset_points, layer = stack$layer)
  for (i in seq_along(stack$windows)) layers[[i]]$window <- stack$windows[[i]]
  layers
}
