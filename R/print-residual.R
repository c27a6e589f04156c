# What the result of a residual test says beyond any other.

#' The null hypothesis in a sentence
#'
#' @param background List from `described_background()`.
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
    describe_labelling(background, labels)
  }
  apart <- if (length(allowed) > 0L) c(", apart from ", paste(allowed, collapse = " and "))
  paste(c(claim, if (!is.null(where)) c(" ", where), apart, "."), collapse = "")
}

describe_labelling <- function(background, labels) {
  places <- if (isTRUE(background$among)) "places" else counted(background$among, "place")
  outside <- labels %in% background$outside
  if (is.null(background$outside)) {
    # Results of formats 1 and 2 asked this.
    c(
      "Among the places that ", labels[[1L]], " has not taken, which are ", labels[[2L]],
      " has nothing to do with where ", labels[[1L]], " lies"
    )
  } else if (sum(outside) == 1L) {
    c(
      "Of the ", places, " in `among`, those near ", labels[outside], " are as likely to be ",
      labels[!outside], " as any other"
    )
  } else if (labels[[1L]] == labels[[2L]]) {
    c("Which of the ", places, " are ", labels[[1L]], " is as if drawn at random")
  } else {
    c(
      "Among the ", places, ", which are ", labels[[1L]], " has nothing to do with which nearby ",
      "ones are ", labels[[2L]]
    )
  }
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

describe_explanation <- function(x) {
  type <- x[["explained_by"]]
  if (!is.null(type) && !is.na(type)) {
    labels <- x$data$labels
    c(" ", describe_third_type(labels[[1L]], labels[[2L]], type, x$data$types))
  }
}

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
