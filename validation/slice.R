# A live sample from every family of methods, which every change must pass. The data are small, and
# have no relation. They are autocorrelated, so that a wrong variance shows.

# With 39 shifts a two-sided p-value can be exactly 0.05.
slice_shifts <- 39

most_slice_runs <- 4000

# Wald's sequential test of a rate of 0.05 against one of 0.10, on the p-`values` so far: TRUE if it
# passes, FALSE if it fails, and NA to go on. A rate of 0.10 passes at most once in 100 times, and
# one of 0.05 fails at most once in 1000. It finds gross faults; the battery measures the level.
slice_verdict <- function(values) {
  found <- na.omit(rejects(values))
  # A method that refuses nearly all of the data would never be decided.
  if (length(values) >= battery_runs && length(found) < length(values) / 20) {
    return(FALSE)
  }
  ratio <- exp(sum(found) * log(0.10 / 0.05) + sum(!found) * log(0.90 / 0.95))
  if (ratio <= 1 / 100 || ratio >= 1000 || length(values) >= most_slice_runs) ratio < 1 else NA
}

# `prepare()` returns a function that simulates one data set and gives named p-values.
slice_cell <- function(family, prepare) {
  rule <- function(values) !is.na(slice_verdict(values))
  modifyList(cell("slice", family, prepare), list(rule = rule, salt = slice_salt))
}

# `prepare()` returns a simulator of rs_test()'s first arguments, and `tests` is a named list.
slice_test_cell <- function(family, prepare, tests = default_test, variants = NULL) {
  force(list(prepare, tests, variants))
  slice_cell(family, function() {
    simulate <- prepare()
    function(wanted) {
      rates <- wanted %||% c(names(tests), names(variants))
      test_all(simulate(), with_shifts(tests, slice_shifts), rates, variants)
    }
  })
}

# `x` and `y` are partners, as in real-layers.R.
slice_partners <- function(x, y, ...) {
  force(list(x, y, ...))
  function() {
    simulators <- list(x(square(1)), y(square(1)))
    function() c(lapply(simulators, function(simulate) simulate()), list(...))
  }
}

slice_pattern_cells <- function() {
  clusters <- clustered_points(150, 3)
  on_a_bump <- function(...) {
    function() {
      pair <- thinned_pair(200, FALSE, trends$bump, square(1))
      function() c(pair(), list(...))
    }
  }
  in_tissue <- function() {
    pair <- thinned_pair(500, FALSE, trends$bump, square(1))
    function() list(label_cells(as_table(pair()[[1]]), c(0.4, 0.6)), among = TRUE)
  }
  bump <- as.im(function(x, y) log(trends$bump(x, y)), square(1), dimyx = 32)
  pair <- slice_partners(clusters, clusters)
  list(
    slice_test_cell("two patterns", pair, variants = detrended_variant),
    slice_test_cell("nearest neighbours", pair, by_method("G_count")),
    slice_test_cell("torus and exact", pair, by_method("K_torus", "G_torus", "K_exact")),
    slice_test_cell("trend", on_a_bump(trend = TRUE)),
    slice_test_cell("nuisance", on_a_bump(nuisance = list(bump))),
    slice_test_cell("among", in_tissue)
  )
}

slice_map_cells <- function() {
  clusters <- clustered_points(150, 3)
  fields <- coarse_pair(0.1, pixels = 32)
  habitats <- function() {
    simulate <- slice_partners(clusters, smooth_field(0.15))()
    function() {
      data <- simulate()
      halves <- cut(data[[2]], c(-Inf, median(data[[2]]$v), Inf))
      c(rs_habitat = silently(rs_habitat(data[[1]], halves))$p.value[[1]])
    }
  }
  regression <- function() {
    draw <- field_sampler(square(1), 0.1, 32)
    function() {
      maps <- setNames(c(draw(), draw()), c("acting", "other", "error", "spare"))
      maps$idle <- maps$acting + maps$other
      sites <- runifpoint(100)
      data <- cbind(as_table(sites), response = maps$acting[sites] + maps$error[sites])
      fit <- silently(rs_regress(
        response ~ acting + idle, data, maps[c("acting", "idle")],
        window = square(1), nshifts = slice_shifts
      ))
      c(idle = fit$table$p.value[[3]])
    }
  }
  list(
    slice_test_cell("two fields", fields, by_method("count", "torus", "exact")),
    slice_test_cell("points against a map", slice_partners(clusters, smooth_field(0.1))),
    slice_test_cell("categories", slice_partners(clusters, mosaic(0.1))),
    slice_test_cell("whitened", fields, by_method("whitened")),
    slice_cell("regression", regression), slice_cell("habitat", habitats)
  )
}

slice_cohort_cells <- function() {
  cohort <- function(rate, count, ...) {
    force(list(...))
    function() {
      simulate <- thinned_image(60)
      function() {
        cells <- stacked(replicate(count, simulate(), FALSE))
        cells$arm <- c("control", "treated")[1 + cells$image %% 2]
        found <- silently(rs_cohort(
          cells, image = "image", subject = FALSE, mark = "type", among = FALSE, window = square(1),
          ...
        ))
        setNames(found$p.value, rate)
      }
    }
  }
  list(
    slice_cell("pooled cohort", cohort("pooled", 3, nshifts = slice_shifts)),
    slice_cell("groups", cohort("groups", 10, group = "arm", nshifts = slice_shifts))
  )
}

slice_value_cells <- function() {
  measured <- function(count, ...) {
    function() {
      sites <- as_table(runifpoint(count))
      draw <- values_at(sites, 0.1)
      function() list(cbind(sites, a = draw(), b = draw()), mark = c("a", "b"), ...)
    }
  }
  list(
    slice_test_cell("values at the same sites", measured(60)),
    slice_test_cell("values against their neighbours", measured(200, r = 0.08))
  )
}

slice_cells <- function() {
  c(slice_pattern_cells(), slice_map_cells(), slice_cohort_cells(), slice_value_cells())
}

# Runs the list of `cells` afresh on one core, and returns a sentence for each rate that fails.
run_slice <- function(cells) {
  failures <- character()
  broken <- run_cells(cells, tempfile(), 1, function(cell, outcomes) {
    for (rate in names(outcomes$rates)) {
      values <- outcomes$rates[[rate]]$values
      found <- na.omit(rejects(values))
      count <- paste0(cell$model, ", ", rate, ": ", sum(found), " of ", length(found), " rejected")
      cat(count, " (", round(outcomes$seconds), " s)\n", sep = "")
      if (!isTRUE(slice_verdict(values))) failures <<- c(failures, count)
    }
  })
  c(failures, sprintf("The cell %s failed", broken))
}
