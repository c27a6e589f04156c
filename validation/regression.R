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

regression_null_cells <- function() {
  if (dir.exists(shared_data)) {
    c(unname(Map(soil_regression_cell, names(response_kinds), response_kinds)), list(
      terrain_null_cell(),
      gene_regression_cell("a gene's counts as measurements", made ~ real + depth, gaussian()),
      gene_regression_cell(
        "a gene's counts", made ~ I(real / depth) + offset(log(depth)), poisson()
      )
    ))
  }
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
