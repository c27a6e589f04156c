# Tables that hold several images, plots or censuses on top of each other. The places show that,
# whatever the order of the rows. Only plots of one size look just like a trait, so for those the
# column's name has to tell.

# A sign of a stack is to find under this `share` of what a trait would give, with this `chance`.
# Pairs and rims are `close` in the nearest tenth. So many `places` are looked at.
stack_signs <- c(share = 0.5, chance = 1e-6, close = 0.1, places = 2e4)

# A word starts after a separator or with a capital, so that "score" is no "core".
names_of_images <- paste0(
  "(^|[^A-Za-z]|(?<=[a-z])(?=[A-Z]))",
  "(?i:image|img|sample|slide|core|fov|roi|file|plot|census|patient|donor)"
)

#' A column that splits the points into sets which lie on top of each other
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_stacks <- function(layer, reading) {
  found <- NULL
  for (part in layer$parts) found <- found %||% find_stacks(part, replace(reading, "typed", FALSE))
  marks <- layer$marks
  if (!is.null(found) || is.null(marks) || identical(names(marks), "marks")) {
    return(found)
  }
  settled <- are_named(marks, used_columns(layer, reading)) | are_named(marks, reading$pool)
  column <- if (!all(settled)) stacking_column(layer, settled)
  if (!is.null(column)) {
    list(
      why = c(
        "Column ", quoted(column), " splits `", layer$arg, "` into ",
        whole(length(unique(marks[[column]]))), " sets of points that lie on top of each other"
      ),
      advice = c(
        "If they are separate images or plots, keep one, or add the column to `image` in ",
        "rs_cohort(). If they are censuses of one plot, keep one. If they do share their ground, ",
        "add pool = ", text_code(c(reading$pool, column)), "."
      )
    )
  }
}

#' A `pool` that names no column
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_idle_pool <- function(layer, reading) {
  if (is.null(reading$pool)) {
    return(NULL)
  }
  layers <- c(reading$layers, do.call(c, lapply(reading$layers, `[[`, "parts")))
  columns <- unique(unlist(lapply(layers, function(layer) names(layer$marks))))
  unknown <- reading$pool[!reading$pool %in% columns & !make.names(reading$pool) %in% columns]
  if (length(unknown) > 0L) {
    list(
      why = c("`pool` names no column of the points: there is no ", quoted(unknown)),
      advice = if (is.null(columns)) "Remove it." else c("Use some of ", quoted(columns), ".")
    )
  }
}

#' The name of the column that stacks the points most finely, or NULL
#'
#' @param layer A layer of points.
#' @param settled Logical vector: the columns whose sets may stack, as may any that gather those.
#' @noRd
stacking_column <- function(layer, settled) {
  rows <- order(layer$x, layer$y, method = "radix")
  place <- cumsum(c(TRUE, diff(layer$x[rows]) != 0 | diff(layer$y[rows]) != 0))[seq_along(rows)]
  taken <- (place - 1L) %% ceiling(length(rows) / stack_signs[["places"]]) == 0L
  plain <- vapply(layer$marks, is_plain_column, NA)
  rows <- rows[taken]
  sets <- lapply(layer$marks[plain], function(values) match(values[rows], unique(values[rows])))
  known <- sets[settled[plain]]
  is_new <- function(set) {
    few <- function(one) isTRUE(stats::median(tabulate(one)) * stack_signs[["close"]] >= 1)
    few(set) && any(set > 1L) && !anyNA(vapply(Filter(few, known), first_mixed, 0L, values = set))
  }
  named <- grepl(names_of_images, valid_text(names(layer$marks)), perl = TRUE)
  sets <- Filter(is_new, sets[(!settled & (named | !are_many_counts(layer$marks)))[plain]])
  points <- list(x = layer$x[rows], y = layer$y[rows])
  delayedAssign("middle", middle_of(layer))
  delayedAssign("nearest", spatstat.geom::nnwhich(points$x, points$y))
  for (name in names(sets)[order(-vapply(sets, max, 0L))]) {
    set <- sets[[name]]
    stacked <- name %in% names(layer$marks)[named] && mingle(set, nearest) ||
      repeat_places(set, place[taken]) || have_own_frames(set, points, nearest) ||
      pass_through_each_other(layer$marks[[name]][middle$rows], middle)
    if (stacked) {
      return(name)
    }
  }
}

