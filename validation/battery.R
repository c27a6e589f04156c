# The battery of real nulls: pairs that cannot be related, of which at least one is real or lies in
# a difficult window. level.R has its runs and its limits.

default_test <- by_method("auto")
k_tests <- by_method("auto", "K_var", "K_ker", "K_minus", "K_exact")
g_tests <- by_method("G_count", "G_ker", "G_minus", "G_exact")
rule_tests <- by_method("torus", "minus", "ker", "exact")
by_statistic <- function(...) lapply(setNames(nm = c(...)), function(name) list(statistic = name))

in_rectangle <- list(window = "rectangle")

# Only a default test of two patterns with no background has this p-value.
detrended_variant <- list(detrended = variant("auto", p_of_second_answer))

# `prepare()` returns a simulator of rs_test()'s first arguments.
null_cell <- function(model, window, prepare, tests = default_test, study = "battery") {
  force(prepare)
  tests <- with_shifts(tests)
  limited <- study %in% c("battery", "battery inputs")
  variants <- if (limited && "auto" %in% names(tests)) detrended_variant
  cell(study, model, window = window, runs = 100, rates = names(tests), function() {
    simulate <- prepare()
    function(wanted) {
      data <- simulate()
      if (inherits(data[[1]], "ppp") && is.marked(data[[1]])) data$mark <- TRUE
      wanted <- wanted %||% names(tests)
      test_all(data, tests, c(wanted, if ("auto" %in% wanted) names(variants)), variants)
    }
  })
}

# Two partners in the window that `outline()` gives.
partners_cell <- function(model, window, outline, x, y, tests = default_test, ...) {
  force(list(outline, x, y))
  null_cell(model, window, tests = tests, ..., function() {
    window <- outline()
    simulators <- list(x(window), y(window))
    function() lapply(simulators, function(simulate) simulate())
  })
}

map_cells <- function(name, read) {
  delayedAssign("map", rescaled(read()))
  outline <- function() randshift:::tidy_window(Window(map), "map")
  against <- function(model, partner, tests = default_test) {
    partners_cell(paste(model, "against the map"), name, outline, partner, fixed(map), tests)
  }
  as_marks <- function(kind, scale) {
    marks <- function(window) {
      places <- uniform_points(100)(window)
      function() marked_by(places(), map)
    }
    model <- paste("the map as marks against a", kind, "field")
    partners_cell(model, name, outline, marks, smooth_field(scale))
  }
  usual <- list(
    against("300 uniform points", uniform_points(300)),
    against("clustered points", clustered_points(300)),
    against("patchy points", patchy_points(300)),
    against("5 uniform points", uniform_points(5)),
    against("smooth marks", smooth_marks(100, 0.5)),
    against("rough marks", smooth_marks(300, 0.02)),
    as_marks("smooth", 0.3), as_marks("rough", 0.02)
  )
  if (!name %in% c("distance to faults", "BCI elevation")) {
    return(usual)
  }
  # A function in R is slow, so it gets few shifts.
  own <- function(f) {
    if (name == "distance to faults") list("own function" = list(statistic = f, nshifts = 39))
  }
  point_tests <- c(rule_tests, by_statistic("cwr", "tau"), own(max))
  mark_tests <- c(rule_tests, by_method("var"), by_statistic("pearson", "kendall"), own(cov))
  c(usual, list(
    against("100 uniform points", uniform_points(100), point_tests),
    against("marks at scale 0.3", smooth_marks(100, 0.3), mark_tests),
    against("3 uniform points", uniform_points(3)),
    if (name == "distance to faults") {
      against("100,000 uniform points", uniform_points(1e5))
    } else {
      against("10,000 uniform points", uniform_points(1e4))
    },
    against("a smooth field", smooth_field(0.5))
  ))
}

outline_cells <- function(name, read) {
  pair <- function(model, x, y = x, tests = default_test) {
    partners_cell(model, name, function() rescaled(read(), read()), x, y, tests)
  }
  # Their frames are nearly empty, which makes them slow.
  if (name %in% c("strip of 0.001", "thin ring", "greenstone")) {
    return(list(pair("500 uniform points each", uniform_points(500))))
  }
  tests <- switch(name,
    "30% of pixels missing" = c(k_tests, g_tests),
    "strip of 0.03" = c(k_tests[c(1, 3)], g_tests[1]),
    c(default_test, g_tests[1])
  )
  patterns_only <- c("900 holes", "64 pinholes", "transect", "Gordon Square", "New Brunswick")
  patterns <- list(
    pair("500 uniform points each", uniform_points(500), tests = tests),
    pair("clustered points", clustered_points(300), tests = tests)
  )
  c(patterns, if (!name %in% patterns_only) list(
    pair("patchy points", patchy_points(200)),
    pair("patchy points against a field", patchy_points(200), smooth_field(0.2)),
    pair("smooth marks against a field", smooth_marks(200, 0.2), smooth_field(0.2))
  ))
}

