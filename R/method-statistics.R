# For each kind of input, the first that suits it is the default.
statistics <- registry(
  statistic_k_count(), statistic_k(), statistic_g(),
  new_residual_statistic("K_residual", "close pairs relative to the backgrounds", "within"),
  new_residual_statistic("pcf_residual", "pair correlation relative to the backgrounds", "at"),
  new_correlation(
    "covariance", "covariance", fourier = TRUE, by_spread = TRUE,
    corrections = c("regional", "published")
  ),
  new_correlation("pearson", "Pearson's correlation", fourier = TRUE, edges = function(edge) TRUE),
  new_correlation("kendall", "Kendall's tau"),
  new_correlation("spearman", "Spearman's correlation"),
  statistic_mean(), statistic_cwr(), statistic_tau(), statistic_function(), statistic_scales(),
  new_class_statistic("class_shares", "share of the points in each class", "Cohen's w"),
  new_class_statistic("class_means", "mean in each class", "correlation ratio"),
  new_class_statistic(
    "class_pairs", "share of the sites in each pair of classes", "Cramer's V", symmetric = TRUE
  ),
  statistic_response(), statistic_neighbours("neighbours", "standardised"),
  statistic_neighbours("neighbouring_values", "correlation"),
  # The terms of a regression have the first of these, and results of format 3 have both.
  new_filtered_statistic("whitened", "correlation after whitening"),
  new_filtered_statistic("sites", "correlation after whitening each variable at its sites")
)

menus <- sapply(statistics[["function"]]$kinds, new_menu, simplify = FALSE)
