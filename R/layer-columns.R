# Which columns of a table are its coordinates.

#' A way of naming the coordinates
#'
#' @param maker String: what writes such tables, or NA for names that anyone uses.
#' @param x,y Strings: the columns as that maker spells them. Two are the ends of a box.
#' @param unit String: their unit, if the names state it.
#' @param prefixed Flag: the names may follow that of an object, as in "Nuclei_Location_Center_X".
#' @param rows String: the name in `sources` of a table that has all the maker's columns.
#' @param others Strings: those columns, besides the coordinates.
#' @param with Strings: columns of which the table has one, if other makers use these names too.
#' @noRd
naming <- function(maker, x, y, unit = NULL, prefixed = FALSE, rows = NULL, others = NULL,
                   with = NULL) {
  as.list(environment())
}

# The columns by which each maker's table of cells or spots is known.
makers_columns <- list(
  MERSCOPE = c("fov", "volume"), QuPath = c("Image", "Parent"), inForm = "Cell ID",
  CellProfiler = c("ImageNumber", "ObjectNumber"), MCMICRO = c("CellID", "Area"),
  Xenium = c("cell_id", "transcript_counts", "cell_area"), CosMx = c("fov", "cell_ID"),
  Visium = c("array_row", "array_col"), HALO = "Object Id"
)

cell_naming <- function(maker, ...) {
  naming(maker, ..., rows = "export", others = makers_columns[[maker]])
}

# Of one maker's pairs the first is taken, so those of a whole slide come before those of its parts.
coordinate_names <- list(
  naming(
    "MERSCOPE", "global_x", "global_y", "micrometre", with = c("fov", "barcode_id", "global_z")
  ),
  naming("MERSCOPE", "x", "y", with = "global_x"),
  naming(NA, "x", "y"),
  naming(NA, "gx", "gy", rows = "census"),
  naming(NA, "easting", "northing"),
  naming(NA, "east", "north"),
  naming(NA, "global_x", "global_y"),
  cell_naming("MERSCOPE", "center_x", "center_y", "micrometre", with = c("fov", "EntityID")),
  cell_naming("QuPath", "Centroid X \u00b5m", "Centroid Y \u00b5m", "micrometre"),
  cell_naming("QuPath", "Centroid X um", "Centroid Y um", "micrometre"),
  cell_naming("QuPath", "Centroid X px", "Centroid Y px", "pixel"),
  cell_naming("inForm", "Cell X Position", "Cell Y Position"),
  cell_naming("CellProfiler", "Location_Center_X", "Location_Center_Y", "pixel", TRUE),
  cell_naming("CellProfiler", "AreaShape_Center_X", "AreaShape_Center_Y", "pixel", TRUE),
  cell_naming(
    "Xenium", "x_centroid", "y_centroid", "micrometre",
    with = c("transcript_counts", "control_probe_counts", "nucleus_area")
  ),
  cell_naming("MCMICRO", "X_centroid", "Y_centroid"),
  naming("Xenium", "x_location", "y_location", "micrometre"),
  cell_naming("CosMx", "CenterX_global_px", "CenterY_global_px", "pixel"),
  naming("CosMx", "x_global_px", "y_global_px", "pixel"),
  cell_naming("CosMx", "x_slide_mm", "y_slide_mm", "millimetre"),
  cell_naming("CosMx", "CenterX_local_px", "CenterY_local_px", "pixel"),
  cell_naming("Visium", "pxl_col_in_fullres", "pxl_row_in_fullres", "pixel"),
  cell_naming("Visium", "pxl_col", "pxl_row", "pixel"),
  cell_naming("Visium", "imagecol", "imagerow", "pixel"),
  cell_naming("HALO", c("XMin", "XMax"), c("YMin", "YMax"), "pixel"),
  naming("ForestGEO", "PX", "PY", rows = "census")
)

#' Names in lower case, without the byte order mark that can stick to the first
#'
#' @param names Strings.
#' @noRd
plain_names <- function(names) {
  tolower(trimws(sub("^(\ufeff|X\\.U\\.FEFF\\.|X\\.\\.\\.)", "", valid_text(names))))
}

#' What is left of names under any reader: their unaccented letters and digits
#'
#' @param names Strings.
#' @noRd
name_keys <- function(names) {
  gsub("<[0-9a-f]{2}>|u[.+]00b5|[^a-z0-9]", "", plain_names(names), perl = TRUE)
}

