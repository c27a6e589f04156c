# The design of rs_cohort(): one unit for each image.

#' Reads a cohort
#'
#' @param x,y,labels,columns,request As for `read_images()`.
#' @noRd
read_cohort <- function(x, y, labels, columns, request) {
  cohort <- read_images(x, y, labels, columns, request)
  names <- names(cohort$images)
  read <- for_each_image(names, function(i) {
    read_image(cohort$images[[i]], cohort[c("from", "to")], request)
  })
  units <- lapply(read, `[[`, "unit")
  if (all(lengths(units) == 0L)) {
    abort(
      "sparse", "No image has ", request$min_points, " points of two of the types. Check `mark` ",
      "and `image`, or lower `min_points`."
    )
  }
  windows <- lapply(read, `[[`, "window")
  typical <- windows[[order(vapply(windows, window_side, 0))[[(length(names) + 1L) %/% 2L]]]]
  sizes <- do.call(cbind, lapply(read, `[[`, "sizes"))
  among <- cohort$images[[1L]]$among
  pairs <- new_pairs(rownames(sizes), rownames(sizes), cohort$from, cohort$to, FALSE, among)
  new_design("patterns", units, pairs, typical, cohort$subjects, sizes)
}

#' An image's `window`, the `sizes` of its types, and the `unit` of those that are wanted and common
#'
#' @param inputs List from `new_inputs()`.
#' @param ends List of the types `from` and `to`, each NULL for all.
#' @param request List from `new_request()`.
#' @noRd
read_image <- function(inputs, ends, request) {
  warn_if_stacked(inputs$x, c(inputs$mark, inputs$nuisance$columns), typed = TRUE)
  window <- image_window(inputs, request$min_points)
  sizes <- NULL
  select <- function(patterns, among) {
    sizes <<- layer_sizes(at_least_two_types(patterns))
    for (arg in names(ends)) lapply(ends[[arg]], check_choice, names(patterns), arg)
    named <- any(lengths(ends) == 0L) | names(sizes) %in% unlist(ends)
    kept <- named & sizes >= request$min_points
    alone <- !is.null(among) & names(sizes) %in% intersect(ends$from, ends$to)
    if (sum(kept) >= 2L || any(kept & alone)) patterns[kept]
  }
  unit <- unit_of_types(replace(inputs, "window", list(window)), select)
  if (!is.null(unit)) check_patterns(unit)
  list(window = window, sizes = sizes, unit = without_pointer(unit))
}

image_window <- function(inputs, min_points) {
  layer <- inputs$x
  # It will be left out, and may be too small to have a window.
  if (length(layer$x) < 2 * min_points && is.null(layer$window %||% inputs$window)) {
    return(frame_around(list(layer, list(x = 0, y = 0))))
  }
  pattern_window(list(layer), inputs, 0)$owin
}
