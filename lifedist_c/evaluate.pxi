# Distribution functions: a program, and the quantity that is computed from its final z.

cdef enum Quantity:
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


cdef dict quantities = {
    "value": VALUE, "log_value": LOG_VALUE, "log_tail": LOG_TAIL, "tail": TAIL,
    "other_tail": OTHER_TAIL, "log_rate": LOG_RATE, "rate": RATE, "log_density": LOG_DENSITY,
    "density": DENSITY,
}


cdef struct Evaluation:
    const Code* code
    Quantity quantity
    bint increasing  # whether z grows with the time
    bint inverse
    bint log_time


cdef inline void finish_rate(
    Quantity quantity, const Pass* walk, vec power, vec* out
) noexcept nogil:
    if quantity == RATE or quantity == DENSITY:
        keep(out, scaled_exp(rate_factor(walk), power))
    else:
        keep(out, log_normal(rate_factor(walk)) + power)


cdef void finish(Quantity quantity, const Pass* walk, vec* out) noexcept nogil:
    if quantity == LOG_VALUE:
        keep(out, wide_log(&walk.point.z))
        return
    if quantity == LOG_RATE or quantity == RATE:
        finish_rate(quantity, walk, rate_power(walk), out)
        return
    cdef vec z = narrow(&walk.point.z)
    if quantity == VALUE:
        keep(out, z)
    elif quantity == LOG_TAIL:
        keep(out, -z)
    elif quantity == TAIL:
        keep(out, vexp(-z))
    elif quantity == OTHER_TAIL:
        keep(out, vabs(vexpm1(-z)))
    else:
        finish_rate(quantity, walk, vmin(rate_power(walk), DBL_MAX) - z, out)


cdef vec log_limit(
    const Evaluation* task, const Argument* arguments, Quantity quantity, double side
) noexcept nogil:
    """The limit of a log-density or log-hazard as log t goes to side · infinity.

    Either it has settled by |log t| = 2^12, or it differs at 2^40 and is on its way to infinity.
    A typed formula may overflow there, and is then asked at 2^7 and 2^8.
    """
    cdef double[4] distances = [4096.0, 1099511627776.0, 128.0, 256.0]
    cdef Pass walk
    cdef vec[4] probes
    cdef vec limit
    cdef int i
    walk.outside = NO_LANES
    for i in range(4 if task.code.workspace else 2):
        walk.time = wide_exp(splat(side * distances[i]))
        walk_forward(task.code, arguments, &walk, 1, True, NULL)
        finish(quantity, &walk, &probes[i])
    limit = limit_from_drift(probes[1] - probes[0], probes[0])
    if not task.code.workspace:
        return limit
    cdef mask reached = lt(vabs(probes[0] + probes[1]), HUGE_VAL)
    return where(reached, limit, limit_from_drift(probes[3] - probes[2], probes[3]))


cdef inline vec limit_from_drift(vec drift, vec value) noexcept nogil:
    return where(gt(drift, 0.01), HUGE_VAL, where(lt(drift, -0.01), -HUGE_VAL, value))


