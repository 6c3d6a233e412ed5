# The whole kernel. Each instruction set includes it from a one-line module of its own.

include "vector.pxi"
include "wide.pxi"
include "point.pxi"
include "solve.pxi"
include "lambert.pxi"

include "primitives/algebraic.pxi"
include "primitives/readings.pxi"
include "primitives/flexible.pxi"
include "primitives/lindley.pxi"
include "primitives/normal.pxi"
include "primitives/transmuted.pxi"
include "primitives/log_gamma.pxi"
include "primitives/incomplete.pxi"
include "primitives/gamma.pxi"
include "primitives/beta.pxi"

include "program.pxi"
include "evaluate.pxi"
include "likelihood.pxi"
