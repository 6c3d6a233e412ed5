# Maps between the readings of a probability: -log S, -log F and the odds.

cdef void flip(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log(1 - e^-z): from -log S to -log F, and back."""
    cdef vec z = vmax(exponent_of(p), TINY)
    cdef vec tail
    cdef vec rest = -expm1_and_exp(-vmin(z, FAR), &tail)
    cdef vec result = -log_pair(rest, -tail)
    cdef mask tiny = le(z, TINY)
    cdef mask far = gt(z, FAR)
    cdef vec size
    if some(either(tiny, far)):
        size = -wide_log(&p.z)
        p.z = wide_where(far, wide_exp(-z), wide_of(result, splat(0.0)))
        set_to_log(p, tiny, size)
        result = where(tiny, vmin(size, DBL_MAX), result)
    else:
        p.z = wide_of(result, splat(0.0))

    cdef vec elasticity
    if p.sloped:
        elasticity = z * tail / (rest * result)
        steepen(p, elasticity)
        if d:
            d.level = -elasticity
            d.bend = 1.0 - z * (result - tail) / (rest * result)


register("flip", flip, flip, 0)


cdef void expm1(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """e^z - 1: from -log S to the odds."""
    cdef vec z = vmax(exponent_of(p), TINY)
    cdef vec near = vmin(z, FAR)
    cdef vec result = vexpm1(near)
    cdef mask tiny = le(z, TINY)
    cdef mask far = gt(z, FAR)
    if some(either(tiny, far)):
        p.z = wide_where(tiny, p.z, wide_where(far, wide_exp(z), wide_of(result, splat(0.0))))
    else:
        p.z = wide_of(result, splat(0.0))

    cdef vec ratio
    if p.sloped:
        ratio = near / result
        steepen(p, z + ratio)
        if d:
            d.level = z + ratio
            d.bend = 1.0 - ratio


cdef void log1p(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """log(1 + z): from the odds to -log S."""
    cdef vec z = vmin(vmax(narrow(&p.z), TINY), 1.0 / TINY)
    cdef vec result = vlog1p(z)
    cdef mask tiny = le(z, TINY)
    cdef mask huge = ge(z, 1.0 / TINY)
    cdef vec size
    if some(either(tiny, huge)):
        size = wide_log(&p.z)
        p.z = wide_where(tiny, p.z, wide_of(result, splat(0.0)))
        set_to_log(p, huge, size)
        result = where(huge, vmin(size, DBL_MAX), result)
    else:
        p.z = wide_of(result, splat(0.0))

    cdef vec share, elasticity
    if p.sloped:
        share = splat(1.0) / (1.0 + z)
        elasticity = z * share / result
        steepen(p, elasticity)
        if d:
            d.level = elasticity
            d.bend = share - elasticity


register("expm1", expm1, log1p, 0)
register("log1p", log1p, expm1, 0)


cdef void minus_log(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log z for z <= 1: from a probability F to -log F. The chain's ceiling keeps z in range."""
    cdef vec size = vmax(-wide_log(&p.z), 1e-300)
    cdef vec elasticity = splat(1.0) / vmin(size, DBL_MAX)
    set_to_log(p, gt(size, 0.0), size)
    steepen(p, elasticity)
    if d:
        d.level = -elasticity
        d.bend = elasticity


cdef void exp_minus(Point* p, const Argument* a, Partials* d) noexcept nogil:
    p.z = wide_exp(-exponent_of(p))


register("minus_log", minus_log, exp_minus, 0)
