# rs_regress() on eight correlated soil maps of Barro Colorado Island, of which three act.

soil_names <- c("Al", "B", "Ca", "Cu", "Fe", "K", "P", "pH")
soil_window <- "8 BCI soil maps"
acting <- c(Al = 1, Cu = -1, K = 1)

standard_soils <- function() {
  lapply(setNames(nm = soil_names), function(name) {
    map <- soil_map(name)
    (map - mean(map)) / sd(map$v)
  })
}

# Each takes the soils' part of the predictor and a field of errors, as images, and returns the
# response's side of rs_regress()'s arguments.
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
    list(response = cox_points(error + log(1000 / integral(exp(error))), Frame(signal)))
  })
)

# A simulator of a data set, with its `fit` and the `truth` of the coefficients.
regression_simulator <- function(kind, maps = standard_soils(), pattern = acting) {
  truth <- replace(
    setNames(numeric(length(maps)), names(maps)), names(pattern), kind$effect * pattern
  )
  signal <- Reduce(`+`, Map(`*`, maps, truth))
  draw <- exponential_fields(c(0, 1000, 0, 500), c(50, 100), kind$scale)
  function() {
    given <- kind$make(signal, draw()[[1]])
    formula <- reformulate(names(maps), "response", env = list2env(given))
    arguments <- c(formula, given[names(given) != "response"], fields = list(maps))
    fit <- silently(do.call(rs_regress, c(arguments, nshifts = battery_shifts)))
    c(given, list(fit = fit$table[-1, ], truth = truth, formula = formula, maps = maps))
  }
}

# As a p-value: 0 where the interval misses the truth.
covers <- function(low, high, truth) as.double(low <= truth & truth <= high)

# `prepare()` returns a simulator of named p-values. Those of the idle terms have a limit.
regression_cell <- function(model, window, prepare) {
  found <- cell("battery regression", model, prepare, window)
  c(found, list(at_most = highest_rate, limited = "^idle"))
}

soil_regression_cell <- function(model, kind) {
  force(kind)
  regression_cell(model, soil_window, function() {
    simulate <- regression_simulator(kind)
    function() {
      made <- simulate()
      fit <- made$fit
      acts <- made$truth != 0
      c(
        setNames(fit$p.value, paste(ifelse(acts, "acting", "idle"), fit$term)),
        setNames(covers(fit$conf.low, fit$conf.high, made$truth), paste("interval of", fit$term))
      )
    }
  })
}

# A simulated gene on a real one, with which it shares only the depth.
gene_regression_cell <- function(model, formula, family) {
  force(list(formula, family))
  regression_cell(model, "Visium brain lattice", function() {
    simulate <- gene_simulator()
    function() {
      fit <- silently(
        rs_regress(formula, simulate(), family = family, nshifts = battery_shifts)
      )$table[2, ]
      c("idle gene" = fit$p.value, "interval of gene" = covers(fit$conf.low, fit$conf.high, 0))
    }
  })
}

# Elevation acts, on pixels of 5 m. A factor cut from the slope, and the soil's pH, do not.
terrain_null_cell <- function() {
  regression_cell("about 3000 clustered points", "BCI terrain", function() {
    maps <- c(spatstat.data::bei.extra, list(pH = soil_map("pH")))
    draw <- exponential_fields(c(-2.5, 1002.5, -2.5, 502.5), c(101, 201), 40)
    function() {
      risk <- draw()[[1]]
      risk$v <- risk$v + 0.04 * maps$elev$v
      trees <- cox_points(risk + log(3000 / integral(exp(risk))), owin(c(0, 1000), c(0, 500)))
      formula <- trees ~ elev + cut(grad, c(-1, 0.05, 0.12, 1)) + pH
      environment(formula) <- list2env(list(trees = trees))
      fit <- silently(rs_regress(formula, fields = maps, nshifts = battery_shifts))
      c(
        setNames(fit$tests$p.value, c("acting elevation", "idle slope in 3 classes", "idle pH")),
        "interval of elevation" = covers(fit$table$conf.low, fit$table$conf.high, 0.04)[[2]]
      )
    }
  })
}

