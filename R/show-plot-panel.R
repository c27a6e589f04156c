# Every map is drawn from panels. This file draws them with base graphics.

#' One map: at most one layer of values, and any sets of points on top of it
#'
#' @param window An `owin`.
#' @param title String.
#' @param values An `im`, a list of `x`, `y` and `values`, or NULL. Either may have classes.
#' @param key String: what the values are.
#' @param sets Named list of one or two sets of points.
#' @param signed Flag: the values depart from zero, and are drawn in blue and red.
#' @param limits Two numbers: the ends of the key, if it is shared with another panel.
#' @param caption String or NULL.
#' @noRd
new_panel <- function(window, title, values = NULL, key = "", sets = NULL, signed = FALSE,
                      limits = NULL, caption = NULL) {
  if (spatstat.geom::is.im(values) && values$type == "factor") {
    values <- structure(with_values(values, as.integer(values$v) - 1), classes = levels(values$v))
  }
  image <- if (spatstat.geom::is.im(values)) image_in_window(values, window)
  dots <- if (!is.null(values) && is.null(image)) thinned_dots(values)
  classes <- classes_of(values)
  shown <- image$v %||% dots$values
  list(
    window = window, title = title, image = image, dots = dots, key = key, classes = classes,
    limits = limits %||% if (!is.null(shown)) key_limits(shown, classes, signed),
    colours = key_colours(classes, signed), points = mixed_points(sets), caption = caption,
    lines = attr(values, "of_shapes")$segments, axes = c("x", "y")
  )
}

image_in_window <- function(image, window) {
  image <- upright_image(image)
  image$v <- image$v + 0
  image$v[!in_window(pixel_centres(image), prepare_window(window)$pointer)] <- NA
  image
}

# More dots than this only cover each other.
most_dots <- 50000L

thinned_dots <- function(sites) {
  known <- which(!is.na(sites$values))
  every <- ceiling(length(known) / most_dots)
  shown <- if (every > 1) known[scattered(length(known)) < 1 / every] else known
  list2DF(lapply(sites[intersect(c("x", "y", "values", "set"), names(sites))], `[`, shown))
}

# A few extreme values would leave all the others in one colour.
key_limits <- function(values, classes, signed) {
  if (!is.null(classes)) {
    return(c(0, length(classes)) - 0.5)
  }
  ends <- stats::quantile(values, c(0.01, 0.99), na.rm = TRUE, names = FALSE)
  if (!isTRUE(diff(ends) > 0)) ends <- range(values, 0, finite = TRUE)
  if (signed) ends <- c(-1, 1) * max(abs(ends))
  if (diff(ends) > 0) ends else c(-1, 1)
}

key_colours <- function(classes, signed) {
  if (!is.null(classes)) {
    grDevices::hcl.colors(length(classes), "Set 3")
  } else if (signed) {
    grDevices::hcl.colors(63L, "Blue-Red 2")
  } else {
    # The palest colours could not be seen as dots.
    grDevices::hcl.colors(72L, "YlGnBu", rev = TRUE)[-(1:9)]
  }
}

clipped <- function(values, limits) pmin(pmax(values, min(limits)), max(limits))

# The sets' points in turns, so that neither lies on top.
mixed_points <- function(sets) {
  if (length(sets) > 0L) {
    set <- factor(rep(names(sets), layer_sizes(sets)), unique(names(sets)))
    data.frame(pooled_points(sets), set)[order(scattered(length(set))), ]
  }
}

set_symbols <- c(16L, 17L)

set_colours <- function(panel) {
  if (is.null(panel$limits)) c(palette_of$above, palette_of$below) else c("black", "black")
}

#' Draws some panels side by side, or above each other if they are wide
#'
#' @param panels List of `new_panel()`.
#' @param ... The user's graphical parameters.
#' @noRd
plot_panels <- function(panels, ...) {
  if (length(panels) > 1L) {
    room <- graphics::par("din") / sides_of(panels[[1L]]$window)
    layout <- if (room[[1L]] >= room[[2L]]) c(1L, length(panels)) else c(length(panels), 1L)
    before <- graphics::par(mfrow = layout, cex.main = 1)
    on.exit(graphics::par(before))
  }
  for (panel in panels) plot_panel(panel, ...)
}

plot_panel <- function(panel, ...) {
  names <- if (!is.null(panel$classes)) fitted_labels(panel$classes, 0.8, 1L)
  key_width <- if (is.null(panel$limits)) 0.2 else (names$inches %||% 0.5) + 0.5
  before <- open_map(panel, key_width, ...)
  on.exit(graphics::par(before))
  image <- panel$image
  if (!is.null(image)) {
    graphics::image(
      image$xcol, image$yrow, t(clipped(image$v, panel$limits)),
      add = TRUE, col = panel$colours, zlim = panel$limits, useRaster = TRUE
    )
  }
  lines <- panel$lines
  if (!is.null(lines)) graphics::segments(lines$from$x, lines$from$y, lines$to$x, lines$to$y)
  if (!is.null(panel$dots)) plot_dots(panel)
  if (!is.null(panel$points)) plot_sets(panel)
  graphics::plot(spatstat.geom::as.polygonal(panel$window), add = TRUE)
  edges <- graphics::par("usr")
  if (!is.null(panel$classes)) {
    graphics::legend(
      edges[[2L]], edges[[4L]], panel$classes, panel$colours, bty = "n", xpd = NA, cex = names$size
    )
  } else if (!is.null(panel$limits)) {
    colour_key(panel$colours, panel$limits, panel$key)
  }
}

