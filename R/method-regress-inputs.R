# From a formula and its data to a model, which is a list of
#
# * `sites`, `window`, `formula`, `family`, and the number of `points` if they are the response;
# * the `observed` response and its `weights` at the sites;
# * the `design` and the `offset` at the places `rows`. For points those are pixels, each with its
#   `counts`, and `block` lists the pixels of each site;
# * per term, its name among the `labels`, its `variables`, whether it is one `numeric` variable,
#   the contrasts of its `classes`, and why it is `unshiftable`, or "";
# * per column, its `names`, the term that it is `assign`ed to, whether it is `pinned`, its `role`,
#   and how it was `added`;
# * the `carrier`: an `image` and some of its pixels as `sites`. If maps move, it has their `design`
#   there. Otherwise it is the lattice of the model's own sites, or NULL if they lie on none;
# * the `predictor`: what makes the design at other places.

#' Reads the data of rs_regress()
#'
#' @param formula,data,fields The user's arguments.
#' @param extras List of the checked `family` or NULL, and the expressions `weights` and `offset`.
#' @param request List from `new_request()`.
#' @return A list of the `formula`, its `terms` with the offset, the `maps` that they use, the
#'   `layers` that those come from, their `reference` system, the user's `window`, the `extras`, and
#'   either the `pattern` of points that is the response, or any `points` with the variables of
#'   `data`.
#' @noRd
read_variables <- function(formula, data, fields, extras, request) {
  flat <- located_model(formula, data, fields, request)
  formula <- flat$formula
  data <- flat$data
  fields <- flat$fields
  request <- flat$request
  coords <- request$coords
  of_stems <- !is.null(request$mark) && !is.null(data)
  if (of_stems) check_census_formula(formula, request$mark)
  reading <- new_reading(request)
  living <- function(value, arg, status = request$status) {
    check_arguments_used(request, list(value), list(data, fields))
    read_layer(value, arg, grid = FALSE, reading = replace(reading, "status", list(status)))
  }
  # The death of a stem can be the response, so sites keep every status unless the user names some.
  layer <- if (!is.null(data)) living(data, "data", request$status %||% if (!of_stems) FALSE)
  points <- if (identical(layer$kind, "points") && !of_stems) with_coordinates(layer, data, coords)
  own <- c(names(layer$marks), names(points$axes), names(layer$images))
  pattern <- if (of_stems) layer else response_pattern(formula, c(own, names(fields)), living)
  if (is.null(layer %||% pattern)) check_arguments_used(request, list(), list(fields))
  wanted <- c(all.vars(formula[[length(formula)]]), all.vars(extras$offset))
  ground <- function() ground_for_maps(pattern %||% layer, fields, request)
  layers <- list(if (!is.null(layer$images)) layer, read_maps(fields, coords, ground, wanted))
  given <- c(names(points$marks), unlist(lapply(layers, map_names)))
  plain <- model_terms(formula, given)
  terms <- with_offset(plain, extras$offset)
  used <- all.vars(if (is.null(pattern)) terms else stats::delete.response(terms))
  used <- union(used, all.vars(extras$weights))
  twice <- intersect(used, given[duplicated(given)])
  if (length(twice) > 0L) {
    abort("input", quoted(twice), " names two variables of `data` and `fields`. Rename one.")
  }
  elsewhere <- setdiff(used, c(given, names(points$axes)))
  layers <- Filter(Negate(is.null), c(layers, maps_nearby(elsewhere, environment(formula), ground)))
  maps <- do.call(c, lapply(layers, function(layer) layer$images[names(layer$images) %in% used]))
  for (name in names(maps)) {
    if (maps[[name]]$type != "factor") check_numeric_image(maps[[name]], name)
    if (!is.null(attr(maps[[name]], "variogram"))) warn_about_kriging(name)
  }
  # A site that lies off the maps is left out for that, and a vector beside the formula has a value
  # for each row. So no site is a stray.
  reading[c("used", "window")] <- list(c(used, request$mark), "map")
  check_image(list(pattern, points), reading)
  if (is.null(pattern %||% points)) {
    response <- which(names(maps) %in% all.vars(formula[[2L]]))
    maps <- without_background(maps, response, request$window)
  }
  if (!is.null(pattern)) {
    refuse_unused(points, "data", "a response at sites; a point pattern takes its maps as `fields`")
    refuse_unused(extras$weights, "weights", "a response at sites; give effort as an `offset`")
  }
  c(extras, list(
    formula = stats::formula(plain), terms = terms, maps = maps, layers = layers,
    reference = common_reference(c(list(pattern %||% points), layers)), window = request$window,
    pattern = pattern, points = points
  ))
}

