# Sums and products of jets, and the choice between two forms of one number.

cdef void jet_constant(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    keep(&out.value, node.constants[0])
    keep(&out.value_error, node.constants[1])
    keep(&out.slope, 0.0)
    keep(&out.slope_error, 0.0)
    out.wide = False


register_operation("constant", jet_constant, 0, 0)
register_operation("leaf", NULL, 0, 0)


cdef inline void weighted_sum(
    const Frame* frame, const Jet* a, const Jet* b, vec of_a, vec of_b, Jet* out
) noexcept nogil:
    cdef vec x = of_a * a.value
    cdef vec y = of_b * b.value
    keep(&out.value, x + y)
    keep(&out.value_error, (
        of_a * a.value_error + vabs(of_b) * b.value_error + ROUNDOFF * (vabs(x) + vabs(y))
    ))
    x = of_a * a.slope
    y = of_b * b.slope
    keep(&out.slope, x + y)
    keep(&out.slope_error, (
        of_a * a.slope_error + vabs(of_b) * b.slope_error + ROUNDOFF * (vabs(x) + vabs(y))
    ))
    if frame.taped:
        keep(&out.by[0], of_a)
        keep(&out.by[1], of_b)
        keep(&out.by_slope[0], 0.0)
        keep(&out.by_slope[1], 0.0)


cdef inline mask is_exactly_zero(const Jet* jet) noexcept nogil:
    return eq(vabs(jet.value) + vabs(jet.slope) + jet.value_error, 0.0)


cdef void wide_sum(
    const Frame* frame, const Jet* a, const Jet* b, double sign, Jet* out
) noexcept nogil:
    """An error in either power changes the terms' weights, which matters to the slope only as
    far as the terms' own elasticities differ.
    """
    cdef vec first = power_of(a)
    cdef vec second = power_of(b)
    cdef mask empty = either(is_exactly_zero(a), is_exactly_zero(b))
    cdef vec top = where(
        is_exactly_zero(a), second, where(is_exactly_zero(b), first, vmax(first, second))
    )
    cdef vec of_a = vexp(vmin(first - top, 300.0))
    cdef vec of_b = sign * vexp(vmin(second - top, 300.0))
    weighted_sum(frame, a, b, of_a, of_b, out)

    cdef vec a_error = power_error_of(a) + rounding_of_sum(first, -top)
    cdef vec b_error = power_error_of(b) + rounding_of_sum(second, -top)
    cdef vec error = a_error + b_error
    cdef vec size = vmax(vmax(vabs(out.value), out.value_error), 1e-100)
    cdef vec x = of_a * a.value / size
    cdef vec y = of_b * b.value / size
    cdef vec disagreement = vabs(of_a * a.slope * y - of_b * b.slope * x)
    cdef mask unordered = both(
        both(gt(error, 1.0), negation(empty)), lt(vabs(first - second), error + 2 * JET_LOG_LIMIT)
    )
    if some(unordered):
        disagreement = where(
            unordered, size * vabs(a.slope / a.value - b.slope / b.value), disagreement
        )
    out.slope_error += vmin(error, 1.0) * disagreement
    # A difference of such terms has no known sign, unless both have their power from one source.
    cdef mask in_doubt = both(gt(vabs(x) * a_error + vabs(y) * b_error, 0.1), lt(x * y, 0.0))
    in_doubt = both(in_doubt, lt(vabs(first - second), error + 10.0))
    in_doubt = either(in_doubt, both(unordered, lt(sign * a.value * b.value, 0.0)))
    in_doubt = both(in_doubt, either(ne(first, second), ne(a_error, b_error)))
    out.value_error = where(in_doubt, HUGE_VAL, out.value_error)
    set_power(out, top, where(unordered, error, vabs(x) * a_error + vabs(y) * b_error))


cdef void jet_add(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    """The constant is the second operand's sign."""
    cdef const Jet* a = operand(frame, node, 0)
    cdef const Jet* b = operand(frame, node, 1)
    if a.wide or b.wide:
        wide_sum(frame, a, b, node.constants[0], out)
    else:
        weighted_sum(frame, a, b, splat(1.0), splat(node.constants[0]), out)
        out.wide = False


register_operation("add", jet_add, 2, 2)


cdef void jet_multiply(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    cdef const Jet* a = operand(frame, node, 0)
    cdef const Jet* b = operand(frame, node, 1)
    cdef vec a_error = a.value_error + ROUNDOFF * vabs(a.value)
    cdef vec b_error = b.value_error + ROUNDOFF * vabs(b.value)
    keep(&out.value, a.value * b.value)
    keep(&out.value_error, (vabs(b.value) + b_error) * a.value_error + vabs(a.value) * b_error)
    keep(&out.slope, a.slope * b.value + a.value * b.slope)
    keep(&out.slope_error, (
        vabs(b.value) * a.slope_error + vabs(a.slope) * b_error
        + vabs(a.value) * b.slope_error + vabs(b.slope) * a_error
    ))
    if frame.taped:
        keep(&out.by[0], b.value)
        keep(&out.by[1], a.value)
        keep(&out.by_slope[0], b.slope)
        keep(&out.by_slope[1], a.slope)
    out.wide = False
    if a.wide or b.wide:
        set_power(
            out,
            power_of(a) + power_of(b),
            power_error_of(a) + power_error_of(b) + rounding_of_sum(power_of(a), power_of(b)),
        )


register_operation("multiply", jet_multiply, 2, 2)


cdef void jet_scale(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    """A product whose second operand has no slope."""
    cdef const Jet* a = operand(frame, node, 0)
    cdef const Jet* b = operand(frame, node, 1)
    if a.wide or b.wide or frame.taped:
        jet_multiply(frame, node, out)
        return
    cdef vec error = b.value_error + ROUNDOFF * vabs(b.value)
    keep(&out.value, a.value * b.value)
    keep(&out.value_error, (vabs(b.value) + error) * a.value_error + vabs(a.value) * error)
    keep(&out.slope, a.slope * b.value)
    keep(&out.slope_error, vabs(b.value) * a.slope_error + vabs(a.slope) * error)
    out.wide = False


register_operation("scale", jet_scale, 2, 2)


cdef inline vec badness(const Jet* jet) noexcept nogil:
    return (
        jet.value_error / (vabs(jet.value) + 1e-300) + jet.slope_error / (vabs(jet.slope) + 1e-300)
    )


cdef inline vec relative_power_error(const Jet* jet) noexcept nogil:
    return power_error_of(jet) / (1.0 + vabs(power_of(jet)))


cdef inline vec advantage(vec a, vec a_error, vec b, vec b_error, vec scale) noexcept nogil:
    """How much smaller b's relative error is. Where neither has digits, as when the number is 0,
    their errors themselves are compared, with b's brought to a's power by `scale`.
    """
    cdef vec first = where(lt(a_error + vabs(a), HUGE_VAL), a_error / (vabs(a) + 1e-300), HUGE_VAL)
    cdef vec second = where(lt(b_error + vabs(b), HUGE_VAL), b_error / (vabs(b) + 1e-300), HUGE_VAL)
    cdef vec ratio = (a_error + 1e-300) / (b_error * scale + 1e-300)
    cdef mask no_digits = both(gt(vmin(first, second), 1e-3), lt(first + second, HUGE_VAL))
    return where(no_digits, 1e-13 * (ratio - splat(1.0) / ratio), vmin(first, 1e300) - second)


cdef mask is_better(const Jet* b, const Jet* a) noexcept nogil:
    cdef vec scale = choose(
        a.wide or b.wide, vexp(vmin(vmax(power_of(b) - power_of(a), -200.0), 200.0)), 1.0
    )
    cdef vec gain = advantage(a.value, a.value_error, b.value, b.value_error, scale)
    gain += advantage(a.slope, a.slope_error, b.slope, b.slope_error, scale)
    if a.wide or b.wide:
        gain += relative_power_error(a) - relative_power_error(b)
    return either(gt(gain, 0.0), negation(lt(a.value_error + vabs(a.value), HUGE_VAL)))


cdef void jet_best(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    """Of two forms of one number, the first unless it has lost digits and the second has more."""
    cdef const Jet* a = operand(frame, node, 0)
    cdef const Jet* b
    cdef bint varies = node - frame.graph.nodes >= frame.graph.dummy
    cdef double patience = frame.patience if varies else 4.0 * ROUNDOFF
    cdef mask taken = negation(both(
        le(a.value_error, patience * vabs(a.value)), le(a.slope_error, patience * vabs(a.slope))
    ))
    copy_jet(out, a)
    if some(taken):
        b = evaluated(frame, node.operands[1])
        taken = both(taken, is_better(b, a))
        replace_lanes(out, &taken, b)
    if frame.taped:
        keep(&out.by[0], where(taken, 0.0, 1.0))
        keep(&out.by[1], where(taken, 1.0, 0.0))
        keep(&out.by_slope[0], 0.0)
        keep(&out.by_slope[1], 0.0)


register_operation("best", jet_best, 2, 1)


cdef void jet_estimate(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    """The first operand is an approximation, and the second a worse one, which bounds its error."""
    cdef const Jet* a = operand(frame, node, 0)
    cdef const Jet* b = operand(frame, node, 1)
    cdef vec scale = vexp(power_of(b) - power_of(a))
    copy_jet(out, a)
    out.value_error += vabs(a.value - scale * b.value)
    out.slope_error += vabs(a.slope - scale * b.slope)
    keep(&out.by[0], 1.0)
    keep(&out.by[1], 0.0)
    keep(&out.by_slope[0], 0.0)
    keep(&out.by_slope[1], 0.0)


register_operation("estimate", jet_estimate, 2, 2)
