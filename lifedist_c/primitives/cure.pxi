# A sum, which on the odds against failure leaves a share of the units alive for ever.

cdef void add(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """z + a for a >= 0."""
    cdef vec gap = where(gt(a.value, 0.0), log_ratio(&p.z, &a.wide), HUGE_VAL)
    cdef mask smaller = lt(gap, 0.0)
    cdef vec ratio = vexp(-vabs(gap))
    cdef vec over = splat(1.0) / (1.0 + ratio)
    put_where(&p.z, smaller, &a.wide)
    rescale(&p.z, 1.0 + ratio)
    if p.with_slope:
        assign(
            &p.slope,
            p.slope.factor * over,
            p.slope.power + where(smaller, vmax(with_excess(p, gap), -DBL_MAX), 0.0),
        )
    if p.capped:
        p.excess = where(smaller, 0.0, p.excess)
    if d:
        d.log_z = where(smaller, ratio, 1.0) * over
        d.log_elasticity = where(smaller, 1.0, ratio) * over
        d.log_z_by[0] = d.log_elasticity
        d.log_elasticity_by[0] = -d.log_elasticity


cdef void subtract(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """A z of a or less belongs to no time."""
    cdef vec gap = where(gt(a.value, 0.0), log_ratio(&p.z, &a.wide), HUGE_VAL)
    cdef mask never = le(gap, 0.0)
    p.late = either(p.late, never)
    rescale(&p.z, where(never, 1.0, -vexpm1(-vmin(vmax(gap, 0.0), FAR))))


register("add", add, subtract, 1)
