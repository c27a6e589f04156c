# What the residual tests allow for: `trend`, `among` and `nuisance`.

background_arguments <- c("trend", "among", "nuisance")

# What a result keeps of a unit's background. A migrated one does not know which types are
# `outside`.
described_background <- function(unit) {
  c(unit$background[background_arguments], list(outside = unit$background$outside))
}

#' What a table keeps of its background
#'
#' @param study List from `prepare_study()`, with one unit.
#' @param of_cohort Flag: that unit stands for all the images, whose numbers of places differ.
#' @noRd
table_background <- function(study, of_cohort = FALSE) {
  background <- described_background(only_unit(study))
  common <- study$recipe$background
  if (of_cohort) replace(background, names(common), common) else background
}

#' The distance of `trend`
#'
#' @param trend Number, TRUE or NULL.
#' @param window An `owin`.
#' @noRd
trend_distance <- function(trend, window) if (isTRUE(trend)) window_side(window) / 10 else trend

#' A unit's background, and its layers with the places `at` which they lie
#'
#' @param unit List from `new_run_unit()`.
#' @param background List: that of a recipe.
#' @param probes List of `x` and `y`, or NULL: points at which the background is wanted too.
#' @return The unit. Its `background` has the `trend`, the names of the `nuisance` terms, the number
#'   of places `among` which points lie, the names of the layers that lie `outside` those, and the
#'   `places` as Rust takes them.
#' @noRd
add_background <- function(unit, background, probes) {
  around <- unit$surroundings
  places <- around$places
  exclusive <- !is.null(places)
  if (exclusive) {
    unit$layers <- with_places(unit$layers, around$members)
  } else if (!is.null(unit$nuisance) || !is.null(probes)) {
    spec <- list(window = window_of(unit), tiling = unit$tiling, points = max(unit$sizes))
    ground <- native("quadrature", spec)
    own <- lapply(c("x", "y"), pooled, layers = c(unit$layers, list(probes)))
    places <- Map(c, ground, c(own, list(0 * own[[1L]])))
    unit$layers <- with_places(unit$layers, consecutive(unit$sizes, length(ground$x)))
  }
  unit$background <- list(
    trend = background$trend, places = places[c("x", "y", "weight")],
    among = if (exclusive) sum(places$weight > 0), nuisance = names(unit$nuisance$terms),
    outside = if (exclusive) names(Filter(function(at) any(places$weight[at] == 0), around$members))
  )
  if (is.null(unit$nuisance)) {
    return(unit)
  }
  values <- lapply(unit$nuisance$terms, term_values, places)
  add_strata(unit, values, unit$nuisance$columns)
}

with_places <- function(layers, at) Map(function(layer, at) c(layer, list(at = at)), layers, at)

#' Groups the places by their `values` of the nuisance terms, and leaves out those that lack one
#'
#' @param unit List: a unit with a background.
#' @param values Named list of vectors, each with one value per place.
#' @param columns Strings: those that are the points' own, which the places keep as `marks`.
#' @noRd
add_strata <- function(unit, values, columns) {
  known <- !Reduce(`|`, lapply(values, is.na))
  at <- pooled(unit$layers, "at")
  if (!any(known[at])) {
    abort("sparse", "`nuisance` is NA at every point. Check that it covers the window.")
  }
  check_terms_at_points(values, at)
  if (!all(known[at])) {
    warn("dropped", "Left out where `nuisance` is NA: ", counted(sum(!known[at]), "point"), ".")
  }
  renumbered <- cumsum(known)
  unit$layers <- lapply(unit$layers, function(layer) {
    layer <- lapply(layer, `[`, known[layer$at])
    replace(layer, "at", list(renumbered[layer$at]))
  })
  unit$sizes <- layer_sizes(unit$layers)
  places <- lapply(unit$background$places, `[`, known)
  codes <- lapply(values, function(z) as.double(if (is.character(z)) match(z, z) else z)[known])
  strata <- native("strata", list(values = unlist(codes, use.names = FALSE), places = sum(known)))
  rows <- match(seq_len(max(strata$strata)), strata$strata)
  rows <- which(known)[rows]
  check_term_classes(values, rows)
  design <- nuisance_design(values, rows, stats::median(unit$sizes), log_linear = TRUE)
  marks <- lapply(values[columns], `[`, known)
  unit$background$places <- c(places, strata, list(design = design, marks = marks))
  unit
}

check_terms_at_points <- function(values, at) {
  for (name in names(values)) {
    if (isTRUE(attr(values[[name]], "intensity")) && any(values[[name]][at] <= 0, na.rm = TRUE)) {
      abort(
        "model", "The model ", quoted(name), " in `nuisance` predicts no points where there is ",
        "one. Fit it to these data, or give its covariates instead."
      )
    }
  }
}

# The types of the places that every pattern could take.
context_types <- function(design) {
  own <- lapply(design$units, function(unit) {
    places <- unit$surroundings$places
    if (!is.null(places[["type"]])) levels(droplevels(places$type[places$weight > 0]))
  })
  as.character(unique(unlist(own)))
}

check_term_classes <- function(values, rows) {
  for (name in names(Filter(Negate(is.numeric), values))) {
    if (length(unique(values[[name]][rows])) > most_classes) {
      abort(
        "input", "The term ", quoted(name), " of `nuisance` has over ", most_classes, " classes. ",
        "Merge them into a few compartments."
      )
    }
  }
}
