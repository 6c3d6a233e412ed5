"""Quantiles of a weighted mean of distributions."""

from collections.abc import Callable

import numpy as np

from lifedist._typing import Floats

_STEPS = 200


@np.errstate(all="ignore")
def mixture_quantile(
    cdf: Callable[[Floats], Floats],
    sf: Callable[[Floats], Floats],
    p: Floats,
    low: Floats,
    high: Floats,
) -> Floats:
    """Between the least and greatest of the parts' own quantiles; inf if p is never reached.

    It is the Illinois method on the log odds against log time, which is nearly a straight line.
    """

    def excess(log_time: Floats) -> Floats:
        time = np.exp(log_time)
        return (np.log(cdf(time)) - np.log(sf(time)) - np.log(p) + np.log1p(-p)).clip(-800, 800)

    a, b = (np.log(end).clip(-744, 709) for end in (low, high))
    at_a, at_b = excess(a), excess(b)
    never, plain = (at_b < 0) & (high == np.inf), ~((at_a < 0) & (at_b > 0))
    end = np.where(at_a >= 0, low, high)
    for step in range(_STEPS):
        done = plain | (np.abs(at_b) < 1e-14) | (np.abs(b - a) <= 1e-15 * (1 + np.abs(b)))
        if done.all():
            break
        # An occasional bisection bounds the work where the line is far from straight.
        c = (a + b) / 2 if step % 8 == 7 else (a * at_b - b * at_a) / (at_b - at_a)
        c = np.where(done, b, c)
        at_c = excess(c)
        crossed = at_c * at_b < 0
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        b, at_b = c, at_c
    return np.select([never, plain], [np.inf, end], np.exp(b))
