library(testthat)
library(randshift)

test_check("randshift")
