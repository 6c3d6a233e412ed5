# Weibull mixtures. With z = (y/sigma)^q and S = sum over m >= 1 of w_m e^(-m z),
#
#     E[Y^r; Y <= y] = sigma^r Gamma(1 + s) sum w_m m^-s P(1 + s, m z),    s = r/q,
#
# where P is the regularised incomplete gamma function. The families differ only in w_m.

cdef enum Family:
    BINOMIAL  # F = (1 - e^-z)^a
    FLEXIBLE  # F = (1 - e^-z) exp(-e^-z / a)
    GEOMETRIC  # the odds are (e^z - 1)/a


cdef dict families = {"binomial": BINOMIAL, "flexible": FLEXIBLE, "geometric": GEOMETRIC}


cdef enum:
    MAX_MIXTURE_TERMS = 3072
    FIRST_TAIL = 24  # the first term at which a binomial sum tries its asymptotic tail
    TAIL_TERMS = 16
    MAX_BINOMIAL_ORDER = 64


cdef struct Mixture:
    Family family
    double a
    double q
    double log_scale
    double scale_error
    double shift


cdef void read_mixture(
    const Distribution* dist, Family family, int n_affine, Mixture* mixture
) noexcept nogil:
    cdef Expansion e
    cdef int i
    begin(&e, 0.0, 1.0)
    cdef Rounding rounding = walk(dist, 0, n_affine, &e)
    mixture.family = family
    mixture.q = e.log_z[1]
    mixture.log_scale = -e.log_z[0] / mixture.q
    mixture.scale_error = rounding.log_z / mixture.q
    mixture.shift = dist.shift
    mixture.a = 1.0
    for i in range(n_affine + 1, dist.chain.n_steps - 1):
        if (dist.chain.steps[i].rule == divide) == (family == GEOMETRIC):
            mixture.a *= dist.arguments[i][0]
        else:
            mixture.a /= dist.arguments[i][0]


cdef inline double first_weight(const Mixture* mixture) noexcept nogil:
    return 1.0 + 1.0 / mixture.a if mixture.family == FLEXIBLE else mixture.a


cdef inline double weight_ratio(const Mixture* mixture, int m) noexcept nogil:
    """w_(m+1) / w_m."""
    cdef double a = mixture.a
    if mixture.family == BINOMIAL:
        return (m - a) / (m + 1)
    if mixture.family == FLEXIBLE:
        return -(1.0 + a / (1.0 + m * a)) / (a * (m + 1))
    return 1.0 - a


cdef double binomial_tail(double a, double s, int m, double* error) noexcept nogil:
    """The sum from term m on, over term m. The terms fall only like m^-(1 + a + s).

    Write it as g(x)/x with x = 1/m. That it falls by one term from m to m + 1 means
    g(x) - (1 - a x)(1 + x)^-s g(x/(1 + x)) = x, which gives g's coefficients one at a time.
    """
    cdef double[TAIL_TERMS + 1] residual
    cdef double coefficient, binomial, previous
    cdef double total = 0.0, x_power = m
    cdef int k, j
    for j in range(TAIL_TERMS + 1):
        residual[j] = j == 1
    error[0] = 0.0
    for k in range(TAIL_TERMS):
        coefficient = residual[k + 1] / (a + s + k)
        binomial = 1.0
        for j in range(1, TAIL_TERMS + 1 - k):
            previous = binomial
            binomial *= (1 - s - k - j) / j
            residual[k + j] += coefficient * (binomial - a * previous)
        total += coefficient * x_power
        if k >= TAIL_TERMS - 3:
            error[0] += fabs(coefficient * x_power)
        x_power /= m
    return total


