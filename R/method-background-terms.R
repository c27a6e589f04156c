# `nuisance` for two patterns.

#' Reads maps, categories, polygons, names of columns and fitted models
#'
#' @param nuisance One of these, or a list of them.
#' @param coords Two strings or NULL.
#' @return A layer with its `crs` and `unit`, the `columns` that it names, and named `terms`. Each
#'   is made by `new_term()`.
#' @noRd
read_terms <- function(nuisance, coords) {
  if (length(nuisance) == 0L && !is.object(nuisance) || is.null(nuisance)) {
    return(NULL)
  }
  items <- if (is_plain_list(nuisance)) nuisance else list(nuisance)
  labels <- names(items) %||% character(length(items))
  unnamed <- !nzchar(labels)
  labels[unnamed] <- paste0("nuisance", if (length(items) > 1L) paste0("[[", which(unnamed), "]]"))
  layers <- Map(function(...) c(read_term(...), arg = "nuisance"), items, labels, list(coords))
  terms <- do.call(c, unname(lapply(layers, `[[`, "terms")))
  names(terms) <- make.unique(names(terms))
  reference <- common_reference(layers)
  c(reference, list(arg = "nuisance", terms = terms, columns = pooled(layers, "columns")))
}

read_term <- function(item, label, coords) {
  single <- function(term, layer = NULL) {
    list(terms = stats::setNames(list(term), label), crs = layer$crs, unit = layer$unit)
  }
  if (length(item) == 0L && !is.object(item)) {
    abort("input", "An element of `nuisance` is empty. Give a map or a column, or remove it.")
  }
  if (is.character(item) && !is.matrix(item)) {
    return(list(terms = lapply(stats::setNames(nm = item), new_term, "column"), columns = item))
  }
  if (inherits(item, c("ppm", "kppm"))) {
    return(single(new_term(item, "model")))
  }
  of_lines <- identical(shape_kind(item), "lines")
  if (!of_lines && inherits(item, c("owin", "sf", "sfc", "sfg", "SpatVector"))) {
    parts <- lapply(polygon_classes(item), read_window, "nuisance")
    return(single(new_term(parts, "polygons"), parts[[1L]]))
  }
  if (inherits(item, "tess") || is_table(item) && any(is_habitat_name(colnames(item)))) {
    map <- read_habitat(item, coords)
    return(single(new_term(map, "habitat"), map))
  }
  layer <- read_nuisance(item, coords)
  terms <- lapply(layer$images, new_term, "image")
  if (length(terms) == 1L) single(terms[[1L]], layer) else c(layer, list(terms = terms))
}

# A term is plain data, so that a design can be stored and compared.
new_term <- function(source, kind) list(kind = kind, source = source)

#' The values of a term at some sites
#'
#' @param term List from `new_term()`.
#' @param sites List of points, with the columns that `nuisance` names as `marks`.
#' @noRd
term_values <- function(term, sites) {
  switch(term$kind,
    column = column_values(term$source, sites),
    model = predicted_intensity(term$source, sites),
    polygons = polygon_of(term$source, sites),
    habitat = habitat_at(term$source, sites),
    image = look_up(term$source, sites)
  )
}

column_values <- function(name, sites) {
  values <- sites$marks[[name]]
  if (any(is.infinite(values))) {
    abort("input", "Column ", quoted(name), " in `nuisance` has infinite values. Set them to NA.")
  }
  values
}

predicted_intensity <- function(model, sites) {
  need_package("spatstat.model", "A fitted model as `nuisance`")
  if (spatstat.geom::is.multitype(model)) {
    abort("model", "A model in `nuisance` has several types. Give a list with a model for each.")
  }
  locations <- data.frame(x = sites$x, y = sites$y)
  predicted <- suppressWarnings(stats::predict(model, locations = locations, type = "trend"))
  structure(as.double(predicted), intensity = TRUE)
}

# The features, joined by their only column of categories if they have one.
polygon_classes <- function(polygons) {
  if (inherits(polygons, c("owin", "sfg"))) {
    return(list(polygons))
  }
  rows <- seq_len(NROW(polygons))
  if (length(rows) == 0L) refuse_outline("nuisance")
  column <- class_column(polygons, "nuisance")
  classes <- if (is.null(column)) rows else addNA(as_types(column[[1L]], "nuisance"), ifany = TRUE)
  take <- function(i) if (inherits(polygons, "sfc")) polygons[i] else polygons[i, ]
  lapply(split(rows, classes, drop = TRUE), take)
}

# The rest of the window is a class of its own, and so is each overlap.
polygon_of <- function(parts, sites) {
  class <- numeric(length(sites$x))
  for (part in parts) {
    key <- 2 * class + in_window(sites, prepare_window(part$window)$pointer)
    class <- match(key, unique(key))
  }
  factor(class)
}
