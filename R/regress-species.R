# One model for each species of a census, on the same maps.

check_census_formula <- function(formula, mark) {
  if (length(formula) == 3L && !identical(all.vars(formula[[2L]]), mark)) {
    abort(
      "argument", "With `mark`, the response is where the points of `data` lie. Leave the left ",
      "side of `formula` empty, as in ~ elev + ph."
    )
  }
}

#' The table of rs_regress() for many species
#'
#' @param formula,data,fields,checkpoint The user's arguments.
#' @param extras As for `read_variables()`.
#' @param request List from `new_request()`.
#' @noRd
regress_species <- function(formula, data, fields, extras, request, checkpoint) {
  if (request$select) {
    abort("argument", "`select` would spoil the adjusted p-values of many species. Remove it.")
  }
  read <- with_notes(read_species(read_variables(formula, data, fields, extras, request), request))
  job <- read$value
  store <- open_checkpoint(checkpoint)
  job$recipe <- with_seed(store$seed, plan_recipe(regression_design(job$pooled), request))
  run <- list("rs_regress", job$pooled[c("rows", "design", "offset", "names")], job$members)
  identify_run(store, run, request)
  claim_checkpoint(store, job$recipe)
  progress <- progress_bar()
  on.exit(progress$close())
  chunks <- cut_into_chunks(seq_along(job$members), 1L)
  job$pooled <- job$pooled[c("names", "role")]
  drawn <- job$drawn
  job$drawn <- NULL
  found <- run_chunks(fit_species, job, chunks, request$threads, store, "runs", progress)
  judge_species(do.call(rbind, found), job, read$notes, drawn)
}

#' The `ground`, the pixels of each species' `members`, and the model of all of them `pooled`
#'
#' @param inputs List from `read_variables()`.
#' @param request List from `new_request()`.
#' @noRd
read_species <- function(inputs, request) {
  if (!identical(inputs$pattern$kind, "points")) {
    abort("argument", "`mark` needs points as the response. Give the census as `data`.")
  }
  ground <- read_ground(inputs)
  species <- point_types(ground$pattern, request$mark)
  members <- split(ground$pixel, species, drop = TRUE)
  if (length(members) == 0L) abort("sparse", "No point has a species. Check the column `mark`.")
  pooled <- silently(points_model(ground, ground$pixel))
  drawn <- drawable_species(ground$window, ground$pattern, species, ground$maps)
  # Workers need neither the points, nor the workspace in which the formula was written.
  formula <- deparse1(ground$formula)
  ground[c("pattern", "pixel", "formula")] <- list(ground$pattern["arg"], NULL, NULL)
  environment(attr(ground$frame, "terms")) <- baseenv()
  list(ground = ground, members = members, pooled = pooled, formula = formula, drawn = drawn)
}

#' The rows of some species
#'
#' @param job List from `read_species()`, with the `recipe`.
#' @param chunk Integer vector: their numbers.
#' @param threads,progress As for `run_regression()`.
#' @noRd
fit_species <- function(job, chunk, threads, progress) {
  rows <- Map(function(i, done) {
    progress$update(done / length(chunk))
    pixel <- job$members[[i]]
    found <- tryCatch(
      silently(with_notes({
        model <- points_model(job$ground, pixel)
        run_regression(model, job$recipe, threads, no_progress)
      })),
      randshift_error_sparse = function(condition) "Too few points or places for this model.",
      randshift_error_model = conditionMessage
    )
    rows <- if (is.character(found)) unfitted_rows(job$pooled, found) else species_rows(found)
    cbind(species = names(job$members)[[i]], n = sum(!is.na(pixel)), rows)
  }, chunk, seq_along(chunk) - 1L)
  do.call(rbind, rows)
}

#' The rows of a species that has no fit
#'
#' @param model List with the `names` and `role` of the columns.
#' @param cause String.
#' @noRd
unfitted_rows <- function(model, cause) {
  data.frame(
    term = model$names[model$role == "term"][-1L], estimate = NA_real_, conf.low = NA_real_,
    conf.high = NA_real_, p.value = NA_real_, spread = NA_real_, least_p = NA_real_, exhausted = NA,
    note = cause
  )
}

