"""A run of primitives that the compiler replaces by one keeps its values and its gradient."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lifedist as ld
from lifedist._models.evaluate import jacobian
from lifedist._models.parser import parse
from lifedist._models.program import _fused, compiled
from lifedist._models.steps import Representation

COMPLEMENT = ("complement", ())
# With its other parameters at 1, S = 1 - (1 - e^-z)² for z = x^shape.
SPEC = "topp_leone_ii(weibull)"
Z = [1e-200, 1e-40, 0.9e-20, 1.5e-20, 3e-20, 1e-9, 0.3, 0.7, 5, 40, 169, 171, 1e6, 1e19, 2e20, 1e90]


def test_only_the_constant_2_is_fused():
    assert _fused([COMPLEMENT, ("multiply", (2.0,)), COMPLEMENT]) == (("square_other_tail", ()),)
    for argument in (2, 3.0):
        steps = (COMPLEMENT, ("multiply", (argument,)), COMPLEMENT)
        assert _fused(steps) == steps


def log_cumhazard(log_x, log_shape):
    z = mp.exp(mp.exp(log_shape) * log_x)
    return mp.log(z - mp.log1p(-mp.expm1(-z)) if z > 1 else -mp.log1p(-(mp.expm1(-z) ** 2)))


def log_hazard(log_x, log_shape):
    log_z = mp.exp(log_shape) * log_x
    cdf = -mp.expm1(-mp.exp(log_z))
    return mp.log(2 * cdf / (1 + cdf)) + log_shape + log_z - log_x


@pytest.mark.parametrize(
    ("name", "exact"), [("logcumhazard", log_cumhazard), ("loghazard", log_hazard)]
)
@mp.workdps(60)
def test_values_and_slopes_match_mpmath_on_both_sides_of_every_branch(name, exact):
    chain, x = parse(SPEC), np.sqrt(Z)
    assert ("square_other_tail", ()) in _fused(compiled(chain).ending_in(Representation.HAZARD))
    values = np.array([[2.0 if own == "shape" else 1.0 for own in chain.names]])
    (found,), (slopes,) = jacobian(chain, name, x, values)
    at = [(mp.log(t), mp.log(2)) for t in x]
    for result, orders in (
        (found, (0, 0)),
        (slopes[-1], (1, 0)),
        (slopes[chain.names.index("shape")], (0, 1)),
    ):
        expected = [float(mp.diff(exact, point, orders)) for point in at]
        assert_allclose(result, expected, rtol=1e-13, atol=1e-13)


def test_a_point_does_not_notice_a_neighbour_in_the_tails():
    model = ld.model(SPEC)
    d = model(**dict.fromkeys(model.param_names, 1.0))
    for function in (d.cumhazard, d.hazard):
        assert_array_equal(function(Z), [function(float(z)) for z in Z])
    assert_allclose(d.ilogsf(d.logsf(Z[1:])), Z[1:], rtol=1e-13)
