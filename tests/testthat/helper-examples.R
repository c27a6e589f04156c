# A small seeded example of every method and circumstance. references.dcf holds their results.
# The data are made by base R, so that they do not change with this package or with spatstat.

example_window <- spatstat.geom::owin(c(0, 2), c(0, 1))

example_table <- function(n) data.frame(x = stats::runif(n, 0, 2), y = stats::runif(n))

example_points <- function(n = 80) {
  parents <- example_table(n / 4)[rep(seq_len(n / 4), 4), ]
  spatstat.geom::ppp(
    stats::rnorm(n, parents$x, 0.08) %% 2, stats::rnorm(n, parents$y, 0.08) %% 1,
    window = example_window
  )
}

example_pcf <- function(r) 1 + exp(-(r / 0.16)^2)

# A smooth random function of the coordinates.
example_waves <- function(frequency = 8) {
  waves <- matrix(stats::rnorm(60, sd = frequency), 3)
  function(x, y) rowSums(cos(cbind(x, y, 1) %*% waves)) / 3
}

example_map <- function() {
  map <- spatstat.geom::as.im(example_waves(), example_window, dimyx = c(12, 24))
  map$v <- map$v + stats::rnorm(288, sd = 0.2)
  map
}

example_classes <- function() cut(example_map(), c(-Inf, -0.4, 0.4, Inf), labels = letters[1:3])

example_sites <- function(n = 60) {
  sites <- example_table(n)
  measure <- function() example_waves()(sites$x, sites$y) + stats::rnorm(n, sd = 0.5)
  spatstat.geom::ppp(
    sites$x, sites$y, window = example_window, marks = data.frame(u = measure(), v = measure())
  )
}

example_cells <- function(n = 250) {
  cells <- example_table(n)
  is_a <- example_waves()(cells$x, cells$y) + stats::rnorm(n) > 1
  cbind(cells, type = ifelse(is_a, "a", ifelse(stats::runif(n) < 0.3, "b", "c")))
}

# Two types that are related only in that both avoid a third.
example_crowded_cells <- function() {
  withr::with_seed(1, {
    cells <- example_table(1500)
    in_patch <- example_waves(20)(cells$x, cells$y) > 0
    cbind(cells, type = ifelse(in_patch, "c", sample(c("a", "b", "d"), 1500, TRUE)))
  })
}

example_on_spots <- function() {
  spots <- expand.grid(column = 0:23, row = 0:11)
  spots <- spots[(spots$column + spots$row) %% 2 == 0, ][sample.int(144, 70), ]
  data.frame(x = spots$column * 50, y = spots$row * 50 * sqrt(3))
}

example_cohort <- function(...) {
  image <- function(i) {
    cbind(example_cells(120), image = i, patient = i, arm = letters[[1 + i %% 2]], age = sqrt(i))
  }
  rs_cohort(
    do.call(rbind, lapply(1:8, image)), image = "image", subject = "patient", mark = "type",
    from = "a", to = "b", r = c(0.1, 0.2), nshifts = 39, ...
  )
}

example_test <- function(x, y, ...) {
  force(list(x, y))
  rs_test(x, y, ..., nshifts = 39)
}

example_of_patterns <- function(...) {
  example_test(example_points(), example_points(), r = 1:4 / 40, ...)
}

example_of_fields <- function(...) example_test(example_map(), example_map(), ...)

example_on_map <- function(...) example_test(example_points(), example_map(), ...)

example_of_marks <- function(...) example_test(example_sites(), example_map(), mark = "u", ...)

# A formula keeps its environment, so this one has only the points in it.
example_regression <- function(formula, ...) {
  maps <- list(z = example_map(), w = example_map())
  place <- list2env(list(stems = example_points(160)), parent = globalenv())
  rs_regress(stats::as.formula(formula, place), ..., fields = maps, nshifts = 39)
}