pattern_null_cells <- function(name, read) {
  delayedAssign("points", rescaled(read()))
  pair <- function(model, x, y) partners_cell(model, name, function() Window(points), x, y)
  list(
    pair("against uniform points", fixed(points), uniform_points(200)),
    pair("against clustered points", fixed(points), clustered_points(200)),
    pair("patchy points against it", patchy_points(200), fixed(points)),
    pair("against a smooth field", fixed(points), smooth_field(0.3)),
    pair("against a rough field", fixed(points), smooth_field(0.02))
  )
}

count_cells <- function() {
  pair <- function(n_x, n_y, tests = default_test, window = "square") {
    counts <- format(c(n_x, n_y), big.mark = ",", scientific = FALSE, trim = TRUE)
    model <- paste(counts[[1]], "and", counts[[2]], "uniform points")
    outline <- function() windows[[window]]
    partners_cell(model, window, outline, uniform_points(n_x), uniform_points(n_y), tests)
  }
  few <- c(default_test, g_tests, by_method("G_torus"))
  without_window <- function(...) {
    sizes <- c(...)
    null_cell(paste(paste(sizes, collapse = " and "), "uniform points"), "assumed", function() {
      function() c(lapply(sizes, function(n) as.data.frame(in_frame(n, square(1)))), in_rectangle)
    })
  }
  in_square <- function(model, x, y = x) partners_cell(model, "square", function() square(1), x, y)
  c(
    Map(pair, c(1, 300), c(300, 1), list(few)),
    Map(pair, c(1, 2, 2, 300, 4, 5, 5, 300, 3000, 3000), c(1, 2, 300, 2, 4, 5, 300, 5, 1, 5)),
    Map(pair, c(1e4, 2e4, 1e5), c(1e4, 2e4, 1e5)),
    list(
      pair(300, 1, window = "urkiola"), pair(2000, 2000, window = "urkiola"),
      pair(2e4, 2e4, window = "urkiola"),
      without_window(3, 3), without_window(8, 8), without_window(2, 300),
      null_cell("5 uniform points against a map", "assumed", function() {
        map <- rescaled(real_maps[["distance to faults"]]())
        function() list(as.data.frame(in_frame(5, map)), map, window = "map")
      }),
      partners_cell(
        "150 uniform points each, radius 0.007", "square", function() square(1),
        uniform_points(150), uniform_points(150),
        by_method("G_count", with = list(radius = 0.007))
      ),
      in_square("clustered points and 1 point", clustered_points(300), uniform_points(1)),
      in_square("2 points and clustered points", uniform_points(2), clustered_points(300)),
      in_square("20,000 clustered points each", clustered_points(2e4, 50)),
      in_square("12,000 patchy points each", patchy_points(12000))
    )
  )
}

# A table of spots has no window, so they are tested in their rectangle.
spot_cells <- function(name, read) {
  counts <- function(model, mean, scale = NULL, tests = default_test) {
    null_cell(model, paste(name, "lattice"), tests = tests, function() {
      cells <- cells_at_spots(read(), mean, scale)
      function() c(list(cells(), cells()), in_rectangle)
    })
  }
  against_map <- null_cell("0.5 cells to a spot against a map", paste(name, "lattice"), function() {
    spots <- read()
    cells <- cells_at_spots(spots, 0.5)
    faults <- real_maps[["distance to faults"]]()
    map <- im(faults$v, xrange = range(spots$x), yrange = range(spots$y))
    function() list(as.ppp(cells(), Frame(map), check = FALSE), map)
  })
  others <- c(k_tests[-(1:2)], by_method("K_torus", "G_torus"))
  tests <- c(default_test, g_tests[1], if (name == "hexagonal") others)
  list(
    counts("0.5 cells to a spot", 0.5, tests = tests), counts("0.05 cells to a spot", 0.05),
    counts("5 cells to a spot", 5), counts("patchy counts", 1, 0.1),
    counts("sparse patchy counts", 0.1, 0.2), against_map
  )
}

# Clusters with sharp edges, whose gaps must not be taken for holes in the tissue.
spot_cluster_cells <- function() {
  lapply(c(8, 40), function(clusters) {
    null_cell(paste(clusters, "discs of spots"), "hexagonal lattice", function() {
      spots <- spot_lattices$hexagonal()
      frame <- grow.rectangle(owin(range(spots$x), range(spots$y)), 500)
      discs <- function() {
        centres <- in_frame(clusters * 1.5, frame)
        covers <- rowSums(crossdist(spots$x, spots$y, centres$x, centres$y) < 500)
        spots[rep(seq_along(covers), rpois(length(covers), covers)), ]
      }
      function() c(list(discs(), discs()), in_rectangle)
    })
  })
}

