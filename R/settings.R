edge_rules <- c("torus", "minus", "count", "var", "ker", "exact")

# Checks the arguments that need no data. `options` is the list of rs_test()'s arguments.
check_options <- function(options) {
  options$shifts <- check_shifts(options[["shifts"]])
  if (!is.null(options$nshifts)) {
    options$nshifts <- check_count(options$nshifts, "nshifts")
    check_limit(options$nshifts, "nshifts", "nshifts")
    if (!is.null(options[["shifts"]]) && options$nshifts != nrow(options$shifts)) {
      refuse_unused(options$nshifts, "nshifts", "random shifts, not for your own `shifts`")
    }
  }
  options$radius <- check_positive(options$radius, "radius")
  options$bandwidth <- check_positive(options$bandwidth, "bandwidth")
  options["r"] <- list(check_distances(options[["r"]]))
  options$alpha <- check_alpha(options$alpha)
  options$threads <- check_threads(options$threads)
  options$engine <- check_choice(options$engine, c("auto", "exact", "lattice"), "engine")
  options$mark <- check_mark(options$mark)
  options
}

check_mark <- function(mark) {
  if (is.null(mark) || isFALSE(mark)) {
    return(NULL)
  }
  if (!isTRUE(mark) && !(is.character(mark) && length(mark) %in% 1:2 && !anyNA(mark))) {
    abort("argument", "`mark` must be a column's name or TRUE, not ", described(mark), ".")
  }
  mark
}

single_mark <- function(mark) {
  if (length(mark) > 1L) {
    abort("argument", "`mark` takes two names only for two sets of samples. Give one.")
  }
  mark
}

# Checks that the edge rule suits the window and the other arguments.
check_edge <- function(edge, options, window) {
  if (edge == "torus" && window$type != "rectangle") {
    abort(
      "window", "`method` ", quoted(options$method), " needs a rectangular window, and this one ",
      "is not. Use method = ", quoted(sub("torus", "count", options$method)), "."
    )
  }
  if (edge != "ker") refuse_unused(options$bandwidth, "bandwidth", "the \"ker\" methods")
  if (edge %in% c("exact", "viladomat")) {
    refuse_unused(options[["shifts"]], "shifts", "other methods; this one makes its own draws")
  }
  if (edge == "viladomat" || (!is.null(options[["shifts"]]) && !edge %in% c("minus", "ker"))) {
    refuse_unused(options$radius, "radius", "drawing random shifts")
  }
  diagonal <- sqrt(sum(sides_of(window)^2))
  longest <- if (edge == "exact") diagonal else max(diagonal / 2, 0.9 * min(sides_of(window)))
  if (isTRUE(options$radius > longest)) {
    abort(
      "argument", "`radius` is ", number(options$radius), ", too large for this window. Use at ",
      "most ", number(longest), ", or leave it out for the default."
    )
  }
}

requested_shifts <- function(options) nrow(options[["shifts"]]) %||% options$nshifts %||% 999

# Draws the shifts. Those drawn are multiples of `step`, where that is not zero.
make_plan <- function(prepared, edge, options, step, seed) {
  spec <- list(
    window = prepared, edge = edge, nshifts = requested_shifts(options), radius = options$radius,
    shifts = options[["shifts"]], step = step, seed = seed
  )
  plan <- native_threaded("plan", spec, 1, no_progress)
  if (plan$rejected > 0 && is.null(options[["shifts"]])) {
    note(
      "Shifts that keep under a quarter of the window were drawn again (",
      round(100 * plan$rejected / (plan$rejected + nrow(plan$shifts))), "% of the draws)."
    )
  } else if (plan$rejected > 0) {
    warn(
      "dropped", "Left out of `shifts` for keeping under 5% of the window: ",
      counted(plan$rejected, "shift"), "."
    )
  }
  plan
}

# What studies of patterns and of fields have in common. `spec` is what Rust reads.
new_study <- function(kind, method, edge, statistic, options, window, plan, seed, spec) {
  spec$plan <- plan
  spec$edge <- edge
  spec$statistic <- if (is.function(statistic)) "values" else statistic
  spec$seed <- seed
  spec$alpha <- options$alpha
  if (edge == "ker") spec$bandwidth <- options$bandwidth %||% (plan$radius / 5)
  list(
    kind = kind, method = method, statistic = statistic, alternative = options$alternative,
    own_shifts = !is.null(options[["shifts"]]), window = window$owin, window_spec = window$spec,
    pointer = window$pointer, spec = spec
  )
}
