# The log-likelihood and its gradient in one pass, for many parameter vectors and samples.
#
# A likelihood is a sum of terms of five kinds, each a group of rows with a program of its own.
# Censoring, truncation and records are all combinations of these.

cdef enum Kind:
    AT_DENSITY  # log f(t)
    AT_RATE  # log h(t)
    AT_TAIL  # log S(t), or log F(t) with a program that ends in -log F
    SURVIVED_SPAN  # log P(T > until | T > t)
    FAILED_IN_SPAN  # log P(T <= until | T > t)


cdef dict kinds = {
    "density": AT_DENSITY, "rate": AT_RATE, "tail": AT_TAIL, "survived": SURVIVED_SPAN,
    "failed": FAILED_IN_SPAN,
}


cdef struct Group:
    Kind kind
    const Code* code
    bint increasing
    const double* time
    const double* until
    const double* weight  # NULL for all ones
    const double* covariates  # one contiguous column after another
    Py_ssize_t n_rows
    const Py_ssize_t* bounds  # sample s has rows bounds[s] to bounds[s + 1]


cdef struct Block:
    # What the terms of one block share.
    const Group* group
    const Argument* arguments
    Partials* tapes  # four in a row, or NULL when no gradient is wanted
    vec* gradient
    vec time
    vec until
    vec weight
    vec by_log_time  # the derivative as all the row's times grow by one factor


cdef inline Partials* tape_of(const Block* b, int index) noexcept nogil:
    return &b.tapes[index * b.group.code.n_steps] if b.tapes else NULL


cdef void visit(Block* b, const vec* x, Pass* walk, bint sloped, int tape) noexcept nogil:
    enter(b.group.code, b.arguments, x[0], walk)
    walk_forward(b.group.code, b.arguments, walk, 1, sloped, tape_of(b, tape))


cdef inline void credit(
    Block* b, vec x, const Pass* walk, int tape, vec by_level, vec by_rate
) noexcept nogil:
    b.by_log_time += x * differentiate(
        b.group.code, walk, tape_of(b, tape), by_level * b.weight, by_rate * b.weight, b.gradient
    )


cdef inline vec point_terms(Block* b) noexcept nogil:
    cdef Kind kind = b.group.kind
    cdef Pass walk
    visit(b, &b.time, &walk, kind != AT_TAIL, 0)
    cdef vec z = splat(0.0) if kind == AT_RATE else narrow(&walk.point.z)
    cdef vec term = -z
    if kind != AT_TAIL:
        term += log_normal(rate_factor(&walk)) + rate_power(&walk)

    cdef mask early, possible
    if some(walk.outside):
        early = le(walk.elapsed, 0.0)
        if kind == AT_TAIL:
            possible = early if b.group.increasing else negation(early)
            z = where(walk.outside, 0.0, z)
            term = -z
        else:
            possible = eq(walk.elapsed, ceiling_of(b.group.code, b.arguments))
        term = where(both(walk.outside, negation(possible)), -HUGE_VAL, term)
    if b.tapes:
        credit(b, b.time, &walk, 0, -z, splat(0.0 if kind == AT_TAIL else 1.0))
    return term


