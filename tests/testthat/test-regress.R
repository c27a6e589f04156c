maps <- seeded(list(u = field(), v = field(), w = field()))
sites <- seeded({
  sites <- as.data.frame(uniform(200))
  at <- lapply(maps, `[`, sites)
  sites$plain <- 2 + at$u + stats::rnorm(200)
  sites$smooth <- at$u + field(scale = 0.4)[sites] + stats::rnorm(200, sd = 0.2)
  sites$count <- stats::rpois(200, exp(1 + 0.5 * at$u))
  sites$age <- stats::runif(200)
  sites
})
values <- cbind(sites, lapply(maps, `[`, sites))
regress_on <- function(formula, data = sites, fields = maps, ...) {
  seeded(rs_regress(formula, data, fields, window = box, nshifts = 99, ...))
}
fit <- regress_on(smooth ~ u + v)

test_that("without autocorrelation the estimates are those of lm() and glm()", {
  shaped <- plain ~ u + I(v^2) + cut(w, c(-9, -0.5, 0.5, 9)) + age
  ours <- regress_on(shaped)
  expect_equal(stats::coef(ours), stats::coef(stats::lm(shaped, values)), tolerance = 0.02)
  expect_equal(ours$tests$df, c(1, 1, 2, 1))
  expect_false(anyNA(ours$tests$p.value))
  counts <- regress_on(count ~ u + v, family = "poisson")
  theirs <- stats::glm(count ~ u + v, stats::poisson(), values)
  expect_equal(stats::coef(counts), stats::coef(theirs), tolerance = 0.02)
  expect_equal(regress_on(count > 2 ~ u, family = stats::binomial())$tests$p.value, 0.02)
})

test_that("with it they are near those of gls(), and wider than lm()'s", {
  skip_if_not_installed("nlme")
  correlation <- nlme::corExp(c(0.3, 0.1), form = ~ x + y, nugget = TRUE)
  theirs <- summary(nlme::gls(smooth ~ u + v, values, correlation))$tTable[-1, ]
  expect_lt(max(abs(stats::coef(fit)[-1] - theirs[, 1]) / theirs[, 2]), 1)
  expect_equal(fit$table$std.error[-1], unname(theirs[, 2]), tolerance = 0.25)
  expect_equal(fit$tests$p.value[[1]], 0.02)
})

test_that("a raster and a point pattern can be the response", {
  z <- maps$u + seeded(field(), 2)
  raster <- seeded(rs_regress(z ~ u + v, fields = maps, nshifts = 99))
  expect_equal(stats::nobs(raster), 23 * 40)
  expect_equal(unname(stats::coef(raster)[-1]), c(1, 0), tolerance = 0.15)
  skip_if_not_installed("spatstat.model")
  points <- seeded(spatstat.random::rpoispp(400 * exp(0.6 * maps$u)))
  ours <- seeded(rs_regress(points ~ u + v, fields = maps, nshifts = 99))
  theirs <- spatstat.model::ppm(points, ~ u + v, covariates = maps, nd = c(160, 92))
  expect_equal(stats::coef(ours), stats::coef(theirs), tolerance = 0.01)
  expect_lte(ours$tests$p.value[[1]], 0.05)
})

test_that("selection drops idle terms, and says what that does to the rest", {
  chosen <- regress_on(plain ~ u + v + w, select = TRUE, alpha = 0.025)
  expect_identical(chosen$tests$term, "u")
  expect_setequal(chosen$dropped$term, c("v", "w"))
  expect_output(print(chosen), "do\\s+not\\s+allow\\s+for\\s+the\\s+selection")
})

test_that("its methods behave as a modeller expects", {
  expect_named(as.data.frame(fit), c("term", "estimate", "conf.low", "conf.high", "p.value"))
  expect_equal(
    unname(stats::confint(fit)), unname(as.matrix(fit$table[c("conf.low", "conf.high")]))
  )
  expect_lt(diff(c(stats::confint(fit, "u", 0.5))), diff(c(stats::confint(fit, "u"))))
  expect_equal(stats::fitted(fit) + stats::residuals(fit), sites$smooth, ignore_attr = TRUE)
  expect_output(print(summary(fit)), "related to u.*as a whole")
  expect_match(drawn(plot(fit)), "v u p = 0.02")
  expect_match(drawn(plot(fit, "residuals")), "residuals of smooth")
  skip_if_not_installed("generics")
  expect_equal(generics::tidy(fit, conf.int = TRUE)$conf.low, fit$table$conf.low)
  expect_equal(generics::glance(fit)$nobs, 200)
})

