# Prentice's generalised gamma distribution of w = log z, for any real q.
#
# With a = 1/q², a e^(q w) has the gamma distribution of shape a. Near q = 0 that number has lost
# the digits of w, and its derivatives in q cancel. There the tail is integrated in w itself, whose
# log-density is c(q) - w² E2(q w), where E2(x) = (e^x - 1 - x)/x². At q = 0 it is the normal's.

cdef enum:
    REMAINDER_TERMS = 17  # exact to a double for |x| <= 1

cdef double SMALL_Q = 0.07
cdef double LARGEST_SCORE = 1e100  # its cube is a double, and a q below its reciprocal is as 0
cdef double[REMAINDER_TERMS] remainder_terms


cdef void place_remainder_terms() noexcept:
    cdef double factorial = 2.0
    cdef int n
    for n in range(REMAINDER_TERMS):
        factorial *= n + 3
        remainder_terms[n] = 1.0 / factorial


place_remainder_terms()


cdef inline vec exp_remainder(vec x, vec* derivative) noexcept nogil:
    """E2(x) and its derivative, for |x| <= 1."""
    cdef vec third = splat(remainder_terms[REMAINDER_TERMS - 1])
    cdef int n
    for n in range(REMAINDER_TERMS - 2, -1, -1):
        keep(&third, third * x + remainder_terms[n])
    keep(derivative, 0.5 + (x - 2.0) * third)
    return 0.5 + x * third


cdef void gengamma_height(const vec* q, Dual* out) noexcept nogil:
    """c(q), the log-density at the mode, and its derivative in q."""
    cdef mask large = gt(vabs(q[0]), 0.3)
    cdef vec near = where(large, 0.0, q[0])
    cdef vec fourth = near * near * near * near
    cdef vec series = splat(0.0)
    cdef vec slope = splat(0.0)
    cdef int k
    for k in range(STIRLING_TERMS - 1, -1, -1):
        series = series * fourth + STIRLING[k]
        slope = slope * fourth + (4.0 * k + 2.0) * STIRLING[k]
    set_dual(out, log_normal(splat(NORMAL_PEAK)) - near * near * series, -near * slope, splat(0.0))
    if not some(large):
        return
    cdef vec far = where(large, q[0], 1.0)
    cdef vec shape = splat(1.0) / (far * far)
    cdef LogGammaMode mode
    find_log_gamma_mode(&shape, &mode)
    out.value = where(large, log_normal(vabs(far)) + mode.height, out.value)
    out.by[0] = where(large, (1.0 - 2.0 * mode.by_shape) / far, out.by[0])


cdef void gengamma_near_normal(Point* p, const vec* w, const vec* q, Partials* d) noexcept nogil:
    """For a small q and |q w| <= 1. A lower tail is the upper one at -w and -q.

    The tail over the density is an integral over v, the distance past w, out to where the
    integrand is about e^-42.
    """
    cdef mask upper = gt(w[0], 0.0)
    cdef vec side = where(upper, 1.0, -1.0)
    cdef vec k = side * q[0]
    cdef vec distance = vmin(vabs(w[0]), LARGEST_SCORE)
    cdef vec shrunk = vmin(vmax(vabs(w[0]) * (1.0 / LARGEST_SCORE), 1.0), 1e200)
    cdef vec beyond = 2.0 * log_normal(shrunk)
    multiply_slope(p, splat(1.0) / shrunk)

    cdef vec x = k * distance
    cdef vec bend
    cdef vec remainder = exp_remainder(x, &bend)
    cdef vec slope = distance * (1.0 + x * remainder)
    cdef vec slope_by = distance * distance * (remainder + x * bend)
    cdef vec curvature = 1.0 + k * slope
    cdef Dual log_density
    gengamma_height(&k, &log_density)
    log_density.value -= distance * distance * remainder
    log_density.by[0] -= distance * distance * distance * bend

    cdef vec length = splat(84.0) / (slope + vsqrt(slope * slope + 84.0 * curvature))
    length = curvature * (1.0 + k * length * (1.0 / 3.0))
    length = splat(84.0) / (slope + vsqrt(slope * slope + 84.0 * length))
    cdef vec total = splat(0.0)
    cdef vec total_by = splat(0.0)
    cdef vec steepening = splat(0.0)
    cdef vec v, term
    cdef int i
    for i in range(NODES):
        v = legendre_node[i] * length
        remainder = exp_remainder(k * v, &bend)
        term = legendre_weight[i] * vexp(-v * (slope + curvature * v * remainder))
        total += term
        if d:
            total_by -= term * v * (slope_by + curvature * v * (distance * remainder + v * bend))
            steepening += term * v * (1.0 + k * v * remainder)

    cdef Tail tail
    cdef vec rate = splat(1.0) / (total * length)
    set_dual(&tail.rate, rate, -rate * (total_by / total), splat(0.0))
    tail.surplus = curvature * steepening / total
    tail_from_rate(&tail, &log_density)
    tail.rate.by[0] *= side
    tail.neg_log.by[0] *= side
    hazard_from_tail(p, &tail, &upper, &beyond, d)


