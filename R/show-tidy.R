#' Results as tables
#'
#' @param x,object A result of [rs_test()]. `tidy()` and `glance()` also take those of
#'   [rs_pairs()], [rs_habitat()] and [rs_calibrate()].
#' @param conf.int Flag: add `conf.low` and `conf.high` for the `effect`. Every test has them,
#'   and for a curve they hold at all distances at once. They are `NA`, with a message, for the
#'   single classes of a map of categories, and where an earlier version stored none.
#' @param conf.level Number. It must be 1 - `alpha` of the test.
#' @param ... Must be empty, but for `as.data.frame()`, which passes it on.
#' @return
#' * `glance()`: a data frame of one row, with the same columns for every single test. For close
#'   pairs, `observed` and `expected` are their numbers. For many tests it counts the significant
#'   ones, and those whose verdict was `withheld` because of a sharp edge.
#' * `tidy()`: the same for a single number; for a curve, its envelope with one row per distance;
#'   for a map of categories, its classes; for many tests, a plain data frame.
#' * `as.data.frame()`: for a curve, its envelope. Otherwise one row per shift, the observed data
#'   first, with the shift's `dx` and `dy`, its `value` and its `score`.
#' * `summary()`: a list of the `test` as one row, the quantiles of the `shifted` values, and
#'   `methods`, a paragraph for your paper followed by its references. It prints with all the notes,
#'   also those that call for no action.
#' * `as.fv()`: a curve and its envelope as a spatstat function table.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' fit <- rs_test(spatstat.data::amacrine)
#' summary(fit)
#' head(as.data.frame(fit))
#' if (requireNamespace("generics", quietly = TRUE)) generics::glance(fit)
#' if (requireNamespace("spatstat.explore", quietly = TRUE)) plot(spatstat.explore::as.fv(fit))
#' @name randshift-tables
NULL

# The linter does not know the generics of suggested packages.
# nolint start: object_name_linter.

#' @rdname randshift-tables
#' @exportS3Method generics::glance
glance.rs_test <- function(x, ...) {
  check_dots_empty(...)
  sides <- x$departures %||% list(r = c(NA_real_, NA), effect = c(NA_real_, NA))
  row <- data.frame(
    x = x$data$labels[[1L]], y = x$data$labels[[2L]], method = x$settings$method,
    alternative = x$alternative, statistic = unname(x$statistic), expected = x$expected,
    effect = x$effect, direction = x$direction, p.value = x$p.value, nshifts = x$settings$nshifts,
    r_attraction = sides$r[[1L]], effect_attraction = sides$effect[[1L]],
    r_repulsion = sides$r[[2L]], effect_repulsion = sides$effect[[2L]]
  )
  if (!is.null(x$conf.int)) row[c("conf.low", "conf.high")] <- as.list(x$conf.int)
  row$observed <- x[["observed"]] %||% NA_real_
  row$p.detrended <- x[["p.detrended"]] %||% NA_real_
  row$explained_by <- x[["explained_by"]] %||% NA_character_
  row
}

#' @rdname randshift-tables
#' @exportS3Method generics::tidy
tidy.rs_test <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  check_dots_empty(...)
  table <- if (is.null(x$envelope)) glance.rs_test(x) else cbind(x$envelope, p.value = x$p.value)
  if (!wants_intervals(conf.int, conf.level, x$settings$alpha)) {
    return(x$classes %||% table)
  }
  # Earlier formats kept only the envelope of a K function.
  if (is_envelope_test(statistic_of(x$settings)) && is.null(table$conf.low)) {
    table[interval_columns] <- judge_bands(table, "ratio")[interval_columns]
  }
  with_interval_columns(x$classes %||% table)
}

wants_intervals <- function(conf.int, conf.level, alpha) {
  if (!check_flag(conf.int, "conf.int")) {
    # broom's callers pass the level whether or not they ask for intervals.
    return(FALSE)
  }
  if (!is.null(conf.level) && abs(check_level(conf.level, "conf.level") + alpha - 1) > 1e-9) {
    abort(
      "argument", "`conf.level` must be ", number(1 - alpha), ", as in the test. For another, ",
      "run the test with alpha = ", number(1 - conf.level), "."
    )
  }
  TRUE
}

with_interval_columns <- function(table) {
  if (is.null(table$conf.low)) {
    inform(
      "interval", "This result has no intervals, so `conf.low` and `conf.high` are NA. ",
      "The classes of a map have one for their overall effect, and older results must be run again."
    )
    table[c("conf.low", "conf.high")] <- list(rep(NA_real_, nrow(table)))
  }
  table
}

