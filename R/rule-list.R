# The one reader: an input becomes a layer, and the layer passes the rules in their order. A rule
# may refuse, or leave rows out and say so. It never changes the question.

#' A rule of the reader
#'
#' @param find Function of a layer and a `reading`. It returns NULL, or its finding: `why` in words
#'   and the `advice`; the `rows` to leave out, and the column that is then `spent`.
#' @param action Function of the layer, the finding and the rule: such as `leave_out()`.
#' @param argument String: the argument that settles it otherwise, or NA.
#' @param kind Strings: the kinds of its condition.
#' @param say Function that tells of rows which were left out: `inform()` or `warn()`.
#' @param of Strings: the kinds of layer that it takes, or "all" for the list of an image's layers.
#' @noRd
new_rule <- function(find, action, argument, kind, say = warn, of = "points") {
  list(find = find, action = action, argument = argument, kind = kind, say = say, of = of)
}

# The rules look in turn at each input, at the layers of each image, and at the patterns that its
# types make. A formula's columns are known only with the image, so one rule is there twice.
rules <- function(stage) {
  any_layer <- c("points", "fields")
  switch(stage,
    input = list(
      new_rule(find_other_statuses, leave_out, "status", c("dropped", "cleaned"), inform),
      new_rule(find_outside_tissue, leave_out, NA_character_, c("tissue", "cleaned"), inform),
      new_rule(find_unmapped_stems, leave_out, NA_character_, "dropped"),
      new_rule(find_missing_places, refuse, NA_character_, "input"),
      new_rule(find_absences, leave_out, NA_character_, c("dropped", "cleaned"), inform),
      new_rule(find_stacked_polygons, refuse, NA_character_, c("stacked", "input"), of = "fields"),
      new_rule(find_no_data, refuse, NA_character_, c("no_data", "input"), of = any_layer)
    ),
    image = list(
      new_rule(find_idle_pool, refuse, "pool", "argument"),
      new_rule(find_no_data, refuse, NA_character_, c("no_data", "input")),
      new_rule(find_codes, refuse_later, "nuisance", c("codes", "input")),
      new_rule(find_strays, leave_out, "window", c("dropped", "cleaned")),
      new_rule(find_stacked_polygons, refuse, NA_character_, c("stacked", "input")),
      new_rule(find_stacks, refuse, "pool", c("stacked", "input")),
      new_rule(find_depth, refuse, "coords", c("depth", "input"), of = "all"),
      new_rule(find_background, blank_out, NA_character_, c("background", "cleaned"), of = "all"),
      new_rule(find_unused_columns, mention, NA_character_, NULL)
    ),
    types = list(
      new_rule(find_shared_points, keep_once, "among", c("coincident", "cleaned"), of = "all")
    )
  )
}

#' Some layers after the rules of one stage
#'
#' @param layers List of layers of any kind, and of other values, which are left alone.
#' @param reading List from `new_reading()`.
#' @param stage String: as in `rules()`.
#' @noRd
apply_rules <- function(layers, reading, stage) {
  kinds <- vapply(layers, function(layer) c(if (is.list(layer)) layer[["kind"]], "")[[1L]], "")
  for (rule in rules(stage)) {
    reading$layers <- layers[kinds == "points"]
    if (identical(rule$of, "all")) layers <- apply_rule(rule, layers, reading)
    for (i in which(kinds %in% rule$of)) layers[[i]] <- apply_rule(rule, layers[[i]], reading)
  }
  layers
}

check_input <- function(layer, reading = new_reading()) {
  apply_rules(list(layer), reading, "input")[[1L]]
}

#' What the rules know of a call
#'
#' @param request List from `new_request()`, or NULL for an input that no argument is about.
#' @param ... What differs from that: the columns that are `used`, those tested as `values` (TRUE
#'   for all), a formula's `variables`, the `status` (FALSE keeps all), the `window`, and the flags
#'   `typed` (a sole column of categories holds the types) and `census`.
#' @noRd
new_reading <- function(request = NULL, ...) {
  reading <- list(
    request = request, coords = request$coords, pool = request$pool, window = request$window,
    status = if (is.null(request)) FALSE else request$status, used = named_columns(request),
    values = unlist(request$values, use.names = FALSE),
    nuisance = nuisance_columns(request$nuisance), typed = FALSE, census = FALSE
  )
  replace(reading, ...names(), list(...))
}

# Which of some columns are among the `names`, also as read.csv() spells them. TRUE names all.
are_named <- function(columns, names) {
  isTRUE(names) | names(columns) %in% c(names, make.names(names))
}

