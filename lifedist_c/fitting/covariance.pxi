# From the curvature at each maximum to a covariance.

def absolute_inverse(const double[:, :, :] matrices not None):
    """The inverse of each symmetric matrix, with its eigenvalues made positive as for a step."""
    cdef Py_ssize_t i, a, j, k = matrices.shape[1]
    cdef double weight
    if matrices.shape[2] != k:
        raise ValueError("the matrices must be square")
    inverses = np.zeros((matrices.shape[0], k, k))
    cdef double[:, :, ::1] own = inverses
    cdef double* matrix = <double*> allocate(2 * k * (k + 1) * sizeof(double))
    cdef double* vectors = matrix + k * k
    cdef double* values = vectors + k * k
    for i in range(matrices.shape[0]):
        for j in range(k * k):
            matrix[j] = matrices[i, j // k, j % k]
        eigensystem(matrix, k, values, vectors, values + k)
        for a in range(k):
            weight = inverse_curvature(values[a])
            for j in range(k):
                add_multiple(&own[i, j, 0], weight * vectors[a * k + j], &vectors[a * k], k)
    PyMem_Free(matrix)
    return inverses


def are_regular(
    const double[:, :] points not None, const double[:, :] lower not None,
    const double[:, :] upper not None, const double[:, :] gradients not None,
    const double[:, :, :] covariances not None, double variance, double rise,
):
    """Whether every point is strictly within its bounds, with variances below `variance`, and with
    gradient' covariance gradient below `rise`.
    """
    cdef Py_ssize_t i, j, column, n = points.shape[0], k = points.shape[1]
    cdef double expected
    if (
        lower.shape[0] != n or upper.shape[0] != n or gradients.shape[0] != n
        or lower.shape[1] != k or upper.shape[1] != k or gradients.shape[1] != k
        or covariances.shape[0] != n or covariances.shape[1] != k or covariances.shape[2] != k
    ):
        raise ValueError("the arrays' shapes do not agree")
    for i in range(n):
        expected = 0.0
        for j in range(k):
            if not (lower[i, j] < points[i, j] < upper[i, j] and covariances[i, j, j] < variance):
                return False
            for column in range(k):
                expected += gradients[i, j] * covariances[i, j, column] * gradients[i, column]
        if not expected < rise:
            return False
    return True


def propagated(const double[:, :, ::1] covariances not None, const double[:, :, :] slopes not None):
    """Each J·C·J', for a covariance C and a square matrix J of derivatives."""
    cdef Py_ssize_t i, a, b, j, n = covariances.shape[0], k = covariances.shape[1]
    if (
        covariances.shape[2] != k
        or slopes.shape[0] != n or slopes.shape[1] != k or slopes.shape[2] != k
    ):
        raise ValueError("the arrays' shapes do not agree")
    results = empty((n, k, k))
    cdef double[:, :, ::1] own = results
    cdef double* row = <double*> allocate(k * sizeof(double))
    for i in range(n):
        for a in range(k):
            for j in range(k):
                row[j] = 0.0
            for j in range(k):
                add_multiple(row, slopes[i, a, j], &covariances[i, j, 0], k)
            for b in range(k):
                own[i, a, b] = 0.0
                for j in range(k):
                    own[i, a, b] += row[j] * slopes[i, b, j]
    PyMem_Free(row)
    return results
