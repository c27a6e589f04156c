# The level, coverage and power of rs_regress(), alone and beside its peers.
#
# A design is a function that returns a simulator. That gives the `arguments` of rs_regress(), the
# `truth` of the coefficients that are known, and which terms are `idle`.

soil_names <- c("Al", "B", "Ca", "Cu", "Fe", "K", "P", "pH")
acting <- c(Al = 1, Cu = -1, K = 1)

standard_soils <- function() {
  lapply(setNames(nm = soil_names), function(name) {
    map <- soil_map(name)
    (map - mean(map)) / sd(map$v)
  })
}

# Each takes the soils' part of the predictor and a field of errors, as images, and returns the
# `trees` or the response's side of rs_regress()'s arguments.
at_sites <- function(draw, family = gaussian()) {
  force(list(draw, family))
  function(signal, error) {
    sites <- runifpoint(300, Frame(signal))
    values <- data.frame(x = sites$x, y = sites$y, response = draw(signal[sites], error[sites]))
    list(data = values, window = Frame(signal), family = family)
  }
}

noisy_sum <- function(signal, error) signal + error + rnorm(length(error), sd = 0.5)

# `effect` is the size of each acting coefficient, and `scale` the errors' range in metres.
response_kinds <- list(
  "300 sites, smooth errors" = list(effect = 0.4, scale = 100, make = at_sites(noisy_sum)),
  "300 sites, independent errors" = list(
    effect = 0.2, scale = 100, make = at_sites(function(signal, error) rnorm(300, signal))
  ),
  "a raster" = list(effect = 0.25, scale = 100, make = function(signal, error) {
    signal$v[] <- signal$v + error[randshift:::pixel_centres(signal)]
    list(data = list(response = signal))
  }),
  "300 counts" = list(effect = 0.3, scale = 60, make = at_sites(
    function(signal, error) rpois(300, exp(1 + signal + 0.6 * error)), poisson()
  )),
  # Under this link the errors leave the coefficients as they are.
  "300 presences" = list(effect = 0.4, scale = 60, make = at_sites(
    function(signal, error) signal + 0.6 * error + 0.8 * rnorm(300) > 0, binomial("probit")
  )),
  "about 1000 clustered points" = list(effect = 0.3, scale = 60, make = function(signal, error) {
    error$v[] <- 0.8 * error$v + signal[randshift:::pixel_centres(error)]
    list(trees = cox_points(error + log(1000 / integral(exp(error))), Frame(signal)))
  })
)

# A formula whose response is the pattern `trees`.
of_trees <- function(formula, trees) {
  structure(formula, .Environment = list2env(list(trees = trees)))
}

# Correlated soil maps of Barro Colorado Island, of which the `acting` ones act.
on_soils <- function(kind, soils) {
  force(list(kind, soils))
  function() {
    maps <- standard_soils()[soils]
    truth <- setNames(kind$effect * ifelse(soils %in% names(acting), acting[soils], 0), soils)
    signal <- Reduce(`+`, Map(`*`, maps, truth))
    draw <- exponential_fields(c(0, 1000, 0, 500), c(50, 100), kind$scale)
    function() {
      given <- kind$make(signal, draw()[[1]])
      formula <- reformulate(soils, if (is.null(given$trees)) "response" else "trees")
      arguments <- c(of_trees(formula, given$trees), given[names(given) != "trees"])
      list(arguments = c(arguments, fields = list(maps)), truth = truth, idle = soils[truth == 0])
    }
  }
}

# A simulated gene and a real one, which share only the depth. The formula's first term is idle.
on_genes <- function(formula, family, as_share = FALSE) {
  force(list(formula, family, as_share))
  function() {
    simulate <- gene_simulator()
    function() {
      spots <- simulate()
      spots$gene <- spots$real / if (as_share) spots$depth else 1
      arguments <- list(formula, data = spots, family = family)
      idle <- all.vars(formula)[[2]]
      list(arguments = arguments, truth = setNames(0, idle), idle = idle)
    }
  }
}

