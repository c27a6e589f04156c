# Before inputs are read they are brought to one flat system, and rasters are cut to the study.
# A part is one object with coordinates, as a list from `new_part()`.

#' The user's inputs and the request, with all that they locate in one flat system
#'
#' @param inputs Named list of the user's inputs.
#' @param request List from `new_request()`.
#' @param sites Strings: the inputs that are points even if they lie on a grid.
#' @param strays Flag: a few far points do not count for the extent, as they will be left out.
#' @param idle Strings: the parts that say nothing of where the study lies.
#' @param system String or NULL: the system to use, if that is settled.
#' @param on_map Flag: unless a window is given, the study is the maps' whole ground.
#' @return A list of the `inputs` and the `request`, and whether anything was `projected`.
#' @noRd
in_one_system <- function(inputs, request, sites = NULL, strays = TRUE, idle = NULL,
                          system = NULL, on_map = FALSE) {
  held <- c("at", "among", "nuisance", "window")
  everything <- c(inputs, request[held])
  # spatstat's patterns state no system, and a small test of them must not pay for the search.
  plain <- vapply(everything, inherits, NA, c("NULL", "ppp"))
  parts <- if (!all(plain)) located_parts(everything, request$coords, c(sites, "at", "among"))
  if (is.null(pooled(parts, "crs")) && !any(pooled(parts, "is_large"))) {
    return(list(inputs = inputs, request = request, projected = FALSE))
  }
  study <- study_of(parts, request, idle, on_map)
  target <- system_as_given(parts, study, system)
  projected <- is.null(target)
  if (projected) {
    need_package("sf", "Projecting data")
    if (is.null(system)) for (part in parts) check_projectable(part, parts)
    first <- c(system, pooled(parts, "crs"))[[1L]]
    parts <- lapply(parts, function(part) replace(part, "crs", part$crs %||% first))
    # From here on x is east, whatever order of axes the user has asked of sf.
    axis_order <- sf::st_axis_order(FALSE)
    on.exit(sf::st_axis_order(axis_order))
    target <- target_system(parts, study, strays, system)
    remark_on_projection(parts, target)
  }
  names(parts) <- pooled(parts, "arg")
  place <- function(data, arg) place_part(parts[[arg]], target)
  flat <- Map(over_located, everything, names(everything), list(request$coords), list(place))
  changes <- c(flat[held], if (projected && !has_table(flat)) list(coords = NULL))
  request <- do.call(vary_request, c(list(request), changes), quote = TRUE)
  list(inputs = flat[names(inputs)], request = request, projected = projected)
}

is_box <- function(data, arg) is.numeric(data) && length(data) == 4L && startsWith(arg, "window")

is_located <- function(data, arg, coords) {
  if (is_table(data)) {
    return(ncol(data) == 2L && is.matrix(data) || !is_bare(data, own_coords(data, coords)))
  }
  is_box(data, arg) || is.list(data) || isS4(data) && !inherits(data, "Matrix")
}

# `coords` if a table has those columns. A map of habitats may name its own otherwise.
own_coords <- function(table, coords) {
  if (all(name_keys(coords) %in% name_keys(colnames(table)))) coords
}

#' An input in which `change` has replaced everything that has coordinates
#'
#' @param data Any input.
#' @param arg String: its argument.
#' @param coords Two strings or NULL.
#' @param change Function of such a part and its name.
#' @noRd
over_located <- function(data, arg, coords, change) {
  if (is_plain_list(data)) {
    data[] <- Map(over_located, data, element_args(data, arg), list(coords), list(change))
    return(data)
  }
  if (is_located(data, arg, coords)) change(data, arg) else data
}

located_parts <- function(inputs, coords, sites) {
  parts <- list()
  Map(over_located, inputs, names(inputs), list(coords), list(function(data, arg) {
    parts[[length(parts) + 1L]] <<- new_part(data, arg, coords, sites)
    data
  }))
  parts
}

#' One located object, with the `crs` that it states and, for a table, its `columns` of degrees
#'
#' @param data The object.
#' @param arg String: how the user would write it. Its `role` is the argument that holds it.
#' @param coords Two strings or NULL.
#' @param sites Strings: the roles in which a table on a grid is no raster.
#' @noRd
new_part <- function(data, arg, coords, sites) {
  part <- list(crs = stated_crs(data), data = east_first(data), arg = arg)
  part$role <- sub("\\[.*", "", arg)
  if (is_table(data)) {
    part$coords <- own_coords(data, coords)
    part$columns <- degree_columns(as.data.frame(data), arg, part$coords)
  }
  if (!is.null(part$columns)) {
    need_package("sf", "Projecting longitude and latitude")
    part$crs <- sf::st_crs(4326)$wkt
    if (!part$role %in% sites && ncol(data) > 2L) part$cells <- grid_in_degrees(part)
  }
  is_raster <- inherits(data, c("SpatRaster", "stars", "im"))
  c(part, list(
    is_map = is_raster || !is.null(part$cells),
    is_large = is_raster && prod(raster_grid(data, arg)$size) > most_uncut_pixels
  ))
}