#' Opens a plot whose axes end at the window, and returns the parameters to restore
#'
#' @param panel List from `new_panel()`.
#' @param key_width Number: the inches to leave on the right.
#' @param ... The user's graphical parameters.
#' @noRd
open_map <- function(panel, key_width, ...) {
  frame <- tight_frame(panel$window)
  sides <- c(diff(list(...)$xlim %||% frame[1:2]), diff(list(...)$ylim %||% frame[3:4]))
  margins <- c(c(3.2 + !is.null(panel$caption), 3.2, 3.5) * graphics::par("csi"), key_width)
  room <- pmax(graphics::par("fin") - c(sum(margins[c(2L, 4L)]), sum(margins[c(1L, 3L)])), 0.1)
  spare <- (room - abs(sides) * min(room / abs(sides))) / 2
  before <- graphics::par(mai = margins + spare[c(2L, 1L, 2L, 1L)], mgp = c(2, 0.7, 0))
  axes <- axis_label(panel$axes, panel$window$units)
  labels <- list(
    xlab = axes[[1L]], ylab = axes[[2L]], main = panel$title,
    sub = panel$caption, asp = 1, xaxs = "i", yaxs = "i", bty = "n", cex.axis = 0.85, cex.sub = 0.85
  )
  withCallingHandlers(
    open_plot(frame[1:2], frame[3:4], labels, ...),
    error = function(condition) graphics::par(before)
  )
  before
}

# The colour of each of some `values`, on a key that runs between two `limits`.
colours_at <- function(values, colours, limits) {
  breaks <- seq(limits[[1L]], limits[[2L]], length.out = length(colours) + 1L)
  colours[findInterval(values, breaks, all.inside = TRUE)]
}

plot_dots <- function(panel) {
  dots <- panel$dots
  graphics::points(
    dots$x, dots$y, pch = set_symbols[dots$set %||% 1L], cex = dot_size(nrow(dots) / 6, 1.1),
    col = colours_at(dots$values, panel$colours, panel$limits), xpd = NA
  )
  if (!is.null(dots$set)) set_key(levels(dots$set), palette_of$line)
}

plot_sets <- function(panel) {
  points <- panel$points
  on_values <- !is.null(panel$limits)
  graphics::points(
    points$x, points$y, pch = set_symbols[points$set], col = set_colours(panel)[points$set],
    cex = if (on_values) dot_size(4 * nrow(points), 0.8) else dot_size(nrow(points), 0.7), xpd = NA
  )
  set_key(levels(points$set), set_colours(panel))
}

set_key <- function(names, colours) {
  edges <- graphics::par("usr")
  needed <- length(names) * (max(graphics::strwidth(names, "inches")) + 0.4)
  graphics::legend(
    mean(edges[1:2]), edges[[4L]], names, pch = set_symbols, col = colours, horiz = TRUE, bty = "n",
    xjust = 0.5, yjust = 0.15, xpd = NA, cex = min(0.85, graphics::par("fin")[[1L]] / needed)
  )
}

colour_key <- function(colours, limits, title) {
  edges <- graphics::par("usr")
  across <- edges[[2L]] + graphics::xinch(c(0.1, 0.22))
  bar <- grDevices::as.raster(rev(colours))
  graphics::rasterImage(bar, across[[1L]], edges[[3L]], across[[2L]], edges[[4L]], xpd = NA)
  ticks <- pretty(limits, 4L)
  ticks <- ticks[ticks >= limits[[1L]] & ticks <= limits[[2L]]]
  heights <- edges[[3L]] + (ticks - limits[[1L]]) / diff(limits) * diff(edges[3:4])
  labels <- number(ticks, 6L)
  graphics::text(across[[2L]], heights, labels, pos = 4L, offset = 0.2, xpd = NA, cex = 0.8)
  beside <- across[[2L]] + max(graphics::strwidth(labels, cex = 0.8)) + graphics::xinch(0.18)
  graphics::text(beside, mean(edges[3:4]), title, srt = 90, xpd = NA, cex = 0.85)
}

# The size at which `n` dots cover about a third of the plot.
dot_size <- function(n, largest) {
  diameter <- 0.45 * graphics::par("csi")
  min(sqrt(prod(graphics::par("pin")) / 3 / n / (pi / 4)) / diameter, largest)
}
