#' randshift: random shift tests of spatial independence
#'
#' Start with [rs_test()] and `vignette("randshift")`. [rs_pairs()] and [rs_habitat()] test whole
#' communities, [rs_cohort()] many images, and [rs_regress()] each of several maps given the others.
#' [rs_calibrate()] measures a method's false-alarm rate on data like yours.
#'
#' @section Options:
#' * `randshift.threads`: the default number of threads, in place of [parallelly::availableCores()].
#' * `randshift.progress`: `FALSE` hides the bar that appears on a terminal after two seconds of
#'   work.
#'
#' `set.seed()` fixes a result at any number of threads or workers. Setting the environment
#' variable `RANDSHIFT_NO_SIMD` before the first test turns off the package's vector code, and
#' `RANDSHIFT_NO_AVX2` limits it to 128 bits. Neither changes a result. Between processors, a
#' statistic can differ in its last digits.
#'
#' @section Conditions:
#' Errors inherit from `randshift_error`, warnings from `randshift_warning` and messages from
#' `randshift_message`. Each also has a class that names its kind, such as
#' `randshift_error_window` or `randshift_warning_dropped`. An error names the call that
#' you typed.
#'
#' @section What a result holds:
#' A result holds what it tested, so that it can be plotted and its pairs run again: the window, the
#' coordinates, the labels or values that were used, and the maps, of which a large one is cut to
#' the study. It holds no other column of your data. A formula, or a function given as `statistic`,
#' is kept with copies of the objects that it names, so it works in a new session. If it names a
#' whole table, as `sites$ph` does, that table is kept. Mind this before you share a saved result.
#'
#' @section Limits:
#' Larger inputs are refused before any work is done. So is a test for which the system will not
#' grant the memory. Each input or call can have at most
#' `r toString(paste(whole(sapply(limits, "[[", "most")), sapply(limits, "[[", "noun")))`.
#'
#' @examples
#' citation("randshift")
#' @useDynLib randshift, .registration = TRUE
#' @importFrom rlang %||%
#' @importFrom spatstat.geom owin
#' @keywords internal
"_PACKAGE"