# Elevation acts, on pixels of 5 m. Whether the slope is steep, and the soil's pH, do not.
on_terrain <- function() {
  terrain <- spatstat.data::bei.extra
  maps <- list(elevation = terrain$elev, steep = terrain$grad > 0.12, pH = soil_map("pH"))
  draw <- exponential_fields(c(-2.5, 1002.5, -2.5, 502.5), c(101, 201), 40)
  function() {
    risk <- draw()[[1]]
    risk$v <- risk$v + 0.04 * terrain$elev$v
    trees <- cox_points(risk + log(3000 / integral(exp(risk))), owin(c(0, 1000), c(0, 500)))
    list(
      arguments = list(of_trees(trees ~ elevation + steep + pH, trees), fields = maps),
      truth = c(elevation = 0.04, pH = 0), idle = c("steep", "pH")
    )
  }
}

# A function that draws a Gaussian field at `sites`, whose `correlation` is a function of distance.
site_fields <- function(sites, correlation) {
  root <- chol(correlation(as.matrix(dist(sites[c("x", "y")]))) + diag(1e-8, nrow(sites)))
  function() drop(rnorm(nrow(sites)) %*% root)
}

exponential <- function(range) function(apart) exp(-apart / range)

# Of smoothness 3/2, which the filter's exponential correlation does not include.
matern <- function(range) function(apart) (1 + apart / range) * exp(-apart / range)

# A function that draws a map of the unit square with a Gaussian correlation.
smooth_maps <- function(pixels) {
  blur <- dnorm(outer((seq_len(pixels) - 0.5) / pixels, seq(-0.3, 1.3, 0.05), `-`), sd = 0.1)
  blur <- blur / sqrt(rowSums(blur^2))
  function() {
    im(blur %*% matrix(rnorm(ncol(blur)^2), ncol(blur)) %*% t(blur), xrange = 0:1, yrange = 0:1)
  }
}

uniform_sites <- function(count) data.frame(x = runif(count), y = runif(count))

# A function that draws a real species, and one that draws a standardised soil map, mirrored in one
# of three ways so that it has nothing to do with the species.
bci_layers <- function(fewest) {
  trees <- na.omit(read_shared("bci_2010.csv.gz"))
  species <- Filter(function(one) nrow(one) >= fewest && nrow(one) < 6000, split(trees, trees$sp))
  soils <- standard_soils()
  list(
    species = function() {
      one <- sample(species, 1)[[1]]
      ppp(one$gx, one$gy, c(0, 1000), c(0, 500), check = FALSE)
    },
    soil = function(way = sample(3, 1)) {
      map <- sample(soils, 1)[[1]]
      map$v <- map$v[if (way == 2) 1:25 else 25:1, if (way == 1) 1:50 else 50:1]
      map
    }
  )
}

real_species <- function() {
  draw <- bci_layers(100)
  function() {
    arguments <- list(of_trees(trees ~ soil, draw$species()), fields = list(soil = draw$soil()))
    list(arguments = arguments, truth = c(soil = 0), idle = "soil")
  }
}

# Thinning gives a real species a known slope.
thinned_species <- function() {
  draw <- bci_layers(300)
  function() {
    maps <- setNames(lapply(sample(3, 2), draw$soil), c("acting", "other"))
    maps$acting$v[] <- pmin(maps$acting$v, 2)
    trees <- draw$species()
    kept <- runif(trees$n) < exp(0.5 * (maps$acting[trees] - 2))
    arguments <- list(of_trees(trees ~ acting + other, trees[kept]), fields = maps)
    list(arguments = arguments, truth = c(acting = 0.5, other = 0), idle = "other")
  }
}

# `make(sites, error, map)` returns the `response`, the `fields` and the rest of a design.
on_square <- function(count, correlation, make, pixels = 64) {
  force(list(count, correlation, make, pixels))
  function() {
    # Each set of sites serves some runs, because its covariance takes longer than a fit.
    sets <- replicate(20, uniform_sites(count), FALSE)
    errors <- lapply(sets, site_fields, correlation)
    map <- smooth_maps(pixels)
    function() {
      set <- sample(length(sets), 1)
      made <- make(sets[[set]], errors[[set]], map)
      formula <- reformulate(names(made$fields), "response")
      data <- cbind(sets[[set]], response = made$response)
      arguments <- list(formula, data = data, fields = made$fields, window = square(1))
      arguments$family <- made$family
      c(list(arguments = arguments), made)
    }
  }
}