#' The rows of a species, one for each contrast
#'
#' @param found List from `with_notes()`, around `run_regression()`.
#' @noRd
species_rows <- function(found) {
  evidence <- found$value
  model <- evidence$fit$model
  alpha <- evidence$recipe$alpha
  tests <- all_contrasts(evidence$terms)
  rows <- contrast_table(tests, alpha)
  column <- match(rows$term, model$names)
  obstacles <- judge_terms(evidence$terms, alpha)$note[model$assign[column]]
  remarks <- paste0(obstacles, remarks_on_pinned(model)[column])
  remarks <- ifelse(is.na(column) | !nzchar(remarks), "", paste0("It ", remarks, "."))
  rows$std.error <- NULL
  rows$spread <- apply(model$design, 2L, stats::sd)[column]
  rows$least_p <- vapply(tests, least_p_of, 0)
  rows$exhausted <- isTRUE(evidence$plan$exhausted)
  rows$note <- trimws(paste(remarks, paste(calls_for_action(found$notes), collapse = " ")))
  rows
}

#' The result for many species
#'
#' @param rows Data frame from `fit_species()`.
#' @param job As for `fit_species()`.
#' @param notes Strings: the reader's remarks.
#' @param drawn List from `drawable_species()`.
#' @noRd
judge_species <- function(rows, job, notes, drawn) {
  recipe <- job$recipe
  table <- data.frame(
    rows[c("species", "n", "term", "estimate", "conf.low", "conf.high")],
    direction = direction_of(NULL, sign(rows$estimate)), p.value = rows$p.value,
    p.adjusted = stats::p.adjust(rows$p.value, recipe$adjust),
    standardised = rows$estimate * rows$spread, note = rows$note, row.names = NULL
  )
  new_result_table(table, "rs_regressions", recipe, list(
    formula = job$formula, adjust = recipe$adjust, notes = notes, units = list(drawn),
    least_p = min(rows$least_p, 1, na.rm = TRUE),
    floor_advice = if (all(rows$exhausted, na.rm = TRUE)) "Raise `radius`, use finer maps"
  ))
}

#' Methods for the regressions of many species
#'
#' With `mark`, [rs_regress()] gives a data frame with a row for each `species` and contrast:
#'
#' | column | holds |
#' |---|---|
#' | `n`, `term` | the species' points, and the contrast |
#' | `estimate`, `conf.low`, `conf.high`, `direction`, `p.value` | as for that species alone |
#' | `p.adjusted` | the p-value after `adjust`, over all the rows |
#' | `standardised` | the change in log intensity per standard deviation of the term |
#' | `note` | why there is no test, or what else a reader must know |
#'
#' A p-value cannot fall below two over the number of shifts, and coarse maps allow few different
#' ones. In a large table a finding then survives the adjustment only if many others do.
#'
#' @param x,object A result of [rs_regress()] with `mark`.
#' @param n Whole number: the most rows to print, those with the smallest p-values.
#' @param most One or two numbers: the most species and terms to draw, those with the most findings.
#' @param which String: `"effects"` for the heat map, or `"data"` for one species on one map.
#' @param pair Two strings, with `"data"`: a `species` and a `term`. By default those of the
#'   clearest finding.
#' @param conf.int Flag: keep the intervals.
#' @param conf.level Number. It must be 1 - `alpha` of the fit.
#' @param ... For `plot()`, graphical parameters. Otherwise empty.
#' @return `plot()` and `autoplot()` draw a heat map of the `standardised` estimates, with a dot
#'   where `p.adjusted` is at most `alpha`. `summary()` gives a data frame that counts, for each
#'   term, the species that were `tested`, and those with a `positive` or `negative` finding. It
#'   prints with a paragraph for the methods of a paper.
#'   `tidy()` gives a plain data frame.
#' @name randshift-regressions
NULL

species_columns <- c(
  "species", "term", "estimate", "direction", "p.value", "p.adjusted", "standardised"
)

