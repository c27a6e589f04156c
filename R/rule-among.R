# Whether types are labels on fixed places, or points that could lie anywhere. The two questions
# have different answers, and the positions cannot tell which is meant.

# What settles it without `among`: the answer, and the reason.
sources <- list(
  object = list(fixed = TRUE, why = "`x` is a single-cell object"),
  export = list(fixed = TRUE, why = "`x` is an imaging export with its maker's columns"),
  ppp = list(fixed = FALSE, why = "`x` is a point pattern with its window"),
  list = list(fixed = FALSE, why = "the two layers came as separate inputs"),
  crs = list(fixed = FALSE, why = "`x` has a coordinate system"),
  census = list(fixed = FALSE, why = "`x` has ForestGEO's columns"),
  method = list(fixed = FALSE, why = "that is what the `method` asks")
)

holds_cells <- function(layer) isTRUE(sources[[layer[["source"]] %||% "none"]]$fixed)

#' The places among which the points lie: TRUE for all of `x`, the user's, or NULL for the window
#'
#' @param given From `read_among()`, or FALSE.
#' @param source String or NULL: that of the points, as in `sources`.
#' @param allowed Flag: the method can test labels on fixed places.
#' @noRd
settle_among <- function(given, source, allowed = TRUE) {
  known <- if (is.null(given)) sources[[source %||% "none"]]
  if (!allowed && is.null(given)) {
    if (isTRUE(known$fixed)) {
      warn(
        "tissue", "The points of `x` are cells, and this `method` cannot allow for their size or ",
        "for the gaps in the tissue. Those alone give small p-values. Leave `method` out."
      )
    }
    known <- sources$method
  }
  among <- given %||% known$fixed %||% ask_among()
  if (isTRUE(known$fixed)) {
    inform(
      "among", known$why, ", so its types are taken as labels on fixed places (`among = TRUE`). ",
      "`among = FALSE` lets them lie anywhere in the window."
    )
  }
  what <- if (isFALSE(among)) "free to lie anywhere in the window" else "labels on fixed places"
  decide(c("The points were taken as ", what), known$why, "among")
  if (!isFALSE(among)) among
}

# Reading goes on as for free points, which may need their `window` too.
ask_among <- function() {
  choices <- list(
    "The places are fixed and the types are labels on them, as for cells, or cases and controls",
    "Each type could lie anywhere in the window, as species do"
  )
  ask(
    "among", "A table of types can ask two questions, and the data cannot tell which is meant.",
    stats::setNames(list(TRUE, FALSE), choices)
  )
  FALSE
}
