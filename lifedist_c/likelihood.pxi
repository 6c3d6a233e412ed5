# The log-likelihood and its gradient in one pass, for many sets of values and many samples.
#
# A small sample would leave much of its last block empty, so each register of a block works for
# a set of values of its own. A large sample has the whole block. Only the sample decides which,
# so a set's sum is taken in the same order whatever other sets there are.

cdef enum:
    MAX_GROUPS = 10 + 3 * MAX_PARTS
    SMALL_SAMPLE = 256


cdef struct Cursor:
    # For each register, the terms that it has still to take.
    Py_ssize_t[REGISTERS] start
    Py_ssize_t[REGISTERS] stop


cdef inline vec read_at(const Cursor* at, const double* column) noexcept nogil:
    return load_registers(column, at.start, at.stop)


cdef inline vec read_by_term(const Tally* tally, const Cursor* at, int v) noexcept nogil:
    """Varying value v of these terms. A register that does not count reads the first number."""
    cdef Cursor moved
    cdef int i
    for i in range(REGISTERS):
        moved.start[i] = at.start[i] + tally.offset[i] if tally.counted[i] else 1
        moved.stop[i] = at.stop[i] + tally.offset[i] if tally.counted[i] else 1
    return read_at(&moved, &tally.by_term[v * tally.plane])


cdef inline void write_by_term(
    const Tally* tally, const Cursor* at, double* plane, const vec* block
) noexcept nogil:
    cdef const double* lanes
    cdef double* place
    cdef Py_ssize_t count
    cdef int i
    for i in range(REGISTERS):
        count = at.stop[i] - at.start[i] if tally.counted[i] else 0
        lanes = <const double*> block + i * REGISTER_LANES
        place = plane + at.start[i] + tally.offset[i]
        if count >= REGISTER_LANES:
            memcpy(place, lanes, REGISTER_LANES * sizeof(double))
        elif count > 0:
            memcpy(place, lanes, count * sizeof(double))


cdef void bind_by_term(Tally* tally, const Cursor* at, int v) noexcept nogil:
    """Give each lane its own argument wherever the program uses varying value v."""
    cdef const Code* code = tally.group.code
    cdef int j, source = tally.varying[v]
    cdef vec given = read_by_term(tally, at, v)
    cdef Argument argument
    if (tally.logged >> source) & 1:
        set_argument(&argument, vexp(vmin(vmax(given, -700.0), 700.0)))
        widen_far(&argument, given)
    else:
        set_argument(&argument, given)
    for j in range(code.n_arguments):
        if code.source[j] == source:
            tally.arguments[j] = argument
    if tally.tapes:
        keep(&tally.gradient[source], 0.0)


cdef inline void read_terms(Tally* tally, const Cursor* at, Block* b) noexcept nogil:
    cdef const Group* group = tally.group
    cdef vec speed
    cdef int v
    keep(&b.time, read_at(at, group.time))
    if group.until:
        keep(&b.until, read_at(at, group.until))
        keep(&b.width, b.until - b.time)
    if group.log_background:
        keep(&b.log_background, read_at(at, group.log_background))
    cdef vec weight = choose(group.weight != NULL, read_at(at, group.weight), 1.0)
    keep(&b.weight, where(lanes_loaded(at.start, at.stop), weight, 0.0))
    for v in range(tally.n_varying):
        if v != tally.stretch:
            bind_by_term(tally, at, v)
            continue
        keep(&b.by_log_time, 0.0)
        keep(&b.log_stretch, read_by_term(tally, at, v))
        keep(&speed, vexp(-b.log_stretch))
        b.time *= speed
        if group.until:
            b.until *= speed
            b.width *= speed


cdef inline void add_terms(Tally* tally, const Cursor* at, Block* b) noexcept nogil:
    cdef vec own
    cdef int v
    cdef bint per_time = tally.group.kind <= AT_RATE or tally.group.kind == MEAN_DENSITY
    if tally.stretch != NONE and per_time:
        b.term -= b.log_stretch
        b.by_log_time += b.weight
    tally.total += b.weight * b.term
    if tally.terms:
        keep(&own, b.weight * b.term)
        write_by_term(tally, at, tally.terms, &own)
    for v in range(tally.n_varying if tally.tapes else 0):
        if v == tally.stretch:
            keep(&own, -b.by_log_time)
        else:
            keep(&own, tally.gradient[tally.varying[v]])
            keep(&tally.gradient[tally.varying[v]], 0.0)
        write_by_term(tally, at, &tally.scores[v * tally.plane], &own)


