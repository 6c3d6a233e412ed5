# The walks along a chain that forks into parts. They take one block at a time, and recurse.
#
# Such a stretch of a program is: "fork"; for each part, "part" and then its steps from the time to
# -log S; and last "mixture" or "competing". A fork links to its join and a join to its fork. A
# part links to the next part, or to the join.

cdef void forward_between(
    const Code* code, const Argument* arguments, int first, int last, Point* p, Partials* tape
) noexcept nogil:
    cdef const Step* step
    while first < last:
        step = &code.steps[first]
        if step.role == FORK:
            forward_parts(code, arguments, first, p, tape)
            first = step.link
        else:
            step.primitive.forward(p, &arguments[step.first], &tape[first] if tape else NULL)
        first += 1


cdef void forward_parts(
    const Code* code, const Argument* arguments, int fork, Point* p, Partials* tape
) noexcept nogil:
    cdef Part[MAX_PARTS] parts
    cdef mask[MAX_PARTS] outside
    cdef mask all_early = all_lanes()
    cdef Point own
    cdef int i, n = 0, at = fork + 1, join = code.steps[fork].link
    while at != join:
        own = p[0]
        own.early = NO_LANES
        own.late = NO_LANES
        forward_between(code, arguments, at + 1, code.steps[at].link, &own, tape)
        absorb_excess(&own)
        outside[n] = either(own.early, own.late)
        all_early = both(all_early, own.early)
        parts[n].log_z = where(own.early, -ENDLESS, where(own.late, ENDLESS, wide_log(&own.z)))
        if p.with_slope:
            parts[n].log_slope = where(outside[n], 0.0, wide_log(&own.slope))
        parts[n].argument = &arguments[code.steps[at].first]
        parts[n].d = &tape[at] if tape else NULL
        n += 1
        at = code.steps[at].link
    if code.steps[join].role == MIXTURE:
        mix(p, parts, n)
    else:
        compete(p, parts, n)
    p.early = either(p.early, all_early)
    for i in range(n if tape else 0):
        parts[i].d.log_z = where(outside[i], 0.0, parts[i].d.log_z)
        parts[i].d.log_elasticity = where(outside[i], 0.0, parts[i].d.log_elasticity)
        parts[i].d.log_z_by[1] = where(outside[i], 0.0, parts[i].d.log_z_by[1])


cdef void adjoint_between(
    const Code* code, int first, int last, const Partials* tape, vec* adjoint, const vec* by_rate,
    vec* gradient,
) noexcept nogil:
    cdef vec own, own_rate, total
    cdef int at, i = last - 1
    while i >= first:
        if code.steps[i].role == PRIMITIVE:
            pull_back(code, i, tape, adjoint, by_rate[0], gradient)
        else:
            keep(&total, 0.0)
            at = code.steps[i].link + 1
            while at != i:
                keep(&own, adjoint[0])
                pull_back(code, at, tape, &own, by_rate[0], gradient)
                keep(&own_rate, by_rate[0] * tape[at].log_z_by[1])
                adjoint_between(code, at + 1, code.steps[at].link, tape, &own, &own_rate, gradient)
                total += own
                at = code.steps[at].link
            keep(adjoint, total)
            i = code.steps[i].link
        i -= 1


cdef void backward_between(
    const Code* code, const Argument* arguments, int first, int last, Point* p
) noexcept nogil:
    cdef const Step* step
    while last > first:
        step = &code.steps[last - 1]
        if step.role == PRIMITIVE:
            step.primitive.inverse(p, &arguments[step.first], NULL)
            last -= 1
        else:
            backward_parts(code, arguments, step.link, p)
            last = step.link


cdef struct Fork:
    const Code* code
    const Argument* arguments
    int at


cdef void forward_fork(Point* p, const Argument* fork, Partials* d) noexcept nogil:
    """As a Map for `solve`, whose argument is a Fork."""
    cdef const Fork* own = <const Fork*> fork
    p.early = NO_LANES
    forward_parts(own.code, own.arguments, own.at, p, NULL)


cdef void backward_parts(
    const Code* code, const Argument* arguments, int fork, Point* p
) noexcept nogil:
    """A tail's quantile is near that of the part that dominates it, so the search starts there."""
    cdef Fork context = Fork(code, arguments, fork)
    cdef int at = fork + 1, join = code.steps[fork].link
    cdef vec first = splat(HUGE_VAL), last = splat(-HUGE_VAL)
    cdef vec log_time
    cdef mask known
    cdef Point own
    absorb_excess(p)
    while at != join:
        own = p[0]
        own.late = NO_LANES
        backward_between(code, arguments, at + 1, code.steps[at].link, &own)
        absorb_excess(&own)
        log_time = wide_log(&own.z)
        known = both(negation(own.late), lt(vabs(log_time), HUGE_VAL))
        first = where(known, vmin(first, log_time), first)
        last = where(known, vmax(last, log_time), last)
        at = code.steps[at].link
    if code.steps[join].role == MIXTURE:
        first = where(gt(wide_log(&p.z), 0.0), last, first)
    cdef Wide guess = wide_exp(where(lt(vabs(first), HUGE_VAL), first, 0.0))
    cdef mask never = p.late
    if code.improper:
        own.z = wide_exp(splat(ENDLESS))
        own.slope = wide_exp(splat(0.0))
        own.with_slope = True
        own.capped = False
        forward_fork(&own, <const Argument*> &context, NULL)
        never = either(never, both(eq(narrow(&own.slope), 0.0), ge(log_ratio(&p.z, &own.z), 0.0)))
    solve_some(forward_fork, p, <const Argument*> &context, &guess, &never)
    p.late = never
