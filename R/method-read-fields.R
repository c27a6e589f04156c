# The unit of points, marks or fields against the fields that are shifted.

# `classes` says whether an image may hold categories.
checked_images <- function(images, window, arg, classes = FALSE) {
  args <- if (length(images) > 1L) paste0(arg, "[[\"", names(images), "\"]]") else arg
  if (length(images) == 1L) check_covers_window(images[[1L]], window$owin, arg)
  Map(function(image, arg) {
    if (classes && image$type == "factor") {
      coded_image(image, window, arg)
    } else {
      check_numeric_image(image, arg)
    }
  }, images, args)
}

other_layers <- function(inputs) Filter(Negate(is.null), list(inputs$at, inputs$nuisance))

#' The unit of points or their marks against the images of `y`
#'
#' @param kind String: "covariate" or "marks".
#' @param inputs List from `new_inputs()`.
#' @param label String: the name of `x`.
#' @param many Flag: the points may have types.
#' @noRd
unit_of_points <- function(kind, inputs, label, many) {
  x <- inputs$x
  y <- inputs$y
  others <- c(Filter(is_points, inputs["among"]), other_layers(inputs))
  owin <- if (kind == "marks" || !is.null(inputs$among)) {
    choose_window(inputs$window, list(x), c(list(y), others), function(placed) {
      usable <- usable_points(x, if (kind == "marks") inputs$mark[[1L]], y$images)
      bounding_window(c(list(usable), Filter(is_points, inputs["among"])))
    })
  } else {
    free_window(inputs$window, list(x), others, list(y))
  }
  window <- prepare_window(owin)
  x <- crop_to_window(x, window$pointer)
  classes <- holds_classes(y)
  typed <- many && (!is.null(inputs$mark) || has_categories(x$marks))
  members <- if (typed) types_among(type_members(x, inputs$mark), inputs$among)
  sites <- if (kind == "marks") {
    marked_sites(x, inputs$mark[[1L]], label, classes)
  } else if (typed) {
    points_of(x, members)
  } else {
    note_unused_marks(x)
    stats::setNames(list(x[c("x", "y")]), label)
  }
  new_unit(
    window, sites, checked_images(y$images, window, y$arg, TRUE), nuisance = inputs$nuisance,
    at = inputs$at, surroundings = places_for_map(x, members, inputs$among, window)
  )
}

#' The points that have a value and lie on a map. The others are left out, and set no window.
#'
#' @param layer List: a layer of points.
#' @param mark String, TRUE or NULL: the column of values.
#' @param images List of `im`.
#' @noRd
usable_points <- function(layer, mark, images) {
  frames <- unique(lapply(images, covered_frame))
  usable <- Reduce(`|`, lapply(frames, within_frame, points = layer))
  if (!is.null(mark)) usable <- usable & !is.na(mark_column(layer, mark)[[1L]])
  # With so few sites there is no check here, because the test gives a clearer error later.
  if (sum(usable) < 3L) layer else subset_points(layer, usable)
}

# Against a map of `classes`, the marks may be categories too.
marked_sites <- function(x, mark, label, classes) {
  if (is.character(mark)) label <- paste(mark, "of", label)
  values <- mark_column(x, mark)[[1L]]
  of_types <- classes && (is.factor(values) || is.character(values))
  if (of_types && is.character(values)) refuse_text_numbers(values, mark, "x")
  values <- if (of_types) point_types(x, mark, kept = TRUE) else numeric_marks(x, mark)
  stats::setNames(list(coded_sites(list(x = x$x, y = x$y, values = values), "x")), label)
}

#' The unit of fields against fields
#'
#' @param inputs List from `new_inputs()`.
#' @noRd
unit_of_fields <- function(inputs) {
  x <- inputs$x
  y <- inputs$y
  refuse_unused(inputs$mark, "mark", "points")
  at <- inputs$at
  owin <- choose_window(
    inputs$window, Filter(Negate(is.null), list(at)), c(list(x, y), other_layers(inputs)),
    function(placed) shared_frame(c(x$images, y$images))
  )
  window <- prepare_window(owin)
  if (!is.null(at)) at <- crop_to_window(at, window$pointer)
  fixed <- checked_images(x$images, window, x$arg, TRUE)
  sites <- lapply(fixed, function(image) {
    structure(sites_of_image(image, at, window), classes = classes_of(image))
  })
  pixel_of <- function(image) as.double(c(image$xstep, image$ystep))
  pixel <- pixel_of(x$images[[1L]])
  agree <- function(images, measure) {
    first <- measure(images[[1L]])
    all(abs(vapply(images, measure, first) - first) < 1e-7 * min(pixel))
  }
  same_grids <- agree(c(x$images, y$images), function(image) c(frame_of(image), pixel_of(image)))
  if (!is.null(at) || !agree(x$images, pixel_of) || any_warped(x$images)) pixel <- NULL
  shifted <- checked_images(y$images, window, y$arg, TRUE)
  unit <- new_unit(
    window, sites, shifted, pixel = pixel, aligned = !is.null(at) || same_grids,
    nuisance = inputs$nuisance, at = at, rasters = fixed
  )
  if (is.null(attr(sites[[1L]], "lattice"))) unit else settle_fields_on_spots(unit)
}

# An image's values at `at`, or at its pixels in the window.
sites_of_image <- function(image, at, window) {
  if (!is.null(at)) {
    return(list(x = at$x, y = at$y, values = as.double(look_up(image, at))))
  }
  lattice <- lattice_of(image)
  centres <- pixel_centres(image)
  if (!is.null(lattice)) centres <- from_steps(centres, lattice)
  inside <- in_window(centres, window$pointer)
  if (!is.null(lattice)) inside <- inside & !is.na(as.vector(image$v))
  sites <- list(x = centres$x, y = centres$y, values = as.double(image$v))
  structure(if (all(inside)) sites else lapply(sites, `[`, inside), lattice = lattice)
}
