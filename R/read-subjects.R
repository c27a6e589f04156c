# Which subject, group and covariates each image has.

#' The subjects of a cohort, as `new_subjects()`
#'
#' @param stack List from `read_stack()`.
#' @param columns List of the user's `subject`, `group` and `covariates`.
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
  subjects <- new_subjects(image, read("subject") %||% image, read("group"))
  if (is.null(subjects$group)) {
    return(subjects)
  }
  if (is.null(columns$subject)) remark_on_subjects(stack, subjects$group)
  subjects$within <- varies_within_subjects(subjects)
  check_group_sizes(subjects)
  if (length(columns$covariates) == 0L) {
    return(subjects)
  }
  add_covariates(subjects, stack, columns$covariates)
}

# One value for each image, from a column's name or from such a vector.
per_image <- function(stack, given, arg) {
  if (!is.null(stack$table) && is_plain_column(given) && length(given) == nlevels(stack$image)) {
    return(given)
  }
  known <- c(names(stack$table), names(stack$layer$marks))
  if (!is.character(given) || length(given) != 1L || !given %in% known) {
    abort(
      "argument", "`", arg, "` cannot be ", described(given), ". ",
      if (length(known) > 0L) c("Name a column of `x`: ", quoted(known), ". "),
      if (!is.null(stack$table)) c("It can be a vector of ", nlevels(stack$image), " values.")
    )
  }
  if (given %in% names(stack$table)) {
    return(stack$table[[given]])
  }
  values <- stack$layer$marks[[given]]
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

# The first element that differs from the first of its image, or NA.
first_mixed <- function(values, image) {
  codes <- match(values, values)
  image <- as.integer(image)
  match(TRUE, codes != codes[match(image, image)])
}

#' Labels as a factor, without gaps or twins
#'
#' @param values Vector.
#' @param arg String: their argument.
#' @param images Strings: the image of each value. NULL if they belong to rows.
#' @noRd
design_factor <- function(values, arg, images = NULL) {
  if (!is_plain_column(values)) abort("input", "`", arg, "` must be a plain column of labels.")
  if (!is.factor(values)) {
    labels <- sorted_labels(values)
    values <- factor(match(values, labels), labels = make.unique(as.character(labels)))
  }
  values <- droplevels(values)
  trimmed <- trimws(valid_text(levels(values)), whitespace = "[\\h\\v]")
  refuse_unknown_values(!(nzchar(trimmed, keepNA = TRUE)[values] %in% TRUE), arg, images)
  if (anyDuplicated(trimmed)) {
    twins <- levels(values)[trimmed == trimmed[anyDuplicated(trimmed)]]
    abort("design", quoted(twins), " in `", arg, "` differ only by spaces. Use trimws() on them.")
  }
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

# Images that are taken for subjects give p-values that are far too small.
remark_on_subjects <- function(stack, group) {
  firsts <- match(levels(stack$image), stack$image)
  constant <- Filter(
    function(values) is_plain_column(values) && is.na(first_mixed(values, stack$image)),
    as.list(stack$layer$marks)
  )
  nested <- function(values) {
    count <- length(unique(values))
    count > nlevels(group) && count < length(group) &&
      is.na(first_mixed(group, match(values, values)))
  }
  likely <- names(Filter(nested, c(stack$table, lapply(constant, `[`, firsts))))
  (if (length(likely) > 0L) warn else inform)(
    "subject",
    "No `subject` was given, so each image counts as a subject of its own. That is wrong ",
    "if several come from one patient or site",
    if (length(likely) > 0L) c(", as ", quoted(likely), " suggests"), "."
  )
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
  units <- subject_units(subjects, rep(TRUE, length(subjects$image)))
  kept <- usable_covariates(units, subjects$within)
  if (is.null(kept)) {
    abort(
      "design", "`covariates` leave nothing by which to compare the groups: they tell the groups ",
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
