# The model of a point pattern's log intensity. It is evaluated at the pixels of the finest map,
# and compared with the counts in blocks of them: in single pixels, nearly all empty, a filter of a
# few neighbours would see nothing of the clusters.

points_per_block <- 2
# Fewer would leave too few distinct shifts, and blur the maps.
fewest_blocks <- 1000

#' The pixels on which patterns are modelled
#'
#' @param inputs List from `read_variables()`.
#' @return A list of their `image`, the `pixels` that have every variable, the model `frame` and the
#'   `table` of variables there, the `pattern` in the window, and the `pixel` of each of its points.
#' @noRd
read_ground <- function(inputs) {
  family <- inputs$family
  pattern <- inputs$pattern
  maps <- inputs$maps
  if (!is.null(family) && !(is_count(family) && family$link == "log")) {
    abort("argument", "`family` must be poisson() for a point pattern. Remove it.")
  }
  if (length(maps) == 0L) {
    abort("input", "`formula` has no map for the points to follow. Give its variables as `fields`.")
  }
  window <- prepare_window(free_window(inputs$window, list(pattern), maps = inputs$layers))
  check_maps_cover(maps, window)
  pattern <- crop_to_window(pattern, window$pointer)
  image <- finest_map(maps)
  image <- blank_image(if (is_warped(image)) image else upright_image(image))
  image$units <- window$owin$units
  pixels <- pixels_of_pattern(image, pattern, window)
  table <- variables_at(pixels, maps)
  frame <- complete_frame(stats::delete.response(inputs$terms), table)
  pixels <- lapply(pixels, `[`, attr(frame, "known"))
  warn_about_missing(length(pattern$x) - sum(pixels$count), "point", frame)
  numbered <- with_values(image, at_pixels(image, pixels, seq_along(pixels$x), NA))
  list(
    image = image, pixels = pixels, frame = frame, table = table[attr(frame, "known"), ],
    pattern = pattern, pixel = look_up(numbered, pattern), maps = maps,
    fine = fine_parts(frame, maps), formula = inputs$formula, window = window$owin,
    reference = inputs$reference
  )
}

#' The model of one pattern
#'
#' @param ground List from `read_ground()`.
#' @param pixel Numeric vector: the pixel of each of its points, or NA.
#' @noRd
points_model <- function(ground, pixel) {
  pixels <- ground$pixels
  counts <- tabulate(pixel, length(pixels$x))
  points <- sum(counts)
  bounds <- -(counts == 0L)
  frame <- with_usable_references(ground$frame, bounds)
  design <- checked_design(frame)
  if (points < ncol(design) + fewest_to_whiten) {
    abort(
      "sparse", "`", ground$pattern$arg, "` has ", counted(points, "point"), ", too few for ",
      counted(ncol(design), "coefficient"), ". Use fewer terms, or rs_test() for one map."
    )
  }
  blocks <- pixel_blocks(ground$image, pixels, max(points / points_per_block, fewest_blocks))
  check_enough_sites(length(blocks$sites$x), ncol(design))
  blocks$image$units <- ground$image$units
  window <- spatstat.geom::Frame(blocks$image)
  predictor <- new_predictor(frame, design, ground$table, ground$maps, ground$reference)
  model <- c(
    list(
      sites = blocks$sites, rows = pixels[c("x", "y")], window = prepare_window(window),
      family = stats::poisson(), formula = ground$formula, points = points, linear = FALSE,
      counts = counts, block = blocks$pixels, observed = c(block_sums(counts, blocks$pixels)),
      weights = 1, offset = log(pixels$area) + (stats::model.offset(frame) %||% 0),
      carrier = blocks[c("image", "sites")], predictor = c(predictor, list(window = ground$window))
    ),
    describe_terms(frame, design, names(ground$maps), bounds, counts)
  )
  with_fine_parts(model, ground$fine)
}

# The centres of the pixels that reach into the window, with their `area` in it and their `count`.
pixels_of_pattern <- function(image, pattern, window) {
  pixels <- pixels_around(image, window$owin)
  probes <- 2 * min(max(round(sqrt(5e4 / length(pixels$x))), 1), 8)
  offsets <- (seq_len(probes) - 0.5) / probes - 0.5
  sides <- pixel_sides(image, pixels)
  inside <- 0
  for (across in offsets) {
    up <- rep(offsets, each = length(pixels$x))
    places <- Map(function(centre, a, b) centre + across * a + up * b, pixels, sides$a, sides$b)
    inside <- inside + rowSums(matrix(in_window(places, window$pointer), ncol = probes))
  }
  image$v[] <- at_pixels(image, pixels, seq_along(pixels$x), NA)
  pixels$count <- tabulate(look_up(image, pattern), length(pixels$x))
  pixels$area <- pmax(inside, pixels$count > 0L) / probes^2 * sides$area
  lapply(pixels, `[`, pixels$area > 0)
}

#' About `wanted` blocks of pixels
#'
#' @param image An `im`.
#' @param pixels List of the `x` and `y` of some of its pixels, in the image's order.
#' @param wanted Number.
#' @return Their `image`, their centres as `sites`, and a matrix with the numbers of each one's
#'   `pixels` in a column. It is filled up with the number after the last.
#' @noRd
pixel_blocks <- function(image, pixels, wanted) {
  side <- max(round(sqrt(length(pixels$x) / wanted)), 1)
  step <- c(image$xstep, image$ystep)
  corner <- c(min(pixels$x), min(pixels$y)) - step / 2
  column <- (pixels$x - corner[[1L]]) %/% (side * step[[1L]])
  row <- (pixels$y - corner[[2L]]) %/% (side * step[[2L]])
  dim <- c(max(row), max(column)) + 1
  frame <- rep(corner, each = 2L) + c(0, dim[[2L]], 0, dim[[1L]]) * rep(side * step, each = 2L)
  blocks <- new_image(numeric(prod(dim)), dim, frame)
  block <- column * dim[[1L]] + row + 1
  used <- sort(unique(block))
  sorted <- order(block)
  sizes <- tabulate(block)[used]
  members <- matrix(length(block) + 1L, max(sizes), length(used))
  members[cbind(sequence(sizes), rep(seq_along(used), sizes))] <- sorted
  list(image = blocks, sites = lapply(pixel_centres(blocks), `[`, used), pixels = members)
}

#' The sums of each block, as a matrix
#'
#' @param values Numeric vector or matrix, with a row for each pixel.
#' @param members Integer matrix: the `pixels` of `pixel_blocks()`.
#' @noRd
block_sums <- function(values, members) {
  values <- rbind(as.matrix(values), 0)[members, ]
  matrix(.colSums(values, nrow(members), length(values) / nrow(members)), ncol(members))
}
