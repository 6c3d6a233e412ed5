# What the incomplete gamma and beta functions share.
#
# Each has a log-concave density D in log z. Each lane finds the tail T on its own side of
# the mode through the rate D/T, by one of three methods of bounded cost: a power series where a
# shape below 1 can leave T close to 1, a quadrature near the mode of a large shape, and a
# continued fraction everywhere else. Derivatives are in the logs of the shapes.

from libc.math cimport cos as scalar_cos


cdef enum:
    MAX_TERMS = 400  # about 100 are ever needed
    NODES = 28

cdef double CONVERGED = 5e-17
cdef double LARGE_SHAPE = 200.0


cdef struct Dual:
    vec value
    vec[2] by  # derivatives in the log of each shape


cdef struct Tail:
    Dual neg_log  # -log T
    Dual rate  # D/T
    vec surplus  # D/T - |d log D / d log z|, the derivative of log(D/T) into the tail


cdef inline void set_dual(Dual* dual, vec value, vec by_first, vec by_second) noexcept nogil:
    dual.value = value
    dual.by[0] = by_first
    dual.by[1] = by_second


cdef inline void merge_dual(Dual* into, mask lanes, const Dual* other) noexcept nogil:
    into.value = where(lanes, other.value, into.value)
    into.by[0] = where(lanes, other.by[0], into.by[0])
    into.by[1] = where(lanes, other.by[1], into.by[1])


cdef inline vec deviance(vec shape, vec surplus, vec* log_share) noexcept nogil:
    """shape (r - 1 - log r) for r = 1 + surplus/shape. Given log r, which it refines near 0."""
    cdef mask near = lt(vabs(surplus), 0.5 * shape)
    cdef vec relative = where(near, surplus / shape, 0.0)
    cdef vec gap = log1p_gap(relative)
    log_share[0] = where(near, relative - relative * gap, log_share[0])
    return where(near, surplus * gap, surplus - shape * log_share[0])


cdef inline void tail_from_rate(Tail* tail, const Dual* log_density) noexcept nogil:
    set_dual(
        &tail.neg_log,
        vlog(tail.rate.value) - log_density.value,
        tail.rate.by[0] / tail.rate.value - log_density.by[0],
        tail.rate.by[1] / tail.rate.value - log_density.by[1],
    )


cdef struct Fraction:
    # a1/(b1 + a2/(b2 + ...)) by Steed's method, as the sum of the convergents' differences.
    Dual total
    Dual change
    Dual ratio
    mask active


cdef inline void start_fraction(Fraction* f, mask active) noexcept nogil:
    set_dual(&f.total, splat(0.0), splat(0.0), splat(0.0))
    f.change = f.total
    f.ratio = f.total
    f.active = active


cdef inline void extend_fraction(
    Fraction* f, const Dual* above, const Dual* below, vec size, bint first, int shapes
) noexcept nogil:
    """Take in one more term. A lane stops once its changes are lost beside `size`."""
    cdef vec carried = above.value * f.ratio.value
    cdef vec ratio = splat(1.0) / (below.value + carried)
    cdef vec factor = above.value if first else -carried * f.change.value
    cdef vec moved = vabs(factor * ratio)
    cdef vec carried_by, factor_by
    cdef int j
    for j in range(shapes):
        carried_by = above.by[j] * f.ratio.value + above.value * f.ratio.by[j]
        factor_by = above.by[j]
        if not first:
            factor_by = -carried_by * f.change.value - carried * f.change.by[j]
        f.ratio.by[j] = -ratio * (below.by[j] + carried_by) * ratio
        f.change.by[j] = where(f.active, factor_by * ratio + factor * f.ratio.by[j], 0.0)
        f.total.by[j] += f.change.by[j]
        moved += 1e-3 * vabs(f.change.by[j])
    f.ratio.value = ratio
    f.change.value = where(f.active, factor * ratio, 0.0)
    f.total.value += f.change.value
    f.active = both(f.active, gt(moved, CONVERGED * size))


