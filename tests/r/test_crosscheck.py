import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._api.fit import Fit
from lifedist._models.catalogue.named import CLASSIC
from lifedist.r import _crosscheck, _lambert, crosscheck
from lifedist.r._embedded import rinterface, to_r
from lifedist.r._printed import cdf_in_r
from lifedist.r._r_calls import _functions
from tests.catalogue import seeded
from tests.r.programs import lifedist

pytestmark = pytest.mark.usefixtures("rpy2")

PAPERS = [
    ("ngew", "glass_fibre"),
    ("few", "kevlar"),
    ("few", "covid_pakistan"),
    ("kpw", "brake_pads"),
    ("kpw", "egypt_tax"),
    ("pgtlpl", "breast_cancer"),
    ("pgtlpl", "turbocharger"),
    ("tlegoira", "carbon_fibre"),
    ("tlegoira", "covid_mexico"),
]
KEVLAR = ld.datasets.load("kevlar")


def from_fitdistrplus(name, column):
    code = f'data({name}, package = "fitdistrplus"); as.double({name}${column})'
    return np.array(rinterface().evalr(code))


def verdicts(check):
    return {row.quantity: row.verdict for row in check.rows}


def failures(check):
    assert (check.ok, check.outcome) == (False, "failed")
    return [row.quantity for row in check.rows if not row.ok]


@pytest.mark.parametrize(("model", "name"), PAPERS)
def test_the_published_models_pass_on_their_papers_data(model, name):
    check = crosscheck(model, ld.datasets.load(name))
    assert check.ok, check
    assert verdicts(check)["log-likelihood at R's estimate"] == "agree", check
    if model == "ngew":  # R follows its likelihood beyond our search region.
        assert check.outcome == "not confirmed", check
    if model in ("few", "kpw"):
        assert check.outcome == "passed", check
        assert set(verdicts(check).values()) == {"agree"}, check


@pytest.mark.parametrize("model", CLASSIC)
@pytest.mark.parametrize("name", ["groundbeef", "salinity"])
def test_the_classic_models_pass_on_fitdistrpluss_data(model, name):
    if name == "groundbeef":
        data = ld.Data(from_fitdistrplus(name, "serving"))
    else:
        right = np.nan_to_num(from_fitdistrplus(name, "right"), nan=np.inf)
        data = ld.Data.intervals(from_fitdistrplus(name, "left"), right)
    check = crosscheck(model, data)
    assert check.ok, check
    if ld.fit(model, data).status == "interior":
        assert set(verdicts(check).values()) == {"agree"}, check


@pytest.mark.parametrize(
    "generator",
    ["exponentiated", "marshall_olkin", "kumaraswamy", "topp_leone", "beta", "transmuted"],
)
def test_compositions_pass(generator):
    check = crosscheck(f"{generator}(exponential)", KEVLAR)
    assert check.ok, check
    assert verdicts(check)["log-likelihood at our estimate"] == "agree", check


def every_model():
    names = [e.name + "(weibull)" * (e.kind == "generator") for e in ld.catalogue()]
    names += [f"spline(knots=[0.2, 0.7, 1.5, 3], scale={s})" for s in ("hazard", "odds", "normal")]
    names += ["cure(gamma)", "promotion_cure(shifted(weibull))", "competing(lomax, power_function)"]
    return [*sorted({*names} - {"spline"}), "exponentiated(mixture(weibull, weibull3, unit_beta))"]


def assert_same_in_r(model):
    rng = seeded(model.name)
    values = [
        float(p.domain.from_kernel(p.typical_value(rng.uniform(0.3, 0.5))))
        for p in model._chain.parameters
    ]
    d = model(**dict(zip(model.param_names, values, strict=True)))
    # Further out, some printed formulas have lost the nine digits that R insists on.
    x = d.ppf(np.array([0.1, 0.3, 0.6, 0.97]) * d.cdf(np.inf))
    law = _functions()["from_printed"](cdf_in_r(model._chain))
    density, cdf = map(np.asarray, law(to_r(x), to_r(np.array(values))))
    assert np.concatenate([density, cdf]) == pytest.approx([*d.logpdf(x), *d.logcdf(x)], abs=1e-8)


