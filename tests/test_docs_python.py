"""Each page's Python examples run from top to bottom, and show what they should.

A value in a comment must be what its line shows. Each page also has a check here, against SciPy,
mpmath or a closed form.
"""

import ast
import json
import math
import re
import sys

import numpy as np
import pytest
from scipy import integrate, stats

from tests import oracle
from tests.oracle.moments import moments
from tests.pages import (
    DEFAULT_MODELS,
    NUMBER,
    PAGES,
    ROOT,
    Weibull,
    assert_ranking,
    blocks,
    columns,
    numbers,
    ranking_rows,
    row,
    run,
)

# Takes one statement at a time, as the interactive prompt does, and keeps what each shows.
PROMPT = """
import ast, contextlib, io, json, sys
names, shown = {"__name__": "__main__"}, []
for statement in ast.parse(sys.argv[1]).body:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(compile(ast.Interactive([statement]), "the page", "single"), names)
    shown.append(output.getvalue().strip())
print(json.dumps(shown))
"""
TSD14 = ["exponential", "weibull", "gompertz_real", "lognormal", "loglogistic", "gamma", "gengamma"]
KUMARASWAMY = "kumaraswamy(weibull)", {"a": 2, "b": 3, "shape": 1.5, "scale": 100}


def script_of(page):
    return "\n".join(blocks(page, "python"))


def stated_values(script):
    """By a statement's position: its comment, if that is a value and not prose."""
    lines, stated = script.split("\n"), {}
    for i, statement in enumerate(ast.parse(script).body):
        comment = lines[statement.end_lineno - 1].partition("  # ")[2]
        if re.match(r"[-\d(\[]|(\w+ )?\{|\S+$", comment):
            stated[i] = re.sub(r": [a-z]+ .*", "", comment)
    return stated


class Session:
    """A page that has been run."""

    def __init__(self, page, folder):
        script, self.folder = script_of(page), folder
        self.shown = json.loads(run(folder, script, sys.executable, "-c", PROMPT).stdout)
        self.sources = [ast.get_source_segment(script, s) for s in ast.parse(script).body]

    def text(self, code):
        """What the first statement that contains this code shows."""
        return self.shown[next(i for i, source in enumerate(self.sources) if code in source)]

    def numbers(self, code):
        return numbers(self.text(code))


def close(expected, rel=1e-7):
    return pytest.approx(np.array(expected, dtype=float).tolist(), rel=rel, abs=0)


def assert_upper_quantile(model, x, p):
    assert float(oracle.logsf(*model, x)) == close(math.log(p))


def assert_bounds(estimate, lower, upper):
    assert 0 < lower < estimate < upper < math.inf


def check_flexible_models(page):
    time, failed = columns("breast_cancer")
    assert page.numbers("fit.model.name") == close(
        np.exp(np.quantile(np.log(time[failed]), [0, 1 / 3, 2 / 3, 1]))
    )
    assert_bounds(*page.numbers("fit.survival"))
    assert page.numbers("].loglik")[0] > Weibull(time, failed).loglik
    model = "spline(knots=[1, 5, 20], scale=odds)", {"gamma0": -3, "gamma1": 2, "gamma2": 0.05}
    assert_upper_quantile(model, *page.numbers("d.median"), 0.5)

    time = columns("kevlar")[0]
    best = stats.gengamma.logpdf(time, *stats.gengamma.fit(time, floc=0)).sum()
    assert page.numbers("print(fit.loglik") == pytest.approx([best], abs=1e-4)
    assert_ranking(page.text('"tsd14"'), TSD14, "kevlar")


def check_readme(page):
    time = columns("bladder_cancer")[0]
    assert_ranking(page.text("print(ranked)"), TSD14, "bladder_cancer")
    assert_bounds(*page.numbers("ranked.survival"))
    assert page.numbers("ranked.survival")[0] == pytest.approx(np.mean(time > 12), abs=0.02)
    # A log-logistic's median is its scale. The wide default priors count as flat.
    shape, scale = np.meshgrid(np.geomspace(1, 3, 60), np.geomspace(3, 12, 300))
    density = np.exp(stats.fisk.logpdf(time[:, None, None], shape, scale=scale).sum(axis=0))
    below = np.cumsum(density.sum(axis=1)) / density.sum()
    expected = np.interp([0.5, 0.025, 0.975], below, scale[:, 0])
    assert page.numbers("ld.posterior") == close(expected, 0.02)
    criteria = page.text('columns="paper"').partition("criteria")[2]
    assert row(criteria, "mw")[:2] == close([3, 227.155], 1e-4)
    assert row(criteria, "weibull")[1] == close(-Weibull(*columns("aarset")).loglik, 1e-4)
    assert re.search(r"1 error found.\s+Errors\s+- \[hazard\]", page.text("ld.check"))


