# A request holds the user's arguments, checked as far as that is possible without the data.

#' A request
#'
#' Every field is always present, and nothing changes a request once it is made. The reader takes
#' the arguments that hold or name data, and the planner takes the others.
#'
#' @param method,nshifts,radius,r,statistic,alternative,alpha,correction,bandwidth,pcf,at,mark As in
#'   `rs_test()`, but `nshifts` is NULL unless the user gave it.
#' @param nuisance,window,shifts,threads,engine,coords,trend,among,status,by,pool,contact As in
#'   `rs_test()`.
#' @param from,to,adjust,min_points,sequential,values As in `rs_pairs()`.
#' @param quadrat,select As in `rs_habitat()` and `rs_regress()`.
#' @return A list of the arguments. Lengths are plain numbers, and `units` has the unit of each that
#'   came with one.
#' @noRd
new_request <- function(method = "auto", nshifts = NULL, radius = NULL, r = NULL, statistic = NULL,
                        alternative = "two.sided", alpha = 0.05, correction = NULL,
                        bandwidth = NULL, pcf = NULL, at = NULL, mark = NULL, nuisance = NULL,
                        window = NULL, shifts = NULL, threads = NULL, engine = "auto",
                        coords = NULL, trend = NULL, among = NULL, status = NULL, by = NULL,
                        from = NULL, to = NULL, adjust = "BH", min_points = 5, sequential = FALSE,
                        quadrat = NULL, select = FALSE, pool = NULL, values = NULL,
                        contact = NULL) {
  vectors <- check_shifts(shifts)
  list(
    method = method, nshifts = check_nshifts(nshifts, vectors),
    radius = check_positive(radius, "radius"), r = check_distances(r), statistic = statistic,
    alternative = alternative, alpha = check_alpha(alpha), correction = correction,
    bandwidth = check_positive(bandwidth, "bandwidth"), pcf = x_then_y(pcf), at = at,
    mark = check_mark(x_then_y(mark)), plain = if (isFALSE(mark)) TRUE,
    pool = check_names(pool, "pool", "columns"),
    values = check_values(values), contact = check_positive(contact, "contact"),
    nuisance = if (!isFALSE(nuisance)) nuisance, raw = if (isFALSE(nuisance)) TRUE,
    window = window, shifts = vectors, threads = check_threads(threads),
    engine = check_choice(engine, c("auto", "exact", "lattice"), "engine"),
    coords = check_coordinate_names(x_then_y(coords)),
    trend = check_trend(trend), among = among, status = check_status(status),
    by = if (!is.null(by)) check_choice(by, c("distance", "cover"), "by"),
    from = check_names(from, "from"), to = check_names(to, "to"),
    adjust = check_choice(adjust, stats::p.adjust.methods, "adjust"),
    min_points = check_count(min_points, "min_points"),
    sequential = check_flag(sequential, "sequential") && is.null(shifts),
    quadrat = check_positive(quadrat, "quadrat"), select = check_flag(select, "select"),
    units = units_of_lengths(list(
      radius = radius, r = r, bandwidth = bandwidth, trend = trend, contact = contact,
      shifts = if (is.data.frame(shifts)) shifts[[1L]] else shifts, quadrat = quadrat
    ))
  )
}

#' The request of a function that passes its `...` on to the test
#'
#' @param given List: the user's `...`.
#' @param own Strings: the names of the function's other arguments.
#' @param ... Those of them that belong in the request.
#' @param passed Strings: the names that `given` may have.
#' @noRd
passed_request <- function(given, own, ..., passed = test_arguments()) {
  for (name in setdiff(names(given) %||% character(length(given)), passed)) {
    refuse_unknown(name, c(own, passed))
  }
  if (anyDuplicated(names(given))) {
    abort(
      "argument", "`", names(given)[duplicated(names(given))][[1L]], "` is given twice. Keep one."
    )
  }
  do.call(new_request, c(given, list(...)), quote = TRUE)
}

# The arguments of rs_test() that other functions pass on to it.
test_arguments <- function() {
  of_tables <- c("from", "to", "adjust", "min_points", "sequential", "values", "quadrat", "select")
  setdiff(names(formals(new_request)), of_tables)
}

# A table keeps what the planner reads. The data are in its design.
without_data <- function(request) {
  vary_request(
    request, at = NULL, mark = NULL, nuisance = NULL, window = NULL, among = NULL, coords = NULL,
    status = NULL, pcf = NULL, threads = NULL, pool = NULL
  )
}

check_nshifts <- function(nshifts, shifts) {
  if (is.null(nshifts)) {
    return(NULL)
  }
  check_limit(check_count(nshifts, "nshifts"), "nshifts", "nshifts")
  if (!is.null(shifts) && nshifts != nrow(shifts)) {
    refuse_unused(nshifts, "nshifts", "random shifts, not for your own `shifts`")
  }
  as.double(nshifts)
}

check_mark <- function(mark) {
  named <- is.character(mark) && length(mark) > 0L && !anyNA(mark)
  if (!named && !is.null(mark) && !isTRUE(mark) && !isFALSE(mark)) {
    abort("argument", "`mark` must be a column's name or a flag, not ", described(mark), ".")
  }
  if (!isFALSE(mark)) mark
}

single_mark <- function(mark) {
  if (length(mark) > 1L) {
    abort("argument", "`mark` takes only one name here. Give one.")
  }
  mark
}

