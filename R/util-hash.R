hash_bytes <- function(bytes) digest::digest(bytes, algo = "sha256", serialize = FALSE)

#' A hash of values alone: serialize() would also hash R's version and its inner workings
#'
#' @param contents Nested lists of vectors, such as the `plain` part of `unfold()`.
#' @noRd
hash <- function(contents) {
  # Long parts are hashed at once, so that the data are never all copied together.
  shortened <- function(value) {
    parts <- if (is.list(value)) unlist(lapply(unname(value), shortened))
    bytes <- c(as.raw(is.list(value) + 2L * is.character(value)), value_bytes(value), parts)
    if (length(bytes) > 4096L) charToRaw(hash_bytes(bytes)) else bytes
  }
  hash_bytes(shortened(contents))
}

# The length of a value and, unless it is a list, its elements, in the same bytes on any machine.
value_bytes <- function(value) {
  elements <- if (is.character(value)) {
    writeBin(enc2utf8(as.vector(value)), raw(), useBytes = TRUE)
  } else if (is.numeric(value) || is.logical(value)) {
    writeBin(replace(as.double(value), is.na(value), Inf), raw(), endian = "little")
  }
  c(writeBin(as.double(length(value)), raw(), endian = "little"), elements)
}
