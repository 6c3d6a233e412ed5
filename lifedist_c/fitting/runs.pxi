# The state of many runs of Newton's method, and the derivatives of their surface.
#
# The surface is a Python function. The points that all the runs need are queued, and go to it in
# one call.

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.string cimport memcpy


cdef object empty = np.empty, intp = np.dtype(np.intp)
cdef double CENTRAL_STEP = 1e-5


cdef enum:
    N_TRIES = 3  # steps tried in an iteration


cdef struct Run:
    Py_ssize_t label
    double* point
    double* lower
    double* upper
    double value
    double* gradient
    double* curvature  # the negated Hessian
    double gained  # in the last iteration
    bint going
    bint merged  # with a higher run, and so stopped
    bint has_gradient  # at this point
    bint has_curvature
    Py_ssize_t queued  # the place of its first point in the queue
    # The principal axes over the coordinates that are free to move, and along each of them:
    Py_ssize_t n_axes
    double* axes
    double* eigenvalue
    double* slope
    double* newton
    # The trust region:
    double radius
    double length  # of the Newton step
    int stalls
    int n_tries
    double[N_TRIES] multiple
    # The best point tried in this iteration:
    double* best
    double* best_gradient
    double best_value
    double best_multiple
    bint best_has_gradient


cdef inline void copy(double* to, const double* source, Py_ssize_t n) noexcept nogil:
    memcpy(to, source, n * sizeof(double))


cdef inline double clip(double x, double low, double high) noexcept nogil:
    return low if x < low else high if x > high else x


cdef inline double* take(double** memory, Py_ssize_t n) noexcept nogil:
    memory[0] += n
    return memory[0] - n


cdef void* allocate(size_t size) except NULL:
    cdef void* memory = PyMem_Malloc(size)
    if memory == NULL:
        raise MemoryError
    return memory


