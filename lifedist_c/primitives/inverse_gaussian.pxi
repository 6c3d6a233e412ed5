# The inverse Gaussian and Birnbaum-Saunders distributions, for z in units of the mean or median.
#
# With A = k sqrt(z) and B = k/sqrt(z), Birnbaum-Saunders is Phi(A - B), and the inverse Gaussian
# adds exp(2 k^2) Phi(-A - B). Either tail is the normal density at A - B times Mills ratios.

cdef struct NormalHazard:
    vec value  # h(u), the reciprocal of the Mills ratio
    vec gap  # h - u, which is also d log h / du
    vec fall  # -d gap / du
    vec curve  # d fall / du


cdef void normal_hazard(const vec* score, NormalHazard* h) noexcept nogil:
    """For u >= -1. h - u is 1/(u + 2/(u + 3/(u + ...))), which is how it is found far out."""
    cdef vec u = score[0]
    cdef vec mills = mills_ratio(vabs(u))
    if some(lt(u, 0.0)):
        mills = where(lt(u, 0.0), vexp(0.5 * u * u) * (1.0 / NORMAL_PEAK) - mills, mills)
    cdef vec first = splat(1.0) / mills - u
    cdef vec second = splat(1.0) / first - u
    cdef vec third = splat(2.0) / second - u
    cdef mask far = gt(u, 5.0)
    cdef vec deeper = splat(0.0)
    cdef int k
    if some(far):
        for k in range(28, 2, -1):
            deeper = splat(<double> k) / (u + deeper)
        third = where(far, deeper, third)
        second = where(far, splat(2.0) / (u + third), second)
        first = where(far, splat(1.0) / (u + second), first)
    h.value = u + first
    h.gap = first
    h.fall = first * (second - first)
    h.curve = h.value * first * first * second * (second - third)


cdef struct NormalScore:
    vec rising  # A
    vec falling  # B
    vec score  # A - B
    vec log_falling
    vec beyond  # A and B have been divided by e^(beyond/2), to keep their squares finite


cdef inline void find_normal_score(const Point* p, Wide k, NormalScore* at) noexcept nogil:
    cdef vec root = vsqrt(p.z.factor)
    cdef Wide rising = wide_of(k.factor * root, k.power + 0.5 * p.z.power)
    cdef Wide falling = wide_of(k.factor / root, k.power - 0.5 * p.z.power)
    at.log_falling = wide_log(&falling)
    cdef vec larger = vmax(wide_log(&rising), at.log_falling)
    cdef mask far = gt(larger, 200.0)
    cdef vec z = narrow(&p.z)
    at.beyond = where(far, 2.0 * (larger - 200.0), 0.0)
    at.rising = narrow(&rising)
    at.falling = narrow(&falling)
    if some(far):
        larger = vexp(splat(200.0))
        at.rising = where(far, larger * vmin(z, 1.0), at.rising)
        at.falling = where(far, larger / vmax(z, 1.0), at.falling)
    at.score = where(lt(vabs(z - 1.0), 0.5), at.falling * (z - 1.0), at.rising - at.falling)


cdef void hazard_from_score(
    Point* p, const NormalScore* at, const Dual* log_factor, const Dual* rate, const mask* upper,
    Partials* d,
) noexcept nogil:
    """Set z to -log S, given that the density of log z is phi(A - B) e^log_factor.

    Both duals carry the derivatives of a logarithm, in log A and log B. The partials that come
    out are in log k.
    """
    cdef vec rate_by = rate.by[0] + rate.by[1]
    cdef vec drift = 0.5 * (rate.by[0] - rate.by[1])
    cdef Tail tail
    cdef Dual log_density
    set_dual(&tail.rate, rate.value, rate.value * rate_by, splat(0.0))
    tail.surplus = where(upper[0], drift, -drift)
    set_dual(
        &log_density,
        log_factor.value + log_normal(splat(NORMAL_PEAK)) - 0.5 * at.score * at.score,
        log_factor.by[0] + log_factor.by[1] - at.score * at.score,
        splat(0.0),
    )
    tail_from_rate(&tail, &log_density)
    hazard_from_tail(p, &tail, upper, &at.beyond, d)


cdef void solve_from_score(Map forward, Point* p, const Argument* a, Wide k) noexcept nogil:
    """Starts from the z at which Phi(A - B) is the probability."""
    cdef vec log_cdf
    cdef vec score = rough_score(p, &log_cdf)
    cdef mask negative = lt(score, 0.0)
    cdef mask exact = gt(vabs(score), 1e11)
    cdef Point far = p[0]
    set_to_log(&far, negative, vabs(log_cdf))
    cdef Wide guess = wide_where(
        exact, wide_of(vsqrt(2.0 * far.z.factor), 0.5 * far.z.power), widen(vabs(score))
    )
    assign(&guess, guess.factor / k.factor, guess.power - k.power)
    solve_z_minus_reciprocal(&guess, &negative)
    assign(&guess, guess.factor * guess.factor, 2.0 * guess.power)
    solve_some(forward, p, a, &guess, &exact)
    p.capped = False


