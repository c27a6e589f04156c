# Calls into Rust. Every routine takes one named list and returns one.
native <- function(routine, spec) {
  result <- .Call(wrap__call, list(routine = routine, spec = spec))
  if (!is.null(result[["error"]])) abort(strsplit(result$error, " ")[[1L]], result[["message"]])
  result
}

# For routines that run on threads. Rust calls `poll` every 50 ms and stops when it says FALSE.
# An interrupt or time limit is caught there and raised again once the threads have ended.
native_threaded <- function(routine, spec, threads, progress = progress_bar()) {
  on.exit(progress$close())
  caught <- NULL
  stop_work <- function(condition) {
    caught <<- condition
    FALSE
  }
  spec$threads <- threads
  spec$poll <- function(share) {
    tryCatch(
      {
        progress$update(share)
        Sys.sleep(0)
        TRUE
      },
      interrupt = stop_work,
      error = stop_work
    )
  }
  tryCatch(native(routine, spec), randshift_error_cancelled = function(condition) {
    if (inherits(caught, "error")) stop(caught)
    signalCondition(caught %||% structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  })
}

# `points`, the size of the smaller pattern, sets how finely an irregular window is measured.
window_spec <- function(window, points = 0) {
  # Without its class, `$` need not look for a method.
  window <- unclass(window)
  list(
    type = window$type,
    frame = frame_of(window),
    rings = lapply(window$bdry, function(ring) list(x = as.double(ring$x), y = as.double(ring$y))),
    inside = window[["m"]],
    ny = nrow(window[["m"]]),
    points = points
  )
}

native_window <- function(spec) native("window", spec)$pointer

# Stored results hold these lists, and checkpoints a hash of them: a change needs a new format.
raster_spec <- function(image) {
  spec <- pixels_spec(image)
  storage.mode(spec$values) <- "double"
  c(spec, attr(image, "native"))
}

pixels_spec <- function(image) {
  image <- unclass(image)
  spec <- list(
    values = image$v,
    ny = nrow(image$v),
    frame = frame_of(image),
    first = as.double(c(image$xcol[[1L]], image$yrow[[1L]])),
    step = as.double(c(image$xstep, image$ystep))
  )
  spec$warp <- attr(image, "warp")
  spec
}

frame_of <- function(window) as.double(c(.subset2(window, "xrange"), .subset2(window, "yrange")))