matern_errors <- on_square(150, matern(0.1), function(sites, error, map) {
  acting <- map()
  list(
    response = 0.3 * acting[sites] + error(), truth = c(acting = 0.3, other = 0), idle = "other",
    fields = list(acting = acting, other = 0.6 * acting + 0.8 * map())
  )
})

# A tenth of the map's variance is noise.
noisy_map <- on_square(300, exponential(0.15), function(sites, error, map) {
  acting <- map()
  fields <- list(acting = acting, other = 0.6 * acting + 0.8 * map())
  fields$acting$v <- acting$v + rnorm(length(acting$v), sd = 0.33)
  list(
    response = acting[sites] + error(), fields = fields, truth = c(acting = 1, other = 0),
    idle = "other"
  )
})

only_noisy_map <- on_square(300, exponential(0.15), function(sites, error, map) {
  acting <- map()
  response <- acting[sites] + error()
  acting$v <- acting$v + rnorm(length(acting$v), sd = 0.33)
  list(response = response, fields = list(acting = acting), truth = c(acting = 1))
})

# The idle map jumps where the `driver` passes 0.5, and so will the response.
jumping_maps <- function(driver) {
  list(driver = driver, other = 2 * (driver > 0.5) + field_sampler(square(1), 0.15, 40)()[[1]])
}

shared_jump <- on_square(300, exponential(0.15), pixels = 40, function(sites, error, map) {
  fields <- jumping_maps(map())
  list(
    response = 2 * (fields$driver[sites] > 0.5) + error(), fields = fields, truth = c(other = 0),
    idle = "other"
  )
})

points_with_jump <- function() {
  map <- smooth_maps(40)
  draw <- field_sampler(square(1), 0.1, 40)
  function() {
    fields <- jumping_maps(map())
    risk <- 1.5 * (fields$driver > 0.5) + 0.5 * draw()[[1]]
    trees <- cox_points(risk + log(1000 / integral(exp(risk))), square(1))
    arguments <- list(of_trees(trees ~ driver + other, trees), fields = fields)
    list(arguments = arguments, truth = c(other = 0), idle = "other")
  }
}

# Four classes, of which one has about a twentieth of the sites.
counts_in_classes <- on_square(200, exponential(0.1), function(sites, error, map) {
  classes <- function() {
    values <- map()
    cut(values, quantile(values, c(0, 0.4, 0.7, 0.95, 1)), letters[1:4], include.lowest = TRUE)
  }
  fields <- list(acting = classes(), other = classes())
  effects <- c(0, 0.8, -0.5, 0.5)
  list(
    response = rpois(200, exp(0.5 + effects[fields$acting[sites]] + 0.5 * error())),
    fields = fields, family = poisson(), idle = "other",
    truth = setNames(effects[-1], paste0("acting", letters[2:4]))
  )
})

# Two predictors are measured at the `sites`, a function that gives a table, each with noise of its
# own. Any further columns of that table are idle.
measured_at <- function(sites, correlation, nugget, slope = 0.4) {
  force(list(sites, correlation, nugget, slope))
  function() {
    data <- sites()
    real <- setdiff(names(data), c("x", "y"))
    smooth <- site_fields(data, correlation)
    field <- function() sqrt(1 - nugget) * smooth() + sqrt(nugget) * rnorm(nrow(data))
    formula <- reformulate(c("acting", "other", real), "response")
    function() {
      data$acting <- field()
      data$other <- 0.6 * data$acting + 0.8 * field()
      data$response <- slope * data$acting + field()
      truth <- c(acting = slope, other = 0)
      list(arguments = list(formula, data = data), truth = truth, idle = c("other", real))
    }
  }
}

meuse_sites <- function() {
  get(data("meuse", package = "sp", envir = environment()))[c("x", "y", "dist", "ffreq")]
}

# Twenty plots of ten sites each.
sites_in_plots <- function() {
  uniform_sites(20)[rep(1:20, 10), ] + matrix(rnorm(400, sd = 0.01), ncol = 2)
}

