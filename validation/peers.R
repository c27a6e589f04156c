# What users would run in place of the residual test and of rs_cohort(). Types include "a" and "b",
# and p-values are two-sided.

# As the imaging packages do: neighbours within `reach`, against labels shuffled over all points.
shuffled_labels_test <- function(points, reach, shuffles = 199) {
  near <- closepairs(points, reach, what = "indices")
  count <- function(types) {
    from_a <- near$j[(types == 1L)[near$i]]
    sum((types == 2L)[from_a])
  }
  types <- match(marks(points), c("a", "b"), 0L)
  counts <- c(count(types), replicate(shuffles, count(sample(types))))
  min(2 * min(mean(counts >= counts[[1]]), mean(counts <= counts[[1]])), 1)
}

# spatstat's global envelope of the inhomogeneous cross L function: 5 pairs of Poisson patterns for
# its centre, and 19 for its width. The kernel estimates of the intensities are made anew for each.
# It stops at the first that departs as far as the data, so it gives only 0.05 or 1.
inhomogeneous_envelope_test <- function(points, sigma, reach) {
  points <- points[marks(points) %in% c("a", "b")]
  marks(points) <- factor(marks(points), c("a", "b"))
  fitted <- spatstat.explore::density.splitppp(split(points), sigma, positive = TRUE, dimyx = 32)
  simulated <- function() spatstat.random::rmpoispp(fitted, types = c("a", "b"))
  curve <- function(points) {
    Window(points) <- Frame(points)
    lambda <- lapply(split(points), function(own) {
      found <- spatstat.explore::density.ppp(own, sigma, at = "points", edge = TRUE, dimyx = 32)
      pmax(found, 1e-3 * mean(found))
    })
    sqrt(spatstat.explore::Kcross.inhom(
      points, "a", "b", lambda$a, lambda$b,
      r = seq(0, reach, length.out = 25), correction = "translate"
    )$trans)
  }
  centre <- rowMeans(replicate(5, curve(simulated())))
  observed <- max(abs(curve(points) - centre))
  for (i in 1:19) {
    if (max(abs(curve(simulated()) - centre)) >= observed) {
      return(1)
    }
  }
  0.05
}

# spicyR's summary of an image (Canete et al. 2022): the cross L function less r, summed over radii.
l_summary <- function(cells, radii = c(20, 50, 100)) {
  points <- typed_points(list(cells))
  types <- split(points)
  pairs <- crosspairs(types$a, types$b, max(radii), what = "ijd")
  weights <- spatstat.explore::edge.Ripley(types$a[pairs$i], matrix(pmax(pairs$d, 1e-6)))
  within <- vapply(radii, function(r) sum(weights[pairs$d <= r]), 0)
  k <- within * area(points) / types$a$n / types$b$n
  data.frame(l = sum(sqrt(k / pi) - radii), n_a = types$a$n, n_b = types$b$n)
}

# Its weights: one over the variance that the images' counts predict.
count_weights <- function(summaries) {
  counts <- cbind(1, log(summaries$n_a), log(summaries$n_b))
  squares <- log((summaries$l - mean(summaries$l))^2 + 1)
  exp(-lm.fit(counts, squares)$fitted.values)
}

# Its test of survival: a Cox model on each subject's weighted mean.
cox_test <- function(summaries, subject, outcome) {
  weights <- count_weights(summaries)
  data <- list(
    times = survival::Surv(outcome$value, outcome$died),
    l = rowsum(weights * summaries$l, subject) / rowsum(weights, subject)
  )
  coef(summary(survival::coxph(times ~ l, data)))[[1, "Pr(>|z|)"]]
}

# Its test of groups: a random intercept for each subject, with Satterthwaite's degrees of freedom.
mixed_model_test <- function(summaries, subject, group) {
  if (!is_wanted("mixed model")) {
    return(NA_real_)
  }
  weights <- count_weights(summaries)
  data <- data.frame(l = summaries$l, subject, group, weights = weights / mean(weights))
  fit <- suppressMessages(suppressWarnings(
    lmerTest::lmer(l ~ group + (1 | subject), data, weights = weights)
  ))
  coef(summary(fit))["group", "Pr(>|t|)"]
}
