# A few points that lie far from all the others, as where a missing place was saved as (0, 0).

# Strays are at most this share of the places, and lie beyond a gap of at least this share of the
# others' extent. Uniform points, or clumps of the strays' size, leave such a gap by this chance.
stray_rule <- c(share = 0.05, gap = 1 / 3, chance = 1e-4)

#' The rectangle of all points but the strays, as four numbers
#'
#' @param points List of `x` and `y`, not empty.
#' @noRd
frame_without_strays <- function(points) {
  places <- distinct_places(points)
  repeat {
    frame <- c(range_without_strays(places$x), range_without_strays(places$y))
    kept <- within_frame(places, frame)
    if (all(kept)) {
      return(frame)
    }
    places <- lapply(places, `[`, kept)
  }
}

range_without_strays <- function(values) {
  n <- length(values)
  if (n < 5L) {
    return(range(values))
  }
  most <- max(floor(stray_rule[["share"]] * n), 1)
  beyond <- seq_len(most)
  # Each of a rectangle's four sides has its share of the chance.
  by_chance <- (4 / stray_rule[["chance"]])^(beyond / (n - beyond)) - 1
  lowest <- function(sorted) {
    extent <- sorted[[n - most]] - sorted[beyond + 1L]
    gaps <- sorted[beyond + 1L] - sorted[beyond]
    sorted[[max(which(extent > 0 & gaps > extent * pmax(by_chance, stray_rule[["gap"]])), 0L) + 1L]]
  }
  sorted <- sort(values, method = "radix")
  c(lowest(sorted), -lowest(-rev(sorted)))
}

#' Layers less their stray points. Within a window that is known, no point is a stray.
#'
#' @param layers List of layers of any kind, and of other values, which are left alone.
#' @param window The user's argument.
#' @noRd
without_strays <- function(layers, window) {
  of_points <- vapply(layers, function(one) is.list(one) && identical(one$kind, "points"), NA)
  points <- layers[of_points]
  framed <- any(vapply(points, function(layer) !is.null(layer$window), NA))
  if (!identical(window, "points") && (framed || !is.null(window)) ||
        sum(layer_sizes(points)) == 0) {
    return(layers)
  }
  frame <- frame_without_strays(pooled_points(points))
  replace(layers, of_points, lapply(points, function(layer) {
    keep_points(
      layer, within_frame(layer, frame), c("dropped", "cleaned"),
      none = c(
        "All of `", layer$arg, "` lies far from the other points. Check that they have the same ",
        "units and origin, or give the surveyed region as `window`."
      ),
      reason = "lying far from all the others",
      advice = " To keep such points, give the surveyed region as `window`."
    )
  }))
}
