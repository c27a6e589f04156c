# From a formula and its data to a model: a list of
#
# * `sites`, `window`, `formula`, `family`, and the number of `points` if they are the response;
# * the terms' `labels`, the `variables` in each, and why each is `unshiftable`, or "";
# * per column of the design, its `names`, the term that it is to `assign`ed, and whether it is
#   `mapped`, that is known between the sites;
# * `start(columns)` and `linearise(coefficients, columns)`, which regress-fit.R describes;
# * the `carrier` of the shifted terms: an `image`, its `sites`, and the `design` there. Without a
#   design these are the model's own sites, and shifts are whole steps between them.

read_model <- function(formula, data, fields, family, request) {
  coords <- check_coords(request$coords, list(data, fields))
  data <- if (!is.null(data)) read_layer(data, "data", coords, grid = FALSE)
  layers <- list(if (identical(data$kind, "fields")) data, read_maps(fields, coords))
  points <- if (identical(data$kind, "points")) data
  given <- c(names(points$marks), unlist(lapply(layers, map_names)))
  pattern <- response_pattern(formula, given)
  terms <- model_terms(formula, given)
  used <- all.vars(if (is.null(pattern)) terms else stats::delete.response(terms))
  twice <- intersect(used, given[duplicated(given)])
  if (length(twice) > 0L) {
    abort("input", quoted(twice), " names two variables of `data` and `fields`. Rename one.")
  }
  layers <- c(layers, maps_nearby(setdiff(used, given), environment(formula)))
  layers <- Filter(Negate(is.null), layers)
  maps <- do.call(c, lapply(layers, function(layer) layer$images[names(layer$images) %in% used]))
  for (name in names(maps)) {
    if (maps[[name]]$type != "factor") check_numeric_image(maps[[name]], name)
  }
  check_pool(request$pool, list(pattern, points))
  refuse_if_stacked(pattern %||% points, used, typed = FALSE, request$pool)
  if (is.null(pattern %||% points)) {
    response <- which(names(maps) %in% all.vars(formula[[2L]]))
    maps <- without_background(maps, response, request$window)
  }
  inputs <- list(terms = terms, maps = maps, layers = layers, window = request$window)
  if (!is.null(pattern)) {
    refuse_unused(points, "data", "a response at sites; a point pattern takes its maps as `fields`")
  }
  model <- if (is.null(pattern)) {
    sites_model(points, inputs, family %||% stats::gaussian())
  } else {
    points_model(pattern, inputs, family)
  }
  c(model, list(formula = stats::formula(terms)))
}

#' The design of rs_regress(): the sites of a model against each of its terms
#'
#' @param formula,data,fields,family The user's arguments, with `family` checked or NULL.
#' @param request List from `new_request()`.
#' @noRd
read_regression <- function(formula, data, fields, family, request) {
  model <- read_model(formula, data, fields, family, request)
  carrier <- model$carrier
  on_sites <- is.null(carrier$design)
  # It is NA wherever a term is.
  known <- carrier_imager(carrier)(
    if (on_sites) 0 else rowSums(carrier$design[, model$mapped, drop = FALSE])
  )
  unit <- new_unit(
    model$window, list(x = model$sites), list(y = known),
    lattice = if (on_sites) lattice_of(known) %||% pixel_steps(known), oblique = on_sites
  )
  new_design("marks", list(unit), new_pairs("x", model$labels), model = model)
}

# A function that makes an image of values at the carrier's sites.
carrier_imager <- function(carrier) {
  image <- blank_image(carrier$image)
  image$v[] <- seq_along(image$v)
  cells <- look_up(image, carrier$sites)
  function(values) {
    image$v[] <- NA_real_
    image$v[cells] <- values
    image
  }
}

