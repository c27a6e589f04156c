cells <- seeded(data.frame(
  x = runif(1200), y = runif(1200), type = sample(c("a", "b", "c"), 1200, TRUE), image = 1:4
))
made <- seeded(quietly({
  types <- lapply(split(cells, cells$type), function(one) spatstat.geom::ppp(one$x, one$y))
  halves <- spatstat.geom::im(matrix(1:400 %% 7, 20), xrange = 0:1, yrange = 0:1)
  list(
    pairs = rs_pairs(types, nshifts = 99),
    cohort = rs_cohort(cells, image = "image", mark = "type", among = FALSE, nshifts = 39),
    habitat = rs_habitat(types, cut(halves, 2)),
    calibration = rs_calibrate(
      types$a, types$b, method = c("K_torus", "G_torus"), nshifts = 19, runs = 20,
      model = function() spatstat.geom::ppp(runif(400), runif(400))
    )
  )
}))

# Each result as it is made now, and as earlier releases stored it.
with_parent <- function(table, parent) {
  structure(table, class = c(class(table)[[1]], parent, "data.frame"))
}
tables <- c(lapply(made, with_parent, "rs_table"), lapply(made, with_parent, NULL))

expect_result <- function(changed, table) {
  expect_identical(class(changed), class(table))
  expect_identical(attr(changed, "about"), attr(table, "about"))
  expect_output(print(changed), "Result:")
  if (inherits(table, "rs_pairs")) {
    fit <- rs_pair(changed, as.character(changed$x[[1]]), as.character(changed$y[[1]]))
    expect_equal(fit$p.value, changed$p.value[[1]])
  }
  if (inherits(table, "rs_cohort")) expect_identical(nrow(rs_effects(changed)), 4L * nrow(changed))
  withr::with_pdf(NULL, expect_no_error(plot(changed)))
}

labels_for <- function(table) {
  labels <- unique(plain_table(table)[1])
  cbind(labels, label = seq_len(nrow(labels)))
}

test_that("a result survives base R's changes to its rows and columns", {
  for (table in tables) {
    limit <- 2
    changes <- list(
      table[2:1, ], table[rev(names(table))], table[1:2, names(table)], utils::head(table, 2),
      subset(table, seq_along(p.value) <= limit), within(table, extra <- limit),
      merge(table, labels_for(table)), transform(table, extra = limit)
    )
    for (changed in changes) expect_result(changed, table)
    expect_identical(changed$extra, rep(2, nrow(table)))
    expect_identical(table[, "p.value"], table$p.value)
  }
})

test_that("a result survives dplyr's verbs", {
  skip_if_not_installed("dplyr")
  for (table in tables) {
    labels <- labels_for(table)
    verbs <- list(
      function(t) dplyr::filter(t, p.value <= 1), function(t) dplyr::arrange(t, -p.value),
      function(t) dplyr::slice(t, 1), function(t) dplyr::mutate(t, extra = p.value),
      function(t) dplyr::select(t, p.value, dplyr::everything()),
      function(t) dplyr::relocate(t, p.value), dplyr::distinct,
      function(t) dplyr::rename(dplyr::mutate(t, extra = 1), other = extra),
      function(t) dplyr::left_join(t, labels, by = names(labels)[[1]])
    )
    grouped <- dplyr::group_by(table, dplyr::across(1))
    for (verb in verbs) {
      expect_result(verb(table), table)
      expect_result(dplyr::ungroup(verb(grouped)), table)
    }
    expect_result(dplyr::ungroup(dplyr::group_by(grouped, p.value)), table)
    expect_identical(nrow(dplyr::slice(grouped, 1)), nrow(labels))
    expect_identical(class(dplyr::summarise(grouped, n = dplyr::n()))[[1]], "tbl_df")
  }
})

test_that("a table without the columns of a result prints as a data frame", {
  for (table in tables) {
    expect_identical(capture.output(table[1:2]), capture.output(plain_table(table)[1:2]))
  }
  expect_error(rs_pair(tables$pairs[1:2], "a", "b"), class = "randshift_error_input")
  expect_error(rs_effects(tables$cohort[1:2]), class = "randshift_error_input")
})
