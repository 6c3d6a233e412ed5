# A chain of rules, the walk along it, and what a sum returns.

cdef enum:
    MAX_STEPS = 160
    MAX_SHIFTS = 16
    MAX_ARITY = 2


cdef struct Slot:
    int index  # of a value, or -1 for the constant
    double constant


cdef struct Step:
    Rule rule
    int arity
    Slot[MAX_ARITY] slots


cdef struct Chain:
    int n_steps
    int n_shifts
    bint increasing
    Step[MAX_STEPS] steps
    Slot[MAX_SHIFTS] shifts


cdef struct Distribution:
    const Chain* chain
    double shift
    double[MAX_STEPS][MAX_ARITY] arguments


cdef struct Sum:
    double log
    double error  # relative: truncation and rounding, with what cancellation makes of them
    long terms
    const char* failure  # NULL, or why there is no value


cdef inline Sum failed(long terms, const char* reason) noexcept nogil:
    return Sum(NAN, INFINITY, terms, reason)


cdef Slot slot_of(argument, int n_values) except *:
    if isinstance(argument, float):
        return Slot(-1, argument)
    if not 0 <= argument < n_values:
        raise ValueError(f"there is no value {argument}")
    return Slot(argument, 0.0)


cdef inline double value_in(Slot slot, tuple values) except? -1:
    return slot.constant if slot.index < 0 else values[slot.index]


cdef inline void begin(Expansion* e, double centre, double half_width) noexcept nogil:
    cdef int n
    for n in range(TERMS):
        e.log_z[n] = 0.0
    e.log_z[0] = centre
    e.log_z[1] = half_width
    e.roughness = 0.0
    e.error = 0.0


cdef struct Rounding:
    double log_z  # absolute
    double slope  # relative, of the derivative of log z


cdef Rounding walk(const Distribution* dist, int first, int last, Expansion* e) noexcept nogil:
    """Apply these steps, and propagate rounding errors through their first two derivatives."""
    cdef Rounding rounding = Rounding(DBL_EPSILON * fabs(e.log_z[0]), 0.0)
    cdef double slope, curvature
    cdef int i
    for i in range(first, last):
        slope = e.log_z[1]
        curvature = e.log_z[2] / slope
        e.error = 0.0
        dist.chain.steps[i].rule(e, dist.arguments[i])
        track_truncation(e, e.log_z, e.log_z[1])
        curvature = 2.0 * (e.log_z[2] / e.log_z[1] - curvature) / slope
        rounding.slope += fabs(curvature) * rounding.log_z + 2.0 * DBL_EPSILON + e.error
        rounding.log_z *= fabs(e.log_z[1] / slope)
        rounding.log_z += e.error + DBL_EPSILON * (fabs(e.log_z[0]) + fabs(e.log_z[1]))
        if not is_affine(dist.chain.steps[i].rule):
            rounding.log_z += 2.0 * DBL_EPSILON
    return rounding


cdef inline bint is_affine(Rule rule) noexcept nogil:
    return (
        rule == multiply or rule == divide or rule == divide_by_exp or rule == power
        or rule == root or rule == square or rule == square_root or rule == reciprocal
    )
