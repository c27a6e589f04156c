# The maps of `new_panel()`, drawn with ggplot2.

#' One or two panels as facets
#'
#' A ggplot has one scale for `colour` and one for `fill`. So the values get their colours here, and
#' each panel takes one of those scales for its key alone.
#'
#' @param panels List of `new_panel()`.
#' @noRd
autoplot_panels <- function(panels) {
  titles <- make.unique(pooled(panels, "title"))
  first <- panels[[1L]]
  layers <- Map(function(panel, title, is_first) {
    in_facet <- function(table) cbind(table, panel = factor(title, titles))
    own_key <- is_first || !identical(panel[c("key", "limits")], first[c("key", "limits")])
    list(
      if (!is.null(panel$limits)) value_layer(panel, in_facet),
      if (!is.null(panel$limits) && own_key) key_layers(panel, in_facet, 2L - is_first),
      if (!is.null(panel$points)) set_layers(panel, in_facet)
    )
  }, panels, titles, seq_along(panels) == 1L)
  axes <- axis_label(first$axes, first$window$units)
  tall <- diff(sides_of(first$window)) >= 0
  ggplot2::ggplot(mapping = columns_aes(x = "x", y = "y")) + unlist(layers) +
    ggplot2::geom_polygon(
      columns_aes(group = "ring"), outline_table(first$window), fill = NA, colour = palette_of$line
    ) +
    (if (length(panels) > 1L) ggplot2::facet_wrap("panel", nrow = 2L - tall)) +
    ggplot2::coord_equal(expand = FALSE, clip = "off") +
    ggplot2::labs(
      x = axes[[1L]], y = axes[[2L]], shape = NULL, caption = first$caption,
      title = if (length(panels) == 1L) first$title
    )
}

outline_table <- function(window) {
  rings <- spatstat.geom::as.polygonal(window)$bdry
  data.frame(pooled_points(rings), ring = rep(seq_along(rings), layer_sizes(rings)))
}

# The size of ggplot2's dots at which `n` of them do not cover each other.
point_size <- function(n, largest) min(70 / sqrt(n), largest)

value_layer <- function(panel, in_facet) {
  table <- panel$dots %||% data.frame(pixel_centres(panel$image), values = c(panel$image$v))
  table <- in_facet(table)
  colours <- colours_at(table$values, panel$colours, panel$limits)
  if (is.null(panel$dots)) {
    return(ggplot2::geom_raster(data = table, fill = replace(colours, is.na(colours), "#00000000")))
  }
  mapping <- if (!is.null(table$set)) columns_aes(shape = "set")
  ggplot2::geom_point(mapping, table, colour = colours, size = point_size(nrow(table), 2))
}

# Points that cannot be seen carry the key. `number` is 1 for the first panel, and 2 for the second.
key_layers <- function(panel, in_facet, number) {
  aesthetic <- c("fill", "colour")[[number]]
  corner <- tight_frame(panel$window)
  table <- data.frame(x = corner[[1L]], y = corner[[3L]], values = panel$classes %||% panel$limits)
  mapping <- do.call(columns_aes, stats::setNames(list("values"), aesthetic))
  scale <- if (is.null(panel$classes)) {
    ggplot2::scale_colour_gradientn(
      panel$key, colours = panel$colours, aesthetics = aesthetic,
      guide = ggplot2::guide_colourbar(order = number)
    )
  } else {
    in_key <- list(alpha = 1, shape = 22L, size = 5, fill = panel$colours, colour = panel$colours)
    ggplot2::scale_discrete_manual(
      aesthetic, name = panel$key, values = panel$colours, limits = panel$classes,
      guide = ggplot2::guide_legend(override.aes = in_key, order = number)
    )
  }
  list(ggplot2::geom_point(mapping, in_facet(table), alpha = 0), scale)
}

set_layers <- function(panel, in_facet) {
  points <- in_facet(panel$points)
  colours <- set_colours(panel)
  size <- point_size(nrow(points) * if (is.null(panel$limits)) 1 else 6, 1.5)
  in_key <- list(colour = colours[seq_len(nlevels(points$set))], size = 2)
  list(
    ggplot2::geom_point(
      columns_aes(shape = "set"), points, colour = colours[points$set], size = size
    ),
    ggplot2::scale_shape_manual(
      values = set_symbols, drop = FALSE, guide = ggplot2::guide_legend(override.aes = in_key)
    )
  )
}
