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
