import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import optimize, stats

import lifedist as ld
from lifedist._api.comparison import Comparison
from lifedist._api.report import write_report
from lifedist._report import markup
from lifedist._report.table import rounded
from tests.cli.shell import run
from tests.report.samples import KINDS, LIVES, STRESS, STRESSED


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.size, self.words, self.images = len(source), [], []
        self.feed(source.replace("<wbr>", "").partition("</style>")[2])
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attrs):
        if tag == "img":
            self.images.append(base64.b64decode(dict(attrs)["src"].partition(",")[2]))

    def handle_data(self, data):
        self.words += filter(None, [data.strip()])

    def tile(self, name):
        at = self.words.index(name)
        return self.words[at + 2 : at + 5]


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Without the figures, which take most of the time, unless they are asked for."""

    def write(result, figures=False, **options):
        with monkeypatch.context() as patch:
            if not figures:
                patch.setattr("lifedist._report.markup.figure", lambda *_, **__: "")
            write_report(result, tmp_path / "out.html", **options)
        return Page((tmp_path / "out.html").read_text(encoding="utf-8"))

    return write


def test_lives_and_bounds_of_an_exponential_fit(report):
    # The likelihood ratio of a mean r times the estimate is 2n(log r + 1/r - 1).
    def excess(ratio):
        return 120 * (np.log(ratio) + 1 / ratio - 1) - stats.chi2.ppf(0.9, 1)

    low, high = optimize.brentq(excess, 0.1, 1), optimize.brentq(excess, 1, 10)
    page = report(ld.fit("exponential", LIVES), level=0.9, unit="hours", title="Pump 7")
    factors = {"B1": -np.log(0.99), "B10": -np.log(0.9), "B50": np.log(2), "Mean life": 1}
    for name, factor in factors.items():
        life, bounds, _ = page.tile(name)
        expected = [float(f"{LIVES.mean() * factor * r:.3g}") for r in (1, low, high)]
        assert [float(life), *map(float, bounds.split(" to "))] == expected
    assert page.words[0] == "Pump 7"
    assert "hours" in page.text
    assert "90% confidence" in page.text
    assert "strays from the data" in page.text


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_data_gets_its_figures_quoted(report, kind):
    fit = ld.fit("weibull", KINDS[kind])
    page = report(fit)
    b10 = fit.params["scale"] * (-np.log(0.9)) ** (1 / fit.params["shape"])
    assert float(page.tile("B10")[0].replace(",", "")) == pytest.approx(b10, rel=5e-3)
    assert not re.search(r"\b(nan|inf|None)\b", page.text)


def test_narrow_bounds_get_the_digits_that_tell_them_apart(report):
    life, bounds, _ = report(ld.fit("lognormal", 1e5 + LIVES)).tile("B50")
    low, high = bounds.split(" to ")
    assert low < life < high


def test_an_equally_good_model_that_disagrees_is_named(report):
    page = report(ld.compare(KINDS["heavily censored"], ["exponential", "weibull"]))
    assert re.search(r"disagree about B50: it is [\d,]+ by weibull", page.text)


def test_a_good_fit_is_not_said_to_stray(report):
    assert "strays" not in report(ld.fit("weibull", LIVES)).text


def test_lives_beyond_the_data_are_flagged(report):
    early = ld.Data.right_censored(np.minimum(LIVES, 50), LIVES < 50)
    page = report(ld.fit("weibull", early))
    assert [page.tile(name)[2] == "extrapolated" for name in ("B10", "B50", "Mean life")] == [
        False,
        True,
        True,
    ]


def test_a_boundary_fit_is_not_presented_as_sound(report):
    fit = ld.fit("lomax", LIVES)
    page = report(fit, figures=True)
    assert "Use with care: lomax (boundary" in page.text
    assert all(note in page.text for note in fit.notes)
    assert sum(b"boundary: best towards" in image for image in page.images) == len(fit.runaway)


def test_an_unbounded_fit_is_not_presented_as_sound(report):
    fit = ld.fit("weibull3", 10 + stats.weibull_min.ppf(np.linspace(0.03, 0.97, 20), 0.5))
    assert fit.status == "unbounded"
    assert "Use with care: weibull3 (unbounded" in report(fit).text


def test_a_redundant_model_is_not_presented_as_sound(report):
    page = report(ld.fit("exponentiated(exponentiated(exponential))", LIVES))
    assert "Use with care" in page.text
    assert page.words.count("not identified") == 2


def test_a_model_with_nothing_left_to_fit(report):
    page = report(ld.fit("exponential", LIVES, fixed={"rate": 0.01}))
    assert page.tile("Mean life")[:2] == ["100", "100 to 100"]


def test_covariates(report):
    fit = ld.fit("weibull", STRESSED, covariates={"volts": STRESS})
    page = report(fit, at={"volts": 1})
    median = (
        fit.params["scale"] * np.log(2) ** (1 / fit.params["shape"]) * np.exp(fit.coef["volts"])
    )
    assert float(page.tile("B50")[0]) == pytest.approx(median, rel=5e-3)
    assert page.tile("B50")[2] == "extrapolated"
    assert {"volts = 2", "volts = 3", "volts = 4"} < set(page.words)


def test_hundreds_of_models_and_failures_are_all_there_but_folded(report, tmp_path):
    fits = list(ld.compare(LIVES, ["weibull", "gamma"]))
    failures = {f"odd{i}": f"odd{i} could not be fitted." for i in range(200)}
    page = report(Comparison(fits * 100, failures, "aic"))
    assert {*failures, *failures.values()} < set(page.words)
    assert "Recommended model: weibull" in page.words
    source = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert re.sub(r"<details>.*?</details>", "", source, flags=re.S).count("<tr") < 50


def test_a_large_sample_makes_a_small_page(report):
    rng = np.random.default_rng(3)
    lives, visits = rng.weibull(2, 200_000), 2 * rng.random(200_000)
    data = ld.Data.right_censored(np.minimum(lives, visits), lives < visits)
    page = report(ld.fit("weibull", data), figures=True)
    assert page.size < 600_000
    assert len([ElementTree.fromstring(image) for image in page.images]) == 8


def test_drawing_leaves_matplotlib_as_it_was():
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert "<img" in markup.figure(lambda ax: ax.set_title("a_b"), "title")
        assert matplotlib.rcParams["font.size"] == 30
    assert pyplot.get_fignums() == []


def test_the_input_is_never_replaced(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text("3\n5\n9\n")
    with pytest.raises(ld.ParameterError, match="input file"):
        write_report(ld.fit("weibull", ld.read(path)), path)
    assert path.read_text() == "3\n5\n9\n"


@pytest.mark.parametrize(
    ("value", "words"),
    [(1234.5, "1,230"), (0.099996, "0.100"), (999.6, "1,000"), (-2e-7, "-2.00e-7"), (0.0, "0")],
)
def test_figures_are_rounded_for_reading(value, words):
    assert rounded(value) == words


def test_a_comparison_leads_with_lives_over_all_its_models(report):
    compared = ld.compare(KINDS["right-censored"], "weibull,lognormal,gamma")
    page = report(compared)
    assert page.words[2] == "Lives, allowing for not knowing the model"
    lower = float(page.tile("B1")[1].split(" to ")[0])
    assert lower == pytest.approx(compared.quantile(0.01).lower, rel=5e-3)
    assert "do not allow for the choice" not in page.text


def test_a_mean_with_a_very_heavy_tail_has_bounds_in_proportion(report):
    lives = stats.fisk.rvs(1.011, size=300, random_state=1)
    fit = ld.fit("loglogistic", lives, fixed={"shape": 1.011})
    page, factor = report(fit), np.pi / 1.011 / np.sin(np.pi / 1.011)
    mean, bounds, _ = page.tile("Mean life")
    expected = factor * np.array([fit.params["scale"], *fit.confint()["scale"]])
    assert [mean, *bounds.split(" to ")] == [rounded(value) for value in expected]
    assert "shape = 1.011 was fixed" in page.text


def test_the_share_that_outlasts_the_data_is_the_datas_own(report):
    early = ld.Data.right_censored(np.minimum(LIVES, 50), LIVES < 50)
    page = report(ld.fit("exponential", early, fixed={"rate": 0.1}))
    assert f"{(LIVES >= 50).mean():.0%} of units outlast the data" in page.text


def test_the_page_names_no_folder(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text("3\n5\n9\n")
    run("fit", path, "--model", "weibull", f"--report={tmp_path / 'out.html'}")
    page = Page((tmp_path / "out.html").read_text(encoding="utf-8"))
    assert "lifedist fit pumps.csv --model weibull --report=out.html" in page.text
    assert tmp_path.name not in page.text


def test_a_life_that_is_never_reached(report):
    lives = ld.model("gompertz_real")(shape=-1, rate=0.5).ppf((np.arange(80) + 0.5) / 80)
    page = report(ld.fit("gompertz_real", ld.Data.right_censored(lives.clip(max=2), lives < 2)))
    assert "of units never fail, so the mean life is infinite" in page.text
    assert (page.tile("B50")[0], page.tile("Mean life")[0]) == ("never", "∞")
    assert not re.search(r"\bnan\b", page.text.lower())


def test_a_cause_designed_out_is_bounded_by_the_likelihood_of_all_causes(report):
    # With 6 and 4 failures of known cause and 10 of unknown, the log-likelihood of two
    # exponentials is 6 log a + 4 log b + 10 log(a + b) - (a + b) T.
    times = np.linspace(5, 100, 20)
    data = ld.Data(times, cause=["a"] * 6 + ["b"] * 4 + [None] * 10, count=[4] * 20)

    def profiled(a):
        def loss(b):
            return -4 * (6 * np.log(a) + 4 * np.log(b) + 10 * np.log(a + b) - (a + b) * times.sum())

        return -optimize.minimize_scalar(loss, bounds=(1e-4, 1), options={"xatol": 1e-12}).fun

    best = 12 / times.sum()

    def excess(a):
        return 2 * (profiled(best) - profiled(a)) - stats.chi2.ppf(0.95, 1)

    rates = optimize.brentq(excess, best / 5, best), optimize.brentq(excess, best, 5 * best)
    fit = ld.fit("exponential", data).without("b")
    page = report(fit)
    for name, factor in {"B10": -np.log(0.9), "Mean life": 1}.items():
        shown = [float(end) for end in page.tile(name)[1].split(" to ")]
        assert shown == [float(f"{factor / rate:.3g}") for rate in rates[::-1]]
    row = page.words.index("rate")
    assert [float(end) for end in page.words[row + 3 : row + 5]] == pytest.approx(rates, rel=1e-3)
    assert "count them as survivors" in page.text
    values, drops = ld.plots.profile(fit, "rate").lines[0].get_xydata().T
    assert drops == pytest.approx([profiled(a) - profiled(best) for a in values], abs=0.02)


def test_a_fit_that_the_search_region_stopped_gets_no_bounds_on_its_lives(report):
    # Its profile would put B10 below 98, though every unit lasted beyond 100.
    fit = ld.fit("exponentiated(exponential)", 100 + np.random.default_rng(1).weibull(3, 30))
    with pytest.raises(ld.ConvergenceError, match="edge of the search region"):
        fit.quantile(0.1)
    page = report(fit)
    assert " to " not in page.tile("B10")[1]
    assert "The lives have no bounds" in page.text
