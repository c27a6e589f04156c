#' The curves of a test, for the GET package
#'
#' @param x A result of [rs_test()].
#' @return A `curve_set` with the observed curve first. For the K methods it holds the scores, so
#'   that `GET::global_envelope_test(type = "erl")` gives the test's p-value (with the same
#'   `alternative`). For the G methods it holds the Kaplan-Meier curves, though the p-value comes
#'   from their means. For any other number it holds the scores, at the single `r` of 0.
#' @examplesIf requireNamespace("spatstat.data", quietly = TRUE)
#' curves <- as_curve_set(rs_test(spatstat.data::amacrine, method = "K_torus"))
#' dim(curves$funcs)
#' if (requireNamespace("GET", quietly = TRUE)) GET::global_envelope_test(curves, type = "erl")
#' @export
as_curve_set <- function(x) {
  if (missing(x)) abort("argument", "`x` is missing. Give a result of rs_test().")
  if (!inherits(x, "rs_test")) {
    abort("input", "`x` must be a result of rs_test(), not ", described(x), ".")
  }
  x$curve_set
}
