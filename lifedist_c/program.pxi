# A chain of primitives, and the walks along it: forwards, backwards, and back for derivatives.

from libc.math cimport exp as scalar_exp
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy


cdef enum:
    MAX_STEPS = 160
    MAX_ARGUMENTS = 96
    MAX_VALUES = 64
    NONE = -1
    BATCH = 4  # blocks that walk the chain together


cdef enum Role:
    PRIMITIVE
    # See forks.pxi.
    FORK
    PART
    MIXTURE
    COMPETING


cdef dict roles = {"fork": FORK, "part": PART, "mixture": MIXTURE, "competing": COMPETING}
for marker in roles:
    register(marker, NULL, NULL, marker == "part")


cdef struct Step:
    Primitive primitive
    int first  # its first argument
    Role role
    int link
    const Graph* graph  # for a typed formula; otherwise NULL


cdef struct Code:
    int n_steps
    int n_arguments
    int n_values
    int n_shifts  # the first arguments are subtracted from the time
    int ceiling  # the argument at which the shifted time ends, or NONE
    bint improper  # whether z may have a finite limit as the time grows
    bint forked
    size_t workspace  # the bytes that its typed formulas need during a call
    Step[MAX_STEPS] steps
    int[MAX_ARGUMENTS] source  # the value that each argument is, or NONE for a constant
    double[MAX_ARGUMENTS] constant


cdef class Program:
    """Primitives by name, innermost first. An argument is a float, the index of a value, or the
    Formula of a step that takes one.
    """

    cdef Code code
    cdef list formulas

    def __init__(self, steps, int n_values, shifts=(), ceiling=None, bint improper=False):
        cdef Step* step
        if len(steps) > MAX_STEPS or n_values > MAX_VALUES:
            raise ValueError("the chain is too long for the kernel")
        self.code.n_values = n_values
        self.code.n_steps = len(steps)
        self.code.n_arguments = 0
        self.code.improper = improper
        self.code.workspace = 0
        self.formulas = []
        self.code.n_shifts = len(shifts)
        for shift in shifts:
            self.add_argument(shift)
        self.code.ceiling = NONE if ceiling is None else self.add_argument(ceiling)
        for i, (name, arguments) in enumerate(steps):
            step = &self.code.steps[i]
            memcpy(&step.primitive, <const char*> primitives[name], sizeof(Primitive))
            if len(arguments) != step.primitive.arity:
                raise ValueError(f"{name} takes {step.primitive.arity} arguments")
            step.first = self.code.n_arguments
            step.graph = NULL
            if name in ("formula", "formula_density", "inverse_formula"):
                self.add_formula(step, arguments[0], [own for own, _ in steps[i + 1:]])
                arguments = (0.0,)
            for argument in arguments:
                self.add_argument(argument)
            step.role = roles.get(name, PRIMITIVE)
        self.link_forks()

    cdef add_formula(self, Step* step, Formula given, list following):
        if given is None:
            raise ValueError("a formula is missing")
        cdef int n_pairs = (given.graph.n_parameters + 1) // 2
        if following[:n_pairs] != ["formula_operands"] * n_pairs:
            raise ValueError("a formula must be followed by its operands")
        step.graph = &given.graph
        self.code.workspace += frame_size(step.graph)
        self.formulas.append(given)

    cdef link_forks(self):
        cdef Step* steps = self.code.steps
        cdef int i
        unjoined = []  # for each open fork: its index, and its parts'
        self.code.forked = False
        for i in range(self.code.n_steps):
            if steps[i].role == FORK:
                if i + 1 == self.code.n_steps or steps[i + 1].role != PART:
                    raise ValueError("a fork must begin with a part")
                unjoined.append([i])
                self.code.forked = True
            elif steps[i].role != PRIMITIVE:
                if not unjoined:
                    raise ValueError("a part or a join has no fork")
                marks = unjoined.pop()
                steps[<int> max(marks)].link = i
                if steps[i].role != PART:
                    steps[i].link = marks[0]
                    steps[steps[i].link].link = i
                elif len(marks) <= MAX_PARTS:
                    unjoined.append([*marks, i])
                else:
                    raise ValueError("the chain has too many parts for the kernel")
        if unjoined:
            raise ValueError("a fork has no join")

    cdef int add_argument(self, argument) except -1:
        cdef int at = self.code.n_arguments
        if at == MAX_ARGUMENTS:
            raise ValueError("the chain is too long for the kernel")
        if isinstance(argument, float):
            self.code.source[at] = NONE
            self.code.constant[at] = argument
        elif 0 <= argument < self.code.n_values:
            self.code.source[at] = argument
        else:
            raise ValueError(f"there is no value {argument}")
        self.code.n_arguments += 1
        return at


