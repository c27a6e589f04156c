check_dots_empty <- function(...) {
  if (...length() == 0L) {
    return(invisible())
  }
  refuse_unknown((...names() %||% "")[[1L]], names(formals(sys.function(sys.parent()))))
}

refuse_unknown <- function(name, known) {
  if (is.na(name) || !nzchar(name)) {
    abort("argument", "An unnamed argument fell into `...`. Give it its name, or remove it.")
  }
  known <- setdiff(unique(known), "...")
  gaps <- utils::adist(name, known, ignore.case = TRUE)
  hint <- if (min(gaps) <= 2L) {
    c("Did you mean `", known[[which.min(gaps)]], "`?")
  } else {
    c("Remove it; the arguments are ", paste(known, collapse = ", "), ".")
  }
  abort("argument", "There is no argument `", name, "`. ", hint)
}

check_choice <- function(value, choices, arg, context = "") {
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    abort(
      "argument", "`", arg, "` cannot be ", described(value), context,
      ". Use one of ", quoted(choices, 30L), "."
    )
  }
  value
}

is_number <- function(value) is.numeric(value) && length(value) == 1L && is.finite(value)

check_count <- function(value, arg) {
  if (!is_number(value) || value < 1 || value != round(value)) {
    abort(
      "argument", "`", arg, "` must be a whole number of at least 1, not ", described(value), "."
    )
  }
  as.double(value)
}

check_positive <- function(value, arg) {
  if (is.null(value)) {
    return(NULL)
  }
  if (!is_number(value) || as.double(value) <= 0) {
    abort("argument", "`", arg, "` must be one positive number, not ", described(value), ".")
  }
  as.double(value)
}

check_flag <- function(value, arg) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("argument", "`", arg, "` must be TRUE or FALSE, not ", described(value), ".")
  }
  value
}

check_alpha <- function(alpha) {
  if (!is_number(alpha) || alpha <= 0 || alpha >= 1) {
    abort("argument", "`alpha` must be a number between 0 and 1, not ", described(alpha), ".")
  }
  as.double(alpha)
}

check_distances <- function(r) {
  if (is.null(r)) {
    return(NULL)
  }
  check_limit(length(r), "distances", "r")
  valid <- is.numeric(r) && length(r) > 0L && all(is.finite(r))
  r <- if (valid) as.double(r)
  if (!valid || r[[1L]] < 0 || max(r) <= 0 || is.unsorted(r, strictly = TRUE)) {
    abort(
      "argument", "`r` must hold increasing distances that are not negative, ",
      "such as seq(1.5, 75, by = 1.5)."
    )
  }
  r
}

check_shifts <- function(shifts) {
  if (is.null(shifts)) {
    return(NULL)
  }
  check_limit(NROW(shifts), "nshifts", "shifts")
  if (is.data.frame(shifts)) shifts <- as.matrix(shifts)
  shaped <- is.matrix(shifts) && is.numeric(shifts) && ncol(shifts) == 2L && nrow(shifts) > 0L
  if (!shaped || !all(is.finite(shifts))) {
    abort(
      "argument", "`shifts` must be a matrix of finite numbers with one row per shift ",
      "and two columns, x and y."
    )
  }
  matrix(as.double(shifts), ncol = 2L)
}

check_threads <- function(threads) {
  threads <- threads %||% getOption("randshift.threads")
  # Zero stands for every core.
  threads <- if (is.null(threads)) 0 else min(check_count(threads, "threads"), 256)
  checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) ||
    !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (checking && threads != 1) 2 else threads
}

refuse_unused <- function(value, arg, use) {
  if (!is.null(value)) {
    abort("argument", "`", arg, "` would be ignored: it is for ", use, ". Remove it.")
  }
}
