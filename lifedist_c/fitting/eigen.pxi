# Eigenvalues and eigenvectors of a symmetric matrix: Householder's reduction, then implicit QR.
#
# The matrices are mostly smaller than 8 by 8, where a call of LAPACK costs more than its work.

from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, copysign, fabs, isfinite, sqrt


cdef double UNDERFLOW = 1e-140  # beside entries of order 1; its square is still a normal double


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline void add_multiple(double* a, double by, const double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        a[i] += by * b[i]


cdef void tridiagonalise(double* a, Py_ssize_t n, double* vectors, double* work) noexcept nogil:
    """The band is left on and below the diagonal of `a`, and its basis in the rows of `vectors`."""
    cdef Py_ssize_t i, j, m
    cdef double* normal
    cdef double* rest
    cdef double norm, half_square
    for i in range(n * n):
        vectors[i] = 0.0
    for i in range(n):
        vectors[i * (n + 1)] = 1.0
    for j in range(n - 2):
        # The reflection that clears row j past its first off-diagonal entry.
        m, normal, rest = n - j - 1, &a[j * (n + 1) + 1], &a[(j + 1) * (n + 1)]
        norm = sqrt(dot(normal, normal, m))
        if norm < UNDERFLOW:
            continue
        norm = copysign(norm, normal[0])
        normal[0] += norm
        half_square = norm * normal[0]
        a[(j + 1) * n + j] = -norm
        for i in range(m):
            work[i] = dot(&rest[i * n], normal, m) / half_square
        add_multiple(work, -0.5 * dot(work, normal, m) / half_square, normal, m)
        for i in range(m):
            add_multiple(&rest[i * n], -normal[i], work, m)
            add_multiple(&rest[i * n], -work[i], normal, m)
        for i in range(n):
            work[i] = 0.0
        for i in range(m):
            add_multiple(work, normal[i] / half_square, &vectors[(j + 1 + i) * n], n)
        for i in range(m):
            add_multiple(&vectors[(j + 1 + i) * n], -normal[i], work, n)


cdef void qr_step(
    double* diagonal, double* off, Py_ssize_t first, Py_ssize_t last, double* vectors, Py_ssize_t n
) noexcept nogil:
    """One sweep of rotations over an unreduced block, with Wilkinson's shift."""
    cdef double gap = 0.5 * (diagonal[last - 1] - diagonal[last])
    cdef double square = off[last - 1] * off[last - 1]
    cdef double shift = diagonal[last] - square / (gap + copysign(sqrt(gap * gap + square), gap))
    cdef double x = diagonal[first] - shift, bulge = off[first]
    cdef double radius, c, s, mixed, upper
    cdef Py_ssize_t i, j
    for i in range(first, last):
        radius = sqrt(x * x + bulge * bulge)
        c, s = (x / radius, bulge / radius) if radius > UNDERFLOW else (1.0, 0.0)
        if i > first:
            off[i - 1] = c * x + s * bulge
        mixed = s * (diagonal[i + 1] - diagonal[i]) + 2.0 * c * off[i]
        diagonal[i] += s * mixed
        diagonal[i + 1] -= s * mixed
        x = off[i] = c * mixed - off[i]
        if i + 1 < last:
            bulge = s * off[i + 1]
            off[i + 1] *= c
        for j in range(i * n, (i + 1) * n):
            upper = vectors[j]
            vectors[j] = c * upper + s * vectors[j + n]
            vectors[j + n] = c * vectors[j + n] - s * upper


cdef inline bint is_decoupled(const double* diagonal, const double* off) noexcept nogil:
    return fabs(off[0]) <= 0.5 * DBL_EPSILON * (fabs(diagonal[0]) + fabs(diagonal[1])) + UNDERFLOW


cdef void eigensystem(
    double* a, Py_ssize_t n, double* values, double* vectors, double* work
) noexcept nogil:
    """The vectors come as rows, in no order. `a` is overwritten, and `work` holds n numbers.

    A matrix that is not finite gives NaN.
    """
    cdef Py_ssize_t i, first, last = n - 1, sweeps = 60 * n
    cdef double largest = UNDERFLOW
    for i in range(n * n):
        largest = max(largest, fabs(a[i])) if isfinite(a[i]) and isfinite(largest) else NAN
    for i in range(n * n):
        a[i] /= largest
    tridiagonalise(a, n, vectors, work)
    for i in range(n):
        values[i] = a[i * (n + 1)]
        work[i] = a[i * (n + 1) + n] if i < last else 0.0
    while last > 0 and sweeps and isfinite(largest):
        first = last
        while first > 0 and not is_decoupled(&values[first - 1], &work[first - 1]):
            first -= 1
        if first == last:
            last -= 1
        else:
            qr_step(values, work, first, last, vectors, n)
            sweeps -= 1
    for i in range(n):
        values[i] *= largest if sweeps else NAN
