no_progress <- list(update = function(share) NULL, close = function() NULL)

# A bar that appears only once the work has taken two seconds, and never in a log file.
progress_bar <- function() {
  if (!isTRUE(getOption("randshift.progress", !isTRUE(getOption("knitr.in.progress"))))) {
    return(no_progress)
  }
  due <- unclass(Sys.time()) + 2
  bar <- NULL
  list(
    update = function(share) {
      if (unclass(Sys.time()) < due) {
        return(NULL)
      }
      due <<- unclass(Sys.time()) + 0.2
      if (cli::is_dynamic_tty()) {
        bar <<- bar %||% cli::cli_progress_bar(
          total = 1000, format = "{cli::pb_bar} {cli::pb_percent}",
          current = FALSE, auto_terminate = FALSE, .auto_close = FALSE
        )
        cli::cli_progress_update(id = bar, set = floor(1000 * min(share, 1)), force = TRUE)
      }
    },
    close = function() {
      if (!is.null(bar)) cli::cli_progress_done(bar)
      bar <<- NULL
    }
  )
}

# The stretch of `progress` that starts at `from` and has this `length`.
part_of_progress <- function(progress, from, length) {
  force(list(progress, from, length))
  list(update = function(share) progress$update(from + share * length), close = function() NULL)
}
