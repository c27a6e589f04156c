# Which subject, group and covariates each image has.

#' The subjects of a cohort, as `new_subjects()`
#'
#' @param stack List from `read_stack()`.
#' @param columns List of the user's `subject`, `group`, `outcome` and `covariates`.
#' @noRd
read_subjects <- function(stack, columns) {
  names <- levels(stack$image)
  if (length(names) < 2L) {
    abort("design", "`x` has only one image. Test it with rs_pairs(), or check `image`.")
  }
  read <- function(arg) {
    if (!is.null(columns[[arg]])) design_factor(per_image(stack, columns[[arg]], arg), arg, names)
  }
  image <- factor(names, names)
  subject <- if (!isFALSE(columns$subject)) read("subject")
  subject <- subject %||% factor(names, names[name_order(names)])
  subjects <- new_subjects(image, subject, read("group"))
  if (!is.null(columns$outcome)) subjects$outcome <- read_outcome(stack, columns$outcome, subjects)
  settle_subjects(columns$subject, is_compared(subjects))
  if (!is_compared(subjects)) {
    return(subjects)
  }
  if (!is.null(subjects$group)) {
    subjects$within <- varies_within_subjects(subjects)
    check_group_sizes(subjects)
  }
  if (length(columns$covariates) == 0L) {
    return(subjects)
  }
  add_covariates(subjects, stack, columns$covariates)
}

# One value for each image, from a column's name or from such a vector.
per_image <- function(stack, given, arg) {
  known <- c(names(stack$table), names(stack$layer$marks))
  is_vector <- is.atomic(given) && length(dim(given)) < 2L
  # A vector for a list has a value for each of its elements.
  owners <- stack$elements %||% factor(levels(stack$image), levels(stack$image))
  if (is_vector && (length(given) > 1L || !isTRUE(given %in% known))) {
    at <- positions_by_name(names(given), levels(owners), arg) %||%
      if (!is.null(stack$table) && length(given) == nlevels(owners)) seq_along(given)
    if (!is.null(at)) {
      return(unname(c(given))[at][as.integer(owners)])
    }
  }
  if (!is.character(given) || length(given) != 1L || !given %in% known) {
    abort(
      "argument", "`", arg, "` cannot be ", described(given), ". ",
      if (length(known) > 0L) c("Name a column of `x`: ", quoted(known), ". "),
      "It can also be a vector with the names of the ", nlevels(owners), " images."
    )
  }
  if (given %in% names(stack$table)) {
    return(stack$table[[given]])
  }
  column_per_image(stack, given, arg)
}

#' Each image's value in a column of the points
#'
#' @param stack List from `read_stack()`.
#' @param given,arg Strings: the column's name, and the argument that gave it.
#' @noRd
column_per_image <- function(stack, given, arg) {
  values <- stack$layer$marks[[given]]
  if (inherits(values, "Surv")) {
    abort("argument", "Column ", quoted(given), " holds survival times. Give it as `outcome`.")
  }
  if (!is_plain_column(values)) {
    abort("input", "Column ", quoted(given), " in `", arg, "` is a list or a matrix. Use unlist().")
  }
  if (is.factor(values) || is.character(values) && !are_text_numbers(unique(values))) {
    values <- as_types(values, arg)
  }
  mixed <- first_mixed(values, stack$image)
  if (!is.na(mixed)) {
    abort(
      "design", "The image ", quoted(stack$image[mixed]), " has several values of ", quoted(given),
      " in `", arg, "`: ", quoted(unique(values[stack$image == stack$image[mixed]])), ". Correct ",
      "them or, if they are different images, use image = c(",
      quoted(c(given, stack$image_columns)), ")."
    )
  }
  values[match(seq_len(nlevels(stack$image)), as.integer(stack$image))]
}

#' Labels as a factor, without gaps or twins
#'
#' @param values Vector.
#' @param arg String: their argument.
#' @param images Strings: the image of each value. NULL if they belong to rows.
#' @noRd
design_factor <- function(values, arg, images = NULL) {
  if (!is_plain_column(values)) abort("input", "`", arg, "` must be a plain column of labels.")
  values <- droplevels(as_types(values, arg))
  refuse_unknown_values(is.na(values), arg, images)
  values
}

refuse_unknown_values <- function(unknown, arg, images) {
  if (any(unknown)) {
    where <- if (is.null(images)) {
      c(counted(sum(unknown), "row"), ", first in row ", which.max(unknown))
    } else {
      c(counted(sum(unknown), "image"), ": ", quoted(images[unknown]))
    }
    abort("design", "`", arg, "` is NA or blank in ", where, ". Fill it in, or remove those.")
  }
}

varies_within_subjects <- function(subjects) {
  several <- rowSums(table(subjects$subject, subjects$group) > 0L) > 1L
  if (any(several) && mean(several) <= 0.5) {
    abort(
      "design", "In several groups: ", counted(sum(several), "subject"), " of ", length(several),
      " (", quoted(names(which(several))), "). If that is a mistake, correct `group`. To compare ",
      "within subjects, keep only those; to compare between them, keep one group of each."
    )
  }
  any(several)
}

check_group_sizes <- function(subjects) {
  sizes <- colSums(table(subjects$subject, subjects$group) > 0L)
  if (length(sizes) < 2L) {
    abort("design", "`group` has only the level ", quoted(names(sizes)), ". Leave it out to pool.")
  }
  if (any(sizes < 2L)) {
    abort(
      "design", "`group` has only one subject in ", quoted(names(sizes)[sizes < 2L]), ", which ",
      "cannot show how subjects vary. Remove or merge those, or model rs_effects() yourself."
    )
  }
}

add_covariates <- function(subjects, stack, given) {
  if (is.character(given)) given <- stats::setNames(as.list(given), given)
  if (!is.list(given)) {
    abort("argument", "`covariates` must name columns, such as c(\"age\", \"batch\").")
  }
  labels <- if (is.data.frame(given)) row_labels(given)
  if (!is.null(labels)) given <- lapply(given, stats::setNames, labels)
  subjects$covariates <- lapply(given, per_image, stack = stack, arg = "covariates")
  columns <- Map(function(values, name) {
    if (is.character(values)) refuse_text_numbers(values, name, "covariates")
    if (is_categorical(values)) {
      return(additive_term(design_factor(values, "covariates", subjects$image), 1L))
    }
    refuse_unknown_values(!is.finite(values), "covariates", subjects$image)
    additive_term(as.double(values), 1L)
  }, subjects$covariates, complete_names(names(given), length(given)))
  subjects["matrix"] <- list(do.call(cbind, unname(columns)))
  check_covariates(subjects)
}

check_covariates <- function(subjects) {
  units <- subject_units(subjects, rep(TRUE, length(subjects$image)))
  kept <- usable_covariates(units, subjects$within)
  if (is.null(kept)) {
    abort(
      "design", "`covariates` and `abundance` leave nothing to compare: they tell the groups ",
      "apart on their own, or are too many for the subjects. Use fewer."
    )
  }
  if (ncol(kept) < ncol(subjects$matrix)) {
    note(
      "Some `covariates` add nothing: they do not vary, or follow from the subjects or the others."
    )
  }
  subjects
}
