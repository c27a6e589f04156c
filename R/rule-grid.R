# Whether the rows of a table are points, or pixels with values.

#' The grid that the rows of a table fill enough of to be its pixels, or NULL
#'
#' @param layer A layer of points.
#' @return The list from `grid_cells()`, with the rows that are `strays`.
#' @noRd
grid_of_table <- function(layer) {
  if (is.null(layer[["axes"]]) || length(layer$marks) == 0L || length(layer$x) == 0L) {
    return(NULL)
  }
  # One row that lies off the grid must not make a table of pixels be read as points.
  core <- within_frame(layer, frame_without_strays(layer))
  cells <- filled_grid(layer$x[core], layer$y[core])
  if (!is.null(cells)) c(cells, list(strays = !core))
}

#' A table on a grid as a map, or as points at the centres of its quadrats; any other as it is
#'
#' @param layer A layer of points.
#' @param as_map Flag: it is wanted as a map.
#' @noRd
read_grid <- function(layer, as_map) {
  of_quadrats <- !is.null(layer[["axes"]]) && holds_quadrats(layer) && is.null(layer$centred)
  cells <- if (as_map || of_quadrats) grid_of_table(layer)
  if (is.null(cells)) {
    return(layer)
  }
  if (any(cells$strays)) {
    why <- "lying far from all the others"
    layer <- without_rows(layer, cells$strays, why, NULL, NA_character_, c("dropped", "cleaned"))
  }
  if (of_quadrats) {
    inform(c("read", "cleaned"), "The rows of `", layer$arg, "` are quadrats' lower left corners.")
    layer[c("x", "y", "centred")] <- c(Map(`+`, layer[c("x", "y")], cells$step / 2), TRUE)
    cells$first <- cells$first + cells$step / 2
  }
  if (!as_map) {
    return(layer)
  }
  decide(
    c("`", layer$arg, "` was read as ", cells$dim[[2L]], " by ", cells$dim[[1L]], " pixels"),
    "its rows have values and lie on a grid", if (layer$arg == "x") "mark" else NA_character_
  )
  own <- list(arg = layer$arg, unit = layer$unit, measured = layer$measured, of_table = TRUE)
  replace(fields_from_grid(cells, layer$marks, layer$arg), names(own), own)
}

#' `x` as a map if its rows can only be pixels. If they could be points too, the user is asked.
#'
#' @param x A layer of points that came with no `mark`.
#' @param y A layer of any kind.
#' @noRd
points_or_pixels <- function(x, y) {
  cells <- grid_of_table(x)
  if (is.null(cells)) {
    return(x)
  }
  if (cells$filled == 1 || has_cells_of(x, y)) {
    return(read_grid(x, TRUE))
  }
  column <- utils::head(c(names(Filter(is.numeric, x$marks)), names(x$marks)), 1L)
  choices <- list(
    "Only where they lie matters, as for the traps at which a species was caught" = FALSE,
    "Their values are tested, as those of a map with gaps or of a survey on a grid" = column
  )
  ask("mark", choices = choices, kinds = "input", c(
    "The rows of `x` have values and fill ", round(100 * cells$filled), "% of a grid, so they ",
    "could be points or pixels.",
    if (isTRUE(y$of_table)) " `y` is read as pixels: if it is points, give only its coordinates."
  ))
  x
}

#' Whether some points lie on all the pixels at which a map is known
#'
#' @param points,map Layers.
#' @noRd
has_cells_of <- function(points, map) {
  image <- map$images[[1L]]
  if (is.null(image) || sum(!is.na(image$v)) > length(points$x)) {
    return(FALSE)
  }
  known <- which(!is.na(image$v))
  all(known %in% look_up(with_values(image, seq_along(image$v)), points))
}