cdef struct BetaPoint:
    # A point x, with y = 1 - x, in the lower tail of a beta distribution. The gamma is its limit
    # as b grows with b x = z: there x is 0 and y is 1.
    vec a
    vec b
    vec x
    vec y
    vec bx
    vec slope  # d log D / d log(x/y) = a y - b x


cdef double[NODES] legendre_node, legendre_weight


cdef void place_nodes() noexcept:
    """The Gauss-Legendre rule on [0, 1], by Newton's method on the recurrence."""
    cdef double t, older, old, slope
    cdef int i, k
    for i in range(NODES):
        t = scalar_cos(M_PI * (i + 0.75) / (NODES + 0.5))
        for _ in range(6):
            older, old = 1.0, t
            for k in range(2, NODES + 1):
                older, old = old, ((2 * k - 1) * t * old - (k - 1) * older) / k
            slope = NODES * (older - t * old) / ((1.0 - t) * (1.0 + t))
            t -= old / slope
        legendre_node[i] = 0.5 * (1.0 - t)
        legendre_weight[i] = 1.0 / ((1.0 - t) * (1.0 + t) * slope * slope)


place_nodes()


cdef inline vec curvature_at(const BetaPoint* at) noexcept nogil:
    return at.a * at.y * at.y + at.bx * at.x


cdef inline mask near_a_sharp_mode(const BetaPoint* at, vec least_shape) noexcept nogil:
    return both(gt(least_shape, LARGE_SHAPE), lt(vabs(at.slope), 3.0 * vsqrt(curvature_at(at))))


cdef void integrate_tail(
    const BetaPoint* at, const vec* side, const mask* lanes, Tail* tail
) noexcept nogil:
    """T/D as an integral over t = x + x y u, out to where the integrand is e^-42.

    `side` is 1 for the upper tail and -1 for the lower.
    """
    cdef vec slope = -side[0] * at.slope
    cdef vec length = splat(84.0) / (slope + vsqrt(slope * slope + 84.0 * curvature_at(at)))
    length = where(lanes[0], length * (1.0 + length * side[0] * (at.y - at.x) * (1.0 / 3.0)), 0.0)
    cdef Dual total
    cdef vec u, gap_a, gap_b, term
    cdef int i
    set_dual(&total, splat(0.0), splat(0.0), splat(0.0))
    for i in range(NODES):
        u = legendre_node[i] * length * side[0]
        gap_a = log1p_gap(at.y * u)
        gap_b = log1p_gap(-at.x * u)
        term = vexp(u * (at.slope - at.a * at.y * gap_a + at.bx * gap_b))
        term *= legendre_weight[i] * length / ((1.0 + at.y * u) * (1.0 - at.x * u))
        total.value += term
        total.by[0] += term * (at.a * at.y * u) * (1.0 - gap_a)
        total.by[1] -= term * (at.bx * u) * (1.0 - gap_b)
    cdef vec rate = splat(1.0) / total.value
    set_dual(&total, rate, -rate * total.by[0] * rate, -rate * total.by[1] * rate)
    merge_dual(&tail.rate, lanes[0], &total)
    tail.surplus = where(lanes[0], rate - slope, tail.surplus)


