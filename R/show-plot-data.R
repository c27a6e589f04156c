# The data behind a result, as panels for `plot_panels()` and `autoplot_panels()`.

#' The panels of two layers
#'
#' @param data List of the `window`, the two `labels`, and the layers: `points`, a list of one or
#'   two with `x`, `y` and perhaps `values`, and the `image` if there is one. `names` is as in
#'   `plain_labels()`.
#' @param where String or NULL: which image of a cohort they are in.
#' @noRd
data_panels <- function(data, where = NULL) {
  labels <- plain_labels(data$labels, data$names)
  layers <- c(data$points, if (!is.null(data$image)) list(data$image))
  names(layers) <- labels[seq_along(layers)]
  if (!is.null(attr(data$image, "at_sites"))) layers[[1L]] <- painted_like(layers[[1L]], data$image)
  has_values <- function(layer) spatstat.geom::is.im(layer) || !is.null(layer[["values"]])
  valued <- which(vapply(layers, has_values, NA))
  panel <- function(title, ...) new_panel(data$window, title, ..., caption = where)
  if (length(valued) == 2L) {
    return(lapply(1:2, function(i) panel(labels[[i]], layers[[i]], labels[[i]])))
  }
  list(panel(
    paste(labels, collapse = " and "), if (length(valued) > 0L) layers[[valued]], labels[valued],
    layers[setdiff(seq_along(layers), valued)]
  ))
}

#' Values at sites, painted on the same polygons or cells as a second variable
#'
#' @param sites List of `x`, `y` and `values`.
#' @param image The `im` of a result of format 3, which holds the site of each pixel.
#' @noRd
painted_like <- function(sites, image) {
  owners <- with_values(image, attr(image, "native")$filtered)
  with_values(image, sites$values[match(owners$v, look_up(owners, sites))])
}

test_panels <- function(x) {
  data <- x$data
  # Points against a map are given values too, which are their weights in the statistic.
  if (!test_family(x$settings)$valued) data$points[[1L]]$values <- NULL
  data_panels(data)
}

#' What a table keeps of a unit, so that any pair of its layers can be drawn
#'
#' @param unit List from `new_unit()`, or NULL.
#' @noRd
drawable_unit <- function(unit) {
  if (!is.null(unit)) {
    layers <- unit$layers
    if (is.null(unit$measurements %||% unit[["sites"]])) layers <- lapply(layers, plotted_points)
    kept <- intersect(c("images", "measurements", "sites"), names(unit))
    c(list(window = unit$window["owin"], layers = layers), unit[kept])
  }
}

refuse_no_data <- function() {
  abort("input", "`x` was saved by an earlier randshift, which kept no data. Run the call again.")
}

#' The panels of a pair of a table
#'
#' @param unit As for `layer_points()`.
#' @param pair Two strings: the layers' names.
#' @param about List from `stored_about()`.
#' @param where As for `data_panels()`.
#' @noRd
unit_panels <- function(unit, pair, about, where = NULL) {
  if (is.null(unit)) refuse_no_data()
  points <- lapply(pair, layer_points, unit)
  if (!is.null(unit[["sites"]])) {
    points[[2L]] <- drawn_values(unit$layers[[match(pair[[2L]], moving_names(unit))]], unit)
  }
  image <- NULL
  if (length(unit$images) > 0L) {
    # A habitat is a class of the one map, and a term of a regression may be a function of its map.
    maps <- names(unit$images)
    within <- maps[vapply(maps, grepl, NA, pair[[2L]], fixed = TRUE)]
    pair[[2L]] <- c(within[which.max(nchar(within))], maps)[[1L]]
    image <- unit$images[[pair[[2L]]]]
    points <- points[1L]
  }
  if (!test_family(about$recipe)$valued) points[[1L]]$values <- NULL
  data <- list(
    window = unit$window$owin, labels = pair, points = points, image = image, names = about$names
  )
  data_panels(data, where)
}

#' The panels of one row of a table: the one that `pair` names, or else the clearest finding
#'
#' @param x A result of `rs_pairs()`, `rs_habitat()`, or `rs_regress()` with `mark`.
#' @param pair Two strings, or NULL.
#' @noRd
table_panels <- function(x, pair) {
  columns <- intersect(c("x", "y", "species", "habitat", "term"), names(x))
  check_whole(x, c(columns[1:2], "p.value"))
  about <- stored_about(x)
  names <- Map(
    function(column, value) layer_name(x[[value]] %||% rep(NA, nrow(x)), x[[column]]),
    columns[1:2], c("x_value", "y_value")
  )
  row <- if (is.null(pair)) {
    order(x$p.value, -abs(x[["effect"]] %||% x$standardised))[[1L]]
  } else {
    row_named(pair, names[[1L]], names[[2L]], isTRUE(about$symmetric))
  }
  unit <- (about$design %||% about$study %||% about["units"])$units[[1L]]
  unit_panels(unit, c(names[[1L]][[row]], names[[2L]][[row]]), about)
}

#' The first row that has the two names of a `pair`
#'
#' @param pair The user's argument.
#' @param first,second Strings: the names in each row.
#' @param symmetric Flag: the other order counts too.
#' @noRd
row_named <- function(pair, first, second, symmetric) {
  rows <- if (is.character(pair) && length(pair) == 2L) {
    in_order <- function(pair) first == pair[[1L]] & second == pair[[2L]]
    which(in_order(pair) | symmetric & in_order(rev(pair)))
  }
  if (length(rows) == 0L) {
    example <- quoted(c(first[[1L]], second[[1L]]))
    abort("argument", "`pair` must be the two names of a row, such as c(", example, ").")
  }
  rows[[1L]]
}

#' The panels of one image of a cohort: the one named, or else that of the median effect
#'
#' @param cohort An `rs_cohort`.
#' @param pair As for `drawn_pair()`.
#' @param image String or NULL.
#' @noRd
image_panels <- function(cohort, pair, image) {
  about <- stored_about(cohort)
  index <- chosen_pair(cohort, pair)$index
  effects <- image_effects(own_column(index, about), index, about)
  tested <- effects[order(effects$effect, na.last = NA), ]
  names <- as.character(tested$image)
  image <- as.character(image %||% names[[ceiling(length(names) / 2)]])
  check_choice(image, names, "image")
  unit_panels(
    about[["units"]][[match(image, levels(effects$image))]], unname(unlist(about$pairs[index, ])),
    about, paste0("image ", image, ": effect ", number(tested$effect[names == image], 2L))
  )
}
