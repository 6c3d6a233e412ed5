# Maps between the representations of a probability: -log S, -log F and the odds.

cdef extern from *:
    """
    #define NEGLIGIBLE 1e-20 /* lost beside 1, with a square that is still in range */
    """
    const double NEGLIGIBLE


cdef inline bint is_ordinary(vec z, double limit) noexcept nogil:
    return all_within(z, 2.0 * TINY, 0.999 * limit)


# Each map is written once, with a flag for whether a block reaches the far tails. The flag is a
# constant where the body is inlined, so ordinary blocks run straight through.

cdef inline void complement_of(Point* p, vec z, Partials* d, bint extreme) noexcept nogil:
    cdef vec minus_tail
    cdef vec rest = one_less_exp(choose(extreme, vmin(z, FAR), z), &minus_tail)
    cdef vec result = -log_pair(rest, minus_tail)
    cdef vec size, elasticity
    if extreme:
        size = -wide_log(&p.z)
        put(&p.z, where(gt(z, FAR), 1.0, result), where(gt(z, FAR), -z, 0.0))
        set_to_log(p, le(z, TINY), size)
        result = where(le(z, TINY), vmin(size, DBL_MAX), result)
    else:
        put(&p.z, result, splat(0.0))
    if p.with_slope:
        elasticity = -z * minus_tail / (rest * result)
        if d:
            keep(&d.log_z, -elasticity)
            keep(&d.log_elasticity, 1.0 - quotient(z * (result + minus_tail), rest * result))
        rescale(&p.slope, elasticity)


