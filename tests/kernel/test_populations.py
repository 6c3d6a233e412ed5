"""Cure models, mixtures and competing risks against mpmath, through both tails."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld
from lifedist._models.evaluate import jacobian
from lifedist._models.parser import parse
from lifedist._models.program import compiled, kernel_rows
from tests import oracle
from tests.catalogue import EFFORT, seeded
from tests.oracle.populations import law
from tests.oracle.stages import log_of

POPULATIONS = [
    "cure(weibull)",
    "cure(lognormal)",
    "cure(ngew)",
    "cure(gompertz)",
    "cure(power_function)",
    "promotion_cure(weibull)",
    "promotion_cure(gamma)",
    "exponentiated(cure(loglogistic))",
    "mixture(weibull, weibull)",
    "mixture(lognormal, gamma)",
    "mixture(gompertz, lomax, frechet)",
    "mixture(weibull3, power_function)",
    "mixture(cure(weibull), kpw)",
    "competing(weibull, weibull)",
    "competing(exponential, lognormal, few)",
    "competing(weibull3, weibull3)",
    "competing(cure(weibull), promotion_cure(lognormal))",
    "competing(mixture(weibull, gengamma), weibull)",
    "mixture(competing(weibull, lomax), mixture(gamma, weibull))",
    "cure(mixture(weibull, lognormal))",
    "exponentiated(mixture(weibull, lognormal))",
    "promotion_cure(competing(weibull, gamma))",
]


def drawn(spec, rng):
    params = {}
    for p in parse(spec).parameters:
        if p.domain.is_share:
            params[p.name] = rng.choice([rng.uniform(0.05, 0.45), 10 ** -rng.uniform(1, 12)])
        else:
            params[p.name] = float(p.domain.from_kernel(p.typical_value(rng.random())))
    return {name: float(value) for name, value in params.items()}


def rounding_effect(function, spec, params, x):
    return oracle.rounding_effect(lambda *given: function(*law(*given)), spec, params, x)


LOGS = {
    "logcdf": lambda f, s, density: log_of(f, s),
    "logsf": lambda f, s, density: log_of(s, f),
    "logpdf": lambda f, s, density: mp.log(density),
    "loghazard": lambda f, s, density: mp.log(density / s),
}


@pytest.mark.parametrize("spec", POPULATIONS)
@mp.workdps(oracle.DIGITS)
def test_log_functions_match_mpmath(spec):
    rng, checked = seeded(spec), 0
    for _ in range(3 * EFFORT):
        params = drawn(spec, rng)
        d = ld.model(spec)(**params)
        times = [*d.ppf([1e-300, 1e-30, 1e-5, 0.2, 0.5]), *d.isf([1e-5, 1e-30, 1e-300]), 3.0, 40.0]
        for x in (x for x in times if 1e-300 < x < 1e300):
            exact = law(spec, params, x)
            for name, function in LOGS.items() if all(exact) else ():
                expected, floor = function(*exact), 1e-305 if name in ("logcdf", "logsf") else 1
                if expected < -1e20:
                    assert getattr(d, name)(x) < -1e20
                    continue
                error, checked = abs(getattr(d, name)(x) - expected), checked + 1
                if not error <= 1e-12 * max(floor, abs(expected)):
                    assert error <= 10 * rounding_effect(function, spec, params, x), (
                        name,
                        params,
                        x,
                    )
    assert checked > 20


@pytest.mark.parametrize("spec", POPULATIONS)
@mp.workdps(oracle.DIGITS)
def test_quantiles_match_mpmath(spec):
    rng = seeded(spec, "quantiles")
    for _ in range(3 * EFFORT):
        params = drawn(spec, rng)
        d = ld.model(spec)(**params)
        for upper, p in ((u, p) for u in (0, 1) for p in (1e-300, 1e-40, 1e-7, 0.1, 0.3, 0.5)):
            x = d.isf(p) if upper else d.ppf(p)
            below = min(x * (1 - 1e-11), 1e305) if x > 1e-305 else 0
            above = max(x * (1 + 1e-11), 1e-305) if x < 1e305 else mp.inf
            ends = sorted(law(spec, params, end)[upper] for end in (below, above))
            if x == np.inf:
                assert law(spec, params, 1e305)[upper] * (-1) ** upper <= p * (-1) ** upper
            else:
                assert ends[0] * (1 - 1e-12) <= p <= ends[1] * (1 + 1e-12), (params, upper, p)


@pytest.mark.parametrize("spec", POPULATIONS)
@pytest.mark.parametrize("name", ["logpdf", "loghazard", "logcumhazard"])
@mp.workdps(oracle.DIGITS)
def test_gradients_match_mpmath(spec, name):
    chain, params = parse(spec), drawn(spec, seeded(spec, name))
    function = LOGS.get(name, lambda f, s, density: mp.log(-log_of(s, f)))
    d = ld.model(spec)(**params)
    x = d.ppf(d.cdf(np.inf) * np.array([0.2, 0.5, 0.99]))
    (values,) = rows = kernel_rows(chain, np.array([list(params.values())]))
    (slopes,) = jacobian(chain, name, x, rows)[1]
    for at, (source, how) in enumerate(compiled(chain).derivations, len(params)):
        slopes[source] += slopes[at] * how.elasticity(values[source])
    for j, p in enumerate(chain.parameters):
        step = mp.mpf(10) ** -18 * float(p.domain.slope(params[p.name]))
        ahead, behind = ({**params, p.name: params[p.name] + h} for h in (step, -step))
        exact = [
            (function(*law(spec, ahead, t)) - function(*law(spec, behind, t))) / 2e-18 for t in x
        ]
        assert_allclose(slopes[j], np.array(exact, float), rtol=1e-7, atol=1e-9, err_msg=p.name)


@pytest.mark.parametrize("spec", POPULATIONS)
def test_the_ends_and_bad_arguments(spec):
    params = drawn(spec, seeded(spec, "ends"))
    d, never = ld.model(spec)(**params), float(law(spec, params, mp.inf)[1])
    assert_allclose(d.sf([-1, 0, np.inf, np.nan]), [1, 1, never, np.nan], rtol=1e-12)
    assert_allclose(d.pdf([-1, np.inf]), 0)
    assert np.isnan(d.ppf([-0.1, 1.1, np.nan])).all()
    if never:
        assert d.isf(0.999 * never) == d.mean() == np.inf
        assert d.isf(never + 0.001 * (1 - never)) < np.inf


def test_a_share_of_0_or_1_leaves_one_part_even_in_the_far_tail():
    parts = {"shape_1": 0.5, "scale_1": 1.0, "shape_2": 3.0, "scale_2": 2.0}
    d, x = (
        ld.model("mixture(weibull, weibull)")(share_1=[[1], [0]], **parts),
        np.array([1e-90, 1e90]),
    )
    assert_allclose(d.cumhazard(x), [x**0.5, (x / 2) ** 3], rtol=1e-12)
    assert_allclose(d.hazard(x), [0.5 * x**-0.5, 1.5 * (x / 2) ** 2], rtol=1e-12)
    uncured = ld.model("cure(weibull)")(cured=0, shape=3, scale=2)
    assert_allclose(uncured.cumhazard(x), (x / 2) ** 3, rtol=1e-12)
    assert uncured.mean() == pytest.approx(float(2 * mp.gamma(4 / 3)))


def test_far_apart_parts_have_exact_quantiles_on_both_sides_of_the_gap():
    d = ld.model("mixture(weibull, weibull)")(
        share_1=0.25, shape_1=50, scale_1=1e-100, shape_2=50, scale_2=1e100
    )
    own = (-np.log1p(-np.array([0.5, 0.996, 0.004, 0.5]))) ** 0.02
    assert_allclose(
        d.ppf([0.125, 0.249, 0.253, 0.625]), own * [1e-100, 1e-100, 1e100, 1e100], 1e-11
    )