# Whether the interval of each row excludes zero on its estimate's side exactly when p is small.
expect_one_verdict <- function(rows, alpha = 0.05, ends = rows[c("conf.low", "conf.high")]) {
  side <- (ends[, 1] > 0) - (ends[, 2] < 0)
  expect_equal(unname(side), sign(rows$estimate) * (rows$p.value <= alpha + 1e-12))
}

test_that("intervals agree with the p-values at every level, and classes with their factor", {
  sites$class <- cut(values$w, c(-9, -0.5, 0.5, 9), c("z", "a", "m"))
  fits <- list(
    regress_on(smooth ~ u + v + w), regress_on(count ~ u + class + age, sites, family = "poisson"),
    regress_on(I(plain + 0.3 * w) ~ v + class, sites)
  )
  for (one in fits) {
    rows <- one$table[-1, ]
    for (alpha in unique(c(0.05, pmin(rows$p.value, 0.9), rows$p.value - 0.001))) {
      expect_one_verdict(rows, alpha, stats::confint(one, level = 1 - alpha)[-1, ])
    }
  }
  for (one in fits[-1]) {
    expect_one_verdict(one$contrasts)
    rows <- rbind(one$table, one$contrasts)
    expect_equal(one$tests$p.value[[2]], min(rows$p.value[startsWith(rows$term, "class")]))
  }
  expect_identical(fits[[3]]$table$term[3:4], c("classa", "classm"))
})

test_that("an interval ends where the test of that value starts to reject", {
  for (case in list(list(smooth ~ u + v, "gaussian"), list(count ~ u + age, "poisson"))) {
    whole <- regress_on(case[[1]], family = case[[2]])
    p_at <- function(value) {
      sites$held <- value * values$u
      moved <- stats::update(case[[1]], ~ . + offset(held))
      if (case[[2]] == "gaussian") moved <- I(smooth - value * u) ~ u + v
      regress_on(moved, sites, family = case[[2]])$table$p.value[[2]]
    }
    reach <- unlist(whole$table[2, c("conf.low", "conf.high")]) - whole$table$estimate[[2]]
    expect_true(all(vapply(whole$table$estimate[[2]] + 0.95 * reach, p_at, 0) > 0.05))
    expect_true(all(vapply(whole$table$estimate[[2]] + 1.05 * reach, p_at, 0) <= 0.05))
  }
})

test_that("one pass along a line gives the scores of a test at each value", {
  request <- new_request(method = "regression", window = box, nshifts = 29)
  for (formula in c(smooth ~ u + v, smooth ~ u + age)) {
    model <- read_model(read_variables(formula, sites, maps, list(), request))
    recipe <- seeded(plan_recipe(regression_design(model), request))
    model$sites <- filter_sites(model)
    fitted <- fit_model(model)
    shift <- term_shifter(fitted$model, shifted_unit(model, recipe), recipe, 1)
    test <- contrast_test(fitted, c(0, 1, 0), shift)
    for (k in c(1, 5, 24)) {
      state <- filtered_state(fitted$model, c(0, test$values[[k]], 0))
      expect_equal(test$scores[, k], c(shift(state, cbind(c(0, 1, 0)), diag(3)[, -2])))
    }
  }
})

test_that("a measured predictor is tested as it is, with the slope of generalised least squares", {
  skip_if_not_installed("sp")
  meuse <- get(utils::data("meuse", package = "sp", envir = environment()))
  formula <- log(zinc) ~ sqrt(dist) + elev + ffreq
  ours <- seeded(rs_regress(formula, meuse, nshifts = 199))
  d <- as.matrix(dist(meuse[c("x", "y")])) / ours$correlation[["range"]]
  nu <- ours$derivatives + 0.5
  matern <- (1 - ours$correlation[["nugget"]]) * 2^(1 - nu) / gamma(nu) * d^nu * besselK(d, nu)
  diag(matern) <- 1
  whitened <- solve(t(chol(matern)), cbind(log(meuse$zinc), model.matrix(formula, meuse)))
  dense <- qr.coef(qr(whitened[, -1]), whitened[, 1])
  expect_equal(stats::coef(ours)[-1], dense[-1], tolerance = 0.03)
  expect_equal(ours$tests$p.value[[1]], 0.01)
  new <- data.frame(dist = 0, elev = 0, ffreq = c("1", "2"))
  expect_equal(diff(stats::predict(ours, new)), stats::coef(ours)[["ffreq2"]])
})

