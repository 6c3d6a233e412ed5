"""Sampling weights, clusters, right truncation and a background hazard."""

import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from lifedist._data.sample import Sample
from lifedist._inference.resampling import Replicator
from lifedist._inference.residuals import cox_snell
from lifedist._likelihood.log_likelihood import log_likelihood
from lifedist._likelihood.sample_set import SampleSet
from lifedist._models import parser, registry
from lifedist._models.model_spec import ModelSpec
from lifedist._models.regression import Predictor, Regression
from lifedist._optimize.problem import Problem
from tests import oracle
from tests.catalogue import EVERY_MODEL, draw_parameters, seeded

inf = math.inf


def truncated_rows(times):
    a, b, c, d, e, f = times
    rows = [
        (c, c, 0, d), (e, e, b, e), (d, inf, 0, f), (c, inf, a, e), (0, b, 0, c),
        (b, f, 0, e), (c, d, a, f), (a, a, 0, inf), (e, inf, b, inf),
    ]  # fmt: skip
    lower, upper, entry, cutoff = np.array(rows).T
    return Sample(lower, upper, entry, weight=np.linspace(0.5, 3, 9), cutoff=cutoff)


def excess_rows(times):
    """The last is an interval, as in the likelihood that stands in for one with spikes."""
    a, b, c, d, e, f = times
    rows = [
        (a, a, 0, 0.3),
        (c, c, 0, 0),
        (e, e, b, 2),
        (d, inf, 0, 1),
        (f, inf, a, 1),
        (b, c, a, 1),
    ]
    lower, upper, entry, background = np.array(rows).T
    return Sample(lower, upper, entry, np.arange(1.0, 7), background=background / lower)


@mp.workdps(60)
def expected(spec, params, sample):
    total = 0
    for i, (low, high, entry) in enumerate(
        zip(sample.lower, sample.upper, sample.entry, strict=True)
    ):
        cutoff = inf if sample.cutoff is None else sample.cutoff[i]
        other = 0 if sample.background is None else sample.background[i]
        alive, after, first, last = (
            oracle.tails(spec, params, t)[1] for t in (low, min(high, cutoff), entry, cutoff)
        )
        if low == high:
            chance = mp.exp(oracle.logpdf(spec, params, low)) + other * alive
        else:
            chance = alive - after * (mp.exp(-other * (high - low)) if high < inf else 1)
        total += sample.multipliers[i] * mp.log(chance / (first - last))
    return float(total)


def loglik(model, params, sample):
    spec = ModelSpec(ld.model(model)._chain)
    return log_likelihood([sample])(spec).at(np.array([[params[n] for n in spec.names]]))[0]


@pytest.mark.parametrize("spec", EVERY_MODEL[::4])
def test_the_likelihood_matches_mpmath(spec):
    params = draw_parameters(spec, seeded(spec), (0.6, 2))
    times = ld.model(spec)(**params).ppf([0.02, 0.2, 0.4, 0.6, 0.8, 0.99])
    for sample in truncated_rows(times), excess_rows(times):
        want = expected(spec, params, sample)
        assert loglik(spec, params, sample) == pytest.approx(want, abs=1e-9)


def test_before_the_threshold_a_failure_is_the_backgrounds():
    sample = ld.Data([1.0, 3.0], background=[0.25, 0.5])._sample
    found = loglik("weibull3", {"shape": 2.0, "scale": 1.0, "loc": 2.0}, sample)
    assert found == pytest.approx(math.log(0.25) + math.log(2.5) - 1, abs=1e-13)


@pytest.fixture(scope="module")
def own_weibull():
    before = dict(registry.DEFINED)
    yield ld.define_baseline(
        "own_weibull",
        lambda x, shape, scale: -np.expm1(-((np.asarray(x) / scale) ** shape)),
        sf=lambda x, shape, scale: np.exp(-((x / scale) ** shape)),
    )
    registry.DEFINED.clear()
    registry.DEFINED.update(before)
    parser._parse.cache_clear()


@pytest.mark.parametrize("rows", [truncated_rows, excess_rows])
@pytest.mark.parametrize("model", ["weibull", "own_weibull", "few", "weibull3"])
def test_the_gradient_under_regression_equals_the_numerical_one(model, rows, own_weibull):
    sample = rows([0.8, 1.0, 1.3, 1.5, 2.0, 2.6])
    sample = replace(sample, design=seeded(model).normal(1, 1, (2, len(sample.lower))))
    regression = Regression((Predictor("time", ("x",)), Predictor("hazard", ("y",))))
    problem = Problem(ld.model(model)._chain, SampleSet([sample], regression))
    size = problem.coordinates.size
    point, which = np.linspace(0.2, -0.4, size)[None], np.zeros(size, np.intp)
    ahead, behind = (problem(point + h * np.eye(size), which, False)[0] for h in (1e-5, -1e-5))
    gradient = problem(point, which[:1], True)[1][0]
    assert gradient == pytest.approx((ahead - behind) / 2e-5, rel=1e-5, abs=1e-5)


