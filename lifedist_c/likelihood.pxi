# The log-likelihood and its gradient in one pass, for many parameter vectors and samples.
#
# A small sample would leave much of its last block empty, so each register of a block works for
# a row of values of its own. A large sample has the whole block. Only the sample decides which,
# so a row's sum is taken in the same order whatever other rows there are.

cdef enum:
    MAX_GROUPS = 8
    SMALL_SAMPLE = 256


cdef struct Cursor:
    # For each register, the observations that it has still to take.
    Py_ssize_t[REGISTERS] start
    Py_ssize_t[REGISTERS] stop


cdef inline vec read_at(const Cursor* at, const double* column) noexcept nogil:
    return load_registers(column, at.start, at.stop)


cdef inline vec covariate(const Group* group, const Cursor* at, int j) noexcept nogil:
    return read_at(at, &group.covariates[j * group.n_rows])


cdef inline void read_terms(
    const Tally* tally, Rows rows, const Cursor* at, Block* b
) noexcept nogil:
    cdef const Group* group = tally.group
    cdef vec speed
    cdef int j
    keep(&b.time, read_at(at, group.time))
    if group.until:
        keep(&b.until, read_at(at, group.until))
    cdef vec weight = choose(group.weight != NULL, read_at(at, group.weight), 1.0)
    keep(&b.weight, where(lanes_loaded(at.start, at.stop), weight, 0.0))
    if not tally.n_coefficients:
        return
    # Accelerated failure time: a row lives e^log_life times as long as the baseline.
    keep(&b.by_log_time, 0.0)
    keep(&b.log_life, 0.0)
    for j in range(tally.n_coefficients):
        b.log_life += spread_value(rows, group.code.n_values + j) * covariate(group, at, j)
    speed = vexp(-b.log_life)
    b.time *= speed
    if group.until:
        b.until *= speed


cdef inline void add_terms(Tally* tally, const Cursor* at, Block* b) noexcept nogil:
    cdef const Group* group = tally.group
    cdef int j
    if tally.n_coefficients and group.kind <= AT_RATE:
        b.term -= b.log_life
        b.by_log_time += b.weight
    tally.total += b.weight * b.term
    for j in range(tally.n_coefficients if tally.tapes else 0):
        tally.gradient[group.code.n_values + j] -= b.by_log_time * covariate(group, at, j)


cdef void add_group(
    Tally* tally, Rows rows, Cursor* cursor, Py_ssize_t stride, Py_ssize_t n_blocks
) noexcept nogil:
    cdef Block[TERM_BATCH] blocks
    cdef Cursor[TERM_BATCH] cursors
    cdef int i, k, count
    while n_blocks:
        count = min(n_blocks, TERM_BATCH)
        n_blocks -= count
        for k in range(count):
            read_terms(tally, rows, cursor, &blocks[k])
            if tally.n_coefficients:
                cursors[k] = cursor[0]
            for i in range(REGISTERS):
                cursor.start[i] += stride
        if tally.group.kind >= SURVIVED_SPAN:
            for k in range(count):
                span_terms(tally, &blocks[k])
        else:
            point_terms(tally, blocks, count)
        for k in range(count):
            add_terms(tally, &cursors[k], &blocks[k])


