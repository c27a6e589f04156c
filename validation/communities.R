# Many tests at once: false discoveries, the far tail of the p-values, and habitats.

# Clustered types of 40 to 400 points. The first 2 * `planted` share their clusters in pairs.
community <- function(types, planted, window) {
  one <- function(parents, per_cluster) scatter(parents, per_cluster, runif(1, 0.01, 0.04), window)
  patterns <- list()
  while (length(patterns) < types) {
    n <- exp(runif(1, log(40), log(400)))
    per_cluster <- runif(1, 2, 10)
    parents <- rpoispp(n / per_cluster, win = grow.rectangle(Frame(window), 0.16))
    copies <- if (length(patterns) < 2 * planted) 2 else 1
    patterns <- c(patterns, replicate(copies, one(parents, per_cluster), FALSE))
  }
  setNames(patterns, seq_len(types))
}

quiet_pairs <- function(...) suppressWarnings(rs_pairs(...))

# What a table of many `pairs` finds among those that are not `related`.
false_findings <- function(pairs, related = logical(nrow(pairs))) {
  found <- (pairs$p.adjusted <= 0.05) %in% TRUE
  below <- function(level) mean(pairs$p.value[!related] <= level, na.rm = TRUE) / level
  levels <- c(0.05, 0.01, 0.001, 0.0001)
  c(
    "false discovery rate" = sum(found & !related) / max(sum(found), 1),
    if (any(related)) {
      c("planted pairs found" = mean(found[related]))
    } else {
      setNames(vapply(levels, below, 0), paste("rate / level at", levels))
    }
  )
}

discovery_cell <- function(planted, runs, trend = FALSE) {
  model <- paste0("30 types, ", planted, " planted", if (trend) "; trend")
  cell("pairs", model, runs = runs, shares = TRUE, function() {
    function() {
      pairs <- quiet_pairs(community(30, planted, windows$square), trend = trend)
      first <- as.integer(pairs$x)
      twins <- first %% 2 == 1 & as.integer(pairs$y) == first + 1
      false_findings(pairs, twins & first < 2 * planted)
    }
  })
}

# One type of thirty is another's copy, with each point moved by up to 0.01.
near_copy_cell <- function() {
  cell("pairs", "30 types, one a near copy; trend", runs = 20, shares = TRUE, function() {
    function() {
      types <- setNames(replicate(30, thomas(500, 5, 0.02, windows$square), FALSE), 1:30)
      types[[2]] <- rjitter(types[[1]], 0.01)
      pairs <- quiet_pairs(types, trend = TRUE)
      false_findings(pairs, pairs$x == "1" & pairs$y == "2")
    }
  })
}

# Twenty real species against twenty others, which are mirrored or given a half turn.
mirrored_species_cell <- function() {
  model <- "20 species against 20 mirrored ones"
  cell("pairs", model, window = "BCI", runs = 200, shares = TRUE, function() {
    trees <- read_shared("bci_2010.csv.gz")
    species <- Filter(function(one) nrow(one) >= 20, split(trees, trees$sp))
    mirrored <- function(one, way) {
      x <- if (way %% 2 == 1) 1000 - one$gx else one$gx
      ppp(x, if (way >= 2) 500 - one$gy else one$gy, c(0, 1000), c(0, 500), check = FALSE)
    }
    function() {
      types <- Map(mirrored, sample(species, 40), c(rep(0, 20), sample(3, 20, TRUE)))
      false_findings(quiet_pairs(types, from = names(types)[1:20], to = names(types)[21:40]))
    }
  })
}

# Twenty clustered species, and habitats that are independent of them.
habitat_cell <- function(window) {
  cell("habitat", "20 species", window = window, runs = 200, shares = TRUE, function() {
    draw <- field_sampler(windows[[window]], 0.15, 32)
    function() {
      field <- draw()[[1]]
      habitat <- cut(field, quantile(field$v, c(0, 0.05, 0.3, 0.7, 1)), include.lowest = TRUE)
      sizes <- round(exp(seq(log(5), log(500), length.out = 20)))
      stems <- lapply(sizes, thomas, 4, 0.02, windows[[window]])
      found <- suppressMessages(suppressWarnings(rs_habitat(stems, habitat)))
      c("rs_habitat" = mean(found$p.value <= 0.05, na.rm = TRUE))
    }
  })
}

# The mean of the rates that rs_calibrate() finds, each from its own data.
calibration_cell <- function(model, simulator, methods) {
  cell("calibrate", model, runs = 30, shares = TRUE, function() {
    simulate <- simulator(windows$square)
    function() {
      found <- do.call(rs_calibrate, c(simulate(), list(method = methods, runs = 100)))
      setNames(keep_recipe(found)$rate, methods)
    }
  })
}

community_cells <- function() {
  c(if (dir.exists(shared_data)) list(mirrored_species_cell()), list(
    discovery_cell(10, 30), discovery_cell(0, 200), discovery_cell(0, 100, TRUE), near_copy_cell(),
    habitat_cell("square"), habitat_cell("L"),
    calibration_cell("s=0.5", field_pair(0.5), c("torus", "count")),
    calibration_cell("S4", poisson_pair(), "K_torus")
  ))
}
