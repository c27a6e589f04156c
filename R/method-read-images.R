# From the forms in which labs hold a study to one layer of points for each image.

#' Reads the images of a cohort
#'
#' @param x,y The user's points.
#' @param labels Two strings: their names.
#' @param columns List of the user's `image`, `subject`, `group`, `outcome`, `covariates` and
#'   `abundance`.
#' @param request List from `new_request()`.
#' @return The `subjects`, `new_inputs()` for each of the `images`, and the types `from` and `to`.
#' @noRd
read_images <- function(x, y, labels, columns, request) {
  located <- in_one_system(list(x = x, y = y), request, sites = c("x", "y"), strays = FALSE)
  x <- located$inputs$x
  y <- located$inputs$y
  request <- located$request
  among <- asked_among(request)
  check_arguments_used(request, list(x, y, among), list(request$nuisance))
  named <- design_columns(columns)
  reading <- new_reading(
    request, used = c(named_columns(request), named, status_of_images(x, columns$image))
  )
  stack <- read_stack(x, "x", columns$image, reading)
  subjects <- read_subjects(stack, columns)
  layer <- stack$layer
  layer$marks <- layer$marks[!names(layer$marks) %in% c(stack$image_columns, named)]
  mark <- request$mark %||% stack$mark
  ends <- request[c("from", "to")]
  if (!is.null(y)) {
    for (arg in c("from", "to")) refuse_unused(request[[arg]], arg, "the types of one `x`")
    second <- read_companion(y, "y", stack, reading)
    types <- factor(rep(labels, c(length(layer$x), length(second$layer$x))), labels)
    layer <- join_layers(list(layer, second$layer))
    mark <- utils::tail(make.unique(c(names(layer$marks), "type")), 1L)
    layer$marks <- list2DF(c(layer$marks, stats::setNames(list(types), mark)))
    stack$image <- c(stack$image, second$image)
    ends[] <- labels
  }
  mark <- mark %||% flag_columns(layer$marks, NULL)
  among <- if (!is.null(among) && !is.atomic(among) || is.matrix(among)) {
    split_stack(read_companion(among, "among", stack, reading))
  } else {
    list(read_among(among, reading))
  }
  if (!is.null(y)) layer$source <- "list"
  settled <- among_of_types(layer, mark, among[[1L]] %||% request$among, request)
  if (is.null(among[[1L]])) among <- list(settled)
  stack$layer <- with_common_levels(layer, mark, nuisance_columns(request$nuisance))
  names <- levels(stack$image)
  layers <- split_stack(stack)
  images <- Map(
    new_inputs, layers, among = among, mark = list(mark),
    window = by_image(request$window, "window", names),
    nuisance = by_image(request$nuisance, "nuisance", names, read_terms, request$coords)
  )
  c(list(subjects = subjects, images = images), ends)
}

# The names of the columns that describe whole images.
design_columns <- function(columns) {
  unlist(Filter(is.character, columns[names(columns) != "abundance"]), use.names = FALSE)
}

#' The name of a column of statuses that describes whole images, as a patient's survival does
#'
#' @param data The user's points.
#' @param image Strings or NULL: the user's `image`.
#' @noRd
status_of_images <- function(data, image) {
  columns <- columns_of(data)
  if (has_statuses(data) && is.character(image) && all(image %in% names(columns))) {
    name <- names(columns)[[status_column(names(columns))]]
    images <- do.call(paste, lapply(image, function(one) columns[[one]]))
    if (is.na(first_mixed(columns[[name]], match(images, images)))) name
  }
}

#' An argument for each image, from one for all or from a list with the images' names
#'
#' @param given The user's argument.
#' @param arg String: its name.
#' @param names Strings: the images.
#' @param read Function that reads one. `...` goes to it.
#' @noRd
by_image <- function(given, arg, names, read = identity, ...) {
  at <- if (is_plain_list(given)) match_labels(names, names(given))
  if (!all(is.na(at))) {
    if (anyNA(at)) {
      lacking <- names[is.na(at)]
      abort("argument", "`", arg, "` has nothing for the images ", quoted(lacking), ". Add them.")
    }
    return(for_each_image(names, function(i) read(given[[at[[i]]]], ...)))
  }
  if (arg == "window" && is_plain_list(given)) {
    abort("window", "A list as `window` needs the images' names: ", quoted(names), ".")
  }
  list(read(given, ...))
}

or_maps <- ", or a list with a map for each image"

#' All images as one layer
#'
#' @param data The user's points.
#' @param arg String: their argument.
#' @param image Strings or NULL: the user's `image`.
#' @param reading List from `new_reading()`.
#' @return The `layer` and each point's `image`, a factor. Perhaps also the images' `windows`, a
#'   `table` with a row for each, the `image_columns`, and the default `mark`.
#' @noRd
read_stack <- function(data, arg, image, reading) {
  if (inherits(data, "hyperframe")) {
    return(stack_of_hyperframe(data, arg, image, reading))
  }
  if (is_plain_list(data)) {
    return(stack_of_list(data, arg, reading, image))
  }
  layer <- read_points(data, arg, reading, or_maps)
  if (length(layer$x) == 0L) abort("sparse", "`", arg, "` has no points. Check how it was subset.")
  image <- image %||% layer$image_column
  list(
    layer = layer, image = images_by_columns(layer, image), image_columns = image,
    mark = layer$default_mark
  )
}

