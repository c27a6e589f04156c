# Empty ground counts as unsurveyed once chance would leave it empty with a probability below
# exp(-evidence). Fitting four sides to uniform stems gives `beyond_chance` once in 10,000 plots.
# Clustering is estimated, and errs towards too much, so less is asked once it is allowed for.
beyond_chance <- 16
beyond_clustering <- 8

# Ground that was never surveyed would count as habitat that the species avoids. Without a window
# only the stems can tell where it is.
surveyed_part <- function(plot, map, quadrat) {
  frame <- stem_frame(plot, regrid = is.null(quadrat) && is.null(map$step))
  if (is.numeric(frame)) plot <- place_stems(plot$stems, map, quadrat, rectangle(frame, "x"))
  gaps <- empty_ground(plot)
  left_out <- any(gaps) && is_even(plot, !gaps)
  if (left_out) plot$habitats[gaps] <- NA
  taken <- if (left_out) {
    paste("the", counted(sum(!is.na(plot$habitats)), "quadrat"), "among and around them")
  } else if (is.numeric(frame)) {
    paste("their rectangle,", frame_text(frame))
  } else if (any(gaps) || !is.null(frame)) {
    "the whole map all the same, since clustering or the habitats may explain the gaps"
  }
  if (!is.null(taken)) {
    warn(
      "window", "The stems of `x` fill only part of the map `habitat`. The plot is taken to be ",
      taken, ". Empty ground is evidence only where it was surveyed, so give the surveyed area ",
      "as `window`."
    )
  }
  plot
}

# The rectangle of the stems if the map reaches beyond it, NULL if not, and NA if in doubt.
# With `regrid`, the quadrats of a smaller plot are smaller too.
stem_frame <- function(plot, regrid) {
  grid <- plot$grid
  mapped <- !is.na(plot$habitats)
  block <- block_around(plot$counts > 0L, grid$dim)
  inside <- mapped & replace(logical(length(mapped)), block, TRUE)
  n <- sum(plot$counts[mapped])
  if (n * log(sum(mapped) / sum(inside)) < beyond_chance) {
    return(NULL)
  }
  expected <- expected_stems(plot, inside)
  clumps <- n / clumping(plot, inside, expected, 5L)$ratio
  if (clumps * log(sum(expected) / n) < beyond_clustering) {
    return(NA)
  }
  corners <- arrayInd(range(block), grid$dim)
  sides <- function(at, axis) {
    edges <- grid$origin[[axis]] + grid$step[[axis]] * (corners[, axis] - 1:0)
    fit_sides(at, pmin(pmax(edges, grid$low[[axis]]), grid$high[[axis]]))
  }
  ends <- cbind(sides(plot$stems$x, 1L), sides(plot$stems$y, 2L))
  if (regrid || prod(ceiling(diff(ends) / grid$step - 1e-6)) >= 4) as.vector(ends) else NA
}

# A plot ends at the `edges` of its outer quadrats, unless the stems stop well short of them.
fit_sides <- function(at, edges) {
  at <- unique(at)
  if (length(at) == 1L) {
    return(edges)
  }
  spacing <- diff(range(at)) / (length(at) - 1L)
  short <- abs(range(at) - edges) > beyond_clustering * spacing
  range(at, ifelse(short, range(at) + c(-1, 1) * spacing, edges))
}

# Stems per quadrat at the density found `within` some of them. A single species may keep to
# some habitats, so it has a density in each.
expected_stems <- function(plot, within) {
  mapped <- !is.na(plot$habitats)
  groups <- if (plot$alone) as.integer(plot$habitats) else ifelse(mapped, 1L, NA)
  known <- groups[within & mapped]
  totals <- function(groups) tabulate(groups, nlevels(plot$habitats))
  density <- totals(rep(known, plot$counts[within & mapped])) / pmax(totals(known), 1L)
  replace(density[groups], !mapped, 0)
}

# How the counts `within` some quadrats vary over `parts` by `parts` blocks: the `ratio` of their
# variance to a Poisson count's, about the stems per clump, and the `excess` over the squared mean.
clumping <- function(plot, within, expected, parts) {
  at <- arrayInd(which(within), plot$grid$dim)
  part <- function(at) (parts * (at - min(at))) %/% (diff(range(at)) + 1L)
  blocks <- part(at[, 1L]) + parts * part(at[, 2L])
  sums <- rowsum(cbind(plot$counts, expected)[within, , drop = FALSE], blocks)
  squares <- sum((sums[, 1L] - sums[, 2L])^2)
  n <- sum(sums[, 2L])
  list(ratio = max(squares / n, 1), excess = (squares - n) / sum(sums[, 2L]^2))
}

# A plot has an outline with stems all over its inside; clusters thin out towards their gaps.
is_even <- function(plot, within) {
  within <- within & !is.na(plot$habitats)
  found <- clumping(plot, within, expected_stems(plot, within), 15L)
  sum(plot$counts[within] > 0L) >= 4L && (found$ratio < 2 || found$excess < 0.1)
}

# The quadrats in gaps too large for chance: corners beyond the stems' hull, bays and holes. Gaps
# under a twentieth of the plot, such as a pond, change little and are ignored.
empty_ground <- function(plot) {
  mapped <- !is.na(plot$habitats)
  large <- function(gaps) sum(gaps & mapped) >= sum(mapped) / 20
  if (!large(plot$counts == 0L)) {
    return(FALSE)
  }
  gaps <- mapped & native("gaps", list(
    counts = as.double(plot$counts), expected = expected_stems(plot, mapped),
    nx = plot$grid$dim[[1L]], mapped = sum(mapped), evidence = beyond_chance
  ))$gaps
  gaps & large(gaps)
}
