# What the reader decides, and what only the user can say. Both travel as notes, so that work on
# many images makes each once, and a look at the data that is made silently makes none.

#' Records a row of `recipe$decisions`
#'
#' @param what Strings: a sentence for a paper, without its full stop.
#' @param why Strings: the reason, as a clause. NULL if the user said so.
#' @param argument String: the argument that sets it, or NA if only other data would.
#' @noRd
decide <- function(what, why, argument) {
  why <- if (is.null(why)) given_reason else pasted_text(why)
  signal_note("decision", pasted_text(what), why = why, argument = argument)
}

given_reason <- "it was given"

#' Asks what the data cannot say. The reader goes on, so that all questions come in one refusal.
#'
#' @param argument String: the argument that settles it.
#' @param cause Strings: what the data leave open, in sentences.
#' @param choices Named list: the values of the argument, each under its meaning.
#' @param kinds Strings: further kinds of the error.
#' @param only_if Named list: the answers to other questions under which this one arises.
#' @param odds Number: among more images than this, chance alone would raise the question in one.
#' @noRd
ask <- function(argument, cause, choices, kinds = NULL, only_if = NULL, odds = Inf) {
  signal_note(
    "question", pasted_text(cause), argument = argument, choices = choices, kinds = kinds,
    only_if = only_if, odds = odds
  )
}

#' Evaluates a reading, and refuses it if it has left a question open
#'
#' @param code An expression.
#' @return Its `value`, its `decisions`, and whether it `cleaned` the data.
#' @noRd
with_answers <- function(code) {
  decisions <- questions <- list()
  cleaned <- FALSE
  seen <- function(condition) {
    if (inherits(condition, "randshift_note_question")) {
      questions[[condition$argument]] <<- questions[[condition$argument]] %||% condition
    } else if (inherits(condition, "randshift_note_decision")) {
      decisions[[conditionMessage(condition)]] <<- condition
    } else if (length(questions) == 0L) {
      cleaned <<- cleaned || any(endsWith(class(condition), "_cleaned"))
      return()
    }
    # Once a question is open, the remarks rest on an answer that the user has not given.
    muffle(condition)
  }
  # An error of the kind "open" only follows from a question that has no answer yet.
  failed <- function(condition) {
    if (length(questions) > 0L && !inherits(condition, "randshift_error_limit")) {
      refuse_questions(questions, if (!inherits(condition, "randshift_error_open")) condition)
    }
  }
  value <- withCallingHandlers(
    code,
    randshift_note = seen, randshift_message = seen, randshift_warning = seen,
    randshift_error = failed
  )
  if (length(questions) > 0L) refuse_questions(questions)
  list(value = value, decisions = decision_rows(decisions), cleaned = cleaned)
}

#' Decisions as a data frame of `what`, `why` and `argument`
#'
#' @param decisions List of the notes from `decide()`.
#' @noRd
decision_rows <- function(decisions) {
  column <- function(name) vapply(decisions, `[[`, "", name, USE.NAMES = FALSE)
  list2DF(list(what = column("message"), why = column("why"), argument = column("argument")))
}

#' Refuses a call, with the call to paste for each answer
#'
#' @param questions Named list of the notes from `ask()`.
#' @param other An error that was met on the way, or NULL.
#' @noRd
refuse_questions <- function(questions, other = NULL) {
  lines_of <- function(question) {
    calls <- vapply(question$choices, call_to_paste, "", question, questions)
    only_if <- question$only_if[names(question$only_if) %in% names(questions)]
    opening <- c(
      "`", question$argument, "` must be settled", sprintf(" if %s = %s", names(only_if), only_if)
    )
    c(pasted_text(opening, ". ", question$message), sprintf("* %s:\n    %s", names(calls), calls))
  }
  lines <- c(unlist(lapply(questions, lines_of)), sprintf("Also: %s", other$message))
  kinds <- c(
    "question", names(questions), unlist(lapply(questions, `[[`, "kinds")), "argument",
    sub("randshift_error_", "", grep("^randshift_error_", class(other), value = TRUE))
  )
  abort(unique(kinds), paste(lines, collapse = "\n"))
}

#' The user's call with one answer to a question, and the first answer to the others that then arise
#'
#' @param choice The value of the question's argument.
#' @param question A note from `ask()`.
#' @param questions Named list of all such notes.
#' @noRd
call_to_paste <- function(choice, question, questions) {
  questions <- Filter(function(one) length(one$choices) > 0L, questions)
  answers <- lapply(questions, function(one) one$choices[[1L]])
  only_if <- question$only_if[names(question$only_if) %in% names(answers)]
  answers[c(question$argument, names(only_if))] <- c(list(choice), only_if)
  arises <- function(one) {
    asked <- intersect(names(one$only_if), names(answers))
    length(asked) == 0L || identical(one$only_if[asked], answers[asked])
  }
  answers <- answers[vapply(questions, arises, NA)]
  call <- as.list(user_call() %||% quote(rs_test(x)))
  deparse1(as.call(c(call[!rlang::names2(call) %in% names(answers)], answers)))
}
