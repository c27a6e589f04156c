# For each kind of input, the first that suits it is the default.
statistics <- registry(
  statistic_k_count(), statistic_k(), statistic_g(), statistic_k_residual(),
  statistic_pcf_residual(), statistic_covariance(), statistic_pearson(), statistic_kendall(),
  statistic_spearman(), statistic_mean(), statistic_cwr(), statistic_tau(), statistic_function(),
  statistic_whitened(), statistic_class_shares(), statistic_class_means(), statistic_class_pairs(),
  statistic_response(), statistic_sites(), statistic_neighbours()
)

menus <- sapply(statistics[["function"]]$kinds, new_menu, simplify = FALSE)
