# Every seed depends on a salt. The shipped table is measured with this one, so develop a method
# with another: RANDSHIFT_SALT=trial.
shipped_salt <- "published-1"
salt <- Sys.getenv("RANDSHIFT_SALT", shipped_salt)
stopifnot("RANDSHIFT_SALT must be letters, digits and hyphens" = grepl("^[[:alnum:]-]+$", salt))

# The battery's highest cells are run again on these.
second_salt <- paste0(salt, "-again")

# The live sample runs at every change, so it does not share the table's seeds.
slice_salt <- Sys.getenv("RANDSHIFT_SALT", "confirmation-5")

seed_of <- function(name, run) {
  codes <- c(utf8ToInt(paste(this_run$salt, name)), 0, run)
  Reduce(function(seed, code) (seed * 131 + code) %% 2147483647, codes, 0)
}
