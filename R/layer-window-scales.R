# How large a gap chance leaves among some points. Clustered points leave the gaps of far fewer
# uniform ones, so all is measured in the ground that one independent point, or cluster, has.

# Cells keep each other at a distance, whatever their types: the nearest twentieth of neighbours
# are over 0.4 of the median distance away, where independent patterns have 0.27.
keep_their_distance <- function(gaps) stats::quantile(gaps, 0.05) > 0.4 * stats::median(gaps)

#' What the points of some layers say about the ground that they lie on
#'
#' @param layers List of layers of points. Each is one pattern, unless it gives its points' `kinds`.
#' @return A list of the distinct `places`, their `frame` and `hull`, the ground that each
#'   independent point has as its `share`, their `count`, and the `widest` gap's radius.
#' @noRd
survey_ground <- function(layers) {
  points <- pooled_points(layers)
  places <- distinct_places(points)
  frame <- c(range(places$x), range(places$y))
  check_frame(frame, layers[[1L]]$arg)
  hull <- convex_hull(places)
  area <- ring_area(hull)
  if (area <= 1e-9 * frame_area(frame)) {
    return(list(places = places, frame = frame, count = 0))
  }
  gaps <- gaps_in_hull(places, frame, hull)
  local <- local_ground(places, frame)
  share <- max(
    local$share, share_between_patterns(points, halves_of(layers), frame),
    if (local$uneven) share_by_cover(gaps)
  )
  list(
    places = places, frame = frame, hull = hull, share = share, count = max(area / share, 3),
    widest = max(gaps, 0)
  )
}

frame_area <- function(frame) (frame[[2L]] - frame[[1L]]) * (frame[[4L]] - frame[[3L]])

# Chance may leave so many gaps that are taken for holes.
chance_gaps <- 0.5

#' The radius of a disc that is seldom empty by chance
#'
#' Among n uniform points, discs that would hold k of them leave about n k exp(-k) gaps.
#'
#' @param ground List from `survey_ground()`.
#' @noRd
gap_radius <- function(ground) {
  rarity <- log(ground$count / chance_gaps)
  sqrt((rarity + log(rarity)) * ground$share / pi)
}

#' The distances from some of the points `from` to their neighbours among the points `to`
#'
#' @param from,to Lists of `x` and `y`.
#' @param frame Four numbers: a rectangle around both.
#' @param k Whole numbers: which neighbours.
#' @noRd
sampled_distances <- function(from, to, frame, k = 1L) {
  count <- length(from$x)
  some <- order(from$x, from$y)[round(seq(1, count, length.out = min(count, 5000L)))]
  window <- spatstat.geom::owin(frame[1:2], frame[3:4])
  from <- to_ppp(list(x = from$x[some], y = from$y[some]), window)
  spatstat.geom::nncross(from, to_ppp(to, window), what = "dist", k = k)
}

#' The ground that each point has among its neighbours, and whether that is `uneven`
#'
#' @param places List of `x` and `y`, all different.
#' @param frame Four numbers: their rectangle.
#' @noRd
local_ground <- function(places, frame) {
  gaps <- sampled_distances(places, places, frame, 1L + c(1L, ground_neighbours))
  ground <- pi * gaps[[2L]]^2 / ground_neighbours
  # The gaps between cells are real, however uneven their density.
  uneven <- stats::mad(log(ground)) > max(0.33 + 2.2 / sqrt(length(places$x)), 0.42) &&
    !keep_their_distance(gaps[[1L]])
  # This mean is that of the sparse parts, where gaps are widest.
  ground <- pmin(ground, stats::quantile(ground, 0.99))
  list(share = sum(ground^2) / sum(ground), uneven = uneven)
}

# Whether each point is in the first of two sets of whole patterns, of about the same size.
halves_of <- function(layers) {
  kinds <- layers[[1L]]$kinds %||% rep(seq_along(layers), layer_sizes(layers))
  sizes <- tabulate(kinds)
  first <- logical(length(sizes))
  lead <- 0
  for (kind in order(-sizes)) {
    first[[kind]] <- lead <= 0
    lead <- lead + if (first[[kind]]) sizes[[kind]] else -sizes[[kind]]
  }
  first[kinds]
}

