# The R that the tests and benchmarks use. tools/with-r.sh creates it in ./.r-env.
name: lifedist-r
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-base=4.3  # r-lambertw is built for no later one
  - r-fitdistrplus
  - r-flexsurv
  - r-lambertw
  - r-reticulate
  - r-survival
  - r-testthat
