# rs_cohort() on images whose relation is known: level, power, sign and coverage.

cohort_sizes <- c(5, 12, 40)

in_square <- function(name, simulators, each, ...) {
  force(list(each, ...))
  shared_pool(name, function() simulated_pool(simulators(), each, window = square(1), ...))
}

# `kinds(count)` gives the kind of each subject's one image.
pooled_cell <- function(count, model, window, pool, kinds = function(count) rep(1, count),
                        study = "battery cohort", runs = 200) {
  force(list(count, kinds))
  pool_cell(study, paste(count, "subjects,", model), window, pool, runs = runs, function(pool) {
    row <- pooled_row(pool, draw_images(pool, kinds(count)))
    # A verdict that is withheld is no finding.
    c(pooled = if (is.na(row$p.value)) 1 else row$p.value, "images alone" = row$p_images)
  })
}

pooled_cells <- function(has_shared) {
  sparse <- in_square("sparse clusters", function() list(thinned_image(30, TRUE)), 1500)
  related <- c(0, 0.1, 0.25, 0.8)
  mixed <- in_square("related", each = 400, function() {
    lapply(related, function(share) thinned_image(100, related = share))
  })
  one_in_ten <- function(kind) {
    model <- paste("one in ten with", related[[kind]], "of its points related")
    kinds <- function(count) replace(rep(1, count), seq_len(max(count %/% 10, 1)), kind)
    lapply(cohort_sizes, pooled_cell, model, "square", mixed, kinds)
  }
  all_weak <- function(count) rep(2, count)
  pancreas <- shared_pool("pancreas", function() {
    label <- labelled_tissue(tissues$pancreas(), c(0.05, 0.05), 0.08)
    simulated_pool(list(label), 600, among = TRUE, from = "a", to = "b")
  })
  c(
    lapply(cohort_sizes, pooled_cell, "30 clustered points", "square", sparse),
    list(pooled_cell(4, "30 clustered points", "square", sparse)), one_in_ten(3), one_in_ten(4),
    lapply(
      cohort_sizes, pooled_cell, "all with 0.1 of their points related", "square", mixed, all_weak,
      "cohort power", 300
    ),
    if (has_shared) lapply(cohort_sizes, pooled_cell, "patchy labels", "pancreas", pancreas)
  )
}

# The density is four times as high on one side of a line through the middle, or within a disc.
edged_image <- function(curved) {
  force(curved)
  function() {
    cells <- data.frame(x = runif(3200), y = runif(3200), type = c("a", "b"))
    angle <- runif(1, 0, 2 * pi)
    along <- (cells$x - 0.5) * cos(angle) + (cells$y - 0.5) * sin(angle)
    inside <- if (curved) (cells$x - 0.5)^2 + (cells$y - 0.5)^2 < 0.35^2 else along > 0
    cells[inside | runif(3200) < 0.25, ]
  }
}

background_cohort_cells <- function() {
  one <- function(count, model, window, simulator, ..., study = "battery cohort") {
    pool <- in_square(paste(model, window), function() list(simulator), 300, ...)
    pooled_cell(count, model, window, pool, study = study)
  }
  bump <- list(as.im(trends$bump, square(1), dimyx = 32))
  power <- function(count, model, share, ...) {
    model <- paste0("200 points with ", share, " related", model)
    one(count, model, "square", thinned_image(200, related = share), ..., study = "cohort power")
  }
  list(
    one(
      25, "2000 Poisson points; trend", "waves", thinned_image(2000, shape = "waves"), trend = TRUE
    ),
    one(25, "200 clustered points; trend", "gradient", thinned_image(
      200, TRUE, "gradient"
    ), trend = TRUE),
    one(25, "500 Poisson points; nuisance", "bump", thinned_image(
      500, shape = "bump"
    ), nuisance = bump),
    one(10, "1000 Poisson points; trend", "straight edge", edged_image(FALSE), trend = TRUE),
    one(10, "1000 Poisson points; trend", "round edge", edged_image(TRUE), trend = TRUE),
    power(10, "; trend", 0.08, trend = TRUE), power(60, "", 0.04),
    power(60, "; idle nuisance", 0.04, nuisance = bump)
  )
}

