# A design is all that the reader has found in the data. It does not depend on the method, so
# several recipes can run on one design, and nothing changes it once it is made.

#' A design
#'
#' @param kind String: its layers are "patterns", "fields", "marks" against fields, points against a
#'   "covariate", stems in a map of "habitat", values against their "neighbours", or "values"
#'   at the same sites.
#' @param units List with a `new_unit()` for each image. NULL stands for an image that has too few
#'   points for any pair.
#' @param pairs List from `new_pairs()`.
#' @param window An `owin`, which sets the default distances and the unit of length. In a cohort it
#'   is the window of median size.
#' @param subjects List from `new_subjects()`.
#' @param sizes Matrix, for a cohort: the points of each type in each image.
#' @param values String or NULL: the fields are values at "spots", or were "kriged" from samples;
#'   or the values lie on "cells".
#' @param model List from `read_model()`, for a regression.
#' @param cleaned Flag: the reader has corrected, projected or left out some of the data.
#' @param decisions Data frame from `decision_rows()`.
#' @noRd
new_design <- function(kind, units, pairs, window = given_window(units[[1L]]),
                       subjects = one_subject, sizes = NULL, values = NULL, model = NULL,
                       cleaned = FALSE, decisions = NULL) {
  list(
    kind = kind, subjects = subjects, units = units, pairs = pairs, window = window, sizes = sizes,
    values = values, model = model, cleaned = cleaned, decisions = decisions
  )
}

#' Whose images a design holds
#'
#' @param image,subject,group Factors with an element for each image. `group` may be NULL.
#' @param within Flag: the groups vary within subjects.
#' @param outcome List from `read_outcome()`, or NULL.
#' @param covariates,matrix The covariates as a list, and as a matrix with a row for each image.
#' @noRd
new_subjects <- function(image, subject = image, group = NULL, within = FALSE, covariates = NULL,
                         matrix = NULL, outcome = NULL) {
  list(
    image = image, subject = subject, group = group, within = within, covariates = covariates,
    matrix = matrix, outcome = outcome
  )
}

one_subject <- new_subjects(factor(1L))

is_compared <- function(subjects) !is.null(subjects$group) || !is.null(subjects$outcome)

is_cohort <- function(design) length(design$units) > 1L

#' A unit: a window, the layers that can be tested in pairs in it, and what is known of the ground
#'
#' @param window List from `prepare_window()`.
#' @param layers Named list of patterns or of sites: lists with `x`, `y` and perhaps `values`.
#' @param images Named list of the `im` that move against the sites. Patterns move themselves.
#' @param sizes Numeric vector: the points or sites of each layer, as they came.
#' @param found List: what Rust's `diagnose` found in the patterns, such as their rounding.
#' @param pixel Two numbers: the spacing of sites that are pixels.
#' @param aligned Flag: each image has its pixels at the sites.
#' @param lattice,oblique,crowded The layers' lattice, and flags: it is more than the grid of
#'   rounded coordinates; many of its sites are taken.
#' @param given List of the `window` and `layers` before they were set on a lattice of spots.
#' @param surroundings List from `surroundings()`, for patterns with `among`.
#' @param nuisance List from `read_terms()` for patterns, and otherwise from `read_nuisance()`.
#' @param at List: the layer of points at which fields are compared.
#' @param quadrats List from `lay_out_plot()`, for habitats.
#' @param rasters List of the `im` from which the layers of sites were read.
#' @param sites List, for variables at one set of sites: see `design_of_variables()`. The first so
#'   many of them as it says are `unmoved` are tested only against the others.
#' @param measurements List from `neighbour_design()`, for values on cells.
#' @noRd
new_unit <- function(window, layers, images = NULL, sizes = layer_sizes(layers), found = NULL,
                     pixel = NULL, aligned = TRUE, lattice = NULL, oblique = FALSE, crowded = FALSE,
                     given = NULL, surroundings = NULL, nuisance = NULL, at = NULL,
                     quadrats = NULL, rasters = NULL, measurements = NULL, sites = NULL) {
  list(
    window = window, layers = layers, images = images, sizes = sizes, found = found, pixel = pixel,
    aligned = aligned, lattice = lattice, oblique = oblique, crowded = crowded, given = given,
    surroundings = surroundings, nuisance = nuisance, at = at, quadrats = quadrats,
    rasters = rasters, measurements = measurements, sites = sites
  )
}

