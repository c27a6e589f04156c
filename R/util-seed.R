draw_seed <- function() sample.int(.Machine$integer.max, 1L)

# Gives `code` the same random numbers in any process, and leaves the caller's untouched.
with_seed <- function(seed, code) {
  withr::with_seed(
    seed, code,
    .rng_kind = "Mersenne-Twister", .rng_normal_kind = "Inversion", .rng_sample_kind = "Rejection"
  )
}
