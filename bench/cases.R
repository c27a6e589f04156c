# Each case has `data()`, `ours(data, threads)`, and perhaps a `peer(data, nshifts)` and a `goal`.
# One with an `environment` runs with those variables, and one with a `command` runs that instead.
# Peers that would take minutes get `peer_shifts`, and their time is scaled up to 999.

library(spatstat.geom)
library(spatstat.random)
library(randshift)

forest <- owin(c(0, 1000), c(0, 500))
uniform <- function(n_x, n_y, window) {
  force(list(n_x, n_y))
  function() list(runifpoint(n_x, window), runifpoint(n_y, window))
}

coastline <- function(vertices) {
  angle <- 2 * pi * seq_len(vertices) / vertices
  waves <- c(3, 7, 19, 53, 151, 433)
  radius <- 400 * (1 + colSums(0.35 / waves * sin(outer(waves, angle) + waves)))
  owin(poly = list(x = radius * cos(angle), y = radius * sin(angle)))
}

pattern_case <- function(method, data, reach, goal = NULL, peer_shifts = 999, compare = TRUE) {
  force(list(method, reach))
  list(
    data = data, goal = goal, peer_shifts = peer_shifts,
    ours = function(data, threads) {
      rs_test(data[[1]], data[[2]], method, r = 1:50 * reach / 50, threads = threads)
    },
    peer = if (compare) function(data, nshifts) peer_patterns(data, method, reach, nshifts)
  )
}

alone <- function(method, data, reach, goal = NULL) {
  pattern_case(method, data, reach, goal, compare = FALSE)
}

field_case <- function(sites, statistic, goal) {
  force(list(sites, statistic))
  list(
    goal = goal,
    data = function() c(spatstat.data::bei.extra, list(runifpoint(sites, forest))),
    ours = function(data, threads) {
      rs_test(
        data[[1]], data[[2]], "count", at = data[[3]], statistic = statistic, threads = threads
      )
    },
    peer = function(data, nshifts) peer_fields(data, statistic, nshifts)
  )
}

raster_case <- function(statistic, side = 1000, goal = "2 s") {
  force(list(statistic, side))
  list(
    goal = goal, data = function() replicate(2, im(matrix(rnorm(side^2), side)), FALSE),
    ours = function(data, threads) {
      rs_test(data[[1]], data[[2]], statistic = statistic, threads = threads)
    }
  )
}

many_shifts_case <- function(method, nshifts) {
  force(list(method, nshifts))
  list(
    data = uniform(200, 200, square(1)),
    ours = function(data, threads) rs_test(data[[1]], data[[2]], method, nshifts, threads = threads)
  )
}

# 300 clustered species with log-series abundances and 200,000 stems.
forest_plot <- function() {
  abundances <- seq_len(200000)
  shares <- cumsum(0.999827^abundances / abundances)
  sizes <- findInterval((1:300 - 0.5) / 300 * max(shares), shares) + 1
  sizes <- pmax(round(sizes * 200000 / sum(sizes)), 1)
  do.call(rbind, lapply(seq_along(sizes), function(i) {
    parents <- runifpoint(ceiling(sizes[[i]] / runif(1, 3, 20)), forest)
    parent <- sample.int(parents$n, sizes[[i]], replace = TRUE)
    spread <- runif(1, 5, 30)
    around <- function(centres, side) rnorm(sizes[[i]], centres[parent], spread) %% side
    data.frame(sp = paste0("sp", i), gx = around(parents$x, 1000), gy = around(parents$y, 500))
  }))
}

small <- uniform(313, 230, forest)
lansing <- function() unname(split(spatstat.data::lansing)[c("hickory", "maple")])
large <- uniform(5000, 5000, forest)
huge <- uniform(5e5, 5e5, square(1000))
like_coast <- square(sqrt(area(coastline(10000))))

