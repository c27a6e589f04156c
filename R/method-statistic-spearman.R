statistic_spearman <- function() new_correlation("spearman", "Spearman's correlation")
