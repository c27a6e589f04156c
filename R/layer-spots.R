# Values at the spots of a lattice, as fields. Such a field is an image with a pixel for each cell
# of the lattice, whose coordinates count its steps. It carries the lattice, for look_up() and Rust.

# The default for such fields. Asking for it also has any values on a lattice read as fields.
spot_method <- "whitened"

lattice_of <- function(image) attr(image, "native")[["lattice"]]

pixel_steps <- function(image) {
  as.double(c(image$xcol[[1L]], image$yrow[[1L]], image$xstep, 0, 0, image$ystep))
}

# `points` and `cells` are lists of `x` and `y`. A `lattice` of NULL leaves them as they are.
in_steps <- function(points, lattice) {
  if (is.null(lattice)) {
    return(points)
  }
  x <- (points$x - lattice[[1L]]) / site_area(lattice)
  y <- (points$y - lattice[[2L]]) / site_area(lattice)
  list(x = x * lattice[[6L]] - y * lattice[[5L]], y = y * lattice[[3L]] - x * lattice[[4L]])
}

from_steps <- function(cells, lattice) {
  list(
    x = lattice[[1L]] + cells$x * lattice[[3L]] + cells$y * lattice[[5L]],
    y = lattice[[2L]] + cells$x * lattice[[4L]] + cells$y * lattice[[6L]]
  )
}

# The rectangle that an image covers, in the data's coordinates.
covered_frame <- function(image) attr(image, "native")[["covers"]] %||% frame_of(image)

# A field of spots, or a warped one, on upright pixels, for drawing.
upright_image <- function(image) {
  if (is.null(lattice_of(image)) && !is_warped(image)) {
    return(image)
  }
  dim <- pmax(if (is_warped(image)) image$dim else 0L, c(400L, 400L))
  grid <- new_image(numeric(prod(dim)), dim, covered_frame(image))
  new_image(look_up(image, pixel_centres(grid)), grid$dim, frame_of(grid))
}

# The lattice on which each of the points has a spot of its own, or NULL.
find_spot_lattice <- function(points) {
  if (length(points$x) == 0L || min(diff(range(points$x)), diff(range(points$y))) == 0) {
    return(NULL)
  }
  window <- prepare_window(rectangle(c(range(points$x), range(points$y)), "x"))$pointer
  spec <- list(window = window, patterns = list(points[c("x", "y")]), step = c(0, 0), size = 0)
  lattice <- native("settle", spec)[["lattice"]]
  if (!is.null(lattice) && has_own_spots(points, lattice)) lattice
}

has_own_spots <- function(points, lattice) {
  # Exports round the spots to whole pixels. Points that fill under a tenth of their cells are
  # samples with rounded coordinates, and not a field.
  most_off <- 0.25
  least_filled <- 0.1
  cells <- in_steps(points, lattice)
  whole <- lapply(cells, round)
  span <- vapply(whole, function(along) diff(range(along)) + 1, 0)
  max(abs(cells$x - whole$x), abs(cells$y - whole$y)) < most_off &&
    !anyDuplicated(complex(real = whole$x, imaginary = whole$y)) &&
    length(points$x) >= least_filled * prod(span)
}

# A function that makes an image of values at some of the `spots`, given as `points`.
spot_imager <- function(spots, lattice) {
  cells <- lapply(in_steps(spots, lattice), round)
  first <- vapply(cells, min, 0)
  dim <- rev(vapply(cells, max, 0) - first + 1)
  lattice[1:2] <- unlist(from_steps(as.list(first), lattice))
  margin <- rep(abs(lattice[3:4]) + abs(lattice[5:6]), each = 2L) * c(-0.5, 0.5)
  covers <- c(range(spots$x), range(spots$y)) + margin
  blank <- new_image(rep(NA_real_, prod(dim)), unname(dim), c(0, dim[[2L]], 0, dim[[1L]]) - 0.5)
  attr(blank, "native") <- list(lattice = lattice, covers = covers)
  function(points, columns) {
    cells <- lapply(in_steps(points, lattice), round)
    cell <- cells$x * dim[[1L]] + cells$y + 1
    lapply(columns, function(values) {
      if (is.character(values)) values <- factor(values, sorted_labels(values))
      if (is.factor(values)) {
        image <- new_image(values[match(seq_len(prod(dim)), cell)], blank$dim, frame_of(blank))
        return(structure(image, native = attr(blank, "native")))
      }
      blank$v[cell] <- values
      blank
    })
  }
}