# The designs below are functions that return a simulator. That gives the `arguments` of
# rs_regress(), the `truth` of the coefficients that are known, and which terms are `idle`.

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

# A formula whose response is the pattern `trees`.
of_trees <- function(formula, trees) structure(formula, .Environment = list2env(list(trees = trees)))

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
      arguments <- list(formula, data, made$fields, window = square(1), family = made$family %||% gaussian())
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

# The response and the idle map both jump where a third map passes 0.5.
shared_jump <- function(height, family = gaussian()) {
  force(list(height, family))
  on_square(300, exponential(0.15), pixels = 40, function(sites, error, map) {
    driver <- map()
    above <- driver > 0.5
    other <- 2 * above + field_sampler(square(1), 0.15, 40)()[[1]]
    response <- height * above[sites] + error()
    if (family$family == "poisson") response <- rpois(300, exp(1 + response / 2))
    list(
      response = response, fields = list(driver = driver, other = other), family = family,
      truth = c(other = 0), idle = "other"
    )
  })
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
      list(arguments = list(formula, data), truth = truth, idle = c("other", real))
    }
  }
}

meuse_sites <- function(columns = NULL) {
  force(columns)
  function() get(data("meuse", package = "sp", envir = environment()))[c("x", "y", columns)]
}

# Twenty plots of ten sites each.
sites_in_plots <- function() {
  uniform_sites(20)[rep(1:20, 10), ] + matrix(rnorm(400, sd = 0.01), ncol = 2)
}

# Rare deaths among the real births of North Carolina's 100 counties.
county_counts <- function() {
  counties <- sf::st_transform(sf::st_read(system.file("shape/nc.shp", package = "sf"), quiet = TRUE), 32119)
  centres <- sf::st_coordinates(sf::st_centroid(sf::st_geometry(counties)))
  data <- data.frame(
    x = centres[, 1], y = centres[, 2], births = counties$BIR74,
    nonwhite = counties$NWBIR74 / counties$BIR74
  )
  smooth <- site_fields(data, exponential(1e5))
  function() {
    data$acting <- smooth()
    data$other <- 0.6 * data$acting + 0.8 * smooth()
    data$deaths <- rpois(100, 0.002 * data$births * exp(0.3 * data$acting + 0.3 * smooth()))
    formula <- deaths ~ acting + other + nonwhite + offset(log(births))
    list(
      arguments = list(formula, data, family = poisson()), truth = c(acting = 0.3, other = 0),
      idle = c("other", "nonwhite")
    )
  }
}

fit_design <- function(made, nshifts = battery_shifts) {
  silently(do.call(rs_regress, c(made$arguments, nshifts = nshifts)))
}

design_runs <- 1000

# The intervals of a factor's classes hold all at once, and count as one.
design_cell <- function(model, window, design) {
  force(design)
  found <- regression_cell(model, window, function() {
    simulate <- design()
    function() {
      made <- simulate()
      fit <- fit_design(made)
      rows <- fit$table[match(names(made$truth), fit$table$term), ]
      term <- vapply(rows$term, function(name) Find(function(term) startsWith(name, term), fit$tests$term), "")
      covered <- tapply(covers(rows$conf.low, rows$conf.high, made$truth), term, min)
      kind <- ifelse(fit$tests$term %in% made$idle, "idle", "acting")
      c(
        setNames(fit$tests$p.value, paste(kind, fit$tests$term)),
        setNames(c(covered), paste("interval of", names(covered)))
      )
    }
  })
  enough <- function(rejections, runs) ifelse(runs < design_runs, NA, rejections <= highest_rate * runs)
  modifyList(found, list(runs = design_runs, rule = enough))
}

has_package <- function(name) requireNamespace(name, quietly = TRUE)

