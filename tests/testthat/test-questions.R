# The questions that only the user can answer, and what settles each of them.

plants <- seeded(cbind(as.data.frame(uniform(300)), type = c("a", "b")))
decisions_of <- function(fit) (attr(fit, "about") %||% fit)$recipe$decisions

# The calls that a refusal offers, each of which is run.
pasted_results <- function(code, where = parent.frame()) {
  said <- tryCatch(quietly(code), randshift_error_question = conditionMessage)
  calls <- unique(grep("^    rs_", strsplit(said, "\n")[[1]], value = TRUE))
  lapply(stats::setNames(nm = trimws(calls)), function(call) seeded(eval(str2lang(call), where)))
}

test_that("a plain table of types needs `among`, in every function", {
  two <- rbind(cbind(plants, image = 1), cbind(seeded(plants[sample(300), ]), image = 2))
  marked <- cbind(plants, marker = seeded(stats::rnorm(300)))
  calls <- alist(
    rs_test(plants, nshifts = 9), rs_pairs(plants, nshifts = 9),
    rs_cohort(two, image = "image", nshifts = 9),
    rs_pairs(marked, values = "marker", nshifts = 9),
    rs_calibrate(plants, model = "poisson", runs = 1, nshifts = 9)
  )
  skip_if_not_installed("spatstat.random")
  for (call in calls) {
    expect_refusal(eval(call), "among", "among = TRUE.*among = FALSE")
    what <- vapply(pasted_results(eval(call)), function(fit) {
      with(decisions_of(fit), what[argument %in% "among"][[1]])
    }, "")
    expect_identical(grepl("fixed places", what), c(TRUE, FALSE))
  }
})

test_that("the form of the data or the method can settle `among`, and a column's name cannot", {
  fixed <- function(...) isTRUE(seeded(rs_test(..., nshifts = 9))$recipe$background$among)
  named <- function(...) stats::setNames(plants, c(..., "type"))
  expect_false(fixed(to_ppp(plants, box, factor(plants$type))))
  expect_false(fixed(split(plants[1:2], plants$type)))
  expect_false(fixed(named("gx", "gy")))
  expect_false(fixed(plants, method = "G_torus"))
  expect_refusal(fixed(plants, method = "K_count"), "among", "`among`")
  expect_refusal(fixed(named("x_centroid", "y_centroid")), "among", "`among`")
  xenium <- cbind(named("x_centroid", "y_centroid"), cell_id = 1:300, transcript_counts = 9)
  expect_refusal(fixed(xenium), "among", "`among`")
  expect_true(fixed(cbind(xenium, cell_area = 1)))
  skip_if_not_installed("sf")
  expect_false(fixed(sf::st_as_sf(plants, coords = 1:2, crs = 32617)))
  expect_refusal(fixed(sf::st_as_sf(plants, coords = 1:2)), "among", "`among`")
  skip_if_not_installed("SingleCellExperiment")
  expect_true(fixed(SingleCellExperiment::SingleCellExperiment(colData = plants)))
})

test_that("the same points in any form give one result or a refusal", {
  skip_if_not_installed("sf")
  outcome <- function(...) {
    tryCatch(
      seeded(rs_test(..., nshifts = 19))[c("p.value", "effect", "scores")],
      randshift_error_question = function(condition) NULL
    )
  }
  for (seed in 1:6) {
    points <- withr::with_seed(seed, as.data.frame(switch(
      1 + seed %% 3, uniform(200), near(uniform(20)[rep(1:20, 10)], 0.03), uniform(200, ell)
    )))
    points$type <- factor(rep_len(c("a", "b"), nrow(points)))
    pattern <- to_ppp(points, rs_window(points, "rectangle"), points$type)
    tables <- lapply(list(c("x", "y"), c("X", "Y"), c("east", "north")), function(axes) {
      stats::setNames(points, c(axes, "kind"))
    })
    forms <- c(tables, list(sf::st_as_sf(points, coords = 1:2), split(points[1:2], points$type)))
    expected <- outcome(pattern)
    expect_equal(outcome(split(pattern)$a, split(pattern)$b), expected)
    for (form in forms) {
      expect_equal(outcome(form) %||% expected, expected)
      expect_equal(outcome(form, among = FALSE, window = "rectangle"), expected)
      expect_equal(outcome(form, among = TRUE), outcome(pattern, among = TRUE))
    }
  }
})

