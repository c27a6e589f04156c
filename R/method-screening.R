# Which pairs of a study can be tested, and why the others cannot.

#' One row per test, with a `note` where there can be none
#'
#' @param study List from `prepare_study()`.
#' @param pairs Data frame from `list_pairs()`.
#' @noRd
pair_table <- function(study, pairs) {
  unit <- only_unit(study)
  i <- match(pairs$x, names(unit$layers))
  j <- match(pairs$y, moving_names(unit))
  known_pixels <- function(image) as.double(sum(!is.na(image$v)))
  n_moving <- if (is.null(unit$images)) unit$sizes else vapply(unit$images, known_pixels, 0)
  test_family(study$recipe)$screen(study, data.frame(
    i = i, j = j, x = pairs$x, y = pairs$y, n_x = unname(unit$sizes)[i], n_y = unname(n_moving)[j],
    spread = NA_real_, note = ""
  ))
}

# For each layer of a study, a note if it has too few points.
rare_layers <- function(study) {
  sizes <- only_unit(study)$sizes
  rare <- paste0("Too few points: \"", names(sizes), "\" has ", whole(sizes), "; see `min_points`.")
  replace(rare, sizes >= study$recipe$min_points, "")
}

# Gives each pair the problem of its first layer, or else that of its second.
with_layer_notes <- function(table, problems) {
  first <- problems[table$i]
  replace(table, "note", list(ifelse(nzchar(first), first, problems[table$j])))
}

screen_points <- function(study, table) {
  table$note <- rare_layers(study)[table$i]
  with_class_rows(inspect_pairs(study, table), only_unit(study))
}

screen_fields <- function(study, table) {
  with_class_rows(inspect_pairs(study, table), only_unit(study))
}

inspect_pairs <- function(study, table) {
  rows <- which(!nzchar(table$note))
  found <- lapply(rows, function(row) {
    inspect_pair(study, table$i[[row]], table$j[[row]], paste0("\"", table[row, c("x", "y")], "\""))
  })
  used <- vapply(found, function(pair) as.double(pair$used), 0)
  table$note[rows] <- vapply(found, `[[`, "", "problem")
  table$spread[rows] <- vapply(found, `[[`, 0, "spread")
  if (any(used < table$n_x[rows])) {
    note("`n_x` leaves out the sites or points that have a missing value (NA) or lie off a raster.")
  }
  table$n_x[rows] <- used
  table
}

#' A table of pairs in which those of categories have no unit, and a note if they cannot be tested
#'
#' @param table Data frame from `pair_table()`.
#' @param unit List from `new_run_unit()`.
#' @noRd
with_class_rows <- function(table, unit) {
  moving <- are_classes(unit$images)[table$j]
  table$spread[moving] <- 1
  table$note[are_classes(unit$layers)[table$i] & !moving] <-
    "Of a map of categories and a field, only the map can be shifted. Give it in `y`."
  table
}

#' What the statistic of each pair is divided by in one image, or NA if it cannot be tested there
#'
#' @param recipe List from `plan_recipe()`.
#' @param unit List from `new_run_unit()`, or NULL.
#' @param first,second Integer vectors: the pairs' layers, or NA.
#' @noRd
effect_scales <- function(recipe, unit, first, second) {
  scales <- ifelse(is.na(first + second), NA_real_, 1)
  if (recipe$kind == "neighbours" && !is.null(unit)) {
    poor <- nzchar(value_problems(unit$layers, recipe$min_points))
    scales[which(poor[first] | poor[second])] <- NA
  }
  for (k in if (!is.null(unit$images)) which(!is.na(scales))) {
    found <- inspect_pair(list(recipe = recipe, units = list(unit)), first[[k]], second[[k]])
    too_few <- recipe$kind != "fields" && found$used < recipe$min_points
    if (statistic_of(recipe)$by_spread) scales[[k]] <- found$spread
    if (nzchar(found$problem) || too_few) scales[[k]] <- NA
  }
  scales
}

usable_sites <- function(study) {
  found <- inspect_pair(study, 1L, 1L)
  if (nzchar(found$problem)) abort("sparse", found$problem)
  given <- only_unit(study)$sizes
  if (found$used < given) {
    noun <- if (test_family(study$recipe)$valued) "site" else "point"
    note(
      "Dropped from the observed statistic for a missing value (NA) or for lying off the raster: ",
      whole(given - found$used), " of ", counted(given, noun), "."
    )
  }
  found
}

# How many sites a pair can use, the product of the two standard deviations there, and the `problem`
# that bars a test, if any.
inspect_pair <- function(study, i, j, args = c("`x`", "`y`")) {
  sites <- only_unit(study)$layers[[i]]
  image <- only_unit(study)$images[[j]]
  field <- look_up(image, sites)
  known <- !is.na(field)
  values <- if (all(known)) sites$values else sites$values[known]
  field <- as.double(if (all(known)) field else field[known])
  used <- sum(if (is.null(sites$points)) known else !is.na(look_up(image, sites$points)))
  paired <- test_family(study$recipe)$valued || statistic_of(study$recipe)$paired
  varies <- function(z) max(z) - min(z) > 1e-13 * max(max(z), -min(z))
  problem <- if (length(sites$x) > 0L && !any(known)) {
    c(args[[2L]], " is NA at every site of ", args[[1L]], ". Check that it covers the window.")
  } else if (min(used, length(field)) < 3L) {
    c(
      "Fewer than three sites have values of both ", args[[1L]], " and ", args[[2L]], ". Give more."
    )
  } else if (paired && !varies(values)) {
    c(args[[1L]], " is constant, so nothing can be related to it. Check its values.")
  } else if (!varies(field) && (paired || !varies(range(image$v, na.rm = TRUE)))) {
    c(args[[2L]], " is constant at the sites, so nothing can be related to it. Check its values.")
  }
  list(
    used = used, problem = paste(problem, collapse = ""),
    spread = if (paired && is.null(problem)) stats::sd(values) * stats::sd(field) else NA_real_
  )
}

is_symmetric <- function(recipe, unit) {
  one_sided <- recipe$kind == "fields" && is_adjusted(recipe)
  statistic_of(recipe)$symmetric && edge_of(recipe)$symmetric && unit$aligned && !one_sided
}
