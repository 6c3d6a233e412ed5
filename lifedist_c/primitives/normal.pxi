# The standard normal distribution of log z.

cdef extern from *:
    """
    #define NORMAL_PEAK 0.3989422804014327 /* 1/sqrt(2 pi) */
    """
    const double NORMAL_PEAK, M_LN2


cdef void normal(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log(1 - Phi(log z))."""
    cdef vec score = with_excess(p, wide_log(&p.z))
    cdef vec distance = vmin(vabs(score), 1e300)
    cdef vec mills = mills_ratio(distance)
    cdef vec half_square = 0.5 * distance * distance
    cdef mask upper = gt(score, 0.0)
    cdef Wide smaller_tail
    assign(&smaller_tail, mills * NORMAL_PEAK, -half_square)
    cdef vec tail = vmax(narrow(&smaller_tail), TINY)
    cdef vec log_sf = log_pair(
        where(upper, mills * NORMAL_PEAK, 1.0 - tail),
        where(upper, mills * NORMAL_PEAK - 1.0, -tail),
    )
    # -log S is the square of the score times this above the median, and F times it below.
    cdef vec unit = vmax(distance, 1.0)
    cdef vec stretch = where(
        upper, 0.5 * (distance / unit) * (distance / unit) - log_sf / unit / unit, -log_sf / tail
    )
    assign(&p.z, where(upper, unit, smaller_tail.factor), where(upper, 0.0, smaller_tail.power))
    rescale(&p.z, where(upper, unit * stretch, stretch))
    p.capped = False
    if not p.with_slope:
        return
    cdef vec elasticity = splat(1.0) / (mills * stretch * where(upper, unit, 1.0 - tail))
    elasticity = where(upper, elasticity / unit, elasticity)
    multiply_slope(p, elasticity)
    if d:
        d.log_z = elasticity
        d.log_elasticity = where(upper, 1.0, tail / (1.0 - tail)) / mills - score - elasticity


cdef vec rough_score(const Point* p, vec* log_cdf) noexcept nogil:
    """The normal score at which -log S is z, so near that one Newton step usually ends it."""
    cdef vec image = narrow(&p.z)
    cdef mask upper = gt(image, M_LN2)
    log_cdf[0] = where(lt(image, TINY), wide_log(&p.z), vlog(-vexpm1(-image)))
    cdef vec t = vsqrt(2.0 * vmin(where(upper, image, -log_cdf[0]), 1e307))
    t = normal_score(t)
    return where(upper, t, -t)


cdef void normal_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef vec log_cdf
    cdef Wide guess = wide_exp(rough_score(p, &log_cdf))
    cdef mask huge = gt(narrow(&p.z), 1e300)
    if not some(huge):
        solve(normal, p, a, &guess)
        return
    # There -log S is half the square of the score.
    cdef Wide score = wide_of(vsqrt(2.0 * p.z.factor), 0.5 * p.z.power)
    guess = wide_where(huge, wide_exp(vmin(narrow(&score), 1e300)), guess)
    solve_some(normal, p, a, &guess, &huge)


register("normal", normal, normal_inverse, 0)
