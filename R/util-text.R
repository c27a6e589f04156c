# Text that R's string functions accept: bytes of a wrong encoding are spelt out, as in "<e9>".
valid_text <- function(text) iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "byte")

quoted <- function(text, most = 12L) {
  shown <- paste0("\"", valid_text(utils::head(text, most)), "\"", collapse = ", ")
  if (length(text) > most) paste0(shown, ", ...") else shown
}

number <- function(value, digits = 3L) {
  vapply(signif(value, digits), format, "", digits = digits, scientific = 4L)
}

frame_text <- function(frame) {
  ends <- format(frame, trim = TRUE, drop0trailing = TRUE, digits = 7L)
  paste0("[", toString(ends[1:2]), "] x [", toString(ends[3:4]), "]")
}

whole <- function(count) formatC(count, format = "f", digits = 0L, big.mark = ",")

counted <- function(count, noun) paste0(whole(count), " ", noun, if (count != 1) "s")

described <- function(value) {
  if (is.atomic(value) && length(value) == 1L && !is.object(value)) {
    return(deparse(value)[[1L]])
  }
  paste0("a ", class(value)[[1L]], " of length ", length(value))
}

# The caller's name for an argument; `do.call()` passes the data in its place.
label_of <- function(expression, fallback) {
  if (!is.language(expression)) {
    return(fallback)
  }
  text <- if (is.name(expression)) {
    as.character(expression)
  } else {
    # Left to its default, `backtick` would deparse the call a second time.
    deparse(expression, width.cutoff = 100L, backtick = TRUE, nlines = 1L)
  }
  if (nchar(text) > 50L) fallback else text
}

# `unit` is a spatstat unitname.
unit_text <- function(unit) {
  if (is.null(unit) || unit$multiplier == 1) {
    return(unit$plural %||% "units")
  }
  paste("units of", unit$multiplier, unit$plural)
}

axis_label <- function(text, unit) {
  if (unit_text(unit) == "units") text else paste0(text, " (", unit_text(unit), ")")
}

# Prints labelled paragraphs with a hanging indent.
print_heading <- function(title, fields, notes) {
  cat("\n\t", title, "\n\n", sep = "")
  fields <- c(Filter(length, fields), stats::setNames(as.list(notes), rep("Note", length(notes))))
  labels <- format(paste0(names(fields), ":"))
  indent <- strrep(" ", nchar(labels[[1L]]) + 1L)
  for (i in seq_along(fields)) {
    lines <- strwrap(fields[[i]], width = max(getOption("width"), 60L) - nchar(indent))
    cat(labels[[i]], " ", paste(lines, collapse = paste0("\n", indent)), "\n", sep = "")
  }
  cat("\n")
}

percent <- function(share) paste0(ifelse(share > 0, "+", ""), number(100 * share, 2L), "%")

range_text <- function(r) paste(unique(number(range(r))), collapse = " to ")
