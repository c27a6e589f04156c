# A study holds layers that can be tested in pairs under one plan of shifts.

# What studies of patterns and of fields have in common. `spec` is what Rust reads. Drawn shifts
# are multiples of `step`, where that is not zero, and their overlaps are judged by `support`, a
# window's spec, if there is one.
new_study <- function(kind, method, edge, statistic, options, window, spec, step, support = NULL,
                      lattice = NULL) {
  spec$edge <- edge
  spec$statistic <- if (is.function(statistic)) "values" else statistic
  spec$seed <- draw_seed()
  spec$alpha <- options$alpha
  request <- list(
    edge = edge, radius = options$radius, shifts = options[["shifts"]], step = step,
    seed = spec$seed, support = support, lattice = lattice
  )
  study <- list(
    kind = kind, method = method, statistic = statistic, alternative = options$alternative,
    window = window$owin, window_spec = window$spec, pointer = window$pointer, spec = spec,
    request = request
  )
  study <- draw_shifts(study, requested_shifts(options))
  if (edge == "ker") study$spec$bandwidth <- options$bandwidth %||% (study$spec$plan$radius / 5)
  remark_on_overlaps(study)
  study
}

# A study that was stored or sent to a worker has no pointer.
window_of <- function(study) study$pointer %||% native_window(study$window_spec)

# The shifts of a smaller `nshifts` are the first of a larger one's.
draw_shifts <- function(study, nshifts) {
  request <- study$request
  request$nshifts <- nshifts
  request$window <- if (is.null(request$support)) {
    window_of(study)
  } else {
    native_window(request$support)
  }
  study$spec$plan <- native_threaded("plan", request, 1, no_progress)
  if (!is.null(request$shifts)) study$spec$plan$given <- TRUE
  study
}

remark_on_overlaps <- function(study) {
  plan <- study$spec$plan
  if (plan$rejected > 0 && is.null(study$request$shifts)) {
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
}
