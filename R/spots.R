# Points on a lattice. A `lattice` is its origin and its two steps, as six numbers.

# Spots rounded to whole pixels lie within this share of a step of their sites.
spot_slack <- 0.12
# With fewer points per site, the lattice's border rows hold too few to bias a test.
crowded_lattice <- 0.1

lattice_steps <- function(lattice) matrix(lattice[3:6], 2L)

# One row per point, in steps.
lattice_cells <- function(lattice, points) {
  t(solve(lattice_steps(lattice), rbind(points$x - lattice[[1L]], points$y - lattice[[2L]])))
}

lattice_points <- function(lattice, cells) {
  xy <- lattice[1:2] + lattice_steps(lattice) %*% t(cells)
  list(x = xy[1L, ], y = xy[2L, ])
}

# The grid to which the coordinates were rounded; an axis that was not gets a very fine one.
rounding_lattice <- function(unit) {
  step <- ifelse(unit$found$step > 0, unit$found$step, sides_of(unit$window$owin) / 2^30)
  middle <- function(axis) stats::quantile(pooled(unit$layers, axis), 0.5, names = FALSE, type = 1L)
  c(middle("x"), middle("y"), step[[1L]], 0, 0, step[[2L]])
}

site_area <- function(lattice) det(lattice_steps(lattice))

occupancy <- function(lattice, points, window) points * site_area(lattice) / window_area(window)

# Whether the lattice that `diagnose` found is more than the grid of rounded coordinates.
is_oblique <- function(found) {
  length(found$lattice) > 0L && site_area(found$lattice) > 1.5 * prod(found$step)
}

# Sets a unit's patterns and window on the lattice that the points lie on, if there is one.
settle_on_lattice <- function(unit, edge) {
  oblique <- is_oblique(unit$found)
  if (!oblique && all(unit$found$step == 0)) {
    return(unit)
  }
  lattice <- unit$lattice <- if (oblique) unit$found$lattice else rounding_lattice(unit)
  largest <- sort(unit$sizes, decreasing = TRUE)[1:2]
  taken <- occupancy(lattice, sqrt(prod(largest)), unit$window$owin)
  unit$crowded <- taken >= crowded_lattice
  unit$on_spots <- oblique || unit$crowded
  if (unit$on_spots) {
    note(
      "The points lie on a lattice of spots ", number(sqrt(sum(lattice[3:4]^2))),
      " apart, so all shifts are whole steps of it."
    )
  }
  if (oblique) unit$layers <- lapply(unit$layers, snap_to_lattice, lattice)
  # A turned lattice fills no rectangle, which even a few points on it can show.
  outlined <- taken >= crowded_lattice / if (oblique) 20 else 1
  spots <- if (outlined) possible_spots(lattice, unit$layers, unit$window, hull = !edge$wraps)
  if (!is.null(spots)) {
    remark_on_exclusion(lattice, unit$layers, nrow(spots))
    unit$window <- window_of_spots(lattice, spots, unit$window, edge)
  }
  unit
}

snap_to_lattice <- function(points, lattice) {
  cells <- lattice_cells(lattice, points)
  near <- rowSums(abs(cells - round(cells)) < spot_slack) == 2L
  cells[near, ] <- round(cells[near, ])
  replace(points, c("x", "y"), lattice_points(lattice, cells))
}

occupied_cells <- function(lattice, patterns) {
  round(lattice_cells(lattice, list(x = pooled(patterns, "x"), y = pooled(patterns, "y"))))
}

# The cells of the sites at which a point could have been. NULL if the sites on the window's edge
# hold only half the points of the others: the coordinates were then rounded, and the window stands.
possible_spots <- function(lattice, patterns, window, hull = TRUE) {
  occupied <- occupied_cells(lattice, patterns)
  frame <- tight_frame(window$owin)
  corners <- lattice_cells(lattice, expand.grid(x = frame[1:2], y = frame[3:4]))
  along <- function(axis) floor(min(corners[, axis]) - 1):ceiling(max(corners[, axis]) + 1)
  cells <- as.matrix(expand.grid(along(1L), along(2L)))
  counts <- tabulate(
    1 + occupied[, 1L] - cells[[1L, 1L]] + length(along(1L)) * (occupied[, 2L] - cells[[1L, 2L]]),
    nrow(cells)
  )
  probe <- function(i, j) in_window(lattice_points(lattice, t(t(cells) + c(i, j))), window$pointer)
  inside <- Reduce(`+`, Map(probe, c(-1, 1, -1, 1) * spot_slack, c(-1, -1, 1, 1) * spot_slack))
  kept <- inside > 0L | counts > 0L
  # Uniform points leave about 3 log(n) points' worth of ground outside their hull.
  trim <- function(kept, within) {
    unseen <- sum(kept & !within) * nrow(occupied) / sum(kept & within)
    if (unseen > 5 * log(nrow(occupied))) kept & within else kept
  }
  sites <- lattice_points(lattice, cells)
  spanned <- function(z, ends = range(z[counts > 0L])) abs(z - mean(ends)) <= 0.5001 * diff(ends)
  kept <- trim(kept, spanned(sites$x) & spanned(sites$y))
  if (hull) kept <- trim(kept, in_convex_hull(cells, occupied))
  on_edge <- kept & inside < 4L
  to_frame <- do.call(pmin, Map(function(z, end) abs(z - end), sites[c(1L, 1L, 2L, 2L)], frame))
  halved <- isTRUE(mean(counts[on_edge]) < 0.75 * mean(counts[kept & !on_edge])) &&
    all(to_frame[on_edge] < 1e-6 * diff(frame[1:2]))
  if (!halved) cells[kept, , drop = FALSE]
}

