# Fields and marks under the default and at the finest scale alone: their cells in the battery, and
# their power beside other tests.

whitened_test <- by_method("auto", "whitened")

# A cell of the battery, moved to the study of this method.
as_whitened_cell <- function(old) {
  cell("battery whitened", old$model, old$prepare, old$window, rates = old$rates)
}

# The paper's fields, on 64 pixels a side. `change` takes and returns the two images.
coarse_pair <- function(scale, noise = NULL, change = identity, sites = 100, pixels = 64) {
  force(list(scale, noise, change, sites, pixels))
  function() {
    draw <- field_sampler(square(1), scale, pixels)
    function() {
      fields <- draw()
      if (!is.null(noise)) fields[[2]]$v <- fields[[1]]$v + noise * fields[[2]]$v
      c(change(fields), if (!is.null(sites)) list(at = runifpoint(sites)))
    }
  }
}

each_value <- function(f) {
  force(f)
  function(fields) lapply(fields, function(z) im(f(z$v), xrange = z$xrange, yrange = z$yrange))
}

# Ways to fool a test that are no relation.
awkward_fields <- list(
  "both 20 times noisier in the east" = each_value(function(v) v * 20^(col(v) / ncol(v))),
  "both noisier in the same pixels" = function(fields) {
    spread <- exp(rnorm(length(fields[[1]]$v), sd = 0.7))
    each_value(function(v) v + spread * rnorm(length(v), sd = 0.5))(fields)
  },
  "log-normal values" = each_value(function(v) exp(1.5 * v)),
  "84% zeros" = each_value(function(v) pmax(v - 1, 0)),
  "1% presences" = each_value(function(v) 0 + (runif(length(v)) < 0.006 * exp(v)) + 0 * v),
  "30% of each missing" = each_value(function(v) replace(v, runif(length(v)) < 0.3, NA))
)

awkward_cells <- function(name, change) {
  pair <- function(window, sites) {
    null_cell(name, window, coarse_pair(0.1, NULL, change, sites, 40), whitened_test)
  }
  list(pair("300 sites", 300), pair("every pixel", NULL))
}

# Simple kriging under the true model, from `samples` of the field.
kriged_from <- function(field, samples, scale) {
  centres <- randshift:::pixel_centres(field)
  weights <- solve(exp(-pairdist(samples) / scale) + diag(1e-8, samples$n), field[samples])
  field$v[] <- exp(-crossdist(centres$x, centres$y, samples$x, samples$y) / scale) %*% weights
  field
}

# The second field is known only at 60 samples: elsewhere, or at the first 60 of the sites.
kriged_pair <- function(noise, at_sites) {
  force(list(noise, at_sites))
  function() {
    simulate <- coarse_pair(0.2, noise)()
    function() {
      data <- simulate()
      data[[2]] <- kriged_from(data[[2]], if (at_sites) data$at[1:60] else runifpoint(60), 0.2)
      data
    }
  }
}

both_kriged <- function(fields) lapply(fields, kriged_from, runifpoint(60), 0.2)

# Both fields hold the same few long waves, under patches of their own.
broad_pair <- function(fields) {
  at <- randshift:::pixel_centres(fields[[1]])
  phase <- replicate(4, {
    angle <- runif(1, 0, 2 * pi)
    2 * pi * (1.5 * (at$x * cos(angle) + at$y * sin(angle)) + runif(1))
  })
  each_value(function(v) v + 0.6 * rowSums(cos(phase)))(fields)
}

whitened_map_cells <- function(name, read) {
  delayedAssign("map", rescaled(read()))
  pair <- function(model, x, y) {
    partners_cell(model, name, function() Frame(map), x, y, whitened_test)
  }
  as_marks <- function(window) {
    places <- uniform_points(200)(window)
    function() marked_by(places(), map)
  }
  on_its_grid <- function(window) {
    draw <- exponential_fields(c(map$xrange, map$yrange), map$dim, 0.3)
    function() draw()[[1]]
  }
  c(
    list(
      pair("200 smooth marks against the map", smooth_marks(200, 0.3), fixed(map)),
      pair("the map at 200 sites against a smooth field", as_marks, smooth_field(0.3))
    ),
    if (prod(map$dim) < 2000) list(pair("every pixel against a field", fixed(map), on_its_grid))
  )
}

