# Values at sites and on polygons, resampled rasters, and points against the ranks of a map.

# `prepare()` returns a simulator, and `tests` is a named list of functions of its data.
value_cell <- function(model, window, prepare, tests, null = TRUE, runs = 300) {
  force(list(prepare, tests))
  study <- if (null) "battery values" else "values power"
  counts <- c(runs, "^(shuffled|Dutilleul)" = 100)
  cell(study, model, window = window, runs = counts, rates = names(tests), function() {
    simulate <- prepare()
    function(wanted) test_all(simulate(), tests, wanted %||% names(tests))
  })
}

# A function of a list of rs_test()'s arguments that gives its p-value, with `...` added.
tested_with <- function(..., nshifts = battery_shifts) {
  force(list(..., nshifts))
  function(data) try_test(c(data, list(..., nshifts = nshifts)))$p.value
}

# The p-value of the correlation of `a` and `b` among shuffles.
shuffled_correlation <- function(a, b) {
  sums <- c(sum(a * b), replicate(battery_shifts, sum(a * sample(b))))
  rank_p(sums)
}

# A simulator of Gaussian values at `sites`, whose exponential correlation has this `scale` as a
# share of their extent. The smooth kind has a Matern correlation of order 3/2.
values_at <- function(sites, scale, smooth = FALSE) {
  apart <- pairdist(sites$x, sites$y)
  apart <- apart / max(apart) / scale
  root <- t(chol((1 + smooth * apart) * exp(-apart) + diag(1e-8, nrow(apart))))
  function() drop(root %*% rnorm(nrow(root)))
}

counties <- function() {
  sf::st_transform(sf::st_read(system.file("shape/nc.shp", package = "sf"), quiet = TRUE), 32119)
}

# Each gives the `data` for rs_test(), the `sites`, and a `real` variable and the `sizes` of the
# sites.
site_sets <- list(
  "North Carolina" = function() {
    nc <- counties()
    at <- sf::st_coordinates(sf::st_centroid(sf::st_geometry(nc)))
    list(
      data = nc[0], sites = list(x = at[, 1], y = at[, 2]), real = nc$NWBIR74 / nc$BIR74,
      sizes = nc$BIR74
    )
  },
  meuse = function() {
    meuse <- get(utils::data("meuse", package = "sp", envir = environment()))
    list(data = meuse[c("x", "y")], sites = meuse[c("x", "y")], real = meuse$zinc)
  }
)

# Each takes a set of sites and returns a simulator of two variables. The second holds this share of
# the first.
site_models <- function(share = 0) {
  gaussian <- function(scale, smooth = FALSE, change = function(values, set) values) {
    function(set) {
      draw <- values_at(set$sites, scale, smooth)
      function() {
        first <- draw()
        lapply(list(first, share * first + sqrt(1 - share^2) * draw()), change, set)
      }
    }
  }
  as_rate <- function(values, set) {
    rpois(length(values), set$sizes * 0.002 * exp(0.4 * values)) / set$sizes
  }
  list(
    noise = gaussian(1e-4), "patchy values" = gaussian(0.1), "smooth values" = gaussian(0.15, TRUE),
    "Poisson rates on the births" = gaussian(0.1, change = as_rate),
    "a real variable and smooth values" = function(set) {
      draw <- values_at(set$sites, 0.15, TRUE)
      function() list(set$real, draw())
    }
  )
}

site_cell <- function(name, model, share = 0) {
  force(list(name, model, share))
  prepare <- function() {
    set <- site_sets[[name]]()
    draw <- site_models(share)[[model]](set)
    sites <- ppp(set$sites$x, set$sites$y, range(set$sites$x), range(set$sites$y))
    function() c(setNames(draw(), c("a", "b")), list(table = set$data, sites = sites))
  }
  tests <- list(
    auto = function(data) {
      data$table[["a"]] <- data$a
      data$table[["b"]] <- data$b
      tested_with(mark = c("a", "b"))(list(data$table))
    },
    Dutilleul = function(data) dutilleul_test(data$a, data$b, data$sites),
    shuffled = function(data) shuffled_correlation(data$a, data$b)
  )
  label <- paste0(model, if (share > 0) paste(", correlated by", share))
  value_cell(label, name, prepare, tests, share == 0)
}

