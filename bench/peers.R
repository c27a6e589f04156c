# What users run today: NTSS if it is installed, and otherwise a loop over spatstat's functions.

has_ntss <- requireNamespace("NTSS", quietly = TRUE)
peer_name <- if (has_ntss) paste("NTSS", utils::packageVersion("NTSS")) else "a spatstat loop"

half_side <- function(points) spatstat.geom::shortside(spatstat.geom::Frame(points)) / 2

peer_patterns <- function(data, method, reach, nshifts) {
  radius <- half_side(data[[1]])
  if (has_ntss) {
    statistic <- if (method == "K_torus") "K12" else "ED12"
    return(NTSS::PP.test(data[[1]], data[[2]], nshifts, radius, "torus", statistic, reach))
  }
  both <- spatstat.geom::superimpose(x = data[[1]], y = data[[2]])
  for (i in 0:nshifts) {
    shifted <- spatstat.random::rshift(both, which = "y", radius = radius)
    if (method == "K_torus") {
      spatstat.explore::Kcross(shifted, r = 0:50 * reach / 50, correction = "translate")
    } else {
      spatstat.explore::Gcross(shifted, correction = "km")
    }
  }
}

# `summarise(kept sites, shifted values)` under each shift.
overlap_loop <- function(sites, field, nshifts, summarise) {
  shifts <- spatstat.random::runifdisc(nshifts + 1, half_side(sites))
  for (i in seq_len(shifts$n)) {
    shifted <- spatstat.geom::shift(field, c(shifts$x[[i]], shifts$y[[i]]))
    kept <- sites[spatstat.geom::intersect.owin(sites$window, spatstat.geom::Frame(shifted))]
    summarise(kept, shifted[kept])
  }
}

peer_fields <- function(data, statistic, nshifts) {
  if (has_ntss) {
    type <- if (statistic == "kendall") "Kendall" else statistic
    return(NTSS::CC.test(data[[1]], data[[2]], data[[3]], nshifts, 250, "variance", type))
  }
  overlap_loop(data[[3]], data[[2]], nshifts, function(kept, shifted) {
    stats::cov(data[[1]][kept], shifted, method = sub("covariance", "pearson", statistic))
  })
}

peer_covariate <- function(data, nshifts) {
  if (has_ntss) {
    return(NTSS::PC.test(data[[1]], data[[2]], nshifts, 250, "variance"))
  }
  overlap_loop(data[[1]], data[[2]], nshifts, function(kept, shifted) mean(shifted))
}
