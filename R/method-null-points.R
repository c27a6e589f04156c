# Null models of a point pattern. null_model() turns a plain error here into advice.

point_model <- function(model, points) {
  if (is_own_model(model)) {
    return(new_model("your fitted model", NULL, simulate_fitted, list(model)))
  }
  if (model == "poisson" || (model == "auto" && points$n < 20L)) {
    return(poisson_model(points))
  }
  if (points$n < 20L) stop("it has fewer than 20 points")
  r <- fitting_distances(points$window)
  correction <- if (points$n > 5000L) "border" else "trans"
  k <- spatstat.explore::Kest(points, r = r, correction = correction)
  excess <- (k[[attr(k, "valu")]] - pi * r^2)[-1L]
  # In standard deviations of a Poisson pattern's K, where that expects a few pairs.
  pairs <- points$n^2 * pi * r[-1L]^2 / window_area(points$window) / 2
  z <- ifelse(pairs >= 3, excess / (pi * r[-1L]^2) * sqrt(pairs), 0)
  strauss <- function() {
    reach <- r[-1L][[which.min(sqrt(excess / pi + r[-1L]^2) - r[-1L])]]
    if (min(z) <= -1) strauss_model(points, reach)
  }
  if (model == "gibbs") {
    strauss() %||% stop("its points do not repel each other")
  } else if (model != "auto") {
    cox_model(model, points, k, max(z))
  } else if (max(abs(z)) < 3.5) {
    poisson_model(points)
  } else if (max(z) > -min(z)) {
    cox_model("cox", points, k, max(z))
  } else {
    strauss() %||% poisson_model(points)
  }
}

simulate_fitted <- function(model) {
  if (inherits(model, "ppm")) {
    return(stats::simulate(model, nsim = 1L, progress = FALSE)[[1L]])
  }
  stats::simulate(model, nsim = 1L, verbose = FALSE)[[1L]]
}

poisson_model <- function(points) {
  new_model(
    "Poisson", c(points = points$n), spatstat.random::runifpoint, list(points$n, points$window)
  )
}

# NULL if the fit shows no repulsion, and so is the Poisson model.
strauss_model <- function(points, reach) {
  fit <- spatstat.model::ppm(points, trend = ~1, interaction = spatstat.model::Strauss(reach))
  gamma <- exp(stats::coef(fit)[[2L]])
  if (isTRUE(gamma < 1)) {
    new_model(
      "Strauss", c(gamma = gamma, reach = reach), simulate_strauss, list(points, gamma, reach)
    )
  }
}

# Given the number of points, as the Poisson model is.
simulate_strauss <- function(points, gamma, reach) {
  spatstat.random::rmh(
    list(cif = "strauss", par = list(beta = 1, gamma = gamma, r = reach), w = points$window),
    start = list(n.start = points$n),
    control = list(p = 1, nrep = 100 * points$n, expand = 1), verbose = FALSE, saveinfo = FALSE
  )
}

# `model` is "cluster", "lgcp", or "cox" for the better of the two.
cox_model <- function(model, points, k, highest_z) {
  if (highest_z < 1) stop("its points are not clustered")
  intensity <- points$n / window_area(points$window)
  reach <- max(k$r)
  fits <- list(
    cluster = if (model != "lgcp") {
      spatstat.model::thomas.estK(k, c(kappa = intensity / 10, scale = reach / 5))
    },
    lgcp = if (model != "cluster") spatstat.model::lgcp.estK(k, c(var = 1, scale = reach / 3))
  )
  # The second parameter of clusters is their squared spread.
  if (any(fits$cluster$par > c(20 * intensity, (4 * reach)^2))) fits$cluster <- NULL
  fits <- Filter(Negate(is.null), fits)
  if (length(fits) == 0L) stop("the fit did not converge")
  model <- names(which.min(vapply(fits, function(fit) fit$opt$value, 0)))
  par <- unname(fits[[model]]$par)
  if (model == "lgcp") {
    return(lgcp_model(points, par[[1L]], min(par[[2L]], 4 * max(sides_of(points$window)))))
  }
  spread <- sqrt(par[[2L]])
  shown <- c(`points per cluster` = intensity / par[[1L]], spread = spread)
  parameters <- list(par[[1L]], spread, shown[[1L]], points$window)
  new_model("Thomas clusters", shown, spatstat.random::rThomas, parameters)
}

lgcp_model <- function(points, variance, scale) {
  draw <- gaussian_sampler(frame_of(points$window), simulation_dim(points$window), scale)
  parameters <- list(draw, sqrt(variance), points$n, points$window)
  new_model("log-Gaussian Cox", c(variance = variance, scale = scale), simulate_lgcp, parameters)
}

simulate_lgcp <- function(draw, sd, n, window) {
  field <- draw()[[1L]]
  field$v <- exp(sd * field$v)
  spatstat.random::rpoint(n, field, win = window, forcewin = TRUE)
}
