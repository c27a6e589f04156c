#' Methods for a regression by shifts
#'
#' @param x,object A result of [rs_regress()] for one response.
#' @param parm Strings or numbers: the coefficients. By default all.
#' @param level,conf.level Number: the intervals' level. By default 1 - `alpha` of the fit. At any
#'   level, an interval excludes 0 exactly when p is at most 1 - level. Except in a linear model,
#'   the ends were sought at the fit's level, and far from it they are approximate.
#' @param conf.int Flag: add the intervals.
#' @param digits Whole number: the significant digits to print.
#' @param type String: `"pearson"`, `"response"`, `"deviance"` or `"working"`, as for [glm()].
#' @param complete Flag: keep the coefficients that have no estimate.
#' @param ... For `anova()`, perhaps a second fit that has one term more or less.
#'   `as.data.frame()` passes it on. Otherwise empty.
#' @return
#' * `as.data.frame()`: `term`, `estimate`, `conf.low`, `conf.high` and `p.value`, with a row for
#'   each coefficient. `tidy()`: the same with `std.error`, and the intervals only if asked.
#' * `summary()`: a list of the `coefficients`, the further `contrasts` and the `tests` of whole
#'   terms, and `methods`, a paragraph for your paper. It prints the `ordinary` estimates beside
#'   ours.
#' * `anova()`: the test of each term given all the others, whatever their order; for two fits, that
#'   of the term by which they differ.
#' * `glance()`: one row, with the numbers of sites, terms, significant and untested terms, and the
#'   range and nugget of the residuals' correlation.
#' * `confint()` and `vcov()`: matrices, with `NA` for the intercept. `coef()`, `fitted()`,
#'   `residuals()`, `nobs()` and `update()` work as usual. For a point pattern the sites are blocks.
#' @seealso [predict.rs_regress()], [plot.rs_regress()].
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' set.seed(1)
#' pines <- spatstat.data::finpines
#' shade <- spatstat.geom::distmap(pines[pines$marks$height > 4])
#' fit <- rs_regress(height ~ diameter + shade, pines, nshifts = 199)
#' summary(fit)
#' confint(fit, level = 0.9)
#' @name randshift-regression
NULL

#' @rdname randshift-regression
#' @export
print.rs_regress <- function(x, digits = 3, ...) {
  check_dots_empty(...)
  several <- x$tests$df > 1L | vapply(x$tests$term, function(term) {
    any(startsWith(x[["contrasts"]]$term %||% "", paste0(term, " ")))
  }, NA)
  print_regression(x, as.data.frame(x), x$tests[several, ], calls_for_action(x$notes), digits)
  invisible(x)
}

#' @rdname randshift-regression
#' @export
summary.rs_regress <- function(object, ...) {
  check_dots_empty(...)
  summary <- list(
    coefficients = object$table, contrasts = object[["contrasts"]], tests = object$tests,
    methods = methods_of_regression(object), result = object
  )
  structure(summary, class = "summary.rs_regress")
}

#' @export
print.summary.rs_regress <- function(x, digits = 3, ...) {
  check_dots_empty(...)
  coefficients <- x$coefficients
  coefficients$ordinary <- unname(x$result[["ordinary"]])
  print_regression(x$result, coefficients, x$tests, x$result$notes, digits)
  print_methods(x[["methods"]])
  invisible(x)
}

#' Prints a fit
#'
#' @param x A result of `rs_regress()`.
#' @param coefficients,tests Data frames: the rows to show.
#' @param notes Strings.
#' @param digits Whole number.
#' @noRd
print_regression <- function(x, coefficients, tests, notes, digits) {
  digits <- min(check_count(digits, "digits"), 15)
  settings <- x$settings
  untested <- x$tests[nzchar(x$tests$note), ]
  weights <- c(
    settings[["given"]]$weights,
    if (!is.null(x$precision)) "less for sites where the fit predicts a wider spread"
  )
  fields <- list(
    Result = describe_terms_found(x$tests, settings$alpha),
    Model = deparse1(x$formula),
    Offset = settings[["given"]]$offset,
    Data = describe_sites(x),
    Residuals = if (is.na(x$correlation[["range"]])) {
      "no autocorrelation found"
    } else {
      smooth <- isTRUE(x[["derivatives"]] > 0)
      order <- if (smooth) c(" (Matern, of order ", x$derivatives + 0.5, ")")
      sentence("correlated with ", correlation_text(x$correlation, x$window$units), order)
    },
    Weights = if (length(weights) > 0L) paste(weights, collapse = "; "),
    Shifts = paste0(
      counted(settings$nshifts, if (settings$own_shifts) "given shift" else "random shift"),
      " of each term",
      if (!settings$own_shifts) {
        paste(" by up to", number(settings$radius), unit_text(x$window$units))
      },
      if (isTRUE(settings$exhausted)) ", about all that the grid allows",
      "; ", number(100 * (1 - settings$alpha)), "% intervals"
    ),
    Dropped = if (nrow(x$dropped) > 0L) {
      paste0(x$dropped$term, " (p = ", number(x$dropped$p.value), ")", collapse = ", ")
    }
  )
  notes <- c(
    if (nrow(untested) > 0L) paste0("Not tested: ", untested$term, " ", untested$note, "."),
    if (2 / (settings$nshifts + 1) > settings$alpha) {
      if (isTRUE(settings$exhausted)) "Raise `radius`, or use finer maps." else "Raise `nshifts`."
    },
    if (is.null(x[["crossings"]])) {
      "An earlier randshift made these intervals, which can disagree with p. Fit it again."
    },
    notes
  )
  print_heading("Regression with random shift tests", Filter(length, fields), notes)
  print_terms(coefficients, digits)
  if (NROW(x[["contrasts"]]) > 0L) {
    cat("\nFurther contrasts:\n")
    print_terms(x$contrasts[names(x$contrasts) %in% names(coefficients)], digits)
  }
  if (NROW(tests) > 0L) {
    cat("\nEach term as a whole, given the others:\n")
    print_terms(tests[c("term", "df", "p.value")], digits)
  }
}

