# What a value is made of, down to all that its functions depend on:
# * `plain`, nested lists of vectors, which are the same in any session;
# * `globals`, the objects that its functions would not take along to another process;
# * `has_code`, whether there is any function, formula or environment in it.
# Other packages' objects that hold pointers or the history of a fit go through `reduce`.
unfold <- function(value, reduce = foreign_values) {
  seen <- globals <- list()
  attached <- lapply(seq_along(search()), as.environment)
  needs <- function(f) {
    if (is.null(environment(f)) || isNamespace(environment(f))) {
      return(NULL)
    }
    found <- list()
    for (name in globals::findGlobals(f, environment(f), dotdotdot = "return")) {
      # An argument that was never given has no value.
      global <- tryCatch(
        globals::cleanup(globals::globalsByName(name, environment(f), mustExist = FALSE)),
        error = function(condition) NULL
      )
      if (length(global) == 0L) next
      found[name] <- list(global[[1L]])
      if (position_in(attached, attr(global, "where")[[1L]]) > 0L) globals[name] <<- found[name]
    }
    by_name(found)
  }
  visit <- function(value) {
    if (inherits(value, foreign_classes)) value <- reduce(value)
    is_code <- is.function(value) || inherits(value, "formula")
    if (is_code || is.environment(value)) {
      if (position_in(seen, value) > 0L) {
        return(position_in(seen, value))
      }
      seen[[length(seen) + 1L]] <<- value
      value <- if (is_code) list(deparse(value), needs(value)) else bindings_of(value)
    }
    marks <- by_name(as.list(attributes(value)))
    marks[c("srcref", "srcfile", "wholeSrcref", ".internal.selfref")] <- NULL
    parts <- if (is.list(value)) lapply(unclass(value), visit) else plain_vector(value)
    list(names(marks), lapply(marks, visit), parts)
  }
  list(plain = visit(value), globals = globals, has_code = length(seen) > 0L)
}

position_in <- function(items, item) Position(function(x) identical(x, item), items, nomatch = 0L)

by_name <- function(items) items[order(as.character(names(items)), method = "radix")]

# The global environment and those of packages are known by name.
bindings_of <- function(place) {
  place <- as.environment(place)
  named <- identical(topenv(place), place)
  if (named) environmentName(place) else by_name(as.list.environment(place, all.names = TRUE))
}

plain_vector <- function(value) {
  if (is.language(value)) {
    return(deparse(value))
  }
  if (is.null(value) || !is.atomic(value)) {
    return(NULL)
  }
  value <- as.vector(unclass(value))
  list(if (is.complex(value) || is.raw(value)) as.character(value) else value, which(is.na(value)))
}

foreign_classes <- c("ppm", "kppm", "sfc", "stars_proxy", "SpatRaster", "SpatVector", "SpatExtent")

foreign_values <- function(value) {
  switch(intersect(foreign_classes, class(value))[[1L]],
    ppm = , kppm = signif(c(stats::coef(value), value[["par"]]), 8L),
    sfc = list(unlist(value), lengths(unclass(value)), attr(value, "crs")[["input"]]),
    stars_proxy = stars::st_as_stars(value),
    SpatRaster = {
      check_limit(terra::ncell(value), "pixels", "x")
      list(dim(value), terra::ext(value), terra::values(value, dataframe = TRUE))
    },
    SpatVector = list(terra::geom(value), terra::values(value)),
    SpatExtent = as.vector(value)
  )
}
