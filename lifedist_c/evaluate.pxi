# Distribution functions: a program, and what to make of the z at its end.

cdef enum Output:
    # With z = -log S; for z = -log F exchange the tails.
    VALUE  # the cumulative hazard
    LOG_VALUE
    LOG_TAIL  # log S
    TAIL
    OTHER_TAIL  # F
    # The rest need the slope.
    LOG_RATE  # the log hazard
    RATE
    LOG_DENSITY
    DENSITY


cdef dict outputs = {
    "value": VALUE, "log_value": LOG_VALUE, "log_tail": LOG_TAIL, "tail": TAIL,
    "other_tail": OTHER_TAIL, "log_rate": LOG_RATE, "rate": RATE, "log_density": LOG_DENSITY,
    "density": DENSITY,
}


cdef struct Request:
    const Code* code
    Output output
    bint increasing  # whether z grows with the time
    bint inverse
    bint log_time


cdef inline void finish_rate(Output output, const Pass* walk, vec power, vec* out) noexcept nogil:
    if output == RATE or output == DENSITY:
        keep(out, scaled_exp(rate_factor(walk), power))
    else:
        keep(out, log_normal(rate_factor(walk)) + power)


cdef void finish(Output output, const Pass* walk, vec* out) noexcept nogil:
    if output == LOG_VALUE:
        keep(out, wide_log(&walk.point.z))
        return
    if output == LOG_RATE or output == RATE:
        finish_rate(output, walk, rate_power(walk), out)
        return
    cdef vec z = narrow(&walk.point.z)
    if output == VALUE:
        keep(out, z)
    elif output == LOG_TAIL:
        keep(out, -z)
    elif output == TAIL:
        keep(out, vexp(-z))
    elif output == OTHER_TAIL:
        keep(out, vabs(vexpm1(-z)))
    else:
        finish_rate(output, walk, vmin(rate_power(walk), DBL_MAX) - z, out)


cdef vec log_limit(
    const Request* request, const Argument* arguments, Output output, double side
) noexcept nogil:
    """The limit of a log-density or log-hazard as log t goes to side · infinity.

    Either it has settled by |log t| = 2^12, or it differs at 2^40 and is on its way to infinity.
    """
    cdef Pass walk
    cdef vec[2] probes
    cdef int i
    for i in range(2):
        walk.time = wide_exp(splat(side * (1099511627776.0 if i else 4096.0)))
        walk_forward(request.code, arguments, &walk, 1, True, NULL)
        finish(output, &walk, &probes[i])
    return unless_drifting(probes[1] - probes[0], probes[0])


cdef inline vec unless_drifting(vec drift, vec value) noexcept nogil:
    return where(gt(drift, 0.01), HUGE_VAL, where(lt(drift, -0.01), -HUGE_VAL, value))


cdef vec log_limit_at_ceiling(
    const Code* code, const Argument* arguments, Output output, const Pass* at_ceiling
) noexcept nogil:
    """Likewise as t rises to the ceiling, comparing with a point e^(2^40) times as close.

    No time is that close, so the distance is shrunk where `minus_log` has just formed it.
    """
    cdef Pass walk
    cdef vec near, nearer
    cdef const Step* step
    cdef int i
    walk.time = at_ceiling.time
    walk.point.z = walk.time
    put(&walk.point.slope, splat(1.0), splat(0.0))
    walk.point.sloped = True
    walk.point.capped = False
    for i in range(code.n_steps):
        step = &code.steps[i]
        step.primitive.forward(&walk.point, &arguments[step.first], NULL)
        if step.primitive.forward == minus_log:
            walk.point.z.power -= splat(1099511627776.0)
            walk.point.slope.power += splat(1099511627776.0)
    absorb_excess(&walk.point)
    finish(output, at_ceiling, &near)
    finish(output, &walk, &nearer)
    return unless_drifting(nearer - near, near)


cdef void mend_outside(
    const Request* request, const Argument* arguments, Pass* walk, vec* result, bint for_fit
) noexcept nogil:
    """Put right the lanes at the ends of the support, beyond them, or NaN.

    A fit may put the ceiling on the last time, so it gets the finite density just inside.
    """
    cdef vec t = walk.elapsed
    cdef vec ceiling = ceiling_of(request.code, arguments)
    cdef mask early = le(t, 0.0)
    cdef mask z_is_zero = early if request.increasing else negation(early)
    cdef Output output = request.output
    cdef Output logged = LOG_RATE if output <= RATE else LOG_DENSITY
    cdef vec mended, at_ceiling
    if output < LOG_RATE:
        walk.point.z = wide_exp(where(z_is_zero, -HUGE_VAL, HUGE_VAL))
        finish(output, walk, &mended)
    else:
        # Past the end that it counts towards, a hazard is infinite; before its start, 0.
        mended = splat(-HUGE_VAL)
        if logged == LOG_RATE and request.increasing:
            mended = where(early, -HUGE_VAL, HUGE_VAL)
        if not request.log_time:
            if some(eq(t, 0.0)):
                mended = where(eq(t, 0.0), log_limit(request, arguments, logged, -1.0), mended)
            if request.code.ceiling != NONE:
                if (logged == LOG_DENSITY or not request.increasing) and some(eq(t, ceiling)):
                    if for_fit:
                        finish(logged, walk, &at_ceiling)
                    else:
                        at_ceiling = log_limit_at_ceiling(request.code, arguments, logged, walk)
                    mended = where(eq(t, ceiling), at_ceiling, mended)
            elif logged == LOG_RATE and request.increasing and some(eq(t, HUGE_VAL)):
                mended = where(eq(t, HUGE_VAL), log_limit(request, arguments, logged, 1.0), mended)
        if output != logged:
            mended = vexp(mended)
    result[0] = where(ne(t, t), t, where(walk.outside, mended, result[0]))