design_cells <- function(has_shared = dir.exists(shared_data)) {
  Filter(Negate(is.null), list(
    if (has_shared) design_cell("a real species", "a mirrored BCI soil map", real_species),
    if (has_shared) design_cell("a real species, thinned", "2 mirrored BCI soil maps", thinned_species),
    design_cell("150 sites, Matern errors", "square", matern_errors),
    design_cell("300 sites, a noisy map", "square", noisy_map),
    design_cell("300 sites, a shared jump", "square", shared_jump(2)),
    design_cell("200 counts in classes", "square", counts_in_classes),
    design_cell("measured in 20 plots", "square", measured_at(sites_in_plots, exponential(0.2), 0.1)),
    if (has_package("sp")) {
      design_cell(
        "measured, Matern errors", "meuse", measured_at(meuse_sites(c("dist", "ffreq")), matern(250), 0.05)
      )
    },
    if (has_package("sf")) design_cell("counts with an offset", "100 counties", county_counts)
  ))
}

regression_null_cells <- function() {
  on_shared_data <- if (dir.exists(shared_data)) {
    c(unname(Map(soil_regression_cell, names(response_kinds), response_kinds)), list(
      terrain_null_cell(),
      gene_regression_cell("a gene's counts as measurements", made ~ real + depth, gaussian()),
      gene_regression_cell(
        "a gene's counts", made ~ I(real / depth) + offset(log(depth)), poisson()
      )
    ))
  }
  c(on_shared_data, design_cells())
}

# Each takes a data set, and returns the p-values of the maps.
regression_rivals <- list(
  gls = function(made) {
    values <- cbind(made$data, lapply(made$maps, `[`, made$data[c("x", "y")]))
    table <- gls_table(made$formula, values)
    if (is.null(table)) NA else table[-1, "p-value"]
  },
  glm = function(made) {
    values <- cbind(made$data, lapply(made$maps, `[`, made$data[c("x", "y")]))
    coef(summary(glm(made$formula, made$family, values)))[-1, 4]
  },
  nuisance = function(made) {
    sites <- as.ppp(made$data, made$window)
    vapply(seq_along(made$maps), function(j) {
      given <- list(mark = TRUE, nuisance = made$maps[-j], nshifts = battery_shifts)
      try_test(c(list(sites, made$maps[[j]]), given))$p.value
    }, 0)
  },
  kppm = function(made) {
    fit <- spatstat.model::kppm(made$response, made$formula[-2], "LGCP", covariates = made$maps)
    2 * pnorm(-abs(coef(fit) / sqrt(diag(vcov(fit)))))[-1]
  }
)

# The shares of the idle and of the acting terms that each method finds.
regression_rival_cell <- function(model, rivals, runs) {
  force(list(model, rivals))
  name <- paste(c(model, rivals), collapse = ", ")
  cell("regression peers", name, window = soil_window, runs = runs, shares = TRUE, function() {
    simulate <- regression_simulator(response_kinds[[model]])
    function(wanted) {
      made <- simulate()
      own <- this_run$revisions
      this_run$revisions <- NULL
      run <- function(rival) tryCatch(suppressWarnings(rival(made)), error = function(failure) NA)
      running <- intersect(rivals, sub(",.*", "", wanted %||% rivals))
      p <- c(list(rs_regress = made$fit$p.value), lapply(regression_rivals[running], run))
      this_run$by_rate[c("rs_regress, idle", "rs_regress, acting")] <- list(own)
      found <- function(terms) vapply(p, function(p) mean(p[terms] <= 0.05 + 1e-12), 0)
      setNames(
        c(found(made$truth == 0), found(made$truth != 0)),
        paste0(names(p), rep(c(", idle", ", acting"), each = length(p)))
      )
    }
  })
}

regression_power_cells <- function() {
  if (dir.exists(shared_data)) {
    list(
      regression_rival_cell("300 sites, smooth errors", "nuisance", 200),
      regression_rival_cell("300 sites, smooth errors", "gls", 50),
      regression_rival_cell("300 sites, independent errors", "glm", 200),
      regression_rival_cell("300 counts", "glm", 100),
      regression_rival_cell("300 presences", "glm", 100),
      regression_rival_cell("about 1000 clustered points", "kppm", 100)
    )
  }
}
