statistic_mean <- function() {
  new_statistic("mean", "mean of the covariate at the points", "covariate", edges = without_model)
}