# One example for each of the `values` of an `argument` of the function named `make`.
examples_by <- function(label, make, argument, values) {
  calls <- lapply(values, function(value) {
    as.call(c(as.name(make), stats::setNames(list(value), argument)))
  })
  stats::setNames(calls, paste0(label, ", ", values))
}

method_examples <- c(
  examples_by("patterns", "example_of_patterns", "method", c(
    paste0("K_", c("torus", "minus", "exact", "count", "ker", "residual")), "pcf_residual",
    paste0("G_", c("torus", "minus", "exact", "count", "ker"))
  )),
  examples_by("fields", "example_of_fields", "method", c(
    "torus", "minus", "exact", "count", "var", "ker", "viladomat", "whitened", "scales"
  )),
  examples_by("points on a map", "example_on_map", "method", c("torus", "count", "response")),
  examples_by("marks", "example_of_marks", "method", c("torus", "count", "whitened")),
  examples_by("marks", "example_of_marks", "statistic", c("pearson", "kendall", "spearman")),
  alist(
    # An estimated `pcf` differs between versions of spatstat.explore.
    "patterns, K_var" = example_of_patterns(method = "K_var", pcf = list(example_pcf, example_pcf)),
    "a trend" = example_of_patterns(trend = 0.3),
    "patterns given a map" = example_of_patterns(nuisance = list(w = example_map())),
    "labels" = rs_pairs(example_cells(), mark = "type", among = TRUE, nshifts = 39),
    "points on a map given another" = example_on_map(nuisance = list(w = example_map())),
    "tau" = example_on_map(statistic = "tau", nuisance = list(w = example_map())),
    "fields given a map" = example_of_fields("count", nuisance = list(w = example_map())),
    "scales given a map" = example_of_fields(nuisance = list(w = example_map())),
    "points in classes" = example_test(example_points(), example_classes()),
    "a field in classes" = example_test(example_map(), example_classes()),
    "two maps of classes" = example_test(example_classes(), example_classes()),
    "sites" = rs_test(example_sites(), mark = c("u", "v"), method = "sites", nshifts = 39),
    "two columns" = rs_test(example_sites(), mark = c("u", "v"), nshifts = 39),
    "neighbours" = rs_test(example_sites(150), mark = c("u", "v"), r = 0.15, nshifts = 39),
    "a table" = rs_pairs(
      list(a = example_points(), b = example_points(), c = example_points()), nshifts = 39
    ),
    "a table on the torus" = rs_pairs(
      list(a = example_points(), b = example_points()), method = "K_torus", nshifts = 39
    ),
    "habitats" = rs_habitat(list(a = example_points(), b = example_points()), example_classes()),
    "regression of values" = example_regression("u ~ z + w", example_sites()),
    "regression of presences" = example_regression(
      "I(u > 0) ~ z + w", example_sites(120), family = "binomial"
    ),
    "regression of points" = example_regression("stems ~ z + w"),
    "spots" = example_test(example_on_spots(), example_on_spots(), "K_count"),
    "spots, K_exact" = example_test(example_on_spots(), example_on_spots(), "K_exact"),
    "an outline" = example_test(
      example_table(150), example_table(150), "K_exact", window = "points"
    ),
    "dead stems" = example_test(
      cbind(example_table(90), status = c("alive", "alive", "dead")), example_table(60), "K_exact",
      window = example_window, status = "alive"
    ),
    "a pooled cohort" = example_cohort(among = TRUE),
    "groups" = example_cohort(among = TRUE, group = "arm"),
    "a pooled cohort of free points" = example_cohort(among = FALSE, window = example_window),
    "an outcome" = example_cohort(among = TRUE, outcome = "age"),
    "a calibration" = rs_calibrate(
      example_points(), example_points(), "K_exact", model = "poisson", runs = 5, nshifts = 19
    ),
    "a calibration on a map" = rs_calibrate(
      example_points(), example_map(), "exact", model = "poisson", runs = 5, nshifts = 19
    )
  )
)

run_example <- function(call) seeded(eval(call, environment(run_example)))
