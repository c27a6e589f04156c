# Cells: a model, and the rates that are measured on its data.

# `prepare()` returns a function that simulates one data set and gives a named vector: p-values, or
# shares if `shares` is TRUE. If that function has an argument, it gets the names of the rates that
# are still wanted, or NULL for all, and may leave out the others.
#
# `study`, `model` and `window` are strings. `runs` is a number, or several of which the later are
# named by a pattern of the rates that they are for. `rates` holds the names that are known
# beforehand. The battery's studies always have `battery_runs`.
cell <- function(study, model, prepare, window = "square", runs = 100, shares = FALSE,
                 rates = NULL) {
  if (in_battery(study)) runs <- battery_runs
  list(
    study = study, model = model, window = window, prepare = prepare, runs = runs, shares = shares,
    salt = salt, rates = rates, name = gsub("[^[:alnum:].]+", "-", paste(study, model, window))
  )
}

# A cell in which every method of `tests`, a named list of arguments, sees the same data.
# `simulator` is a function of a window, and `variants` a named list of variant().
test_cell <- function(study, model, simulator, tests, window = "square", runs = 100,
                      variants = list(), rates = c(names(tests), names(variants))) {
  force(list(simulator, tests, variants))
  cell(study, model, window = window, runs = runs, rates = rates, function() {
    simulate <- simulator(windows[[window]])
    function(wanted) test_all(simulate(), tests, wanted %||% rates, variants)
  })
}

# A verdict that is withheld is a run without a rejection. Only a refusal is a run without a test.
p_of_test <- function(fit) if (inherits(fit, "rs_test") && is.na(fit$p.value)) 1 else fit$p.value

p_of_rows <- function(rows) replace(rows$p.value, randshift:::withheld_rows(rows), 1)

p_of_second_answer <- function(fit) {
  if (is.null(fit[["detrended"]])) NA else if (is.na(fit$p.detrended)) 1 else fit$p.detrended
}

# A rate that the function `score` takes from the result of the test whose name is `of`.
variant <- function(of, score = p_of_test) list(of = of, score = score)

battery_shifts <- 199

# K_count is the default for two patterns, so one test gives both rates.
default_as_k_count <- list(K_count = variant("auto"))

by_method <- function(..., with = list()) {
  lapply(setNames(nm = c(...)), function(method) c(list(method = method), with))
}

with_shifts <- function(tests, nshifts = battery_shifts) {
  lapply(tests, function(test) {
    if (is.function(test) || "nshifts" %in% names(test)) test else c(test, nshifts = nshifts)
  })
}

# The p-values of the `wanted` rates (names) on `data`, a list of rs_test()'s arguments. Each of
# the `tests` is a list of further arguments, or a function of `data`, and runs at most once.
test_all <- function(data, tests, wanted, variants = list()) {
  force(data)
  fits <- list()
  each_rate(intersect(wanted, c(names(tests), names(variants))), function(rate) {
    how <- variants[[rate]] %||% variant(rate)
    test <- tests[[how$of]]
    if (is.function(test)) {
      return(test(data))
    }
    if (is.null(fits[[how$of]])) fits[[how$of]] <<- with_run_seed(try_test(c(data, test)))
    fit <- keep_recipe(fits[[how$of]])
    if (inherits(fit, "rs_test")) how$score(fit) else NA_real_
  })
}

# `measure(rate)` for each of the names `rates`, with a record of the methods that each one ran.
each_rate <- function(rates, measure) {
  vapply(rates, function(rate) {
    this_run$revisions <- NULL
    value <- with_run_seed(measure(rate))
    this_run$by_rate[rate] <- list(this_run$revisions)
    as.double(value)
  }, 0)
}

# The run under way: its salt, its tests' seed, the rates that are wanted, and the revisions used.
this_run <- list2env(list(salt = salt))

start_run <- function(seed, wanted = NULL) {
  # This generator is exact too, and a third faster than the default.
  set.seed(seed, normal.kind = "Kinderman-Ramage")
  this_run$seed <- sample.int(.Machine$integer.max, 1)
  this_run$revisions <- NULL
  this_run$by_rate <- list()
  this_run$wanted <- wanted
}

is_wanted <- function(rate) is.null(this_run$wanted) || rate %in% this_run$wanted

# A test's shifts must not depend on which other tests of its cell are still running.
with_run_seed <- function(code) {
  set.seed(this_run$seed)
  code
}

# Records the revision of `result`, a test or a table, and returns the result.
keep_recipe <- function(result) {
  recipe <- if (is.data.frame(result)) attr(result, "about")[["recipe"]] else result[["recipe"]]
  revision <- randshift:::joint_revision(randshift:::stages_of(recipe))
  if (length(revision) > 0) this_run$revisions[names(revision)] <- revision
  result
}

silently <- function(code) keep_recipe(suppressMessages(suppressWarnings(code)))

# The p-value is NA if the package refuses the data as too sparse.
try_test <- function(arguments) {
  tryCatch(
    silently(do.call("rs_test", arguments)),
    randshift_error_sparse = function(condition) list(p.value = NA_real_)
  )
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
