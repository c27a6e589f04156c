statistic_mean <- function() {
  title <- "mean of the covariate at the points"
  new_statistic("mean", title, "covariate", edges = without_model, in_map_unit = TRUE)
}
