species_columns <- c(
  "species", "term", "estimate", "direction", "p.value", "p.adjusted", "standardised"
)

#' @rdname randshift-regressions
#' @export
print.rs_regressions <- function(x, n = 20, ...) {
  check_dots_empty(...)
  if (!is_whole(x, species_columns)) {
    return(print(plain_table(x)))
  }
  about <- stored_about(x)
  fields <- list(
    Result = describe_findings(x, about, c("positive", "negative")),
    Model = paste0(about$formula, ", for each of ", whole(length(unique(x$species))), " species"),
    Intervals = paste0(
      number(100 * (1 - about$alpha)), "%, which agree with `p.value` and are not adjusted"
    )
  )
  noted <- length(unique(x$species[nzchar(x[["note"]])]))
  notes <- c(
    calls_for_action(about$notes),
    if (noted > 0L) paste("The column `note` has a remark on", whole(noted), "species.")
  )
  print_heading("Regressions with random shift tests", fields, notes)
  shown <- plain_table(x)[setdiff(names(x), c("direction", "standardised", "note"))]
  if (nrow(x) > check_count(n, "n")) {
    cat("The", whole(n), "smallest p-values of", whole(nrow(x)), "rows:\n")
    shown <- shown[order(x$p.value, -abs(x$standardised))[seq_len(n)], ]
  }
  print(shown, digits = 3L)
  invisible(x)
}

#' @rdname randshift-regressions
#' @export
summary.rs_regressions <- function(object, ...) {
  check_dots_empty(...)
  check_whole(object, species_columns)
  found <- (object$p.adjusted <= stored_about(object)$alpha) %in% TRUE
  counts <- cbind(
    tested = !is.na(object$p.value), positive = found & object$estimate > 0,
    negative = found & object$estimate < 0
  )
  counts <- rowsum(counts + 0L, object$term, reorder = FALSE)
  structure(
    data.frame(term = rownames(counts), counts, row.names = NULL),
    methods = methods_of_table(object), class = c("summary.rs_pairs", "data.frame")
  )
}

#' The species and terms as the table of pairs that a heat map is drawn from
#'
#' @param x An `rs_regressions`.
#' @noRd
as_heat_pairs <- function(x) {
  check_whole(x, species_columns)
  about <- stored_about(x)
  x <- plain_table(x)
  # A contrast that is no coefficient has no column whose spread would scale it.
  x <- x[x$term %in% x$term[!is.na(x$standardised)] & x$species %in% x$species[!is.na(x$p.value)], ]
  if (nrow(x) == 0L) abort("input", "`x` has no species that could be tested, so nothing to draw.")
  largest <- max(abs(x$standardised[is.finite(x$standardised)]), 0)
  pairs <- data.frame(
    x = x$species, y = x$term, effect = pmax(pmin(x$standardised, largest), -largest),
    x[c("direction", "p.value", "p.adjusted")]
  )
  title <- "Change in log intensity per standard deviation"
  new_result_table(pairs, "rs_pairs", about$recipe, list(title = title, names = about$names))
}

#' @rdname randshift-regressions
#' @export
plot.rs_regressions <- function(x, ..., most = NULL, which = "effects", pair = NULL) {
  drawn <- if (identical(which, "effects")) as_heat_pairs(x) else x
  plot.rs_pairs(drawn, ..., most = most, which = which, pair = pair)
  invisible(x)
}

# lintr does not know these generics, nor broom's names for their arguments.
# nolint start: object_name_linter.

#' @rdname randshift-regressions
#' @exportS3Method ggplot2::autoplot
autoplot.rs_regressions <- function(object, ..., most = NULL, which = "effects", pair = NULL) {
  drawn <- if (identical(which, "effects")) as_heat_pairs(object) else object
  autoplot.rs_pairs(drawn, ..., most = most, which = which, pair = pair)
}

#' @rdname randshift-regressions
#' @exportS3Method generics::tidy
tidy.rs_regressions <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  check_dots_empty(...)
  wanted <- wants_intervals(conf.int, conf.level, stored_about(x)$alpha)
  plain_table(x)[setdiff(names(x), if (!wanted) c("conf.low", "conf.high"))]
}

# nolint end
