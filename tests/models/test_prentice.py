"""gengamma and genf where their textbook formulas lose digits, and at their limits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld
from lifedist._models.evaluate import jacobian
from lifedist._models.parser import parse
from tests import oracle
from tests.catalogue import seeded
from tests.kernel.test_properties import numerical_gradient

gengamma, genf = ld.model("gengamma"), ld.model("genf")


def assert_exact(spec, params, log_ps):
    d = ld.model(spec)(**params)
    for name in ("logcdf", "logsf"):
        for log_p in log_ps:
            x = getattr(d, f"i{name}")(log_p)
            expected = float(getattr(oracle, name)(spec, params, x))
            assert [log_p, getattr(d, name)(x)] == pytest.approx([expected] * 2, rel=1e-12)


@pytest.mark.parametrize("q", [0.0, 1e-13, -1e-6, 0.02, -0.069, 0.071, -0.31])
def test_no_digits_are_lost_near_the_lognormal(q):
    assert_exact("gengamma", {"mu": 0.3, "sigma": 0.7, "q": q}, [-690, -0.9])


@pytest.mark.parametrize("q", [50.0, -50.0])
def test_both_tails_are_exact_at_an_extreme_q(q):
    params = {"mu": 0.0, "sigma": 0.015, "q": q}
    assert_exact("gengamma", params, [-690, -30, -9, -0.9])
    for x in gengamma(**params).ppf([1e-200, 0.3, 1 - 1e-12]):
        expected = float(oracle.logpdf("gengamma", params, x))
        assert gengamma(**params).logpdf(x) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(("q", "p"), [(0.0, 1e-20), (1e-3, 1e-8), (-40.0, 3.0)])
def test_genf_keeps_its_digits_with_huge_or_tiny_shapes(q, p):
    assert_exact("genf", {"mu": 0.0, "sigma": 0.05, "q": q, "p": p}, [-40])


@pytest.mark.parametrize("q", [0.0, -1e-9, 0.05])
@pytest.mark.parametrize("x", [0.02, 2.0])
def test_the_gradient_is_smooth_through_the_lognormal(q, x):
    """The density comes from the tails under a generator, so their derivatives are checked too."""
    chain, params = parse("lehmann_ii(gengamma)"), {"b": 2.0, "mu": 0.3, "sigma": 0.7, "q": q}
    slopes = jacobian(chain, "logpdf", np.array([x]), np.array([list(params.values())]))[1]
    assert_allclose(slopes[0, :, 0], numerical_gradient(chain, params, x), rtol=1e-11)


def test_the_limits_are_met_to_the_last_digits():
    p, lognormal = [1e-300, 1e-5, 0.5, 0.99], ld.model("lognormal")(mu=1, sigma=0.5)
    for q in (0, 1e-300, -1e-90, 1e-20):
        assert_allclose(gengamma(mu=1, sigma=0.5, q=q).ppf(p), lognormal.ppf(p), rtol=1e-13)
    q = np.array([[-2], [0], [1e-3], [0.7]])
    limit = gengamma(mu=1, sigma=0.1, q=q)
    for tiny in (1e-30, 1e-300):
        assert_allclose(genf(mu=1, sigma=0.1, q=q, p=tiny).ppf(p), limit.ppf(p), rtol=1e-12)


def test_a_fit_that_tends_to_a_pareto_is_no_interior_one():
    x = (1 - (np.arange(40) + 0.5) / 40) ** -2
    fit = ld.fit("gengamma", x)
    assert (fit.status, fit.runaway["q"]) == ("boundary", -np.inf)
    index = 1 / np.log(x / x.min()).mean()
    best = 40 * np.log(index) - np.log(x).sum() - 40
    assert fit.loglik == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize(
    ("half", "whole", "params"),
    [
        ("generalized_gamma", "gengamma", {"mu": 0, "sigma": 0.5, "q": -1}),
        ("gompertz", "gompertz_real", {"shape": -0.3, "rate": 2}),
    ],
)
def test_half_a_family_points_to_the_whole_only_at_its_boundary(half, whole, params):
    x = ld.model(whole)(**params).ppf((np.arange(100) + 0.5) / 100)
    stopped, wider = ld.fit(half, x), ld.fit(whole, x)
    assert any(note.startswith(whole) for note in stopped.notes)
    assert wider.status == "interior"
    assert wider.loglik > stopped.loglik
    inside = ld.fit(half, seeded(half).weibull(2, 100))
    assert inside.loglik == pytest.approx(ld.fit(whole, inside.data).loglik, abs=1e-6)
    assert not any(whole in note for note in inside.notes)
