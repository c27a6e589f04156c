# The design of rs_cohort(): one unit for each image.

#' Reads a cohort
#'
#' @param x,y,labels,columns,request As for `read_images()`.
#' @noRd
read_cohort <- function(x, y, labels, columns, request) {
  of_plots <- !is.null(request$values) || holds_maps(y %||% x, request$coords) ||
    holds_variables(x, y, request)
  if (of_plots) refuse_unused(columns$abundance, "abundance", "pairs of types")
  answered_design((if (of_plots) read_plots else read_typed_images)(x, y, labels, columns, request))
}

# Whether each image is two tables of values, or one whose columns `mark` names.
holds_variables <- function(x, y, request) {
  first <- function(data) if (is_plain_list(data) && length(data) > 0L) data[[1L]] else data
  if (is.null(y)) {
    length(request$mark) > 1L && are_values(first(x), request$mark, request)
  } else {
    is_plain_list(x) && is_plain_list(y) && are_two_tables(first(x), first(y), request, TRUE)
  }
}

# A cohort of types of points. The arguments are those of `read_cohort()`.
read_typed_images <- function(x, y, labels, columns, request) {
  check_choice(request$method, background_methods(), "method", " for a cohort")
  refuse_unused(request$statistic, "statistic", "fields, and for rs_test() and rs_pairs()")
  refuse_unused(request$by, "by", "lines and polygons")
  refuse_unused(request$contact, "contact", "`values`")
  refuse_marks_in_cohort(y, request)
  cohort <- read_images(x, y, labels, columns, request)
  names <- names(cohort$images)
  read <- for_each_image(names, function(i) {
    read_image(cohort$images[[i]], cohort[c("from", "to")], request)
  })
  units <- lapply(read, `[[`, "unit")
  counts <- lengths(units) > 0L
  if (!any(counts)) {
    abort(
      "sparse", "No image has ", request$min_points, " points of two of the types",
      if (identical(request$window, "points")) c(", and ", fewest_for_outline, " for its outline"),
      ". Check which columns hold the types and the images."
    )
  }
  sizes <- do.call(cbind, lapply(read, `[[`, "sizes"))
  windows <- lapply(read[counts], `[[`, "window")
  sides <- vapply(windows, window_side, 0)
  typical <- median_window(windows)
  if (is.null(request$window) || is.character(request$window)) {
    check_one_scale(sides, colSums(sizes)[counts], names[counts])
  }
  units <- without_small_images(units, typical, in_data_unit(request, typical$units))
  among <- cohort$images[[1L]]$among
  pairs <- new_pairs(rownames(sizes), rownames(sizes), cohort$from, cohort$to, FALSE, among)
  subjects <- cohort$subjects
  if (!is.null(columns$abundance)) {
    types <- respelt(columns$abundance, rownames(sizes))
    subjects <- check_covariates(with_abundance(subjects, log_abundances(sizes, units), types))
  }
  new_design("patterns", units, pairs, typical, subjects, sizes)
}

#' The units of a cohort, with NULL for those that have no room for the distances
#'
#' @param units List of units, or of NULL.
#' @param typical The `owin` of the median image.
#' @param asked List from `in_data_unit()`.
#' @noRd
without_small_images <- function(units, typical, asked) {
  # A shift leaves as little as half of a rectangle's side to be compared.
  room <- function(window) window_side(window) / if (window$type == "rectangle") 2 else 1
  design <- list(units = units, window = typical)
  reach <- max(asked[["r"]] %||% usual_distances(design, trend_distance(asked$trend, typical)))
  small <- vapply(units, function(unit) !is.null(unit) && room(given_window(unit)) <= reach, NA)
  # If `r` is too long even for the median image, the error is about `r` and not about one image.
  if (!any(small) || reach >= room(typical)) {
    return(units)
  }
  # The default distances follow the spacing of the cells in the images that are left.
  without_small_images(replace(units, small, list(NULL)), typical, asked)
}

refuse_marks_in_cohort <- function(y, request) {
  if (!is.null(y) && !is.null(request$mark)) {
    abort(
      "argument", "In a cohort, `mark` names the types of one `x`. To test a marker against a ",
      "type, give all the points as `x` and the marker as `values`."
    )
  }
}

median_window <- function(windows) {
  windows[[order(vapply(windows, window_side, 0))[[(length(windows) + 1L) %/% 2L]]]]
}

# An image whose size and whose spacing of points are both off by this factor is in another unit.
other_unit <- 5

#' Refuses an image that is a magnified or shrunken version of the others
#'
#' @param sides,points Numeric vectors: each image's side and its number of points.
#' @param names Strings: the images.
#' @noRd
check_one_scale <- function(sides, points, names) {
  relative <- function(values) log(values / stats::median(values))
  size <- relative(sides)
  spacing <- relative(sides / sqrt(points))
  odd <- which(pmin(size, spacing) > log(other_unit) | pmax(size, spacing) < -log(other_unit))
  if (length(odd) > 0L) {
    abort(
      "design", "In image ", quoted(names[odd]), ": The points lie ",
      number(exp(spacing[[odd[[1L]]]]), 2L), " times as far apart as in the median image, and the ",
      "window is ", number(exp(size[[odd[[1L]]]]), 2L), " times as wide. Convert the coordinates ",
      "to one unit. If they are in one, say so by giving each image its `window`."
    )
  }
}

#' An image's `window`, the `sizes` of its types, and the `unit` of those that are wanted and common
#'
#' @param inputs List from `new_inputs()`.
#' @param ends List of the types `from` and `to`, each NULL for all.
#' @param request List from `new_request()`.
#' @noRd
read_image <- function(inputs, ends, request) {
  used <- c(inputs$mark, inputs$nuisance$columns)
  reading <- new_reading(request, window = inputs$window, used = used, typed = TRUE)
  inputs[c("x", "among")] <- check_image(inputs[c("x", "among")], reading)
  usable <- can_have_window(inputs)
  if (!usable) inputs$window <- frame_around(list(inputs$x))
  sizes <- NULL
  select <- function(patterns, among) {
    sizes <<- layer_sizes(at_least_two_types(patterns))
    ends <- lapply(ends, respelt, names(patterns))
    for (arg in names(ends)) lapply(ends[[arg]], check_choice, names(patterns), arg)
    named <- any(lengths(ends) == 0L) | names(sizes) %in% unlist(ends)
    kept <- usable & named & sizes >= request$min_points
    alone <- !is.null(among) & names(sizes) %in% intersect(ends$from, ends$to)
    if (sum(kept) >= 2L || any(kept & alone)) patterns[kept]
  }
  unit <- unit_of_types(inputs, select)
  if (!is.null(unit)) remark_on_duplicates(unit)
  list(window = if (!is.null(unit)) given_window(unit), sizes = sizes, unit = without_pointer(unit))
}

# An image that has no window, and too few points to make one, is left out.
can_have_window <- function(inputs) {
  traced <- identical(inputs$window, "points")
  if (!is_drawn_from_points(inputs$window) && !is.null(inputs$x$window %||% inputs$window)) {
    return(TRUE)
  }
  places <- distinct_places(pooled_points(Filter(is.list, inputs[c("x", "among")])))
  length(places$x) >= (if (traced) fewest_for_outline else 3L) &&
    diff(range(places$x)) > 0 && diff(range(places$y)) > 0
}
