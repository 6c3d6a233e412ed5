"""The containments here are written from the textbook formulas, apart from the library's table."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._api.comparison import _chains
from lifedist._inference.comparison import joint_fitting

TIMES = 100 * np.random.default_rng(0).weibull(1.5, 100)

BASELINES_CONTAIN = {
    "weibull": ("exponential", "rayleigh"),
    "gamma": ("exponential",),
    "burr_xii": ("loglogistic", "lomax"),
    "frechet": ("inverse_rayleigh", "inverse_exponential"),
    "inverse_gamma": ("inverse_exponential",),
}
GENERATORS_CONTAIN = {
    "kumaraswamy": ("", "exponentiated", "lehmann_ii", "topp_leone_ii"),
    "exponentiated_generalized": ("exponentiated", "lehmann_ii", "topp_leone"),
    "marshall_olkin": ("", "kp", "kyurkchiev"),
    "alpha_power": ("", "dus", "kavya_manoharan"),
    "odd_weibull": ("odd_exponential",),
    "weibull_x": ("", "lehmann_ii"),
}
NAMES_CONTAIN = {
    "exponentiated_weibull": ("burr_x2", "generalized_exponential", "topp_leone(weibull)"),
    "kpw": ("kp_exponential", "kp_rayleigh", "kp_weibull1", "weibull"),
    "tlpl": ("tll",),
    "tlegoira": ("tlgoira",),
}


def with_members(table):
    return list(dict.fromkeys(name for key, inner in table.items() for name in (key, *inner)))


def composed(generator, baseline):
    return f"{generator}({baseline})" if generator else baseline


BASELINES, GENERATORS = with_members(BASELINES_CONTAIN), with_members(GENERATORS_CONTAIN)
MODELS = [composed(g, b) for g in GENERATORS for b in BASELINES] + with_members(NAMES_CONTAIN)


def pairs():
    for larger, inside in BASELINES_CONTAIN.items():
        yield from ((composed(g, larger), composed(g, b)) for g in GENERATORS for b in inside)
    for larger, inside in GENERATORS_CONTAIN.items():
        yield from ((composed(larger, b), composed(g, b)) for b in BASELINES for g in inside)
    yield from ((larger, name) for larger, inside in NAMES_CONTAIN.items() for name in inside)


@pytest.fixture(scope="module")
def search():
    return ld.compare(TIMES, MODELS, workers=1)


def test_no_model_ranks_below_one_that_it_contains(search):
    loglik = {f.model.name: f.loglik for f in search if f.status != "unbounded"}
    assert len(loglik) > 0.95 * len(set(MODELS))
    ranked = [pair for pair in pairs() if loglik.keys() >= set(pair)]
    assert [(a, b) for a, b in ranked if loglik[a] < loglik[b] - 1e-6] == []


def test_every_loglik_is_the_one_at_the_parameters(search):
    for fit in search:
        assert fit.model(**fit.params).logpdf(TIMES).sum() == pytest.approx(fit.loglik, abs=1e-5)


def test_a_long_ranking_is_cut_short_but_shows_the_choice(search):
    lines = str(search).splitlines()
    assert len(lines) < 50
    assert max(map(len, lines)) <= 80
    assert any(line.startswith(f"{search.recommended.model.name} ") for line in lines)
    assert len(search._table().rows) == len(search)
    assert search.recommended.df <= 2


@pytest.mark.parametrize("refit_works", [True, False])
def test_a_search_that_falls_short_is_repaired(monkeypatch, refit_works):
    real = joint_fitting.fit_one

    def poor(request, sample_set):
        estimate = real(request, sample_set)
        fails = request.spec.chain.name == "kumaraswamy(gamma)" and not (
            request.starts and refit_works
        )
        return replace(estimate, loglik=estimate.loglik - 99) if fails else estimate

    monkeypatch.setattr(joint_fitting, "fit_one", poor)
    fit = ld.compare(TIMES, "kumaraswamy(gamma),exponential", workers=1)["kumaraswamy(gamma)"]
    floor = stats.expon(scale=TIMES.mean()).logpdf(TIMES).sum()
    assert fit.distribution.logpdf(TIMES).sum() == pytest.approx(fit.loglik)
    if refit_works:
        assert fit.loglik > floor + 1
    else:
        assert fit.loglik == pytest.approx(floor)
        assert (fit.status, fit.limit.model.name) == ("boundary", "exponential")


def test_all_is_every_generator_on_every_baseline_and_the_named_models():
    names = {
        kind: [] for kind in ("published", "named", "baseline", "generator", "spline", "formula")
    }
    for entry in ld.catalogue():
        names[entry.kind].append(entry.name)
    expected = {composed(g, b) for g in ("", *names["generator"]) for b in names["baseline"]}
    expected |= {*names["published"], *names["named"], "beta(few)"}
    expected |= {name for name in names["formula"] if not name.startswith("unit_")}
    assert sorted(chain.name for chain in _chains("ALL, beta(few), few")) == sorted(expected)
    assert len(expected) > 400


def test_the_number_of_workers_changes_nothing():
    models = "lomax,few,kpw,gamma,beta(lognormal)"
    one, two = (ld.compare(TIMES, models, folds=3, rng=0, workers=n).to_dict() for n in (1, 2))
    assert one == two