# The spots under a section of mouse brain, whose outline is not convex.
tissue_cells <- function() {
  counts <- function(model, ..., window = "rectangle") {
    label <- paste0("Visium brain lattice", if (window == "points") " from its points")
    null_cell(model, label, function() {
      cells <- cells_at_spots(visium_spots(), ...)
      function() list(cells(), cells(), window = window)
    })
  }
  list(
    counts("0.5 cells to a spot", 0.5, window = "points"),
    counts("3 cells to a spot", 3, window = "points"),
    counts("0.5 cells to a spot", 0.5), counts("1.5 cells to a spot", 1.5),
    counts("3 cells to a spot", 3),
    counts("patchy counts", 1, 0.1), counts("dense patchy counts", 10, 0.1)
  )
}

# Points that follow one real map, which is allowed for, against another.
nuisance_null_cell <- function() {
  model <- "points that follow the slope, given it, against the map"
  null_cell(model, "distance to faults", function() {
    slope <- real_maps[["BCI slope"]]()
    faults <- real_maps[["distance to faults"]]()
    map <- im(faults$v, xrange = slope$xrange, yrange = slope$yrange)
    log_intensity <- 8 * slope + log(300 / integral(exp(8 * slope)))
    function() list(cox_points(log_intensity, Frame(slope)), map, nuisance = list(slope))
  })
}

plain_mean_cells <- function() {
  tests <- by_method("G_torus", "G_count", "G_ker", with = list(correction = "unrestricted"))
  names(tests) <- paste0(names(tests), ", plain mean")
  pair <- function(model, x, y = x) {
    partners_cell(model, "square", function() square(1), x, y, tests)
  }
  list(
    pair("150 uniform points each", uniform_points(150)),
    pair("150 patchy points each", patchy_points(150)),
    pair("300 and 15 uniform points", uniform_points(300), uniform_points(15))
  )
}

halves_cells <- function() {
  halves <- function(model, x, y, tests = default_test) {
    null_cell(model, "BCI, east on west", tests = tests, function() {
      simulators <- list(x(), y())
      function() lapply(simulators, function(simulate) simulate())
    })
  }
  species <- function(half, fewest, most) function() species_in_half(half, fewest, most)
  soil <- function(half) function() soil_in_half(half)
  list(
    halves("two species of 1 to 30 trees", species(0, 1, 30), species(1, 1, 30)),
    halves("two species of 30 to 2000 trees", species(0, 30, 2000), species(1, 30, 2000)),
    halves("a species of 3 to 30 trees against a soil map", species(0, 3, 30), soil(1)),
    halves("a species of over 30 trees against a soil map", species(0, 30, Inf), soil(1)),
    halves("two soil maps", soil(0), soil(1), c(default_test, by_method("torus", "exact")))
  )
}

# Clustered species against habitats that they ignore.
habitat_null_cell <- function(name) {
  cell("battery", "a clustered species against habitats", window = name, function() {
    window <- rescaled(outlines[[name]](), outlines[[name]]())
    simulators <- list(clustered_points(300)(window), smooth_field(0.15)(window))
    function() {
      stems <- simulators[[1]]()
      habitat <- cut(simulators[[2]](), 2)
      c(rs_habitat = silently(rs_habitat(stems, habitat))$p.value[[1]])
    }
  })
}

# What the repairs must not have cost.
power_cells <- function() {
  following <- function(name) {
    model <- "about 300 points with intensity exp(0.3 Z)"
    null_cell(model, name, study = "battery power", function() {
      map <- real_maps[[name]]()
      log_intensity <- 0.3 * (map - mean(map)) / sd(map$v)
      log_intensity <- log_intensity + log(300 / integral(exp(log_intensity)))
      function() list(cox_points(log_intensity, Frame(map)), map)
    })
  }
  jittered <- function(name) {
    model <- "300 uniform points, a fifth of them near the others"
    tests <- by_method("auto", "G_count")
    null_cell(model, name, study = "battery power", tests = tests, function() {
      window <- rescaled(outlines[[name]](), outlines[[name]]())
      places <- uniform_points(300)(window)
      keep <- cropper(window)
      function() {
        x <- places()
        y <- places()[1:240]
        list(x, keep(c(y$x, rnorm(60, x$x[1:60], 0.01)), c(y$y, rnorm(60, x$y[1:60], 0.01))))
      }
    })
  }
  c(
    lapply(c("BCI elevation", "BCI slope", "distance to faults"), following),
    lapply(c("30% of pixels missing", "25 holes", "heather", "strip of 0.03"), jittered)
  )
}

real_null_cells <- function(has_shared) {
  each <- function(make, layers) do.call(c, unname(Map(make, names(layers), layers)))
  c(
    each(map_cells, c(real_maps, if (has_shared) shared_maps)), each(outline_cells, outlines),
    each(pattern_null_cells, real_patterns), count_cells(), each(spot_cells, spot_lattices),
    lapply(c("25 holes", "heather"), habitat_null_cell),
    if (has_shared) c(halves_cells(), tissue_cells()),
    spot_cluster_cells(), plain_mean_cells(), list(nuisance_null_cell())
  )
}
