# The integral of a function of v = log z, from the variable's v down or up to infinity.
#
# Each lane marches by panels of its own width. Where the integrand rises in the direction of the
# march, its peak is found first, and two marches go out from there.

cdef enum:
    PANEL_NODES = 16
    MAX_PANELS = 900


# Weighted sums over a panel's nodes: the Gauss-Legendre mean; four coefficients of the Legendre
# series through the nodes; and that series at either end.
cdef enum:
    MEAN, MIDDLE_EVEN, MIDDLE_ODD, HIGH_EVEN, HIGH_ODD, AT_START, AT_END, N_RULES


cdef double[PANEL_NODES] PANEL_PLACES
cdef double[N_RULES][PANEL_NODES] PANEL_WEIGHTS


cdef place_panel_nodes():
    import numpy as np
    from numpy.polynomial import legendre

    places, weights = legendre.leggauss(PANEL_NODES)
    degrees = np.arange(PANEL_NODES)
    series = (degrees + 0.5)[:, None] * weights * legendre.legvander(places, PANEL_NODES - 1).T
    rules = [*series[[0, 8, 9, 14, 15]], (-1.0) ** degrees @ series, series.sum(axis=0)]
    for k in range(PANEL_NODES):
        PANEL_PLACES[k] = (places[k] + 1) / 2
        for i in range(N_RULES):
            PANEL_WEIGHTS[i][k] = rules[i][k]


cdef bint panel_nodes_placed = False


cdef struct Integral:
    int integrand
    vec log_unit  # the sums are in this unit
    vec total
    vec error
    vec noise  # the relative error of the integrand's own power
    vec[MAX_FORMULA_PARAMETERS] slopes


cdef inline vec compressed(vec u) noexcept nogil:
    """A scale on which bisection soon covers any range of u."""
    return where(lt(u, 0.0), -1.0, 1.0) * vlog1p(vmin(vabs(u), 1e300))


cdef inline vec expanded(vec w) noexcept nogil:
    return where(lt(w, 0.0), -1.0, 1.0) * vexpm1(vmin(vabs(w), 700.0))


cdef const Jet* integrand_at(Frame* frame, int root, const vec* v) noexcept nogil:
    cdef const Graph* graph = frame.graph
    cdef mask near = le(vabs(v[0]), JET_LOG_LIMIT)
    cdef Wide z = wide_of(vexp(where(near, v[0], 0.0)), where(near, 0.0, v[0]))
    memset(&frame.done[graph.dummy + 1], 0, graph.variable - graph.dummy - 1)
    set_leaf(&frame.jets[graph.dummy], &z, True)
    frame.done[graph.dummy] = True
    return evaluated(frame, root)


cdef void find_peak(
    Frame* frame, int root, double direction, const mask* lanes, vec* v, mask* endless
) noexcept nogil:
    """Move v on to where the integrand stops rising. In `endless` lanes it never does."""
    cdef vec limit = direction * (1e4 + 2.0 * vabs(v[0]))
    cdef vec beyond = limit, rate = splat(HUGE_VAL), middle, own
    cdef const Jet* jet
    cdef mask active = lanes[0], rising
    for _ in range(120):
        middle = expanded(0.5 * (compressed(v[0]) + compressed(beyond)))
        jet = integrand_at(frame, root, &middle)
        own = direction * jet.slope / jet.value
        rising = both(active, gt(own, 0.0))
        v[0] = where(rising, middle, v[0])
        rate = where(rising, own, rate)
        beyond = where(both(active, negation(rising)), middle, beyond)
        own = vabs(beyond - v[0])
        active = both(active, both(gt(own * rate, 2.0), gt(own, 1e-13 * (1.0 + vabs(v[0])))))
        if not some(active):
            break
    endless[0] = both(lanes[0], eq(beyond, limit))


cdef struct Panel:
    vec[N_RULES] rules
    vec size  # the mean of the integrand's absolute value
    vec rounding
    vec[MAX_FORMULA_PARAMETERS] slopes


cdef const Jet* term_at(
    Frame* frame, const Integral* sums, const vec* v, vec* term, vec* error
) noexcept nogil:
    cdef const Jet* jet = integrand_at(frame, sums.integrand, v)
    cdef vec scale = vexp(vmin(power_of(jet) - sums.log_unit, 600.0))
    term[0] = where(eq(scale, 0.0), 0.0, jet.value * scale)
    error[0] = where(eq(scale, 0.0), 0.0, jet.value_error * scale)
    return jet