#' @rdname randshift-regressions
#' @export
print.rs_regressions <- function(x, n = 20, ...) {
  check_dots_empty(...)
  if (!is_whole(x, species_columns)) {
    return(print(plain_table(x)))
  }
  about <- stored_about(x)
  fields <- list(
    Result = describe_findings(x, about, c("positive", "negative")),
    Model = paste0(about$formula, ", for each of ", whole(length(unique(x$species))), " species"),
    Intervals = paste0(
      number(100 * (1 - about$alpha)), "%, which agree with `p.value` and are not adjusted"
    )
  )
  noted <- length(unique(x$species[nzchar(x[["note"]])]))
  notes <- c(
    calls_for_action(about$notes),
    if (noted > 0L) paste("The column `note` has a remark on", whole(noted), "species.")
  )
  print_heading("Regressions with random shift tests", fields, notes)
  shown <- plain_table(x)[setdiff(names(x), c("direction", "standardised", "note"))]
  if (nrow(x) > check_count(n, "n")) {
    cat("The", whole(n), "smallest p-values of", whole(nrow(x)), "rows:\n")
    shown <- shown[order(x$p.value, -abs(x$standardised))[seq_len(n)], ]
  }
  print(shown, digits = 3L)
  invisible(x)
}

#' @rdname randshift-regressions
#' @export
summary.rs_regressions <- function(object, ...) {
  check_dots_empty(...)
  check_whole(object, species_columns)
  found <- (object$p.adjusted <= stored_about(object)$alpha) %in% TRUE
  counts <- cbind(
    tested = !is.na(object$p.value), positive = found & object$estimate > 0,
    negative = found & object$estimate < 0
  )
  counts <- rowsum(counts + 0L, object$term, reorder = FALSE)
  structure(
    data.frame(term = rownames(counts), counts, row.names = NULL),
    methods = methods_of_table(object), class = c("summary.rs_pairs", "data.frame")
  )
}

#' The species and terms as the table of pairs that a heat map is drawn from
#'
#' @param x An `rs_regressions`.
#' @noRd
as_heat_pairs <- function(x) {
  check_whole(x, species_columns)
  about <- stored_about(x)
  x <- plain_table(x)
  # A contrast that is no coefficient has no column whose spread would scale it.
  x <- x[x$term %in% x$term[!is.na(x$standardised)] & x$species %in% x$species[!is.na(x$p.value)], ]
  if (nrow(x) == 0L) abort("input", "`x` has no species that could be tested, so nothing to draw.")
  largest <- max(abs(x$standardised[is.finite(x$standardised)]), 0)
  pairs <- data.frame(
    x = x$species, y = x$term, effect = pmax(pmin(x$standardised, largest), -largest),
    x[c("direction", "p.value", "p.adjusted")]
  )
  title <- "Change in log intensity per standard deviation"
  new_result_table(pairs, "rs_pairs", about$recipe, list(title = title, names = about$names))
}

#' @rdname randshift-regressions
#' @export
plot.rs_regressions <- function(x, ..., most = NULL, which = "effects", pair = NULL) {
  drawn <- if (identical(which, "effects")) as_heat_pairs(x) else x
  plot.rs_pairs(drawn, ..., most = most, which = which, pair = pair)
  invisible(x)
}

# The linter does not know the generics of suggested packages, nor their arguments.
# nolint start: object_name_linter.

#' @rdname randshift-regressions
#' @exportS3Method ggplot2::autoplot
autoplot.rs_regressions <- function(object, ..., most = NULL, which = "effects", pair = NULL) {
  drawn <- if (identical(which, "effects")) as_heat_pairs(object) else object
  autoplot.rs_pairs(drawn, ..., most = most, which = which, pair = pair)
}

#' @rdname randshift-regressions
#' @exportS3Method generics::tidy
tidy.rs_regressions <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  check_dots_empty(...)
  wanted <- wants_intervals(conf.int, conf.level, stored_about(x)$alpha)
  plain_table(x)[setdiff(names(x), if (!wanted) c("conf.low", "conf.high"))]
}

# nolint end
