# Tables of formats 1 to 3. The other results need no migration: their methods do without the
# fields that a recipe has since gained, and before format 3 without any recipe.

#' The details of an earlier table, in the present format
#'
#' @param about List: the table's attribute.
#' @noRd
migrate_about <- function(about) {
  if (about$format == 3L) {
    about$recipe <- recipe_from_3(about$recipe, about[["design"]] %||% about[["study"]])
    if (!is.null(about[["study"]])) about$study$recipe$revision <- about$recipe$revision
    return(about)
  }
  # A cohort's subjects were called its design.
  names(about)[names(about) == "design"] <- "subjects"
  if (!is.null(about$details)) about <- cohort_from_2(about)
  if (is.null(about[["study"]])) {
    return(about)
  }
  old <- if (about$format == 1L) study_from_1(about$study) else about$study
  unit <- only_unit(old)
  request <- request_from_2(old$method, unit, about)
  recipe <- recipe_from_2(old, request, about$format)
  migrated <- list(
    request = request, recipe = recipe, design = design_from_2(unit, recipe),
    study = new_study(recipe, old$units), statistic = recipe$statistic,
    background = unit$background[background_arguments], unit = unit$window$owin$units
  )
  replace(about, names(migrated), migrated)
}

#' The design of a table whose values were whitened in R
#'
#' Its study has lost what was allowed for, but has what that left of the values.
#'
#' @param about List from `stored_about()`.
#' @noRd
values_from_3 <- function(about) {
  unit <- with_pointer(only_unit(about$study))
  sites <- unit$layers[[which.max(layer_sizes(unit$layers))]][c("x", "y")]
  key <- function(points) complex(real = points$x, imaginary = points$y)
  adjusted <- is_adjusted(about$recipe)
  fixed <- lapply(unit$layers, function(layer) {
    left <- layer$filtered
    values <- if (!adjusted || is.list(left) && is.null(left$own)) {
      layer$values
    } else if (is.list(left)) {
      left$residuals
    } else {
      look_up(with_values(unit$images[[1L]], left), layer)
    }
    rows <- if (identical(key(layer), key(sites))) TRUE else match(key(sites), key(layer))
    list(values = values[rows])
  })
  moving <- lapply(unit$images, function(image) {
    native <- attr(image, "native")
    read <- function(values) look_up(with_values(image, values + 0 * image$v), sites)
    left <- if (adjusted && !is.null(native$filtered)) read(native$filtered) else read(image$v)
    if (adjusted && !is.null(native$brought)) left <- native$brought[left + 1]
    list(values = left, image = image)
  })
  request <- vary_request(about$request, from = NULL, to = NULL)
  design_of_variables(unit$window, sites, fixed, moving, about$recipe$background$nuisance, request)
}

# Format 2 ----------------------------------------------------------------------------------------
# It kept a prepared study: a `method`, a `seed` and one unit.

# A cohort kept its images' and subjects' effects at the largest distance alone.
cohort_from_2 <- function(about) {
  as_columns <- function(parts) {
    for (name in intersect(names(parts), c("effect", "std.error"))) {
      parts[[name]] <- cbind(unname(parts[[name]]))
    }
    parts
  }
  about$measured <- max(about$r)
  about$details <- lapply(about$details, function(pair) {
    replace(pair, c("images", "subjects"), lapply(pair[c("images", "subjects")], as_columns))
  })
  about
}

request_from_2 <- function(method, unit, about) {
  without_data(vary_request(
    new_request(threads = 1),
    method = method$name, nshifts = about$most, radius = method$radius, r = method[["r"]],
    statistic = method$fun, alternative = method$alternative, alpha = method$alpha,
    correction = method$correction, bandwidth = method$bandwidth, shifts = method$shifts,
    engine = method$engine %||% "auto", trend = unit$background$trend, adjust = about$adjust
  ))
}

recipe_from_2 <- function(study, request, format) {
  method <- study$method
  unit <- only_unit(study)
  background <- list(
    trend = request$trend, among = if (!is.null(unit$background$among)) TRUE,
    nuisance = unit$background$nuisance %||% if (isTRUE(method$adjusted)) "nuisance"
  )
  new_recipe(
    method$kind, method$name, method$statistic, method$edge, request, request, background,
    plan_shifts(NULL, request, request), request$r,
    units = list(list(seed = study$seed, cell = unit$cell, tiling = unit$tiling, sample = NULL)),
    seed = study$seed, revision = earlier_revision(counters_of(method$name, study), format)
  )
}

# NULL unless the unit still has the data as they were read: fields were filtered, and `nuisance`
# and `pcf` were kept only as tables of values.
design_from_2 <- function(unit, recipe) {
  if (recipe$kind != "patterns" || is_adjusted(recipe) || edge_of(recipe)$modelled) {
    return(NULL)
  }
  around <- if (!is.null(recipe$background$among)) {
    list(places = unit$background$places, members = lapply(unit$layers, `[[`, "at"))
  }
  read <- new_unit(
    unit$window, lapply(unit$layers, `[`, c("x", "y")), found = unit$found, lattice = unit$lattice,
    oblique = unit$oblique, crowded = unit$crowded, surroundings = around
  )
  types <- names(unit$layers)
  new_design("patterns", list(read), new_pairs(types, types, crossed = FALSE))
}

# Format 1 ----------------------------------------------------------------------------------------
# Its study is one flat list, which becomes one of format 2.

study_from_1 <- function(old) {
  spec <- old$spec
  own <- is.function(old$statistic)
  method <- list(
    kind = old$kind, name = old$method, statistic = if (own) "function" else old$statistic,
    edge = spec$edge, r = spec[["r"]], fun = if (own) old$statistic, alternative = old$alternative,
    alpha = spec$alpha, correction = spec$correction, engine = spec$engine,
    bandwidth = spec$bandwidth, radius = old$request$radius, shifts = old$request[["shifts"]],
    adjusted = old$adjusted
  )
  edge <- edge_of(method)
  window <- prepare_window(old$window, old$window_spec$points)
  unit <- if (old$kind == "patterns") {
    quietly(unit_under(pattern_unit(spec$patterns, window), edge))
  } else {
    new_unit(window, spec$sites, old$images, old$sizes)
  }
  unit <- new_run_unit(
    unit, spec$cell, step = old$request$step * !unit$oblique, support = old$request$support,
    spots = if (old$kind == "covariate" && !edge$fair) spots_of_points(unit)
  )
  list(method = method, units = list(unit), seed = spec$seed)
}
