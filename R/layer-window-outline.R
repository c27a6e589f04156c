# Outlines that are estimated from the points.
#
# An outline passes through the outermost points, so that its rim is denser than the rest, which
# fakes repulsion. An empty rim fakes attraction. Each is therefore widened until its rim is as
# dense as what lies within.

# With fewer places an outline follows the points so closely that it fakes repulsion.
fewest_for_outline <- 100L

# The depth of that rim, in spacings of independent points.
rim_depth <- 0.5

# An outline is smoothed over this share of the radius of the smallest hole. More would fill real
# holes and bays, which fakes attraction.
outline_blur <- 0.5

#' The ground that some points fill, for `rs_window()` and for `window = "points"`
#'
#' @param layers List of layers of points.
#' @param shape String: "outline" or "hull".
#' @noRd
estimated_window <- function(layers, shape) {
  places <- length(distinct_places(pooled_points(layers))$x)
  fewest <- if (shape == "outline") fewest_for_outline else ground_neighbours + 1L
  ground <- if (places >= fewest) survey_ground(layers)
  if (is.null(ground$hull)) {
    abort(
      "sparse", "The ", shape, " needs points at ", fewest, " places or more, not all on ",
      "one line, and there are ", places, ". Give the surveyed region as `window`."
    )
  }
  # If the hull has no gap that is too large for chance, there is nothing to take away from it.
  has_gaps <- shape == "outline" && ground$widest > gap_radius(ground)
  window <- if (has_gaps) traced_outline(ground) else widened_hull(ground)
  limits <- list(own_window(layers), if (shape == "outline") ground_of_spots(layers, ground$frame))
  structure(Reduce(spatstat.geom::intersect.owin, Filter(length, limits), window), estimated = TRUE)
}

#' The cells of the spots on which some points could lie, if they crowd a lattice; or NULL
#'
#' An outline that is widened for points which could lie anywhere would add a rim of empty spots.
#'
#' @param layers List of layers of points.
#' @param frame Four numbers: their rectangle.
#' @noRd
ground_of_spots <- function(layers, frame) {
  points <- pooled_points(layers)
  found <- native("settle", list(
    window = prepare_window(rectangle(frame, "x"))$pointer, patterns = list(points), step = c(0, 0),
    size = length(points$x) / 2
  ))
  if (isTRUE(found$crowded) && found$spots > 0) {
    spatstat.geom::owin(poly = found$rings, check = FALSE, calculate = TRUE)
  }
}

#' The convex hull, scaled up about its centre
#'
#' @param ground List from `survey_ground()`.
#' @noRd
widened_hull <- function(ground) {
  hull <- ground$hull
  # A spacing, as a share of the radius of a disc with the hull's area.
  spacing <- sqrt(pi / ground$count)
  inner <- max(1 - rim_depth * spacing, sqrt(0.5))
  balanced <- inner / sqrt(mean(hull_scale(ground$places, hull) <= inner))
  scale <- min(max(balanced, 1 + 1e-6), 1 + spacing)
  ring <- Map(function(along, centre) centre + scale * (along - centre), hull, ring_centre(hull))
  spatstat.geom::owin(poly = ring, check = FALSE, calculate = TRUE)
}

#' What is left when every disc that is too large to be empty by chance is taken away
#'
#' @param ground List from `survey_ground()`.
#' @noRd
traced_outline <- function(ground) {
  points <- ground$places[c("x", "y")]
  spacing <- sqrt(ground$share)
  radius <- gap_radius(ground)
  frame <- ground$frame + c(-1.5, 1.5, -1.5, 1.5) * radius
  grid <- pixel_grid(frame, min(max(frame_area(frame) / (0.5 * spacing)^2, 1e4), 2e6))
  pixel <- max(grid$xstep, grid$ystep)
  radius <- max(radius, 3 * pixel)
  gaps <- distances_to(grid, list(from = points, to = points))
  centres <- rings_above(grid, radius - gaps)
  path <- rep(seq_along(centres), layer_sizes(centres))
  edges <- segments_along(pooled(centres, "x"), pooled(centres, "y"), path)
  depths <- distances_to(grid, edges) * sign(radius - gaps) - radius
  # An outline that follows each chance gap evens out the two patterns' sum, which fakes repulsion.
  along_rows <- t(smoothed_columns(t(depths), outline_blur * radius / grid$xstep))
  grid$v[] <- smoothed_columns(along_rows, outline_blur * radius / grid$ystep)
  margin <- min(max(balancing_margin(grid, points, rim_depth * spacing), 0), spacing)
  # No point is cut off, and a lone one keeps a pixel of ground on every side.
  rings <- rings_above(grid, pmax(grid$v + margin, depths, 0.75 * pixel - gaps))
  open <- lapply(rings, function(ring) lapply(ring, `[`, -1L))
  spatstat.geom::owin(poly = open, check = FALSE, calculate = TRUE)
}

#' Gaussian means along the columns of a matrix, whose two ends are alike
#'
#' @param values Matrix.
#' @param spread Number: the standard deviation, in rows.
#' @noRd
smoothed_columns <- function(values, spread) {
  reach <- min(floor(3 * spread), (nrow(values) - 1L) %/% 2L)
  weights <- stats::dnorm(-reach:reach, sd = spread)
  matrix(stats::filter(values, weights / sum(weights), circular = TRUE), nrow(values))
}

#' How far beyond an outline the ground must reach for its rim to be as dense as the rest
#'
#' @param depths An `im`: the distance inside the outline, negative outside it.
#' @param points List of `x` and `y`.
#' @param rim Number: the rim's depth. It takes at most half of the ground.
#' @noRd
balancing_margin <- function(depths, points, rim) {
  rim <- min(rim, stats::median(depths$v[depths$v > 0]), na.rm = TRUE)
  pixels <- sum(depths$v > rim) / mean(look_up(depths, points) > rim)
  last <- min(max(round(pixels), 1), length(depths$v), na.rm = TRUE)
  # A contour through a pixel's centre would have no inside and outside there.
  0.001 * depths$xstep - sort(depths$v, decreasing = TRUE)[[last]]
}

#' The closed rings around the positive values, with those on their left
#'
#' @param grid An `im`.
#' @param values Matrix: one for each of its pixels.
#' @noRd
rings_above <- function(grid, values) {
  before <- options(max.contour.segments = length(values) * 4L)
  on.exit(options(before))
  padded <- matrix(-max(abs(values)), ncol(values) + 2L, nrow(values) + 2L)
  padded[1L + seq_len(ncol(values)), 1L + seq_len(nrow(values))] <- t(values)
  # In pixels, since large coordinates would cost the digits that close a ring.
  rings <- grDevices::contourLines(seq_len(nrow(padded)), seq_len(ncol(padded)), padded, levels = 0)
  lapply(rings, function(ring) {
    left <- which.min(ring$x)
    outer <- padded[floor(ring$x[[left]]) + 1L, round(ring$y[[left]])] > 0
    ring <- list(
      x = grid$xcol[[1L]] + (ring$x - 2) * grid$xstep,
      y = grid$yrow[[1L]] + (ring$y - 2) * grid$ystep
    )
    if ((ring_area(ring) > 0) == outer) ring else lapply(ring, rev)
  })
}