def check_adding_a_generator(page):
    model = "half_logistic(weibull)", {"lam": 2, "shape": 1.5, "scale": 100}
    assert page.numbers("d.logsf") == close([math.log(2) - 2000])
    far, mean = page.numbers("d.isf")
    assert_upper_quantile(model, far, 1e-300)
    assert [mean] == close(moments(*model, [1]))


def check_bayes(page):
    shape, life = np.meshgrid(np.geomspace(0.5, 8, 300), np.geomspace(20, 1e6, 600))
    scale, z = life / (-math.log(0.9)) ** (1 / shape), stats.norm.ppf(0.995)
    log_density = stats.norm.logpdf(np.log(shape), math.log(4.5) / 2, math.log(2) / 2 / z)
    log_density += stats.norm.logpdf(np.log(life), math.log(5000), math.log(10) / z)
    log_density += sum(stats.weibull_min.logpdf(t, shape, scale=scale) for t in (1900, 3400))
    log_density += 18 * stats.weibull_min.logsf(4000, shape, scale=scale)
    below = np.cumsum(np.exp(log_density).sum(axis=1))
    expected = np.interp([0.5, 0.025, 0.975], below / below[-1], life[:, 0])
    assert page.numbers("p.quantile") == close(expected, 0.06)
    assert "converged" in page.text("print(p)")


def check_api(page):
    assert re.search(r"Parameters\n.*Examples\n", page.text("help"), re.S)


def check_catalogue(page):
    params = {"a_2": 2, "b_2": 3, "a": 0.5, "b": 1.5, "shape": 2, "scale": 100}
    assert page.text(".definition") == "1 - (1 - F^a)^b"
    for x, p in zip(page.numbers("d.isf"), (1e-30, 0.95, 0.05), strict=True):
        assert_upper_quantile(("kumaraswamy(beta(weibull))", params), x, p)


def check_regression(page):
    life = 9000 * np.random.default_rng(0).weibull(1.8, 80)
    heat, south = np.repeat([150, 170, 190, 210], 20), np.tile([0, 1], 40)
    aged = Weibull(life * np.exp(-0.03 * (heat - 150)), life > 0, heat, south)
    coef = {"heat": aged.coef[0], "lot[south]": aged.coef[1]}
    assert ast.literal_eval(page.text("aged.coef")) == pytest.approx(coef, rel=1e-4)
    lives = [aged.at(degrees, 0).ppf(0.1) for degrees in (120, 130)]
    assert page.numbers("aged.quantile")[:2] == close(lives, 1e-5)

    (ratio,) = page.numbers("np.exp(fit.coef")
    assert abs(math.log(ratio / 0.6)) < 0.25
    shape, scale = page.numbers("unit.params")
    exact = integrate.quad(stats.weibull_min(shape, scale=scale).sf, 0, 5)[0]
    assert page.numbers("unit.restricted_mean") == close([exact])
    assert_bounds(*page.numbers("print(gain"))


def check_populations(page):
    assert row(page.text("print(fit)"), "share_1")[0] == pytest.approx(0.3, abs=0.07)
    assert page.numbers("fit.membership")[0] > 0.95
    assert page.numbers("part.median") == close([400 * 0.693 ** (1 / 1.5), 5000 * 0.693**0.25], 0.2)
    both, redesigned = page.numbers("print(fit.quantile"), page.numbers("fit.without")
    assert both[1] < 450 * (-math.log(0.9)) ** (1 / 0.7) < both[2]
    assert redesigned[1] < 340 * (-math.log(0.9)) ** 0.25 < redesigned[2]
    assert page.numbers("fit.incidence")[0] == close(page.numbers("empirical_incidence")[0], 0.03)


def check_comparing(page):
    table, weibull = page.text("print(c)"), Weibull(*columns("kevlar"))
    assert_ranking(table, DEFAULT_MODELS, "kevlar")
    assert page.numbers("c.quantile") == close(row(table, "B10"), 1e-5)
    assert f"Use {ast.literal_eval(page.text('c.recommended'))}:" in table
    assert page.numbers('c["weibull"]') == close([weibull.shape, weibull.scale], 1e-6)
    aics = np.array([row(table, "gamma")[2], *(float(aic) for *_, aic in ranking_rows(table))])
    assert page.numbers("c[0].aic") == close([aics.min()], 1e-4)
    support = np.exp((aics.min() - aics) / 2)
    assert page.numbers("c.weights") == close([support[0] / support[1:].sum()], 1e-2)
    assert page.text("c.failures") == "{}"
    assert " BIC " in page.text('by="bic"')
    held_back = dict(re.findall(r"'(\w+)': ([^,}]+)", page.text("c.cv_loglik")))
    assert set(held_back) == {"weibull", "gamma", "few", "weibull3"}
    assert weibull.loglik - 15 < float(held_back["weibull"]) < weibull.loglik


