images <- seeded(lapply(rep(c(1, 5), each = 8), tissue, n = 400))
names(images) <- sprintf("i%02d", 1:16)
design <- data.frame(
  image = names(images), patient = rep(letters[1:8], each = 2),
  arm = rep(c("old", "new"), each = 8), age = rep(c(31, 45, 52, 38, 47, 29, 60, 41), each = 2)
)
design$arm <- factor(design$arm, c("old", "new"))
cells <- merge(do.call(rbind, Map(cbind, images, image = names(images))), design)

cohort <- function(x, ..., from = "a", to = "b", nshifts = 99) {
  seeded(rs_cohort(x, ..., among = TRUE, r = 1:3 * 5, from = from, to = to, nshifts = nshifts))
}
of_table <- function(x = cells, ...) {
  cohort(x, image = "image", subject = "patient", mark = "type", ...)
}
expect_same_rows <- function(a, b) expect_equal(plain_table(a), plain_table(b))
pooled_fit <- of_table()
grouped <- of_table(group = "arm")

test_that("an image's effect is that of its own test, and the pooled test finds the relation", {
  effects <- rs_effects(pooled_fit, r = 15)
  alone <- seeded(rs_test(images[[9]], among = "other", r = 1:3 * 5, nshifts = 19))
  expect_equal(effects$effect[[9]], alone$values[[3, 1]] - 1, tolerance = 1e-6)
  expect_equal(effects$n_x, vapply(images, function(z) sum(z$type == "a"), 1), ignore_attr = TRUE)
  expect_equal(unlist(pooled_fit[c("n_images", "n_subjects")]), c(16, 8), ignore_attr = TRUE)
  related <- of_table(cells[cells$arm == "new", ])
  expect_identical(list(related$direction, related$p.value), list("attraction", 0.01))
})

test_that("an effect does not depend on how densely the cells were sampled", {
  dense <- seeded(tissue(12000))
  dense$type[dense$x > 50 & dense$type == "other"] <- "a"
  dense$type[dense$x < 0 & dense$type == "b"] <- "other"
  both <- list(all = dense, few = dense[1:3000, ])
  effects <- rs_effects(seeded(rs_cohort(both, among = TRUE, r = 5, from = "a", to = "b")))$effect
  expect_equal(effects[[2]], effects[[1]], tolerance = 0.2)
})

test_that("clusters that seldom meet are not taken for repulsion", {
  skip_on_cran()
  clusters <- function() near(uniform(3)[rep(1:3, 10)], 0.02)
  p <- seeded(replicate(60, {
    study <- replicate(5, multitype(clusters(), clusters()), FALSE)
    rs_cohort(study, nshifts = 39, alternative = "repulsion")$p.value
  }))
  expect_lte(sum(p <= 0.05, na.rm = TRUE), stats::qbinom(0.95, 60, 0.05))
})

test_that("groups are compared as by Welch's or the paired t, over every arrangement", {
  set.seed(1)
  z <- stats::rnorm(8) * rep(c(1, 3), each = 4) + rep(0:1, each = 4)
  compare <- function(subjects, covariates = numeric(), noise = numeric(8)) {
    native_threaded("permute_subjects", threads = 1, spec = list(
      effects = z, weights = rep(1, 8), noise = noise, predictors = rep(c(0, 1), each = 4),
      contrasts = 1, subjects = subjects, covariates = covariates, seed = 1,
      alternative = "greater", alpha = 0.05, nshifts = 999
    ))$verdict
  }
  between <- compare(1:8)
  all_t <- apply(utils::combn(8, 4), 2, function(i) stats::t.test(z[-i], z[i])$statistic)
  # The difference is read from t, which is rounded to single precision so that ties stay ties.
  expect_equal(between$bands$observed, mean(z[5:8]) - mean(z[1:4]), tolerance = 1e-7)
  expect_equal(between$p_value, mean(all_t >= all_t[[1]]))
  # Subjects that agree better than their images allow get the error of their images.
  floored <- (mean(z[5:8]) - mean(z[1:4])) / sqrt(2 * 100 / 4)
  expect_equal(compare(1:8, noise = rep(100, 8))$p_value, (1 + sum(all_t[-1] >= floored)) / 70)
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), 4)))
  all_t <- apply(signs, 1, function(sign) stats::t.test(sign * (z[5:8] - z[1:4]))$statistic)
  expect_equal(compare(c(1:4, 1:4))$p_value, mean(all_t >= all_t[[1]]))
  age <- stats::rnorm(8)
  adjusted <- stats::coef(stats::lm(z ~ age + gl(2, 4)))[[3]]
  expect_equal(compare(1:8, age)$bands$observed, adjusted, tolerance = 1e-7)
})

