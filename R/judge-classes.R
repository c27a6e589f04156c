# The verdict on each class of a map of categories.

#' The `table` of what each class holds, and the `overall` strength of the relation
#'
#' @param unit List: a unit of one pair.
#' @param of_points Flag: its sites have no values.
#' @noRd
describe_classes <- function(unit, of_points) {
  sites <- unit$layers[[1L]]
  image <- unit$images[[1L]]
  classes <- classes_of(image)
  class_at <- function(places) {
    structure(as.integer(look_up(image, places)) + 1L, levels = classes, class = "factor")
  }
  class <- class_at(sites)
  values <- sites$values[!is.na(class)]
  class <- class[!is.na(class)]
  n <- tabulate(class, length(classes))
  groups <- classes_of(sites)
  rows <- data.frame(class = classes, n = n)
  if (of_points) {
    window <- replace(unit$window, "pointer", list(window_of(unit)))
    cover <- tabulate(class_at(unit$spots %||% quadrature(window, 2e4)), length(classes))
    rows[c("observed", "expected")] <- list(n / sum(n), cover / sum(cover))
  } else if (is.null(groups)) {
    rows$observed <- as.vector(tapply(values, class, mean))
    rows$expected <- mean(values)
    rows$effect <- rows$observed - rows$expected
    between <- sum(n * rows$effect^2, na.rm = TRUE)
    return(list(table = rows, overall = sqrt(between / sum((values - mean(values))^2))))
  } else {
    counts <- table(class, factor(values, seq_along(groups) - 1))
    rows <- data.frame(
      x_class = groups[col(counts)], class = classes, n = as.vector(counts),
      observed = as.vector(counts) / sum(n), expected = c(outer(n, colSums(counts))) / sum(n)^2
    )
  }
  rows$effect <- ifelse(rows$expected > 0, rows$observed / rows$expected - 1, NA)
  freedom <- if (of_points) 1 else min(length(groups), length(classes)) - 1
  list(table = rows, overall = sqrt(sum(rows$expected * rows$effect^2, na.rm = TRUE) / freedom))
}

#' The interval of an overall strength, which is the length of the vector of the classes' departures
#'
#' It runs from the shortest to the longest vector that the classes' own intervals allow. So it
#' excludes zero exactly when one of those does.
#'
#' @param strength Number.
#' @param envelope Data frame with each class's `effect`, `conf.low` and `conf.high`, as scores.
#' @noRd
strength_interval <- function(strength, envelope) {
  length_of <- function(departures) sqrt(sum(departures^2))
  nearest <- pmax(envelope$conf.low, -envelope$conf.high, 0)
  farthest <- pmax(envelope$conf.high, -envelope$conf.low)
  strength * (c(length_of(nearest), length_of(farthest)) / max(length_of(envelope$effect), 1e-300))
}

#' Adds the table of classes
#'
#' @param result List: the test's result, whose values are the classes' scores.
#' @param found List from Rust.
#' @noRd
finish_classes <- function(result, found) {
  described <- result$settings$classes
  result$settings$classes <- NULL
  scores <- result$scores
  tail_share <- function(sign) rowMeans(sign * scores >= sign * scores[, 1L])
  tested <- rowSums(scores != 0) > 0
  result$classes <- cbind(
    described$table,
    direction = direction_of(NULL, sign(scores[, 1L] - result$envelope$expected)),
    p.value = sided_p(tail_share(1), tail_share(-1), result$settings$side),
    significant = result$envelope$outside != 0 & result$p.value <= result$settings$alpha
  )
  result$classes[!tested, c("direction", "p.value")] <- NA
  result$statistic[] <- result$effect <- described$overall
  result$conf.int[] <- strength_interval(described$overall, result$envelope)
  result[c("direction", "observed", "expected")] <- list("both", described$overall, NA_real_)
  result$method <- sub("a covariate|a field", "a map of categories", result$method)
  result$method <- sub("two fields", if (is.null(described$table$x_class)) {
    "a field against a map of categories"
  } else {
    "two maps of categories"
  }, result$method)
  result
}
