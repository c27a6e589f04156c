# Ties the counters in `revisions` to the results of the examples. A reference is an example's
# `revision` and its `numbers`. `make references` writes them.

# A p-value of few shifts is coarse, so the effect, its interval and the scores are kept too.
numbers_of <- function(result) {
  if (inherits(result, "rs_test")) {
    scores <- result$scores[is.finite(result$scores)]
    parts <- c(result[c("p.value", "p.detrended", "effect", "conf.int")], mean(abs(scores)))
    return(as.double(unlist(parts)))
  }
  rows <- if (inherits(result, "rs_regress")) result$table else result
  columns <- c("p.value", "p.detrended", "effect", "estimate", "conf.low", "conf.high")
  as.double(c(unlist(unclass(rows)[columns]), attr(result, "about")[["p.values"]]))
}

reference_of <- function(result) {
  recipe <- attr(result, "about")[["recipe"]] %||% result[["recipe"]]
  list(revision = joint_revision(stages_of(recipe)), numbers = numbers_of(result))
}

# Processors and versions of R round differently, and iterative fits enlarge that.
are_same_numbers <- function(a, b) {
  if (length(a) != length(b)) {
    return(FALSE)
  }
  close <- a == b | abs(a - b) <= 1e-9 + 1e-6 * pmin(abs(a), abs(b))
  all(close %in% TRUE | is.na(a) & is.na(b))
}

read_references <- function(file) {
  fields <- read.dcf(file)
  words <- function(field) strsplit(fields[, field], "[[:space:]]+")
  reference <- function(counters, numbers) {
    revision <- stats::setNames(as.integer(sub(".*=", "", counters)), sub("=.*", "", counters))
    list(revision = revision, numbers = scan(text = numbers, quiet = TRUE))
  }
  stats::setNames(Map(reference, words("Revision"), words("Numbers")), fields[, "Example"])
}

# The names of the examples whose results have changed though none of their counters has.
unannounced_changes <- function(found, stored) {
  Filter(function(name) {
    !is_revised(stored[[name]]$revision) &&
      !are_same_numbers(found[[name]]$numbers, stored[[name]]$numbers)
  }, intersect(names(found), names(stored)))
}

# A sentence for each example that `found` and `stored`, two named lists of references, disagree on.
reference_failures <- function(found, stored) {
  changed <- unannounced_changes(found, stored)
  unwritten <- Filter(
    function(name) !identical(found[[name]]$revision, stored[[name]]$revision),
    setdiff(union(names(found), names(stored)), changed)
  )
  c(
    vapply(changed, describe_change, "", stored, USE.NAMES = FALSE),
    sprintf("The reference of \"%s\" is out of date. Run `make references`.", unwritten)
  )
}

describe_change <- function(name, stored) {
  sprintf(
    "The results of \"%s\" have changed. If that is meant, raise %s in R/method-revisions.R.",
    name, paste(names(stored[[name]]$revision), collapse = " or ")
  )
}

write_references <- function(found, file) {
  stored <- if (file.exists(file)) read_references(file)
  changed <- unannounced_changes(found, stored)
  if (length(changed) > 0) {
    stop(paste(vapply(changed, describe_change, "", stored), collapse = "\n"), call. = FALSE)
  }
  counts <- unlist(lapply(unname(stored), `[[`, "revision"))
  lowered <- unique(names(which(counts > revisions[names(counts)])))
  if (length(lowered) > 0) stop("A counter has gone down: ", toString(lowered), ".", call. = FALSE)
  records <- lapply(names(found), function(name) {
    revision <- found[[name]]$revision
    numbers <- found[[name]]$numbers
    # The stored digits stay, so that small changes cannot add up from one writing to the next.
    if (are_same_numbers(numbers, stored[[name]]$numbers)) numbers <- stored[[name]]$numbers
    data.frame(
      Example = name, Revision = paste0(names(revision), "=", revision, collapse = " "),
      Numbers = paste(sprintf("%.9g", numbers), collapse = " ")
    )
  })
  write.dcf(do.call(rbind, records), file, indent = 2, width = 100)
}