cdef void enter_log_time(
    const Code* code, const Argument* arguments, const vec* log_t, Pass* walk
) noexcept nogil:
    cdef vec log_ceiling = vlog(ceiling_of(code, arguments))
    walk.outside = negation(both(gt(log_t[0], -HUGE_VAL), lt(log_t[0], log_ceiling)))
    walk.elapsed = where(ge(log_t[0], log_ceiling), HUGE_VAL, vexp(log_t[0]))
    walk.time = wide_exp(where(walk.outside, vmin(log_ceiling, 0.0), log_t[0]))


cdef void apply_forward(
    const Request* request, const Argument* arguments, Column x, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Pass[BATCH] walks
    cdef vec block
    cdef int k, count = (n + LANES - 1) // LANES
    for k in range(count):
        if request.log_time:
            keep(&block, read_column(x, k * LANES, n - k * LANES))
            enter_log_time(request.code, arguments, &block, &walks[k])
        else:
            enter(request.code, arguments, read_column(x, k * LANES, n - k * LANES), &walks[k])
    walk_forward(request.code, arguments, walks, count, request.output >= LOG_RATE, NULL)
    for k in range(count):
        if request.log_time:
            put(&walks[k].time, splat(1.0), splat(0.0))
        finish(request.output, &walks[k], &block)
        if some(walks[k].outside):
            mend_outside(request, arguments, &walks[k], &block, False)
        write_block(&out[k * LANES], n - k * LANES, block)


cdef inline void undo_finish(Output output, vec given, vec* z) noexcept nogil:
    """The z that gives this output. Negative or NaN if none does."""
    cdef vec at_an_end
    if output == TAIL:
        keep(z, -choose(all_within(given, DBL_MIN, 1.0), log_normal(given), vlog(given)))
    elif output == OTHER_TAIL:
        at_an_end = where(eq(given, 1.0), HUGE_VAL, NOT_A_NUMBER)
        keep(z, where(both(ge(given, 0.0), lt(given, 1.0)), -vlog1p(-given), at_an_end))
    elif output == LOG_TAIL:
        keep(z, -given)
    else:
        keep(z, given)


cdef void mend_ends(
    const Request* request, const Argument* arguments, const vec* z, vec* t
) noexcept nogil:
    """Put right the quantiles of the probabilities 0 and 1, and of what is no probability."""
    cdef double least = -HUGE_VAL if request.output == LOG_VALUE else 0.0
    cdef vec first = splat(-HUGE_VAL if request.log_time else 0.0)
    cdef vec last = ceiling_of(request.code, arguments)
    if request.log_time:
        last = vlog(last)
    t[0] = where(gt(z[0], least), vmin(t[0], last), NOT_A_NUMBER)
    t[0] = where(eq(z[0], least), first if request.increasing else last, t[0])
    t[0] = where(eq(z[0], HUGE_VAL), last if request.increasing else first, t[0])


cdef void apply_inverse(
    const Request* request, const Argument* arguments, Column given, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Point[BATCH] points
    cdef vec[BATCH] z
    cdef bint[BATCH] ordinary
    cdef vec t
    cdef mask inside
    cdef int k, count = (n + LANES - 1) // LANES
    for k in range(count):
        undo_finish(request.output, read_column(given, k * LANES, n - k * LANES), &z[k])
        ordinary[k] = request.output != LOG_VALUE and all_in_range(z[k])
        if ordinary[k]:
            put(&points[k].z, z[k], splat(0.0))
        elif request.output == LOG_VALUE:
            put(&points[k].z, splat(1.0), where(lt(vabs(z[k]), HUGE_VAL), z[k], 0.0))
        else:
            inside = both(gt(z[k], 0.0), lt(z[k], HUGE_VAL))
            assign(&points[k].z, where(inside, z[k], 1.0), splat(0.0))
    walk_backward(request.code, arguments, points, count)
    for k in range(count):
        keep(&t, choose(request.log_time, wide_log(&points[k].z), narrow(&points[k].z)))
        if request.code.ceiling != NONE or not ordinary[k]:
            mend_ends(request, arguments, &z[k], &t)
        if request.code.n_shifts and not request.log_time:
            keep(&t, t + total_shift(request.code, arguments))
        write_block(&out[k * LANES], n - k * LANES, t)


cdef inline void apply(
    const Request* request, const Argument* arguments, Column x, Py_ssize_t n, double* out
) noexcept nogil:
    """For up to BATCH blocks of points. `out` may be where they are."""
    if request.inverse:
        apply_inverse(request, arguments, x, n, out)
    else:
        apply_forward(request, arguments, x, n, out)


cdef class Function:
    """One function of a distribution, or its inverse.

    With `log_time`, times in and out are log(x - shift), and densities and hazards are those of
    that logarithm, so they reach far beyond the range of a double.
    """

    cdef Program program
    cdef Request request

    def __init__(
        self, Program program not None, str output, bint increasing, bint inverse=False,
        bint log_time=False,
    ):
        self.program = program
        self.request = Request(&program.code, outputs[output], increasing, inverse, log_time)
        if inverse and self.request.output >= LOG_RATE:
            raise ValueError(f"{output} has no inverse")

    def scalar(self, double x, tuple values):
        cdef const Code* code = self.request.code
        cdef double[MAX_VALUES] numbers
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef double result
        cdef int j
        if len(values) != code.n_values:
            raise ValueError(f"expected {code.n_values} values")
        for j in range(code.n_values):
            numbers[j] = values[j]
        bind(code, Sets(&numbers[0], 0, 1), 0, arguments)
        apply(&self.request, arguments, Column(<const char*> &x, 0), 1, &result)
        return result

    def array(self, const double[:] x, tuple values, double[::1] out):
        """Fill `out`. Each value is a float, or an array with one element for each x."""
        cdef const Code* code = self.request.code
        cdef double[MAX_VALUES] numbers
        cdef Column[MAX_VALUES] columns
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef Column points = column_of(x)
        cdef Py_ssize_t start = 0, n = out.shape[0], count
        cdef bint varying = False
        cdef int j
        if len(values) != code.n_values or x.shape[0] != n:
            raise ValueError(f"expected {code.n_values} values and {n} points")
        for j in range(code.n_values):
            columns[j].data = NULL
            numbers[j] = 1.0
            if isinstance(values[j], float):
                numbers[j] = values[j]
            elif len(values[j]) == n:
                columns[j] = column_of(values[j])
                varying = True
            else:
                raise ValueError(f"value {j} does not have {n} elements")
        with nogil:
            bind(code, Sets(&numbers[0], 0, 1), 0, arguments)
            while start < n:
                for j in range(code.n_arguments if varying else 0):
                    if code.source[j] != NONE and columns[code.source[j]].data != NULL:
                        set_argument(
                            &arguments[j], read_column(columns[code.source[j]], start, n - start)
                        )
                count = min(n - start, LANES if varying else BATCH * LANES)
                apply(&self.request, arguments, points, count, &out[start])
                points.data += count * points.stride
                start += count

    def jacobian(
        self, const double[:, :] x, const double[:, ::1] values, uint64_t logged,
        double[:, ::1] out, double[:, :, ::1] slopes,
    ):
        """For each row of `values` and of `x`, the output at every point and its derivatives.

        slopes[row, j] is the derivative in value j, and slopes[row, -1] the one in log x. They
        are 0 outside the support. The output must be log_value, log_rate or log_density.
        """
        cdef const Code* code = self.request.code
        cdef Output output = self.request.output
        cdef Py_ssize_t row, start, rows = out.shape[0], n = out.shape[1]
        cdef int j, k = code.n_values
        if output not in (LOG_VALUE, LOG_RATE, LOG_DENSITY) or self.request.log_time:
            raise ValueError("this output has no Jacobian")
        if (
            (x.shape[0], x.shape[1], values.shape[0], values.shape[1]) != (rows, n, rows, k)
            or (slopes.shape[0], slopes.shape[1], slopes.shape[2]) != (rows, k + 1, n)
        ):
            raise ValueError("the arrays' shapes do not agree")
        cdef Scratch scratch = Scratch(code.n_steps * sizeof(Partials))
        cdef Partials* tape = <Partials*> scratch.start
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef vec[MAX_VALUES + 1] gradient
        cdef vec block, result, by_level
        cdef double by_rate = output != LOG_VALUE
        cdef Column points
        cdef Pass walk
        with nogil:
            for row in range(rows if n else 0):
                bind(code, Sets(&values[row, 0], 0, 1), logged, arguments)
                points.data = <const char*> &x[row, 0]
                points.stride = x.strides[1]
                start = 0
                while start < n:
                    block = read_column(points, start, n - start)
                    enter(code, arguments, block, &walk)
                    walk_forward(code, arguments, &walk, 1, True, tape)
                    by_level = choose(output == LOG_DENSITY, -narrow(&walk.point.z), 1.0 - by_rate)
                    for j in range(k):
                        keep(&gradient[j], 0.0)
                    differentiate(
                        code, &walk, tape, by_level, splat(by_rate), gradient, &gradient[k]
                    )
                    gradient[k] *= block
                    finish(output, &walk, &result)
                    if some(walk.outside):
                        mend_outside(&self.request, arguments, &walk, &result, True)
                    write_block(&out[row, start], n - start, result)
                    for j in range(k + 1):
                        write_block(
                            &slopes[row, j, start], n - start, where(walk.outside, 0.0, gradient[j])
                        )
                    start += LANES
