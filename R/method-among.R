# The other points around two or more patterns.

#' `among` as TRUE, names of types, a layer of points, or NULL
#'
#' @param among The user's argument.
#' @param reading List from `new_reading()`.
#' @noRd
read_among <- function(among, reading) {
  if (is.null(among) || isTRUE(among)) {
    return(among)
  }
  if (is.character(among) || is.factor(among)) {
    if (length(among) == 0L) abort("argument", "`among` names no type. Name some, or use TRUE.")
    return(as.character(among))
  }
  layer <- if (is.list(among) || is.matrix(among) || isS4(among)) {
    read_layer(among, "among", grid = FALSE, reading = reading)
  }
  if (!identical(layer$kind, "points") || length(layer$x) == 0L) {
    abort("input", "`among` must be TRUE, names of types, or points, not ", described(among), ".")
  }
  layer
}

#' What surrounds some patterns
#'
#' @param layers List of the layers that hold the patterns, cropped to the window.
#' @param members Named list of integer vectors: each pattern's points among all of the layers'.
#' @param types The same for all the types of a single layer, or NULL.
#' @param window List from `prepare_window()`.
#' @param inputs List from `new_inputs()`.
#' @return NULL without `among`. Otherwise the `places` with their `weight` (1 where every pattern
#'   could lie) and perhaps their `type`, each pattern's `members`, and the `spacing` of cells.
#' @noRd
surroundings <- function(layers, members, types, window, inputs) {
  among <- inputs$among
  columns <- inputs$nuisance$columns
  if (is.null(among)) {
    if (!is.null(columns)) refuse_columns_without_places(columns)
    return(NULL)
  }
  points <- join_points(layers, columns)
  if (is.list(among)) {
    return(among_points(points, members, crop_to_window(among, window$pointer), columns))
  }
  if (is.null(types)) {
    abort(
      "argument", "With two patterns as `x` and `y`, `among` must be points. Give all the points ",
      "as `among`, or give them with their types to rs_pairs(), with `from` and `to`."
    )
  }
  if (is.character(among)) {
    among <- vapply(respelt(among, names(types)), check_choice, "", names(types), "among")
  }
  points$weight <- rep(as.double(isTRUE(among)), length(points$x))
  if (is.character(among)) points$weight[unlist(types[among], FALSE, FALSE)] <- 1
  points$type <- first_types(types, length(points$x))
  list(places = points, members = members, spacing = spacing_of(points))
}

# A map of compartments that is drawn from the two patterns' own points fakes a relation.
refuse_columns_without_places <- function(columns) {
  abort(
    c("open", "argument"), "`nuisance` names the column ", quoted(columns[[1L]]), ", which does ",
    "not say what lies between the points. For cells, give all of them in one table with ",
    "`among = TRUE`. Otherwise give the compartments as polygons or as a map."
  )
}

#' The surroundings of some patterns among a layer of other points
#'
#' @param points,members As for `match_places()`.
#' @param among List: a layer of points.
#' @param columns Strings or NULL: those that `nuisance` names.
#' @noRd
among_points <- function(points, members, among, columns) {
  around <- match_places(points, members, join_points(list(among), columns))
  classes <- Filter(is_categorical, as.list(type_marks(among, NULL, columns)))
  # A column with a value for nearly every point holds names, and no types.
  if (length(classes) == 1L && length(unique(classes[[1L]])) <= most_classes) {
    around$places$type <- as_types(classes[[1L]], "among")[seq_along(around$places$x)]
  }
  c(around, list(spacing = spacing_of(around$places)))
}

join_points <- function(layers, columns) {
  column <- function(name) {
    parts <- lapply(layers, function(layer) mark_column(layer, name, "nuisance")[[1L]])
    plain <- function(part) if (is.numeric(part)) part else as.character(part)
    values <- unlist(lapply(parts, plain))
    if (is.character(values)) as.character(as_types(values, "nuisance")) else values
  }
  marks <- lapply(stats::setNames(nm = as.character(columns)), column)
  list(x = pooled(layers, "x"), y = pooled(layers, "y"), marks = marks)
}

#' Finds the patterns' points among the places, and adds those that are not there
#'
#' Several points at one spot take its places in turn. Only when those run out is a point in two
#' patterns taken for one.
#'
#' @param points,places Lists from `join_points()`.
#' @param members Named list of integer vectors: each pattern's `points`.
#' @noRd
match_places <- function(points, members, places) {
  count <- length(places$x)
  spots <- complex(real = c(places$x, points$x), imaginary = c(places$y, points$y))
  spots <- match(spots, spots)
  key <- function(spot, turn) spot + length(spots) * as.double(turn)
  offered <- key(spots[seq_len(count)], occurrence(spots[seq_len(count)]))
  own <- spots[-seq_len(count)]
  at <- match(key(own, occurrence(own)), offered)
  for (rows in Filter(function(rows) anyNA(at[rows]), members)) {
    shared <- match(key(own[rows], occurrence(own[rows])), offered)
    at[rows] <- ifelse(is.na(at[rows]), shared, at[rows])
  }
  added <- intersect(unlist(members), which(is.na(at)))
  if (length(added) > 0L) remark_on_added(lapply(points[c("x", "y")], `[`, added), places)
  at[added] <- count + seq_along(added)
  append <- function(known, new) c(known, new[added])
  list(
    places = list(
      x = append(places$x, points$x), y = append(places$y, points$y),
      marks = Map(append, places$marks, points$marks),
      weight = rep(c(1, 0), c(count, length(added)))
    ),
    members = lapply(members, function(rows) at[rows])
  )
}

# A point beside its own rounded copy would be counted twice, and fake a relation.
remark_on_added <- function(added, places) {
  frame <- frame_around(list(added, places))
  gaps <- spatstat.geom::nncross(
    to_ppp(added, frame), to_ppp(places, frame), k = 1:2, what = "dist"
  )
  if (length(added$x) >= 10L && isTRUE(stats::median(gaps[[1L]] / gaps[[2L]]) < 0.2)) {
    abort(
      "input", "The patterns' points lie just beside points of `among`, as if rounded in another ",
      "way. Take all of them from one table."
    )
  }
  note("Not in `among`, and added to its places: ", counted(length(added$x), "point"), ".")
}
