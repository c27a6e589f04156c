# The cells of single-cell objects, through their packages' own accessors.

is_cell_object <- function(data) isS4(data) && inherits(data, c("Seurat", "SummarizedExperiment"))

#' The layer of an object's cells, with the columns of its `image` and its default `mark`
#'
#' @param cells List from `cells_of_seurat()` or `cells_of_experiment()`.
#' @param arg String: its argument.
#' @param coords Two strings or NULL: the user's columns, which win over the object's coordinates.
#' @noRd
points_from_cells <- function(cells, arg, coords) {
  layer <- points_from_table(cells$table, arg, coords %||% cells$coords)
  if (is.null(coords) && is.null(layer$depths)) layer$depths <- cells$depths[layer$rows]
  if (!is.null(cells$rows)) layer$rows <- cells$rows[layer$rows]
  own <- list(source = "object", axes = NULL, image_column = cells$image, default_mark = cells$mark)
  replace(layer, names(own), own)
}

is_plain_column <- function(values) is.atomic(values) && is.null(dim(values))

cells_of_experiment <- function(data, coords) {
  need_package("SummarizedExperiment", "Reading an experiment")
  columns <- Filter(is_plain_column, as.list(SummarizedExperiment::colData(data)))
  mark <- if ("label" %in% names(columns)) "label"
  cells <- list(table = list2DF(columns, ncol(data)), mark = mark)
  if (!inherits(data, "SpatialExperiment")) {
    return(cells)
  }
  need_package("SpatialExperiment", "Reading a SpatialExperiment")
  places <- SpatialExperiment::spatialCoords(data)
  placed_at(c(cells, image = "sample_id"), places, colnames(data), coords)
}

#' Cells with the coordinates that their object holds apart from their table
#'
#' @param cells List with the `table`.
#' @param places Matrix with a row for each cell.
#' @param ids Strings or NULL: the cells' names.
#' @param coords Two strings or NULL: the user's columns, of the table or of the `places`.
#' @noRd
placed_at <- function(cells, places, ids, coords = NULL) {
  of_table <- all(coords %in% names(cells$table)) || !all(coords %in% colnames(places))
  if (ncol(places) < 2L || !is.null(coords) && of_table) {
    return(cells)
  }
  if (!is.null(ids) && !anyDuplicated(ids) && all(ids %in% rownames(places))) {
    places <- places[ids, , drop = FALSE]
  }
  places <- as.data.frame(places)
  # If the columns' names do not say which axis they are, they are taken as x, y and z.
  found <- find_naming(places, "x", coords)
  axes <- if (is.null(found)) 1:2 else c(found$x, found$y)
  cells$depths <- if (ncol(places) == 3L) places[[setdiff(1:3, axes)]]
  cells$coords <- names(places)[axes]
  cells$table[cells$coords] <- places[axes]
  cells
}

cells_of_seurat <- function(data, arg, coords) {
  need_package("SeuratObject", "Reading a Seurat object")
  cells <- list(table = data[[]], mark = ".identity")
  ids <- rownames(cells$table)
  cells$table$.identity <- unname(SeuratObject::Idents(data)[ids])
  names <- if (is.null(coords) || !all(coords %in% names(cells$table))) {
    images_of_one_assay(data, arg)
  }
  if (length(names) == 0L) {
    return(cells)
  }
  # An image can still list the cells that were filtered out of its object.
  places <- lapply(names, function(name) {
    found <- seurat_places(data[[name]])
    found[rownames(found) %in% ids, , drop = FALSE]
  })
  image <- factor(rep(names, vapply(places, nrow, 1L)), names)
  places <- do.call(rbind, places)
  if (anyDuplicated(rownames(places))) {
    abort(
      "input", "Some cells of `", arg, "` are in several of its images: ", quoted(names),
      ". Remove the cropped views, with `object[[name]] <- NULL`."
    )
  }
  at <- match(ids, rownames(places))
  if (anyNA(at)) {
    warn(
      "dropped", "Left out of `", arg, "` for being in none of the images ", quoted(names, 4L),
      ": ", counted(sum(is.na(at)), "cell"), "."
    )
  }
  cells$rows <- which(!is.na(at))
  cells$table <- cells$table[cells$rows, , drop = FALSE]
  cells$table$.image <- image[at[cells$rows]]
  placed_at(c(cells, image = ".image"), places, ids[cells$rows], coords)
}

# Bins of several sizes are one slide, with an assay and an image for each size.
images_of_one_assay <- function(data, arg) {
  names <- SeuratObject::Images(data)
  assays <- vapply(names, function(name) c(SeuratObject::DefaultAssay(data[[name]]), "")[[1L]], "")
  if (length(unique(assays)) < 2L) {
    return(names)
  }
  own <- assays == SeuratObject::DefaultAssay(data)
  if (!any(own)) {
    abort(
      "input", "The images of `", arg, "` belong to several assays, such as sizes of bins: ",
      quoted(unique(assays)), ". Choose one with `SeuratObject::DefaultAssay(object) <- name`."
    )
  }
  inform(
    c("assay", "cleaned"), "Of the images of `", arg, "`, only those of its default assay are ",
    "read, and not ", quoted(names[!own]), "."
  )
  names[own]
}

# A matrix of x and y with a named row for each cell, at full resolution.
seurat_places <- function(image) {
  if (!inherits(image, "FOV")) {
    found <- SeuratObject::GetTissueCoordinates(image, scale = NULL)
    axes <- if (all(c("imagecol", "imagerow") %in% names(found))) c("imagecol", "imagerow") else 1:2
    return(as.matrix(stats::setNames(found[axes], c("x", "y"))))
  }
  boundaries <- lapply(SeuratObject::Boundaries(image), function(name) image[[name]])
  centres <- Find(function(boundary) inherits(boundary, "Centroids"), boundaries)
  cell_centres(SeuratObject::GetTissueCoordinates(centres %||% boundaries[[1L]], full = FALSE))
}

#' One place for each cell. A compact segmentation gives the vertices even if asked for centres.
#'
#' @param found Data frame of `x`, `y` and `cell`.
#' @noRd
cell_centres <- function(found) {
  cell <- as.character(found$cell)
  if (!anyDuplicated(cell)) {
    return(matrix(c(found$x, found$y), ncol = 2L, dimnames = list(cell, c("x", "y"))))
  }
  centre <- function(rows) ring_centre(list(x = found$x[rows], y = found$y[rows]))
  t(vapply(split(seq_along(cell), cell), centre, c(x = 0, y = 0)))
}
