# The plot `window` as quadrats, row by row from the lower left: their `dim` (across, up), `step`,
# `habitats` (NA outside the plot) and `baseline`, and each stem's `species` and `quadrats`.
lay_out_plot <- function(stems, map, quadrat, window) {
  owin <- free_window(window, list(stems), maps = list(map))
  check_covers_window(list(xrange = map$frame[1:2], yrange = map$frame[3:4]), owin, "habitat")
  plot <- place_stems(stems, map, quadrat, owin)
  grid <- plot$grid
  if (any(abs(grid$dim - (grid$high - grid$low) / grid$step) > 1e-3)) {
    inform(
      "quadrats", "The plot's sides are no multiples of the quadrat's, so the quadrats at its ",
      "border are partial. Their stems are kept."
    )
  }

  mapped <- !is.na(plot$habitats[plot$quadrats])
  if (!all(mapped)) {
    warn("dropped", "Left out of `x` for lying in no habitat: ", counted(sum(!mapped), "stem"), ".")
  }
  if (plot$alone) aside("With one species, the statistic is its density in the habitat.")
  baseline <- (if (plot$alone) plot$cover else plot$counts) * !is.na(plot$habitats)
  kept <- block_around(!is.na(plot$habitats), grid$dim)
  frame <- c(rbind(grid$origin, grid$origin + grid$dim * grid$step))
  map <- image_from_rows(plot$habitats, rev(grid$dim), frame, c(FALSE, FALSE))
  list(
    drawn = drawable_species(owin, plot$stems, plot$stems$marks$species, list(habitats = map)),
    window = owin, dim = dim(kept), step = grid$step, habitats = plot$habitats[kept],
    baseline = as.double(baseline[kept]),
    species = plot$stems$marks$species[mapped], quadrats = match(plot$quadrats[mapped], kept)
  )
}

# The `stems` in the window and their `quadrats`; per quadrat of the `grid`, the `habitats`, the
# `counts` of stems and the sixteenths that the window does `cover`.
place_stems <- function(stems, map, quadrat, owin) {
  prepared <- prepare_window(owin)$pointer
  stems <- crop_to_window(stems, prepared)
  grid <- quadrat_grid(map, quadrat, tight_frame(owin))
  quadrats <- quadrat_of(stems, grid)
  habitats <- habitat_at(map, quadrat_points(grid, 0.5, 0.5, inside = TRUE))
  counts <- tabulate(quadrats, length(habitats))
  habitats[quadrat_cover(grid, prepared, inside = TRUE) == 0L & counts == 0L] <- NA
  species <- unique(stems$marks$species[!is.na(habitats)[quadrats]])
  if (length(species) == 0L) {
    abort(
      "sparse", "No stem of `x` lies where `habitat` has a value. Check the coordinates of both."
    )
  }
  alone <- length(species) == 1L
  list(
    stems = stems, quadrats = quadrats, grid = grid, habitats = habitats, counts = counts,
    alone = alone, cover = if (alone) pmax(quadrat_cover(grid, prepared, inside = FALSE), 1L)
  )
}

# The map's own pixels that reach into the `frame`, or quadrats of a given side from its corner.
quadrat_grid <- function(map, quadrat, frame) {
  low <- frame[c(1L, 3L)]
  high <- frame[c(2L, 4L)]
  if (is.null(quadrat) && !is.null(map$step)) {
    step <- map$step
    corner <- map$frame[c(1L, 3L)]
    origin <- corner + floor((low - corner) / step + 1e-6) * step
  } else {
    step <- quadrat %||% (min(high - low) / 25)
    step <- if (is.null(quadrat)) (high - low) / round((high - low) / step) else c(step, step)
    origin <- low
  }
  dim <- pmax(ceiling((high - origin) / step - 1e-6), 1)
  check_limit(prod(dim), "quadrats", "habitat")
  if (prod(dim) < 4) abort("argument", "The plot has under four quadrats. Use a smaller `quadrat`.")
  list(origin = origin, step = step, dim = dim, low = low, high = high)
}

# The point at these shares of each quadrat's sides or, if `inside`, of its part in the frame.
quadrat_points <- function(grid, across, up, inside = FALSE) {
  along <- function(axis, share) {
    edges <- grid$origin[[axis]] + grid$step[[axis]] * (0:grid$dim[[axis]])
    if (inside) edges <- pmin(pmax(edges, grid$low[[axis]]), grid$high[[axis]])
    edges[-length(edges)] + share * diff(edges)
  }
  list(x = rep(along(1L, across), grid$dim[[2L]]), y = rep(along(2L, up), each = grid$dim[[1L]]))
}

quadrat_of <- function(points, grid) {
  along <- function(values, axis) {
    position <- floor((values - grid$origin[[axis]]) / grid$step[[axis]] + 1e-7)
    pmin(pmax(position, 0), grid$dim[[axis]] - 1)
  }
  as.integer(along(points$x, 1L) + grid$dim[[1L]] * along(points$y, 2L) + 1)
}

# The sixteenths of each quadrat or, if `inside`, of its part in the frame, that lie in the window.
quadrat_cover <- function(grid, prepared, inside) {
  shares <- (1:4 - 0.5) / 4
  probe <- function(across, up) in_window(quadrat_points(grid, across, up, inside), prepared)
  Reduce(`+`, Map(probe, shares, rep(shares, each = 4L)))
}

# The quadrats of the smallest block that holds all the `chosen` ones.
block_around <- function(chosen, dim) {
  chosen <- matrix(chosen, dim[[1L]])
  span <- function(any) min(which(any)):max(which(any))
  numbers <- matrix(seq_along(chosen), dim[[1L]])
  numbers[span(rowSums(chosen) > 0), span(colSums(chosen) > 0), drop = FALSE]
}
