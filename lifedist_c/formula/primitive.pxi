# A typed formula as a step of a chain. It always rises.
#
# The step's one argument carries the formula's Frame. Its parameters come in pairs, in
# `formula_operands` steps straight after it, as a spline's do.

cdef class Formula:
    """Nodes as (operation, operands, constants), in the order that `Graph` describes.

    `precisely` takes the variable and the parameters, each as (factor, power), and returns
    (factor, power) of the result and (sign, logarithm) of its elasticity.
    """

    cdef Graph graph
    cdef object memory, precisely
    cdef readonly tuple contents  # the arguments that make it again

    def __init__(
        self, nodes, real, int dummy, int variable, int root, divisors, singular, precisely,
        bint improper=False, bint is_density=False,
    ):
        global panel_nodes_placed
        cdef Py_ssize_t n_constants = sum([len(constants) for _, _, constants in nodes])
        cdef Scratch memory = Scratch(
            len(nodes) * sizeof(Node) + n_constants * sizeof(double) + len(divisors) * sizeof(int)
        )
        cdef Node* table = <Node*> memory.start
        cdef double* numbers = <double*> &table[len(nodes)]
        cdef int* indices = <int*> &numbers[n_constants]
        cdef Node* node
        cdef int i, j
        if len(real) > MAX_FORMULA_PARAMETERS or not len(real) <= dummy < variable <= root:
            raise ValueError("the formula's nodes are out of order")
        if root >= len(nodes) or not all([0 <= index < dummy for index in divisors]):
            raise ValueError("the formula has no such node")
        self.memory, self.precisely = memory, precisely
        self.contents = (
            nodes, real, dummy, variable, root, divisors, singular, precisely, improper, is_density
        )
        self.graph = Graph(
            table, len(nodes), len(real), dummy, variable, root, 0, bits_of(real),
            bits_of(singular), len(divisors), indices, improper, is_density, <void*> self,
        )
        for i in range(len(divisors)):
            indices[i] = divisors[i]
        for i, (name, given, constants) in enumerate(nodes):
            node = &table[i]
            address, node.n_operands, node.n_eager = operations[name]
            node.operation = <Operation> <size_t> address
            if (name == "leaf") != (i < len(real) or i == dummy or i == variable):
                raise ValueError("the formula's leaves are out of place")
            if len(given) != node.n_operands or not all([0 <= index < i for index in given]):
                raise ValueError(f"the operands of {name} are out of order")
            if len(constants) < LEAST_CONSTANTS.get(name, 0):
                raise ValueError(f"{name} needs more constants")
            for j in range(node.n_operands):
                node.operands[j] = given[j]
            node.constants, node.n_constants = numbers, len(constants)
            for j in range(node.n_constants):
                numbers[j] = constants[j]
            numbers += node.n_constants
            node.integral = self.graph.n_integrals if name == "integral" else NONE
            self.graph.n_integrals += name == "integral"
        if self.graph.n_integrals and not panel_nodes_placed:
            place_panel_nodes()
            panel_nodes_placed = True

    def sample(self, const double[::1] log_variable, tuple values, double[:, ::1] out):
        """The rows of `out` receive the result's sign and logarithm, its elasticity, and whether
        each of the last two is beyond doubt. Nothing is refused, and no more precision is used.
        """
        cdef Py_ssize_t start, n = log_variable.shape[0]
        if len(values) != self.graph.n_parameters or (out.shape[0], out.shape[1]) != (5, n):
            raise ValueError("the arrays' shapes do not agree")
        cdef Scratch memory = Scratch(frame_size(&self.graph))
        cdef Frame* frame = place_frame(&self.graph, memory.start, FITTING)
        cdef Argument[MAX_FORMULA_PARAMETERS] parameters
        cdef Reading reading
        cdef Wide given
        cdef vec[5] rows
        cdef int i
        for i in range(self.graph.n_parameters):
            set_argument(&parameters[i], splat(<double> values[i]))
        for start in range(0, n, LANES):
            given = wide_exp(read_block(&log_variable[start], n - start))
            read_once(frame, &given, parameters, False, 0.0, &reading)
            rows[0] = reading.z.factor / vabs(reading.z.factor)
            rows[1] = vlog(vabs(reading.z.factor)) + reading.z.power
            rows[2] = reading.elasticity
            rows[3] = where(le(reading.value_excess, FIT_LENIENCE), 1.0, 0.0)
            rows[4] = where(le(reading.slope_excess, FIT_LENIENCE), 1.0, 0.0)
            for i in range(5):
                write_block(&out[i, start], n - start, rows[i])


