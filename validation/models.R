# The models of Mrkvicka et al. (2021). Each is a function of a window that returns a simulator
# of one pair. Their parameters suit a window of unit area.

library(spatstat.geom)
library(spatstat.random)
library(randshift)

embeddings <- new.env()

# As the package's gaussian_sampler(), but the embedding is shared between cells, and the second
# transform is made only of the rows that are kept.
exponential_fields <- function(frame, dimyx, scale) {
  sides <- frame[c(2, 4)] - frame[c(1, 3)]
  key <- toString(c(sides, dimyx, scale))
  if (is.null(embeddings[[key]])) {
    embeddings[[key]] <- randshift:::embed_exponential(sides, dimyx, scale)
  }
  embedding <- embeddings[[key]]
  roots <- sqrt(embedding$eigenvalues / length(embedding$eigenvalues))
  blank <- im(matrix(0, dimyx[[1]], dimyx[[2]]), xrange = frame[1:2], yrange = frame[3:4])
  along <- function(values, kept) t(mvfft(values)[seq_len(kept), , drop = FALSE])
  function() {
    noise <- complex(real = rnorm(length(roots)), imaginary = rnorm(length(roots)))
    both <- along(along(roots * noise, dimyx[[1]]), dimyx[[2]])
    lapply(list(Re(both), Im(both)), function(field) {
      image <- blank
      image$v <- field + sqrt(embedding$constant) * rnorm(1)
      image
    })
  }
}

field_sampler <- function(window, scale, per_unit = 128) {
  frame <- c(window$xrange, window$yrange)
  dimyx <- round(per_unit * c(diff(window$yrange), diff(window$xrange)))
  exponential_fields(frame, dimyx, scale)
}

# A Poisson pattern whose intensity is constant in each pixel.
cox_points <- function(log_intensity, window) {
  pixel_area <- log_intensity$xstep * log_intensity$ystep
  counts <- rpois(length(log_intensity$v), exp(log_intensity$v) * pixel_area)
  pixel <- rep(seq_along(counts), counts)
  within <- function(centres, step) centres + (runif(length(pixel)) - 0.5) * step
  x <- within(log_intensity$xcol[col(log_intensity$v)[pixel]], log_intensity$xstep)
  y <- within(log_intensity$yrow[row(log_intensity$v)[pixel]], log_intensity$ystep)
  crop(x, y, window)
}

crop <- function(x, y, window) {
  inside <- inside.owin(x, y, window)
  ppp(x[inside], y[inside], window = window, check = FALSE)
}

cox_pair <- function(scale, shared = FALSE, sizes = rep(exp(5), 2), per_unit = 128) {
  function(window) {
    draw <- field_sampler(window, scale, per_unit)
    function() {
      fields <- draw()[if (shared) c(1, 1) else 1:2]
      Map(function(field, n) {
        field$v <- field$v + log(n) - 0.5
        cox_points(field, window)
      }, fields, sizes)
    }
  }
}

poisson_pair <- function(sizes = c(150, 150)) {
  function(window) function() lapply(sizes, rpoispp, win = window)
}

# Perfect simulation is too slow in a frame larger than the paper's. There a Markov chain runs on
# the torus, which keeps the pattern stationary.
strauss <- function(beta, gamma, reach, window) {
  frame <- Frame(window)
  points <- if (area(frame) <= 1) {
    rStrauss(beta, gamma, reach, frame)
  } else {
    model <- rmhmodel(cif = "strauss", par = list(beta = beta, gamma = gamma, r = reach), w = frame)
    steps <- list(nrep = round(2e4 * area(frame)), p = 0, expand = 1, periodic = TRUE)
    rmh(model, control = steps, verbose = FALSE, saveinfo = FALSE)
  }
  crop(points$x, points$y, window)
}

strauss_pair <- function(...) {
  parameters <- list(...)
  function(window) function() replicate(2, do.call(strauss, c(parameters, list(window))), FALSE)
}

with_jittered_copy <- function(model, radius = 0.1) {
  force(radius)
  function(window) {
    simulate <- model(window)
    function() {
      first <- simulate()[[1]]
      list(first, rjitter(first, radius))
    }
  }
}

label_at_random <- function(points) {
  first <- runif(points$n) < 0.5
  list(points[first], points[!first])
}

labelled_strauss <- function(...) {
  parameters <- list(...)
  function(window) function() label_at_random(do.call(strauss, c(parameters, list(window))))
}

offspring <- function(parents, mean, radius, window) {
  parent <- rep(seq_len(parents$n), rpois(parents$n, mean))
  offset <- radius * sqrt(runif(length(parent))) * exp(2i * pi * runif(length(parent)))
  crop(parents$x[parent] + Re(offset), parents$y[parent] + Im(offset), window)
}

