# Values on cells against the values, the type or the points within r of them.

# `name` and `scale` are as for `new_statistic()`. Only the effect of two values is a correlation.
statistic_neighbours <- function(name, scale) {
  new_statistic(
    name, "products of each cell's residual with those of its neighbours", "neighbours",
    label = "effect", native = "neighbours", symbol = "neighbours", methods = "neighbours",
    edges = function(edge) edge$name == "count",
    scale = scale, variance = "each cell's noise and patches, given its neighbours",
    curve = list(
      label = "correlation between neighbours within r", tested = TRUE, reach = "within",
      centre = "no relation", left_out = "there are fewer than 5 pairs"
    ),
    distances = distances_of_values, cells = neighbour_bins, inspect = inspect_neighbours,
    finish = finish_neighbours, describe = describe_neighbours, null = describe_cell_null,
    tabulate = in_units_of_values
  )
}

# The default distances, in multiples of the cells' spacing.
neighbour_spacings <- c(1.5, 3, 4.5, 7.5)

neighbour_defaults <- function(window, spacing, contact) {
  longest <- max(default_distances(window))
  reach <- if (spacing > 0) min(max(neighbour_spacings) * spacing, longest) else longest
  contact + neighbour_spacings / max(neighbour_spacings) * reach
}

# The images of a cohort share the distances that suit the median one.
shared_neighbour_distances <- function(design, contact) {
  spacings <- unlist(lapply(design$units, function(unit) unit$measurements$spacing))
  neighbour_defaults(design$window, stats::median(spacings), contact %||% 0)
}

#' The distances to test
#'
#' @param r Numeric vector: the user's, or NULL.
#' @param unit List from `new_unit()`.
#' @param recipe A draft of the recipe.
#' @param ... Not used.
#' @noRd
distances_of_values <- function(r, unit, recipe, ...) {
  contact <- recipe$contact %||% 0
  r <- r %||% neighbour_defaults(unit$window$owin, unit$measurements$spacing, contact)
  if (max(r) <= contact) {
    abort(
      "argument", "`r` must reach beyond ", if (contact > 0) "`contact`" else "zero",
      ". Use a longer one."
    )
  }
  if (max(r) > window_side(unit$window$owin) / 2) {
    abort(
      "argument", "`r` and `contact` must stay below ", number(window_side(unit$window$owin) / 2),
      ", half the window's side, or no shift could part the neighbours. Use shorter ones."
    )
  }
  if (any(r > 0 & r <= contact)) note("Distances up to `contact` are left out of `r`.")
  r[r > contact]
}

# The shifts show only the noise, so their bins need not be finer than one to a cell.
fewest_bins <- 2^14

neighbour_bins <- function(unit, recipe) {
  area <- window_area(unit$window$owin)
  side <- min(
    max(sqrt(area / unit$measurements$count), max(recipe$r) / 5), sqrt(area / fewest_bins)
  )
  spec <- list(window = window_of(unit), r = recipe$r, side = side * (1 + 1e-6))
  tiling <- native("cells", spec)$tiling
  check_shifts_leave_cell(recipe$shifts, tiling, unit$window$owin)
  list(tiling = tiling)
}

#' Why some layers cannot be tested, or ""
#'
#' @param layers List from `measurements_of()`.
#' @param fewest Number: the cells that must have a value other than zero.
#' @noRd
value_problems <- function(layers, fewest) {
  varying <- vapply(layers, function(layer) as.double(layer$varying), 0)
  of_values <- vapply(layers, function(layer) layer$role == "value", NA)
  ifelse(varying >= fewest, "", paste0(
    "Too few points: \"", names(layers), "\" has ", whole(varying),
    ifelse(of_values, " that are not zero", ""), "."
  ))
}

# What the null hypothesis of a unit of values allows for.
cell_background <- function(study, ...) {
  measured <- only_unit(study)$measurements
  c(measured[c("by_type", "among")], study$recipe$background["nuisance"], study$recipe["contact"])
}

