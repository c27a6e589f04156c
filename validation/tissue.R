# Types among the cells of real tissues: level and power, beside shuffled labels.

# Tables of all the cells, one for each image.
tissue_of <- function(file, image) {
  force(list(file, image))
  function() {
    cells <- read_shared(file)
    split(cells[c("x", "y")], cells[[image]])
  }
}

tissues <- list(
  pancreas = tissue_of("pancreas_cells.csv.gz", "imageID"),
  breast = tissue_of("breast_cells.csv.gz", "patient"),
  lung = function() {
    images <- tissue_of("lung_cells.csv.gz", "patientImage_id")()
    Filter(function(cells) nrow(cells) >= 200, images)
  },
  spleen = function() list(read_shared("spleen_cells.csv.gz")[c("x", "y")]),
  "HALO cores" = function() {
    cells <- read_shared("halo_cores.csv.gz")
    split(data.frame(x = cells$XMin + cells$XMax, y = cells$YMin + cells$YMax) / 2, cells[[1]])
  }
)

# About two cells, in each tissue's own unit.
contact <- c(pancreas = 20, breast = 40, lung = 25)

# A Gaussian field of unit variance at the `cells`, whose patches have a radius of about `scale`
# times the image's side.
patches_at <- function(cells, scale) {
  knots <- seq(-2 * scale, 1 + 2 * scale, by = scale / 1.5)
  blur <- dnorm(outer(0:127 / 127, knots, `-`), sd = scale / sqrt(2))
  blur <- blur / sqrt(rowSums(blur^2))
  field <- blur %*% matrix(rnorm(length(knots)^2), length(knots)) %*% t(blur)
  side <- max(diff(range(cells$x)), diff(range(cells$y)))
  index <- function(at) round(127 * (at - min(at)) / side)
  field[1 + index(cells$x) + 128 * index(cells$y)]
}

# The types "a" and "b" take these `shares` of the cells: at random, or each in patches of its own
# `scale` (NA for none). Unless they `compete`, a coin first decides which of the two each cell
# could be. Within `reach` of an "a", a cell's chance of being a "b" is multiplied by `liking`.
# Cells have these `odds` of being either.
label_cells <- function(cells, shares, scale = NULL, liking = 1, reach = 20, compete = FALSE,
                        odds = 1) {
  n <- nrow(cells)
  scales <- rep_len(scale %||% NA, 2)
  race <- function(scale) {
    rexp(n) / odds / if (is.na(scale)) 1 else exp(1.3 * patches_at(cells, scale))
  }
  first <- function(times, share) {
    count <- max(round(share * n), 1)
    times <= sort(times, partial = count)[[count]] & is.finite(times)
  }
  for_a <- if (!compete && !is.null(scale)) runif(n) < shares[[1]] / sum(shares)
  is_a <- first(replace(race(scales[[1]]), which(!(for_a %||% TRUE)), Inf), shares[[1]])
  times <- replace(race(scales[[2]]), for_a %||% is_a, Inf)
  if (liking != 1) {
    points <- ppp(cells$x, cells$y, range(cells$x), range(cells$y), check = FALSE)
    times <- times / ifelse(nncross(points, points[is_a], what = "dist") <= reach, liking, 1)
  }
  is_b <- if (sum(shares) == 1) !is_a else first(times, shares[[2]])
  cells$type <- structure(1L + is_a + 2L * is_b, levels = c("other", "a", "b"), class = "factor")
  cells
}

labelled_tissue <- function(images, ...) {
  force(list(images, ...))
  function() label_cells(images[[sample.int(length(images), 1)]], ...)
}

# The p-value of the types `from` and `to` in a table of `cells`.
pair_p <- function(cells, from = "a", to = "b", among = TRUE, ...) {
  tryCatch(
    p_of_rows(silently(
      rs_pairs(cells, from = from, to = to, among = among, nshifts = battery_shifts, ...)
    )),
    randshift_error_sparse = function(condition) NA_real_,
    randshift_error_total = function(condition) NA_real_
  )
}

# The ways to test a table of cells.
tissue_tests <- function(name, ...) {
  force(list(name, ...))
  list(
    auto = function(cells) pair_p(cells, ...),
    reversed = function(cells) pair_p(cells, "b", "a", ...),
    pcf_residual = function(cells) pair_p(cells, method = "pcf_residual", ...),
    "a with itself" = function(cells) pair_p(cells, "a", "a", ...),
    "all pairs" = function(cells) {
      found <- silently(rs_pairs(cells, among = TRUE))
      found$p.value[paste(found$x, found$y) %in% c("a b", "b a")]
    },
    "shuffled labels" = function(cells) {
      shuffled_labels_test(typed_points(list(cells)), contact[[name]])
    }
  )
}

