# The model of a response at sites, or at a raster's pixels.

#' @param points A layer of points with the variables of `data`, or NULL.
#' @param inputs List of the `terms`, the `maps` that they use, the `layers` from which those come,
#'   and the user's `window`.
#' @param family A family.
#' @noRd
sites_model <- function(points, inputs, family) {
  terms <- inputs$terms
  maps <- inputs$maps
  placed <- if (is.null(points)) raster_sites(inputs) else table_sites(points, inputs)
  local <- intersect(names(placed$columns), all.vars(stats::delete.response(terms)))
  if (!any(all.vars(terms[[2L]]) %in% c(names(placed$columns), names(maps)))) {
    abort(
      "input", "The response of `formula` is no column of `data`, no map and no point pattern. ",
      "Check its name; `x` and `y` are the coordinates."
    )
  }
  table <- variables_at(placed$sites, maps, placed$columns)
  frame <- complete_frame(terms, table)
  known <- attr(frame, "known")
  warn_about_missing(sum(!known), "site", frame)
  design <- checked_design(frame)
  sites <- lapply(placed$sites[c("x", "y")], `[`, known)
  image <- placed$image %||% if (length(local) > 0L) spot_image(sites)
  described <- if (is.null(image)) {
    describe_terms(frame, design, names(maps), local)
  } else {
    describe_terms(frame, design, c(names(maps), local), NULL)
  }
  carrier <- list(image = image, sites = sites)
  if (is.null(image)) {
    used <- maps[names(maps) %in% all.vars(stats::delete.response(terms))]
    carrier <- list(image = finest_map(used))
    carrier$sites <- pixels_around(carrier$image, placed$window$owin)
    carrier$design <- design_elsewhere(
      frame, design, table[known, ], carrier$sites, used, c(described, list(local = local))
    )
  }
  c(
    list(sites = sites, window = placed$window, family = family, carrier = carrier), described,
    glm_equations(frame, design, family)
  )
}

table_sites <- function(points, inputs) {
  # A vector beside the formula, with a value for each row, is as good as a column.
  columns <- as.list(points$marks)
  for (name in setdiff(all.vars(inputs$terms), c(names(columns), names(inputs$maps), "x", "y"))) {
    value <- get0(name, environment(inputs$terms))
    if (is.atomic(value) && is.null(dim(value)) && length(value) == length(points$x)) {
      columns[[name]] <- value
    }
  }
  columns <- columns[names(columns) %in% all.vars(inputs$terms)]
  if (!all(vapply(columns, function(column) is.atomic(column) && is.null(dim(column)), NA))) {
    abort("input", "`formula` uses a column of `data` that is a matrix or a list. Split it up.")
  }
  for (name in names(Filter(is.character, columns))) {
    refuse_text_numbers(columns[[name]], name, "data")
  }
  labelled <- vapply(columns, function(column) is.character(column) || is.factor(column), NA)
  columns[labelled] <- Map(as_types, columns[labelled], names(columns)[labelled])
  points["marks"] <- list(if (length(columns) > 0L) list2DF(columns))
  window <- prepare_window(
    choose_window(inputs$window, list(points), inputs$layers, bounding_window)
  )
  check_maps_cover(inputs$maps, window)
  points <- crop_to_window(points, window$pointer)
  list(sites = points, columns = points$marks, window = window)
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
  list(sites = sites, window = window, image = blank_image(image))
}

check_maps_cover <- function(maps, window) {
  for (name in names(maps)) check_covers_window(maps[[name]], window$owin, name)
}

