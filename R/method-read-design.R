# From layers to a design. A single test is the case of one pair.

#' The design of rs_test() and rs_pairs()
#'
#' @param x,y The user's inputs.
#' @param labels Strings: their names.
#' @param request List from `new_request()`.
#' @param many Flag: they may hold any number of layers, and not just one pair.
#' @noRd
read_design <- function(x, y, labels, request, many = FALSE) {
  answered_design(design_of_image(x, y, labels, request, many))
}

#' The design that a reading gives, with what was decided on the way
#'
#' @param code An expression that returns a list from `new_design()`.
#' @noRd
answered_design <- function(code) {
  read <- with_answers(code)
  replace(read$value, c("cleaned", "decisions"), read[c("cleaned", "decisions")])
}

# As `read_design()`, within a reading that may hold many images.
design_of_image <- function(x, y, labels, request, many) {
  located <- located_pair(x, y, request, many)
  x <- located$inputs$x
  y <- located$inputs$y
  request <- located$request
  check_arguments_used(request, list(x, y, request$among, request$at), list(request$nuisance))
  if (!many && is.null(y) && takes_one_as_map(x, request)) {
    y <- x
    labels <- rep(labels[[1L]], 2L)
  }
  design <- read_measured_design(x, y, labels, request, many) %||%
    design_of_inputs(read_inputs(x, y, request, many), labels, request, many)
  with_maps_at_sites(design, request)
}

#' `in_one_system()` for the two inputs of a test. A grid with a `mark` or with types holds points.
#'
#' @param x,y,request,many As for `read_design()`.
#' @noRd
located_pair <- function(x, y, request, many = FALSE) {
  typed <- !is.null(request$mark %||% request$plain %||% request$values) ||
    is.data.frame(x) && has_labels(x)
  free <- (many || is.null(request$mark)) && is.null(asked_among(request) %||% request$at) &&
    !is.null(y) && is.null(shape_kind(x))
  in_one_system(list(x = x, y = y), request, sites = if (typed) "x", on_map = free)
}

#' The design of one image
#'
#' @param inputs List from `new_inputs()`.
#' @param labels,request,many As for `read_design()`.
#' @noRd
design_of_inputs <- function(inputs, labels, request, many) {
  crossed <- !is.null(inputs$y)
  inputs <- if (many) name_many_layers(inputs, labels) else name_one_pair(inputs, labels)
  if (many && !crossed) check_pair_count(length(inputs$x$images), request)
  kind <- kind_of_inputs(inputs, many)
  unit <- if (kind == "fields") {
    unit_of_fields(inputs)
  } else if (kind != "patterns") {
    unit_of_points(kind, inputs, labels[[1L]], many)
  } else if (!crossed) {
    unit_of_types(inputs, if (many) at_least_two_types else exactly_two_types)
  } else {
    unit_of_two_patterns(inputs, labels)
  }
  if (kind == "patterns") remark_on_duplicates(unit)
  pairs <- new_pairs(
    names(unit$layers), moving_names(unit), request$from, request$to, crossed,
    if (many && kind == "patterns") inputs$among
  )
  new_design(kind, list(unit), pairs, values = inputs$values)
}

kind_of_inputs <- function(inputs, many) {
  if (inputs$x$kind == "fields") {
    "fields"
  } else if (!identical(inputs$y$kind, "fields")) {
    "patterns"
  } else if (many || is.null(inputs$mark)) {
    "covariate"
  } else {
    "marks"
  }
}

# The inputs of rs_pairs(), with a name for each image.
name_many_layers <- function(inputs, labels) {
  x <- name_single_image(inputs$x, labels[[1L]])
  y <- name_single_image(inputs$y, labels[[2L]])
  if (identical(y$kind, "points")) {
    abort("input", "`y` must be fields. Give several patterns as a named list in `x`.")
  }
  if (is.null(y) && length(x$images) == 1L) {
    abort("input", "`x` is a single field. Give several, or others as `y`.")
  }
  # Of a field and a map of categories it is the map that moves, so those come last.
  if (is.null(y) && x$kind == "fields") {
    x$images <- x$images[order(pooled(x$images, "type") == "factor")]
  }
  replace(inputs, c("x", "y"), list(x, y %||% if (x$kind == "fields") x))
}

name_single_image <- function(layer, label) {
  if (length(layer$images) == 1L) {
    names(layer$images) <- names(layer$images) %||% map_label(layer$images[[1L]], label)
  }
  layer
}

# The inputs of rs_test(), with one named image in each that is a field.
name_one_pair <- function(inputs, labels) {
  x <- inputs$x
  y <- inputs$y
  if (is.null(y)) {
    if (x$kind != "points") {
      abort("argument", "`y` is missing. Give a second field, or several layers to rs_pairs().")
    }
    return(inputs)
  }
  if (length(inputs$mark) > 2L) {
    abort("argument", "With `y`, `mark` names a column of `x`, and perhaps one of `y`. Give fewer.")
  }
  if (y$kind == "points") {
    if (x$kind != "points") {
      abort("input", "`x` is a field and `y` is points. Swap them: the points come first.")
    }
    return(if (is.null(inputs$mark)) inputs else with_kriged_y(inputs, labels[[2L]]))
  }
  labelled <- function(image, label) stats::setNames(list(image), map_label(image, label))
  y$images <- labelled(single_image(y, inputs$mark[2L]), labels[[2L]])
  if (x$kind == "fields") x$images <- labelled(single_image(x), labels[[1L]])
  swapped <- holds_classes(x) && !holds_classes(y)
  if (swapped) aside("Of a map of categories and a field, it is the map that is shifted.")
  replace(inputs, c("x", "y"), if (swapped) list(y, x) else list(x, y))
}

holds_classes <- function(layer) identical(layer$images[[1L]]$type, "factor")

with_kriged_y <- function(inputs, label) {
  numeric_marks(inputs$x, inputs$mark[[1L]])
  mark <- inputs$mark[[length(inputs$mark)]]
  if (is.character(mark)) label <- paste(mark, "of", label)
  window <- choose_window(inputs$window, list(inputs$x, inputs$y))
  image <- krige_layer(inputs$y, mark, window)
  inform("kriged", "`y` was kriged to a grid; plot(which = \"variogram\") shows the fit.")
  y <- c(fields_layer(stats::setNames(list(image), label), inputs$y$crs), arg = "y")
  replace(inputs, c("y", "window", "values"), list(y, window, "kriged"))
}
