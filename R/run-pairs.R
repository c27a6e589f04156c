# The evidence on many pairs of one unit.

#' Runs a recipe on the pairs of a design
#'
#' @param design List from `new_design()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @param store Environment from `open_checkpoint()`, or NULL.
#' @return The `study`, a `table` of the pairs, what was `found` for each and whether it took the
#'   `fallback`, the same when `detrended`, the type that each is `explained_by`, the `most` shifts
#'   that any could get, whether the test is `symmetric` (NULL if the layers are two sets), and
#'   `notes`.
#' @noRd
run_pairs <- function(design, recipe, threads, store = NULL) {
  # Messages about the checkpoint are not kept as notes, so that a resumed result equals a fresh
  # one.
  prepared <- with_notes({
    study <- prepare_study(design, recipe)
    symmetric <- if (!design$pairs$crossed) is_symmetric(recipe, only_unit(study))
    table <- pair_table(study, list_pairs(design$pairs, isTRUE(symmetric)))
  })
  tested <- !nzchar(table$note)
  most <- most_shifts(study, sum(tested))
  sizes <- round_sizes(most, recipe$shifts$sequential, lattice_cells(only_unit(study)))
  layers <- cbind(table$i, table$j)
  claim_checkpoint(store, recipe, pairs_contents_1(study, layers[tested, , drop = FALSE], sizes))
  run <- function(study, rows, label, sizes) {
    run_rounds(study, layers[rows, , drop = FALSE], sizes, threads, store, label, sum(tested))
  }
  other <- function(recipe) silently(prepare_study(design, recipe))
  fallback <- tested & falls_back(recipe, table$n_x, table$n_y)
  found <- empty_verdicts(nrow(table))
  found[tested & !fallback, ] <- run(study, tested & !fallback, "round", sizes)
  if (any(fallback)) found[fallback, ] <- run(other(recipe$fallback), fallback, "sparse", sizes)
  again <- wants_detrending(recipe, found$p_value) & !fallback
  detrended <- empty_verdicts(nrow(table))
  if (any(again)) {
    count <- recipe$detrended$shifts$count
    detrended[again, ] <- run(other(recipe$detrended), again, "trend", count)
  }
  explained_by <- rep(NA_character_, nrow(table))
  rows <- which(wants_explaining(recipe, found$p_value))
  if (length(rows) > 0L) {
    pairs <- data.frame(
      table[rows, c("x", "y")], r = recipe$r[found$peak[rows]],
      verdict_on(found[rows, ], statistic_of(recipe))
    )
    retest <- function(design, at, label) {
      run(silently(prepare_study(design, recipe)), rows[at], label, sizes[[1L]])$p_value
    }
    explained_by[rows] <- third_types(design, pairs, retest, recipe$alpha, threads)
  }
  list(
    explained_by = explained_by, types = context_types(design),
    study = study, table = table, found = found, fallback = fallback, detrended = detrended,
    most = most, symmetric = symmetric, notes = prepared$notes
  )
}

# A table gives the second answer for its significant pairs.
wants_detrending <- function(recipe, p_values) {
  !is.null(recipe$detrended) & are_significant(recipe, p_values)
}

wants_explaining <- function(recipe, p_values) {
  among_others <- recipe$kind == "patterns" && !is.null(recipe$background$among)
  if (among_others) are_significant(recipe, p_values) else logical(length(p_values))
}

are_significant <- function(recipe, p_values) {
  (stats::p.adjust(p_values, recipe$adjust) <= recipe$alpha) %in% TRUE
}

is_symmetric <- function(recipe, unit) {
  one_sided <- recipe$kind == "fields" && is_adjusted(recipe) && recipe$method != "sites" &&
    is.null(unit[["loadings"]])
  (statistic_of(recipe)$symmetric || recipe$statistic == "class_pairs") &&
    edge_of(recipe)$symmetric && unit$aligned && !one_sided
}

most_shifts <- function(study, tests) {
  asked <- study$recipe$shifts$most
  distances <- max(length(study$recipe$r), 1)
  if (!is.null(asked)) {
    check_limit(asked * distances, "values", "nshifts * length(r)")
    return(asked)
  }
  needed <- 1000 * max(ceiling(4 * tests / study$recipe$alpha / 1000), 1)
  needed <- min(needed, useful_spot_shifts(study))
  min(needed, limits$nshifts$most, limits$values$most %/% distances) - 1
}

# One row per test, with a `note` where there can be none.
pair_table <- function(study, pairs) {
  unit <- only_unit(study)
  kind <- study$recipe$kind
  fixed <- names(unit$layers)
  i <- match(pairs$x, fixed)
  j <- match(pairs$y, moving_names(unit))
  known_pixels <- function(image) as.double(sum(!is.na(attr(image, "at_sites") %||% image$v)))
  n_moving <- if (is.null(unit$images)) unit$sizes else vapply(unit$images, known_pixels, 0)
  table <- data.frame(
    i = i, j = j, x = pairs$x, y = pairs$y, n_x = unname(unit$sizes)[i], n_y = unname(n_moving)[j],
    spread = NA_real_, note = ""
  )
  if (kind == "neighbours") {
    problems <- value_problems(unit$layers, study$recipe$min_points)
    return(replace(table, "note", list(ifelse(nzchar(problems[i]), problems[i], problems[j]))))
  }
  if (kind != "fields") {
    rare <- paste0("Too few points: \"", fixed, "\" has ", whole(unit$sizes), "; see `min_points`.")
    rare[unit$sizes >= study$recipe$min_points] <- ""
    table$note <- rare[table$i]
    if (kind == "patterns") table$note <- ifelse(nzchar(table$note), table$note, rare[table$j])
  }
  inspect <- if (kind == "fields" && !is.null(unit$spots)) inspect_spot_pairs else inspect_pairs
  if (kind != "patterns") with_class_rows(inspect(study, table), unit) else table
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