cdef void sum_group(
    Tally* tally, Rows rows, uint64_t logged, const Py_ssize_t* samples, bint small, double* out,
    double* gradient,
) noexcept nogil:
    """Add one group's terms to the results for these rows. A large sample's row is alone."""
    cdef const Py_ssize_t* bounds
    cdef Py_ssize_t longest = 0, stride = REGISTER_LANES if small else LANES
    cdef bint[REGISTERS] counted
    cdef Cursor cursor
    cdef int i, j, row
    for i in range(REGISTERS):
        bounds = &tally.group.bounds[samples[min(i, rows.count - 1)]]
        counted[i] = bounds[0] < bounds[1] and (i < rows.count or not small)
        cursor.start[i] = bounds[0] + (0 if small else i * REGISTER_LANES)
        cursor.stop[i] = max(bounds[1], 1)
        longest = max(longest, bounds[1] - bounds[0])
    if not longest:
        return
    bind(tally.group.code, rows, logged, tally.arguments)
    keep(&tally.total, 0.0)
    for j in range(rows.width if gradient else 0):
        keep(&tally.gradient[j], 0.0)
    add_group(tally, rows, &cursor, stride, (longest + stride - 1) // stride)
    for i in range(REGISTERS):
        if counted[i]:
            row = i if small else 0
            out[row] += register_sum(&tally.total, i)
            for j in range(rows.width if gradient else 0):
                gradient[row * rows.width + j] += register_sum(&tally.gradient[j], i)


cdef class Likelihood:
    """Groups of terms, each (kind, program, increasing, time, until, weight, covariates, bounds).

    `covariates` is (n_coefficients, rows). Sample s has the rows from bounds[s] to bounds[s + 1].
    """

    cdef Group[MAX_GROUPS] groups
    cdef list owners
    cdef int n_groups, n_values, n_coefficients, longest
    cdef Py_ssize_t n_samples

    def __init__(self, groups, int n_values, int n_coefficients, Py_ssize_t n_samples):
        if len(groups) > MAX_GROUPS:
            raise ValueError("too many groups of terms")
        self.owners = []
        self.n_groups = 0
        self.longest = 0
        self.n_values = n_values
        self.n_coefficients = n_coefficients
        self.n_samples = n_samples
        for kind, program, increasing, time, until, weight, covariates, bounds in groups:
            self.add(kinds[kind], program, increasing, time, until, weight, covariates, bounds)

    cdef add(
        self, Kind kind, Program program, bint increasing, const double[::1] time,
        const double[::1] until, const double[::1] weight, const double[:, ::1] covariates,
        const Py_ssize_t[::1] bounds,
    ):
        cdef Py_ssize_t s, n = time.shape[0]
        if (
            program.code.n_values != self.n_values
            or bounds.shape[0] != self.n_samples + 1
            or (kind >= SURVIVED_SPAN and (until is None or until.shape[0] != n))
            or (weight is not None and weight.shape[0] != n)
            or (0 if covariates is None else covariates.shape[0]) != self.n_coefficients
            or (covariates is not None and covariates.shape[1] != n)
        ):
            raise ValueError("the arrays of a group do not agree")
        for s in range(self.n_samples):
            if not 0 <= bounds[s] <= bounds[s + 1] <= n:
                raise ValueError("the bounds of a group are out of order")
        if n == 0:
            return
        cdef Group* group = &self.groups[self.n_groups]
        group.kind = kind
        group.code = &program.code
        group.increasing = increasing
        group.time = &time[0]
        group.until = &until[0] if kind >= SURVIVED_SPAN else NULL
        group.weight = NULL
        if weight is not None:
            group.weight = &weight[0]
        group.covariates = &covariates[0, 0] if self.n_coefficients else NULL
        group.n_rows = n
        group.bounds = &bounds[0]
        self.n_groups += 1
        self.longest = max(self.longest, program.code.n_steps)
        self.owners.append((program, time, until, weight, covariates, bounds))

    cdef bint is_small(self, Py_ssize_t sample) noexcept nogil:
        cdef Py_ssize_t size = 0
        cdef int g
        for g in range(self.n_groups):
            size += self.groups[g].bounds[sample + 1] - self.groups[g].bounds[sample]
        return size <= SMALL_SAMPLE

    def evaluate(
        self, const double[:, ::1] values, uint64_t logged, const Py_ssize_t[::1] samples,
        double[::1] out, double[:, ::1] gradient,
    ):
        """For each row of values (then coefficients), the log-likelihood of its sample.

        Value j is given as its logarithm if bit j of `logged` is set. `samples` may be None for
        sample 0, and `gradient` None to skip it. The result is -inf wherever the data are
        impossible or the sum is not finite.
        """
        cdef Py_ssize_t row, rows = values.shape[0]
        cdef int g, width = self.n_values + self.n_coefficients
        cdef bint indexed = samples is not None, wanted = gradient is not None
        if (
            values.shape[1] != width
            or out.shape[0] != rows
            or (indexed and samples.shape[0] != rows)
            or (wanted and (gradient.shape[0], gradient.shape[1]) != (rows, width))
        ):
            raise ValueError("the arrays' shapes do not agree")
        for row in range(rows):
            if not 0 <= (samples[row] if indexed else 0) < self.n_samples:
                raise ValueError("there is no such sample")

        cdef Scratch scratch = Scratch(width * sizeof(vec) + 4 * self.longest * sizeof(Partials))
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef Py_ssize_t[REGISTERS] chosen
        cdef Tally tally
        cdef Rows together
        cdef bint small
        tally.arguments = arguments
        tally.n_coefficients = self.n_coefficients
        tally.gradient = <vec*> scratch.start
        tally.tapes = <Partials*> &tally.gradient[width] if wanted else NULL
        with nogil:
            out[:] = 0.0
            if wanted:
                gradient[:, :] = 0.0
            row = 0
            while row < rows:
                together = Rows(&values[row, 0], width, 1)
                chosen[0] = samples[row] if indexed else 0
                small = self.is_small(chosen[0])
                while small and together.count < min(REGISTERS, rows - row):
                    chosen[together.count] = samples[row + together.count] if indexed else 0
                    if not self.is_small(chosen[together.count]):
                        break
                    together.count += 1
                for g in range(self.n_groups):
                    tally.group = &self.groups[g]
                    sum_group(
                        &tally, together, logged, chosen, small, &out[row],
                        &gradient[row, 0] if wanted else NULL,
                    )
                row += together.count
            for row in range(rows):
                if not -HUGE_VAL < out[row] < HUGE_VAL:
                    out[row] = -HUGE_VAL