cases <- list(
  "K_torus, 313 + 230" = pattern_case("K_torus", small, 75, "1000 x"),
  "G_torus, 313 + 230" = pattern_case("G_torus", small, 75, "1000 x"),
  "K_torus, hickory + maple" = pattern_case("K_torus", lansing, 0.15, "300 x"),
  "G_torus, hickory + maple" = pattern_case("G_torus", lansing, 0.15, "300 x"),
  "K_torus, 5000 + 5000" = pattern_case("K_torus", large, 75, "400 x", peer_shifts = 99),
  "K_torus, 5000 + 5000, 128-bit vectors" = c(
    alone("K_torus", large, 75, "2.5 x the row above"), environment = "RANDSHIFT_NO_AVX2=1"
  ),
  "G_torus, 5000 + 5000" = pattern_case("G_torus", large, 75, "200 x"),
  "covariance, 100 sites" = field_case(100, "covariance", "300 x"),
  "covariance, 1250 sites" = field_case(1250, "covariance", "300 x"),
  "Kendall, 1250 sites" = field_case(1250, "kendall", "200 x"),
  "bei against grad" = list(
    goal = "100 x", data = function() list(spatstat.data::bei, spatstat.data::bei.extra$grad),
    ours = function(data, threads) rs_test(data[[1]], data[[2]], threads = threads),
    peer = function(data, nshifts) peer_covariate(data, nshifts)
  ),
  "covariance, 1000 x 1000 pixels" = raster_case("covariance"),
  "covariance, 3162 x 3162 pixels" = raster_case("covariance", 3162, "12 x the row above, 1.5 GB"),
  "Pearson, 1000 x 1000 pixels" = raster_case("pearson"),
  "viladomat, 3000 sites" = list(
    goal = "1.5 s", data = function() c(spatstat.data::bei.extra, list(runifpoint(3000, forest))),
    ours = function(data, threads) {
      rs_test(data[[1]], data[[2]], "viladomat", at = data[[3]], threads = threads)
    }
  ),
  "K_ker, 200 + 200, 9999 shifts" = many_shifts_case("K_ker", 9999),
  "K_ker, 200 + 200, 99,999 shifts" = many_shifts_case("K_ker", 99999),
  "urkiola, defaults" = list(
    goal = "0.5 s", data = function() spatstat.data::urkiola,
    ours = function(data, threads) rs_test(data, threads = threads)
  ),
  "K_var, 150 + 150" = alone("K_var", uniform(150, 150, square(1)), 0.15, "1 s"),
  "K_torus, square, 313 + 230" = alone("K_torus", uniform(313, 230, like_coast), 100),
  "K_count, 10,000 vertices, 313 + 230" =
    alone("K_count", uniform(313, 230, coastline(10000)), 100, "3 x the row above"),
  "K_torus, square, 2000 + 2000" = alone("K_torus", uniform(2000, 2000, like_coast), 100),
  "K_count, 10,000 vertices, 2000 + 2000" =
    alone("K_count", uniform(2000, 2000, coastline(10000)), 100, "3 x the row above"),
  "K_torus, 500,000 + 500,000" = alone("K_torus", huge, 50, "30 s, 2 GB"),
  "K_count, 500,000 + 500,000" = alone("K_count", huge, 50, "3 s, 2 GB"),
  "G_torus, 500,000 + 500,000" = alone("G_torus", huge, 50, "30 s, 1 GB"),
  "rs_calibrate, 500 + 500 clustered, 500 runs" = list(
    goal = "60 s", data = function() replicate(2, rThomas(50, 0.03, 10), FALSE),
    ours = function(data, threads) rs_calibrate(data[[1]], data[[2]], threads = threads)
  ),
  "rs_habitat, 300 species, 1250 quadrats" = list(
    goal = "2 s",
    data = function() {
      map <- expand.grid(gx = 0:49 * 20, gy = 0:24 * 20)
      map$habitats <- cut(spatstat.data::bei.extra$elev[list(x = map$gx, y = map$gy)], 7)
      list(forest_plot(), map)
    },
    ours = function(data, threads) rs_habitat(data[[1]], data[[2]], threads = threads)
  ),
  "rs_pairs, 300 species, 200,000 stems" = list(
    goal = "60 s, 2 GB", data = forest_plot, threads = 2,
    ours = function(data, threads) {
      rs_pairs(data, method = "K_count", r = 1:50 * 0.6, window = forest, threads = threads)
    }
  )
)

source("bench/backgrounds.R")
source("bench/regress.R")
source("bench/imaging.R")
source("bench/values.R")
cases <- c(
  cases, background_cases, if (dir.exists("../shared/data")) c(real_background_cases, spleen_cases),
  regression_cases, value_cases
)

for (n in 10^(3:6)) {
  for (method in c("K_torus", "G_torus")) {
    name <- paste0(
      "growth: ", method, ", ", format(n, big.mark = ",", scientific = FALSE), " in all"
    )
    cases[[name]] <- c(alone(method, uniform(n / 2, n / 2, square(1000)), 50), threads = 2)
  }
}
