# The designs of values at the same sites or polygons, and of polygons' values against maps.

site_methods <- c("auto", "sites", "whitened")

# Columns of one table, matrix or set of polygons. The arguments are those of `read_design()`.
design_of_sites <- function(x, y, labels, request, many) {
  cells <- if (is.null(request$at) && !is.null(area_columns(x, request$mark))) {
    list(layer = read_areas(x, polygon_vertices(x, "x"), request))
  } else {
    read_cells_with_values(x, request, typed = FALSE)
  }
  wanted <- request$mark %||% all_value_names(cells, x, request)
  if (!many && length(wanted) != 2L) {
    abort("argument", "`mark` names over two columns. Name two, or give them all to rs_pairs().")
  }
  wanted <- known_values(wanted, cells, "mark")
  if (anyDuplicated(wanted)) {
    abort("argument", "`mark` names one column twice. Name different ones.")
  }
  if (many) check_pair_count(length(wanted), request)
  sides <- if (many) list(wanted, wanted) else as.list(wanted)
  design_at_sites(cells, sides, sides, request, crossed = !many)
}

all_value_names <- function(cells, x, request) {
  marks <- cells$layer$marks
  names <- if (!is.null(cells$source)) {
    value_names(cells["source"]) %||% abort("input", "The genes of `x` have no names. Name them.")
  } else {
    names(area_columns(x) %||% Filter(is.numeric, marks))
  }
  names <- setdiff(names, nuisance_columns(request$nuisance))
  unused <- if (is.null(cells$source)) {
    setdiff(names(marks), c(names, nuisance_columns(request$nuisance)))
  }
  inform(
    "read", "`x` is read as ", counted(length(names), "variable"), " at the same sites.",
    if (length(unused) > 0L) {
      c(" Not used: ", quoted(unused), ". To test types, name their column as `mark`.")
    }
  )
  names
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
      "argument", "`", arg, "` names no column or gene of `x`: there is no ",
      quoted(unique(wanted[is.na(found)])), ". Use some of ", quoted(names), "."
    )
  }
  found
}

# Two inputs with the same points. The arguments are those of `read_design()`.
design_of_shared_sites <- function(x, y, labels, request, many) {
  inform(
    "shared",
    "`x` and `y` share their sites, so this tests whether their values are related at the ",
    "same site. To test the neighbours of each site instead, give `r`."
  )
  layers <- list(read_valued_points(x, "x", request), quietly(read_valued_points(y, "y", request)))
  marks <- rep_len(as.list(request$mark), 2L)
  design_of_two_tables(layers, Map(mark_column, layers, marks), labels, request)
}

#' The design of columns of two layers that have the same points
#'
#' @param layers List of the two layers.
#' @param columns List of two named lists: the columns to test.
#' @param labels Strings: the inputs' names, for columns that have the same name.
#' @param request List from `new_request()`.
#' @noRd
design_of_two_tables <- function(layers, columns, labels, request) {
  common_reference(layers)
  layer <- layers[[1L]]
  names <- lapply(columns, names)
  theirs <- as.list(columns[[2L]])
  differs <- !mapply(identical, theirs, as.list(layer$marks)[names(theirs)])
  stored <- make.unique(c(names(layer$marks), names(theirs)[differs]))[-seq_along(layer$marks)]
  layer$marks[stored] <- theirs[differs]
  wanted <- list(names[[1L]], replace(names[[2L]], differs, stored))
  if (identical(names[[1L]], names[[2L]]) && length(theirs) == 1L) {
    names <- Map(paste, names, "of", labels)
  }
  design_at_sites(list(layer = layer), wanted, names, request, crossed = TRUE)
}

#' The design of values at one set of sites
#'
#' @param cells List from `read_cells_with_values()`. A layer of polygons has its `owners`.
#' @param wanted,names Lists of two vectors of strings: the fixed and the moving columns, and what
#'   results call them.
#' @param request List from `new_request()`.
#' @param crossed Flag: they are two sets.
#' @noRd
design_at_sites <- function(cells, wanted, names, request, crossed) {
  refuse_background(request)
  refuse_unused(request$by, "by", "lines, and polygons without values")
  if (length(cells$layer$x) < fewest_to_whiten) {
    abort(
      "sparse", "`x` has under ", fewest_to_whiten,
      " sites, too few to show their autocorrelation. Give more."
    )
  }
  owners <- cells$layer$owners %||% nearest_sites(cells$layer)
  everywhere <- function(placed) rectangle(frame_of(owners), "x")
  window <- prepare_window(choose_window(request$window, cells["layer"], NULL, everywhere))
  inside <- which(in_window(cells$layer, window$pointer))
  layer <- cells$layer <- crop_to_window(cells$layer, window$pointer)
  owners$v[] <- match(owners$v + 1, inside) - 1
  # A site shows in its own pixel, however small its area.
  owners$v[] <- at_pixels(owners, layer, seq_along(layer$x) - 1, NA_real_) %|% owners$v
  check_limit(length(wanted[[2L]]) * prod(owners$dim), "pixels", "x")
  found <- read_values(cells, unique(unlist(wanted)), request)
  values <- lapply(found$columns, function(column) {
    replace(dense_values(column, length(layer$x)), !found$known, NA)
  })
  indices <- list(filtered = as.vector(owners$v))
  as_layer <- function(own) c(layer[c("x", "y")], list(values = own))
  as_image <- function(own) structure(painted_values(own, owners), native = indices, at_sites = own)
  side <- function(i, make) stats::setNames(lapply(values[wanted[[i]]], make), names[[i]])
  loadings <- if (!is.null(found$totals)) lapply(wanted, loadings_of, totals = found$totals)
  nuisance <- if (length(found$terms) > 0L) list(terms = found$terms, loadings = loadings)
  unit <- new_unit(window, side(1L, as_layer), side(2L, as_image), nuisance = nuisance)
  pairs <- new_pairs(names[[1L]], names[[2L]], request$from, request$to, crossed)
  new_design("fields", list(unit), pairs, values = "sites")
}

#' An image of the nearest site, counted from zero, as far as the sites can speak for the ground
#'
#' @param sites List of `x` and `y`.
#' @noRd
nearest_sites <- function(sites) {
  frame <- c(range(sites$x), range(sites$y))
  area <- prod(sides_of(rectangle(frame, "x")))
  third <- stats::median(spatstat.geom::nndist(sites$x, sites$y, k = 3L))
  reach <- max(third, sqrt(area / length(sites$x)) / 2)
  image <- nearest_site_image(sites, rectangle(frame + c(-1, 1) * reach / 2, "x"))
  centres <- pixel_centres(image)
  nearest <- as.vector(image$v) + 1
  image$v[(centres$x - sites$x[nearest])^2 + (centres$y - sites$y[nearest])^2 > reach^2] <- NA
  image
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
  if (!is.null(theirs) && identical(vertices, polygon_vertices(y, "y"))) {
    second <- list(arg = "y", crs = crs_of(y, "y"))
    return(
      design_of_two_tables(
        list(layer, second), list(own, one_or_many(theirs, "y", many)), labels, request
      )
    )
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
  new_design("marks", list(unit), pairs, values = "areas")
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

#' The polygons of `x` as sites. They cover their own ground, so none is a stray.
#'
#' @param x sf or terra polygons.
#' @param vertices List from `polygon_vertices()`.
#' @param request List from `new_request()`.
#' @noRd
read_areas <- function(x, vertices, request) {
  reading <- new_reading(request, window = "map", used = TRUE)
  check_image(list(sites_of_areas(x, vertices, "x")), reading)[[1L]]
}