# Its grid, with numbers in every pixel.
blank_image <- function(image) {
  image$v <- array(0, image$dim)
  image$type <- "real"
  image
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

#' The design at other places, where its mapped columns are NA if a map is
#'
#' @param frame,design,table The model's frame, its matrix and its variables at the sites.
#' @param places List of `x` and `y`.
#' @param maps Named list of images.
#' @param described List from `describe_terms()`, with the `local` variables.
#' @noRd
design_elsewhere <- function(frame, design, table, places, maps, described) {
  terms <- stats::delete.response(attr(frame, "terms"))
  there <- variables_at(places, maps)
  complete <- which(stats::complete.cases(there))
  # The sites come first, which shows whether a term means the same beside other rows.
  rows <- c(seq_len(nrow(table)), rep(1L, length(complete)))
  both <- lapply(table, `[`, rows)
  for (name in setdiff(names(there), described$local)) {
    both[[name]][-seq_len(nrow(table))] <- there[[name]][complete]
  }
  wider <- in_formula(stats::model.frame(terms, list2DF(both), na.action = stats::na.pass))
  for (name in intersect(names(Filter(is.factor, frame)), names(wider))) {
    wider[[name]] <- factor(wider[[name]], levels(frame[[name]]))
  }
  matrix <- in_formula(stats::model.matrix(terms, wider, attr(design, "contrasts")))
  gaps <- abs(matrix[seq_len(nrow(table)), , drop = FALSE] - design)
  same <- apply(gaps, 2L, max) <= 1e-8 * apply(abs(design), 2L, max)
  changed <- unique(described$assign[described$mapped & !same %in% TRUE])
  if (length(changed) > 0L) {
    abort(
      "input", "The term ", quoted(described$labels[changed]), " of `formula` depends on the ",
      "other sites' values, so it is no map. Write its breaks or its centre as numbers."
    )
  }
  matrix[!is.finite(matrix)] <- NA
  unname(matrix)[nrow(table) + match(seq_along(places$x), complete), , drop = FALSE]
}

glm_equations <- function(frame, design, family) {
  response <- stats::model.response(frame)
  offset <- stats::model.offset(frame) %||% numeric(nrow(design))
  if (is.factor(response) && identical(levels(response), c("FALSE", "TRUE"))) {
    response <- as.double(response == "TRUE")
  }
  if (is.factor(response) && (nlevels(response) > 2L || !grepl("binomial", family$family))) {
    abort(
      "input", "The response of `formula` holds categories. Give numbers, or two categories with ",
      "family = binomial()."
    )
  }
  linear <- family$family == "gaussian" && family$link == "identity" && !is.matrix(response)
  fit_glm <- function(columns) {
    tryCatch(
      suppressWarnings(
        stats::glm.fit(design[, columns, drop = FALSE], response, offset = offset, family = family)
      ),
      error = function(condition) {
        abort(
          "model", "`family` ", family$family, " cannot be fitted to this response: ",
          conditionMessage(condition), ". Check its values, or use another family."
        )
      }
    )
  }
  full <- fit_glm(seq_len(ncol(design)))
  observed <- unname(full$y)
  weights <- unname(full$prior.weights)
  check_glm(full)
  list(
    linear = linear,
    start = function(columns) {
      if (linear) numeric(length(columns)) else unname(fit_glm(columns)$coefficients)
    },
    linearise = function(coefficients, columns) {
      predictor <- drop(design[, columns, drop = FALSE] %*% coefficients) + offset
      fitted <- family$linkinv(predictor)
      precision <- suppressWarnings(sqrt(weights / family$variance(fitted)))
      list(
        fitted = fitted, residuals = (observed - fitted) * precision, design = design,
        scale = family$mu.eta(predictor) * precision
      )
    }
  )
}

# `fit` is from glm.fit().
check_glm <- function(fit) {
  left <- max(abs(fit$y - fit$fitted.values))
  if (left <= 1e-9 * diff(range(fit$y))) {
    abort(
      "sparse", "The terms of `formula` determine the response, which leaves nothing to test ",
      "against. Remove the term that repeats it."
    )
  }
  # Weights vanish where a coefficient runs off to infinity.
  weights <- fit$weights[fit$prior.weights > 0]
  bounded <- grepl("binomial|poisson", fit$family$family)
  if (!fit$converged || bounded && min(weights) < 1e-7 * max(weights)) {
    warn(
      "model", "The fit runs towards an infinite coefficient, as when a category has only zeros. ",
      "Do not trust its estimate or interval; merge such categories, or remove the term."
    )
  }
}
