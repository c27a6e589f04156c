# rs_cohort(): the pooled test, and the comparison of groups.

quiet_cohort <- function(...) suppressMessages(suppressWarnings(rs_cohort(...)))

# `prepare()` returns a simulator of rs_cohort()'s arguments for `count` images.
pooled_cell <- function(model, window, count, prepare, study = "battery cohort") {
  force(list(count, prepare))
  found <- cell(study, paste0(count, " images of ", model), window = window, function(...) {
    simulate <- prepare(count)
    function() c(pooled = do.call(quiet_cohort, c(simulate(), nshifts = 199))$p.value)
  })
  c(found, if (study == "battery cohort") list(at_most = residual_limits[["each"]]))
}

stacked <- function(tables, column = "image") {
  columns <- lapply(setNames(nm = names(tables[[1]])), function(name) {
    unlist(lapply(tables, `[[`, name), use.names = FALSE)
  })
  columns[[column]] <- rep(names(tables) %||% seq_along(tables), vapply(tables, nrow, 1L))
  list2DF(columns)
}

pancreas_images <- function(...) {
  force(list(...))
  function(count) {
    images <- tissues$pancreas()
    function() {
      cells <- stacked(lapply(unname(sample(images, count)), label_cells, c(0.05, 0.05), ...))
      list(cells, image = "image", among = TRUE, from = "a", to = "b")
    }
  }
}

thinned_images <- function(n, clustered, shape, related = 0, ...) {
  force(list(n, clustered, shape, related, ...))
  function(count) {
    pair <- thinned_pair(n, clustered, trends[[shape]], square(1), related)
    one <- function() {
      points <- pair()
      both <- function(axis) c(points[[1]][[axis]], points[[2]][[axis]])
      type <- rep(c("a", "b"), c(points[[1]]$n, points[[2]]$n))
      list2DF(list(x = both("x"), y = both("y"), type = type))
    }
    function() {
      list(stacked(replicate(count, one(), FALSE)), image = "image", window = square(1), ...)
    }
  }
}

pooled_cells <- function(has_shared) {
  by_count <- function(model, window, prepare, counts = c(5, 25, 120), ...) {
    lapply(counts, function(count) pooled_cell(model, window, count, prepare, ...))
  }
  with_trend <- function(n, shape, ...) {
    by_count(
      paste(n, "Poisson points; trend"), shape, thinned_images(n, FALSE, shape, trend = TRUE), ...
    )
  }
  power <- function(model, window, prepare) {
    by_count(model, window, prepare, 5, study = "cohort power")
  }
  c(
    by_count("30 clustered points", "square", thinned_images(30, TRUE, "flat")),
    with_trend(2000, "waves", c(5, 25)),
    with_trend(500, "gradient", 120),
    by_count(
      "200 clustered points; trend", "gradient",
      thinned_images(200, TRUE, "gradient", trend = TRUE), 25
    ),
    by_count(
      "500 Poisson points; nuisance", "bump",
      thinned_images(500, FALSE, "bump", nuisance = list(as.im(trends$bump, square(1)))), 25
    ),
    power("200 Poisson points, related", "square", thinned_images(200, FALSE, "flat", 0.08)),
    power(
      "200 Poisson points, related; trend", "square",
      thinned_images(200, FALSE, "flat", 0.08, trend = TRUE)
    ),
    if (has_shared) {
      c(
        by_count("random labels; among", "pancreas", pancreas_images()),
        by_count("patchy labels; among", "pancreas", pancreas_images(scale = 0.08)),
        power("random labels, related; among", "pancreas", pancreas_images(liking = 1.5))
      )
    }
  )
}

# Measuring images takes nearly all of rs_cohort()'s time. So here each is measured once, and the
# runs deal the results to subjects and groups before rs_cohort()'s own last step.

# The `job` and, for each pair, the `images` of a table with the columns `image` and `type`.
measured <- function(cells, ...) {
  request <- randshift:::new_request(
    mark = "type", among = TRUE, nshifts = randshift:::shifts_for_errors, ...
  )
  design <- suppressMessages(
    randshift:::read_cohort(cells, NULL, "x", list(image = "image"), request)
  )
  job <- randshift:::cohort_job(design, randshift:::plan_test(design, request))
  job$subjects$group <- job$subjects$image
  found <- randshift:::measure_images(job, seq_len(nrow(job$pairs)), 1, randshift:::no_progress)
  list(job = job, images = found$images)
}

image_rows <- function(images, rows) {
  lapply(images, function(part) if (is.matrix(part)) part[rows, , drop = FALSE] else part[rows])
}

join_images <- function(a, b) Map(function(a, b) if (is.matrix(a)) rbind(a, b) else c(a, b), a, b)

compare_groups <- function(job, images, subject, group, matrix = NULL) {
  design <- list(subject = factor(subject), group = factor(group), matrix = matrix)
  job$subjects <- c(design, within = randshift:::varies_within_subjects(design))
  job$study$recipe$seed <- sample.int(1e9, 1)
  job$study$recipe$permutations <- 199
  randshift:::compared_summary(images, job, 1)
}

