"""Kinds of fault that users of other tools have reported, each with its right answer."""

import json
from pathlib import Path

import numpy as np
import pytest

import lifedist as ld

CASES = json.loads(Path(__file__).with_name("known_faults.json").read_text())
CAUSES = {"failure at time zero": "left-censored", "no events": "no failures"}


def cases(kind):
    chosen = [case for case in CASES if case["type"] == kind]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["kind"])


def fitted(case):
    upper = [np.inf if end is None else end for end in case["upper"]]
    data = ld.Data.intervals(case["lower"], upper, entry=case.get("entry"), count=case.get("count"))
    return ld.fit(case["model"], data)


@cases("eval")
def test_function_is_exact(case):
    function = getattr(ld.model(case["model"])(**case["params"]), case["function"])
    assert function(case["x"]) == pytest.approx(case["expected"], rel=1e-12, abs=0)


@cases("refuse")
def test_refusal_names_the_cause(case):
    with pytest.raises(ld.DataError, match=CAUSES[case["kind"]]):
        fitted(case)


@cases("fit")
def test_fit_is_right(case):
    if case.get("may_refuse"):
        with pytest.raises(ld.DataError, match="say nothing about the spread"):
            fitted(case)
        return
    fit = fitted(case)
    assert fit.status == case.get("expected_status", "interior")
    if "expected_loglik" in case:
        assert fit.loglik == pytest.approx(case["expected_loglik"], abs=1e-7)
        assert fit.params == pytest.approx(case["expected_params"], rel=1e-4)
        assert fit.se == pytest.approx(case["expected_se"], rel=1e-3)
    if "limit_loglik" in case:
        assert fit.limit.loglik == pytest.approx(case["limit_loglik"], abs=1e-6)
    if wanted := case.get("expected_quantile_profile_interval"):
        found = fit.quantile(wanted["p"], level=wanted["level"])
        assert found == pytest.approx(
            (wanted["estimate"], wanted["lower"], wanted["upper"]), rel=1e-5
        )
    if wanted := case.get("expected_ks"):
        tests = fit.gof(replicates=2000, rng=0, workers=1)
        assert tests.ks == pytest.approx(wanted["statistic"], rel=1e-6)
        assert tests.ks_p == pytest.approx(wanted["p_refit"], abs=0.007)
