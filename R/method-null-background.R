# Null models of two patterns that keep their backgrounds. Each chooses its points from candidates:
# the places of `among`, or else uniform sites of its own.

# There are this many candidate sites for each point, so that two runs seldom choose the same site.
candidates_per_point <- 40

#' The null of two patterns with a background
#'
#' @param x,y The user's inputs.
#' @param fit An `rs_test` of them.
#' @param models List from `check_models()`.
#' @param request List: the checked arguments.
#' @return As `stationary_null()`, and `joint`, a function that simulates both patterns.
#' @noRd
background_null <- function(x, y, fit, models, request) {
  window <- fit$data$window
  exclusive <- !is.null(fit$recipe$background$among)
  own <- vapply(models, is_own_model, NA)
  if (any(is_model(models, c("cluster", "gibbs", "gaussian"))) || exclusive && sum(own) == 1L) {
    abort(
      "model", "With `trend`, `among` or `nuisance`, `model` must keep the background. Use ",
      "\"auto\", \"poisson\", \"lgcp\" or \"fixed\", or ",
      if (exclusive) "two functions that return points of `among`." else "a model of your own."
    )
  }
  ground <- quietly(fitted_ground(x, y, fit, request))
  parts <- lapply(1:2, function(i) {
    if (own[[i]]) {
      return(null_model(models[[i]], pattern_at(ground, ground$at[[i]]), c("x", "y")[[i]]))
    }
    background_model(models[[i]], ground, i)
  })
  arguments <- list(
    window = window, mark = NULL, coords = if (has_table(request$nuisance)) request$coords,
    among = if (exclusive) pattern_at(ground, ground$candidates[[1L]])
  )
  joint <- new_model(
    "", NULL, simulate_on_ground, list(ground[c("places", "window", "exclusive")], parts)
  )
  list(
    inputs = list(arguments = arguments), models = parts, joint = joint$simulate
  )
}

# The `places` of a pair, where its points are `at`, their `rates` there, and their `candidates`.
fitted_ground <- function(x, y, fit, request) {
  window <- fit$data$window
  again <- vary_request(request, window = window, method = fit$recipe$method)
  design <- read_design(x, y, c("x", "y"), again)
  exclusive <- !is.null(fit$recipe$background$among)
  probes <- if (!exclusive) {
    need_package("spatstat.random", "Fitting `model`")
    count <- max(min(candidates_per_point * max(fit$data$n), 1e6), 4 * max(fit$data$n), 5e4)
    spatstat.random::runifpoint(2 * count, window, warn = FALSE)
  }
  study <- prepare_study(design, plan_test(design, again), probes)
  unit <- only_unit(study)
  places <- unit$background$places
  at <- lapply(unname(unit$layers), `[[`, "at")
  candidates <- if (!exclusive) {
    # Each pattern has its own candidates, because common ones would relate the two.
    probes <- setdiff(which(places$weight == 0), unlist(at))
    unname(split(probes, seq_along(probes) %% 2L))
  } else {
    rep(list(union(which(places$weight > 0), unlist(at))), 2L)
  }
  rates <- native_threaded("rates", native_spec(study), request$threads, no_progress)$rates
  list(
    places = c(places[c("x", "y")], list(marks = places$marks)), at = at, window = window,
    rates = matrix(rates, ncol = 2L), candidates = candidates, exclusive = exclusive
  )
}

pattern_at <- function(ground, at) {
  places <- ground$places
  marks <- if (length(places$marks) > 0L) list2DF(lapply(places$marks, `[`, at))
  spatstat.geom::ppp(
    places$x[at], places$y[at],
    window = ground$window, marks = marks, check = FALSE, drop = FALSE
  )
}

background_model <- function(model, ground, i) {
  if (model == "fixed") {
    return(list(description = "held fixed, as observed", at = ground$at[[i]]))
  }
  candidates <- ground$candidates[[i]]
  rates <- ground$rates[candidates, i]
  part <- list(n = length(ground$at[[i]]), candidates = candidates, rates = rates)
  patches <- if (model != "poisson") fit_patches(ground, i)
  names <- paste(c("Poisson points", "log-Gaussian patches"), "on the background")
  if (ground$exclusive) names <- c("random labels", "patchy labels")
  if (!is.null(patches)) {
    dim <- simulation_dim(ground$window)
    part$draw <- gaussian_sampler(frame_of(ground$window), dim, patches[["scale"]])
    part$sd <- sqrt(patches[["variance"]])
  }
  c(part, new_model(names[[2L - is.null(patches)]], patches, identity, list())["description"])
}

