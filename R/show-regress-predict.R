# The design of a fitted model at other places, and the predictions there.

#' The columns that the coefficients of a result multiply, with the attribute "offset"
#'
#' @param predictor List: that of a result.
#' @param table Data frame of the variables.
#' @param places List of their `x` and `y`, or NULL if the maps' values were given as numbers.
#' @noRd
fitted_columns <- function(predictor, table, places = NULL) {
  design <- design_of(predictor, table)
  added <- lapply(predictor$added, function(one) added_column(one, design[, one$column], places))
  structure(
    do.call(cbind, c(list(design[, predictor$names, drop = FALSE]), added)),
    offset = attr(design, "offset")
  )
}

#' Predictions of a regression by shifts
#'
#' They are the fitted mean for the values of the terms. They do not krige the residuals, and have
#' no standard errors, since the intercept has none.
#'
#' @param object A result of [rs_regress()] for one response.
#' @param newdata Points, or a data frame, with the columns that the model took from `data`. The
#'   maps are read at their coordinates, unless there is a column of the same name.
#' @param fields Named maps, as for [rs_regress()], that replace those of the fit. It keeps a
#'   large map only around its window, so give that again to predict further away.
#' @param type String: `"link"` or `"response"`. The default is `"link"` as for [glm()], but for a
#'   point pattern `"response"`, its intensity.
#' @param map Flag: return an image on the finest map's pixels. Every variable must then be a map.
#'   By default only a point pattern without `newdata` gives one.
#' @param ... Must be empty.
#' @return A numeric vector with a value for each row of `newdata`, or else for each site of the
#'   fit; or a spatstat image. It is `NA` where a variable is, or has a class that the fit has not.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' bei <- spatstat.data::bei
#' fit <- rs_regress(bei ~ elev + grad, fields = spatstat.data::bei.extra, nshifts = 39)
#' plot(predict(fit))
#' predict(fit, data.frame(elev = 140, grad = c(0, 0.2)))
#' @importFrom stats predict
#' @export
predict.rs_regress <- function(object, newdata = NULL, fields = NULL, type = NULL, map = NULL,
                               ...) {
  check_dots_empty(...)
  of_points <- !is.null(object$settings$points)
  types <- c("link", "response")
  type <- check_choice(type %||% types[[1L + of_points]], types, "type")
  map <- check_flag(map %||% (of_points && is.null(newdata)), "map")
  predictor <- stored_part(object, "predictor", "predictions")
  if (map) refuse_unused(newdata, "newdata", "predictions at sites, not for map = TRUE")
  ground <- function() list(frame = frame_of(object$window), pixels = 2^16)
  located <- located_for_fit(object, newdata, fields, map)
  given <- read_maps(located$fields, NULL, ground, names(predictor$spans))
  common_reference(list(predictor$reference, given))
  predictor <- with_other_maps(predictor, given$images[map_names(given)])
  linear <- if (map) {
    predicted_map(predictor, if (is.null(fields)) predictor$window %||% object$window)
  } else if (!is.null(newdata)) {
    predicted_rows(predictor, newdata, located$newdata)
  } else if (is.null(fields) && !of_points) {
    object$family$linkfun(object$fitted.values)
  } else {
    predicted_at(predictor, object$sites)
  }
  if (type == "link") {
    return(linear)
  }
  # Some inverse links refuse NA, and the logarithm's has a floor that a sparse intensity is below.
  inverse <- if (object$family$link == "log") exp else object$family$linkinv
  on_scale <- function(values) {
    known <- !is.na(values)
    if (any(known)) replace(values, known, inverse(values[known])) else values
  }
  if (map) with_values(linear, on_scale(linear$v)) else on_scale(linear)
}

#' A part of a result that earlier versions did not keep
#'
#' @param object A result of `rs_regress()`.
#' @param part String: its name.
#' @param purpose String: what it is needed for.
#' @noRd
stored_part <- function(object, part, purpose) {
  object[[part]] %||% abort(
    "input", "This fit was saved by an earlier randshift, which kept too little for ", purpose,
    ". Run rs_regress() again."
  )
}

#' A predictor in which some variables have other maps, which are taken to be free of noise
#'
#' @param predictor List: that of a result.
#' @param maps Named list of images.
#' @noRd
with_other_maps <- function(predictor, maps) {
  if (length(maps) == 0L) {
    return(predictor)
  }
  used <- intersect(names(maps), names(predictor$spans))
  if (length(used) == 0L) {
    variables <- quoted(names(predictor$spans))
    abort("argument", "`fields` has none of the model's variables. Name a map ", variables, ".")
  }
  predictor$maps[used] <- maps[used]
  without_fine_parts(predictor, used)
}

