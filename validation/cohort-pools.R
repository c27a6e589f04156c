# Pools of images for the cohorts' cells. Reading images takes nearly all of rs_cohort()'s time, so
# each is read once, and every run deals some of them out before rs_cohort()'s own last steps.

stacked <- function(tables, column = "image") {
  columns <- lapply(setNames(nm = names(tables[[1]])), function(name) {
    unlist(lapply(tables, `[[`, name), use.names = FALSE)
  })
  columns[[column]] <- rep(names(tables) %||% seq_along(tables), vapply(tables, nrow, 1L))
  list2DF(columns)
}

# A simulator of one image's table, as in thinned_pair().
thinned_image <- function(n, clustered = FALSE, shape = "flat", related = 0, window = square(1)) {
  pair <- thinned_pair(n, clustered, trends[[shape]], window, related)
  function() stacked(setNames(lapply(pair(), as_table), c("a", "b")), "type")
}

# The prepared `job` of a cohort `x`, and the `kind` of each of its images.
pool_of <- function(x, y = NULL, kind = 1, image = "image", among = FALSE, ...) {
  request <- randshift:::new_request(nshifts = battery_shifts, among = among, ...)
  columns <- list(image = if (is.data.frame(x)) image)
  design <- silently(randshift:::read_cohort(x, y, c("x", "y"), columns, request))
  job <- silently(randshift:::cohort_job(design, randshift:::plan_test(design, request)))
  job$study$recipe$permutations <- battery_shifts
  list(job = job, kind = rep_len(kind, length(design$units)))
}

# A pool with `each` images from every one of the `simulators`.
simulated_pool <- function(simulators, each, ...) {
  kind <- rep(seq_along(simulators), each = each)
  tables <- lapply(simulators[kind], function(simulate) simulate())
  c(pool_of(stacked(unname(tables)), kind = kind, mark = "type", ...), list(tables = tables))
}

# The pool with what each image shows of each pair.
with_measures <- function(pool) {
  job <- pool$job
  job$subjects$group <- job$subjects$image
  found <- randshift:::measure_images(job, seq_len(nrow(job$pairs)), 1, randshift:::no_progress)
  c(pool, list(images = found$images))
}

# A function that makes its pool when it is first called. Only the latest pool is kept.
latest_pool <- new.env()

shared_pool <- function(name, make) {
  force(list(name, make))
  structure(name = name, function() {
    key <- c(name, this_run$salt)
    if (!identical(latest_pool$key, key)) {
      latest_pool$pool <- withr::with_seed(seed_of(name, 0), make())
      latest_pool$key <- key
    }
    latest_pool$pool
  })
}

# An image of each of these `kinds`, and none twice.
draw_images <- function(pool, kinds) {
  draw <- function(rows) sample(which(pool$kind == kinds[[rows[[1]]]]), length(rows))
  as.integer(ave(seq_along(kinds), kinds, FUN = draw))
}

dealt_job <- function(pool, rows, subject, ...) {
  job <- pool$job
  job$subjects <- randshift:::new_subjects(factor(seq_along(rows)), factor(subject), ...)
  job$study$recipe$seed <- sample.int(1e9, 1)
  # The pool was planned with no groups.
  if (randshift:::is_compared(job$subjects)) {
    counters <- sub("^pooled$", "groups", names(job$study$recipe$revision))
    job$study$recipe$revision <- current_revisions()[counters]
  }
  keep_recipe(job$study)
  job
}

# The row of the pooled test of some images. `p_images` is the p-value of their shifts alone.
pooled_row <- function(pool, rows, subject = seq_along(rows)) {
  job <- dealt_job(pool, rows, subject)
  job$study$units <- job$study$units[rows]
  found <- randshift:::measure_images(job, 1, 1, randshift:::no_progress)
  test <- found$tests[[1]]
  c(randshift:::pooled_summary(found$images[[1]], test, job), p_images = test$p_value %||% 1)
}

# The row of a comparison. `...` is the `group` or the `outcome`, and perhaps a `matrix`.
compared_row <- function(pool, rows, subject = seq_along(rows), ..., pair = 1, change = identity) {
  job <- dealt_job(pool, rows, subject, ...)
  if (!is.null(job$subjects$group)) {
    job$subjects$within <- randshift:::varies_within_subjects(job$subjects)
  }
  images <- lapply(pool$images[[pair]], function(part) part[rows, , drop = FALSE])
  randshift:::compared_summary(change(images), job, 1)
}

# `once(pool)` gives one run's named values. The battery sets its own `runs`.
pool_cell <- function(study, model, window, pool, once, runs = 1000, shares = FALSE) {
  force(list(pool, once))
  found <- cell(study, model, window = window, runs = runs, shares = shares, function() {
    made <- pool()
    function() once(made)
  })
  c(found, list(batch = attr(pool, "name")))
}

# Exponential times with this log `hazard`, of which about a third are censored.
simulated_survival <- function(hazard) {
  times <- rexp(length(hazard), exp(hazard - mean(hazard)))
  ends <- runif(length(hazard), 0, 3)
  list(name = "time", value = pmin(times, ends), died = times <= ends)
}