cdef class Runs:
    """A run from each point. A bound of None is no bound."""

    cdef object surface
    cdef Py_ssize_t n, k
    cdef Run* runs
    cdef double* memory
    # Room for the work on one run.
    cdef double* matrix
    cdef double* vectors
    cdef double* work
    cdef double* spare
    cdef Py_ssize_t* movable
    # The queue, and the surface's answers to it.
    cdef Py_ssize_t n_queued
    cdef Py_ssize_t* labels
    cdef double* queue
    cdef const double[:] values
    cdef const double[:, :] gradients

    def __cinit__(
        self, surface, const double[:, :] points not None, const Py_ssize_t[:] which not None,
        const double[:, :] lower, const double[:, :] upper,
    ):
        cdef Py_ssize_t i, j, n = points.shape[0], k = points.shape[1]
        cdef Py_ssize_t room = n * max(2 * k + 1, N_TRIES)
        cdef bint has_lower = lower is not None, has_upper = upper is not None
        cdef Run* run
        if (
            which.shape[0] != n
            or (has_lower and (lower.shape[0] != n or lower.shape[1] != k))
            or (has_upper and (upper.shape[0] != n or upper.shape[1] != k))
        ):
            raise ValueError("the arrays' shapes do not agree")
        self.surface, self.n, self.k, self.n_queued = surface, n, k, 0
        self.runs = <Run*> allocate(n * sizeof(Run))
        self.labels = <Py_ssize_t*> allocate((room + k) * sizeof(Py_ssize_t))
        self.movable = self.labels + room
        self.memory = <double*> allocate(k * ((n + 1) * (2 * k + 9) + room) * sizeof(double))
        cdef double* rest = self.memory
        self.queue, self.work, self.spare = take(&rest, room * k), take(&rest, k), take(&rest, k)
        self.matrix, self.vectors = take(&rest, k * k), take(&rest, k * k)
        for i in range(n):
            run = &self.runs[i]
            run.point, run.lower, run.upper = take(&rest, k), take(&rest, k), take(&rest, k)
            run.gradient, run.curvature = take(&rest, k), take(&rest, k * k)
            run.axes, run.eigenvalue = take(&rest, k * k), take(&rest, k)
            run.slope, run.newton = take(&rest, k), take(&rest, k)
            run.best, run.best_gradient = take(&rest, k), take(&rest, k)
            run.label, run.value, run.radius, run.stalls = which[i], -INFINITY, 1.0, 0
            run.going, run.has_gradient, run.has_curvature = True, False, False
            run.merged, run.gained = False, INFINITY
            for j in range(k):
                run.point[j] = points[i, j]
                run.lower[j] = lower[i, j] if has_lower else -INFINITY
                run.upper[j] = upper[i, j] if has_upper else INFINITY

    def __dealloc__(self):
        PyMem_Free(self.runs)
        PyMem_Free(self.labels)
        PyMem_Free(self.memory)

    cdef double* enqueue(self, const Run* run, const double* point) noexcept:
        """The queue's copy of the point, which the caller may change."""
        cdef double* place = &self.queue[self.n_queued * self.k]
        copy(place, point, self.k)
        self.labels[self.n_queued] = run.label
        self.n_queued += 1
        return place

    cdef tuple dequeue(self):
        """The points and their labels as new arrays, since a surface may keep or change them."""
        cdef Py_ssize_t count = self.n_queued
        points, labels = empty((count, self.k)), empty(count, intp)
        cdef double[:, ::1] own_points = points
        cdef Py_ssize_t[::1] own_labels = labels
        copy(&own_points[0, 0], self.queue, count * self.k)
        memcpy(&own_labels[0], self.labels, count * sizeof(Py_ssize_t))
        self.n_queued = 0
        return points, labels

    cdef int evaluate(self, bint with_gradient) except -1:
        cdef Py_ssize_t count = self.n_queued
        if not count:
            return 0
        points, labels = self.dequeue()
        values, gradients = self.surface(points, labels, with_gradient)
        if len(values) != count or (with_gradient and gradients.shape != points.shape):
            raise ValueError("the surface must give a value and a gradient for each point")
        self.values = values
        if with_gradient:
            self.gradients = gradients
        return 0

    cdef void read_gradient(self, Py_ssize_t at, double* gradient) noexcept:
        cdef Py_ssize_t j
        for j in range(self.k):
            gradient[j] = self.gradients[at, j]

    cdef int differences(self, Py_ssize_t m, bint central, double nudge, bint every) except -1:
        """For the runs that lack them: the value, the gradient, and m rows of the curvature.

        Unless `every` is set, the row of a coordinate with equal bounds is 0.
        """
        cdef Py_ssize_t i, j, column, at, k = self.k
        cdef double ahead, behind, step, base
        cdef Run* run
        for i in range(self.n):
            run = &self.runs[i]
            if run.has_curvature or not run.going:
                continue
            if not run.has_gradient:
                self.enqueue(run, run.point)
            for j in range(m):
                if every or run.lower[j] < run.upper[j]:
                    ahead, behind = offsets(run, j, central, nudge)
                    self.enqueue(run, run.point)[j] = run.point[j] + ahead
                    if central:
                        self.enqueue(run, run.point)[j] = run.point[j] - behind
        self.evaluate(True)
        at = 0
        for i in range(self.n):
            run = &self.runs[i]
            if run.has_curvature or not run.going:
                continue
            if not run.has_gradient:
                run.value, run.has_gradient = self.values[at], True
                self.read_gradient(at, run.gradient)
                at += 1
            for j in range(m):
                if not (every or run.lower[j] < run.upper[j]):
                    for column in range(k):
                        run.curvature[j * k + column] = 0.0
                    continue
                ahead, behind = offsets(run, j, central, nudge)
                step = max(ahead + behind, 1e-300) if central else ahead
                for column in range(k):
                    base = self.gradients[at + 1, column] if central else run.gradient[column]
                    run.curvature[j * k + column] = (base - self.gradients[at, column]) / step
                at += 2 if central else 1
        return 0

    cdef int derivatives(self, bint central, double nudge, bint every) except -1:
        """As `differences`, with the whole curvature. The surface may supply its last block."""
        cdef Py_ssize_t i, j, column, at = 0, k = self.k, size = self.surface.block_size
        cdef Py_ssize_t m = k - size
        cdef const double[:, :, :] blocks
        cdef double* own
        cdef double mean
        if not 0 <= size <= k:
            raise ValueError("the surface's block is larger than its Hessian")
        self.differences(m, central, nudge, every)
        for i in range(self.n if size else 0):
            if self.runs[i].going and not self.runs[i].has_curvature:
                self.enqueue(&self.runs[i], self.runs[i].point)
        if self.n_queued:
            shape = (self.n_queued, size, size)
            blocks = given = self.surface.hessian_block(*self.dequeue())
            if given.shape != shape:
                raise ValueError("the surface must give a block for each point")
        for i in range(self.n):
            if self.runs[i].has_curvature or not self.runs[i].going:
                continue
            own = self.runs[i].curvature
            for j in range(m, k):
                for column in range(k):
                    own[j * k + column] = (
                        own[column * k + j] if column < m else -blocks[at, j - m, column - m]
                    )
            for j in range(k):
                for column in range(j):
                    mean = (own[j * k + column] + own[column * k + j]) / 2
                    own[j * k + column] = own[column * k + j] = mean
            self.runs[i].has_curvature = True
            at += 1
        return 0

    cdef void decompose(self, Run* run, Py_ssize_t m) noexcept:
        """The principal axes over the first m coordinates in `movable`, and the slopes."""
        cdef Py_ssize_t a, j, k = self.k
        for a in range(m):
            for j in range(m):
                self.matrix[a * m + j] = run.curvature[self.movable[a] * k + self.movable[j]]
        eigensystem(self.matrix, m, run.eigenvalue, self.vectors, self.work)
        run.n_axes = m
        for a in range(m):
            run.slope[a] = 0.0
            for j in range(k):
                run.axes[a * k + j] = 0.0
            for j in range(m):
                run.axes[a * k + self.movable[j]] = self.vectors[a * m + j]
                run.slope[a] += self.vectors[a * m + j] * run.gradient[self.movable[j]]

    cdef double* step_along(self, const Run* run, const double* distances) noexcept:
        """The step that goes these distances along the axes. It lasts until the next call."""
        cdef Py_ssize_t j
        for j in range(self.k):
            self.vectors[j] = 0.0
        for j in range(run.n_axes):
            add_multiple(self.vectors, distances[j], &run.axes[j * self.k], self.k)
        return self.vectors

    cdef tuple points_and_values(self):
        points, values = empty((self.n, self.k)), empty(self.n)
        cdef double[:, ::1] own_points = points
        cdef double[::1] own_values = values
        cdef Py_ssize_t i
        for i in range(self.n):
            copy(&own_points[i, 0], self.runs[i].point, self.k)
            own_values[i] = self.runs[i].value
        return points, values

    cdef tuple values_and_derivatives(self, Py_ssize_t m):
        """With m rows of each curvature."""
        cdef Py_ssize_t i, k = self.k
        values, gradients, curvatures = empty(self.n), empty((self.n, k)), empty((self.n, m, k))
        cdef double[::1] own_values = values
        cdef double[:, ::1] own_gradients = gradients
        cdef double[:, :, ::1] own_curvatures = curvatures
        for i in range(self.n):
            own_values[i] = self.runs[i].value
            copy(&own_gradients[i, 0], self.runs[i].gradient, k)
            copy(&own_curvatures[i, 0, 0], self.runs[i].curvature, m * k)
        return values, gradients, curvatures


cdef inline (double, double) offsets(
    const Run* run, Py_ssize_t j, bint central, double nudge
) noexcept nogil:
    """How far a difference in coordinate j looks ahead and behind, within the bounds."""
    if central:
        return (
            min(run.upper[j] - run.point[j], CENTRAL_STEP),
            min(run.point[j] - run.lower[j], CENTRAL_STEP),
        )
    return (-nudge if run.point[j] + nudge > run.upper[j] else nudge), 0.0
