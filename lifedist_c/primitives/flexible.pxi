# The flexible generator G = F exp(-S/a), as a map of -log F.

cdef void flexible(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """z + (1 - e^-z)/a."""
    cdef vec z = vmin(vmax(narrow(&p.z), TINY), DBL_MAX)
    cdef vec cdf
    cdef vec chord = -expm1_and_exp(-vmin(z, 708.0), &cdf) / z
    cdef vec over_chord = splat(1.0) / (a.value + chord)
    rescale(&p.z, vmin(1.0 + chord / a.value, DBL_MAX))
    multiply_slope(p, (a.value + cdf) * over_chord)

    cdef vec over_cdf
    if d:
        over_cdf = splat(1.0) / (a.value + cdf)
        d.log_z = (a.value + cdf) * over_chord
        d.log_elasticity = (chord - cdf) * over_chord - vmin(z, 708.0) * cdf * over_cdf
        d.log_z_by[0] = -chord * over_chord
        d.log_elasticity_by[0] = a.value * (over_cdf - over_chord)


cdef void flexible_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """F = a W0(G e^(1/a) / a). That cancels as F nears 1, so it only starts the solver."""
    cdef vec log_a = wide_log(&a.wide)
    cdef vec image = vmin(narrow(&p.z), 1e300)
    cdef vec by_lambert = -log_a - log_w_of_exp(splat(1.0) / a.value - image - log_a)
    cdef Wide guess = p.z
    rescale(&guess, a.value / (1.0 + a.value))
    cdef mask by_tangent = either(lt(narrow(&guess), 1e-4), negation(gt(by_lambert, 0.0)))
    cdef Wide closed
    assign(&closed, where(by_tangent, 1.0, by_lambert), splat(0.0))
    put_where(&guess, negation(by_tangent), &closed)
    put_where(&guess, ge(image, 1e300), &p.z)
    solve(flexible, p, a, &guess)


register("flexible", flexible, flexible_inverse, 1)
