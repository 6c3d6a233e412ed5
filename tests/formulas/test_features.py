"""A typed model in fits, regressions, studies, files and the shell, beside a built-in twin."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, special, stats
from typer.testing import CliRunner

import lifedist as ld
from lifedist._cli.app import build

# Neither can be written as the kernel's primitives, so both go through its formula step.
LOGLOGISTIC = "x^shape/(scale^shape + x^shape)"
TILT = "G/(G + tilt*S)"
RNG = np.random.default_rng(0)
X = RNG.normal(size=150)
LIVES = 40 * stats.fisk.rvs(2.5, size=150, random_state=RNG) * np.exp(0.3 * X)
CENSORED = ld.Data.right_censored(LIVES.clip(max=70), LIVES < 70)


def assert_same_fit(ours, theirs):
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-6)
    assert (ours.status, ours.df) == (theirs.status, theirs.df)
    assert {**ours.params, **ours.coef} == pytest.approx({**theirs.params, **theirs.coef}, rel=2e-4)
    assert ours.se == pytest.approx(theirs.se, rel=2e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"fixed": {"shape": 2}},
        {"formula": "x", "covariates": {"x": X}},
        {"formula": {"hazard": "x", "shape": "x"}, "covariates": {"x": X}},
    ],
)
@pytest.mark.parametrize(
    "given",
    [
        {"cdf": LOGLOGISTIC},
        {"hazard": "shape*x^(shape - 1)/(scale^shape + x^shape)"},
        {"pdf": "shape*scale^shape*x^(shape - 1)/(scale^shape + x^shape)^2"},
        {"quantile": "scale*(p/(1 - p))^(1/shape)"},
    ],
    ids=lambda given: next(iter(given)),
)
def test_every_kind_of_formula_fits_as_its_twin_does(given, options):
    typed = ld.define_baseline("typed", **given)
    assert_same_fit(ld.fit(typed, CENSORED, **options), ld.fit("loglogistic", CENSORED, **options))


@pytest.mark.parametrize(
    "spec", ["exponentiated({})", "shifted({})", "cure({})", "competing({}, exponential)"]
)
def test_a_formula_composes(spec):
    ld.define_baseline("typed", LOGLOGISTIC)
    data = ld.Data.intervals(np.floor(LIVES / 5) * 5, np.floor(LIVES / 5) * 5 + 5)
    ours, theirs = (ld.fit(spec.format(name), data) for name in ("typed", "loglogistic"))
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-4)
    assert ours.quantile(0.1).estimate == pytest.approx(theirs.quantile(0.1).estimate, rel=1e-3)


def test_bounds_measures_and_other_estimators_are_the_twins():
    ld.define_generator("typed", TILT)
    specs = "typed(weibull)", "marshall_olkin(weibull)"
    x = ld.model(specs[1])(tilt=4, shape=1.5, scale=2).rvs(400, rng=1)
    ours, theirs = (ld.fit(spec, x) for spec in specs)
    assert_same_fit(ours, theirs)
    assert ours.quantile(0.1) == pytest.approx(theirs.quantile(0.1), rel=1e-4)
    assert ld.fit(specs[0], x, method="cvm").params == pytest.approx(
        ld.fit(specs[1], x, method="cvm").params, rel=1e-3
    )
    one, other = (ld.model(spec)(**theirs.params) for spec in specs)
    for measure in ("var", "entropy", "mode"):
        assert getattr(one, measure)() == pytest.approx(getattr(other, measure)(), rel=1e-8)
    assert ld.fit("typed(weibull)", x, fixed={"tilt": 1}).loglik == pytest.approx(
        ld.fit("weibull", x).loglik
    )


@pytest.mark.parametrize("ends", [(0.5, math.inf), (-math.inf, 9), (1, 7), (-0.5, 30)])
def test_a_parameter_may_have_any_range(ends):
    text = LOGLOGISTIC.replace("shape", "sqrt(1 + shape^2)")
    typed = ld.define_baseline("typed", text, bounds={"shape": ends})
    ours, theirs = ld.fit(typed, CENSORED), ld.fit("loglogistic", CENSORED)
    shape, size = theirs.params["shape"], abs(ours.params["shape"])
    assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-6)
    assert size == pytest.approx(math.sqrt(shape**2 - 1), rel=1e-4)
    assert ours.se["shape"] == pytest.approx(theirs.se["shape"] * shape / size, rel=1e-3)
    expected = np.sqrt(np.square(theirs.confint()["shape"]) - 1)
    assert np.abs(ours.confint()["shape"]).max() == pytest.approx(expected[1], rel=1e-3)
    if math.isfinite(ends[0] if ends[0] > 0 else ends[1]):
        with pytest.raises(ld.ParameterError, match=r"shape is .*; it must be .* than"):
            typed(shape=ends[0] if ends[0] > 0 else ends[1], scale=1)


def test_a_fit_stops_at_the_end_of_a_range_and_says_so():
    typed = ld.define_baseline("typed", LOGLOGISTIC, bounds={"shape": (0.5, 1.5)})
    fit = ld.fit(typed, CENSORED)
    assert (fit.status, fit.runaway) == ("boundary", {"shape": 1.5})
    held = ld.fit("loglogistic", CENSORED, fixed={"shape": 1.5})
    assert fit.loglik == pytest.approx(held.loglik, abs=1e-3)


def test_redundancy_is_found():
    ld.define_generator("logistic_x", "(1 + (-log(1 - G))^(-a))^(-1)")
    assert ld.model("logistic_x(weibull)").unidentified == [("a", "shape")]
    assert ld.define_baseline("typed", "1 - exp(-a*x - b*x/c)").df == 1
    assert ld.model("additive_weibull").df == 4


def test_a_scale_that_runs_away_is_no_interior_fit():
    ld.define_generator("logistic_x", "(1 + (-log(1 - G))^(-a))^(-1)")
    fit = ld.fit("logistic_x(frechet)", ld.datasets.load("bladder_cancer"))
    assert fit.status == "boundary" or fit.params["scale"] > 1e-20


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("name", ["power_lindley", "xgamma", "chen"])
def test_a_family_with_no_scale_is_fitted_in_any_unit(name, unit):
    x = ld.datasets.load("carbon_fibre").lower * unit

    def loglik(logs):
        a, b = np.exp(np.resize(logs, 2))
        if name == "xgamma":
            return np.sum(np.log(a**2 / (1 + a)) + np.log1p(a * x**2 / 2) - a * x)
        if name == "chen":
            return np.sum(np.log(a * b) + (a - 1) * np.log(x) + x**a - b * np.expm1(x**a))
        return np.sum(
            np.log(a * b**2 / (1 + b)) + np.log(x ** (a - 1) + x ** (2 * a - 1)) - b * x**a
        )

    def best_for(log_a):
        with np.errstate(all="ignore"):
            values = np.nan_to_num([loglik([log_a, b]) for b in grid], nan=-np.inf)
            around = grid[values.argmax()] + np.array([-2, 2])
            return -optimize.minimize_scalar(lambda b: -loglik([log_a, b]), bounds=around).fun

    grid = np.zeros(1) if name == "xgamma" else np.arange(-150.0, 150, 2)
    shapes = np.arange(-16, 16, 0.05) if name == "xgamma" else np.arange(-2, 2, 0.1)
    fit = ld.fit(name, x)
    assert fit.status == "interior"
    assert fit.loglik >= np.nanmax([best_for(own) for own in shapes]) - 1e-6
    order = ("b", "lam") if name == "chen" else fit.model.param_names
    assert fit.loglik == pytest.approx(loglik(np.log([fit.params[n] for n in order])), abs=1e-6)


@pytest.mark.parametrize("unit", [1e-5, 1e7])
def test_a_family_with_a_scale_fits_alike_in_any_unit(unit):
    x = ld.datasets.load("aarset").lower
    typed = ld.define_baseline("typed", "1 - exp(-a*x^theta - b*x^g*exp(lam*x))")
    assert ld.fit("modified_weibull", x * unit).loglik + len(x) * math.log(unit) == pytest.approx(
        -227.155, abs=1e-3
    )
    assert typed._chain.scalable


def test_data_beyond_a_fixed_support_are_refused():
    with pytest.raises(ld.DataError, match=r"row 2 lasted to 1, but .* ends before 1"):
        ld.fit("unit_beta", [0.2, 1, 0.5])
    x = ld.datasets.load("flood").lower
    a, b, *_ = stats.beta.fit(x, floc=0, fscale=1)
    assert ld.fit("unit_beta", x).params == pytest.approx({"a": a, "b": b}, rel=1e-5)


def test_a_saved_fit_carries_its_formula(tmp_path):
    ld.define_baseline("typed", LOGLOGISTIC, bounds={"shape": (0.5, math.inf)})
    ld.define_generator("tilted", TILT)
    fit, path = ld.fit("tilted(typed)", CENSORED, fixed={"tilt": 2}), tmp_path / "fit.json"
    fit.save(path)
    code = f"import lifedist as ld; print(ld.load_fit({str(path)!r}).quantile(0.1).lower)"
    fresh = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert float(fresh.stdout) == pytest.approx(fit.quantile(0.1).lower)
    ld.define_baseline("typed", "1 - exp(-shape*x)")
    assert ld.load_fit(path).distribution.sf(50) == fit.distribution.sf(50)
    for damage in ("x^shape/(2*scale^shape + x^shape)", "open(x)"):
        (tmp_path / "bad.json").write_text(path.read_text().replace(LOGLOGISTIC, damage))
        with pytest.raises(ld.LifedistError):
            ld.load_fit(tmp_path / "bad.json")


def test_a_formula_reaches_worker_processes():
    d = ld.define_baseline("typed", LOGLOGISTIC, bounds={"shape": (0.5, 20)})(shape=2, scale=3)
    assert pickle.loads(pickle.dumps(d)).sf(6) == pytest.approx(0.2)
    one, two = (ld.simulate(d, sizes=[30], replicates=40, rng=0, workers=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_a_definition_may_take_a_formulas_name():
    assert ld.define_baseline("chen", "1 - exp(-k*x)") == ld.model("chen")


def test_a_python_function_is_traced():
    def cdf(x, theta, a, g, b, lam):
        inner = 1 - np.exp(g / b * (1 - (1 - np.exp(-((lam / x) ** 2))) ** -b))
        return (1 - (1 - inner**a) ** 2) ** theta

    ours = ld.define_baseline("typed", cdf)(theta=0.6, a=0.35, g=0.77, b=2.4, lam=2.1)
    theirs = ld.model("tlegoira")(theta=0.6, alpha=0.35, gamma=0.77, beta=2.4, lam=2.1)
    x = np.array([0.02, 1, 30])
    assert ours.logpdf(x) == pytest.approx(theirs.logpdf(x), rel=1e-12)
    gamma = ld.define_baseline("typed", lambda x, k: special.gammainc(k, x))(k=3)
    assert gamma.logsf(2000) == pytest.approx(math.log(1 + 2000 + 2000**2 / 2) - 2000)
    by_hazard = ld.define_baseline("typed", hazard=lambda x, k: k * x)
    assert by_hazard(k=2).cumhazard(3) == pytest.approx(9)


def test_a_function_that_cannot_be_traced_says_when_its_fit_is_extrapolated():
    typed = ld.define_baseline("typed", lambda x, rate: 1 - np.exp(-rate * np.asarray(x)))
    assert not ld.fit(typed, LIVES).notes
    (note,) = ld.fit(typed, [*LIVES, 5000]).notes
    assert note.startswith("For 1 row of the data this fit lies further out")


def run(*words):
    result = CliRunner().invoke(build(), list(words), catch_exceptions=False)
    return json.loads(result.stdout)


def test_the_shell_defines_models():
    mw = "mw=1 - exp(-a*x^b*exp(lam*x))"
    fit = run("fit", "aarset", "--define", mw, "--model", "mw", "--json")
    assert fit["loglik"] == pytest.approx(-227.155, abs=1e-3)
    words = "--define", "b=betainc(a, b, x)", "--define", "h:hazard=a/(1 - x)", "--bounds", "x=0:1"
    ranked = run("compare", "flood", *words, "--models", "b,h,unit_beta", "--json")["fits"]
    assert ranked[0]["loglik"] == pytest.approx(ranked[1]["loglik"])
    words = "--define", "p=G^a", "--bounds", "p.a=0:inf", "--param", "a=2,rate=1", "--orders", "1"
    assert "1.5" in json.dumps(run("moments", "p(exponential)", *words, "--json"))
    for wrong in (["--define", "mw"], ["--define", "a:odds=x"], ["--bounds", "a=0:1"]):
        with pytest.raises(ld.ParameterError, match=wrong[0]):
            run("fit", "aarset", "--model", "weibull", *wrong)
