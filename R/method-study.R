# All that a method must prepare before Rust can shift. The outcome is a study, which is the recipe
# with its prepared units. No random number of R is drawn.

#' The study of a design under a recipe
#'
#' @param design List from `new_design()`.
#' @param recipe List from `plan_recipe()`.
#' @param probes List of `x` and `y`, or NULL: further points at which a background is wanted.
#' @noRd
prepare_study <- function(design, recipe, probes = NULL) {
  new_study(recipe, over_units(design, function(unit, i) {
    own <- recipe$units[[i]]
    unit <- new_run_unit(unit_under(unit, edge_of(recipe)), own$cell, own$tiling)
    unit <- test_family(recipe)$prepare(unit, recipe, own$sample %||% probes)
    unit <- with_shifts(unit, recipe, own$seed)
    remark_on_plan(unit$plan, recipe$shifts$count)
    unit[c("given", "surroundings", "nuisance", "at", "rasters")] <- list(NULL)
    if (is_cohort(design)) without_pointer(unit) else unit
  }))
}

new_study <- function(recipe, units) {
  fits <- function(unit) {
    is.null(unit) || identical(names(unit$layers), names(unit$sizes)) &&
      is.null(unit$images) == (recipe$kind %in% c("patterns", "neighbours", "values"))
  }
  if (is.null(statistic_of(recipe)) || length(units) == 0L || !all(vapply(units, fits, NA))) {
    abort("internal", "A study's recipe and units do not fit together. Please report this.")
  }
  list(recipe = recipe, units = units)
}

#' A copy of a design's unit, with room for what a method adds to it
#'
#' @param unit List from `new_unit()`.
#' @param cell,step Two numbers each: the lattice engine's cell, and what drawn shifts are multiples
#'   of (0 for an axis that is free).
#' @param tiling,background The cells of a residual test, as a lattice, and what it allows for: see
#'   `add_background()`.
#' @param spots List of `x` and `y`: the only places where points tested against a map can lie.
#' @param support A window's spec, by which overlaps are judged where the images have gaps.
#' @param plan List: the shifts, from `with_shifts()`.
#' @noRd
new_run_unit <- function(unit, cell = NULL, tiling = NULL, step = c(0, 0), spots = NULL,
                         support = NULL, background = NULL, plan = NULL) {
  c(unit, list(
    cell = cell, tiling = tiling, step = step, spots = spots, support = support,
    background = background, plan = plan
  ))
}

prepare_patterns <- function(unit, recipe, sample) {
  unit <- statistic_of(recipe)$prepare(unit, recipe, sample)
  if (is.null(unit$tiling)) unit$step <- shift_step(unit)
  unit
}

# Shifts move rounded points onto their own grid, and binned points by whole cells.
shift_step <- function(unit) {
  rounding <- unit$found$step
  if (any(rounding > 0) && !on_spots(unit)) {
    steps <- paste(unique(number(rounding[rounding > 0])), collapse = " and ")
    aside("The coordinates are rounded to ", steps, ", so random shifts are multiples of that.")
  }
  if (unit$oblique) c(0, 0) else ifelse(rounding > 0, rounding, unit$cell %||% 0)
}

prepare_fields <- function(unit, recipe, sample) {
  unit["support"] <- list(shift_support(unit$images, unit$window, recipe))
  of_points <- recipe$kind == "covariate"
  if (of_points && !edge_of(recipe)$fair) {
    unit["spots"] <- list(unit$surroundings$places %||% spots_of_points(unit))
  }
  unit <- at_native_sites(unit, recipe)
  if (!of_points && is_adjusted(recipe)) {
    unit$layers <- lapply(unit$layers, field_residuals, unit$nuisance$images)
  }
  unit <- statistic_of(recipe)$prepare(unit, recipe, sample)
  unit$layers <- lapply(unit$layers, known_sites)
  unit$step <- unit$cell %||% unit$step
  unit
}

