# The planner turns a design and a request into a recipe. It runs no test.

#' The recipe for a design, with those of the tests that go with it
#'
#' @param design List from `new_design()`.
#' @param request List from `new_request()`.
#' @param like A recipe for the same design, whose seeds are taken over. NULL draws new ones.
#' @return A recipe. For two patterns, `detrended` is that of the second answer, and `fallback` that
#'   of the pairs of a table which are too sparse for the first.
#' @noRd
plan_recipe <- function(design, request, like = NULL) {
  recipe <- plan_test(design, request, like)
  if (design$kind == "patterns") {
    recipe[c("detrended", "fallback")] <- list(
      plan_detrended(design, request, recipe), plan_fallback(design, request, recipe)
    )
  }
  with_decisions(recipe, design, request)
}

#' The recipe of one test
#'
#' @param design,request,like As for `plan_recipe()`.
#' @noRd
plan_test <- function(design, request, like = NULL) {
  asked <- in_data_unit(request, design$window$units)
  of_patterns <- design$kind == "patterns"
  grouped <- is_compared(design$subjects)
  background <- plan_background(design, asked$trend)
  r <- asked[["r"]] %||% if (of_patterns) {
    usual_distances(design, background$trend)
  } else if (design$kind == "neighbours" && is_cohort(design)) {
    shared_neighbour_distances(design, asked$contact)
  }
  chosen <- if (of_patterns) {
    pattern_method(design, request, background, r)
  } else {
    field_method(design, request)
  }
  if (design$kind == "values") r <- scale_radii(design, chosen$method)
  if (request$method == "auto" && chosen$method == "G_count") request <- sided_as_k(request)
  substitute <- if (of_patterns) substitute_method(design, chosen, r, request$min_points)
  if (!is.null(substitute)) {
    unneeded <- if (is.null(request$shifts)) list() else list(radius = NULL)
    changes <- c(list(request, method = substitute, bandwidth = NULL, pcf = NULL), unneeded)
    return(plan_test(design, do.call(vary_request, changes), like))
  }
  draft <- new_recipe(
    design$kind, chosen$method, chosen$statistic, chosen$edge, request, asked, background,
    plan_shifts(design, request, asked), r,
    permutations = if (grouped) request$nshifts %||% c(999, 9999),
    pcf = if (!is.null(request$pcf)) tabulate_given_pcf(request$pcf, design$units[[1L]]),
    revision = revision_of(chosen$method, design)
  )
  if (draft$side != "two.sided" && nlevels(design$subjects$group) > 2L) {
    abort("argument", "`alternative` must be \"two.sided\" for more than two groups. Remove it.")
  }
  seeds <- if (is_cohort(design) && is.null(like)) image_seeds(design)
  planned <- over_units(design, function(unit, i) {
    check_edge(edge_of(draft), request$method, asked, given_window(unit))
    own <- withCallingHandlers(
      plan_unit(unit, draft, given = !is.null(asked$r) || is_cohort(design)),
      randshift_error_argument = function(condition) {
        if (is_cohort(design) && all(lengths(asked) == 0L)) refuse_odd_window(unit, design$window)
      }
    )
    c(own, list(seed = like$units[[i]]$seed %||% seeds[[i]] %||% draw_seed()))
  })
  shared <- Reduce(intersect, lapply(planned[lengths(planned) > 0L], `[[`, "r"))
  replace(draft, c("r", "units", "seed"), list(
    if (is.null(draft$fun)) shared else asked$r,
    lapply(planned, `[`, c("seed", "cell", "tiling", "sample")),
    like$seed %||% if (is_cohort(design)) draw_seed() else planned[[1L]]$seed
  ))
}

# Drawn in the order of the images' names, so that the order in which they came does not matter.
image_seeds <- function(design) {
  drawn <- name_order(levels(design$subjects$image))
  drawn <- drawn[lengths(design$units)[drawn] > 0L]
  replace(vector("list", length(design$units)), drawn, lapply(drawn, function(i) draw_seed()))
}

#' Refuses an image that the distances of its cohort do not suit, though the user set none
#'
#' @param unit List from `new_unit()`.
#' @param typical An `owin`: the window of the median image.
#' @noRd
refuse_odd_window <- function(unit, typical) {
  abort(
    c("design", "argument"), "Its window is ", number(max(sides_of(given_window(unit)))),
    " across and that of the median image ", number(max(sides_of(typical))), ", so no distances ",
    "suit both. Check its units, or leave it out."
  )
}

plan_background <- function(design, trend) {
  unit <- first_unit(design)
  nuisance <- unit$nuisance
  list(
    trend = trend_distance(trend, if (is_cohort(design)) design$window else unit$window$owin),
    among = if (!is.null(unit$surroundings$places)) TRUE,
    nuisance = if (!is.null(nuisance)) names(nuisance$terms %||% nuisance$images) %||% "nuisance"
  )
}

# The curves in the first round of a sequential test.
first_round <- 200

# Where subjects are compared, and in a table of values, the shifts give only standard errors.
shifts_for_errors <- 199

#' The shifts of a recipe
#'
#' @param design,request As for `plan_recipe()`.
#' @param asked List from `in_data_unit()`.
#' @return The `count` that is drawn first; whether more follow in `sequential` rounds, and the
#'   `most` that the user allows; their `radius`, or the shifts that were `given`; and whether
#'   shifts by whole cells must be `distinct`.
#' @noRd
plan_shifts <- function(design, request, asked) {
  most <- nrow(asked$shifts) %||% request$nshifts %||% if (!request$sequential) 999
  if (identical(design$kind, "values")) most <- most %||% shifts_for_errors
  if (is_compared(design$subjects)) most <- shifts_for_errors
  list(
    count = if (request$sequential) min(most, first_round - 1) else most,
    sequential = request$sequential, most = most, radius = asked$radius, given = asked$shifts,
    distinct = !is_cohort(design)
  )
}

#' What depends on the unit: its distances `r`, its `cell` or `tiling`, and its `sample`
#'
#' @param unit List from `new_unit()`.
#' @param draft A recipe that lacks only these and its seeds.
#' @param given Flag: the distances are not this unit's default.
#' @noRd
plan_unit <- function(unit, draft, given) {
  statistic <- statistic_of(draft)
  unit <- unit_under(unit, edge_of(draft))
  if (is.null(unit$images)) {
    draft$r <- statistic$distances(draft$r, unit, draft, given)
    check_limit(draft$shifts$count * length(draft$r), "values", "nshifts * length(r)")
  }
  cells <- if (is.null(unit$images)) statistic$cells(unit, draft) else field_cells(unit, draft)
  list(
    r = draft$r, cell = cells$cell, tiling = cells$tiling, sample = statistic$sample(unit, draft)
  )
}

plan_habitat <- function(design, request) {
  wraps <- !anyNA(only_unit(design)$quadrats$habitats)
  recipe <- new_recipe("habitat", "habitat", NULL, if (wraps) "torus" else "count", request)
  with_decisions(recipe, design, request)
}
