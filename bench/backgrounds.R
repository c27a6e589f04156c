# The residual tests and cohorts. Each is a case as in cases.R.

real_table <- function(file) function() read.csv(file.path("../shared/data", file))

# A slide of 12 mm whose cells keep their distance, with round gaps and two patchy types.
million_cells <- function() {
  cells <- expand.grid(x = 1:1100 * 11, y = 1:1100 * 11) + runif(2 * 1100^2, 0, 7)
  cells <- cells[(cells$x %% 1500 - 750)^2 + (cells$y %% 1500 - 750)^2 > 350^2, ]
  chance <- function(phase) 0.1 + 0.08 * sin(cells$x / 200 + phase) * sin(cells$y / 170 - phase)
  is <- function(phase) runif(nrow(cells)) < chance(phase)
  cbind(cells, type = factor(ifelse(is(0), "a", ifelse(is(2), "b", "other"))))
}

# The same slide with 20 types: ten that come in patches, and ten that are scattered.
million_of_twenty_types <- function() {
  cells <- million_cells()
  patchy <- 1 + (floor(cells$x / 170) * 7 + floor(cells$y / 230) * 3) %% 10
  codes <- ifelse(runif(nrow(cells)) < 0.2, patchy, sample.int(20, nrow(cells), TRUE))
  replace(cells, "type", list(factor(codes, labels = LETTERS[1:20])))
}

pancreas_case <- function(goal, copies = 1, ...) {
  force(list(copies, ...))
  list(
    goal = goal, threads = 2,
    data = function() {
      cells <- real_table("pancreas_cells.csv.gz")()
      copy <- rep(seq_len(copies), each = nrow(cells))
      cells <- list2DF(lapply(cells, rep, copies))
      replace(cells, "imageID", list(paste(cells$imageID, copy)))
    },
    ours = function(data, threads) {
      rs_cohort(
        data, image = "imageID", subject = "case", mark = "cellType", among = TRUE, ...,
        threads = threads
      )
    }
  )
}

hickory_case <- function(goal = NULL, ...) {
  force(list(...))
  list(
    goal = goal, data = function() split(spatstat.data::lansing),
    ours = function(data, threads) rs_test(data$hickory, data$maple, ..., threads = threads)
  )
}

background_cases <- list(
  "residual: K_count, hickory + maple" = hickory_case(),
  "residual: trend, hickory + maple" = hickory_case("5 x the row above", trend = TRUE),
  "residual: among, a million cells" = list(
    goal = "20 s, 2 GB", data = million_cells, threads = 2,
    ours = function(data, threads) {
      rs_pairs(data, from = "a", to = "b", among = TRUE, r = 1:10 * 10, threads = threads)
    }
  ),
  "residual: among, a million cells of 20 types" = list(
    goal = "60 s, 2 GB", data = million_of_twenty_types, threads = 2,
    ours = function(data, threads) rs_pairs(data, among = TRUE, threads = threads)
  )
)

real_background_cases <- list(
  "residual: among, all pairs of the spleen" = list(
    goal = "8 s", data = real_table("spleen_cells.csv.gz"), threads = 2,
    ours = function(data, threads) rs_pairs(data, among = TRUE, threads = threads)
  ),
  "all pairs of the BCI census, 12 distances to 30 m" = list(
    goal = "60 s", data = real_table("bci_2010.csv.gz"), threads = 2,
    ours = function(data, threads) {
      rs_pairs(data, mark = "sp", r = 1:12 * 2.5, window = c(0, 1000, 0, 500), threads = threads)
    }
  ),
  "residual: trend, all pairs of BCI" = list(
    goal = "300 s", data = real_table("bci_2010.csv.gz"), threads = 2,
    ours = function(data, threads) {
      rs_pairs(data, mark = "sp", trend = TRUE, window = c(0, 1000, 0, 500), threads = threads)
    }
  ),
  "cohort: pancreas, pooled" = pancreas_case("30 s, 1 GB"),
  "cohort: pancreas, by stage" = pancreas_case("30 s, 1 GB", group = "stage"),
  "cohort: lung, with survival" = list(
    goal = "20 s, 1 GB", data = real_table("lung_cells.csv.gz"), threads = 2,
    ours = function(data, threads) {
      rs_cohort(
        data, image = "patientImage_id", subject = "patient_id", mark = "type", among = TRUE,
        outcome = c("survival_days", "survival_status"), threads = threads
      )
    }
  ),
  "cohort: pairs with beta cells, 120 images" = pancreas_case(NULL, from = "beta"),
  "cohort: pairs with beta cells, 1200 images" = pancreas_case(
    "10 x the row above", 10, from = "beta"
  )
)
