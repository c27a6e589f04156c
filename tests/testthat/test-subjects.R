# An image in which this share of the points "b" lie near an "a".
related_image <- function(share, n = 100) {
  a <- as.data.frame(uniform(n))
  b <- as.data.frame(uniform(n))
  moved <- which(stats::runif(n) < share)
  b[moved, ] <- a[moved, ] + stats::rnorm(2 * length(moved), 0, 0.02)
  cbind(rbind(a, b), type = rep(c("a", "b"), each = n))
}

study_of <- function(shares, ..., nshifts = 199) {
  images <- seeded(lapply(shares, related_image))
  seeded(rs_cohort(
    images, ..., subject = FALSE, among = FALSE, window = box, r = 1:4 / 30, nshifts = nshifts
  ))
}

test_that("one related subject in ten is no finding, and ten weakly related ones are", {
  one <- study_of(c(1, rep(0, 9)))
  expect_gt(one$p.value, 0.05)
  expect_lte(one$conf.low, 0)
  all <- study_of(rep(0.2, 10))
  expect_lte(all$p.value, 0.01)
  expect_gt(all$conf.low, 0)
  expect_equal(all$n_showing, sum(rs_effects(all, "subject")$effect > 0))
  expect_output(print(all), "about\\s+the\\s+subjects")
  few <- study_of(c(1, 0, 0))
  expect_lte(few$p.value, 0.05)
  expect_output(print(few), "about\\s+these\\s+images")
})

test_that("the subjects' spread is that of a t test, less the tenth who show it most", {
  effects <- seeded(stats::rnorm(20, 0.5))
  found <- subjects_spread(effects, rep(1, 20), 1, list(side = "two.sided", alpha = 0.05))
  lower <- stats::t.test(sort(effects)[1:18])
  expect_equal(c(found$p.value, found$conf.low), c(lower$p.value, lower$conf.int[[1]]))
  expect_equal(found$conf.high, stats::t.test(sort(effects)[3:20])$conf.int[[2]])
})

test_that("rs_effects() gives any distance, with the pairs of a direct count", {
  images <- seeded(lapply(rep(0.3, 5), related_image))
  fit <- seeded(rs_cohort(images, window = box, r = 1:4 / 30, among = TRUE, nshifts = 39))
  all <- rs_effects(fit, r = "all")
  expect_equal(all$r, rep(1:4 / 30, each = 5))
  expect_equal(rs_effects(fit), all[all$r == fit$r, ], ignore_attr = TRUE)
  types <- split(images[[2]], images[[2]]$type)
  expect_equal(all$observed[all$image == 2], close_pairs(types$a, types$b, 1:4 / 30))
  expect_equal(all$effect, all$observed / all$expected - 1)
  expect_equal(rs_effects(fit, "subject", r = 0.0667)$effect, all$effect[6:10])
  expect_refusal(rs_effects(fit, r = 0.05), "argument", "0.0333, 0.0667")
})

test_that("a numeric outcome has the slope that made it", {
  shares <- rep(c(0, 0.3, 0.6, 0.9), 5)
  size <- 10 * shares + seeded(stats::rnorm(20, 0, 0.5))
  fit <- study_of(shares, outcome = size)
  effects <- rs_effects(fit, "subject")
  truth <- 10 / stats::coef(stats::lm(effects$effect ~ shares))[[2]]
  expect_equal(fit$effect, truth, tolerance = 0.1)
  expect_true(fit$conf.low > 0 && fit$conf.low < truth && truth < fit$conf.high)
  expect_equal(effects$outcome, size)
  expect_match(drawn(plot(fit)), "more precise.*t statistic.*a and b, against")
  explained <- study_of(shares, outcome = size, covariates = data.frame(shares))
  expect_gt(explained$p.value, 0.05)
})

test_that("survival gives Cox's hazard ratio, in every form of the outcome", {
  skip_if_not_installed("survival")
  shares <- rep(c(0, 0.3, 0.6, 0.9), 6)
  patients <- seeded(data.frame(days = stats::rexp(24, exp(4 * shares)), dead = 1:24 %% 5 > 0))
  times <- survival::Surv(patients$days, patients$dead)
  fit <- study_of(shares, outcome = times)
  # The true effects are in proportion to the shares, and the measured ones flatten the slope.
  effects <- rs_effects(fit, "subject")$effect
  truth <- 4 / stats::coef(stats::lm(effects ~ shares))[[2]]
  expect_gt(fit$effect, stats::coef(survival::coxph(times ~ effects))[[1]])
  expect_true(fit$conf.low < truth && truth < fit$conf.high)
  expect_true(fit$p.value <= 0.05 && fit$hazard.low > 1)
  expect_equal(fit$hazard.ratio, exp(fit$effect / 10))
  images <- seeded(lapply(shares, related_image))
  cells <- cbind(
    do.call(rbind, images), image = rep(1:24, each = 200), patients[rep(1:24, each = 200), ]
  )
  cells$times <- survival::Surv(cells$days, cells$dead)
  of_table <- function(..., subject = FALSE) {
    seeded(rs_cohort(
      cells, image = "image", subject = subject, mark = "type", among = FALSE, window = box,
      r = 1:4 / 30, nshifts = 199, ...
    ))
  }
  expect_equal(of_table(outcome = "times")$effect, fit$effect)
  expect_equal(of_table(outcome = c("days", "dead"))$effect, fit$effect)
  expect_refusal(of_table(group = "times"), "argument", "as `outcome`")
  expect_refusal(of_table(outcome = c("dead", "days")), "input", "numbers or survival")
  expect_refusal(of_table(outcome = c("days", "image")), "input", "events")
  expect_refusal(of_table(outcome = "days", group = "dead"), "argument", "two questions")
  expect_refusal(of_table(outcome = "days", subject = "dead"), "design", "several values")
  expect_match(drawn(plot(fit)), "without the event.*above.*hazard ratio")
  skip_if_not_installed("ggplot2")
  expect_match(drawn(print(ggplot2::autoplot(fit))), "12 subjects")
})

