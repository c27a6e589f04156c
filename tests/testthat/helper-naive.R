# The definitions in plain R, with none of the package's code.

inside <- function(x, y, window) spatstat.geom::inside.owin(x, y, window)

wrap <- function(values, range) range[[1]] + (values - range[[1]]) %% diff(range)

naive_region <- function(fit, window, v) {
  region <- fit$settings$region
  switch(fit$settings$edge,
    torus = window,
    minus = , exact = spatstat.geom::owin(region[1:2], region[3:4]),
    spatstat.geom::intersect.owin(window, spatstat.geom::shift(window, v))
  )
}

# `statistic(fixed, moved)` under each of the fit's shifts, for patterns cut to the region kept.
over_shifts <- function(fit, x, y, statistic) {
  apply(rbind(0, fit$shifts), 1, function(v) {
    region <- naive_region(fit, x$window, v)
    moved <- list(x = y$x + v[[1]], y = y$y + v[[2]])
    if (fit$settings$edge == "torus" && any(v != 0)) {
      moved <- list(x = wrap(moved$x, x$window$xrange), y = wrap(moved$y, x$window$yrange))
    }
    cut <- function(p) {
      kept <- inside(p$x, p$y, region)
      spatstat.geom::ppp(p$x[kept], p$y[kept], window = region, check = FALSE)
    }
    statistic(cut(x), cut(moved))
  })
}

distances <- function(x, y) sqrt(outer(x$x, y$x, `-`)^2 + outer(x$y, y$y, `-`)^2)

close_pairs <- function(x, y, r) vapply(r, function(r) sum(distances(x, y) <= r + 1e-11), 0)

naive_k <- function(x, y, r) {
  a <- diff(x$window$xrange)
  b <- diff(x$window$yrange)
  gamma <- pi * a * b * r^2 - 4 / 3 * (a + b) * r^3 + r^4 / 2
  pi * r^2 / gamma * close_pairs(x, y, r) * (a * b)^2 / (x$n * y$n)
}

naive_mean_distance <- function(x, y, reach) {
  nearest <- apply(distances(x, y), 1, min)
  edge <- spatstat.geom::bdist.points(x)
  time <- round(pmin(nearest, edge), 12)
  seen <- nearest <= edge + 1e-12
  events <- sort(unique(time[seen & time <= reach]))
  surviving <- cumprod(vapply(events, function(t) 1 - sum(seen & time == t) / sum(time >= t), 0))
  sum(diff(c(0, events, reach)) * c(1, surviving))
}

# `statistic(kept, shifted)` under each of the fit's shifts: the sites kept, and the field there.
over_site_shifts <- function(fit, sites, image, statistic) {
  window <- sites$window
  apply(rbind(0, fit$shifts), 1, function(v) {
    from <- list(x = sites$x - v[[1]], y = sites$y - v[[2]])
    if (fit$settings$edge == "torus" && any(v != 0)) {
      from <- list(x = wrap(from$x, window$xrange), y = wrap(from$y, window$yrange))
    }
    shifted <- spatstat.geom::lookup.im(image, from$x, from$y, naok = TRUE)
    kept <- which(inside(sites$x, sites$y, naive_region(fit, window, v)) & !is.na(shifted))
    statistic(kept, shifted[kept])
  })
}

kernel_scores <- function(values, shifts, bandwidth) {
  weights <- pmax(1 - as.matrix(stats::dist(rbind(0, shifts)))^2 / bandwidth^2, 0)
  deviations <- rbind(values) - rowMeans(rbind(values))
  unname(drop(deviations / sqrt(deviations^2 %*% t(weights / rowSums(weights)))))
}

# A shift with the observed value ties with it, whatever its score.
two_sided <- function(scores, values = scores) {
  tied <- values == values[[1]]
  min(1, 2 * mean(scores >= scores[[1]] | tied), 2 * mean(scores <= scores[[1]] | tied))
}

multitype <- function(x, y) spatstat.geom::superimpose(a = x, b = y, W = x$window, check = FALSE)

# The weight of each lag, in cells, at distance `r`. The shortest lags are taken until they cover
# the area of the disc, and the last of them count in part.
lag_weights <- function(squared, r) {
  span <- -ceiling(r + 2):ceiling(r + 2)
  all <- sort(outer(span^2, span^2, `+`))
  shorter <- findInterval(squared - 0.5, all)
  equal <- pmax(findInterval(squared + 0.5, all) - shorter, 1)
  replace(squared, TRUE, pmin(pmax((pi * r^2 - shorter) / equal, 0), 1))
}

# Observed over expected pairs (Hamilton 1993), from the `weights` of the pairs of places, and the
# `counts` and `backgrounds` of the two patterns at those places.
hamilton_ratio <- function(weights, counts, backgrounds) {
  pairs <- function(a, b) drop(a[[1]] %*% weights %*% b[[2]])
  expected <- pairs(counts, backgrounds) * pairs(backgrounds, counts) /
    pairs(backgrounds, backgrounds)
  pairs(counts, counts) / expected
}

# The count rule, for the `deviations` of a fit in `window`. Their variance is that `of_sites`, and
# a multiple of the part from patches, which falls with the overlap's extent, times its `weight`.
count_scores <- function(deviations, of_sites, fit, window, weight = 1) {
  patch <- sqrt(spatstat.geom::area(window)) / 2
  sides <- c(diff(window$xrange), diff(window$yrange))
  of_patches <- weight / apply(rbind(0, fit$shifts), 1, function(v) prod(sides - abs(v) + patch))
  excess <- max(sum(deviations^2 - of_sites) / sum(of_patches), 0)
  deviations / sqrt(of_sites + excess * of_patches)
}
