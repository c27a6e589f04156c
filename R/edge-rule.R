#' An edge rule: what is done with the part that a shift moves out of the window
#'
#' @param name String: its name in `method`, and in Rust.
#' @param words Function of a result's settings: how the printout describes it.
#' @param options Strings: which of `shifts`, `radius` and `bandwidth` it takes.
#' @param radius_with_shifts Flag: `radius` still has a use beside the user's own `shifts`.
#' @param longest Function of the window's sides: the largest `radius` that it can take.
#' @param wraps,overlaps Flags: it wraps around a rectangle; it compares and scales overlaps.
#' @param fair Flag: the observed data see no special part of the moving layer.
#' @param modelled Flag: its variance comes from a model of each layer.
#' @param symmetric Flag: it treats both layers alike.
#' @param permutes Flag: it ranks the absolute value among permutations, and shifts nothing.
#' @param spec Function of a method and a plan of shifts: what else Rust needs.
#' @noRd
new_edge_rule <- function(name, words, options = c("shifts", "radius"), radius_with_shifts = FALSE,
                          longest = function(sides) max(sqrt(sum(sides^2)) / 2, 0.9 * min(sides)),
                          wraps = FALSE, overlaps = FALSE, fair = FALSE, modelled = FALSE,
                          symmetric = TRUE, permutes = FALSE, spec = function(method, plan) NULL) {
  structure(mget(names(formals())), class = "rs_edge_rule")
}

# `x` is a method, or a result's settings.
edge_of <- function(x) edge_rules[[x$edge]]

check_edge <- function(edge, options, window) {
  if (edge$wraps && window$type != "rectangle") {
    abort(
      "window", "`method` ", quoted(options$method), " needs a rectangular window, and this one ",
      "is not. Use method = ", quoted(sub(edge$name, "count", options$method)), "."
    )
  }
  uses <- c(
    bandwidth = "the \"ker\" methods", shifts = "other methods; this one makes its own draws",
    radius = "drawing random shifts"
  )
  idle <- if (!is.null(options[["shifts"]]) && !edge$radius_with_shifts) "radius"
  for (name in c(names(uses)[!names(uses) %in% edge$options], idle)) {
    refuse_unused(options[[name]], name, uses[[name]])
  }
  longest <- edge$longest(sides_of(window))
  if (isTRUE(options$radius > longest)) {
    abort(
      "argument", "`radius` is ", number(options$radius), ", too large for this window. Use at ",
      "most ", number(longest), ", or leave it out for the default."
    )
  }
}

# Without their class, `$` need not look for a method, which would slow a small test by a tenth.
registry <- function(...) {
  stats::setNames(lapply(list(...), unclass), vapply(list(...), `[[`, "", "name"))
}
