# Inputs in longitude and latitude, in Mercator or in several systems are brought to one flat system
# before they are read.

# Lambert's projection keeps areas. At an angle c from its centre it stretches lengths by up to
# 1 / cos(c / 2), which reaches this limit at 7,460 km.
most_stretch <- 1.2
earth_radius <- 6371007

#' The user's inputs and the request, with all that they locate in one flat system
#'
#' @param inputs Named list of the user's inputs.
#' @param request List from `new_request()`.
#' @param sites Strings: the inputs that are points even if they lie on a grid.
#' @param strays Flag: a few far points do not count for the extent, as they will be left out.
#' @return A list of the `inputs` and the `request`, and whether anything was `projected`.
#' @noRd
in_one_system <- function(inputs, request, sites = NULL, strays = TRUE) {
  held <- c("at", "among", "nuisance", "window")
  everything <- c(inputs, request[held])
  # spatstat's patterns state no system, and a small test of them must not pay for the search.
  plain <- vapply(everything, inherits, NA, c("NULL", "ppp"))
  parts <- if (!all(plain)) located_parts(everything, names(everything), request$coords)
  systems <- lapply(parts, `[[`, "crs")
  stated <- unique(unlist(systems))
  if (length(stated) == 0L || !is_curved(stated[[1L]]) && all_same_crs(stated)) {
    return(list(inputs = inputs, request = request, projected = FALSE))
  }
  need_package("sf", "Projecting data")
  for (part in parts) check_projectable(part, parts)
  first <- Find(function(part) !is.null(part$crs), parts)
  as_part <- function(data, arg) {
    part <- new_part(data, arg, request$coords)
    part$crs <- part$crs %||% first$crs
    c(part, is_map = is_map(part, !sub("\\[.*", "", arg) %in% c(sites, "at", "among")))
  }
  parts <- lapply(parts, function(part) as_part(part$data, part$arg))
  target <- target_system(parts, strays)
  moved <- Filter(function(part) !same_crs(part$crs, target$crs), parts)
  args <- paste(unique(sub("\\[.*", "", pooled(moved, "arg"))), collapse = "`, `")
  inform(
    c("projected", "cleaned"), "Projected to ", target$name, ": `", args, "`. Distances are in ",
    unit_text(unit_of_crs(target$crs)), "."
  )
  project <- function(data, arg) project_part(as_part(data, arg), target)
  flat <- Map(over_located, everything, names(everything), list(request$coords), list(project))
  changes <- c(flat[held], if (!has_table(flat)) list(coords = NULL))
  request <- do.call(vary_request, c(list(request), changes), quote = TRUE)
  list(inputs = flat[names(inputs)], request = request, projected = TRUE)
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

located_parts <- function(inputs, args, coords) {
  parts <- list()
  for (i in which(lengths(inputs) > 0L | vapply(inputs, isS4, NA))) {
    over_located(inputs[[i]], args[[i]], coords, function(data, arg) {
      parts[[length(parts) + 1L]] <<- new_part(data, arg, coords)
      data
    })
  }
  parts
}

#' One located object, with the `crs` that it states and, for a table, its `columns` of degrees
#'
#' @param data The object.
#' @param arg String: how the user would write it.
#' @param coords Two strings or NULL.
#' @noRd
new_part <- function(data, arg, coords) {
  columns <- if (is_table(data)) degree_columns(as.data.frame(data), arg, own_coords(data, coords))
  if (!is.null(columns)) need_package("sf", "Projecting longitude and latitude")
  crs <- if (!is.null(columns)) sf::st_crs(4326)$wkt else stated_crs(data)
  list(data = data, arg = arg, crs = crs, columns = columns)
}

#' Refuses a part that cannot be brought to the system of the others
#'
#' @param part,parts Lists from `new_part()`: one, and all.
#' @noRd
check_projectable <- function(part, parts) {
  if (!is.null(part$crs) && is.null(part$columns)) check_degrees(part$data, part$crs, part$arg)
  is_placed <- function(one) !is.null(one$crs) && !startsWith(one$crs, "ENGCRS")
  if (is_placed(part) || is.null(part$crs) && (is_box(part$data, part$arg) ||
                                                 inherits(part$data, "SpatExtent"))) {
    return(invisible())
  }
  other <- Find(function(one) !is.null(one$crs) && is_curved(one$crs), parts) %||%
    Find(function(one) !is.null(one$crs) && !identical(one$crs, part$crs), parts)
  abort(
    "crs", "`", other$arg, "` would have to be projected, but `", part$arg, "` does not state ",
    "where on Earth it lies. Give it its system, as an sf or terra object or with columns \"lon\" ",
    "and \"lat\".", if (is.null(other$columns)) {
      c(
        " If a reader has labelled pixels or metres wrongly, drop the label: ",
        unlabelling_code(user_code(other$arg), family_of(other$data)), "."
      )
    }
  )
}

#' The system to project to
#'
#' It is a flat one that an input has already, first that of a raster, which is then not resampled.
#' Otherwise it is Lambert's, centred on the region of the study.
#'
#' @param parts List of results of `new_part()`, each with its `crs` and the flag `is_map`.
#' @param strays As for `in_one_system()`.
#' @return A list of its `crs`, its `name`, and the `frame` of the region in it.
#' @noRd
target_system <- function(parts, strays) {
  maps <- vapply(parts, `[[`, NA, "is_map")
  region <- study_region(parts, maps)
  frame_in <- function(crs) {
    places <- sf::sf_project("OGC:CRS84", crs, region, keep = TRUE, warn = FALSE)
    places <- list(x = places[, 1L], y = places[, 2L])
    if (!all(is.finite(unlist(places)))) refuse_extent(pi, strays)
    frame <- if (strays) frame_without_strays(places) else c(range(places$x), range(places$y))
    kept <- within_frame(places, frame)
    list(frame = frame, points = sum(kept), reach = sqrt(max((places$x^2 + places$y^2)[kept])))
  }
  flat <- Find(function(part) !is_curved(part$crs), parts[order(!maps)])
  if (!is.null(flat)) {
    return(c(frame_in(flat$crs), crs = flat$crs, name = paste0("the system of `", flat$arg, "`")))
  }
  # The mean direction from the Earth's centre also works across the date line. It is pulled towards
  # dense parts of the data, so it is only a first guess at the centre.
  angles <- region * pi / 180
  across <- mean(cos(angles[, 2L]) * exp(1i * angles[, 1L]))
  leaning <- lambert(c(Arg(across), atan2(mean(sin(angles[, 2L])), Mod(across))) * 180 / pi)
  middle <- colMeans(matrix(frame_in(leaning)$frame, 2L))
  centred <- lambert(sf::sf_project(leaning, "OGC:CRS84", rbind(middle), keep = TRUE, warn = FALSE))
  found <- frame_in(centred)
  angle <- 2 * asin(min(found$reach / (2 * earth_radius), 1))
  if (1 / cos(angle / 2) > most_stretch) refuse_extent(angle, strays)
  c(found, crs = sf::st_crs(centred)$wkt, name = paste0(
    "an equal-area system (", centred, "), in which lengths are off by at most ",
    ceiling(1000 / cos(angle / 2) - 1000) / 10, "%"
  ))
}

lambert <- function(centre) {
  sprintf("+proj=laea +lon_0=%.6f +lat_0=%.6f +datum=WGS84 +units=m", centre[[1L]], centre[[2L]])
}

refuse_extent <- function(angle, one_region) {
  kilometres <- function(angle) whole(signif(angle * earth_radius / 1000, 3L))
  abort(
    "crs", "The data reach ", kilometres(angle), " km from their centre. Beyond ",
    kilometres(2 * acos(1 / most_stretch)), " km a flat map distorts lengths by over ",
    round(100 * (most_stretch - 1)), "%. ",
    if (one_region) "Give a smaller region as `window`." else "Project each image on its own."
  )
}

#' Longitudes and latitudes that span the study: of its window, else its points, else a map
#'
#' @param parts As for `target_system()`.
#' @param maps Logical vector: which of them are maps.
#' @noRd
study_region <- function(parts, maps) {
  args <- pooled(parts, "arg")
  shapes <- vapply(parts, function(part) !is.null(shape_kind(part$data)), NA)
  roles <- list(startsWith(args, "window"), !maps & (!shapes | seq_along(parts) == 1L))
  chosen <- Find(any, roles)
  places <- lapply(parts[chosen %||% maps], degrees_of)
  height <- function(one) stats::sd(one[, 2L], na.rm = TRUE)
  if (is.null(chosen)) places <- places[which.min(vapply(places, height, 0))]
  region <- do.call(rbind, places)
  region <- region[is.finite(rowSums(region)), , drop = FALSE]
  if (length(region) == 0L) {
    abort("sparse", "`", args[[1L]], "` has no points. Check how it was subset.")
  }
  region
}
