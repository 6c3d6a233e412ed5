# A formula's result for one block, by the cheapest means whose error bound is small enough:
# each node's first form; the best of its forms; interpolation across a removable singularity; and
# last, more precision. A result that none of them gives is NaN.

from cpython.exc cimport PyErr_SetInterrupt


cdef enum Demand:
    ROUGH_VALUE
    VALUE_ONLY
    VALUE_AND_SLOPE


cdef extern from *:
    """
    #define FORMULA_TOLERANCE 1e-11
    /* How many times that error a fit accepts. */
    #define FIT_LENIENCE 1e3
    """
    const double FORMULA_TOLERANCE, FIT_LENIENCE


cdef struct Reading:
    Wide z
    vec elasticity
    vec log_smallness  # the true elasticity is e^this times the stored one
    # Each error bound over its tolerance.
    vec value_excess
    vec slope_excess
    # Derivatives of log z and of the elasticity: in each parameter, and then in the variable.
    vec[MAX_FORMULA_PARAMETERS + 1] by
    vec[MAX_FORMULA_PARAMETERS + 1] by_slope


cdef void bind_formula(Frame* frame, const Argument* parameters, bint taped) noexcept nogil:
    """What depends on the parameters alone is kept for as long as they stay the same."""
    cdef const Graph* graph = frame.graph
    cdef int j
    cdef bint same = frame.is_bound and frame.taped == taped
    for j in range(graph.n_parameters if same else 0):
        same = same and not memcmp(&frame.bound[j], &parameters[j], 3 * sizeof(vec))
    if same:
        return
    frame.is_bound = True
    frame.taped = taped
    memset(frame.done, 0, graph.n_nodes)
    for j in range(graph.n_parameters):
        frame.bound[j] = parameters[j]
        frame.done[j] = True
        if (graph.real >> j) & 1:
            set_real_leaf(&frame.jets[j], &parameters[j].value)
        else:
            set_leaf(&frame.jets[j], &parameters[j].wide, False)


cdef void judge(
    const Frame* frame, const Wide* given, const Jet* root, Reading* out
) noexcept nogil:
    """The tolerance allows for what rounding the inputs would do anyway. It is tighter where z
    is about to be an exponent.
    """
    cdef vec over = splat(1.0) / root.value
    cdef vec value_error = root.value_error * vabs(over)
    cdef vec slope_error = root.slope_error / vabs(root.slope) + value_error
    keep(&out.elasticity, root.slope * over)
    keep(&out.log_smallness, 0.0)
    put(&out.z, root.value, power_of(root))
    value_error += power_error_of(root)
    cdef vec tolerance = splat(3.0 * FORMULA_TOLERANCE) / vmin(vmax(root.value, 3.0), 300.0)
    keep(&out.value_excess, value_error / tolerance)
    keep(&out.slope_excess, slope_error * (1.0 / FORMULA_TOLERANCE))
    if all_equal(out.z.power, 0.0) and all_within(root.value, DBL_MIN, DBL_MAX):
        if all_within(out.value_excess + out.slope_excess, DBL_MIN, 1.0):
            if all_within(out.elasticity, 1e-200, DBL_MAX):
                return

    cdef vec log_z = vlog(vabs(root.value)) + out.z.power
    cdef vec log_given = vmin(vabs(wide_log(given)), CAP)
    cdef vec allowance = ROUNDOFF * (
        64.0 * vabs(log_z) + vmin(vabs(out.elasticity), 1e6) * (32.0 + 8.0 * log_given)
    )
    tolerance = splat(3.0 * FORMULA_TOLERANCE) / vmin(vmax(vexp(log_z), 3.0), 300.0)
    tolerance = where(gt(log_z, 7.0), FORMULA_TOLERANCE, tolerance) + allowance
    out.value_excess = where(
        lt(root.value_error, 0.25 * vabs(root.value)), value_error / tolerance, HUGE_VAL
    )
    out.slope_excess = slope_error / (FORMULA_TOLERANCE + vmin(allowance, 1e-9))
    out.slope_excess = where(gt(vabs(out.elasticity), 1e-200), out.slope_excess, HUGE_VAL)
    if frame.graph.is_density:
        out.slope_excess = splat(0.0)
    cdef mask settled = both(gt(given.power, 1e20), lt(log_z, 40.0))
    if frame.graph.improper:
        out.elasticity = where(settled, 0.0, out.elasticity)
        out.slope_excess = where(settled, 0.0, out.slope_excess)
    settled = both(both(frame.overflowed, gt(vabs(log_z), 300.0)), gt(root.value, 0.0))
    settled = both(settled, negation(le(out.value_excess, 1.0)))
    out.z.power = where(settled, log_z * HUGE_VAL, out.z.power)
    out.elasticity = where(settled, 1.0, out.elasticity)
    out.value_excess = where(settled, 0.0, out.value_excess)
    out.slope_excess = where(settled, 0.0, out.slope_excess)