cdef void sum_panel(
    Frame* frame, const Integral* sums, const vec* start, const vec* reach, Panel* panel
) noexcept nogil:
    cdef vec[2][MAX_FORMULA_PARAMETERS + 1] own
    cdef vec v, term, error
    cdef int i, j
    memset(panel, 0, sizeof(Panel))
    for i in range(PANEL_NODES):
        v = start[0] + PANEL_PLACES[i] * reach[0]
        term_at(frame, sums, &v, &term, &error)
        for j in range(N_RULES):
            panel.rules[j] += PANEL_WEIGHTS[j][i] * term
        term *= PANEL_WEIGHTS[MEAN][i]
        panel.size += vabs(term)
        panel.rounding += PANEL_WEIGHTS[MEAN][i] * error
        if frame.taped:
            memset(own, 0, sizeof(own))
            pull_back_graph(frame, sums.integrand, own[0], own[1])
            for j in range(frame.graph.n_parameters):
                panel.slopes[j] += where(gt(vabs(term), 1e-100), term * own[0][j], 0.0)


cdef vec panel_error(const Panel* panel, const vec* first, const vec* last) noexcept nogil:
    """Of the mean. The rule is exact to twice the degree of the series, whose coefficients are
    taken to go on falling as they do. The true values at the ends show what lies outside the nodes.
    """
    cdef vec high = vabs(panel.rules[HIGH_EVEN]) + vabs(panel.rules[HIGH_ODD])
    cdef vec fall = high / (vabs(panel.rules[MIDDLE_EVEN]) + vabs(panel.rules[MIDDLE_ODD]) + 1e-300)
    cdef vec unseen = vabs(panel.rules[AT_START] - first[0]) + vabs(panel.rules[AT_END] - last[0])
    unseen = vmax(unseen - 10.0 * high - 50.0 * panel.rounding, 0.0)
    high = vmax(high - 10.0 * panel.rounding, 0.0)
    return high * vmin(vmax(fall * fall, 3e-5), 1.0) + 0.005 * unseen


cdef void march(
    Frame* frame, Integral* sums, const vec* start, const vec* end, double direction,
    const vec* first_width, const mask* lanes,
) noexcept nogil:
    """Add the integral from `start` to `end`. If that is infinite, stop when nothing is left."""
    cdef vec at = start[0], width = first_width[0], room, reach, v, first, last, miss, allowed, rest
    cdef mask active = lanes[0], accepted, spent, spent_before = NO_LANES
    cdef const Jet* jet
    cdef Panel panel
    cdef int j
    if some(active):
        term_at(frame, sums, &at, &first, &miss)
    for _ in range(MAX_PANELS):
        if not some(active):
            return
        room = vabs(end[0] - at)
        # Whatever shape the integrand has lies within the range of a double, and is not leapt.
        width = where(lt(direction * at, -800.0), vmin(width, 0.75 * vabs(at)), width)
        width = where(active, vmin(width, room), 0.0)
        reach = direction * width
        sum_panel(frame, sums, &at, &reach, &panel)
        v = at + reach
        jet = term_at(frame, sums, &v, &last, &miss)
        miss = width * panel_error(&panel, &first, &last)
        allowed = 1e-14 * vabs(sums.total) + (1e-14 + 10.0 * sums.noise) * width * panel.size
        accepted = both(active, le(miss, allowed))
        sums.total += where(accepted, width * panel.rules[MEAN], 0.0)
        rest = vmin(miss, 1e-14 * vabs(sums.total)) + width * panel.rounding
        sums.error += where(accepted, rest, 0.0)
        for j in range(frame.graph.n_parameters if frame.taped else 0):
            sums.slopes[j] += where(accepted, width * panel.slopes[j], 0.0)
        at = where(accepted, v, at)
        first = where(accepted, last, first)

        rest = vabs(last) / vmax(-direction * jet.slope / jet.value, 1e-300)
        spent = either(eq(last, 0.0), le(rest, 1e-14 * vabs(sums.total)))
        spent = both(both(accepted, eq(room, HUGE_VAL)), spent)
        active = both(active, negation(either(
            both(accepted, ge(width, room)), both(spent, spent_before)
        )))
        spent_before = either(spent, both(spent_before, negation(accepted)))
        width *= where(accepted, where(lt(miss, 1e-5 * allowed), 2.5, 1.25), 0.5)
        spent = both(active, negation(both(gt(width, 1e-15 * vabs(at)), lt(vabs(at), 1e200))))
        sums.error = where(spent, HUGE_VAL, sums.error)
        active = both(active, negation(spent))
    sums.error = where(active, HUGE_VAL, sums.error)


