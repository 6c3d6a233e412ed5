# Helpers for primitives that treat the two tails alike.

cdef inline void invert_some(Wide* w, mask lanes) noexcept nogil:
    w[0] = wide_where(lanes, wide_of(splat(1.0) / w.factor, -w.power), w[0])


cdef inline vec split_odds(const Wide* odds, vec* sf) noexcept nogil:
    """Returns F and stores S, neither below 1e-300."""
    cdef vec z = vmin(vmax(narrow(odds), 1e-300), 1e300)
    sf[0] = splat(1.0) / (1.0 + z)
    return z * sf[0]


cdef inline Wide one_plus(const Wide* w) noexcept nogil:
    cdef vec z = vmin(narrow(w), 1.0 / TINY)
    return wide_where(ge(z, 1.0 / TINY), w[0], wide_of(1.0 + z, splat(0.0)))


cdef inline mask all_lanes() noexcept nogil:
    return eq(0.0, 0.0)
