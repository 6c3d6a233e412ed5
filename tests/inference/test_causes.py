"""Known causes of failure, against closed forms and SciPy's quadrature."""

import io
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import lifedist as ld
from tests.r.programs import lifedist

RNG, N = np.random.default_rng(2), 120
SURGE, WEAR, END = 3 * RNG.weibull(0.8, N), 2 * RNG.weibull(3, N), RNG.uniform(1, 4, N)
TIME = np.min([SURGE, WEAR, END], axis=0)
FAILED = TIME < END
CAUSE = np.where(FAILED, np.where(SURGE < WEAR, "surge", "wear"), "")
MASKED = np.where(RNG.random(N) < 0.3, "", CAUSE)
DATA = ld.Data.right_censored(TIME, FAILED, cause=CAUSE)


def laws(p):
    return [stats.weibull_min(p[f"shape_{i}"], scale=p[f"scale_{i}"]) for i in (1, 2)]


def density(p, cause, t):
    surge, wear = laws(p)
    by_surge, by_wear = surge.pdf(t) * wear.sf(t), surge.sf(t) * wear.pdf(t)
    return {"surge": by_surge, "wear": by_wear, "": by_surge + by_wear}[cause]


def survival(p, t):
    return np.prod([law.sf(t) for law in laws(p)], axis=0)


def test_each_cause_is_fitted_with_the_others_censored():
    fit = ld.fit({"wear": "weibull", "surge": "lognormal"}, DATA)
    assert (fit.model, fit.df) == (ld.model("competing(lognormal, weibull)"), 4)
    rows = stats.CensoredData.right_censored(TIME, CAUSE != "wear")
    shape, _, scale = stats.weibull_min.fit(rows, floc=0)
    assert fit.causes["wear"].params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert fit.loglik == pytest.approx(sum(own.loglik for own in fit.causes.values()))
    redesigned = fit.without("surge")
    assert redesigned.params == fit.causes["wear"].params
    assert "independent" in redesigned.notes[0]
    assert ld.fit(fit.model, DATA).params == pytest.approx(fit.params)


def test_exponential_causes_have_closed_forms():
    fit = ld.fit("exponential", ld.Data.right_censored(TIME, FAILED, cause=MASKED))
    known = np.array([(name == MASKED).sum() for name in ("surge", "wear")])
    total = FAILED.sum() / TIME.sum()
    assert (fit.df, fit.status, fit.unidentified) == (2, "interior", [])
    assert_allclose(list(fit.params.values()), total * known / known.sum(), rtol=1e-6)
    assert_allclose(fit.quantile(0.1), ld.fit("exponential", DATA).quantile(0.1), rtol=1e-4)

    # In the end, the incidence is a binomial share of the failures whose cause is known.
    def excess(share):
        best = stats.binom.logpmf(known[0], known.sum(), known[0] / known.sum())
        return 2 * (best - stats.binom.logpmf(known[0], known.sum(), share)) - 3.841459

    share = known[0] / known.sum()
    ends = [optimize.brentq(excess, share, end) for end in (0.01, 0.99)]
    assert_allclose(fit.incidence(np.inf, "surge"), [share, *ends], rtol=1e-4)
    assert fit.incidence([0, 1], "surge").estimate == pytest.approx([0, -share * np.expm1(-total)])
    unknown = (MASKED == "")[:, None]
    expected = np.where(unknown, known / known.sum(), MASKED[:, None] == ["surge", "wear"])
    assert_allclose(fit.membership(), expected, rtol=1e-6)


def test_one_causes_bounds_allow_for_the_failures_of_unknown_cause():
    fit = ld.fit("exponential", ld.Data.right_censored(TIME, FAILED, cause=MASKED))
    alone = pickle.loads(pickle.dumps(fit.causes["wear"]))
    lower, upper = fit.confint()["rate_2"]
    assert alone.confint()["rate"] == (lower, upper)
    assert_allclose(alone.quantile(0.5)[1:], np.log(2) / np.array([upper, lower]), rtol=1e-4)
    assert_allclose(alone.estimate(lambda d: d.mean())[1:], [1 / upper, 1 / lower], rtol=1e-4)
    drawn = alone.quantile(0.5, method="bootstrap", replicates=200, rng=0)
    assert_allclose(drawn, alone.quantile(0.5), rtol=0.15)
    with pytest.raises(ld.ParameterError, match="all the causes"):
        alone.gof()


