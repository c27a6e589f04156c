# What ground was surveyed, for points that could lie anywhere. Ground that was never surveyed is
# empty in every pattern, and looks like a relation. Clusters leave the same gaps, so only the user
# can tell the two apart.

# The user is asked if the points leave this `share` of the ground empty, beyond what uniform points
# would with this `chance`. So many `places` and probes measure that.
empty_ground <- c(share = 0.05, chance = 0.005, places = 1e4)

#' The window of free points: the user's, their own, or else a default that they must fill
#'
#' @param given,placed,others As for `choose_window()`.
#' @param maps List of the layers that the points are tested against, whose ground is the default.
#' @noRd
free_window <- function(given, placed, others = list(), maps = list()) {
  choose_window(given, placed, c(maps, others), function(placed) {
    on_map <- has_ground(maps)
    window <- if (on_map) map_window(maps) else bounding_window(placed)
    known <- function(points) is_mapped(points, window, maps)
    places <- distinct_places(pooled_points(placed))
    places <- lapply(places[c("x", "y")], `[`, known(places))
    empty <- empty_ground_of(places, frame_of(window), known)
    if (!is.null(empty)) ask_window(empty, on_map, length(places$x))
    window
  })
}

has_ground <- function(maps) !is.null(pooled(maps, "frame") %||% surveyed_maps(maps))

#' Which points lie in a rectangle and, if there are maps, where one of them has a value
#'
#' @param points List of `x` and `y`.
#' @param window An `owin`.
#' @param maps As for `free_window()`.
#' @noRd
is_mapped <- function(points, window, maps) {
  known <- lapply(surveyed_maps(maps), function(image) !is.na(look_up(image, points)))
  within_frame(points, frame_of(window)) & (Reduce(`|`, known) %||% TRUE)
}

#' The `share` of some ground that points leave empty and its `chance`, or NULL if that is little
#'
#' Uniform points are as often out of reach of the others as the ground is out of reach of them all.
#' That holds in any outline, for the convex hull and for discs around the points.
#'
#' @param places List of `x` and `y`, sorted and all different.
#' @param frame Four numbers: a rectangle around the ground.
#' @param known Function of points: which of them lie on the ground.
#' @noRd
empty_ground_of <- function(places, frame, known) {
  n <- min(length(places$x), empty_ground[["places"]])
  places <- lapply(places, `[`, round(seq(1, length(places$x), length.out = n)))
  probes <- pixel_centres(pixel_grid(frame, 10 * min(n, empty_ground[["places"]] / 2) + 1000))
  probes <- lapply(probes, `[`, known(probes))
  if (n < 3L || length(probes$x) == 0L) {
    return(NULL)
  }
  window <- spatstat.geom::owin(frame[1:2], frame[3:4])
  gaps <- spatstat.geom::nncross(to_ppp(probes, window), to_ppp(places, window), what = "dist")
  lone <- 2^(0:floor(log2(n / 2)))
  reach <- sort(spatstat.geom::nndist(places$x, places$y), decreasing = TRUE)[lone]
  unreached <- vapply(reach, function(r) mean(gaps > r), 0)
  hull <- convex_hull(places)
  outside <- if (ring_area(hull) > 0) mean(hull_scale(probes, hull) > 1) else 1
  lone <- c(lone, length(hull$x))
  unreached <- c(unreached, outside)
  # Lone points come in pairs, so the ground beyond them varies as a chi-squared does.
  chance <- stats::pchisq(n * unreached, lone, lower.tail = FALSE)
  share <- unreached - lone / n
  beyond <- which(chance < empty_ground[["chance"]] & share >= empty_ground[["share"]])
  if (length(beyond) > 0L) list(share = max(share[beyond]), chance = min(chance[beyond]))
}

#' Asks for the window
#'
#' @param empty List from `empty_ground_of()`.
#' @param on_map Flag: the ground was a map's.
#' @param places Whole number: the points' different places.
#' @noRd
ask_window <- function(empty, on_map, places) {
  choices <- c(
    if (on_map) list("All of the map was surveyed" = "map"),
    list("All of the points' bounding rectangle was surveyed" = "rectangle"),
    if (places >= fewest_for_outline) {
      list("Only the ground that the points fill was, as rs_window() draws it" = "points")
    }
  )
  odds <- empty_ground[["chance"]] / empty$chance
  ask("window", choices = choices, only_if = list(among = FALSE), odds = odds, c(
    "The points leave about ", round(100 * empty$share), "% of ",
    if (on_map) "the map" else "their rectangle", " empty, which uniform ones would not. Empty ",
    "ground is evidence only where it was surveyed. Give the true outline if you have it."
  ))
}
