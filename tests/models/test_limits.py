"""The table of limits is true, and every entry of the catalogue can be fitted."""

import math

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._models.catalogue.relations import LIMITS
from lifedist._models.parser import BASELINES, GENERATORS, parse
from tests.catalogue import draw_parameters, seeded

LEVELS = (np.arange(60) + 0.5) / 60


@pytest.mark.parametrize("limit", LIMITS, ids=lambda x: f"{x.of}-{x.becomes}")
def test_a_model_approaches_its_limit(limit):
    """With the leading parameter held further and further out, the best fit to the limit's own
    quantiles closes in on the limit's, and the other parameters go where the table says.
    """
    model = ld.model(limit.becomes)
    x = model(**dict.fromkeys(model.param_names, 1.5)).ppf(LEVELS)
    theirs = ld.fit(model, x)
    (leader, goal), *followers = limit.goes.items()
    near, far = (
        ld.fit(limit.of, x, fixed={leader: size if goal == math.inf else goal + 1 / size})
        for size in (3.0, 1e3)
    )
    gaps = [
        np.abs(fit.distribution.cdf(x) - theirs.distribution.cdf(x)).max() for fit in (near, far)
    ]
    # A Fréchet limit is approached only as 1/log of the parameter.
    assert gaps[1] < gaps[0] / (3 if "shape" in limit.goes else 10)
    for name, end in followers:
        assert (far.params[name] > near.params[name]) == (end == math.inf)
    for ours, kept in limit.keeps.items():
        assert far.params[ours] == pytest.approx(theirs.params[kept], rel=0.02)


@pytest.mark.parametrize("spec", [*BASELINES, *(f"{name}(rayleigh)" for name in GENERATORS)])
def test_a_fit_beats_the_truth_in_any_unit(spec):
    d = ld.model(spec)(**draw_parameters(spec, seeded(spec)))
    x = d.rvs(80, rng=seeded(spec))
    fit = ld.fit(spec, x)
    assert fit.loglik >= d.logpdf(x).sum()
    if parse(spec).scalable:
        assert ld.fit(spec, x * 1e6).loglik + 80 * np.log(1e6) == pytest.approx(
            fit.loglik, abs=1e-3
        )


@pytest.mark.parametrize("shape", [0.02, 3.0, 1e3, 1e7])
def test_the_gamma_fit_solves_its_score_equations(shape):
    x = seeded(shape).gamma(shape, 7.0, 200)
    fit = ld.fit("gamma", x)
    expected, _, scale = stats.gamma.fit(x, floc=0)
    assert fit.status == "interior"
    assert fit.params == pytest.approx({"shape": expected, "rate": 1 / scale}, rel=1e-4)
