# Sets a unit's patterns and window on the lattice that the points lie on, if there is one.
settle_on_lattice <- function(unit, wraps = FALSE) {
  found <- native("settle", list(
    window = unit$window$pointer, patterns = unit$layers, step = unit$found$step,
    size = sqrt(prod(two_largest(unit$sizes))), wraps = if (wraps) TRUE
  ))
  if (length(found) == 0L) {
    return(unit)
  }
  if (found$spots > 0) unit$given <- unit[c("window", "layers")]
  unit[c("lattice", "oblique", "crowded")] <- found[c("lattice", "oblique", "crowded")]
  if (on_spots(unit)) {
    apart <- number(sqrt(sum(unit$lattice[3:4]^2)))
    why <- c("the points lie on a lattice of spots ", apart, " apart")
    decide("All shifts were whole steps", why, NA_character_)
  }
  if (unit$oblique) unit$layers <- Map(utils::modifyList, unit$layers, found$snapped)
  if (found$exclusive) unit$found$exclusive <- TRUE
  if (found$spots > 0) unit$window <- window_of_spots(found, unit$window, wraps)
  unit
}

refuse_exclusive_labels <- function() {
  abort(
    c("exclusive", "open", "input"), "The points have one label per spot of a lattice, so their ",
    "types exclude each other by construction, which is no repulsion. Give all the spots in one ",
    "table, with `among = TRUE` and the default `method`."
  )
}

# A torus needs the rectangle around which the spots wrap, in place of their outline.
unit_under <- function(unit, edge) {
  if (!edge$wraps || is.null(unit$given)) {
    return(unit)
  }
  given <- with_pointer(replace(unit, names(unit$given), unit$given))
  quietly(settle_on_lattice(given, wraps = TRUE))
}

window_of_spots <- function(found, window, wraps) {
  if (wraps && length(found$frame) == 0L) {
    abort(
      "window", "The points lie on a lattice of spots that does not wrap around a rectangle, so ",
      "`method` cannot be a torus. Use \"K_count\" or \"G_count\"."
    )
  }
  owin <- if (wraps) {
    rectangle(found$frame, "window")
  } else {
    tidy_window(spatstat.geom::owin(poly = found$rings, check = FALSE, fix = FALSE), "window")
  }
  if (owin$type == "rectangle" && same_window(owin, window$owin)) {
    return(window)
  }
  owin$units <- window$owin$units
  decide(
    c("The window was redrawn around the ", counted(found$spots, "spot"), " in it"),
    "no point can lie off the lattice", "window"
  )
  prepare_window(owin, window$spec$points)
}

# The spots at which points tested against a map could have been; NULL if they could be anywhere.
spots_of_points <- function(unit) {
  spec <- list(window = unit$window$pointer, patterns = unit$layers, size = max(unit$sizes))
  spots <- native("spots", spec)$spots
  if (!is.null(spots)) aside("The map is read at the lattice's ", whole(length(spots$x)), " spots.")
  spots
}

# Fields whose sites are spots. If the moving ones lie on the same, they move by whole steps.
settle_fields_on_spots <- function(unit) {
  lattice <- attr(unit$layers[[1L]], "lattice")
  shared <- identical(lattice, lattice_of(unit$images[[1L]]))
  unit[c("pixel", "aligned")] <- list(NULL, shared)
  if (shared) unit[c("lattice", "oblique")] <- list(lattice, TRUE)
  unit
}

check_edge_on_spots <- function(edge) {
  if (edge$wraps || edge$modelled) {
    abort(
      "argument", "`method` cannot be ", quoted(edge$name), " for values on a lattice of spots. ",
      "Use the default or \"count\"."
    )
  }
}

# Draws beyond a few times the number of whole steps would only repeat them.
useful_spot_shifts <- function(study) {
  unit <- only_unit(study)
  if (study$recipe$kind != "fields" || !on_spots(unit)) {
    return(Inf)
  }
  1000 * ceiling(1.5 * pi * unit$plan$radius^2 / site_area(unit$lattice) / 1000)
}