test_that("the subject is the unit", {
  expect_equal(grouped$p.value, 2 / 70)
  expect_gt(grouped$conf.low, 0)
  expect_identical(grouped$contrast, "new - old")
  expect_output(print(grouped), "smallest\\s+possible\\s+p-value\\s+is\\s+0.0286")
  twice <- rbind(cells, transform(cells, image = paste(image, "again")))
  expect_equal(of_table(twice, group = "arm")$p.value, 2 / 70)
  expect_equal(nrow(rs_effects(grouped, "subject")), 8)
  paired <- transform(cells, patient = as.integer(factor(image)) %% 8)
  expect_output(
    print(within <- of_table(paired, group = "arm", nshifts = 999)), "within\\s+subjects"
  )
  expect_equal(within$p.value, 2 / 2^8)
  adjusted <- of_table(group = "arm", covariates = "age")
  expect_false(adjusted$effect == grouped$effect)
  expect_equal(rs_effects(adjusted)$age, design$age)
})

test_that("lists, hyperframes and two inputs give what one table gives", {
  expect_same_rows(cohort(images, subject = design$patient, group = design$arm), grouped)
  patterns <- lapply(images, function(z) {
    spatstat.geom::ppp(z$x, z$y, range(z$x), range(z$y), marks = factor(z$type))
  })
  frame <- spatstat.geom::hyperframe(cells = patterns, patient = design$patient, arm = design$arm)
  expect_same_rows(cohort(frame, subject = "patient", group = "arm"), grouped)
  types <- split(cells[names(cells) != "type"], cells$type)
  two <- seeded(rs_cohort(
    types$a, types$b, among = cells, image = "image", subject = "patient", group = "arm",
    r = 1:3 * 5
  ))
  expect_equal(two$effect, grouped$effect, tolerance = 0.02)
  windows <- lapply(patterns, `[[`, "window")
  expect_same_rows(of_table(window = rev(windows)), pooled_fit)
  expect_equal(of_table(window = "points")$effect, pooled_fit$effect, tolerance = 0.05)
})

test_that("single-cell experiments give what their table gives", {
  skip_if_not_installed("SingleCellExperiment")
  counts <- list(counts = matrix(0, 1, nrow(cells)))
  expect_same_rows(
    of_table(SingleCellExperiment::SingleCellExperiment(counts, colData = cells)), pooled_fit
  )
  skip_if_not_installed("SpatialExperiment")
  spatial <- SpatialExperiment::SpatialExperiment(
    counts, colData = cbind(cells[c("type", "patient")], sample_id = cells$image),
    spatialCoords = as.matrix(cells[c("x", "y")])
  )
  expect_same_rows(cohort(spatial, mark = "type", subject = "patient"), pooled_fit)
})

test_that("a Seurat object gives what its table gives", {
  skip_if_not_installed("SeuratObject")
  some <- cells[cells$image %in% names(images)[c(1, 3, 9)], ]
  rownames(some) <- paste0("c", seq_len(nrow(some)))
  counts <- matrix(1, 2, nrow(some), dimnames = list(c("g1", "g2"), rownames(some)))
  object <- suppressWarnings(
    SeuratObject::CreateSeuratObject(counts, meta.data = some[c("type", "patient")])
  )
  SeuratObject::Idents(object) <- "type"
  for (one in split(some, some$image)) {
    centres <- SeuratObject::CreateCentroids(data.frame(one[c("x", "y")], cell = rownames(one)))
    name <- one$image[[1]]
    object[[name]] <- SeuratObject::CreateFOV(centres, assay = "RNA", key = paste0(name, "_"))
  }
  expect_same_rows(cohort(object, subject = "patient"), of_table(some))
})

