# Products and powers. With the maps in representations.pxi they make most named models.

cdef inline void affine_partials(
    Partials* d, vec log_z, vec log_z_by, double log_elasticity_by
) noexcept nogil:
    keep(&d.log_z, log_z)
    keep(&d.log_elasticity, 0.0)
    keep(&d.log_z_by[0], log_z_by)
    keep(&d.log_elasticity_by[0], log_elasticity_by)


cdef void multiply(Point* p, const Argument* a, Partials* d) noexcept nogil:
    assign(&p.z, p.z.factor * a.wide.factor, p.z.power + a.wide.power)
    if d:
        affine_partials(d, splat(1.0), splat(1.0), 0.0)


cdef void divide(Point* p, const Argument* a, Partials* d) noexcept nogil:
    assign(&p.z, quotient(p.z.factor, a.wide.factor), p.z.power - a.wide.power)
    if d:
        affine_partials(d, splat(1.0), splat(-1.0), 0.0)


register("multiply", multiply, divide, 1)
register("divide", divide, multiply, 1)


cdef void divide_by_exp(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """z e^-a for any real a."""
    p.z.power -= a.value
    if d:
        affine_partials(d, splat(1.0), splat(-1.0), 0.0)


cdef void multiply_by_exp(Point* p, const Argument* a, Partials* d) noexcept nogil:
    p.z.power += a.value


register("divide_by_exp", divide_by_exp, multiply_by_exp, 1)


cdef inline void raise_to(Point* p, vec exponent, Partials* d, double sign) noexcept nogil:
    put(&p.z, splat(1.0), exponent * wide_log(&p.z))
    multiply_slope(p, exponent)
    if d:
        affine_partials(d, exponent, sign * p.z.power, sign)


cdef void power(Point* p, const Argument* a, Partials* d) noexcept nogil:
    raise_to(p, a.value, d, 1.0)


cdef void root(Point* p, const Argument* a, Partials* d) noexcept nogil:
    raise_to(p, vmin(splat(1.0) / a.value, DBL_MAX), d, -1.0)


register("power", power, root, 1)
register("root", root, power, 1)


cdef void square(Point* p, const Argument* a, Partials* d) noexcept nogil:
    assign(&p.z, p.z.factor * p.z.factor, 2.0 * p.z.power)
    multiply_slope(p, splat(2.0))
    if d:
        affine_partials(d, splat(2.0), splat(0.0), 0.0)


cdef void square_root(Point* p, const Argument* a, Partials* d) noexcept nogil:
    put(&p.z, vsqrt(p.z.factor), 0.5 * p.z.power)
    multiply_slope(p, splat(0.5))
    if d:
        affine_partials(d, splat(0.5), splat(0.0), 0.0)


register("square", square, square_root, 0)
register("square_root", square_root, square, 0)


cdef void reciprocal(Point* p, const Argument* a, Partials* d) noexcept nogil:
    put(&p.z, quotient(1.0, p.z.factor), -p.z.power)
    if d:
        affine_partials(d, splat(-1.0), splat(0.0), 0.0)


register("reciprocal", reciprocal, reciprocal, 0)