# Rare deaths among the real births of North Carolina's 100 counties.
county_counts <- function() {
  nc <- counties()
  centres <- sf::st_coordinates(sf::st_centroid(sf::st_geometry(nc)))
  data <- data.frame(
    x = centres[, 1], y = centres[, 2], births = nc$BIR74,
    nonwhite = nc$NWBIR74 / nc$BIR74
  )
  smooth <- site_fields(data, exponential(1e5))
  function() {
    data$acting <- smooth()
    data$other <- 0.6 * data$acting + 0.8 * smooth()
    data$deaths <- rpois(100, 0.002 * data$births * exp(0.3 * data$acting + 0.3 * smooth()))
    formula <- deaths ~ acting + other + nonwhite + offset(log(births))
    list(
      arguments = list(formula, data = data, family = poisson()),
      truth = c(acting = 0.3, other = 0), idle = c("other", "nonwhite")
    )
  }
}

# For each model, its `window` and its `design`. Those whose data are missing are left out.
regression_designs <- function(has_shared = dir.exists(shared_data)) {
  entry <- function(window, design, possible = TRUE) {
    if (possible) list(window = window, design = design)
  }
  has <- function(package) requireNamespace(package, quietly = TRUE)
  on_spots <- function(...) entry("Visium brain lattice", on_genes(...), has_shared)
  soils <- Map(function(kind, soils) {
    entry(paste(length(soils), "BCI soil maps"), on_soils(kind, soils), has_shared)
  }, response_kinds, c(list(soil_names), rep(list(c("Al", "Ca", "K", "P")), 5)))
  Filter(Negate(is.null), c(soils, list(
    "about 3000 clustered points" = entry("BCI terrain", on_terrain, has_shared),
    "a gene's counts as measurements" = on_spots(made ~ gene + depth, gaussian()),
    "a real gene's counts as measurements" = on_spots(real ~ made + depth, gaussian()),
    "a gene's counts" = on_spots(made ~ gene + offset(log(depth)), poisson(), as_share = TRUE),
    "a real species" = entry("a mirrored BCI soil map", real_species, has_shared),
    "a real species, thinned" = entry("2 mirrored BCI soil maps", thinned_species, has_shared),
    "150 sites, Matern errors" = entry("square", matern_errors),
    "300 sites, a noisy map" = entry("square", noisy_map),
    "300 sites, a shared jump" = entry("square", shared_jump),
    "about 1000 points, a shared jump" = entry("square", points_with_jump),
    "200 counts in classes" = entry("square", counts_in_classes),
    "measured in 20 plots" = entry("square", measured_at(sites_in_plots, exponential(0.2), 0.1)),
    "measured at meuse's sites" = entry(
      "meuse", measured_at(meuse_sites, matern(250), 0.05), has("sp")
    ),
    "counts in counties" = entry("North Carolina", county_counts, has("sf"))
  )))
}

fit_design <- function(made, nshifts = battery_shifts) {
  silently(do.call(rs_regress, c(made$arguments, nshifts = nshifts)))
}

# A cell for each of the `models` that has a design. `make(model, window, design)` makes one.
design_cells <- function(make, models = NULL) {
  designs <- regression_designs()
  lapply(intersect(models %||% names(designs), names(designs)), function(model) {
    make(model, designs[[model]]$window, designs[[model]]$design)
  })
}

# The p-value of each term, and a p-value of 0 where its interval misses the truth. The intervals of
# a factor's classes hold all at once, and count as one.
level_cell <- function(model, window, design) {
  force(design)
  cell("battery regression", model, window = window, function() {
    simulate <- design()
    function() {
      made <- simulate()
      fit <- fit_design(made)
      terms <- fit$tests$term
      rows <- fit$table[match(names(made$truth), fit$table$term), ]
      term <- vapply(rows$term, function(name) terms[startsWith(name, terms)][[1]], "")
      covered <- tapply(rows$conf.low <= made$truth & made$truth <= rows$conf.high, term, min)
      c(
        setNames(fit$tests$p.value, paste(ifelse(terms %in% made$idle, "idle", "acting"), terms)),
        setNames(c(covered), paste("interval of", names(covered)))
      )
    }
  })
}

regression_null_cells <- function() design_cells(level_cell)

# The sites of a data set, with the values of its maps.
peer_table <- function(arguments) {
  data <- arguments$data
  data[names(arguments$fields)] <- lapply(arguments$fields, `[`, data[c("x", "y")])
  data
}

