# A cohort's outcome: a number for each subject, or a time and whether an event ended it.

#' The outcome's `name`, each image's `value` and, for survival, whether the subject `died` then
#'
#' @param stack List from `read_stack()`.
#' @param given The user's `outcome`.
#' @param subjects List from `new_subjects()`.
#' @noRd
read_outcome <- function(stack, given, subjects) {
  is_name <- is.character(given) && length(given) == 1L
  column <- if (is_name) stack$table[[given]] %||% stack$layer$marks[[given]] else given
  parts <- if (inherits(column, "Surv")) {
    survival_parts(column, stack, of_rows = is_name && !given %in% names(stack$table))
  } else {
    two_columns <- is.character(given) && length(given) == 2L && is.null(names(given))
    lapply(if (two_columns) given else list(given), per_image, stack = stack, arg = "outcome")
  }
  name <- if (is.character(given)) given[[1L]] else "outcome"
  value <- parts[[1L]]
  if (inherits(value, "difftime")) value <- as.double(value)
  if (is.character(given) && length(parts) == 2L) check_event_name(given[2L], given[[1L]])
  if (is.character(value)) refuse_text_numbers(value, name, "outcome")
  if (!is.numeric(value)) {
    abort("input", "`outcome` must be numbers or survival times. Give categories as `group`.")
  }
  for (part in parts) check_one_per_subject(part, subjects)
  died <- if (length(parts) == 2L) read_events(parts[[2L]], value)
  if (length(unique(value)) < 2L) {
    abort("design", "`outcome` is the same for all subjects. Check that it names the right column.")
  }
  list(name = name, value = as.double(value), died = died)
}

#' The time and the event of each image
#'
#' @param times A `Surv` object.
#' @param stack List from `read_stack()`.
#' @param of_rows Flag: it has a row for each point, and not for each image.
#' @noRd
survival_parts <- function(times, stack, of_rows) {
  if (attr(times, "type") != "right") {
    abort(
      "input", "`outcome` takes only right-censored times with one kind of event. Give it as ",
      "Surv(time, event), where `event` is TRUE or FALSE and not a factor."
    )
  }
  lapply(c("time", "status"), function(part) {
    values <- unclass(times)[, part]
    if (of_rows) stack$layer$marks[[part]] <- values
    per_image(stack, if (of_rows) part else values, "outcome")
  })
}

check_one_per_subject <- function(values, subjects) {
  unknown <- if (is.numeric(values)) !is.finite(values) else is.na(values)
  refuse_unknown_values(unknown, "outcome", subjects$image)
  mixed <- first_mixed(values, subjects$subject)
  if (!is.na(mixed)) {
    abort(
      "design", "The subject ", quoted(subjects$subject[mixed]), " has several values of ",
      "`outcome`. Correct them, or give each subject their mean."
    )
  }
}

read_events <- function(events, times) {
  need_package("survival", "A survival outcome")
  if (!is.logical(events) && !(is.numeric(events) && all(events %in% 0:1))) {
    abort(
      "input", "The events in `outcome` must be 1 or TRUE, and 0 or FALSE where a time is ",
      "censored. Recode them, or give a column made by survival::Surv()."
    )
  }
  if (any(times < 0)) abort("input", "`outcome` has negative times. Correct them.")
  if (!any(events == 1)) abort("sparse", "`outcome` has no events. Check how they are coded.")
  events == 1
}

#' Refuses a column of events whose name says that it marks those who had none
#'
#' @param name,time Strings: the columns of events, or NA, and of times.
#' @noRd
check_event_name <- function(name, time) {
  if (grepl("^(is)?(cens|cnsr|alive|living|survived)|censor", name_keys(name))) {
    abort(
      "input", "The second column of `outcome` must be 1 where the event happened, but ",
      quoted(name), " reads as the opposite. Add a column \"event\" that is TRUE for those who ",
      "had it, and use outcome = ", text_code(c(time, "event")), "."
    )
  }
}
