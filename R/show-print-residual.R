# What the result of a residual test says beyond any other.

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
  if (is.null(second) || is.na(x$p.detrended)) {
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
  if (is.na(x$p.detrended)) {
    return(" With a smooth trend allowed for there is no verdict, because of a sharp edge.")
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

#' The advice on a pair that another type explains
#'
#' @param x,y,type Strings: the pair, and that type.
#' @param types Strings: all that the test was among.
#' @noRd
describe_third_type <- function(x, y, type, types) {
  paste0(
    quoted(x), " and ", quoted(y), " are not significantly related once the ", quoted(type),
    " cells are left out, so they may only share their ground with respect to those. To allow for ",
    "that, use from = ", text_code(x), ", to = ", text_code(y), ", among = ",
    text_code(setdiff(types, type)), "."
  )
}

describe_abundance <- function(x, y, type) {
  paste0(
    "The result for ", quoted(x), " and ", quoted(y), " goes with how common ", quoted(type),
    " is, and these subjects cannot tell the two apart. To allow for that, use abundance = ",
    text_code(type), "."
  )
}