#' A predictor in which the fine parts of some variables' maps count for nothing
#'
#' @param predictor List: that of a result.
#' @param variables Strings.
#' @noRd
without_fine_parts <- function(predictor, variables) {
  stale <- vapply(predictor$added, function(one) {
    !is.null(one$image) && any(all.vars(str2lang(one$column)) %in% variables)
  }, NA)
  predictor$coefficients[length(predictor$names) + which(stale)] <- 0
  predictor
}

#' The linear predictor at some places
#'
#' @param predictor List: that of a result.
#' @param places List of `x` and `y`, or NULL.
#' @param columns Data frame of the variables that are given as they are, or NULL.
#' @noRd
predicted_at <- function(predictor, places, columns = NULL) {
  columns <- columns[names(columns) %in% names(predictor$spans)]
  columns <- Map(function(values, name) {
    # The names of classes may be digits.
    of_classes <- is.character(values) && is.factor(predictor$spans[[name]]$values)
    plain_variable(if (of_classes) factor(values) else values, name, "newdata")
  }, columns, names(columns))
  table <- if (is.null(places)) {
    list2DF(columns)
  } else {
    variables_at(places, predictor$maps, columns, predictor$axes)
  }
  absent <- setdiff(names(predictor$spans), names(table))
  if (length(absent) > 0L) {
    abort(
      "input", "There are no values of ", quoted(absent), " to predict from. Give them as columns ",
      "of `newdata`, or as maps in `fields`."
    )
  }
  for (name in names(predictor$spans)) {
    if (is_categorical(table[[name]]) && !is_categorical(predictor$spans[[name]]$values)) {
      abort("input", quoted(name), " held numbers in the fit, and now holds classes. Give numbers.")
    }
  }
  predictor <- without_fine_parts(predictor, names(columns))
  design <- fitted_columns(predictor, table, places)
  unname(drop(design %*% predictor$coefficients) + attr(design, "offset"))
}

#' The linear predictor for each row of `newdata`
#'
#' @param predictor List: that of a result.
#' @param newdata The user's argument.
#' @param located The same in the system of the fit.
#' @noRd
predicted_rows <- function(predictor, newdata, located) {
  if (is_table(newdata) && all(names(predictor$spans) %in% colnames(newdata))) {
    return(predicted_at(predictor, NULL, as.data.frame(newdata)))
  }
  named <- is_table(located) && length(predictor$axes) == 2L &&
    all(names(predictor$axes) %in% colnames(newdata))
  points <- read_layer(located, "newdata", if (named) names(predictor$axes), grid = FALSE)
  if (points$kind != "points") {
    abort("argument", "`newdata` must be points or a table. Give maps as `fields`.")
  }
  common_reference(list(predictor$reference, points))
  rows <- if (inherits(newdata, "ppp")) newdata$n else NROW(newdata)
  if (length(points$x) != rows) {
    abort(
      "input", "`newdata` has ", counted(rows, "row"), " but ", counted(length(points$x), "point"),
      ", so the predictions would not line up. Give one point with coordinates in each row."
    )
  }
  read <- predictor$maps[!names(predictor$maps) %in% names(points$marks)]
  beyond <- !Reduce(`&`, lapply(lapply(read, covered_frame), within_frame, points = points), TRUE)
  if (any(beyond)) {
    warn(
      "dropped", "No prediction (NA) for lying beyond the maps: ", counted(sum(beyond), "point"),
      ". A fit may keep its maps only around its window; give the whole maps as `fields`."
    )
  }
  predicted_at(predictor, points[c("x", "y")], points$marks)
}

#' The linear predictor as an image
#'
#' @param predictor List: that of a result.
#' @param window An `owin` outside which it is NA, or NULL.
#' @noRd
predicted_map <- function(predictor, window) {
  if (length(predictor$maps) == 0L) {
    abort("input", "The model has no map to predict on. Give its variables as `fields`.")
  }
  image <- blank_image(upright_image(finest_map(predictor$maps)))
  centres <- pixel_centres(image)
  image$v[] <- predicted_at(predictor, centres)
  if (!is.null(window)) image$v[!in_window(centres, prepare_window(window)$pointer)] <- NA
  image
}

#' The `newdata` and `fields` of predict(), in the system of a fit
#'
#' @param object A result of `rs_regress()`.
#' @param newdata,fields The user's arguments.
#' @param map Flag: the prediction is a map, and not one for each place.
#' @noRd
located_for_fit <- function(object, newdata, fields, map) {
  predictor <- object$predictor
  inputs <- list(newdata = newdata, fields = fields)
  if (is.null(predictor$reference$crs)) {
    return(inputs)
  }
  request <- new_request(
    window = if (is.null(newdata) && !map) frame_of(object$window),
    coords = if (length(predictor$axes) == 2L) names(predictor$axes)
  )
  in_one_system(inputs, request, "newdata", FALSE, system = predictor$reference$crs)$inputs
}