describe_sites <- function(x) {
  points <- x$settings$points
  if (is.null(points)) {
    family <- c(x$family$family, " family, ", x$family$link, " link")
    sentence(counted(length(x$residuals), "site"), "; ", family)
  } else {
    blocks <- counted(length(x$residuals), "block")
    sentence(counted(points, "point"), " in ", blocks, "; log intensity")
  }
}

#' The finding in a sentence
#'
#' @param tests Data frame from `judge_terms()`.
#' @param alpha Number.
#' @noRd
describe_terms_found <- function(tests, alpha) {
  found <- (tests$p.value <= alpha) %in% TRUE
  untested <- !found & (is.na(tests$p.value) | nzchar(tests$note))
  listed <- function(words, rows) if (any(rows)) paste(words, toString(tests$term[rows]))
  parts <- c(
    listed("related to", found), listed("no evidence for", !found & !untested),
    listed("no test of", untested), if (nrow(tests) == 0L) "no term is left"
  )
  paste0(
    "Given the other terms, at the ", number(100 * alpha), "% level: ",
    paste(parts, collapse = "; "), "."
  )
}

#' Prints a table. Coefficients differ in size, so each number gets its own digits.
#'
#' @param table Data frame whose first column is `term`.
#' @param digits Whole number.
#' @noRd
print_terms <- function(table, digits) {
  shown <- lapply(table[-1L], function(values) ifelse(is.na(values), "", number(values, digits)))
  print(
    structure(do.call(cbind, shown), dimnames = list(table$term, names(shown))), quote = FALSE,
    right = TRUE
  )
}

#' @rdname randshift-regression
#' @export
as.data.frame.rs_regress <- function(x, ...) {
  as.data.frame(x$table[names(x$table) != "std.error"], ...)
}

check_level <- function(level, arg) {
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort("argument", "`", arg, "` must be a number between 0 and 1, not ", described(level), ".")
  }
  level
}

#' The coefficients' intervals, as a matrix of two columns
#'
#' @param object A result of `rs_regress()`.
#' @param level Number.
#' @noRd
intervals_at <- function(object, level) {
  table <- object$table
  # Results of format 2 have Student's intervals.
  if (is.null(object[["crossings"]])) {
    half <- stats::qt((1 + level) / 2, object$df.residual) * table$std.error
    return(table$estimate + outer(half, c(-1, 1)))
  }
  t(vapply(seq_len(nrow(table)), function(i) {
    crossings <- object$crossings[[i]]
    interval_from(crossings$values, table$estimate[[i]], crossings$tails, 1 - level)
  }, numeric(2L)))
}

#' @rdname randshift-regression
#' @importFrom stats confint
#' @export
confint.rs_regress <- function(object, parm, level = NULL, ...) {
  check_dots_empty(...)
  terms <- object$table$term
  level <- check_level(level %||% (1 - object$settings$alpha), "level")
  ends <- intervals_at(object, level)
  dimnames(ends) <- list(terms, paste(number(50 + c(-50, 50) * level, 4L), "%"))
  if (missing(parm)) {
    return(ends)
  }
  if (!all(parm %in% if (is.numeric(parm)) seq_along(terms) else terms)) {
    abort("argument", "`parm` must name or number coefficients. They are ", quoted(terms), ".")
  }
  ends[parm, , drop = FALSE]
}

#' @rdname randshift-regression
#' @importFrom stats vcov
#' @export
vcov.rs_regress <- function(object, complete = TRUE, ...) {
  check_dots_empty(...)
  kept <- check_flag(complete, "complete") | !is.na(object$coefficients)
  object$vcov[kept, kept, drop = FALSE]
}

