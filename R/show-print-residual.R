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
  if (is.null(second)) {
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
