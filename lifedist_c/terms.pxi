# The terms of a log-likelihood, and their derivatives, for one block of observations.
#
# A likelihood is a sum of terms of six kinds, each a group of rows with a program of its own.
# Censoring, truncation and records are all combinations of these.

from libc.math cimport M_PI, cosh, sinh
from libc.math cimport log as scalar_log


cdef enum Kind:
    AT_DENSITY  # log f(t)
    AT_RATE  # log h(t), or log(h(t) + background)
    AT_TAIL  # log S(t), or log F(t) with a program that ends in -log F
    SURVIVED_SPAN  # log P(T > until | T > t)
    FAILED_IN_SPAN  # log P(T <= until | T > t), where a background adds to the hazard gained
    MEAN_DENSITY  # the log of the mean of f from t to until


cdef dict kinds = {
    "density": AT_DENSITY, "rate": AT_RATE, "tail": AT_TAIL, "survived": SURVIVED_SPAN,
    "failed": FAILED_IN_SPAN, "mean_density": MEAN_DENSITY,
}


cdef struct Group:
    Kind kind
    const Code* code
    bint increasing
    const double* time
    const double* until
    const double* weight  # NULL for all ones
    const double* log_background  # NULL for none
    const Py_ssize_t* bounds  # sample s has rows bounds[s] to bounds[s + 1]


cdef enum:
    TERM_BATCH = 2  # blocks that walk the chain together; more would push the tapes out of cache


cdef struct Tally:
    # What the blocks of one group share.
    const Group* group
    Argument* arguments
    void* workspace
    uint64_t logged
    Partials* tapes  # four in a row, or NULL when no gradient is wanted
    vec* gradient
    vec total
    # Values that each term has for itself. A plane has one number for each set and term.
    const int* varying
    int n_varying
    int stretch  # which of them is the logarithm of the stretch in time, or NONE
    Py_ssize_t plane
    const double* by_term
    double* scores
    double* terms  # NULL unless each term is wanted
    Py_ssize_t[REGISTERS] offset  # from a row of the group to its place in a plane
    bint[REGISTERS] counted  # whether the register has a set and terms of its own


cdef struct Block:
    vec time
    vec until
    vec width  # until - time, taken before any stretch rounds the two apart
    vec weight
    vec log_background
    vec term
    # Only with a stretch in time:
    vec log_stretch
    vec by_log_time  # the derivative as all the row's times grow by one factor


cdef inline Partials* tape_of(const Tally* tally, int index) noexcept nogil:
    return &tally.tapes[index * tally.group.code.n_steps] if tally.tapes else NULL


cdef inline void credit(
    Tally* tally, Block* b, vec x, const Pass* walk, int tape, vec by_level, vec by_rate
) noexcept nogil:
    cdef vec by_time
    differentiate(
        tally.group.code, walk, tape_of(tally, tape), by_level * b.weight, by_rate * b.weight,
        tally.gradient, &by_time if tally.stretch != NONE else NULL,
    )
    if tally.stretch != NONE:
        b.by_log_time += x * by_time


cdef void mend_terms(const Tally* tally, const Pass* walk, vec* term) noexcept nogil:
    """Outside the support, a term is either certain or impossible."""
    cdef mask early = le(walk.elapsed, 0.0)
    cdef mask possible = eq(walk.elapsed, ceiling_of(tally.group.code, tally.arguments))
    if tally.group.kind == AT_TAIL:
        possible = early if tally.group.increasing else negation(early)
    keep(term, where(both(walk.outside, negation(possible)), -HUGE_VAL, term[0]))


cdef void add_background(const Tally* tally, Block* b, vec* share) noexcept nogil:
    """From log h to log(h + background). `share` receives h's part of that sum."""
    cdef vec other = b.log_background
    if tally.stretch != NONE:
        # The term is still per unit of unstretched time.
        other += b.log_stretch
    cdef mask smaller = lt(b.term, other)
    cdef vec gap = vabs(b.term - other)
    cdef vec ratio = where(lt(gap, 700.0), vexp(-vmin(gap, 700.0)), 0.0)
    keep(share, where(smaller, ratio, 1.0) / (1.0 + ratio))
    keep(&b.term, where(smaller, other, b.term) + vlog1p(ratio))
    if tally.stretch != NONE:
        b.by_log_time += (share[0] - 1.0) * b.weight


cdef inline void point_terms(Tally* tally, Block* blocks, int count) noexcept nogil:
    cdef Kind kind = tally.group.kind
    cdef Pass[TERM_BATCH] walks
    cdef Pass* walk
    cdef Block* b
    cdef vec z, by_rate
    cdef int k
    for k in range(count):
        enter(tally.group.code, tally.arguments, blocks[k].time, &walks[k])
    walk_forward(tally.group.code, tally.arguments, walks, count, kind != AT_TAIL, tally.tapes)
    for k in range(count):
        walk, b = &walks[k], &blocks[k]
        z = choose(kind == AT_RATE, 0.0, narrow(&walk.point.z))
        z = choose(kind == AT_TAIL, where(walk.outside, 0.0, z), z)
        keep(&b.term, choose(
            kind == AT_TAIL, -z, (log_normal(rate_factor(walk)) + rate_power(walk)) - z
        ))
        if some(walk.outside):
            mend_terms(tally, walk, &b.term)
        keep(&by_rate, splat(0.0 if kind == AT_TAIL else 1.0))
        if tally.group.log_background:
            add_background(tally, b, &by_rate)
        if tally.tapes:
            credit(tally, b, b.time, walk, k, -z, by_rate)


