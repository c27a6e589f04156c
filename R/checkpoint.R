# A checkpoint is a folder with "manifest.rds" and one file per finished chunk. The manifest
# holds the `format`, the run's `seed` and a `fingerprint` of its data and settings. A chunk holds
# the numbers of its `items` and their `result`.
checkpoint_format <- 1L

# The store of a run: its `seed`, which a resumed run takes over, and its `folder`, if any.
open_checkpoint <- function(folder) {
  store <- list(seed = draw_seed(), folder = folder)
  if (is.null(folder)) {
    return(store)
  }
  if (!is.character(folder) || length(folder) != 1L || is.na(folder) || !nzchar(folder)) {
    abort("argument", "`checkpoint` must be the path of a folder, not ", described(folder), ".")
  }
  if (length(list.files(folder, "[.]rds$")) == 0L) {
    return(store)
  }
  manifest <- read_chunk(store, "manifest")
  if (!is.list(manifest) || !is.numeric(manifest[["format"]])) {
    refuse_checkpoint(store, "holds other files, or its manifest is damaged")
  }
  if (manifest$format > checkpoint_format) {
    refuse_checkpoint(store, "was written by a later randshift; update the package to resume it")
  }
  list(seed = manifest$seed, folder = folder, fingerprint = manifest$fingerprint)
}

refuse_checkpoint <- function(store, cause) {
  abort(
    "checkpoint", "`checkpoint` ", quoted(store$folder), " ", cause,
    ". Name a new or empty folder."
  )
}

# Binds the store to a run, which the list `contents` describes in full.
claim_checkpoint <- function(store, contents) {
  if (is.null(store$folder)) {
    return(invisible())
  }
  found <- fingerprint(contents)
  if (is.null(store$fingerprint)) {
    dir.create(store$folder, showWarnings = FALSE, recursive = TRUE)
    manifest <- list(format = checkpoint_format, seed = store$seed, fingerprint = found)
    write_chunk(store, "manifest", manifest)
  } else if (!identical(found, store$fingerprint)) {
    refuse_checkpoint(store, "belongs to a run with other data or settings")
  }
}

chunk_file <- function(store, name) file.path(store$folder, paste0(name, ".rds"))

# NULL if it is not there or is damaged, so that it is computed again.
read_chunk <- function(store, name) {
  if (!is.null(store$folder) && file.exists(chunk_file(store, name))) {
    tryCatch(readRDS(chunk_file(store, name)), condition = function(condition) NULL)
  }
}

# Through a rename, so that a killed run leaves no half of a file.
write_chunk <- function(store, name, value) {
  if (is.null(store$folder)) {
    return(invisible())
  }
  part <- paste0(chunk_file(store, name), ".", Sys.getpid(), ".part")
  write <- function() {
    saveRDS(value, part)
    file.rename(part, chunk_file(store, name))
  }
  written <- tryCatch(suppressWarnings(write()), error = function(condition) FALSE)
  if (!written) refuse_checkpoint(store, "cannot be written to")
}

# A hash of the values alone: serialize() would also hash R's version and its inner workings.
fingerprint <- function(contents) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- file(path, "wb")
  write <- function(value) {
    if (is.function(value)) value <- function_contents(value)
    if (is.factor(value)) value <- as.character(value)
    writeBin(as.double(length(value)), connection, endian = "little")
    if (is.list(value)) {
      lapply(unclass(value), write)
    } else if (is.character(value)) {
      writeBin(enc2utf8(as.vector(value)), connection, useBytes = TRUE)
    } else if (is.numeric(value) || is.logical(value)) {
      writeBin(replace(as.double(value), is.na(value), Inf), connection, endian = "little")
    }
  }
  tryCatch(write(contents), finally = close(connection))
  unname(tools::md5sum(path))
}

# A function's code, and the plain values that it takes from its surroundings.
function_contents <- function(f) {
  if (is.primitive(f)) {
    return(deparse(f))
  }
  free <- setdiff(all.vars(body(f)), names(formals(f)))
  list(deparse(f), Filter(is.atomic, lapply(free, get0, envir = environment(f))))
}

window_contents <- function(window) {
  window_spec(window)[c("frame", "rings", "inside")]
}
