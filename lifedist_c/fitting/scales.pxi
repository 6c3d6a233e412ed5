# The coordinates that depend on the reference time. `_optimize/coordinates.py` defines them, and
# adds those that depend on the data in other ways.

from libc.math cimport asinh, cosh, exp, sinh


cdef enum Form:
    PLAIN  # a change of unit adds to it
    SIGNED  # a change of unit multiplies it
    ABSORBING  # a scale that has absorbed its exponent
    RAISED  # a scale whose coordinate is log (reference/scale)^exponent


cdef struct Scale:
    Form form
    double unit
    Py_ssize_t exponent
    bint logarithmic


cdef class Scales:
    """For each parameter: its unit, whether it is signed and whether positive, and the index of
    its exponent or None. With an exponent, the unit is 0 unless the scale has absorbed it.

    Arrays have a row for each point, and any columns past the parameters are left alone.
    `reference` has the logarithm of each row's reference time.
    """

    cdef Scale* scales
    cdef Py_ssize_t k
    cdef tuple given

    def __cinit__(self, *parameters):
        self.given, self.k = parameters, len(parameters)
        self.scales = <Scale*> allocate(self.k * sizeof(Scale))
        for j, (unit, is_signed, logarithmic, exponent) in enumerate(parameters):
            self.scales[j] = Scale(SIGNED if is_signed else PLAIN, unit, 0, logarithmic)
            if exponent is None:
                continue
            if not 0 <= exponent < self.k:
                raise ValueError(f"there is no parameter {exponent}")
            self.scales[j].form, self.scales[j].exponent = ABSORBING if unit else RAISED, exponent

    def __dealloc__(self):
        PyMem_Free(self.scales)

    def __reduce__(self):
        return Scales, self.given

    cdef int check(self, const double[:, :] array, Py_ssize_t rows) except -1:
        if array is None or array.shape[0] != rows or array.shape[1] < self.k:
            raise ValueError("the arrays' shapes do not agree")
        return 0

    def apply(
        self, const double[:, :] points, const double[:] reference not None, double[:, :] log_theta
    ):
        """In place, on a `log_theta` that begins as a copy of the points."""
        cdef Py_ssize_t i, j, rows = reference.shape[0]
        cdef Scale own
        self.check(points, rows)
        self.check(log_theta, rows)
        for j in range(self.k):
            own = self.scales[j]
            for i in range(rows):
                if own.form == SIGNED:
                    log_theta[i, j] = sinh(points[i, j]) * exp(own.unit * reference[i])
                elif own.form == ABSORBING:
                    log_theta[i, j] += own.unit * exp(points[i, own.exponent]) * reference[i]
                elif own.form == RAISED:
                    log_theta[i, j] = reference[i] - points[i, j] / exp(points[i, own.exponent])
                elif own.unit:
                    log_theta[i, j] += own.unit * reference[i]

    def pull_back(
        self, const double[:, :] points, const double[:] reference not None, double[:, :] gradient
    ):
        """In place, from a gradient in `log_theta` to one in the points."""
        cdef Py_ssize_t i, j, rows = reference.shape[0]
        cdef Scale own
        self.check(points, rows)
        self.check(gradient, rows)
        for j in range(self.k):
            own = self.scales[j]
            for i in range(0 if own.form == PLAIN else rows):
                if own.form == SIGNED:
                    gradient[i, j] *= cosh(points[i, j]) * exp(own.unit * reference[i])
                elif own.form == ABSORBING:
                    gradient[i, own.exponent] += gradient[i, j] * (
                        own.unit * exp(points[i, own.exponent]) * reference[i]
                    )
                else:
                    gradient[i, j] /= -exp(points[i, own.exponent])
                    gradient[i, own.exponent] -= gradient[i, j] * points[i, j]

    def stretch(self, double[:, :] points, const double[:] log_factor not None):
        """In place, to the points whose times are e^log_factor times as long."""
        cdef Py_ssize_t i, j, rows = log_factor.shape[0]
        cdef double power
        cdef Scale own
        self.check(points, rows)
        for j in range(self.k):
            own = self.scales[j]
            for i in range(rows):
                if own.form == SIGNED:
                    points[i, j] = asinh(sinh(points[i, j]) * exp(own.unit * log_factor[i]))
                elif own.form != PLAIN:
                    power = exp(points[i, own.exponent])
                    points[i, j] += (own.unit or -1.0) * power * log_factor[i]
                elif own.unit:
                    points[i, j] += own.unit * log_factor[i]

    def unit_free(self, double[:, :] points):
        """In place, to `log_theta` at a reference time of 1. A signed one stays as it is."""
        cdef Py_ssize_t i, j
        self.check(points, points.shape[0])
        for j in range(self.k):
            for i in range(points.shape[0] if self.scales[j].form == RAISED else 0):
                points[i, j] /= -exp(points[i, self.scales[j].exponent])

    def natural(self, const double[:, :] unit_free not None, Py_ssize_t repeats):
        """From the result of `unit_free`: a row for each parameter, with each value repeated."""
        cdef Py_ssize_t i, j, copy_index, rows = unit_free.shape[0]
        cdef double value
        self.check(unit_free, rows)
        values = empty((self.k, rows * repeats))
        cdef double[:, ::1] own = values
        for j in range(self.k):
            for i in range(rows):
                value = unit_free[i, j]
                if self.scales[j].logarithmic:
                    value = exp(clip(value, -700.0, 700.0))
                elif self.scales[j].form == SIGNED:
                    value = sinh(value)
                for copy_index in range(repeats):
                    own[j, i * repeats + copy_index] = value
        return values
