# Tables that hold several images, plots or censuses on top of each other.

# The order of the rows is not proof, since a table may just be sorted by a column. The column's
# name then decides.
names_of_traits <- paste0(
  "^(sp|marks|name|parent|dbh|label|(global)?z)$|species|genus|family|latin|mnemonic|common|taxon|",
  "type|class|status|stem|sex|stage|habitat|cluster|lineage|gene|identity|soil|cover|veg|landuse|",
  "geolog|compartment|domain"
)
names_of_images <- "(^| )(image|img|sample|slide|core|fov|roi|file|plot|census|patient|donor)"

# Names are split into lower-case words, so that "imageID" matches "image" but "score" does not
# match "core".
name_words <- function(names) {
  tolower(gsub("[^A-Za-z]+|(?<=[a-z])(?=[A-Z])", " ", valid_text(names), perl = TRUE))
}

#' A column that splits the points into sets which lie on top of each other
#'
#' @param layer,reading As for `new_rule()`.
#' @noRd
find_stacks <- function(layer, reading) {
  found <- NULL
  for (part in layer$parts) found <- found %||% find_stacks(part, replace(reading, "typed", FALSE))
  marks <- layer$marks
  used <- reading$used
  if (is.null(marks) || length(layer$x) < 40L || identical(names(marks), "marks") || isTRUE(used)) {
    return(found)
  }
  pool <- reading$pool
  typed <- reading$typed || layer$arg == "among"
  categorical <- names(marks)[vapply(marks, is_categorical, NA)]
  if (is.null(used) && typed && length(categorical) == 1L) used <- categorical
  is_used <- names(marks) %in% c(used, make.names(used))
  types <- if (sum(is_used) == 1L) marks[[which(is_used)]]
  is_pooled <- names(marks) %in% c(pool, make.names(pool))
  # A survey of measurements is often sorted by a class, so there the order of the rows says
  # nothing.
  surveyed <- !typed && any(vapply(marks[is_used], is.numeric, NA)) &&
    !anyDuplicated(complex(real = layer$x, imaginary = layer$y))
  candidates <- marks[!is_used & !is_pooled & !names(marks) %in% reading$counts]
  column <- stacking_column(layer, candidates, types, marks[is_pooled], !surveyed)
  found %||% if (!is.null(column)) {
    list(
      why = c(
        "Column ", quoted(column), " splits `", layer$arg, "` into ",
        whole(length(unique(marks[[column]]))), " sets of points that lie on top of each other"
      ),
      advice = c(
        "If they are separate images or plots, keep one, or add the column to `image` in ",
        "rs_cohort(). If they are censuses of one plot, keep one. If they do share their ground, ",
        "add pool = ", text_code(c(pool, column)), "."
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
#' @param points List of `x` and `y`.
#' @param columns Data frame of the candidates.
#' @param types A vector or NULL: the points' types.
#' @param pooled Data frame of the columns whose sets may stack, as may any that gather those.
#' @param by_order Flag: rows that come in blocks of one value are a sign of images.
#' @noRd
stacking_column <- function(points, columns, types, pooled, by_order = TRUE) {
  n <- length(points$x)
  rows <- unique(round(seq(1, n, length.out = min(n, 2e4))))
  sample <- list(x = points$x[rows], y = points$y[rows])
  delayedAssign("close", closest_pairs(points))
  trait <- grepl(names_of_traits, name_keys(names(columns)))
  named <- grepl(names_of_images, name_words(names(columns)))
  sets <- function(i) {
    values <- columns[[i]]
    group <- if (is_plain_column(values) && !trait[[i]]) groups_of(values[rows], n)
    gathers <- function(allowed) is.na(first_mixed(group, match(allowed[rows], allowed[rows])))
    if (is.null(group) || any(vapply(pooled, gathers, NA))) {
      return(0)
    }
    in_blocks <- by_order && sum(diff(group) != 0L) < max(group) &&
      !is_coarser(group, types[rows]) &&
      is.null(as_flag(values)) && !is_map_of_classes(values, close)
    stacked <- if (named[[i]] || in_blocks) !close$spaced else only_meets_others(values, close)
    if (stacked && lie_on_top(sample, group)) max(group) else 0
  }
  counts <- vapply(seq_along(columns), sets, 0)
  if (any(counts > 0)) names(columns)[[order(counts == 0, !named, -counts)[[1L]]]]
}

#' Each value's group, or NULL if the values are measurements or the groups too small for images
#'
#' @param values A vector: a sample of a column.
#' @param n Number: the length of the whole column.
#' @noRd
groups_of <- function(values, n) {
  distinct <- unique(values)
  measured <- is.numeric(distinct) && has_fractions(distinct)
  if (!measured && length(distinct) > 1L && length(distinct) <= min(n / 20, length(values) / 4)) {
    match(values, distinct)
  }
}

# Whether the groups only gather whole types, as lineages do.
is_coarser <- function(group, types) {
  kinds <- match(types, unique(types))
  length(kinds) > 0L && max(kinds) > max(group) && all(group == group[match(kinds, kinds)])
}

# In a map of classes, the closest neighbours are nearly always of one class.
is_map_of_classes <- function(values, close) {
  by_chance <- sum(prop.table(table(values[close$rows]))^2)
  isTRUE(mean(values[close$first] != values[close$second], na.rm = TRUE) < (1 - by_chance) / 4)
}

#' Whether groups share their ground, as tiles of one image or quadrats of one plot do not
#'
#' @param points List of `x` and `y`.
#' @param group Integer vector.
#' @noRd
lie_on_top <- function(points, group) {
  extent <- function(values) tapply(values, group, max) - tapply(values, group, min)
  boxes <- extent(points$x) * extent(points$y)
  overlap <- sum(boxes) - diff(range(points$x)) * diff(range(points$y))
  fifth <- function(values) ceiling(5 * rank(values, ties.method = "max") / length(values))
  counts <- table(5 * fifth(points$x) + fifth(points$y), group)
  mixing <- function(counts) 1 - sum(counts^2 / rowSums(counts)) / sum(counts)
  # Tiles overlap by their margins. A small image on a large one mixes with only a part of it.
  overlap > 0.3 * (sum(boxes) - max(boxes)) &&
    mixing(counts) > 0.25 * mixing(rbind(colSums(counts)))
}

#' The closest tenth of neighbours in the middle of the points, and whether all keep their distance
#'
#' @param points List of `x` and `y`.
#' @noRd
closest_pairs <- function(points) {
  from_middle <- function(values) abs(values - stats::median(values))
  rows <- utils::head(order(pmax(from_middle(points$x), from_middle(points$y))), 5000L)
  gaps <- spatstat.geom::nndist(points$x[rows], points$y[rows])
  neighbours <- spatstat.geom::nnwhich(points$x[rows], points$y[rows])
  closest <- utils::head(order(gaps), length(rows) %/% 10L)
  list(
    rows = rows, first = rows[closest], second = rows[neighbours[closest]],
    spaced = length(rows) >= 200L && keep_their_distance(gaps)
  )
}

# Cells of one image cannot overlap, so in stacked images the closest pairs come from different
# images.
only_meets_others <- function(values, close) {
  group <- match(values[close$rows], unique(values[close$rows]))
  by_chance <- sum((tabulate(group) / length(group))^2)
  pairs <- length(close$first)
  same <- sum(values[close$first] == values[close$second], na.rm = TRUE)
  !anyNA(values) && same < 0.25 * by_chance * pairs && stats::pbinom(same, pairs, by_chance) < 1e-9
}
