# The design of variables at one set of sites, whatever they came as.

#' The design of some variables
#'
#' @param window List from `prepare_window()`.
#' @param sites List of `x` and `y`, and of any matrices with a row for each site: the `design` of
#'   what is allowed for, and the `references` of totals. For plots, it may have an image of the
#'   `owners` of its pixels.
#' @param fixed,moving Named lists of variables: their `values`, and any `image` that they were read
#'   from or `references` that they have. Without `moving`, the first are tested among themselves.
#' @param allowed Strings: the names of what is allowed for.
#' @param request List from `new_request()`.
#' @noRd
design_of_variables <- function(window, sites, fixed, moving, allowed, request) {
  layers <- c(fixed, moving)
  unit <- new_unit(
    window, layers, sizes = vapply(layers, function(layer) sum(!is.na(layer$values)) + 0, 0),
    nuisance = if (length(allowed) > 0L) list(terms = stats::setNames(nm = allowed)),
    sites = c(sites, list(unmoved = length(fixed) * !is.null(moving)))
  )
  names <- names(moving %||% fixed)
  pairs <- new_pairs(names(fixed), names, request$from, request$to, !is.null(moving))
  new_design("values", list(unit), pairs)
}

#' A design of fields or marks against maps, as one of variables if it takes their test
#'
#' @param design List from `new_design()`.
#' @param request List from `new_request()`.
#' @noRd
with_maps_at_sites <- function(design, request) {
  unit <- only_unit(design)
  if (!design$kind %in% c("fields", "marks") || !takes_scales(request) ||
        any(are_classes(c(unit$layers, unit$images)))) {
    return(design)
  }
  if (design$kind == "marks") refuse_unused(unit$at, "at", "a field as `x`, or statistic = \"tau\"")
  if (!is.null(unit$nuisance) && is.null(unit$nuisance$images)) {
    abort("argument", "For fields and marks `nuisance` must be fields, not a fitted model.")
  }
  # Rasters on different grids are all read at the pixels of the first.
  sites <- unit$layers[[1L]][c("x", "y")]
  terms <- lapply(unit$nuisance$images, look_up, sites)
  jumps <- if (length(terms) > 0L) jumps_in_layers(unit$layers, unit$nuisance$images)
  allowed <- allowed_at_sites(terms, length(sites$x), jumps)
  variable <- function(image, values = look_up(image, sites)) {
    list(values = replace(as.double(values), !allowed$known, NA), image = image)
  }
  fixed <- if (is.null(unit$rasters)) {
    lapply(unit$layers, function(layer) variable(NULL, layer$values))
  } else {
    lapply(unit$rasters, variable)
  }
  moving <- if (design$pairs$crossed) lapply(unit$images, variable)
  names <- if (!is.null(unit$nuisance)) names(unit$nuisance$images) %||% "nuisance"
  design_of_variables(unit$window, c(sites, allowed["design"]), fixed, moving, names, request)
}

#' The `design` of some terms without its constant, and the sites at which they are `known`
#'
#' @param terms List of vectors.
#' @param count Whole number: the sites.
#' @param jumps List from `nuisance_jumps()`, or NULL.
#' @noRd
allowed_at_sites <- function(terms, count, jumps = NULL) {
  known <- !Reduce(`|`, lapply(terms, is.na), logical(count))
  if (!any(known)) abort("sparse", "`nuisance` is NA at every site. Check that it covers them.")
  columns <- if (length(terms) > 0L) {
    nuisance_design(terms, which(known), jumps = jumps)[, -1L, drop = FALSE]
  }
  rows <- match(seq_len(count), which(known))
  list(known = known, design = if (length(columns) > 0L) columns[rows, , drop = FALSE])
}

#' Two sets of variables at the sites of the sparser set
#'
#' @param sets List of two lists of the `sites` and their `variables`, as for
#'   `design_of_variables()`.
#' @noRd
on_common_sites <- function(sets) {
  places <- lapply(sets, function(set) set$sites[c("x", "y")])
  if (identical(places[[1L]], places[[2L]])) {
    return(sets)
  }
  steps <- vapply(places, step_between, 0)
  sparser <- which.max(signif(steps, 6L))
  denser <- sets[[3L - sparser]]
  move <- mover(places[[3L - sparser]], places[[sparser]], steps[[sparser]])
  denser$variables <- lapply(denser$variables, function(variable) {
    replace(variable, "values", list(move(variable$values)))
  })
  matrices <- Filter(is.matrix, denser$sites)
  denser$sites <- c(sets[[sparser]]$sites[c("x", "y")], lapply(matrices, apply, 2L, move))
  args <- c("`x`", "`y`")
  decide(
    c("The values of ", args[[3L - sparser]], " were averaged at the nearest sites of ",
      args[[sparser]]),
    "the two have different sites, and those are the sparser", NA_character_
  )
  sets[[3L - sparser]] <- denser
  sets
}

# The step of a lattice, and about that of scattered sites.
step_between <- function(sites) {
  stats::median(spatstat.geom::nndist(sites$x, sites$y, k = min(3L, length(sites$x) - 1L)))
}

#' A function that takes values from some sites to others
#'
#' A site gets the value at its own place, or else the mean of those to which it is the nearest, or
#' else the value of its own nearest.
#'
#' @param from,to Lists of `x` and `y`.
#' @param reach Number: the farthest that a value is taken.
#' @noRd
mover <- function(from, to, reach) {
  frame <- rectangle(c(range(from$x, to$x), range(from$y, to$y)) + c(-reach, reach), "x")
  nearest <- function(own, others) {
    found <- spatstat.geom::nncross(to_ppp(own, frame), to_ppp(others, frame))
    replace(found$which, found$dist > reach, NA)
  }
  targets <- nearest(from, to)
  place <- function(sites) complex(real = sites$x, imaginary = sites$y)
  targets[targets %in% which(place(to) %in% place(from)) & !place(from) %in% place(to)] <- NA
  empty <- setdiff(seq_along(to$x), targets)
  sources <- c(seq_along(from$x), nearest(to, from)[empty])
  targets <- c(targets, empty)
  if (all(is.na(targets + sources))) {
    abort("sparse", "No site of `x` lies near one of `y`. Check that they share their coordinates.")
  }
  function(values) {
    kept <- !is.na(values[sources] + targets)
    sums <- rowsum(cbind(values[sources], 1)[kept, , drop = FALSE], targets[kept])
    replace(rep(NA_real_, length(to$x)), sort(unique(targets[kept])), sums[, 1L] / sums[, 2L])
  }
}

#' A variable as it is drawn: as a map if it has one, and otherwise at its sites
#'
#' @param layer List: one of the layers of a `unit` from `design_of_variables()`.
#' @param unit That unit.
#' @noRd
drawn_values <- function(layer, unit) {
  owners <- unit$sites[["owners"]]
  layer[["image"]] %||% if (is.null(owners)) {
    c(unit$sites[c("x", "y")], layer["values"])
  } else {
    painted_values(layer$values, owners)
  }
}
