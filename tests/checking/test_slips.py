"""Thirty sound manuscripts, each with and without one slip."""

import numpy as np
import pytest

import lifedist as ld
from tests.checking.manuscripts import FAMILIES, FORMULA_SLIPS, errors, planted, sound, written

CHECKS = ["pdf", "cdf", "hazard", "loglik", "quantile", "mean", "sf", "optimum", "arithmetic"]
CHECKS += ["cdf", "loglik"]


@pytest.mark.usefixtures("without_advice")
@pytest.mark.parametrize("seed", range(30))
def test_a_slip_is_found_under_its_own_name_and_no_sound_manuscript_is_accused(seed, tmp_path):
    name = list(FAMILIES)[seed % len(FAMILIES)]
    manuscript = sound(name, seed, digits=4 - seed % 2, censored=seed >= 15, n=40)
    result = ld.check(written(manuscript, tmp_path))
    assert result.ok, result
    passed = {own.check for own in result.passed}
    assert passed == {*manuscript["formulas"], "identifiability", "loglik", "optimum", "arithmetic"}

    check = CHECKS[seed % len(CHECKS)]
    check = check if check in passed else "pdf"
    wrong = planted(manuscript, check, list(FORMULA_SLIPS)[seed % 3], np.random.default_rng(seed))
    result = ld.check(written(wrong, tmp_path))
    assert errors(result) == {check}, result
    assert not result.ok
