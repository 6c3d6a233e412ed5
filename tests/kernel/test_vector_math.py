"""The kernel's exp, log and their relatives against mpmath, in units in the last place."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lifedist import _kernel

RNG = np.random.default_rng(0)
N = 400
SMALL = 10 ** RNG.uniform(-300, 0, N) * RNG.choice([-1, 1], N)
NEAR = RNG.uniform(-0.999, 1.5, 2 * N)
POSITIVE = np.r_[10 ** RNG.uniform(-307, 308, N), 2.0**-1022, 1.3e308, np.finfo(float).max]
AROUND_ONE = np.r_[1 + NEAR, 1 + 2.0 ** -np.arange(1, 53), 1 - 2.0 ** -np.arange(1, 54)]


def kernel(name, x):
    out = np.empty(len(x))
    _kernel.vector_math(name, np.array(x, dtype=float), out)
    return out


def log1p_gap(x):
    return x / 2 if abs(x) < 1e-25 else 1 - mp.log1p(x) / x


def mills_ratio(x):
    return 1 / x if x > 1e10 else mp.ncdf(-x) / mp.npdf(x)


CASES = {
    "vexp": (mp.exp, np.r_[SMALL, NEAR, RNG.uniform(-745, 709.7, N)], 1.2),
    "vexpm1": (mp.expm1, np.r_[SMALL, NEAR, RNG.uniform(-40, 708, N), -1e300], 2),
    "vlog": (mp.log, np.r_[POSITIVE, AROUND_ONE, 5e-324, 3e-310], 1.2),
    "log_normal": (mp.log, np.r_[POSITIVE, AROUND_ONE], 1.2),
    "vlog1p": (mp.log1p, np.r_[SMALL, NEAR, POSITIVE], 2),
    "log1p_gap": (log1p_gap, np.r_[SMALL, NEAR, POSITIVE], 12),
    "mills_ratio": (mills_ratio, np.r_[0, RNG.uniform(0, 40, N), np.logspace(-20, 300, 50)], 4),
}


@pytest.mark.parametrize("name", CASES)
@mp.workdps(60)
def test_the_error_is_a_few_units_in_the_last_place(name):
    exact, points, allowed = CASES[name]
    for x, result in zip(points, kernel(name, points), strict=True):
        expected = exact(mp.mpf(x))
        assert abs(result - expected) <= allowed * mp.mpf(np.spacing(abs(float(expected)))), x


def test_exp_and_log_at_the_ends_of_their_domains():
    inf, nan = np.inf, np.nan
    assert_array_equal(kernel("vexp", [-inf, -746, 0, 710, inf, nan]), [0, 0, 1, inf, inf, nan])
    assert_array_equal(kernel("vexpm1", [-inf, 0, nan]), [-1, 0, nan])
    assert_array_equal(kernel("vlog", [-inf, -1, 0, 1, inf, nan]), [nan, nan, -inf, 0, inf, nan])


@mp.workdps(40)
def test_the_logarithm_holds_at_the_edges_of_its_table():
    edges = np.r_[np.arange(14.5, 31) / 20, 0.75, 1.5]
    x = np.r_[edges, np.nextafter(edges, 0), np.nextafter(edges, 2), np.linspace(0.7, 1.6, 3001)]
    for name, points, exact in (("log_normal", x, mp.log), ("vlog1p", x - 1, mp.log1p)):
        for point, result in zip(points, kernel(name, points), strict=True):
            expected = exact(mp.mpf(point))
            assert abs(result - expected) <= 1.2 * np.spacing(abs(float(expected))), point


def test_a_quotient_is_rounded_as_a_division_is():
    a, b = np.exp(RNG.uniform(-350, 350, (2, 100_000))) * RNG.choice([-1, 1], (2, 100_000))
    a[:3], b[:3] = (0, 3, np.nan), (5, 3, 1)
    expected = a / b
    _kernel.vector_math("quotient", a, b)
    assert_array_equal(b, expected)