# Values without coordinates: a vector, a sparse matrix, or a table with no such columns.
is_bare <- function(data, coords) {
  if (!is_table(data)) {
    is_vector <- is.atomic(data) && length(dim(data)) < 2L && length(data) > 1L
    return(is_vector || inherits(data, "Matrix"))
  }
  plain <- plain_names(colnames(data))
  keys <- name_keys(colnames(data))
  ways <- if (is.null(coords)) coordinate_names else list(naming(NA, coords[[1L]], coords[[2L]]))
  is_named <- function(way) !is.null(columns_named(way, plain, keys, loosely = TRUE))
  by_coords <- !is.null(coords) && all(coords %in% colnames(data))
  !by_coords && is.null(Find(is_named, ways)) && anyNA(degree_names(keys, coords))
}

#' Bare values as the marks of some points
#'
#' @param data,arg,spots As for `values_by_spot()`.
#' @param at List: the layer of those spots that are in the tissue.
#' @noRd
bare_layer <- function(data, arg, spots, at) {
  if (inherits(data, "Matrix")) need_package("Matrix", "Reading a sparse matrix")
  check_limit(NROW(data) * as.double(NCOL(data)), "spot_values", arg)
  if (inherits(data, "Matrix")) data <- Matrix::as.matrix(data)
  data <- values_by_spot(data, arg, spots)
  data <- if (is_table(data)) data[at$rows, , drop = FALSE] else data[at$rows]
  columns <- if (is.matrix(data)) {
    lapply(seq_len(ncol(data)), function(j) unname(data[, j]))
  } else if (is.data.frame(data)) {
    as.list(data)
  } else {
    list(unname(data))
  }
  names(columns) <- if (is_table(data)) complete_names(colnames(data), ncol(data)) else arg
  replace(at, c("marks", "arg"), list(list2DF(columns), arg))
}

#' The `count` of the spots `at`, and their `labels`: their own, or else those of the first values
#'
#' @param at The user's argument.
#' @param layer List: its layer.
#' @param values List of the bare values.
#' @noRd
named_spots <- function(at, layer, values) {
  count <- if (is_cell_object(at)) ncol(at) else max(nrow(at), layer$rows)
  names_in <- function(data) list(row_labels(data), if (!is.data.frame(data)) colnames(data))
  given <- do.call(c, lapply(unname(values), names_in))
  text_in <- function(table) c(names(table), unlist(Filter(is.character, table), use.names = FALSE))
  ids <- lapply(Filter(is.data.frame, values), text_in)
  labels <- if (is_cell_object(at)) colnames(at) else spot_labels(at, unlist(c(given, ids)))
  of_spots <- function(labels) {
    length(labels) == count && !anyDuplicated(labels) && !are_numbers(labels)
  }
  list(count = count, labels = labels %||% Find(of_spots, given))
}

# The columns of a layer of points that are to be fields: the one that `mark` names, or all numbers.
spot_columns <- function(layer, mark) {
  if (is.character(mark)) {
    return(stats::setNames(list(numeric_marks(layer, mark)), mark))
  }
  numeric <- vapply(layer$marks, function(z) is.numeric(z) || is.logical(z), NA)
  if (any(numeric) && !all(numeric)) {
    note("Not numbers, and not used: ", quoted(names(numeric)[!numeric]), " of `", layer$arg, "`.")
  }
  as.list(layer$marks)[numeric]
}

# A table that can only be meant as fields: it has several columns of numbers, and no types.
is_spot_table <- function(data) {
  names_rows <- function(column) !is_categorical(column) || !anyDuplicated(column)
  is_table(data) && !inherits(data, "sf") && if (is.matrix(data)) {
    ncol(data) > 3L
  } else {
    sum(vapply(data, is.numeric, NA)) > 3L && all(vapply(data, names_rows, NA))
  }
}

can_hold_spots <- function(data) {
  is_table(data) || is_cell_object(data) || inherits(data, c("ppp", "sf", "SpatVector"))
}

