# Where a relation lies: each point's neighbours of the other pattern, against those expected.

#' One row for each point of a pair, with its `observed` and `expected` neighbours
#'
#' @param design List from `new_design()`.
#' @param recipe List from `plan_recipe()`.
#' @param pair Two whole numbers: the layers.
#' @param r Numeric vector: the distance within which neighbours count, after the one beyond which
#'   they do, if there is one.
#' @param threads Whole number.
#' @noRd
run_neighbours <- function(design, recipe, pair, r, threads) {
  none <- list(x = numeric(), y = numeric())
  study <- select_pair(silently(prepare_study(design, recipe, none)), pair[[1L]], pair[[2L]])
  unit <- only_unit(study)
  places <- unit$background$places
  rates <- native_threaded("rates", native_spec(study), threads, no_progress)$rates
  dim(rates) <- c(length(places$x), 2L)
  of_labels <- !is.null(unit$background$among)
  side <- function(own, other) {
    centres <- unit$layers[[own]]
    at <- unit$layers[[other]]$at
    near <- function(values) {
      used <- values > 0
      spec <- list(x = places$x[used], y = places$y[used], values = values[used])
      sums <- vapply(r, function(r) {
        around <- c(spec, list(centres = centres, r = r))
        native_threaded("sums_within", around, threads, no_progress)$sums
      }, centres$x)
      sums <- matrix(sums, ncol = length(r))
      # No point is its own neighbour.
      pmax(sums[, length(r)] - if (length(r) > 1L) sums[, 1L] else values[centres$at], 0)
    }
    chances <- rates[, other] * if (of_labels) replace(places$weight, at, 1) else places$weight
    observed <- near(as.double(tabulate(at, length(places$x))))
    expected <- near(chances * length(at) / sum(chances))
    data.frame(
      row = centres$rows %||% seq_along(centres$x), type = names(unit$layers)[[own]],
      x = centres$x, y = centres$y, observed, expected,
      score = ifelse(expected > 0, (observed - expected) / sqrt(expected), NA)
    )
  }
  if (pair[[1L]] == pair[[2L]]) side(1L, 2L) else rbind(side(1L, 2L), side(2L, 1L))
}
