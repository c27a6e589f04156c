# The design of a cohort whose images hold more than types of points: each has its own maps, or
# values at its points. Every image is read as rs_pairs() would read it alone.

holds_maps <- function(data, coords) {
  first <- if (is_plain_list(data) && length(data) > 0L) data[[1L]]
  if (is_plain_list(first)) {
    holds_maps(first, coords)
  } else if (is_table(first)) {
    # This only looks at the kind of input. Any error is raised when the table is read in full.
    layer <- tryCatch(silently(read_layer(first, "y", coords)), randshift_error = function(e) NULL)
    identical(layer$kind, "fields")
  } else {
    is_raster(first) || !is.null(shape_kind(first)) && !are_outlines(first)
  }
}

#' Reads a cohort of plots
#'
#' @param x,y,labels,columns,request As for `read_images()`.
#' @noRd
read_plots <- function(x, y, labels, columns, request) {
  of_fields <- is.null(request$mark %||% request$values) && holds_maps(x, request$coords)
  stack <- if (of_fields) {
    stack_of_maps(x)
  } else {
    located <- silently(in_one_system(list(x = x), request, sites = "x", strays = FALSE))
    reading <- new_reading(located$request, status = FALSE)
    silently(read_stack(located$inputs$x, "x", columns$image, reading))
  }
  subjects <- read_subjects(stack, columns)
  names <- levels(stack$image)
  parts <- split_plots(x, stack, c(stack$image_columns, design_columns(columns)))
  maps <- maps_of_plots(y, names)
  own <- lapply(stats::setNames(nm = c("window", "nuisance", "at", "among")), function(arg) {
    rep_len(by_image(request[[arg]], arg, names), length(names))
  })
  # A type or a map that one plot lacks is no mistake.
  request_of <- function(i) {
    all_layers <- if (is.null(request$values)) list(from = NULL, to = NULL)
    changes <- c(lapply(own, `[[`, i), all_layers)
    do.call(vary_request, c(list(request), changes), quote = TRUE)
  }
  designs <- for_each_image(names, function(i) {
    tryCatch(
      design_of_image(parts[[i]], maps[[i]], labels, request_of(i), many = TRUE),
      randshift_error_sparse = function(condition) NULL
    )
  })
  join_designs(designs, subjects, request)
}

stack_of_maps <- function(maps) {
  names <- image_names(maps, "x")
  list(image = factor(names, names), table = list())
}

#' The user's input, cut into its images
#'
#' @param x A list with an element for each, a hyperframe, or points that a `stack` was read from.
#' @param stack List from `read_stack()`.
#' @param used Strings: the columns that describe whole images, which are left out.
#' @noRd
split_plots <- function(x, stack, used) {
  if (inherits(x, "hyperframe")) {
    return(images_of_hyperframe(x, "x"))
  }
  rows <- split(stack$layer$rows %||% seq_along(stack$image), stack$image)
  if (is_plain_list(x)) {
    return(lapply(x, without_columns, used))
  }
  if (is_cell_object(x)) {
    return(lapply(rows, function(rows) x[, rows]))
  }
  x <- without_columns(x, used)
  # Every image then knows every type.
  for (name in if (is.data.frame(x)) names(Filter(is.character, as.list(x)))) {
    x[[name]] <- as_types(x[[name]], "x")
  }
  lapply(rows, function(rows) if (inherits(x, "ppp")) x[rows] else x[rows, ])
}

without_columns <- function(data, names) {
  if (inherits(data, "ppp") && is.data.frame(data$marks)) {
    spatstat.geom::marks(data) <- without_columns(data$marks, names)
  } else if (is.data.frame(data) || inherits(data, "SpatVector")) {
    data <- data[, !names(data) %in% names]
  }
  data
}

# `y` in the order of the images.
maps_of_plots <- function(y, names) {
  if (is.null(y)) {
    return(NULL)
  }
  at <- positions_by_name(names(y), names, "y") %||% if (length(y) == length(names)) seq_along(y)
  if (is.null(at)) {
    abort(
      "design", "`y` has ", counted(length(y), "element"), " for ", counted(length(names), "image"),
      ". Give a list with one map, or one list of maps, for each image, under its name."
    )
  }
  y[at]
}

#' The design of a cohort, from those of its images
#'
#' @param designs List from `read_design()` for each image, or NULL for one with too few data.
#' @param subjects List from `read_subjects()`.
#' @param request List from `new_request()`.
#' @noRd
join_designs <- function(designs, subjects, request) {
  read <- Filter(Negate(is.null), designs)
  if (length(read) == 0L) {
    abort("sparse", "No image has enough data. Try one of them in rs_pairs() to see why.")
  }
  kinds <- vapply(read, `[[`, "", "kind")
  if (any(kinds != kinds[[1L]])) {
    abort("input", "The images of `x` hold different kinds of data. Give all in the same form.")
  }
  if (any(vapply(read, function(design) any(are_classes(design$units[[1L]]$images)), NA))) {
    abort(
      "input", "A map of categories has no one effect that plots could share. Give a map of 0 ",
      "and 1 for each class that matters."
    )
  }
  names <- function(side) unique(unlist(lapply(read, function(design) design$pairs[[side]])))
  first <- read[[1L]]
  listed <- unique(do.call(rbind, lapply(read, function(design) design$pairs[["listed"]])))
  pairs <- if (is.null(listed)) {
    new_pairs(names("fixed"), names("moving"), request$from, request$to, first$pairs$crossed)
  } else {
    list(listed = list2DF(listed), crossed = TRUE)
  }
  units <- lapply(designs, function(design) without_pointer(design$units[[1L]]))
  window <- median_window(lapply(read, `[[`, "window"))
  if (!is.null(listed)) {
    asked <- in_data_unit(request, window$units)
    reach <- max(asked[["r"]] %||% (max(asked$contact, 0) + default_distances(window)))
    room <- vapply(designs, function(one) if (is.null(one)) Inf else window_side(one$window) / 2, 0)
    if (reach <= window_side(window) / 2) units[room < reach] <- list(NULL)
  }
  new_design(first$kind, units, pairs, window, subjects, values = first$values)
}
