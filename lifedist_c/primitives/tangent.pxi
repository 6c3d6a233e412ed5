# G = tan(pi F/4), on the odds. The sine generators are algebraic in it.

from libc.math cimport M_PI_4, M_SQRT2


cdef inline vec sinc(vec angle, vec* cot) noexcept nogil:
    """Returns sin(x)/x and stores x cot x, for x up to pi/4."""
    cdef vec squared = angle * angle
    cdef vec sine = splat(1.0)
    cdef vec cosine = splat(1.0)
    cdef int k
    for k in range(16, 0, -2):
        sine = 1.0 - squared * sine * (1.0 / (k * (k + 1.0)))
        cosine = 1.0 - squared * cosine * (1.0 / (k * (k - 1.0)))
    cot[0] = cosine / sine
    return sine


cdef void tangent(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """sin(pi F/4)/(sqrt(2) sin(pi S/4))."""
    cdef vec sf, low, high
    cdef vec cdf = split_odds(&p.z, &sf)
    cdef vec first = M_PI_4 * cdf
    cdef vec second = M_PI_4 * sf
    rescale(&p.z, sinc(first, &low) / (M_SQRT2 * sinc(second, &high)))
    cdef vec elasticity = sf * low + cdf * high
    multiply_slope(p, elasticity)
    if d:
        d.log_z = elasticity
        d.log_elasticity = (
            cdf * sf * (high - low)
            + sf * sf * (low * (1.0 - low) - first * first)
            - cdf * cdf * (high * (1.0 - high) - second * second)
        ) / elasticity


cdef void tangent_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """The odds grow by 4/pi in the lower tail and by pi/2 in the upper; between, nearly so."""
    cdef vec sf
    cdef vec cdf = split_odds(&p.z, &sf)
    cdef Wide guess = p.z
    rescale(&guess, sf * (1.0 / M_PI_4) + cdf * (2.0 * M_PI_4))
    solve(tangent, p, a, &guess)


register("tangent", tangent, tangent_inverse, 0)