# Cells on a loose lattice with this `spacing`, and random labels.
lattice_image <- function(spacing) {
  sites <- expand.grid(x = seq(0, 1, by = spacing), y = seq(0, 1, by = spacing))
  function() label_cells(sites + runif(2 * nrow(sites), 0, 0.3 * spacing), c(0.2, 0.2))
}

# The second group has images of the `kinds[[2]]`, and `images[[2]]` of them to a subject.
unequal_cells <- function(model, pool, kinds = 1:2, images = c(1, 1), window = "square") {
  force(list(kinds, images))
  lapply(list(c(5, 5), c(8, 4), c(28, 12)), function(sizes) {
    group <- rep(1:2, sizes)
    subject <- rep(seq_along(group), images[group])
    model <- paste0(sizes[[1]], " subjects against ", sizes[[2]], ", ", model)
    pool_cell("battery cohort", model, window, pool, function(pool) {
      rows <- draw_images(pool, kinds[group[subject]])
      c(groups = compared_row(pool, rows, subject, group = factor(group[subject]))$p.value)
    })
  })
}

measured_pool <- function(name, simulators, each, ...) {
  force(list(each, ...))
  shared_pool(name, function() with_measures(simulated_pool(simulators(), each, ...)))
}

unequal_group_cells <- function() {
  clustering <- measured_pool("clustering", window = square(1), each = 800, function() {
    tight <- clustered_points(100, 15)(square(1))
    list(thinned_image(100), function() {
      stacked(list(a = as_table(tight()), b = as_table(tight())), "type")
    })
  })
  density <- measured_pool(
    "density", function() list(lattice_image(0.035), lattice_image(0.08)), 500,
    among = TRUE, from = "a", to = "b"
  )
  # The relation has the same size in both, since it is set against the density.
  size <- measured_pool("size", each = 500, r = 1:6 / 100, window = "rectangle", function() {
    large <- thinned_image(400, related = 0.2)
    corner <- function(cells) cells[cells$x < 0.45 & cells$y < 0.45, ]
    list(large, function() corner(large()))
  })
  c(
    unequal_cells("alike", clustering, c(2, 2)), unequal_cells("the second clustered", clustering),
    unequal_cells("the first clustered", clustering, 2:1),
    unequal_cells("the second with a fifth of the density", density),
    unequal_cells("the second with a fifth of the area", size),
    unequal_cells("with 5 images and 1", size, c(2, 2), c(5, 1))
  )
}

# Subjects differ in the share of their points that is related, so each has a true effect curve: the
# mean of its kind.
known_effect_cells <- function() {
  shares <- 0:6 / 10
  pool <- measured_pool("known effects", window = square(1), each = 250, r = 1:6 / 60, function() {
    lapply(shares, function(share) thinned_image(150, related = share))
  })
  per_share <- function(pool, row) {
    at <- match(row$r, pool$job$study$recipe$r)
    sum(pool$images[[1]]$effect[, at] * shares[pool$kind]) / sum(shares[pool$kind]^2)
  }
  judged <- function(row, truth) {
    found <- row$p.value <= 0.05
    c(
      coverage = row$conf.low <= truth && truth <= row$conf.high, power = found,
      "wrong sign" = found && row$effect * truth < 0
    )
  }
  kinds <- function(count) 1 + rbinom(count, 4, 0.5)
  questions <- list(
    pooled = function(pool, count) {
      row <- pooled_row(pool, draw_images(pool, kinds(count)))
      judged(row, 0.2 * per_share(pool, row))
    },
    groups = function(pool, count) {
      group <- rep(0:1, each = count)
      row <- compared_row(pool, draw_images(pool, kinds(2 * count) + group), group = factor(group))
      judged(row, 0.1 * per_share(pool, row))
    },
    slope = function(pool, count) {
      kind <- kinds(count)
      outcome <- list(name = "size", value = 6 * shares[kind] + rnorm(count))
      row <- compared_row(pool, draw_images(pool, kind), outcome = outcome)
      judged(row, 6 / per_share(pool, row))
    },
    "hazard ratio" = function(pool, count) {
      kind <- kinds(count)
      outcome <- simulated_survival(-6 * shares[kind])
      row <- compared_row(pool, draw_images(pool, kind), outcome = outcome)
      if (is.na(row$p.value)) c(coverage = NA) else judged(row, -6 / per_share(pool, row))
    }
  )
  one <- function(question, count) {
    model <- paste(
      count, if (question == "groups") "subjects to a group," else "subjects,", question
    )
    ask <- function(pool) questions[[question]](pool, count)
    pool_cell("cohort coverage", model, "square", pool, ask, shares = TRUE)
  }
  unname(Map(one, rep(names(questions), each = 3), cohort_sizes))
}

