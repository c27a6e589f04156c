# The battery's cells for estimated outlines, cells of two types, lines, polygons and categories.

inputs_cell <- function(model, window, prepare, tests = default_test, power = FALSE) {
  study <- if (power) "battery inputs power" else "battery inputs"
  null_cell(model, window, prepare, tests, study)
}

as_table <- function(points) data.frame(x = points$x, y = points$y)

# A square, a round core, and one with a tear from its edge and two holes.
sections <- list(
  square = function() square(1),
  "round core" = function() disc(1 / sqrt(pi)),
  "torn core" = function() {
    tear <- owin(poly = list(x = c(0, 0.7, 0.7), y = c(0, -0.05, 0.3)))
    gaps <- union.owin(tear, disc(0.15, c(-0.25, 0.2)), disc(0.05, c(-0.1, -0.3)))
    setminus.owin(disc(0.62), gaps)
  }
)

estimated_outline_cells <- function(name) {
  pair <- function(model, x, y = x) {
    inputs_cell(model, paste(name, "from its points"), function() {
      window <- sections[[name]]()
      simulators <- list(x(window), y(window))
      function() {
        data <- lapply(simulators, function(simulate) simulate())
        c(lapply(data, function(one) if (is.im(one)) one else as_table(one)), window = "points")
      }
    })
  }
  slope <- function(window) {
    function() as.im(function(x, y) x^2 + y, grow.rectangle(Frame(window), 0.2))
  }
  c(
    list(
      pair("500 uniform points each", uniform_points(500)),
      pair("50 uniform points each", uniform_points(50)),
      pair("clustered points", clustered_points(300))
    ),
    if (name == "torn core") {
      list(
        pair("100 uniform points each", uniform_points(100)),
        pair("patchy points", patchy_points(300)),
        pair("3000 uniform points each", uniform_points(3000)),
        pair("1000 uniform points against a bowl", uniform_points(1000), slope)
      )
    }
  )
}

outline_power_cell <- function() {
  window <- sections[["torn core"]]()
  tests <- list(auto = list(window = "points"), "true outline" = list(window = window))
  model <- "300 uniform points, a fifth of them near the others"
  inputs_cell(model, "torn core from its points", tests = tests, power = TRUE, function() {
    pair <- thinned_pair(300, FALSE, trends$flat, window, 0.2)
    function() lapply(pair(), as_table)
  })
}

# Faults that the reader corrects. `simulator` makes a simulator of rs_test()'s first arguments.
corrected_cell <- function(model, simulator, method = "auto") {
  force(simulator)
  cell("corrections", model, runs = 1000, rates = method, function() {
    simulate <- simulator(square(1))
    function() {
      fit <- tryCatch(
        try_test(c(simulate(), method = method, nshifts = battery_shifts)),
        randshift_error_coincident = function(condition) list(p.value = NA_real_)
      )
      setNames(fit$p.value, method)
    }
  })
}

corrected_cells <- function() {
  copied <- function(window) {
    draw <- uniform_points(300)(window)
    function() {
      x <- draw()
      list(x, superimpose(draw(), x[1:30], check = FALSE))
    }
  }
  two_labels <- function(window) {
    draw <- uniform_points(2000)(window)
    field <- smooth_field(0.1)(window)
    function() {
      objects <- draw()
      label <- function() objects[rank(rexp(objects$n) / exp(field()[objects])) <= 200]
      list(label(), label())
    }
  }
  channels <- function(window) {
    draw <- smooth_field(0.05)(window)
    specimen <- as.im(function(x, y) (x - 0.5)^2 + (y - 0.5)^2 < 0.12, draw())
    function() replicate(2, (draw() + 5) * specimen, simplify = FALSE)
  }
  in_degrees <- function(window) {
    draw <- smooth_field(0.1)(window)
    as_grid <- function(pixels) {
      data.frame(lon = 50 * pixels$x, lat = 20 + 40 * pixels$y, value = pixels$value)
    }
    function() replicate(2, as_grid(as.data.frame(draw())), simplify = FALSE)
  }
  list(
    corrected_cell("30 of 300 points copied into the other pattern", copied),
    corrected_cell("two patchy labels, each on a tenth of the same objects", two_labels),
    corrected_cell("two channels with a zero background", channels),
    corrected_cell("two fields over 40 degrees of latitude", in_degrees, "whitened")
  )
}

# Labels for a `share` of some places, in patches of their own.
patchy_labels <- function(places, share, scale = 0.1) {
  sites <- rescaled(ppp(places$x, places$y, range(places$x), range(places$y), check = FALSE))
  draw <- smooth_field(scale)(Window(sites))
  function(field = draw()[sites]) rank(rexp(sites$n) / exp(field)) <= share * sites$n
}

# Two independent labels on the cells of a real core, so that some cells have both.
core_cell <- function(model, share, tests = default_test, related = FALSE) {
  inputs_cell(model, "HALO cores from their points", tests = tests, power = related, function() {
    cores <- tissues[["HALO cores"]]()
    labels <- lapply(cores, patchy_labels, share)
    function() {
      i <- sample(length(cores), 1)
      cells <- cbind(cores[[i]], a = labels[[i]](), b = labels[[i]]())
      if (related) {
        near <- nnwhich(cells$x, cells$y)[cells$a]
        cells$b[near[runif(length(near)) < 0.2]] <- TRUE
      }
      list(cells, mark = c("a", "b"), among = TRUE, window = "points")
    }
  })
}