test_that("counts in polygons take an offset, and shares take weights, as in glm()", {
  sites$trials <- seeded(sample(5:20, 200, TRUE))
  sites$won <- seeded(stats::rbinom(200, sites$trials, stats::plogis(values$u / 2)), 2)
  shares <- regress_on(won / trials ~ u, sites, family = "binomial", weights = trials)
  paired <- regress_on(cbind(won, trials - won) ~ u, sites, family = "binomial")
  expect_equal(shares$table, paired$table)
  theirs <- stats::glm(cbind(won, trials - won) ~ values$u, stats::binomial(), sites)
  expect_equal(unname(shares$ordinary), unname(stats::coef(theirs)))
  expect_output(print(shares), "Weights: +trials")
  expect_refusal(regress_on(plain ~ u, weights = -age), "argument", "`weights`")
  counties <- north_carolina()
  formula <- SID74 ~ I(NWBIR74 / BIR74)
  ours <- seeded(rs_regress(formula, counties, family = "poisson", offset = log(BIR74)))
  theirs <- stats::glm(formula, stats::poisson(), counties, offset = log(BIR74))
  expect_equal(stats::coef(ours), stats::coef(theirs), tolerance = 0.05)
  expect_equal(quietly(stats::predict(ours, counties)), stats::predict(ours))
})

test_that("fitted points add up to the pattern, and an empty class has no finite estimate", {
  classes <- cut(maps$w, c(-9, -0.5, 0.5, 9), c("a", "b", "c"))
  points <- seeded(uniform(500))
  points <- points[classes[points] != "a"]
  ours <- seeded(rs_regress(points ~ u + classes, fields = maps, nshifts = 39))
  expect_equal(sum(stats::fitted(ours)), points$n)
  expect_equal(stats::coef(ours)[["classesa"]], -Inf)
  expect_output(print(ours), "classesa has no points")
  expect_equal(spatstat.geom::integral.im(stats::predict(ours)), points$n, tolerance = 1e-6)
})

test_that("the blocks' sums are those of rowsum()", {
  image <- maps$u
  pixels <- lapply(pixel_centres(image), `[`, -(5:40))
  blocks <- pixel_blocks(image, pixels, 100)
  block <- look_up(with_values(blocks$image, seq_along(blocks$image$v)), pixels)
  columns <- cbind(pixels$x, 1)
  expect_equal(block_sums(columns, blocks$pixels), unname(rowsum(columns, block)))
})

waves <- spatstat.geom::as.im(function(x, y) sin(7 * x^2) + cos(14 * x * y), box, dimyx = c(30, 60))

test_that("pixel noise shrinks a slope no more than it does in lm()", {
  slopes <- seeded(replicate(4, {
    z <- waves + field(c(30, 60)) / 3
    seen <- with_values(waves, waves$v + stats::rnorm(1800, sd = 0.33))
    noisy <- rs_regress(z ~ seen, nshifts = 19)
    plain <- stats::lm(c(z$v) ~ c(seen$v))
    c(stats::coef(noisy)[[2]], stats::coef(plain)[[2]], noisy$contrasts$estimate)
  }))
  expect_equal(mean(slopes[1, ]), mean(slopes[2, ]), tolerance = 0.15)
  expect_lt(max(slopes[3, ]), 0.3)
  expect_false(has_pixel_noise(waves$v) || has_pixel_noise(seeded(field(c(30, 60)))$v))
})

test_that("a slope that differs between the scales is reported at both", {
  rough <- seeded(replicate(2, field(c(30, 60), scale = 0.1), FALSE))
  both <- waves + rough[[1]]
  z <- waves + rough[[2]] / 3
  twofold <- seeded(rs_regress(z ~ both, nshifts = 99))
  broad <- stats::coef(stats::lm(c(z$v) ~ c(both$v)))[[2]]
  expect_lt(twofold$table$conf.high[[2]], broad)
  expect_match(twofold$notes, paste(number(broad), "for both"), fixed = TRUE)
  expect_length(calls_for_action(regress_on(plain ~ u)$notes), 0)
})

