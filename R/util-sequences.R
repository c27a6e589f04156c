# Consecutive sequences of whole numbers with these `lengths`. The first starts at `after` + 1.
consecutive <- function(lengths, after = 0L) {
  Map(function(end, n) as.integer(end - n) + seq_len(n), after + cumsum(lengths), lengths)
}

# For each element, how many times its value has occurred so far.
occurrence <- function(values) {
  sorted <- order(values)
  replace(values, sorted, sequence(rle(values[sorted])$lengths))
}

# Numbers between 0 and 1 that are evenly spread, in no order, and leave the seed alone.
scattered <- function(n) (seq_len(n) * 0.6180339887) %% 1

# The first element that differs from the first of its image, or NA.
first_mixed <- function(values, image) {
  codes <- match(values, values)
  image <- as.integer(image)
  match(TRUE, codes != codes[match(image, image)])
}

`%|%` <- function(values, otherwise) ifelse(is.na(values), otherwise, values)
