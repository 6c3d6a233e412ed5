# Positive numbers beyond the range of a double: factor · e^power.
#
# An ordinary number has a power of 0 and costs what a double costs. The result of an exponential
# or a power has a factor of 1, and its exp is taken only if something needs it. A branch on
# some() only ever skips work: a lane's result never depends on its neighbours.

cdef struct Wide:
    vec factor  # within e^±176, so that a product of three is still a double
    vec power


cdef extern from *:
    """
    #define FACTOR_LIMIT 2.7279023188106115e+76 /* e^176 */
    #define STEP_POWER 352.0
    #define STEP_FACTOR 7.441451060972311e+152 /* e^352 */
    """
    const double FACTOR_LIMIT, STEP_POWER, STEP_FACTOR


cdef inline Wide wide_of(vec factor, vec power) noexcept nogil:
    cdef Wide w
    w.factor = factor
    w.power = power
    return w


cdef inline void put(Wide* w, vec factor, vec power) noexcept nogil:
    """w = wide_of(factor, power), without the copies that a struct by value costs."""
    keep(&w.factor, factor)
    keep(&w.power, power)


cdef inline Wide wide_exp(vec power) noexcept nogil:
    return wide_of(splat(1.0), power)


cdef inline Wide wide_where(mask chosen, Wide a, Wide b) noexcept nogil:
    return wide_of(where(chosen, a.factor, b.factor), where(chosen, a.power, b.power))


cdef inline void put_where(Wide* w, mask chosen, const Wide* other) noexcept nogil:
    put(w, where(chosen, other.factor, w.factor), where(chosen, other.power, w.power))


cdef inline mask out_of_range(vec factor) noexcept nogil:
    return either(lt(factor, 1.0 / FACTOR_LIMIT), gt(factor, FACTOR_LIMIT))


cdef inline bint all_in_range(vec factor) noexcept nogil:
    return all_within(factor, 1.0 / FACTOR_LIMIT, FACTOR_LIMIT)


cdef void bring_into_range(Wide* w) noexcept nogil:
    """Move whole steps between factor and power. Steps are integers, so they cancel exactly."""
    cdef mask small, large
    for _ in range(2):
        small = lt(w.factor, 1.0 / FACTOR_LIMIT)
        large = gt(w.factor, FACTOR_LIMIT)
        w.factor *= where(small, STEP_FACTOR, where(large, 1.0 / STEP_FACTOR, 1.0))
        w.power += where(small, -STEP_POWER, where(large, STEP_POWER, 0.0))
    small = le(w.factor, 0.0)
    large = gt(w.factor, DBL_MAX)
    w.power = where(small, -HUGE_VAL, where(large, HUGE_VAL, w.power))
    w.factor = where(either(small, large), 1.0, w.factor)


cdef inline void assign(Wide* w, vec factor, vec power) noexcept nogil:
    """Set w to factor · e^power, for any factor from 0 to infinity."""
    put(w, factor, power)
    if not all_in_range(factor):
        bring_into_range(w)


cdef inline Wide widen(vec number) noexcept nogil:
    cdef Wide w
    assign(&w, number, splat(0.0))
    return w


cdef void rescale_far(Wide* w, const vec* by) noexcept nogil:
    cdef vec product = w.factor * by[0]
    cdef mask beyond = out_of_range(product)
    cdef Wide far
    assign(&far, by[0], w.power)
    assign(w, where(beyond, far.factor * w.factor, product), where(beyond, far.power, w.power))


cdef inline void rescale(Wide* w, vec by) noexcept nogil:
    """Multiply w by any positive double."""
    cdef vec product = w.factor * by
    cdef vec stored
    if all_in_range(product):
        keep(&w.factor, product)
    else:
        keep(&stored, by)
        rescale_far(w, &stored)


cdef inline vec narrow(const Wide* w) noexcept nogil:
    """The nearest double, which may be 0 or infinity."""
    return choose(all_equal(w.power, 0.0), w.factor, scaled_exp(w.factor, w.power))


cdef inline vec wide_log(const Wide* w) noexcept nogil:
    return choose(all_equal(w.factor, 1.0), w.power, log_normal(w.factor) + w.power)


cdef inline vec log_ratio(const Wide* a, const Wide* b) noexcept nogil:
    return log_normal(a.factor / b.factor) + (a.power - b.power)
