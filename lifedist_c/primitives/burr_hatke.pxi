# The cumulative hazard of the Burr-Hatke distribution.

cdef void burr_hatke(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """a z + log(1 + z)."""
    cdef vec z = vmin(vmax(narrow(&p.z), TINY), 1e305)
    cdef vec chord = vlog1p(z) / z
    cdef vec share = splat(1.0) / (1.0 + z)
    cdef vec over_chord = splat(1.0) / (a.value + chord)
    rescale(&p.z, a.value + chord)
    multiply_slope(p, (a.value + share) * over_chord)

    cdef vec over_share
    if d:
        over_share = splat(1.0) / (a.value + share)
        d.log_z = (a.value + share) * over_chord
        d.log_elasticity = (chord - share) * over_chord - z * share * share * over_share
        d.log_z_by[0] = a.value * over_chord
        d.log_elasticity_by[0] = a.value * (over_share - over_chord)


cdef void burr_hatke_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """a (1 + z) = W0(a e^(a + image)). That cancels as z nears 0, so it only starts the solver."""
    cdef vec log_a = wide_log(&a.wide)
    cdef vec image = vmin(narrow(&p.z), 1e300)
    cdef Wide by_lambert = wide_exp(log_w_of_exp(log_a + a.value + image) - log_a)
    cdef Wide guess = p.z
    rescale(&guess, splat(1.0) / where(ge(image, 1e300), a.value, 1.0 + a.value))
    cdef vec z = narrow(&by_lambert) - 1.0
    by_lambert = wide_where(lt(z, 1e20), widen(vmax(z, TINY)), by_lambert)
    guess = wide_where(both(gt(z, 1e-4), lt(image, 1e300)), by_lambert, guess)
    solve(burr_hatke, p, a, &guess)


register("burr_hatke", burr_hatke, burr_hatke_inverse, 1)