cdef void doubt_gradient(Frame* frame, Reading* out) noexcept nogil:
    """expm1(a u)/a keeps its digits as a goes to 0, but its derivative in a does not."""
    cdef const Graph* graph = frame.graph
    cdef const Jet* divisor
    cdef vec pull
    cdef int i, j
    for i in range(graph.n_divisors):
        divisor = &frame.jets[graph.divisors[i]]
        if not frame.reached[graph.divisors[i]]:
            continue
        pull = vabs(divisor.adjoint) * vexp(-power_of(divisor))
        for j in range(graph.n_parameters):
            if ((graph.real & graph.singular) >> j) & 1:
                frame.unsure_gradient = either(
                    frame.unsure_gradient, gt(pull, 1e5 * vmax(vabs(out.by[j]), 1.0))
                )
    out.value_excess += where(frame.unsure_gradient, 200.0, 0.0)


cdef void read_once(
    Frame* frame, const Wide* given, const Argument* parameters, bint taped, double patience,
    Reading* out,
) noexcept nogil:
    cdef const Graph* graph = frame.graph
    cdef int j
    bind_formula(frame, parameters, taped)
    memset(&frame.done[graph.variable], 0, graph.n_nodes - graph.variable)
    set_leaf(&frame.jets[graph.variable], given, True)
    frame.done[graph.variable] = True
    frame.patience = patience
    frame.overflowed = NO_LANES
    frame.unsure_gradient = NO_LANES
    judge(frame, given, evaluated(frame, graph.root), out)
    if taped:
        for j in range(graph.n_parameters + 1):
            keep(&out.by[j], 0.0)
            keep(&out.by_slope[j], 0.0)
        pull_back_graph(frame, graph.root, out.by, out.by_slope)
        if graph.real & graph.singular:
            doubt_gradient(frame, out)


cdef inline mask is_doubtful(const Reading* reading, Demand demand) noexcept nogil:
    cdef mask good = le(reading.value_excess, 1e7 if demand == ROUGH_VALUE else 1.0)
    if demand == VALUE_AND_SLOPE:
        good = both(good, le(reading.slope_excess, 1.0))
    return negation(good)


cdef vec shortfall(const Reading* reading, Demand demand) noexcept nogil:
    cdef vec value = where(lt(reading.value_excess, 1e100), reading.value_excess, 1e100)
    cdef vec slope = where(lt(reading.slope_excess, 1e6), reading.slope_excess, 1e6)
    return choose(demand == VALUE_AND_SLOPE, value + slope, value)


cdef void take_better(
    const Frame* frame, Reading* reading, const Reading* other, Demand demand, mask* doubtful
) noexcept nogil:
    cdef mask lanes = both(doubtful[0], lt(shortfall(other, demand), shortfall(reading, demand)))
    cdef int j
    put_where(&reading.z, lanes, &other.z)
    reading.elasticity = where(lanes, other.elasticity, reading.elasticity)
    reading.value_excess = where(lanes, other.value_excess, reading.value_excess)
    reading.slope_excess = where(lanes, other.slope_excess, reading.slope_excess)
    for j in range(frame.graph.n_parameters + 1 if frame.taped else 0):
        reading.by[j] = where(lanes, other.by[j], reading.by[j])
        reading.by_slope[j] = where(lanes, other.by_slope[j], reading.by_slope[j])
    doubtful[0] = both(doubtful[0], is_doubtful(reading, demand))


cdef mask near_singularity(Frame* frame) noexcept nogil:
    cdef mask near = frame.unsure_gradient
    cdef const Jet* divisor
    cdef int i
    for i in range(frame.graph.n_divisors):
        divisor = evaluated(frame, frame.graph.divisors[i])
        near = either(near, negation(lt(divisor.value_error, 1e-13 * vabs(divisor.value))))
    return near


