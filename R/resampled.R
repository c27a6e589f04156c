# Rasters that are finer than the data behind them. Whitening leaves of such a raster only its jumps
# and kinks. Where two have those in the same places, they coincide only in the unshifted data,
# which gives false alarms. So they are compared at one site for each unit of the data.

# A smooth raster is not thinned to fewer sites than this.
fewest_thinned <- 50

# The shares of a raster's regions of one value that must hold several pixels, for it to lie on
# blocks. Neighbours tie by chance if the values are few, and hardly ever otherwise.
block_shares <- c(continuous = 0.1, discrete = 0.5)

# Two rasters lie on the same blocks if their changes between neighbours correlate by this much.
least_register <- 0.1

#' For each fixed image, which of its sites to keep; NULL where all can stay
#'
#' @param sites List of the images' sites, each with `x` and `y`.
#' @param fixed,moving Lists of `im`: those that are whitened, and those that they are tested
#'   against.
#' @param scattered Flag: the sites are the user's own, and not the pixels.
#' @noRd
native_sites <- function(sites, fixed, moving, scattered = FALSE) {
  grid <- fixed[[1L]]
  grains <- if (is.null(lattice_of(grid))) lapply(fixed, grain_of, grid)
  if (!any(vapply(grains, function(grain) grain$step > 1 || !is.null(grain$regions), NA))) {
    return(vector("list", length(fixed)))
  }
  others <- if (identical(fixed, moving)) grains else lapply(moving, grain_of, grid)
  Map(function(own, grain) {
    units <- shared_units(grain, Filter(function(other) !identical(other, grain), others))
    if (is.null(units)) {
      return(NULL)
    }
    kept <- one_per_unit(own, units, grid, scattered)
    # A map that is a plane has no sharp bends, so the middle of each unit is used.
    if (length(kept) < fewest_to_whiten) kept <- one_per_unit(own, units, grid, TRUE)
    if (length(kept) < sum(!is.na(own$values %||% own$x))) {
      note(
        "The rasters are finer than their data: ", units$cause,
        ". So they are compared at no more than ",
        "one site for each, ", whole(length(kept)), " in all."
      )
      kept
    }
  }, sites, grains)
}

#' An image's `values` on a grid, the `step` at which they are rough, and any blocks that they lie
#' on
#'
#' @param image,grid Two `im`.
#' @noRd
grain_of <- function(image, grid) {
  same <- identical(pixels_spec(image)[-1L], pixels_spec(grid)[-1L])
  values <- matrix(
    as.double(if (same) image$v else look_up(image, pixel_centres(grid))), grid$dim[[1L]]
  )
  longest <- sqrt(sum(!is.na(values)) / fewest_thinned)
  spec <- list(values = values, ny = nrow(values), longest = longest)
  c(list(values = values, step = native("rough_step", spec)$step), blocks_of(spec))
}

# The `regions` of one value, their `count`, the share of the `commonest` value, and the `changes`
# between neighbours. NULL if the values do not lie on blocks.
blocks_of <- function(spec) {
  values <- spec$values
  regions <- native("regions", spec)$region
  first <- which(regions == seq_along(regions) & !is.na(values))
  sizes <- tabulate(regions, length(regions))[first]
  if (length(first) < 2L || all(sizes == 1L)) {
    return(NULL)
  }
  kinds <- match(values[first], unique(values[first]))
  areas <- rowsum(sizes, kinds)
  discrete <- length(areas) < length(first) / 2
  # The zeros of a sparse map are one large region, and no sign of blocks.
  several <- mean(sizes[kinds != which.max(areas)] > 1L)
  if (isTRUE(several > block_shares[[1L + discrete]])) {
    list(
      regions = replace(regions, is.na(values), NA), count = length(first), discrete = discrete,
      commonest = max(areas) / sum(areas), changes = c(diff(values), diff(t(values))) != 0
    )
  }
}