cdef void sum_lower_tail(
    const BetaPoint* at, const Dual* lead, const vec* b_log_y, const mask* lanes, Tail* tail
) noexcept nogil:
    """T = e^lead (1 + a sum (1 - b)_n x^n / (n! (a + n))) / Gamma(1 + a), for a < 1.

    Every part of log T has a factor a, so 1 - T keeps its digits however small a is.
    """
    cdef vec a = vmin(at.a, 1.0)
    cdef vec term = where(lanes[0], 1.0, 0.0)
    cdef vec term_by = splat(0.0)
    cdef vec over, factor
    cdef mask active
    cdef Dual total
    cdef double share
    cdef int n
    set_dual(&total, splat(0.0), splat(0.0), splat(0.0))
    for n in range(1, MAX_TERMS):
        share = 1.0 / n
        factor = at.x - at.bx * share
        term_by = term_by * factor - term * at.bx * share
        term *= factor
        active = gt(vabs(term) + vabs(term_by), 0.1 * CONVERGED)
        if not some(active):
            break
        term = where(active, term, 0.0)
        term_by = where(active, term_by, 0.0)
        over = a / (a + <double> n)
        total.value += term * over
        total.by[0] += term * over * (1.0 - over)
        total.by[1] += term_by * over

    cdef vec one = splat(1.0)
    cdef Rising factorial
    log_rising(&one, &a, &factorial)
    over = one / (1.0 + total.value)
    cdef Dual found
    set_dual(
        &found,
        factorial.value - lead.value - vlog1p(total.value),
        factorial.by_step - lead.by[0] - total.by[0] * over,
        -lead.by[1] - total.by[1] * over,
    )
    merge_dual(&tail.neg_log, lanes[0], &found)
    cdef vec rate = a * vexp(b_log_y[0]) * over
    set_dual(
        &found, rate, rate * (1.0 - total.by[0] * over), rate * (b_log_y[0] - total.by[1] * over)
    )
    merge_dual(&tail.rate, lanes[0], &found)
    tail.surplus = where(lanes[0], rate - at.slope, tail.surplus)


cdef void hazard_from_tail(
    Point* p, const Tail* tail, const mask* upper, const vec* beyond, Partials* d
) noexcept nogil:
    """Set z to -log S. The true -log T is e^beyond times the one given."""
    cdef vec neg_log = vmin(vmax(tail.neg_log.value, 1e-305), DBL_MAX)
    cdef vec elasticity = tail.rate.value / neg_log
    cdef int j
    assign(&p.z, neg_log, beyond[0])
    multiply_slope(p, elasticity)
    if d:
        d.log_z = where(upper[0], elasticity, -elasticity)
        d.log_elasticity = where(upper[0], tail.surplus, -tail.surplus) - d.log_z
        for j in range(2):
            d.log_z_by[j] = tail.neg_log.by[j] / neg_log
            d.log_elasticity_by[j] = tail.rate.by[j] / tail.rate.value - d.log_z_by[j]
    if some(negation(upper[0])):
        complement_some(p, negation(upper[0]), d)


cdef inline void complement_some(Point* p, mask lanes, Partials* d) noexcept nogil:
    """Follow a primitive with `complement`, in these lanes only."""
    cdef Point other_tail = p[0]
    cdef Partials outer
    cdef int j
    complement(&other_tail, NULL, &outer if d else NULL)
    p.z = wide_where(lanes, other_tail.z, p.z)
    p.slope = wide_where(lanes, other_tail.slope, p.slope)
    if other_tail.capped:
        p.excess = where(lanes, other_tail.excess, p.excess if p.capped else splat(0.0))
        p.capped = True
    if d:
        outer.log_z = where(lanes, outer.log_z, 1.0)
        outer.log_elasticity = where(lanes, outer.log_elasticity, 0.0)
        for j in range(2):
            d.log_elasticity_by[j] += outer.log_elasticity * d.log_z_by[j]
            d.log_z_by[j] *= outer.log_z
        d.log_elasticity += outer.log_elasticity * d.log_z
        d.log_z *= outer.log_z


cdef vec take_excess(Point* p, const mask* lanes, vec* log_z) noexcept nogil:
    """For lanes in which -log T is proportional to log z far out: clip log z to CAP, and return
    the log of the factor by which -log T is then too small.
    """
    cdef vec beyond = splat(0.0)
    cdef mask over = both(lanes[0], gt(vabs(log_z[0]), CAP))
    if some(over):
        beyond = where(over, vlog(vmin(vabs(log_z[0]), DBL_MAX) * (1.0 / CAP)), 0.0)
        multiply_slope(p, vexp(-beyond))
        log_z[0] = vmin(vmax(log_z[0], -CAP), CAP)
    if p.capped:
        beyond += where(lanes[0], p.excess, 0.0)
        p.excess = where(lanes[0], 0.0, p.excess)
    return beyond
