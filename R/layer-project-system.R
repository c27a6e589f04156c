# The choice of the flat system, by its distortion over the data. A target is a list of its `crs`,
# the `frame` of the study in it, and the `margin` by which a window may reach beyond that.

# A system is flat if its scale of areas varies by at most this factor, and its lengths are off by
# at most this factor more than those of Lambert's projection.
flat_enough <- c(areas = 1.02, lengths = 1.05)

# Lambert's projection keeps areas. At an angle c from its centre it stretches lengths by up to
# 1 / cos(c / 2), which reaches this limit at 7,460 km.
most_stretch <- 1.2
earth_radius <- 6371007

#' The target of parts that can stay in the one system that they state, if any; otherwise NULL
#'
#' @param parts,study As for `study_places()`.
#' @param system As for `in_one_system()`.
#' @noRd
system_as_given <- function(parts, study, system) {
  stated <- unique(c(system, pooled(parts, "crs")))
  if (!all_same_crs(stated) || any(is_degrees(stated))) {
    return(NULL)
  }
  places <- study_places(parts, study, places_of)
  target <- c(if (length(places) > 0L) new_target(places, study), list(crs = stated[1L]))
  # An image states a system only if it was made here, in one that has been judged already.
  judged <- Filter(function(part) !is.null(part$crs) && !inherits(part$data, "im"), parts)
  if (length(judged) == 0L || !is.null(system)) {
    return(target)
  }
  frame <- target$frame %||% bounds_of(judged[[1L]]$data)
  if (is_flat(target$crs, frame, study$of_values)) target
}

#' A target without its system
#'
#' @param places Numeric matrix from `study_places()`.
#' @param study List from `study_of()`.
#' @param strays As for `in_one_system()`.
#' @noRd
new_target <- function(places, study, strays = FALSE) {
  places <- list(x = places[, 1L], y = places[, 2L])
  frame <- c(range(places$x), range(places$y))
  if (strays && study$points) frame <- frame_without_strays(places)
  kept <- within_frame(places, frame)
  # A window that is made from the points reaches a little beyond them.
  share <- max(0.03, if (study$points) 1 / sqrt(sum(kept)))
  list(
    frame = frame, margin = share * max(diff(frame)[-2L]),
    reach = sqrt(max((places$x^2 + places$y^2)[kept]))
  )
}

#' The target to project to, with its `name`
#'
#' It is the first that is flat of the rasters' systems, the other parts', and that in which a
#' raster's degrees are rectangles. Otherwise it is Lambert's, centred on the study.
#'
#' @param parts,study As for `study_places()`. Each part has a system.
#' @param strays,system As for `in_one_system()`.
#' @noRd
target_system <- function(parts, study, strays, system) {
  region <- study_places(parts, study, degrees_of)
  if (length(region) == 0L) {
    abort("sparse", "`", parts[[1L]]$arg, "` has no points. Check how it was subset.")
  }
  target_in <- function(crs, name = NULL) {
    places <- reproject(region, "OGC:CRS84", crs)
    if (all(is.finite(places))) c(new_target(places, study, strays), crs = crs, name = name)
  }
  if (!is.null(system)) {
    return(target_in(system, "the system of the fit") %||% refuse_extent(pi, strays))
  }
  middle <- centre_of(region, function(crs) target_in(crs) %||% refuse_extent(pi, strays))
  maps <- pooled(parts, "is_map")
  degrees <- is_degrees(pooled(parts, "crs"))
  # The pixels of a map of habitats are the quadrats, so its own grid comes first.
  ranked <- parts[order(!study$habitat, degrees, !maps)]
  for (part in ranked[!duplicated(pooled(ranked, "crs"))]) {
    target <- if (!is_degrees(part$crs)) {
      target_in(part$crs, paste0("the system of `", part$arg, "`"))
    } else if (part$is_map) {
      own <- centred_system("eqc +lat_ts=%2$.6f", middle)
      target_in(sf::st_crs(own)$wkt, paste0("the grid of `", part$arg, "` (", own, ")"))
    }
    lenient <- study$of_values && part$is_map
    if (!is.null(target) && (inherits(part$data, "im") && !is_degrees(part$crs) ||
                               is_flat(target$crs, target$frame, lenient))) {
      return(target)
    }
  }
  lambert <- centred_system("laea", middle)
  target <- target_in(sf::st_crs(lambert)$wkt) %||% refuse_extent(pi, strays)
  angle <- 2 * asin(min(target$reach / (2 * earth_radius), 1))
  if (1 / cos(angle / 2) > most_stretch) refuse_extent(angle, strays)
  c(target, name = paste0(
    "an equal-area system (", lambert, "), in which lengths are off by at most ",
    ceiling(1000 / cos(angle / 2) - 1000) / 10, "%"
  ))
}