def test_the_likelihood_of_every_kind_of_row_is_scipys():
    rows = slice(24)
    time, failed, cause = TIME[rows], FAILED[rows], MASKED[rows]
    inspected, entry = failed & (np.arange(24) % 2 == 0), np.where(time > 1, 0.4, 0)
    lower = np.where(inspected, np.floor(time), time)
    upper = np.select([inspected, failed], [lower + 1, time], np.inf)
    fit = ld.fit("weibull", ld.Data.intervals(lower, upper, entry=entry, cause=cause))

    def loglik(p):
        chances = [
            survival(p, a)
            if b == np.inf
            else density(p, c, a)
            if a == b
            else integrate.quad(lambda t, c=c: density(p, c, t), a, b, epsabs=1e-13)[0]
            for a, b, c in zip(lower, upper, cause, strict=True)
        ]
        return np.log(chances / survival(p, entry)).sum()

    assert fit.loglik == pytest.approx(loglik(fit.params), abs=1e-7)
    for name, sign in ("shape_1", 1), ("scale_2", -1):
        assert loglik(fit.params | {name: fit.params[name] * (1 + 0.002 * sign)}) < fit.loglik


def test_incidence_is_the_integral_of_a_causes_density():
    x = RNG.normal(size=N)
    fit = ld.fit("weibull", DATA, formula={"scale_1": "x"}, covariates={"x": x})
    p = fit.given({"x": 1}).params
    exact = integrate.quad(lambda t: density(p, "wear", t), 0, 2)[0]
    estimate, lower, upper = fit.incidence(2, "wear", at={"x": 1})
    assert lower < estimate < upper
    assert estimate == pytest.approx(exact, rel=1e-8)
    assert fit.causes["surge"].given({"x": 1}).params["scale"] == pytest.approx(p["scale_1"])
    assert "same effect on every cause" in ld.fit("weibull", DATA, covariates={"x": x}).notes[0]


def test_aalen_johansen_by_hand():
    data = ld.Data.right_censored(
        [1, 2, 3, 3, 4, 5], [1, 0, 1, 1, 1, 0], cause=[1, 0, 2, 1, None, 0]
    )
    found = data.empirical_incidence()
    assert found[1].time.tolist() == [1, 3, 4]
    assert_allclose(found[1].incidence, [1 / 6, 1 / 6 + 5 / 24, 1 / 6 + 5 / 24])
    assert_allclose(found["2"].incidence, [0, 5 / 24, 5 / 24])
    assert_allclose(found["unknown"].incidence, [0, 0, 5 / 24])


def test_nested_models_are_tested_cause_by_cause():
    fit = ld.fit("weibull", DATA)
    test = fit.lr_test(ld.fit({"surge": "exponential", "wear": "weibull"}, DATA))
    alone = fit.causes["surge"].lr_test(ld.fit("exponential", fit.causes["surge"].data))
    assert (test.reference, test.df, test.p) == ("chi-square", 1, pytest.approx(alone.p))


def test_a_comparison_gives_every_cause_each_model():
    comparison = ld.compare(DATA, "exponential, weibull, spline")
    assert comparison["weibull"].loglik == pytest.approx(ld.fit("weibull", DATA).loglik)
    assert comparison.to_dict()["advice"][0].startswith("Use weibull for each cause")
    assert len(comparison.failures) == 1


