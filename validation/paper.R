# Tables 1 to 4 of Mrkvicka et al. (2021), with this package's own methods added.

# The paper has 1000 runs to a cell. The methods that are still being developed are measured again
# at each revision, and so have fewer, but for the default's power.
paper_runs <- c(1000, "^(count|ker|minus)" = 300, "^(G_count|K_ker|G_ker|K_var)" = 200)

kernel_tests <- function(method) {
  bandwidths <- c("0.05", "0.10", "0.15")
  tests <- lapply(as.numeric(bandwidths), function(h) list(method = method, bandwidth = h))
  setNames(tests, paste0(method, "_", bandwidths))
}

field_cells <- function() {
  tests <- c(by_method("torus", "minus", "viladomat", "count", "var", "exact"), kernel_tests("ker"))
  changed <- grepl("^(count|ker|minus)", names(tests))
  tests[changed] <- lapply(tests[changed], c, correction = "published")
  one <- function(model, simulator) test_cell("paper", model, simulator, tests, runs = paper_runs)
  level <- function(scale) one(paste0("s=", scale), field_pair(scale))
  power <- function(scale, noise) {
    one(paste0("s=", scale, " sigma=", noise), field_pair(scale, noise))
  }
  c(
    lapply(c(0.001, 0.1, 0.2, 0.3, 0.4, 0.5), level),
    Map(power, c(0.001, 0.2, 0.5), rep(c(2, 4, 6), each = 3))
  )
}

pattern_cells <- function() {
  rules <- c("torus", "minus", "exact")
  common <- c(
    by_method("auto", paste0("K_", rules), paste0("G_", rules), "G_count"),
    kernel_tests("K_ker"), kernel_tests("G_ker"),
    # For the experiments in variants.R.
    list(
      "K_torus, translate" = list(method = "K_torus", correction = "translate"),
      "G_torus, plain mean" = list(method = "G_torus", correction = "unrestricted"),
      G_ker_wide = list(method = "G_ker", r = wide_distances)
    )
  )
  lapply(names(pattern_models), function(model) {
    pcf <- true_pcf(model)
    tests <- c(common, if (!is.null(pcf)) list(K_var = list(method = "K_var", pcf = pcf)))
    variants <- c(default_as_k_count, paper_variants(tests))
    runs <- c(paper_runs, if (startsWith(model, "S")) c("^(auto|K_count)" = 300))
    test_cell("paper", model, pattern_models[[model]], tests, runs = runs, variants = variants)
  })
}

paper_cells <- function() c(field_cells(), pattern_cells(), guess_cells())
