# Functions of a jet.

from libc.math cimport M_2_PI, atan


cdef inline void apply_function(
    const Frame* frame, const Jet* a, vec value, vec first, vec second, Jet* out
) noexcept nogil:
    """Given a function's value and its first two derivatives at a.value."""
    cdef vec bend = second * a.slope
    keep(&out.value, value)
    keep(&out.slope, first * a.slope)
    keep(&out.value_error, vabs(first) * a.value_error + 2.0 * ROUNDOFF * vabs(value))
    keep(&out.slope_error, (
        vabs(first) * a.slope_error + vabs(bend) * a.value_error + 3.0 * ROUNDOFF * vabs(out.slope)
    ))
    out.wide = False
    if frame.taped:
        keep(&out.by[0], first)
        keep(&out.by_slope[0], bend)


cdef inline void distrust(Jet* jet, vec error, vec room) noexcept nogil:
    """The bounds are of first order, so they hold only for errors well within a function's room."""
    cdef mask lost = gt(error, 0.25 * room)
    if some(lost):
        jet.value_error = where(lost, HUGE_VAL, jet.value_error)


cdef void make_narrow(Frame* frame, const Jet* a, Jet* out) noexcept nogil:
    """The same number with no power. `out.power` receives the factor that was applied."""
    cdef vec scale = vexp(vmin(a.power, 540.0))
    cdef vec value = a.value * scale
    cdef vec slope = a.slope * scale
    cdef vec error = a.power_error + where(ne(a.power, 0.0), 3.0 * ROUNDOFF, 0.0)
    cdef mask beyond = gt(vabs(value), HUGE_EXPONENT)
    frame.overflowed = either(frame.overflowed, beyond)
    # Numbers that overflow keep their order, so that exp(u - exp(u)) is still 0.
    cdef vec stand_in = splat(HUGE_EXPONENT)
    if some(beyond):
        stand_in *= vlog(vmax(a.power - 390.0, 3.0))
    keep(&out.value, where(beyond, where(lt(value, 0.0), -stand_in, stand_in), value))
    keep(&out.slope, vmin(vmax(slope, -1e240), 1e240))
    keep(&out.value_error, where(
        beyond, 0.1 * stand_in, (a.value_error + vabs(a.value) * error) * scale
    ))
    keep(&out.slope_error, where(
        either(beyond, gt(vabs(slope), 1e240)),
        vabs(out.slope),
        (a.slope_error + vabs(a.slope) * error) * scale,
    ))
    # However unsure its digits, it may be sure to underflow or to overflow.
    error = where(lt(a.power, -800.0 - 2.0 * error), 0.0, error)
    error = where(both(beyond, gt(a.power, 390.0 + 2.0 * error)), 0.0, error)
    distrust(out, error + where(beyond, a.value_error / vabs(a.value), 0.0), splat(1.0))
    keep(&out.power, scale)
    out.wide = False


ctypedef void (*Elementary)(Frame*, const Node*, const Jet*, Jet*) noexcept nogil


cdef inline void on_narrow(
    Elementary function, Frame* frame, const Node* node, Jet* out, Jet* narrowed
) noexcept nogil:
    """Apply a function that takes a plain double. `narrowed` is filled if the operand is wide."""
    cdef const Jet* a = operand(frame, node, 0)
    if not a.wide:
        function(frame, node, a, out)
        return
    make_narrow(frame, a, narrowed)
    function(frame, node, narrowed, out)
    if frame.taped:
        out.by[0] *= narrowed.power
        out.by_slope[0] *= narrowed.power


cdef void replace_function(
    const Frame* frame, Jet* out, const mask* lanes, const Jet* other
) noexcept nogil:
    replace_lanes(out, lanes, other)
    if frame.taped:
        out.by[0] = where(lanes[0], other.by[0], out.by[0])
        out.by_slope[0] = where(lanes[0], other.by_slope[0], out.by_slope[0])


cdef void keep_tiny(const Frame* frame, const Jet* a, Jet* narrowed, Jet* out) noexcept nogil:
    """For a function that is its own argument near 0, even where that is too small for a double."""
    cdef mask tiny = both(lt(vabs(narrowed.value), 1e-25), ne(a.power, 0.0))
    cdef Jet same
    if some(tiny):
        copy_jet(&same, a)
        keep(&same.by[0], 1.0)
        keep(&same.by_slope[0], 0.0)
        replace_function(frame, out, &tiny, &same)


