# The gamma distribution of z, with unit scale.

cdef void gamma_fraction(
    const BetaPoint* at, const mask* upper, const mask* lanes, Tail* tail
) noexcept nogil:
    """The rate is s + z/(s + 1 + 2z/(s + 2 + ...)) below the mode, with s = a - z, and Legendre's
    s + 1 + (a - 1)/(s + 3 + 2(a - 2)/(s + 5 + ...)) above it, with s = z - a.
    """
    cdef vec slope = where(upper[0], -at.slope, at.slope)
    cdef vec extra = where(upper[0], 1.0, 0.0)
    cdef vec numerator = where(upper[0], at.a, at.bx)
    cdef vec size = vmin(1.0 + vabs(slope), 1e3)
    cdef Fraction f
    cdef Dual above, below
    cdef double n
    cdef int i
    start_fraction(&f, lanes[0])
    below.by[0] = where(upper[0], -at.a, at.a)
    for i in range(1, MAX_TERMS):
        n = i
        above.value = n * (numerator - n * extra)
        above.by[0] = n * at.a * extra
        below.value = slope + n + (n + 1.0) * extra
        extend_fraction(&f, &above, &below, size, i == 1, 1)
        if not some(f.active):
            break
    tail.surplus = extra + f.total.value
    set_dual(&tail.rate, slope + tail.surplus, below.by[0] + f.total.by[0], splat(0.0))


cdef inline void gamma_log_density(vec shape, vec z, vec log_share, Dual* out) noexcept nogil:
    """The log-density of log z, given log(z/shape)."""
    cdef LogGammaMode peak
    find_log_gamma_mode(&shape, &peak)
    out.value = peak.height - deviance(shape, z - shape, &log_share)
    out.by[0] = peak.by_shape + shape * log_share
    out.by[1] = splat(0.0)


cdef void gamma(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log Q(a, z), where Q is the regularised upper incomplete gamma function."""
    cdef vec shape = vmin(vmax(a.value, 1e-300), 1e290)
    cdef vec z = vmin(narrow(&p.z), 1e300)
    cdef mask upper = gt(z, where(lt(shape, 1.0), 2.0, shape + 0.5))
    cdef mask lower = negation(upper)
    cdef mask huge = ge(z, 1e300)
    cdef Wide given = p.z
    cdef Wide share = widen(shape)
    cdef vec log_share = log_ratio(&p.z, &share)
    cdef vec beyond = take_excess(p, &lower, &log_share)
    if some(huge):
        log_share = where(huge, vlog(z) - wide_log(&share), log_share)

    cdef BetaPoint at = BetaPoint(shape, splat(0.0), splat(0.0), splat(1.0), z, shape - z)
    cdef mask summed = both(lower, lt(shape, 1.0))
    cdef mask integrated = near_a_sharp_mode(&at, shape)
    cdef mask continued = negation(either(summed, integrated))
    cdef Tail tail
    cdef vec side = where(upper, 1.0, -1.0)
    gamma_fraction(&at, &upper, &continued, &tail)
    if some(integrated):
        integrate_tail(&at, &side, &integrated, &tail)

    cdef Dual log_density, lead
    gamma_log_density(shape, z, log_share, &log_density)
    tail_from_rate(&tail, &log_density)
    cdef vec minus_z = -z
    if some(summed):
        lead.value = shape * vmax(wide_log(&given), -CAP)
        set_dual(&lead, lead.value, lead.value, splat(0.0))
        sum_lower_tail(&at, &lead, &minus_z, &summed, &tail)
    hazard_from_tail(p, &tail, &upper, &beyond, d)
    p.z = wide_where(huge, given, p.z)


cdef void gamma_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Starts from Wilson and Hilferty's cube, or from F = z^a/Gamma(1 + a) where that is larger."""
    cdef vec shape = vmin(vmax(a.value, 1e-300), 1e290)
    cdef LogGammaMode peak
    cdef vec log_cdf
    cdef vec score = rough_score(p, &log_cdf)
    find_log_gamma_mode(&shape, &peak)
    cdef vec log_shape = vlog(shape)
    cdef vec by_power = (log_cdf + log_shape - peak.height) / shape - 1.0
    cdef vec spread = splat(1.0 / 3.0) / vsqrt(shape)
    cdef vec by_cube = 3.0 * vlog1p(vmax(spread * (score - spread), -1.0 + DBL_EPSILON))
    by_cube = where(gt(spread * (score - spread), -0.99), by_cube, -HUGE_VAL)
    cdef Wide guess = widen(shape)
    guess.power += vmax(by_power, by_cube)
    cdef mask huge = ge(narrow(&p.z), 1e300)
    cdef mask exact = either(huge, lt(by_power + log_shape, -1e6))
    guess = wide_where(either(huge, gt(score, 1e3 + 1e3 * vsqrt(shape))), p.z, guess)
    solve_some(gamma, p, a, &guess, &exact)


register("gamma", gamma, gamma_inverse, 1)


cdef void gamma_density(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Stands in for a final `gamma` where only the density, slope · z e^-z, is wanted.

    It sets z to 1 and puts the density in the slope, which needs no incomplete gamma function.
    """
    cdef vec shape = vmin(vmax(a.value, 1e-300), 1e290)
    cdef vec z = narrow(&p.z)
    cdef Wide share = widen(shape)
    cdef Dual log_density
    gamma_log_density(shape, z, with_excess(p, log_ratio(&p.z, &share)), &log_density)
    p.z = wide_exp(splat(0.0))
    p.capped = False
    p.slope.power += where(lt(z, HUGE_VAL), log_density.value + 1.0, -HUGE_VAL)
    if d:
        d.log_z = splat(0.0)
        d.log_z_by[0] = splat(0.0)
        d.log_elasticity = shape - z
        d.log_elasticity_by[0] = log_density.by[0]


register("gamma_density", gamma_density, gamma_inverse, 1)