# A simulator of a real gene, drawn at random, and one that follows the depth and patches of its
# own. Each keeps the share `kept` of its reads.
gene_simulator <- function(kept = 1, effect = 0) {
  table <- read_shared("visium_brain.csv.gz")
  counts <- as.matrix(table[table$in_tissue == 1, -(1:6)])
  depth <- rowSums(counts)
  spots <- visium_spots()
  sites <- rescaled(ppp(spots$x, spots$y, range(spots$x), range(spots$y)))
  draw <- smooth_field(0.1)(Window(sites))
  function() {
    real <- counts[, sample.int(ncol(counts), 1)]
    share <- exp(0.5 * draw()[sites] + effect * drop(scale(log((real + 1) / depth))))
    made <- rpois(length(depth), kept * depth * share * sum(real) / sum(depth))
    cbind(spots, real = rbinom(length(real), real, kept), made, depth)
  }
}

# `prepare` takes a list of the two genes, and the depth.
gene_cell <- function(model, prepare, kept = 1, effect = 0, tests = whitened_test, ...) {
  force(list(prepare, kept, effect))
  null_cell(model, "Visium brain lattice", tests = tests, ..., function() {
    simulate <- gene_simulator(kept, effect)
    function() {
      spots <- simulate()
      c(prepare(list(spots$real, spots$made), spots$depth), list(at = spots[c("x", "y")]))
    }
  })
}

as_shares <- function(genes, depth) lapply(genes, `/`, depth)
given_depth <- function(genes, depth) c(genes, list(nuisance = depth))
logs_given_depth <- function(genes, depth) {
  given_depth(lapply(genes, function(gene) log1p(1e4 * gene / depth)), log(depth))
}

whitened_null_cells <- function() {
  has_shared <- dir.exists(shared_data)
  each <- function(make, layers) do.call(c, unname(Map(make, names(layers), layers)))
  soils <- lapply(setNames(nm = c("Zn", "pH", "Al", "P")), function(name) function() soil_map(name))
  names(soils) <- c("BCI zinc", "BCI pH", "BCI aluminium", "BCI phosphorus")
  maps <- real_maps[c("BCI elevation", "BCI slope", "distance to faults")]
  in_outline <- function(name) {
    outline <- function() rescaled(outlines[[name]](), outlines[[name]]())
    marks <- smooth_marks(200, 0.2)
    model <- "200 smooth marks against a field"
    partners_cell(model, name, outline, marks, smooth_field(0.2), whitened_test)
  }
  in_square <- function(model, prepare) null_cell(model, "square", prepare, whitened_test)
  halves <- function() {
    simulators <- lapply(0:1, soil_in_half)
    function() lapply(simulators, function(simulate) simulate())
  }
  lapply(FUN = as_whitened_cell, c(
    lapply(
      c(0.001, 0.1, 0.2, 0.3, 0.4, 0.5), function(s) in_square(paste0("s=", s), coarse_pair(s))
    ),
    list(
      in_square("s=0.2, 20 sites", coarse_pair(0.2, sites = 20)),
      in_square("s=0.2, kriged from other sites", kriged_pair(NULL, FALSE)),
      in_square("s=0.2, kriged from the same sites", kriged_pair(NULL, TRUE)),
      in_square("s=0.2, 144 pixels", coarse_pair(0.2, sites = NULL, pixels = 12)),
      in_square(
        "every pixel, both kriged from one sample", coarse_pair(0.2, NULL, both_kriged, NULL, 32)
      ),
      in_square("a field given one that drives both", given_pair(0, 100)),
      in_square("every pixel given a field that drives both", given_pair(0, NULL))
    ),
    each(awkward_cells, awkward_fields),
    lapply(c("25 holes", "heather", "strip of 0.03"), in_outline),
    each(whitened_map_cells, c(maps, if (has_shared) soils)),
    if (has_shared) {
      list(
        null_cell("two soil maps", "BCI, east on west", halves, whitened_test),
        gene_cell("a real gene and a simulated one, as shares of the depth", as_shares),
        gene_cell("their counts, given the depth", given_depth),
        gene_cell("their logarithms, given the depth", logs_given_depth),
        gene_cell("1 in 200 of their reads, as shares of the depth", as_shares, 0.005),
        gene_cell("1 in 200 of their reads, given the depth", given_depth, 0.005)
      )
    }
  ))
}

# Z1 drives both; `effect` is that of the second on the first, beside it.
given_pair <- function(effect, sites) {
  force(list(effect, sites))
  function() {
    draw <- field_sampler(square(1), 0.2, 48)
    function() {
      z <- c(draw(), draw())
      x <- y <- z[[1]]
      y$v <- 0.7 * (z[[1]]$v + z[[2]]$v)
      x$v <- z[[1]]$v + effect * y$v + z[[3]]$v
      c(list(x, y, nuisance = z[1]), if (!is.null(sites)) list(at = runifpoint(sites)))
    }
  }
}

