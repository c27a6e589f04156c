# The maps of a residual test: its two backgrounds, and where its excess of pairs lies.

has_excess <- function(x) !is.null(x$neighbours %||% x$maps$excess)

background_panels <- function(x) {
  labels <- plain_labels(x$data$labels, x$data$names)
  maps <- x$maps[c("x", "y")]
  limits <- c(0, max(pooled(maps, "v"), .Machine$double.xmin, na.rm = TRUE))
  unname(Map(function(map, label) {
    new_panel(x$data$window, paste("Background of", label), map, "points per area", limits = limits)
  }, maps, labels))
}

excess_panel <- function(x) {
  where <- paste(statistic_of(x$settings)$curve$reach, length_text(x, number(x$r[[peak_of(x)]])))
  if (is.null(x$neighbours)) {
    # Results of format 2 hold the excess as an image.
    title <- paste("Excess of pairs", where)
    return(new_panel(x$data$window, title, x$maps$excess, "pairs per area", signed = TRUE))
  }
  points <- x$neighbours[order(abs(x$neighbours$score)), ]
  types <- unique(x$data$labels)
  set <- factor(points$type, types, plain_labels(types, x$data$names))
  dots <- list(x = points$x, y = points$y, values = points$score, set = set)
  new_panel(
    x$data$window, paste("Neighbours", where), dots, "standardised excess", signed = TRUE,
    caption = "descriptive, not a test"
  )
}

plot_residual_test <- function(x, ...) {
  before <- graphics::par(mfrow = c(2L, 2L), mar = c(4, 4, 3, 1), cex.main = 1)
  on.exit(graphics::par(before))
  plot_envelope(x, "K", ...)
  if (has_excess(x)) plot_panel(excess_panel(x))
  for (panel in background_panels(x)) plot_panel(panel)
}
