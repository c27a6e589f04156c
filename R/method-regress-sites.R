# The model of a response at sites, or at a raster's pixels.

#' @param inputs List from `read_variables()`.
#' @noRd
sites_model <- function(inputs) {
  terms <- inputs$terms
  maps <- inputs$maps
  axes <- inputs$points$axes
  family <- inputs$family %||% stats::gaussian()
  placed <- if (is.null(inputs$points)) raster_sites(inputs) else table_sites(inputs)
  if (!any(all.vars(terms[[2L]]) %in% c(names(placed$columns), names(maps)))) {
    abort(
      "input", "The response of `formula` is no column of `data`, no map and no point pattern. ",
      "Check its name; `x` and `y` are the coordinates."
    )
  }
  table <- variables_at(placed$sites, maps, placed$columns, axes)
  weights <- site_weights(inputs$weights, table, environment(terms))
  frame <- complete_frame(terms, table, (weights > 0) %in% TRUE)
  known <- attr(frame, "known")
  if (anyNA(weights)) attr(frame, "gappy") <- c(attr(frame, "gappy"), "weights")
  warn_about_missing(sum(!known & !weights %in% 0), "site", frame)
  check_enough_sites(nrow(frame), 1L)
  response <- read_response(frame, weights[known], family)
  bounds <- bound_reached(response$observed, family)
  frame <- with_usable_references(frame, bounds)
  design <- checked_design(frame)
  sites <- lapply(placed$sites[c("x", "y")], `[`, known)
  predictors <- all.vars(stats::delete.response(terms))
  local <- intersect(names(placed$columns), predictors)
  maps <- maps[names(maps) %in% predictors]
  table <- table[known, , drop = FALSE]
  model <- c(
    list(
      sites = sites, rows = sites, window = placed$window, family = family,
      formula = inputs$formula, offset = stats::model.offset(frame) %||% numeric(nrow(frame)),
      predictor = new_predictor(frame, design, table, maps, inputs$reference, axes)
    ),
    response,
    describe_terms(frame, design, c(names(maps), local), bounds, rep(1, nrow(frame)))
  )
  image <- placed$image %||% if (length(local) > 0L) spot_image(sites)
  model$carrier <- if (!is.null(image)) {
    list(image = image, sites = sites)
  } else if (length(local) == 0L) {
    carrier_of_maps(model, table)
  }
  with_fine_parts(model, fine_parts(frame, maps))
}

#' The sites of `data` in their window, with the `columns` that the model uses
#'
#' @param inputs List from `read_variables()`.
#' @noRd
table_sites <- function(inputs) {
  points <- inputs$points
  used <- c(all.vars(inputs$terms), all.vars(inputs$weights))
  # A vector beside the formula, with a value for each row, is as good as a column.
  columns <- as.list(points$marks)
  for (name in setdiff(used, c(names(columns), names(inputs$maps), names(points$axes), "x", "y"))) {
    value <- get0(name, environment(inputs$terms))
    if (is.atomic(value) && NCOL(value) == 1L && length(value) == length(points$x)) {
      columns[[name]] <- value
    }
  }
  columns <- columns[names(columns) %in% used]
  columns <- Map(plain_variable, columns, names(columns))
  points["marks"] <- list(if (length(columns) > 0L) list2DF(columns))
  # A site far off the maps is left out, and must not set the size of the shifts.
  around_mapped <- function(placed) {
    mapped <- stats::complete.cases(variables_at(points, inputs$maps))
    if (sum(mapped) >= fewest_to_whiten) placed <- list(subset_points(points, mapped))
    bounding_window(placed)
  }
  window <- prepare_window(choose_window(inputs$window, list(points), inputs$layers, around_mapped))
  check_maps_cover(inputs$maps, window)
  points <- crop_to_window(points, window$pointer)
  list(sites = points, columns = points$marks, window = window)
}

#' A column of `data` as a vector of numbers, flags or clean labels
#'
#' @param values The column.
#' @param name String: its name.
#' @param arg String: the argument that holds it.
#' @noRd
plain_variable <- function(values, name, arg = "data") {
  if (!is.atomic(values) || NCOL(values) > 1L) {
    abort("input", "`formula` uses a column of `", arg, "` that is a matrix or a list. Split it.")
  }
  if (is.character(values)) refuse_text_numbers(values, name, arg)
  if (inherits(values, "units")) values <- as.double(values)
  if (!is.null(dim(values))) dim(values) <- NULL
  if (is.character(values) || is.factor(values)) as_types(values, name) else unname(values)
}

#' The prior weight of each site
#'
#' @param weights An expression or NULL.
#' @param table Data frame from `variables_at()`.
#' @param where The formula's environment.
#' @noRd
site_weights <- function(weights, table, where) {
  values <- tryCatch(eval(weights, table, where), error = function(condition) {
    abort(
      "argument", "`weights` cannot be evaluated: ", conditionMessage(condition),
      ". Name a column of `data`."
    )
  }) %||% rep(1, nrow(table))
  if (!is.numeric(values) || length(values) != nrow(table) ||
        any(values < 0 | is.infinite(values), na.rm = TRUE)) {
    abort(
      "argument", "`weights` must be a finite number, zero or more, for each of the ",
      counted(nrow(table), "site"), " in the window. Name a column of `data` that holds them."
    )
  }
  zeros <- sum(values %in% 0)
  if (zeros > 0L) note("Left out for a weight of zero: ", counted(zeros, "site"), ".")
  as.double(values)
}