test_that("an image that lacks a type is reported, and changes nothing else", {
  extra <- transform(cells[cells$image == "i16", ], image = "i17")
  extra$type[which(extra$type == "b")[-(1:3)]] <- "other"
  fit <- of_table(rbind(cells, extra, transform(extra[1:2, ], image = "i18")), group = "arm")
  expect_identical(fit$note, "Left out: 2 images.")
  expect_equal(
    fit[c("n_images", "effect", "p.value")], grouped[c("n_images", "effect", "p.value")],
    ignore_attr = TRUE
  )
  expect_equal(unlist(rs_effects(fit)[17, c("n_y", "effect")]), c(n_y = 3, effect = NA))
})

test_that("a faulty design is refused", {
  refused <- function(pattern, ...) {
    expect_refusal(of_table(transform(cells, ...), group = "arm"), "design", pattern)
  }
  refused("several groups: 1 subject", patient = replace(patient, image == "i16", "a"))
  refused("only one subject in \"new\"", patient = replace(patient, arm == "new", "e"))
  refused("several values of \"patient\"", image = replace(image, image == "i03", "i01"))
  refused("`group` is NA", arm = replace(arm, image == "i03", NA))
  expect_refusal(of_table(group = "arm", covariates = "arm"), "design", "tell the groups apart")
  expect_refusal(of_table(covariates = "age"), "argument", "would be ignored")
  expect_refusal(of_table(method = "K_torus"), "argument", "for a cohort")
  expect_refusal(rs_cohort(cells), "argument", "`image` must name")
  expect_refusal(cohort(cells, image = "image", group = "arm", mark = "type"), "subject", "patient")
})

test_that("a checkpoint, threads and workers change no result", {
  few <- cells[cells$patient %in% c("a", "h"), ]
  all_pairs <- function(...) of_table(few, from = NULL, to = NULL, ...)
  alone <- all_pairs(threads = 1)
  folder <- withr::local_tempdir()
  expect_same_rows(all_pairs(checkpoint = folder, threads = 2), alone)
  expect_same_rows(all_pairs(checkpoint = folder), alone)
  expect_refusal(all_pairs(checkpoint = folder, trend = 50), "checkpoint", "")
  expect_match(drawn(plot(alone)), "Close pairs between types, in 2 subjects.*effect")
  local_workers("multisession")
  expect_same_rows(all_pairs(), alone)
})

test_that("a cohort is plotted and tidied", {
  expect_match(
    drawn(plot(grouped)), "mean and 95% interval.*old new.*distance r.*a and b, new - old"
  )
  expect_match(drawn(plot(pooled_fit, which = "curves")), "all images")
  expect_refusal(plot(grouped, pair = c("a", "c")), "argument", "`pair`")
  expect_match(drawn(plot(grouped, which = "data", image = "i03")), "a and b.*image i03: effect")
  expect_refusal(plot(grouped, image = "i03"), "argument", "`image`")
  expect_match(attr(summary(grouped), "methods")[[1]], "16 images of 8 subjects.*were permuted")
  skip_if_not_installed("ggplot2")
  cells <- ggplot2::layer_data(ggplot2::autoplot(grouped, which = "data", image = "i03"), 1)
  expect_setequal(cells$x, with(images$i03, x[type %in% c("a", "b")]))
  dots <- ggplot2::layer_data(ggplot2::autoplot(grouped), 1)
  expect_equal(dots$y, rs_effects(grouped, "subject")$effect)
  expect_identical(generics::tidy(grouped, conf.int = TRUE), plain_table(grouped))
  expect_equal(generics::glance(grouped)$significant, 1)
})

test_that("groups that are too small for any significance rule no difference out", {
  set.seed(2)
  small <- do.call(rbind, lapply(1:6, function(image) {
    data.frame(x = runif(200), y = runif(200), type = c("a", "b"), image, arm = image > 3)
  }))
  fit <- quietly(rs_cohort(
    small, image = "image", subject = FALSE, group = "arm", mark = "type", among = FALSE
  ))
  expect_identical(c(fit$conf.low, fit$conf.high), c(-Inf, Inf))
  expect_no_error(drawn(plot(fit, pair = c("a", "b"))))
})
