# The files in stored/ were written by the functions below, and "format-3/results.rds" by those in
# helper-examples.R. They must always open.
stored_points <- function(k) {
  spatstat.geom::ppp((1:60 * sqrt(k)) %% 2, (1:60 * sqrt(k + 4)) %% 1, window = box)
}
stored_types <- lapply(c(a = 2, b = 3, c = 7), stored_points)
stored_pairs <- function(folder) {
  rs_pairs(stored_types, r = 3:6 / 40, nshifts = 39, checkpoint = folder)
}

stored_fields <- function(folder) {
  wave <- function(k) spatstat.geom::as.im(matrix((1:50 * k) %% 17L, 5), box)
  maps <- lapply(c(a = 3L, b = 5L, c = 7L), wave)
  rs_pairs(maps, method = "count", nshifts = 39, checkpoint = folder)
}

stored_calls <- function(folder) {
  z <- spatstat.geom::as.im(function(x, y) sin(7 * x) + y, box, dimyx = c(5, 10))
  list(
    curve = rs_test(stored_types$a, stored_types$b, r = 3:6 / 40, nshifts = 39),
    number = rs_test(stored_types$a, z, nshifts = 39),
    pairs = stored_pairs(folder),
    habitat = rs_habitat(stored_types, cut(z, 2, labels = c("low", "high"))),
    check = rs_calibrate(stored_types$a, stored_types$b, model = "poisson", runs = 9, nshifts = 39)
  )
}

stored_map <- spatstat.geom::as.im(function(x, y) sin(7 * x) + y, box, dimyx = c(10, 20))

# Each is stored as a folder, and its result in "runs.rds".
stored_runs <- list(
  both = function(folder) {
    types <- c(seeded(shared_patches()), seeded(list(c = uniform(200)), seed = 2))
    rs_pairs(types, r = 1:12 / 100, nshifts = 799, checkpoint = folder)
  },
  covariate = function(folder) {
    rs_pairs(stored_types, stored_map, nshifts = 39, checkpoint = folder)
  },
  patterns = function(folder) {
    rs_calibrate(
      stored_types$a, stored_types$b, model = "poisson", runs = 9, nshifts = 39, checkpoint = folder
    )
  },
  map = function(folder) {
    rs_calibrate(
      stored_types$a, stored_map, "torus", model = c("poisson", "auto"), runs = 9, nshifts = 39,
      checkpoint = folder
    )
  }
)

stored_cells <- function(images = 1) {
  seeded(do.call(rbind, lapply(seq_len(images), function(i) {
    cbind(tissue(300, liking = 3), image = paste0("image", i), arm = c("a", "b")[[1 + i %% 2]])
  })))
}

stored_cohort <- function(...) {
  rs_cohort(
    stored_cells(6), image = "image", mark = "type", among = TRUE, from = "a", to = "b",
    r = c(10, 20), nshifts = 39, ...
  )
}

stored_torus <- function(folder) {
  rs_pairs(stored_types, method = "K_torus", r = 3:6 / 40, nshifts = 39, checkpoint = folder)
}

# Those of format 2 in "results.rds". The last also wrote the folder "torus".
stored_calls_2 <- function(folder) {
  maps <- seeded(list(a = field(c(10, 20)), b = field(c(10, 20)), c = field(c(10, 20))))
  list(
    trend = rs_test(stored_types$a, stored_types$b, trend = 0.4, r = 1:3 / 10, nshifts = 39),
    pooled = stored_cohort(),
    groups = stored_cohort(subject = FALSE, group = "arm"),
    regress = rs_regress(stats::as.formula("a ~ b + c", globalenv()), fields = maps, nshifts = 39),
    habitat = rs_habitat(stored_types, cut(stored_map, 2, labels = c("low", "high"))),
    among = rs_pairs(stored_cells()[1:3], among = TRUE, r = c(10, 20), nshifts = 39),
    nuisance = rs_pairs(stored_types, nuisance = stored_map, r = 1:3 / 10, nshifts = 39),
    whitened = rs_pairs(maps, method = "whitened", nshifts = 39),
    torus = stored_torus(folder)
  )
}

# The folders of format 3, whose results are in "runs.rds". Between them they hold every kind of
# chunk.
stored_runs_3 <- list(
  torus = stored_torus,
  stages = function(folder) {
    first <- seeded(uniform(300))
    types <- seeded(list(a = first, b = near(first), c = uniform(9), d = uniform(6)), seed = 2)
    rs_pairs(types, nshifts = 799, checkpoint = folder)
  },
  third = function(folder) {
    rs_pairs(
      example_crowded_cells(), mark = "type", among = TRUE, from = "a", to = "b", r = 0.05,
      nshifts = 39, checkpoint = folder
    )
  },
  covariate = function(folder) {
    rs_pairs(stored_types, stored_map, method = "torus", nshifts = 39, checkpoint = folder)
  },
  cohort = function(folder) stored_cohort(checkpoint = folder),
  calibration = function(folder) {
    rs_calibrate(
      stored_types$a, stored_types$b, "K_torus", model = "poisson", runs = 9, nshifts = 39,
      checkpoint = folder
    )
  },
  map = stored_runs$map,
  species = function(folder) {
    stems <- do.call(rbind, Map(data.frame, lapply(stored_types, as.data.frame), sp = letters[1:3]))
    rs_regress(
      stats::as.formula("~ z", globalenv()), stems, list(z = stored_map), mark = "sp",
      window = box, nshifts = 39, checkpoint = folder
    )
  }
)

# Puts a p-value that no test gives in the last row of a chunk, to show whether it is read.
mark_chunk <- function(folder, name = "round1-1") {
  path <- file.path(folder, paste0(name, ".rds"))
  stored <- readRDS(path)
  chunk <- unseal(stored) %||% stored
  chunk$result[nrow(chunk$result), 1] <- 0.987
  saveRDS(if (is.null(stored$checksum)) chunk else seal(chunk), path)
}

read_stored <- function(name, format = 1) {
  readRDS(test_path("stored", paste0("format-", format), paste0(name, ".rds")))
}

# A copy, because resuming may write to it.
local_checkpoint <- function(name, format = 1, test = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = test)
  stored <- test_path("stored", paste0("format-", format), name)
  file.copy(list.files(stored, full.names = TRUE), folder)
  folder
}

local_counters <- function(table, counts, test) {
  before <- get(table, asNamespace("randshift"))
  utils::assignInNamespace(table, replace(before, names(counts), counts), "randshift")
  withr::defer(utils::assignInNamespace(table, before, "randshift"), test)
}

# As if these `counters` (names) had been raised by one.
local_raised <- function(counters, test = parent.frame()) {
  local_counters("revisions", asNamespace("randshift")$revisions[counters] + 1L, test)
}

# As if these methods had last changed in these formats.
local_history <- function(..., test = parent.frame()) {
  for (table in c("revisions", "revisions_3")) local_counters(table, c(...), test)
}