#' The `numbers` of the units that a raster shares with some others, pixel by pixel, and their
#' `cause`
#'
#' @param grain List from `grain_of()`.
#' @param others List of such lists.
#' @noRd
shared_units <- function(grain, others) {
  in_register <- function(other) {
    !is.null(other$changes) && isTRUE(
      suppressWarnings(stats::cor(grain$changes, other$changes, "na.or.complete")) > least_register
    )
  }
  squares <- function(side, cause) {
    numbers <- (row(grain$values) - 1) %/% side +
      (col(grain$values) - 1) %/% side * nrow(grain$values)
    list(numbers = replace(numbers, is.na(grain$values), NA), cause = cause)
  }
  alike <- if (!is.null(grain$changes)) Filter(in_register, others)
  if (length(alike) > 0L) {
    alike <- c(list(grain), alike)
    finest <- alike[[which.max(pooled(alike, "count"))]]
    cause <- "they are constant on the same blocks or districts"
    # Where one value is common, its blocks have merged, and the regions are no longer the units.
    if (finest$commonest < 1 / 3) {
      numbers <- if (finest$discrete) finest$regions else whole_districts(finest, alike)
      return(list(numbers = replace(numbers, is.na(grain$values), NA), cause = cause))
    }
    return(squares(ceiling(1 / mean(finest$changes, na.rm = TRUE)), cause))
  }
  step <- min(grain$step, max(pooled(others, "step"), 1))
  if (step > 1) {
    units <- squares(step, paste("they are smooth within squares of", step, "pixels a side"))
    # The other raster shows where the data were, since a choice by this one's values would bias it.
    c(units, list(bends = bends_of(others[[which.max(pooled(others, "step"))]]$values)))
  }
}

#' The regions of one raster, with one number for those that agree in all the rasters
#'
#' A district's islands are separate regions, but hold one observation between them.
#'
#' @param finest List from `grain_of()`, whose values are continuous.
#' @param grains List of such lists.
#' @noRd
whole_districts <- function(finest, grains) {
  first <- which(finest$regions == seq_along(finest$regions))
  keys <- do.call(paste, lapply(grains, function(grain) sprintf("%a", grain$values[first])))
  match(keys, keys)[match(finest$regions, first)]
}

#' How sharply a raster bends at each pixel, or 0 where it bends more at a neighbour
#'
#' An interpolated map bends most at its stations. Only there are its values those of the data:
#' between them they are mixtures, and those are the same mixtures in two maps from the same
#' stations.
#'
#' @param values Numeric matrix.
#' @noRd
bends_of <- function(values) {
  beside <- function(values, down, across) {
    moved <- function(count, by) match(seq_len(count) + by, seq_len(count))
    values[moved(nrow(values), down), moved(ncol(values), across), drop = FALSE]
  }
  sides <- Map(beside, list(values), c(-1L, 1L, 0L, 0L), c(0L, 0L, -1L, 1L))
  bends <- abs(Reduce(`+`, sides) - 4 * values)
  bends[is.na(bends)] <- 0
  around <- Map(beside, list(bends), rep(-1:1, 3L), rep(-1:1, each = 3L))
  bends * (bends >= do.call(pmax, c(around, na.rm = TRUE)))
}

#' One site for each unit: its sharpest bend if those are known, and otherwise its middle
#'
#' @param sites List of `x`, `y` and perhaps `values`.
#' @param units List from `shared_units()`.
#' @param grid The `im` on whose pixels the units lie.
#' @param scattered Flag: the sites are not those pixels, and so need not lie on a bend.
#' @noRd
one_per_unit <- function(sites, units, grid, scattered) {
  at_sites <- function(values) look_up(with_values(grid, values), sites)
  groups <- replace(at_sites(units$numbers), is.na(sites$values %||% 0), NA)
  if (is.null(units$bends) || scattered) {
    return(central_members(sites, groups))
  }
  bends <- at_sites(units$bends)
  sharpest <- order(-replace(bends, bends == 0 | is.na(groups), NA), na.last = NA)
  sort(sharpest[!duplicated(groups[sharpest])])
}

#' A unit of two or more rasters, cut down to the sites that `native_sites()` keeps
#'
#' @param unit List from `new_run_unit()`.
#' @noRd
at_native_sites <- function(unit) {
  kept <- if (!is.null(unit$rasters)) {
    native_sites(unit$layers, unit$rasters, unit$images, !is.null(unit$at))
  }
  for (i in which(lengths(kept) > 0L)) {
    unit$layers[[i]][c("x", "y", "values")] <- lapply(
      unit$layers[[i]][c("x", "y", "values")], `[`, kept[[i]]
    )
    unit$sizes[[i]] <- length(kept[[i]])
    unit["pixel"] <- list(NULL)
  }
  unit
}
