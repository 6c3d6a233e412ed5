# Arithmetic on truncated power series in a variable that runs from -1 to 1.
#
# The caller supplies each result's constant term, since only it knows the form that does not
# cancel. A result never shares memory with an operand.

cdef enum:
    TERMS = 24
    LAST = 4  # the coefficients by which convergence is judged


cdef void series_exp(const double* a, double constant, double* out) noexcept nogil:
    """constant · exp(a - a[0])."""
    cdef double[TERMS] slope
    cdef int n, j
    for n in range(TERMS):
        slope[n] = n * a[n]
        out[n] = 0.0
    out[0] = constant
    # Each finished coefficient is spread over the later ones: that loop vectorises.
    for n in range(TERMS):
        if n:
            out[n] /= n
        for j in range(1, TERMS - n):
            out[n + j] += out[n] * slope[j]


cdef void series_quotient(const double* a, const double* b, double* out) noexcept nogil:
    cdef double inverse = 1.0 / b[0]
    cdef int n, j
    series_copy(a, out)
    for n in range(TERMS):
        out[n] *= inverse
        for j in range(1, TERMS - n):
            out[n + j] -= out[n] * b[j]


cdef void series_log(const double* a, double constant, double* out) noexcept nogil:
    """constant + log(a / a[0])."""
    cdef double[TERMS] slope, ratio
    series_derivative(a, slope)
    series_quotient(slope, a, ratio)
    series_integral(ratio, constant, out)


cdef void series_product(const double* a, const double* b, double* out) noexcept nogil:
    cdef int n, j
    for n in range(TERMS):
        out[n] = 0.0
    for n in range(TERMS):
        for j in range(TERMS - n):
            out[n + j] += a[n] * b[j]


cdef inline void series_derivative(const double* a, double* out) noexcept nogil:
    cdef int n
    for n in range(1, TERMS):
        out[n - 1] = n * a[n]
    out[TERMS - 1] = 0.0


cdef inline void series_integral(const double* a, double constant, double* out) noexcept nogil:
    cdef int n
    out[0] = constant
    for n in range(1, TERMS):
        out[n] = a[n - 1] / n


cdef inline void series_copy(const double* a, double* out) noexcept nogil:
    cdef int n
    for n in range(TERMS):
        out[n] = a[n]


cdef inline void series_scale(double* a, double by) noexcept nogil:
    cdef int n
    for n in range(TERMS):
        a[n] *= by


cdef inline double size_from(const double* a, int first) noexcept nogil:
    cdef double total = 0.0
    cdef int n
    for n in range(first, TERMS):
        total += fabs(a[n])
    return total


cdef inline double least(const double* a) noexcept nogil:
    return a[0] - size_from(a, 1)


cdef inline double greatest(const double* a) noexcept nogil:
    return a[0] + size_from(a, 1)


cdef inline double last_terms(const double* a) noexcept nogil:
    return size_from(a, TERMS - LAST)
