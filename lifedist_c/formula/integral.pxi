# The integral of a function of v = log z, from the variable's v down or up to infinity.
#
# Each lane marches by panels of its own width. Where the integrand rises in the direction of the
# march, its peak is found first, and two marches go out from there.

cdef enum:
    PANEL_NODES = 16
    MAX_PANELS = 600


# The Gauss-Legendre rule on (0, 1), and two rules that give the highest Legendre coefficients.
cdef double[PANEL_NODES] PANEL_PLACES
cdef double[3][PANEL_NODES] PANEL_WEIGHTS


cdef place_panel_nodes():
    from numpy.polynomial import legendre

    places, weights = legendre.leggauss(PANEL_NODES)
    polynomials = legendre.legvander(places, PANEL_NODES - 1)
    for k in range(PANEL_NODES):
        PANEL_PLACES[k] = (places[k] + 1) / 2
        for i, degree in enumerate((0, PANEL_NODES - 2, PANEL_NODES - 1)):
            PANEL_WEIGHTS[i][k] = (degree + 0.5) * weights[k] * polynomials[k, degree]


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


cdef void march(
    Frame* frame, Integral* sums, const vec* start, const vec* end, double direction,
    const vec* first_width, const mask* lanes,
) noexcept nogil:
    """Add the integral from `start` to `end`. If that is infinite, stop when nothing is left."""
    cdef int i, j, n = frame.graph.n_parameters if frame.taped else 0
    cdef vec[3] rules
    cdef vec[MAX_FORMULA_PARAMETERS] slopes
    cdef vec[2][MAX_FORMULA_PARAMETERS + 1] own
    cdef vec at = start[0], width = first_width[0], v, scale, term, rounding, size, miss, allowed
    cdef vec room, fall, rest
    cdef mask active = lanes[0], accepted, spent, spent_before = NO_LANES
    cdef const Jet* jet = NULL
    for _ in range(MAX_PANELS):
        if not some(active):
            return
        room = vabs(end[0] - at)
        # Whatever shape the integrand has lies within the range of a double, and is not leapt.
        width = where(lt(direction * at, -800.0), vmin(width, 0.75 * vabs(at)), width)
        width = where(active, vmin(width, room), 0.0)
        rounding = splat(0.0)
        size = splat(0.0)
        for i in range(3):
            keep(&rules[i], 0.0)
        for j in range(n):
            keep(&slopes[j], 0.0)
        for i in range(PANEL_NODES):
            v = at + (direction * PANEL_PLACES[i]) * width
            jet = integrand_at(frame, sums.integrand, &v)
            scale = vexp(vmin(power_of(jet) - sums.log_unit, 600.0))
            term = where(eq(scale, 0.0), 0.0, jet.value * scale)
            for j in range(3):
                rules[j] += PANEL_WEIGHTS[j][i] * term
            size += PANEL_WEIGHTS[0][i] * vabs(term)
            rounding += PANEL_WEIGHTS[0][i] * where(eq(scale, 0.0), 0.0, jet.value_error * scale)
            if n:
                memset(own, 0, sizeof(own))
                pull_back_graph(frame, sums.integrand, own[0], own[1])
                for j in range(n):
                    slopes[j] += where(
                        gt(vabs(term), 1e-100), PANEL_WEIGHTS[0][i] * term * own[0][j], 0.0
                    )

        # The rule is exact to twice the degree of these coefficients, so their size is squared.
        miss = (vabs(rules[1]) + vabs(rules[2])) / (size + 1e-300)
        miss = width * size * vmin(10.0 * miss * miss, 1.0)
        fall = -direction * where(eq(term, 0.0), -direction, jet.slope / jet.value)
        # A panel so wide that its nodes miss the integrand would seem to have no error.
        allowed = (1e-14 + sums.noise) * (vabs(sums.total) + width * size)
        accepted = both(active, both(le(miss, allowed), gt(vabs(sums.total) + size, 0.0)))
        sums.total += where(accepted, width * rules[0], 0.0)
        sums.error += where(accepted, width * rounding + vmin(miss, 1e-14 * width * size), 0.0)
        for j in range(n):
            sums.slopes[j] += where(accepted, width * slopes[j], 0.0)
        at += where(accepted, direction * width, 0.0)

        rest = vabs(term) / vmax(fall, 1e-300)
        spent = both(both(accepted, eq(room, HUGE_VAL)), le(rest, 1e-15 * vabs(sums.total)))
        active = both(active, negation(either(
            both(accepted, ge(width, room)), both(spent, spent_before)
        )))
        spent_before = either(spent, both(spent_before, negation(accepted)))
        width *= where(accepted, where(lt(miss, 1e-6 * allowed), 3.0, 1.4), 0.4)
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
    cdef mask rising = gt(direction * here.slope / here.value, 0.5)
    cdef Integral sums
    cdef int j, n = frame.graph.n_parameters if frame.taped else 0
    sums.integrand = node.operands[1]
    if some(rising):
        find_peak(frame, sums.integrand, direction, &rising, &peak, &endless)

    cdef const Jet* top = integrand_at(frame, sums.integrand, &peak)
    cdef vec rate = vabs(top.slope) / (vabs(top.value) + 1e-300)
    cdef vec width = vmin(splat(6.0) / rate, 3.0 + 1e-3 * vabs(peak))
    width = vmax(width, 1e-13 * (1.0 + vabs(peak)))
    sums.log_unit = power_of(top)
    sums.noise = power_error_of(top) + ROUNDOFF * vmin(rate, 1e100) * vabs(peak)
    # So far out, the integrand is lost in rounding, but falls too fast for its curvature to count.
    cdef mask steep = both(
        negation(rising), both(gt(sums.noise, 1e-8), gt(power_error_of(here), 1e-9))
    )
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