# Each run deals the twelve donors to the stages anew, and tests ten of the pairs. The donors that
# land in the first stage have their cells `changed`.
donors_cell <- function(model, changed = identity, stages = 3, age = FALSE) {
  force(list(changed, stages, age))
  cell("cohort groups", model, window = "pancreas", runs = 500, shares = TRUE, function() {
    set.seed(1)
    cells <- read_shared("pancreas_cells.csv.gz")
    cells <- data.frame(
      cells[c("x", "y")], image = factor(cells$imageID), type = factor(cells$cellType),
      cells["case"]
    )
    usual <- measured(cells)
    other <- if (identical(changed, identity)) {
      usual
    } else {
      measured(changed(cells), r = usual$job$study$recipe$r)
    }
    names <- levels(cells$image)
    donor <- factor(cells$case[match(names, cells$image)])
    other_rows <- length(names) + match(names, other$job$subjects$image)
    both <- Map(join_images, usual$images, other$images)
    function() {
      stage <- sample(rep_len(seq_len(stages), nlevels(donor)))[donor]
      rows <- ifelse(stage == 1, other_rows, seq_along(names))
      # An age that goes with the stage, and that has an effect of its own.
      years <- if (age) cbind(stage + rnorm(nlevels(donor))[donor])
      p <- vapply(sample(both, 10), function(images) {
        images <- image_rows(images, rows)
        if (age) images$curves <- images$curves + 0.2 * c(years)
        compare_groups(usual$job, images, donor, stage, years)$p.value
      }, 0)
      c(groups = mean(p <= 0.05 + 1e-12, na.rm = TRUE))
    }
  })
}

donors_cells <- function() {
  fewer_cells <- function(cells) cells[runif(nrow(cells)) < 0.3, ]
  fewer_images <- function(cells) {
    firsts <- unlist(lapply(split(cells$image, cells$case), function(images) unique(images)[1:3]))
    cells[cells$image %in% firsts, ]
  }
  list(
    donors_cell("donors dealt to 3 stages"), donors_cell("donors dealt to 2 stages", stages = 2),
    donors_cell(
      "donors dealt to 2 stages; a covariate that goes with them", stages = 2, age = TRUE
    ),
    donors_cell("donors dealt to 3 stages, one with 30% of the cells", fewer_cells),
    donors_cell("donors dealt to 3 stages, one with 3 images each", fewer_images)
  )
}

# Each of the pancreas images, labelled three times for each row of `kinds`.
labelled_pool <- function(kinds, scale) {
  set.seed(1)
  images <- tissues$pancreas()
  parts <- lapply(seq_len(nrow(kinds)), function(k) {
    labelled <- lapply(
      unname(rep(images, 3)), label_cells, c(0.05, kinds$share[[k]]), scale, kinds$liking[[k]]
    )
    found <- measured(stacked(labelled), from = "a", to = "b")
    list(
      job = found$job, images = found$images[[1]], l = do.call(rbind, lapply(labelled, l_summary))
    )
  })
  list(
    job = parts[[1]]$job, images = Reduce(join_images, lapply(parts, `[[`, "images")),
    l = do.call(rbind, lapply(parts, `[[`, "l")), each = 3 * length(images)
  )
}

likings <- 1.25^(-2:6)

# Subjects of five images, each from one real donor. The log of a subject's liking varies with a
# standard deviation of 0.2 about 0.2, plus the `gain` in the second group, whose "b" may be
# `rarer`.
subjects_cell <- function(pool, labels, subjects, gain = 0, rarer = FALSE, within = FALSE) {
  force(list(pool, subjects, gain, rarer, within))
  model <- paste0(
    subjects, if (within) " subjects in both groups, " else " subjects to a group, ", labels,
    if (gain > 0) paste0(", liking times ", round(exp(gain), 2)),
    if (rarer) ", one type a quarter as common"
  )
  study <- if (gain > 0) "cohort power" else "cohort groups"
  cell(paste0(study, ", against the mixed model"), model, window = "pancreas", function() {
    found <- pool()
    cells <- read_shared("pancreas_cells.csv.gz")
    donors <- split(
      seq_len(found$each), cells$case[match(sort(unique(cells$imageID)), cells$imageID)]
    )
    function() {
      group <- rep(0:1, each = subjects)
      subject <- if (within) rep(seq_len(subjects), 2) else seq_along(group)
      liking <- rnorm(max(subject), 0.2, 0.2)[subject] + gain * group
      kind <- pmin(pmax(round(liking / log(1.25)) + 3, 1), length(likings)) +
        length(likings) * rarer * group
      donor <- sample(donors, max(subject), replace = TRUE)[subject]
      rows <- unlist(Map(function(k, own) (k - 1) * found$each + sample(own, 5), kind, donor))
      design <- list(rep(subject, each = 5), rep(group, each = 5))
      ours <- do.call(compare_groups, c(list(found$job, image_rows(found$images, rows)), design))
      c(
        groups = ours$p.value,
        "mixed model" = do.call(mixed_model_test, c(list(found$l[rows, ]), design))
      )
    }
  })
}

subjects_cells <- function(labels, scale) {
  kinds <- expand.grid(liking = likings, share = c(0.06, 0.015))
  delayedAssign("made", labelled_pool(kinds, scale))
  one <- function(...) subjects_cell(function() made, labels, ...)
  c(list(one(10), one(10, rarer = TRUE), one(10, log(1.5))), if (is.null(scale)) {
    list(one(4), one(4, log(1.8)), one(8, within = TRUE), one(8, log(1.3), within = TRUE))
  })
}

cohort_cells <- function(has_shared) {
  c(pooled_cells(has_shared), if (has_shared) {
    c(
      donors_cells(), subjects_cells("scattered labels", NULL),
      subjects_cells("patchy labels", 0.08)
    )
  })
}
