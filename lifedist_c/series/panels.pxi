# The panel series: x^r dF as a power series in log(x - shift), integrated term by term.
#
# One series cannot cover the whole support, so panels spread out from the median, each as wide as
# its series allows. Every panel is positive: nothing cancels between them.

cdef enum:
    MAX_PANELS = 4000


cdef double ROUGHEST = 1e-5
cdef double LOG_NEGLIGIBLE = -43.0


cdef struct Panel:
    double log_area
    double truncation  # relative to the area
    double rounding  # likewise
    double roughness
    double log_beyond  # at most this much lies past the centre, or infinity if that is not known


cdef inline double log_tail_of(
    const Distribution* dist, double log_z, int direction
) noexcept nogil:
    """A bound on the log of the probability in this direction."""
    return -exp(log_z) if (direction > 0) == dist.chain.increasing else fmin(log_z, 0.0)


cdef Panel expand(
    const Distribution* dist, double r, double centre, double half_width, int direction
) noexcept nogil:
    """With z = -log S or -log F, x^r dF is exp(r log x + log z - z) |d log z|."""
    cdef Expansion e, time
    cdef double[TERMS] z, exponent, factor, slope, integrand
    cdef Panel panel
    cdef double area = 0.0
    cdef int n
    begin(&e, centre, half_width)
    time = e
    if dist.shift > 0.0:
        add_constant(&time, log(dist.shift))
    cdef Rounding rounding = walk(dist, 0, dist.chain.n_steps, &e)
    value_of(&e, z)
    for n in range(TERMS):
        exponent[n] = r * time.log_z[n] + e.log_z[n] - z[n]
    series_exp(exponent, 1.0, factor)
    series_derivative(e.log_z, slope)
    series_scale(slope, 1.0 / e.log_z[1])
    series_product(factor, slope, integrand)
    for n in range(TERMS - 2, -1, -2):
        area += integrand[n] / (n + 1)

    cdef double log_height = exponent[0] + log(fabs(e.log_z[1]))
    panel.log_area = log_height + log(2.0 * area)
    panel.truncation = last_terms(integrand) / area
    panel.roughness = fmax(fmax(e.roughness, time.roughness), panel.truncation)
    if not (isfinite(panel.log_area) and isfinite(panel.truncation)):
        panel.roughness = INFINITY
    panel.rounding = (
        rounding.log_z * (1.0 + greatest(z)) + rounding.slope + fabs(r) * time.error
        + DBL_EPSILON * (4.0 * size_from(integrand, 0) / area + greatest(z))
        + 2.0 * DBL_EPSILON * (fabs(r * time.log_z[0]) + fabs(panel.log_area))
    )

    cdef double log_tail = log_tail_of(dist, e.log_z[0], direction)
    cdef double decay = -direction * integrand[1]
    if r * direction <= 0.0:
        panel.log_beyond = r * time.log_z[0] + log_tail
    elif decay > 0.0 and log_tail < LOG_NEGLIGIBLE:
        # Far out, the decay is steady or quickens. The factor allows for its slowing tenfold.
        panel.log_beyond = log_height + log(10.0 / decay)
    else:
        panel.log_beyond = INFINITY
    return panel


cdef double next_peak(
    const Distribution* dist, double r, double edge, double end, int direction,
    double log_negligible,
) noexcept nogil:
    """A point past `edge` at which x^r times the tail is not negligible, or NaN if there is none.

    A tail may fall fast and then turn heavy, so the integrand can have a second, higher peak. The
    tail never rises, so a step that is too short for x^r to use up the margin cannot pass one.
    """
    cdef Expansion e
    cdef double at = edge, margin
    while direction * (end - at) > 0.0 and fabs(at - edge) < 1e15:
        begin(&e, at, 0.0)
        walk(dist, 0, dist.chain.n_steps, &e)
        margin = log_negligible - log_tail_of(dist, e.log_z[0], direction)
        margin -= r * log_add(at, log(dist.shift))
        if not isfinite(e.log_z[0]):
            break
        if margin < 1.0:
            return at
        # With r near the tail index the margin hardly grows, so longer steps are forced.
        at += direction * fmax(margin / fabs(r), 0.2 * fabs(at - edge) + DBL_EPSILON * fabs(at))
    return NAN


cdef struct Total:
    double scale  # the next two are in units of e^scale
    double area
    double error
    int panels


cdef inline void add_panel(Total* total, const Panel* panel) noexcept nogil:
    cdef double shrink, area
    if panel.log_area > total.scale:
        shrink = exp(total.scale - panel.log_area)
        total.area *= shrink
        total.error *= shrink
        total.scale = panel.log_area
    area = exp(panel.log_area - total.scale)
    total.area += area
    total.error += area * (panel.truncation + panel.rounding) + 0.5 * DBL_EPSILON * total.area
    total.panels += 1


cdef const char* add_panels(
    const Distribution* dist, double r, double edge, double end, int direction, Total* total
) noexcept nogil:
    """Add the panels from `edge` to `end`, or until the rest is negligible. NULL on success."""
    cdef double half_width = 0.25
    cdef double share, excess, negligible
    cdef double peak = edge
    cdef bint last
    cdef Panel panel
    for _ in range(3 * MAX_PANELS):
        last = 2.0 * half_width >= direction * (end - edge)
        if last:
            half_width = 0.5 * direction * (end - edge)
        if edge + half_width == edge:
            if last:
                return NULL
            return "the panels shrink to nothing"
        panel = expand(dist, r, edge + direction * half_width, half_width, direction)
        share = exp(fmin(panel.log_area - total.scale, 0.0))
        excess = fmax(panel.roughness / ROUGHEST, panel.truncation * share / (4 * DBL_EPSILON))
        if excess <= 1.0:
            add_panel(total, &panel)
            edge += 2.0 * direction * half_width
            if last:
                return NULL
            negligible = total.scale + LOG_NEGLIGIBLE
            if panel.log_beyond < negligible and direction * (edge - peak) >= 0.0:
                peak = NAN
                if r * direction > 0.0:
                    peak = next_peak(dist, r, edge, end, direction, negligible)
                if isnan(peak):
                    total.error += exp(panel.log_beyond - total.scale) + DBL_EPSILON
                    return NULL
            if total.panels > MAX_PANELS:
                break
        half_width *= fmin(fmax(0.85 * pow(excess, -1.0 / (TERMS - LAST)), 0.2), 3.0)
    return "it needs more than 4000 panels"


cdef Sum panel_moment(
    const Distribution* dist, double r, double t, double log_median
) noexcept nogil:
    cdef Total total = Total(-INFINITY, 0.0, 0.0, 0)
    if not t > dist.shift:
        return Sum(-INFINITY, 0.0, 0, NULL)
    cdef double end = log(t - dist.shift)
    cdef double start = fmin(log_median, end)
    cdef const char* failure = add_panels(dist, r, start, -INFINITY, -1, &total)
    if failure == NULL:
        failure = add_panels(dist, r, start, end, 1, &total)
    if failure != NULL:
        return failed(total.panels * TERMS, failure)
    cdef double log_total = total.scale + log(total.area)
    cdef double error = total.error / total.area + DBL_EPSILON * (1.0 + fabs(log_total))
    return Sum(log_total, error, total.panels * TERMS, NULL)
