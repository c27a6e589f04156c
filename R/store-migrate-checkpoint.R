# Checkpoints of formats 1 to 3. Their fingerprints must keep their bits.
#
# Format 3 differs from the present one only in its recipe. Before it, manifests have no recipe, and
# chunks no checksum. Format 2 took its fingerprint of the arguments. Format 1 took it of the
# prepared data, and its chunks do not name their run.

earlier_fingerprint <- function(store, manifest, contents_1) {
  switch(manifest$format, hash_2(contents_1), store$earlier, store$run$fingerprint)
}

# The manifest comes last, so a migration that is cut short is repeated. The chunks also stay in
# memory, for a folder that cannot be written to.
migrate_checkpoint <- function(store, manifest, ours) {
  if (manifest$format == 3L) {
    return(write_file(store, "manifest", ours))
  }
  run <- if (manifest$format == 2L) manifest[c("seed", "fingerprint")]
  chunks <- lapply(stats::setNames(nm = chunk_names(store)), read_file, store = store)
  belongs <- function(chunk) is.list(chunk) && !is.null(chunk$items) && identical(chunk$run, run)
  store$adopted <- lapply(Filter(belongs, chunks), replace, "run", list(store$run))
  write <- function(name) write_file(store, name, seal(store$adopted[[name]]))
  if (all(vapply(names(store$adopted), write, NA))) write_file(store, "manifest", ours)
}

# The hash of formats 1 and 2.
hash_2 <- function(contents) {
  flattened <- function(value) {
    if (is.function(value)) value <- function_contents_1(value)
    if (is.factor(value)) value <- as.character(value)
    c(value_bytes(value), if (is.list(value)) unlist(lapply(unname(unclass(value)), flattened)))
  }
  digest::digest(flattened(contents), algo = "md5", serialize = FALSE)
}

#' The fingerprint of rs_pairs() or rs_calibrate() in format 2. Every cohort was since corrected.
#'
#' @param inputs,request As for `identify_run()`.
#' @noRd
fingerprint_2 <- function(inputs, request) {
  arguments <- request[setdiff(test_arguments(), c("threads", "among"))]
  arguments <- c(arguments, list(
    among = asked_among(request), not_among = if (isFALSE(request$among)) TRUE,
    length_units = request$units
  ))
  if (inputs[[1L]] == "rs_pairs") {
    shifts <- plan_shifts(NULL, request, request)
    inputs <- c(inputs, list(shifts$most, request$sequential, request$adjust))
    arguments <- c(arguments, request[c("min_points", "from", "to")])
    if (request$sequential) arguments$nshifts <- shifts$count
  }
  defaults <- list(
    method = "auto", nshifts = 999, alternative = "two.sided", alpha = 0.05, engine = "auto"
  )
  hash_2(unfold(list(inputs, changed_from(arguments, defaults)))$plain)
}

pairs_contents_1 <- function(study, pairs, sizes) {
  recipe <- study$recipe
  unit <- only_unit(study)
  spec <- native_spec(study)
  described <- list(
    recipe$method, recipe$fun %||% recipe$statistic, window_contents_1(unit$window$owin),
    names(unit$layers), names(unit$images), spec$patterns, spec$sites, spec$fields, recipe$r,
    recipe$side, recipe$alpha, recipe$correction, if (is.null(unit$images)) recipe$engine,
    unit$cell, spec$bandwidth, recipe$shifts$radius, recipe$shifts$given
  )
  list("rs_pairs", described, pairs, sizes, recipe$adjust)
}

calibration_contents_1 <- function(job, plan) {
  plain <- function(value) {
    if (inherits(value, "ppp")) {
      list(value$x, value$y, value[["marks"]], window_contents_1(value$window))
    } else if (inherits(value, "im")) {
      list(value$v, frame_of(value))
    } else if (inherits(value, c("ppm", "kppm"))) {
      list(stats::coef(value), value[["par"]])
    } else if (inherits(value, "owin")) {
      window_contents_1(value)
    } else if (is_plain_list(value)) {
      lapply(value, plain)
    } else if (is.atomic(value) || is.function(value) || is.data.frame(value)) {
      value
    }
  }
  arguments <- by_name(job$arguments)
  observed <- lapply(plan$fits, function(fit) signif(fit$values, 8L))
  list("rs_calibrate", list(
    job$method, length(job$seeds), names(arguments), observed,
    plain(list(arguments, plan$null$inputs$data, plan$models))
  ))
}

function_contents_1 <- function(f) {
  if (is.primitive(f)) {
    return(deparse(f))
  }
  free <- setdiff(all.vars(body(f)), names(formals(f)))
  list(deparse(f), Filter(is.atomic, lapply(free, get0, envir = environment(f))))
}

window_contents_1 <- function(window) window_spec(window)[c("frame", "rings", "inside")]
