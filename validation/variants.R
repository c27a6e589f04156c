# Experiments that explain where the package's rates differ from the published ones. Each takes
# the package's own statistics and scores them in another way.

wide_distances <- seq_len(120) * 0.0025

rank_p <- function(scores) {
  scores[!is.finite(scores)] <- 0
  if (is.matrix(scores)) {
    return(randshift:::erl_envelope(scores, "two.sided", 0.05)$p_value)
  }
  min(1, 2 * mean(scores >= scores[[1]]), 2 * mean(scores <= scores[[1]]))
}

# Sums over each ranked shift's neighbours, with the kernel's weights.
kernel_sums <- function(fit, bandwidth, values = NULL) {
  shifts <- rbind(0, fit$shifts)[!is.na(rbind(fit$values)[1, ]), ]
  shifts <- ppp(shifts[, 1], shifts[, 2], c(-1, 1), c(-1, 1), check = FALSE)
  close <- closepairs(shifts, bandwidth, distinct = FALSE, what = "ijd")
  weights <- 1 - (close$d / bandwidth)^2
  rowsum(if (is.null(values)) weights else weights * values[close$j], close$i)[, 1]
}

# The paper's G statistic: the mean of the Kaplan-Meier curve, with no restriction.
plain_means <- function(fit) {
  colSums((fit$r - fit$r[[1]] / 2) * diff(rbind(0, fit$curve_set$funcs)))
}

# Weights divided by their grand total, and not by each shift's own, leave that total in the
# variance. It is about half as large at the rim of the disc of shifts.
grand_total_k <- function(fit, bandwidth) {
  rank_p(t(t(fit$curve_set$funcs) / sqrt(kernel_sums(fit, bandwidth))))
}

grand_total_g <- function(fit, bandwidth) {
  deviations <- plain_means(fit) - mean(plain_means(fit))
  rank_p(deviations / sqrt(kernel_sums(fit, bandwidth, deviations^2)))
}

# Plain Monte Carlo on m points gives the variance of K for two Poisson patterns of n points a
# relative error of 2 n / sqrt(m) at every r, because its terms nearly cancel.
noisy_variance <- function(fit, error = 2 * 150 / sqrt(160000)) {
  scores <- fit$curve_set$funcs
  rank_p(scores / sqrt(abs(1 + error * rnorm(length(scores)))))
}

# `score(fit, bandwidth)` at each bandwidth, for the rates of `method` that are named with `how`.
# `of` names the test whose result is scored, if it is not that of the method and bandwidth.
kernel_variants <- function(method, how, score, of = NULL) {
  tests <- kernel_tests(method)
  one <- function(name, test) variant(of %||% name, function(fit) score(fit, test$bandwidth))
  setNames(Map(one, names(tests), tests), paste0(names(tests), ", ", how))
}

# The variants of a cell that has these `tests`, a named list.
paper_variants <- function(tests) {
  c(
    kernel_variants("K_ker", "grand total", grand_total_k),
    kernel_variants("G_ker", "grand total", grand_total_g, "G_ker_wide"),
    if ("K_var" %in% names(tests)) list("K_var, noisy variance" = variant("K_var", noisy_variance))
  )
}

# Guesses at what else the paper did differently. They were made after seeing the misses.
guess_cells <- function() {
  guess <- function(model, name, tests, variants, simulator = pattern_models[[model]]) {
    # Only the variants are new; the paper's cells have the plain tests.
    found <- test_cell(
      "guesses", model, simulator, tests,
      runs = paper_runs, variants = variants, rates = names(variants)
    )
    modifyList(found, list(name = paste0(found$name, "-", name)))
  }
  one_sided <- list("G_minus, one-sided" = variant("G_minus", function(fit) {
    means <- plain_means(fit)
    mean(means >= means[[1]])
  }))
  translated <- kernel_variants("K_ker", "translate and total", grand_total_k)
  kernels <- lapply(kernel_tests("K_ker"), c, correction = "translate")
  jittered <- list(
    "K_torus, jitter 0.11" = variant("K_torus"), "G_torus, jitter 0.11" = variant("G_torus")
  )
  c(
    lapply(names(pattern_models), guess, "sides", by_method("G_minus"), one_sided),
    lapply(c("P1", "P6"), guess, "weights", kernels, translated),
    list(guess(
      "P5", "jitter", by_method("K_torus", "G_torus"), jittered,
      with_jittered_copy(poisson_pair(), 0.11)
    ))
  )
}
