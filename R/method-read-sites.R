# The designs of columns of values at sites or polygons, and of polygons' values against maps.

# Columns of one input, or of two. The arguments are those of `read_design()`.
design_of_sites <- function(x, y, labels, request, many) {
  refuse_background(request)
  refuse_unused(request$by, "by", "lines, and polygons without values")
  if (!many && length(request$mark) > 2L) {
    abort("argument", "`mark` names over two columns. Name two, or give them all to rs_pairs().")
  }
  if (is.null(y) || !many && identical(x, y) && length(unique(request$mark)) == 2L) {
    return(design_of_columns(x, request, many))
  }
  marks <- if (many) list(request$mark, NULL) else rep_len(as.list(request$mark %||% TRUE), 2L)
  sides <- read_two_sides(x, y, labels, request)
  window <- window_of_sites(sides, request)
  sides <- lapply(sides, sites_in_window, window)
  wanted <- Map(value_columns_of, sides, marks, request[c("from", "to")], list(request), many)
  first <- read_values(sides[[1L]], wanted[[1L]], request)
  second <- read_value_columns(sides[[2L]], wanted[[2L]], request, first$open, second = TRUE)
  sets <- Map(variables_of, sides, list(first, second), list(whole_reference), list(request))
  if (!many && identical(wanted[[1L]], wanted[[2L]])) {
    for (i in 1:2) names(sets[[i]]$variables) <- paste(wanted[[i]], "of", labels[[i]])
  }
  sets <- on_common_sites(sets)
  sites <- utils::modifyList(sets[[2L]]$sites, Filter(length, sets[[1L]]$sites))
  sites$references <- cbind(sets[[1L]]$sites$references, sets[[2L]]$sites$references)
  moving <- lapply(sets[[2L]]$variables, function(variable) {
    if (!is.null(variable$references)) variable$references <- ncol(sites$references)
    variable
  })
  allowed <- union(sets[[1L]]$allowed, sets[[2L]]$allowed)
  design_of_variables(window, sites, sets[[1L]]$variables, moving, allowed, request)
}

# The columns of one input, among themselves.
design_of_columns <- function(x, request, many) {
  cells <- read_sites(x, "x", "x", request)
  window <- window_of_sites(list(cells), request)
  cells <- sites_in_window(cells, window)
  ends <- if (all(lengths(request[c("from", "to")]) > 0L)) c(request$from, request$to)
  wanted <- value_columns_of(cells, request$mark, ends, request, TRUE)
  if (anyDuplicated(wanted)) {
    abort("argument", "`mark` names one column twice. Name different ones.")
  }
  if (many) check_pair_count(length(wanted), request)
  set <- variables_of(cells, read_values(cells, wanted, request), split_references, request)
  design_of_variables(window, set$sites, set$variables, NULL, set$allowed, request)
}

#' One input as from `read_cells_with_values()`. A layer of polygons has the `owners` of its pixels.
#'
#' @param data The user's input.
#' @param arg,label Strings: its argument's name, and its own.
#' @param request List from `new_request()`.
#' @param spots As for `read_cells_with_values()`.
#' @noRd
read_sites <- function(data, arg, label, request, spots = NULL) {
  if (is.null(request$at) && !is.null(area_columns(data, TRUE))) {
    layer <- read_areas(data, polygon_vertices(data, arg), request, arg)
    return(list(layer = layer, names = names(area_columns(data, TRUE))))
  }
  if (is.atomic(data) && length(dim(data)) < 2L) {
    data <- matrix(data, dimnames = list(names(data), label))
  }
  read_cells_with_values(data, request, typed = FALSE, arg, spots)
}

# Both inputs as from `read_sites()`. Those that share `at` keep the sites that both have.
read_two_sides <- function(x, y, labels, request) {
  first <- read_sites(x, "x", labels[[1L]], request)
  second <- read_sites(y, "y", labels[[2L]], request, first$spots)
  layers <- in_one_unit(list(first$layer, second$layer))
  if (!is.null(request$at)) {
    rows <- intersect(layers[[1L]]$rows, layers[[2L]]$rows)
    layers <- lapply(layers, function(layer) subset_points(layer, layer$rows %in% rows))
  }
  list(replace(first, "layer", layers[1L]), replace(second, "layer", layers[2L]))
}

