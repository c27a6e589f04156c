# All pairs of the spleen's cell types at 20 distances, and squidpy on the same cells if `python3`
# has it. Each is a case as in cases.R.

spleen_case <- function(goal = NULL, ...) {
  force(list(...))
  list(
    goal = goal, data = real_table("spleen_cells.csv.gz"), threads = 2,
    ours = function(data, threads) {
      rs_pairs(data, among = TRUE, r = 1:20 * 10, ..., threads = threads)
    }
  )
}

squidpy_case <- function(name) {
  script <- c("bench/squidpy_spleen.py", "../shared/data/spleen_cells.csv.gz")
  # R's library path would make one Python load another's libraries.
  list(threads = 2, command = c("python3", script, name), environment = "LD_LIBRARY_PATH=")
}

has_squidpy <- nzchar(Sys.which("python3")) && system2("python3", c(
  "-c", shQuote("import importlib.util, sys; sys.exit(not importlib.util.find_spec('squidpy'))")
)) == 0

spleen_cases <- c(
  list(
    "spleen: rs_pairs, 20 distances" = spleen_case("a third of nhood_enrichment's"),
    "spleen: the same, 999 shifts for every pair" = spleen_case(nshifts = 999, sequential = FALSE)
  ),
  if (has_squidpy) {
    list(
      "spleen: squidpy's nhood_enrichment" = squidpy_case("nhood_enrichment"),
      "spleen: squidpy's co_occurrence" = squidpy_case("co_occurrence")
    )
  }
)
