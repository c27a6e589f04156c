#' Records whose the images are, or asks. Images that are taken for subjects, and are not, give
#' p-values that are far too small.
#'
#' @param given The user's `subject`.
#' @param compared Flag: there is a `group` or an `outcome`.
#' @noRd
settle_subjects <- function(given, compared) {
  if (is.null(given) && compared) {
    choices <- list(
      "A column, here called \"patient\", names each image's patient, animal or site" = "patient",
      "Each image is from a subject of its own" = FALSE
    )
    cause <- "Groups and outcomes are compared between subjects, and one may have several images."
    ask("subject", cause, choices, "design")
  } else if (is.null(given) || isFALSE(given)) {
    why <- if (is.null(given)) "no subjects were named"
    decide("Each image counted as a subject of its own", why, "subject")
  } else {
    decide("The images of one subject were counted together", NULL, "subject")
  }
}