warn_about_kriging <- function(name) {
  warn(
    "kriged", "The map ", quoted(name), " was kriged, so it is smoother than what was measured. ",
    "That can bias the slopes. If it was measured at the sites, give it as a column of `data`."
  )
}

#' The model of one response
#'
#' @param inputs List from `read_variables()`.
#' @noRd
read_model <- function(inputs) {
  if (is.null(inputs$pattern)) {
    return(sites_model(inputs))
  }
  if (!is.null(inputs$pattern$marks)) note_unused_marks(inputs$pattern)
  ground <- read_ground(inputs)
  points_model(ground, ground$pixel)
}

#' The design that the planner takes: the sites of a model against each of its terms
#'
#' @param model List from `read_model()`.
#' @param decisions Data frame from `decision_rows()`.
#' @noRd
regression_design <- function(model, decisions = NULL) {
  new_design(
    "marks", list(regression_unit(model)), new_pairs("x", model$labels), model = model,
    decisions = decisions
  )
}

#' The unit of a model, whose one image is NA wherever the terms are unknown
#'
#' @param model List from `read_model()`.
#' @noRd
regression_unit <- function(model) {
  carrier <- model$carrier
  of_maps <- moves_maps(model)
  image <- if (of_maps) {
    carrier_imager(carrier)(rowSums(carrier$design))
  } else {
    site_index_image(model)
  }
  on_lattice <- !of_maps && !is.null(carrier) && !is_warped(image)
  new_unit(
    model$window, list(x = model$sites[c("x", "y")]), list(y = image),
    lattice = if (on_lattice) lattice_of(image) %||% pixel_steps(image), oblique = on_lattice
  )
}

#' The points, with the `axes` "x" and "y" under the names that their table has for them
#'
#' @param points A layer of points.
#' @param data The user's input.
#' @param coords Two strings or NULL.
#' @noRd
with_coordinates <- function(points, data, coords) {
  if (is_table(data) && !all(colnames(data) %in% c("", "V1", "V2"))) {
    data <- as.data.frame(data)
    columns <- coordinate_columns(data, "data", coords)[c("x", "y")]
    axes <- rep(names(columns), lengths(columns))
    points$axes <- stats::setNames(axes, names(data)[unlist(columns)])
  }
  points
}

