# The evidence on one pair, with the statistic under every shift.

#' Runs a recipe on one pair of a design
#'
#' @param design List from `new_design()`.
#' @param recipe List from `plan_recipe()`.
#' @param threads Whole number.
#' @param i,j Whole numbers: the fixed and the moving layer. The default is the first pair.
#' @noRd
run_test <- function(design, recipe, threads, i = 1L, j = 1L + is.null(first_unit(design)$images)) {
  evidence <- run_pair(prepare_study(design, recipe), i, j, threads)
  evidence <- with_details(evidence, design, threads, i, j)
  c(evidence, list(explained_by = explain_test(evidence, design, threads, i, j)))
}

#' Adds the second answer, and each point's `neighbours`, where the method has them
#'
#' @param evidence List from `run_pair()`.
#' @param design,threads,i,j As for `run_test()`.
#' @noRd
with_details <- function(evidence, design, threads, i, j) {
  recipe <- evidence$study$recipe
  evidence$detrended <- run_detrended(design, recipe, threads, i, j)
  if (isTRUE(evidence$spec$maps) && !is.null(design)) {
    last <- peak_index(evidence)
    in_ring <- statistic_of(recipe)$curve$reach == "at"
    r <- recipe$r[c(if (in_ring) last - 1L, last)]
    evidence$neighbours <- run_neighbours(design, recipe, c(i, j), r, threads)
  }
  c(evidence, list(types = context_types(design)))
}

# Which of the recipe's distances a curve of close pairs departs most at. It may lack the first
# ones.
peak_index <- function(evidence) {
  verdict <- evidence$found$verdict
  length(evidence$study$recipe$r) - length(verdict$bands$observed) + verdict$peak
}

explain_test <- function(evidence, design, threads, i, j) {
  recipe <- evidence$study$recipe
  verdict <- evidence$found$verdict
  if (!wants_explaining(recipe, verdict$p_value)) {
    return(NA_character_)
  }
  # Separate patterns are of the type that `among` gives to most of their places.
  around <- only_unit(design)$surroundings
  type_of <- function(at) c(names(which.max(table(around$places$type[at]))), NA)[[1L]]
  pair <- data.frame(
    x = type_of(around$members[[i]]), y = type_of(around$members[[j]]),
    r = recipe$r[[peak_index(evidence)]],
    verdict_on(lapply(verdict$bands, `[[`, verdict$peak), statistic_of(recipe))
  )
  retest <- function(design, ...) {
    study <- silently(prepare_study(design, recipe))
    test_chunk(list(study = study, pairs = cbind(i, j)), 1L, threads, no_progress)$p_value
  }
  third_types(design, pair, retest, recipe$alpha, threads)
}

# What Rust finds once a smooth trend is allowed for, or NULL if that cannot be tested.
run_detrended <- function(design, recipe, threads, i, j) {
  if (!is.null(recipe$detrended)) {
    tryCatch(
      {
        study <- select_pair(silently(prepare_study(design, recipe$detrended)), i, j)
        found <- native_threaded("test", native_spec(study), threads)
        c(found$verdict, found["caution"])
      },
      randshift_error_sparse = function(condition) NULL
    )
  }
}

#' The evidence on one pair of a study
#'
#' @param study List from `prepare_study()`.
#' @param i,j,threads As for `run_test()`.
#' @return The `study` of that pair, its `spec`, what Rust `found`, and its usable `sites`.
#' @noRd
run_pair <- function(study, i, j, threads) {
  study <- select_pair(study, i, j)
  spec <- native_spec(study)
  sites <- if (!is.null(only_unit(study)$images)) usable_sites(study)
  own <- statistic_of(study$recipe)$inspect(study, spec)
  spec[names(own)] <- own
  list(study = study, spec = spec, sites = sites, found = native_threaded("test", spec, threads))
}

# The study cut down to fixed layer `i` and moving layer `j`.
select_pair <- function(study, i, j) {
  unit <- only_unit(study)
  if (is.null(unit$images)) i <- c(i, j) else unit$images <- unit$images[j]
  unit[c("layers", "sizes")] <- list(unit$layers[i], unit$sizes[i])
  if (!is.null(unit[["loadings"]])) unit$loadings <- Map(`[`, unit$loadings, c(i, j))
  list(recipe = recipe_of_pair(study$recipe, unit), units = list(unit))
}

usable_sites <- function(study) {
  found <- inspect_pair(study, 1L, 1L)
  if (nzchar(found$problem)) abort("sparse", found$problem)
  given <- only_unit(study)$sizes
  if (found$used < given) {
    noun <- if (study$recipe$kind == "covariate") "point" else "site"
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
  paired <- study$recipe$kind != "covariate" || statistic_of(study$recipe)$paired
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
