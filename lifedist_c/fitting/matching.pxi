# Five times that describe a sample, and how far a candidate's quantiles are from them. They are the
# first failure, three through the body, and the last time alive; see `_data/descriptives.py`.

from libc.math cimport isnan, log


def describe_failures(
    const double[:] time not None, const Py_ssize_t[:] order not None,
    const double[:] upper not None, const double[:] weights, const double[:] not_entered,
    double own_share, const double[:] shares not None,
):
    """At rising shares of the failures: the times, and a rough cumulative hazard. Then the weight
    of all the rows, and the gap from the first failure to the next distinct one, or 0.

    `order` sorts the times. A row has failed if its `upper` is finite. `not_entered` has, for each
    row, the weight that enters later. It may be None for none, and `weights` for all ones.
    """
    cdef Py_ssize_t i, row, n = time.shape[0], found = 0
    cdef bint weighted = weights is not None, late = not_entered is not None
    cdef double weight, jump, total = 0.0, n_failures = 0.0, failures = 0.0, cumhazard = 0.0
    cdef double first = NAN, gap = 0.0
    if (
        order.shape[0] != n
        or upper.shape[0] != n
        or (weighted and weights.shape[0] != n)
        or (late and not_entered.shape[0] != n)
    ):
        raise ValueError("the arrays' shapes do not agree")
    cdef double[::1] at_risk = empty(n)
    for i in range(n):
        row = order[i]
        if not 0 <= row < n:
            raise ValueError("there is no such row")
        if upper[row] < INFINITY:
            n_failures += weights[row] if weighted else 1.0
    for i in range(n - 1, -1, -1):
        row = order[i]
        total += weights[row] if weighted else 1.0
        at_risk[i] = total - (not_entered[row] if late else 0.0)
    times, cumhazards = [], []
    for i in range(n):
        row = order[i]
        if not upper[row] < INFINITY:
            continue
        first = time[row] if isnan(first) else first
        gap = gap or time[row] - first
        weight = weights[row] if weighted else 1.0
        jump = own_share * weight / max(at_risk[i] - 0.4 * (weight - 1.0), weight * 0.6)
        failures += weight
        cumhazard += jump
        while found < shares.shape[0] and failures >= shares[found] * n_failures:
            times.append(time[row])
            cumhazards.append(cumhazard - jump / 2.0)
            found += 1
    if found < shares.shape[0]:
        raise ValueError("there are no failures to describe")
    return times, cumhazards, total, gap or first


cdef int check_quantiles(const double[:, :] model, const double[:, :] observed) except -1:
    if (model.shape[0], model.shape[1], observed.shape[1]) != (observed.shape[0], 5, 5):
        raise ValueError("there must be five quantiles for each candidate")
    return 0


def match_spread(
    double[:, :] points not None, Py_ssize_t j, double power, const double[:, :] model not None,
    const double[:, :] observed not None, const double[:, :] lower not None,
    const double[:, :] upper not None,
):
    """In place, from log quantiles: move coordinate j, within its bounds, until each candidate's
    body is as wide as its sample's. `power` is that of the precision in the parameter.
    """
    cdef Py_ssize_t i, n = model.shape[0]
    cdef double ratio
    check_quantiles(model, observed)
    if points.shape[0] != n or lower.shape[0] != n or upper.shape[0] != n:
        raise ValueError("the arrays' shapes do not agree")
    if not 0 <= j < min(points.shape[1], lower.shape[1], upper.shape[1]):
        raise ValueError(f"there is no coordinate {j}")
    for i in range(n):
        ratio = log((model[i, 3] - model[i, 1]) / (observed[i, 3] - observed[i, 1]))
        points[i, j] += power * ratio if isfinite(ratio) else 0.0
        points[i, j] = clip(points[i, j], lower[i, j], upper[i, j])


def log_stretch(
    const double[:, :] model not None, const double[:, :] observed not None, bint improper
):
    """From log quantiles: the stretch that matches each candidate, or 0 if none does."""
    cdef Py_ssize_t i, j
    cdef double[5] gaps
    cdef double stretch
    check_quantiles(model, observed)
    stretches = empty(model.shape[0])
    cdef double[::1] own = stretches
    for i in range(model.shape[0]):
        for j in range(5):
            gaps[j] = observed[i, j] - model[i, j]
            # No stretch can match a quantile that is never reached, so an earlier one stands in.
            if improper and j and gaps[j] == -INFINITY:
                gaps[j] = gaps[j - 1]
        # Match the middle, unless that leaves the first or last time far outside the distribution.
        stretch = max(min(gaps[2], gaps[0]), gaps[4])
        if isnan(gaps[0]) or isnan(gaps[2]) or isnan(gaps[4]) or not isfinite(stretch):
            stretch = 0.0
        own[i] = stretch
    return stretches