cdef void span_terms(Block* b, vec* term) noexcept nogil:
    """Both kinds of span need H(until) - H(t). Where that difference would cancel, the hazard
    is integrated instead, by two-point Gauss-Legendre.
    """
    cdef Pass[4] walks
    cdef vec[4] x
    cdef int i
    x[0] = b.time
    x[1] = b.until
    for i in range(2):
        visit(b, &x[i], &walks[i], True, i)
    cdef mask unborn = le(walks[1].elapsed, 0.0)
    cdef mask ended = both(walks[1].outside, negation(unborn))
    cdef mask began = negation(walks[0].outside)
    cdef vec log_share = where(began, log_ratio(&walks[0].point.z, &walks[1].point.z), -HUGE_VAL)
    cdef vec fraction = vmax(-vexpm1(vmin(log_share, 0.0)), 0.0)

    cdef mask close = both(lt(fraction, 1e-3), negation(walks[1].outside))
    cdef vec width = b.until - b.time
    cdef vec[2] nodes
    cdef vec rounding
    cdef bint integrated = some(close)
    if integrated:
        for i in range(2):
            x[2 + i] = b.time + width * (0.7886751345948129 if i else 0.2113248654051871)
            visit(b, &x[2 + i], &walks[2 + i], True, 2 + i)
            nodes[i] = 0.5 * width * scaled_exp(
                rate_factor(&walks[2 + i]) / walks[1].point.z.factor,
                rate_power(&walks[2 + i]) - walks[1].point.z.power,
            )
        # If the two disagree by more than the difference can have lost, the integral is wrong.
        rounding = 1.0 + vabs(wide_log(&walks[1].point.z))
        rounding += narrow(&walks[1].point.slope) * b.until / walks[1].elapsed
        close = both(close, lt(vabs(nodes[0] + nodes[1] - fraction), 1e-14 * rounding))
        fraction = where(close, nodes[0] + nodes[1], fraction)

    cdef Wide gain = walks[1].point.z
    rescale(&gain, fraction)
    cdef vec z = narrow(&gain)
    cdef vec by_gain, rest, tail
    if b.group.kind == SURVIVED_SPAN:
        term[0] = where(unborn, 0.0, where(ended, -HUGE_VAL, -z))
        by_gain = -z
    else:
        z = vmin(vmax(z, TINY), 708.0)
        rest = -expm1_and_exp(-z, &tail)
        term[0] = where(le(z, TINY), wide_log(&gain), log_pair(rest, -tail))
        term[0] = where(unborn, -HUGE_VAL, where(ended, 0.0, term[0]))
        by_gain = z * tail / rest
    if not b.tapes:
        return

    cdef mask counted = both(negation(walks[1].outside), gt(fraction, 0.0))
    by_gain = where(counted, by_gain / fraction, 0.0)
    cdef vec by_end = where(close, 0.0, by_gain)
    credit(b, x[0], &walks[0], 0, where(counted, -by_end * vexp(log_share), 0.0), splat(0.0))
    credit(b, x[1], &walks[1], 1, by_end, splat(0.0))
    for i in range(2 if integrated else 0):
        by_end = where(close, by_gain * nodes[i], 0.0)
        credit(b, x[2 + i], &walks[2 + i], 2 + i, splat(0.0), by_end)
        b.by_log_time += by_end * b.weight


cdef void add_group(
    Block* b, Py_ssize_t sample, const double* coefficients, int n_coefficients, vec* total
) noexcept nogil:
    cdef const Group* group = b.group
    cdef Py_ssize_t start = group.bounds[sample], stop = group.bounds[sample + 1], left
    cdef double[LANES] counter
    cdef vec term, log_life, speed
    cdef int j
    for j in range(LANES):
        counter[j] = j
    while start < stop:
        left = stop - start
        b.time = read_block(&group.time[start], left)
        if group.until:
            b.until = read_block(&group.until[start], left)
        b.weight = read_block(&group.weight[start], left) if group.weight else splat(1.0)
        if left < LANES:
            b.weight = where(lt(load(counter), <double> left), b.weight, 0.0)
        b.by_log_time = splat(0.0)

        # Accelerated failure time: a row lives e^log_life times as long as the baseline.
        log_life = splat(0.0)
        if n_coefficients:
            for j in range(n_coefficients):
                log_life += coefficients[j] * read_block(
                    &group.covariates[j * group.n_rows + start], left
                )
            speed = vexp(-log_life)
            b.time *= speed
            if group.until:
                b.until *= speed

        if group.kind >= SURVIVED_SPAN:
            span_terms(b, &term)
        else:
            term = point_terms(b)
        if n_coefficients and group.kind <= AT_RATE:
            term -= log_life
            b.by_log_time += b.weight
        total[0] += b.weight * term

        for j in range(n_coefficients if b.tapes else 0):
            b.gradient[group.code.n_values + j] -= b.by_log_time * read_block(
                &group.covariates[j * group.n_rows + start], left
            )
        start += LANES


cdef enum:
    MAX_GROUPS = 8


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
        cdef int g, j, width = self.n_values + self.n_coefficients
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
        cdef Block b
        cdef vec total
        b.arguments = arguments
        b.gradient = <vec*> scratch.start
        b.tapes = <Partials*> &b.gradient[width] if wanted else NULL
        with nogil:
            for row in range(rows):
                total = splat(0.0)
                for j in range(width):
                    b.gradient[j] = splat(0.0)
                for g in range(self.n_groups):
                    b.group = &self.groups[g]
                    bind(b.group.code, &values[row, 0], logged, arguments)
                    add_group(
                        &b, samples[row] if indexed else 0, &values[row, 0] + self.n_values,
                        self.n_coefficients, &total,
                    )
                out[row] = lane_sum(total)
                if not -HUGE_VAL < out[row] < HUGE_VAL:
                    out[row] = -HUGE_VAL
                for j in range(width if wanted else 0):
                    gradient[row, j] = lane_sum(b.gradient[j])
