"""Moments and other integrals in mpmath, over log time, from the oracle's own CDFs."""

import functools
import itertools

import mpmath as mp
import numpy as np

from tests.oracle import _past_shift, _tails

DIGITS = 30
TOLERANCE = mp.mpf(10) ** -14
"""For the change on halving a piece. The halves themselves are a million times closer."""
NEGLIGIBLE = mp.mpf(10) ** -21


@functools.cache
def _gauss():
    return mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(3, 140)


def _panel(function, low, high):
    centre, half = (high + low) / 2, (high - low) / 2
    return half * sum(weight * np.array(function(centre + half * x)) for x, weight in _gauss())


def integrals(function, cuts, tolerance=TOLERANCE):
    """Of a function with several values, halving each piece until that changes nothing."""
    pending = [(a, b, _panel(function, a, b)) for a, b in itertools.pairwise(sorted(cuts))]
    total, size = 0, sum(abs(value) for _, _, value in pending)
    while pending:
        low, high, whole = pending.pop()
        middle = (low + high) / 2
        left, right = _panel(function, low, middle), _panel(function, middle, high)
        size = np.maximum(size, abs(left + right))
        if all(abs(left + right - whole) <= tolerance * size):
            total = total + left + right
        else:
            pending += [(low, middle, left), (middle, high, right)]
    return total


def _median(tails):
    low, high = mp.mpf(-1), mp.mpf(1)
    while tails(low)[0] > 0.5 or tails(high)[0] < 0.5:
        low, high = 2 * low, 2 * high
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if tails(middle)[0] < 0.5 else (low, middle)
    return low


def _cuts(size, origin, direction, end=mp.inf):
    """Log times in lengthening steps, until each of size(u) is lost beside its largest value."""
    step = mp.mpf(2) ** -20
    largest = size(origin)
    while all(size(origin + direction * step * 4) > largest / 4) and step < 0.2:
        step *= 4
    cuts = [origin]
    while cuts[-1] < end or direction < 0:
        cuts.append(min(cuts[-1] + direction * step, end))
        here = size(cuts[-1])
        largest = np.maximum(largest, here)
        if all(here <= largest * NEGLIGIBLE):
            break
        step *= 2
    return cuts


@mp.workdps(DIGITS)
def moments(spec, params, orders, t=mp.inf):
    """E[X^r; X <= t] for each order, by parts about c, the lesser of t and the median.

    That is c^r F(t), less the integral of F d(x^r) up to c, plus that of (S - S(t)) d(x^r) on to t.
    """
    start = -_past_shift(spec, params, 0)
    orders = np.array([mp.mpf(r) for r in orders])

    def tails(u):
        return _tails(spec, params, mp.exp(u))

    end = mp.log(t - start)
    cdf_at_end, sf_at_end = tails(end)
    centre = min(_median(tails), end)

    def weighted(u, side):
        y = mp.exp(u)
        tail = tails(u)[side] - side * sf_at_end
        return np.array([(start + y) ** (r - 1) * y * tail for r in orders])

    total = np.array([(start + mp.exp(centre)) ** r * cdf_at_end for r in orders])
    for side, direction in ((0, -1), (1, 1))[: 1 + (centre < end)]:
        integrand = functools.partial(weighted, side=side)
        total += direction * orders * integrals(integrand, _cuts(integrand, centre, direction, end))
    return list(total)


@mp.workdps(DIGITS)
def concentration(spec, params, t, mean):
    """Integrals of F and S, from which the measures of concentration follow by parts.

    They are those of S, F·S and 1 - F³ over the support; of F up to t, to the mean and to the
    median; and then F(t) and the median. `mean` only places a limit.
    """
    start = -_past_shift(spec, params, 0)

    @functools.cache
    def tails(u):
        return _tails(spec, params, mp.exp(u))

    median = _median(tails)
    limits = [mp.log(mp.mpf(t) - start), mp.log(mp.mpf(mean) - start), median]

    def integrand(u):
        f, s = tails(u)
        below = [f * (u < limit) for limit in limits]
        # Below the median it is S - 1 that is integrated, since that vanishes.
        whole = [s, f * s, s * (1 + f + f * f)] if u > median else [-f, f * s, -(f**3)]
        return np.array([*whole, *below]) * mp.exp(u)

    def size(u):
        # The power stops the range where the integrand is 1e-14 of its peak.
        return np.array([min(tails(u)) * mp.exp(u)]) ** 1.5

    cuts = {*_cuts(size, median, -1), *_cuts(size, median, 1), *limits}
    found, middle = integrals(integrand, cuts, 1e-8), start + mp.exp(median)
    return found[0] + middle, found[1], found[2] + middle, *found[3:], tails(limits[0])[0], middle
