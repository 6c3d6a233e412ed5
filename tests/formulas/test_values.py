"""Typed formulas beside mpmath, and beside the catalogue's own models."""

import json
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist._models.evaluate import evaluate, jacobian
from lifedist._models.program import values_of
from lifedist._models.registry import BASELINES, CURES, FORMULAS, GENERATORS
from tests.catalogue import EFFORT
from tests.oracle.formulas import logs_of, printed, random_cdf

PRINTED = json.loads((Path(__file__).parent / "printed.json").read_text())
"""Formulas as their sources print them, with values and best fits from mpmath."""
TAILS = np.array([1e-300, 1e-100, 1e-30, 1e-12, 1e-5, 1e-3, 0.03, 0.2, 0.5])
REAL = (-math.inf, math.inf)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=1e-305)


def defined(case):
    bounds = {name: tuple(map(float, ends)) for name, ends in case["params"].items()}
    if case["kind"] == "generator":
        return ld.define_generator("typed", case["formula"], bounds=bounds)("weibull")
    given = {case["kind"]: case["formula"], "support": tuple(map(float, case["support"]))}
    return ld.define_baseline("typed", **given, bounds=bounds)


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


@each(PRINTED)
def test_published_formulas_have_their_values(case):
    d = defined(case)(**case["example"])
    for function, x, expected in case["values"]:
        assert getattr(d, function)(x) == close(expected)


@each(PRINTED)
def test_gradients_are_the_slopes_of_the_values(case):
    model = defined(case)
    chain, x = model._chain, model(**case["example"]).ppf([1e-9, 0.01, 0.3, 0.7, 0.999999])
    point = np.array([*values_of(chain, [float(case["example"][n]) for n in chain.names]), 1.0])
    for function in ("logpdf", "logcumhazard"):
        for j, ours in enumerate(jacobian(chain, function, x, point[None, :-1])[1][0]):
            moved = (point * np.exp(h * (np.arange(len(point)) == j)) for h in (1e-6, -1e-6))
            up, down = (evaluate(chain, function, x * p[-1], tuple(p[:-1].tolist())) for p in moved)
            assert ours == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=1e-6)


@each([case for case in PRINTED if "data" in case])
def test_published_formulas_reach_their_best_fits(case):
    data = ld.datasets.load(case["data"])
    fit, best = ld.fit(defined(case), data), -case["neg_loglik"]
    if case["name"] == "unit_weibull":
        # The figure recalled from its source is not that of this copy of the data.
        y = -np.log(data.lower)
        best = (stats.weibull_min.logpdf(y, *stats.weibull_min.fit(y, floc=0)) + y).sum()
    assert fit.loglik > best - 0.005 * (round(best, 2) == best) - 6e-4
    assert fit.status == "interior"
    cdf = case["formula"]
    if case["kind"] == "generator":
        cdf = cdf.replace("1 - G", "S") + ", G = 1 - S, S = exp(-(x/scale)^shape)"
    exact = sum(logs_of(cdf, x, fit.params, 1e-30)[2] for x in data.lower)
    assert fit.loglik == pytest.approx(exact, abs=1e-8)


def assert_twins(typed, twin, draws=3, **held):
    rng = np.random.default_rng(0)
    for _ in range(draws * EFFORT):
        params = {
            p.name: float(p.domain.from_kernel(p.typical_value(rng.uniform())))
            for p in typed._chain.parameters
        }
        ours, theirs = typed(**params), twin(**params, **held)
        x = np.concatenate([theirs.ppf(TAILS), theirs.isf(TAILS)])
        x = x[(x > 1e-300) & (x < min(1e300, theirs.support()[1]))]
        for function in ("cdf", "sf", "pdf", "hazard"):
            assert getattr(ours, function)(x) == close(getattr(theirs, function)(x)), params
        for function in ("ppf", "isf"):
            assert getattr(ours, function)(TAILS) == close(getattr(theirs, function)(TAILS)), params