in_convex_hull <- function(points, of) {
  corners <- of[grDevices::chull(of), , drop = FALSE]
  sides <- corners[c(seq_len(nrow(corners))[-1L], 1L), , drop = FALSE] - corners
  on_right <- function(k) {
    sides[k, 1L] * (points[, 2L] - corners[k, 2L]) <= sides[k, 2L] * (points[, 1L] - corners[k, 1L])
  }
  Reduce(function(inside, k) inside & on_right(k), seq_len(nrow(corners)), TRUE)
}

# Each spot stands for the cell around it, so that every overlap has the area of its spots.
window_of_spots <- function(lattice, spots, window, edge) {
  owin <- if (edge$wraps) torus_of_spots(lattice, spots) else cells_of_spots(lattice, spots)
  owin <- tidy_window(owin, "window")
  if (owin$type == "rectangle" && same_window(owin, window$owin)) {
    return(window)
  }
  owin$units <- window$owin$units
  note("The window was redrawn around the ", counted(nrow(spots), "spot"), " in it.")
  prepare_window(owin, window$spec$points)
}

cells_of_spots <- function(lattice, spots) {
  ends <- apply(spots, 2L, range)
  inside <- matrix(FALSE, diff(ends[, 2L]) + 1, diff(ends[, 1L]) + 1)
  inside[cbind(spots[, 2L] - ends[[1L, 2L]], spots[, 1L] - ends[[1L, 1L]]) + 1] <- TRUE
  spec <- list(frame = as.vector(ends) + c(-0.5, 0.5), inside = inside, ny = nrow(inside))
  rings <- lapply(native("rings", spec)$rings, function(ring) {
    lattice_points(lattice, cbind(ring$x, ring$y))
  })
  spatstat.geom::owin(poly = rings, check = FALSE, fix = FALSE)
}

# The rectangle that wraps the lattice onto itself.
torus_of_spots <- function(lattice, spots) {
  sites <- lattice_points(lattice, spots)
  padded <- function(z) {
    gaps <- diff(sort(z))
    range(z) + c(-0.5, 0.5) * stats::median(gaps[gaps > spot_slack * max(gaps)])
  }
  frame <- c(padded(sites$x), padded(sites$y))
  sides <- solve(lattice_steps(lattice), diag(frame[c(2L, 4L)] - frame[c(1L, 3L)]))
  whole <- max(abs(sides - round(sides))) < spot_slack && round(det(round(sides))) == nrow(spots)
  if (!isTRUE(whole)) {
    abort(
      "window", "The points lie on a lattice of spots that does not wrap around a rectangle, so ",
      "`method` cannot be a torus. Use \"K_count\" or \"G_count\"."
    )
  }
  rectangle(frame, "window")
}

remark_on_exclusion <- function(lattice, patterns, spots) {
  occupied <- occupied_cells(lattice, patterns)
  by_chance <- (nrow(occupied)^2 - sum(lengths(lapply(patterns, `[[`, "x"))^2)) / (2 * spots)
  if (by_chance > 5 && !anyDuplicated(complex(real = occupied[, 1L], imaginary = occupied[, 2L]))) {
    warn(
      "exclusive", "`x` has one label per spot of a lattice, so its types exclude each other by ",
      "construction, and the test will call that repulsion. Give a point for each cell, or test ",
      "each type's counts per spot as fields."
    )
  }
}

# The spots at which points tested against a map could have been, or NULL if they could be anywhere.
spots_of_points <- function(unit) {
  lattice <- native("lattice", list(patterns = unit$layers))$lattice
  window <- unit$window
  if (length(lattice) == 0L || occupancy(lattice, max(unit$sizes), window$owin) < crowded_lattice) {
    return(NULL)
  }
  spots <- possible_spots(lattice, unit$layers, window)
  if (!is.null(spots)) {
    note("The points lie on a lattice, and are compared with its ", whole(nrow(spots)), " spots.")
    # A fitted site on the window's edge may lie just off the map.
    onto <- function(z, ends) pmin(pmax(z, ends[[1L]]), ends[[2L]])
    Map(onto, lattice_points(lattice, spots), split(tight_frame(window$owin), c(1, 1, 2, 2)))
  }
}
