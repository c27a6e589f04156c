# Real maps, outlines and patterns, and the simulated partners that cannot be related to them.
# Each layer is a function, so that it is read only by the cells that use it.

shared_data <- "../shared/data"
tables_read <- new.env()

read_shared <- function(name) {
  if (is.null(tables_read[[name]])) {
    tables_read[[name]] <- read.csv(file.path(shared_data, name), check.names = FALSE)
  }
  tables_read[[name]]
}

# Moved to the origin and scaled so that `window` has unit area, which the partners' scales suit.
rescaled <- function(layer, window = Window(layer)) {
  factor <- 1 / sqrt(area(window))
  layer <- scalardilate(shift(layer, -c(window$xrange[[1]], window$yrange[[1]])), factor)
  unitname(layer) <- NULL
  layer
}

soil_map <- function(column) as.im(read_shared("bci_soil.csv")[c("x", "y", column)])

real_maps <- list(
  "distance to faults" = function() distmap(spatstat.data::murchison$faults),
  "distance to gold" = function() distmap(spatstat.data::murchison$gold),
  "distance to lineaments" = function() distmap(spatstat.data::copper$Lines),
  "BCI elevation" = function() spatstat.data::bei.extra$elev,
  "BCI slope" = function() spatstat.data::bei.extra$grad,
  "Kagwene elevation" = function() spatstat.data::gorillas.extra$elevation,
  "Kagwene distance to water" = function() spatstat.data::gorillas.extra$waterdist,
  "greenstone mosaic" = function() {
    as.im(spatstat.data::murchison$greenstone, Frame(spatstat.data::murchison$gold), na.replace = 0)
  },
  "heather mosaic" = function() as.im(spatstat.data::heather$coarse, na.replace = 0)
)

shared_maps <- list("BCI zinc" = function() soil_map("Zn"), "BCI pH" = function() soil_map("pH"))

with_square_holes <- function(per_side, share) {
  centres <- expand.grid(x = seq_len(per_side) - 0.5, y = seq_len(per_side) - 0.5)
  half <- sqrt(share) / 2
  centres <- centres + withr::with_seed(1, runif(2 * per_side^2, -0.9, 0.9)) * (0.5 - half)
  hole <- function(x, y) list(x = x + c(-1, -1, 1, 1) * half, y = y + c(-1, 1, 1, -1) * half)
  outer <- list(x = c(0, 1, 1, 0) * per_side, y = c(0, 0, 1, 1) * per_side)
  owin(poly = c(list(outer), Map(hole, centres$x, centres$y)), check = FALSE)
}

slanted_strip <- function(width) owin(poly = list(x = c(0, width, 1, 1 - width), y = c(0, 0, 1, 1)))

outlines <- list(
  "30% of pixels missing" = function() {
    owin(0:1, 0:1, mask = withr::with_seed(1, matrix(runif(64^2) > 0.3, 64)))
  },
  "half of it sieved" = function() {
    missing <- rep(c(0, 0.6), each = 64^2 / 2)
    owin(0:1, 0:1, mask = withr::with_seed(1, matrix(runif(64^2) > missing, 64)))
  },
  "900 holes" = function() with_square_holes(30, 0.25),
  "25 holes" = function() with_square_holes(5, 0.3),
  "64 pinholes" = function() with_square_holes(8, 0.02),
  "strip of 0.03" = function() slanted_strip(0.03),
  "strip of 0.001" = function() slanted_strip(0.001),
  transect = function() owin(c(0, 15), c(0, 1)),
  "thin ring" = function() setminus.owin(disc(1), disc(0.95)),
  heather = function() spatstat.data::heather$coarse,
  greenstone = function() spatstat.data::murchison$greenstone,
  "Gordon Square" = function() Window(spatstat.data::gordon),
  "New Brunswick" = function() Window(spatstat.data::nbfires)
)

real_patterns <- list(
  Beilschmiedia = function() spatstat.data::bei,
  maples = function() split(spatstat.data::lansing)$maple,
  "gorilla nests" = function() unmark(spatstat.data::gorillas),
  "lung cancers" = function() split(spatstat.data::chorley)$lung,
  "gold deposits" = function() spatstat.data::murchison$gold,
  "redwood seedlings" = function() spatstat.data::redwood,
  "Swedish pines" = function() spatstat.data::swedishpines
)

# Each partner takes a window and returns a simulator.

# spatstat would take longer over a window's holes than the test does. With `n`, only the first so
# many points inside are kept.
cropper <- function(window, n = NULL) {
  prepared <- randshift:::prepare_window(window)$pointer
  function(x, y) {
    inside <- which(randshift:::in_window(list(x = x, y = y), prepared))
    stopifnot(length(inside) >= max(n, 0))
    if (!is.null(n)) inside <- inside[seq_len(n)]
    ppp(x[inside], y[inside], window = window, check = FALSE)
  }
}