def study(kind, n, seed=0):
    """Weibull lives of shape 1.6 and scale 5·exp(0.4 x), observed in one of four ways."""
    rng = np.random.default_rng(seed)
    x, end = rng.normal(size=n), rng.uniform(4, 16, n)
    life, columns = 5 * rng.weibull(1.6, n) * np.exp(0.4 * x), {}
    if kind == "cutoff":
        seen = life < end
        x, life, columns["cutoff"] = x[seen], life[seen], end[seen]
        end = rng.exponential(30, len(x))
    elif kind == "background":
        columns["background"] = rng.uniform(0.02, 0.2, n)
        life = np.minimum(life, rng.exponential(1 / columns["background"]))
    else:
        columns[kind] = rng.lognormal(3, 0.6, n) if kind == "weight" else rng.integers(40, size=n)
    return ld.Data.right_censored(np.minimum(life, end), life < end, **columns), {"x": x}


def by_row(data, x, theta):
    dist = stats.weibull_min(theta[0], scale=theta[1] * np.exp(theta[2] * x))
    t, beyond = data.lower, dist.sf(data.cutoff)
    chance = np.where(
        data.upper < inf, dist.pdf(t) + data.background * dist.sf(t), dist.sf(t) - beyond
    )
    return data.weight * np.log(chance / (1 - beyond))


KINDS = ("weight", "cluster", "cutoff", "background")


@pytest.mark.parametrize("n", [150, 4000])
@pytest.mark.parametrize("kind", KINDS)
def test_fits_and_their_errors_match_those_by_scipy(kind, n):
    data, columns = study(kind, n)
    fit = ld.fit("weibull", data, covariates=columns)
    theta, steps = np.array([*fit.params.values(), fit.coef["x"]]), 1e-4 * np.eye(3)

    def scores(at):
        ahead, behind = ([by_row(data, columns["x"], at + h) for h in s] for s in (steps, -steps))
        return np.subtract(ahead, behind) / 2e-4

    assert fit.status == "interior"
    assert fit.loglik == pytest.approx(by_row(data, columns["x"], theta).sum(), rel=1e-11)
    hessian = [(scores(theta + h) - scores(theta - h)).sum(axis=1) / 2e-4 for h in steps]
    cov, each = -np.linalg.inv(hessian), scores(theta)
    assert np.abs(cov @ each.sum(axis=1)).max() < 1e-4
    if kind == "cluster":
        each = np.array([np.bincount(data.cluster, score) for score in each])
    if kind in ("weight", "cluster"):
        cov = cov @ each @ each.T @ cov
    assert fit.cov == pytest.approx(cov, rel=2e-3, abs=1e-4 * cov.diagonal().min())


@pytest.mark.parametrize("kind", KINDS)
def test_a_model_written_in_python_agrees_with_its_twin(kind, own_weibull):
    data, columns = study(kind, 60)
    ours, twin = (ld.fit(m, data, covariates=columns) for m in (own_weibull, "weibull"))
    assert ours.loglik == pytest.approx(twin.loglik, rel=1e-8)
    assert ours.cov == pytest.approx(twin.cov, rel=5e-3)


