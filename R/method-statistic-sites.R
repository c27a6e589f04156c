# Two variables at the same sites or polygons. Each is whitened there, and the second then moves as
# a map of its sites.

statistic_sites <- function() {
  new_statistic(
    "sites", "correlation after whitening each variable at its sites", "sites",
    label = "correlation", subject = "two variables at the same sites",
    native = "whitened", methods = "sites", edges = function(edge) edge$name == "count",
    symmetric = TRUE, paired = TRUE, scale = "correlation",
    variance = "squared products at each site",
    prepare = function(unit, ...) whiten_at_sites(unit), inspect = inspect_sites,
    remark = function(x) c(" The plain correlation is ", number(x$settings$correlation), ".")
  )
}

#' A unit from `design_at_sites()`, with the whitened values of its layers and of its images
#'
#' @param unit List from `new_run_unit()`.
#' @noRd
whiten_at_sites <- function(unit) {
  nearest <- neighbour_finder(neighbour_counts[["lattice"]])
  # An exponential filter leaves a smooth variable's gradient in each site's residual, by an amount
  # that depends on where its neighbours lie. Those amounts coincide only in the unshifted data.
  find_neighbours <- function(sites) c(nearest(sites), smooth = TRUE, widen = TRUE)
  places <- unit$layers[[1L]][c("x", "y")]
  whitened <- function(values) {
    own <- which(!is.na(values))
    sites <- c(lapply(places, `[`, own), list(values = values[own]))
    design <- if (length(own) > 0L) nuisance_design(unit$nuisance$terms, own)
    filtered <- whitened_values(c(sites, list(design = design)), NULL, find_neighbours)
    c(sites, list(filtered = c(filtered, list(own = own - 1))))
  }
  given <- lapply(unit$layers, `[[`, "values")
  unit$layers <- lapply(given, whitened)
  unit$images <- Map(function(image, name) {
    values <- attr(image, "at_sites")
    sites <- if (identical(values, given[[name]])) unit$layers[[name]] else whitened(values)
    attr(image, "native")$brought <- replace(
      values, sites$filtered$own + 1, sites$filtered$residuals
    )
    image
  }, unit$images, names(unit$images))
  unit
}

inspect_sites <- function(study, spec) {
  unit <- only_unit(study)
  sites <- unit$layers[[1L]]
  moving <- attr(unit$images[[1L]], "at_sites")[sites$filtered$own + 1]
  if (sum(!is.na(moving)) < fewest_to_whiten) {
    abort(
      "sparse", "Under ", fewest_to_whiten,
      " sites have both values, and whitening needs that many. Give more."
    )
  }
  list(settings = list(correlation = stats::cor(sites$values, moving, "complete.obs")))
}