cdef void interpolate_across(
    Frame* frame, const Wide* given, const Argument* parameters, double step, Reading* out
) noexcept nogil:
    """From the results at 1, 2 and 3 steps to either side of the parameters. The same from 1 and
    2 steps alone gives the error.
    """
    cdef const Graph* graph = frame.graph
    cdef double[3] weights = [0.75, -0.3, 0.05]
    cdef double[3] gaps = [0.75 - 2.0 / 3.0, -0.3 + 1.0 / 6.0, 0.05]
    cdef Argument[MAX_FORMULA_PARAMETERS] moved
    cdef Reading own
    cdef vec value_gap = splat(0.0), slope_gap = splat(0.0), log_z, first = splat(0.0)
    cdef double distance, weight
    cdef int i, j
    memset(out, 0, sizeof(Reading))
    for i in range(6):
        distance, weight = step * (1 + i // 2) * (1 - 2 * (i % 2)), weights[i // 2]
        for j in range(graph.n_parameters):
            moved[j] = parameters[j]
            if (graph.singular >> j) & 1:
                moved[j].value += distance * vmax(vabs(moved[j].value), 1.0)
                rescale(&moved[j].wide, vexp(splat(distance)))
                # Unequal steps, so that a difference of two parameters moves too.
                distance *= -0.7
        read_once(frame, given, moved, frame.taped, 0.0, &own)
        log_z = vlog(own.z.factor) + own.z.power
        first = choose(i == 0, log_z, first)
        out.z.power += weight * (log_z - first)
        out.elasticity += weight * own.elasticity
        out.value_excess += abs(weight) * own.value_excess
        out.slope_excess += abs(weight) * own.slope_excess
        value_gap += gaps[i // 2] * (log_z - first)
        slope_gap += gaps[i // 2] * own.elasticity
        for j in range(graph.n_parameters + 1 if frame.taped else 0):
            out.by[j] += weight * own.by[j]
            out.by_slope[j] += weight * own.by_slope[j]
    put(&out.z, splat(1.0), first + out.z.power)
    out.value_excess += vabs(value_gap) / (FORMULA_TOLERANCE + 64.0 * ROUNDOFF * vabs(first))
    if not graph.is_density:
        out.slope_excess += vabs(slope_gap / out.elasticity) * (1.0 / FORMULA_TOLERANCE)


cdef inline double* lane_of(const vec* block, int i) noexcept nogil:
    return <double*> block + i


cdef void read_precisely(
    const Frame* frame, const Wide* given, const Argument* parameters, const mask* doubtful,
    Reading* out,
) noexcept with gil:
    cdef const Graph* graph = frame.graph
    cdef vec flags = where(doubtful[0], 1.0, 0.0)
    cdef const Argument* own
    cdef int i, j
    for i in range(LANES):
        if not lane_of(&flags, i)[0]:
            continue
        numbers = [(lane_of(&given.factor, i)[0], lane_of(&given.power, i)[0])]
        for j in range(graph.n_parameters):
            own = &parameters[j]
            if (graph.real >> j) & 1:
                numbers.append((lane_of(&own.value, i)[0], 0.0))
            else:
                numbers.append((lane_of(&own.wide.factor, i)[0], lane_of(&own.wide.power, i)[0]))
        try:
            factor, power, sign, log_size = (<Formula> graph.owner).precisely(tuple(numbers))
        except KeyboardInterrupt:
            PyErr_SetInterrupt()
            return
        lane_of(&out.z.factor, i)[0] = factor
        lane_of(&out.z.power, i)[0] = power
        lane_of(&out.elasticity, i)[0] = sign
        lane_of(&out.log_smallness, i)[0] = log_size
        lane_of(&out.value_excess, i)[0] = 0.0
        lane_of(&out.slope_excess, i)[0] = 0.0


cdef void resolve_doubts(
    Frame* frame, const Wide* given, const Argument* parameters, Demand demand, Reading* out
) noexcept nogil:
    cdef mask doubtful = is_doubtful(out, demand)
    cdef mask near
    cdef Reading other
    cdef double step = 1e-3
    read_once(frame, given, parameters, frame.taped, 0.0, &other)
    take_better(frame, out, &other, demand, &doubtful)
    near = both(doubtful, near_singularity(frame))
    while some(near) and step > 1e-12:
        interpolate_across(frame, given, parameters, step, &other)
        take_better(frame, out, &other, demand, &near)
        near = both(near, gt(shortfall(out, demand), 100.0))
        step *= 0.03
    doubtful = is_doubtful(out, demand)
    if frame.purpose == FITTING:
        out.value_excess *= 1.0 / FIT_LENIENCE
        out.slope_excess *= 1.0 / FIT_LENIENCE
    elif some(doubtful) and not frame.graph.n_integrals:
        read_precisely(frame, given, parameters, &doubtful, out)


cdef void read_formula(
    Frame* frame, const Wide* given, const Argument* parameters, Demand demand, bint taped,
    Reading* out,
) noexcept nogil:
    """z is NaN wherever it is in doubt or negative, and so is a demanded elasticity. In a fit such
    an elasticity is 0, which makes a failure there impossible and leaves a survivor's term alone.
    """
    cdef mask lost, lost_slope
    cdef int j
    read_once(frame, given, parameters, taped, 1e-12, out)
    if some(is_doubtful(out, demand)):
        resolve_doubts(frame, given, parameters, demand, out)
    elif all_within(out.z.factor, DBL_MIN, DBL_MAX) and all_within(out.elasticity, DBL_MIN, CAP):
        return
    lost = is_doubtful(out, ROUGH_VALUE if demand == ROUGH_VALUE else VALUE_ONLY)
    lost = either(lost, negation(ge(out.z.factor, 0.0)))
    assign(&out.z, where(lost, 1.0, out.z.factor), where(lost, NOT_A_NUMBER, out.z.power))
    if demand != VALUE_AND_SLOPE or frame.graph.is_density:
        return
    lost_slope = negation(both(le(out.slope_excess, 1.0), ge(out.elasticity, 0.0)))
    out.elasticity = where(
        lost_slope, 0.0 if frame.purpose == FITTING else NOT_A_NUMBER, out.elasticity
    )
    for j in range(frame.graph.n_parameters + 1 if taped else 0):
        out.by_slope[j] = where(lost_slope, 0.0, out.by_slope[j])