#' The `observed` response as numbers, their `weights`, and whether the model is `linear`
#'
#' @param frame The model frame.
#' @param weights Numeric vector.
#' @param family A family.
#' @noRd
read_response <- function(frame, weights, family) {
  response <- stats::model.response(frame)
  of_shares <- grepl("binomial", family$family)
  if (is.factor(response)) {
    flags <- all(levels(response) %in% c("FALSE", "TRUE"))
    if (!flags && (nlevels(response) > 2L || !of_shares)) {
      abort(
        "input", "The response of `formula` holds categories. Give numbers, or two categories ",
        "with family = binomial()."
      )
    }
    response <- if (flags) response == "TRUE" else response != levels(response)[[1L]]
  }
  if (NCOL(response) > 1L) {
    if (!of_shares || ncol(response) > 2L || any(response < 0)) {
      abort(
        "input", "The response of `formula` has several columns. Give one, or the numbers of ",
        "successes and of failures with family = binomial()."
      )
    }
    trials <- unname(rowSums(response))
    weights <- weights * trials
    response <- ifelse(trials > 0, response[, 1L] / trials, 0)
  }
  list(
    observed = as.double(response), weights = weights,
    linear = family$family == "gaussian" && family$link == "identity"
  )
}

raster_sites <- function(inputs) {
  response <- inputs$maps[names(inputs$maps) %in% all.vars(inputs$terms[[2L]])]
  if (length(response) == 0L) {
    abort(
      "input", "The response of `formula` is no map and no point pattern. Check its name, or give ",
      "the sites and their values as `data`."
    )
  }
  image <- finest_map(response)
  frame <- function(placed) shared_frame(inputs$maps)
  window <- prepare_window(choose_window(inputs$window, list(), inputs$layers, frame))
  check_maps_cover(inputs$maps, window)
  sites <- sites_of_image(blank_image(image), NULL, window)
  sites <- lapply(sites[c("x", "y")], `[`, !is.na(look_up(image, sites)))
  others <- inputs$maps[!names(inputs$maps) %in% names(response)]
  kept <- native_sites(list(sites), list(image), others)[[1L]]
  sites <- lapply(sites, `[`, kept %||% TRUE)
  # Between its stations a map is smoother than at them, so it is shifted as their values.
  measured <- if (!is.null(kept)) from_same_stations(others, image)
  list(
    sites = sites, columns = lapply(measured, look_up, sites), window = window,
    image = if (is.null(kept)) blank_image(image)
  )
}

check_maps_cover <- function(maps, window) {
  for (name in names(maps)) check_covers_window(maps[[name]], window$owin, name)
}

# The blank image of the lattice on which the sites lie, or NULL.
spot_image <- function(sites) {
  lattice <- find_spot_lattice(sites)
  if (!is.null(lattice)) spot_imager(sites, lattice)(sites, list(0))[[1L]]
}

# The centres of the pixels that may reach into the window.
pixels_around <- function(image, window) {
  steps <- lattice_of(image) %||% pixel_steps(image)
  margin <- rep(abs(steps[3:4]) + abs(steps[5:6]), each = 2L) * c(-1, 1)
  around <- prepare_window(rectangle(frame_of(window) + margin, "window"))
  sites_of_image(blank_image(image), NULL, around)[c("x", "y")]
}

#' The carrier of a model whose terms are all maps, read at the sites of a table
#'
#' @param model List, as `read_model()` returns it but for the carrier.
#' @param table Data frame: its variables at the sites.
#' @noRd
carrier_of_maps <- function(model, table) {
  predictor <- model$predictor
  maps <- predictor$maps
  image <- finest_map(maps)
  places <- pixels_around(image, model$window$owin)
  there <- variables_at(places, maps, axes = predictor$axes)
  complete <- which(stats::complete.cases(there))
  # The term is evaluated at the sites and the pixels together. If its values at the sites then
  # change, it depends on the other rows, as scale() does.
  rows <- c(seq_len(nrow(table)), rep(1L, length(complete)))
  both <- lapply(table, `[`, rows)
  for (name in names(there)) {
    both[[name]][-seq_len(nrow(table))] <- there[[name]][complete]
  }
  design <- design_of(predictor, list2DF(both))
  gaps <- abs(design[seq_len(nrow(table)), , drop = FALSE] - model$design)
  same <- apply(gaps, 2L, max) <= 1e-8 * apply(abs(model$design), 2L, max)
  changed <- unique(model$assign[!same %in% TRUE])
  if (length(changed) > 0L) {
    abort(
      "input", "The term ", quoted(model$labels[changed]), " of `formula` depends on the ",
      "other sites' values, so it is no map. Write its breaks or its centre as numbers."
    )
  }
  design <- unname(design)[nrow(table) + match(seq_along(places$x), complete), , drop = FALSE]
  list(image = image, sites = places, design = design)
}