test_that("a difference that goes with a type's abundance is put down to it", {
  set.seed(1)
  images <- lapply(rep(c(0.15, 0.5), each = 8), function(share) {
    cells <- as.data.frame(uniform(500))
    inside <- cells$x < 2 * (share + stats::runif(1, -0.1, 0.1))
    cbind(cells, type = ifelse(inside, "tumour", sample(c("a", "b", "c"), 500, TRUE)))
  })
  compare <- function(...) {
    quietly(
      rs_cohort(
        images, subject = FALSE, group = gl(2, 8), among = TRUE, from = "a", to = "b",
        nshifts = 199, ...
      )
    )
  }
  fit <- compare()
  expect_identical(fit$explained_by, "tumour")
  expect_output(print(fit), "abundance\\s+=\\s+(c\\()?\"tumour\"")
  expect_gt(compare(abundance = "tumour")$p.value, 0.05)
  expect_refusal(compare(abundance = "stroma"), "argument", "`abundance`")
})

test_that("a sharp edge under a trend gets no verdict, and a relation beside it does", {
  skip_on_cran()
  edged <- function(share) {
    cells <- related_image(share, 4000)
    cells[(cells$x - 1)^2 + (cells$y - 0.5)^2 < 0.16 | stats::runif(8000) < 0.25, ]
  }
  test <- function(share) {
    images <- seeded(lapply(rep(share, 4), edged))
    seeded(rs_cohort(images, among = FALSE, trend = 0.1, window = box, nshifts = 99))
  }
  alone <- test(0)
  expect_identical(c(alone$p.value, alone$effect), c(NA_real_, NA_real_))
  expect_match(alone$note, "Sharp edges")
  expect_lte(test(0.8)$p.value, 0.05)
})

test_that("plots with their own maps, and two fields, are pooled and compared", {
  set.seed(1)
  maps <- stats::setNames(replicate(12, field(), FALSE), letters[1:12])
  treated <- rep(c(FALSE, TRUE), each = 6)
  follow <- function(map, treated) {
    points <- uniform(300)
    points[stats::runif(300) < stats::plogis(2 * treated * map[points])]
  }
  trees <- Map(follow, maps, treated)
  fit <- seeded(rs_cohort(trees, rev(maps), subject = FALSE, group = treated))
  expect_true(fit$p.value <= 0.05 && fit$conf.low > 0)
  table <- do.call(
    rbind, Map(cbind, lapply(trees, as.data.frame), plot = names(maps), treated = treated)
  )
  of_table <- seeded(
    rs_cohort(table, maps, image = "plot", subject = FALSE, group = "treated", window = box)
  )
  expect_equal(of_table$effect, fit$effect)
  expect_refusal(rs_cohort(unname(trees), unname(maps[-1])), "design", "11 elements for 12 images")
  second <- lapply(maps, function(map) map + field())
  pooled <- seeded(rs_cohort(second, maps, method = "count", nshifts = 99))
  expect_true(pooled$p.value <= 0.05 && pooled$n_showing == 12)
  direct <- mapply(function(a, b) stats::cor(c(a$v), c(b$v)), second, maps)
  expect_equal(rs_effects(pooled)$effect, direct, tolerance = 1e-6, ignore_attr = TRUE)
  expect_match(drawn(plot(pooled)), "mean and 95% interval")
})

test_that("a marker and a ligand are pooled and compared, though an image lacks a type", {
  set.seed(1)
  cells <- do.call(rbind, lapply(1:12, function(image) {
    cells <- as.data.frame(uniform(400))
    cells$type <- sample(c("tumour", if (image > 1) "T", "other"), 400, TRUE)
    close <- as.matrix(stats::dist(cells[1:2])) < 0.06 & diag(400) == 0
    cells$ligand <- stats::rnorm(400)
    cells$marker <- stats::rnorm(400) + (image > 6) * drop(close %*% (cells$type == "T"))
    cells$receptor <- stats::rnorm(400) + 0.3 * drop(close %*% cells$ligand)
    cbind(cells, image, treated = image > 6)
  }))
  test <- function(...) {
    seeded(rs_cohort(
      cells, image = "image", subject = FALSE, mark = "type", window = box, nshifts = 199, ...
    ))
  }
  marker <- test(values = "marker", from = "tumour", to = "T", among = TRUE, group = "treated")
  expect_identical(unlist(marker[1:3]), c(x = "tumour", y = "T", x_value = "marker"))
  expect_true(marker$n_images == 11 && marker$p.value <= 0.05 && marker$conf.low > 0)
  alone <- seeded(rs_pairs(
    cells[cells$image == 9, 1:6], mark = "type", window = box, values = "marker", from = "tumour",
    to = "T", among = TRUE, r = marker$r, nshifts = 19
  ))
  expect_equal(rs_effects(marker)$effect[[9]], alone$effect, tolerance = 1e-6)
  expect_match(drawn(plot(marker)), "marker in tumour and T")
  pairs <- test(values = data.frame(ligand = "ligand", receptor = c("receptor", "marker")))
  expect_identical(pairs$p.value <= 0.05, c(TRUE, FALSE))
  expect_output(print(pairs), "x_value")
})
