"""Rows of parameters share the blocks of the likelihood, and must not notice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lifedist import _kernel
from lifedist._models.program import program
from lifedist._models.spec import parse
from lifedist._models.steps import Reading

KINDS = ("density", "rate", "tail", "survived", "failed")
SIZES = (0, 0, 1, 7, 8, 9, 31, 33, 70, 300)
SAMPLES, ROWS = 14, 61


def ragged_groups(rng, n_coefficients, weighted):
    weibull = program(parse("weibull"), Reading.HAZARD)
    for kind in KINDS:
        bounds = np.cumsum([0, *rng.choice(SIZES, SAMPLES)])
        time = rng.uniform(0.1, 3, bounds[-1])
        weight = rng.uniform(1, 3, time.size) if weighted else None
        design = rng.normal(size=(n_coefficients, time.size)) if n_coefficients else None
        yield kind, weibull, True, time, time * 1.5, weight, design, bounds


def closed_form(groups, row, sample):
    """The Weibull log-likelihood. It takes a complex row, for complex-step derivatives."""
    shape, total = np.exp(row[0]), 0
    for kind, _, _, time, until, weight, design, bounds in groups:
        scale = np.exp(row[1] + (0 if design is None else row[2:] @ design))
        before, after = (time / scale) ** shape, (until / scale) ** shape
        log_rate = np.log(shape * before / time)
        terms = {
            "density": log_rate - before,
            "rate": log_rate,
            "tail": -before,
            "survived": before - after,
            "failed": np.log(-np.expm1(before - after)),
        }[kind] * (1 if weight is None else weight)
        total += terms[bounds[sample] : bounds[sample + 1]].sum()
    return total


def evaluate(likelihood, rows, samples):
    out, gradient = np.empty(len(rows)), np.empty(rows.shape)
    likelihood.evaluate(rows, 0b11, samples, out, gradient)
    return np.c_[out, gradient]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("n_coefficients", [0, 2])
def test_each_row_gets_its_own_sum_whatever_its_neighbours(n_coefficients, weighted):
    rng = np.random.default_rng(n_coefficients)
    groups = list(ragged_groups(rng, n_coefficients, weighted))
    likelihood = _kernel.Likelihood(groups, 2, n_coefficients, SAMPLES)
    rows, samples = rng.normal(0, 0.2, (ROWS, 2 + n_coefficients)), rng.integers(0, SAMPLES, ROWS)
    rows[3::7, :2] = [9, -800]
    rows[5::11, 0] = np.nan
    together = evaluate(likelihood, rows, samples)

    for i, (row, sample) in enumerate(zip(rows, samples, strict=True)):
        alone = evaluate(likelihood, rows[i : i + 1].copy(), samples[i : i + 1])[0]
        assert alone[0] == together[i, 0]
        if np.all(np.abs(row) < 5):
            assert_array_equal(alone, together[i])
            steps = row + 1e-30j * np.eye(len(row))
            slopes = [1e30 * closed_form(groups, step, sample).imag for step in steps]
            assert_allclose(alone, [closed_form(groups, row, sample), *slopes], rtol=1e-11)
        else:
            assert alone[0] == -np.inf
