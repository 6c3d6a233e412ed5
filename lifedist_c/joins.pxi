# How the parts of a population make one distribution. Each part, and the whole, is given by its
# cumulative hazard H and that one's slope, so both tails keep their digits.

cdef enum:
    MAX_PARTS = 12


cdef extern from *:
    """
    /* The logarithm of a time later than any, or of a cumulative hazard greater than any. */
    #define ENDLESS 1e30
    """
    const double ENDLESS


cdef struct Part:
    vec log_z
    vec log_slope
    const Argument* argument
    # `log_z` and `log_elasticity` are derivatives of the whole in this part's log z, and the first
    # of each pair in its argument. log_z_by[1] is this part's share of the whole's density.
    Partials* d


cdef inline vec largest(const vec* logs, int n) noexcept nogil:
    cdef vec top = splat(-DBL_MAX)
    cdef int i
    for i in range(n):
        top = vmax(top, logs[i])
    return top


cdef void sum_of_logs(vec* logs, int n, Wide* total) noexcept nogil:
    """Each logarithm is replaced by its term's share of the sum."""
    cdef vec top = largest(logs, n)
    cdef vec factor = splat(0.0)
    cdef int i
    for i in range(n):
        logs[i] = vexp(vmin(logs[i], DBL_MAX) - vmin(top, DBL_MAX))
        factor += logs[i]
    assign(total, factor, top)
    factor = splat(1.0) / vmax(factor, 1.0)
    for i in range(n):
        logs[i] *= factor


cdef void compete(Point* p, const Part* parts, int n) noexcept nogil:
    """The sum of the cumulative hazards. A part whose argument is 0 is left out of the slope, so
    that the hazard and the density are those of failing from the others.
    """
    cdef vec[MAX_PARTS] of_z, of_rate
    cdef int i
    for i in range(n):
        of_z[i] = parts[i].log_z
    sum_of_logs(of_z, n, &p.z)
    if not p.with_slope:
        return
    for i in range(n):
        of_rate[i] = where(
            gt(parts[i].argument.value, 0.0),
            (vmin(parts[i].log_z, DBL_MAX) - vmin(p.z.power, DBL_MAX)) + parts[i].log_slope,
            -HUGE_VAL,
        )
    sum_of_logs(of_rate, n, &p.slope)
    rescale(&p.slope, splat(1.0) / p.z.factor)
    for i in range(n if parts.d else 0):
        parts[i].d.log_z = of_z[i]
        parts[i].d.log_elasticity = of_rate[i] - of_z[i]
        parts[i].d.log_z_by[1] = of_rate[i]


cdef void find_shares(const Part* parts, int n, vec* logs) noexcept nogil:
    """Each part but the last has the odds of its share as its argument."""
    cdef vec odds, whole
    cdef vec rest = splat(1.0)
    cdef int i
    logs[n - 1] = splat(0.0)
    for i in range(n - 1):
        odds = where(gt(parts[i].argument.value, 0.0), wide_log(&parts[i].argument.wide), -HUGE_VAL)
        whole = vlog1p(vexp(-vabs(odds)))
        logs[i] = vmin(odds, 0.0) - whole
        logs[n - 1] = vmin(-odds, 0.0) - whole
    if n > 2:
        for i in range(n - 1):
            rest -= vexp(logs[i])
        logs[n - 1] = where(gt(rest, n * DBL_EPSILON), log_normal(vmax(rest, TINY)), -HUGE_VAL)


cdef void mix(Point* p, const Part* parts, int n) noexcept nogil:
    """The weighted mean of the distributions: of F where that is below a half, and else of S."""
    cdef vec[MAX_PARTS] log_share, z, of_cdf, log_of_sf, of_sf, of_rate, of_z
    cdef vec least, least_log, near, cdf, log_z, ratio
    cdef Wide lower, upper, survivors
    cdef mask present, early
    cdef int i
    find_shares(parts, n, log_share)
    least = splat(HUGE_VAL)
    least_log = splat(HUGE_VAL)
    for i in range(n):
        z[i] = vexp(parts[i].log_z)
        present = gt(log_share[i], -HUGE_VAL)
        least = where(present, vmin(least, z[i]), least)
        least_log = where(present, vmin(least_log, parts[i].log_z), least_log)
        near = vmin(vmax(z[i], TINY), FAR)
        of_cdf[i] = log_share[i] + (
            vmin(parts[i].log_z, 0.0) + log_normal(-vexpm1(-near) / vmin(near, 1.0))
        )
    for i in range(n):
        # Cumulative hazards that overflow are told apart by their logarithms.
        near = where(lt(least, HUGE_VAL), z[i] - least, HUGE_VAL)
        log_of_sf[i] = log_share[i] - where(le(parts[i].log_z, least_log), 0.0, near)
        of_sf[i] = log_of_sf[i]
    sum_of_logs(of_cdf, n, &lower)
    sum_of_logs(of_sf, n, &survivors)

    cdf = vmax(narrow(&lower), TINY)
    early = lt(cdf, 0.5)
    cdf = vmin(cdf, 0.5)
    ratio = -vlog1p(-cdf) / cdf
    rescale(&lower, ratio)
    upper = wide_where(
        gt(least, 1.0 / TINY),
        wide_exp(least_log),
        wide_of(vmax(least - wide_log(&survivors), 0.5), splat(0.0)),
    )
    p.z = wide_where(early, lower, upper)
    if not p.with_slope:
        return

    log_z = vmin(wide_log(&p.z), DBL_MAX)
    for i in range(n):
        of_z[i] = (log_of_sf[i] - wide_log(&survivors)) + (vmin(parts[i].log_z, DBL_MAX) - log_z)
        of_rate[i] = of_z[i] + parts[i].log_slope
    sum_of_logs(of_rate, n, &p.slope)
    if not parts.d:
        return

    cdef vec[MAX_PARTS] by_share
    cdef vec rest, of_last
    for i in range(n):
        parts[i].d.log_z = vexp(of_z[i])
        parts[i].d.log_elasticity = (
            (of_rate[i] - parts[i].d.log_z) + (of_sf[i] - of_rate[i]) * vmin(z[i], CAP)
        )
        parts[i].d.log_z_by[1] = of_rate[i]
        by_share[i] = where(early, of_cdf[i] / ((1.0 - cdf) * ratio), -of_sf[i] * vexp(-log_z))
    for i in range(n - 1):
        # What one share gains, the last loses.
        rest = choose(n == 2, vexp(log_share[1]), -vexpm1(log_share[i]))
        of_last = choose(
            n == 2, vexp(log_share[0]), rest * vexp(vmin(log_share[i] - log_share[n - 1], FAR))
        )
        parts[i].d.log_z_by[0] = rest * by_share[i] - of_last * by_share[n - 1]
        parts[i].d.log_elasticity_by[0] = (
            rest * (of_rate[i] - of_sf[i])
            - of_last * (of_rate[n - 1] - of_sf[n - 1])
            - parts[i].d.log_z_by[0]
        )