# A table keeps its categories here, which read_layer() would leave out.
read_maps <- function(fields, coords) {
  if (is.null(fields)) {
    return(NULL)
  }
  layer <- read_layer(fields, "fields", coords, grid = FALSE)
  if (layer$kind == "fields") {
    return(layer)
  }
  lattice <- if (!is.null(layer$marks)) find_spot_lattice(layer)
  if (is.null(lattice)) {
    abort(
      "input", "`fields` are points, and no values on a lattice. Give sites as `data`, or make ",
      "maps of them with rs_krige()."
    )
  }
  cells <- grid_cells(layer$x, layer$y)
  upright <- !is.null(cells) && prod(cells$step) > 0.9 * site_area(lattice)
  images <- if (upright) {
    lapply(layer$marks, image_from_grid, cells = cells)
  } else {
    spot_imager(layer, lattice)(layer, layer$marks)
  }
  c(fields_layer(images, layer$crs, layer$unit), arg = "fields")
}

map_names <- function(layer) {
  if (!is.null(layer) && is.null(names(layer$images))) {
    abort("input", "The map in `", layer$arg, "` has no name. Give it as list(name = map).")
  }
  names(layer$images)
}

# The layers of those `variables` that are rasters in the environment `where`.
maps_nearby <- function(variables, where) {
  lapply(variables, function(name) {
    value <- get0(name, where)
    if (inherits(value, c("im", "SpatRaster", "stars"))) {
      layer <- read_layer(value, name)
      replace(layer, "images", list(stats::setNames(list(single_image(layer)), name)))
    }
  })
}

# The response as a layer if it is points, and otherwise NULL.
response_pattern <- function(formula, given) {
  if (is.name(formula[[2L]]) && as.character(formula[[2L]]) %in% given) {
    return(NULL)
  }
  value <- tryCatch(
    suppressWarnings(eval(formula[[2L]], environment(formula))),
    error = function(condition) NULL
  )
  if (inherits(value, c("ppp", "sf", "sfc", "SpatVector", "data.frame"))) {
    read_layer(value, label_of(formula[[2L]], "the response"), grid = FALSE)
  }
}

in_formula <- function(code) {
  tryCatch(suppressWarnings(code), error = function(condition) {
    abort(
      "input", "`formula` cannot be evaluated: ", sub("[. \n]*$", "", conditionMessage(condition)),
      ". Each variable must be a column of `data`, or a map named in `fields` or beside the call."
    )
  })
}

model_terms <- function(formula, given) {
  columns <- list2DF(lapply(stats::setNames(nm = unique(given)), function(name) 0))
  terms <- in_formula(stats::terms(formula, data = columns, simplify = TRUE))
  if (attr(terms, "intercept") == 0L) {
    abort("argument", "`formula` has no intercept, which the tests need. Remove its 0 or -1.")
  }
  if (length(attr(terms, "term.labels")) == 0L) {
    abort("argument", "`formula` has no term to test. Add one, as in ph ~ elev.")
  }
  # Written anew, it has lost the variables that `.` brought and `-` took away.
  stats::terms(stats::formula(terms))
}

# The variables at some places. `columns` is a list of those that are no maps.
variables_at <- function(places, maps, columns = NULL) {
  values <- c(as.list(columns), lapply(maps, look_up, places), places[c("x", "y")])
  list2DF(values[!duplicated(names(values))])
}

# The model frame of the rows of `table` that have every variable, which are its attribute "known".
complete_frame <- function(terms, table) {
  frame <- in_formula(stats::model.frame(terms, table, na.action = stats::na.pass))
  if (nrow(frame) != nrow(table)) in_formula(stop("its variables do not have a value per site"))
  for (name in names(frame)) {
    if (is.numeric(frame[[name]]) && any(is.infinite(frame[[name]]))) {
      abort("input", quoted(name), " in `formula` has infinite values. Transform it another way.")
    }
  }
  known <- stats::complete.cases(frame)
  gappy <- names(frame)[vapply(frame, anyNA, NA)]
  frame <- frame[known, , drop = FALSE]
  for (i in which(vapply(frame, is_categorical, NA))) {
    unused <- !is.factor(frame[[i]]) || !all(levels(frame[[i]]) %in% frame[[i]])
    if (unused) frame[[i]] <- factor(frame[[i]])
  }
  structure(frame, known = known, gappy = gappy)
}