#' The window of one or two sets of sites. By default it reaches half a step beyond them.
#'
#' @param sides List of the results of `read_sites()`.
#' @param request List from `new_request()`.
#' @noRd
window_of_sites <- function(sides, request) {
  layers <- lapply(sides, `[[`, "layer")
  for (layer in layers[layer_sizes(layers) < fewest_to_whiten]) {
    abort(
      "sparse", "`", layer$arg, "` has under ", fewest_to_whiten,
      " sites, too few to show their autocorrelation. Give more."
    )
  }
  around <- function(placed) {
    sites <- pooled_points(layers)
    frame <- c(range(sites$x), range(sites$y))
    owners <- layers[[1L]]$owners
    margin <- max(diff(frame)[-2L]) / sqrt(length(sites$x)) / 2
    rectangle(if (is.null(owners)) frame + c(-margin, margin) else frame_of(owners), "x")
  }
  prepare_window(choose_window(request$window, layers, NULL, around))
}

# `cells` is from `read_sites()`, and `window` from `prepare_window()`.
sites_in_window <- function(cells, window) {
  inside <- which(in_window(cells$layer, window$pointer))
  cells$layer <- crop_to_window(cells$layer, window$pointer)
  if (!is.null(cells$layer$owners)) {
    cells$layer$owners$v[] <- match(cells$layer$owners$v + 1, inside) - 1
  }
  cells
}

#' The names of the columns to test
#'
#' @param cells List from `read_sites()`.
#' @param mark Strings, or TRUE or NULL for all the columns of numbers.
#' @param ends Strings or NULL: those of them that `from` and `to` leave.
#' @param request List from `new_request()`.
#' @param many Flag: there may be several.
#' @noRd
value_columns_of <- function(cells, mark, ends, request, many) {
  if (is.character(mark)) {
    return(known_values(mark, cells, "mark"))
  }
  layer <- cells$layer
  marks <- setdiff(names(layer$marks), nuisance_columns(request$nuisance))
  names <- if (is.null(cells$source)) {
    intersect(marks, cells$names %||% names(Filter(is.numeric, layer$marks)))
  } else {
    value_names(cells["source"])
  }
  if (length(names) == 0L) {
    abort("input", "`", layer$arg, "` has no named column of numbers. Give values for each site.")
  }
  unused <- if (is.null(cells$source)) setdiff(marks, names)
  if (many && is.null(request$at)) {
    inform(
      "read", "`", layer$arg, "` is read as ", counted(length(names), "variable"), " at sites.",
      if (length(unused) > 0L) {
        c(" Not used: ", quoted(unused), ". To test types, name their column as `mark`.")
      }
    )
  }
  one_or_many(stats::setNames(nm = names), layer$arg, many)
  ends <- respelt(ends, names)
  if (is.character(ends) && all(ends %in% names)) intersect(names, ends) else names
}

#' The `sites` and `variables` of one input, and what is `allowed` for
#'
#' @param cells List from `read_sites()`.
#' @param found List from `read_values()` or `read_value_columns()`.
#' @param refer Function: `split_references()` or `whole_reference()`.
#' @param request List from `new_request()`.
#' @noRd
variables_of <- function(cells, found, refer, request) {
  layer <- cells$layer
  count <- length(layer$x)
  allowed <- allowed_at_sites(found$terms, count)
  totals <- if (length(found$shared) > 0L) refer(found$shared, count)
  values <- lapply(found$columns, dense_values, count)
  sites <- c(layer[c("x", "y")], list(owners = layer$owners))
  known <- allowed$known
  lattice <- if (is.null(layer$owners)) find_spot_lattice(layer)
  if (!is.null(lattice)) {
    # Sites that lie exactly on their lattice share the weights of their filters.
    sites[c("x", "y")] <- from_steps(lapply(in_steps(layer, lattice), round), lattice)
    images_of <- spot_imager(layer, lattice)
    sites$owners <- images_of(layer, list(seq_len(count) - 1))[[1L]]
    if (is.null(totals)) known <- known & in_specimen(images_of, layer, values, request$window)
  }
  variables <- Map(function(values, name) {
    list(values = replace(values, !known, NA), references = totals$halves[[name]])
  }, values, names(values))
  list(
    sites = c(sites, allowed["design"], list(references = totals$references)),
    variables = variables, allowed = c(names(found$terms), if (!is.null(totals)) "total")
  )
}