site_cells <- function() {
  models <- names(site_models())
  c(
    lapply(models, site_cell, name = "North Carolina"),
    lapply(models[-4], site_cell, name = "meuse"),
    Map(site_cell, "North Carolina", models[1:4], c(0.3, 0.3, 0.3, 0.6)),
    Map(site_cell, "meuse", models[1:3], 0.25)
  )
}

# Each returns the `units` on which values are drawn, and a function that will `paint` them on a
# raster.
resamplers <- local({
  on_grid <- function(coarse, weights) {
    function() {
      along <- weights(seq_len(coarse), (1:48 - 0.5) / 48 * coarse + 0.5)
      list(
        units = expand.grid(y = seq_len(coarse), x = seq_len(coarse)),
        paint = function(values) {
          im(along %*% matrix(values, coarse) %*% t(along), xrange = 0:1, yrange = 0:1)
        }
      )
    }
  }
  nearest <- function(knots, at) outer(round(at), knots, `==`) + 0
  linear <- function(knots, at) pmax(1 - abs(outer(pmin(pmax(at, 1), max(knots)), knots, `-`)), 0)
  from_stations <- function(weights) {
    function() {
      stations <- runifpoint(100)
      centres <- expand.grid(y = (1:48 - 0.5) / 48, x = (1:48 - 0.5) / 48)
      along <- weights(crossdist(centres$x, centres$y, stations$x, stations$y), pairdist(stations))
      list(
        units = stations,
        paint = function(values) im(matrix(along %*% values, 48), xrange = 0:1, yrange = 0:1)
      )
    }
  }
  list(
    "blocks of 4 pixels" = on_grid(12, nearest), "blocks of 1.5 pixels" = on_grid(32, nearest),
    "bilinear, 4 pixels to a cell" = on_grid(12, linear),
    "kriged from the same stations" = from_stations(function(to, between) {
      exp(-to / 0.2) %*% solve(exp(-between / 0.2))
    }),
    "inverse distances from the same stations" = from_stations(function(to, between) {
      to^-2 / rowSums(to^-2)
    }),
    "counties" = function() {
      nc <- terra::vect(counties())
      nc$id <- 1:100
      ids <- as.im(
        terra::as.data.frame(terra::rasterize(nc, terra::rast(nc, res = 8000), "id"), xy = TRUE)
      )
      at <- terra::crds(terra::centroids(nc))
      list(
        units = list(x = at[, 1], y = at[, 2]),
        paint = function(values) randshift:::with_values(ids, values[ids$v])
      )
    }
  )
})

# The values of the units have a correlation of this `scale`, and are then `change`d.
raster_cell <- function(name, scale, share = 0, change = NULL, rates = c("auto", "whitened")) {
  force(list(name, scale, share, change))
  prepare <- function() {
    resampler <- resamplers[[name]]()
    draw <- values_at(resampler$units, scale)
    function() {
      first <- draw()
      values <- list(first, share * first + sqrt(1 - share^2) * draw())
      maps <- lapply(lapply(values, change[[1]] %||% identity), resampler$paint)
      if (is.integer(maps[[1]]$v)) lapply(maps, function(map) eval.im(factor(map))) else maps
    }
  }
  tests <- list(whitened = tested_with(method = "whitened"), auto = tested_with())
  tests$rs_regress <- function(data) {
    maps <- setNames(data, c("a", "b"))
    silently(rs_regress(a ~ b, fields = maps, nshifts = battery_shifts))$tests$p.value
  }
  model <- paste(
    c(
      if (scale < 0.01) "noise" else "patchy values", names(change),
      if (share > 0) paste("correlated by", share)
    ),
    collapse = ", "
  )
  slow <- identical(rates, "rs_regress")
  value_cell(paste0(model, if (slow) "; regression"), name, prepare, tests[rates], share == 0)
}

