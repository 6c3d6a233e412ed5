"""What must hold for every model in the catalogue."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._models.evaluate import PUBLIC_FUNCTIONS, jacobian
from lifedist._models.frozen import freeze
from lifedist._models.parameters import Domain
from lifedist._models.parser import parse
from lifedist._models.program import compiled
from tests import oracle
from tests.catalogue import EFFORT, EVERY_MODEL, LONGER_CHAINS, draw_parameters, seeded

pytestmark = pytest.mark.parametrize("spec", EVERY_MODEL + LONGER_CHAINS)

FORWARD, INVERSE = PUBLIC_FUNCTIONS[:-4], PUBLIC_FUNCTIONS[-4:]
TIMES = np.concatenate([[0, 5e-324], np.logspace(-308, 308, 300), [1.7e308, np.inf]])
LEVELS = np.concatenate([[0, 5e-324], np.logspace(-300, -1, 40), np.linspace(0.2, 1, 9)])


def distributions(spec, span=None, count=8):
    rng = seeded(spec, span)
    return [ld.model(spec)(**draw_parameters(spec, rng, span)) for _ in range(count * EFFORT)]


def test_the_tails_add_up_to_one(spec):
    for d in distributions(spec, (1e-2, 1e2)):
        x = np.concatenate([TIMES, d.ppf(LEVELS)])
        np.testing.assert_allclose(d.cdf(x) + d.sf(x), 1, rtol=0, atol=4e-16)


def test_the_cdf_and_the_quantile_never_fall(spec):
    for d in distributions(spec, (1e-2, 1e2)):
        for rising in (d.cdf(TIMES), -d.sf(TIMES), d.ppf(LEVELS), -d.isf(LEVELS)):
            assert np.all(rising[1:] >= rising[:-1]), d


def test_the_density_integrates_to_one(spec):
    nodes, weights = np.polynomial.legendre.leggauss(24)
    tail = np.logspace(-11, -0.31, 60)
    for d in distributions(spec, count=3):
        law = freeze(parse(spec), d.params)
        # In log time, which reaches the mass that lies closer to the threshold than any double.
        edges = np.concatenate(
            [law(f, p, log_time=True) for f, p in (("ppf", tail), ("isf", tail))]
        )
        if spline := law.chain.spline:
            edges = np.append(edges, spline.log_knots)
        edges = np.sort(edges[np.isfinite(edges)])
        half = np.diff(edges)[:, None] / 2
        density = law("pdf", edges[:-1, None] + half * (1 + nodes), log_time=True)
        outside = law("cdf", edges[0], log_time=True) + law("sf", edges[-1], log_time=True)
        assert (half * weights * density).sum() + outside == pytest.approx(1, abs=1e-8), d


def test_the_quantile_inverts_the_cdf_in_both_tails(spec):
    log_p = -np.logspace(-300, 5, 80)
    for d in distributions(spec, (1e-2, 1e2)):
        for inverse, function, sign in ((d.ilogcdf, d.logcdf, 1), (d.ilogsf, d.logsf, -1)):
            x = inverse(log_p)
            ordinary = (x > 1e-300) & (x < 1e300)
            x, wanted = x[ordinary], log_p[ordinary]
            # Slack on both axes: a steep curve cannot pin log p, and a flat one cannot pin x.
            assert np.all(function(x * (1 - sign * 1e-11)) <= wanted * (1 - 1e-11)), d
            assert np.all(function(x * (1 + sign * 1e-11)) >= wanted * (1 + 1e-11)), d


def test_the_functions_agree_with_each_other(spec):
    for d in distributions(spec):
        x = d.ppf(np.linspace(0.05, 0.95, 7))
        x = x[(x > d.support()[0]) & (x < min(d.support()[1], 1e100))]
        np.testing.assert_allclose(d.pdf(x), np.exp(d.logpdf(x)), rtol=1e-12)
        np.testing.assert_allclose(d.pdf(x), d.hazard(x) * d.sf(x), rtol=1e-12)
        np.testing.assert_allclose(d.pdf(x), d.reversed_hazard(x) * d.cdf(x), rtol=1e-12)
        np.testing.assert_allclose(d.cumhazard(x), -d.logsf(x), rtol=1e-14)
        np.testing.assert_allclose(d.cumhazard(x), np.exp(d.logcumhazard(x)), rtol=1e-13)


@pytest.mark.parametrize("span", [None, (1e-2, 1e2), (1e-12, 1e12)])
def test_no_valid_input_gives_nan(spec, span):
    x = np.concatenate([[-np.inf, -1], TIMES])
    log_p = np.concatenate([[0, -np.inf], -np.logspace(-320, 308, 60)])
    for d in distributions(spec, span, count=12):
        for name in PUBLIC_FUNCTIONS:
            given = x if name in FORWARD else log_p if name.startswith("ilog") else LEVELS
            result = getattr(d, name)(given)
            assert not np.isnan(result).any(), (d.params, name, given[np.isnan(result)])


def test_nan_and_impossible_probabilities_give_nan(spec):
    d = distributions(spec, count=1)[0]
    assert all(np.isnan(getattr(d, name)(np.nan)) for name in PUBLIC_FUNCTIONS)
    assert all(np.isnan(getattr(d, name)(1.5)) for name in INVERSE)
    assert np.isnan([d.ppf(-0.1), d.isf(-0.1)]).all()


def test_there_is_nothing_outside_the_support(spec):
    d = distributions(spec, count=1)[0]
    low, high = d.support()
    outside = np.array([-np.inf, low - 1, high + 1, np.inf])
    assert d.pdf(outside).tolist() == [0, 0, 0, 0]
    # Where some units never fail, the tails end where the latest finite time leaves them.
    improper = parse(spec).improper and d.hazard(1e300) == 0
    failing, log_rest = (d.cdf(1e300), d.logsf(1e300)) if improper else (1, -np.inf)
    assert d.cdf(outside).tolist() == [0, 0, failing, failing]
    assert d.logsf(outside).tolist() == [0, 0, log_rest, log_rest]
    assert d.hazard(low - 1) == 0
    assert d.ppf([0, 1]).tolist() == d.isf([1, 0]).tolist() == [low, high]


def test_a_point_does_not_depend_on_its_neighbours(spec):
    rng = seeded(spec)
    rows = [draw_parameters(spec, rng, (1e-2, 1e2)) for _ in range(37)]
    model = ld.model(spec)
    together = model(**{name: [row[name] for row in rows] for name in model.param_names})
    x, p = 10 ** np.clip(rng.normal(0, 1, 37) ** 5, -300, 300), rng.random(37) ** 40
    for name, given in (("logpdf", x), ("logcdf", x), ("hazard", x), ("isf", p)):
        alone = [getattr(model(**row), name)(v) for row, v in zip(rows, given, strict=True)]
        np.testing.assert_array_equal(getattr(together, name)(given), alone)


def test_random_lifetimes_follow_the_cdf(spec):
    model = ld.model(spec)
    d = model(**{p.name: np.mean(p.typical) + (p.domain.low == 1) for p in parse(spec).parameters})
    assert stats.kstest(d.rvs(2000, rng=seeded(spec)), d.cdf).pvalue > 1e-4


def test_derivatives_equal_numerical_ones(spec):
    chain = parse(spec)
    thresholds = [j for j, p in enumerate(chain.parameters) if p.domain is Domain.THRESHOLD]
    for d in distributions(spec, count=2):
        params, values = d.params, np.array([freeze(chain, d.params).values])
        low, high = d.support()
        x = np.array([d.ppf(1e-30), d.ppf(0.3), d.isf(0.1), d.isf(1e-90)])
        x = x[(x > max(low + 1e-6 * bool(low), 1e-200)) & (x < min(high * 0.999, 1e200))]
        slopes = by_parameter(chain, values, jacobian(chain, "logpdf", x, values)[1][0])
        for i, point in enumerate(x):
            expected = numerical_gradient(chain, params, point)
            slopes[thresholds, i] *= min(point, 1)
            scale = np.abs(expected).max()
            np.testing.assert_allclose(slopes[:, i], expected, rtol=1e-8, atol=1e-9 * scale)


def by_parameter(chain, values, slopes):
    k = len(chain.names)
    for j, (source, link) in enumerate(compiled(chain).derivations):
        slopes[source] += slopes[k + j] * link.elasticity(values[0, source])
    return np.vstack([slopes[:k], slopes[-1]])


@mp.workdps(oracle.DIGITS)
def numerical_gradient(chain, params, x):
    step = mp.mpf(10) ** -18
    moved = []
    for parameter in chain.parameters:
        value, domain = params[parameter.name], parameter.domain
        # A threshold of 0 must stay well short of a tiny x, so it moves in units of x.
        unit = min(x, 1) if domain is Domain.THRESHOLD else 1
        value += step * (value - domain.low if domain.logarithmic else unit)
        moved.append(oracle.logpdf(chain.name, {**params, parameter.name: value}, x))
    moved.append(oracle.logpdf(chain.name, params, x * (1 + step)))
    here = oracle.logpdf(chain.name, params, x)
    return np.array([float((there - here) / step) for there in moved])
