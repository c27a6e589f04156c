draw_seed <- function() sample.int(.Machine$integer.max, 1L)

# Gives `code` the same random numbers in any process, and leaves the caller's untouched.
with_seed <- function(seed, code) {
  force(seed)
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) stats::runif(1L)
  home <- globalenv()
  before <- home[[".Random.seed"]]
  on.exit(home[[".Random.seed"]] <- before)
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  code
}
