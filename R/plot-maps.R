# The maps of a residual test.

maps_of <- list(background = c("x", "y"), excess = "excess")

#' The points of a residual test, coloured by their neighbours of the other pattern
#'
#' @param x An `rs_test` with `neighbours`.
#' @noRd
drawn_neighbours <- function(x) {
  points <- x$neighbours[!is.na(x$neighbours$score), ]
  # A few extreme scores would leave all the others pale.
  top <- max(stats::quantile(abs(points$score), 0.98), 1)
  points$score <- pmin(pmax(points$score, -top), top)
  reach <- statistic_of(x$settings)$curve$reach
  list(
    points = points[order(abs(points$score)), ], limits = c(-top, top), colours = excess_colours(),
    title = paste("Neighbours", reach, length_text(x, number(x$r[[peak_of(x)]]))),
    key = "(observed - expected) / sqrt(expected); descriptive, not a test"
  )
}

excess_colours <- function() grDevices::hcl.colors(63L, "Blue-Red 2")

#' A map as it is drawn
#'
#' @param x An `rs_test` with maps.
#' @param name String: one of those in `maps_of`.
#' @noRd
map_to_draw <- function(x, name) {
  if (name == "excess" && !is.null(x$neighbours)) {
    return(drawn_neighbours(x))
  }
  image <- x$maps[[name]]
  top <- max(abs(image$v), .Machine$double.xmin, na.rm = TRUE)
  if (name != "excess") {
    return(list(
      image = image, title = paste("Background of", x$data$labels[[match(name, c("x", "y"))]]),
      key = "points per area", limits = c(0, top),
      colours = map_colours()
    ))
  }
  # Results of format 2 hold the excess as an image.
  distance <- length_text(x, number(x$r[[peak_of(x)]]))
  list(
    image = image, title = paste("Excess of pairs", statistic_of(x$settings)$curve$reach, distance),
    key = "pairs per area", limits = c(-top, top),
    colours = excess_colours()
  )
}

has_excess <- function(x) !is.null(x$neighbours %||% x$maps$excess)

plot_residual_test <- function(x, ...) {
  before <- graphics::par(mfrow = c(2L, 2L), mar = c(4, 4, 3, 1), cex.main = 1)
  on.exit(graphics::par(before))
  plot_envelope(x, "K", ...)
  for (name in c(if (has_excess(x)) "excess", "x", "y")) plot_map(x, name)
}

plot_maps <- function(x, which, ...) {
  if (which == "background") {
    before <- graphics::par(mfrow = c(1L, 2L))
    on.exit(graphics::par(before))
  }
  for (name in maps_of[[which]]) plot_map(x, name, ...)
}

plot_map <- function(x, name, ...) {
  drawn <- map_to_draw(x, name)
  margins <- graphics::par(mar = c(2, 1, 3, 1))
  on.exit(graphics::par(margins))
  labels <- utils::modifyList(list(xlab = "", ylab = "", axes = FALSE), list(...))
  do.call(open_map, c(list(x$data$window, 0.9, drawn$title), labels), quote = TRUE)
  if (is.null(drawn$points)) {
    draw_image(drawn$image, drawn$colours, drawn$limits)
  } else {
    breaks <- seq(drawn$limits[[1L]], drawn$limits[[2L]], length.out = length(drawn$colours) + 1L)
    colours <- drawn$colours[findInterval(drawn$points$score, breaks, all.inside = TRUE)]
    shapes <- c(16L, 17L)[match(drawn$points$type, x$data$labels)]
    size <- min(1, 30 / sqrt(nrow(drawn$points)))
    graphics::points(drawn$points$x, drawn$points$y, col = colours, pch = shapes, cex = size)
    types <- unique(x$data$labels)
    marks <- c("(dots)", "(triangles)")[seq_along(types)]
    drawn$key <- paste0(paste(types, marks, collapse = ", "), "\n", drawn$key)
  }
  graphics::plot(spatstat.geom::as.polygonal(x$data$window), add = TRUE)
  colour_key(drawn$colours, drawn$limits)
  graphics::mtext(drawn$key, 1L, 0, padj = 0.7, cex = 0.8 * graphics::par("cex"))
}

autoplot_maps <- function(x, which) {
  drawn <- lapply(maps_of[[which]], map_to_draw, x = x)
  key <- list(colours = drawn[[1L]]$colours, limits = range(pooled(drawn, "limits")))
  layers <- if (is.null(drawn[[1L]]$points)) {
    titles <- make.unique(vapply(drawn, `[[`, "", "title"))
    pixels <- Map(function(map, title) {
      data.frame(pixel_centres(map$image), value = c(map$image$v), map = factor(title, titles))
    }, drawn, titles)
    ggplot2::ggplot(do.call(rbind, pixels), columns_aes(x = "x", y = "y", fill = "value")) +
      ggplot2::geom_raster() +
      ggplot2::facet_wrap("map")
  } else {
    ggplot2::ggplot(drawn[[1L]]$points, columns_aes(x = "x", y = "y", fill = "score")) +
      ggplot2::geom_point(shape = 21L, colour = "#00000000") +
      ggplot2::facet_wrap("type") +
      ggplot2::labs(title = drawn[[1L]]$title, caption = drawn[[1L]]$key)
  }
  unit <- x$data$window$units
  layers +
    ggplot2::coord_equal(expand = FALSE) +
    do.call(ggplot2::scale_fill_gradientn, c(key, na.value = "#00000000")) +
    ggplot2::labs(
      x = axis_label("x", unit), y = axis_label("y", unit),
      fill = if (is.null(drawn[[1L]]$points)) drawn[[1L]]$key else "score"
    )
}