check_coordinate_names <- function(coords) {
  valid <- is.character(coords) && length(coords) == 2L && !anyNA(coords) && !anyDuplicated(coords)
  if (!is.null(coords) && !valid) {
    abort("argument", "`coords` must name two columns, such as c(\"east\", \"north\").")
  }
  coords
}

check_names <- function(names, arg, what = "types or layers") {
  if (!is.null(names) && (!is.atomic(names) || length(names) == 0L || anyNA(names))) {
    abort(
      "argument", "`", arg, "` must name one or more ", what, ", not ", described(names), "."
    )
  }
  if (!is.null(names)) unique(as.character(names))
}

check_trend <- function(trend) {
  if (isTRUE(trend) || isFALSE(trend)) {
    return(if (trend) TRUE)
  }
  if (!is.null(trend) && (!is_number(trend) || as.double(trend) <= 0)) {
    abort("argument", "`trend` must be one positive distance or TRUE, not ", described(trend), ".")
  }
  if (!is.null(trend)) as.double(trend)
}

check_shifts <- function(shifts) {
  if (is.null(shifts)) {
    return(NULL)
  }
  check_limit(NROW(shifts), "nshifts", "shifts")
  if (identical(tolower(colnames(shifts)), c("y", "x"))) shifts <- shifts[, 2:1, drop = FALSE]
  if (is.data.frame(shifts) && length(shifts) == 2L && inherits(shifts[[1L]], "units")) {
    shifts <- cbind(as.double(shifts[[1L]]), in_unit_of(shifts[[2L]], shifts[[1L]], "shifts"))
  }
  if (is.data.frame(shifts)) shifts <- as.matrix(shifts)
  shaped <- is.matrix(shifts) && is.numeric(shifts) && ncol(shifts) == 2L && nrow(shifts) > 0L
  if (!shaped || !all(is.finite(shifts))) {
    abort(
      "argument", "`shifts` must be a matrix of finite numbers with one row per shift ",
      "and two columns, x and y."
    )
  }
  matrix(as.double(shifts), ncol = 2L)
}

check_distances <- function(r) {
  if (is.null(r)) {
    return(NULL)
  }
  check_limit(length(r), "distances", "r")
  valid <- is.numeric(r) && length(r) > 0L && all(is.finite(r))
  r <- if (valid) as.double(r)
  if (!valid || r[[1L]] < 0 || max(r) <= 0 || is.unsorted(r, strictly = TRUE)) {
    abort(
      "argument", "`r` must hold increasing distances that are not negative, ",
      "such as seq(1.5, 75, by = 1.5)."
    )
  }
  r
}

check_alpha <- function(alpha) {
  if (!is_plain_number(alpha) || alpha <= 0 || alpha >= 1) {
    abort("argument", "`alpha` must be a number between 0 and 1, not ", described(alpha), ".")
  }
  as.double(alpha)
}

#' Refuses a `status` that is not text
#'
#' @param status The user's argument.
#' @noRd
check_status <- function(status) {
  if (!is.null(status) && !is.character(status)) {
    abort("argument", "`status` must be strings or NULL, not ", described(status), ".")
  }
  status
}

# The columns of the points that a test is about.
named_columns <- function(request) c(request$mark, nuisance_columns(request$nuisance))

nuisance_columns <- function(nuisance) {
  unlist(Filter(is.character, if (is_plain_list(nuisance)) nuisance else list(nuisance)))
}

asked_among <- function(request) if (!isFALSE(request$among)) request$among

#' `values` as a data frame of `x_value` and `y_value`, of which the second is NA for single columns
#'
#' @param values The user's argument.
#' @noRd
check_values <- function(values) {
  if (is.null(values)) {
    return(NULL)
  }
  columns <- if (is_table(values)) as.list(as.data.frame(values)) else list(values)
  named <- match(c("ligand", "receptor"), tolower(names(columns)))
  if (!anyNA(named)) columns <- columns[named]
  is_text <- function(names) {
    (is.character(names) || is.factor(names)) && length(names) > 0L && !anyNA(names)
  }
  if (length(columns) != 1L + is_table(values) || !all(vapply(columns, is_text, NA))) {
    abort(
      "argument",
      "`values` must be names of columns or genes, or a table with two columns of such ",
      "names and no NA, not ", described(values), "."
    )
  }
  columns <- lapply(columns, as.character)
  unique(data.frame(x_value = columns[[1L]], y_value = c(columns, NA_character_)[[2L]]))
}

check_cohort_request <- function(request, columns) {
  refuse_unused(request$shifts, "shifts", "rs_test() and rs_pairs()")
  refuse_unused(Find(is.function, request["statistic"]), "statistic", "rs_test() and rs_pairs()")
  if (!is.null(columns$group) && !is.null(columns$outcome)) {
    abort(
      "argument", "`group` and `outcome` are two questions. Ask one at a time; to allow for the ",
      "groups while testing the outcome, give them as `covariates`."
    )
  }
  for (arg in if (is.null(columns$group %||% columns$outcome)) c("covariates", "abundance")) {
    refuse_unused(columns[[arg]], arg, "a comparison by `group` or `outcome`")
  }
}

check_family <- function(family, where) {
  found <- family
  if (is.character(found) && length(found) == 1L) found <- get0(found, where, mode = "function")
  if (is.function(found)) found <- tryCatch(found(), error = function(condition) NULL)
  if (!inherits(found, "family")) {
    abort("argument", "`family` cannot be ", described(family), ". Give one such as poisson().")
  }
  found
}