#' The longitude and latitude of the middle of a region
#'
#' @param region Numeric matrix of longitudes and latitudes.
#' @param target_in Function that gives the region's target in a system.
#' @noRd
centre_of <- function(region, target_in) {
  # The mean direction from the Earth's centre also works across the date line. It is pulled towards
  # dense parts of the data, so it is only a first guess.
  mean <- colMeans(on_earth(region))
  guess <- c(atan2(mean[[2L]], mean[[1L]]), atan2(mean[[3L]], sqrt(sum(mean[1:2]^2))))
  leaning <- centred_system("laea", guess * 180 / pi)
  reproject(rbind(colMeans(matrix(target_in(leaning)$frame, 2L))), leaning, "OGC:CRS84")
}

centred_system <- function(projection, centre) {
  template <- paste0("+proj=", projection, " +lon_0=%1$.6f +lat_0=%2$.6f +datum=WGS84 +units=m")
  sprintf(template, centre[[1L]], centre[[2L]])
}

#' Places in degrees as metres from the Earth's centre, in three columns, on the WGS 84 ellipsoid
#'
#' @param degrees Numeric matrix of longitudes and latitudes.
#' @noRd
on_earth <- function(degrees) {
  lon <- degrees[, 1L] * pi / 180
  lat <- degrees[, 2L] * pi / 180
  polar <- 1 - 0.00669438
  radius <- 6378137 / sqrt(cos(lat)^2 + polar * sin(lat)^2)
  radius * cbind(cos(lat) * cos(lon), cos(lat) * sin(lon), polar * sin(lat))
}

#' Whether a projected system is flat over a frame. One that is not on the Earth is taken to be.
#'
#' @param crs String.
#' @param frame Four numbers.
#' @param lenient Flag: it keeps a raster's pixels as they are, and no points are counted. Areas
#'   then do not matter, and lengths may be off by as much as in any test.
#' @noRd
is_flat <- function(crs, frame, lenient) {
  # Other bodies, and local systems, have no ellipsoid of the Earth's size.
  if (!grepl("(ELLIPSOID|SPHEROID)\\[\"[^\"]*\", ?63[0-9]{5}", crs)) {
    return(TRUE)
  }
  places <- grid_over(frame, 9L)
  step <- max(diff(frame)[-2L]) / 1000
  moved <- rbind(places, t(t(places) + c(step, 0)), t(t(places) + c(0, step)))
  ground <- on_earth(reproject(moved, crs, "OGC:CRS84"))
  rows <- seq_len(nrow(places))
  across <- (ground[rows + nrow(places), ] - ground[rows, ]) / step
  up <- (ground[rows + 2L * nrow(places), ] - ground[rows, ]) / step
  squares <- rowSums(across^2 + up^2)
  areas <- sqrt(pmax(rowSums(across^2) * rowSums(up^2) - rowSums(across * up)^2, 0))
  known <- is.finite(areas)
  if (!any(known)) {
    return(TRUE)
  }
  # These are the axes of Tissot's ellipses, in metres on the ground for a unit of the system.
  longest <- (sqrt(squares + 2 * areas) + sqrt(pmax(squares - 2 * areas, 0))) / 2
  axes <- c(longest[known], (areas / longest)[known])
  unit <- unit_of_crs(crs)
  metres <- if (is.null(unit)) NA_real_ else unit_factor(unit, plural_unit("metre"))
  stretch <- exp(max(abs(log(axes / (metres %|% stats::median(axes))))))
  ground <- t(ground[rows[known], , drop = FALSE])
  chord <- sqrt(max(colSums((ground - ground[, (sum(known) + 1L) %/% 2L])^2)))
  of_lambert <- 1 / cos(asin(min(chord / (2 * earth_radius), 1)))
  lenient && stretch <= most_stretch || stretch <= flat_enough[["lengths"]] * of_lambert &&
    max(areas[known]) <= flat_enough[["areas"]] * min(areas[known])
}

refuse_extent <- function(angle, one_region) {
  kilometres <- function(angle) whole(signif(angle * earth_radius / 1000, 3L))
  abort(
    "crs", "The data reach ", kilometres(angle), " km from their centre. Beyond ",
    kilometres(2 * acos(1 / most_stretch)), " km a flat map distorts lengths by over ",
    round(100 * (most_stretch - 1)), "%. ",
    if (one_region) {
      "Give a smaller region as `window`. For points on a part of a map, \"rectangle\" is theirs."
    } else {
      "Project each image on its own."
    }
  )
}
