# The beta distribution of the probability whose odds are z.

cdef void beta_fraction(const BetaPoint* at, const mask* lanes, Tail* tail) noexcept nogil:
    """The even part of the usual fraction, written in the slope so that nothing cancels when one
    shape is huge (DiDonato and Morris 1992).
    """
    cdef vec a = at.a
    cdef vec ax = a * at.x
    cdef vec ay = a * at.y
    cdef vec size = vmin(1.0 + vabs(at.slope), 1e3)
    cdef vec before = splat(1.0) / (a + 1.0)
    cdef vec after, odd, even, share, rest, span
    cdef Fraction f
    cdef Dual above, below
    cdef double m
    cdef int i
    start_fraction(&f, lanes[0])
    for i in range(1, MAX_TERMS):
        m = i
        after = splat(1.0) / (a + (2.0 * m + 1.0))
        even = m * (at.bx - m * at.x) * before
        odd = ax + at.bx + (m - 1.0) * at.x
        share = (a + (m - 1.0)) * before
        rest = (a + m) * after
        span = at.slope + 1.0 + m * (1.0 + at.y)
        set_dual(
            &above,
            share * odd * even,
            even * (odd * (a * before) * (m * before - share) + share * ax),
            share * at.bx * (even + m * odd * before),
        )
        set_dual(
            &below,
            m + even + rest * span,
            (m + 1.0) * (a * after) * (after * span) + rest * ay - even * (a * before),
            at.bx * (m * before - rest),
        )
        extend_fraction(&f, &above, &below, size, i == 1, 2)
        if not some(f.active):
            break
        before = after
    before = splat(1.0) / (a + 1.0)
    share = a * before
    tail.surplus = (ax + at.bx) * before + f.total.value
    set_dual(
        &tail.rate,
        share * (at.slope + 1.0) + f.total.value,
        share * ((at.slope + 1.0) * before + ay) + f.total.by[0],
        f.total.by[1] - share * at.bx,
    )


cdef void beta_log_density_at_mode(const vec* a, const vec* b, Dual* out) noexcept nogil:
    """The log-density of the log odds at its mode."""
    cdef vec total = a[0] + b[0]
    cdef LogGammaMode first, second, joint
    find_log_gamma_mode(a, &first)
    find_log_gamma_mode(b, &second)
    find_log_gamma_mode(&total, &joint)
    set_dual(
        out,
        first.height + second.height - joint.height,
        first.by_shape - a[0] / total * joint.by_shape,
        second.by_shape - b[0] / total * joint.by_shape,
    )


cdef inline void exchange_shapes(Dual* dual, mask lanes) noexcept nogil:
    cdef vec first = dual.by[0]
    dual.by[0] = where(lanes, dual.by[1], first)
    dual.by[1] = where(lanes, first, dual.by[1])


cdef inline vec beta_shape(const Argument* argument) noexcept nogil:
    return vmin(vmax(argument.value, 1e-150), 1e150)


