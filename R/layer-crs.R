# Coordinate reference systems and units: what an input states, and whether several agree.

# An object's system as WKT, or NULL.
stated_crs <- function(data) {
  wkt <- if (inherits(data, c("SpatVector", "SpatRaster"))) {
    terra::crs(data)
  } else if (inherits(data, c("sf", "sfc", "stars", "bbox"))) {
    need_package(if (inherits(data, "stars")) "stars" else "sf", "Reading this input")
    sf::st_crs(data)$wkt
  } else if (inherits(data, "im")) {
    attr(data, "crs")
  }
  # A GeoPackage names a system even for a layer that has none.
  if (isTRUE(nzchar(wkt, keepNA = TRUE)) && !grepl("^[A-Z]+\\[\"Undefined[^\"]* SRS\"", wkt)) wkt
}

is_degrees <- function(wkt) !grepl("PROJC(RS|S)\\[", wkt) & grepl("GEO[GD]C(RS|S)\\[", wkt)

# The system of data that are ready to be read, as WKT or NULL.
crs_of <- function(data, arg) {
  wkt <- stated_crs(data)
  if (!is.null(wkt) && is_degrees(wkt)) refuse_degrees(arg)
  wkt
}

# The inputs of a test never come here, since they are projected first.
refuse_degrees <- function(arg) {
  abort(
    "crs", "`", arg, "` is in longitude and latitude. Bring it to the projected system of the ",
    "other data, with sf::st_transform() or terra::project()."
  )
}

#' Refuses data that are labelled as degrees and cannot be, since readers give that label to pixels
#'
#' @param data An sf, stars or terra object.
#' @param wkt String: its system.
#' @param arg String: its argument.
#' @noRd
check_degrees <- function(data, wkt, arg) {
  if (is_degrees(wkt) && any(abs(bounds_of(data)) > c(361, 361, 91, 91), na.rm = TRUE)) {
    abort(
      "crs", "`", arg, "` is labelled as longitude and latitude, but its coordinates are too ",
      "large for degrees. Readers label pixels so. Drop the label: ",
      unlabelling_code(user_code(arg), family_of(data)), "."
    )
  }
}

unit_of_crs <- function(wkt, by_sf = requireNamespace("sf", quietly = TRUE)) {
  if (is.null(wkt)) {
    return(NULL)
  }
  if (by_sf) {
    unit <- sf::st_crs(wkt)$units_gdal
  } else {
    metres <- terra::linearUnits(terra::rast(crs = wkt))
    known <- c(metre = 1, kilometre = 1000, foot = 0.3048, `US survey foot` = 1200 / 3937)
    unit <- names(known)[which(abs(known / metres - 1) < 1e-9)]
  }
  if (length(unit) == 1L && !tolower(unit) %in% c("unknown", NA)) plural_unit(unit)
}

plural_unit <- function(name) {
  spatstat.geom::as.unitname(c(name, sub("foots$", "feet", paste0(name, "s"))))
}

same_crs <- function(a, b) {
  if (identical(a, b)) {
    return(TRUE)
  }
  if (requireNamespace("sf", quietly = TRUE)) {
    a <- sf::st_crs(a)
    b <- sf::st_crs(b)
    return(a == b || (!is.na(a$proj4string) && identical(a$proj4string, b$proj4string)))
  }
  identical(terra::crs(a, proj = TRUE), terra::crs(b, proj = TRUE))
}

all_same_crs <- function(systems) all(vapply(systems, same_crs, NA, systems[1L]))

same_unit <- function(a, b) {
  spelt <- function(unit) {
    name <- sub("meter", "metre", sub("s$", "", tolower(unit$singular)))
    switch(sub("^(\u00b5|\u03bc)m$", "um", name),
      m = "metre", km = "kilometre", cm = "centimetre", mm = "millimetre", um = ,
      micron = "micrometre", ft = , feet = "foot", name
    )
  }
  identical(a, b) || (spelt(a) == spelt(b) && a$multiplier == b$multiplier)
}

# The CRS and the unit that the layers share. Those that state none are taken to agree.
common_reference <- function(layers) {
  placed <- Filter(function(layer) !is.null(layer$crs), layers)
  for (layer in placed[-1L]) {
    if (!same_crs(layer$crs, placed[[1L]]$crs)) {
      abort(
        "crs", "`", placed[[1L]]$arg, "` and `", layer$arg, "` have different coordinate ",
        "reference systems. Convert one, with sf::st_transform() or terra::project()."
      )
    }
  }
  named <- Filter(function(layer) unit_text(layer$unit) != "units", layers)
  for (layer in named[-1L]) {
    if (!same_unit(layer$unit, named[[1L]]$unit)) {
      abort(
        "crs", "`", named[[1L]]$arg, "` is in ", unit_text(named[[1L]]$unit), " but `", layer$arg,
        "` is in ", unit_text(layer$unit), ". Convert one: rescale and rename a table's ",
        "columns, or use spatstat.geom::rescale(). If the unit is wrong, correct it."
      )
    }
  }
  list(
    crs = if (length(placed) > 0L) placed[[1L]]$crs,
    unit = if (length(named) > 0L) named[[1L]]$unit
  )
}