def bounds_of(stage):
    return {p.name: (p.domain.low, p.domain.high) for p in stage.parameters}


@pytest.mark.parametrize("name", sorted({*BASELINES} - {"power_function", "gengamma"}))
def test_a_baselines_printed_cdf_is_its_twin(name):
    stage = BASELINES[name]
    text = ld.catalogue()[name].definition
    typed = ld.define_baseline("typed", text, bounds=bounds_of(stage), improper=stage.improper)
    assert_twins(typed, ld.model(name))
    units = ({p.name: p.unit for p in own._chain.parameters} for own in (typed, ld.model(name)))
    assert next(units) == next(units)


@pytest.mark.parametrize("q", [(0, math.inf), (-math.inf, 0)])
def test_the_generalised_gamma_is_its_twin_for_either_sign(q):
    text = ld.catalogue()["gengamma"].definition
    assert_twins(
        ld.define_baseline("typed", text, bounds={"mu": REAL, "q": q}), ld.model("gengamma")
    )


def test_the_power_function_is_its_twin_on_a_fixed_support():
    typed = ld.define_baseline("typed", "(x/2)^shape", support=(0, 2))
    assert_twins(typed, ld.model("power_function"), scale=2)


@pytest.mark.parametrize("name", sorted({*GENERATORS, *CURES} - {"shifted"}))
def test_a_generators_printed_cdf_is_its_twin(name):
    stage = {**GENERATORS, **CURES}[name]
    around = ld.define_generator(
        "typed", stage.cdf, bounds=bounds_of(stage), improper=stage.improper
    )
    assert_twins(around("weibull"), ld.model(f"{name}(weibull)"))


def assert_exact(d, cdf, params, tails):
    checked = 0
    for tail in tails:
        for side, x in enumerate((d.ppf(tail), d.isf(tail))):
            assert not np.isnan(x)
            inside = 1e-300 < x < min(1e300, d.support()[1] * (1 - 1e-4))
            if inside and (exact := logs_of(cdf, x, params, tail)):
                assert [d.cdf(x), d.sf(x)] == close(np.exp(exact[:2]))
                assert d.logpdf(x) == pytest.approx(exact[2], abs=1e-10)
                assert exact[side] == pytest.approx(math.log(tail), abs=1e-8)
                checked += 1
    assert checked >= 4


@pytest.mark.parametrize("seed", range(40 * EFFORT))
def test_random_formulas_have_no_wrong_value(seed):
    text, params = random_cdf(np.random.default_rng(seed))
    d = ld.define_baseline("typed", text)(**params)
    assert_exact(d, text, params, [1e-120, 1e-14, 1e-4, 0.02, 0.4])


@pytest.mark.parametrize("name", FORMULAS)
def test_the_catalogues_formulas_are_as_printed(name):
    entry = ld.catalogue()[name]
    params = dict(zip(entry.param_names, (0.7, 1.9, 0.2, 3.1), strict=False))
    assert_exact(ld.model(name)(**params), entry.definition, params, [1e-40, 1e-6, 0.01, 0.4])


@pytest.mark.parametrize(
    "text",
    ["(a^G - 1)/(a - 1)", "(1 - exp(-a*G))/(1 - exp(-a))", "sin(pi*G^a/2)", "1 - (1 - G^a)^2"],
)
def test_a_formula_is_the_same_whether_or_not_it_becomes_primitives(text):
    """Bounds other than the usual ones keep it from becoming them."""
    forms = (ld.define_generator("typed", text, bounds={"a": (0, end)}) for end in (math.inf, 90))
    typed, twin = (around("weibull") for around in forms)
    steps = (
        [getattr(s, "primitive", "") for s in m._chain.layers[1].stage.steps] for m in (typed, twin)
    )
    assert ["formula" in own for own in steps] == [False, True]
    assert_twins(typed, twin)


