#' What makes the design of a model at other places
#'
#' @param frame,design,table The model's frame, its matrix, and its variables at the same rows.
#' @param maps Named list of the images that its terms use.
#' @param reference List from `common_reference()`.
#' @param axes Named strings: further names of "x" and "y".
#' @noRd
new_predictor <- function(frame, design, table, maps, reference, axes = NULL) {
  terms <- stats::delete.response(attr(frame, "terms"))
  factors <- Filter(is.factor, as.list(frame))
  list(
    terms = terms, levels = lapply(factors, levels), contrasts = attr(design, "contrasts"),
    maps = maps, reference = c(reference, arg = "object"), axes = axes,
    spans = lapply(table[names(table) %in% all.vars(terms)], span_of)
  )
}

#' The `usual` value of a variable, and the `values` at which its effect is drawn
#'
#' @param values A vector.
#' @noRd
span_of <- function(values) {
  drawn <- 101L
  if (is_categorical(values)) {
    distinct <- sort(unique(values))
    return(list(usual = distinct[1L], values = distinct))
  }
  sorted <- sort(values)
  distinct <- unique(sorted)
  if (length(distinct) > drawn) distinct <- seq(min(distinct), max(distinct), length.out = drawn)
  list(usual = sorted[ceiling(length(sorted) / 2)], values = distinct)
}

#' The formula's design for some values of its variables, with the attribute "offset"
#'
#' @param predictor List from `new_predictor()`.
#' @param table Data frame of the variables. A class that the fit has not seen gives NA.
#' @noRd
design_of <- function(predictor, table) {
  frame <- in_formula(stats::model.frame(predictor$terms, table, na.action = stats::na.pass))
  for (name in intersect(names(predictor$levels), names(frame))) {
    frame[[name]] <- factor(frame[[name]], predictor$levels[[name]])
  }
  design <- in_formula(stats::model.matrix(predictor$terms, frame, predictor$contrasts))
  design[!is.finite(design)] <- NA
  structure(design, offset = stats::model.offset(frame) %||% 0)
}