cdef inline Wide birnbaum_saunders_k(const Argument* a) noexcept nogil:
    return wide_of(splat(1.0) / a.wide.factor, -a.wide.power)


cdef void birnbaum_saunders(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log S, with k = 1/a."""
    cdef NormalScore at
    find_normal_score(p, birnbaum_saunders_k(a), &at)
    cdef mask upper = gt(at.score, 0.0)
    cdef vec distance = vabs(at.score)
    cdef vec total = at.rising + at.falling
    cdef NormalHazard h
    cdef Dual log_factor, rate
    normal_hazard(&distance, &h)
    cdef vec gap = where(upper, h.gap, -h.gap)
    set_dual(&log_factor, vlog(0.5 * total), at.rising / total, at.falling / total)
    set_dual(
        &rate,
        0.5 * total * h.value,
        log_factor.by[0] + gap * at.rising,
        log_factor.by[1] - gap * at.falling,
    )
    hazard_from_score(p, &at, &log_factor, &rate, &upper, d)
    if d:
        d.log_z_by[0] = -d.log_z_by[0]
        d.log_elasticity_by[0] = -d.log_elasticity_by[0]


cdef void birnbaum_saunders_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    solve_from_score(birnbaum_saunders, p, a, birnbaum_saunders_k(a))


register("birnbaum_saunders", birnbaum_saunders, birnbaum_saunders_inverse, 1)


cdef double[3] SIX_NODES = [0.2386191860831969, 0.6612093864662645, 0.932469514203152]
cdef double[3] SIX_WEIGHTS = [0.23395696728634552, 0.1803807865240693, 0.08566224618958518]


cdef void upper_tail_rate(
    const NormalScore* at, const NormalHazard* near, const NormalHazard* far, const mask* upper,
    Dual* rate,
) noexcept nogil:
    """The difference of the two Mills ratios is 2 B (1 - m) times their product, where m is the
    mean fall between A - B and A + B. A short span takes that mean by Gauss-Legendre.
    """
    cdef vec fall = 0.5 * (near.gap - far.gap) / at.falling
    cdef vec curve = 0.5 * (far.fall - near.fall) / at.falling
    cdef mask close = both(upper[0], lt(at.falling, vmax(0.06 * at.rising, 0.28)))
    cdef NormalHazard h
    cdef vec u
    cdef int i
    if some(close):
        fall = where(close, 0.0, fall)
        curve = where(close, 0.0, curve)
        for i in range(6):
            u = vmax(at.rising + at.falling * (SIX_NODES[i // 2] * (1 - 2 * (i % 2))), -1.0)
            normal_hazard(&u, &h)
            fall += where(close, SIX_WEIGHTS[i // 2] * h.fall, 0.0)
            curve += where(close, SIX_WEIGHTS[i // 2] * h.curve, 0.0)
    cdef vec over = splat(1.0) / (1.0 - fall)
    set_dual(
        rate,
        0.5 * near.value * far.value * over,
        at.rising * (near.gap + far.gap + curve * over),
        at.falling * (far.gap - near.gap) + (0.5 * (near.fall + far.fall) - fall) * over,
    )


cdef inline Wide inverse_gaussian_k(const Argument* a) noexcept nogil:
    return wide_of(
        vsqrt(a[1].wide.factor / a[0].wide.factor), 0.5 * (a[1].wide.power - a[0].wide.power)
    )


cdef void inverse_gaussian(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log S, with k^2 = shape/mean for the arguments (mean, shape)."""
    cdef NormalScore at
    find_normal_score(p, inverse_gaussian_k(a), &at)
    # With a small k nearly all the mass lies below the mean, so the upper tail starts early.
    cdef mask upper = gt(at.score, -0.5)
    cdef vec distance = where(upper, at.score, -at.score)
    cdef vec total = at.rising + at.falling
    cdef NormalHazard near, far
    cdef Dual log_factor, rate, upper_rate
    normal_hazard(&distance, &near)
    normal_hazard(&total, &far)
    cdef vec share = far.value / (near.value + far.value)
    set_dual(
        &rate,
        at.falling * near.value * share,
        at.rising * ((1.0 - share) * far.gap - share * near.gap),
        1.0 + at.falling * ((1.0 - share) * far.gap + share * near.gap),
    )
    upper_tail_rate(&at, &near, &far, &upper, &upper_rate)
    merge_dual(&rate, upper, &upper_rate)
    set_dual(&log_factor, at.log_falling - 0.5 * at.beyond, splat(0.0), splat(1.0))
    hazard_from_score(p, &at, &log_factor, &rate, &upper, d)
    if d:
        d.log_z_by[1] = 0.5 * d.log_z_by[0]
        d.log_elasticity_by[1] = 0.5 * d.log_elasticity_by[0]
        d.log_z_by[0] = -d.log_z_by[1]
        d.log_elasticity_by[0] = -d.log_elasticity_by[1]


cdef void inverse_gaussian_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    solve_from_score(inverse_gaussian, p, a, inverse_gaussian_k(a))


register("inverse_gaussian", inverse_gaussian, inverse_gaussian_inverse, 2)