def test_r_computes_every_model_from_its_printed_formulas():
    for name in every_model():
        assert_same_in_r(ld.model(name))


@pytest.mark.parametrize(
    "given",
    [
        {"sf": "exp(-z), z = w^b, w = x/e"},
        {"cumhazard": "sinh(a*x) - -erf(x)"},
        {"hazard": "a*x^(b - 1)/(1 + x^b)"},
        {"pdf": "x^(a - 1)*exp(-x)/gamma(a)"},
        {"quantile": "C*p^l1/(1 - p)^l2"},
        {"cdf": "1 - x^-a", "support": (1, np.inf)},
    ],
    ids=lambda given: next(iter(given)),
)
def test_r_computes_a_typed_model_of_any_kind(given):
    assert_same_in_r(ld.define_baseline("typed_for_r", **given))


def test_a_printed_formula_that_has_lost_its_digits_gives_r_nothing_to_climb_on():
    law = _functions()["from_printed"](cdf_in_r(ld.model("generalized_exponential")._chain))
    assert np.isnan(law(to_r(np.array([1e-13])), to_r(np.array([0.5, 1.0])))[0][0])


@pytest.mark.parametrize(
    "model", ["frechet", "power_lindley", "sine(burr_xii)", "spline(k=1)", "inverse_gaussian"]
)
def test_models_beyond_the_commonest_pass(model):
    check = crosscheck(model, KEVLAR)
    assert check.outcome == "passed", check


LIVES, AGES = KEVLAR.lower, np.linspace(0, 1, 76) * KEVLAR.lower * (np.arange(76) % 2)


@pytest.mark.parametrize(
    ("model", "data"),
    [
        ("weibull", ld.Data.right_censored(LIVES, LIVES < 4, entry=AGES / 2)),
        ("xgamma", ld.Data(LIVES, cutoff=LIVES + 3)),
        ("gamma", ld.Data.right_censored(LIVES, LIVES < 4, background=np.full(76, 0.05))),
        ("weibull", ld.Data.records([1.0, 1.8, 2.1, 3.3, 3.6, 4.4])),
    ],
    ids=["entry", "cutoff", "background", "records"],
)
def test_flexsurv_checks_what_fitdistrplus_cannot_take(model, data):
    check = crosscheck(model, data)
    assert set(verdicts(check).values()) == {"agree"}, check
    assert "flexsurvreg" in check.notes[0]


def test_flexsurv_checks_covariates(monkeypatch):
    data = ld.read(Path(__file__).parents[2] / "examples" / "motors.csv", covariates=["temp"])
    assert verdicts(check := crosscheck("lognormal", data))["std. error of temp"] == "agree", check
    assert check.outcome == "passed", check
    monkeypatch.setattr(_crosscheck, "fit", lambda m, data: ld.fit(m, data, fixed={"temp": -0.03}))
    assert "maximum log-likelihood" in failures(crosscheck("lognormal", data))


def test_counts_and_left_censoring_reach_r():
    data = ld.Data.intervals([0, 1, 2, 3], [1, 2, 2, np.inf], count=[3, 9, 4, 5])
    assert set(verdicts(crosscheck("weibull", data)).values()) == {"agree"}


def spoil(monkeypatch, change):
    def spoilt(model, data):
        estimate = ld.fit(model, data)._estimate
        return Fit(replace(estimate, **change(estimate)), data)

    monkeypatch.setattr(_crosscheck, "fit", spoilt)


@pytest.mark.parametrize(
    ("change", "caught"),
    [
        (lambda e: {"params": {**e.params, "shape": e.params["shape"] * 1.005}}, "shape"),
        (lambda e: {"se": e.se * [1, 1.03]}, "std. error of scale"),
        (lambda e: {"se": e.se * [np.nan, 1]}, "std. error of shape"),
        (lambda e: {"loglik": e.loglik + 1e-3}, "log-likelihood at our estimate"),
    ],
)
def test_a_wrong_value_of_ours_fails(monkeypatch, change, caught):
    spoil(monkeypatch, change)
    assert caught in failures(crosscheck("weibull", KEVLAR))


