# Many tests as a heat map.

#' @rdname plot.rs_pairs
#' @export
#' @rawNamespace S3method(plot, rs_habitat, plot.rs_pairs)
plot.rs_pairs <- function(x, ..., most = NULL, which = "effects", pair = NULL) {
  if (wants_data(which, pair, most)) {
    plot_panels(table_panels(x, pair), ...)
  } else {
    plot_heat(x, most, ...)
  }
  invisible(x)
}

wants_data <- function(which, pair, most) {
  data <- check_choice(which, c("effects", "data"), "which") == "data"
  refuse_unused(if (data) most, "most", "the heat map")
  refuse_unused(if (!data) pair, "pair", "which = \"data\"")
  data
}

plot_heat <- function(x, most, ...) {
  line <- 0.9 * graphics::par("csi")
  smallest_text <- 0.5
  margins <- c(top = 0.7, right = 1.5)
  fitting <- floor((rev(graphics::par("fin")) - margins - 0.8) / (smallest_text * line))
  cells <- heat_cells(x, most %||% pmax(fitting, 2))
  names <- lapply(cells[c("row", "column")], levels)
  sizes <- pmin((rev(graphics::par("fin")) - margins - 0.8) / lengths(names) / line, 1)
  fit <- function(sizes) Map(fitted_labels, names, sizes, 1:2)
  # Long labels leave less room for the tiles, and so become smaller in turn.
  room <- rev(graphics::par("fin")) - margins - rev(pooled(fit(sizes), "inches")) - 0.25
  fitted <- fit(pmin(sizes, room / lengths(names) / line))
  sizes <- pooled(fitted, "size")
  before <- graphics::par(mai = unname(c(rev(pooled(fitted, "inches")) + 0.25, margins)))
  on.exit(graphics::par(before))
  defaults <- list(
    main = attr(cells, "title"), xlab = "", ylab = "", axes = FALSE, xaxs = "i", yaxs = "i",
    cex.main = 1
  )
  open_plot(c(0, length(names$column)) + 0.5, c(0, length(names$row)) + 0.5, defaults, ...)
  graphics::mtext(attr(cells, "subtitle"), line = 0.2, cex = 0.75)
  across <- as.integer(cells$column)
  up <- as.integer(cells$row)
  graphics::rect(
    across - 0.5, up - 0.5, across + 0.5, up + 0.5,
    col = heat_colours(cells$shade), border = if (min(sizes) > 0.8) "white" else NA
  )
  found <- cells$significant
  graphics::points(
    across[found], up[found], pch = ifelse(cells$both[found], 23L, 21L), bg = "white",
    cex = 0.9 * min(sizes), lwd = min(sizes)
  )
  for (i in 1:2) {
    graphics::axis(
      3L - i, seq_along(names[[i]]), names[[i]], las = 2L, tick = FALSE, cex.axis = sizes[[i]],
      line = -0.7, gap.axis = -1
    )
  }
  heat_key(cells)
}

heat_key <- function(cells) {
  key <- attr(cells, "key")
  marks <- c(TRUE, any(cells$both), anyNA(cells$shade))
  edges <- graphics::par("usr")
  graphics::legend(
    edges[[2L]], edges[[4L]], c(rev(key$labels), c("significant", "both", "no verdict")[marks]),
    pch = c(rep(22L, 5L), c(21L, 23L, 22L)[marks]), pt.cex = c(rep(2, 5L), c(1, 1, 2)[marks]),
    pt.bg = c(heat_colours(rev(key$shades)), c("white", "white", heat_colours(NA))[marks]),
    title = key$title, title.adj = 0.3, bty = "n", xpd = NA, cex = 0.8
  )
}

#' Colours from blue to red
#'
#' @param shade Numeric vector, from -1 to 1.
#' @noRd
heat_colours <- function(shade) {
  replace(grDevices::hcl.colors(61L, "Blue-Red 3")[round(31 + 27 * shade)], is.na(shade), "grey70")
}

