# The arithmetic of a fit between its calls of the likelihood. Each step works on a few numbers,
# for which a NumPy call would cost more than the likelihood does.

import numpy as np

include "fitting/eigen.pxi"
include "fitting/runs.pxi"
include "fitting/newton.pxi"
include "fitting/covariance.pxi"
include "fitting/scales.pxi"
include "fitting/matching.pxi"
