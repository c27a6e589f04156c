# The default test of two variables: regions, totals, two scales and its tail, and its power beside
# other tests.

# The bivariate Moran test of Hawinkel's sbivar package, in our own code. Each of three Gaussian
# kernels gives a normal score, under fitted variograms, and Cauchy's rule combines them.
moran_test <- function(first, second) {
  sets <- list(first, second)
  side <- max(diff(range(first$x, second$x)), diff(range(first$y, second$y)))
  values <- lapply(sets, function(set) drop(scale(set$value)))
  fitted <- Map(function(set, own) fitted_correlations(own, set[c("x", "y")] / side), sets, values)
  between <- crossdist(first$x, first$y, second$x, second$y) / side
  p <- vapply(c(5e-6, 2e-4, 2e-2), function(width) {
    weights <- exp(-between^2 / width)
    weights <- weights / max(weights) * (weights > 1e-12 * max(weights))
    variance <- sum((fitted[[1]] %*% weights) * (weights %*% fitted[[2]]))
    2 * pnorm(-abs(values[[1]] %*% weights %*% values[[2]]) / sqrt(variance))
  }, 0)
  pcauchy(mean(tan((0.5 - p) * pi), na.rm = TRUE), lower.tail = FALSE)
}

# The correlations between some `sites` under the exponential or linear variogram that fits best.
fitted_correlations <- function(values, sites) {
  reach <- sqrt(2) / 3
  sample <- gstat::variogram(
    values ~ 1, ~ x + y, cbind(sites, values), cutoff = reach, width = reach / 15
  )
  fits <- lapply(c("Exp", "Lin"), function(shape) {
    try(suppressWarnings(gstat::fit.variogram(sample, gstat::vgm(shape, nugget = NA))), TRUE)
  })
  fits <- Filter(is.data.frame, fits)
  best <- fits[[which.min(vapply(fits, attr, 0, "SSErr"))]]
  if (best$range[[2]] <= 0) {
    return(diag(length(values)))
  }
  apart <- pairdist(sites$x, sites$y) / best$range[[2]]
  shape <- if (best$model[[2]] == "Exp") exp(-apart) else pmax(1 - apart, 0)
  replace(best$psill[[2]] / sum(best$psill) * shape, apart == 0, 1)
}

unit_grid <- function(side = 20) expand.grid(x = 1:side - 1, y = 1:side - 1) / (side - 1)

# A simulator of Gaussian values at `sites`, whose `covariance` is a function of the distance.
gaussian_at <- function(sites, covariance) {
  root <- t(chol(covariance(pairdist(sites$x, sites$y)) + diag(1e-7, length(sites$x))))
  function() drop(root %*% rnorm(nrow(root)))
}

# Sites about their centre, in a unit in which they spread as those of the unit square do.
in_unit_spread <- function(sites) {
  spread <- sqrt(6 * (var(sites$x) + var(sites$y)))
  data.frame(x = sites$x - mean(sites$x), y = sites$y - mean(sites$y)) / spread
}

# Six Gaussian bumps at random places, as a function of sites.
random_zones <- function() {
  centres <- replicate(2, runif(6, -0.05, 1.05), FALSE)
  heights <- runif(6, 0.75, 1)
  function(sites) {
    drop(exp(-crossdist(sites$x, sites$y, centres[[1]], centres[[2]])^2 / 0.05) %*% heights)
  }
}

