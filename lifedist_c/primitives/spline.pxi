# The natural cubic spline of Royston and Parmar, which takes log z to log z'.
#
# Its arguments are the number of knots and a spare, then each knot with its gamma. A step has room
# for two, so each pair comes in an `operands` step of its own, straight after the spline's. Those
# steps do nothing: the spline reads their arguments and fills their places on the tape.

cdef void operands(Point* p, const Argument* a, Partials* d) noexcept nogil:
    pass


register("operands", operands, operands, 2)


cdef inline double constant_of(const Argument* a) noexcept nogil:
    return (<const double*> &a.value)[0]


cdef inline void gamma_partials(Partials* d, vec basis, vec basis_slope) noexcept nogil:
    keep(&d.log_z, 1.0)
    keep(&d.log_elasticity, 0.0)
    keep(&d.log_z_by[1], basis)
    keep(&d.log_elasticity_by[1], basis_slope)


cdef void spline_at(
    const vec* x, const Argument* a, vec* level, vec* slope, Partials* d
) noexcept nogil:
    """Beyond the outer knots it is continued as a line, since its cubes would cancel there."""
    cdef int j, count = <int> constant_of(a)
    cdef const Argument* pairs = a + 2
    cdef double share, first = constant_of(pairs), last = constant_of(&pairs[2 * count - 2])
    cdef vec within = vmin(vmax(x[0], first), last)
    cdef vec beyond = x[0] - within
    cdef vec whole = within - first
    cdef vec past, basis, basis_slope, curvature, over_slope
    keep(level, pairs[1].value + pairs[3].value * within)
    keep(slope, pairs[3].value)
    keep(&curvature, 0.0)
    for j in range(2, count):
        share = (last - constant_of(&pairs[2 * j - 2])) / (last - first)
        past = vmax(within - pairs[2 * j - 2].value, 0.0)
        basis = past * past * past - share * whole * whole * whole
        basis_slope = 3.0 * (past * past - share * whole * whole)
        keep(level, level[0] + pairs[2 * j + 1].value * basis)
        keep(slope, slope[0] + pairs[2 * j + 1].value * basis_slope)
        if d:
            keep(&curvature, curvature + pairs[2 * j + 1].value * (past - share * whole))
            gamma_partials(&d[1 + j], basis + basis_slope * beyond, basis_slope)
    keep(level, level[0] + slope[0] * beyond)
    if not d:
        return
    gamma_partials(&d[1], splat(1.0), splat(0.0))
    gamma_partials(&d[2], x[0], splat(1.0))
    over_slope = where(gt(slope[0], 0.0), splat(1.0) / vmax(slope[0], 1e-200), 0.0)
    for j in range(1, count):
        keep(&d[1 + j].log_elasticity_by[1], d[1 + j].log_elasticity_by[1] * over_slope)
    keep(&d.log_z, slope[0])
    keep(&d.log_elasticity, where(eq(beyond, 0.0), 6.0 * curvature * over_slope, 0.0))


cdef void spline(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Where the spline falls the density is 0, so a failure there is impossible."""
    cdef vec x, level, slope
    keep(&x, wide_log(&p.z))
    spline_at(&x, a, &level, &slope, d)
    put(&p.z, splat(1.0), level)
    multiply_slope(p, vmax(slope, 0.0))


cdef void spline_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Closed beyond the outer knots. Between them, the chord starts the solver."""
    cdef vec target = wide_log(&p.z)
    cdef const vec* first = &a[2].value
    cdef const vec* last = &a[2 * <int> constant_of(a)].value
    cdef vec low, high, low_slope, high_slope
    spline_at(first, a, &low, &low_slope, NULL)
    spline_at(last, a, &high, &high_slope, NULL)
    cdef mask early = le(target, low)
    cdef mask closed = either(early, ge(target, high))
    cdef vec slope = where(closed, high_slope, (high - low) / (last[0] - first[0]))
    slope = vmax(where(early, low_slope, slope), 1e-300)
    cdef vec run = vmin(vmax((target - where(early, low, high)) / slope, -DBL_MAX), DBL_MAX)
    cdef Wide guess = wide_exp(where(early, first[0], last[0]) + run)
    solve_some(spline, p, a, &guess, &closed)


register("spline", spline, spline_inverse, 2)
