# A map whose pixels are noisy. The filter gives most weight to the finest scale, which is where
# the noise is, so the slope would shrink far more than in an ordinary regression. The part of each
# pixel that its neighbours do not predict therefore gets a slope of its own. That is the same as
# taking the neighbours as an instrument, and it is right whether that part is an error or real.

#' The model with a column for the fine part of each term that is one noisy map
#'
#' @param model List from `read_model()`.
#' @param fine Named list from `fine_parts()`.
#' @noRd
with_fine_parts <- function(model, fine) {
  for (column in intersect(names(fine), model$names[is.na(model$pinned)])) {
    wider <- with_added_column(model, "fine", list(column = column, image = fine[[column]]))
    spare <- length(model$sites$x) - ncol(wider$design) >= fewest_to_whiten
    if (spare && qr(wider$design)$rank == ncol(wider$design)) model <- wider
  }
  model
}

#' The fine parts of the terms that are a numeric function of one noisy map, as images
#'
#' @param frame The model frame.
#' @param maps Named list of images.
#' @noRd
fine_parts <- function(frame, maps) {
  terms <- attr(frame, "terms")
  calls <- stats::setNames(as.list(attr(terms, "predvars"))[-1L], rownames(attr(terms, "factors")))
  plain <- vapply(frame, function(values) is.numeric(values) && NCOL(values) == 1L, NA)
  calls <- calls[plain[seq_along(calls)] & names(calls) %in% attr(terms, "term.labels")]
  Filter(Negate(is.null), lapply(calls, function(call) {
    name <- all.vars(call)
    image <- if (length(name) == 1L) maps[[name]]
    if (is.null(image) || image$type == "factor") {
      return(NULL)
    }
    pixels <- stats::setNames(list(as.double(image$v)), name)
    values <- tryCatch(
      suppressWarnings(as.double(eval(call, pixels, environment(terms)))),
      error = function(condition) NULL
    )
    if (length(values) != length(image$v)) {
      return(NULL)
    }
    values <- array(replace(values, !is.finite(values), NA), image$dim)
    if (has_pixel_noise(values)) with_values(image, unpredicted(values))
  }))
}

#' Whether a map is mostly pattern, but has enough noise to shrink a slope
#'
#' @param values Numeric matrix.
#' @noRd
has_pixel_noise <- function(values) {
  # With fewer pixels, noise cannot be told from pattern.
  fewest_pixels <- 200
  if (sum(!is.na(values)) < fewest_pixels) {
    return(FALSE)
  }
  across <- t(values)
  # Each is scaled so that white noise gives its variance.
  roughness <- function(lag, order) {
    squares <- c(diff(values, lag, order), diff(across, lag, order))^2
    mean(squares, na.rm = TRUE) / choose(2 * order, order)
  }
  bends <- vapply(1:3, roughness, 0, order = 2L)
  # Squared second differences grow in proportion to the lag in a rough map, and to its fourth power
  # in a smooth one.
  noise <- solve(outer(1:3, c(0, 1, 4), `^`), bends)[[1L]]
  least <- max(bends[[1L]] / 4, roughness(1L, 1L) / 20)
  isTRUE(noise > least && noise < stats::var(c(values), na.rm = TRUE) / 2)
}

#' What is left of each pixel by its regression on the three rings of pixels around it
#'
#' @param values Numeric matrix.
#' @noRd
unpredicted <- function(values) {
  known <- !is.na(values)
  values <- replace(values - mean(values[known]), !known, 0)
  ring_sums <- function(values) {
    spec <- list(values = values, ny = nrow(values))
    box_sums <- function(reach) native("box_sums", c(spec, reach = reach))$sums[known]
    boxes <- vapply(0:3, box_sums, numeric(sum(known)))
    boxes[, -1L] - boxes[, -4L]
  }
  means <- ring_sums(values) / pmax(ring_sums(known + 0), 1)
  values[known] <- stats::.lm.fit(cbind(1, means), values[known])$residuals
  values
}
