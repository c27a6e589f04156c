# Checkpoints of long runs.
#
# A checkpoint is a folder with "manifest.rds" and one file per finished chunk. The manifest holds
# the `format`, the run's `seed`, a `fingerprint` of its inputs, and its `recipe`. A chunk holds its
# `bytes` and their `checksum`. The bytes are the numbers of its `items`, their `result`, and the
# seed and fingerprint of its `run`.

#' The store of a run: its `seed`, which a resumed run takes over, and its `folder`, if any
#'
#' The floors below use it through its functions, which `no_store` describes.
#'
#' @param folder The user's `checkpoint`.
#' @param inputs,request As for `identify_run()`. Without them, call that once they are known.
#' @noRd
open_checkpoint <- function(folder, inputs = NULL, request = NULL) {
  store <- list2env(list(seed = draw_seed(), folder = folder), parent = emptyenv())
  if (!is.null(folder)) {
    if (!is.character(folder) || length(folder) != 1L || is.na(folder) || !nzchar(folder)) {
      abort("argument", "`checkpoint` must be the path of a folder, not ", described(folder), ".")
    }
    store$seed <- read_manifest(store)$seed %||% store$seed
  }
  store$read <- function(name, items) read_chunk(store, name, items)
  store$write <- function(name, items, result) write_chunk(store, name, items, result)
  store$claim <- function(recipe, ...) {
    claim_checkpoint(store, recipe, if (...length() > 0L) pairs_contents_1(...))
  }
  # This evaluates the user's data, which must not be simulated under a stored seed.
  if (!is.null(inputs)) identify_run(store, inputs, request)
  store
}

# NULL for a new folder.
read_manifest <- function(store) {
  if (length(list.files(store$folder, "[.]rds$")) == 0L) {
    return(NULL)
  }
  manifest <- read_file(store, "manifest")
  known <- is.list(manifest) && is_number(manifest[["format"]])
  if (known && is_later(manifest)) {
    refuse_checkpoint(store, "was written by a later randshift; update the package to resume it")
  }
  if (!known || !is_number(manifest[["seed"]])) {
    refuse_checkpoint(store, "holds other files, or its manifest is damaged")
  }
  manifest
}

#' Whether a later release wrote a manifest, in another format or with a revised method
#'
#' @param manifest List with a `format`.
#' @noRd
is_later <- function(manifest) {
  if (manifest$format != stored_format) {
    return(manifest$format > stored_format)
  }
  revision <- joint_revision(stages_of(manifest$recipe))
  any(revision > revisions[names(revision)], na.rm = TRUE)
}

refuse_checkpoint <- function(store, cause) {
  abort(
    "checkpoint", "`checkpoint` ", quoted(store$folder), " ", cause,
    ". Name a new or empty folder."
  )
}

#' Gives a store the fingerprint of its run
#'
#' It comes before any of the user's functions has run, since they may change what they depend on.
#' Fields at their default are left out, so that a new one does not change the fingerprint.
#'
#' @param store Environment from `open_checkpoint()`.
#' @param inputs List: the function's name, its data, and its arguments that are not in the request.
#' @param request List from `new_request()`.
#' @noRd
identify_run <- function(store, inputs, request) {
  if (is.null(store$folder)) {
    return(invisible())
  }
  set <- changed_from(request[names(request) != "threads"], formals(new_request))
  store$run <- list(seed = store$seed, fingerprint = hash(unfold(list(inputs, set))$plain))
  if (isTRUE(read_manifest(store)$format == 2L)) store$earlier <- fingerprint_2(inputs, request)
}

changed_from <- function(values, defaults) {
  values <- Filter(Negate(is.null), values)
  by_name(values[!vapply(names(values), function(id) identical(values[[id]], defaults[[id]]), NA)])
}

#' Binds the folder to the run
#'
#' @param store Environment from `open_checkpoint()`, or NULL.
#' @param recipe List from `new_recipe()`.
#' @param contents_1 List: what format 1 took its fingerprint of. No other format evaluates it.
#' @noRd
claim_checkpoint <- function(store, recipe, contents_1 = NULL) {
  if (is.null(store$folder)) {
    return(invisible())
  }
  # The user's function is in the fingerprint.
  recipe["fun"] <- list(NULL)
  ours <- c(list(format = stored_format), store$run, list(recipe = recipe))
  manifest <- read_manifest(store)
  if (!is.null(manifest) && is_superseded(manifest, ours)) {
    set_aside(store, manifest$format)
    manifest <- NULL
  }
  if (is.null(manifest)) {
    dir.create(store$folder, showWarnings = FALSE, recursive = TRUE)
    write_file(store, "manifest", ours, place_if_absent)
    manifest <- read_manifest(store) %||% refuse_checkpoint(store, "cannot be written to")
  }
  old <- manifest$format < stored_format
  expected <- if (old) earlier_fingerprint(store, manifest, contents_1) else ours$fingerprint
  if (!identical(manifest$fingerprint, expected)) {
    refuse_checkpoint(store, c(
      "belongs to a run with other data or settings, or other functions",
      if (old) ". An earlier randshift wrote it, and a call that has gained an argument is another"
    ))
  }
  if (manifest$seed != store$seed) {
    refuse_checkpoint(store, "was just taken by another job; repeat the call to resume its run")
  }
  if (old) migrate_checkpoint(store, manifest, ours)
}

