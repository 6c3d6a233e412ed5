"""Densities and hazards at the ends of the support are their limits, worked out by hand."""

import numpy as np
import pytest

import lifedist as ld

INF = np.inf
EW = "exponentiated_weibull"


@pytest.mark.parametrize(
    ("spec", "params", "expected"),
    [
        ("exponential", {"rate": 3}, 3),
        ("weibull", {"shape": 0.999, "scale": 2}, INF),
        ("weibull", {"shape": 1, "scale": 2}, 0.5),
        ("weibull", {"shape": 1.001, "scale": 2}, 0),
        ("weibull3", {"shape": 1, "scale": 4, "loc": 7}, 0.25),
        (EW, {"alpha": 0.5, "shape": 2, "scale": 4}, 0.25),
        (EW, {"alpha": 0.4, "shape": 2, "scale": 4}, INF),
        (EW, {"alpha": 4, "shape": 0.3, "scale": 4}, 0),
        ("gompertz", {"shape": 2, "rate": 0.3}, 0.3),
        ("lomax", {"shape": 3, "scale": 2}, 1.5),
        ("loglogistic", {"shape": 1, "scale": 5}, 0.2),
        ("lognormal", {"mu": 0, "sigma": 3}, 0),
        ("frechet", {"shape": 0.5, "scale": 1}, 0),
        ("few", {"a": 0.5, "b": 3, "c": 1}, 3 * np.exp(-2)),
        ("kpw", {"k": 3, "lam": 2, "beta": 1}, 3),
    ],
)
def test_at_the_start_the_density_and_the_hazard_have_one_limit(spec, params, expected):
    d = ld.model(spec)(**params)
    start = d.support()[0]
    assert [d.pdf(start), d.hazard(start)] == pytest.approx([expected] * 2, rel=2e-12, abs=0)
    assert d.pdf([start - 1, start, start + 1])[1] == d.pdf(start)


@pytest.mark.parametrize(
    ("spec", "params", "expected"),
    [
        ("exponential", {"rate": 3}, 3),
        ("weibull", {"shape": 0.999, "scale": 2}, 0),
        ("weibull", {"shape": 1, "scale": 2}, 0.5),
        ("weibull", {"shape": 1.001, "scale": 2}, INF),
        (EW, {"alpha": 7, "shape": 1, "scale": 4}, 0.25),
        (EW, {"alpha": 7, "shape": 2, "scale": 4}, INF),
        ("gompertz", {"shape": 2, "rate": 0.3}, INF),
        ("lomax", {"shape": 3, "scale": 2}, 0),
        ("lognormal", {"mu": 0, "sigma": 0.1}, 0),
        ("few", {"a": 0.5, "b": 3, "c": 1}, 3),
        ("kpw", {"k": 3, "lam": 2, "beta": 1}, 2),
    ],
)
def test_the_hazard_at_infinity(spec, params, expected):
    d = ld.model(spec)(**params)
    assert d.hazard(INF) == pytest.approx(expected, rel=2e-12, abs=0)
    assert d.pdf(INF) == 0


def test_at_the_end_of_a_bounded_support():
    d = ld.model("power_function")(shape=3, scale=2)
    assert [d.pdf(2), d.reversed_hazard(2)] == pytest.approx([1.5, 1.5], rel=1e-12)
    assert (d.hazard(2), d.pdf(np.nextafter(2, 3))) == (INF, 0)


def test_a_quantile_too_far_out_for_a_double_is_the_end_of_the_support():
    """The generator asks its baseline for cumulative hazards from e^690 to e^138000."""
    log_p = [-31.5, -40, -1e3, -1e9, -1e300]
    unbounded = ld.model("weibull_x(lognormal)")(theta=0.005, alpha=1, mu=0, sigma=1)
    assert (unbounded.ilogsf(log_p) == INF).all()
    assert unbounded.mean() == INF
    for scale in (1e-100, 3.0, 1e100):
        bounded = ld.model("weibull_x(power_function)")(theta=0.005, alpha=1, shape=2, scale=scale)
        np.testing.assert_allclose(bounded.ilogsf(log_p), scale, rtol=1e-13)


@pytest.mark.parametrize("scale", [1e-200, 2.0, 1e200])
@pytest.mark.parametrize("generator", ["kumaraswamy", "beta"])
def test_the_density_at_a_ceiling_is_its_limit(generator, scale):
    """With a = 1, both are b (1 - x/scale)^(b - 1) / scale."""
    b = np.array([0.2, 0.999, 1, 1.001, 3])
    model = ld.model(f"{generator}(power_function)")
    d = model(a=1, b=b, shape=1, scale=scale)
    expected = [INF, INF, 1 / scale, 0, 0]
    np.testing.assert_allclose(d.pdf(scale), expected, rtol=1e-11)
    np.testing.assert_allclose(d.reversed_hazard(scale), expected, rtol=1e-11)
    assert d.logpdf(scale)[[0, 1, 3, 4]].tolist() == [INF, INF, -INF, -INF]
    assert model(a=1, b=0.5, shape=1, scale=scale).pdf(scale) == INF


@pytest.mark.parametrize(("a", "expected"), [(0.5, 0), (1, 0.5), (2, INF)])
def test_a_density_that_goes_like_a_logarithm_at_its_ceiling(a, expected):
    """It is (-log(1 - x/2))^(a - 1) / (2 Gamma(a))."""
    d = ld.model("gamma_g(power_function)")(a=a, shape=1, scale=2)
    assert d.pdf(2) == pytest.approx(expected, rel=1e-11, abs=0)