ERLANG_9 = "1 - exp(-x)*(" + " + ".join(f"x^{k}/{math.factorial(k)}" for k in range(9)) + ")"


def test_what_the_kernel_cannot_resolve_gets_more_precision():
    d, x = ld.define_baseline("typed", ERLANG_9)(), np.array([1e-30, 1e-3, 0.2, 1, 9, 600])
    assert d.logcdf(x) == close(stats.gamma(9).logcdf(x))
    assert d.logpdf(x) == close(stats.gamma(9).logpdf(x))


LAWS = [
    ({"sf": "exp(-(x/s)^k)"}, stats.weibull_min(1.7, scale=3)),
    ({"cumhazard": "(x/s)^k"}, stats.weibull_min(1.7, scale=3)),
    ({"hazard": "k/s*(x/s)^(k - 1)"}, stats.weibull_min(1.7, scale=3)),
    ({"hazard": "k*x^(k - 1)/(s^k + x^k)"}, stats.fisk(1.7, scale=3)),
    ({"quantile": "s*(-log(1 - p))^(1/k)"}, stats.weibull_min(1.7, scale=3)),
    ({"pdf": "x^(k - 1)*exp(-x/s)/(gamma(k)*s^k)"}, stats.gamma(1.7, scale=3)),
    ({"pdf": "exp(-log(x/s)^2/(2*k^2))/(x*k*sqrt(2*pi))"}, stats.lognorm(1.7, scale=3)),
    ({"pdf": "k*s^k/(s + x)^(k + 1)"}, stats.lomax(1.7, scale=3)),
    ({"pdf": "x^(k - 1)*(1 - x)^(s - 1)/beta(k, s)", "support": (0, 1)}, stats.beta(1.7, 3)),
    ({"cdf": "1 - x^-(k*s)", "support": (1, math.inf)}, stats.pareto(5.1)),
    ({"hazard": "k*s/x", "support": (1, math.inf)}, stats.pareto(5.1)),
    ({"cdf": "betainc(k, s, (x - 2)/3)", "support": (2, 5)}, stats.beta(1.7, 3, 2, 3)),
    ({"quantile": "2 + 3*p^(k/s)", "support": (2, 5)}, stats.powerlaw(3 / 1.7, 2, 3)),
    ({"hazard": "k*s/(1 - x)", "support": (0, 1)}, stats.beta(1, 5.1)),
]


@pytest.mark.parametrize(("given", "law"), LAWS, ids=[str(given) for given, _ in LAWS])
def test_any_function_on_any_support_gives_the_whole_law(given, law):
    d = ld.define_baseline("typed", **given)(k=1.7, s=3)
    # SciPy has no more digits than these near a finite end.
    tails = np.array([1e-4, 0.01, 0.3] if "support" in given else [1e-40, 1e-9, 0.01, 0.3])
    x = np.concatenate([law.ppf(tails), law.isf(tails)])
    for function in ("cdf", "logpdf"):
        assert getattr(d, function)(x) == close(getattr(law, function)(x))
    assert np.concatenate([d.ppf(tails), d.isf(tails)]) == close(x)
    assert d.isf(d.sf(x[-3:])) == close(x[-3:])
    assert d.support() == law.support()
    assert d.mean() == close(law.mean(), 1e-9)


def test_a_density_with_two_narrow_peaks_loses_neither():
    peak = "exp(-log(x/{})^2/(2*s^2))/(x*s*sqrt(2*pi))"
    d = ld.define_baseline("typed", pdf=f"{peak.format(1)}/4 + 3/4*{peak.format(1000)}")(s=0.02)
    x = np.array([0.7, 1, 1.1, 30, 900, 1000, 1500])
    first, second = stats.lognorm(0.02), stats.lognorm(0.02, scale=1000)
    assert d.cdf(x) == close(first.cdf(x) / 4 + 3 * second.cdf(x) / 4)
    assert d.sf(x) == close(first.sf(x) / 4 + 3 * second.sf(x) / 4)