#' The variance and scale of log-Gaussian patches, by least squares on the residuals' covariance
#'
#' @param ground List from `fitted_ground()`.
#' @param i Whole number: which pattern.
#' @return Two named numbers, or NULL if the pattern has no clear patches.
#' @noRd
fit_patches <- function(ground, i) {
  window <- ground$window
  dim <- simulation_dim(window)
  side <- rev(sides_of(window)) / dim
  along <- function(at, from, k) pmin(pmax(floor((at - from) / side[[k]]), 0), dim[[k]] - 1)
  cells <- 1 + along(ground$places$y, window$yrange[[1L]], 1L) +
    2 * dim[[1L]] * along(ground$places$x, window$xrange[[1L]], 2L)
  binned <- function(at, weights) {
    sums <- rowsum(weights, cells[at], reorder = FALSE)
    replace(matrix(0, 2 * dim[[1L]], 2 * dim[[2L]]), unique(cells[at]), sums)
  }
  with_itself <- function(image) Re(stats::fft(Mod(stats::fft(image))^2)) / length(image)
  n <- length(ground$at[[i]])
  rates <- ground$rates[ground$candidates[[i]], i]
  rates <- rates * n / sum(rates)
  expected <- binned(ground$candidates[[i]], rates)
  excess <- with_itself(binned(ground$at[[i]], rep(1, n)) - expected)
  pairs <- with_itself(expected)
  # No point is its own neighbour.
  excess[[1L]] <- excess[[1L]] - n + (2 * ground$exclusive - 1) * sum(rates^2)
  pairs[[1L]] <- pairs[[1L]] - sum(rates^2)
  lags <- function(k) side[[k]] * pmin(seq_len(2 * dim[[k]]) - 1, rev(seq_len(2 * dim[[k]])))
  distance <- sqrt(outer(lags(1L)^2, lags(2L)^2, `+`))
  near <- which(distance <= max(fitting_distances(window), side) & pairs > 1e-9)
  near <- near[order(distance[near])]
  if (!isTRUE(max(cumsum(excess[near]) / sqrt(2 * cumsum(pairs[near]))) > 3)) {
    return(NULL)
  }
  misfit <- function(logs) {
    model <- expm1(exp(logs[[1L]] - distance[near] / exp(logs[[2L]])))
    sum(pairs[near] * (excess[near] / pairs[near] - model)^2)
  }
  best <- stats::optim(
    log(c(1, 4 * max(side))), misfit,
    method = "L-BFGS-B", lower = log(c(0.01, min(side) / 2)), upper = log(c(6, 64 * max(side)))
  )
  c(variance = exp(best$par[[1L]]), scale = exp(best$par[[2L]]))
}

# Patchy types that compete for the same places really have too few close pairs. So each place is
# first made eligible for one of the two, by their rates there, and keeps the sum of those rates.
deal_candidates <- function(parts) {
  total <- parts[[1L]]$rates + parts[[2L]]$rates
  first <- stats::runif(length(total)) * total < parts[[1L]]$rates
  Map(function(part, own) {
    replace(part, c("candidates", "rates", "n"), list(
      part$candidates[own], total[own], min(part$n, sum(own))
    ))
  }, parts, list(first, !first))
}

# This samples `n` free candidates in proportion to their rates, by exponential waiting times.
simulate_on_ground <- function(ground, parts) {
  taken <- pooled(parts, "at")
  if (ground$exclusive && is.null(taken) && !is.null(parts[[1L]]$rates)) {
    parts <- deal_candidates(parts)
  }
  lapply(parts, function(part) {
    if (!is.null(part$simulate)) {
      return(part$simulate())
    }
    if (is.null(part$at)) {
      rates <- part$rates
      if (!is.null(part$draw)) {
        sites <- lapply(ground$places[c("x", "y")], `[`, part$candidates)
        rates <- rates * exp(part$sd * look_up(part$draw()[[1L]], sites))
      }
      times <- replace(stats::rexp(length(rates)) / rates, part$candidates %in% taken, NA)
      part$at <- part$candidates[order(times)[seq_len(part$n)]]
    }
    pattern_at(ground, part$at)
  })
}