test_that("a jump is found where least squares put it, and is not credited to another term", {
  filter <- fit_filter(with_neighbours(sites), sites$smooth, cbind(1, values$u))
  slopes <- whiten(cbind(1, values$u), filter)
  filtered <- drop(whiten(sites$smooth + (values$u > 0.3), filter))
  squares <- function(columns) sum(stats::lm.fit(columns, filtered)$residuals^2)
  gains <- vapply(sort(values$u)[10:190], function(at) {
    squares(slopes) - squares(cbind(slopes, whiten(values$u > at, filter)))
  }, 0)
  basis <- basis_of(qr(slopes))
  found <- jump_gainer(filter, rep(1, 200), left_by(basis, filtered), basis)(values$u)$anywhere
  expect_equal(found$gain, max(gains))
  expect_equal(sum(values$u < found$at), 9 + which.max(gains))

  jumping <- list(u = maps$u, v = maps$v + 3 * (maps$u > 0.3))
  sites$stepped <- sites$smooth + 3 * (values$u > 0.3)
  ours <- regress_on(stepped ~ u + v, sites, jumping)
  expect_match(ours$notes, "jumps at 0.[23]", all = FALSE)
  expect_lt(abs(stats::coef(ours)[["v"]]), 0.15)
  expect_gt(ours$ordinary[["v"]], 0.3)
})

test_that("the unit, the origin and the order of the sites change nothing", {
  spots <- with(expand.grid(i = 1:14, j = 1:14), data.frame(x = 2 * i + j %% 2, y = sqrt(3) * j))
  spots$b <- maps$v[spots / 30]
  spots$a <- maps$u[spots / 30] + spots$b / 4
  table_of <- function(data) seeded(rs_regress(a ~ b, data, nshifts = 39))$table
  expect_equal(table_of(transform(spots, x = x / 1000, y = y / 1000)), table_of(spots))
  expect_equal(table_of(transform(spots, x = x + 1e7, y = y + 1e7)), table_of(spots))
  expect_equal(table_of(spots[196:1, ]), table_of(spots))
})

test_that("columns win over the workspace, and what cannot be tested is called so", {
  named <- stats::setNames(sites, c("easting", "northing", names(sites)[-(1:2)]))
  easting <- age <- seeded(stats::runif(200), 7)
  ours <- regress_on(plain ~ v + age + easting, named)
  expect_equal(unname(ours$ordinary), unname(stats::coef(stats::lm(plain ~ v + age + x, values))))
  expect_output(print(ours), "no\\s+test\\s+of\\s+easting")
  few <- seeded(rs_regress(plain ~ u, sites, maps, window = box, nshifts = 19))
  expect_output(print(few), "no\\s+test\\s+of\\s+u.*Raise")
  sites$soil <- c("clay ", rep(c("clay", "sand"), length.out = 199))
  expect_named(stats::coef(regress_on(plain ~ soil, sites)), c("(Intercept)", "soilsand"))
  stray <- seeded(rs_regress(plain ~ u, rbind(sites[1:3], c(-5e5, -5e5, 0)), maps, nshifts = 19))
  expect_lt(stray$settings$radius, 1)
})

test_that("lines, polygons and functions are maps, and poly() takes a map with gaps", {
  road <- spatstat.geom::psp(0, 0.1, 2, 0.8, window = box)
  away <- spatstat.geom::distfun(road)
  of_line <- regress_on(plain ~ road, fields = list(road = road))
  theirs <- stats::coef(stats::lm(plain ~ away(x, y), sites))
  expect_equal(unname(of_line$ordinary), unname(theirs), tolerance = 0.02)
  expect_equal(unname(regress_on(plain ~ away)$ordinary), unname(theirs), tolerance = 0.02)
  halves <- spatstat.geom::quadrats(box, 2, 1)
  expect_equal(regress_on(plain ~ half, fields = list(half = halves))$tests$df, 1)
  maps$u$v[1:6, 1:6] <- NA
  points <- spatstat.geom::as.ppp(sites[1:2], box)
  expect_warning(
    curve <- rs_regress(points ~ poly(u, 2), fields = maps, nshifts = 39), "missing value"
  )
  expect_equal(curve$tests$df, 2)
})

