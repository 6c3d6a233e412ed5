"""Sets of parameters share the blocks of the likelihood, and must not notice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lifedist import _kernel
from lifedist._models.parser import parse
from lifedist._models.program import program
from lifedist._models.steps import Representation

KINDS = ("density", "rate", "tail", "survived", "failed")
SIZES = (0, 0, 1, 7, 8, 9, 31, 33, 70, 300)
SAMPLES, SETS = 14, 61
ROOM = len(KINDS) * max(SIZES)
SHAPE, SCALE, STRETCH = range(3)


def ragged_groups(rng, weighted):
    weibull = program(parse("weibull"), Representation.HAZARD)
    for kind in KINDS:
        bounds = np.cumsum([0, *rng.choice(SIZES, SAMPLES)])
        time = rng.uniform(0.1, 3, bounds[-1])
        weight = rng.uniform(1, 3, time.size) if weighted else None
        yield kind, weibull, True, time, time * 1.5, weight, bounds


def closed_form(groups, logs, sample):
    """The Weibull's terms, from each one's log shape, scale and stretch. These may be complex,
    for complex-step derivatives.
    """
    found = []
    for kind, _, _, time, until, weight, bounds in groups:
        rows = slice(bounds[sample], bounds[sample + 1])
        own, logs = np.hsplit(logs, [rows.stop - rows.start])
        shape, scale = np.exp(own[SHAPE]), np.exp(own[SCALE] + own[STRETCH])
        before, after = (time[rows] / scale) ** shape, (until[rows] / scale) ** shape
        log_rate = np.log(shape * before / time[rows])
        terms = {
            "density": log_rate - before,
            "rate": log_rate,
            "tail": -before,
            "survived": before - after,
            "failed": np.log(-np.expm1(before - after)),
        }[kind]
        found.append(terms * (1 if weight is None else weight[rows]))
    return np.concatenate(found)


def evaluate(likelihood, sets, samples, by_term):
    out, gradient = np.empty(len(sets)), np.empty(sets.shape)
    scores, terms = np.full(by_term.shape, np.nan), np.full(by_term.shape[1:], np.nan)
    likelihood.evaluate(sets, 0b11, samples, out, gradient, by_term, scores, terms)
    return np.c_[out, gradient], np.concatenate([terms[None], scores])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("varying", [[], [STRETCH], [SHAPE], [SCALE, STRETCH, SHAPE]], ids=str)
def test_each_set_gets_its_own_sum_and_terms_whatever_its_neighbours(varying, weighted):
    rng = np.random.default_rng(len(varying))
    groups = list(ragged_groups(rng, weighted))
    likelihood = _kernel.Likelihood(groups, 2, SAMPLES, varying)
    sets, samples = rng.normal(0, 0.2, (SETS, 2)), rng.integers(0, SAMPLES, SETS)
    by_term = rng.normal(0, 0.2, (len(varying), SETS, ROOM))
    if SHAPE not in varying:
        sets[3::7] = [9, -800]
        sets[5::11, 0] = np.nan
    sums, termwise = evaluate(likelihood, sets, samples, by_term)

    for i, (values, sample) in enumerate(zip(sets, samples, strict=True)):
        one = slice(i, i + 1)
        (alone,), _ = evaluate(likelihood, sets[one], samples[one], by_term[:, one].copy())
        assert alone[0] == sums[i, 0]
        if not np.all(np.abs(values) < 5):
            assert alone[0] == -np.inf
            continue
        assert_array_equal(alone, sums[i])
        logs = np.append(values, 0)[:, None].repeat(ROOM, axis=1)
        logs[varying] = by_term[:, i]
        terms = closed_form(groups, logs, sample)
        steps = logs + 1e-30j * np.eye(3)[:, :, None]
        slopes = np.array([1e30 * closed_form(groups, step, sample).imag for step in steps])
        constant = [0 if j in varying else slopes[j].sum() for j in (SHAPE, SCALE)]
        assert_allclose(alone, [terms.sum(), *constant], rtol=1e-11)
        assert_allclose(termwise[:, i, : len(terms)], [terms, *slopes[varying]], atol=1e-10)
        assert np.isnan(termwise[:, i, len(terms) :]).all()


def test_too_little_room_for_the_terms_is_refused():
    groups = list(ragged_groups(np.random.default_rng(0), False))
    likelihood = _kernel.Likelihood(groups, 2, SAMPLES, [STRETCH])
    with pytest.raises(ValueError, match="more terms than there is room for"):
        evaluate(likelihood, np.zeros((SAMPLES, 2)), np.arange(SAMPLES), np.zeros((1, SAMPLES, 5)))
