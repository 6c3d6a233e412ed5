"""A spline's likelihood in NumPy, maximised by SLSQP with its slope held up on a fine grid."""

import numpy as np
from scipy import linalg, optimize, special, stats

# For each scale: log S and the log-density, as functions of the spline's value.
LAWS = {
    "hazard": (lambda s: -np.exp(s), lambda s: s - np.exp(s)),
    "odds": (lambda s: -np.logaddexp(0, s), lambda s: s - 2 * np.logaddexp(0, s)),
    "normal": (lambda s: special.log_ndtr(-s), lambda s: -(s**2 + np.log(2 * np.pi)) / 2),
}


def basis(knots, t, slope=False):
    x, (first, *inner, last) = np.log(t), np.log(knots)

    def cube(knot):
        past = np.maximum(x - knot, 0)
        return 3 * past**2 if slope else past**3

    columns = [0 * x, 1 + 0 * x] if slope else [1 + 0 * x, x]
    for knot in inner:
        share = (last - knot) / (last - first)
        columns.append(cube(knot) - share * cube(first) - (1 - share) * cube(last))
    return np.column_stack(columns)


def grid(knots, each=40):
    return np.concatenate([np.geomspace(*knots[i : i + 2], each) for i in range(len(knots) - 1)])


def likelihood(knots, scale, data):
    """The log-likelihood as a function of the gammas."""
    (logsf, logpdf), exact = LAWS[scale], data.lower == data.upper
    times, count = np.array([data.lower, data.upper, data.entry]), data.count
    levels = np.array([basis(knots, t.clip(1e-300, 1e300)) for t in times])
    slopes = basis(knots, times[0, exact], slope=True) / times[0, exact, None]
    ends = np.select([times == 0, times == np.inf], [-np.inf, np.inf])

    @np.errstate(all="ignore")
    def at(gammas):
        spline = levels @ gammas + ends
        start, end, entry = logsf(spline)
        terms = start + np.log(-np.expm1(end - start))
        terms[exact] = logpdf(spline[0, exact]) + np.log(slopes @ gammas)
        return (terms - entry) @ count

    return at


def best(knots, scale, data, start, held=None):
    """The highest log-likelihood from `start`. `held` is (t, value): s(log t) is kept at it."""
    loglik = likelihood(knots, scale, data)
    to_gammas = linalg.inv(basis(knots, np.array(knots)))
    slopes, fine = (basis(knots, grid(knots, n), slope=True) @ to_gammas for n in (20, 20000))
    rules = [{"type": "ineq", "fun": lambda y: slopes @ y, "jac": lambda _: slopes}]
    if held:
        row = basis(knots, np.array([held[0]])) @ to_gammas
        rules.append({"type": "eq", "fun": lambda y: row @ y - held[1], "jac": lambda _: row})

    def cost(y):
        return np.nan_to_num(-loglik(to_gammas @ y), nan=1e9, posinf=1e9)

    y = linalg.solve(to_gammas, start)
    options = {"ftol": 1e-11, "maxiter": 40}
    for _ in range(6):
        found = optimize.minimize(cost, y, method="SLSQP", constraints=rules, options=options)
        dips = (fine @ found.x).reshape(len(knots) - 1, -1)
        if dips.min() > -1e-7:
            break
        lowest = dips.argmin(axis=1) + dips.shape[1] * np.arange(len(dips))
        near = lowest[dips.min(axis=1) < 0, None] + [0, -3, 3, -15, 15, -80, 80]
        slopes, y = np.vstack([slopes, fine[near.ravel().clip(0, len(fine) - 1)]]), found.x
    # What is left of a dip is filled, so that the value is one that a distribution reaches.
    return -cost(found.x + max(-dips.min(), 0) * np.log(knots / stats.gmean(knots)))
