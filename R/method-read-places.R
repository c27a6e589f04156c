# `among` for points against a map: the records of a target group, or the controls of some cases.

#' The places at which the points of `x` could have been, their own among them; or NULL
#'
#' @param x A layer of points, cropped to the window.
#' @param members Named list of integer vectors: the points of each type, or NULL if it has none.
#' @param among From `read_among()`.
#' @param window List from `prepare_window()`.
#' @noRd
places_for_map <- function(x, members, among, window) {
  if (is.null(among)) {
    return(NULL)
  }
  if (is.list(among)) {
    others <- join_points(list(crop_to_window(among, window$pointer)), NULL)
    places <- match_places(join_points(list(x), NULL), list(seq_along(x$x)), others)$places
    if (length(places$x) == length(x$x) && length(members) < 2L) {
      abort("sparse", "`among` holds only the points of `x`. Give the other records too.")
    }
    return(list(places = places[c("x", "y")]))
  }
  if (length(members) < 2L) {
    abort(
      "argument", "Against a map, `among` must be the other points: the records of the target ",
      "group, or the controls. For points with types, give TRUE or names of types to rs_pairs()."
    )
  }
  list(places = lapply(x[c("x", "y")], `[`, sort(unique(unlist(members, use.names = FALSE)))))
}

#' The types that are tested among each other
#'
#' @param members Named list of integer vectors.
#' @param among From `read_among()`.
#' @noRd
types_among <- function(members, among) {
  if (!is.character(among)) {
    return(members)
  }
  among <- respelt(among, names(members))
  lapply(among, check_choice, names(members), "among")
  if (length(unique(among)) < 2L) {
    abort("argument", "`among` names one type. Name the types to test too, or use TRUE.")
  }
  members[names(members) %in% among]
}
