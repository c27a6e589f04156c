# The checks that the reader makes of point patterns, for every function that tests them.

#' Warns of whatever in some patterns would fake a relation
#'
#' @param unit List from `pattern_unit()`.
#' @noRd
check_patterns <- function(unit) {
  if (!unit$crowded) remark_on_duplicates(unit)
  # On a crowded lattice, and among given places, points share their places as a matter of course.
  if (is.null(unit$surroundings) && !unit$crowded) warn_about_shared_points(unit)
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
