# Printouts of the results that are data frames.

plain_table <- function(x) {
  attr(x, "about") <- NULL
  class(x) <- "data.frame"
  x
}

# A subset of the columns is no longer a result.
is_whole <- function(x, columns) !is.null(attr(x, "about")) && all(columns %in% names(x))

describe_findings <- function(x, about, words) {
  found <- which(x$p.adjusted <= about$alpha)
  tests <- sum(!is.na(x$p.value))
  withheld <- sum(withheld_rows(x))
  untested <- nrow(x) - tests - withheld
  level <- paste0(" significant at ", number(about$alpha), " after adjustment (", about$adjust, ")")
  sides <- table(factor(x$direction[found], c(words, intersect("both", x$direction[found]))))
  finding <- c(
    whole(length(found)), " of ", counted(tests, "test"), level,
    if (length(found) > 0L) c(": ", paste(whole(sides), names(sides), collapse = ", ")), "."
  )
  if (length(found) == 0L && tests > 0L) {
    finding <- describe_floor(x, about, tests, level) %||% finding
  }
  detrended <- x[["p.detrended"]][found]
  undecided <- sum(withheld_rows(x, second = TRUE)[found])
  if (any(!is.na(detrended)) || undecided > 0L) {
    reversed <- grepl(reversed_note, x[["note"]][found] %||% "", fixed = TRUE)
    short <- detrended <= about$alpha & !reversed
    counts <- c(sum(short, na.rm = TRUE), sum(!short, na.rm = TRUE), undecided)
    answers <- c("also at short range", "at broad scales only", "undecided because of a sharp edge")
    finding <- c(
      finding, " With a smooth trend allowed for (`p.detrended`): ",
      toString(paste(whole(counts), answers)[counts > 0L]), "."
    )
  }
  explained <- which(!is.na(x[["explained_by"]]))
  if (length(explained) > 0L) {
    first <- x[explained[[1L]], ]
    finding <- c(
      finding, " A type's ", if (is_compared(about$subjects)) "abundance" else "presence",
      " explains ", whole(length(explained)), " of them (`explained_by`). ",
      if (is_compared(about$subjects)) {
        describe_abundance(first$x, first$y, first$explained_by)
      } else {
        describe_third_type(first$x, first$y, first$explained_by, about$types)
      }
    )
  }
  sparse <- sum(x[["note"]] %in% fallback_note)
  if (sparse > 0L) finding <- c(finding, " G_count tested ", counted(sparse, "sparse pair"), ".")
  rest <- if (untested > 0L) c(" Not tested: ", whole(untested), "; see the column `note`.")
  edged <- if (withheld > 0L) c(" No verdict, because of a sharp edge: ", whole(withheld), ".")
  paste(c(finding, edged, rest), collapse = "")
}

#' Says so if the smallest possible p-value keeps a relation from being significant, or NULL
#'
#' @param x,about A table of tests, and what it keeps about them.
#' @param tests Number.
#' @param level String: what being significant means.
#' @noRd
describe_floor <- function(x, about, tests, level) {
  limit <- if (inherits(x, "rs_habitat")) {
    list(p = 1 / max(x$greater + x$less + x$equal), fix = "Use smaller quadrats")
  } else if (is_compared(about$subjects)) {
    list(p = about$smallest_p, fix = "Add subjects or raise `nshifts`")
  } else {
    least <- about$least_p %||% (1 / (c(about$most, about$nshifts) + 1))
    list(p = least, fix = about[["floor_advice"]] %||% "Raise `nshifts`")
  }
  adjusted <- function(others) stats::p.adjust(c(limit$p, rep(others, tests - 1L)), about$adjust)
  if (isTRUE(adjusted(1)[[1L]] > about$alpha)) {
    c(
      if (adjusted(limit$p)[[1L]] > about$alpha) "No test can be" else "No test could alone be",
      level, ", however strong the relation: p cannot fall below ", number(limit$p),
      ", and there ", if (tests > 1L) "are " else "is ", counted(tests, "test"), ". ", limit$fix,
      if (tests > 1L) ", or test fewer", "."
    )
  }
}

print_rows <- function(x, n) {
  shown <- plain_table(x)
  if (nrow(x) > check_count(n, "n")) {
    cat("The", whole(n), "smallest p-values of", whole(nrow(x)), "rows:\n")
    shown <- shown[order(x$p.value, -abs(x$effect))[seq_len(n)], ]
  }
  for (name in c("p.detrended", "explained_by")) {
    if (all(is.na(shown[[name]]))) shown[[name]] <- NULL
  }
  shown[c("note", if (!"both" %in% shown$direction) departure_columns)] <- NULL
  print(shown, digits = 3L)
  invisible(x)
}