cdef void jet_integral(Frame* frame, const Node* node, Jet* out) noexcept nogil:
    """The operands are the integrand at the variable, and at the dummy. The constant is the
    direction in which the range lies.
    """
    cdef const Jet* here = operand(frame, node, 0)
    cdef const Jet* variable = &frame.jets[frame.graph.variable]
    cdef double direction = node.constants[0]
    cdef vec start = log_normal(variable.value) + power_of(variable)
    cdef vec peak = start, end = splat(direction * HUGE_VAL)
    cdef mask overflowed = frame.overflowed, endless = NO_LANES
    cdef mask vanishes = both(eq(here.value, 0.0), eq(here.slope, 0.0))
    cdef mask rising = gt(direction * (1.0 + vabs(start)) * here.slope / here.value, 0.5)
    cdef Integral sums
    cdef int j, n = frame.graph.n_parameters if frame.taped else 0
    sums.integrand = node.operands[1]
    if some(rising):
        find_peak(frame, sums.integrand, direction, &rising, &peak, &endless)

    cdef const Jet* top = integrand_at(frame, sums.integrand, &peak)
    cdef vec rate = vabs(top.slope) / (vabs(top.value) + 1e-300)
    cdef vec width = vmin(splat(4.0) / rate, 2.0 + 1e-3 * vabs(peak))
    width = vmax(width, 1e-13 * (1.0 + vabs(peak)))
    sums.log_unit = power_of(top)
    sums.noise = power_error_of(top) + ROUNDOFF * vmin(rate, 1e100) * vabs(peak)
    # So far out, the integrand is lost in rounding, but falls too fast for its curvature to count.
    cdef mask steep = both(negation(rising), gt(rate * vabs(peak), 1e3))
    steep = both(steep, both(gt(sums.noise, 1e-7), gt(power_error_of(here), 1e-9)))
    keep(&sums.total, 0.0)
    keep(&sums.error, where(endless, HUGE_VAL, 0.0))
    for j in range(n):
        keep(&sums.slopes[j], 0.0)
    cdef mask lanes = negation(either(either(steep, endless), vanishes))
    lanes = both(lanes, eq(top.value, top.value))
    march(frame, &sums, &peak, &end, direction, &width, &lanes)
    rising = both(lanes, ne(peak, start))
    march(frame, &sums, &peak, &start, -direction, &width, &rising)
    frame.overflowed = overflowed

    cdef vec* slopes = &frame.integral_slopes[node.integral * MAX_FORMULA_PARAMETERS]
    cdef vec[2][MAX_FORMULA_PARAMETERS + 1] own
    for j in range(n):
        slopes[j] = sums.slopes[j] / sums.total
    if some(steep):
        rate = vabs(here.slope / here.value)
        sums.total = where(steep, here.value / rate, sums.total)
        sums.error = where(steep, vabs(sums.total) * badness(here), sums.error)
        sums.log_unit = where(steep, power_of(here), sums.log_unit)
        if n:
            memset(own, 0, sizeof(own))
            pull_back_graph(frame, node.operands[0], own[0], own[1])
            for j in range(n):
                slopes[j] = where(steep, own[0][j] + direction * own[1][j] / rate, slopes[j])
    cdef vec scale = -direction * vexp(vmin(power_of(here) - sums.log_unit, 300.0))
    keep(&out.value, where(either(either(lanes, steep), vanishes), sums.total, NOT_A_NUMBER))
    keep(&out.value_error, sums.error + 8.0 * ROUNDOFF * vabs(sums.total))
    keep(&out.slope, scale * here.value)
    keep(&out.slope_error, vabs(scale) * here.value_error)
    set_power(out, sums.log_unit, where(steep, power_error_of(here), sums.noise))
    keep(&out.by[0], 0.0)
    keep(&out.by_slope[0], scale)


register_operation("integral", jet_integral, 2, 1)
