# `window = "points"`: an outline that is estimated from the points.

fewest_for_outline <- 50L

#' The outline of all the points of some layers, with its holes
#'
#' It is what is left when every disc that is too large to be empty by chance is taken away.
#'
#' @param layers List of layers of any kind.
#' @noRd
outline_of_points <- function(layers) {
  layers <- Filter(function(layer) identical(layer$kind, "points"), layers)
  places <- unique(complex(real = pooled(layers, "x"), imaginary = pooled(layers, "y")))
  if (length(places) < fewest_for_outline) {
    abort(
      c("window", "sparse")[[1L + (length(layers) > 0L)]], "`window` \"points\" needs points at ",
      fewest_for_outline, " places or more, and there are ", length(places),
      ". Give the outline, or c(xmin, xmax, ymin, ymax)."
    )
  }
  points <- list(x = Re(places), y = Im(places))
  frame <- c(range(points$x), range(points$y))
  check_frame(frame, "x")
  scales <- outline_scales(points)
  window <- closing_of(points, frame, scales)
  own <- own_window(layers)
  if (!is.null(own)) window <- spatstat.geom::intersect.owin(window, own)
  holes <- sum(vapply(window$bdry, ring_area, 0) < 0)
  inform(
    "window", "The window is the outline of the points, in ",
    counted(max(length(window$bdry) - holes, 1), "piece"), " with ", counted(holes, "hole"),
    ". Gaps under ", number(2 * scales$radius, 2L), " across count as surveyed."
  )
  structure(window, estimated = TRUE)
}

# Cells keep each other at a distance, whatever their types: the nearest twentieth of neighbours
# are over 0.4 of the median distance away, where independent patterns have 0.27.
keep_their_distance <- function(gaps) stats::quantile(gaps, 0.05) > 0.4 * stats::median(gaps)

#' The points' usual `spacing`, and the `radius` of a disc that is seldom empty among them
#'
#' @param points List of `x` and `y`, all different.
#' @noRd
outline_scales <- function(points) {
  n <- length(points$x)
  neighbours <- 12L
  gaps <- spatstat.geom::nndist(points$x, points$y, k = c(1L, neighbours))
  reach <- gaps[, 2L]
  # Cells keep their distance, so that their gaps are real however uneven their density.
  uneven <- stats::mad(2 * log(reach)) > max(0.33 + 2.2 / sqrt(n), 0.42)
  if (uneven && !keep_their_distance(gaps[, 1L])) {
    warn(
      "outline", "The points are clustered, so an outline of them hugs the clusters. That fakes ",
      "repulsion, in up to 60% of such tests. Give the surveyed region as `window`, or ",
      "add the other points, such as all cells, as `among`."
    )
  }
  # The ground that each point has. Its mean is that of the sparse parts, where gaps are widest.
  ground <- pi * reach^2 / neighbours
  ground <- pmin(ground, stats::quantile(ground, 0.99))
  typical <- sum(ground^2) / sum(ground)
  # Among n uniform points, discs that would hold k leave about n k exp(-k) gaps, and this k leaves
  # about one. That balances missed holes, which fake attraction, and chance gaps, which repel.
  expected <- log(n) + log(log(n))
  list(spacing = sqrt(mean(ground)), radius = sqrt(expected * typical / pi))
}

#' The ground that no empty disc covers, widened by the points' usual distance from the true edge
#'
#' @param points List of `x` and `y`.
#' @param frame Four numbers: their bounding rectangle.
#' @param scales List from `outline_scales()`.
#' @noRd
closing_of <- function(points, frame, scales) {
  radius <- scales$radius
  frame <- frame + c(-1.5, 1.5, -1.5, 1.5) * radius
  area <- prod(frame[c(2L, 4L)] - frame[c(1L, 3L)])
  grid <- pixel_grid(frame, min(area / (0.5 * scales$spacing)^2, 2e6))
  pixel <- max(grid$xstep, grid$ystep)
  radius <- max(radius, 3 * pixel)
  gaps <- distances_to(grid, list(from = points, to = points))
  centres <- rings_above(grid, radius - gaps)
  path <- rep(seq_along(centres), layer_sizes(centres))
  edges <- segments_along(pooled(centres, "x"), pooled(centres, "y"), path)
  depth <- distances_to(grid, edges) * sign(radius - gaps) - radius + 0.45 * scales$spacing
  # A lone point keeps a pixel of ground on every side.
  rings <- rings_above(grid, pmax(depth, 0.75 * pixel - gaps))
  open <- lapply(rings, function(ring) lapply(ring, `[`, -1L))
  spatstat.geom::owin(poly = open, check = FALSE, calculate = TRUE)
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