real_shapes <- list(
  "Murchison faults" = function() spatstat.data::murchison$faults,
  "Queensland lineaments" = function() spatstat.data::copper$Lines,
  greenstone = function() spatstat.data::murchison$greenstone
)

# The map is drawn once, by the code that each test would run again.
shape_cells <- function(name, by) {
  delayedAssign("map", {
    shapes <- rescaled(real_shapes[[name]](), Frame(real_shapes[[name]]()))
    points <- uniform_points(300)(Frame(shapes))()
    randshift:::quietly(rs_test(points, shapes, by = by, nshifts = 1))$data$image
  })
  against <- function(model, partner, power = FALSE) {
    inputs_cell(paste0(model, ", by ", by), name, power = power, function() {
      simulate <- partner(Frame(map))
      function() list(simulate(), map)
    })
  }
  favouring <- function(window) {
    near <- if (by == "cover") map > 0 else map < quantile(map, 0.25)
    weighted_points(300, 1 + 0.75 * near)
  }
  list(
    against("300 uniform points", uniform_points(300)),
    against("clustered points", clustered_points(300)),
    against("300 points, 1.75 times as dense nearby", favouring, power = TRUE)
  )
}

weighted_points <- function(n, weights, window = Frame(weights)) {
  places <- uniform_points(10 * n)(window)
  function() {
    candidates <- places()
    candidates[rank(rexp(10 * n) / weights[candidates, drop = FALSE]) <= n]
  }
}

habitat_image <- function(file) {
  quadrats <- read_shared(file)
  as.im(data.frame(quadrats[1:2] + 10, factor(quadrats[[3]])))
}

class_maps <- list("Kagwene vegetation" = function() spatstat.data::gorillas.extra$vegetation)

shared_class_maps <- list("BCI habitats" = function() habitat_image("bci_habitat.csv"))

# A field cut into four classes, one of them rare.
mosaic <- function(scale) {
  function(window) {
    draw <- smooth_field(scale)(window)
    function() {
      field <- draw()
      cut(field, c(-Inf, quantile(field, c(0.3, 0.6, 0.95)), Inf))
    }
  }
}

class_cells <- function(name, read) {
  delayedAssign("map", rescaled(read()))
  against <- function(model, partner, tests = default_test, power = FALSE) {
    inputs_cell(model, name, tests = tests, power = power, function() {
      simulate <- partner(randshift:::tidy_window(Window(map), "map"))
      function() list(simulate(), map)
    })
  }
  commonest <- function() map == names(which.max(table(map$v)))
  favouring <- function(window) weighted_points(300, 1 + 0.75 * commonest(), window)
  raised <- function(window) {
    draw <- smooth_field(0.05)(window)
    inside <- as.im(commonest() + 0, xy = draw(), na.replace = 0)
    function() draw() + 0.75 * inside
  }
  following <- function(window) {
    draw <- raised(window)
    function() cut(draw(), c(-Inf, -0.5, 0.5, 1.5, Inf))
  }
  others <- if (name == "BCI habitats") rule_tests
  list(
    against("300 uniform points", uniform_points(300)),
    against("20 uniform points", uniform_points(20)),
    against("clustered points", clustered_points(300), c(default_test, others)),
    against("patchy points", patchy_points(300)),
    against("a smooth field", smooth_field(0.2)),
    against("smooth marks", smooth_marks(100, 0.2)),
    against("a mosaic", mosaic(0.1)),
    against("300 points, 1.75 times as dense in one class", favouring, power = TRUE),
    against("a field 0.75 higher in one class", raised, power = TRUE),
    against("a mosaic cut from that field", following, power = TRUE)
  )
}

# Real trees against the habitats of the plot's other half.
species_on_habitats_cell <- function() {
  inputs_cell("a species of over 30 trees against habitats", "BCI, east on west", function() {
    species <- species_in_half(0, 30, Inf)
    map <- shift(habitat_image("bci_habitat.csv")[owin(c(501, 1000), c(0, 500))], c(-500, 0))
    function() list(species(), map)
  })
}

input_cells <- function(has_shared) {
  maps <- c(class_maps, if (has_shared) shared_class_maps)
  c(
    do.call(c, lapply(names(sections), estimated_outline_cells)),
    corrected_cells(), list(outline_power_cell()),
    do.call(c, unname(Map(class_cells, names(maps), maps))),
    shape_cells("Murchison faults", "distance"), shape_cells("Queensland lineaments", "distance"),
    shape_cells("greenstone", "cover"), shape_cells("greenstone", "distance"),
    if (has_shared) {
      list(
        species_on_habitats_cell(), core_cell("patchy labels on 15% of the cells each", 0.15),
        core_cell("the same, and a fifth of a's neighbours are b", 0.15, related = TRUE)
      )
    }
  )
}