# Each takes two sets of sites, and returns a simulator of a variable at each. The second flag says
# whether they share their signal.
scale_models <- local({
  under_noise <- function(signal, heights = function() 1) {
    function(sets, shared) {
      function() {
        signals <- if (shared) rep(list(signal()), 2) else list(signal(), signal())
        Map(function(sites, own) rnorm(nrow(sites)) + heights() * own(sites), sets, signals)
      }
    }
  }
  plus_own <- function(common, own) {
    function(sets, shared) {
      draw <- lapply(list(common, own), gaussian_at, sites = sets[[1]])
      function() {
        first <- draw[[1]]()
        list(first + draw[[2]](), (if (shared) first else draw[[1]]()) + draw[[2]]())
      }
    }
  }
  varied <- function() runif(1, 0.75, 1)
  bell <- function(apart, range) exp(-(apart / range)^2)
  list(
    zones = under_noise(random_zones),
    "a streak" = under_noise(function() function(sites) bell(sites$x - 0.5, 0.15), varied),
    "a gradient" = under_noise(function() function(sites) sites$x, varied),
    "Gaussian fields" = plus_own(
      function(apart) 0.15 * bell(apart, 0.15),
      function(apart) 0.4125 * bell(apart, 0.15) + 0.3375 * (apart == 0)
    ),
    "a broad field under fine patches" = plus_own(
      function(apart) bell(apart, 0.25), function(apart) exp(-apart / 0.02)
    ),
    "fields with no roughness" = plus_own(
      function(apart) bell(apart, 0.25), function(apart) 0 * apart
    )
  )
})

scale_grounds <- list(
  "400 spots" = function() rep(list(unit_grid()), 2),
  "two grids" = function() list(unit_grid(), 0.02 + 0.96 * unit_grid(18)),
  "North Carolina" = function() rep(list(in_unit_spread(site_sets$`North Carolina`()$sites)), 2),
  meuse = function() rep(list(in_unit_spread(site_sets$meuse()$sites)), 2)
)

# The battery has our own tests alone. The peers, which are slow, see data of their own beside them.
scale_cell <- function(model, ground, shared = FALSE, with_peers = shared) {
  force(list(model, ground, shared))
  tests <- list(
    auto = function(data) tested_with(mark = "value")(data),
    whitened = function(data) tested_with(mark = "value", method = "whitened")(data),
    Dutilleul = function(data) {
      sites <- data[[1]]
      dutilleul_test(sites$value, data[[2]]$value, as.ppp(sites[1:2], c(-2, 2, -2, 2)))
    },
    Moran = function(data) do.call(moran_test, data)
  )
  if (ground == "two grids") tests$Dutilleul <- NULL
  if (!with_peers) tests <- tests[1:2]
  study <- if (shared) "scales power" else if (with_peers) "scales level" else "battery values"
  label <- paste0(model, if (shared) ", shared")
  runs <- c(300, "^(Dutilleul|Moran)" = 100)
  cell(study, label, window = ground, runs = runs, rates = names(tests), function() {
    sets <- scale_grounds[[ground]]()
    simulate <- scale_models[[model]](sets, shared)
    function(wanted) {
      data <- Map(function(sites, value) cbind(sites, value), sets, simulate())
      test_all(data, tests, wanted %||% names(tests))
    }
  })
}

# `prepare()` returns a simulator of a table with the columns "a" and "b". `...` goes to rs_test().
columns_cell <- function(model, window, prepare, null = TRUE, ...) {
  test <- tested_with(mark = c("a", "b"), ...)
  value_cell(model, window, prepare, list(auto = function(table) test(list(table))), null)
}

# Values of regions, joined to their counties.
region_cell <- function(regions, noise = 0) {
  force(list(regions, noise))
  model <- paste0("values of ", regions, " regions", if (noise > 0) ", one with noise")
  columns_cell(model, "North Carolina", function() {
    sites <- as.data.frame(site_sets$`North Carolina`()$sites)
    function() {
      region <- kmeans(sites, regions)$cluster
      cbind(sites, a = rnorm(regions)[region], b = rnorm(regions)[region] + rnorm(100, 0, noise))
    }
  })
}

strip_cell <- function() {
  columns_cell("a treatment of whole columns, which differ", "24 by 24 plots", function() {
    plots <- expand.grid(x = 1:24, y = 1:24)
    function() cbind(plots, a = rnorm(24)[plots$x] + rnorm(576), b = sample(rep(0:1, 12))[plots$x])
  })
}

noisy_block_cell <- function(noisy) {
  force(noisy)
  prepare <- function() {
    draw <- values_at(expand.grid(y = 1:12, x = 1:12), 0.1)
    map <- function(noise) im(matrix(draw(), 12) %x% matrix(1, 3, 3) + rnorm(36^2, 0, noise))
    function() list(map(0.01 * (noisy == "both")), map(0.01))
  }
  model <- paste("patchy values,", noisy, "with a little noise")
  value_cell(model, "blocks of 3 pixels", prepare, list(auto = tested_with()))
}