cdef void gengamma_by_gamma(Point* p, const vec* w, const vec* q, Partials* d) noexcept nogil:
    cdef Argument shape
    set_argument(&shape, splat(1.0) / (q[0] * q[0]))
    put(&p.z, shape.wide.factor, shape.wide.power + q[0] * w[0])
    multiply_slope(p, vabs(q[0]))
    gamma(p, &shape, d)
    if some(lt(q[0], 0.0)):
        complement_some(p, lt(q[0], 0.0), d)
    cdef vec shape_by, z_by
    if d:
        shape_by = splat(-2.0) / q[0]
        z_by = shape_by + w[0]
        d.log_z_by[0] = d.log_z * z_by + d.log_z_by[0] * shape_by
        d.log_elasticity_by[0] = d.log_elasticity * z_by + (d.log_elasticity_by[0] - 0.5) * shape_by
        d.log_z *= q[0]
        d.log_elasticity *= q[0]


cdef inline vec gengamma_shape(const Argument* a) noexcept nogil:
    return vmin(vmax(a.value, -1e150), 1e150)


cdef inline mask is_near_normal(vec q, vec w, double reach) noexcept nogil:
    return either(
        lt(vabs(q), 1.0 / LARGEST_SCORE), both(lt(vabs(q), SMALL_Q), le(vabs(q * w), reach))
    )


cdef inline void merge_point(Point* p, mask lanes, const Point* other) noexcept nogil:
    put_where(&p.z, lanes, &other.z)
    if p.with_slope:
        put_where(&p.slope, lanes, &other.slope)
    if p.capped or other.capped:
        p.excess = where(
            lanes, choose(other.capped, other.excess, 0.0), choose(p.capped, p.excess, 0.0)
        )
        p.capped = True


cdef void gengamma(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """-log S. It is a baseline, so z has no excess."""
    cdef vec q = gengamma_shape(a)
    cdef vec w = wide_log(&p.z)
    cdef mask near = is_near_normal(q, w, 1.0)
    if not some(near):
        gengamma_by_gamma(p, &w, &q, d)
        return
    cdef Point other = p[0]
    cdef Partials by_gamma
    cdef vec own_w = where(near, w, 0.0)
    cdef vec own_q = where(near, q, 0.0)
    gengamma_near_normal(p, &own_w, &own_q, d)
    cdef mask far = negation(near)
    if not some(far):
        return
    own_w = where(near, 0.0, w)
    own_q = where(near, 1.0, q)
    gengamma_by_gamma(&other, &own_w, &own_q, &by_gamma if d else NULL)
    merge_point(p, far, &other)
    if d:
        d.log_z = where(far, by_gamma.log_z, d.log_z)
        d.log_elasticity = where(far, by_gamma.log_elasticity, d.log_elasticity)
        d.log_z_by[0] = where(far, by_gamma.log_z_by[0], d.log_z_by[0])
        d.log_elasticity_by[0] = where(far, by_gamma.log_elasticity_by[0], d.log_elasticity_by[0])


cdef void gengamma_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Near the normal, Wilson and Hilferty's cube starts the solver."""
    cdef vec q = gengamma_shape(a)
    cdef vec log_cdf
    cdef vec score = rough_score(p, &log_cdf)
    cdef mask near = is_near_normal(q, score, 0.5)
    cdef mask far = negation(near)
    cdef Wide guess = wide_exp(splat(0.0))
    cdef Point other = p[0]
    cdef Argument shape
    cdef vec own = where(near, 1.0, q)
    if some(far):
        set_argument(&shape, splat(1.0) / (own * own))
        if some(lt(own, 0.0)):
            complement_some(&other, lt(own, 0.0), NULL)
        gamma_inverse(&other, &shape, NULL)
        guess.power = log_ratio(&other.z, &shape.wide) / own
    p.capped = False
    if not some(near):
        p.z = guess
        return
    # Past the solver's reach, -log S is half the square of the score.
    cdef Wide root = wide_of(vsqrt(2.0 * p.z.factor), 0.5 * p.z.power)
    cdef mask huge = gt(vabs(score), LARGEST_SCORE)
    cdef vec shifted = where(either(far, huge), 0.0, score - q * (1.0 / 3.0))
    shifted *= 1.0 - log1p_gap(q * shifted * (1.0 / 3.0))
    score = where(gt(score, 0.0), vmin(narrow(&root), 1e300), score)
    guess.power = where(near, where(huge, score, shifted), guess.power)
    cdef mask exact = either(far, huge)
    solve_some(gengamma, p, a, &guess, &exact)


register("gengamma", gengamma, gengamma_inverse, 1)


cdef void gengamma_density(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Stands in for a final `gengamma`, as `gamma_density` does for `gamma`."""
    cdef vec q = gengamma_shape(a)
    cdef vec w = vmin(vmax(wide_log(&p.z), -1e300), 1e300)
    cdef vec x = vmin(vmax(q * w, -1e300), 1e300)
    cdef mask far = gt(vabs(x), 1.0)
    cdef vec bend, over
    cdef vec remainder = exp_remainder(where(far, 0.0, x), &bend)
    cdef vec slope = w * (1.0 + x * remainder)
    cdef vec fall = w * w * remainder
    cdef vec fall_by = w * w * w * bend
    if some(far):
        over = splat(1.0) / where(far, q, 1.0)
        slope = where(far, (vexp(x) - 1.0) * over, slope)
        fall = where(far, (slope - w) * over, fall)
        fall_by = where(far, (w * slope - 2.0 * fall) * over, fall_by)
    cdef Dual height
    gengamma_height(&q, &height)
    put(&p.z, splat(1.0), splat(0.0))
    p.slope.power += height.value - fall + 1.0
    if d:
        keep(&d.log_z, 0.0)
        keep(&d.log_z_by[0], 0.0)
        keep(&d.log_elasticity, -slope)
        keep(&d.log_elasticity_by[0], height.by[0] - fall_by)


register("gengamma_density", gengamma_density, gengamma_inverse, 1)