#' @rdname randshift-tables
#' @export
as.data.frame.rs_test <- function(x, ...) {
  shifts <- if (is.null(x$shifts)) cbind(NA_real_, NA_real_) else rbind(0, x$shifts)
  table <- x$classes %||% x$envelope %||%
    data.frame(dx = shifts[, 1L], dy = shifts[, 2L], value = x$values, score = x$scores)
  as.data.frame(table, ...)
}

#' @rdname randshift-tables
#' @export
summary.rs_test <- function(object, ...) {
  check_dots_empty(...)
  shifted <- rbind(object$values)[peak_of(object), -1L]
  quantiles <- stats::quantile(shifted, c(0, 0.025, 0.5, 0.975, 1), na.rm = TRUE)
  summary <- list(
    test = glance.rs_test(object), shifted = quantiles, methods = methods_of_test(object),
    result = object
  )
  structure(summary, class = "summary.rs_test")
}

#' @export
print.summary.rs_test <- function(x, ...) {
  fit <- x$result
  print_test(fit, c(describe_distances_left_out(fit), fit$notes))
  observed <- number(rbind(fit$values)[[peak_of(fit), 1L]])
  cat("The statistic", if (!is.null(fit$envelope)) peak_text(fit), "is", paste0(observed, "."))
  cat(" Under shifts:\n")
  print(x$shifted, digits = 3L)
  print_methods(x[["methods"]])
  invisible(x)
}

#' @rdname randshift-tables
#' @exportS3Method spatstat.explore::as.fv
as.fv.rs_test <- function(x) {
  table <- curve_table(x)[c("r", "observed", "expected", "low", "high")]
  name <- statistic_of(x$settings)$symbol
  centre <- statistic_of(x$settings)$curve$centre
  curve <- spatstat.explore::fv(
    stats::setNames(table, c("r", "obs", "mmean", "lo", "hi")),
    argu = "r", ylab = call(name, as.name("r")), valu = "obs", fmla = . ~ r, alim = range(table$r),
    labl = c("r", "%s[obs](r)", "bar(%s)(r)", "%s[lo](r)", "%s[hi](r)"),
    desc = c(
      "distance argument r", "observed %s",
      if (is.null(centre)) "mean of %s under shifts" else paste("%s with", centre),
      "lower global envelope of %s", "upper global envelope of %s"
    ),
    unitname = x$data$window$units, fname = name
  )
  if (all(is.finite(c(table$low, table$high)))) attr(curve, "shade") <- c("lo", "hi")
  curve
}

#' @rdname randshift-tables
#' @exportS3Method generics::tidy
#' @rawNamespace S3method(generics::tidy, rs_habitat, tidy.rs_pairs)
#' @rawNamespace S3method(generics::tidy, rs_calibration, tidy.rs_pairs)
tidy.rs_pairs <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  check_dots_empty(...)
  table <- plain_table(x)
  of_rates <- inherits(x, "rs_calibration")
  if (!wants_intervals(conf.int, conf.level, if (of_rates) 0.05 else attr(x, "about")$alpha)) {
    return(table)
  }
  if (of_rates) table[c("conf.low", "conf.high")] <- table[c("low", "high")]
  with_interval_columns(table)
}

#' @rdname randshift-tables
#' @exportS3Method generics::glance
#' @rawNamespace S3method(generics::glance, rs_habitat, glance.rs_pairs)
glance.rs_pairs <- function(x, ...) {
  check_dots_empty(...)
  check_whole(x, finding_columns)
  about <- attr(x, "about")
  data.frame(
    tests = sum(!is.na(x$p.value)), untested = sum(is.na(x$p.value) & !withheld_rows(x)),
    significant = sum(x$p.adjusted <= about$alpha, na.rm = TRUE), alpha = about$alpha,
    adjust = about$adjust, withheld = sum(withheld_rows(x))
  )
}

#' @rdname randshift-tables
#' @exportS3Method generics::glance
glance.rs_calibration <- function(x, ...) {
  check_dots_empty(...)
  check_whole(x, "low")
  about <- attr(x, "about")
  data.frame(
    methods = nrow(x), liberal = sum(x$low > about$alpha), alpha = about$alpha,
    runs = nrow(about$p.values)
  )
}

# nolint end
