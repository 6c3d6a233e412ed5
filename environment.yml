# The R that the tests and benchmarks use. tools/with-r.sh creates it in ./.r-env.
name: lifedist-r
channels:
  - conda-forge
  - nodefaults
dependencies:
  - qpdf  # R CMD check --as-cran asks for it
  - r-base=4.3  # r-lambertw is built for no later one
  - r-fitdistrplus
  - r-flexsurv
  - r-generics
  - r-knitr
  - r-lambertw
  - r-markdown
  - r-reticulate
  - r-survival
  - r-testthat
