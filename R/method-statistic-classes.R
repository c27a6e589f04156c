#' A statistic of a map of categories: one score per class, and one test of them all
#'
#' @param name,title,... As in `new_statistic()`.
#' @param label String: the name of its overall effect.
#' @noRd
new_class_statistic <- function(name, title, label, ...) {
  new_statistic(
    name, title, "classes", label = label, edges = without_model,
    detail = function(x) ", in a global envelope test", inspect = inspect_classes,
    finish = finish_classes, describe = describe_class_departures,
    unsigned = function(verdict) TRUE, ...
  )
}

#' The classes of an image or of some sites, or NULL if they hold numbers
#'
#' @param x An image from `coded_image()`, or sites from `coded_sites()`.
#' @noRd
classes_of <- function(x) attr(x, "classes")

#' Sites whose `values` are classes, with those numbered from zero
#'
#' @param sites List of `x`, `y` and `values`.
#' @param arg String: their argument's name.
#' @noRd
coded_sites <- function(sites, arg) {
  if (!is.factor(sites$values)) {
    return(sites)
  }
  classes <- droplevels(sites$values)
  check_class_count(levels(classes), arg)
  structure(replace(sites, "values", list(as.double(classes) - 1)), classes = levels(classes))
}

#' An image of the classes in the window, numbered from zero
#'
#' @param image An `im` of a factor.
#' @param window List from `prepare_window()`.
#' @param arg String: the image's argument.
#' @noRd
coded_image <- function(image, window, arg) {
  check_limit(prod(image$dim), "pixels", arg)
  check_covers_window(image, window$owin, arg)
  values <- as_types(structure(image$v, dim = NULL), arg)
  present <- tabulate(values[in_window(pixel_centres(image), window$pointer)], nlevels(values)) > 0L
  classes <- levels(values)[present]
  check_class_count(classes, arg)
  image$v <- matrix(match(levels(values), classes)[values] - 1, image$dim[[1L]])
  image$type <- "real"
  structure(image, classes = classes)
}

check_class_count <- function(classes, arg) {
  if (length(classes) < 2L) {
    abort(
      "sparse", "`", arg, "` has fewer than two classes in the window. Check that it covers it."
    )
  }
  if (length(classes) > most_classes) {
    abort("input", "`", arg, "` has over ", most_classes, " classes. Merge them into a few.")
  }
}

#' The statistic for some sites against an image of classes
#'
#' @param unit List from `new_unit()`.
#' @param request List from `new_request()`.
#' @noRd
class_statistic <- function(unit, request) {
  refuse_unused(request$statistic, "statistic", "maps of numbers")
  refuse_unused(unit$nuisance, "nuisance", "maps of numbers")
  statistics[[class_statistic_of(unit$layers[[1L]])]]
}

inspect_classes <- function(study, spec) {
  found <- describe_classes(only_unit(study), study$recipe$kind == "covariate")
  check_limit(nrow(found$table) * nrow(spec$plan$shifts), "values", "nshifts * classes")
  list(defined = rep(TRUE, nrow(found$table)), described_classes = found)
}

#' The names of a result's classes, or pairs of classes
#'
#' @param classes Data frame: the result's `classes`.
#' @noRd
class_labels <- function(classes) {
  paste0(if (!is.null(classes$x_class)) paste(classes$x_class, "in "), classes$class)
}

#' Which classes make the relation, in words
#'
#' @param x An `rs_test` with `classes`.
#' @noRd
describe_class_departures <- function(x) {
  classes <- x$classes
  of_means <- x$settings$statistic == "class_means"
  side <- function(direction, words) {
    rows <- which(classes$significant & classes$direction == direction)
    rows <- rows[order(-abs(x$scores[rows, 1L]))]
    sizes <- if (of_means) number(classes$observed[rows]) else percent(classes$effect[rows])
    named <- paste0(class_labels(classes)[rows], " (", sizes, ")")
    if (length(rows) > 6L) named <- c(named[1:5], paste(length(rows) - 5L, "more"))
    if (length(rows) > 0L) paste0(words, ": ", toString(named), ".")
  }
  words <- if (of_means) c("Higher", "Lower") else c("More", "Fewer")
  found <- c(
    side("positive", paste(words[[1L]], "than under shifts")), side("negative", words[[2L]])
  )
  paste(c(found, if (is.null(found)) "No class stands out."), collapse = " ")
}

# Which of some images or sites hold classes.
are_classes <- function(layers) !vapply(lapply(layers, classes_of), is.null, NA)

#' The name of the statistic for some sites against an image of classes
#'
#' @param sites List of `x`, `y` and perhaps `values`.
#' @noRd
class_statistic_of <- function(sites) {
  if (!is.null(classes_of(sites))) {
    "class_pairs"
  } else if (is.null(sites$values)) {
    "class_shares"
  } else {
    "class_means"
  }
}

#' Puts the overall strength in the place of a statistic, and names the map of categories
#'
#' @param result List: the test's result, with its `classes`.
#' @param found List from Rust.
#' @noRd
finish_classes <- function(result, found) {
  result$statistic[] <- result$effect
  result[c("observed", "expected")] <- list(result$effect, NA_real_)
  result$method <- sub("a covariate|a field", "a map of categories", result$method)
  result$method <- sub("two fields", if (is.null(result$classes$x_class)) {
    "a field against a map of categories"
  } else {
    "two maps of categories"
  }, result$method)
  result
}
