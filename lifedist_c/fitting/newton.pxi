# Newton's method inside a box, for many starting points at once. `_optimize/newton.py` has the
# interface. The runs share the calls of the surface and nothing else.

cdef double[N_TRIES] MULTIPLES = [1.0, 3.0, 0.25]  # of the trust region's radius
cdef double LONGEST = 64.0
cdef double FLATTEST = 1e-12  # added to each curvature, so that a flat axis has a finite step
cdef double SHORT = 0.1  # a Newton step that needs no alternatives
# Two runs have come together if their points are NEAR and their values within GAP; or, on a ridge,
# if their values are within TIE and both have all but stopped rising.
cdef double NEAR = 0.1, GAP = 0.01, TIE = 1e-5
cdef int MOST_STALLS = 6


cdef inline double inverse_curvature(double eigenvalue) noexcept nogil:
    """With the absolute curvature, a step moves away from a saddle instead of towards it."""
    return 1.0 / (fabs(eigenvalue) + FLATTEST)


cdef inline bint against_bound(const Run* run, Py_ssize_t j, double direction) noexcept nogil:
    return (
        (run.point[j] <= run.lower[j] and direction <= 0.0)
        or (run.point[j] >= run.upper[j] and direction >= 0.0)
    )


cdef void newton_step_over(Runs runs, Run* run, Py_ssize_t m) noexcept:
    cdef Py_ssize_t a
    runs.decompose(run, m)
    for a in range(m):
        run.newton[a] = run.slope[a] * inverse_curvature(run.eigenvalue[a])


cdef double newton_step(Runs runs, Run* run) noexcept:
    """Set the step over the coordinates that are free to move, and return its expected gain."""
    cdef Py_ssize_t j, m = 0, kept = 0
    cdef double gain = 0.0
    for j in range(runs.k):
        if run.lower[j] < run.upper[j] and not against_bound(run, j, run.gradient[j]):
            runs.movable[m] = j
            m += 1
    newton_step_over(runs, run, m)
    # On a ridge the gradient can point into the box while the Newton step points out of it.
    cdef const double* step = runs.step_along(run, run.newton)
    for j in range(m):
        if not against_bound(run, runs.movable[j], step[runs.movable[j]]):
            runs.movable[kept] = runs.movable[j]
            kept += 1
    if kept < m:
        newton_step_over(runs, run, kept)
    run.length = 0.0
    for j in range(run.n_axes):
        run.length = max(run.length, fabs(run.newton[j]))
        gain += 0.5 * run.slope[j] * clip(run.newton[j], -4.0, 4.0)
    if isfinite(gain):
        return gain
    run.n_axes = 0
    return 0.0


