# The cumulative hazard of the flexible Weibull distribution.

cdef void solve_z_minus_reciprocal(Wide* w, const mask* negative) noexcept nogil:
    """Replace w by the z with z - 1/z = w, or -w in the negative lanes."""
    cdef vec half = 0.5 * vmin(narrow(w), 1e20)
    w[0] = wide_where(ge(half, 0.5e20), w[0], wide_of(half + vsqrt(1.0 + half * half), splat(0.0)))
    invert_some(w, negative[0])


cdef void flexible_weibull(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """exp(b z - a/z), for the arguments (a, b)."""
    cdef Wide falling, rising
    assign(&falling, a[0].wide.factor / p.z.factor, a[0].wide.power - p.z.power)
    assign(&rising, a[1].wide.factor * p.z.factor, a[1].wide.power + p.z.power)
    cdef vec down = narrow(&falling)
    cdef vec up = narrow(&rising)
    cdef mask late = gt(up, down)
    p.z = wide_where(late, rising, falling)
    cdef vec larger = vmax(exponent_of(p), 1e-305)
    cdef vec smaller = where(ge(larger, CAP), 0.0, vmin(up, down))
    up = where(late, larger, smaller)
    down = where(late, smaller, larger)
    p.z = wide_exp(up - down)
    multiply_slope(p, up + down)
    if d:
        d.log_z = up + down
        d.log_z_by[0] = -down
        d.log_z_by[1] = up
        d.log_elasticity_by[0] = down / d.log_z
        d.log_elasticity_by[1] = up / d.log_z
        d.log_elasticity = d.log_elasticity_by[1] - d.log_elasticity_by[0]


cdef void flexible_weibull_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef vec score = wide_log(&p.z)
    cdef mask negative = lt(score, 0.0)
    set_to_log(p, all_lanes(), vabs(score))
    assign(
        &p.z,
        p.z.factor / vsqrt(a[0].wide.factor * a[1].wide.factor),
        p.z.power - 0.5 * (a[0].wide.power + a[1].wide.power),
    )
    solve_z_minus_reciprocal(&p.z, &negative)
    assign(
        &p.z,
        p.z.factor * vsqrt(a[0].wide.factor / a[1].wide.factor),
        p.z.power + 0.5 * (a[0].wide.power - a[1].wide.power),
    )


register("flexible_weibull", flexible_weibull, flexible_weibull_inverse, 2)