@pytest.mark.parametrize("model", ["weibull", "exponentiated_weibull", "lomax"])
def test_the_scale_of_the_weights_changes_only_the_log_likelihood(model):
    data, _ = study("weight", 100)
    small, large = (
        ld.fit(model, ld.Data.intervals(data.lower, data.upper, weight=data.weight * scale))
        for scale in (1e-9, 1e9)
    )
    assert small.status == large.status
    assert large.loglik == pytest.approx(1e18 * small.loglik, rel=1e-7)
    assert large.se == pytest.approx(small.se, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("clustered", [False, True])
def test_a_count_stands_for_repeated_rows(clustered):
    data, _ = study("weight", 40)
    count = 1 + np.arange(40) % 3
    columns = {"lower": data.lower, "upper": data.upper, "weight": data.weight}
    columns |= {"cluster": np.arange(40) // 2} if clustered else {}
    short = ld.Data.intervals(**columns, count=count)
    long = ld.Data.intervals(**{name: c.repeat(count) for name, c in columns.items()})
    assert ld.fit("gamma", short).cov == pytest.approx(ld.fit("gamma", long).cov, rel=1e-4)
    curves = (np.array(d.empirical_survival()) for d in (short, long))
    np.testing.assert_allclose(*curves, rtol=1e-8)


@pytest.mark.parametrize("kind", ["weight", "cluster"])
def test_what_needs_a_true_likelihood_refuses(kind):
    data, _ = study(kind, 80)
    ranked = ld.compare(data, "weibull, exponential", folds=3, rng=0)
    fit = ranked["weibull"]
    assert fit.confint() == fit.confint(method="wald")
    assert fit.cov == pytest.approx(ld.fit("weibull", data).cov)
    assert np.isfinite(list(ranked.cv_loglik.values())).all()
    for ask in (
        lambda: fit.confint(method="profile"),
        lambda: fit.quantile(0.1, method="profile"),
        fit.gof,
        lambda: fit.lr_test(ranked["exponential"]),
        lambda: ranked.quantile(0.1),
        lambda: ranked.survival(1.0),
    ):
        with pytest.raises(ld.ParameterError, match=f"with {kind}, whose log-likelihood"):
            ask()
    assert "AIC and the other criteria" in " ".join(fit.notes)
    assert "no bounds over all the models" in " ".join(repr(ranked).split())


@pytest.mark.parametrize("kind", KINDS)
def test_the_bootstrap_agrees_with_the_normal_approximation(kind):
    data, _ = study(kind, 400)
    if kind == "cluster":
        # Copies add nothing, which only a bootstrap of whole clusters can know.
        data = ld.Data.intervals(data.lower, data.upper, count=[9] * 400, cluster=np.arange(400))
    fit = ld.fit("weibull", data)
    drawn = fit.confint(level=0.8, method="bootstrap", replicates=200, rng=0, workers=1)["shape"]
    wald = fit.confint(level=0.8, method="wald")["shape"]
    assert drawn == pytest.approx(wald, abs=0.2 * np.ptp(wald))


@pytest.mark.parametrize("kind", KINDS)
def test_other_estimators_refuse(kind):
    for method in ("mps", "cvm"):
        with pytest.raises(ld.DataError, match=f"cannot take data with {kind}"):
            ld.fit("weibull", ld.Data([1, 2, 3], **{kind: [4, 5, 6]}), method=method)


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_fit_keeps_the_column(kind, tmp_path):
    data, columns = study(kind, 50)
    fit = ld.fit("weibull", data, covariates=columns)
    fit.save(tmp_path / "fit.json")
    loaded = ld.load_fit(tmp_path / "fit.json")
    assert np.array_equal(getattr(loaded.data, kind), getattr(data, kind))
    assert loaded.to_dict() == fit.to_dict()
    assert loaded.quantile(0.1, at={"x": 1}) == fit.quantile(0.1, at={"x": 1})


@pytest.mark.parametrize("model", ["weibull", "lognormal", "gamma", "loglogistic"])
@pytest.mark.parametrize("unit", [1, 1e5])
def test_truncated_data_that_show_only_a_rising_flank_have_no_maximum(model, unit):
    rng = np.random.default_rng(3)
    cutoff = unit * rng.uniform(5, 10, 100)
    # The density of log(t/cutoff) is convex, so the best that these models can do is a power.
    share = rng.random(100) ** rng.choice([0.15, 0.9], 100)
    fit = ld.fit(model, ld.Data(share * cutoff, cutoff=cutoff))
    power = -1 / np.log(share).mean()
    best = (np.log(power / (share * cutoff)) + power * np.log(share)).sum()
    assert fit.status == "boundary"
    assert best - 0.01 < fit.loglik < best + 1e-6
    assert "quote no life or survival" in " ".join(fit.notes)
    assert "usable" not in " ".join(fit.notes)
    assert fit.gof().ks == pytest.approx(stats.kstest(share**power, "uniform")[0], abs=1e-3)


def test_a_threshold_gains_nothing_from_a_failure_at_its_cutoff():
    data = ld.Data([1, 2, 2, 3, 3, 4, 5, 6, 2, 3, 4], cutoff=[1, 5, 6, *[9] * 8])
    assert ld.fit("weibull3", data).status == "unbounded"


def test_a_fit_with_only_spikes_still_leaves_the_background_its_share():
    rng = np.random.default_rng(0)
    excess, other = 10 * rng.weibull(0.6, 600), rng.exponential(5, 600)
    fit = ld.fit("weibull3", ld.Data(np.minimum(excess, other), background=[0.2] * 600))
    assert fit.status == "unbounded"
    # Of all causes, survival there is 0.05.
    assert fit.distribution.sf(10) == pytest.approx(math.exp(-1), abs=0.08)


def test_replicates_and_residuals_are_conditional_on_the_window():
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 4, 3000)
    cutoff = entry + rng.uniform(0.5, 4, 3000)
    data = ld.Data((entry + cutoff) / 2, entry=entry, cutoff=cutoff)
    fit = ld.fit("weibull", data, fixed={"shape": 2.0, "scale": 3.0})
    drawn = Replicator(fit._estimate, data._sample).draw(rng)
    cdf = stats.weibull_min(2, scale=3).cdf
    share = (cdf(drawn.lower) - cdf(entry)) / (cdf(cutoff) - cdf(entry))
    assert stats.kstest(share, "uniform").pvalue > 0.01
    assert cox_snell(fit._estimate, drawn).lower == pytest.approx(-np.log1p(-share), rel=1e-7)


def test_fit_tests_under_truncation_pass_the_right_model_and_fail_a_wrong_one():
    rng = np.random.default_rng(2)
    life, cutoff, end = 5 * rng.weibull(2, 300), rng.uniform(2, 12, 300), rng.exponential(20, 300)
    life, cutoff, end = (column[life < cutoff] for column in (life, cutoff, end))
    data = ld.Data.right_censored(np.minimum(life, end), life < end, cutoff=cutoff)
    right, wrong = (
        ld.fit(model, data).gof(replicates=49, rng=0, workers=1).ad_p
        for model in ("weibull", "exponential")
    )
    assert wrong == 0.02 < 0.1 < right


@pytest.mark.parametrize("kind", ["Lynden-Bell", "Efron-Petrosian", "Turnbull"])
def test_the_truncated_curve_maximises_the_likelihood_of_free_masses(kind):
    rng = np.random.default_rng(4)
    life, cutoff = rng.integers(1, 7, 200), rng.integers(2, 9, 200)
    entry = rng.integers(0, 4, 200) * (kind == "Efron-Petrosian")
    life, entry, cutoff = (c[(entry < life) & (life <= cutoff)] for c in (life, entry, cutoff))
    lower = life - (kind == "Turnbull") * rng.integers(0, 3, len(life)).clip(max=life)
    weight, ages = rng.uniform(1, 3, len(life)), np.arange(1, 7)[:, None]
    inside, window = (
        (ages > np.minimum(lower, life - 1)) & (ages <= life),
        (ages > entry) & (ages <= cutoff),
    )

    def loss(log_mass):
        return -weight @ np.log(np.exp(log_mass) @ inside / (np.exp(log_mass) @ window))

    mass = np.exp(optimize.minimize(loss, np.zeros(6)).x)
    data = ld.Data.intervals(lower, life, entry=entry, cutoff=cutoff, weight=weight)
    curve = data.empirical_survival()
    assert curve.time.tolist() == [1, 2, 3, 4, 5, 6]
    assert curve.survival == pytest.approx(1 - mass.cumsum() / mass.sum(), abs=1e-5)


def test_windows_that_do_not_overlap_give_no_curve():
    data = ld.Data([1, 2, 6, 7], entry=[0, 0, 5, 5], cutoff=[3, 3, 8, 8])
    with pytest.raises(ld.DataError, match="overlap too little"):
        data.empirical_survival()


def test_a_background_leaves_nothing_to_compare_the_fit_with():
    data, _ = study("background", 200)
    fit, simpler = ld.fit("weibull", data), ld.fit("exponential", data)
    assert fit.to_dict()["ks"] is None
    assert fit.lr_test(simpler).statistic == pytest.approx(2 * (fit.loglik - simpler.loglik))
    for ask in (data.empirical_survival, fit.gof, lambda: fit.lr_test(simpler, replicates=20)):
        with pytest.raises(ld.DataError, match="population's hazard at every age"):
            ask()
    with pytest.raises(ld.DataError, match="different data"):
        fit.lr_test(ld.fit("exponential", ld.Data.intervals(data.lower, data.upper)))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"weight": [1, 0]}, r"weight\[1\] is 0"),
        ({"weight": [np.nan, 1]}, r"weight\[0\] is nan"),
        ({"weight": [1]}, "weight has 1 values"),
        ({"cluster": ["a", None]}, r"cluster\[1\] is missing"),
        ({"cluster": [1, np.nan]}, r"cluster\[1\] is nan"),
        ({"cluster": ["a", "a"]}, "every row is in the cluster a"),
        ({"cutoff": [0.5, 9]}, r"cutoff\[0\] is 0.5"),
        ({"cutoff": [1, 2]}, r"cutoff\[1\] is 2"),
        ({"cutoff": [1, 3]}, "no unit is known to have failed before its cutoff"),
        ({"cutoff": [1, 3], "entry": [1, 0]}, "must come after the entry"),
        ({"background": [-1, 1]}, r"background\[0\] is -1"),
        ({"background": [1, 1], "upper": [1, 3]}, "failed in an interval"),
        ({"background": [1, 1], "cutoff": [5, 5]}, "cannot be used together"),
    ],
)
def test_a_column_that_makes_no_sense_is_named(columns, words):
    with pytest.raises(ld.DataError, match=words):
        ld.fit("exponential", ld.Data.intervals(**{"lower": [1, 2], "upper": [1, inf]} | columns))
