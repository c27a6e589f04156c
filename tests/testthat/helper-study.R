# One small study, and a call of every function that reads data on it.

study_frame <- c(1000, 1100, 2000, 2100)

# The `points` have a type and a value. The maps are tables of pixels: a `map` of numbers, and
# `classes`. `args` go to every function.
new_study_data <- function() {
  seeded({
    pixels <- expand.grid(x = 1000 + 1:20 * 5 - 2.5, y = 2000 + 1:20 * 5 - 2.5)
    wave <- function(at) sin(at$x / 9) + cos(at$y / 7)
    points <- data.frame(x = stats::runif(160, 1000, 1100), y = stats::runif(160, 2000, 2100))
    points$type <- sample(c("ch\u00eane vert", "oak"), 160, TRUE)
    points$value <- wave(points) + stats::rnorm(160, sd = 0.3)
    list(
      points = points, map = cbind(pixels, height = wave(pixels) + stats::rnorm(400)),
      classes = cbind(pixels, soil = ifelse(wave(pixels) > 0, "clay", "sand")), args = list()
    )
  })
}

readers <- alist(
  rs_test = rs_test(points, mark = "type", among = FALSE, nshifts = 19),
  rs_test_on_map = rs_test(points, map, mark = "value", nshifts = 19),
  rs_test_on_classes = rs_test(points, classes, nshifts = 19),
  rs_pairs = rs_pairs(points, mark = "type", among = FALSE, nshifts = 19),
  rs_cohort = rs_cohort(list(a = points, b = points), mark = "type", among = FALSE, nshifts = 19),
  rs_calibrate = rs_calibrate(
    points, method = "K_torus", mark = "type", among = FALSE, model = "poisson", runs = 1,
    nshifts = 19
  ),
  rs_habitat = rs_habitat(points, classes, mark = "type"),
  rs_krige = rs_krige(points, mark = "value", pixels = 6),
  rs_regress = rs_regress(value ~ height + type, points, map, nshifts = 19),
  rs_window = rs_window(points, mark = "type")
)

# The numbers that one of the `readers`, or another such call, finds in a study.
findings <- function(call, study) {
  if (identical(call[[1]], quote(rs_krige))) skip_if_not_installed("gstat")
  if (identical(call[[1]], quote(rs_calibrate))) skip_if_not_installed("spatstat.random")
  call[names(study$args)] <- study$args
  result <- seeded(eval(call, study))
  switch(class(result)[[1]],
    im = c(result$v),
    owin = window_area(result) / prod(sides_of(result)),
    rs_test = c(result$p.value, result$effect, result$scores),
    rs_regress = c(result$table$estimate[-1], result$tests$p.value),
    rs_calibration = c(result$p.value, attr(result, "about")$p.values),
    c(result$p.value, result$effect)
  )
}

# A study with other parts.
changed <- function(study, ...) replace(study, ...names(), list(...))

# A study in which `change` has been applied to the points and to both maps.
all_changed <- function(study, change) {
  parts <- c("points", "map", "classes")
  replace(study, parts, lapply(study[parts], change))
}