#' One tile for each test, with the rows and columns that are alike side by side
#'
#' @param x An `rs_pairs`, `rs_habitat` or `rs_cohort`.
#' @param most One or two numbers: the most rows and columns to keep.
#' @noRd
heat_cells <- function(x, most) {
  if (!is.numeric(most) || anyNA(most) || !length(most) %in% 1:2 || any(most < 2)) {
    abort("argument", "`most` must be a number of at least 2, not ", described(most), ".")
  }
  names <- if (inherits(x, "rs_habitat")) c("species", "habitat") else c("x", "y")
  check_whole(x, c(names, finding_columns))
  about <- stored_about(x)
  colouring <- effect_shades(x, about)
  cells <- data.frame(
    row = x[[names[[1L]]]], column = x[[names[[2L]]]], shade = colouring$of_rows,
    significant = (x$p.adjusted <= about$alpha) %in% TRUE, both = x$direction %in% "both",
    p = x$p.value
  )
  if (!is.null(x[["x_value"]])) {
    cells$row <- ifelse(is.na(x$y_value), x$x_value, paste(x$x_value, "to", x$y_value))
    cells$column <- paste(x$x, ifelse(is.na(x$y_value), "near", "to"), x$y)
  }
  if (isTRUE(about$symmetric)) {
    cells <- rbind(cells, stats::setNames(cells[c(2L, 1L, 3:6)], names(cells)))
  }
  square <- !is.null(about$symmetric) && setequal(cells$row, cells$column)
  most <- rep_len(if (square) min(most) else most, 2L)
  rows <- most_telling(cells, cells$row, most[[1L]])
  columns <- if (square) rows else most_telling(cells, cells$column, most[[2L]])
  all <- lengths(lapply(cells[1:2], unique))
  cells <- cells[cells$row %in% rows & cells$column %in% columns, ]
  shades <- matrix(0, length(rows), length(columns))
  shades[cbind(match(cells$row, rows), match(cells$column, columns))] <- cells$shade
  shades[is.na(shades)] <- 0
  rows <- rows[by_similarity(if (square) cbind(shades, t(shades)) else shades)]
  shown <- function(labels, order) factor(labels, order, plain_labels(order, about$names))
  cells$row <- shown(cells$row, rev(rows))
  cells$column <- shown(cells$column, if (square) rows else columns[by_similarity(t(shades))])
  cut <- dim(shades) < all & c(TRUE, !square)
  kept <- paste(paste(dim(shades), "of", whole(all), c("rows", "columns"))[cut], collapse = ", ")
  subtitle <- paste(collapse = "; ", c(
    if (any(cut)) paste0(kept, ": those with the most findings"),
    if (isFALSE(about$symmetric)) "from each row to each column"
  ))
  title <- table_title(x, about)
  structure(cells, title = title, subtitle = subtitle, key = colouring)
}

most_telling <- function(cells, labels, most) {
  names <- unique(labels)
  weight <- cells$significant - 1e-4 * log10(replace(cells$p, is.na(cells$p), 1))
  names[rank(-rowsum(weight, match(labels, names)), ties.method = "first") <= most]
}

by_similarity <- function(shades) {
  if (nrow(shades) < 3L) {
    return(seq_len(nrow(shades)))
  }
  tree <- stats::as.dendrogram(stats::hclust(stats::dist(shades), "ward.D2"))
  stats::order.dendrogram(stats::reorder(tree, -rowMeans(shades), mean))
}

#' The shades `of_rows`, and a key of five `shades` with their `labels` and `title`
#'
#' @param x A table of tests.
#' @param about List: what it keeps about them.
#' @noRd
effect_shades <- function(x, about) {
  statistic <- statistics[[about$statistic %||% "function"]]
  # Half as many and twice as many are equally far from none.
  of_counts <- inherits(x, "rs_habitat") || statistic$scale == "ratio"
  values <- if (of_counts) log2(pmax(1 + x$effect, 1 / 64)) else x$effect
  maps <- if (statistic$in_map_unit) stored_study(about)$units[[1L]]$images
  if (!is.null(maps)) {
    values <- values / vapply(maps, function(map) stats::sd(map$v, na.rm = TRUE), 0)[x$y]
  }
  # A few extreme effects would leave the rest white.
  top <- max(stats::quantile(abs(values), 0.95, na.rm = TRUE), 1e-9, na.rm = TRUE)
  if (of_counts) top <- min(top, 3)
  shades <- -2:2 / 2
  labels <- if (of_counts) percent(2^(top * shades) - 1) else number(top * shades, 2L)
  labels[c(5L, 1L)] <- paste0(labels[c(5L, 1L)], ", ", direction_words(x))
  list(
    of_rows = unname(pmin(pmax(values / top, -1), 1)), shades = shades, labels = labels,
    title = if (is.null(maps)) "effect" else "effect / sd of map"
  )
}
