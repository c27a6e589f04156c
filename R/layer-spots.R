# Values at the spots of a lattice, as fields. Such a field is an image with a pixel for each cell
# of the lattice, whose coordinates count its steps. It carries the lattice, for look_up() and Rust.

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
