# Scalar functions for the constant terms of series.

cdef inline double log_add(double a, double b) noexcept nogil:
    """log(e^a + e^b)."""
    return a if b == -INFINITY else fmax(a, b) + log1p(exp(-fabs(a - b)))


cdef inline double log_rest(double z) noexcept nogil:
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


cdef struct GammaTail:
    # The regularised incomplete gamma function, on the side of x away from the bulk.
    double log
    bint upper
    double error  # of `log`


cdef GammaTail gamma_tail(double a, double x) noexcept nogil:
    cdef GammaTail tail
    cdef double term, total, b, c, d
    cdef int n = 0
    tail.upper = x > a + 1.0
    if tail.upper:
        # Legendre's continued fraction, by Lentz's method.
        b = x + 1.0 - a
        c = INFINITY
        d = total = 1.0 / b
        term = 0.0
        while fabs(term - 1.0) > DBL_EPSILON and n < 5000:
            n += 1
            b += 2.0
            d = 1.0 / (b - n * (n - a) * d)
            c = b - n * (n - a) / c
            term = c * d
            total *= term
    else:
        term = total = 1.0 / a
        while term > 0.1 * DBL_EPSILON * total and n < 5000:
            n += 1
            term *= x / (a + n)
            total += term
    tail.log = log(total) + a * log(x) - x - lgamma(a) if n < 5000 else NAN
    tail.error = DBL_EPSILON * (4.0 + 0.5 * n + fabs(a * log(x)) + x + fabs(lgamma(a)))
    return tail