inspect_neighbours <- function(study, spec) {
  unit <- only_unit(study)
  problems <- value_problems(unit$layers, 1)
  if (any(nzchar(problems))) abort("sparse", max(problems), " Check its values.")
  list(
    settings = list(
      cell = cell_sides(unit$tiling), estimator = "background", background = cell_background(study),
      sites = lapply(names(unit$layers), layer_points, unit),
      scale = if (unit$layers[[2L]]$role != "value") unit$layers[[1L]]$scale
    ),
    unranked = "they leave hardly any neighbours"
  )
}

#' Puts the curve of a value against a type in the value's own unit
#'
#' @param result List: the test's result.
#' @param found List from Rust.
#' @noRd
finish_neighbours <- function(result, found) {
  scale <- result$settings[["scale"]] %||% c(mean = 0, sd = 1)
  in_unit <- function(effects) scale[["mean"]] + scale[["sd"]] * effects
  result$envelope$expected <- 0
  columns <- c("observed", "expected", "low", "high")
  result$envelope[columns] <- lapply(result$envelope[columns], in_unit)
  result$envelope$pairs <- found$verdict$bands$unit
  result[c("values", "observed", "expected")] <- lapply(
    result[c("values", "observed", "expected")], in_unit
  )
  result$statistic[] <- result$observed
  names(result$statistic) <- if (is.null(result$settings[["scale"]])) "correlation" else "mean"
  result$data$points <- result$settings$sites
  result$settings$sites <- NULL
  result
}

describe_neighbours <- function(x) {
  at <- x$envelope[peak_of(x), ]
  within <- c("within ", length_text(x, number(at$r)))
  interval <- c(describe_interval(x, number), ", over ", counted(at$pairs, "pair"), ".")
  outside <- x$r[x$envelope$outside != 0]
  c(
    if (is.null(x$settings[["scale"]])) {
      c("Between neighbours ", within, " the correlation is ", number(x$effect), interval)
    } else {
      c(
        "The mean ", within, " of ", x$data$labels[[2L]], " is ", number(x$observed, 4L),
        ", against ",
        number(x$expected, 4L), " overall: a difference of ", number(x$effect),
        " standard deviations", interval
      )
    },
    if (length(outside) > 0L) {
      c(" The curve leaves the envelope at ", length_text(x, toString(number(outside))), ".")
    }
  )
}

describe_cell_null <- function(background, labels, unit) {
  allowed <- c(
    if (isTRUE(background$by_type)) "the cell's type", background$nuisance,
    if (isTRUE(background$among)) "the crowding of all the cells"
  )
  paste(collapse = "", c(
    "What ", labels[[1L]], " shows at a point is independent of ", labels[[2L]],
    " at the other points around it",
    if (!is.null(background$contact)) {
      c(", beyond ", number(background$contact), " ", unit_text(unit))
    },
    if (length(allowed) > 0L) c(", given ", paste(allowed, collapse = " and ")), "."
  ))
}

#' The types and the values that the layers of some pairs stand for
#'
#' @param pairs Data frame with the layers' names `x` and `y`.
#' @param study List from `prepare_study()`.
#' @noRd
name_value_pairs <- function(pairs, study) {
  layers <- do.call(c, unname(lapply(study$units, `[[`, "layers")))
  part <- function(name, side) pooled(layers[pairs[[side]]], name)
  data.frame(
    x = part("type", "x"), y = part("type", "y"), x_value = part("value", "x"),
    y_value = part("value", "y")
  )
}

#' A table of tests in which values against a type are in their own units
#'
#' @param table Data frame: the rows of rs_pairs().
#' @param evidence List from `evidence_on_pairs()`.
#' @noRd
in_units_of_values <- function(table, evidence) {
  if (anyNA(table$y_value)) {
    scales <- vapply(only_unit(evidence$study)$layers[evidence$table$i], `[[`, numeric(2L), "scale")
    table[c("observed", "expected")] <- lapply(table[c("observed", "expected")], function(effects) {
      unname(scales[1L, ] + scales[2L, ] * effects)
    })
  }
  table
}
