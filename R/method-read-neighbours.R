# The designs of values against their neighbours: a marker and a type, or a ligand and its receptor.

all_cells <- "all cells"

# rs_pairs() with `values`. The arguments are those of `read_design()`.
design_of_values <- function(x, y, labels, request, many) {
  refuse_unused(y, "y", "fields; with `values`, give all the cells as `x`")
  cells <- cells_in_window(read_cells_with_values(x, request), request)
  values <- present_values(request$values, cells)
  of_pairs <- !anyNA(values$y_value)
  typed <- !of_pairs || !is.null(request$from %||% request$to)
  members <- cell_types(cells$layer, request$mark, request, needed = typed)
  chosen <- function(arg) {
    given <- respelt(request[[arg]], names(members))
    lapply(given, check_choice, names(members), arg)
    given %||% if (of_pairs) all_cells else names(members)[lengths(members) > 0L]
  }
  ends <- list(y = chosen("to"), x = chosen("from"))
  check_limit(nrow(values) * prod(lengths(ends)), "pairs", "values")
  tests <- expand.grid(c(list(value = seq_len(nrow(values))), ends), stringsAsFactors = FALSE)
  if (!of_pairs && (is.null(request$from) || is.null(request$to))) {
    tests <- tests[tests$x != tests$y, ]
  }
  if (nrow(tests) == 0L) abort("sparse", "`x` has only one type. Name another `mark`.")
  tests <- list2DF(c(tests[c("x", "y")], values[tests$value, ]))
  if (of_pairs) {
    refuse_unused(
      request$among, "among", "values against a type; pairs of values are always among their cells"
    )
  }
  places <- if (!of_pairs) places_of_types(cells$layer, members, request)
  if (!of_pairs && is.null(places) && is.null(request$window)) free_window(NULL, cells["layer"])
  neighbour_design(cells, members, tests, places, request)
}

# The cells with their `window`. Empty ground in it does no harm unless it is the background.
cells_in_window <- function(cells, request) {
  cells$window <- prepare_window(choose_window(request$window, cells["layer"]))
  cells$layer <- crop_to_window(cells$layer, cells$window$pointer)
  cells
}

#' The rows of `values` that the cells have. A list of pairs often names genes that a panel lacks.
#'
#' @param values Data frame from `check_values()`.
#' @param cells List from `read_cells_with_values()`.
#' @noRd
present_values <- function(values, cells) {
  if (anyNA(values$y_value)) {
    return(replace(values, "x_value", list(known_values(values$x_value, cells, "values"))))
  }
  found <- list2DF(lapply(values, known_values, cells, "values", all = FALSE))
  known <- stats::complete.cases(found)
  if (!any(known)) known_values(unlist(values), cells, "values")
  if (!all(known)) {
    warn(
      "dropped", "Left out of `values` for naming what `x` does not have: ",
      counted(sum(!known), "pair"),
      ". It lacks ", quoted(unique(unlist(values)[is.na(unlist(found))])), "."
    )
  }
  unique(found[known, ])
}

#' The cells of each type, as a named list; NULL if they have no types and need none
#'
#' @param layer A layer of points.
#' @param mark Strings or NULL: the columns of types.
#' @param request List from `new_request()`.
#' @param needed Flag.
#' @noRd
cell_types <- function(layer, mark, request, needed) {
  reserved <- nuisance_columns(request$nuisance)
  mark <- mark %||% layer$default_mark
  if (is.null(mark)) {
    labels <- Filter(function(values) has_labels(list(values)), type_marks(layer, NULL, reserved))
    if (length(labels) == 0L && !needed) {
      return(NULL)
    }
    # Genes that are never above 1 would pass for columns of types.
    if (length(labels) > 0L) layer$marks <- labels
    if (length(labels) == 1L) {
      inform("read", "The types are in the column ", quoted(names(labels)), ".")
    }
  }
  type_members(layer, mark, reserved, TRUE)
}

# The cells among which a type could have been, or NULL if it could have been anywhere in the
# window.
places_of_types <- function(layer, members, request) {
  among <- settle_among(request$among, layer$source)
  if (!is.null(among) && !is.atomic(among) || is.matrix(among)) {
    abort(
      "argument",
      "With `values`, `among` must be TRUE, FALSE or names of types. Give all the cells as `x`."
    )
  }
  among <- read_among(among, new_reading(request))
  if (is.character(among)) {
    return(sort(unique(unlist(types_among(members, among), use.names = FALSE))))
  }
  if (isTRUE(among)) seq_along(layer$x)
}

