# The format of results and checkpoints.
stored_format <- 4L
