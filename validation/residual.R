# The residual tests: their level in the battery of real nulls, their peers, power and limits.

residual_tests <- by_method("K_residual", "pcf_residual")

# The two differ most on patches, so only those cells have both.
tests_for <- function(patchy) residual_tests[seq_len(1 + patchy)]

# `prepare()` returns a simulator of rs_test()'s arguments.
residual_cell <- function(model, window, prepare, tests = residual_tests,
                          study = "battery residual") {
  force(prepare)
  tests <- with_shifts(tests)
  cell(study, model, window = window, runs = 200, rates = names(tests), function() {
    simulate <- prepare()
    function(wanted) test_all(simulate(), tests, wanted %||% names(tests))
  })
}

points_text <- function(n, clustered) {
  paste(format(n, big.mark = ","), if (clustered) "clustered points" else "Poisson points")
}

# Cells for each of the `sizes`, Poisson and clustered. `ground()` gives the `density`, the `window`
# and further `arguments`, which may be a function of the pair.
ground_cells <- function(name, allowing, ground, sizes = c(200, 2000, 20000), related = 0,
                         clustered = c(FALSE, TRUE), tests = NULL, ...) {
  force(list(ground, related, tests))
  one <- function(n, clustered) {
    force(list(n, clustered))
    model <- paste0(points_text(n, clustered), if (related > 0) ", related", "; ", allowing)
    slow <- n >= 20000 && startsWith(name, "BCI")
    chosen <- if (is.null(tests)) tests_for(clustered && !slow) else tests
    residual_cell(model, name, tests = chosen, ..., prepare = function() {
      given <- ground()
      pair <- thinned_pair(n, clustered, given$density, given$window, related)
      complete <- if (is.function(given$arguments)) given$arguments
      function() if (is.null(complete)) c(pair(), given$arguments) else complete(pair())
    })
  }
  Map(one, rep(sizes, each = length(clustered)), clustered)
}

trend_ground <- function(shape, window = function() square(1), arguments = list(trend = TRUE)) {
  force(list(shape, window, arguments))
  function() {
    frame <- Frame(window())
    density <- function(x, y) trends[[shape]](x / frame$xrange[[2]], y / frame$yrange[[2]])
    list(density = density, window = window(), arguments = arguments)
  }
}

bci_ground <- function(name, arguments = function(maps) list(nuisance = maps)) {
  force(list(name, arguments))
  function() {
    given <- bci_grounds[[name]]()
    list(
      density = density_of(given$density), window = owin(c(0, 1000), c(0, 500)),
      arguments = arguments(given$maps)
    )
  }
}

with_fitted_models <- function(maps) {
  function(pair) {
    fit <- function(points) {
      spatstat.model::ppm(points, ~ P + Al + pH + I(pH^2), data = maps, nd = 40)
    }
    c(pair, list(nuisance = lapply(pair, fit)))
  }
}

with_all_soils <- function(maps) {
  names <- setdiff(names(read_shared("bci_soil.csv")), c("x", "y"))
  list(nuisance = lapply(setNames(nm = names), soil_map))
}

upper_side <- owin(poly = list(x = c(0.6, 1, 1, 0.3), y = c(0, 0, 1, 1)))

holed_cells <- function(name) {
  window <- function() rescaled(outlines[[name]](), outlines[[name]]())
  flat <- function(...) ground_cells(name, "no background", trend_ground("flat", window, NULL), ...)
  c(
    flat(200, clustered = TRUE), flat(2000, clustered = FALSE),
    if (name != "900 holes") ground_cells(name, "a bump, trend", trend_ground("bump", window), 2000)
  )
}

residual_level_cells <- function(has_shared) {
  each <- function(names, make) do.call(c, lapply(names, make))
  on_step <- function(arguments) trend_ground("step", arguments = arguments)
  polygons_and_trend <- list(nuisance = upper_side, trend = TRUE)
  c(
    each(c("bump", "gradient", "waves"), function(s) ground_cells(s, "trend", trend_ground(s))),
    ground_cells("step", "polygons and trend", on_step(polygons_and_trend), 5000, 0, FALSE),
    each(c("25 holes", "900 holes", "30% of pixels missing", "heather"), holed_cells),
    if (has_shared) {
      c(
        each(
          names(bci_grounds), function(s) ground_cells(paste("BCI", s), "nuisance", bci_ground(s))
        ),
        ground_cells("BCI soils", "13 maps as nuisance", bci_ground("soils", with_all_soils), 2000),
        ground_cells(
          "BCI soils", "fitted ppm", bci_ground("soils", with_fitted_models), 500, 0, TRUE
        )
      )
    }
  )
}

# rs_test()'s arguments for the types "a" and "b" of some `cells`.
two_among_all <- function(cells) {
  c(unname(split(cells[c("x", "y")], cells$type)[c("a", "b")]), list(among = cells[c("x", "y")]))
}

# The tests' arguments as one pattern with types.
typed_points <- function(data) {
  if (is.data.frame(data[[1]])) {
    cells <- data[[1]]
    return(ppp(cells$x, cells$y, range(cells$x), range(cells$y), marks = cells$type, check = FALSE))
  }
  superimpose(a = data[[1]], b = data[[2]], check = FALSE)
}