# After sf::st_axis_order(TRUE), sf objects in some systems have their northern coordinate first.
east_first <- function(data) {
  if (!inherits(data, c("sf", "sfc", "bbox")) || !sf::st_axis_order() ||
        !isTRUE(sf::st_crs(data)$yx)) {
    return(data)
  }
  shapes <- if (inherits(data, "bbox")) sf::st_as_sfc(data) else sf::st_geometry(data)
  axes <- if (length(shapes) > 0L) nchar(class(shapes[[1L]])[[1L]]) else 2L
  swap <- diag(axes)[c(2L, 1L, seq_len(axes)[-(1:2)]), ]
  shapes <- sf::st_set_crs(shapes * swap, sf::st_crs(data))
  if (inherits(data, "sf")) sf::st_set_geometry(data, shapes) else shapes
}

#' Refuses a part that cannot be brought to the system of the others
#'
#' @param part,parts One part, and all.
#' @noRd
check_projectable <- function(part, parts) {
  if (!is.null(part$crs) && is.null(part$columns)) check_degrees(part$data, part$crs, part$arg)
  is_placed <- function(one) !is.null(one$crs) && !startsWith(one$crs, "ENGCRS")
  if (is_placed(part) || is.null(part$crs) && (is_box(part$data, part$arg) ||
                                                 inherits(part$data, "SpatExtent"))) {
    return(invisible())
  }
  other <- Find(function(one) is_placed(one) && is_degrees(one$crs), parts) %||%
    Find(function(one) !is.null(one$crs) && !identical(one$crs, part$crs), parts)
  abort(
    "crs", "`", other$arg, "` would have to be projected",
    if (all_same_crs(unique(pooled(parts, "crs"))) && !is_degrees(other$crs)) {
      ", since its system distorts lengths or areas there"
    },
    ", but `", part$arg, "` does not state where on Earth it lies. Give it its system, as an sf ",
    "or terra object or with columns \"lon\" and \"lat\".", if (is.null(other$columns)) {
      c(
        " If a reader has labelled pixels or metres wrongly, drop the label: ",
        unlabelling_code(user_code(other$arg), family_of(other$data)), "."
      )
    }
  )
}

#' Which parts show where the study lies
#'
#' @param parts List of parts.
#' @param request,idle,on_map As for `in_one_system()`.
#' @return A list of the parts' numbers in the `region`; whether those are `points`, or `maps` of
#'   which the smallest is enough; whether the study is `of_values` on maps and counts no points;
#'   and which part is the `habitat` of a census.
#' @noRd
study_of <- function(parts, request, idle, on_map) {
  roles <- pooled(parts, "role")
  maps <- pooled(parts, "is_map")
  used <- roles != "nuisance" & !pooled(parts, "arg") %in% idle
  holds <- function(test) vapply(parts, function(part) test(part$data), NA)
  shapes <- holds(function(data) !is.null(shape_kind(data)))
  points <- used & !maps & (!shapes | roles %in% c("x", "data")) & (roles != "at" | !maps[[1L]])
  patterns <- used & holds(spatstat.geom::is.ppp)
  habitat <- maps & roles == "habitat" & roles[[1L]] == "x"
  choices <- list(
    window = roles == "window", window = patterns & (maps | patterns)[[1L]],
    maps = habitat | used & maps & identical(request$window %||% if (on_map) "map", "map"),
    points = points, maps = used & maps, window = rep(TRUE, length(parts))
  )
  chosen <- choices[Position(any, choices)]
  valued <- c("window", "at", "nuisance", if (is.null(request$mark)) "data")
  list(
    region = which(chosen[[1L]]), habitat = habitat, points = names(chosen) == "points",
    maps = names(chosen) == "maps", of_values = any(maps) && all(maps | roles %in% valued)
  )
}

#' The places that span the study, as a matrix, or NULL if some part cannot be read
#'
#' @param parts List of parts.
#' @param study List from `study_of()`.
#' @param read Function that gives such a matrix for one part.
#' @noRd
study_places <- function(parts, study, read) {
  places <- lapply(parts[study$region], read)
  if (any(vapply(places, is.null, NA))) {
    return(NULL)
  }
  height <- function(one) stats::sd(one[, 2L], na.rm = TRUE)
  if (study$maps) places <- places[order(vapply(places, height, 0))[[1L]]]
  places <- do.call(rbind, places)
  places[is.finite(rowSums(places)), , drop = FALSE]
}

remark_on_projection <- function(parts, target) {
  moved <- Filter(function(part) !same_crs(part$crs, target$crs), parts)
  if (length(moved) > 0L) {
    inform(
      c("projected", "cleaned"), "Projected to ", target$name, ": `",
      paste(unique(pooled(moved, "role")), collapse = "`, `"), "`. Distances are in ",
      unit_text(unit_of_crs(target$crs)), "."
    )
    what <- c("The data were projected to ", target$name)
    decide(what, "distances need one flat system", NA_character_)
  }
}
