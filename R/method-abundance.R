# How common each type is in each image. An effect depends on that, so groups can differ in a pair
# only because they differ in the abundance of its types, or of a third.

#' The logarithm of each type's share of the places, or of its density, with a row for each image
#'
#' @param sizes Matrix: the points of each type in each image.
#' @param units List of the images' units.
#' @noRd
log_abundances <- function(sizes, units) {
  room <- function(unit) {
    places <- unit$surroundings$places
    if (is.null(places)) window_area(unit$window$owin) else length(places$x)
  }
  # An image without a unit takes no part in any test.
  rooms <- vapply(units, function(unit) if (is.null(unit)) 1 else room(unit), 0)
  log(t(sizes + 0.5) / rooms)
}

#' The subjects with the abundance of some types among their covariates
#'
#' @param subjects List from `new_subjects()`.
#' @param abundances Matrix from `log_abundances()`.
#' @param types Strings.
#' @noRd
with_abundance <- function(subjects, abundances, types) {
  for (type in types) {
    values <- unname(abundances[, check_choice(type, colnames(abundances), "abundance")])
    subjects$covariates <- c(
      subjects$covariates, stats::setNames(list(values), paste("log abundance of", type))
    )
    # An effect is a curved function of abundance, which a straight line would put down to groups.
    both <- lapply(list(values, exp(values)), additive_term, 1L)
    subjects$matrix <- cbind(subjects$matrix, both[[1L]], both[[2L]])
  }
  subjects
}