# rs_test() with `mark` and `r`, or with unmarked `y`. The arguments are those of `read_design()`.
design_of_marks <- function(x, y, labels, request, many) {
  mark <- request$mark
  if (length(mark) > 2L) {
    abort("argument", "`mark` names over two columns. Name two, or see `values` in rs_pairs().")
  }
  if (is.null(y) || identical(x, y) && length(mark) == 2L) {
    refuse_unused(
      request$among, "among", "marks against points; pairs of values are always among their cells"
    )
    cells <- cells_in_window(read_cells_with_values(x, request), request)
    mark <- known_values(mark, cells, "mark")
    labels <- Filter(function(values) has_labels(list(values)), cells$layer$marks)
    members <- if (length(labels) == 1L || !is.null(cells$layer$default_mark)) {
      cell_types(cells$layer, NULL, request, FALSE)
    }
    tests <- data.frame(x = all_cells, y = all_cells, x_value = mark[[1L]], y_value = mark[[2L]])
    return(neighbour_design(cells, members, tests, NULL, request))
  }
  refuse_unused(request$at, "at", "fields, and values without coordinates")
  among <- read_among(asked_among(request), new_reading(request))
  if (!is.null(among) && (!is.list(among) || length(mark) == 2L)) {
    abort(
      "argument",
      "Here `among` must be points, and `mark` a column of `x` alone. For types, see `values` in ",
      "rs_pairs()."
    )
  }
  layers <- in_one_unit(
    Filter(
      length, list(read_valued_points(x, "x", request), read_valued_points(y, "y", request), among)
    )
  )
  of_free_points <- is.null(among) && length(mark) == 1L
  window <- prepare_window(
    (if (of_free_points) free_window else choose_window)(request$window, layers)
  )
  layers <- lapply(layers, crop_to_window, window$pointer)
  if (length(mark) == 1L && any(vapply(layers[[2L]]$marks, is.numeric, NA))) {
    note_unused_marks(layers[[2L]])
  }
  joined <- joined_marks(layers, as.list(mark), nuisance_columns(request$nuisance))
  names <- make.unique(labels)
  tests <- data.frame(
    x = names[[1L]], y = names[[2L]], x_value = joined$names[[1L]], y_value = joined$names[2L]
  )
  members <- stats::setNames(joined$members[1:2], names)
  places <- if (!is.null(among)) seq_along(joined$layer$x)
  neighbour_design(
    list(layer = joined$layer, window = window), members, tests, places, request, by_type = FALSE
  )
}

#' Several layers as one `layer`, with the `members` of each and the `names` of the tested columns
#'
#' Points of two layers that lie at one place are one cell, which is not its own neighbour.
#'
#' @param layers List of layers of points.
#' @param marks List of one or two strings or TRUE: the column of the first, and of the second.
#' @param columns Strings or NULL: the columns that `nuisance` names.
#' @noRd
joined_marks <- function(layers, marks, columns) {
  places <- complex(real = pooled(layers, "x"), imaginary = pooled(layers, "y"))
  spots <- match(places, places)
  members <- consecutive(layer_sizes(layers))
  keys <- spots +
    length(spots) * as.double(unlist(lapply(members, function(own) occurrence(spots[own]))))
  first <- !duplicated(keys)
  members <- lapply(members, function(own) match(keys[own], keys[first]))
  spread <- function(values, i) values[match(seq_len(sum(first)), members[[i]])]
  sides <- seq_along(marks)
  names <- make.unique(
    c(columns, unlist(Map(function(i) names(mark_column(layers[[i]], marks[[i]])), sides)))
  )
  shared <- function(name) {
    parts <- lapply(sides, function(i) spread(mark_column(layers[[i]], name, "nuisance")[[1L]], i))
    Reduce(`%|%`, lapply(parts, function(part) if (is.numeric(part)) part else as.character(part)))
  }
  values <- c(
    lapply(columns, shared),
    lapply(sides, function(i) spread(numeric_marks(layers[[i]], marks[[i]]), i))
  )
  layer <- points_layer(
    Re(places[first]), Im(places[first]), "x", list2DF(stats::setNames(values, names)),
    crs = layers[[1L]]$crs, unit = layers[[1L]]$unit
  )
  list(
    layer = layer, members = lapply(members, sort),
    names = utils::tail(names, length(sides))
  )
}

# The name of the layer of a value on the cells of a type, or of the type alone.
layer_name <- function(value, type) ifelse(is.na(value), type, paste(value, "in", type))

