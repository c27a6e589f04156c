# `sites` is a named list of lists with `x`, `y` and, but for plain points, `values`.
# `kind` is "fields", "marks" or "covariate". `pixel` is the sites' spacing if they are pixels.
field_study <- function(kind, sites, images, window, options, pixel = NULL) {
  refuse_unused(options[["r"]], "r", "two point patterns")
  refuse_unused(options$correction, "correction", "the K and G methods")
  refuse_unused(options$pcf, "pcf", "method = \"K_var\"")
  edge <- field_method(kind, options$method)
  statistic <- field_statistic(kind, edge, options)
  check_edge(edge, options, window$owin)
  check_choice(options$alternative, c("two.sided", "less", "greater"), "alternative")
  if (kind != "fields" && !identical(statistic, "tau")) {
    refuse_unused(options$at, "at", "a field as `x`, or statistic = \"tau\"")
  }

  sizes <- vapply(sites, function(layer) as.double(length(layer$x)), 0)
  if (edge == "viladomat") check_limit(max(sizes), "viladomat", "x")
  sites <- lapply(adjust_for_nuisance(kind, sites, statistic, window, options), known_sites)
  cell <- pixel_lattice(pixel, max(sizes), statistic, edge, options)
  spec <- list(
    sites = sites, fields = lapply(images, raster_spec), alternative = options$alternative,
    cell = cell
  )
  support <- shift_support(images, window, edge, options)
  study <- new_study(kind, edge, edge, statistic, options, window, spec, cell %||% c(0, 0), support)
  adjusted <- !is.null(options$nuisance)
  c(study, list(pixel = pixel, sizes = sizes, images = images, adjusted = adjusted))
}

field_method <- function(kind, method) {
  if (kind == "covariate") {
    check_choice(method, c("auto", setdiff(edge_rules, "var")), "method", " for points and a field")
  } else {
    check_choice(method, c("auto", edge_rules, "viladomat"), "method", " for fields or marks")
  }
  if (method != "auto") {
    return(method)
  }
  note(
    "\"auto\" chose count: it works in any window, and in simulations it had nearly the torus ",
    "test's power with fewer false alarms."
  )
  "count"
}

field_statistic <- function(kind, edge, options) {
  correlations <- c("covariance", "pearson", "kendall", "spearman")
  if (edge == "viladomat") {
    return(check_choice(options$statistic %||% "pearson", "pearson", "statistic", " here"))
  }
  takes_function <- edge != "var" && (kind != "covariate" || is.null(options$nuisance))
  if (is.function(options$statistic) && takes_function) {
    return(options$statistic)
  }
  choices <- if (kind != "covariate") {
    correlations
  } else {
    c(if (is.null(options$nuisance)) "mean", "cwr", "tau")
  }
  check_choice(options$statistic %||% choices[[1L]], choices, "statistic", " for these inputs")
}

known_sites <- function(sites) {
  sites$values <- sites$values %||% numeric(length(sites$x))
  if (!anyNA(sites$values)) {
    return(sites)
  }
  known <- !is.na(sites$values)
  for (part in c("x", "y", "values")) sites[[part]] <- sites[[part]][known]
  sites
}

# The spacing of the lattice on which all shifts are computed at once by FFT, or NULL.
pixel_lattice <- function(pixel, sites, statistic, edge, options) {
  possible <- !is.null(pixel) && edge != "viladomat" &&
    is.character(statistic) && statistic %in% c("covariance", "pearson")
  if (possible && !is.null(options[["shifts"]])) {
    pixels <- t(options$shifts) / pixel
    possible <- max(abs(pixels - round(pixels))) < 1e-6
  }
  if (options$engine == "lattice" && !possible) {
    abort(
      "argument", "For fields, `engine` \"lattice\" needs the covariance or Pearson's correlation ",
      "at every pixel, and shifts by whole pixels. Use engine = \"auto\"."
    )
  }
  worthwhile <- sites > 5e4 && requested_shifts(options) > 100
  if (options$engine == "lattice" || (options$engine == "auto" && possible && worthwhile)) pixel
}