cdef class Scratch:
    """Memory for one call, aligned to a cache line."""

    cdef void* allocation
    cdef void* start

    def __cinit__(self, size_t size):
        self.allocation = malloc(size + 64)
        if self.allocation == NULL:
            raise MemoryError
        self.start = <void*> ((<size_t> self.allocation + 63) & ~(<size_t> 63))

    def __dealloc__(self):
        free(self.allocation)


cdef inline void set_argument(Argument* argument, vec value) noexcept nogil:
    keep(&argument.value, value)
    assign(&argument.wide, where(gt(value, 0.0), value, 1.0), splat(0.0))


cdef inline void widen_far(Argument* argument, vec logarithm) noexcept nogil:
    """Where the value had to be clipped to a double, its wide form still holds it."""
    cdef mask far = negation(lt(vabs(logarithm), 700.0))
    if some(far):
        argument.wide = wide_where(far, wide_exp(logarithm), argument.wide)


cdef struct Sets:
    # Sets of parameter values. Register i of a block uses set min(i, count - 1).
    const double* first
    Py_ssize_t width
    int count


cdef inline double value_for(Sets sets, int register_index, int j) noexcept nogil:
    return sets.first[min(register_index, sets.count - 1) * sets.width + j]


cdef inline vec spread_value(Sets sets, int j) noexcept nogil:
    cdef double[REGISTERS] numbers
    cdef int i
    for i in range(REGISTERS):
        numbers[i] = value_for(sets, i, j)
    return spread(numbers)


cdef void bind(const Code* code, Sets sets, uint64_t logged, Argument* arguments) noexcept nogil:
    """Value j is given as its logarithm if bit j of `logged` is set: a search then runs the same
    in any unit of time, even one in which a rate is no double.
    """
    cdef double[REGISTERS] numbers
    cdef int i, j, source
    for j in range(code.n_arguments):
        source = code.source[j]
        if source == NONE:
            set_argument(&arguments[j], splat(code.constant[j]))
        elif not (logged >> source) & 1:
            set_argument(&arguments[j], spread_value(sets, source))
        else:
            for i in range(sets.count):
                numbers[i] = scalar_exp(min(max(value_for(sets, i, source), -700.0), 700.0))
            set_argument(&arguments[j], spread_value(Sets(&numbers[0], 1, sets.count), 0))
            widen_far(&arguments[j], spread_value(sets, source))


cdef inline Scratch workspace_for(const Code* code):
    return Scratch(code.workspace) if code.workspace else None


cdef inline void* start_of(Scratch scratch) noexcept:
    return NULL if scratch is None else scratch.start


cdef inline void place_formulas(
    const Code* code, Argument* arguments, void* workspace, Purpose purpose
) noexcept nogil:
    cdef const Step* step
    cdef int i
    for i in range(code.n_steps if code.workspace else 0):
        step = &code.steps[i]
        if step.graph:
            arguments[step.first].context = place_frame(step.graph, workspace, purpose)
            workspace = <char*> workspace + frame_size(step.graph)


cdef inline vec total_shift(const Code* code, const Argument* arguments) noexcept nogil:
    """For a chain that has a shift."""
    cdef vec total
    cdef int j
    keep(&total, arguments[0].value)
    for j in range(1, code.n_shifts):
        keep(&total, total + arguments[j].value)
    return total


cdef inline vec ceiling_of(const Code* code, const Argument* arguments) noexcept nogil:
    return choose(code.ceiling == NONE, HUGE_VAL, arguments[code.ceiling].value)


cdef struct Pass:
    # The state of one block of points as it goes along the chain.
    Point point
    Wide time  # past the shifts
    vec elapsed  # the same as a double, before the lanes outside were replaced
    mask outside  # not strictly inside the support, or NaN: these lanes hold a stand-in


cdef void enter_checked(const Code* code, const Argument* arguments, Pass* walk) noexcept nogil:
    cdef vec t = walk.elapsed
    cdef vec ceiling = ceiling_of(code, arguments)
    walk.outside = negation(both(gt(t, 0.0), lt(t, ceiling)))
    t = where(walk.outside, where(lt(ceiling, HUGE_VAL), ceiling, 1.0), t)
    assign(&walk.time, t, splat(0.0))


cdef inline void enter(
    const Code* code, const Argument* arguments, vec x, Pass* walk
) noexcept nogil:
    cdef vec t = choose(code.n_shifts, x - total_shift(code, arguments), x)
    keep(&walk.elapsed, t)
    if code.ceiling == NONE and all_in_range(t):
        walk.outside = NO_LANES
        put(&walk.time, t, splat(0.0))
    else:
        enter_checked(code, arguments, walk)