cdef dict LEAST_CONSTANTS = {"constant": 2, "add": 1, "sine": 1, "series": 4, "integral": 1}


cdef unsigned bits_of(flags):
    return sum([1 << j for j, flag in enumerate(flags) if flag])


cdef void write_partials(
    const Frame* frame, const vec* log_z, const vec* log_elasticity, Partials* d
) noexcept nogil:
    """Each array has the derivatives in the parameters, and then in the variable."""
    cdef int j, k = frame.graph.n_parameters
    keep(&d.log_z, log_z[k])
    keep(&d.log_elasticity, log_elasticity[k])
    for j in range(k):
        keep(&d[1 + j // 2].log_z, 1.0)
        keep(&d[1 + j // 2].log_elasticity, 0.0)
        keep(&d[1 + j // 2].log_z_by[j % 2], log_z[j])
        keep(&d[1 + j // 2].log_elasticity_by[j % 2], log_elasticity[j])


cdef inline void read_point(
    Point* p, const Argument* a, Demand demand, bint taped, Reading* out
) noexcept nogil:
    absorb_excess(p)
    read_formula(<Frame*> a.context, &p.z, &a[1], demand, taped, out)


cdef inline void multiply_slope_by_reading(
    Point* p, const Reading* reading, double exponent
) noexcept nogil:
    cdef mask lost = ne(reading.elasticity, reading.elasticity)
    cdef vec size = where(lost, 1.0, reading.elasticity)
    rescale(&p.slope, choose(exponent > 0, size, splat(1.0) / size))
    p.slope.power += where(lost, NOT_A_NUMBER, exponent * reading.log_smallness)


cdef void formula(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef const Frame* frame = <Frame*> a.context
    cdef Reading reading
    cdef vec over
    cdef int j
    read_point(p, a, VALUE_AND_SLOPE if p.with_slope else VALUE_ONLY, d != NULL, &reading)
    put(&p.z, reading.z.factor, reading.z.power)
    if p.with_slope:
        multiply_slope_by_reading(p, &reading, 1.0)
    if d:
        over = where(gt(reading.elasticity, 0.0), splat(1.0) / reading.elasticity, 0.0)
        keep(&reading.by[frame.graph.n_parameters], reading.elasticity)
        for j in range(frame.graph.n_parameters + 1):
            reading.by_slope[j] *= over
        write_partials(frame, reading.by, reading.by_slope, d)


cdef void formula_density(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Stands in for a last step where only the density is wanted, as `log1p_density` does."""
    cdef const Frame* frame = <Frame*> a.context
    cdef Reading reading
    read_point(p, a, VALUE_ONLY, d != NULL, &reading)
    rescale(&p.slope, M_E * reading.z.factor)
    p.slope.power += reading.z.power
    put(&p.z, splat(1.0), splat(0.0))
    if d:
        memset(reading.by_slope, 0, sizeof(reading.by_slope))
        write_partials(frame, reading.by_slope, reading.by, d)


cdef void formula_for_solver(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """Newton's method needs no exact slope."""
    cdef Reading reading
    read_point(p, a, VALUE_ONLY, False, &reading)
    p.z = reading.z
    reading.elasticity = vabs(reading.elasticity)
    multiply_slope_by_reading(p, &reading, 1.0)


cdef void approach(const Argument* a, const vec* target, const mask* lanes, vec* u) noexcept nogil:
    """A log z whose image has nearly the logarithm `target`, however far away that is.

    Newton's steps are taken for as long as they do well. Otherwise the search strides out, or
    bisects, on a compressed scale.
    """
    cdef vec below = splat(-HUGE_VAL), above = splat(HUGE_VAL), stride = splat(1.0)
    cdef vec before = splat(HUGE_VAL), heading = splat(0.0), miss, size, at, newton, fallback
    cdef mask active = lanes[0], low, good
    cdef Reading reading
    cdef Wide given
    keep(u, 0.0)
    for _ in range(MAX_NEWTON_STEPS):
        given = wide_of(
            vexp(where(le(vabs(u[0]), JET_LOG_LIMIT), u[0], 0.0)),
            where(le(vabs(u[0]), JET_LOG_LIMIT), 0.0, u[0]),
        )
        read_formula(<Frame*> a.context, &given, &a[1], ROUGH_VALUE, False, &reading)
        miss = wide_log(&reading.z) - target[0]
        # A point with no result counts as one step too far.
        miss = where(eq(miss, miss), miss, where(gt(heading, 0.0), HUGE_VAL, -HUGE_VAL))
        low = lt(miss, 0.0)
        at = compressed(u[0])
        below = where(low, at, below)
        above = where(low, above, at)
        heading = where(low, 1.0, -1.0)
        size = compressed(vabs(miss))
        newton = u[0] - miss / (reading.elasticity * vexp(reading.log_smallness))
        fallback = 0.5 * (below + above)
        fallback = where(lt(vabs(fallback), HUGE_VAL), fallback, at + heading * stride)
        good = both(gt(compressed(newton), below), lt(compressed(newton), above))
        good = both(good, le(vabs(compressed(newton) - at), 2 * stride))
        good = both(good, lt(size, 0.7 * before))
        active = both(active, both(gt(above - below, 1e-12), lt(vabs(at), 570.0)))
        active = both(active, gt(vabs(miss), 1e-12 * vabs(target[0])))
        u[0] = where(active, where(good, newton, expanded(vmin(vmax(fallback, -571), 571))), u[0])
        active = both(active, negation(both(good, lt(size, 1e-2))))
        before = where(good, size, HUGE_VAL)
        stride = vmin(2.0 * stride, 256.0)
        if not some(active):
            return


cdef void formula_inverse(Point* p, const Argument* a, Partials* d) noexcept nogil:
    cdef const Frame* frame = <Frame*> a.context
    cdef Wide guess = wide_exp(splat(ENDLESS))
    cdef Reading last
    cdef mask never = NO_LANES
    cdef vec u
    absorb_excess(p)
    cdef vec target = wide_log(&p.z)
    if frame.graph.improper:
        read_formula(<Frame*> a.context, &guess, &a[1], VALUE_ONLY, False, &last)
        never = both(lt(wide_log(&last.z), 40.0), ge(log_ratio(&p.z, &last.z), 0.0))
        p.late = either(p.late, never)
    cdef mask sought = both(lt(vabs(target), HUGE_VAL), negation(never))
    approach(a, &target, &sought, &u)
    cdef mask endless = gt(vabs(u), 1e247)
    cdef mask exact = either(negation(sought), endless)
    u = where(sought, where(endless, u * HUGE_VAL, u), where(never, 0.0, target))
    cdef mask near = le(vabs(u), JET_LOG_LIMIT)
    guess = wide_of(vexp(where(near, u, 0.0)), where(near, 0.0, u))
    solve_some(formula_for_solver, p, a, &guess, &exact)


cdef void inverse_formula(Point* p, const Argument* a, Partials* d) noexcept nogil:
    """For a quantile function. The derivatives follow from those of the function itself."""
    cdef const Frame* frame = <Frame*> a.context
    cdef int j, k = frame.graph.n_parameters
    cdef Reading reading
    cdef vec over, bend
    formula_inverse(p, a, NULL)
    if not p.with_slope:
        return
    read_point(p, a, VALUE_AND_SLOPE, d != NULL, &reading)
    if frame.purpose == FITTING:
        reading.elasticity = where(gt(reading.elasticity, 0.0), reading.elasticity, HUGE_VAL)
    multiply_slope_by_reading(p, &reading, -1.0)
    if not d:
        return
    over = splat(1.0) / reading.elasticity
    bend = reading.by_slope[k] * over
    for j in range(k):
        reading.by[j] *= -over
        reading.by_slope[j] = -reading.by_slope[j] * over - bend * reading.by[j]
    reading.by[k] = over
    reading.by_slope[k] = -bend * over
    write_partials(frame, reading.by, reading.by_slope, d)


register("formula", formula, formula_inverse, 1)
register("formula_density", formula_density, formula_inverse, 1)
register("inverse_formula", inverse_formula, formula, 1)
register("formula_operands", operands, operands, 2)
