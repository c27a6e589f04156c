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
