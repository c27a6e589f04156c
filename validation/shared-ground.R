# Pairs that share a trend or a habitat. Each function returns a simulator of rs_test()'s
# arguments. The two patterns are unrelated unless `related`, the share of the second's points that
# lie near one of the first's, is above zero.

# Relative densities in the unit square, of at most 1.
trends <- list(
  flat = function(x, y) 1 + 0 * x,
  bump = function(x, y) 0.1 + 0.9 * exp(-((x - 0.45)^2 + (y - 0.55)^2) / (2 * 0.2^2)),
  gradient = function(x, y) exp(3 * (x - 1)),
  waves = function(x, y) 0.55 + 0.45 * sin(3 * pi * (0.8 * x + 0.6 * y)),
  ridges = function(x, y) exp(sin(3 * pi * (0.6 * x - 0.8 * y)) - 1),
  step = function(x, y) ifelse(x + 0.3 * y > 0.6, 1, 0.25)
)

# About `n` points of each kind, thinned to the `density`. Clusters have about ten points, or a
# two-hundredth of a large pattern.
thinned_pair <- function(n, clustered, density, window, related = 0) {
  probes <- withr::with_seed(1, uniform_points(5000)(window)())
  before <- round(n / mean(density(probes$x, probes$y)))
  side <- sqrt(area(window))
  draw <- if (clustered) {
    clustered_points(before, max(10, n / 200), 0.02 * side)(window)
  } else {
    uniform_points(before)(window)
  }
  keep <- cropper(window)
  function() {
    pair <- list(draw(), draw())
    if (related > 0) {
      moved <- which(runif(pair[[2]]$n) < related)
      near <- sample.int(pair[[1]]$n, length(moved), replace = TRUE)
      along <- function(axis) {
        replace(pair[[2]][[axis]], moved, rnorm(length(near), pair[[1]][[axis]][near], 0.01 * side))
      }
      pair[[2]] <- keep(along("x"), along("y"))
    }
    lapply(pair, function(points) {
      kept <- runif(points$n) < density(points$x, points$y)
      ppp(points$x[kept], points$y[kept], window = window, check = FALSE)
    })
  }
}

density_of <- function(map) {
  map <- map / max(map)
  function(x, y) randshift:::look_up(map, list(x = x, y = y))
}

bci_habitats <- function() {
  table <- read_shared("bci_habitat.csv")
  table <- table[order(table$x, table$y), ]
  im(`dim<-`(factor(table$habitat), c(25, 50)), xrange = c(0, 1000), yrange = c(0, 500))
}

bci_grounds <- list(
  habitats = function() {
    habitats <- bci_habitats()
    liking <- c(0.5, 1, 2, 4, 3, 0.2, 0.3)
    density <- im(matrix(liking[habitats$v], 25), habitats$xcol, habitats$yrow)
    list(maps = list(habitat = habitats), density = density)
  },
  soils = function() {
    maps <- lapply(setNames(nm = c("Al", "P", "N", "pH")), soil_map)
    z <- lapply(maps, function(map) (map - mean(map)) / sd(map$v))
    list(maps = maps, density = exp(0.5 * z$P - 0.4 * z$Al - 0.25 * z$pH^2))
  }
)
