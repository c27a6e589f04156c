statistic_kendall <- function() new_correlation("kendall", "Kendall's tau")