#' Which columns are counts, by their zeros or by their tails. Among many, some would look stacked.
#'
#' @param marks Data frame.
#' @noRd
are_many_counts <- function(marks) {
  whole <- vapply(marks, function(values) is.numeric(values) && !has_fractions(values), NA)
  zeros <- replace(whole, whole, vapply(marks[whole], function(values) 0 %in% values, NA))
  if (sum(zeros) < fewest_counted) {
    return(logical(length(marks)))
  }
  replace(zeros, whole & !zeros, !vapply(marks[whole & !zeros], repeats_like_codes, NA))
}

#' Whether nearest neighbours are often of different sets, as those in tiles and quadrats are not
#'
#' @param set,nearest Integer vectors: the set of each point, and its nearest neighbour.
#' @noRd
mingle <- function(set, nearest) {
  by_chance <- 1 - sum((tabulate(set) / length(set))^2)
  mean(set != set[nearest]) > stack_signs[["share"]] * by_chance
}

#' Whether the sets have the same places more evenly than chance would share them out
#'
#' @param set,place Integer vectors: those of each point.
#' @noRd
repeat_places <- function(set, place) {
  place <- match(place, unique(place))
  cell <- place + as.double(max(place)) * set
  observed <- tabulate(match(cell, cell))[match(cell, cell)]
  squares <- sum(observed / tabulate(place)[place] / tabulate(set)[set] * length(set)) - length(set)
  freedom <- (max(place) - 1) * (max(set) - 1)
  # The stems of one tree repeat its place too, but most trees have one.
  mean(tabulate(place)[place] == 1L) < stack_signs[["share"]] &&
    squares < stack_signs[["share"]] * freedom &&
    stats::pchisq(squares, freedom) < stack_signs[["chance"]]
}

#' Whether sets that mingle are cut off by rectangles of their own, which start in one corner
#'
#' A trait that keeps to a part of the ground thins out towards the sides of its bounding box. Tiles
#' and compartments do not mingle.
#'
#' @param set Integer vector: that of each point.
#' @param points List of `x` and `y`.
#' @param nearest Integer vector: each point's nearest neighbour.
#' @noRd
have_own_frames <- function(set, points, nearest) {
  share <- stack_signs[["share"]]
  close <- stack_signs[["close"]]
  whole <- c(range(points$x), range(points$y))
  framed <- central <- logical(length(set))
  for (own in split(seq_along(set), set)) {
    frame <- c(range(points$x[own]), range(points$y[own]))
    sides <- diff(frame)[-2L]
    in_corner <- all(colSums(matrix(abs(frame - whole) < close * rep(sides, each = 2L), 2L)) > 0L)
    inside <- if (in_corner) mean(within_frame(points, frame)) else 1
    # Four of its points set the frame, and the others lie in it by chance.
    chance <- stats::pbeta(inside, max(length(own) - 3, 0), 4)
    if (inside > 1 - close || chance > stack_signs[["chance"]]) next
    across <- t((rbind(points$x[own], points$y[own]) - frame[c(1L, 3L)]) / sides)
    framed[own] <- all(colMeans(cbind(across, 1 - across) < close) > share * close)
    central[own] <- framed[own] & rowSums(abs(across - 0.5) < share / 2) == 2L
  }
  # A small image meets only the part of a large one that lies under it.
  others <- 1 - mean(tabulate(set)[set[central]]) / length(set)
  mean(framed) >= close && isTRUE(mean((set != set[nearest])[central]) > share^2 * others)
}

