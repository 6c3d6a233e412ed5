# A typed formula is a graph of operations on jets: a value and its slope in the logarithm of the
# variable, each with a bound on its rounding error.
#
# The true pair is e^power times the stored one. `power_error` is an error that the two share, so
# their ratio stays exact where the power is too large to have any digits after the point.

from libc.string cimport memcmp, memset


cdef enum:
    MAX_FORMULA_PARAMETERS = 16
    MAX_OPERANDS = 3


cdef extern from *:
    """
    #define ROUNDOFF 1.1102230246251565e-16
    #define JET_LIMIT 1e30
    #define JET_LOG_LIMIT 69.0
    /* An exponent beyond this counts as an overflow. */
    #define HUGE_EXPONENT 1e200
    #define round_to_integer(x) (((x) + ROUNDER) - ROUNDER)
    """
    const double ROUNDOFF, JET_LIMIT, JET_LOG_LIMIT, HUGE_EXPONENT
    vec round_to_integer(vec) nogil


cdef struct Jet:
    vec value
    vec slope
    vec value_error
    vec slope_error
    vec power  # this and the next are meaningful only if `wide`
    vec power_error
    bint wide
    # Only when a gradient is wanted: the derivative in each operand's value, and its own slope.
    vec[MAX_OPERANDS] by
    vec[MAX_OPERANDS] by_slope
    vec adjoint
    vec adjoint_slope


ctypedef void (*Operation)(Frame*, const Node*, Jet*) noexcept nogil


cdef struct Node:
    Operation operation
    int n_operands
    int n_eager  # the operands after these are evaluated only if the operation asks for them
    int[MAX_OPERANDS] operands
    int n_constants
    const double* constants
    int integral  # which of the graph's integrals it is, or NONE


cdef struct Graph:
    # Nodes come after their operands, in four runs: the parameters; what depends on those alone;
    # an integrand's variable and what depends on it; the variable and what depends on it.
    const Node* nodes
    int n_nodes
    int n_parameters
    int dummy
    int variable
    int root
    int n_integrals
    unsigned real  # a bit for each parameter that may be negative
    unsigned singular  # and for each that is in a divisor which may be 0
    int n_divisors
    const int* divisors
    bint improper
    bint is_density  # it gives a density, and so need not rise
    void* owner


cdef enum Purpose:
    EVALUATING
    FITTING  # less is asked, and nothing is computed in more precision


cdef struct Frame:
    # The state of one formula during one call.
    const Graph* graph
    Purpose purpose
    Jet* jets
    char* done
    char* reached
    vec* integral_slopes  # for each integral, its logarithm's derivative in each parameter
    Argument[MAX_FORMULA_PARAMETERS] bound  # the parameters for which the constant part is done
    bint is_bound
    bint taped
    double patience  # the relative error up to which a node's first form is good enough
    mask overflowed
    mask unsure_gradient


cdef size_t frame_size(const Graph* graph) noexcept nogil:
    cdef size_t size = sizeof(Frame) + graph.n_nodes * (sizeof(Jet) + 2)
    size += graph.n_integrals * MAX_FORMULA_PARAMETERS * sizeof(vec)
    return (size + 63) & ~(<size_t> 63)


cdef Frame* place_frame(const Graph* graph, void* memory, Purpose purpose) noexcept nogil:
    cdef Frame* frame = <Frame*> memory
    frame.graph = graph
    frame.purpose = purpose
    frame.is_bound = False
    frame.jets = <Jet*> &frame[1]
    frame.integral_slopes = <vec*> &frame.jets[graph.n_nodes]
    frame.done = <char*> &frame.integral_slopes[graph.n_integrals * MAX_FORMULA_PARAMETERS]
    frame.reached = &frame.done[graph.n_nodes]
    return frame


cdef inline vec power_of(const Jet* jet) noexcept nogil:
    return choose(jet.wide, jet.power, 0.0)


cdef inline vec power_error_of(const Jet* jet) noexcept nogil:
    return choose(jet.wide, jet.power_error, 0.0)


cdef inline void set_power(Jet* jet, vec power, vec error) noexcept nogil:
    keep(&jet.power, power)
    keep(&jet.power_error, error)
    jet.wide = not (all_equal(power, 0.0) and all_equal(error, 0.0))


cdef inline vec rounding_of_sum(vec a, vec b) noexcept nogil:
    cdef vec total = a + b
    return vabs((total - a) - b) + vabs((total - b) - a)


cdef void rescale_jet(Jet* jet, int n_derivatives) noexcept nogil:
    cdef vec size = vabs(jet.value)
    cdef mask far = either(gt(size, JET_LIMIT), both(lt(size, 1.0 / JET_LIMIT), gt(size, 0.0)))
    if not some(far):
        return
    cdef vec moved = where(far, round_to_integer(vmin(vmax(vlog(size), -700.0), 700.0)), 0.0)
    cdef vec by = vexp(-moved)
    cdef vec power = power_of(jet)
    cdef vec error = power_error_of(jet) + rounding_of_sum(power, moved)
    cdef int i
    jet.value *= by
    jet.slope *= by
    jet.value_error *= by
    jet.slope_error *= by
    set_power(jet, power + moved, error + where(far, 3.0 * ROUNDOFF, 0.0))
    for i in range(n_derivatives):
        jet.by[i] *= by
        jet.by_slope[i] *= by


