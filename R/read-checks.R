# The checks that the reader makes of point patterns, for every function that tests them.

#' Warns of whatever in some patterns would fake a relation
#'
#' @param unit List from `pattern_unit()`.
#' @noRd
check_patterns <- function(unit) {
  if (!unit$crowded) remark_on_duplicates(unit)
  members <- unit$surroundings$members
  if (is.null(members)) {
    point_to_among(unit)
    # On a crowded lattice, points share their places as a matter of course.
    if (!unit$crowded) warn_about_shared_points(unit)
  } else if (length(members) == 2L) {
    both <- sum(members[[2L]] %in% members[[1L]])
    if (both > 0L) note("In both patterns, and left out of the second: ", whole(both), ".")
  }
}

remark_on_duplicates <- function(unit) {
  counts <- unit$found$duplicated
  repeated <- names(unit$layers)[counts > 0]
  if (length(repeated) > 0L) {
    aside(
      quoted(repeated), if (length(repeated) > 1L) " have " else " has ",
      counted(sum(counts), "duplicated point"), "; all were kept."
    )
  }
}

warn_about_shared_points <- function(unit) {
  shared <- shared_locations(unit$layers)
  if (is.null(shared)) {
    return(invisible())
  }
  site <- if (on_spots(unit)) site_area(unit$lattice) else prod(unit$found$step)
  by_chance <- unit$sizes[shared$i] * unit$sizes[shared$j] * site / window_area(unit$window$owin)
  level <- 0.001 / choose(length(unit$layers), 2)
  beyond <- which(shared$count > stats::qpois(1 - level, 3 * by_chance))
  if (length(beyond) == 0L) {
    return(invisible())
  }
  worst <- lapply(shared, `[[`, beyond[[which.max(shared$count[beyond])]])
  names <- names(unit$layers)[c(worst$i, worst$j)]
  warn(
    "coincident",
    if (length(unit$layers) == 2L) "The two patterns" else c("The patterns ", quoted(names)),
    " share ", counted(worst$count, "location"), ", which counts as attraction. If one object was ",
    "recorded in both, remove it from one.",
    if (length(beyond) > 1L) c(" Likewise for ", counted(length(beyond) - 1L, "other pair"), ".")
  )
}

# The `count` of the locations that patterns `i` and `j` share, or NULL if none do. A location that
# is in three or more patterns counts for each and the next.
shared_locations <- function(layers) {
  x <- pooled(layers, "x")
  tied <- which(x %in% x[duplicated(x)])
  if (length(tied) == 0L) {
    return(NULL)
  }
  y <- pooled(layers, "y")
  sorted <- tied[order(x[tied], y[tied], method = "radix")]
  type <- rep(seq_along(layers), layer_sizes(layers))[sorted]
  at <- which(diff(x[sorted]) == 0 & diff(y[sorted]) == 0 & diff(type) != 0L)
  if (length(at) > 0L) {
    pair <- type[at] + as.double(length(layers)) * type[at + 1L]
    first <- !duplicated(pair)
    list(i = type[at][first], j = type[at + 1L][first], count = tabulate(match(pair, pair[first])))
  }
}

# Cells keep each other at a distance, whatever their types: the nearest twentieth of neighbours
# are over 0.4 of the median distance away, where independent patterns have 0.27.
keep_their_distance <- function(gaps) stats::quantile(gaps, 0.05) > 0.4 * stats::median(gaps)

point_to_among <- function(unit) {
  if (length(unit$layers) < 3L || sum(unit$sizes) < 200 || on_spots(unit)) {
    return(invisible())
  }
  x <- pooled(unit$layers, "x")
  strip <- if (length(x) > 2e4) x <= stats::quantile(x, 2e4 / length(x)) else TRUE
  gaps <- spatstat.geom::nndist(x[strip], pooled(unit$layers, "y")[strip])
  if (keep_their_distance(gaps)) {
    warn(
      "tissue", "The types of `x` fill the window without overlapping, as the cells of a tissue ",
      "do. Its gaps and the cells' size alone then give small p-values. Use `among = TRUE`."
    )
  }
}