given_window <- function(unit) (unit$given %||% unit)$window$owin

first_unit <- function(design) Find(Negate(is.null), design$units)

#' The pairs to test: each layer `from` against each layer `to`
#'
#' @param fixed,moving Strings: the names of the layers that stay and of those that are shifted.
#' @param from,to Strings: those of them to test, or NULL for all.
#' @param crossed Flag: the fixed and the moving layers are two sets.
#' @param among From `read_among()`. With it, a type that both `from` and `to` name is tested
#'   against itself, and names of types are the default of both.
#' @noRd
new_pairs <- function(fixed, moving, from = NULL, to = NULL, crossed = TRUE, among = NULL) {
  from <- respelt(from, fixed)
  to <- respelt(to, moving)
  if (is.character(among)) among <- respelt(among, fixed)
  own <- if (!is.null(among)) which(fixed %in% intersect(from, to))
  context <- if (is.character(among) && length(union(among, c(from, to))) > 1L) among
  chosen <- function(given, names, arg) {
    lapply(given, check_choice, names, arg)
    if (is.null(given)) seq_along(names) else which(names %in% given)
  }
  from <- chosen(from %||% context, fixed, "from")
  to <- chosen(to %||% context, moving, "to")
  check_limit(length(from) * as.double(length(to)) / (2 - crossed), "pairs", "x")
  if (!crossed && length(union(from, to)) == 1L && length(own) == 0L) {
    abort(
      "argument", "`from` and `to` name only one layer. Name two, or test a type against itself ",
      "with `among = TRUE`."
    )
  }
  list(fixed = fixed, moving = moving, from = from, to = to, crossed = crossed, own = own)
}

#' Refuses too many pairs of some layers, before those are prepared
#'
#' @param count Number: how many layers there are.
#' @param request List from `new_request()`.
#' @noRd
check_pair_count <- function(count, request) {
  ends <- lengths(request[c("from", "to")])
  check_limit(prod(replace(ends, ends == 0L, count)) / 2, "pairs", "x")
}

#' A row for each pair, with the layers' names `x` and `y`
#'
#' @param pairs List from `new_pairs()`.
#' @param symmetric Flag: one order of a pair stands for both.
#' @noRd
list_pairs <- function(pairs, symmetric) {
  if (!is.null(pairs[["listed"]])) {
    return(pairs$listed)
  }
  i <- rep(pairs$from, each = length(pairs$to))
  j <- rep(pairs$to, length(pairs$from))
  mirrored <- symmetric & i > j & i %in% pairs$to & j %in% pairs$from
  kept <- pairs$crossed | (i != j | i %in% pairs$own) & !mirrored
  list2DF(list(x = pairs$fixed[i[kept]], y = pairs$moving[j[kept]]))
}

#' Calls `work` on each unit that a design has. In a cohort its remarks name the image.
#'
#' @param design List from `new_design()`.
#' @param work Function of a unit and its number.
#' @noRd
over_units <- function(design, work) {
  one <- function(i) if (!is.null(design$units[[i]])) work(with_pointer(design$units[[i]]), i)
  if (is_cohort(design)) for_each_image(levels(design$subjects$image), one) else list(one(1L))
}

moving_names <- function(unit) {
  replace(names(unit$images %||% unit$layers), seq_len(unit[["sites"]]$unmoved %||% 0L), NA)
}

only_unit <- function(study) {
  if (length(study$units) != 1L) abort("internal", "This step takes one unit. Please report this.")
  study$units[[1L]]
}

window_of <- function(unit) unit$window$pointer %||% native_window(unit$window$spec)

with_pointer <- function(unit) {
  unit$window$pointer <- window_of(unit)
  unit
}

# A design or study that is stored or sent to a worker leaves its pointers behind.
without_pointers <- function(x) replace(x, "units", list(lapply(x$units, without_pointer)))

without_pointer <- function(unit) {
  if (!is.null(unit)) unit$window$pointer <- NULL
  if (!is.null(unit$given)) unit$given$window$pointer <- NULL
  unit
}

known_sites <- function(sites) {
  sites$values <- sites$values %||% numeric(length(sites$x))
  if (!anyNA(sites$values)) {
    return(sites)
  }
  known <- !is.na(sites$values)
  for (part in c("x", "y", "values")) sites[[part]] <- sites[[part]][known]
  sites
}
