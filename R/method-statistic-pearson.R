statistic_pearson <- function() {
  new_correlation("pearson", "Pearson's correlation", fourier = TRUE, edges = function(edge) TRUE)
}
