# What lies outside a specimen, where every channel is low, which alone makes them look related.

#' Images in which a background that they share is NA
#'
#' @param images Named list of `im`.
#' @param fixed Whole numbers: those of them that are tested against the others. NULL if all are.
#' @param window The user's argument.
#' @noRd
without_background <- function(images, fixed, window) {
  numeric <- which(vapply(images, function(image) image$type %in% c("real", "integer"), NA))
  probes <- if (length(numeric) > 1L) background_probes(images[[numeric[[1L]]]], window)
  flat <- function(some) Filter(length, lapply(images[some], flat_ground, probes))
  sides <- if (is.null(fixed)) list(numeric) else split(numeric, numeric %in% fixed)
  # A specimen's outside is in every channel, so a few show it.
  outside <- if (length(probes$x) > 0L && length(sides) == 2L - is.null(fixed)) {
    shared_flat_ground(lapply(lapply(sides, utils::head, 30L), flat))
  }
  if (is.null(outside)) {
    return(images)
  }
  masks <- lapply(images[numeric], background_of, lapply(probes, `[`, outside))
  if (!is.null(lattice_of(images[[numeric[[1L]]]]))) {
    # A gene can be absent from a whole region. Outside the tissue, all are.
    masks[] <- list(if (length(unique(lengths(masks))) == 1L) Reduce(`&`, masks))
  }
  masked <- numeric[lengths(masks) > 0L]
  images[masked] <- Map(function(image, mask) {
    image$v[mask] <- NA
    image
  }, images[masked], masks[lengths(masks) > 0L])
  if (length(masked) > 0L) {
    warn(
      c("background", "cleaned"), quoted(names(images)[masked], 4L), " are constant in the same ",
      round(100 * mean(outside)), "% of the window, as outside a specimen, so that part is left ",
      "out. To compare where they are present instead, test maps of TRUE and FALSE."
    )
  }
  images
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
  distinct <- length(unique(values[!is.na(values)]))
  # In a map of a few values, flat parts are the data.
  if (distinct < 8L || distinct > 0.97 * length(values)) {
    return(NULL)
  }
  usual <- commonest(values)
  steps <- matrix((lattice_of(image) %||% pixel_steps(image))[3:6], 2L)
  beside <- function(across, up) {
    look_up(image, Map(`+`, probes, steps %*% c(across, up))) %in% c(usual, NA)
  }
  flat <- values %in% usual & Reduce(`&`, Map(beside, c(-1, 1, 0, 0), c(0, 0, -1, 1)))
  if (mean(flat) >= 0.03) flat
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
  if (mean(values %in% usual) < 0.9 || length(unique(as.vector(image$v))) < 3L) {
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
  if (sum(flat) > 0.9 * sum(blank)) blank else flat
}
