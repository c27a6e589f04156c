#' A statistic: what is computed from the data under each shift
#'
#' @param name,title,label,native Strings: its name in `method` or `statistic`, in the printout,
#'   in the result's `statistic`, and in Rust.
#' @param symbol String: the name of its curve in a spatstat function table.
#' @param subject String: what it tests, if the family's words do not say it.
#' @param kinds Strings: the inputs that it takes, of "patterns", "fields", "marks" and "covariate".
#' @param edges Function of an edge rule: whether it can be used with it.
#' @param methods Strings: the values of `method` that ask for it for two patterns.
#' @param takes Strings: which of `at`, `nuisance`, `trend` and `among` it takes, for points.
#' @param corrections Strings: the values of `correction` that it takes.
#' @param symmetric,paired,fourier Flags: it treats both layers alike; it needs both to vary; it
#'   has a lattice engine.
#' @param ranks Flag: its p-value is a rank among the shifts. Otherwise they scale a normal tail.
#' @param in_map_unit Flag: its effect is in the unit of the map.
#' @param scale String: that of its effect, as in `judge_bands()`.
#' @param by_spread Flag: it becomes a correlation when divided by the layers' standard deviations.
#' @param variance String: what its variance comes from, if that is not the edge rule's.
#' @param words Strings: what a low and a high value mean. `NULL` if that is not known.
#' @param unsigned Function of Rust's verdict: whether the relation has no one sign.
#' @param curve List, for a curve of distance: the axis `label`, `tested`, whether it is ranked, and
#'   why distances are `left_out`.
#' @param detail,remark Functions of a result: what the printout adds to the title, and to the
#'   finding.
#' @param distances Function of the distances, a unit, a recipe and whether they were given: those
#'   to use.
#' @param cells,sample Functions of a unit and a recipe, for the planner: a list with the unit's
#'   `cell` or `tiling`; the random draws that `prepare` needs.
#' @param prepare Function of a unit from `new_run_unit()`, a recipe and the `sample`: the unit as
#'   Rust needs it.
#' @param inspect Function of a study of one pair and its spec: a list of entries for the spec, and
#'   of `settings` for the result.
#' @param finish Function of a result and of what Rust found: the result with its own additions.
#' @param null Function of a result's background, the two labels and the unit of length: the null
#'   hypothesis in a sentence, where it is more than independence.
#' @param describe Function of a result: its effect in words, where the usual ones do not suit.
#' @param tabulate Function of the rows of rs_pairs() and their evidence: the rows with its
#'   additions.
#' @noRd
new_statistic <- function(name, title, kinds, label = name, native = name, symbol = name,
                          subject = NULL,
                          unsigned = function(found) isTRUE(curve$tested) && on_both_sides(found),
                          edges = function(edge) !edge$permutes, takes = NULL, corrections = NULL,
                          symmetric = FALSE, paired = FALSE, fourier = FALSE, in_map_unit = FALSE,
                          ranks = TRUE, scale = "difference", by_spread = FALSE, variance = NULL,
                          words = c("negative", "positive"), curve = NULL,
                          detail = function(x) NULL, remark = function(x) NULL,
                          distances = function(r, ...) r, prepare = function(unit, ...) unit,
                          cells = function(...) NULL, sample = function(...) NULL,
                          inspect = function(study, spec) NULL,
                          finish = function(result, found) result, null = function(...) NULL,
                          describe = NULL, tabulate = function(table, evidence) table,
                          methods = paste0(if ("patterns" %in% kinds) paste0(name, "_"), edges)) {
  edges <- names(Filter(edges, edge_rules))
  force(methods)
  structure(mget(names(formals())), class = "rs_statistic")
}

new_correlation <- function(name, title, ...) {
  kinds <- c("fields", "marks")
  new_statistic(name, title, kinds, symmetric = TRUE, paired = TRUE, scale = "correlation", ...)
}

new_filtered_statistic <- function(name, title) {
  new_statistic(
    name, title, "regression", label = "correlation", symmetric = TRUE, paired = TRUE,
    scale = "correlation", variance = "squared products at each site"
  )
}

without_model <- function(edge) !edge$modelled && !edge$permutes

# `x` is a recipe, or a result's settings.
statistic_of <- function(x) statistics[[x$statistic]]

# The `statistics` that can be asked for by name for a `kind` of input, and the `methods`: for
# patterns a statistic and an edge rule, as in "K_count", and otherwise the rule alone, but
# for the statistics that are a method of their `own`.
new_menu <- function(kind) {
  offered <- Filter(function(one) kind %in% one$kinds && !is_own(one), statistics)
  methods <- lapply(offered, `[[`, "methods")
  own <- unlist(Map(setdiff, methods, if (kind == "patterns") methods else list(names(edge_rules))))
  list(
    statistics = offered[!names(offered) %in% names(own)],
    methods = c("auto", unique(unlist(methods, use.names = FALSE))), own = own
  )
}

is_own <- function(statistic) is.null(statistic$words)

is_envelope_test <- function(statistic) isTRUE(statistic$curve$tested)

# A curve can lie above its envelope at some distances, and below it at others.
on_both_sides <- function(verdict) !anyNA(verdict$departures)

# On these scales, no relation is an effect of zero whatever the shifts give.
scales_from_zero <- c("correlation", "standardised")
