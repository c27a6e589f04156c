# Lengths that carry a unit, as objects of the units package do.

#' The unit of some lengths as a spatstat unitname, or NULL if they state none
#'
#' @param values Any object.
#' @param arg String: the argument that holds them.
#' @noRd
unit_of_lengths <- function(values, arg) {
  if (!inherits(values, "units")) {
    return(NULL)
  }
  need_package("units", "Reading lengths with units")
  symbol <- as.character(units(values))
  if (!units::ud_are_convertible(symbol, "m")) {
    abort("input", "`", arg, "` is in ", quoted(symbol), ", which is no length. Give lengths.")
  }
  spatstat.geom::as.unitname(c(symbol, symbol))
}

#' How many of one unit make another, or NA if that is not known
#'
#' @param from,to spatstat unitnames.
#' @noRd
unit_factor <- function(from, to) {
  if (same_unit(from, to)) {
    return(1)
  }
  symbols <- gsub(" ", "_", c(from$singular, to$singular))
  if (!requireNamespace("units", quietly = TRUE) ||
        !units::ud_are_convertible(symbols[[1L]], symbols[[2L]])) {
    return(NA_real_)
  }
  one <- units::set_units(from$multiplier / to$multiplier, symbols[[1L]], mode = "standard")
  as.double(units::set_units(one, symbols[[2L]], mode = "standard"))
}

#' Lengths as plain numbers, in the unit of some others if both have one
#'
#' @param values,others Numeric vectors.
#' @param arg String: the argument that holds them.
#' @noRd
in_unit_of <- function(values, others, arg) {
  own <- unit_of_lengths(values, arg)
  unit <- unit_of_lengths(others, arg)
  if (is.null(own) || is.null(unit)) {
    as.double(values)
  } else {
    as.double(values) * unit_factor(own, unit)
  }
}

#' The units of those arguments that have one, or NULL
#'
#' @param arguments Named list: the arguments that are lengths, as they came.
#' @noRd
units_of_lengths <- function(arguments) {
  measured <- arguments[vapply(arguments, inherits, NA, "units")]
  if (length(measured) > 0L) Map(unit_of_lengths, measured, names(measured))
}

#' The lengths of a request, in the data's unit
#'
#' @param request List from `new_request()`.
#' @param unit The data's spatstat unitname, or NULL.
#' @noRd
in_data_unit <- function(request, unit) {
  asked <- request[c("radius", "r", "bandwidth", "trend", "shifts", "quadrat", "contact")]
  for (arg in names(request$units)) {
    own <- request$units[[arg]]
    factor <- if (unit_text(unit) != "units") unit_factor(own, unit) else NA
    if (is.na(factor)) {
      abort(
        c("unit", "argument"), "`", arg, "` is in ", unit_text(own), ", but the data state no ",
        "length to convert it to. Give `", arg, "` as a plain number, in the data's unit."
      )
    }
    asked[[arg]] <- asked[[arg]] * factor
  }
  asked
}

#' Converts the layers whose coordinates came with a unit to that of the other layers
#'
#' @param layers List of layers, and of other values, which are left alone.
#' @noRd
in_one_unit <- function(layers) {
  named <- function(layer) is.list(layer) && unit_text(layer[["unit"]]) != "units"
  measured <- vapply(layers, function(layer) is.list(layer) && isTRUE(layer[["measured"]]), NA)
  if (!any(measured)) {
    return(layers)
  }
  unit <- Find(named, layers[order(measured)])$unit
  replace(layers, measured, lapply(layers[measured], convert_layer, unit))
}

#' A layer in another unit. One that cannot be converted stays, for `common_reference()` to refuse.
#'
#' @param layer List: points, fields or a window.
#' @param unit A spatstat unitname.
#' @noRd
convert_layer <- function(layer, unit) {
  factor <- unit_factor(layer$unit, unit)
  if (is.na(factor) || factor == 1) {
    return(layer)
  }
  stretch <- function(shape) spatstat.geom::affine(shape, mat = diag(factor, 2L))
  if (identical(layer$kind, "points")) {
    axes <- intersect(c("x", "y", "depths"), names(layer))
    layer[axes] <- lapply(layer[axes], `*`, factor)
  }
  if (!is.null(layer$images)) layer$images <- lapply(layer$images, stretch)
  if (!is.null(layer$window)) layer$window <- stretch(layer$window)
  replace(layer, "unit", list(unit))
}