#' Whether the work in a folder cannot be mixed with today's
#'
#' Data may now be read differently, so the fingerprint of an outdated run is not compared.
#'
#' @param manifest,ours Lists: the folder's manifest, and that of this run.
#' @noRd
is_superseded <- function(manifest, ours) {
  if (manifest$format < 3L) {
    return(is_revised_since(ours$recipe, manifest))
  }
  stored <- manifest$recipe
  if (manifest$format == 3L) {
    stored <- recipe_from_3(stored)
    revised <- is_revised_since(ours$recipe, manifest)
  } else {
    revised <- !setequal(names(stored$revision), names(ours$recipe$revision))
  }
  same_call <- identical(manifest[c("seed", "fingerprint")], ours[c("seed", "fingerprint")])
  is_outdated(stored) || same_call && (revised || !is_same_plan(stored, ours$recipe))
}

#' Whether two recipes run the same tests on the same shifts
#'
#' One call can come to be read or planned in another way, though none of its methods has changed.
#'
#' @param first,second Lists from `plan_recipe()`.
#' @noRd
is_same_plan <- function(first, second) {
  fields <- c("method", "statistic", "edge", "background", "r", "shifts", "units", "seed")
  plan <- function(recipe) lapply(unname(recipe[fields]), unlist, use.names = FALSE)
  plans <- lapply(list(first, second), function(recipe) lapply(stages_of(recipe), plan))
  isTRUE(all.equal(plans[[1L]], plans[[2L]], tolerance = 1e-12))
}

# The files are kept, because they may be those of another call.
set_aside <- function(store, format) {
  files <- stored_file(store, c(chunk_names(store), "manifest"))
  name <- utils::tail(make.unique(c(list.files(store$folder), paste0("format-", format))), 1L)
  aside <- file.path(store$folder, name)
  dir.create(aside, showWarnings = FALSE)
  if (!all(suppressWarnings(file.rename(files, file.path(aside, basename(files)))))) {
    refuse_checkpoint(store, "holds results that were since corrected, and cannot be written to")
  }
  inform(
    "corrected", "`checkpoint` ", quoted(store$folder), " is from an earlier randshift, whose ",
    "results for this test were since corrected. All is computed again; the old files are in ",
    quoted(aside), "."
  )
}

# The label of its stage, perhaps a round, and its number. "sides" was a stage in earlier formats.
chunk_pattern <- "^(round|sides|sparse|trend|without[0-9]+_|runs|pairs)[0-9]*-[0-9]+"

chunk_names <- function(store) {
  sub("[.]rds$", "", list.files(store$folder, paste0(chunk_pattern, "[.]rds$")))
}

# Making a file link fails if the name exists, so only one of two competing jobs gets the folder. On
# a file system without links both may, and then each ignores the other's chunks.
place_if_absent <- function(from, to) {
  file.link(from, to) || (!file.exists(to) && file.rename(from, to))
}

# NULL if it is not there, is damaged or is another run's, so that it is computed again.
read_chunk <- function(store, name, items) {
  chunk <- if (!is.null(store$folder)) store$adopted[[name]] %||% unseal(read_file(store, name))
  if (identical(chunk$run, store$run) && identical(chunk$items, items)) chunk$result
}

# A damaged file can still be read, with other numbers in it.
seal <- function(chunk) {
  bytes <- serialize(chunk, NULL)
  list(bytes = bytes, checksum = hash_bytes(bytes))
}

unseal <- function(sealed) {
  whole <- is.list(sealed) && identical(names(sealed), c("bytes", "checksum")) &&
    is.raw(sealed$bytes) && identical(hash_bytes(sealed$bytes), sealed$checksum)
  if (whole) unserialize(sealed$bytes)
}

write_chunk <- function(store, name, items, result) {
  # A chunk that `set_aside()` did not know would stay behind, and be read by the next revision.
  stopifnot(grepl(chunk_pattern, name))
  chunk <- list(items = items, result = result, run = store$run)
  kept <- is.null(store$folder) || write_file(store, name, seal(chunk))
  if (!kept && !isTRUE(store$warned)) {
    store$warned <- TRUE
    warn(
      "checkpoint", "`checkpoint` ", quoted(store$folder), " cannot be written to; the disk may ",
      "be full. The run goes on, but not all of it is kept there. Free space, and save the result."
    )
  }
}

stored_file <- function(store, name) file.path(store$folder, paste0(name, ".rds"))

read_file <- function(store, name) {
  tryCatch(suppressWarnings(readRDS(stored_file(store, name))), error = function(condition) NULL)
}

# Whether it worked. The file is put in `place` whole, so that a killed run leaves no half of it.
write_file <- function(store, name, value, place = file.rename) {
  part <- tempfile(name, store$folder, ".part")
  on.exit(unlink(part))
  write <- function() {
    saveRDS(value, part)
    # On a full disk saveRDS() can cut a file short and say nothing.
    identical(readRDS(part), value) && place(part, stored_file(store, name))
  }
  tryCatch(suppressWarnings(write()), error = function(condition) FALSE)
}
