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
  } else if (isTRUE(request$method %in% scale_methods)) {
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
  if (identical(request$nuisance, "total")) refuse_total_of_maps()
  given <- list(x = x, y = y, nuisance = request$nuisance)
  coords <- request$coords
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
  check_image(layers, new_reading(request, window = "map", values = request$mark %||% TRUE))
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
    if (layer$arg == "x" && is.null(given$nuisance)) {
      sparse <- lapply(Filter(is.numeric, as.list(layer$marks)), sparse_column)
      shared <- settle_total(sparse, names(columns), length(layer$x), FALSE, request)
      if (length(shared) > 0L) refuse_total_of_maps()
    }
    check_limit(length(columns) * as.double(length(layer$x)), "spot_values", layer$arg)
    fields <- fields_layer(images_of(layer, columns), layer$crs, layer$unit)
    layers[[i]] <- c(fields, arg = layer$arg)
    window <- window %||% layer$window
  }
  why <- c("they lie on a lattice of spots ", number(sqrt(sum(lattice[3:4]^2))), " apart")
  decide("The values were shifted as they are", why, "method")
  of_points <- !on_lattice[["x"]]
  if (of_points) {
    layers$x <- read_layer(given$x, "x", grid = FALSE, reading = new_reading(request))
    if (is.null(request$mark %||% request$plain)) layers$x <- points_or_pixels(layers$x, layers$y)
  }
  nuisance <- if (on_lattice[["nuisance"]]) {
    numeric <- Filter(function(image) image$type != "factor", layers$nuisance$images)
    lapply(numeric, check_numeric_image, "nuisance")
    layers$nuisance
  } else {
    read_nuisance(given$nuisance, request$coords)
  }
  new_inputs(
    layers$x, layers[["y"]], if (of_points) read_at(request$at, request$coords),
    nuisance = nuisance, mark = if (of_points) request$mark, window = window, values = "spots"
  )
}

refuse_total_of_maps <- function() {
  abort(
    "argument", "Only the default `method` for columns of values can allow for their total. Use ",
    "that, or give the totals themselves or FALSE as `nuisance`."
  )
}