cdef inline void move(
    const Run* run, double* point, double share, const double* step, Py_ssize_t k
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(k):
        point[j] = clip(point[j] + share * step[j], run.lower[j], run.upper[j])


cdef inline bint is_plain(const Run* run) noexcept nogil:
    """Close to a maximum the Newton step alone will do."""
    return run.length < min(0.5 * run.radius, SHORT)


cdef void queue_tries(Runs runs, Run* run) noexcept:
    cdef Py_ssize_t j, k = runs.k
    cdef double longest, room, share, multiple
    cdef const double* step
    run.queued, run.n_tries = runs.n_queued, 0
    if is_plain(run):
        move(run, runs.enqueue(run, run.point), 1.0, runs.step_along(run, run.newton), k)
        run.multiple[0], run.n_tries = 1.0, 1
        return
    for multiple in MULTIPLES:
        longest = run.radius * multiple
        if multiple < 1.0 and run.length < longest:
            continue  # It would be the Newton step again.
        # Each axis is limited on its own, so that a flat one does not hold back the steep ones.
        for j in range(run.n_axes):
            runs.work[j] = clip(run.newton[j] * max(multiple, 1.0), -longest, longest)
        step = runs.step_along(run, runs.work)
        # Stop at the first bound: clipping one coordinate alone would leave the ridge.
        share = 1.0
        for j in range(k):
            room = ((run.upper[j] if step[j] > 0.0 else run.lower[j]) - run.point[j]) / step[j]
            if room > 0.0:
                share = min(share, room * (1.0 + 1e-12))
        move(run, runs.enqueue(run, run.point), share, step, k)
        run.multiple[run.n_tries] = multiple
        run.n_tries += 1


cdef double correct(
    Runs runs, const Run* run, double* point, double longest, Py_ssize_t at
) noexcept:
    """A straight step leaves a curved ridge, so a second step along the steep axes returns to it.

    Returns its gain to first order, which bounds the true gain where the surface is concave.
    """
    cdef Py_ssize_t a, k = runs.k
    cdef double slope, step, gain = 0.0
    runs.read_gradient(at, runs.matrix)
    for a in range(run.n_axes):
        slope = dot(runs.matrix, &run.axes[a * k], k)
        step = slope * inverse_curvature(run.eigenvalue[a])
        step /= 1.0 + fabs(step) / (0.3 * longest)
        runs.work[a] = 0.0
        if fabs(run.newton[a]) < longest and isfinite(step):
            runs.work[a] = step
            gain += slope * step
    move(run, point, 1.0, runs.step_along(run, runs.work), k)
    return gain


cdef inline bint note_if_best(Runs runs, Run* run, Py_ssize_t at, double multiple) noexcept:
    if not runs.values[at] > run.best_value:
        return False
    run.best_value, run.best_multiple = runs.values[at], multiple
    run.best_has_gradient = False
    copy(run.best, &runs.queue[at * runs.k], runs.k)
    return True


cdef void queue_corrections(Runs runs, Run* run) noexcept:
    """Note the best of the tries, and queue those corrections that may do better.

    Each takes a place no later than its try's, so it overwrites no try that is still needed.
    """
    cdef Py_ssize_t at, k = runs.k, first = run.queued
    cdef int t, n_tries = run.n_tries
    cdef double gain
    run.best_value, run.best_multiple = -INFINITY, 1.0
    run.queued, run.n_tries = runs.n_queued, 0
    for t in range(n_tries):
        if note_if_best(runs, run, first + t, run.multiple[t]):
            runs.read_gradient(first + t, run.best_gradient)
            run.best_has_gradient = True
    for t in range(0 if is_plain(run) else n_tries):
        at = first + t
        copy(runs.spare, &runs.queue[at * k], k)
        gain = correct(runs, run, runs.spare, run.radius * run.multiple[t], at)
        if gain > 0.0 and runs.values[at] + gain > max(run.best_value, run.value):
            runs.enqueue(run, runs.spare)
            run.multiple[run.n_tries] = run.multiple[t]
            run.n_tries += 1


cdef void accept_best(Runs runs, Run* run, double enough) noexcept:
    """Move to the best point tried if it is higher, and resize the trust region."""
    cdef double used = min(run.length, run.radius)
    cdef bint better
    cdef int t
    for t in range(run.n_tries):
        note_if_best(runs, run, run.queued + t, run.multiple[t])
    if is_plain(run):
        better = run.best_value >= run.value
        run.radius = run.radius if better else run.length / 4.0
    elif not run.best_value > run.value:
        better, run.radius = False, used / 16.0
    elif run.best_multiple < 1.0:
        better, run.radius = True, used * run.best_multiple
    else:
        better, run.radius = True, min(run.radius * max(run.best_multiple, 1.5), LONGEST)
    run.stalls = 0 if run.best_value > run.value + enough else run.stalls + 1
    run.going = run.stalls < MOST_STALLS
    run.gained = run.best_value - run.value if better else INFINITY
    if better:
        run.point, run.best = run.best, run.point
        run.gradient, run.best_gradient = run.best_gradient, run.gradient
        run.value, run.has_gradient = run.best_value, run.best_has_gradient
        run.has_curvature = False


cdef inline double least_gain(const Run* run, double tolerance) noexcept nogil:
    return tolerance + 2e-15 * fabs(run.value)


cdef bint are_together(const Run* one, const Run* other, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t j
    if fabs(one.value - other.value) < TIE and max(one.gained, other.gained) < 10 * TIE:
        return True
    if not fabs(one.value - other.value) < GAP:
        return False
    for j in range(k):
        if not fabs(one.point[j] - other.point[j]) < NEAR:
            return False
    return True


cdef void stop_followers(Runs runs) noexcept:
    """Stop each run that has come together with a higher one. Like labels must be adjacent."""
    cdef Py_ssize_t i, j
    cdef Run* one
    cdef Run* other
    cdef Run* lower
    for i in range(runs.n):
        one = &runs.runs[i]
        for j in range(i + 1, runs.n):
            other = &runs.runs[j]
            if other.label != one.label or one.merged:
                break
            lower = other if other.value <= one.value else one
            if lower.going and not other.merged and are_together(one, other, runs.k):
                lower.going, lower.merged = False, True


def maximize(
    surface, starts, which, lower, upper, int iterations, double tolerance, bint precise,
    double nudge, bint merge,
):
    """The points, their values, the runs that ran out of iterations, and those that merged."""
    cdef Runs runs = Runs(surface, starts, which, lower, upper)
    cdef Py_ssize_t i, j
    cdef double gain
    cdef Run* run
    for i in range(runs.n):
        run = &runs.runs[i]
        for j in range(runs.k):
            run.point[j] = clip(run.point[j], run.lower[j], run.upper[j])
    for _ in range(iterations):
        runs.derivatives(precise, nudge, False)
        for i in range(runs.n):
            run = &runs.runs[i]
            if not run.going:
                continue
            gain = newton_step(runs, run)
            run.going = gain > least_gain(run, tolerance)
            if run.going:
                queue_tries(runs, run)
                continue
            run.gained = 0.0
            if run.length < 1e-3:
                # The last step needs no check.
                move(run, run.point, 1.0, runs.step_along(run, run.newton), runs.k)
                run.value += gain
        if not runs.n_queued:
            break
        runs.evaluate(True)
        for i in range(runs.n):
            if runs.runs[i].going:
                queue_corrections(runs, &runs.runs[i])
        runs.evaluate(False)
        for i in range(runs.n):
            if runs.runs[i].going:
                accept_best(runs, &runs.runs[i], least_gain(&runs.runs[i], tolerance))
        if merge:
            stop_followers(runs)
    unfinished = [i for i in range(runs.n) if runs.runs[i].going]
    merged = [i for i in range(runs.n) if runs.runs[i].merged]
    return (*runs.points_and_values(), unfinished, merged)


def plain_newton(surface, starts, which, lower, upper, double nudge, const double[:, :, :] given):
    """The points, their values, and a list of the runs that reached no maximum within the bounds.

    Those are back at their starts. `given` stands in for each run's curvature, unless it is None.
    """
    cdef Runs runs = Runs(surface, starts, which, lower, upper)
    cdef Py_ssize_t i, j, k = runs.k
    cdef double gain, length
    cdef const double* step
    cdef bint is_given = given is not None, sound
    cdef Run* run
    if is_given and (given.shape[0], given.shape[1], given.shape[2]) != (runs.n, k, k):
        raise ValueError("the arrays' shapes do not agree")
    for j in range(k):
        runs.movable[j] = j
    for i in range(runs.n):
        run = &runs.runs[i]
        run.best_value = -INFINITY
        copy(run.best, run.point, k)
        for j in range(k * k if is_given else 0):
            run.curvature[j] = given[i, j // k, j % k]
    lost = []
    for steps_left in range(7, -1, -1):
        if is_given:
            runs.differences(0, False, nudge, True)
        else:
            runs.derivatives(False, nudge, True)
        for i in range(runs.n):
            run = &runs.runs[i]
            if not run.going:
                continue
            runs.decompose(run, k)
            for j in range(k):
                run.newton[j] = run.slope[j] / run.eigenvalue[j]
            gain, length = 0.5 * dot(run.slope, run.newton, k), 0.0
            step = runs.step_along(run, run.newton)
            for j in range(k):
                length = max(length, fabs(step[j]))
                run.point[j] += step[j]
            sound = run.value > run.best_value - 1e-9 and 0.0 <= gain < INFINITY and length < 2.0
            run.going = not (gain < 1e-7 and length < 2e-5)
            run.best_value, run.has_gradient, run.has_curvature = run.value, False, False
            for j in range(0 if run.going else k):
                sound = sound and run.lower[j] <= run.point[j] <= run.upper[j]
            if not sound or (run.going and not steps_left):
                copy(run.point, run.best, k)
                run.going = False
                lost.append(i)
    return (*runs.points_and_values(), sorted(lost))


def differences(surface, points, which, lower, upper, double nudge, Py_ssize_t m):
    """Values, gradients and m rows of the curvatures. With `lower`, differences are central."""
    cdef Runs runs = Runs(surface, points, which, lower, upper)
    if not 0 <= m <= runs.k:
        raise ValueError("there are not so many coordinates")
    runs.differences(m, lower is not None, nudge, True)
    return runs.values_and_derivatives(m)


def derivatives(surface, points, which, lower, upper, double nudge):
    """As `differences`, with the whole curvatures, made symmetric."""
    cdef Runs runs = Runs(surface, points, which, lower, upper)
    runs.derivatives(lower is not None, nudge, True)
    return runs.values_and_derivatives(runs.k)