#' The `rows`, `x` and `y` of the points in the middle, and the `neighbours` of the closest, `first`
#'
#' @param layer A layer of points.
#' @noRd
middle_of <- function(layer) {
  from_middle <- function(values) abs(values - stats::median(values))
  rows <- order(pmax(from_middle(layer$x), from_middle(layer$y)), layer$x, layer$y)
  rows <- utils::head(rows, stack_signs[["places"]] / 4)
  middle <- list(rows = rows, x = layer$x[rows], y = layer$y[rows])
  gaps <- spatstat.geom::nndist(middle$x, middle$y)
  close <- stack_signs[["close"]]
  ends <- stats::quantile(gaps[gaps > 0], c(close, 0.5))
  first <- which(gaps > 0 & gaps <= min(ends * c(1, 1 - close)))
  neighbours <- as.matrix(spatstat.geom::nnwhich(middle$x, middle$y, k = seq_len(1 / close)))
  # With one point at each site of a lattice, no pair is close, and a trait may alternate.
  even <- length(first) == 0L && all(gaps > 0)
  c(middle, list(first = first, neighbours = neighbours[first, , drop = FALSE], even = even))
}

#' Whether points keep their distance within their sets, as cells must, but not between them
#'
#' @param values A vector: the set of each point.
#' @param middle List from `middle_of()`.
#' @noRd
pass_through_each_other <- function(values, middle) {
  set <- match(values, unique(values))
  # Close points come in pairs.
  are_lacking <- function(found, expected) {
    found < stack_signs[["share"]] * expected &&
      stats::ppois(found / 2, expected / 2) < stack_signs[["chance"]]
  }
  same <- colSums(array(set[middle$neighbours] == set[middle$first], dim(middle$neighbours)))
  around <- mean(same[-1L])
  # Most traits are ruled out here, which is quick.
  too_many <- stats::qpois(stack_signs[["chance"]], stack_signs[["share"]] * around, FALSE)
  if (middle$even || same[[1L]] > too_many) {
    return(FALSE)
  }
  # Among many images hardly any close neighbour is of the same one, so each is searched by itself.
  gaps_within <- function(set) {
    gaps <- spatstat.geom::nndist(middle$x + set * 2 * diff(range(middle$x)), middle$y)
    gaps[gaps > 0]
  }
  sizes <- sort(tabulate(set))
  shuffled <- withr::with_seed(1L, sample(rep(seq_along(sizes), sizes)), "Mersenne-Twister")
  by_chance <- gaps_within(shuffled)
  reach <- stats::quantile(by_chance, stack_signs[["close"]])
  are_lacking(same[[1L]], around) ||
    are_lacking(sum(gaps_within(set) <= reach), sum(by_chance <= reach))
}

#' Polygons with values that cover the same ground, so that their order would say which one counts
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_stacked_polygons <- function(layer, reading) {
  vertices <- layer$polygons$vertices
  # The outlines of crowns or cells may overlap, and each is still a site.
  if (is.null(vertices) || layer$kind == "points" && !share_borders(vertices)) {
    return(NULL)
  }
  count <- vertices$polygons
  backwards <- lapply(vertices, rev)
  backwards$polygon <- as.integer(count + 1 - backwards$polygon)
  backwards$ring <- max(backwards$ring) + 1L - backwards$ring
  grid <- site_grid(c(range(vertices$x), range(vertices$y)), count)
  last <- painted_polygons(vertices, grid)$v + 1
  first <- count - painted_polygons(backwards, grid)$v
  twice <- which(first != last)
  if (length(twice) > empty_ground[["share"]] * sum(!is.na(last))) {
    differs <- function(values) {
      length(unique(values)) <= count / 2 &&
        !any(values[first[twice]] == values[last[twice]], na.rm = TRUE)
    }
    columns <- Filter(differs, layer$polygons$all)
    column <- names(columns)[which.min(lengths(lapply(columns, unique)))]
    list(
      why = c(
        "The polygons of `", layer$arg, "` lie on top of each other, as in rows ",
        first[[twice[[1L]]]], " and ", last[[twice[[1L]]]]
      ),
      advice = c(
        "Keep one set of them",
        if (length(column) > 0L) c(", such as the rows with one value of ", quoted(column)), "."
      )
    )
  }
}