#' The response as a layer if it is points, and otherwise NULL
#'
#' @param formula A formula with a response.
#' @param given Strings: the variables of `data` and `fields`.
#' @param read Function of the points and their name.
#' @noRd
response_pattern <- function(formula, given, read) {
  if (is.name(formula[[2L]]) && as.character(formula[[2L]]) %in% given) {
    return(NULL)
  }
  value <- tryCatch(
    suppressWarnings(eval(formula[[2L]], environment(formula))),
    error = function(condition) NULL
  )
  if (inherits(value, c("ppp", "sf", "sfc", "SpatVector", "data.frame"))) {
    read(value, label_of(formula[[2L]], "the response"))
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
  # The formula is rebuilt from its terms, so that it does not name variables that were removed with
  # `-`.
  stats::terms(stats::formula(terms))
}

#' The terms with the `offset` argument among them
#'
#' @param terms Terms.
#' @param offset An expression or NULL.
#' @noRd
with_offset <- function(terms, offset) {
  if (is.null(offset)) {
    return(terms)
  }
  formula <- stats::formula(terms)
  formula[[length(formula)]] <- call("+", formula[[length(formula)]], call("offset", offset))
  stats::terms(formula)
}

#' A data frame of the variables at some places
#'
#' @param places List of `x` and `y`.
#' @param maps Named list of images.
#' @param columns List of the variables that are no maps.
#' @param axes Named strings: further names of "x" and "y".
#' @noRd
variables_at <- function(places, maps, columns = NULL, axes = NULL) {
  coordinates <- stats::setNames(places[c(axes, "x", "y")], c(names(axes), "x", "y"))
  values <- c(as.list(columns), lapply(maps, look_up, places), coordinates)
  list2DF(values[!duplicated(names(values))])
}

#' The model frame of the rows that have every variable, which are its attribute "known"
#'
#' @param terms Terms.
#' @param table Data frame from `variables_at()`.
#' @param usable Logical vector: the rows that may be used.
#' @noRd
complete_frame <- function(terms, table, usable = rep(TRUE, nrow(table))) {
  frame_of_rows <- function(rows) {
    some <- if (all(rows)) table else table[rows, , drop = FALSE]
    stats::model.frame(terms, some, na.action = stats::na.pass)
  }
  rows <- rep(TRUE, nrow(table))
  gappy <- NULL
  frame <- tryCatch(suppressWarnings(frame_of_rows(rows)), error = function(condition) NULL)
  if (is.null(frame)) {
    # poly() and its like refuse missing values.
    used <- table[names(table) %in% all.vars(terms)]
    gappy <- names(used)[vapply(used, anyNA, NA)]
    if (length(gappy) > 0L) rows <- stats::complete.cases(used)
    frame <- in_formula(frame_of_rows(rows))
  }
  if (nrow(frame) != sum(rows)) in_formula(stop("its variables do not have a value per site"))
  known <- stats::complete.cases(frame) & usable[rows]
  gappy <- union(gappy, names(frame)[vapply(frame, anyNA, NA)])
  if (!all(known)) frame <- frame[known, , drop = FALSE]
  for (name in names(frame)) {
    if (is.numeric(frame[[name]]) && any(is.infinite(frame[[name]]))) {
      abort("input", quoted(name), " in `formula` has infinite values. Transform it another way.")
    }
  }
  for (i in which(vapply(frame, is_categorical, NA))) {
    unused <- !is.factor(frame[[i]]) || !all(levels(frame[[i]]) %in% frame[[i]])
    if (unused) frame[[i]] <- factor(frame[[i]])
  }
  structure(frame, known = replace(rows, rows, known), gappy = gappy)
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
      "the maps cover them. Rasters have one site for each block or patch, not for each pixel."
    )
  }
}

#' The model's entries that describe its terms and columns
#'
#' @param frame,design The model frame and its matrix.
#' @param observed Strings: the variables that are maps or columns, and no coordinates.
#' @param bounds,amounts As for `class_contrasts()`.
#' @noRd
describe_terms <- function(frame, design, observed, bounds, amounts) {
  terms <- attr(frame, "terms")
  variables <- attr(terms, "factors") > 0L
  is_observed <- function(call) any(all.vars(call) %in% observed)
  used <- colSums(variables & vapply(as.list(attr(terms, "variables"))[-1L], is_observed, NA))
  unshiftable <- unname(ifelse(used > 0, "", "has no map or measurement in it"))
  if (all(nzchar(unshiftable))) {
    abort(
      "input", "No term of `formula` is a map or a column of `data`, so none can be shifted. The ",
      "coordinates can be allowed for, but not tested. Add a term."
    )
  }
  assign <- attr(design, "assign")
  is_number <- vapply(frame, is.numeric, NA)[seq_len(nrow(variables))]
  list(
    labels = colnames(variables), variables = variables, unshiftable = unshiftable,
    numeric = colSums(variables) == 1L & colSums(variables & is_number) == 1L &
      tabulate(assign, ncol(variables)) == 1L,
    classes = class_contrasts(frame, design, bounds, amounts), design = unname(design[, ]),
    names = colnames(design), assign = assign,
    pinned = pinned_columns(design, bounds), role = rep("term", ncol(design)),
    added = vector("list", ncol(design))
  )
}

finest_map <- function(maps) {
  maps[[which.min(vapply(maps, function(map) site_area(lattice_of(map) %||% pixel_steps(map)), 0))]]
}