# An activity of 100 leaves about 60 parents, and so about 150 points of each type.
hard_core_clusters <- function(radius, activity = 100) {
  function(window) {
    function() {
      parents <- rHardcore(activity, 0.05, grow.rectangle(Frame(window), radius))
      lapply(label_at_random(parents), offspring, 5, radius, window)
    }
  }
}

thomas <- function(n, per_cluster, spread, window) {
  parents <- rpoispp(
    n / per_cluster / area(window), win = grow.rectangle(Frame(window), 4 * spread)
  )
  scatter(parents, per_cluster, spread, window)
}

scatter <- function(parents, per_cluster, spread, window) {
  parent <- rep(seq_len(parents$n), rpois(parents$n, per_cluster))
  around <- function(centres) rnorm(length(parent), centres[parent], spread)
  crop(around(parents$x), around(parents$y), window)
}

thomas_pair <- function(per_cluster, spread, sizes = c(150, 150)) {
  function(window) function() lapply(sizes, thomas, per_cluster, spread, window)
}

pattern_models <- list(
  S1 = cox_pair(0.5), S2 = cox_pair(0.3), S3 = cox_pair(0.1), S4 = poisson_pair(),
  S5 = strauss_pair(200, 0.4, 0.03), S6 = strauss_pair(350, 0.4, 0.05),
  P1 = cox_pair(0.3, shared = TRUE), P2 = cox_pair(0.1, shared = TRUE),
  P3 = with_jittered_copy(cox_pair(0.3)), P4 = with_jittered_copy(cox_pair(0.1)),
  P5 = with_jittered_copy(poisson_pair()),
  P6 = labelled_strauss(520, 0.4, 0.03), P7 = labelled_strauss(650, 0.7, 0.05),
  P8 = hard_core_clusters(0.04), P9 = hard_core_clusters(0.06)
)

# The paper's models on coarser pixels, for the studies that are not compared with it.
quick_models <- modifyList(pattern_models, list(
  S1 = cox_pair(0.5, per_unit = 48), S3 = cox_pair(0.1, per_unit = 48),
  P2 = cox_pair(0.1, shared = TRUE, per_unit = 48)
))

cox_pcf <- function(scale) function(r) exp(exp(-r / scale))

# Jittering averages g over the difference of two uniform points of the disc.
jittered_pcf <- function(g, radius = 0.1) {
  share <- (1:40 - 0.5) / 40
  weight <- share * (acos(share) - share * sqrt(1 - share^2))
  lags <- outer(2 * radius * share, exp(1i * pi * (1:20 - 0.5) / 20))
  r <- seq(0, 1.5, by = 0.005)
  approxfun(r, vapply(r, function(r) sum(weight * g(Mod(r + lags))) / (20 * sum(weight)), 0))
}

# The models whose pair correlation functions are known.
true_pcf <- function(model) {
  flat <- function(r) 1
  switch(model,
    S1 = list(cox_pcf(0.5), cox_pcf(0.5)),
    S2 = , P1 = list(cox_pcf(0.3), cox_pcf(0.3)),
    S3 = , P2 = list(cox_pcf(0.1), cox_pcf(0.1)),
    P3 = list(cox_pcf(0.3), jittered_pcf(cox_pcf(0.3))),
    P4 = list(cox_pcf(0.1), jittered_pcf(cox_pcf(0.1))),
    S4 = , P5 = list(flat, flat)
  )
}

# Two fields and the sites of the first. Without `noise` they are independent.
field_pair <- function(scale, noise = NULL, sites = 100, per_unit = 128) {
  function(window) {
    draw <- field_sampler(window, scale, per_unit)
    function() {
      fields <- draw()
      if (!is.null(noise)) fields[[2]]$v <- fields[[1]]$v + noise * fields[[2]]$v
      c(fields, list(at = runifpoint(sites, window)))
    }
  }
}

unit_area <- function(window) {
  window <- shift(affine(window, diag(2) / sqrt(area(window))), origin = "bottomleft")
  unitname(window) <- NULL
  window
}

windows <- lapply(
  list(
    square = square(1),
    L = owin(poly = list(x = c(0, 2, 2, 1, 1, 0), y = c(0, 0, 1, 1, 2, 2))),
    ring = setminus.owin(disc(1), disc(0.5)),
    urkiola = Window(spatstat.data::urkiola),
    chorley = Window(spatstat.data::chorley),
    strip = rotate(owin(c(0, 10), c(0, 1)), pi / 6),
    islands = do.call(union.owin, Map(
      function(radius, x, y) disc(radius, c(x, y), npoly = 32),
      c(1, 0.7, 0.5, 0.8, 0.4), c(0, 2.3, 1, 3.4, -0.6), c(0, 0.4, 2, 2.3, 2.4)
    ))
  ),
  unit_area
)
