# The classes of a factor: those in which the response is all zero, and the contrasts of the rest.

# This value stands for an infinite coefficient. With it, the fitted mean is zero or one up to
# rounding.
far_coefficient <- 30

#' For each response, -1 or 1 if only that infinity of the predictor would give it, and else 0
#'
#' @param observed Numeric vector.
#' @param family A family.
#' @noRd
bound_reached <- function(observed, family) {
  of_shares <- family$link %in% c("logit", "probit", "cloglog")
  (of_shares & observed == 1) - ((of_shares || family$link == "log") & observed == 0)
}

common_bound <- function(bounds) if (all(bounds == bounds[[1L]])) bounds[[1L]] else 0

#' The frame, in which no factor has a class with only zeros, or only ones, as its reference
#'
#' @param frame A model frame.
#' @param bounds Numeric vector from `bound_reached()`.
#' @noRd
with_usable_references <- function(frame, bounds) {
  factors <- setdiff(which(vapply(frame, is.factor, NA)), attr(attr(frame, "terms"), "response"))
  for (i in if (common_bound(bounds) == 0) factors) {
    empty <- tapply(bounds, frame[[i]], common_bound) != 0
    if (!any(empty)) next
    if (all(empty)) refuse_perfect_fit()
    reference <- levels(frame[[i]])[!empty][[1L]]
    if (empty[[1L]]) {
      note(
        "The reference of ", names(frame)[[i]], " is ", quoted(reference), ", since its first ",
        "class has no finite estimate."
      )
    }
    frame[[i]] <- stats::relevel(factor(frame[[i]], ordered = FALSE), reference)
    stats::contrasts(frame[[i]]) <- "contr.treatment"
  }
  frame
}

#' For each column, NA if it can be fitted, -1 or 1 if its coefficient is that infinity, and 0 if it
#' varies only within such columns
#'
#' @param design Numeric matrix.
#' @param bounds Numeric vector from `bound_reached()`.
#' @noRd
pinned_columns <- function(design, bounds) {
  pinned <- rep(NA_real_, ncol(design))
  if (all(bounds == 0)) {
    return(pinned)
  }
  for (j in seq_len(ncol(design))[-1L]) {
    inside <- design[, j] != 0
    bound <- if (all(design[inside, j] == 1)) common_bound(bounds[inside]) else 0
    if (bound != 0) pinned[[j]] <- bound
  }
  live <- rowSums(design[, !is.na(pinned), drop = FALSE]) == 0
  if (!any(live) || common_bound(bounds[live]) != 0) refuse_perfect_fit()
  replace(pinned, is.na(pinned) & colSums(design[live, , drop = FALSE] != 0) == 0, 0)
}

#' For each term that is one factor, a matrix that sets each class against the mean of the others
#'
#' @param frame,design The model frame and its matrix.
#' @param bounds Numeric vector from `bound_reached()`.
#' @param amounts Numeric vector: the weight of each row in that mean.
#' @noRd
class_contrasts <- function(frame, design, bounds, amounts) {
  variables <- attr(attr(frame, "terms"), "factors") > 0L
  lapply(seq_len(ncol(variables)), function(term) {
    classes <- if (sum(variables[, term]) == 1L) frame[[which(variables[, term])]]
    if (!is.factor(classes)) {
      return(NULL)
    }
    usable <- tapply(bounds, classes, common_bound) == 0
    # Two classes are compared by their one coefficient.
    if (sum(usable) < 3L) usable[] <- FALSE
    sizes <- tapply(amounts, classes, sum)[usable]
    coded <- design[match(levels(classes)[usable], classes), attr(design, "assign") == term]
    others <- sweep(1 - diag(length(sizes)), 2L, sizes, `*`)
    contrasts <- (diag(length(sizes)) - others / rowSums(others)) %*%
      matrix(coded, length(sizes), sum(attr(design, "assign") == term))
    label <- colnames(variables)[[term]]
    rownames(contrasts) <- sprintf("%s %s against the rest", label, names(sizes))
    contrasts
  })
}

#' The contrasts of one term, as the rows of a matrix: its coefficients, and then any others
#'
#' @param model List from `read_model()`.
#' @param term Whole number.
#' @noRd
term_contrasts <- function(model, term) {
  columns <- diag(length(model$names))
  dimnames(columns) <- list(model$names, NULL)
  of_role <- function(role) columns[model$assign == term & model$role == role, , drop = FALSE]
  own <- of_role("term")
  fine <- of_role("fine")
  if (nrow(fine) > 0L) {
    fine <- own + fine
    rownames(fine) <- paste(rownames(own), "from pixel to pixel")
  }
  rbind(own, fine, if (!is.null(model$classes[[term]])) model$classes[[term]] %*% own)
}