raster_cells <- function() {
  names <- names(resamplers)
  presences <- list("as 0 and 1" = function(values) 0 + (values > 0.5))
  classes <- list("as four classes" = function(values) findInterval(values, qnorm(1:3 / 4)))
  c(
    Map(raster_cell, names, c(0.1, 1e-4, 0.1, 0.1, 0.1, 1e-4)),
    Map(raster_cell, names[-2], c(0.1, 0.1, 0.1, 0.1, 1e-4), rates = "rs_regress"),
    Map(raster_cell, names[c(1, 3:5)], 1e-4, rates = "auto"),
    list(
      raster_cell("counties", 1e-4, change = presences),
      raster_cell("counties", 1e-4, change = classes, rates = "auto"),
      raster_cell("counties", 0.1, 0.6, change = classes, rates = "auto")
    ),
    Map(raster_cell, names[-2], 0.1, 0.3)
  )
}

standard_map <- function(name) {
  map <- real_maps[[name]]()
  (map - mean(map)) / sd(map$v, na.rm = TRUE)
}

# About `count` points whose density is in proportion to exp(`log_density`), an image.
points_on <- function(log_density, count) {
  cox_points(log_density + log(count / integral(exp(log_density))), Frame(log_density))
}

# `shape` gives the logarithm of the density from the standardised map.
niche_cell <- function(model, name, shape, count = 300, runs = 300) {
  force(list(name, shape, count))
  prepare <- function() {
    map <- standard_map(name)
    density <- randshift:::with_values(map, shape(map$v))
    function() list(points_on(density, count), map)
  }
  # The default shares the level between two tests, which 199 shifts would round down.
  tests <- list(
    auto = tested_with(nshifts = 999), mean = tested_with(statistic = "mean", nshifts = 999)
  )
  value_cell(model, name, prepare, tests, FALSE, runs)
}

# The records of a group follow the effort, which follows the slope. The species follows that, its
# own patches, and the slope once more by `liking`.
effort_cell <- function(model, patches = 0, liking = 0) {
  force(list(patches, liking))
  prepare <- function() {
    slope <- standard_map("BCI slope")
    draw <- exponential_fields(c(slope$xrange, slope$yrange), c(25, 50), 100)
    centres <- randshift:::pixel_centres(slope)
    function() {
      own <- if (patches > 0) patches * randshift:::look_up(draw()[[1]], centres) else 0
      density <- function(values) randshift:::with_values(slope, values)
      species <- points_on(density((0.7 + liking) * slope$v + own), 120)
      list(
        species, slope,
        among = superimpose(species, points_on(density(0.7 * slope$v), 1500), check = FALSE)
      )
    }
  }
  tests <- list(auto = tested_with(), shuffled = function(data) {
    shuffled_correlation(data[[2]][data$among], seq_len(data$among$n) <= data[[1]]$n)
  })
  value_cell(model, "BCI slope", prepare, tests, liking == 0)
}

map_rank_cells <- function() {
  slope <- function(name, size) {
    niche_cell(
      paste0("300 points with intensity exp(", size, " Z)"), name, function(z) size * z, runs = 1000
    )
  }
  list(
    niche_cell(
      "300 points within 0.2 standard deviations of the mean", "BCI elevation",
      function(z) -30 * (abs(z) > 0.2)
    ),
    niche_cell("300 points with intensity exp(-Z^2 / 2)", "BCI elevation", function(z) -z^2 / 2),
    slope("BCI elevation", 0.3), slope("BCI slope", 0.15), slope("distance to faults", 0.2),
    effort_cell("a species that follows only the effort"),
    effort_cell("a patchy species that follows only the effort", patches = 1),
    effort_cell("a species that also follows the map", liking = 0.25)
  )
}

value_cells <- function(has_shared) {
  unname(
    c(site_cells(), raster_cells(), map_rank_cells(), mark_cells(), if (has_shared) gene_cells())
  )
}
