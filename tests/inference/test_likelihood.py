"""The fused likelihood against mpmath, and its gradient against differences."""

import math

import numpy as np
import pytest

import lifedist as ld
from lifedist._data.sample import Sample, informative
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models.frozen import freeze
from lifedist._models.model_spec import ModelSpec
from lifedist._models.parser import parse
from lifedist._models.regression import Predictor, Regression
from lifedist._optimize.problem import Problem
from lifedist._optimize.starts import screened_starts
from tests import oracle
from tests.catalogue import EVERY_MODEL, draw_parameters, failed_by, seeded

FIRST = np.zeros(1, dtype=np.intp)


def mixed_sample(times):
    """Every kind of row, with and without truncation, from six increasing times."""
    a, b, c, d, e, f = times
    rows = [
        (c, c, 0, 1), (e, e, b, 2), (d, math.inf, 0, 3), (f, math.inf, a, 1),
        (0, b, 0, 2), (0, d, c, 1), (b, e, 0, 1), (c, f, a, 4), (a, a, 0, 1),
    ]  # fmt: skip
    lower, upper, entry, count = np.array(rows).T
    return ld.Data.intervals(lower, upper, entry=entry, count=count)._sample


def loglik(spec, params, sample):
    values = np.array([freeze(parse(spec), params).values])
    return log_likelihood([sample])(ModelSpec(parse(spec)))(values, 0, FIRST, False)[0][0]


def expected(spec, params, sample):
    rows = sample.lower, sample.upper, sample.entry, sample.count
    return float(oracle.loglik(spec, params, *rows))


@pytest.mark.parametrize("spec", EVERY_MODEL)
def test_every_kind_of_row_matches_mpmath(spec):
    params = draw_parameters(spec, seeded(spec), (0.6, 2))
    sample = mixed_sample(failed_by(ld.model(spec)(**params), [0.02, 0.2, 0.4, 0.6, 0.8, 0.99]))
    assert loglik(spec, params, sample) == pytest.approx(expected(spec, params, sample), abs=1e-10)


@pytest.mark.parametrize("spec", ["weibull", "lognormal", "gamma", "few", "tlegoira"])
@pytest.mark.parametrize("width", [1e-14, 1e-9, 1e-5, 3e-4, 1e-2])
@pytest.mark.parametrize("log_sf", [-1e-200, -1.0, -700.0, -1e6])
def test_narrow_intervals_and_late_entries_keep_their_digits(spec, width, log_sf):
    params = draw_parameters(spec, seeded(spec), (1, 1.5))
    t = min(ld.model(spec)(**params).ilogsf(log_sf), 1e290)
    ends = np.array([t, t * (1 + width)])
    sample = Sample(ends, ends[[1, 1]], entry=np.array([t, t]))
    want = expected(spec, params, sample)
    assert loglik(spec, params, sample) == pytest.approx(want, rel=2e-11, abs=1e-10)


@pytest.mark.parametrize("with_covariates", [False, True])
@pytest.mark.parametrize("spec", [*EVERY_MODEL, "shifted(power_function)", "shifted(few)"])
def test_the_gradient_in_the_search_coordinates_equals_the_numerical_one(spec, with_covariates):
    rng = seeded(spec)
    sample = mixed_sample([0.8, 1.0, 1.3, 1.3001, 2.0, 2.6])
    design = rng.normal(1, 1, (2, len(sample.lower))) if with_covariates else None
    sample = Sample(sample.lower, sample.upper, sample.entry, sample.count, design)
    regression = Regression((Predictor("time", ("x", "y")),) * with_covariates)
    problem = Problem(parse(spec), SampleSet([sample], regression))
    with np.errstate(all="ignore"):
        starts = screened_starts(problem)[0]
    heights = problem(starts, FIRST.repeat(len(starts)), False)[0]
    # A likely point with ordinary parameters, where differences can be trusted.
    best = starts[(heights - 3 * np.abs(starts).sum(axis=1)).argmax()]
    lower, upper = problem.bounds(FIRST)
    point = np.clip(best, lower + 0.05, upper - 0.05)

    steps = 1e-6 * np.eye(len(best))
    ahead, behind = (problem(point + s, FIRST.repeat(len(best)), False)[0] for s in (steps, -steps))
    numerical = (ahead - behind) / 2e-6
    tolerance = 2e-6 * (1 + np.abs(numerical).max())
    np.testing.assert_allclose(problem(point, FIRST, True)[1][0], numerical, atol=tolerance)


def test_many_parameter_vectors_and_samples_go_in_one_call():
    rng = seeded("batch")
    samples = [mixed_sample(np.sort(rng.weibull(2, 6))) for _ in range(3)]
    samples += [ld.Data(rng.weibull(2, n))._sample for n in (1, 31, 32, 33)]
    which, values = rng.integers(len(samples), size=12), rng.uniform(0.5, 2, (12, 3))
    found = log_likelihood(samples)(ModelSpec(parse("few")))(values, 0, which, False)[0]
    for total, s, row in zip(found, which, values, strict=True):
        params = dict(zip("abc", row, strict=True))
        assert total == pytest.approx(expected("few", params, samples[s]), abs=1e-10)


def test_a_large_sum_is_the_same_on_any_number_of_threads():
    x = seeded("large").weibull(2, 300_000)
    objective = log_likelihood([ld.Data(x)._sample])(ModelSpec(parse("weibull")))
    results = []
    try:
        for threads in (1, 2, 3):
            ld.set_threads(threads)
            results.append(np.column_stack(objective(np.array([[1.9, 1.1]]), 0, FIRST, True)))
    finally:
        ld.set_threads(None)
    assert np.array_equal(results[0], results[1])
    assert np.array_equal(results[0], results[2])
    z = (x / 1.1) ** 1.9
    assert results[0][0, 0] == pytest.approx(math.fsum(np.log(1.9 * z / x) - z), rel=1e-13)


@pytest.mark.parametrize(
    ("lower", "upper", "possible"),
    [(1, 1, False), (0, 1, False), (0.5, 1, False), (1, math.inf, True), (1, 3, True)],
)
def test_rows_before_the_threshold(lower, upper, possible):
    params = {"shape": 2.0, "scale": 1.0, "loc": 2.0}
    sample = informative(ld.Data.intervals([lower], [upper])._sample)
    want = expected("weibull3", params, sample) if possible else -math.inf
    assert loglik("weibull3", params, sample) == pytest.approx(want)
