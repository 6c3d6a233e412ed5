library(testthat)
library(lifedist)

test_check("lifedist")
