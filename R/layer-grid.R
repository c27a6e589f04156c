# Tables whose rows are the cells of an upright grid.

# Rounding puts the rows of a grid this share of a step off its cells' centres. Spots that were
# photographed lie farther off.
off_centre <- 0.05

#' The grid of which each row of a table is a different cell, or NULL
#'
#' @param x,y Numeric vectors.
#' @noRd
grid_cells <- function(x, y) {
  places <- list(x = x, y = y)
  steps <- if (length(x) >= 2L && is.finite(sum(abs(x)) + sum(abs(y)))) upright_steps(places)
  if (is.null(steps)) {
    return(NULL)
  }
  first <- vapply(places, min, 0, USE.NAMES = FALSE)
  spans <- vapply(places, max, 0, USE.NAMES = FALSE) - first
  counts <- round(spans / steps)
  steps[counts > 0] <- (spans / counts)[counts > 0]
  across <- (x - first[[1L]]) / steps[[1L]]
  up <- (y - first[[2L]]) / steps[[2L]]
  dim <- rev(counts) + 1
  cell <- round(across) * dim[[1L]] + round(up) + 1
  if (max(abs(across - round(across)), abs(up - round(up))) <= off_centre && !anyDuplicated(cell)) {
    list(cell = cell, dim = dim, filled = length(x) / prod(dim), first = first, step = steps)
  }
}

#' The steps along each axis of the lattice that some places lie on, or NULL
#'
#' @param places List of `x` and `y`.
#' @noRd
upright_steps <- function(places) {
  spans <- vapply(places, function(along) diff(range(along)), 0)
  if (sum(spans > 0) == 1L) {
    # A single row of cells has square ones.
    return(rep(min(diff(sort(unique(places[[which.max(spans)]])))), 2L))
  }
  lattice <- find_lattice(places, fewest = 3)
  # The rows of a hexagonal lattice are half a step apart along themselves.
  shortest <- function(parts) min(parts[parts > off_site * max(parts)])
  if (!is.null(lattice)) apply(abs(matrix(lattice[3:6], 2L)), 1L, shortest)
}

# The same, if the rows fill at `least` this share of it, and so are a map.
filled_grid <- function(x, y, least = 0.3, narrowest = 3L) {
  cells <- grid_cells(x, y)
  if (!is.null(cells) && cells$filled >= least && min(cells$dim) >= narrowest) cells
}

#' Whether a table's rows, if they are on a grid, are the corners of quadrats and not their centres
#'
#' That is how ForestGEO saves them, as `gx` and `gy` or with one column of habitats.
#'
#' @param layer List from `points_from_table()`.
#' @noRd
holds_quadrats <- function(layer) {
  of_stems <- c("sp", "species", "mnemonic", "dbh", "tag", "treeid", "stemid")
  identical(layer$axes, c("gx", "gy")) && !any(name_keys(names(layer$marks)) %in% of_stems) ||
    identical(is_habitat_name(names(layer$marks)), TRUE)
}

# `corner` is the lower left corner of the first cell.
image_from_grid <- function(cells, values, corner = cells$first - cells$step / 2) {
  extent <- rev(cells$dim) * cells$step
  new_image(
    values[match(seq_len(prod(cells$dim)), cells$cell)], cells$dim,
    c(corner[[1L]] + c(0, extent[[1L]]), corner[[2L]] + c(0, extent[[2L]]))
  )
}

#' The columns of a table as a layer of images
#'
#' @param cells List from `grid_cells()`.
#' @param columns Data frame with a row for each of them.
#' @param arg String: its argument's name.
#' @noRd
fields_from_grid <- function(cells, columns, arg) {
  garbled <- vapply(columns, function(values) is.character(values) && are_text_numbers(values), NA)
  if (all(garbled)) refuse_text_numbers(columns[[1L]], names(columns)[[1L]], arg)
  if (any(garbled)) {
    inform(
      "dropped", "Text, and not used: ", quoted(names(columns)[garbled]), " of `", arg, "`. If it ",
      "should be numbers, look for decimal commas or words in it, and see `dec` and `na.strings`."
    )
    columns <- columns[!garbled]
  }
  Map(refuse_nested, columns, names(columns), arg)
  numeric <- vapply(columns, is.numeric, NA)
  if (any(numeric) && !all(numeric)) {
    note("Not numbers, and not used: ", quoted(names(columns)[!numeric]), " of `", arg, "`.")
    columns <- columns[numeric]
  }
  fields_layer(lapply(columns, image_from_grid, cells = cells))
}
