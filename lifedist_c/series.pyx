# Moments as series. Scalar code that shares nothing with the vector kernel, so that the
# quadrature, which runs on that kernel, is an independent check.

from libc.float cimport DBL_EPSILON
from libc.math cimport (
    INFINITY, M_LN2, M_PI, M_PI_4, M_SQRT2, NAN, cos, erfc, exp, expm1, fabs, floor, fmax, fmin,
    isfinite, isnan, lgamma, log, log1p, pow, sin,
)

include "series/taylor.pxi"
include "series/special.pxi"
include "series/rules.pxi"
include "series/composite_rules.pxi"
include "series/chain.pxi"
include "series/mixture.pxi"
include "series/panels.pxi"


def has_rule(str primitive):
    return primitive in rules


cdef class Series:
    """The moments E[X^r; X <= t] of one chain, which ends in -log S if `increasing`, else -log F.

    Steps and shifts are as for a Program. Each sum gives its value, the number of terms, a bound
    on its relative error, and the reason if there is no value.
    """

    cdef Chain chain
    cdef int n_values

    def __init__(self, steps, int n_values, shifts, bint increasing):
        if len(steps) > MAX_STEPS or len(shifts) > MAX_SHIFTS:
            raise ValueError("the chain is too long for the kernel")
        self.n_values = n_values
        self.chain.increasing = increasing
        self.chain.n_steps = len(steps)
        self.chain.n_shifts = len(shifts)
        for i, shift in enumerate(shifts):
            self.chain.shifts[i] = slot_of(shift, n_values)
        for i, (name, arguments) in enumerate(steps):
            self.chain.steps[i].rule = <Rule> <size_t> rules[name]
            self.chain.steps[i].arity = min(len(arguments), MAX_ARITY)
            for j in range(self.chain.steps[i].arity):
                self.chain.steps[i].slots[j] = slot_of(arguments[j], n_values)

    cdef int bind(self, tuple values, Distribution* dist) except -1:
        cdef int i, j
        if len(values) != self.n_values:
            raise ValueError(f"expected {self.n_values} values")
        dist.chain = &self.chain
        dist.shift = 0.0
        for i in range(self.chain.n_shifts):
            dist.shift += value_in(self.chain.shifts[i], values)
        for i in range(self.chain.n_steps):
            for j in range(self.chain.steps[i].arity):
                dist.arguments[i][j] = value_in(self.chain.steps[i].slots[j], values)
        return 0

    def mixture(self, str family, int n_affine, double r, double t, tuple values):
        """For a chain whose first `n_affine` steps give a Weibull hazard, and the rest `family`."""
        cdef Distribution dist
        cdef Mixture mixture
        if not 0 <= n_affine <= self.chain.n_steps:
            raise ValueError(f"the chain has no {n_affine} steps")
        self.bind(values, &dist)
        read_mixture(&dist, families[family], n_affine, &mixture)
        return reported(mixture_moment(&mixture, r, t))

    def panels(self, double r, double t, tuple values, double log_median):
        """For any chain whose moment exists. The panels spread out from `log_median`."""
        cdef Distribution dist
        cdef Sum result
        self.bind(values, &dist)
        with nogil:
            result = panel_moment(&dist, r, t, log_median)
        return reported(result)


cdef tuple reported(Sum result):
    if result.failure != NULL:
        return NAN, result.terms, INFINITY, result.failure.decode()
    if fabs(result.log) > 750.0 and result.error < 0.5:
        result.error = 0.0  # Certainly 0 or infinity, as a double.
    return exp(result.log), result.terms, result.error, ""
