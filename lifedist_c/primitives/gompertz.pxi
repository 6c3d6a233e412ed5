# The Gompertz cumulative hazard for any real shape a. For a < 0 it never reaches 1/|a|.

cdef inline Wide times_size(const Wide* z, const Argument* a, Wide* size) noexcept nogil:
    """Returns |a| z and stores |a|."""
    cdef Wide product
    assign(size, vabs(a.value), splat(0.0))
    assign(&product, z.factor * size.factor, z.power + size.power)
    product.power = where(eq(a.value, 0.0), -HUGE_VAL, product.power)
    return product


cdef void gompertz(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """(e^(a z) - 1)/a, as z e^max(x, 0) (1 - e^-|x|)/|x| for x = a z."""
    cdef Wide size
    cdef Wide given = p.z
    cdef Wide product = times_size(&given, a, &size)
    cdef vec x = narrow(&product)
    cdef mask rising = gt(a.value, 0.0)
    cdef mask far = gt(x, FAR)
    cdef vec near = vmin(vmax(x, TINY), FAR)
    cdef vec tail
    cdef vec rise = -expm1_and_exp(-near, &tail)
    cdef vec chord = rise / near
    p.z = wide_where(rising, product, wide_exp(splat(0.0)))
    cdef vec growth = capped(p, where(rising, x, 0.0))
    assign(
        &p.z,
        where(far, splat(1.0) / size.factor, given.factor * chord),
        where(far, -size.power, given.power) + growth,
    )
    if not p.with_slope:
        return
    assign(
        &p.slope,
        p.slope.factor * where(far, product.factor, splat(1.0) / chord),
        p.slope.power + where(far, product.power, 0.0) - where(rising, 0.0, vmin(x, DBL_MAX)),
    )

    cdef vec time, smaller, larger
    if d:
        # The derivatives in a of the new log z and of the log elasticity add up to z.
        x = vmin(x, CAP)
        time = vmin(narrow(&given), CAP)
        smaller = where(far, splat(1.0) / vabs(a.value), time * log1p_gap(rise / tail) / near)
        larger = time - smaller
        d.log_z = where(far, x, splat(1.0) / chord) * where(rising, 1.0, vexp(-x))
        d.log_z_by[0] = where(rising, larger, smaller)
        d.log_elasticity_by[0] = where(rising, smaller, larger)
        d.log_elasticity = vmax(a.value * d.log_elasticity_by[0], -CAP)


cdef void gompertz_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """log(1 + a z)/a, and infinity for a z <= -1."""
    cdef Wide size
    cdef Wide given = p.z
    p.z = times_size(&given, a, &size)
    cdef vec x = narrow(&p.z)
    cdef mask falling = lt(a.value, 0.0)
    cdef mask never = both(falling, ge(x, 1.0))
    log1p(p, NULL, NULL)
    assign(&p.z, p.z.factor / size.factor, p.z.power - size.power)
    # Short of the ends the result is z times a moderate number.
    cdef mask moderate = either(falling, lt(x, 1.0))
    x = where(both(moderate, negation(never)), vmax(x, TINY), 0.5)
    x = where(falling, -x, x)
    rescale(&given, vlog1p(x) / x)
    given.power = where(never, HUGE_VAL, given.power)
    put_where(&p.z, moderate, &given)


register("gompertz", gompertz, gompertz_inverse, 1)