#' @rdname randshift-regression
#' @importFrom stats coef
#' @export
coef.rs_regress <- function(object, complete = TRUE, ...) {
  check_dots_empty(...)
  object$coefficients[check_flag(complete, "complete") | !is.na(object$coefficients)]
}

#' @rdname randshift-regression
#' @importFrom stats nobs
#' @export
nobs.rs_regress <- function(object, ...) {
  check_dots_empty(...)
  length(object$residuals)
}

#' @rdname randshift-regression
#' @importFrom stats fitted
#' @export
fitted.rs_regress <- function(object, ...) {
  check_dots_empty(...)
  object$fitted.values
}

#' @rdname randshift-regression
#' @importFrom stats residuals
#' @export
residuals.rs_regress <- function(object, type = "pearson", ...) {
  check_dots_empty(...)
  if (check_choice(type, c("pearson", "response", "deviance", "working"), "type") == "pearson") {
    return(object$residuals)
  }
  family <- object$family
  observed <- stored_part(object, "y", "residuals of that type")
  fitted <- object$fitted.values
  weights <- rep_len(object$prior.weights, length(fitted))
  switch(type,
    response = observed - fitted,
    working = (observed - fitted) / family$mu.eta(family$linkfun(fitted)),
    deviance = sign(observed - fitted) * sqrt(pmax(family$dev.resids(observed, fitted, weights), 0))
  )
}

#' @rdname randshift-regression
#' @importFrom stats anova
#' @export
anova.rs_regress <- function(object, ...) {
  others <- list(...)
  if (length(others) > 1L || length(others) == 1L && !inherits(others[[1L]], "rs_regress")) {
    abort("argument", "`...` takes only a second result of rs_regress(). The test is by shifts.")
  }
  tests <- if (length(others) == 0L) object$tests else test_of_difference(object, others[[1L]])
  structure(
    data.frame(
      Df = tests$df, "Pr(>shifts)" = tests$p.value, row.names = tests$term, check.names = FALSE
    ),
    heading = c(
      "Random shift test of each term, given all the others\n",
      paste("Not tested:", tests$term, tests$note)[nzchar(tests$note)]
    ),
    class = c("anova", "data.frame")
  )
}

#' The row of the one term by which two fits differ
#'
#' @param first,second Results of `rs_regress()`.
#' @noRd
test_of_difference <- function(first, second) {
  if (nrow(first$tests) < nrow(second$tests)) {
    return(test_of_difference(second, first))
  }
  extra <- !first$tests$term %in% second$tests$term
  setting <- function(fit) {
    terms <- fit[["predictor"]]$terms
    offsets <- as.character(attr(terms, "variables"))[attr(terms, "offset") + 1L]
    list(fit$sites, fit[["y"]], fit[["prior.weights"]], fit$family[c("family", "link")], offsets)
  }
  if (!identical(setting(first), setting(second)) || sum(extra) != 1L ||
        nrow(second$tests) != sum(!extra)) {
    abort(
      "argument", "The two fits must have the same sites, response, family, weights and offset, ",
      "and differ by one term. anova() of the larger fit tests each of its terms."
    )
  }
  first$tests[extra, ]
}

# The linter does not know the generics of suggested packages, nor their arguments.
# nolint start: object_name_linter.

#' @rdname randshift-regression
#' @exportS3Method generics::tidy
tidy.rs_regress <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  check_dots_empty(...)
  table <- x$table[c("term", "estimate", "std.error", "p.value")]
  if (check_flag(conf.int, "conf.int")) {
    level <- check_level(conf.level %||% (1 - x$settings$alpha), "conf.level")
    table[c("conf.low", "conf.high")] <- as.data.frame(intervals_at(x, level))
  }
  table
}

#' @rdname randshift-regression
#' @exportS3Method generics::glance
glance.rs_regress <- function(x, ...) {
  check_dots_empty(...)
  data.frame(
    nobs = length(x$residuals), df.residual = x$df.residual, terms = nrow(x$tests),
    significant = sum(x$tests$p.value <= x$settings$alpha, na.rm = TRUE), dropped = nrow(x$dropped),
    alpha = x$settings$alpha, family = x$family$family, range = x$correlation[["range"]],
    nugget = x$correlation[["nugget"]], nshifts = x$settings$nshifts,
    untested = sum(nzchar(x$tests$note))
  )
}

# nolint end

#' @importFrom stats update
#' @export
update.rs_regress <- function(object, ..., evaluate = TRUE) {
  call <- NextMethod(evaluate = FALSE)
  caller <- parent.frame()
  # The fit's formula no longer knows the maps that lay beside it, so the caller is asked first.
  kept <- as.list(environment(object$formula), all.names = TRUE)
  where <- list2env(kept[!vapply(names(kept), exists, NA, caller)], parent = caller)
  if (inherits(call$formula, "formula")) environment(call$formula) <- where
  if (evaluate) eval(call, where) else call
}