#' A `naming()` whose `x` and `y` are the numbers of the table's columns
#'
#' @param data A data frame.
#' @param arg String: its argument's name.
#' @param coords Two strings or NULL.
#' @noRd
coordinate_columns <- function(data, arg, coords) {
  if (!is.null(degree_columns(data, arg, coords))) refuse_degrees(arg)
  find_naming(data, arg, coords) %||% abort(
    "input", "`", arg, "` has no columns ", quoted(coords %||% c("x", "y")), "; its columns are ",
    quoted(names(data)), ". ", missing_columns_advice(data)
  )
}

# As `coordinate_columns()`, but NULL if the table has none but degrees.
find_naming <- function(data, arg, coords) {
  plain <- plain_names(names(data))
  # read.csv() calls the row numbers "X".
  if (is.null(coords) || sum(plain == "x") > 1L) plain[plain == "x" & is_filler(data)] <- ""
  keys <- replace(name_keys(names(data)), !nzchar(plain), "")
  if (!is.null(coords)) {
    return(given_naming(data, arg, coords, plain, keys))
  }
  ways <- lapply(coordinate_names, function(way) {
    columns <- columns_named(way, plain, keys, loosely = !is.na(way$maker))
    if (!is.null(columns)) with_found_columns(way, columns, data, arg, keys)
  })
  ways <- Filter(length, ways)
  ways <- ways[!duplicated(lapply(ways, `[[`, "x"))]
  ways <- ways[!duplicated(pooled(ways, "maker"), incomparables = NA)]
  degrees <- degree_names(keys, NULL)
  pairs <- c(lapply(ways, function(way) c(way$x[[1L]], way$y[[1L]])), if (!anyNA(degrees)) {
    list(degrees)
  })
  if (length(pairs) > 1L) refuse_coordinates(lapply(pairs, function(pair) names(data)[pair]), arg)
  if (length(ways) > 0L) ways[[1L]]
}

#' Refuses a table in which several pairs of columns could be the coordinates
#'
#' @param pairs List of two strings each.
#' @param arg String: the table's argument.
#' @noRd
refuse_coordinates <- function(pairs, arg) {
  names(pairs) <- paste("They are", vapply(pairs, quoted, ""))
  cause <- c("`", arg, "` has several pairs of columns that could be its coordinates.")
  ask("coords", cause, pairs, "input")
  abort(c("open", "input"), cause, " Name two with `coords`.")
}

#' The naming of the columns that `coords` names, with the unit and the rows of any export's
#'
#' @param data,arg,coords As for `coordinate_columns()`.
#' @param plain,keys Strings: the table's `plain_names()` and `name_keys()`.
#' @noRd
given_naming <- function(data, arg, coords, plain, keys) {
  columns <- if (all(coords %in% names(data))) {
    as.list(match(coords, names(data)))
  } else {
    columns_named(naming(NA, coords[[1L]], coords[[2L]]), plain, keys, loosely = TRUE)
  }
  if (!is.null(columns)) {
    same <- function(way) identical(columns_named(way, plain, keys, loosely = TRUE), columns)
    way <- Find(same, coordinate_names) %||% naming(NA, "x", "y")
    with_found_columns(way, columns, data, arg, keys)
  }
}

#' For each name of a naming, the columns that have it; or NULL if the table lacks one
#'
#' @param way List from `naming()`.
#' @param plain,keys As for `given_naming()`.
#' @param loosely Flag: the names may have lost their spaces and signs.
#' @noRd
columns_named <- function(way, plain, keys, loosely) {
  key <- function(names) gsub("[^a-z0-9]", "", tolower(names), perl = TRUE)
  if (!is.null(way$with) && !any(key(way$with) %in% keys)) {
    return(NULL)
  }
  columns <- lapply(c(way$x, way$y), function(name) {
    exact <- which(plain == tolower(name))
    if (length(exact) > 0L || !loosely) {
      return(exact)
    }
    which(nzchar(key(name)) & (keys == key(name) | way$prefixed & endsWith(keys, key(name))))
  })
  if (all(lengths(columns) > 0L) && !anyDuplicated(columns)) columns
}

with_found_columns <- function(way, columns, data, arg, keys) {
  if (any(lengths(columns) > 1L)) {
    abort(
      "input", "`", arg, "` has several columns that could be the coordinates: ",
      quoted(names(data)[sort(unlist(columns))]), ". Name two with `coords`."
    )
  }
  if (!all(gsub("[^a-z0-9]", "", tolower(way$others)) %in% keys)) way["rows"] <- list(NULL)
  replace(way, c("x", "y"), split(unlist(columns), rep(c("x", "y"), each = length(way$x))))
}

