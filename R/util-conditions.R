# Errors, warnings, messages and notes. Their text is pasted, never formatted, so that users' text
# stays text.

condition_class <- function(type, kind) paste0("randshift_", type, c(paste0("_", kind), ""))

pasted_text <- function(...) paste(unlist(list(...)), collapse = "")

abort <- function(kind, ...) {
  rlang::abort(
    pasted_text(...), condition_class("error", kind),
    call = user_call(), trace = empty_backtrace(), use_cli_format = FALSE
  )
}

# rlang::warn() and rlang::inform() take over a millisecond, which is much for a test of eight. So
# rlang makes these conditions, and base R signals them.
warn <- function(kind, ...) {
  warning(rlang::warning_cnd(condition_class("warning", kind), message = pasted_text(...)))
}

inform <- function(kind, ...) {
  message(rlang::message_cnd(condition_class("message", kind), message = pasted_text(..., "\n")))
}

#' Raises an error from a worker, which could not see the user's call
#'
#' @param failure An error condition.
#' @noRd
raise_again <- function(failure) {
  if (inherits(failure, "randshift_error")) failure$call <- failure$call %||% user_call()
  stop(failure)
}

# A cache that the first error fills, so that later errors are quicker.
error_cache <- new.env(parent = emptyenv())

# A backtrace would hold the data of a do.call(), and would take longer than most refusals do.
# traceback() still shows the calls.
empty_backtrace <- function() {
  error_cache$backtrace <- error_cache$backtrace %||% rlang::trace_back()[0L, ]
  error_cache$backtrace
}

# The public functions: those that are exported, and the S3 methods. Only those have a dot.
public_functions <- function() {
  if (is.null(error_cache$public)) {
    names <- c(getNamespaceExports(topenv()), grep(".", ls(topenv()), fixed = TRUE, value = TRUE))
    error_cache$public <- Filter(is.function, mget(names, topenv()))
  }
  error_cache$public
}

# The innermost call of a public function that came from outside the package, or NULL. So in
# rs_pair(rs_pairs(x), ...) an error about `x` names rs_pairs().
user_call <- function() {
  package <- topenv()
  parents <- sys.parents()
  home <- function(frame) environment(sys.function(frame)) %||% emptyenv()
  is_base <- function(frame) identical(home(frame), .BaseNamespaceEnv)
  for (frame in rev(seq_along(parents))) {
    if (!identical(home(frame), package)) next
    # lapply() and its like call on behalf of their own caller.
    caller <- parents[[frame]]
    while (caller > 0L && parents[[caller]] < caller && is_base(caller)) caller <- parents[[caller]]
    if (caller > 0L && caller < frame && identical(topenv(home(caller)), package)) next
    found <- Position(function(f) identical(f, sys.function(frame)), public_functions())
    if (!is.na(found)) {
      return(typed_call(frame, names(public_functions())[[found]]))
    }
  }
  NULL
}

#' The call of a public function, as its user would know it
#'
#' @param frame Integer: the number of its frame.
#' @param name String: the name of the function.
#' @noRd
typed_call <- function(frame, name) {
  call <- sys.call(frame)
  generic <- get0(".Generic", sys.frame(frame), inherits = FALSE)
  if (!is.null(generic) || is.function(call[[1L]]) || identical(call[[1L]], quote(FUN))) {
    call <- as.call(c(as.name(generic %||% name), as.list(call)[-1L]))
  }
  call_without_data(call)
}

#' A call in which the data that do.call() has put there are replaced by their class, as `<ppp>`
#'
#' @param part A call, or one of its arguments.
#' @noRd
call_without_data <- function(part) {
  is_constant <- is.atomic(part) && length(part) == 1L && is.null(attributes(part))
  if (is.name(part) || is.null(part) || is_constant || rlang::is_call(part, "function")) {
    part
  } else if (is.call(part)) {
    as.call(lapply(as.list(unclass(part)), call_without_data))
  } else {
    as.name(paste0("<", class(part)[[1L]], ">"))
  }
}

# Evaluates `code` and returns its value with the package's remarks on the way, which still
# reach the user. The result keeps them. Those that call for no action are named "aside".
with_notes <- function(code) {
  notes <- character()
  keep <- function(condition) {
    if (inherits(condition, "randshift_note_decision")) {
      return()
    }
    text <- trimws(conditionMessage(condition))
    if (inherits(condition, c("randshift_note_aside", "randshift_message_read"))) {
      names(text) <- "aside"
    }
    if (text %in% notes) muffle(condition)
    notes <<- c(notes, text)
  }
  value <- withCallingHandlers(
    code,
    randshift_warning = keep, randshift_message = keep, randshift_note = keep
  )
  list(value = value, notes = notes[!duplicated(notes)])
}

muffle <- function(condition) {
  restarts <- c(warning = "muffleWarning", message = "muffleMessage", note = "muffle_note")
  tryInvokeRestart(restarts[[intersect(names(restarts), class(condition))[[1L]]]])
}

signal_note <- function(kind, text, ...) {
  class <- c(condition_class("note", kind), "note", "condition")
  condition <- structure(list(message = text, call = NULL, ...), class = class)
  invisible(withRestarts(signalCondition(condition), muffle_note = function() NULL))
}

# A remark for the printout alone.
note <- function(...) signal_note("plain", pasted_text(...))

# A remark for summary() alone.
aside <- function(...) signal_note("aside", pasted_text(...))

calls_for_action <- function(notes) notes[(names(notes) %||% character(length(notes))) != "aside"]

# For repeated runs, whose remarks the first run has already made.
quietly <- function(code) {
  withCallingHandlers(
    code,
    randshift_warning = function(condition) invokeRestart("muffleWarning"),
    randshift_message = function(condition) invokeRestart("muffleMessage")
  )
}

# For a second test of the same data, whose remarks would only repeat those of the first.
silently <- function(code) {
  withCallingHandlers(
    quietly(code), randshift_note = function(condition) invokeRestart("muffle_note")
  )
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("package", purpose, " needs ", package, ". Run install.packages(\"", package, "\").")
  }
}