cdef inline void settle(Jet* jet, int n_derivatives) noexcept nogil:
    """Keep the value within a range in which products of a few cannot overflow."""
    if not all_within(vabs(jet.value), 1.0 / JET_LIMIT, JET_LIMIT):
        rescale_jet(jet, n_derivatives)


cdef void copy_jet(Jet* to, const Jet* other) noexcept nogil:
    keep(&to.value, other.value)
    keep(&to.slope, other.slope)
    keep(&to.value_error, other.value_error)
    keep(&to.slope_error, other.slope_error)
    to.wide = other.wide
    if other.wide:
        keep(&to.power, other.power)
        keep(&to.power_error, other.power_error)


cdef void replace_lanes(Jet* to, const mask* lanes, const Jet* other) noexcept nogil:
    to.value = where(lanes[0], other.value, to.value)
    to.slope = where(lanes[0], other.slope, to.slope)
    to.value_error = where(lanes[0], other.value_error, to.value_error)
    to.slope_error = where(lanes[0], other.slope_error, to.slope_error)
    if to.wide or other.wide:
        set_power(
            to,
            where(lanes[0], power_of(other), power_of(to)),
            where(lanes[0], power_error_of(other), power_error_of(to)),
        )


cdef void set_leaf(Jet* jet, const Wide* number, bint is_variable) noexcept nogil:
    """A positive number, whose derivatives are taken in its logarithm."""
    keep(&jet.value, number.factor)
    keep(&jet.slope, choose(is_variable, number.factor, 0.0))
    keep(&jet.value_error, choose(is_variable, 0.0, ROUNDOFF * number.factor))
    keep(&jet.slope_error, 0.0)
    keep(&jet.by[0], number.factor)
    keep(&jet.by_slope[0], jet.slope)
    set_power(jet, vmin(vmax(number.power, -CAP), CAP), splat(0.0))
    settle(jet, 1)


cdef void set_real_leaf(Jet* jet, const vec* number) noexcept nogil:
    keep(&jet.value, number[0])
    keep(&jet.slope, 0.0)
    keep(&jet.value_error, ROUNDOFF * vabs(number[0]))
    keep(&jet.slope_error, 0.0)
    keep(&jet.by[0], 1.0)
    keep(&jet.by_slope[0], 0.0)
    jet.wide = False
    settle(jet, 1)


cdef Jet* evaluated(Frame* frame, int index) noexcept nogil:
    cdef const Node* node = &frame.graph.nodes[index]
    cdef Jet* jet = &frame.jets[index]
    cdef int i
    if frame.done[index]:
        return jet
    for i in range(node.n_eager):
        if not frame.done[node.operands[i]]:
            evaluated(frame, node.operands[i])
    node.operation(frame, node, jet)
    settle(jet, node.n_operands if frame.taped else 0)
    frame.done[index] = True
    return jet


cdef inline const Jet* operand(const Frame* frame, const Node* node, int i) noexcept nogil:
    return &frame.jets[node.operands[i]]


cdef void pull_back_graph(Frame* frame, int root, vec* by, vec* by_slope) noexcept nogil:
    """Add the derivatives of the root's logarithm, and of that logarithm's slope, in each
    parameter and then in the variable: reverse accumulation, differentiated along the variable.
    """
    cdef const Graph* graph = frame.graph
    cdef const Node* node
    cdef Jet* jet = &frame.jets[root]
    cdef Jet* target
    cdef const vec* own
    cdef vec given, given_slope
    cdef mask used
    cdef int i, j, index, k = graph.n_parameters
    memset(frame.reached, 0, root + 1)
    frame.reached[root] = True
    keep(&jet.adjoint, splat(1.0) / jet.value)
    keep(&jet.adjoint_slope, -jet.slope * jet.adjoint * jet.adjoint)
    for index in range(root, -1, -1):
        if not frame.reached[index]:
            continue
        node, jet = &graph.nodes[index], &frame.jets[index]
        # A form that was not chosen may hold NaN.
        used = either(ne(jet.adjoint, 0.0), ne(jet.adjoint_slope, 0.0))
        if index < k or index == graph.variable:
            j = min(index, k)
            by[j] += jet.adjoint * jet.by[0]
            by_slope[j] += jet.adjoint_slope * jet.by[0] + jet.adjoint * jet.by_slope[0]
        if node.integral != NONE:
            own = &frame.integral_slopes[node.integral * MAX_FORMULA_PARAMETERS]
            by_slope[k] += where(used, jet.adjoint_slope * jet.slope, 0.0)
            for j in range(k):
                by[j] += where(used, jet.adjoint * jet.value * own[j], 0.0)
                by_slope[j] += where(used, jet.adjoint_slope * jet.value * own[j], 0.0)
        for i in range(1 if node.integral != NONE else node.n_operands):
            j = node.operands[i]
            if not frame.done[j]:
                continue
            target = &frame.jets[j]
            given = where(used, jet.adjoint * jet.by[i], 0.0)
            given_slope = where(
                used, jet.adjoint_slope * jet.by[i] + jet.adjoint * jet.by_slope[i], 0.0
            )
            keep(&target.adjoint, choose(frame.reached[j], target.adjoint + given, given))
            keep(&target.adjoint_slope, choose(
                frame.reached[j], target.adjoint_slope + given_slope, given_slope
            ))
            frame.reached[j] = True


cdef dict operations = {}


cdef register_operation(str name, Operation operation, int n_operands, int n_eager):
    operations[name] = (<size_t> operation, n_operands, n_eager)
