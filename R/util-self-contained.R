# A function or a formula keeps the environment in which it was written, and saveRDS() writes all of
# that, except the workspace. So a result keeps them with just the objects that they use.

#' A value whose functions and formulas hold the objects that they use, and no others
#'
#' @param value A function, a formula, or nested lists that may hold functions.
#' @param given Strings: the variables of a formula that will come from its data.
#' @noRd
self_contained <- function(value, given = NULL) {
  seen <- homes <- list()
  visit <- function(code, given = NULL) {
    if (is.list(code)) {
      return(rapply(code, visit, c("function", "formula"), how = "replace"))
    }
    where <- if (is.function(code) || inherits(code, "formula")) environment(code)
    if (is.null(where) || isNamespace(where) || isS4(code)) {
      return(code)
    }
    at <- position_in(seen, code)
    if (at == 0L) {
      used <- objects_used(code, given)
      home <- do.call(holding_dots, as.list(used[["..."]]), quote = TRUE)
      parent.env(home) <- topenv(where, NULL)
      at <- length(seen) + 1L
      seen[[at]] <<- code
      homes[[at]] <<- home
      list2env(lapply(used[names(used) != "..."], visit), home)
    }
    # The source reference holds the text of the whole script.
    if (is.function(code)) code <- utils::removeSource(code)
    environment(code) <- homes[[at]]
    code
  }
  visit(value, given)
}

# An environment with these as its `...`. Until it is evaluated, an argument keeps its caller.
holding_dots <- function(...) {
  list(...)
  environment()
}

#' A named list of the objects that some code uses, and that a new session would not find
#'
#' @param code A function or a formula.
#' @param given Strings: variables to leave out.
#' @noRd
objects_used <- function(code, given) {
  text <- if (is.function(code)) as.call(c(quote(list), formals(code), body(code))) else code
  variables <- all.vars(text)
  modes <- c(
    stats::setNames(rep("any", length(variables)), variables)[!variables %in% given],
    vapply(setdiff(all.names(text), variables), function(name) "function", "")
  )
  always <- c("base", paste0("package:", c("stats", "utils", "methods", "graphics", "grDevices")))
  where <- environment(code)
  found <- list()
  while (!isNamespace(where) && !identical(where, emptyenv())) {
    here <- if (!environmentName(where) %in% always) intersect(names(modes), names(where))
    for (name in setdiff(here, names(found))) {
      if (modes[[name]] == "any" || exists(name, where, mode = "function", inherits = FALSE)) {
        found[[name]] <- where
      }
    }
    where <- parent.env(where)
  }
  # Only a slower analysis tells outer objects from local variables and columns of the same name.
  if (any(modes[names(found)] == "any")) {
    free <- globals::findGlobals(code, environment(code), dotdotdot = "return")
    found <- found[names(found) %in% free | modes[names(found)] == "function"]
  }
  # An argument that was never given has no value.
  value_of <- function(name, where) {
    value <- if (name == "...") quote(list(...)) else as.name(name)
    tryCatch(eval(value, where), error = function(condition) NULL)
  }
  Map(value_of, as.character(names(found)), found)
}