peer_cells <- function() {
  tests <- function(neighbours) {
    side <- function(data) shortside(Frame(typed_points(data)))
    c(residual_tests[1], list(
      K_count = function(data) {
        try_test(c(unname(split(typed_points(data))[c("a", "b")]), nshifts = 199))$p.value
      },
      "shuffled labels" = function(data) shuffled_labels_test(typed_points(data), neighbours),
      "inhomogeneous envelope" = function(data) {
        inhomogeneous_envelope_test(typed_points(data), 0.1 * side(data), 0.15 * side(data))
      }
    ))
  }
  on_bump <- function(...) {
    ground_cells(
      "bump", "trend", trend_ground("bump"), 200, ..., tests = tests(0.03), study = "residual peers"
    )
  }
  c(on_bump(clustered = TRUE), on_bump(related = 0.5, clustered = FALSE))
}

# Each argument is given where it is not needed.
argument_cost_cell <- function(model) {
  cell("residual costs", model, runs = 100, function() {
    simulate <- quick_models[[model]](square(1))
    idle <- lapply(real_maps[c("BCI elevation", "BCI slope")], function(read) {
      as.im(im(read()$v, xrange = 0:1, yrange = 0:1), dimyx = 50)
    })
    function(wanted) {
      pair <- simulate()
      others <- superimpose(pair[[1]], pair[[2]], runifpoint(3000), check = FALSE)
      tests <- c(residual_tests, list(
        trend = list(trend = TRUE), nuisance = list(nuisance = idle), among = list(among = others)
      ))
      test_all(pair, with_shifts(tests), wanted %||% names(tests))
    }
  })
}

# The truth is the mean effect of 100 other data sets.
coverage_cell <- function(model, window, simulator, method = "K_residual") {
  force(list(simulator, method))
  cell("residual coverage", model, window = window, shares = TRUE, function() {
    simulate <- simulator()
    fit <- function() try_test(c(simulate(), method = method, nshifts = 199))
    curve <- function(found) generics::tidy(found, conf.int = TRUE)
    effects <- do.call(rbind, replicate(100, curve(fit()), FALSE))
    truth <- tapply(effects$effect, effects$r, mean, na.rm = TRUE)
    function() {
      found <- fit()
      at <- curve(found)[found$settings$peak, ]
      true <- truth[[as.character(at$r)]]
      setNames(at$conf.low <= true && true <= at$conf.high, method)
    }
  })
}

coverage_cells <- function(has_shared) {
  on_bump <- function(clustered) {
    coverage_cell(paste0(points_text(500, clustered), ", related; trend"), "bump", function() {
      pair <- thinned_pair(500, clustered, trends$bump, square(1), 0.4)
      function() c(pair(), trend = TRUE)
    })
  }
  in_tissue <- coverage_cell("random labels, related; among", "pancreas", function() {
    label <- labelled_tissue(tissues$pancreas()[1], c(0.05, 0.1), liking = 3)
    function() two_among_all(label())
  })
  plain <- function(clustered) {
    model <- paste0(points_text(300, clustered), ", related")
    simulator <- function() thinned_pair(300, clustered, trends$flat, square(1), 0.4)
    coverage_cell(model, "square", simulator, "K_count")
  }
  c(lapply(c(FALSE, TRUE), on_bump), lapply(c(FALSE, TRUE), plain), if (has_shared) list(in_tissue))
}

# An edge that is sharper than `trend`.
edge_cells <- function() {
  ground_cells(
    "step", "trend", trend_ground("step"), c(500, 2000, 5000), 0, FALSE,
    tests = residual_tests[1], study = "residual limits"
  )
}

# Two Poisson patterns follow the real slope, and are tested with an imperfect account of it.
imperfect_background_cell <- function() {
  slope <- real_maps[["BCI slope"]]()
  coarse <- as.im(function(x, y) {
    blocks <- tapply(slope$v, list(row(slope$v) %/% 10, col(slope$v) %/% 10), mean)
    blocks[cbind(1 + (y / 5 + 1.5) %/% 10, 1 + (x / 5 + 1.5) %/% 10)]
  }, slope)
  tests <- list(
    "the true map" = list(nuisance = list(slope)), trend = list(trend = TRUE),
    "the map in pixels of 50 m" = list(nuisance = list(coarse)),
    "a map of habitats" = list(nuisance = bci_habitats())
  )
  prepare <- function() {
    density <- density_of(exp(0.5 * slope / sd(slope$v)))
    thinned_pair(1000, FALSE, density, owin(c(0, 1000), c(0, 500)))
  }
  residual_cell("1000 Poisson points", "BCI slope", prepare, tests, "residual limits")
}

# Two patterns of even density are both clustered in the same `region`, and uniform outside it.
shared_patchiness_cell <- function(name, region) {
  force(region)
  simulator <- function(window) {
    draws <- list(clustered_points(5000, 25, 0.015)(window), uniform_points(5000)(window))
    one <- function() {
      parts <- lapply(draws, function(draw) draw())
      inside <- lapply(parts, function(points) region(points$x, points$y))
      superimpose(parts[[1]][inside[[1]]], parts[[2]][!inside[[2]]], check = FALSE)
    }
    function() list(one(), one())
  }
  test_cell(
    "shared patchiness", paste("5000 points, clustered in", name), simulator,
    with_shifts(default_test), runs = 1000, variants = detrended_variant
  )
}

patchy_regions <- list(
  "a disc" = function(x, y) (x - 0.4)^2 + (y - 0.6)^2 < 0.06,
  "one half" = function(x, y) x < 0.5,
  "the rim" = function(x, y) pmax(abs(x - 0.5), abs(y - 0.5)) > 0.35
)

residual_cells <- function(has_shared) {
  c(
    residual_level_cells(has_shared), edge_cells(),
    unname(Map(shared_patchiness_cell, names(patchy_regions), patchy_regions)),
    if (has_shared) list(imperfect_background_cell()),
    lapply(c("P2", "P5", "P6"), argument_cost_cell),
    coverage_cells(has_shared), peer_cells()
  )
}