warn_about_missing <- function(count, noun, frame) {
  if (count > 0) {
    gappy <- attr(frame, "gappy")
    warn(
      "dropped", "Left out for a missing value (NA)",
      if (length(gappy) > 0L) c(" of ", quoted(gappy)), ": ", counted(count, noun), "."
    )
  }
}

checked_design <- function(frame) {
  check_enough_sites(nrow(frame), 1L)
  terms <- attr(frame, "terms")
  constant <- vapply(frame, function(values) {
    values <- unname(as.matrix(values))
    all(t(values) == values[1L, ])
  }, NA)
  constant[attr(terms, "offset")] <- FALSE
  if (any(constant)) {
    abort(
      "sparse", quoted(names(frame)[constant]), " in `formula` is constant at the sites, so ",
      "nothing can be related to it. Check its values, or remove it."
    )
  }
  design <- in_formula(stats::model.matrix(terms, frame))
  rownames(design) <- NULL
  check_enough_sites(nrow(design), ncol(design))
  check_sizes(c(Filter(is.numeric, as.list(frame)), asplit(design, 2L)))
  decomposition <- qr(design)
  if (decomposition$rank < ncol(design)) {
    abort(
      "input", "The terms of `formula` are collinear: the others determine ",
      quoted(colnames(design)[decomposition$pivot[-seq_len(decomposition$rank)]]), ". Remove it."
    )
  }
  design
}

# An estimate's variance is the square of a ratio of two variables, and must stay finite.
check_sizes <- function(variables) {
  size <- vapply(variables, function(values) max(abs(values)), 1)
  extreme <- unique(names(size)[size > 1e60 | (size > 0 & size < 1e-60)])
  if (length(extreme) > 0L) {
    abort(
      "input", "The values of ", quoted(extreme), " in `formula` are too large or too small to ",
      "fit. Rescale them, and check for a code that stands for a missing value."
    )
  }
}

check_enough_sites <- function(sites, coefficients) {
  if (sites < coefficients + fewest_to_whiten) {
    abort(
      "sparse", "`formula` needs at least ", whole(coefficients + fewest_to_whiten), " sites with ",
      "every variable, and has ", whole(sites), ". Use fewer terms or more sites, and check that ",
      "the maps cover them."
    )
  }
}

#' The model's entries that describe its terms
#'
#' @param frame,design The model frame and its matrix.
#' @param maps,local Strings: the variables that can be shifted, and those known at the sites alone.
#' @noRd
describe_terms <- function(frame, design, maps, local) {
  terms <- attr(frame, "terms")
  variables <- attr(terms, "factors") > 0L
  uses <- function(names) {
    in_variable <- function(call) any(all.vars(call) %in% names)
    unname(colSums(variables & vapply(as.list(attr(terms, "variables"))[-1L], in_variable, NA)) > 0)
  }
  unshiftable <- ifelse(uses(maps), "", "has no map in it")
  unshiftable[uses(local)] <- "is known only at the sites"
  if (all(nzchar(unshiftable))) {
    abort(
      "input", "No term of `formula` is a map, so none can be shifted. Give maps as `fields`; ",
      "rs_krige() makes one from values at sites."
    )
  }
  assign <- attr(design, "assign")
  list(
    labels = colnames(variables), variables = variables, unshiftable = unshiftable,
    names = colnames(design), assign = assign, mapped = c(TRUE, !uses(local))[assign + 1L]
  )
}

finest_map <- function(maps) {
  maps[[which.min(vapply(maps, function(map) site_area(lattice_of(map) %||% pixel_steps(map)), 0))]]
}
