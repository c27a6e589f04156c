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
  if (is.null(x$conf.int)) {
    return(NULL)
  }
  where <- paste(statistic_of(x$settings)$curve$reach, length_text(x, number(x$r[[peak_of(x)]])))
  if (identical(x$expected, 0)) {
    found <- counted(x$observed, "close pair")
    return(c(" The data have ", found, " ", where, ", and no shift has any."))
  }
  counts <- if (!is.null(x[["observed"]])) {
    c(": ", pair_count(x$observed), " against ", pair_count(x$expected))
  }
  c(
    " There are ", number(100 * abs(x$effect), 2L), if (x$effect < 0) "% fewer" else "% more",
    " close pairs than expected ", where, counts, describe_interval(x, percent), "."
  )
}

pair_count <- function(pairs) if (pairs < 10) number(pairs, 2L) else whole(pairs)

# What the second answer adds to a finding.
scales_of <- function(x) {
  second <- x[["detrended"]]
  if (is.null(second)) {
    return(NULL)
  }
  agrees <- x$p.detrended <= x$settings$alpha && x$direction %in% c(second$direction, "both")
  if (agrees) ", also at short range," else ", at broad scales only,"
}

describe_detrended <- function(x) {
  second <- x[["detrended"]]
  if (is.null(second)) {
    return(NULL)
  }
  found <- c(x$p.value, x$p.detrended) <= x$settings$alpha
  c(
    " With a smooth trend allowed for, p is ", number(x$p.detrended),
    if (found[[2L]]) {
      c(", for ", second$direction, " within ", length_text(x, number(max(x$recipe$detrended$r))))
    } else if (found[[1L]]) {
      ", so the two may only share a trend"
    },
    "."
  )
}