# Plots with their own maps, which are squares of BCI's elevation. Clustered points, or a smooth
# field, have no relation to them (the first kind) or follow them a little (the second).
plot_cells <- function() {
  maps <- function(count) {
    elevation <- real_maps[["BCI elevation"]]()$v
    replicate(count, simplify = FALSE, {
      square <- elevation[sample(60, 1) + 0:39, sample(160, 1) + 0:39]
      im((square - mean(square)) / sd(square), xrange = 0:1, yrange = 0:1)
    })
  }
  kind <- rep(1:2, c(500, 200))
  make <- function(name, simulator) {
    shared_pool(name, function() {
      y <- maps(length(kind))
      with_measures(pool_of(Map(simulator(), y, kind - 1), y, kind))
    })
  }
  pools <- list(
    "clustered points against a map" = make("points and maps", function() {
      draw <- clustered_points(300, 6)(square(1))
      function(map, related) {
        points <- draw()
        points[runif(points$n) < plogis(0.6 * related * map[points])]
      }
    }),
    "a field against a map" = make("fields and maps", function() {
      draw <- field_sampler(square(1), 0.1, 40)
      function(map, related) im(draw()[[1]]$v + 0.25 * related * map$v, xrange = 0:1, yrange = 0:1)
    })
  )
  do.call(c, unname(Map(names(pools), pools, f = function(model, pool) {
    list(
      pooled_cell(4, model, "BCI elevation", pool), pooled_cell(12, model, "BCI elevation", pool),
      pooled_cell(
        12, paste0(model, ", related"), "BCI elevation", pool, function(count) rep(2, count),
        "cohort power", 200
      ),
      unequal_cells(model, pool, c(1, 1), window = "BCI elevation")[[2]],
      pool_cell(
        "cohort power", paste0("12 subjects to a group, ", model, ", related in one"),
        "BCI elevation", pool, runs = 200, function(pool) {
          group <- rep(1:2, each = 12)
          c(groups = compared_row(pool, draw_images(pool, group), group = factor(group))$p.value)
        }
      )
    )
  })))
}

# A patchy marker on the real cells of one type, against a patchy second type. In the related kind
# the marker is raised within two cells of that type.
marker_cells <- function() {
  pool <- shared_pool("markers", function() {
    label <- labelled_tissue(tissues$pancreas(), c(0.3, 0.05), 0.08)
    simulator <- function(gain) {
      function() {
        cells <- label()
        points <- ppp(cells$x, cells$y, range(cells$x), range(cells$y), check = FALSE)
        near <- nncross(points, points[cells$type == "b"], what = "dist") < contact[["pancreas"]]
        cbind(cells, marker = patches_at(cells, 0.05) + rnorm(nrow(cells)) + gain * near)
      }
    }
    simulators <- lapply(c(0, 0, 0.2), simulator)
    with_measures(
      simulated_pool(simulators, 120, values = "marker", among = TRUE, from = "a", to = "b")
    )
  })
  unrelated <- function(count) rep(1:2, length.out = count)
  model <- "a patchy marker against a patchy type"
  list(
    pooled_cell(12, model, "pancreas", pool, unrelated),
    unequal_cells(model, pool, window = "pancreas")[[2]],
    pooled_cell(
      12, paste0(model, ", related"), "pancreas", pool, function(count) rep(3, count),
      "cohort power", 200
    )
  )
}

cohort_cells <- function(has_shared) {
  c(
    pooled_cells(has_shared), background_cohort_cells(), unequal_group_cells(),
    known_effect_cells(), plot_cells(), if (has_shared) c(marker_cells(), real_cohort_cells())
  )
}
