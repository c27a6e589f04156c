statistic_function <- function() {
  new_statistic(
    "function", "your function", c("patterns", "fields", "marks", "covariate"), native = "values",
    edges = without_model, words = NULL, symbol = "T", inspect = function_values
  )
}

# Evaluates a statistic written in R under each shift. Rust says what each shift keeps.
function_values <- function(study, spec) {
  recipe <- study$recipe
  unit <- only_unit(study)
  place <- spec[c("window", "edge")]
  shifts <- rbind(0, spec$plan$shifts)
  progress <- progress_bar()
  on.exit(progress$close())
  # `evaluate(view, plan)` under each shift; `view(fixed, moving)` is what it keeps.
  over_shifts <- function(evaluate) {
    lapply(seq_len(nrow(shifts)), function(i) {
      progress$update(i / nrow(shifts))
      plan <- spec$plan
      plan$shifts <- shifts[i, ]
      view <- function(fixed, moving = list(x = double(), y = double())) {
        native("view", c(place, list(plan = plan, fixed = fixed, moving = moving)))
      }
      result <- evaluate(view, plan)
      if (i == 1L) check_limit(nrow(shifts) * length(result$value), "values", "statistic")
      result
    })
  }
  if (recipe$kind == "patterns") {
    return(tabulate_results(spec[["r"]], over_shifts(function(view, plan) {
      evaluate_on_patterns(recipe$fun, unit, do.call(view, unname(unit$layers)), plan)
    })))
  }
  image <- unit$images[[1L]]
  kept <- function(view, sites = spec$sites[[1L]]) {
    field <- as.double(look_up(image, view(sites)$sources))
    c(if (recipe$kind != "covariate") list(sites$values[!is.na(field)]), list(field[!is.na(field)]))
  }
  results <- over_shifts(function(view, ...) evaluate_on_sites(study$recipe$fun, kept(view)))
  table <- tabulate_results(NULL, results)
  c(table, function_baselines(study, spec, table, results, over_shifts, kept))
}

evaluate_on_sites <- function(statistic, data) {
  size <- length(data[[1L]])
  if (size >= c(1L, 3L)[[length(data)]]) {
    list(value = do.call(statistic, data), size = size)
  }
}

# What the function would return in each region with no relation: its mean and spread over values
# drawn from the map there or, for fields and marks, over permutations.
function_baselines <- function(study, spec, table, results, over_shifts, kept) {
  of_map <- study$recipe$kind == "covariate"
  if (edge_of(spec)$fair || is.null(results[[1L]])) {
    return(NULL)
  }
  window <- replace(only_unit(study)$window, "pointer", list(spec$window))
  ground <- if (of_map) spec$spots %||% quadrature(window, table$sizes[[1L]])
  width <- length(table$defined)
  found <- with_seed(spec$seed, over_shifts(function(view, plan) {
    data <- kept(view)
    last <- length(data)
    size <- length(data[[last]])
    pool <- if (of_map) kept(view, ground)[[1L]] else data[[last]]
    draw <- function(i) {
      data[[last]] <- pool[sample.int(length(pool), size, replace = of_map)]
      as.double(evaluate_on_sites(study$recipe$fun, data)$value %||% NA)[seq_len(width)]
    }
    draws <- vapply(seq_len(if (length(pool) > 0L) 24L else 0L), draw, numeric(width))
    draws <- matrix(draws, width)[table$defined, , drop = FALSE]
    centre <- rowMeans(draws, na.rm = TRUE)
    list(
      centre = replace(centre, !is.finite(centre), 0),
      spread = sqrt(size * rowMeans((draws - centre)^2, na.rm = TRUE)),
      of_data = if (of_map) stats::sd(pool) else prod(vapply(data, stats::sd, 0))
    )
  }))
  part <- function(name) do.call(cbind, lapply(found, `[[`, name))
  # Each standard deviation comes from few draws, so it is smoothed by a regression on the data's
  # spread and size.
  terms <- cbind(1, log(t(part("of_data"))), log(table$sizes))
  spreads <- apply(log(part("spread")), 1L, function(own) {
    known <- is.finite(own + rowSums(terms))
    if (any(known)) own[known] <- stats::lm.fit(terms[known, , drop = FALSE], own[known])$fitted
    exp(own)
  })
  list(centres = as.vector(part("centre")), spreads = as.vector(t(spreads)))
}

evaluate_on_patterns <- function(statistic, unit, view, plan) {
  x <- lapply(unit$layers[[1L]][c("x", "y")], `[`, !is.na(view$sources$x))
  y <- lapply(view$moved, `[`, !is.na(view$moved$x))
  size <- sqrt(as.double(length(x$x)) * length(y$x))
  if (size > 0) {
    region <- kept_region(unit$window$owin, plan)
    list(value = statistic(to_ppp(x, region), to_ppp(y, region)), size = size)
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

tabulate_results <- function(r, results) {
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

# A curve loses the elements that the data or many shifts lack. If an element is missing for only a
# few shifts, those shifts are left out.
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
