# The words of figures.

#' Names for the arguments that were given as R code, by that code
#'
#' `trees$hickory` is "hickory". What a function has made of some data has no name.
#'
#' @param x,y The arguments' expressions.
#' @noRd
code_names <- function(x, y = NULL) {
  plain <- function(code, otherwise) {
    takes_part <- deparse(code[[1L]])[[1L]] %in% c("$", "@", "::", "[[") && length(code) == 3L
    part <- if (takes_part) code[[3L]]
    named <- is.character(part) || is.name(part) && !identical(code[[1L]], as.name("[["))
    stats::setNames(if (named) as.character(part) else otherwise, label_of(code, ""))
  }
  names <- c(
    if (is.call(x)) plain(x, "the first layer"), if (is.call(y)) plain(y, "the second layer")
  )
  if (anyDuplicated(names)) names[] <- paste(c("the first", "the second"), names)
  names[nzchar(names(names))]
}

#' Labels in which R code is replaced by its name
#'
#' @param labels Strings.
#' @param names Named strings from `code_names()`, or NULL.
#' @noRd
plain_labels <- function(labels, names) {
  # One argument's code may be part of the other's.
  for (code in names(names)[order(-nchar(names(names)))]) {
    has <- endsWith(labels, code)
    before <- substr(labels[has], 1L, nchar(labels[has]) - nchar(code))
    labels[has] <- paste0(before, names[[code]], recycle0 = TRUE)
  }
  labels
}

#' A result that keeps those of the `names` that its labels need
#'
#' @param result An `rs_test`, or a table whose first two columns are labels.
#' @param names Named strings from `code_names()`.
#' @noRd
with_code_names <- function(result, names) {
  labels <- if (is.data.frame(result)) unique(c(result[[1L]], result[[2L]])) else result$data$labels
  names <- names[vapply(names(names), function(code) any(endsWith(labels, code)), NA)]
  if (length(names) > 0L) {
    if (is.data.frame(result)) attr(result, "about")$names <- names else result$data$names <- names
  }
  result
}

data_title <- function(x) paste(plain_labels(x$data$labels, x$data$names), collapse = " and ")

plot_title <- function(x) {
  paste0(data_title(x), "\n", finding_of(x), if (!is_withheld(x)) paste(", p =", number(x$p.value)))
}

#' The text `size` at which whole labels leave room for the plot, and the `inches` that they take
#'
#' @param labels Strings.
#' @param size Number: the size that they have if they fit.
#' @param side 1 if they take from the figure's width, and 2 if from its height.
#' @noRd
fitted_labels <- function(labels, size, side) {
  widest <- function(size) max(graphics::strwidth(labels, "inches", size))
  size <- min(size, 0.4 * graphics::par("fin")[[side]] / widest(1))
  list(size = size, inches = widest(size))
}

#' The title of a table's heat map
#'
#' @param x A table of tests.
#' @param about List from `stored_about()`.
#' @noRd
table_title <- function(x, about) {
  if (inherits(x, "rs_habitat")) {
    return("Species in their habitats")
  }
  subject <- about[["title"]] %||% test_family(about$recipe)$title(about)
  if (inherits(x, "rs_cohort")) paste0(subject, ", ", cohort_question(x, about)) else subject
}

#' What some rows of a cohort ask, in a few words
#'
#' @param rows A data frame or a list.
#' @param about List from `stored_about()`.
#' @noRd
cohort_question <- function(rows, about) {
  contrasts <- unique(stats::na.omit(rows[["contrast"]]))
  if (!is.null(about$subjects$outcome)) {
    paste("against", outcome_text(about$subjects$outcome))
  } else if (is.null(about$subjects$group)) {
    paste("in", counted(max(rows$n_subjects), "subject"))
  } else if (length(contrasts) == 1L) {
    contrasts
  } else {
    "largest difference between groups"
  }
}