# Where much of the window has no values, overlaps are judged by the part that has.
shift_support <- function(images, window, recipe) {
  gappy <- edge_of(recipe)$overlaps && is.null(recipe$shifts$given) &&
    all(vapply(images, function(image) anyNA(image$v), NA))
  if (!gappy) {
    return(NULL)
  }
  probes <- spatstat.geom::as.mask(spatstat.geom::Frame(window$owin), dimyx = 192L)
  centres <- pixel_centres(probes)
  inside <- in_window(centres, window$pointer)
  gaps <- lapply(images, function(image) is.na(image$v))
  alike <- !is.null(lattice_of(images[[1L]])) & duplicated(gaps)
  has_value <- function(image) !is.na(look_up(image, centres))
  known <- inside & Reduce(`|`, lapply(images[!alike], has_value))
  # Probes are grouped in blocks, so that single missing pixels do not count as gaps.
  block <- rep(seq_len(64L), each = 3L)
  blocks <- unname(t(rowsum(t(rowsum(matrix(known + 0, 192L), block)), block)) > 0)
  if (!any(known) || 9 * sum(blocks) > 0.9 * sum(inside)) {
    return(NULL)
  }
  list(type = "mask", frame = frame_of(probes), inside = blocks, ny = 64, points = 0)
}

#' A unit with its plan of shifts. Those of a smaller count are the first of a larger one's.
#'
#' @param unit List from `new_run_unit()`.
#' @param recipe List from `plan_recipe()`.
#' @param seed Whole number.
#' @noRd
with_shifts <- function(unit, recipe, seed) {
  shifts <- recipe$shifts
  spec <- list(
    edge = recipe$edge, radius = shifts$radius, shifts = shifts$given, nshifts = shifts$count,
    step = unit$step, seed = seed, lattice = unit$tiling %||% if (on_spots(unit)) unit$lattice,
    distinct = if (!is.null(unit$tiling) && shifts$distinct) TRUE,
    window = if (is.null(unit$support)) window_of(unit) else native_window(unit$support)
  )
  plan <- native_threaded("plan", spec, 1, no_progress)
  replace(unit, "plan", list(c(plan, list(given = if (!is.null(shifts$given)) TRUE))))
}

remark_on_plan <- function(plan, nshifts) {
  if (is.null(plan$given) && nrow(plan$shifts) < nshifts) {
    note(
      "Only ", counted(nrow(plan$shifts), "different shift"), " of whole cells can be drawn. A ",
      "shorter `r` or a larger `radius` gives more."
    )
  }
  if (plan$rejected > 0 && is.null(plan$given)) {
    aside(
      "Shifts that keep under a quarter of the window were drawn again (",
      round(100 * plan$rejected / (plan$rejected + nrow(plan$shifts))), "% of the draws)."
    )
  } else if (plan$rejected > 0) {
    warn(
      "dropped", "Left out of `shifts` for keeping under 5% of the window: ",
      counted(plan$rejected, "shift"), "."
    )
  }
}

# What Rust reads of a study and one of its units.
native_spec <- function(study, unit = only_unit(study)) {
  recipe <- study$recipe
  layers <- if (is.null(unit$images)) {
    list(patterns = unit$layers)
  } else {
    list(sites = unit$layers, fields = lapply(unit$images, raster_spec))
  }
  c(
    layers, recipe[c("edge", "alpha", "r", "correction", "engine")],
    edge_of(recipe)$spec(recipe, unit$plan),
    list(
      statistic = statistic_of(recipe)$native, alternative = recipe$side, seed = study$recipe$seed,
      window = window_of(unit), plan = unit$plan, cell = unit$cell, lattice = unit$lattice,
      spots = unit$spots, tiling = unit$tiling, background = unit$background,
      measurements = unit[["measurements"]], contact = recipe[["contact"]],
      measured_at = if (!is.null(unit[["sites"]])) {
        c(unit$sites, list(screened = if (recipe$shifts$sequential) TRUE))
      }
    )
  )
}

# The study cut down to fixed layer `i` and moving layer `j`.
select_pair <- function(study, i, j) {
  unit <- only_unit(study)
  if (is.null(unit$images)) i <- c(i, j) else unit$images <- unit$images[j]
  unit[c("layers", "sizes")] <- list(unit$layers[i], unit$sizes[i])
  if (!is.null(unit[["sites"]])) unit$sites$unmoved <- 1L
  list(recipe = recipe_of_pair(study$recipe, unit), units = list(unit))
}

#' The recipe for one pair of a study
#'
#' @param recipe List from `plan_recipe()`.
#' @param unit List: the unit of that pair alone.
#' @noRd
recipe_of_pair <- function(recipe, unit) {
  if (!any(are_classes(unit$images)) || identical(statistic_of(recipe)$kinds, "classes")) {
    return(recipe)
  }
  sites <- unit$layers[[1L]]
  if (recipe$kind == "covariate") sites$values <- NULL
  replace(recipe, c("statistic", "method"), list(class_statistic_of(sites), recipe$edge))
}