#' One of the user's inputs as a layer, through the rules for rows
#'
#' @param data The user's input.
#' @param arg String: its argument's name.
#' @param coords Two strings or NULL.
#' @param grid Flag: a table whose rows lie on a grid is a map.
#' @param ground List from `ground_for_shapes()`, on which lines and polygons become maps. Without
#'   it, polygons are cells.
#' @param reading List from `new_reading()`.
#' @noRd
read_layer <- function(data, arg, coords = reading$coords, grid = TRUE, ground = NULL,
                       reading = new_reading()) {
  if (is_plain_list(data) && length(data) > 0L) {
    args <- element_args(data, arg)
    layers <- for_each_element(length(data), function(i) {
      read_layer(data[[i]], args[[i]], coords, TRUE, ground, reading)
    })
    return(joined_layers(layers, complete_names(names(data), length(data)), arg))
  }
  is_drawn <- !is.null(ground) && !is.null(shape_kind(data))
  layer <- if (is_drawn) map_of_shapes(data, arg, ground) else as_layer(data, arg, coords)
  layer$arg <- arg
  if (is_cell_object(data)) layer <- with_genes(layer, data, c(reading$used, reading$variables))
  layer <- check_input(layer, reading)
  if (layer$kind == "points") layer <- read_grid(layer, grid)
  if (layer$kind == "fields") {
    layer$images <- lapply(layer$images, with_clean_classes, arg)
    if (is_drawn) layer$images <- lapply(layer$images, `attr<-`, "drawn", TRUE)
  }
  layer
}

#' An input that must be points
#'
#' @param data,arg,reading As for `read_layer()`.
#' @param instead String: what else the user could give, as the end of a sentence.
#' @noRd
read_points <- function(data, arg, reading, instead = NULL) {
  layer <- read_layer(data, arg, grid = FALSE, reading = reading)
  if (layer$kind != "points") {
    abort("input", "`", arg, "` is a field. Give points", instead, ".")
  }
  layer
}

#' The layers of one image, through the rules for images
#'
#' @param layers List of layers of any kind, and of other values, which are left alone.
#' @param reading List from `new_reading()`.
#' @noRd
check_image <- function(layers, reading) {
  if (!any(vapply(layers, is_points, NA))) {
    refuse_unused(reading$pool, "pool", "points with columns")
  }
  apply_rules(layers, reading, "image")
}

apply_rule <- function(rule, layer, reading) {
  finding <- rule$find(layer, reading)
  if (is.null(finding)) layer else rule$action(layer, finding, rule)
}

refuse <- function(layer, finding, rule) abort(rule$kind, finding$why, ". ", finding$advice)

# The reading goes on, so that the refusal lists the open questions too.
refuse_later <- function(layer, finding, rule) {
  ask(rule$argument, c(finding$why, ". ", finding$advice), list(), rule$kind)
  layer
}

mention <- function(layer, finding, rule) {
  aside(finding$why, ". ", finding$advice)
  layer
}

leave_out <- function(layer, finding, rule) {
  for (column in finding$spent) {
    layer["marks"] <- list(if (length(layer$marks) > 1L) layer$marks[-column])
  }
  if (!any(finding$rows)) {
    return(layer)
  }
  layer[names(finding$changes)] <- finding$changes
  without_rows(layer, finding$rows, finding$why, finding$advice, rule$argument, rule$kind, rule$say)
}

#' Refuses a `coords` or a `status` that none of the inputs has a use for
#'
#' @param request List from `new_request()`.
#' @param points,maps Lists of the user's inputs: those that may be stems, and the others.
#' @noRd
check_arguments_used <- function(request, points, maps = NULL) {
  if (!is.null(request$coords) && !has_table(c(points, maps))) {
    refuse_unused(request$coords, "coords", "data frames")
  }
  if (!is.null(request$status) && !has_statuses(points)) {
    refuse_unused(request$status, "status", "stems with a column \"status\"")
  }
}

#' The only input of a function, as a layer of points in a flat system and through all the rules
#'
#' @param data,arg As for `read_layer()`.
#' @param request List from `new_request()`.
#' @param ... As for `new_reading()`.
#' @return The layer, with the user's `window` in its system as `asked_window`.
#' @noRd
read_alone <- function(data, arg, request, ...) {
  located <- in_one_system(stats::setNames(list(data), arg), request, sites = arg)
  check_arguments_used(located$request, located$inputs)
  reading <- new_reading(located$request, ...)
  layer <- check_image(list(read_points(located$inputs[[1L]], arg, reading)), reading)[[1L]]
  c(layer, list(asked_window = located$request$window))
}
