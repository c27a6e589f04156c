# The one reader: an input becomes a layer, and the layer passes the rules in their order. A rule
# may refuse, or leave rows out and say so. It never changes the question.

#' A rule of the reader
#'
#' @param find Function of a layer of points and a `reading`. It returns NULL, or its finding: `why`
#'   in words and the `advice`; the `rows` to leave out, and the column that is then `spent`.
#' @param action Function of the layer, the finding and the rule: such as `leave_out()`.
#' @param argument String: the argument that settles it otherwise, or NA.
#' @param kind Strings: the kinds of its condition.
#' @param say Function that tells of rows which were left out: `inform()` or `warn()`.
#' @noRd
new_rule <- function(find, action, argument, kind, say = warn) {
  list(find = find, action = action, argument = argument, kind = kind, say = say)
}

# The first rules look at each row of an input. The others look at all the points of one image.
rules <- function() {
  list(
    row = list(
      new_rule(find_other_statuses, leave_out, "status", c("dropped", "cleaned"), inform),
      new_rule(find_outside_tissue, leave_out, NA_character_, c("tissue", "cleaned"), inform),
      new_rule(find_unmapped_stems, leave_out, NA_character_, "dropped"),
      new_rule(find_missing_places, refuse, NA_character_, "input")
    ),
    image = list(
      new_rule(find_idle_pool, refuse, "pool", "argument"),
      new_rule(find_codes, refuse_later, "nuisance", c("codes", "input")),
      new_rule(find_strays, leave_out, "window", c("dropped", "cleaned")),
      new_rule(find_stacks, refuse, "pool", c("stacked", "input"))
    )
  )
}

#' What the rules know of a call
#'
#' @param request List from `new_request()`, or NULL for an input that no argument is about.
#' @param ... What differs from that: the columns that are `used`, the `status` (FALSE keeps all),
#'   the `window`, and the flags `typed` (a sole column of categories holds the types) and `census`.
#' @noRd
new_reading <- function(request = NULL, ...) {
  reading <- list(
    coords = request$coords, status = if (is.null(request)) FALSE else request$status,
    pool = request$pool, window = request$window, used = named_columns(request),
    nuisance = nuisance_columns(request$nuisance), typed = FALSE, census = FALSE
  )
  replace(reading, ...names(), list(...))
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
  if (layer$kind == "points") {
    layer <- Reduce(function(layer, rule) apply_rule(rule, layer, reading), rules()$row, layer)
    layer <- read_grid(layer, grid)
  }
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
  of_points <- which(vapply(layers, is_points, NA))
  if (length(of_points) == 0L) refuse_unused(reading$pool, "pool", "points with columns")
  for (rule in rules()$image) {
    reading$layers <- layers[of_points]
    for (i in of_points) layers[[i]] <- apply_rule(rule, layers[[i]], reading)
  }
  layers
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