# `prepare()` returns a simulator of tables.
table_cell <- function(model, window, prepare, tests, study = "battery tissue") {
  force(list(prepare, tests))
  cell(study, model, window = window, runs = 300, rates = names(tests), function() {
    simulate <- prepare()
    function(wanted) test_all(simulate(), tests, wanted %||% names(tests))
  })
}

# `...` are arguments of the test, and `labels` those of label_cells().
tissue_cell <- function(name, shares, labels = list(), rates = "auto", ...,
                        study = "battery tissue") {
  force(list(name, shares, labels))
  scale <- labels$scale
  model <- paste0(
    if (is.null(scale)) "random labels" else paste("labels in patches of", toString(scale)), " on ",
    paste0(100 * shares, "%", collapse = " and "), " of the cells",
    if (isTRUE(labels$compete)) ", competing", if (!is.null(labels$liking)) ", related",
    if (...length() > 0) paste0("; ", names(list(...)))
  )
  model <- sub("(patches of [0-9.]+), NA", "\\1 and scattered", model)
  prepare <- function() {
    do.call(labelled_tissue, c(list(tissues[[name]](), shares, reach = contact[name]), labels))
  }
  table_cell(model, name, prepare, tissue_tests(name, ...)[rates], study)
}

labelled_cells <- function(name) {
  both <- c("auto", "reversed")
  beside <- c("auto", "shuffled labels")
  list(
    tissue_cell(name, c(0.02, 0.05), rates = both),
    tissue_cell(name, c(0.4, 0.1), rates = c(both, "a with itself", "shuffled labels")),
    tissue_cell(name, c(0.3, 0.7), rates = c("all pairs", "reversed")),
    tissue_cell(name, c(0.05, 0.1), list(scale = 0.08), c("all pairs", "reversed", beside[[2]])),
    tissue_cell(name, c(0.15, 0.05), list(scale = c(0.04, NA)), both),
    tissue_cell(
      name, c(0.05, 0.05), list(liking = 2), beside, study = "tissue power"
    ),
    tissue_cell(
      name, c(0.18, 0.18), list(scale = 0.08, compete = TRUE), beside,
      study = "tissue competition"
    )
  )
}

# Both types are four times as common on one side of a line, which a column gives.
compartment_cell <- function() {
  prepare <- function() {
    images <- tissues$pancreas()
    function() {
      cells <- images[[sample.int(length(images), 1)]]
      along <- cells$x + 0.3 * cells$y
      cells$side <- ifelse(along > median(along), "tumour", "stroma")
      label_cells(cells, c(0.1, 0.1), odds = ifelse(cells$side == "tumour", 4, 1))
    }
  }
  tests <- tissue_tests("pancreas", mark = "type", nuisance = "side")["auto"]
  table_cell("random labels within compartments; nuisance", "pancreas", prepare, tests)
}

# Independent clusters in one table are no labels on fixed places. With `among = TRUE` they repel.
clusters_in_a_table <- function(points, size) {
  force(list(points, size))
  prepare <- function() {
    draw <- clustered_points(points, size)(square(1))
    function() stacked(list(a = as_table(draw()), b = as_table(draw())), "type")
  }
  model <- paste(points, "points in Thomas clusters of", size, "in one table")
  test <- function(points) pair_p(points, among = FALSE, window = square(1))
  table_cell(model, "square", prepare, list("among = FALSE" = test))
}

among_cells <- function(has_shared) {
  patchy <- list(scale = 0.08)
  c(
    list(clusters_in_a_table(150, 3), clusters_in_a_table(500, 20)),
    if (has_shared) {
      c(do.call(c, lapply(names(contact), labelled_cells)), list(
        compartment_cell(),
        tissue_cell("pancreas", c(0.1, 0.1), list(scale = 0.03), c("auto", "pcf_residual")),
        tissue_cell("pancreas", c(0.5, 0.5), trend = TRUE),
        tissue_cell("pancreas", c(0.1, 0.1), patchy, trend = TRUE),
        tissue_cell("HALO cores", c(0.1, 0.1)),
        tissue_cell("HALO cores", c(0.02, 0.4), patchy),
        tissue_cell("spleen", c(0.13, 0.0013), patchy, "reversed"),
        tissue_cell(
          "pancreas", c(0.06, 0.06), c(patchy, compete = TRUE), c("auto", "shuffled labels"),
          study = "tissue competition"
        )
      ))
    }
  )
}
