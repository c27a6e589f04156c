# The default for points against a map: their mean rank on it, and their share in each of its
# quantile classes.

statistic_response <- function() {
  new_statistic(
    "response", "mean rank on the map, and the share of the points in each of its quantile classes",
    "covariate", label = "standardised difference", methods = "response", takes = "among",
    edges = function(edge) edge$name == "count", scale = "standardised",
    prepare = function(unit, ...) with_references(unit), inspect = inspect_response,
    finish = finish_response, describe = describe_response, null = describe_places,
    tabulate = note_response_peaks, unsigned = function(verdict) verdict$peak > 1L
  )
}

quantile_classes <- 8L
reference_size <- 4096L

#' A unit whose maps each have a sorted sample of their values on the ground, which sets their ranks
#'
#' @param unit List from `new_run_unit()`.
#' @noRd
with_references <- function(unit) {
  ground <- unit$spots %||% even_sample(unit$window)
  unit$images <- lapply(unit$images, function(image) {
    values <- sort.int(as.double(look_up(image, ground)), method = "quick")
    # If the map covers very little of the window, its own pixels are used for the ranks.
    if (length(values) < 2L || values[[1L]] == values[[length(values)]]) {
      values <- sort.int(c(values, as.double(image$v)))
    }
    if (length(values) > reference_size) {
      values <- values[round(seq(1, length(values), length.out = reference_size))]
    }
    attr(image, "native")$reference <- values
    image
  })
  unit
}

# Points that are spread evenly over a prepared window, but do not line up with any map's pixels.
even_sample <- function(window) {
  frame <- frame_of(window$owin)
  sides <- sides_of(window$owin)
  count <- ceiling(reference_size * min(prod(sides) / window_area(window$owin), 64))
  places <- list(
    x = frame[[1L]] + sides[[1L]] * (seq_len(count) - 0.5) / count,
    y = frame[[3L]] + sides[[2L]] * scattered(count)
  )
  lapply(places, `[`, in_window(places, window$pointer))
}

#' The lowest, middle and highest value of each quantile class, or NA where ties leave it empty
#'
#' @param image An image from `with_references()`.
#' @noRd
class_ranges <- function(image) {
  values <- attr(image, "native")$reference
  ranks <- (findInterval(values, values) + findInterval(values, values, left.open = TRUE)) / 2
  sizes <- tabulate(floor(quantile_classes * ranks / length(values)) + 1L, quantile_classes)
  last <- replace(cumsum(sizes), sizes == 0L, NA)
  list(from = values[last - sizes + 1L], middle = values[last - sizes %/% 2L], to = values[last])
}

inspect_response <- function(study, spec) {
  ranges <- class_ranges(only_unit(study)$images[[1L]])
  among <- study$recipe$background$among
  list(
    defined = rep(TRUE, quantile_classes + 2L),
    settings = list(ranges = ranges, background = if (!is.null(among)) list(among = among))
  )
}

#' Adds the response curve, and leaves the values of the part of the test that departs most
#'
#' @param result List: the test's result, whose first rows are the mean rank and the curve's
#'   strength.
#' @param found List from Rust.
#' @noRd
finish_response <- function(result, found) {
  bands <- lapply(c(result$envelope, list(share = found$verdict$bands$unit)), `[`, -(1:2))
  share <- bands$share
  as_ratio <- function(difference) pmax.int(1 + difference * sqrt((1 - share) / share), 0)
  columns <- c(result$settings$ranges, list(
    share = share, ratio = as_ratio(bands$observed), low = as_ratio(bands$low),
    high = as_ratio(bands$high), outside = bands$outside
  ))
  tested <- which(!is.na(columns$from) & share > 0 & share < 1)
  peak <- peak_of(result)
  result$response <- list2DF(lapply(columns, `[`, tested))
  result$settings[c("ranges", "peak")] <- list(NULL, 1L)
  result[c("values", "scores", "r", "r_dropped", "envelope")] <- list(
    result$values[peak, ], result$scores[peak, ], NULL, NULL, NULL
  )
  result
}

# `classes` has `from` and `to`.
class_text <- function(classes) {
  ends <- function(i) {
    gap <- abs(classes$to[[i]] - classes$from[[i]]) / max(
      abs(classes$to[[i]]), .Machine$double.xmin
    )
    digits <- if (gap > 0) min(max(3, 2 - floor(log10(gap))), 10) else 3
    paste(unique(number(c(classes$from[[i]], classes$to[[i]]), digits)), collapse = " to ")
  }
  vapply(seq_along(classes$from), ends, "")
}

describe_response <- function(x) {
  response <- x$response
  side <- function(sign, word) {
    rows <- response[response$outside == sign, ]
    if (nrow(rows) > 0L) {
      sizes <- paste0(class_text(rows), " (", number(rows$ratio, 2L), " times as many)")
      c(" ", word, " points than expected lie where the map is ", toString(sizes), ".")
    }
  }
  interval <- c(describe_interval(x, number), ".")
  opening <- if (x$direction == "both") {
    fullest <- response[which.max(response$ratio), ]
    c(
      "It is no slope, but the points are uneven over the map's values, and densest at ",
      class_text(fullest), ". Cohen's w is ", number(x$effect), interval
    )
  } else {
    c(
      "The points' mean rank on the map differs from the ground's by ", number(x$effect),
      " standard deviations", interval
    )
  }
  # An empty class is often inside the envelope, so a list of the sparse ones would mislead.
  c(opening, side(1, "More") %||% side(-1, "Fewer"))
}

describe_places <- function(background, labels, ...) {
  if (!is.null(background$among)) {
    paste0(
      "Which of the places in `among` belong to ", labels[[1L]], " is independent of ",
      labels[[2L]],
      ". The places themselves may follow it."
    )
  }
}

#' A table of tests, with a note of the fullest class where there is no slope
#'
#' @param table Data frame: the rows of rs_pairs().
#' @param evidence List from `evidence_on_pairs()`.
#' @noRd
note_response_peaks <- function(table, evidence) {
  images <- only_unit(evidence$study)$images
  for (row in which(evidence$found$peak > 1L)) {
    ranges <- class_ranges(images[[evidence$table$j[[row]]]])
    fullest <- lapply(ranges, `[[`, evidence$found$above[[row]] - 2L)
    table$note[[row]] <- paste0("No slope, but an excess of points at ", class_text(fullest), ".")
  }
  table
}