in_frame <- function(n, frame) {
  lapply(list(x = frame$xrange, y = frame$yrange), function(ends) runif(n, ends[[1]], ends[[2]]))
}

uniform_points <- function(n) {
  force(n)
  function(window) {
    keep <- cropper(window, n)
    draws <- 50 + 1.3 * (n + 20) * area(Frame(window)) / area(window)
    function() do.call(keep, in_frame(draws, window))
  }
}

# About `n` points.
clustered_points <- function(n, per_cluster = 10, spread = 0.03) {
  force(list(n, per_cluster, spread))
  function(window) {
    keep <- cropper(window)
    frame <- grow.rectangle(Frame(window), 4 * spread)
    count <- n / per_cluster * area(frame) / area(window)
    function() {
      parents <- in_frame(rpois(1, count), frame)
      parent <- rep(seq_along(parents$x), rpois(length(parents$x), per_cluster))
      do.call(keep, lapply(parents, function(at) rnorm(length(parent), at[parent], spread)))
    }
  }
}

smooth_field <- function(scale) {
  force(scale)
  function(window) {
    draw <- field_sampler(window, scale, min(48, 100 / sqrt(area(Frame(window)))))
    function() draw()[[1]]
  }
}

# `n` points of a log-Gaussian Cox process.
patchy_points <- function(n, scale = 0.3) {
  force(list(n, scale))
  function(window) {
    draw <- smooth_field(scale)(window)
    places <- uniform_points(6 * n)(window)
    function() {
      candidates <- places()
      candidates[rank(rexp(6 * n) / exp(draw()[candidates, drop = FALSE])) <= n]
    }
  }
}

smooth_marks <- function(n, scale) {
  force(list(n, scale))
  function(window) {
    draw <- smooth_field(scale)(window)
    places <- uniform_points(n)(window)
    function() marked_by(places(), draw())
  }
}

marked_by <- function(points, map) setmarks(points, map[points, drop = FALSE])

fixed <- function(layer) function(window) function() layer

spot_lattices <- list(
  square = function() expand.grid(x = 1:40 * 50, y = 1:40 * 50),
  hexagonal = function() {
    sites <- subset(expand.grid(column = 0:79, row = 0:39), (column + row) %% 2 == 0)
    data.frame(x = round(1000 + sites$column * 68.8), y = round(1000 + sites$row * 119.7))
  },
  turned = function() {
    sites <- with(spot_lattices$hexagonal(), complex(real = x, imaginary = y) * exp(0.4i))
    data.frame(x = round(Re(sites)), y = round(Im(sites)))
  }
)

visium_spots <- function() {
  spots <- read_shared("visium_brain.csv.gz")
  data.frame(x = spots$pxl_col, y = spots$pxl_row)[spots$in_tissue == 1, ]
}

# A table of the cells at each of the `spots`: `mean` to a spot, in patches if they have a `scale`.
cells_at_spots <- function(spots, mean, scale = NULL) {
  sites <- rescaled(ppp(spots$x, spots$y, range(spots$x), range(spots$y)))
  draw <- if (!is.null(scale)) smooth_field(scale)(Window(sites))
  function() {
    rate <- if (is.null(scale)) mean else mean * exp(draw()[sites] - 0.5)
    rows <- rep(seq_len(sites$n), rpois(sites$n, rate))
    data.frame(x = spots$x[rows], y = spots$y[rows])
  }
}

# One species of the Barro Colorado plot, drawn at random, in the `half` (0 or 1) given.
species_in_half <- function(half, fewest, most) {
  trees <- read_shared("bci_2010.csv.gz")
  trees <- trees[which(trees$gx %/% 500 == half), ]
  species <- Filter(function(one) nrow(one) >= fewest && nrow(one) <= most, split(trees, trees$sp))
  function() {
    one <- sample(species, 1)[[1]]
    ppp(one$gx %% 500, one$gy, c(0, 500), c(0, 500), check = FALSE)
  }
}

# The same for a soil map, which is also turned or mirrored at random.
soil_in_half <- function(half) {
  soil <- read_shared("bci_soil.csv")
  soil <- soil[soil$x %/% 500 == half, ]
  maps <- lapply(soil[order(soil$x, soil$y), setdiff(names(soil), c("x", "y"))], matrix, 25)
  function() {
    either_way <- function() if (runif(1) < 0.5) 1:25 else 25:1
    values <- sample(maps, 1)[[1]][either_way(), either_way()]
    im(if (runif(1) < 0.5) t(values) else values, xrange = c(0, 500), yrange = c(0, 500))
  }
}
