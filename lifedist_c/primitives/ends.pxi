# The ends of one part's support, in a model of several parts. Lanes beyond them are marked, and
# go on with a stand-in.

cdef void threshold(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """t - a."""
    cdef vec t = narrow(&p.z)
    cdef mask moved = both(gt(a.value, 0.0), lt(t, HUGE_VAL))
    cdef mask early = both(moved, le(t, a.value))
    cdef vec elapsed = where(early, a.value, vmax(t - a.value, DBL_MIN))
    cdef vec elasticity = where(both(moved, negation(early)), t / elapsed, 1.0)
    cdef Wide result = widen(elapsed)
    p.early = either(p.early, early)
    put_where(&p.z, moved, &result)
    multiply_slope(p, elasticity)
    if d:
        d.log_z = elasticity
        d.log_elasticity = 1.0 - elasticity
        d.log_elasticity_by[0] = splat(1.0) / elapsed
        d.log_z_by[0] = -d.log_elasticity_by[0]


register("threshold", threshold, add, 1)


cdef void ceiling(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef mask late = ge(log_ratio(&p.z, &a.wide), 0.0)
    cdef Wide inside = wide_of(0.5 * a.wide.factor, a.wide.power)
    p.late = either(p.late, late)
    put_where(&p.z, late, &inside)
    if d:
        affine_partials(d, splat(1.0), splat(0.0), 0.0)


cdef void unchanged(Point* p, const Argument* a, Partials* d) noexcept nogil:
    pass


register("ceiling", ceiling, unchanged, 1)