cdef Sum weighted_sum(const Mixture* mixture, double s, double z, double z_error) noexcept nogil:
    """The sum of w_m m^-s P(1 + s, m z)."""
    cdef double weight = first_weight(mixture)
    cdef double total = 0.0, error = 0.0, rest = INFINITY
    cdef double size, term, share, ratio, tail, tail_error, drift
    cdef bint complete = z == INFINITY  # whether P is 1 from here on
    cdef Tail cut
    cdef int m, next_tail = FIRST_TAIL
    for m in range(1, MAX_MIXTURE_TERMS + 1):
        size = weight * pow(m, -s)
        drift = DBL_EPSILON * (2.0 * m + 2.0 * fabs(s) * log(m))
        ratio = weight_ratio(mixture, m)
        if mixture.family == BINOMIAL and m == next_tail:
            next_tail *= 2
            if complete and m > mixture.a + 1.0:
                tail = size * binomial_tail(mixture.a, s, m, &tail_error)
                rest = fabs(size) * tail_error
                if rest < DBL_EPSILON * fabs(total + tail):
                    total += tail
                    error += fabs(tail) * (drift + 4.0 * DBL_EPSILON * fabs(s) / (mixture.a + s))
                    break
                rest = INFINITY

        term = size
        if not complete:
            cut = gamma_tail(1.0 + s, m * z, log(m * z))
            share = exp(cut.log)
            complete = cut.upper and cut.log < -FAR
            term *= 1.0 - share if cut.upper else share
            error += fabs(size) * share * (cut.error + (1.0 + s + m * z) * z_error)
        total += term
        error += fabs(term) * drift + 0.5 * fmin(DBL_EPSILON * fabs(total), 2.0 * fabs(term))
        weight *= ratio
        if weight == 0.0:
            rest = 0.0
            break
        if mixture.family != BINOMIAL:
            # m^-s P grows by at most (m + 1)/m, and no later ratio of weights is larger.
            ratio = fabs(ratio) * (m + 1) / m
            if ratio < 1.0 and fabs(term) * ratio <= 0.1 * DBL_EPSILON * (1 - ratio) * fabs(total):
                rest = fabs(term) * ratio / (1.0 - ratio)
                break
    if not isfinite(total) or not total > error:
        return failed(m, "its terms cancel")
    if rest == INFINITY:
        return failed(m, "it converges too slowly")
    if total < 1e-280:
        return failed(m, "its terms underflow")
    return Sum(log(total), (error + rest) / (total - error), m, NULL)


cdef Sum unshifted_moment(const Mixture* mixture, double r, double y) noexcept nogil:
    cdef double s = r / mixture.q
    cdef double z = INFINITY, z_error = 0.0
    if r == 0.0 and y == INFINITY:
        return Sum(0.0, 0.0, 0, NULL)
    if not s > -1.0 or (mixture.family == BINOMIAL and not mixture.a + s > 0.0):
        return failed(0, "its terms do not exist at this order")
    if y < INFINITY:
        z = exp(mixture.q * (log(y) - mixture.log_scale))
        z_error = mixture.q * (mixture.scale_error + 2.0 * DBL_EPSILON * (1.0 + fabs(log(y))))
        z_error += DBL_EPSILON * (1.0 + fabs(log(z))) if z < INFINITY else 0.0
    cdef Sum result = weighted_sum(mixture, s, z, z_error)
    cdef double log_gamma = lgamma(1.0 + s)
    result.log += r * mixture.log_scale + log_gamma
    result.error += fabs(r) * mixture.scale_error + 2.0 * DBL_EPSILON * (
        2.0 + fabs(r * mixture.log_scale) + fabs(log_gamma) + fabs(result.log)
        + fabs(s) * (fabs(log1p(s)) + 1.0 / (1.0 + s))
    )
    return result


cdef Sum mixture_moment(const Mixture* mixture, double r, double t) noexcept nogil:
    """With a shift, a whole order is a binomial sum of unshifted moments, all positive."""
    cdef double y = t - mixture.shift
    cdef double coefficient = 1.0, errors = -INFINITY
    cdef Sum part, result = Sum(-INFINITY, 0.0, 0, NULL)
    cdef int j
    if not y > 0.0:
        return result if y <= 0.0 else failed(0, "the time is NaN")
    if mixture.family == GEOMETRIC and not mixture.a < 2.0:
        return failed(0, "it diverges")
    if mixture.family == BINOMIAL and mixture.a > MAX_BINOMIAL_ORDER:
        return failed(0, "its terms cancel")
    if mixture.shift == 0.0:
        return unshifted_moment(mixture, r, y)
    if r != floor(r) or not 0 <= r <= MAX_BINOMIAL_ORDER:
        return failed(0, "with a shift it needs a whole order from 0 to 64")
    for j in range(<int> r + 1):
        part = unshifted_moment(mixture, j, y)
        result.terms += part.terms
        if part.failure != NULL:
            return failed(result.terms, part.failure)
        part.log += log(coefficient) + (r - j) * log(mixture.shift)
        part.error += DBL_EPSILON * (r + 2.0 * fabs(part.log) + r * fabs(log(mixture.shift)))
        result.log = log_add(result.log, part.log)
        errors = log_add(errors, part.log + log(part.error))
        coefficient *= (r - j) / (j + 1)
    result.error = exp(errors - result.log) + DBL_EPSILON * (r + 1) * (1.0 + fabs(result.log))
    return result