cdef void jet_reciprocal(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef const Jet* a = operand(frame, node, 0)
    cdef vec over = splat(1.0) / a.value
    apply_function(frame, a, over, -over * over, 2.0 * over * over * over, out)
    distrust(out, a.value_error, vabs(a.value))
    if a.wide:
        set_power(out, -a.power, a.power_error)


register_operation("reciprocal", jet_reciprocal, 1, 1)


cdef void jet_log(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef const Jet* a = operand(frame, node, 0)
    cdef vec over = splat(1.0) / a.value
    cdef vec value = where(gt(a.value, 0.0), log_normal(a.value), NOT_A_NUMBER)
    apply_function(frame, a, value, over, -over * over, out)
    if a.wide:
        out.value_error += a.power_error + rounding_of_sum(value, a.power)
        out.value += a.power
    distrust(out, a.value_error, vabs(a.value))


register_operation("log", jet_log, 1, 1)


cdef void exp_of(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    cdef mask far = negation(le(vabs(a.value), JET_LOG_LIMIT))
    cdef vec power, value
    cdef Jet exact
    if not some(far):
        value = vexp(a.value)
        apply_function(frame, a, value, value, value, out)
        distrust(out, a.value_error, splat(1.0))
        return
    power = where(far, where(lt(vabs(a.value), 1e15), round_to_integer(a.value), a.value), 0.0)
    value = vexp(a.value - power)
    copy_jet(&exact, a)
    exact.value_error = where(far, 0.0, a.value_error)
    apply_function(frame, &exact, value, value, value, out)
    distrust(out, exact.value_error, splat(1.0))
    set_power(out, power, where(far, a.value_error, 0.0))


cdef void jet_exp(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(exp_of, frame, node, out, &narrowed)


register_operation("exp", jet_exp, 1, 1)


cdef void expm1_of_jet(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    cdef vec whole
    cdef vec value = expm1_and_exp(vmin(vmax(a.value, -700.0), JET_LOG_LIMIT), &whole)
    cdef mask large = gt(a.value, JET_LOG_LIMIT)
    cdef Jet other
    whole = where(lt(a.value, -700.0), 0.0, whole)
    apply_function(frame, a, value, whole, whole, out)
    distrust(out, a.value_error, vmax(-a.value - 40.0, 1.0))
    if some(large):
        exp_of(frame, node, a, &other)
        replace_function(frame, out, &large, &other)


cdef void jet_expm1(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(expm1_of_jet, frame, node, out, &narrowed)
    if operand(frame, node, 0).wide:
        keep_tiny(frame, operand(frame, node, 0), &narrowed, out)


register_operation("expm1", jet_expm1, 1, 1)


cdef void log1p_of_jet(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    cdef vec over = splat(1.0) / (1.0 + a.value)
    cdef vec value = where(gt(a.value, -1.0), vlog1p(a.value), NOT_A_NUMBER)
    apply_function(frame, a, value, over, -over * over, out)
    distrust(out, a.value_error, 1.0 + a.value)


cdef void jet_log1p(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef const Jet* a = operand(frame, node, 0)
    cdef mask overflowed = frame.overflowed
    cdef mask large
    cdef Jet narrowed, other
    on_narrow(log1p_of_jet, frame, node, out, &narrowed)
    if not a.wide:
        return
    frame.overflowed = overflowed
    keep_tiny(frame, a, &narrowed, out)
    large = both(gt(narrowed.value, 1e25), ne(a.power, 0.0))
    if some(large):
        jet_log(frame, node, &other)
        replace_function(frame, out, &large, &other)


register_operation("log1p", jet_log1p, 1, 1)


cdef void sine_of(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    """The constant is a number of quarter turns to add: 1 gives the cosine."""
    cdef vec turns = round_to_integer(a.value * M_2_PI)
    # pi/2 in three parts, of which the first two have exact multiples.
    cdef vec angle = a.value - turns * 1.5707963267341256
    angle = (angle - turns * 6.077100506303966e-11) - turns * 2.0222662487959506e-21
    cdef vec cot
    cdef vec ratio = sinc(angle, &cot)
    turns += node.constants[0]
    cdef vec quadrant = turns - 4.0 * round_to_integer(0.25 * turns - 0.375)
    cdef mask odd = either(eq(quadrant, 1.0), eq(quadrant, 3.0))
    cdef vec value = where(odd, cot, angle) * where(ge(quadrant, 2.0), -ratio, ratio)
    cdef vec first = where(odd, -angle, cot) * where(ge(quadrant, 2.0), -ratio, ratio)
    apply_function(frame, a, value, first, -value, out)
    out.value_error += a.value_error * a.value_error + 2.0 * ROUNDOFF * vabs(value)
    distrust(out, vabs(a.value), splat(4e6))


cdef void jet_sine(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(sine_of, frame, node, out, &narrowed)
    if operand(frame, node, 0).wide and node.constants[0] == 0:
        keep_tiny(frame, operand(frame, node, 0), &narrowed, out)


register_operation("sine", jet_sine, 1, 1)


cdef void atan_of(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    cdef double[LANES] lanes
    cdef vec over = splat(1.0) / (1.0 + a.value * a.value)
    cdef int i
    store(lanes, a.value)
    for i in range(LANES):
        lanes[i] = atan(lanes[i])
    apply_function(frame, a, load(lanes), over, -2.0 * a.value * over * over, out)


cdef void jet_atan(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(atan_of, frame, node, out, &narrowed)
    if operand(frame, node, 0).wide:
        keep_tiny(frame, operand(frame, node, 0), &narrowed, out)


register_operation("atan", jet_atan, 1, 1)


cdef void series_of(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    """A power series with these coefficients. The last two bound the terms that are left out."""
    cdef vec u = vmin(vmax(a.value, -100.0), 100.0)
    cdef vec value = splat(0.0), first = splat(0.0), second = splat(0.0), size = splat(0.0)
    cdef vec reach = splat(1.0)
    cdef int k, n = node.n_constants
    for k in range(n - 1, -1, -1):
        second = second * u + 2.0 * first
        first = first * u + value
        value = value * u + node.constants[k]
        size = size * vabs(u) + abs(node.constants[k])
        if k >= 3:
            reach *= vabs(u)
    apply_function(frame, a, value, first, second, out)
    reach *= abs(node.constants[n - 2]) + abs(node.constants[n - 1]) * vabs(u)
    out.value_error += 4.0 * (ROUNDOFF * size + reach * vabs(u))
    out.slope_error += 4.0 * n * reach * vabs(a.slope)
    distrust(out, reach * vabs(u), 1e-3 * vabs(splat(node.constants[0])))


cdef void jet_series(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(series_of, frame, node, out, &narrowed)


register_operation("series", jet_series, 1, 1)


cdef void log_gamma_of(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    cdef vec shape = where(gt(a.value, 1e-300), a.value, NOT_A_NUMBER)
    cdef vec log_shape = vlog(shape)
    cdef LogGammaMode peak
    find_log_gamma_mode(&shape, &peak)
    cdef vec over = splat(1.0) / (shape + <double> STIRLING_START)
    cdef vec trigamma = splat(0.0)
    cdef int k
    for k in range(STIRLING_TERMS - 1, -1, -1):
        trigamma = trigamma * over * over + (2.0 * k + 2.0) * (2.0 * k + 1.0) * STIRLING[k]
    trigamma = over * (1.0 + over * (0.5 + over * trigamma))
    for k in range(STIRLING_START):
        trigamma += splat(1.0) / vmax((shape + <double> k) * (shape + <double> k), 1e-300)
    cdef vec value = shape * (log_shape - 1.0) - peak.height
    apply_function(frame, a, value, log_shape - peak.by_shape / shape, trigamma, out)
    out.value_error += 4.0 * ROUNDOFF * (shape * vabs(log_shape) + 20.0)
    distrust(out, a.value_error, shape)


cdef void jet_log_gamma(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(log_gamma_of, frame, node, out, &narrowed)


register_operation("log_gamma", jet_log_gamma, 1, 1)


cdef void law_hazard_of(Frame* frame, const Node* node, const Jet* a, Jet* out) noexcept nogil:
    """The normal, gamma or beta primitive, by the number of shapes, at the logarithm `a`."""
    cdef Argument[2] shapes
    cdef Jet narrowed
    cdef const Jet* given
    cdef Point point
    cdef Partials d
    cdef vec error = splat(0.0)
    cdef int i, n = node.n_operands - 1
    for i in range(n):
        given = operand(frame, node, 1 + i)
        error += where(gt(given.value, 0.0), badness(given), NOT_A_NUMBER)
        if given.wide:
            make_narrow(frame, given, &narrowed)
            given = &narrowed
        keep(&shapes[i].value, where(gt(given.value, 1e-300), given.value, 1e-300))
        assign(&shapes[i].wide, shapes[i].value, splat(0.0))
    point.z = wide_exp(where(eq(a.value, a.value), a.value, 0.0))
    point.slope = wide_exp(splat(0.0))
    point.with_slope = True
    point.capped = False
    keep(&d.log_elasticity, 0.0)
    cdef Map primitive = normal
    if n:
        primitive = gamma if n == 1 else beta
    primitive(&point, shapes, &d if frame.taped else NULL)
    absorb_excess(&point)

    cdef vec value = where(eq(a.value + error, a.value + error), point.z.factor, NOT_A_NUMBER)
    cdef vec elasticity = vmin(narrow(&point.slope), HUGE_EXPONENT)
    cdef vec power = vmin(vmax(point.z.power, -CAP), CAP)
    keep(&out.value, value)
    keep(&out.slope, value * elasticity * a.slope)
    keep(&out.value_error, 32.0 * ROUNDOFF * value)
    keep(&out.slope_error, value * elasticity * a.slope_error + vabs(out.slope) * (
        64.0 * ROUNDOFF + a.value_error / (1.0 + vabs(a.value))
    ))
    set_power(
        out, power, elasticity * a.value_error + (error + 2.0 * ROUNDOFF) * (1.0 + vabs(power))
    )
    if not frame.taped:
        return
    out.by[0] = value * elasticity
    out.by_slope[0] = out.slope * (elasticity + d.log_elasticity)
    for i in range(n):
        given = operand(frame, node, 1 + i)
        out.by[1 + i] = value * d.log_z_by[i] / given.value
        out.by_slope[1 + i] = out.slope * (d.log_z_by[i] + d.log_elasticity_by[i]) / given.value


cdef void jet_cumulative_hazard(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef Jet narrowed
    on_narrow(law_hazard_of, frame, node, out, &narrowed)


register_operation("normal_hazard", jet_cumulative_hazard, 1, 1)
register_operation("gamma_hazard", jet_cumulative_hazard, 2, 2)
register_operation("beta_hazard", jet_cumulative_hazard, 3, 3)
