# Evaluates a statistic written in R under each shift. Rust says what each shift keeps.
function_values <- function(study, spec) {
  on_patterns <- study$kind == "patterns"
  fixed <- if (on_patterns) spec$patterns[[1L]] else spec$sites[[1L]]
  moving <- if (on_patterns) spec$patterns[[2L]] else list(x = double(), y = double())
  evaluate <- if (on_patterns) evaluate_on_patterns else evaluate_on_sites
  shifts <- rbind(0, spec$plan$shifts)
  progress <- progress_bar()
  on.exit(progress$close())
  results <- lapply(seq_len(nrow(shifts)), function(i) {
    progress$update(i / nrow(shifts))
    plan <- spec$plan
    plan$shifts <- shifts[i, ]
    view <- native("view", list(window = spec$window, plan = plan, fixed = fixed, moving = moving))
    result <- evaluate(study, fixed, view, plan)
    if (i == 1L) check_limit(nrow(shifts) * length(result$value), "values", "statistic")
    result
  })
  tabulate_results(results, spec[["r"]])
}

evaluate_on_sites <- function(study, sites, view, plan) {
  kept <- which(!is.na(view$sources$x))
  field <- as.double(look_up(study$images[[1L]], lapply(view$sources, `[`, kept)))
  kept <- kept[!is.na(field)]
  field <- field[!is.na(field)]
  if (study$kind == "covariate") {
    return(if (length(kept) > 0L) list(value = study$statistic(field), size = length(kept)))
  }
  if (length(kept) >= 3L) {
    list(value = study$statistic(sites$values[kept], field), size = length(kept))
  }
}

evaluate_on_patterns <- function(study, fixed, view, plan) {
  x <- lapply(fixed[c("x", "y")], `[`, !is.na(view$sources$x))
  y <- lapply(view$moved, `[`, !is.na(view$moved$x))
  size <- sqrt(as.double(length(x$x)) * length(y$x))
  if (size > 0) {
    region <- kept_region(study$window, plan)
    list(value = study$statistic(to_ppp(x, region), to_ppp(y, region)), size = size)
  }
}

# The region that the edge rule keeps under the plan's one shift, as an owin.
kept_region <- function(window, plan) {
  switch(plan$keep,
    wrapped = window,
    inner = spatstat.geom::owin(plan$region[1:2], plan$region[3:4], unitname = window$units),
    overlap = spatstat.geom::intersect.owin(window, spatstat.geom::shift(window, plan$shifts)),
    eroded = spatstat.geom::shift(
      spatstat.geom::erosion(window, plan$region[[3L]]), plan$region[1:2]
    )
  )
}

tabulate_results <- function(results, r) {
  width <- max(length(results[[1L]]$value), 1L)
  read <- function(result) {
    if (is.null(result)) {
      return(rep(NA_real_, width))
    }
    value <- result$value
    if (!(is.numeric(value) || is.logical(value)) || length(value) != width) {
      abort(
        "argument", "`statistic` must return the same count of numbers under every shift, ",
        "but returned ", described(value), "."
      )
    }
    as.double(value)
  }
  values <- matrix(vapply(results, read, numeric(width)), width)
  if (!is.null(r) && !is.null(results[[1L]]) && length(r) != width) {
    abort(
      "argument", "`r` has ", counted(length(r), "distance"), " but `statistic` returns ",
      counted(width, "number"), ". Make them agree, or leave `r` out."
    )
  }
  defined <- defined_elements(values, r)
  list(
    values = as.vector(values[defined, ]), defined = defined,
    sizes = vapply(results, function(result) as.double(result$size %||% 0), 0)
  )
}

# A curve loses the elements that the data or many shifts lack. A rarer gap costs its shift.
defined_elements <- function(values, r) {
  known <- is.finite(values)
  defined <- known[, 1L] & rowMeans(known[, colSums(known) > 0, drop = FALSE]) >= 0.95
  if (all(defined) || !any(defined)) {
    return(!logical(nrow(values)))
  }
  note(
    "`statistic` is NA or infinite at ", if (is.null(r)) "position " else "r = ",
    toString(number((r %||% seq_along(defined))[!defined]), width = 60L), ", which was left out."
  )
  defined
}
