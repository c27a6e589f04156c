statistic_covariance <- function() {
  new_correlation(
    "covariance", "covariance", fourier = TRUE,
    effect = function(observed, expected, correlation) correlation,
    remark = function(x) c(" The correlation is ", number(x$effect), ".")
  )
}
