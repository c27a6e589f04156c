statistic_covariance <- function() {
  new_correlation(
    "covariance", "covariance", fourier = TRUE, by_spread = TRUE,
    corrections = c("regional", "published")
  )
}