cdef vec log_limit_at_ceiling(
    const Code* code, const Argument* arguments, Quantity quantity, const Pass* at_ceiling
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
    walk.point.with_slope = True
    walk.point.capped = False
    for i in range(code.n_steps):
        step = &code.steps[i]
        step.primitive.forward(&walk.point, &arguments[step.first], NULL)
        if step.primitive.forward == minus_log:
            walk.point.z.power -= splat(1099511627776.0)
            walk.point.slope.power += splat(1099511627776.0)
    absorb_excess(&walk.point)
    finish(quantity, at_ceiling, &near)
    finish(quantity, &walk, &nearer)
    return limit_from_drift(nearer - near, near)


cdef void find_final_z(
    const Code* code, const Argument* arguments, Wide* z, mask* settled
) noexcept nogil:
    """z at a time later than any, and the lanes in which it has stopped moving: those in which
    some units never fail. Even the slowest proper tail still has a slope that is a double.
    """
    cdef Pass walk
    walk.time = wide_exp(splat(ENDLESS))
    walk_forward(code, arguments, &walk, 1, True, NULL)
    z[0] = walk.point.z
    settled[0] = both(eq(narrow(&walk.point.slope), 0.0), lt(vabs(z.power), HUGE_VAL))


cdef void fix_outside_support(
    const Evaluation* task, const Argument* arguments, Pass* walk, vec* result, bint for_fit
) noexcept nogil:
    """Correct the lanes at the ends of the support, beyond them, or NaN.

    A fit may put the ceiling on the last time, so it gets the finite density just inside.
    """
    cdef vec t = walk.elapsed
    cdef vec ceiling = ceiling_of(task.code, arguments)
    cdef mask early = le(t, 0.0)
    cdef mask z_is_zero = early if task.increasing else negation(early)
    cdef Quantity quantity = task.quantity
    cdef Quantity logged = LOG_RATE if quantity <= RATE else LOG_DENSITY
    cdef vec fixed, at_ceiling
    cdef Wide final
    cdef mask settled = NO_LANES
    if task.code.improper and some(eq(t, HUGE_VAL)):
        find_final_z(task.code, arguments, &final, &settled)
        settled = both(settled, eq(t, HUGE_VAL))
    if quantity < LOG_RATE:
        walk.point.z = wide_exp(where(z_is_zero, -HUGE_VAL, HUGE_VAL))
        if some(settled):
            put_where(&walk.point.z, settled, &final)
        finish(quantity, walk, &fixed)
    else:
        # The hazard is infinite above the support. Every other rate is 0 outside it.
        fixed = splat(-HUGE_VAL)
        if logged == LOG_RATE and task.increasing:
            fixed = where(either(early, settled), -HUGE_VAL, HUGE_VAL)
        if not task.log_time:
            if some(eq(t, 0.0)):
                fixed = where(eq(t, 0.0), log_limit(task, arguments, logged, -1.0), fixed)
            if task.code.ceiling != NONE:
                if (logged == LOG_DENSITY or not task.increasing) and some(eq(t, ceiling)):
                    if for_fit:
                        finish(logged, walk, &at_ceiling)
                    else:
                        at_ceiling = log_limit_at_ceiling(task.code, arguments, logged, walk)
                    fixed = where(eq(t, ceiling), at_ceiling, fixed)
            elif logged == LOG_RATE and task.increasing and some(eq(t, HUGE_VAL)):
                fixed = where(eq(t, HUGE_VAL), log_limit(task, arguments, logged, 1.0), fixed)
        if quantity != logged:
            fixed = vexp(fixed)
    result[0] = where(ne(t, t), t, where(walk.outside, fixed, result[0]))


cdef void enter_log_time(
    const Code* code, const Argument* arguments, const vec* log_t, Pass* walk
) noexcept nogil:
    cdef vec log_ceiling = vlog(ceiling_of(code, arguments))
    walk.outside = negation(both(gt(log_t[0], -HUGE_VAL), lt(log_t[0], log_ceiling)))
    walk.elapsed = where(ge(log_t[0], log_ceiling), HUGE_VAL, vexp(log_t[0]))
    walk.time = wide_exp(where(walk.outside, vmin(log_ceiling, 0.0), log_t[0]))


cdef void apply_forward(
    const Evaluation* task, const Argument* arguments, Column x, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Pass[BATCH] walks
    cdef vec block
    cdef int k, count = (n + LANES - 1) // LANES
    for k in range(count):
        prefetch_ahead(x.data + k * LANES * x.stride)
        if task.log_time:
            keep(&block, read_column(x, k * LANES, n - k * LANES))
            enter_log_time(task.code, arguments, &block, &walks[k])
        else:
            enter(task.code, arguments, read_column(x, k * LANES, n - k * LANES), &walks[k])
    walk_forward(task.code, arguments, walks, count, task.quantity >= LOG_RATE, NULL)
    for k in range(count):
        if task.log_time:
            put(&walks[k].time, splat(1.0), splat(0.0))
        prefetch_ahead(&out[k * LANES])
        finish(task.quantity, &walks[k], &block)
        if some(walks[k].outside):
            fix_outside_support(task, arguments, &walks[k], &block, False)
        write_block(&out[k * LANES], n - k * LANES, block)


cdef inline void undo_finish(Quantity quantity, vec given, vec* z) noexcept nogil:
    """The z that gives this quantity. Negative or NaN if none does."""
    cdef vec at_an_end
    if quantity == TAIL:
        keep(z, -choose(all_within(given, DBL_MIN, 1.0), log_normal(given), vlog(given)))
    elif quantity == OTHER_TAIL:
        at_an_end = where(eq(given, 1.0), HUGE_VAL, NOT_A_NUMBER)
        keep(z, where(both(ge(given, 0.0), lt(given, 1.0)), -vlog1p(-given), at_an_end))
    elif quantity == LOG_TAIL:
        keep(z, -given)
    else:
        keep(z, given)


cdef void fix_end_quantiles(
    const Evaluation* task, const Argument* arguments, const vec* z, vec* t
) noexcept nogil:
    """Correct the quantiles of 0 and 1, and give NaN for probabilities outside [0, 1]."""
    cdef double least = -HUGE_VAL if task.quantity == LOG_VALUE else 0.0
    cdef vec first = splat(-HUGE_VAL if task.log_time else 0.0)
    cdef vec last = ceiling_of(task.code, arguments)
    if task.log_time:
        last = vlog(last)
    t[0] = where(gt(z[0], least), vmin(t[0], last), NOT_A_NUMBER)
    t[0] = where(eq(z[0], least), first if task.increasing else last, t[0])
    t[0] = where(eq(z[0], HUGE_VAL), last if task.increasing else first, t[0])


cdef void apply_inverse(
    const Evaluation* task, const Argument* arguments, Column given, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Point[BATCH] points
    cdef vec[BATCH] z
    cdef bint[BATCH] ordinary
    cdef vec t
    cdef mask inside
    cdef int k, count = (n + LANES - 1) // LANES
    for k in range(count):
        prefetch_ahead(given.data + k * LANES * given.stride)
        undo_finish(task.quantity, read_column(given, k * LANES, n - k * LANES), &z[k])
        ordinary[k] = task.quantity != LOG_VALUE and all_in_range(z[k])
        if ordinary[k]:
            put(&points[k].z, z[k], splat(0.0))
        elif task.quantity == LOG_VALUE:
            put(&points[k].z, splat(1.0), where(lt(vabs(z[k]), HUGE_VAL), z[k], 0.0))
        else:
            inside = both(gt(z[k], 0.0), lt(z[k], HUGE_VAL))
            assign(&points[k].z, where(inside, z[k], 1.0), splat(0.0))
    walk_backward(task.code, arguments, points, count)
    for k in range(count):
        prefetch_ahead(&out[k * LANES])
        keep(&t, choose(task.log_time, wide_log(&points[k].z), narrow(&points[k].z)))
        if task.code.ceiling != NONE or not ordinary[k]:
            fix_end_quantiles(task, arguments, &z[k], &t)
        if task.code.n_shifts and not task.log_time:
            keep(&t, t + total_shift(task.code, arguments))
        write_block(&out[k * LANES], n - k * LANES, t)


cdef inline void apply(
    const Evaluation* task, const Argument* arguments, Column x, Py_ssize_t n, double* out
) noexcept nogil:
    """For up to BATCH blocks of points. `out` may be where they are."""
    if task.inverse:
        apply_inverse(task, arguments, x, n, out)
    else:
        apply_forward(task, arguments, x, n, out)


cdef class Function:
    """One function of a distribution, or its inverse.

    With `log_time`, times in and out are log(x - shift), and densities and hazards are those of
    that logarithm, so they reach far beyond the range of a double. With `for_fit`, a typed formula
    is never computed in more precision.
    """

    cdef Program program
    cdef Evaluation task
    cdef Purpose purpose

    def __init__(
        self, Program program not None, str quantity, bint increasing, bint inverse=False,
        bint log_time=False, bint for_fit=False,
    ):
        self.program = program
        self.purpose = FITTING if for_fit else EVALUATING
        self.task = Evaluation(&program.code, quantities[quantity], increasing, inverse, log_time)
        if inverse and self.task.quantity >= LOG_RATE:
            raise ValueError(f"{quantity} has no inverse")

    def scalar(self, double x, tuple values):
        cdef const Code* code = self.task.code
        cdef double[MAX_VALUES] numbers
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef double result
        cdef int j
        if len(values) != code.n_values:
            raise ValueError(f"expected {code.n_values} values")
        for j in range(code.n_values):
            numbers[j] = values[j]
        cdef Scratch workspace = workspace_for(code)
        place_formulas(code, arguments, start_of(workspace), self.purpose)
        bind(code, Sets(&numbers[0], 0, 1), 0, arguments)
        apply(&self.task, arguments, Column(<const char*> &x, 0), 1, &result)
        return result

    def array(self, const double[:] x, tuple values, double[::1] out):
        """Fill `out`. Each value is a float, or an array with one element for each x."""
        cdef const Code* code = self.task.code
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
        cdef Scratch workspace = workspace_for(code)
        place_formulas(code, arguments, start_of(workspace), self.purpose)
        with nogil:
            bind(code, Sets(&numbers[0], 0, 1), 0, arguments)
            while start < n:
                for j in range(code.n_arguments if varying else 0):
                    if code.source[j] != NONE and columns[code.source[j]].data != NULL:
                        set_argument(
                            &arguments[j], read_column(columns[code.source[j]], start, n - start)
                        )
                count = min(n - start, LANES if varying else BATCH * LANES)
                apply(&self.task, arguments, points, count, &out[start])
                points.data += count * points.stride
                start += count

    def jacobian(
        self, const double[:, :] x, const double[:, ::1] values, uint64_t logged,
        double[:, ::1] out, double[:, :, ::1] slopes,
    ):
        """For each row of `values` and of `x`, the quantity at every point and its derivatives.

        slopes[row, j] is the derivative in value j, and slopes[row, -1] the one in log x. They
        are 0 outside the support. The quantity must be log_value, log_rate or log_density.
        """
        cdef const Code* code = self.task.code
        cdef Quantity quantity = self.task.quantity
        cdef Py_ssize_t row, start, rows = out.shape[0], n = out.shape[1]
        cdef int j, k = code.n_values
        if quantity not in (LOG_VALUE, LOG_RATE, LOG_DENSITY) or self.task.log_time:
            raise ValueError("this quantity has no Jacobian")
        if (
            (x.shape[0], x.shape[1], values.shape[0], values.shape[1]) != (rows, n, rows, k)
            or (slopes.shape[0], slopes.shape[1], slopes.shape[2]) != (rows, k + 1, n)
        ):
            raise ValueError("the arrays' shapes do not agree")
        cdef Scratch scratch = Scratch(code.n_steps * sizeof(Partials))
        cdef Partials* tape = <Partials*> scratch.start
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef vec[MAX_VALUES + 1] gradient
        cdef vec block, result, by_log_z
        cdef double by_rate = quantity != LOG_VALUE
        cdef Column points
        cdef Pass walk
        cdef Scratch workspace = workspace_for(code)
        place_formulas(code, arguments, start_of(workspace), FITTING)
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
                    by_log_z = choose(
                        quantity == LOG_DENSITY, -narrow(&walk.point.z), 1.0 - by_rate
                    )
                    for j in range(k):
                        keep(&gradient[j], 0.0)
                    differentiate(
                        code, &walk, tape, by_log_z, splat(by_rate), gradient, &gradient[k]
                    )
                    gradient[k] *= block
                    finish(quantity, &walk, &result)
                    if some(walk.outside):
                        fix_outside_support(&self.task, arguments, &walk, &result, True)
                    write_block(&out[row, start], n - start, result)
                    for j in range(k + 1):
                        write_block(
                            &slopes[row, j, start], n - start, where(walk.outside, 0.0, gradient[j])
                        )
                    start += LANES