def check_fitting(page):
    assert "shifted(frechet)" in page.text("f.notes")
    alpha, beta, gamma, theta = stats.exponweib.fit(columns("glass_fibre")[0], fc=1, floc=0)
    assert page.text("g.status").startswith("interior")
    assert page.numbers("g.status")[:4] == close([alpha, beta, theta, gamma], 1e-3)


def check_inference(page):
    life = 9000 * np.random.default_rng(0).weibull(1.8, 80)
    time, failed = np.minimum(life, 6000), life < 6000
    weibull = Weibull(time, failed)
    weibull.assert_life(0.1, *page.numbers("fit.quantile"))
    *one_sided, upper = page.numbers("fit.survival")
    weibull.assert_survival(2000, *one_sided)
    assert upper == 1
    assert_bounds(weibull.shape, *page.numbers("fit.confint")[:2])
    assert_bounds(weibull.scale, *page.numbers("fit.confint")[2:])
    assert row(page.text("fit.gof"), "Anderson-Darling")[1] > 0.05

    exponential = failed.sum() * (np.log(failed.sum() / time.sum()) - 1)
    deviance = 2 * (weibull.loglik - exponential)
    assert page.numbers("lr_test") == close([deviance, 1, stats.chi2.sf(deviance, 1)], 1e-3)


def check_measures(page):
    d = stats.exponweib(0.2, 2, scale=1000)
    assert page.numbers("d.mean()") == close([d.mean(), d.std(), d.stats("s")], 1e-5)
    # Far out, the life left is the reciprocal of the hazard 2 t/scale².
    left = [d.mean(), integrate.quad(d.sf, 500, 1e4)[0] / d.sf(500), 0.5]
    assert page.numbers("mean_residual_life") == close(left, 1e-5)
    assert page.numbers("conditional_sf") == close([d.sf(900) / d.sf(800)])
    bearing, rank = stats.weibull_min(1.5, scale=9000), stats.beta(2, 7)
    mean = integrate.quad(lambda t: rank.sf(bearing.cdf(t)), 0, 5e4)[0]
    density = rank.pdf(bearing.cdf(2000)) * bearing.pdf(2000)
    assert page.numbers("second.mean") == close([mean, density, bearing.ppf(rank.ppf(0.1))])
    repair = math.exp(2 + 0.7**2 / 2)
    assert page.numbers("availability") == close([bearing.mean() / (bearing.mean() + repair)])
    # The strength's CDF is (x/900)^12 down there, so this is a moment of the lognormal.
    failure = math.exp(12 * 4 + (12 * 0.1) ** 2 / 2) / 900**12
    assert page.numbers("(stress, strength)") == close([failure])
    assert page.numbers("(strength, stress)") == close([1 - failure], 1e-13)


def check_moments(page):
    model = "ngew", {"alpha": 261.979, "beta": 0.542, "theta": 0.034, "gamma": 0.608}
    exact = moments(*model, [1, 2, 0.5, -1, 4])
    assert page.numbers("d.moment([") + page.numbers('"series"') == close(exact)
    assert page.numbers("incomplete")[1:2] == close(moments(*model, [1], t=1.6))

    def words(table):
        """Without the terms, the bound and the difference, which depend on the processor."""
        return re.sub(r"\d+ +\de-\d+ +\de[-+]\d+", "", table).split()

    assert words(page.text("print(check)")) == words(blocks(ROOT / "docs/moments.md", "text")[0])


def check_numerics(page):
    model = "exponentiated_weibull", {"alpha": 2.5, "shape": 1.7, "scale": 1}
    assert page.numbers("d.logsf") == close([oracle.logsf(*model, 49.53)])
    assert float(oracle.logsf(*model, *page.numbers("d.ilogsf"))) == close(-1e5)