test_that("repeated rows and a jitter change neither the method nor the background", {
  set.seed(1)
  chosen <- function(table, ...) {
    recipe <- quietly(rs_test(table, ..., nshifts = 1))$recipe
    recipe[c("method", "background")]
  }
  packed <- expand.grid(x = 1:20, y = 1:20) + stats::runif(800, 0, 0.4)
  for (points in list(packed, plants[1:2] * 10, as.data.frame(uniform(400, ell)) * 10)) {
    table <- cbind(points, type = sample(c("a", "b"), nrow(points), TRUE))
    repeated <- rbind(table, table[sample(nrow(table), nrow(table) %/% 100), ])
    jittered <- table
    jittered[1:2] <- table[1:2] + stats::rnorm(2 * nrow(table), 0, 0.3)
    for (changed in list(repeated, jittered)) {
      expect_refusal(chosen(changed), "among", "`among`")
      for (among in c(TRUE, FALSE)) {
        expect_identical(
          chosen(changed, among = among, window = "rectangle"),
          chosen(table, among = among, window = "rectangle")
        )
      }
    }
  }
})

test_that("free points that leave their ground empty need `window`, and uniform ones do not", {
  set.seed(2)
  within <- function(rule, n = 300) {
    points <- data.frame(x = stats::runif(12 * n), y = stats::runif(12 * n))
    utils::head(points[rule(points$x, points$y), ], n)
  }
  grounds <- list(
    belts = function(x, y) (5 * x) %% 1 < 0.1,
    core = function(x, y) (x - 0.5)^2 + (y - 0.5)^2 < 0.25,
    subplots = function(x, y) (floor(5 * x) + 2 * floor(5 * y)) %% 5 == 0,
    pond = function(x, y) (x - 0.5)^2 + (y - 0.5)^2 > 0.04
  )
  for (rule in grounds) expect_refusal(rs_test(within(rule), within(rule)), "window", "`window`")
  asked <- function(n) {
    places <- distinct_places(as.data.frame(uniform(n)))[c("x", "y")]
    !is.null(empty_ground_of(places, c(range(places$x), range(places$y)), function(points) TRUE))
  }
  expect_lte(sum(vapply(rep(c(5, 30, 200), 40), asked, NA)), stats::qbinom(0.999, 120, 0.005))
  a <- within(grounds$core)
  b <- within(grounds$core)
  found <- pasted_results(rs_test(a, b, nshifts = 9))
  areas <- vapply(found, function(fit) window_area(fit$data$window), 0, USE.NAMES = FALSE)
  expect_equal(areas, c(1, pi / 4), tolerance = 0.06)
})

test_that("records are tested on the map's ground, and asked about if they leave it empty", {
  map <- spatstat.geom::as.im(function(x, y) x, box)
  records <- transform(plants[1:2], x = 1.5 + x / 4)
  calls <- alist(
    rs_test(records, map, nshifts = 9), rs_pairs(records, list(map = map), nshifts = 9),
    rs_regress(records ~ map, nshifts = 9), rs_habitat(records, cut(map, c(0, 1.75, 2)))
  )
  for (call in calls) expect_length(pasted_results(eval(call)), 3)
  found <- pasted_results(eval(calls[[1]]))
  expect_equal(frame_of(found[[1]]$data$window), frame_of(box))
  expect_gt(found[[1]]$effect, 1)
  expect_lt(abs(found[[2]]$effect), 0.3)
  # Pixels without a value are no ground.
  map$v[, map$xcol < 1.5] <- NA
  expect_no_error(seeded(rs_test(records, map, nshifts = 9)))
  expect_refusal(rs_test(plants, among = FALSE, window = "map"), "window", "needs a raster")
  expect_refusal(rs_test(records, map, window = "hull"), "argument", "\"rectangle\"")
})

test_that("many images of uniform points do not raise the question by chance", {
  images <- seeded(replicate(400, FALSE, expr = cbind(as.data.frame(uniform(40)), type = 1:2)))
  request <- new_request(among = FALSE, mark = "type")
  expect_no_error(quietly(read_cohort(images, NULL, c("x", "y"), list(), request)))
})

test_that("one refusal lists all that is missing, and each of its calls runs", {
  cores <- seeded(do.call(rbind, lapply(1:8, function(i) {
    cells <- as.data.frame(uniform(200, ell))
    cbind(cells, type = c("a", "b"), image = i, patient = i, arm = i > 4)
  })))
  call <- quote(rs_cohort(cores, image = "image", group = "arm", mark = "type", nshifts = 9))
  expect_refusal(eval(call), "question", "`subject` must.*`among` must.*`window` must")
  expect_length(pasted_results(eval(call)), 4)
  call$group <- NULL
  call$outcome <- "patient"
  expect_refusal(eval(call), "subject", "subject = FALSE")
})

test_that("the coordinates are the only pair with known names, or are named", {
  skip_if_not_installed("sf")
  sites <- seeded(data.frame(
    lon = stats::runif(60, 5, 9), lat = stats::runif(60, 45, 48), y = stats::rpois(60, 20),
    a = stats::rnorm(60), b = stats::rnorm(60)
  ))
  test <- function(table) seeded(rs_test(table, mark = c("a", "b"), nshifts = 9))
  expect_same_test(test(cbind(X = 1:60, sites)), test(sites))
  both <- cbind(sites, x = 60:1)
  expect_refusal(test(both), "coords", "\"x\", \"y\".*\"lon\", \"lat\"")
  expect_length(pasted_results(rs_test(both, mark = c("a", "b"), nshifts = 9)), 2)
  expect_refusal(test(cbind(X = 1:60, sites[-(1:2)])), "input", "`coords`")
})

