# What each primitive does to the power series of log z over one panel.
#
# Where z is so small or so large across the panel that the primitive equals its asymptote to
# every digit, the rule is that asymptote. Panels can then be as wide as the result allows, even
# while z itself runs through thousands of powers of e.

cdef struct Expansion:
    double[TERMS] log_z
    # The worst relative size of the last terms of any series on the way. It is there to stop a
    # term that is invisible at the centre of a panel from mattering at its edge.
    double roughness
    double error  # the rounding of log z that this rule adds to the usual few units


ctypedef void (*Rule)(Expansion*, const double*) noexcept nogil

cdef dict rules = {}
cdef double FAR = 42.0  # e^-FAR is lost beside 1


cdef register(str name, Rule rule):
    rules[name] = <size_t> rule


cdef inline void track_truncation(Expansion* e, const double* series, double size) noexcept nogil:
    cdef double roughness = last_terms(series) / fabs(size)
    e.roughness = fmax(e.roughness, roughness) if isfinite(roughness) else INFINITY


cdef inline void exponential(Expansion* e, const double* a, double* out) noexcept nogil:
    series_exp(a, exp(a[0]), out)
    track_truncation(e, out, out[0])


cdef inline void value_of(Expansion* e, double* z) noexcept nogil:
    """z, for adding to a number that is not small."""
    cdef int n
    if greatest(e.log_z) < -FAR:
        for n in range(TERMS):
            z[n] = 0.0
    else:
        exponential(e, e.log_z, z)


cdef inline void set_to(Expansion* e, const double* z) noexcept nogil:
    series_log(z, log(z[0]), e.log_z)


cdef inline void add_to_log(Expansion* e, double term) noexcept nogil:
    e.log_z[0] += term
    e.error += DBL_EPSILON * fabs(term)


cdef void multiply(Expansion* e, const double* a) noexcept nogil:
    add_to_log(e, log(a[0]))


cdef void divide(Expansion* e, const double* a) noexcept nogil:
    add_to_log(e, -log(a[0]))


cdef void divide_by_exp(Expansion* e, const double* a) noexcept nogil:
    add_to_log(e, -a[0])


cdef void power(Expansion* e, const double* a) noexcept nogil:
    series_scale(e.log_z, a[0])


cdef void root(Expansion* e, const double* a) noexcept nogil:
    series_scale(e.log_z, 1.0 / a[0])


cdef void square(Expansion* e, const double* a) noexcept nogil:
    series_scale(e.log_z, 2.0)


cdef void square_root(Expansion* e, const double* a) noexcept nogil:
    series_scale(e.log_z, 0.5)


cdef void reciprocal(Expansion* e, const double* a) noexcept nogil:
    series_scale(e.log_z, -1.0)


cdef void to_log1p(Expansion* e, double* out) noexcept nogil:
    """log(1 + z), for a z that is not lost beside 1."""
    cdef double[TERMS] z
    cdef double constant
    if least(e.log_z) > FAR:
        series_copy(e.log_z, out)
        return
    exponential(e, e.log_z, z)
    constant = log1p(z[0])
    z[0] += 1.0
    series_log(z, constant, out)


cdef void log1p_rule(Expansion* e, const double* a) noexcept nogil:
    cdef double[TERMS] result
    if not greatest(e.log_z) < -FAR:
        to_log1p(e, result)
        set_to(e, result)


cdef void add_constant(Expansion* e, double log_constant) noexcept nogil:
    """z + e^log_constant."""
    cdef double[TERMS] result
    add_to_log(e, -log_constant)
    if greatest(e.log_z) < -FAR:
        series_scale(e.log_z, 0.0)
    else:
        to_log1p(e, result)
        series_copy(result, e.log_z)
    add_to_log(e, log_constant)


cdef void to_one_minus_exp(Expansion* e, const double* z, double* out) noexcept nogil:
    """1 - e^-z."""
    cdef double[TERMS] negated
    series_copy(z, negated)
    series_scale(negated, -1.0)
    exponential(e, negated, out)
    series_scale(out, -1.0)
    out[0] = -expm1(-z[0])


cdef void expm1_rule(Expansion* e, const double* a) noexcept nogil:
    cdef double[TERMS] z, result
    if greatest(e.log_z) < -FAR:
        return
    exponential(e, e.log_z, z)
    if least(z) > FAR:
        series_copy(z, e.log_z)
        return
    exponential(e, z, result)
    result[0] = expm1(z[0])
    set_to(e, result)


cdef void complement(Expansion* e, const double* a) noexcept nogil:
    """-log(1 - e^-z)."""
    cdef double[TERMS] z, rest, result
    if greatest(e.log_z) < -FAR:
        series_copy(e.log_z, result)
    else:
        exponential(e, e.log_z, z)
        if least(z) > FAR:
            series_copy(z, e.log_z)
            series_scale(e.log_z, -1.0)
            return
        to_one_minus_exp(e, z, rest)
        series_log(rest, log1mexp(z[0]), result)
    series_scale(result, -1.0)
    set_to(e, result)


cdef void flexible(Expansion* e, const double* a) noexcept nogil:
    """z + (1 - e^-z)/a."""
    cdef double[TERMS] z, result
    cdef int n
    if greatest(e.log_z) < -FAR:
        add_to_log(e, log1p(1.0 / a[0]))
    elif least(e.log_z) > log(FAR + fmax(-log(a[0]), 0.0)):
        add_constant(e, -log(a[0]))
    else:
        exponential(e, e.log_z, z)
        to_one_minus_exp(e, z, result)
        for n in range(TERMS):
            result[n] = z[n] + result[n] / a[0]
        set_to(e, result)


cdef void lindley(Expansion* e, const double* a) noexcept nogil:
    """z - log(1 + z/(1 + c)), from its derivative (c + z)/(1 + c + z), which does not cancel."""
    cdef double[TERMS] z, slope, above, below
    cdef double c = a[0]
    cdef double constant
    if greatest(e.log_z) < fmin(log(c), 0.0) - FAR:
        add_to_log(e, -log1p(1.0 / c))
    elif not least(e.log_z) > FAR:
        exponential(e, e.log_z, z)
        constant = z[0] * (c + log1p_shortfall(z[0] / (1.0 + c))) / (1.0 + c)
        series_derivative(z, slope)
        z[0] += c
        series_product(slope, z, above)
        z[0] += 1.0
        series_quotient(above, z, below)
        series_integral(below, constant, z)
        set_to(e, z)
        e.error += 8.0 * DBL_EPSILON


register("multiply", multiply)
register("divide", divide)
register("divide_by_exp", divide_by_exp)
register("power", power)
register("root", root)
register("square", square)
register("square_root", square_root)
register("reciprocal", reciprocal)
register("log1p", log1p_rule)
register("expm1", expm1_rule)
register("complement", complement)
register("flexible", flexible)
register("lindley", lindley)