finding_columns <- c("effect", "direction", "p.value", "p.adjusted")

# The word for a positive effect, then that for a negative one.
direction_words <- function(x) {
  statistic <- statistics[[stored_about(x)$statistic %||% "function"]]
  words <- statistic$words %||% c("negative", "positive")
  if (statistic$scale == "shortfall") words else rev(words)
}

# `describe(about)` gives the heading's first fields.
print_findings <- function(x, n, title, describe, ...) {
  if (!is_whole(x, finding_columns)) {
    return(print(plain_table(x), ...))
  }
  about <- stored_about(x)
  result <- describe_findings(x, about, direction_words(x))
  print_heading(title, c(Result = result, describe(about)), calls_for_action(about$notes))
  print_rows(x, n)
}

#' @rdname plot.rs_pairs
#' @export
print.rs_pairs <- function(x, n = 20, ...) {
  orders <- c("not symmetric, so both orders are tested", "symmetric, so each pair has one row")
  print_findings(x, n, "Random shift tests of many pairs", ..., describe = function(about) {
    order <- paste("; it is", orders[about$symmetric + 1L], recycle0 = TRUE)
    list(
      Method = paste0(about$method, ", with y shifted against x", order),
      Null = describe_common_null(about),
      Shifts = paste0(
        "at most ", whole(about$most), " per pair. Read p-values under ", number(about$smallest_p),
        " as \"below that\".",
        if (0 %in% x$nshifts) " A pair that no shifts could make significant had none."
      )
    )
  })
}

#' @rdname plot.rs_pairs
#' @export
print.rs_habitat <- function(x, n = 20, ...) {
  print_findings(x, n, "Torus-translation test of habitat association", describe_plot, ...)
}

describe_plot <- function(about) {
  list(Plot = paste0(
    paste(about$dim, collapse = " x "), " quadrats of ",
    paste(number(about$step), collapse = " x "), "; ",
    if (about$torus) "maps are wrapped around it" else "no rectangle, so the count rule is used"
  ))
}

#' @export
print.rs_calibration <- function(x, ...) {
  if (!is_whole(x, c("method", "low", "high"))) {
    return(print(plain_table(x), ...))
  }
  about <- attr(x, "about")
  verdict <- function(rows, text) {
    if (any(rows)) paste0(text, ": ", paste(x$method[rows], collapse = ", "), ".")
  }
  result <- c(
    verdict(x$low > about$alpha, "Too many false alarms, so use `p.calibrated`"),
    verdict(x$low <= about$alpha & x$high >= about$alpha, "Consistent with the level"),
    verdict(x$high < about$alpha, "Conservative")
  )
  fields <- c(
    list(Result = paste(result, collapse = " ")),
    stats::setNames(as.list(paste0(names(about$models), ": ", about$models)), c("Model", "Model"))
  )
  title <- paste0("False alarms at the ", number(100 * about$alpha), "% level on independent data")
  print_heading(title, fields, calls_for_action(about$notes))
  print(plain_table(x), digits = 3L, row.names = FALSE)
  invisible(x)
}

describe_common_null <- function(about) {
  null <- statistic_of(about)$null(about$background, c("x", "y"), about$unit)
  parts <- c(null, describe_outside(about$background$outside))
  if (length(parts) > 0L) paste(parts, collapse = " ")
}

describe_outside <- function(types) {
  if (length(types) > 0L) {
    paste0(
      "For ", quoted(types),
      ", which `among` leaves out, the question is one-sided: are the places ",
      "near it more or less often of the other type than all places are?"
    )
  }
}

#' @rdname plot.rs_pairs
#' @export
#' @rawNamespace S3method(summary, rs_habitat, summary.rs_pairs)
#' @rawNamespace S3method(summary, rs_cohort, summary.rs_pairs)
#' @rawNamespace S3method(summary, rs_calibration, summary.rs_pairs)
summary.rs_pairs <- function(object, ...) {
  columns <- summary(plain_table(object), ...)
  notes <- attr(object, "about")$notes
  structure(
    columns, notes = notes, methods = methods_of_table(object),
    class = c("summary.rs_pairs", class(columns))
  )
}

#' @export
print.summary.rs_pairs <- function(x, ...) {
  if (length(attr(x, "notes")) > 0L) print_heading("Notes on the tests", list(), attr(x, "notes"))
  print(structure(x, notes = NULL, methods = NULL, class = class(x)[-1L]), ...)
  print_methods(attr(x, "methods"))
  invisible(x)
}