def test_a_saved_fit_keeps_its_causes(tmp_path):
    fit = ld.fit("weibull", ld.Data.right_censored(TIME, FAILED, cause=MASKED))
    fit.save(tmp_path / "fit.json")
    loaded = ld.load_fit(tmp_path / "fit.json")
    assert loaded.data.cause.tolist() == MASKED.tolist()
    assert loaded.incidence(1, "wear") == fit.incidence(1, "wear")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ld.Data.right_censored([1, 2], [1, 0], cause=["a", "a"]), r"cause\[1\] is"),
        (lambda: ld.Data([1, 2], cause=["Wear", "wear"]), "look alike"),
        (lambda: ld.Data([1, 2], cause=[None, ""]), "no failure has a cause"),
        (lambda: ld.Data([1, 2], cause=["a"]), "cause has 1 values"),
        (lambda: ld.Data([1, 2], cause=["a", "b"], background=[1, 1]), "cannot be used together"),
        (lambda: ld.fit({"wear": "weibull"}, DATA), "surge, wear"),
        (lambda: ld.fit({"wear": "weibull"}, TIME), "name none"),
        (lambda: ld.fit("weibull", ld.Data([1, 2, 3], cause=list("aab"))), 'the cause "b"'),
        (lambda: ld.fit("weibull", DATA).without("rust"), 'no cause "rust"'),
        (lambda: ld.fit("weibull", DATA).without("surge", "wear"), "leave at least one"),
        (lambda: ld.fit("weibull", TIME).incidence(1, "wear"), "two or more causes"),
        (
            lambda: ld.Data.intervals([0, 1], [1, 2], cause=[1, 2]).empirical_incidence(),
            "each failure",
        ),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(ld.LifedistError, match=words):
        call()


@pytest.mark.parametrize(
    ("text", "failed", "causes"),
    [
        ("t,mode\n1,Surge\n2,Suspended\n3,Wear\n4,\n", [1, 0, 1, 1], ["Surge", "", "Wear", ""]),
        ("t,mode\n1,A\n2,\n3,B\n4,unknown\n", [1, 0, 1, 1], ["A", "", "B", ""]),
        ("t,mode\n1,1\n2,0\n3,2\n4,1\n", [1, 0, 1, 1], ["1", "", "2", "1"]),
        ("t,event,mode\n1,1,C\n2,0,\n3,1,S\n4,1,NA\n", [1, 0, 1, 1], ["C", "", "S", ""]),
        ("t,event,mode\n1,1,death\n2,0,alive\n3,1,relapse\n", [1, 0, 1], ["death", "", "relapse"]),
    ],
)
def test_a_column_of_causes_is_read(text, failed, causes):
    data = ld.read(io.StringIO(text), cause="mode")
    assert ((data.upper < np.inf).tolist(), data.cause.tolist()) == (failed, causes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,mode\n1,A\n2,C\n3,B\n", "may be a cause"),
        ("t,event,mode\n1,1,A\n2,1,censored\n3,1,B\n", "since that unit failed"),
        ("t,event,mode\n1,1,A\n2,0,A\n3,1,B\n", "line 3.*has not failed"),
    ],
)
def test_a_doubtful_column_of_causes_is_refused(text, words):
    with pytest.raises(ld.DataError, match=words):
        ld.read(io.StringIO(text), cause="mode")


def test_the_shell_and_its_report_give_each_cause(tmp_path):
    rows = "".join(f"{t},{c or 'running'}\n" for t, c in zip(TIME, CAUSE, strict=True))
    (file := tmp_path / "modes.csv").write_text("time,mode\n" + rows)
    common = "fit", file, "--cause", "mode", "--model", "surge=lognormal,wear=weibull", "--json"
    page = tmp_path / "modes.html"
    found = json.loads(lifedist(*common, "--incidence", "9,1", "--report", page).stdout)
    seen = DATA.empirical_incidence()["wear"]
    assert found["causes"] == ["surge", "wear"]
    assert [row["aalen_johansen"] for row in found["incidence"][2:]] == [
        None,
        pytest.approx(seen.incidence[seen.time <= 1][-1]),
    ]
    assert all(words in page.read_text() for words in ("Cumulative incidence", "designed out"))
    without = json.loads(lifedist(*common, "--without", "surge").stdout)
    assert without["params"] == {name: found["params"][f"{name}_2"] for name in ("shape", "scale")}


def test_each_cause_is_drawn_with_its_own_failures():
    fit = ld.fit("weibull", DATA)
    lines = {line.get_label(): line.get_xydata().T for line in ld.plots.weibull_paper(fit).lines}
    t, height = lines["wear"]
    assert_allclose(height, fit.params["shape_2"] * np.log(t / fit.params["scale_2"]), atol=1e-6)
    assert any(np.array_equal(x, np.sort(TIME[CAUSE == "wear"])) for x, _ in lines.values())
    t, share = next(
        line for line in ld.plots.incidence(fit).lines if line.get_label() == "wear"
    ).get_data()
    assert share[-1] == pytest.approx(
        integrate.quad(lambda x: density(fit.params, "wear", x), 0, t[-1])[0]
    )