#' The design of some tests of values against their neighbours
#'
#' @param cells List of the `layer` of all the cells, their `window`, and any `source` of values.
#' @param members Named list of integer vectors: the cells of each type. NULL if they have none.
#' @param tests Data frame: the types `x` and `y`, and their `x_value` and `y_value`.
#' @param places Integer vector: the cells among which a type without a value lies. NULL for the
#'   window.
#' @param request List from `new_request()`.
#' @param by_type Flag: each value is measured from the mean of its cell's type.
#' @noRd
neighbour_design <- function(cells, members, tests, places, request, by_type = !is.null(members)) {
  refuse_unused(request$by, "by", "lines and polygons")
  layer <- cells$layer
  wanted <- unique(stats::na.omit(c(tests$x_value, tests$y_value)))
  valued <- unique(unlist(members[c(tests$x, tests$y[!is.na(tests$y_value)])], use.names = FALSE))
  found <- read_values(cells, wanted, request, if (!all_cells %in% c(tests$x, tests$y)) valued)
  classes <- Filter(
    is.factor, c(found$terms, if (by_type) list(first_types(members, length(layer$x))))
  )
  crossed <- function(codes, class) {
    keys <- codes + max(codes) * as.double(match(class, unique(class)))
    match(keys, unique(keys))
  }
  strata <- Reduce(crossed, lapply(classes, as.integer), rep(1L, length(layer$x)))
  members <- c(members, stats::setNames(list(seq_along(layer$x)), all_cells))
  sides <- unique(data.frame(type = c(tests$x, tests$y), value = c(tests$x_value, tests$y_value)))
  totals <- if (length(found$shared) > 0L) totals_of_cells(cells, members, tests, found, strata)
  measured <- measurements_of(layer, sides, as.list(members), places, c(found, totals), strata)
  terms <- c(found$terms, if (!is.null(totals)) list(total = TRUE))
  listed <- data.frame(
    x = layer_name(tests$x_value, tests$x), y = layer_name(tests$y_value, tests$y)
  )
  spaced <- if (is.null(places) && anyNA(tests$y_value)) unique(unlist(members[tests$y])) else TRUE
  unit <- new_unit(
    cells$window, measured$layers, sizes = vapply(measured$layers, `[[`, 0, "size"),
    nuisance = if (length(terms) > 0L) list(terms = terms),
    measurements = list(
      groups = measured$groups, columns = measured$columns, count = length(layer$x),
      spacing = spacing_of(lapply(layer[c("x", "y")], `[`, spaced)), by_type = by_type,
      among = if (!is.null(places)) TRUE
    )
  )
  new_design("neighbours", list(unit), list(listed = listed, crossed = TRUE), values = "cells")
}

#' What the values of some tests are measured against, as from `split_references()`
#'
#' @param cells,members,tests As for `neighbour_design()`.
#' @param found,strata As for `measurements_of()`.
#' @return Also the `splits` that each value needs.
#' @noRd
totals_of_cells <- function(cells, members, tests, found, strata) {
  layer <- cells$layer
  count <- length(layer$x)
  if (!anyNA(tests$y_value)) {
    totals <- split_references(found$shared, count, unique(c(rbind(tests$x_value, tests$y_value))))
    parting <- function(x, y) which.max(totals$halves[[x]] != totals$halves[[y]])
    splits <- unlist(Map(parting, tests$x_value, tests$y_value), use.names = FALSE)
    return(c(totals, list(splits = split(c(splits, splits), c(tests$x_value, tests$y_value)))))
  }
  r <- neighbour_defaults(cells$window$owin, spacing_of(layer), 0)[[2L]]
  nearness <- vapply(members[unique(tests$y)], function(own) {
    near <- list(x = layer$x[own], y = layer$y[own], values = rep(1, length(own)), r = r)
    native_threaded("sums_within", c(near, list(centres = layer[c("x", "y")])), 1, no_progress)$sums
  }, numeric(count))
  untested <- !seq_len(count) %in% unlist(members[unique(tests$x)])
  steady <- steady_columns(found$shared, nearness, replace(strata, untested, NA))
  if (length(steady) < length(found$shared)) {
    left_out <- counted(length(found$shared) - length(steady), "column")
    why <- "they change near the types that were tested, unlike the median column"
    decide(c("The total left out ", left_out), why, "nuisance")
  }
  whole_reference(steady, count, unique(tests$x_value))
}
