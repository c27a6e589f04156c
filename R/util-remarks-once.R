# Work on many images, or on the elements of a list, makes each kind of remark once.

#' Calls `work` for each image. Its remarks and errors name the image.
#'
#' @param names Strings: the images.
#' @param work Function of an image's number.
#' @noRd
for_each_image <- function(names, work) {
  for_each_element(length(names), names = names, function(i) {
    withCallingHandlers(work(i), randshift_error = function(condition) {
      of_all <- inherits(condition, "randshift_error_argument") &&
        fails_alike(work, i %% length(names) + 1L, condition)
      stop(in_images(condition, if (!of_all) names[[i]]))
    })
  })
}

# An argument that is wrong for the next image too is not one image's fault.
fails_alike <- function(work, other, condition) {
  again <- tryCatch(silently(work(other)), randshift_error = identity)
  inherits(again, "condition") && identical(again$message, condition$message)
}

#' Calls `work` for each of several things
#'
#' @param count Whole number: how many there are.
#' @param work Function of one's number.
#' @param names Strings, if they are images.
#' @noRd
for_each_element <- function(count, work, names = NULL) {
  remarks <- list()
  results <- lapply(seq_len(count), function(i) {
    keep <- function(condition) {
      if (isTRUE(condition[["odds"]] < count)) muffle(condition)
      # Remarks that differ only in their numbers, names and rows are of one kind.
      text <- sub(", in row .*", "", conditionMessage(condition))
      kind <- gsub("\".*\"|[-0-9.,e+]+s?|s\\b", "", text, perl = TRUE)
      remarks[[kind]] <<- list(
        first = remarks[[kind]]$first %||% condition, where = union(remarks[[kind]]$where, i)
      )
      muffle(condition)
    }
    withCallingHandlers(
      work(i), randshift_warning = keep, randshift_message = keep, randshift_note = keep
    )
  })
  for (remark in remarks) {
    others <- length(remark$where) - 1L
    condition <- in_images(remark$first, names[remark$where])
    if (is.null(names) && others > 0L) {
      likewise <- paste0(" Likewise for ", counted(others, "more element"), ".\\1")
      condition$message <- sub("(\n?)$", likewise, condition$message)
    }
    signal_again(condition)
  }
  results
}

signal_again <- function(condition) {
  if (inherits(condition, "warning")) {
    warning(condition)
  } else if (inherits(condition, "message")) {
    message(condition)
  } else {
    withRestarts(signalCondition(condition), muffle_note = function() NULL)
  }
}

in_images <- function(condition, names) {
  if (length(names) > 0L) {
    others <- if (length(names) > 1L) c(", and likewise in ", whole(length(names) - 1L), " more")
    condition$message <- paste(
      c("In image ", quoted(names[[1L]]), others, ": ", condition$message), collapse = ""
    )
  }
  condition
}
