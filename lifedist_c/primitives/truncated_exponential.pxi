# G = (1 - e^(-a F))/(1 - e^-a) for any real a, on the odds, and its inverse as a generator.

cdef struct Exprel:
    # Functions of a real t, through exprel(t) = (e^t - 1)/t.
    vec chord  # exprel(-|t|)
    vec reciprocal  # 1/exprel(-t)
    vec mean  # d log exprel(t) / dt
    vec rest  # 1 - mean


cdef inline void find_exprel(vec t, Exprel* out, bint with_slope) noexcept nogil:
    cdef vec size = vmax(vabs(t), TINY)
    cdef vec tail
    cdef vec rise = -expm1_and_exp(-vmin(size, 700.0), &tail)
    out.chord = rise / size
    out.reciprocal = where(gt(t, 0.0), 1.0, tail) / out.chord
    if not with_slope:
        return
    cdef vec smaller = log1p_gap(rise / tail) / size
    out.mean = where(gt(t, 0.0), 1.0 - smaller, smaller)
    out.rest = where(gt(t, 0.0), smaller, 1.0 - smaller)


cdef void truncated_exponential(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """z exprel(a F)/exprel(-a S)."""
    cdef vec sf
    cdef vec cdf = split_odds(&p.z, &sf)
    cdef Exprel low, high
    find_exprel(a.value * cdf, &low, d != NULL)
    find_exprel(-a.value * sf, &high, d != NULL)
    p.z.power += a.value * where(gt(a.value, 0.0), cdf, sf)
    rescale(&p.z, low.chord / high.chord)
    cdef vec elasticity = sf * low.reciprocal + cdf * high.reciprocal
    multiply_slope(p, elasticity)

    cdef vec weight
    if d:
        weight = cdf * sf / elasticity
        d.log_z = elasticity
        d.log_elasticity = weight * (
            high.reciprocal * (1.0 + a.value * cdf * high.rest)
            - low.reciprocal * (1.0 - a.value * sf * low.rest)
        )
        d.log_z_by[0] = cdf * low.mean + sf * high.mean
        d.log_elasticity_by[0] = weight * (low.reciprocal * low.rest - high.reciprocal * high.rest)


cdef void truncated_exponential_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """For a > 0 and c = 1 - e^-a: a F = log(1 + c z/(1 + z e^-a)), a S = log(1 + c e^a/(1 + z)).

    Exchanging F with S changes the sign of a.
    """
    cdef mask mirrored = lt(a.value, 0.0)
    cdef vec size = vmax(vabs(a.value), 1e-30)
    cdef vec c = -vexpm1(-size)
    invert_some(&p.z, mirrored)
    cdef Wide damped = wide_of(p.z.factor, p.z.power - size)
    cdef Wide below = one_plus(&damped)
    cdef Point cdf, sf
    cdf.with_slope = cdf.capped = sf.with_slope = sf.capped = False
    assign(
        &cdf.z,
        c * p.z.factor / below.factor,
        where(ge(narrow(&damped), 1.0 / TINY), size, p.z.power),
    )
    below = one_plus(&p.z)
    assign(&sf.z, c / below.factor, size - below.power)
    log1p(&cdf, NULL, NULL)
    log1p(&sf, NULL, NULL)
    assign(&p.z, cdf.z.factor / sf.z.factor, cdf.z.power - sf.z.power)
    invert_some(&p.z, mirrored)


register("truncated_exponential", truncated_exponential, truncated_exponential_inverse, 1)


cdef void logarithmic(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """G = -log(1 - (1 - e^-a) F)/a. Its partials follow from those of its inverse."""
    truncated_exponential_inverse(p, a, NULL)
    if not p.with_slope:
        return
    cdef Point back = p[0]
    cdef Partials undo
    truncated_exponential(&back, a, &undo)
    cdef vec elasticity = splat(1.0) / undo.log_z
    multiply_slope(p, elasticity)
    if d:
        d.log_z = elasticity
        d.log_elasticity = -undo.log_elasticity * elasticity
        d.log_z_by[0] = -undo.log_z_by[0] * elasticity
        d.log_elasticity_by[0] = -undo.log_elasticity_by[0] - undo.log_elasticity * d.log_z_by[0]


register("logarithmic", logarithmic, truncated_exponential, 1)
