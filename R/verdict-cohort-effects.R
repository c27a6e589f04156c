cohort_columns <- c("x", "y", "n_images", "effect", "p.value")

cohort_keys <- function(rows) do.call(paste, unclass(rows)[cohort_columns])
