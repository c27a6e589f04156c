# Writes the results of the seeded examples beside their revisions. It refuses results that have
# changed under unchanged counters.
helpers <- new.env(parent = asNamespace("randshift"))
invisible(testthat::source_test_helpers("tests/testthat", helpers))
results <- lapply(helpers$method_examples, helpers$run_example)
helpers$write_references(lapply(results, helpers$reference_of), "tests/testthat/references.dcf")