# Where much of the window has no values, overlaps are judged by the part that has.
shift_support <- function(images, window, edge, options) {
  gappy <- edge %in% c("count", "var", "ker") && is.null(options[["shifts"]]) &&
    all(vapply(images, function(image) anyNA(image$v), NA))
  if (!gappy) {
    return(NULL)
  }
  probes <- spatstat.geom::as.mask(spatstat.geom::Frame(window$owin), dimyx = 192L)
  centres <- pixel_centres(probes)
  inside <- in_window(centres, window$pointer)
  known <- inside & Reduce(`|`, lapply(images, function(image) !is.na(look_up(image, centres))))
  # Blocks of probes, so that scattered gaps do not count.
  blocks <- apply(array(known, c(3L, 64L, 3L, 64L)), c(2L, 4L), any)
  if (!any(known) || 9 * sum(blocks) > 0.9 * sum(inside)) {
    return(NULL)
  }
  list(type = "mask", frame = frame_of(probes), inside = blocks, ny = 64, points = 0)
}

# How many sites a pair can use, their correlation, and the `problem` that bars a test, if any.
inspect_pair <- function(study, i, j, args = c("`x`", "`y`")) {
  sites <- study$spec$sites[[i]]
  field <- look_up(study$images[[j]], sites)
  known <- !is.na(field)
  values <- sites$values[known]
  field <- as.double(field[known])
  used <- if (is.null(sites$points)) {
    sum(known)
  } else {
    sum(!is.na(look_up(study$images[[j]], sites$points)))
  }
  paired <- study$kind != "covariate" || identical(study$statistic, "tau")
  varies <- function(z) max(z) - min(z) > 1e-13 * max(abs(z))
  problem <- if (length(sites$x) > 0L && !any(known)) {
    c(args[[2L]], " is NA at every site of ", args[[1L]], ". Check that it covers the window.")
  } else if (min(used, length(field)) < 3L) {
    c(
      "Fewer than three sites have values of both ", args[[1L]], " and ", args[[2L]], ". Give more."
    )
  } else if (paired && !varies(values)) {
    c(args[[1L]], " is constant, so nothing can be related to it. Check its values.")
  } else if (!varies(field) && (paired || !varies(range(study$images[[j]]$v, na.rm = TRUE)))) {
    c(args[[2L]], " is constant at the sites, so nothing can be related to it. Check its values.")
  }
  list(
    used = used, problem = paste(problem, collapse = ""),
    correlation = if (paired && is.null(problem)) stats::cor(values, field) else NA_real_
  )
}

check_covers_window <- function(image, window, arg) {
  ends <- rbind(frame_of(image), frame_of(window))
  if (max(ends[, 1L]) >= min(ends[, 2L]) || max(ends[, 3L]) >= min(ends[, 4L])) {
    abort(
      "window", "The raster `", arg, "` lies outside the window. Check that both have the same ",
      "units and coordinate system."
    )
  }
}

# The rectangle that all the images cover.
shared_frame <- function(images) {
  ends <- vapply(images, frame_of, numeric(4L))
  frame <- c(max(ends[1L, ]), min(ends[2L, ]), max(ends[3L, ]), min(ends[4L, ]))
  if (frame[[1L]] >= frame[[2L]] || frame[[3L]] >= frame[[4L]]) {
    abort(
      "window", "The rasters do not overlap. Check that `x` and `y` have the same units and ",
      "coordinate system."
    )
  }
  rectangle(frame, "x")
}

# An image's values at `at`, or at its pixels in the window.
sites_of_image <- function(image, at, window) {
  if (!is.null(at)) {
    return(list(x = at$x, y = at$y, values = as.double(look_up(image, at))))
  }
  centres <- pixel_centres(image)
  inside <- in_window(centres, window$pointer)
  list(x = centres$x[inside], y = centres$y[inside], values = as.double(image$v[inside]))
}
