# The window of points that come without one.

# Fewer places say too little about their outline.
fewest_for_hull <- 20L

# The rectangle around all but any stray points.
bounding_window <- function(layers) {
  if (sum(layer_sizes(layers)) == 0) {
    abort("sparse", "`", layers[[1L]]$arg, "` has no points. Check how it was subset.")
  }
  frame <- frame_without_strays(pooled_points(layers))
  window <- rectangle(frame, layers[[1L]]$arg)
  assumed <- "No `window` was given, so the points' bounding rectangle is assumed: "
  inform("window", assumed, frame_text(frame), ".")
  window
}

#' The points' rectangle, unless they leave more of it empty than chance and their clustering would
#'
#' @param layers List of layers of points.
#' @param holes Flag: gaps within the hull count too. Against a map they may be the finding.
#' @param wraps Flag: the method needs a rectangle, so it is given up only beyond doubt.
#' @noRd
guess_window <- function(layers, holes = FALSE, wraps = FALSE) {
  layers <- silently(without_strays(layers, NULL))
  places <- length(distinct_places(pooled_points(layers))$x)
  ground <- if (places >= fewest_for_hull) survey_ground(layers)
  window <- if (!is.null(ground$hull)) fitting_outline(ground, holes, wraps)
  if (is.null(window)) {
    return(bounding_window(layers))
  }
  inform(
    "window", "No `window` was given, and the points leave too much of their rectangle empty for ",
    "chance. So the window is their outline", outline_text(window), ". If all of the rectangle ",
    "was surveyed, give window = c(", toString(number(outer_frame(ground$frame), 9L)), ")."
  )
  structure(window, estimated = TRUE)
}

#' The outline that some points need in place of their rectangle, or NULL
#'
#' @param ground List from `survey_ground()`.
#' @param holes,wraps As for `guess_window()`.
#' @noRd
fitting_outline <- function(ground, holes, wraps) {
  holed <- holes && length(ground$places$x) >= fewest_for_outline && has_gaps(ground, wraps)
  # A lattice's window is later redrawn around its spots.
  if ((holed || has_empty_corners(ground, wraps)) && is.null(find_spot_lattice(ground$places))) {
    if (holed) traced_outline(ground) else widened_hull(ground)
  }
}

# A rectangle of round numbers that holds a `frame`.
outer_frame <- function(frame) {
  step <- 10^floor(log10(min(diff(frame)[c(1L, 3L)])) - 3)
  c(-1, 1) * step * ceiling(c(-1, 1) * frame / step)
}

# The scale of clusters is estimated, and holes inflate it. So less is asked of a gap among them,
# and none is beyond doubt, which `strict` asks for.
has_gaps <- function(ground, strict) {
  gaps <- chance_gaps[[if (strict) "beyond_doubt" else if (ground$uneven) "uneven" else "assumed"]]
  ground$widest > gap_radius(ground, gaps) && !(strict && ground$uneven)
}

#' Whether the hull misses more of the rectangle than that of as many independent points would
#'
#' @param ground List from `survey_ground()`.
#' @param strict Flag: only what is beyond chance counts. Otherwise it is enough to be a good part
#'   of the way to a disc, since a hull does no harm where a rectangle was right.
#' @noRd
has_empty_corners <- function(ground, strict) {
  filled <- ring_area(ground$hull) / frame_area(ground$frame)
  n <- ground$count / filled
  # The corners would hold this many of n uniform points, with a variance of about 2 log(n).
  excess <- n * (1 - filled) - max(8 / 3 * log(n) - 4, 0)
  excess > min(5 * sqrt(2 * log(n)), if (!strict) 0.08 * n)
}

# Of a few points, the outermost lie on their bounding rectangle, where a map is seldom typical. So
# it is widened by their usual gap.
roomy_window <- function(layers) {
  window <- guess_window(layers)
  points <- sum(layer_sizes(layers))
  if (points >= 50L || window$type != "rectangle") {
    return(window)
  }
  gap <- sides_of(window) / (points - 1)
  aside("With so few points, that rectangle was widened by their usual gap on each side.")
  rectangle(frame_of(window) + rep(gap, each = 2L) * c(-1, 1), layers[[1L]]$arg)
}

#' The edge rule that a `method` names, or NULL
#'
#' @param method The user's argument, not yet checked.
#' @noRd
named_edge_rule <- function(method) {
  if (rlang::is_string(method)) edge_rules[[sub("^[KG]_", "", method)]]
}