test_that("rows on a grid are pixels if they fill it or have the cells of `y`", {
  map <- seeded(field(c(10, 20)))
  pixels <- as.data.frame(seeded(field(c(10, 20)), 2))
  kind <- function(...) seeded(rs_test(..., window = "map", nshifts = 9))$recipe$kind
  expect_identical(kind(pixels, map), "values")
  expect_identical(kind(pixels, map, mark = FALSE), "covariate")
  kept <- seeded(stats::runif(200) < 0.6)
  expect_identical(kind(pixels[kept, ], as.data.frame(map)[kept, ]), "values")
  traps <- pixels[kept, ]
  found <- pasted_results(rs_test(traps, map, window = "map", nshifts = 9))
  expect_identical(unname(pooled(lapply(found, `[[`, "recipe"), "kind")), c("covariate", "values"))
})

test_that("whole numbers in `nuisance` that repeat like codes need a class", {
  cells <- cbind(plants, core = 1 + plants$x %/% 0.4, depth = seeded(stats::rpois(300, 60)))
  test <- function(nuisance) {
    seeded(rs_test(cells, mark = "type", among = TRUE, nuisance = nuisance, nshifts = 9))$effect
  }
  expect_no_error(test("depth"))
  said <- tryCatch(test("core"), randshift_error_codes = conditionMessage)
  effects <- vapply(grep("<-", strsplit(said, "\n")[[1]], value = TRUE), function(advice) {
    eval(str2lang(advice))
    seeded(rs_test(cells, mark = "type", among = TRUE, nuisance = "core", nshifts = 9))$effect
  }, 0)
  expect_length(unique(effects), 2)
})

test_that("four columns of counts need to say whether they share a total", {
  sites <- plants[1:80, 1:2]
  counts <- seeded(matrix(stats::rpois(320, stats::rgamma(80, 2, 0.2)), 80))
  colnames(counts) <- letters[1:4]
  for (at in list(sites, expand.grid(x = 1:8, y = 1:10))) {
    found <- pasted_results(rs_pairs(counts, at = at, nshifts = 9))
    expect_lt(mean(found[[1]]$effect), 0.2)
    expect_gt(mean(found[[2]]$effect), 0.5)
    expect_no_error(quietly(rs_pairs(counts[, 1:3], at = at, nshifts = 9)))
    shares <- quietly(rs_pairs(prop.table(counts + 1, 1), at = at, nshifts = 9))
    expect_match(decisions_of(shares)$why, "constant sum", all = FALSE)
  }
})

test_that("a column of names as types is refused before anything is allocated", {
  cells <- seeded(data.frame(as.data.frame(uniform(1e5)), id = paste0("cell", 1:1e5), image = 1:2))
  expect_refusal(rs_pairs(cells[1:3], mark = "id"), "limit", "pairs")
  expect_refusal(rs_pairs(cells[1:3], mark = "id", among = TRUE, from = "cell1"), "limit", "pairs")
  expect_refusal(rs_cohort(cells, mark = "id", image = "image", among = TRUE), "limit", "pairs")
  expect_refusal(rs_pairs(cbind(cells[1:3], v = 0.5), mark = "id", values = "v"), "limit", "pairs")
  around <- among_points(cells[1:9, 1:2], list(1:9), read_layer(cells[1:3], "among"), NULL)
  expect_null(around$places$type)
})

test_that("every decision is in the recipe with its argument, and summary() shows it", {
  stems <- rbind(cbind(plants, status = "alive"), cbind(plants[1:9, ], status = "dead"))
  fit <- seeded(rs_test(stems, mark = "type", among = FALSE, nshifts = 9))
  decisions <- fit$recipe$decisions
  expect_named(decisions, c("what", "why", "argument"))
  expect_setequal(decisions$argument, c("coords", "status", "among", "window", "method", "r"))
  page <- capture_output(print(summary(fit)), width = 500)
  for (what in decisions$what) expect_match(page, what, fixed = TRUE)
  expect_match(summary(fit)$methods[[1]], "left out 9 points.*free to lie anywhere")
})

test_that("a Visium export is asked for its total, and its rows and columns are no genes", {
  spots <- shared_csv("data", "visium_brain.csv.gz")[1:10]
  expect_refusal(rs_pairs(spots), "total", "4 columns of counts")
  found <- seeded(rs_pairs(spots, nuisance = "total", nshifts = 19))
  expect_setequal(c(found$x, found$y), names(spots)[7:10])
})
