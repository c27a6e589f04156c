# One treatment for every label: of types, classes, images, subjects, groups and a model's levels.

# In a shorter code, such as a genotype, capitals can carry a meaning.
fewest_letters_of_word <- 3L

#' Labels as a factor, in which blanks are NA and the spellings of one label are one level
#'
#' Spellings differ by spaces, by capitals, or by how their accents are encoded.
#'
#' @param values A vector.
#' @param arg String: the argument that holds it.
#' @noRd
as_types <- function(values, arg) {
  ordered <- !is.character(values)
  if (!is.factor(values)) {
    labels <- sorted_labels(values)
    values <- structure(
      match(values, labels), levels = make.unique(as.character(labels)), class = "factor"
    )
  }
  given <- levels(values)
  if (!all(validEnc(given))) {
    abort(
      "input", "The labels of `", arg, "` are not valid text. ",
      "Read the file again with its `fileEncoding`, such as \"latin1\"."
    )
  }
  spelt <- tidy_text(given)
  spelt[!nzchar(spelt)] <- NA
  keys <- label_keys(spelt)
  if (anyDuplicated(keys, incomparables = NA)) {
    spelt <- one_spelling(spelt, given, tabulate(values, length(given)), arg)
  }
  if (identical(spelt, given) && !anyNA(spelt)) {
    return(values)
  }
  # A merged level keeps the position of the spelling that was chosen.
  right_first <- order(spelt != given)
  labels <- spelt[sort(right_first[!duplicated(keys[right_first])])]
  labels <- if (ordered) labels[!is.na(labels)] else sorted_labels(labels)
  structure(match(spelt, labels)[as.integer(values)], levels = labels, class = class(values))
}

#' For each label, the commonest of those that differ from it only by capitals
#'
#' @param spelt,given Strings: the labels from `tidy_text()`, and as they came.
#' @param counts Numeric vector: how often each occurs.
#' @param arg String: their argument.
#' @noRd
one_spelling <- function(spelt, given, counts, arg) {
  keys <- label_keys(spelt)
  totals <- stats::ave(counts, match(spelt, spelt), FUN = sum)
  ranked <- order(-totals, spelt, method = "radix")
  chosen <- spelt[ranked][match(keys, keys[ranked])]
  letters <- nchar(gsub("\\P{L}", "", keys, perl = TRUE))
  doubtful <- which(chosen != spelt & counts > 0L & letters < fewest_letters_of_word)
  if (length(doubtful) > 0L) {
    abort(
      "input", "The labels ", quoted(unique(spelt[keys %in% keys[[doubtful[[1L]]]]])), " of `", arg,
      "` differ only by capitals. If they are one, use toupper() on the column; if not, rename one."
    )
  }
  twins <- unique(keys[duplicated(keys, incomparables = NA)])
  inform(
    c("labels", "cleaned"), "In `", arg, "`, labels that differ only by spaces, capitals or the ",
    "encoding of accents are taken as one, such as ", quoted(given[keys %in% twins[[1L]]]), "."
  )
  chosen
}

#' Text with single spaces between its words, and each accent and its letter as one character
#'
#' @param text Strings.
#' @noRd
tidy_text <- function(text) {
  odd <- which(grepl("[^!-~]", text, useBytes = TRUE))
  if (length(odd) > 0L) {
    composed <- utf8::utf8_normalize(valid_text(text[odd]), remove_ignorable = TRUE)
    text[odd] <- trimws(gsub("[\\h\\v]+", " ", composed, perl = TRUE))
  }
  text
}

# What the spellings of one label have in common. Full-width letters are the usual ones.
label_keys <- function(spelt) {
  wide <- which(grepl("[^ -~]", spelt, useBytes = TRUE))
  if (length(wide) > 0L) spelt[wide] <- utf8::utf8_normalize(spelt[wide], map_compat = TRUE)
  tolower(spelt)
}

#' Where some names are among others, in whatever spelling
#'
#' @param given,names Strings.
#' @noRd
match_labels <- function(given, names) {
  at <- match(given, names)
  if (anyNA(at)) {
    key <- function(text) label_keys(tidy_text(valid_text(text)))
    at[is.na(at)] <- match(key(given[is.na(at)]), key(names))
  }
  at
}

#' The user's names, spelt as the data spell them. Unknown ones stay as they are.
#'
#' @param given Strings or NULL.
#' @param names Strings.
#' @noRd
respelt <- function(given, names) {
  at <- match_labels(given, names)
  if (!is.null(given)) replace(given, !is.na(at), names[at[!is.na(at)]])
}

# Radix order is the same in every locale, but refuses text that does not state its encoding.
sorted_labels <- function(values) {
  labels <- unique(values[!is.na(values)])
  labels[order(if (is.character(labels)) valid_text(labels) else labels, method = "radix")]
}

# An order of names that does not depend on the one in which they came, with "2" before "10".
name_order <- function(names) order(nchar(names, "bytes"), valid_text(names), method = "radix")

#' An image whose classes, if it has any, are clean labels
#'
#' @param image An `im`.
#' @param arg String: its argument.
#' @noRd
with_clean_classes <- function(image, arg) {
  if (image$type == "factor") image$v <- structure(as_types(image$v, arg), dim = image$dim)
  image
}
