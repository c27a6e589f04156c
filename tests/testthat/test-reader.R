# How many warnings of one kind some code gives.
warnings_of <- function(kind, code) {
  count <- 0
  seeded(withCallingHandlers(code, warning = function(condition) {
    count <<- count + inherits(condition, paste0("randshift_warning_", kind))
  }))
  count
}

test_that("every function warns once of each fault in the data that it can be given", {
  set.seed(1)
  specimen <- spatstat.geom::as.im(function(x, y) (x - 1)^2 + (y - 0.5)^2 < 0.3, field())
  maps <- replicate(3, (field() + 5) * specimen, FALSE)
  names(maps) <- c("a", "b", "c")
  points <- function(n, ...) data.frame(x = stats::runif(n, 0, 2), y = stats::runif(n), ...)
  a <- points(100)
  twins <- list(a = a, b = rbind(points(70), a[1:30, ]), c = rbind(points(70), a[31:60, ]))
  stack <- points(400, type = c("a", "b"), value = stats::rnorm(400), slide = rep(1:2, each = 200))
  grid <- expand.grid(x = 1:30 / 15.5, y = 1:15 / 15.5) + stats::runif(900, -0.01, 0.01)
  cells <- cbind(grid, type = sample(c("a", "b", "c"), 450, TRUE))
  z <- field()
  run <- function(f, ...) f(..., window = box, nshifts = 9)
  calibrate <- function(...) run(rs_calibrate, ..., runs = 1)
  cases <- list(
    background = alist(
      run(rs_test, maps$a, maps$b), run(rs_pairs, maps), run(rs_regress, a ~ b + c, fields = maps),
      calibrate(maps$a, maps$b, model = list(field, "fixed"))
    ),
    coincident = alist(
      run(rs_test, twins$a, twins$b), run(rs_pairs, twins), run(rs_cohort, list(twins, twins)),
      calibrate(twins$a, twins$b, model = function() uniform(100))
    ),
    stacked = alist(
      run(rs_test, stack, mark = "type"), run(rs_pairs, stack, mark = "type"),
      run(rs_cohort, list(stack, stack), mark = "type"), run(rs_regress, value ~ z, stack),
      rs_habitat(stack, cut(z, 2), mark = "type")
    ),
    tissue = alist(
      run(rs_pairs, cells), run(rs_cohort, list(cells, cells)),
      run(rs_cohort, list(cells, cells), trend = TRUE)
    )
  )
  for (kind in names(cases)) for (call in cases[[kind]]) {
    expect_equal(warnings_of(kind, eval(call)), 1, label = paste(kind, "in", deparse1(call)))
  }
})

test_that("points that rounding alone puts together are not called shared", {
  rounded <- function() data.frame(x = sample(200, 200, TRUE), y = sample(100, 200, TRUE))
  types <- seeded(replicate(12, rounded(), FALSE))
  expect_equal(warnings_of("coincident", rs_pairs(types, nshifts = 9)), 0)
})
