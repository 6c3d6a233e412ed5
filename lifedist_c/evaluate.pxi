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
        out[0] = scaled_exp(rate_factor(walk), power)
    else:
        out[0] = log_normal(rate_factor(walk)) + power


cdef void finish(Output output, const Pass* walk, vec* out) noexcept nogil:
    if output == LOG_VALUE:
        out[0] = wide_log(&walk.point.z)
        return
    if output == LOG_RATE or output == RATE:
        finish_rate(output, walk, rate_power(walk), out)
        return
    cdef vec z = narrow(&walk.point.z)
    if output == VALUE:
        out[0] = z
    elif output == LOG_TAIL:
        out[0] = -z
    elif output == TAIL:
        out[0] = vexp(-z)
    elif output == OTHER_TAIL:
        out[0] = vabs(vexpm1(-z))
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
        walk_forward(request.code, arguments, &walk, True, NULL)
        finish(output, &walk, &probes[i])
    cdef vec drift = probes[1] - probes[0]
    return where(gt(drift, 0.01), HUGE_VAL, where(lt(drift, -0.01), -HUGE_VAL, probes[0]))


cdef void mend_outside(
    const Request* request, const Argument* arguments, Pass* walk, vec* result
) noexcept nogil:
    """Put right the lanes at the ends of the support, beyond them, or NaN."""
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
                if logged == LOG_DENSITY or not request.increasing:
                    finish(logged, walk, &at_ceiling)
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
    const Request* request, const Argument* arguments, vec* block
) noexcept nogil:
    cdef Pass walk
    cdef Output output = request.output
    if request.log_time:
        enter_log_time(request.code, arguments, block, &walk)
    else:
        enter(request.code, arguments, block[0], &walk)
    walk_forward(request.code, arguments, &walk, output >= LOG_RATE, NULL)
    if request.log_time:
        walk.time = wide_exp(splat(0.0))
    finish(output, &walk, block)
    if some(walk.outside):
        mend_outside(request, arguments, &walk, block)


cdef inline void undo_finish(Output output, vec given, vec* z) noexcept nogil:
    """The z that gives this output. Negative or NaN if none does."""
    if output == TAIL:
        z[0] = -vlog(given)
    elif output == OTHER_TAIL:
        z[0] = where(
            both(ge(given, 0.0), lt(given, 1.0)),
            -vlog1p(-given),
            where(eq(given, 1.0), HUGE_VAL, NOT_A_NUMBER),
        )
    elif output == LOG_TAIL:
        z[0] = -given
    else:
        z[0] = given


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
    const Request* request, const Argument* arguments, vec* block
) noexcept nogil:
    cdef vec z
    undo_finish(request.output, block[0], &z)
    cdef double least = -HUGE_VAL if request.output == LOG_VALUE else 0.0
    cdef mask inside = both(gt(z, least), lt(z, HUGE_VAL))
    cdef Point p
    if request.output == LOG_VALUE:
        put(&p.z, splat(1.0), where(inside, z, 0.0))
    else:
        assign(&p.z, where(inside, z, 1.0), splat(0.0))
    walk_backward(request.code, arguments, &p)

    if request.log_time:
        block[0] = wide_log(&p.z)
    else:
        block[0] = narrow(&p.z)
    if request.code.ceiling != NONE or some(negation(inside)):
        mend_ends(request, arguments, &z, block)
    if request.code.n_shifts and not request.log_time:
        block[0] += total_shift(request.code, arguments)


cdef inline void apply(
    const Request* request, const Argument* arguments, vec* block
) noexcept nogil:
    if request.inverse:
        apply_inverse(request, arguments, block)
    else:
        apply_forward(request, arguments, block)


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
        cdef vec block = splat(x)
        cdef double result
        cdef int j
        if len(values) != code.n_values:
            raise ValueError(f"expected {code.n_values} values")
        for j in range(code.n_values):
            numbers[j] = values[j]
        bind(code, numbers, 0, arguments)
        apply(&self.request, arguments, &block)
        write_block(&result, 1, block)
        return result

    def array(self, const double[:] x, tuple values, double[::1] out):
        """Fill `out`. Each value is a float, or an array with one element for each x."""
        cdef const Code* code = self.request.code
        cdef double[MAX_VALUES] numbers
        cdef Column[MAX_VALUES] columns
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef Column points = column_of(x)
        cdef Py_ssize_t start = 0, n = out.shape[0]
        cdef bint varying = False
        cdef vec block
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
            bind(code, numbers, 0, arguments)
            while start < n:
                for j in range(code.n_arguments if varying else 0):
                    if code.source[j] != NONE and columns[code.source[j]].data != NULL:
                        read_column(columns[code.source[j]], start, n - start, &block)
                        set_argument(&arguments[j], block)
                read_column(points, start, n - start, &block)
                apply(&self.request, arguments, &block)
                write_block(&out[start], n - start, block)
                start += LANES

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
        cdef Column points
        cdef Pass walk
        with nogil:
            for row in range(rows if n else 0):
                bind(code, &values[row, 0], logged, arguments)
                points.data = <const char*> &x[row, 0]
                points.stride = x.strides[1]
                start = 0
                while start < n:
                    read_column(points, start, n - start, &block)
                    enter(code, arguments, block, &walk)
                    walk_forward(code, arguments, &walk, True, tape)
                    by_level = splat(1.0 if output == LOG_VALUE else 0.0)
                    if output == LOG_DENSITY:
                        by_level = -narrow(&walk.point.z)
                    for j in range(k):
                        gradient[j] = splat(0.0)
                    gradient[k] = block * differentiate(
                        code, &walk, tape, by_level, splat(0.0 if output == LOG_VALUE else 1.0),
                        gradient,
                    )
                    finish(output, &walk, &result)
                    if some(walk.outside):
                        mend_outside(&self.request, arguments, &walk, &result)
                    write_block(&out[row, start], n - start, result)
                    for j in range(k + 1):
                        block = where(walk.outside, 0.0, gradient[j])
                        write_block(&slopes[row, j, start], n - start, block)
                    start += LANES