cdef void walk_forked(
    const Code* code, const Argument* arguments, Pass* walk, Partials* tape
) noexcept nogil:
    """A time before every part's threshold turns out to be outside the support."""
    walk.point.early = NO_LANES
    forward_between(code, arguments, 0, code.n_steps, &walk.point, tape)
    walk.elapsed = where(both(walk.point.early, negation(walk.outside)), -1.0, walk.elapsed)
    walk.outside = either(walk.outside, walk.point.early)


cdef inline void walk_forward(
    const Code* code, const Argument* arguments, Pass* walks, int count, bint with_slope,
    Partials* tapes,
) noexcept nogil:
    """Each step is applied to every block before the next, which hides instruction latency."""
    cdef const Step* step
    cdef Point* p
    cdef int i, k
    for k in range(count):
        p = &walks[k].point
        put(&p.z, walks[k].time.factor, walks[k].time.power)
        p.with_slope = with_slope or tapes != NULL
        if p.with_slope:
            put(&p.slope, splat(1.0), splat(0.0))
        p.capped = False
        if code.forked:
            walk_forked(code, arguments, &walks[k], &tapes[k * code.n_steps] if tapes else NULL)
    for i in range(0 if code.forked else code.n_steps):
        step = &code.steps[i]
        for k in range(count):
            step.primitive.forward(
                &walks[k].point, &arguments[step.first],
                &tapes[k * code.n_steps + i] if tapes else NULL,
            )
    for k in range(count):
        absorb_excess(&walks[k].point)


cdef inline void walk_backward(
    const Code* code, const Argument* arguments, Point* points, int count
) noexcept nogil:
    cdef int i, k
    for k in range(count):
        points[k].with_slope = False
        points[k].capped = False
        points[k].late = NO_LANES
        if code.forked:
            backward_between(code, arguments, 0, code.n_steps, &points[k])
    for i in range(-1 if code.forked else code.n_steps - 1, -1, -1):
        for k in range(count):
            code.steps[i].primitive.inverse(&points[k], &arguments[code.steps[i].first], NULL)
    for k in range(count):
        absorb_excess(&points[k])
        if code.improper:
            points[k].z.power = where(points[k].late, HUGE_VAL, points[k].z.power)


cdef inline void pull_back(
    const Code* code, int i, const Partials* tape, vec* adjoint, vec by_rate, vec* gradient
) noexcept nogil:
    """Credit step i's arguments, and move the adjoint from its log z to the one before."""
    cdef int j, source
    for j in range(code.steps[i].primitive.arity):
        source = code.source[code.steps[i].first + j]
        if source != NONE:
            gradient[source] += (
                adjoint[0] * tape[i].log_z_by[j] + by_rate * tape[i].log_elasticity_by[j]
            )
    keep(adjoint, adjoint[0] * tape[i].log_z + by_rate * tape[i].log_elasticity)


cdef inline void differentiate(
    const Code* code, const Pass* walk, const Partials* tape, vec by_log_z, vec by_rate,
    vec* gradient, vec* by_time,
) noexcept nogil:
    """Add the gradient of by_log_z · log z + by_rate · log |dz/dt|, and store its derivative in t
    unless `by_time` is NULL.

    Reverse accumulation: the cost does not grow with the number of parameters.
    """
    cdef vec adjoint
    cdef vec[2] stored
    cdef int i, j
    keep(&adjoint, by_log_z + by_rate)
    if code.forked:
        keep(&stored[0], adjoint)
        keep(&stored[1], by_rate)
        adjoint_between(code, 0, code.n_steps, tape, &stored[0], &stored[1], gradient)
        keep(&adjoint, stored[0])
    else:
        for i in range(code.n_steps - 1, -1, -1):
            pull_back(code, i, tape, &adjoint, by_rate, gradient)
    if not by_time and not code.n_shifts:
        return
    keep(&adjoint, (adjoint - by_rate) / where(gt(walk.elapsed, 0.0), walk.elapsed, 1.0))
    for j in range(code.n_shifts):
        if code.source[j] != NONE:
            gradient[code.source[j]] -= adjoint
    if by_time:
        keep(by_time, adjoint)


cdef inline vec rate_factor(const Pass* walk) noexcept nogil:
    """|dz/dt| = rate_factor · e^rate_power."""
    return walk.point.slope.factor * walk.point.z.factor / walk.time.factor


cdef inline vec rate_power(const Pass* walk) noexcept nogil:
    return walk.point.z.power - walk.time.power + walk.point.slope.power


cdef inline void absorb_excess(Point* p) noexcept nogil:
    """Put the excess back into z at the end of a chain, where no later set_to_log will."""
    if p.capped:
        p.z.power *= vexp(p.excess)
        p.capped = False