test_that("predict(), update(), anova() and residuals() work as for glm()", {
  counts <- seeded(rs_regress(count ~ u + v, sites, maps, family = "poisson", nshifts = 39))
  new <- data.frame(x = c(0.3, 1.7), y = c(0.2, 0.9))
  link <- drop(cbind(1, maps$u[new], maps$v[new]) %*% stats::coef(counts))
  expect_equal(stats::predict(counts, new), link)
  expect_equal(stats::predict(counts, type = "response", map = TRUE)[new], exp(link))
  expect_equal(stats::predict(counts, data.frame(u = 0, v = 0)), stats::coef(counts)[[1]])
  expect_equal(stats::residuals(counts, "response"), sites$count - stats::fitted(counts))
  expect_refusal(stats::residuals(counts, "partial"), "argument", "`type`")
  expect_refusal(stats::predict(counts, se.fit = TRUE), "argument", "se.fit")
  smaller <- seeded(stats::update(counts, ~ . - v))
  expect_equal(stats::anova(smaller, counts)[["Pr(>shifts)"]], counts$tests$p.value[[2]])
  expect_refusal(stats::anova(fit, counts), "argument", "same sites")
  expect_match(drawn(plot(counts, "effects")), "change in log\\(count\\)")
  skip_if_not_installed("ggplot2")
  expect_match(drawn(print(ggplot2::autoplot(counts))), "per standard deviation")
})

test_that("each species of a census gets the model that it would get alone", {
  stems <- seeded(as.data.frame(uniform(1500)), 8)
  stems$sp <- seeded(ifelse(stats::runif(1500) < stats::plogis(2 * maps$u[stems]), "up", "down"))
  stems$sp[1:4] <- "rare"
  census <- function(...) {
    rs_regress(~ u + v, stems, maps, mark = "sp", window = box, nshifts = 99, ...)
  }
  folder <- withr::local_tempdir()
  found <- seeded(census(checkpoint = folder))
  up <- spatstat.geom::as.ppp(stems[stems$sp == "up", 1:2], box)
  alone <- seeded(rs_regress(up ~ u + v, fields = maps, nshifts = 99))$table[-1, ]
  expect_equal(found$estimate[found$species == "up"], alone$estimate)
  expect_equal(found$p.adjusted, stats::p.adjust(found$p.value, "BH"))
  expect_match(found$note[found$species == "rare"], "Too few points")
  expect_equal(unlist(summary(found)[1, -1]), c(tested = 2, positive = 1, negative = 1))
  expect_output(print(found), "2 of 4 tests significant")
  expect_match(drawn(plot(found)), "per standard deviation")
  expect_match(drawn(plot(found, which = "data", pair = c("up", "v"))), "up and v")
  expect_equal(seeded(census(checkpoint = folder), 2), found)
  expect_refusal(census(select = TRUE), "argument", "`select`")
  local_workers("multicore")
  expect_equal(seeded(census()), found)
})

test_that("a model that cannot be fitted says why", {
  expect_refusal(regress_on(plain ~ u + I(2 * u)), "input", "collinear")
  expect_refusal(regress_on(plain ~ u + I(0 * v)), "sparse", "constant")
  expect_refusal(regress_on(plain ~ x), "input", "No term .* is a map")
  expect_refusal(regress_on(plain ~ u + v + w, sites[1:12, ]), "sparse", "at least 14 sites")
  expect_refusal(regress_on(plain ~ u + depth), "input", "depth")
  expect_refusal(regress_on(plain ~ u - 1), "argument", "intercept")
  expect_refusal(regress_on(plain ~ u, family = "poison"), "argument", "`family`")
  for (extreme in c(I(1e160 * plain) ~ u, plain ~ I(1e-160 * u), plain ~ I(1e50 * u):I(1e50 * v))) {
    expect_refusal(regress_on(extreme), "input", "too large or too small")
  }
  rescaled <- regress_on(I(1e55 * smooth) ~ I(1e-55 * u) + v)
  expect_equal(rescaled$tests$p.value, fit$tests$p.value)
  expect_equal(rescaled$table$conf.low[[2]], 1e110 * fit$table$conf.low[[2]], tolerance = 1e-4)
  sites$plain[1:3] <- NA
  expect_warning(rs_regress(plain ~ u, sites, maps, window = box, nshifts = 19), "3 sites")
})

test_that("a term that multiplies the response gives the others weights from its mean", {
  set.seed(12)
  sites <- as.data.frame(uniform(600))
  sites$depth <- exp(rnorm(600, sd = 0.5))
  sites$other <- rnorm(600)
  sites$count <- rpois(600, 20 * sites$depth * exp(0.3 * field()[sites]))
  request <- new_request("regression")
  extras <- list(family = NULL, weights = NULL, offset = NULL)
  model <- quietly(read_model(read_variables(count ~ other + depth, sites, NULL, extras, request)))
  model$sites <- filter_sites(model)
  precision <- fit_for_term(fit_model(model), 1L)$model$precision
  expect_equal(unname(coef(lm(log(precision) ~ log(sites$depth)))[[2]]), -1, tolerance = 0.1)
})
