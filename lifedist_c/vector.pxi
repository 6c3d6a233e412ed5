# The vocabulary of simd.h and vector_math.h.
#
# Cython takes `vec` for a double and so lets formulas use + - * /. C knows better, which leaves
# three rules: declare every local, compare with lt() and its kin, and write splat(constant) to
# assign a constant, to pass it to a Cython function, or to have it on either side of a division.
# Where speed counts, choose() stands for a conditional, keep() for an assignment to memory, and
# quotient() for a division that cannot meet 0, a subnormal divisor or infinity.

from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN
from libc.math cimport HUGE_VAL


cdef extern from "vector_math.h" nogil:
    const double NOT_A_NUMBER "((double)NAN)"
    enum:
        LANES, REGISTERS, REGISTER_LANES
    ctypedef double vec
    ctypedef struct mask:
        pass
    const mask NO_LANES

    vec splat(double)
    vec load(const double*)
    void store(double*, vec)
    void prefetch_ahead(const void*)
    vec load_registers(const double*, const Py_ssize_t*, const Py_ssize_t*)
    mask lanes_loaded(const Py_ssize_t*, const Py_ssize_t*)
    vec spread(const double*)
    double register_sum(const vec*, int)

    mask lt(vec, vec)
    mask le(vec, vec)
    mask gt(vec, vec)
    mask ge(vec, vec)
    mask eq(vec, vec)
    mask ne(vec, vec)
    mask both(mask, mask)
    mask either(mask, mask)
    mask negation(mask)
    bint some(mask)
    bint all_equal(vec, double)
    bint all_within(vec, double, double)
    vec where(mask, vec, vec)
    vec choose(bint, vec, vec)
    void keep(vec*, vec)

    vec vmin(vec, vec)
    vec vmax(vec, vec)
    vec vabs(vec)
    vec vsqrt(vec)
    vec quotient(vec, vec)
    vec vexp(vec)
    vec scaled_exp(vec, vec)
    vec vexpm1(vec)
    vec expm1_and_exp(vec, vec*)
    vec one_less_exp(vec, vec*)
    vec vlog(vec)
    vec log_normal(vec)
    vec log_pair(vec, vec)
    vec vlog1p(vec)
    vec log1p_gap(vec)
    vec mills_ratio(vec)
    vec normal_score(vec)


cdef struct Column:
    # One-dimensional input. A stride of 0 repeats one value.
    const char* data
    Py_ssize_t stride


cdef Column column_of(const double[:] array) noexcept:
    cdef Column column
    column.data = <const char*> &array[0] if array.shape[0] else NULL
    column.stride = array.strides[0] if array.shape[0] > 1 else 0
    return column


cdef void gather(Column column, Py_ssize_t start, Py_ssize_t count, vec* block) noexcept nogil:
    """Spare lanes repeat the last value, so that they take no branch of their own."""
    cdef const char* first = column.data + start * column.stride
    cdef int i
    count = min(count, LANES)
    keep(block, (<const double*> (first + (count - 1) * column.stride))[0])
    for i in range(count):
        (<double*> block)[i] = (<const double*> (first + i * column.stride))[0]


cdef inline vec read_column(Column column, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    cdef vec gathered
    cdef const double* block = <const double*> (column.data + start * column.stride)
    if count < LANES or column.stride != sizeof(double):
        gather(column, start, count, &gathered)
        block = <const double*> &gathered
    return load(block)


cdef inline vec read_block(const double* start, Py_ssize_t count) noexcept nogil:
    return read_column(Column(<const char*> start, sizeof(double)), 0, count)


cdef inline void write_block(double* start, Py_ssize_t count, vec block) noexcept nogil:
    cdef double[LANES] lanes
    cdef int i
    if count >= LANES:
        store(start, block)
        return
    store(lanes, block)
    for i in range(count):
        start[i] = lanes[i]


def vector_math(str name, const double[::1] x, double[::1] out):
    """One function of vector_math.h by itself, so that it can be tested and timed.

    The quotient is that of x by what `out` holds.
    """
    cdef int which = (
        "vexp", "vexpm1", "vlog", "log_normal", "vlog1p", "log1p_gap", "mills_ratio", "quotient"
    ).index(name)
    cdef Py_ssize_t start = 0, n = x.shape[0]
    cdef vec v, result
    if out.shape[0] != n:
        raise ValueError("x and out differ in length")
    while start < n:
        v = read_block(&x[start], n - start)
        if which == 0:
            keep(&result, vexp(v))
        elif which == 1:
            keep(&result, vexpm1(v))
        elif which == 2:
            keep(&result, vlog(v))
        elif which == 3:
            keep(&result, log_normal(v))
        elif which == 4:
            keep(&result, vlog1p(v))
        elif which == 5:
            keep(&result, log1p_gap(v))
        elif which == 6:
            keep(&result, mills_ratio(v))
        else:
            keep(&result, quotient(v, read_block(&out[start], n - start)))
        write_block(&out[start], n - start, result)
        start += LANES
