no_progress <- list(update = function(share) NULL, close = function() NULL)

# A bar that appears only once the work has taken two seconds.
progress_bar <- function() {
  if (!isTRUE(getOption("randshift.progress", !isTRUE(getOption("knitr.in.progress"))))) {
    return(no_progress)
  }
  started <- unclass(Sys.time())
  bar <- NULL
  list(
    update = function(share) {
      if (is.null(bar) && unclass(Sys.time()) - started > 2) {
        bar <<- utils::txtProgressBar(style = 3L, width = 40L, file = stderr())
      }
      if (!is.null(bar)) utils::setTxtProgressBar(bar, min(share, 1))
    },
    close = function() if (!is.null(bar)) close(bar)
  )
}

# The stretch of `progress` that starts at `from` and has this `length`.
part_of_progress <- function(progress, from, length) {
  force(list(progress, from, length))
  list(update = function(share) progress$update(from + share * length), close = function() NULL)
}
