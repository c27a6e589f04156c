length_text <- function(x, value) paste(value, unit_text(x$data$window$units))

# `show` turns the two ends into text.
describe_interval <- function(x, show) {
  bounded <- is.finite(x$conf.int)
  ends <- paste(show(x$conf.int[bounded]), collapse = " to ")
  ends <- if (any(bounded)) paste0(ends, c(" or less", " or more")[!bounded]) else "unbounded"
  paste0(" (", number(100 * (1 - x$settings$alpha)), "% interval ", ends, ")")
}

# The row of `values` in which a curve departs most.
peak_of <- function(result) result$settings$peak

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

# The methods that Mrkvicka et al. (2021) or others have published. The rest are this package's.
is_published <- function(recipe) {
  of_paper <- recipe$statistic %in% c("K", "G", "covariance", "kendall") && recipe$edge != "exact"
  of_paper && (recipe$edge == "torus" || recipe$kind == "patterns" && recipe$edge != "count" ||
                 identical(recipe$correction, "published"))
}

# Cohorts of earlier formats have no recipe, and all count pairs.
counts_pairs <- function(about) is.null(about$recipe) || statistic_of(about$recipe)$scale == "ratio"
