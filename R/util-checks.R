check_dots_empty <- function(...) {
  caller <- sys.function(sys.parent())
  if (...length() > 0L) refuse_unknown((...names() %||% "")[[1L]], names(formals(caller)))
}

refuse_unknown <- function(name, known) {
  if (is.na(name) || !nzchar(name)) {
    abort("argument", "An unnamed argument fell into `...`. Give it its name, or remove it.")
  }
  known <- setdiff(unique(known), "...")
  gaps <- utils::adist(name, known, ignore.case = TRUE)
  hint <- if (min(gaps) <= 2L) {
    c("Did you mean `", known[[which.min(gaps)]], "`?")
  } else {
    c("Remove it; the arguments are ", paste(known, collapse = ", "), ".")
  }
  abort("argument", "There is no argument `", name, "`. ", hint)
}

check_choice <- function(value, choices, arg, context = "") {
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    abort(
      "argument", "`", arg, "` cannot be ", described(value), context,
      ". Use one of ", quoted(choices, 30L), "."
    )
  }
  value
}

is_number <- function(value) is.numeric(value) && length(value) == 1L && is.finite(value)

is_plain_number <- function(value) is_number(value) && !inherits(value, "units")

check_count <- function(value, arg) {
  if (!is_plain_number(value) || value < 1 || value != round(value)) {
    abort(
      "argument", "`", arg, "` must be a whole number of at least 1, not ", described(value), "."
    )
  }
  as.double(value)
}

check_positive <- function(value, arg) {
  if (!is.null(value) && (!is_number(value) || as.double(value) <= 0)) {
    abort("argument", "`", arg, "` must be one positive number, not ", described(value), ".")
  }
  if (!is.null(value)) as.double(value)
}

check_flag <- function(value, arg) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("argument", "`", arg, "` must be TRUE or FALSE, not ", described(value), ".")
  }
  value
}

# A default number of threads is marked as `granted`, so that a worker finds its own default.
check_threads <- function(threads) {
  asked <- threads %||% getOption("randshift.threads")
  checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) ||
    !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  threads <- min(check_count(asked %||% granted_cores(), "threads"), if (checking) 2 else 256)
  attr(threads, "granted") <- if (is.null(asked)) TRUE
  threads
}

# availableCores() takes longer than a small test, so it is asked again only when a setting that
# it reads has changed.
granted <- new.env(parent = emptyenv())

core_options <- as.list(c("mc.cores", paste0("parallelly.availableCores.", c(
  "custom", "fallback", "fraction", "logical", "max", "methods", "methods.excludes", "min", "omit",
  "system"
))))

core_variables <- c(
  "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "SLURM_JOB_NUM_NODES", "SLURM_NNODES",
  "SLURM_TASKS_PER_NODE", "PBS_NUM_PPN", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC", "PJM_VNODE_CORE",
  "PJM_PROC_BY_NODE", "BIOCPARALLEL_WORKER_NUMBER", "_R_CHECK_LIMIT_CORES_"
)

granted_cores <- function() {
  settings <- list(do.call(options, core_options), Sys.getenv(core_variables, names = FALSE))
  custom <- settings[[1L]]$parallelly.availableCores.custom
  if (!identical(settings, granted$settings) || !is.null(custom)) {
    cores <- tryCatch(parallelly::availableCores(), error = function(condition) {
      abort(
        "argument", "`threads` has no default, because parallelly::availableCores() failed: ",
        conditionMessage(condition), ". Give `threads`, or mend that setting."
      )
    })
    # Recent versions of parallelly read Slurm's two limits only once in a session.
    slurm <- strtoi(settings[[2L]][1:2], 10L)
    granted$cores <- min(cores, slurm[slurm > 0L], na.rm = TRUE)
    granted$settings <- settings
  }
  granted$cores
}

refuse_unused <- function(value, arg, use) {
  if (!is.null(value)) {
    abort("argument", "`", arg, "` would be ignored: it is for ", use, ". Remove it.")
  }
}

#' A second request, which differs from the first in some fields
#'
#' @param .request List from `new_request()`.
#' @param ... Fields in their checked form, with lengths in the data's unit.
#' @noRd
vary_request <- function(.request, ...) {
  changes <- list(...)
  stopifnot(names(changes) %in% names(.request))
  units <- .request$units[setdiff(names(.request$units), names(changes))]
  replace(.request, c(names(changes), "units"), c(changes, list(units)))
}