# So many patchy abundances, of which the second follows the first to the power `link`. They come
# as proportions, or as counts that share a patchy depth.
share_cell <- function(columns, of_counts, link = 0) {
  force(list(columns, of_counts, link))
  kind <- if (of_counts) "genes that share a depth" else "proportions"
  model <- paste0(columns, " ", kind, if (link > 0) ", two of them related")
  columns_cell(model, "400 spots", null = link == 0, nuisance = "total", function() {
    spots <- unit_grid()
    draw <- gaussian_at(spots, function(apart) exp(-(apart / 0.15)^2) + 0.2 * (apart == 0))
    function() {
      amounts <- replicate(columns, exp(0.4 * draw()))
      amounts[, 2] <- amounts[, 2] * amounts[, 1]^link
      if (of_counts) {
        amounts[] <- rpois(length(amounts), 5 * exp(0.6 * draw()) * amounts)
      } else {
        amounts[, 1] <- 8 * amounts[, 1]
        amounts <- amounts / rowSums(amounts)
      }
      cbind(spots, setNames(as.data.frame(amounts), letters[seq_len(columns)]))
    }
  })
}

# All the pairs of 200 unrelated variables: the share with p under each level, over that level.
tail_cell <- function(model, ground, variable) {
  force(list(ground, variable))
  levels <- c(0.05, 0.01, 0.001, 1e-4)
  cell("scales tail", model, window = ground, runs = 25, shares = TRUE, function() {
    sites <- scale_grounds[[ground]]()[[1]]
    draw <- variable(sites)
    function() {
      p <- silently(rs_pairs(replicate(200, draw()), at = sites, nuisance = FALSE))$p.value
      setNames(colMeans(outer(p, levels, `<=`), TRUE) / levels, paste("rate / level at", levels))
    }
  })
}

tail_cells <- function() {
  patchy <- function(sites) gaussian_at(sites, function(apart) exp(-apart / 0.15))
  changed <- function(change) {
    function(sites) {
      draw <- patchy(sites)
      function() change(draw())
    }
  }
  two_scales <- function(sites) {
    gaussian_at(sites, function(apart) exp(-(apart / 0.25)^2) + exp(-apart / 0.02))
  }
  list(
    tail_cell("noise", "meuse", function(sites) function() rnorm(nrow(sites))),
    tail_cell("patchy values", "North Carolina", patchy),
    tail_cell("smooth values", "meuse", function(sites) values_at(sites, 0.15, TRUE)),
    tail_cell("a broad field under fine patches", "400 spots", two_scales),
    tail_cell("log-normal values", "meuse", changed(function(z) exp(1.5 * z))),
    tail_cell("sparse counts", "400 spots", changed(function(z) rpois(length(z), 0.1 * exp(z))))
  )
}

scale_cells <- function() {
  broad <- "a broad field under fine patches"
  on_spots <- c("zones", "Gaussian fields")
  unname(c(
    Map(scale_cell, c(on_spots, broad), "400 spots"), list(scale_cell("zones", "two grids")),
    Map(scale_cell, c(broad, "fields with no roughness"), c("North Carolina", "meuse")),
    Map(scale_cell, on_spots, "400 spots", with_peers = TRUE),
    list(scale_cell(broad, "North Carolina", with_peers = TRUE)),
    Map(scale_cell, c(on_spots, "a streak", "a gradient"), "400 spots", TRUE),
    Map(scale_cell, c("zones", broad), c("two grids", "North Carolina"), TRUE),
    Map(region_cell, c(15, 15, 40), c(0, 0.2, 0)), list(strip_cell()),
    Map(noisy_block_cell, c("one", "both")),
    Map(share_cell, c(6, 4, 12), c(FALSE, TRUE, TRUE)),
    Map(share_cell, c(6, 12), c(FALSE, TRUE), 0.3), tail_cells()
  ))
}