cdef void beta_about_mode(
    Point* p, const Argument* a, const vec* past_mode, Partials* d
) noexcept nogil:
    """-log(1 - I_F(a, b)) for F = z/(1 + z). An upper tail is the lower one of the mirror image.

    `past_mode` is log(z b/a), or NULL. With two huge shapes it holds digits that z cannot.
    """
    cdef vec first = beta_shape(&a[0])
    cdef vec second = beta_shape(&a[1])
    cdef vec odds = vmin(vmax(narrow(&p.z), 1e-300), 1e300)
    cdef vec log_odds = wide_log(&p.z)
    cdef mask upper = gt(odds, (first + 1.0) / (second + 1.0))
    cdef mask lanes = all_lanes()
    cdef vec beyond = take_excess(p, &lanes, &log_odds)
    cdef vec sf = splat(1.0) / (1.0 + odds)
    cdef mask close
    cdef vec slope
    if past_mode:
        close = lt(vabs(past_mode[0]), 1.0)
        slope = -vexpm1(where(close, past_mode[0], 0.0)) * first * sf
        upper = either(both(close, lt(slope, (odds - 1.0) * sf)), both(negation(close), upper))
    cdef BetaPoint at
    at.a = where(upper, second, first)
    at.b = where(upper, first, second)
    at.x = where(upper, sf, odds * sf)
    at.y = where(upper, odds * sf, sf)
    at.bx = at.b * at.x
    at.slope = at.a * at.y - at.bx
    if past_mode:
        at.slope = where(close, where(upper, -slope, slope), at.slope)

    cdef mask summed = lt(at.a, 1.0)
    cdef mask integrated = near_a_sharp_mode(&at, vmin(first, second))
    cdef mask continued = negation(either(summed, integrated))
    cdef Tail tail
    cdef vec side = splat(-1.0)
    beta_fraction(&at, &continued, &tail)
    if some(integrated):
        integrate_tail(&at, &side, &integrated, &tail)

    cdef vec log_y = -vlog1p(at.x / at.y)
    cdef vec log_x = where(le(at.x, 1e-299), -vabs(log_odds), -vlog1p(at.y / at.x))
    cdef vec log_a_share = log_x + vlog1p(at.b / at.a)
    cdef vec log_b_share = log_y + vlog1p(at.a / at.b)
    cdef Dual log_density, lead
    beta_log_density_at_mode(&at.a, &at.b, &log_density)
    log_density.value -= deviance(at.a, -at.slope, &log_a_share)
    log_density.value -= deviance(at.b, at.slope, &log_b_share)
    log_density.by[0] += at.a * log_a_share
    log_density.by[1] += at.b * log_b_share
    tail_from_rate(&tail, &log_density)

    cdef Rising rising
    cdef vec small = vmin(at.a, 1.0)
    cdef vec b_log_y = at.b * log_y
    if some(summed):
        log_rising(&at.b, &small, &rising)
        set_dual(
            &lead, small * log_x + rising.value, small * log_x + rising.by_step, rising.by_base
        )
        sum_lower_tail(&at, &lead, &b_log_y, &summed, &tail)
    exchange_shapes(&tail.neg_log, upper)
    exchange_shapes(&tail.rate, upper)
    hazard_from_tail(p, &tail, &upper, &beyond, d)


cdef void beta(Point* p, const Argument* a, Partials* d) noexcept nogil:
    beta_about_mode(p, a, NULL, d)


cdef void beta_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """The log odds lies between the two that the tails' asymptotes give. Where neither is close,
    the start treats the distribution as a ratio of two of Wilson and Hilferty's cubes.
    """
    cdef vec first = beta_shape(&a[0])
    cdef vec second = beta_shape(&a[1])
    cdef vec log_cdf
    cdef vec score = rough_score(p, &log_cdf)
    cdef Dual peak
    beta_log_density_at_mode(&first, &second, &peak)
    cdef vec log_beta = (
        -first * vlog1p(second / first) - second * vlog1p(first / second) - peak.value
    )
    cdef vec least = (log_cdf + vlog(first) + log_beta) / first
    cdef vec most = (exponent_of(p) - vlog(second) - log_beta) / second

    cdef mask upper = gt(score, 0.0)
    cdef vec straight = vabs(score) / vsqrt(where(upper, second, first) + 0.5)
    cdef vec bent = vabs(score) / vsqrt(where(upper, first, second) + 0.5)
    bent = 3.0 * vlog1p(bent * (1.0 / 3.0))
    cdef vec start = vmin(vsqrt(straight * straight + bent * bent), 1e6)
    start = vlog((first + 0.5) / (second + 0.5)) + where(upper, start, -start)
    start = vmin(vmax(start, least), most)
    start = where(lt(least + vlog1p(second / (1.0 + first)), -1.0), least, start)
    start = where(gt(most - vlog1p(first / (1.0 + second)), 1.0), most, start)
    cdef Wide guess = wide_exp(start)
    cdef mask exact = gt(vabs(start), 1e6)
    solve_some(beta, p, a, &guess, &exact)


register("beta", beta, beta_inverse, 2)
