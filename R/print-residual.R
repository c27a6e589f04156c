# What the result of a residual test says beyond any other.

#' The null hypothesis in a sentence
#'
#' @param background List of the `trend`, the number of places `among` which points lie, and the
#'   names of the `nuisance` terms.
#' @param labels Two strings: the patterns' names.
#' @param unit A spatstat unitname, or NULL.
#' @param where String: where it holds, if there are several windows.
#' @noRd
describe_background <- function(background, labels, unit, where = NULL) {
  allowed <- c(
    if (!is.null(background$trend)) {
      paste("anything that changes more slowly than", number(background$trend), unit_text(unit))
    },
    if (!is.null(background$nuisance)) paste("what follows from", quoted(background$nuisance))
  )
  claim <- if (is.null(background$among)) {
    c("Where ", labels[[2L]], " lies has nothing to do with where ", labels[[1L]], " lies")
  } else {
    c(
      "Among the places that ", labels[[1L]], " has not taken, which are ",
      labels[[2L]], " has nothing to do with where ", labels[[1L]], " lies"
    )
  }
  apart <- if (length(allowed) > 0L) c(", apart from ", paste(allowed, collapse = " and "))
  paste(c(claim, if (!is.null(where)) c(" ", where), apart, "."), collapse = "")
}

percent <- function(share) paste0(ifelse(share > 0, "+", ""), number(100 * share, 2L), "%")

describe_excess <- function(x) {
  c(
    " There are ", number(100 * abs(x$effect), 2L), if (x$effect < 0) "% fewer" else "% more",
    " close pairs than the background predicts ", statistic_of(x$settings)$curve$reach, " ",
    length_text(x, number(x$r[[peak_of(x)]])), " (", number(100 * (1 - x$settings$alpha)),
    "% interval ", paste(percent(x$conf.int), collapse = " to "), ")."
  )
}