# Values on a lattice are read as fields in three cases: they have no coordinates and `at` gives the
# spots; the method asks for it; or their table is not a full grid and has no other reading.
# Otherwise this is NULL.
reason_for_spots <- function(x, request, many) {
  if (!is.null(request$at)) {
    if (is_bare(x, request$coords) && !is_plain_list(x)) "bare"
  } else if (identical(request$method, spot_method)) {
    "asked"
  } else if (many && is.null(request$mark) && is_spot_table(x)) {
    "implied"
  }
}

#' Reads the inputs, if what is shifted are values on a lattice that are to be taken as fields
#'
#' @param x,y,request,many As for `read_inputs()`, and so is the result; `NULL` for other inputs.
#' @noRd
read_spot_inputs <- function(x, y, request, many) {
  reason <- reason_for_spots(x, request, many)
  if (is.null(reason)) {
    return(NULL)
  }
  bare <- reason == "bare"
  asked <- reason != "implied"
  refuse_background(request)
  given <- list(x = x, y = y, nuisance = request$nuisance)
  coords <- check_coords(request$coords, c(given, list(request$at)))
  at <- if (bare) read_at(request$at, coords)
  spots <- if (bare) named_spots(request$at, at, given[vapply(given, is_bare, NA, coords)])
  read <- function(data, arg) {
    if (bare && is_bare(data, coords)) {
      bare_layer(data, arg, spots, at)
    } else if (can_hold_spots(data)) {
      read_layer(data, arg, coords, grid = !asked)
    }
  }
  layers <- Map(read, given, names(given))
  if (all(many, bare, is.null(y))) check_pair_count(length(layers$x$marks), request)
  moving <- layers[[if (is.null(y)) "x" else "y"]]
  lattice <- if (!is.null(moving$marks)) find_spot_lattice(moving)
  if (is.null(lattice) && bare) {
    abort(
      "input", "Values without coordinates need `at` to be distinct spots of a square or ",
      "hexagonal lattice, and `y` to be values at them. Krige scattered samples with rs_krige()."
    )
  }
  if (is.null(lattice) || !asked && !identical(layers$x$kind, "points")) {
    return(NULL)
  }
  check_pool(request$pool, layers)
  spot_inputs(given, layers, lattice, request)
}

# `given` are x, y and the nuisance as they came, and `layers` those of them that were read.
spot_inputs <- function(given, layers, lattice, request) {
  marks <- c(rep_len(as.list(request$mark %||% list(NULL)), 2L), list(NULL))
  on_lattice <- vapply(layers, function(layer) {
    identical(layer$kind, "points") && !is.null(layer$marks) && has_own_spots(layer, lattice)
  }, NA)
  spots <- lapply(c(x = "x", y = "y"), pooled, layers = layers[on_lattice])
  images_of <- spot_imager(spots, lattice)
  window <- request$window
  tables <- layers
  for (i in which(on_lattice)) {
    layer <- layers[[i]]
    columns <- if (layer$arg == "nuisance") {
      as.list(layer$marks)
    } else {
      spot_columns(layer, marks[[i]])
    }
    if (length(columns) == 0L) {
      abort("input", "`", layer$arg, "` has no column of numbers. Give values for each spot.")
    }
    check_limit(length(columns) * as.double(length(layer$x)), "spot_values", layer$arg)
    fields <- fields_layer(images_of(layer, columns), layer$crs, layer$unit)
    layers[[i]] <- c(fields, arg = layer$arg)
    window <- window %||% layer$window
  }
  note(
    "The values lie on a lattice of spots ", number(sqrt(sum(lattice[3:4]^2))),
    " apart, and are shifted as they are."
  )
  of_points <- !on_lattice[["x"]]
  if (of_points) {
    layers$x <- read_layer(given$x, "x", request$coords, grid = is.null(request$mark))
  }
  nuisance <- if (on_lattice[["nuisance"]]) {
    numeric <- Filter(function(image) image$type != "factor", layers$nuisance$images)
    lapply(numeric, check_numeric_image, "nuisance")
    layers$nuisance
  } else if (is.null(given$nuisance) && !of_points) {
    spot_totals(tables[on_lattice], layers[on_lattice], images_of, request)
  } else {
    read_nuisance(given$nuisance, request$coords)
  }
  new_inputs(
    layers$x, layers[["y"]], if (of_points) read_at(request$at, request$coords),
    nuisance = nuisance, mark = if (of_points) request$mark, window = window, values = "spots"
  )
}
