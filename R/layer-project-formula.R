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
  located <- in_one_system(
    c(list(data = data), nearby, list(fields = fields)), request, sites = c("data", names(nearby))
  )
  if (located$projected && length(nearby) > 0L) {
    environment(formula) <- list2env(located$inputs[names(nearby)], parent = environment(formula))
  }
  c(list(formula = formula, request = located$request), located$inputs[c("data", "fields")])
}
