# The mixture of a unit exponential (weight c) and a gamma of shape 2 (weight 1), which is behind
# the Lindley and Garima distributions.

cdef void lindley(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """The mixture's -log S = z - log(1 + z/(1 + c)), as z times a sum of positive terms."""
    cdef vec c = a.value
    cdef vec over_total = splat(1.0) / (1.0 + c)
    cdef vec y = vmin(narrow(&p.z), DBL_MAX) * over_total
    cdef vec gap = log1p_gap(y)
    rescale(&p.z, (c + gap) * over_total)
    if not p.with_slope:
        return
    cdef vec share = y / (1.0 + y)
    cdef vec over_gap = splat(1.0) / (c + gap)
    multiply_slope(p, (c + share) * over_gap)

    cdef vec over_share, weight
    if d:
        over_share = splat(1.0) / (c + share)
        weight = c * over_total
        d.log_z = (c + share) * over_gap
        d.log_elasticity = share * (1.0 - share) * over_share - (share - gap) * over_gap
        d.log_z_by[0] = weight * (1.0 - share) * over_gap
        d.log_elasticity_by[0] = c * (over_share - over_gap) - weight * d.log_elasticity


cdef void lindley_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """z = -W_-1(-S (1 + c) e^-(1 + c)) - 1 - c. That cancels for a z small beside c, where the
    tangent at 0 is the better start for the solver.
    """
    cdef vec c = a.value
    cdef vec image = vmin(narrow(&p.z), 1e300)
    cdef vec by_lambert = lower_w_offset(image + c * log1p_gap(c)) - c
    cdef Wide guess = p.z
    rescale(&guess, vmin((1.0 + c) / c, DBL_MAX))
    cdef mask usable = gt(by_lambert, 1e-6 * c)
    cdef Wide closed
    assign(&closed, where(usable, by_lambert, 1.0), splat(0.0))
    put_where(&guess, usable, &closed)
    put_where(&guess, ge(image, 1e300), &p.z)
    solve(lindley, p, a, &guess)


register("lindley", lindley, lindley_inverse, 1)