cdef void complement(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log(1 - e^-z): from -log S to -log F, and back."""
    cdef vec z = narrow(&p.z)
    if is_ordinary(z, FAR):
        complement_of(p, z, d, False)
    else:
        complement_of(p, vmax(capped(p, z), TINY), d, True)


register("complement", complement, complement, 0)


cdef inline void square_other_tail_of(Point* p, vec z, Partials* d, bint extreme) noexcept nogil:
    cdef vec near = choose(extreme, vmin(z, FAR), z)
    cdef vec tail, elasticity
    cdef vec rest = -expm1_and_exp(-near, &tail)
    cdef vec result = -log_pair(tail * (1.0 + rest), -rest * rest)
    cdef mask small, large
    if extreme:
        # At one end the map is z², and at the other z - log 2.
        result += z - near
        small, large = le(z, NEGLIGIBLE), ge(z, 1.0 / NEGLIGIBLE)
        assign(
            &p.z,
            where(small, p.z.factor * p.z.factor, where(large, p.z.factor, result)),
            where(small, 2.0 * p.z.power, where(large, p.z.power, 0.0)),
        )
    else:
        put(&p.z, result, splat(0.0))
    if p.with_slope:
        elasticity = quotient(2.0 * z * rest, (1.0 + rest) * result)
        if d:
            keep(&d.log_z, elasticity)
            keep(&d.log_elasticity, (1.0 - elasticity) + z * tail / (rest * (1.0 + rest)))
        rescale(&p.slope, elasticity)


cdef void square_other_tail(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log(1 - (1 - e^-z)²): `complement`, doubling and `complement`, with one exp and one log."""
    cdef vec z = narrow(&p.z)
    if all_within(z, 2.0 * NEGLIGIBLE, FAR):
        square_other_tail_of(p, z, d, False)
    else:
        square_other_tail_of(p, vmin(vmax(z, NEGLIGIBLE), 1.0 / NEGLIGIBLE), d, True)


cdef void root_other_tail(Point* p, const Argument* a, Partials* d) noexcept nogil:
    complement(p, NULL, NULL)
    rescale(&p.z, splat(0.5))
    complement(p, NULL, NULL)


register("square_other_tail", square_other_tail, root_other_tail, 0)


cdef inline void expm1_of(Point* p, vec z, Partials* d, bint extreme) noexcept nogil:
    cdef vec near = choose(extreme, vmin(z, FAR), z)
    cdef vec whole, ratio
    cdef vec result = expm1_and_exp(near, &whole)
    if extreme:
        p.z.factor = where(le(z, TINY), p.z.factor, where(gt(z, FAR), 1.0, result))
        p.z.power = where(le(z, TINY), p.z.power, where(gt(z, FAR), z, 0.0))
    else:
        put(&p.z, result, splat(0.0))
    if p.with_slope:
        ratio = quotient(near, result)
        if d:
            keep(&d.log_z, z + ratio)
            keep(&d.log_elasticity, 1.0 - ratio)
        rescale(&p.slope, z + ratio)


cdef void expm1(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """e^z - 1: from -log S to the odds."""
    cdef vec z = narrow(&p.z)
    if is_ordinary(z, FAR):
        expm1_of(p, z, d, False)
    else:
        expm1_of(p, vmax(capped(p, z), TINY), d, True)


cdef inline void log1p_of(Point* p, vec z, Partials* d, bint extreme) noexcept nogil:
    cdef vec result = vlog1p(z)
    cdef vec size, elasticity
    if extreme:
        size = wide_log(&p.z)
        put(&p.z, where(le(z, TINY), p.z.factor, result), where(le(z, TINY), p.z.power, 0.0))
        set_to_log(p, ge(z, 1.0 / TINY), size)
        result = where(ge(z, 1.0 / TINY), vmin(size, DBL_MAX), result)
    else:
        put(&p.z, result, splat(0.0))
    if p.with_slope:
        elasticity = quotient(quotient(z, 1.0 + z), result)
        if d:
            keep(&d.log_z, elasticity)
            keep(&d.log_elasticity, splat(1.0) / (1.0 + z) - elasticity)
        rescale(&p.slope, elasticity)


cdef void log1p(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """log(1 + z): from the odds to -log S."""
    cdef vec z = narrow(&p.z)
    if is_ordinary(z, 1.0 / TINY):
        log1p_of(p, z, d, False)
    else:
        log1p_of(p, vmin(vmax(z, TINY), 1.0 / TINY), d, True)


register("expm1", expm1, log1p, 0)
register("log1p", log1p, expm1, 0)


cdef void log1p_density(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Stands in for a final `log1p` where only the density, slope · z e^-z, is wanted.

    It sets z to 1 and puts F S in the slope, which needs no logarithm.
    """
    cdef vec odds = narrow(&p.z)
    cdef vec z = vmin(vmax(odds, TINY), 1.0 / TINY)
    cdef vec sf = quotient(1.0, 1.0 + z)
    cdef mask far
    if is_ordinary(odds, 1.0 / TINY):
        rescale(&p.slope, M_E * z * sf * sf)
    else:
        far = either(le(z, TINY), ge(z, 1.0 / TINY))
        rescale(&p.slope, where(far, M_E, M_E * z * sf * sf))
        p.slope.power -= where(far, vabs(with_excess(p, wide_log(&p.z))), 0.0)
    put(&p.z, splat(1.0), splat(0.0))
    p.capped = False
    if d:
        keep(&d.log_z, 0.0)
        keep(&d.log_elasticity, (1.0 - z) * sf)


register("log1p_density", log1p_density, expm1, 0)


cdef void minus_log(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log z for z <= 1: from a probability F to -log F. The chain's ceiling keeps z in range."""
    cdef vec size = vmax(-wide_log(&p.z), 1e-300)
    cdef vec elasticity = splat(1.0) / vmin(size, DBL_MAX)
    set_to_log(p, gt(size, 0.0), size)
    multiply_slope(p, elasticity)
    if d:
        d.log_z = -elasticity
        d.log_elasticity = elasticity


cdef void exp_minus(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef vec z = exponent_of(p)
    p.z = wide_exp(-z)
    if p.capped:
        # A z too small for a double has an excess as well, which e^-z = 1 must not inherit.
        p.excess = where(ge(z, CAP), p.excess, 0.0)


register("minus_log", minus_log, exp_minus, 0)
