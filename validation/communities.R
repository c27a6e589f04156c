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

discovery_cell <- function(planted, runs) {
  cell("pairs", paste("30 types,", planted, "planted"), runs = runs, shares = TRUE, function() {
    function() {
      pairs <- quiet_pairs(community(30, planted, windows$square))
      first <- as.integer(pairs$x)
      true <- first %% 2 == 1 & as.integer(pairs$y) == first + 1 & first < 2 * planted
      found <- (pairs$p.adjusted <= 0.05) %in% TRUE
      below <- function(level) mean(pairs$p.value[!true] <= level, na.rm = TRUE) / level
      levels <- c(0.05, 0.01, 0.001, 0.0001)
      c(
        "false discovery rate" = sum(found & !true) / max(sum(found), 1),
        if (planted > 0) c("planted pairs found" = mean(found[true])),
        if (planted == 0) setNames(vapply(levels, below, 0), paste("rate / level at", levels))
      )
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
      setNames(found$rate, methods)
    }
  })
}

community_cells <- function() {
  list(
    discovery_cell(10, 100), discovery_cell(0, 200), habitat_cell("square"), habitat_cell("L"),
    calibration_cell("s=0.5", field_pair(0.5), c("torus", "count")),
    calibration_cell("S4", poisson_pair(), "K_torus")
  )
}
