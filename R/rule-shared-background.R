# What lies outside a specimen, where every channel is low, which alone makes them look related.

# A background takes this share of the window, and has one value in `nearly_all` of it.
least_background <- 0.03
nearly_all <- 0.9

#' The `masks` of a background that the fields of an image share, and its `share` of the window
#'
#' @param layers List of layers: one whose fields are tested against each other, or two.
#' @param reading List from `new_reading()`.
#' @noRd
find_background <- function(layers, reading) {
  if (length(reading$layers) > 0L) {
    return(NULL)
  }
  is_numeric <- function(image) image$type %in% c("real", "integer")
  sides <- lapply(layers, function(layer) if (is.list(layer)) layer$images)
  numeric <- lapply(Filter(length, sides), Filter, f = is_numeric)
  if (any(lengths(numeric) == 0L) || sum(lengths(numeric)) < 2L) {
    return(NULL)
  }
  probes <- background_probes(numeric[[1L]][[1L]], reading$window)
  # A specimen's outside is in every channel, so a few show it.
  flat <- function(images) Filter(length, lapply(utils::head(images, 30L), flat_ground, probes))
  outside <- if (length(probes$x) > 0L) shared_flat_ground(lapply(numeric, flat))
  if (is.null(outside)) {
    return(NULL)
  }
  probes <- lapply(probes, `[`, outside)
  mask_of <- function(image) if (is_numeric(image)) background_of(image, probes)
  masks <- lapply(sides, lapply, mask_of)
  if (!is.null(lattice_of(numeric[[1L]][[1L]]))) {
    # A gene can be absent from a whole region. Outside the tissue, all are.
    all <- do.call(c, masks)[vapply(do.call(c, sides), is_numeric, NA)]
    common <- if (length(unique(lengths(all))) == 1L) Reduce(`&`, all)
    masks <- lapply(sides, lapply, function(image) if (is_numeric(image)) common)
  }
  if (any(lengths(do.call(c, masks)) > 0L)) list(masks = masks, share = mean(outside))
}

# Layers in which that background is NA.
blank_out <- function(layers, finding, rule) {
  names <- NULL
  for (i in seq_along(layers)) {
    for (j in which(lengths(finding$masks[[i]]) > 0L)) {
      layers[[i]]$images[[j]]$v[finding$masks[[i]][[j]]] <- NA
      names <- c(names, names(layers[[i]]$images)[j] %||% layers[[i]]$arg)
    }
  }
  share <- c(round(100 * finding$share), "% of the window")
  rule$say(
    rule$kind, quoted(names, 4L), " are constant in the same ", share, ", as outside a specimen, ",
    "so that part is left out. To compare where they are present instead, test maps of TRUE and ",
    "FALSE."
  )
  decide(c("We left out ", share), "the fields are all constant there", rule$argument)
  layers
}

background_probes <- function(image, window) {
  n <- length(image$v)
  cells <- arrayInd(if (n > 2000L) floor(scattered(2000L) * n) + 1 else seq_len(n), image$dim)
  probes <- list(x = as.double(image$xcol[cells[, 2L]]), y = as.double(image$yrow[cells[, 1L]]))
  if (!is.null(lattice_of(image))) probes <- from_steps(probes, lattice_of(image))
  probes <- on_ground(image, probes)
  kept <- !is.na(image$v[cells])
  if (!is.null(window) && !is.character(window)) {
    owin <- tidy_window(quietly(read_window(window))$window, "window")
    kept <- kept & in_window(probes, prepare_window(owin)$pointer)
  }
  lapply(probes, `[`, kept)
}

#' The probes at which two images are both flat, if their flat parts largely agree; otherwise NULL
#'
#' @param sides List of one or two lists of results of `flat_ground()`. With two, the images are one
#'   of each.
#' @noRd
shared_flat_ground <- function(sides) {
  if (any(lengths(sides) == 0L)) {
    return(NULL)
  }
  first <- do.call(cbind, sides[[1L]])
  second <- do.call(cbind, sides[[length(sides)]])
  agreement <- stats::cor(first, second)
  if (length(sides) == 1L) diag(agreement) <- 0
  pair <- arrayInd(which.max(agreement), dim(agreement))
  if (max(agreement) > 0.6) first[, pair[[1L]]] & second[, pair[[2L]]]
}

commonest <- function(values) {
  distinct <- unique(values[!is.na(values)])
  distinct[which.max(tabulate(match(values, distinct)))]
}

#' Which probes lie where an image has one value throughout, or NULL if hardly any do
#'
#' @param image An `im`.
#' @param probes List of `x` and `y`.
#' @noRd
flat_ground <- function(image, probes) {
  values <- look_up(image, probes)
  usual <- commonest(values)
  if (mean(values %in% usual) < least_background) {
    return(NULL)
  }
  steps <- matrix((lattice_of(image) %||% pixel_steps(image))[3:6], 2L)
  step <- function(across, up) look_up(image, Map(`+`, probes, steps %*% c(across, up)))
  beside <- do.call(cbind, Map(step, c(-1, 1, 0, 0), c(0, 0, -1, 1)))
  level <- rowSums(beside != values, na.rm = TRUE) == 0L
  blank <- values %in% usual
  # In a map of patches or contours the flat parts are the data: all its values lie flat, and each
  # borders on the next. A specimen is grainy, or starts at any level.
  levels <- sort(unique(c(values, beside)))
  rim <- c(beside[blank, ], values[rowSums(beside == usual, na.rm = TRUE) > 0L])
  leaps <- abs(match(rim[!rim %in% c(usual, NA)], levels) - match(usual, levels)) > 1L
  # In a mosaic of regions all borders leap, but no value stands out by its area.
  stands_out <- sum(values %in% commonest(values[!blank])) < 0.5 * sum(blank)
  of_specimen <- mean(level[!blank & !is.na(values)]) < 0.5 ||
    stands_out && mean(!leaps) < nearly_all
  if (isTRUE(of_specimen) && mean(blank & level) >= least_background) blank & level
}

#' The pixels of an image's background as a logical matrix, or NULL if it has none there
#'
#' It follows from that image alone, since a rule that looked at two would itself relate them.
#'
#' @param image An `im`.
#' @param outside List of `x` and `y`: probes outside the specimen.
#' @noRd
background_of <- function(image, outside) {
  values <- look_up(image, outside)
  usual <- commonest(values)
  if (mean(values %in% usual) < nearly_all) {
    return(NULL)
  }
  blank <- is.na(image$v) | image$v == usual
  around <- function(cells, join) {
    rows <- seq_len(nrow(cells))
    columns <- seq_len(ncol(cells))
    Reduce(join, list(
      cells, cells[pmax(rows - 1L, 1L), ], cells[pmin(rows + 1L, nrow(cells)), ],
      cells[, pmax(columns - 1L, 1L)], cells[, pmin(columns + 1L, ncol(cells))]
    ))
  }
  flat <- blank & around(around(around(blank, `&`), `|`), `|`)
  # If the background's value also occurs all over the specimen, as a count of zero does, those
  # pixels are kept.
  mask <- if (sum(flat) > nearly_all * sum(blank)) blank else flat
  # If nothing else varies, the image is itself a mask.
  if (length(unique(image$v[!mask])) > 1L) mask
}