#' Each point's image, as a factor
#'
#' @param layer List: a layer of points.
#' @param image The user's argument: names of columns.
#' @param within Factor or NULL: the element of a list that each point came from.
#' @noRd
images_by_columns <- function(layer, image, within = NULL) {
  if (!is.character(image) || length(image) == 0L) {
    abort(
      "argument", "`image` must name the column of `", layer$arg, "` that tells its images apart. ",
      "Its columns are ", quoted(names(layer$marks)), "."
    )
  }
  parts <- lapply(
    image, function(name) design_factor(mark_column(layer, name, "image")[[1L]], "image")
  )
  parts <- c(if (!is.null(within)) list(within), parts)
  joined <- if (length(parts) > 1L) interaction(parts, drop = TRUE, sep = " / ", lex.order = TRUE)
  joined %||% parts[[1L]]
}

stack_of_list <- function(data, arg, reading, image = NULL) {
  if (length(data) == 0L) abort("sparse", "`", arg, "` has no images. Check how it was made.")
  names <- image_names(data, arg)
  args <- paste0(arg, "[[\"", names, "\"]]")
  layers <- for_each_element(length(data), function(i) {
    read_points(data[[i]], args[[i]], reading, or_maps)
  })
  layer <- replace(join_layers(layers), "arg", arg)
  element <- factor(rep(names, layer_sizes(layers)), names)
  stack <- list(
    layer = layer, image = element, windows = lapply(layers, `[[`, "window"), table = list(),
    mark = intersect(layers[[1L]]$default_mark, names(layer$marks))[1L]
  )
  if (anyNA(stack$mark)) stack$mark <- NULL
  several <- function(one) length(unique(unlist(one$marks[one$image_column]))) > 1L
  image <- image %||% Find(several, layers)$image_column
  if (is.null(image)) {
    return(stack)
  }
  # Each element holds several images, as the object of one slide does.
  stack$image <- images_by_columns(layer, image, element)
  of_image <- element[match(levels(stack$image), stack$image)]
  stack$windows <- stack$windows[as.integer(of_image)]
  c(stack, list(image_columns = image, elements = of_image))
}

image_names <- function(data, arg) {
  names <- names(data) %||% as.character(seq_along(data))
  if (anyDuplicated(names) || !all(nzchar(names, keepNA = TRUE) %in% TRUE)) {
    abort("design", "The images of `", arg, "` need a different name each. Rename or unname them.")
  }
  names
}

# A hyperframe's rows, each as its one pattern or as a list of its several.
images_of_hyperframe <- function(data, arg) {
  patterns <- Filter(function(column) inherits(column[[1L]], "ppp"), as.list(data))
  if (length(patterns) == 0L) {
    abort("input", "`", arg, "` has no column of point patterns. Add one, as `ppp`.")
  }
  if (length(patterns) == 1L) patterns[[1L]] else do.call(Map, c(list(list), patterns))
}

stack_of_hyperframe <- function(data, arg, image, reading) {
  images <- images_of_hyperframe(data, arg)
  table <- Filter(is.atomic, as.list(data))
  names(images) <- if (is.null(image)) {
    row.names(data)
  } else {
    table[[check_choice(image, names(table), "image")]]
  }
  replace(stack_of_list(images, arg, reading), "table", list(table))
}

# Keeps the columns that all have.
join_layers <- function(layers) {
  layers <- in_one_unit(layers)
  marks <- lapply(Filter(function(layer) length(layer$x) > 0L, layers), `[[`, "marks")
  shared <- Reduce(intersect, lapply(marks, names))
  marks <- if (length(shared) > 0L) do.call(rbind, unname(lapply(marks, `[`, shared)))
  joined_points(layers, "x", marks)
}

# Further points in the images of a `stack`.
read_companion <- function(data, arg, stack, reading) {
  by_column <- !inherits(data, "hyperframe") && (!is_plain_list(data) || !is.null(stack$elements))
  other <- read_stack(data, arg, if (by_column) stack$image_columns, reading)
  names <- levels(stack$image)
  if (is_plain_list(data) && is.null(names(data)) && length(data) == length(names)) {
    levels(other$image) <- names
  }
  levels(other$image) <- respelt(levels(other$image), names)
  if (!all(levels(other$image) %in% names)) {
    abort(
      "design", "`", arg, "` has images that `x` has not: ", quoted(setdiff(other$image, names)),
      ". Give both the same images, under the same names."
    )
  }
  list(layer = other$layer, image = factor(other$image, names))
}

#' A layer in which every image knows every type, under one spelling
#'
#' @param layer List: the points of all images.
#' @param mark,reserved Strings or NULL: the columns that `mark` and `nuisance` name.
#' @noRd
with_common_levels <- function(layer, mark, reserved) {
  categorical <- names(Filter(is_categorical, type_marks(layer, mark, reserved)))
  types <- if (is.character(mark)) mark else if (length(categorical) == 1L) categorical
  for (name in intersect(c(types, make.names(types), reserved), names(layer$marks))) {
    values <- layer$marks[[name]]
    codes <- is.numeric(values) && length(types) == 1L && !name %in% reserved &&
      !has_fractions(values)
    if (is_plain_column(values) && (is.character(values) || is.factor(values) || codes)) {
      layer$marks[[name]] <- as_types(values, "x")
    }
  }
  layer
}

split_stack <- function(stack) {
  layers <- lapply(split(seq_along(stack$image), stack$image), subset_points, layer = stack$layer)
  for (i in seq_along(stack$windows)) layers[[i]]["window"] <- list(stack$windows[[i]])
  layers
}