#' The ground of an independent point, from the gaps that each of two patterns finds in the other
#'
#' A gap in one pattern that holds points of the other was surveyed, so the window's shape does not
#' enter. If they are independent, the chance of a gap in both is the product of their own chances.
#'
#' @param points List of `x` and `y`.
#' @param first Logical vector from `halves_of()`. NA is in neither pattern.
#' @param frame Four numbers: the points' rectangle.
#' @noRd
share_between_patterns <- function(points, first, frame) {
  halves <- lapply(list(which(first), which(!first)), function(own) lapply(points, `[`, own))
  if (min(layer_sizes(halves)) < 20) {
    return(0)
  }
  gaps <- lapply(Map(sampled_distances, halves, rev(halves), list(frame)), sort)
  radii <- sort(unlist(gaps))
  chances <- lapply(gaps, function(own) 1 - findInterval(radii, own) / length(own))
  rare <- 0.01
  pi * radii[[which.max(chances[[1L]] * chances[[2L]] <= rare)]]^2 / -log(rare)
}

#' The ground of an independent point, from the radius at which discs around all begin to fill in
#'
#' Once discs around uniform points hold 1.35 each, twice the radius covers only 1.35 times as much.
#' Ground far from every point is covered by neither, so that large holes do not enter.
#'
#' @param gaps Numeric vector from `gaps_in_hull()`.
#' @noRd
share_by_cover <- function(gaps) {
  filling <- 1.35
  gaps <- sort(gaps)
  covered <- seq_along(gaps)
  enough <- covered >= min(length(gaps), 50L) & findInterval(2 * gaps, gaps) <= filling * covered
  pi * gaps[which.max(enough)]^2 / filling
}

#' The distance to the nearest place from each point of a grid within the hull
#'
#' @param places,hull Lists of `x` and `y`.
#' @param frame Four numbers: their rectangle.
#' @noRd
gaps_in_hull <- function(places, frame, hull) {
  grid <- pixel_grid(frame, min(max(4 * length(places$x), 2000), 2.5e5))
  points <- places[c("x", "y")]
  distances_to(grid, list(from = points, to = points))[hull_scale(pixel_centres(grid), hull) <= 1]
}

#' For each point, the factor by which a hull must be scaled about its centre to reach it
#'
#' @param points List of `x` and `y`.
#' @param hull The same: a convex ring, anticlockwise.
#' @noRd
hull_scale <- function(points, hull) {
  centre <- ring_centre(hull)
  around <- function(at) complex(real = at$x - centre[[1L]], imaginary = at$y - centre[[2L]])
  points <- around(points)
  corners <- around(hull)
  corners <- corners[order(Arg(corners))]
  edges <- c(corners[-1L], corners[[1L]]) - corners
  facing <- (findInterval(Arg(points), Arg(corners)) - 1L) %% length(corners) + 1L
  Im(Conj(points) * edges[facing]) / Im(Conj(corners) * edges)[facing]
}

# The centre of gravity of what a ring encloses.
ring_centre <- function(ring) {
  x <- ring$x - ring$x[[1L]]
  y <- ring$y - ring$y[[1L]]
  after <- c(seq_along(x)[-1L], 1L)
  areas <- x * y[after] - x[after] * y
  moments <- c(sum((x + x[after]) * areas), sum((y + y[after]) * areas))
  c(ring$x[[1L]], ring$y[[1L]]) + if (sum(areas) != 0) moments / (3 * sum(areas)) else 0
}

#' The corners of the convex hull, anticlockwise
#'
#' @param places List of `x` and `y`.
#' @noRd
convex_hull <- function(places) {
  lapply(places[c("x", "y")], `[`, rev(grDevices::chull(places$x, places$y)))
}

# The ground of a point is judged from so many neighbours.
ground_neighbours <- 12L
