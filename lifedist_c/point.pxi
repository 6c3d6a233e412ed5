# What flows along a chain, and what a primitive must supply.
#
# A model is a sequence of monotone maps of one positive number z. It starts as the time and ends
# as a cumulative hazard, -log S or -log F; on the way it may be the odds. Each of these
# holds both tails to full relative precision. A primitive replaces z, and multiplies the slope
# by its own elasticity |d log z' / d log z|. Elasticities stay moderate where log-Jacobians
# would be huge and cancel.

cdef struct Point:
    Wide z
    Wide slope  # |d log z / d log t|; meaningful only if `with_slope`
    bint with_slope
    vec excess  # the true log z is e^excess times the stored one: see exponent_of
    bint capped  # whether any lane has an excess
    # Lanes whose z is a stand-in, as their time lies before or after all that the steps cover.
    mask early
    mask late


cdef struct Argument:
    vec value
    Wide wide  # the same number; meaningless for an argument that may be negative
    void* context  # for a typed formula: its working memory


cdef enum:
    MAX_ARITY = 2


cdef struct Partials:
    # Derivatives of the new log z and of the log of the elasticity. The first two are in the old
    # log z. The others are in each argument, or in its log if it is always positive.
    vec log_z
    vec log_elasticity
    vec[MAX_ARITY] log_z_by
    vec[MAX_ARITY] log_elasticity_by


# The Partials are filled unless the pointer is NULL, which it always is for an inverse.
ctypedef void (*Map)(Point*, const Argument*, Partials*) noexcept nogil


cdef struct Primitive:
    Map forward
    Map inverse
    int arity


cdef dict primitives = {}


cdef bytes pack(Primitive primitive):
    return (<char*> &primitive)[:sizeof(Primitive)]


cdef register(str name, Map forward, Map inverse, int arity):
    primitives[name] = pack(Primitive(forward, inverse, arity))


cdef extern from *:
    """
    /* Past FAR, e^-z is lost beside 1; below TINY, so is z. Both leave a factor in range. */
    #define FAR 170.0
    #define TINY 1e-73
    #define CAP 1e250
    """
    const double FAR, TINY, CAP


cdef inline void multiply_slope(Point* p, vec elasticity) noexcept nogil:
    if p.with_slope:
        rescale(&p.slope, elasticity)


cdef inline vec with_excess(const Point* p, vec log_z) noexcept nogil:
    return choose(p.capped, log_z * vexp(p.excess), log_z)


cdef void note_excess(Point* p) noexcept nogil:
    cdef vec excess = with_excess(p, wide_log(&p.z)) - log_normal(splat(CAP))
    p.excess = where(gt(narrow(&p.z), CAP), excess, p.excess if p.capped else splat(0.0))
    p.capped = True


cdef inline vec capped(Point* p, vec z) noexcept nogil:
    if some(gt(z, CAP)):
        note_excess(p)
    return vmin(z, CAP)


cdef inline vec exponent_of(Point* p) noexcept nogil:
    """z as a double, for a primitive that is about to form e^z or e^-z.

    A z past CAP is cut down to it, and set_to_log puts the excess back. So a hazard that is an
    ordinary number survives a trip through log F even where the cumulative hazard overflows.
    """
    return capped(p, narrow(&p.z))


cdef inline void set_to_log(Point* p, mask lanes, vec size) noexcept nogil:
    """In these lanes, replace z by |log z|, given as `size`, and restore any excess."""
    cdef Wide result
    assign(&result, size, splat(0.0))
    if p.capped:
        result.power += p.excess
        p.excess = where(lanes, 0.0, p.excess)
    put_where(&p.z, lanes, &result)
