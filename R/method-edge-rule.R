#' An edge rule: what is done with the part that a shift moves out of the window
#'
#' @param name String: its name in `method`, and in Rust.
#' @param words Function of a result's settings: how the printout describes it.
#' @param variance String: what its scores are scaled by, as a recipe records it.
#' @param takes Strings: which of `shifts`, `radius` and `bandwidth` it takes.
#' @param radius_with_shifts Flag: `radius` still has a use beside the user's own `shifts`.
#' @param longest Function of the window's sides: the largest `radius` that it can take.
#' @param wraps,overlaps Flags: it wraps around a rectangle; it compares and scales overlaps.
#' @param fair Flag: the observed data see no special part of the moving layer.
#' @param modelled Flag: its variance comes from a model of each layer.
#' @param symmetric Flag: it treats both layers alike.
#' @param permutes Flag: it ranks the absolute value among permutations, and shifts nothing.
#' @param spec Function of a recipe and a plan of shifts: what else Rust needs.
#' @noRd
new_edge_rule <- function(name, words, variance = "none", takes = c("shifts", "radius"),
                          radius_with_shifts = FALSE,
                          longest = function(sides) max(sqrt(sum(sides^2)) / 2, 0.9 * min(sides)),
                          wraps = FALSE, overlaps = FALSE, fair = FALSE, modelled = FALSE,
                          symmetric = TRUE, permutes = FALSE, spec = function(recipe, plan) NULL) {
  structure(mget(names(formals())), class = "rs_edge_rule")
}

# `x` is a recipe, or a result's settings.
edge_of <- function(x) edge_rules[[x$edge]]

#' Refuses a window or lengths that an edge rule cannot take
#'
#' @param edge An edge rule.
#' @param method String: the user's argument.
#' @param asked List from `in_data_unit()`.
#' @param window An `owin`.
#' @noRd
check_edge <- function(edge, method, asked, window) {
  if (edge$wraps && window$type != "rectangle") {
    abort(
      "window", "`method` ", quoted(method), " needs a rectangular window, and this one ",
      "is not. Use method = ", quoted(sub(edge$name, "count", method)), "."
    )
  }
  uses <- c(
    bandwidth = "the \"ker\" methods", shifts = "other methods; this one makes its own draws",
    radius = "drawing random shifts"
  )
  idle <- if (!is.null(asked$shifts) && !edge$radius_with_shifts) "radius"
  for (name in c(names(uses)[!names(uses) %in% edge$takes], idle)) {
    refuse_unused(asked[[name]], name, uses[[name]])
  }
  longest <- edge$longest(sides_of(window))
  if (isTRUE(asked$radius > longest)) {
    abort(
      "argument", "`radius` is ", number(asked$radius), ", too large for this window. Use at ",
      "most ", number(longest), ", or leave it out for the default."
    )
  }
}

# Without their class, `$` need not look for a method, which would slow a small test by a tenth.
registry <- function(...) {
  stats::setNames(lapply(list(...), unclass), vapply(list(...), `[[`, "", "name"))
}
