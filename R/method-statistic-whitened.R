statistic_whitened <- function() {
  new_correlation(
    "whitened", "correlation after whitening", label = "correlation", methods = "whitened",
    edges = function(edge) edge$name == "count", detail = describe_filter,
    variance = "squared products at each site", remark = remark_on_broad_scales,
    inspect = inspect_whitened,
    prepare = function(unit, ...) {
      on_one_lattice <- unit$aligned && (on_spots(unit) || !is.null(unit$pixel))
      whiten_unit <- if (on_one_lattice) whiten_lattice else whiten_sites
      whiten_unit(unit, unit$nuisance$images)
    }
  )
}

# `find_neighbours` is a function of the sites.
whitened_values <- function(sites, nuisance, find_neighbours) {
  n <- length(sites$x)
  if (n < fewest_to_whiten) {
    nothing <- numeric(n)
    return(c(no_filter(n), list(residuals = nothing, basis = numeric(), variances = nothing)))
  }
  response <- sites$values / magnitude(sites$values)
  values <- response - mean(response)
  design <- sites[["design"]] %||% design_on_maps(nuisance, sites, n)$matrix
  filter <- fit_weighted_filter(find_neighbours(sites), values, design, response)
  weight <- filter$precision %||% 1
  filtered_residuals(filter, values * weight, design * weight, filter$precision)
}

# with_neighbours(), but not again for the sites of the call before. `...` goes to it.
neighbour_finder <- function(...) {
  last <- NULL
  function(sites) {
    if (!identical(last[c("x", "y")], sites[c("x", "y")])) last <<- with_neighbours(sites, ...)
    last
  }
}

with_filtered <- function(image, values) {
  attr(image, "native")$filtered <- values
  image
}

# Each set of sites gets a filter, through which the shifted images will pass.
whiten_sites <- function(unit, nuisance) {
  find_neighbours <- neighbour_finder()
  unit$layers <- lapply(unit$layers, function(sites) {
    # A site that no image covers is dropped first. Otherwise the sites that it predicts would be
    # lost too.
    covered <- Reduce(`|`, lapply(unit$images, function(image) !is.na(look_up(image, sites))))
    if (any(covered)) sites$values[!covered] <- NA
    sites <- known_sites(sites)
    c(sites, list(filtered = whitened_values(sites, nuisance, find_neighbours)))
  })
  unit$aligned <- FALSE
  unit$step <- whole_pixels(unit$images)
  if (!is.null(nuisance)) {
    unit$images <- lapply(unit$images, function(image) {
      left <- field_residuals(sites_of_image(image, NULL, unit$window), nuisance, adapt = FALSE)
      with_filtered(image, at_pixels(image, left, left$values, NA_real_))
    })
  }
  unit
}

# The steps by which the images move. The filter sees the jumps between pixels, and if the sites'
# values came from the same grid, those jumps would coincide only in the unshifted data.
whole_pixels <- function(images) {
  steps <- vapply(images, function(image) as.double(c(image$xstep, image$ystep)), numeric(2L))
  of_spots <- !vapply(lapply(images, lattice_of), is.null, NA)
  if (any(of_spots)) c(0, 0) else unname(steps[, which.min(steps[1L, ] * steps[2L, ])])
}

# Each field gets a filter of its own, before it moves. The spots are taken row by row, so that the
# filter is alike everywhere: in maximin order, the first, widely spaced sites of the two fields
# would coincide only in the unshifted data.
whiten_lattice <- function(unit, nuisance) {
  find_neighbours <- neighbour_finder(neighbour_counts[["lattice"]], in_order = TRUE)
  grid <- unit$images[[1L]]
  moving <- lapply(unit$images, function(image) {
    sites <- sites_of_image(image, NULL, unit$window)
    known_sites(
      if (is.null(nuisance)) sites else field_residuals(sites, nuisance, seeks_jumps(unit))
    )
  })
  unit$layers <- lapply(unit$layers, known_sites)
  twins <- match(names(moving), names(unit$layers))
  twins[!mapply(identical, moving, unit$layers[twins])] <- NA
  cells <- numeric(length(grid$v))
  for (sites in unique(lapply(c(unit$layers, moving[is.na(twins)]), `[`, c("x", "y")))) {
    cells <- pmax(cells, at_pixels(grid, sites, 1, 0))
  }
  filtered <- function(sites) {
    residuals <- whitened_values(sites, nuisance, find_neighbours)$residuals
    at_pixels(grid, sites, residuals * sqrt(sum(cells) / max(sum(residuals^2), 1)), 0)
  }
  unit$layers <- lapply(unit$layers, function(sites) c(sites, list(filtered = filtered(sites))))
  unit$images <- Map(function(image, sites, twin) {
    with_filtered(image, if (is.na(twin)) filtered(sites) else unit$layers[[twin]]$filtered)
  }, unit$images, moving, twins)
  unit$spots <- list(x = numeric(), y = numeric(), height = nrow(grid$v), cells = cells)
  unit[c("lattice", "oblique")] <- list(unit$lattice %||% pixel_steps(grid), TRUE)
  unit
}

# Whitening gives broad scales little weight, so the fields are also compared as they are.
inspect_whitened <- function(study, spec) {
  sites <- spec$sites[[1L]]
  if (length(sites$x) < fewest_to_whiten) {
    abort(
      "sparse", "`x` has values at ", counted(length(sites$x), "site"), ", and whitening needs ",
      fewest_to_whiten, ". Use method = \"count\"."
    )
  }
  spec$plan$shifts <- utils::head(spec$plan$shifts, first_round - 1)
  unfiltered <- tryCatch(
    native_threaded("test", replace(spec, "statistic", "pearson"), 1, no_progress)$verdict$p_value,
    randshift_error_sparse = function(condition) NA_real_
  )
  filter <- if (is.list(sites$filtered)) unlist(sites$filtered[c("range", "nugget")])
  list(settings = list(filter = filter, p_unfiltered = unfiltered))
}

describe_filter <- function(x) {
  filter <- x$settings[["filter"]]
  if (is.null(filter)) {
    "; each field has its own filter, and shifts are whole steps of their lattice"
  } else if (is.na(filter[["range"]])) {
    c("; ", x$data$labels[[1L]], " shows no autocorrelation, so nothing is filtered out")
  } else {
    c("; the filter has ", correlation_text(filter, x$data$window$units))
  }
}

# `filter` has a `range` and a `nugget`; `unit` is a spatstat unitname.
correlation_text <- function(filter, unit) {
  paste0(
    "a range of ", number(filter[["range"]]), " ", unit_text(unit), " and a nugget of ",
    round(100 * filter[["nugget"]]), "%"
  )
}

remark_on_broad_scales <- function(x) {
  settings <- x$settings
  if (x$p.value > settings$alpha && isTRUE(settings$p_unfiltered <= settings$alpha)) {
    c(
      " Without whitening p is ", number(settings$p_unfiltered), ": the two may be related at ",
      "broad scales alone, which whitening discounts. That is a second test, so take it as a lead."
    )
  }
}
