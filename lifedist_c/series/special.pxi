# Scalar functions for the constant terms of series.

cdef inline double log_add(double a, double b) noexcept nogil:
    """log(e^a + e^b)."""
    return a if b == -INFINITY else fmax(a, b) + log1p(exp(-fabs(a - b)))


cdef inline double log1mexp(double z) noexcept nogil:
    """log(1 - e^-z)."""
    return log(-expm1(-z)) if z < M_LN2 else log1p(-exp(-z))


cdef double log1p_shortfall(double y) noexcept nogil:
    """1 - log(1 + y)/y."""
    cdef double total = 0.0
    cdef int n
    if y > 0.25:
        return 1.0 - log1p(y) / y
    for n in range(28, 1, -1):
        total = y * (1.0 / n - total)
    return total


cdef enum:
    MAX_ITERATIONS = 5000


cdef struct Tail:
    # The probability on the side of a point that is away from the bulk.
    double log
    bint upper
    double error  # of `log`


cdef Tail gamma_tail(double a, double x, double log_x) noexcept nogil:
    """The regularised incomplete gamma function."""
    cdef Tail tail
    cdef double term, total, b, c, d
    cdef int n = 0
    tail.upper = x > a + 1.0
    if tail.upper:
        # Legendre's continued fraction, by Lentz's method.
        b = x + 1.0 - a
        c = INFINITY
        d = total = 1.0 / b
        term = 0.0
        while fabs(term - 1.0) > DBL_EPSILON and n < MAX_ITERATIONS:
            n += 1
            b += 2.0
            d = 1.0 / (b - n * (n - a) * d)
            c = b - n * (n - a) / c
            term = c * d
            total *= term
    else:
        term = total = 1.0 / a
        while term > 0.1 * DBL_EPSILON * total and n < MAX_ITERATIONS:
            n += 1
            term *= x / (a + n)
            total += term
    tail.log = log(total) + a * log_x - x - lgamma(a) if n < MAX_ITERATIONS else NAN
    tail.error = DBL_EPSILON * (4.0 + 0.5 * n + fabs(a * log_x) + x + fabs(lgamma(a)))
    return tail


cdef Tail normal_tail(double score) noexcept nogil:
    cdef Tail tail
    if fabs(score) < 30.0:
        tail.log = log(0.5 * erfc(fabs(score) / M_SQRT2))
        tail.error = DBL_EPSILON * (4.0 + score * score)
    else:
        tail = gamma_tail(0.5, 0.5 * score * score, log(0.5 * score * score))
        tail.log -= M_LN2
    tail.upper = score > 0.0
    return tail


cdef inline double log_beta(double a, double b) noexcept nogil:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


cdef Tail beta_tail(double a, double b, double log_f, double log_s) noexcept nogil:
    """I_F(a, b) by its continued fraction; the upper tail is that of the mirror image."""
    cdef Tail tail
    tail.upper = log_f - log_s > log((a + 1.0) / (b + 1.0))
    if tail.upper:
        a, b, log_f, log_s = b, a, log_s, log_f
    cdef double x = exp(log_f)
    cdef double c = INFINITY, d = 1.0, total = 1.0, term = 0.0, numerator
    cdef int m, n = 0
    while (fabs(term - 1.0) > DBL_EPSILON or n % 2 == 0) and n < MAX_ITERATIONS:
        n += 1
        m = n // 2
        numerator = -(a + m) * (a + b + m) if n % 2 else m * (b - m)
        numerator *= x / ((a + (n - 1)) * (a + n))
        d = 1.0 / (1.0 + numerator * d)
        c = 1.0 + numerator / c
        term = c * d
        total *= term
    tail.log = log(total / a) + a * log_f + b * log_s - log_beta(a, b)
    tail.error = DBL_EPSILON * (
        (4.0 + 0.5 * n) * (1.0 + total) - a * log_f - b * log_s + fabs(log(a))
        + fabs(lgamma(a)) + fabs(lgamma(b)) + fabs(lgamma(a + b))
    )
    if n == MAX_ITERATIONS:
        tail.log = NAN
    return tail