@pytest.mark.parametrize("gap", [0, 2e-16, -1e-12, 1e-8, -1e-5, 1e-3])
@pytest.mark.parametrize(
    ("text", "bounds", "at"),
    [
        ("(a^(x/(1 + x)) - 1)/(a - 1)", {}, {"a": 1}),
        ("1 - (b*exp(-a*x) - a*exp(-b*x))/(b - a)", {}, {"a": 1.5, "b": 1.5}),
        ("(1 - exp(-a*(1 - exp(-x))))/(1 - exp(-a))", {"a": REAL}, {"a": 0}),
    ],
)
def test_a_parameter_passes_through_a_removable_singularity(text, bounds, at, gap):
    model, params = ld.define_baseline("typed", text, bounds=bounds), {**at, "a": at["a"] + gap}
    with mp.workdps(200):
        beside = {**params, "a": params["a"] + mp.mpf(10) ** -25}
    assert_exact(model(**params), text, beside, [1e-30, 1e-4, 0.3])
    x, rows = np.array([0.1, 1, 4]), np.array([[float(params[n]) for n in model.param_names]])
    j = model.param_names.index("a")
    with mp.workdps(80):
        others = {name: value for name, value in params.items() if name != "a"}
        expected = [
            mp.diff(
                lambda a, t=t: mp.log(-mp.log(1 - printed(text, x=t, a=a, **others))),
                beside["a"],
                h=mp.mpf(10) ** -10,
            )
            * (1 if bounds else params["a"])
            for t in x
        ]
    slopes = jacobian(model._chain, "logcumhazard", x, rows)[1][0, j]
    assert slopes == pytest.approx(np.array(expected, dtype=float), rel=1e-6, abs=1e-7)


def test_a_value_does_not_depend_on_its_neighbours():
    d = ld.model("power_lindley")(a=1.3, b=0.02)
    x = np.random.default_rng(0).permutation(np.geomspace(1e-200, 1e40, 300))
    for function in (d.logcdf, d.logsf, d.logpdf):
        assert function(x).tolist() == [function(own) for own in x.tolist()]


def test_parameters_may_differ_from_point_to_point():
    a, b = np.geomspace(0.2, 5, 50), np.geomspace(30, 1e-3, 50)
    expected = np.log(a * b**2 / (b + 1) * (1 + 2**a) * 2 ** (a - 1)) - b * 2**a
    assert ld.model("power_lindley")(a=a, b=b).logpdf(2) == close(expected)


def test_the_ends_and_far_tails_of_a_formula():
    d = ld.model("xgamma")(theta=0.5)
    assert [d.pdf(0), d.hazard(np.inf), d.logsf(1e150)] == close([1 / 6, 0.5, -0.5e150])
    assert ld.model("xgamma")(theta=1).mgf(0.95) == close(4010, 1e-9)
    assert d.mgf(0.5) == np.inf
    assert ld.model("modified_weibull")(a=1, b=1, lam=1).logpdf(1e4) == -np.inf


def test_an_improper_formula_leaves_some_units_alive():
    text = "exp(-a*x/(1 + x))"
    d = ld.define_baseline("typed", sf=text, improper=True)(a=2)
    assert d.sf(np.inf) == close(math.exp(-2))
    assert d.ppf([-math.expm1(-1), 0.9]).tolist() == close([1, np.inf])
    assert d.loghazard(1e100) == close(math.log(2e-200))
    assert d.mean() == np.inf


@pytest.mark.parametrize("k", [0.05, 1.7, 60])
def test_an_integral_misses_no_corner_however_far_off(k):
    d = ld.define_baseline("typed", hazard="k*x^(k - 1)/(s^k + x^k)")(k=k, s=3)
    log_x = np.linspace(-10, 700, 1500)
    assert d.cumhazard(np.exp(log_x)) == close(np.logaddexp(0, k * (log_x - math.log(3))), 1e-11)