cdef void add_group(
    Tally* tally, Cursor* cursor, Py_ssize_t stride, Py_ssize_t n_blocks
) noexcept nogil:
    cdef Block[TERM_BATCH] blocks
    cdef Cursor[TERM_BATCH] cursors
    cdef int i, k, count
    # Blocks that walk together share their arguments.
    cdef int together = TERM_BATCH if tally.n_varying == (tally.stretch != NONE) else 1
    while n_blocks:
        count = min(n_blocks, together)
        n_blocks -= count
        for k in range(count):
            read_terms(tally, cursor, &blocks[k])
            if tally.n_varying or tally.terms:
                cursors[k] = cursor[0]
            for i in range(REGISTERS):
                cursor.start[i] += stride
        if tally.group.kind == MEAN_DENSITY:
            for k in range(count):
                mean_density_terms(tally, &blocks[k])
        elif tally.group.kind >= SURVIVED_SPAN:
            for k in range(count):
                span_terms(tally, &blocks[k])
        else:
            point_terms(tally, blocks, count)
        for k in range(count):
            add_terms(tally, &cursors[k], &blocks[k])


cdef void sum_group(
    Tally* tally, Sets sets, const Py_ssize_t* samples, Py_ssize_t* first_term, bint small,
    double* out, double* gradient,
) noexcept nogil:
    """Add one group's terms to the results for these sets. A large sample's set is alone.

    `first_term` is where each register's terms begin in a plane, and is moved on past them.
    """
    cdef const Py_ssize_t* bounds
    cdef Py_ssize_t longest = 0, stride = REGISTER_LANES if small else LANES
    cdef Cursor cursor
    cdef int i, j, own
    for i in range(REGISTERS):
        bounds = &tally.group.bounds[samples[min(i, sets.count - 1)]]
        tally.counted[i] = bounds[0] < bounds[1] and (i < sets.count or not small)
        tally.offset[i] = first_term[i] - bounds[0]
        first_term[i] += bounds[1] - bounds[0]
        cursor.start[i] = bounds[0] + (0 if small else i * REGISTER_LANES)
        cursor.stop[i] = max(bounds[1], 1)
        longest = max(longest, bounds[1] - bounds[0])
    if not longest:
        return
    place_formulas(tally.group.code, tally.arguments, tally.workspace, FITTING)
    bind(tally.group.code, sets, tally.logged, tally.arguments)
    keep(&tally.total, 0.0)
    for j in range(sets.width if gradient else 0):
        keep(&tally.gradient[j], 0.0)
    add_group(tally, &cursor, stride, (longest + stride - 1) // stride)
    for i in range(REGISTERS):
        if tally.counted[i]:
            own = i if small else 0
            out[own] += register_sum(&tally.total, i)
            for j in range(sets.width if gradient else 0):
                gradient[own * sets.width + j] += register_sum(&tally.gradient[j], i)


cdef class Likelihood:
    """Groups of terms, each (kind, program, increasing, time, until, weight, bounds).

    A "rate" or "failed" group may have one more item: the logarithm of a background to add to
    each hazard, or to the cumulative hazard of each span.

    Sample s has a group's rows from bounds[s] to bounds[s + 1]. `varying` lists the values that
    each term has for itself. The index `n_values` stands for the logarithm of a factor that
    stretches the whole distribution in time.
    """

    cdef Group[MAX_GROUPS] groups
    cdef int[MAX_VALUES + 1] varying
    cdef list owners
    cdef int n_groups, n_values, n_varying, stretch, longest
    cdef Py_ssize_t n_samples
    cdef size_t workspace

    def __init__(self, groups, int n_values, Py_ssize_t n_samples, varying=()):
        if len(groups) > MAX_GROUPS or n_values > MAX_VALUES:
            raise ValueError("too many groups of terms, or too many values")
        if len(set(varying)) < len(varying) or not all([0 <= j <= n_values for j in varying]):
            raise ValueError("the varying values must be distinct values of the program")
        self.owners = []
        self.n_groups = 0
        self.longest = 0
        self.workspace = 0
        self.n_values = n_values
        self.n_samples = n_samples
        self.n_varying = len(varying)
        self.stretch = NONE
        for v, j in enumerate(varying):
            self.varying[v] = j
            if j == n_values:
                self.stretch = v
        for kind, program, increasing, time, until, weight, bounds, *more in groups:
            self.add(
                kinds[kind], program, increasing, time, until, weight, bounds,
                more[0] if more else None,
            )

    cdef add(
        self, Kind kind, Program program, bint increasing, const double[::1] time,
        const double[::1] until, const double[::1] weight, const Py_ssize_t[::1] bounds,
        const double[::1] log_background,
    ):
        cdef Py_ssize_t s, n = time.shape[0]
        if (
            program.code.n_values != self.n_values
            or bounds.shape[0] != self.n_samples + 1
            or (kind >= SURVIVED_SPAN and (until is None or until.shape[0] != n))
            or (weight is not None and weight.shape[0] != n)
            or (log_background is not None and log_background.shape[0] != n)
            or (log_background is not None and kind not in (AT_RATE, FAILED_IN_SPAN))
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
        group.log_background = NULL
        if log_background is not None:
            group.log_background = &log_background[0]
        group.bounds = &bounds[0]
        self.n_groups += 1
        self.longest = max(self.longest, program.code.n_steps)
        self.workspace = max(self.workspace, program.code.workspace)
        self.owners.append((program, time, until, weight, bounds, log_background))

    cdef Py_ssize_t count_terms(self, Py_ssize_t sample) noexcept nogil:
        cdef Py_ssize_t size = 0
        cdef int g
        for g in range(self.n_groups):
            size += self.groups[g].bounds[sample + 1] - self.groups[g].bounds[sample]
        return size

    def evaluate(
        self, const double[:, ::1] values, uint64_t logged, const Py_ssize_t[::1] samples,
        double[::1] out, double[:, ::1] gradient, const double[:, :, ::1] by_term=None,
        double[:, :, ::1] scores=None, double[:, ::1] terms=None,
    ):
        """For each set of values, the log-likelihood of its sample: -inf wherever the data are
        impossible or the sum is not finite.

        Value j is given as its logarithm if bit j of `logged` is set. `samples` may be None for
        sample 0, and `gradient` None to skip it.

        `by_term` has the varying values, as (varying, sets, terms), with a sample's terms in the
        order of the groups. Their derivatives go into `scores`, term by term, and are 0 in
        `gradient`. `terms` receives each term itself. Places past a sample's terms are left alone.
        """
        cdef Py_ssize_t at, n_sets = values.shape[0], room = 0
        cdef int g, i, width = self.n_values
        cdef bint indexed = samples is not None, wanted = gradient is not None
        cdef bint termwise = self.n_varying or terms is not None
        if self.n_varying and (by_term is None or (wanted and scores is None)):
            raise ValueError("the varying values, or the place for their scores, are missing")
        if termwise:
            room = by_term.shape[2] if self.n_varying else terms.shape[1]
        planes = (self.n_varying, n_sets, room)
        if (
            values.shape[1] != width
            or out.shape[0] != n_sets
            or (indexed and samples.shape[0] != n_sets)
            or (wanted and (gradient.shape[0], gradient.shape[1]) != (n_sets, width))
            or (self.n_varying and (by_term.shape[0], by_term.shape[1], room) != planes)
            or (scores is not None and (scores.shape[0], scores.shape[1]) != planes[:2])
            or (scores is not None and scores.shape[2] != room)
            or (terms is not None and (terms.shape[0], terms.shape[1]) != (n_sets, room))
        ):
            raise ValueError("the arrays' shapes do not agree")
        for at in range(n_sets):
            if not 0 <= (samples[at] if indexed else 0) < self.n_samples:
                raise ValueError("there is no such sample")
            if termwise and self.count_terms(samples[at] if indexed else 0) > room:
                raise ValueError("a sample has more terms than there is room for")

        cdef Scratch scratch = Scratch(width * sizeof(vec) + 4 * self.longest * sizeof(Partials))
        cdef Argument[MAX_ARGUMENTS] arguments
        cdef Py_ssize_t[REGISTERS] chosen
        cdef Py_ssize_t[REGISTERS] first_term
        cdef Tally tally
        cdef Sets together
        cdef bint small
        cdef Scratch workspace = Scratch(self.workspace) if self.workspace else None
        tally.arguments = arguments
        tally.workspace = start_of(workspace)
        tally.logged = logged
        tally.gradient = <vec*> scratch.start
        tally.tapes = <Partials*> &tally.gradient[width] if wanted else NULL
        tally.varying = self.varying
        tally.n_varying = self.n_varying
        tally.stretch = self.stretch
        tally.plane = n_sets * room
        tally.by_term = &by_term[0, 0, 0] if self.n_varying else NULL
        tally.scores = &scores[0, 0, 0] if self.n_varying and wanted else NULL
        tally.terms = &terms[0, 0] if terms is not None else NULL
        with nogil:
            out[:] = 0.0
            if wanted:
                gradient[:, :] = 0.0
            at = 0
            while at < n_sets:
                together = Sets(&values[at, 0], width, 1)
                chosen[0] = samples[at] if indexed else 0
                small = self.count_terms(chosen[0]) <= SMALL_SAMPLE
                while small and together.count < min(REGISTERS, n_sets - at):
                    chosen[together.count] = samples[at + together.count] if indexed else 0
                    if self.count_terms(chosen[together.count]) > SMALL_SAMPLE:
                        break
                    together.count += 1
                for i in range(REGISTERS):
                    first_term[i] = (at + min(i, together.count - 1)) * room
                for g in range(self.n_groups):
                    tally.group = &self.groups[g]
                    sum_group(
                        &tally, together, chosen, first_term, small, &out[at],
                        &gradient[at, 0] if wanted else NULL,
                    )
                at += together.count
            for at in range(n_sets):
                if not -HUGE_VAL < out[at] < HUGE_VAL:
                    out[at] = -HUGE_VAL