#' Records which columns were taken as the coordinates, and says so for an export's
#'
#' @param columns List from `coordinate_columns()`.
#' @param data,arg,coords As for `coordinate_columns()`.
#' @noRd
remark_on_columns <- function(columns, data, arg, coords) {
  what <- c(
    "The coordinates of `", arg, "` were ",
    if (length(columns$x) > 1L) "the centres of the boxes in ",
    quoted(names(data)[c(columns$x, columns$y)])
  )
  of_maker <- is.null(coords) && !is.na(columns$maker)
  if (of_maker) inform("read", what, ", as ", columns$maker, " names them.")
  decide(what, if (is.null(coords)) "no other pair of columns has a known name", "coords")
}

#' The numbers of a table's columns of longitude and latitude, if those are its coordinates
#'
#' @param data,arg,coords As for `coordinate_columns()`.
#' @noRd
degree_columns <- function(data, arg, coords) {
  columns <- degree_names(name_keys(names(data)), coords)
  if (anyNA(columns)) {
    return(NULL)
  }
  # This refuses a table that has other coordinates too.
  if (is.null(coords)) find_naming(data, arg, NULL)
  degrees <- lapply(columns, numeric_column, data = data, arg = arg)
  # Projected coordinates often keep these names.
  if (!is.null(coords) && isTRUE(stats::median(abs(unlist(degrees)), na.rm = TRUE) > 360)) {
    return(NULL)
  }
  wrong <- which(abs(degrees[[1L]]) > 360 | abs(degrees[[2L]]) > 90)
  if (length(wrong) > 0L) {
    abort(
      "crs", "Columns ", quoted(names(data)[columns]), " of `", arg, "` are not degrees in ",
      counted(length(wrong), "row"), ", first in row ", wrong[[1L]], ". Correct them, and check ",
      "that they are not swapped. If they are projected, name them with `coords`."
    )
  }
  columns
}

#' The numbers of the columns that are named as longitude and latitude, each NA if there is none
#'
#' @param keys Strings: the table's `name_keys()`.
#' @param coords Two strings or NULL.
#' @noRd
degree_names <- function(keys, coords) {
  if (!is.null(coords)) keys[!keys %in% name_keys(coords)] <- ""
  keys <- sub("^decimal|(dd|deg|wgs84)$", "", keys)
  c(grep("^(lon|long|lng|longitude)$", keys)[1L], grep("^lat(itude)?$", keys)[1L])
}

#' What to do about a table whose coordinates were not found
#'
#' @param data A data frame.
#' @noRd
missing_columns_advice <- function(data) {
  pairs <- likely_coordinates(names(data))
  numeric <- names(data)[vapply(data, is.numeric, NA)]
  top <- valid_text(unlist(lapply(utils::head(data, 10L), as.vector)))
  known <- name_keys(unlist(lapply(coordinate_names, `[`, c("x", "y"))))
  split_badly <- length(numeric) < 2L && any(
    grepl("[;\t]", c(top, utils::head(rownames(data), 10L)))
  )
  if (length(pairs) > 0L) {
    choices <- paste0("coords = ", vapply(utils::head(pairs, 3L), text_code, ""), collapse = " or ")
    paste0("Name the coordinate columns with `coords`. Likely ones: ", choices, ".")
  } else if (length(numeric) < 2L && any(name_keys(top) %in% known)) {
    "A title row seems to have been taken as the header: read the file again with `skip`."
  } else if (ncol(data) == 1L || split_badly) {
    paste(
      "The file seems to have another separator, or a title row as its header:",
      "read it again with read.csv(), read.csv2(), read.delim(), `sep` or `skip`."
    )
  } else {
    varied <- numeric[order(-vapply(data[numeric], function(values) length(unique(values)), 1L))]
    c(
      "Name the coordinate columns with `coords`.",
      if (length(varied) >= 2L) c(" The most varied numbers are in ", quoted(varied, 6L), ".")
    )
  }
}

#' The pairs of names that differ only as the two axes do
#'
#' @param names Strings.
#' @noRd
likely_coordinates <- function(names) {
  plain <- plain_names(names)
  axes <- list(c("x", "y"), c("east", "north"), c("col", "row"), c("lon", "lat"), c("e", "n"))
  partners <- function(i, axis) {
    at <- gregexpr(axis[[1L]], plain[[i]], fixed = TRUE)[[1L]]
    before <- substring(plain[[i]], 1L, at - 1L)
    swapped <- paste0(before, axis[[2L]], substring(plain[[i]], at + nchar(axis[[1L]])))
    lapply(which(plain %in% swapped[at > 0L]), function(j) names[c(i, j)])
  }
  for (axis in axes) {
    pairs <- do.call(c, lapply(grep(axis[[1L]], plain, fixed = TRUE), partners, axis))
    if (length(pairs) > 0L) break
  }
  pairs
}
