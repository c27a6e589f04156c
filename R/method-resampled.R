# Rasters that are finer than the data behind them. Where two have their jumps in the same places,
# those coincide only in the unshifted data. Its statistic then varies more than the shifted ones,
# which gives false alarms. So the rasters are compared at one site for each unit of the data.
# The same holds for the bends of maps that were interpolated from the same stations.

# A smooth raster is not cut into fewer squares than this.
fewest_thinned <- 50

# The shares of a raster's regions of one value that must hold several pixels, for it to lie on
# blocks. Neighbours tie by chance if the values are few, and hardly ever otherwise.
block_shares <- c(continuous = 0.1, discrete = 0.5)

# Two rasters lie on the same blocks if their changes between neighbours correlate by this much.
least_register <- 0.1

# Two smooth rasters have the same stations if this share of their bending is at the same pixels.
least_shared_bends <- 0.25

#' For each fixed image, which of its sites to keep; NULL where all can stay
#'
#' @param sites List of the images' sites, each with `x` and `y`.
#' @param fixed,moving Lists of `im`: those that stay, and those that are shifted against them.
#' @param scattered Flag: the sites are the user's own, and not the pixels.
#' @param whitened Flag: the values will be whitened, which leaves nothing of a smooth raster but
#'   its bends, whatever their cause.
#' @noRd
native_sites <- function(sites, fixed, moving, scattered = FALSE, whitened = TRUE) {
  grid <- fixed[[1L]]
  grains <- if (is.null(lattice_of(grid))) lapply(fixed, grain_of, grid)
  if (!any(vapply(grains, function(grain) grain$step > 1 || !is.null(grain$regions), NA))) {
    return(vector("list", length(fixed)))
  }
  others <- if (identical(fixed, moving)) grains else lapply(moving, grain_of, grid)
  Map(function(own, grain) {
    partners <- Filter(function(other) !identical(other, grain), others)
    units <- shared_blocks(grain, partners) %||% shared_stations(grain, partners, whitened)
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
  values <- if (same) image$v else look_up(image, pixel_centres(grid))
  # A large raster of numbers is not copied.
  if (!same || !is.double(values)) values <- matrix(as.double(values), grid$dim[[1L]])
  longest <- sqrt(sum(!is.na(values)) / fewest_thinned)
  spec <- list(values = values, ny = nrow(values), longest = longest)
  c(list(values = values, step = native("rough_step", spec)$step), blocks_of(spec))
}

# The `regions` of one value, their `count`, the share of the `commonest` value, and the `changes`
# between neighbours. NULL if the values do not lie on blocks.
blocks_of <- function(spec) {
  values <- spec$values
  regions <- native("regions", spec)$region
  if (length(regions) == 0L) {
    return(NULL)
  }
  first <- which(regions == seq_along(regions) & !is.na(values))
  sizes <- tabulate(regions, length(regions))[first]
  if (length(first) < 2L) {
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

#' The `numbers` of the blocks that a raster shares with some others, pixel by pixel, and their
#' `cause`; or NULL
#'
#' @param grain List from `grain_of()`.
#' @param others List of such lists.
#' @noRd
shared_blocks <- function(grain, others) {
  in_register <- function(other) {
    !is.null(other$changes) && isTRUE(
      suppressWarnings(stats::cor(grain$changes, other$changes, "na.or.complete")) > least_register
    )
  }
  alike <- if (!is.null(grain$changes)) Filter(in_register, others)
  if (length(alike) == 0L) {
    return(NULL)
  }
  alike <- c(list(grain), alike)
  finest <- alike[[which.max(pooled(alike, "count"))]]
  cause <- "they are constant on the same blocks or districts"
  if (!finest$discrete && finest$commonest < 1 / 3) {
    numbers <- replace(whole_districts(finest, alike), is.na(grain$values), NA)
    return(list(numbers = numbers, cause = cause))
  }
  # Where values repeat, blocks have merged and a district's islands cannot be told from other
  # districts. So the sites are spaced by the mean distance between the fixed raster's changes.
  list(
    numbers = squares_of(grain$values, ceiling(1 / mean(grain$changes, na.rm = TRUE))),
    regions = if (grain$commonest < 1 / 3) grain$regions, cause = cause
  )
}

#' The same for smooth rasters, whose units are squares, with the `bends` of the smoothest other
#'
#' @param grain,others As for `shared_blocks()`.
#' @param whitened As for `native_sites()`.
#' @noRd
shared_stations <- function(grain, others, whitened) {
  step <- min(grain$step, max(pooled(others, "step"), 1))
  if (step == 1) {
    return(NULL)
  }
  other <- others[[which.max(pooled(others, "step"))]]
  if (whitened || bend_together(grain$values, other$values)) {
    # The other raster shows where the data were, since a choice by this one's values would bias it.
    list(
      numbers = squares_of(grain$values, step),
      cause = paste("they are smooth within squares of", step, "pixels a side"),
      bends = bends_of(other$values)
    )
  }
}

squares_of <- function(values, side) {
  numbers <- (row(values) - 1) %/% side + (col(values) - 1) %/% side * nrow(values)
  replace(numbers, is.na(values), NA)
}

#' Whether two rasters bend at the same pixels, beyond what a linear relation between them gives
#'
#' @param first,second Numeric matrices of the same size.
#' @noRd
bend_together <- function(first, second) {
  known <- !is.na(first + second)
  slope <- stats::cov(first[known], second[known]) / stats::var(first[known])
  left <- bends_of(second - slope * first)
  isTRUE(sum(left[bends_of(first) > 0]) / sum(left) > least_shared_bends)
}

#' Those of some `maps` that were interpolated from the same stations as an `image`
#'
#' @param maps Named list of `im`.
#' @param image An `im`.
#' @noRd
from_same_stations <- function(maps, image) {
  own <- grain_of(image, image)
  Filter(function(map) !is.null(shared_stations(own, list(grain_of(map, image)), FALSE)), maps)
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

#' How sharply a raster bends at each pixel, or 0 where it bends little, or more at a neighbour
#'
#' An interpolated map bends most at its stations. Only there are its values those of the data:
#' between them they are mixtures, and those are the same mixtures in two maps from the same
#' stations.
#'
#' @param values Numeric matrix.
#' @noRd
bends_of <- function(values) {
  structure(native("bends", list(values = values, ny = nrow(values)))$bends, dim = dim(values))
}

#' One site for each unit: its sharpest bend if those are known, and otherwise its middle. No two
#' lie in one of the `regions`, if there are such.
#'
#' @param sites List of `x`, `y` and perhaps `values`.
#' @param units List from `shared_blocks()` or `shared_stations()`.
#' @param grid The `im` on whose pixels the units lie.
#' @param scattered Flag: the sites are not those pixels, and so need not lie on a bend.
#' @noRd
one_per_unit <- function(sites, units, grid, scattered) {
  at_sites <- function(values) look_up(with_values(grid, values), sites)
  groups <- replace(at_sites(units$numbers), is.na(sites$values %||% 0), NA)
  if (is.null(units$bends) || scattered) {
    kept <- central_members(sites, groups)
    return(if (is.null(units$regions)) kept else kept[!duplicated(at_sites(units$regions)[kept])])
  }
  bends <- at_sites(units$bends)
  sharpest <- order(-replace(bends, bends == 0 | is.na(groups), NA), na.last = NA)
  sort(sharpest[!duplicated(groups[sharpest])])
}

#' A unit of two or more rasters, cut down to the sites that `native_sites()` keeps
#'
#' The published methods keep all their sites.
#'
#' @param unit List from `new_run_unit()`.
#' @param recipe List from `plan_recipe()`.
#' @noRd
at_native_sites <- function(unit, recipe) {
  own <- recipe$edge == "count" && !identical(recipe$correction, "published")
  kept <- if (own && !is.null(unit$rasters)) {
    native_sites(unit$layers, unit$rasters, unit$images, !is.null(unit$at), whitened = FALSE)
  }
  for (i in which(lengths(kept) > 0L)) {
    unit$layers[[i]] <- some_sites(unit$layers[[i]], kept[[i]])
    unit$sizes[[i]] <- length(kept[[i]])
    unit["pixel"] <- list(NULL)
  }
  unit
}

#' The sites that are `kept`. If they hold classes, those that are left are numbered anew.
#'
#' @param sites List of `x`, `y` and `values`.
#' @param kept Integer vector.
#' @noRd
some_sites <- function(sites, kept) {
  sites[c("x", "y", "values")] <- lapply(sites[c("x", "y", "values")], `[`, kept)
  if (is.null(classes_of(sites))) {
    return(sites)
  }
  left <- sort(unique(sites$values))
  sites$values <- match(sites$values, left) - 1
  structure(sites, classes = classes_of(sites)[left + 1])
}
