# Code for messages, which must run as it is printed.

#' The user's own code for an argument of the function that they called, or else its name
#'
#' @param arg String: an argument's name, perhaps followed by the index of an element.
#' @noRd
user_code <- function(arg) {
  name <- sub("\\[.*", "", arg)
  exported <- mget(getNamespaceExports(topenv()), topenv())
  is_entry <- function(frame) any(vapply(exported, identical, NA, sys.function(frame)))
  frame <- Find(is_entry, seq_len(sys.nframe()), right = TRUE)
  given <- if (!is.null(frame)) {
    caller <- sys.frame(sys.parents()[[frame]])
    match.call(sys.function(frame), sys.call(frame), envir = caller)[[name]]
  }
  passed_on <- any(grepl("^\\.\\.[0-9]+$", all.names(given)))
  if (!is.language(given) || passed_on) {
    return(arg)
  }
  code <- deparse1(given, backtick = TRUE)
  if (nchar(code) > 120L) arg else paste0(code, substring(arg, nchar(name) + 1L))
}

#' Strings as R code
#'
#' @param text Strings.
#' @noRd
text_code <- function(text) {
  paste0("c(", paste(encodeString(text, quote = "\""), collapse = ", "), ")")
}

#' Which package's functions work on some data: "terra" or "sf"
#'
#' @param data An object with a coordinate reference system.
#' @noRd
family_of <- function(data) if (inherits(data, c("SpatVector", "SpatRaster"))) "terra" else "sf"

#' Code that drops the coordinate reference system of some data
#'
#' @param code String: the code for the data.
#' @param family String from `family_of()`.
#' @noRd
unlabelling_code <- function(code, family) {
  if (is.name(str2lang(code))) {
    setter <- if (family == "terra") c("terra::crs(", ") <- \"\"") else c("sf::st_crs(", ") <- NA")
    return(paste(setter, collapse = code))
  }
  setter <- switch(family,
    terra = c("terra::`crs<-`(", ", value = \"\")"), c("sf::st_set_crs(", ", NA)")
  )
  paste(setter, collapse = code)
}
