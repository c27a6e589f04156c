# Rows that hold no usable point. The arguments are those of `new_rule()`.

# Spots that a column `in_tissue` puts outside the tissue.
find_outside_tissue <- function(layer, reading) {
  column <- if (!is.null(layer$marks)) match("intissue", name_keys(names(layer$marks)), 0L)
  inside <- if (isTRUE(column > 0L)) as_flag(layer$marks[[column]])
  if (!is.null(inside)) {
    why <- c("lying outside the tissue, by its column ", quoted(names(layer$marks)[[column]]))
    # A window was that of the whole slide.
    list(rows = !inside %in% TRUE, why = why, spent = column, changes = list(window = NULL))
  }
}

# Censuses list stems that were never mapped.
find_unmapped_stems <- function(layer, reading) {
  if (reading$census) list(rows = is.na(layer$x) | is.na(layer$y), why = "having no coordinates")
}

find_missing_places <- function(layer, reading) {
  bad <- if (!is.finite(sum(layer$x) + sum(layer$y))) !is.finite(layer$x) | !is.finite(layer$y)
  if (any(bad)) {
    axes <- c("x", "y")[c(!all(is.finite(layer$x)), !all(is.finite(layer$y)))]
    list(advice = "Remove or correct them.", why = c(
      "`", layer$arg, "` has missing or infinite ", paste(axes, collapse = " and "),
      " coordinates in ", counted(sum(bad), "row"), ", first in row ", layer$rows[[which.max(bad)]]
    ))
  }
}

# A few points far from all the others, as where a missing place was saved as (0, 0). Within a
# window that is known, no point is a stray.
find_strays <- function(layer, reading) {
  framed <- !is.null(reading$window) ||
    any(lengths(lapply(reading$layers, `[[`, "window")) > 0L)
  if (framed && !is_drawn_from_points(reading$window) || length(layer$x) == 0L) {
    return(NULL)
  }
  far <- !within_frame(layer, frame_without_strays(pooled_points(reading$layers)))
  if (all(far)) {
    abort(
      "window", "All of `", layer$arg, "` lies far from the other points. Check that they have ",
      "the same units and origin, or give the surveyed region as `window`."
    )
  }
  list(
    rows = far, why = "lying far from all the others",
    advice = "To keep such points, give the surveyed region as `window`."
  )
}
