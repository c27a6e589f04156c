# What results keep, and how it is read back. The files "store-migrate-*.R" know earlier formats.

#' What an rs_pairs table keeps, so that any of its pairs can be run again
#'
#' Patterns keep their design, on which other recipes can run too. Preparing fields can take as
#' long as testing them, so they keep their prepared study in its place.
#'
#' @param design List from `new_design()`.
#' @param request List from `new_request()`.
#' @param evidence List from `evidence_on_pairs()`.
#' @noRd
kept_for_pairs <- function(design, request, evidence) {
  of_patterns <- design$kind == "patterns"
  list(
    request = without_data(request), design = if (of_patterns) without_pointers(design),
    study = if (!of_patterns) without_pointers(evidence$study)
  )
}

# The details that tell the tests of one table from those of another.
tested_parts <- c("recipe", "design", "study")

# What a table knows of itself, in the present format.
stored_about <- function(table) {
  about <- attr(table, "about")
  if (isTRUE(about$format > stored_format)) {
    abort("input", "`pairs` was made by a later randshift. Update the package to open it.")
  }
  if (isTRUE(about$format < stored_format)) migrate_about(about) else about
}

#' Whether any test of a stored recipe has changed since
#'
#' @param recipe List from `plan_recipe()`.
#' @noRd
is_outdated <- function(recipe) is_revised(joint_revision(stages_of(recipe)))

#' The study of an rs_pairs table, as its method is today
#'
#' @param about List from `stored_about()`.
#' @param row Data frame or NULL: the row for which it is wanted.
#' @noRd
stored_study <- function(about, row = NULL) {
  if (about$recipe$statistic %in% c("whitened", "sites")) about$design <- values_from_3(about)
  design <- about$design
  replanned <- !is.null(design) && is_outdated(about$recipe)
  if (!replanned && !is.null(about$study)) {
    return(about$study)
  }
  # Only "auto" plans a test for the sparse pairs.
  method <- if (is.null(about$recipe[["fallback"]])) about$recipe$method else "auto"
  request <- vary_request(about$request, method = method)
  recipe <- if (replanned) quietly(plan_recipe(design, request, about$recipe)) else about$recipe
  if (isTRUE(falls_back(recipe, row$n_x, row[["n_y"]]))) recipe <- recipe$fallback
  quietly(prepare_study(design, recipe))
}

#' A regression whose formula, family and call hold nothing else of the place where it was fitted
#'
#' @param fit A result of `rs_regress()`.
#' @noRd
self_contained_fit <- function(fit) {
  predictor <- fit$predictor
  given <- c(names(predictor$spans), names(predictor$maps))
  home <- environment(self_contained(stats::formula(predictor$terms), given))
  environment(fit$formula) <- home
  environment(fit$predictor$terms) <- home
  fit$family <- self_contained(fit$family)
  # do.call() and update() put objects in the call, where a user writes their names.
  as_written <- function(value, arg) {
    if (inherits(value, "formula")) {
      `attributes<-`(value, NULL)
    } else if (is.language(value) || is.atomic(value) || is.null(value)) {
      value
    } else if (arg == "family") {
      fit$family
    } else {
      as.name(paste0("<", arg, ">"))
    }
  }
  head <- if (is.function(fit$call[[1L]])) quote(randshift::rs_regress) else fit$call[[1L]]
  arguments <- as.list(fit$call)[-1L]
  fit$call <- as.call(c(head, Map(as_written, arguments, names(arguments))))
  fit
}
