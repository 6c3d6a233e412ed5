# What flows along a chain, and what a primitive must supply.
#
# A model is a sequence of monotone maps of one positive number z. It starts as the time and ends
# as a cumulative hazard, -log S or -log F; on the way it may be read as the odds. Each of these
# holds both tails to full relative precision. A primitive replaces z, and multiplies the slope
# by its own elasticity |d log z' / d log z|. Elasticities stay moderate where log-Jacobians
# would be huge and cancel.

cdef struct Point:
    Wide z
    Wide slope  # |d log z / d log t|; meaningful only if `sloped`
    bint sloped
    vec excess  # log z is really e^excess times what z says: see exponent_of
    bint capped  # whether any lane has an excess


cdef struct Argument:
    vec value
    Wide wide  # the same number; meaningless for an argument that may be negative


cdef enum:
    MAX_ARITY = 2


cdef struct Partials:
    # Derivatives of log z' ("level") and of the log of the elasticity ("bend"), in log z and in
    # each argument: in its log if it is always positive, otherwise in the argument itself.
    vec level
    vec bend
    vec[MAX_ARITY] level_by
    vec[MAX_ARITY] bend_by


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


cdef inline void steepen(Point* p, vec elasticity) noexcept nogil:
    if p.sloped:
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
    """In these lanes, set z to `size`, which is |log z|."""
    cdef Wide result
    assign(&result, size, splat(0.0))
    if p.capped:
        result.power += p.excess
        p.excess = where(lanes, 0.0, p.excess)
    put_where(&p.z, lanes, &result)