# The modified t test of Dutilleul (1993), with correlograms in 13 classes of distance.
dutilleul_test <- function(x, y, sites) {
  apart <- pairdist(sites)
  class <- ceiling(13 * apart / max(apart)) + 1
  centred_correlations <- function(z) {
    z <- z - mean(z)
    by_class <- rowsum(cbind(c(outer(z, z)), 1), c(class))
    means <- replace(numeric(14), as.integer(rownames(by_class)), by_class[, 1] / by_class[, 2])
    fitted <- matrix(means[class], length(z))
    fitted - outer(rowMeans(fitted), colMeans(fitted), `+`) + mean(fitted)
  }
  a <- centred_correlations(x)
  b <- centred_correlations(y)
  freedom <- sum(diag(a)) * sum(diag(b)) / sum(a * b) - 1
  if (freedom > 0) pf(freedom / (1 / cor(x, y)^2 - 1), 1, freedom, lower.tail = FALSE) else NA
}

# The table of coefficients, or NULL if the fit fails. `data` has the columns x and y.
gls_table <- function(formula, data) {
  start <- c(diff(range(data$x)) / 10, 0.1)
  correlation <- nlme::corExp(start, form = ~ x + y, nugget = TRUE)
  tryCatch(summary(nlme::gls(formula, data, correlation))$tTable, error = function(failure) NULL)
}

# All see the same data. gls is slow, and so has cells of its own with fewer runs.
rivals_cell <- function(model, prepare, with_gls = FALSE) {
  force(prepare)
  runs <- if (with_gls) 100 else 500
  cell(if (with_gls) "whitened gls" else "whitened power", model, runs = runs, function() {
    simulate <- prepare()
    values <- function(data) {
      data.frame(x = data$at$x, y = data$at$y, a = data[[1]][data$at], b = data[[2]][data$at])
    }
    tests <- c(with_shifts(by_method("auto", "whitened", "count")), list(
      gls = function(data) c(gls_table(a ~ b, values(data))["b", "p-value"], NA)[[1]],
      Dutilleul = function(data) dutilleul_test(data[[1]][data$at], data[[2]][data$at], data$at)
    ))
    function(wanted) {
      data <- simulate()
      rivals <- if (with_gls) "gls" else c("count", if (is.null(data$nuisance)) "Dutilleul")
      test_all(data, tests, wanted %||% c("auto", "whitened", rivals))
    }
  })
}

whitened_power_cells <- function() {
  cases <- expand.grid(scale = c(0.001, 0.2, 0.5), noise = c(2, 4, 6))
  paper <- Map(coarse_pair, cases$scale, cases$noise)
  names(paper) <- paste0("s=", cases$scale, " sigma=", cases$noise)
  awkward <- function(name, noise) coarse_pair(0.1, noise, awkward_fields[[name]])
  models <- c(paper, list(
    "s=0.001" = coarse_pair(0.001), "s=0.2" = coarse_pair(0.2), "s=0.5" = coarse_pair(0.5),
    "both 20 times noisier in the east" = awkward("both 20 times noisier in the east", NULL),
    "log-normal values" = awkward("log-normal values", NULL),
    "broad scales alone" = coarse_pair(0.05, change = broad_pair, sites = 300),
    "s=0.2 sigma=2, kriged" = kriged_pair(2, FALSE),
    "sigma=2, log-normal values" = coarse_pair(
      0.1, 2, each_value(function(v) exp(1.5 * v / sd(v)))
    ),
    "sigma=2, 84% zeros" = coarse_pair(0.1, 2, each_value(function(v) pmax(v / sd(v) - 1, 0)))
  ))
  with_gls <- c(
    "s=0.2", "both 20 times noisier in the east", "s=0.2 sigma=4", "s=0.5 sigma=6"
  )
  c(
    unname(Map(rivals_cell, names(models), models)),
    list(rivals_cell("a field that acts, given one that drives both", given_pair(0.4, 100))),
    unname(Map(rivals_cell, with_gls, models[with_gls], TRUE)),
    if (dir.exists(shared_data)) {
      model <- "a simulated gene that follows a real one, as shares"
      tests <- by_method("auto", "whitened", "count")
      list(gene_cell(model, as_shares, 1, 0.03, tests, study = "whitened power"))
    }
  )
}