def check_own_models(page):
    fitted = {name: row(page.text('ld.fit("kum_ray"'), name)[0] for name in ("a", "b", "eta")}
    params = {"a": fitted["a"], "b": fitted["b"], "shape": 2, "scale": fitted["eta"]}
    loglik = oracle.loglik("kumaraswamy(weibull)", params, columns("kevlar")[0])
    assert page.numbers('ld.fit("kum_ray"')[1] == close(loglik, 1e-5)
    assert_bounds(*page.numbers('ld.fit("linear_hazard"'))
    assert page.numbers('ld.fit("mw"') == close([-227.155], 1e-5)
    assert page.numbers("mw(a=") == close([6e-72])
    assert page.numbers('ld.model("hjorth")') == close([1 + math.log(3)])
    assert page.numbers("cos_g(exponential)") == close([math.pi / 2 * math.exp(-600)])
    assert_ranking(page.text("ld.compare"), ["nakagami", "weibull", "gamma"], "kevlar")
    inner = stats.weibull_min(2, scale=100)
    tilt = 1 + 3 * inner.cdf(50)
    hazard = 3 * inner.pdf(50) / tilt / math.log(4 / tilt)
    assert page.numbers("d.hazard")[:2] == close([hazard, inner.ppf((4**0.1 - 1) / 3)])
    assert re.search(r"(?s)operator is missing.*\^.*wrong is not a valid CDF", page.text('"wrong"'))


def check_plots_and_reports(page):
    report = (page.folder / "turbocharger.html").read_text(encoding="utf-8")
    assert "<h1>Turbochargers</h1>" in report
    assert "90%" in report
    assert (page.folder / "turbocharger.pdf").read_bytes().startswith(b"%PDF")
    assert (page.folder / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert "volts = 1.5" in page.text("ld.plots.survival")


def check_reading_files(page):
    assert page.numbers("data.upper") == [1250.5, 87.25, 910]


def check_saved_fits(page):
    Weibull(*columns("kevlar")).assert_life(0.1, *page.numbers("again.quantile"))


def check_studies(page):
    bias, se = numbers(re.search(r"^shape +20  mle (.*)", page.text("print(study)"), re.M)[1])[1:3]
    # The first-order bias of a Weibull shape's maximum-likelihood estimate.
    assert bias == pytest.approx(1.38 * 1.5 / 20, abs=3 * se)
    refitted, recorded = page.numbers("shapes[17]")
    assert refitted == close(recorded, 1e-6)


def check_data(page):
    naive, truncated = page.numbers("print(naive")
    assert naive < 7 < truncated < 9
    b10, lower, upper = page.numbers("cluster=batch")[-3:]
    assert lower < b10 < upper < stats.weibull_min(1.5, scale=8).ppf(0.15)


def check_tutorial(page):
    assert_ranking(page.text("print(ranked)"), DEFAULT_MODELS, "pumps.csv")
    assert page.numbers("ranked.quantile") == close(row(page.text("print(ranked)"), "B10"), 1e-5)
    pump = Weibull(*columns("pumps.csv")).at()
    left = integrate.quad(pump.sf, 2000, 5e4)[0] / pump.sf(2000)
    assert page.numbers("mean_residual_life") == close([left], 1e-6)
    assert "hours" in (page.folder / "pumps.html").read_text(encoding="utf-8")
    *hazards, far, _ = page.numbers("d.hazard(")
    assert hazards == close([math.exp(oracle.loghazard(*KUMARASWAMY, x)) for x in (50, 5000)], 1e-6)
    assert_upper_quantile(KUMARASWAMY, far, 1e-300)
    assert page.text("d.hazard(").endswith("increasing")
    assert page.text("ld.fit(model").startswith("kumaraswamy(weibull) on 200 units")


def check_checking(page):
    time = columns("kevlar")[0]
    best = stats.gamma.logpdf(time, *stats.gamma.fit(time, floc=0)).sum()
    assert page.numbers('["best"]') == pytest.approx([-best], abs=1e-3)


def test_values_in_comments_are_told_from_prose():
    script = "a  # -7.5: far out\nb  # ('c', 'd')\nc  # the fits, best first\nd  # edge {'a': 0}"
    assert stated_values(script) == {0: "-7.5", 1: "('c', 'd')", 3: "edge {'a': 0}"}


@pytest.mark.parametrize("page", [p for p in PAGES if script_of(p)], ids=lambda p: p.name)
def test_the_python_examples_show_what_they_should(page, tmp_path):
    session = Session(page, tmp_path)
    for i, stated in stated_values(script_of(page)).items():
        shown = session.shown[i]
        if NUMBER.fullmatch(stated):
            shown = f"{float(shown):.{len(stated.partition('.')[2])}f}"
        assert shown == stated, session.sources[i]
    globals()[f"check_{page.stem.lower().replace('-', '_')}"](session)