# Each takes the arguments of rs_regress(), and returns a matrix with the estimate and the standard
# error of each coefficient.
regression_peers <- list(
  glm = function(given) {
    coef(summary(glm(given[[1]], given$family %||% gaussian(), peer_table(given))))
  },
  gls = function(given) gls_table(given[[1]], peer_table(given)),
  gam = function(given) {
    formula <- update(given[[1]], ~ . + s(x, y, k = 40))
    family <- given$family %||% gaussian()
    summary(mgcv::gam(formula, family, peer_table(given), method = "REML"))$p.table
  },
  kppm = function(given) {
    trees <- environment(given[[1]])$trees
    fit <- spatstat.model::kppm(trees, given[[1]][-2], "LGCP", covariates = given$fields)
    cbind(coef(fit), sqrt(diag(vcov(fit))))
  }
)

# The ends of a peer's 95% intervals for the `terms`, which are NA if it fails.
peer_intervals <- function(peer, given, terms) {
  found <- tryCatch(suppressWarnings(peer(given))[terms, , drop = FALSE], error = function(e) NULL)
  found <- found %||% matrix(NA, length(terms), 2)
  found[, 1] + outer(found[, 2], qnorm(c(0.025, 0.975)))
}

# On the same data, the shares of the idle and of the acting coefficients that each method finds,
# and of its intervals that miss the truth.
peer_cell <- function(model, window, design, peers) {
  force(list(design, peers))
  cell("regression peers", model, window = window, runs = 300, shares = TRUE, function() {
    simulate <- design()
    function(wanted) {
      made <- simulate()
      truth <- made$truth
      running <- intersect(peers, sub(",.*", "", wanted %||% peers))
      ends <- c(
        list(rs_regress = confint(fit_design(made), names(truth))),
        lapply(regression_peers[running], peer_intervals, made$arguments, names(truth))
      )
      shares <- vapply(ends, function(ends) {
        excludes <- function(value) ends[, 1] > value | ends[, 2] < value
        c(mean(excludes(0)[truth == 0]), mean(excludes(0)[truth != 0]), mean(excludes(truth)))
      }, numeric(3))
      setNames(c(shares), paste0(rep(names(ends), each = 3), c(", idle", ", acting", ", misses")))
    }
  })
}

peers_of <- list(
  "150 sites, Matern errors" = c("gls", "gam", "glm"),
  "measured at meuse's sites" = c("gls", "gam", "glm"),
  "300 sites, independent errors" = c("gam", "glm"),
  "counts in counties" = c("gam", "glm"),
  "about 1000 clustered points" = "kppm",
  "a real species, thinned" = "kppm"
)

# The mean estimate of the acting term, as a share of the truth. It does not depend on the shifts.
estimate_cell <- function(model, window, design) {
  force(design)
  cell("regression estimates", model, window = window, runs = 1000, shares = TRUE, function() {
    simulate <- design()
    function() {
      made <- simulate()
      ours <- coef(fit_design(made, nshifts = 19))[["acting"]]
      theirs <- regression_peers$glm(made$arguments)["acting", 1]
      c(rs_regress = ours, glm = theirs) / made$truth[["acting"]]
    }
  })
}

# The same shared jumps, where rs_test() is given the driver as a `nuisance`.
nuisance_jump_cell <- function(model, design, first, tests) {
  force(list(design, first, tests))
  cell("nuisance jumps", model, runs = 200, rates = names(tests), function() {
    simulate <- design()
    function(wanted) {
      given <- simulate()$arguments
      data <- c(first(given), list(y = given$fields$other, nuisance = given$fields["driver"]))
      test_all(data, with_shifts(tests), wanted %||% names(tests))
    }
  })
}

nuisance_jump_cells <- function() {
  marks <- function(given) list(x = given$data, mark = "response", window = square(1))
  trees <- function(given) list(x = environment(given[[1]])$trees)
  list(
    nuisance_jump_cell("300 sites", shared_jump, marks, by_method("auto", "whitened", "count")),
    nuisance_jump_cell("about 1000 points", points_with_jump, trees, by_method("count"))
  )
}

regression_power_cells <- function() {
  beside_peers <- function(model, ...) peer_cell(model, ..., peers_of[[model]])
  c(
    design_cells(beside_peers, names(peers_of)), nuisance_jump_cells(),
    list(estimate_cell("300 sites, one noisy map", "square", only_noisy_map)),
    design_cells(estimate_cell, "measured at meuse's sites")
  )
}
