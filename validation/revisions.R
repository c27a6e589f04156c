# Which methods and circumstances a rate was measured with, and whether they have changed since.

current_revisions <- function() randshift:::revisions

# The rates of other packages' tests, which no change to this one makes stale.
is_peer <- function(rate) {
  peers <- "mixed model|Cox model|shuffled|inhomogeneous envelope|Dutilleul|Moran|gls|glm|gam|kppm"
  grepl(paste0("^(", peers, ")"), rate)
}

# The methods of a `rate` in a `study`, both strings, for the cells that keep no recipes.
declared_methods <- function(study, rate) {
  if (grepl("^groups", rate)) {
    c("groups", "K_count")
  } else if (rate == "pooled") {
    c("pooled", "K_count")
  } else if (study == "pairs") {
    "K_count"
  } else if (rate == "rs_habitat") {
    "habitat"
  } else if (study == "battery regression" || startsWith(rate, "rs_regress")) {
    "regression"
  } else if (rate %in% names(current_revisions())) {
    rate
  }
}

# A rate whose methods are not known is always stale.
unknown_revision <- c(unknown = 0)

# The revisions of a rate, by method: those `recorded` from its recipes, or else those declared.
revisions_of <- function(study, rate, recorded) {
  if (is_peer(rate)) {
    return(NULL)
  }
  found <- recorded %||% current_revisions()[declared_methods(study, rate)]
  if (length(found) == 0) unknown_revision else found[order(names(found), method = "radix")]
}

is_current <- function(revisions) !randshift:::is_revised(revisions)

# For each row of a table of `rates`. Several counters, and their values, are joined by "+".
stored_revisions <- function(rates) {
  parts <- function(column) strsplit(rates[[column]], "+", fixed = TRUE)
  Map(setNames, lapply(parts("revision"), as.integer), parts("measured_with"))
}

revision_columns <- function(revisions) {
  list(
    measured_with = paste(names(revisions), collapse = "+"),
    revision = paste(revisions, collapse = "+")
  )
}

# Whether each row of `rates` must be measured again. Our rates in the battery are also stale if
# they have other seeds, or another number of runs.
is_stale <- function(rates) {
  as_planned <- rates$salt == salt & rates$runs + rates$refused == battery_runs
  !vapply(stored_revisions(rates), is_current, NA) |
    in_battery(rates$study) & !is_peer(rates$method) & !as_planned
}