cdef void visit_pair(Tally* tally, const vec* x, Pass* walks, int tape) noexcept nogil:
    cdef int i
    for i in range(2):
        enter(tally.group.code, tally.arguments, x[i], &walks[i])
    walk_forward(tally.group.code, tally.arguments, walks, 2, True, tape_of(tally, tape))


cdef void span_terms(Tally* tally, Block* b) noexcept nogil:
    """Both kinds of span need H(until) - H(t). Where that difference would cancel, the hazard
    is integrated instead, by two-point Gauss-Legendre.
    """
    cdef Pass[4] walks
    cdef vec[4] x
    cdef int i
    x[0] = b.time
    x[1] = b.until
    visit_pair(tally, x, walks, 0)
    cdef mask unborn = le(walks[1].elapsed, 0.0)
    cdef mask ended = both(walks[1].outside, negation(unborn))
    cdef mask added
    cdef mask began = negation(walks[0].outside)
    cdef vec log_share = where(began, log_ratio(&walks[0].point.z, &walks[1].point.z), -HUGE_VAL)
    cdef vec fraction = vmax(-vexpm1(vmin(log_share, 0.0)), 0.0)

    cdef mask close = both(lt(fraction, 1e-3), negation(walks[1].outside))
    cdef vec[2] nodes
    cdef vec rounding
    cdef bint integrated = some(close)
    if integrated:
        for i in range(2):
            x[2 + i] = b.time + b.width * (0.7886751345948129 if i else 0.2113248654051871)
        visit_pair(tally, &x[2], &walks[2], 2)
        for i in range(2):
            nodes[i] = 0.5 * b.width * scaled_exp(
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
    cdef vec by_gain, rest, tail, total
    if tally.group.kind == SURVIVED_SPAN:
        b.term = where(unborn, 0.0, where(ended, -HUGE_VAL, -z))
        by_gain = -z
    else:
        z = vmin(vmax(z, TINY), 708.0)
        rest = -expm1_and_exp(-z, &tail)
        b.term = where(le(z, TINY), wide_log(&gain), log_pair(rest, -tail))
        b.term = where(unborn, -HUGE_VAL, where(ended, 0.0, b.term))
        by_gain = z * tail / rest
        if tally.group.log_background:
            total = vmin(where(unborn, 0.0, z) + vexp(vmax(b.log_background, -700.0)), 708.0)
            rest = -expm1_and_exp(-total, &tail)
            added = both(gt(b.log_background, -700.0), negation(ended))
            b.term = where(added, log_pair(rest, -tail), b.term)
            by_gain = where(added, z * tail / rest, by_gain)
    if not tally.tapes:
        return

    cdef mask counted = both(negation(walks[1].outside), gt(fraction, 0.0))
    by_gain = where(counted, by_gain / fraction, 0.0)
    cdef vec by_end = where(close, 0.0, by_gain)
    cdef vec by_start = where(counted, -by_end * vexp(log_share), 0.0)
    credit(tally, b, x[0], &walks[0], 0, by_start, splat(0.0))
    credit(tally, b, x[1], &walks[1], 1, by_end, splat(0.0))
    for i in range(2 if integrated else 0):
        by_end = where(close, by_gain * nodes[i], 0.0)
        credit(tally, b, x[2 + i], &walks[2 + i], 2 + i, splat(0.0), by_end)
        if tally.stretch != NONE:
            b.by_log_time += by_end * b.weight


# The tanh-sinh rule on (0, 1), which copes with a density that is infinite at 0.
cdef enum:
    N_RULE_NODES = 120


cdef double[N_RULE_NODES] RULE_NODES, RULE_LOG_WEIGHTS


cdef void place_rule_nodes() noexcept nogil:
    cdef double at, odds
    cdef int k
    for k in range(N_RULE_NODES):
        at = (k - 72) / 16.0
        odds = scalar_exp(M_PI * sinh(at))
        RULE_NODES[k] = odds / (1.0 + odds)
        RULE_LOG_WEIGHTS[k] = scalar_log(M_PI / 16.0 * cosh(at) * RULE_NODES[k] / (1.0 + odds))


place_rule_nodes()


cdef void mean_density_terms(Tally* tally, Block* b) noexcept nogil:
    """A node's part in the gradient is known only once the sum is, so that takes a second pass."""
    cdef const Code* code = tally.group.code
    cdef vec[N_RULE_NODES] shares
    cdef Pass walk
    cdef Wide total
    cdef vec x
    cdef int k
    for k in range(N_RULE_NODES):
        enter(code, tally.arguments, b.time + (b.until - b.time) * RULE_NODES[k], &walk)
        walk_forward(code, tally.arguments, &walk, 1, True, NULL)
        finish(LOG_DENSITY, &walk, &x)
        shares[k] = where(walk.outside, -HUGE_VAL, x + RULE_LOG_WEIGHTS[k])
    sum_of_logs(shares, N_RULE_NODES, &total)
    b.term = wide_log(&total)
    for k in range(N_RULE_NODES if tally.tapes else 0):
        if some(gt(shares[k], 1e-18)):
            x = b.time + (b.until - b.time) * RULE_NODES[k]
            enter(code, tally.arguments, x, &walk)
            walk_forward(code, tally.arguments, &walk, 1, True, tally.tapes)
            credit(tally, b, x, &walk, 0, -shares[k] * vmin(narrow(&walk.point.z), CAP), shares[k])
