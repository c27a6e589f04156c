#' `in_one_system()` for a regression, whose formula can name points and maps beside the call
#'
#' @param formula,data,fields The user's arguments.
#' @param request List from `new_request()`.
#' @return A list of these four. The formula finds the projected objects in place of the user's.
#' @noRd
located_model <- function(formula, data, fields, request) {
  given <- c("x", "y", "data", "fields", names(data), names(fields))
  beside <- setdiff(all.vars(formula), given)
  nearby <- lapply(stats::setNames(nm = beside), get0, environment(formula))
  is_spatial <- function(value) {
    inherits(value, c("ppp", "im", "sf", "sfc", "stars", "SpatVector", "SpatRaster", "data.frame"))
  }
  nearby <- Filter(is_spatial, nearby)
  rasters <- vapply(nearby, inherits, NA, c("im", "stars", "SpatRaster"))
  response <- if (length(formula) == 3L) all.vars(formula[[2L]])
  idle <- c(setdiff(names(nearby)[!rasters], response), unnamed_fields(fields, all.vars(formula)))
  located <- in_one_system(
    c(list(data = data), nearby, list(fields = fields)), request, sites = c("data", names(nearby)),
    idle = idle, on_map = !is.null(request$mark) || any(names(nearby)[!rasters] %in% response)
  )
  if (length(nearby) > 0L) {
    environment(formula) <- list2env(located$inputs[names(nearby)], parent = environment(formula))
  }
  c(list(formula = formula, request = located$request), located$inputs[c("data", "fields")])
}

#' The elements of a list of maps that a formula does not name, as the user would write them
#'
#' @param fields The user's argument.
#' @param variables Strings: those of the formula.
#' @noRd
unnamed_fields <- function(fields, variables) {
  if (is_plain_list(fields) && !"." %in% variables) {
    own_names <- function(map) !inherits(map, "im") && any(names(map) %in% variables)
    named <- complete_names(names(fields), length(fields)) %in% variables
    element_args(fields, "fields")[!named & !vapply(fields, own_names, NA)]
  }
}