def test_a_fit_that_stops_short_fails(monkeypatch):
    monkeypatch.setattr(_crosscheck, "fit", lambda m, data: ld.fit(m, data, fixed={"a": 0.5}))
    assert failures(crosscheck("few", KEVLAR)) == ["maximum log-likelihood"]


def test_a_wrong_statistic_fails(monkeypatch):
    right = _crosscheck.statistics
    monkeypatch.setattr(_crosscheck, "statistics", lambda *a: right(*a)._replace(ad=0.5))
    assert failures(crosscheck("weibull", KEVLAR)) == ["AD at our estimate"]


def test_a_wrong_lambert_w_or_quantile_fails(monkeypatch):
    w, ppf = _lambert.lambert_w, ld.Distribution.ppf
    monkeypatch.setattr(_lambert, "lambert_w", lambda *a: w(*a) * (1 + 1e-11))
    monkeypatch.setattr(ld.Distribution, "ppf", lambda *a: ppf(*a) * (1 + 1e-8))
    kinds = [quantity.split("(")[0] for quantity in failures(crosscheck("few", KEVLAR))]
    assert kinds == ["W0", "W-1", "quantile", "quantile"]


@pytest.mark.parametrize(
    ("model", "params", "excuse"),
    [
        ("weibull3", lambda first: [0.5, 1, first * (1 - 1e-13)], "spike"),
        ("few", lambda first: [1e12, 1, 1], "outside our search region"),
    ],
)
def test_a_spike_or_a_point_beyond_the_region_is_no_rival(monkeypatch, model, params, excuse):
    ask = _crosscheck.ask

    def with_a_higher_run(*task, **request):
        reply = ask(*task, **request)
        point = np.array(params(request["lower"].min()), dtype=float)
        run = {"params": point, "se": np.ones(3), "loglik": np.zeros(1)}
        return {**reply, "runs": {"only": run}}

    monkeypatch.setattr(_crosscheck, "ask", with_a_higher_run)
    check = crosscheck(model, KEVLAR)
    assert verdicts(check)["maximum log-likelihood"] == "not compared"
    assert excuse in " ".join(check.notes)


@pytest.mark.parametrize("runs", [{}, {"only": {"params": np.ones(2), "se": np.ones(2)}}])
def test_a_maximum_that_r_did_not_reach_is_not_confirmed(monkeypatch, runs):
    assert crosscheck("weibull", KEVLAR).outcome == "passed"
    ask = _crosscheck.ask

    def stopping_short(*task, **request):
        unit_exponential = {"loglik": -request["lower"].sum(keepdims=True)}
        return {**ask(*task, **request), "runs": {k: v | unit_exponential for k, v in runs.items()}}

    monkeypatch.setattr(_crosscheck, "ask", stopping_short)
    check = crosscheck("weibull", KEVLAR)
    assert (check.ok, check.to_dict()["outcome"]) == (True, "not confirmed")
    assert ": not confirmed" in repr(check)


def test_what_r_cannot_check_is_refused():
    with pytest.raises(ld.SpecError, match="no independent density"):
        crosscheck(ld.define_baseline("called", stats.nakagami), KEVLAR)
    with pytest.raises(ld.DataError, match="late entry and intervals"):
        crosscheck("weibull", ld.Data.intervals([1, 2, 3], [2, 3, 5], entry=[0, 1, 1]))
    with pytest.raises(ld.DataError, match="no true likelihood"):
        crosscheck("weibull", ld.Data([1, 2, 3], weight=[0.5, 1, 1]))


def test_the_shell_prints_json(tmp_path):
    (tmp_path / "pumps.csv").write_text("time,event\n12,1\n30,1\n41,0\n55,1\n80,1\n90,0\n")
    done = lifedist("crosscheck", "pumps.csv", "--models", "weibull,gamma", "--json", cwd=tmp_path)
    results = json.loads(done.stdout)
    assert results["ok"]
    assert [check["model"] for check in results["checks"]] == ["weibull", "gamma"]
