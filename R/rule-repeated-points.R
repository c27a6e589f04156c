# Points that are recorded twice: within one pattern, or in two.

remark_on_duplicates <- function(unit) {
  counts <- unit$found$duplicated
  repeated <- names(unit$layers)[counts > 0]
  if (length(repeated) > 0L && !unit$crowded) {
    aside(
      quoted(repeated), if (length(repeated) > 1L) " have " else " has ",
      counted(sum(counts), "duplicated point"), "; all were kept."
    )
  }
}

#' The points that are in two patterns more often than the rounding of coordinates explains
#'
#' @param unit List from `new_unit()`.
#' @return Integer vector: for each point of the patterns, a number that its copies share. NULL if
#'   there are no such points.
#' @noRd
shared_places <- function(unit) {
  x <- pooled(unit$layers, "x")
  # On a crowded lattice, points share their places as a matter of course.
  if (unit$crowded || !anyDuplicated(x)) {
    return(NULL)
  }
  y <- pooled(unit$layers, "y")
  tied <- which(x %in% x[duplicated(x)])
  sorted <- tied[order(x[tied], y[tied], method = "radix")]
  type <- rep(seq_along(unit$layers), unit$sizes)[sorted]
  same <- diff(x[sorted]) == 0 & diff(y[sorted]) == 0
  # A place that is in three or more patterns counts once for each consecutive pair of them.
  at <- which(same & diff(type) != 0L)
  pair <- type[at] + as.double(length(unit$layers)) * type[at + 1L]
  site <- if (on_spots(unit)) site_area(unit$lattice) else prod(unit$found$step)
  by_chance <- unit$sizes[type[at]] * unit$sizes[type[at + 1L]] * site /
    window_area(unit$window$owin)
  level <- 0.001 / choose(length(unit$layers), 2)
  count <- tabulate(match(pair, pair))[match(pair, pair)]
  beyond <- at[count > stats::qpois(1 - level, 3 * by_chance)]
  if (length(beyond) > 0L) {
    place <- cumsum(c(TRUE, !same))
    shared <- place %in% place[beyond]
    replace(seq_along(x), sorted[shared], length(x) + place[shared])
  }
}

#' Patterns in which no point is its own neighbour: a shared one stays in the smallest that has it
#'
#' @param patterns Named list of lists with `x`, `y` and `rows`.
#' @param ids Integer vector: for each of their points, a number that its copies share.
#' @noRd
without_shared_points <- function(patterns, ids) {
  sizes <- layer_sizes(patterns)
  type <- rep(seq_along(patterns), sizes)
  ranked <- order(sizes[type])
  keeper <- type[ranked][match(ids, ids[ranked])]
  own <- consecutive(sizes)
  for (i in unique(type[keeper != type])) {
    keepers <- keeper[own[[i]]]
    for (j in setdiff(keepers, i)) check_shared_points(patterns[c(j, i)], keepers == j)
  }
  warn(
    c("coincident", "cleaned"), "In two patterns at once, and left out of ",
    quoted(names(patterns)[unique(type[keeper != type])]), " so that none is its own neighbour: ",
    counted(sum(keeper != type), "point"), ". For objects that can have two types, give all of ",
    "them as `among`."
  )
  Map(function(pattern, at) lapply(pattern, `[`, (keeper == type)[at]), patterns, own)
}

#' Refuses shared points whose loss would itself look like a relation
#'
#' That is so if they are most of a pattern, or if they lie where the other pattern is dense.
#'
#' @param pair Named list of two patterns: the one that keeps them, and the one that loses them.
#' @param shared Logical vector: which points of the second they are.
#' @noRd
check_shared_points <- function(pair, shared) {
  most <- sum(shared) > length(pair[[1L]]$x) / 2
  if (most || mean(shared) > 0.05 && sum(shared) >= 5L && lie_in_denser_parts(pair, shared)) {
    abort(
      c("coincident", "open", "input"), paste(vapply(names(pair), quoted, ""), collapse = " and "),
      " share ", counted(sum(shared), "point"), ", which would count as their own neighbours, and ",
      "leaving them out would fake repulsion. If they are objects of two types, give all objects ",
      "as `among`, with the default `method`. If they were copied by mistake, remove the copies."
    )
  }
}

lie_in_denser_parts <- function(pair, shared) {
  frame <- frame_around(pair)
  gaps <- spatstat.geom::nncross(
    to_ppp(pair[[2L]], frame), to_ppp(pair[[1L]], frame), k = 4:5, what = "dist"
  )
  # A shared point is its own nearest neighbour.
  reach <- ifelse(shared, gaps[[2L]], gaps[[1L]])
  test <- stats::wilcox.test(reach[shared], reach[!shared], alternative = "less", exact = FALSE)
  isTRUE(test$p.value < 0.001)
}