#' Which spots lie in the specimen, outside which all the values are flat
#'
#' @param images_of Function from `spot_imager()`.
#' @param spots List of `x` and `y`.
#' @param values Named list of numeric vectors. A few of them show it.
#' @param window The user's argument.
#' @noRd
in_specimen <- function(images_of, spots, values, window) {
  layer <- fields_layer(images_of(spots, utils::head(values, 30L)))
  left <- check_image(list(layer), new_reading(window = window))[[1L]]$images
  is.na(values[[1L]]) | !is.na(look_up(left[[1L]], spots))
}

#' Names of values as the data spell them
#'
#' @param wanted Strings.
#' @param cells List from `read_cells_with_values()`.
#' @param arg String: the argument that names them.
#' @param all Flag: each must be there. Otherwise those that are not become NA.
#' @noRd
known_values <- function(wanted, cells, arg, all = TRUE) {
  names <- value_names(cells)
  found <- names[match(wanted, names) %|% match(make.names(wanted), names)]
  if (all && anyNA(found)) {
    abort(
      "argument", "`", arg, "` names no column or gene of `", cells$layer$arg, "`: there is no ",
      quoted(unique(wanted[is.na(found)])), ". Use some of ", quoted(names), "."
    )
  }
  found
}

# The values of polygons against those of `y`. The arguments are those of `read_design()`.
design_of_areas <- function(x, y, labels, request, many) {
  marks <- if (many) list(request$mark, NULL) else as.list(request$mark)[c(1L, 2L)]
  vertices <- polygon_vertices(x, "x")
  layer <- read_areas(x, vertices, request)
  own <- one_or_many(area_columns(x, marks[[1L]]), "x", many)
  theirs <- area_columns(
    y, marks[[2L]] %||% if (any(marks[[1L]] %in% names(y)) && !many) marks[[1L]]
  )
  if (takes_scales(request) && !is.null(theirs) && identical(vertices, polygon_vertices(y, "y"))) {
    if (!many) request$mark <- c(names(own), names(one_or_many(theirs, "y", many)))
    return(design_of_sites(x, y, labels, request, many))
  }
  refuse_background(request)
  refuse_unused(request$at, "at", "a field as `x`")
  everywhere <- function(placed) rectangle(frame_of(layer$owners), "x")
  ground <- ground_for_shapes(replace(layer, "window", list(everywhere())), request)
  maps <- name_single_image(read_layer(y, "y", request$coords, ground = ground), labels[[2L]])
  if (maps$kind != "fields") {
    abort(
      "input", "`x` is polygons with values and `y` is points. Swap them: the points come first."
    )
  }
  if (!many && length(maps$images) > 1L) {
    maps$images <- stats::setNames(list(single_image(maps, marks[[2L]])), marks[[2L]])
  }
  nuisance <- read_nuisance(request$nuisance, request$coords)
  others <- Filter(length, list(maps, nuisance))
  window <- prepare_window(choose_window(request$window, list(layer), others, everywhere))
  layer <- crop_to_window(layer, window$pointer)
  inform(
    "read", "The polygons of `x` are sites with the values ", quoted(names(own)),
    ". `y` is read at the middle of each."
  )
  sites <- lapply(stats::setNames(nm = names(own)), function(name) {
    c(layer[c("x", "y")], list(values = numeric_marks(layer, name)))
  })
  unit <- new_unit(
    window, sites, checked_images(maps$images, window, "y", TRUE), nuisance = nuisance
  )
  pairs <- new_pairs(names(sites), names(unit$images), request$from, request$to)
  new_design("marks", list(unit), pairs)
}

one_or_many <- function(columns, arg, many) {
  if (!many && length(columns) > 1L) {
    abort(
      "argument", "`", arg, "` has several columns of numbers: ", quoted(names(columns)),
      ". Name one of `x` and one of `y` with `mark`, or test them all with rs_pairs()."
    )
  }
  columns
}

#' Polygons as sites. They cover their own ground, so none is a stray.
#'
#' @param x sf or terra polygons.
#' @param vertices List from `polygon_vertices()`.
#' @param request List from `new_request()`.
#' @param arg String: their argument's name.
#' @noRd
read_areas <- function(x, vertices, request, arg = "x") {
  reading <- new_reading(request, window = "map", values = request$mark %||% TRUE)
  check_image(list(sites_of_areas(x, vertices, arg)), reading)[[1L]]
}
