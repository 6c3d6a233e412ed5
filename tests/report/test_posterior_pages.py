"""A posterior's plots and page, held to the conjugate posterior of an exponential rate."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

DATA = ld.Data.right_censored([50, 100, 150, 200, 300], [1, 1, 1, 0, 0])
PRIOR, RATE = stats.gamma(3, scale=1 / 400), stats.gamma(6, scale=1 / 1200)


@pytest.fixture(scope="module")
def conjugate():
    return ld.posterior("exponential", DATA, priors={"rate": PRIOR}, rng=0)


def labelled(artists, words):
    (found,) = (artist for artist in artists if words in artist.get_label())
    return found


def band_at_the_end(ax):
    x, y = labelled(ax.collections, "credible band").get_paths()[0].vertices.T
    return x.max(), [y[x == x.max()].min(), y[x == x.max()].max()]


def test_the_prior_and_the_posterior_are_densities_of_the_logarithm(conjugate):
    ax, _ = conjugate.plot().axes
    assert (ax.get_xlabel(), ax.get_xscale()) == ("rate", "log")
    x, density = labelled(ax.lines, "prior").get_data()
    assert density == pytest.approx(x * PRIOR.pdf(x), abs=0.08)
    heights, edges, _ = labelled(ax.patches, "posterior").get_data()
    shares = np.cumsum(heights * np.diff(np.log(edges)))
    assert shares == pytest.approx(RATE.cdf(edges[1:]), abs=0.03)


def test_a_wide_prior_does_not_squash_the_posterior_and_a_fixed_parameter_has_no_panel():
    lives = stats.weibull_min(2, scale=100).rvs(200, random_state=0)
    p = ld.posterior(
        "weibull", lives, fixed={"shape": 2}, covariates={"x": np.arange(200) % 2}, rng=0
    )
    scale, slope, _ = p.plot().axes
    assert (scale.get_xscale(), slope.get_xscale(), slope.get_xlabel()) == ("log", "linear", "x")
    assert 70 < scale.get_xlim()[0] < scale.get_xlim()[1] < 150


@pytest.mark.parametrize(
    ("name", "height"),
    [
        ("survival", lambda rate, t: np.exp(-rate * t)),
        ("cdf", lambda rate, t: -np.expm1(-rate * t)),
        ("hazard", lambda rate, t: rate),
        ("weibull_paper", lambda rate, t: np.log(rate * t)),
        ("lognormal_paper", lambda rate, t: stats.norm.isf(np.exp(-rate * t))),
    ],
)
def test_a_curve_is_the_median_in_its_credible_band(conjugate, name, height):
    ax = getattr(ld.plots, name)(conjugate)
    t, ends = band_at_the_end(ax)
    drawn = [labelled(ax.lines, "posterior median").get_ydata()[-1], *ends]
    rates = RATE.ppf([0.5, 0.025, 0.975])
    rates = rates[[0, 2, 1]] if name == "survival" else rates
    for value, rate in zip(drawn, rates, strict=True):
        low, high = sorted(height(rate * factor, t) for factor in (0.92, 1.08))
        assert low < value < high


def test_with_no_failures_the_data_are_a_level_line_and_the_band_is_in_view():
    data = ld.Data.right_censored([300, 500], [0, 0])
    ax = ld.posterior("exponential", data, priors={"rate": PRIOR}, rng=0).plot(level=0.8).axes[-1]
    x, y = labelled(ax.lines, "none failed").get_data()
    assert (x[-1], set(y), ax.get_xlim()[0]) == (500, {1}, 0)
    t, ends = band_at_the_end(ax)
    assert ends == pytest.approx(
        np.exp(-t * stats.gamma(3, scale=1 / 1200).ppf([0.9, 0.1])), abs=0.02
    )
    assert ax.get_ylim()[0] <= ends[0]


@pytest.mark.parametrize(
    "name",
    ["density", "ttt", "pp", "qq", "overview", "forest", "residuals", "incidence", "life_stress"],
)
def test_other_plots_say_which_take_a_posterior(conjugate, name):
    with pytest.raises(ld.ParameterError, match=r"cannot draw a posterior here.*survival"):
        getattr(ld.plots, name)(conjugate)


def test_the_page_has_credible_lives_and_the_priors(conjugate, tmp_path):
    ld.write_report(conjugate, tmp_path / "p.html", level=0.8)
    page = (tmp_path / "p.html").read_text(encoding="utf-8").replace("<wbr>", "")
    tile = re.search(r'<b>B50</b>.*?"value">([\d.]+)</dd><dd>([\d.]+) to ([\d.]+)', page)
    lives = np.log(2) / RATE.ppf([0.5, 0.9, 0.1])
    assert [float(text) for text in tile.groups()] == pytest.approx(lives, rel=0.05)
    chance = re.search(r"S\(300\)</td><td[^>]*>([\d.]+)", page)[1]
    assert float(chance) == pytest.approx(0.8**6, abs=0.01)
    assert page.index("the sampler converged") < page.index("B50")
    for words in ("80% credible bounds", conjugate.priors["rate"], "Prior and posterior of rate"):
        assert words in page
    assert "confidence" not in page


def test_a_posterior_that_has_not_converged_says_so_first(conjugate, tmp_path):
    failed = type(conjugate)(replace(conjugate._draws, converged=False, notes=("A <note>.",)), DATA)
    ld.write_report(failed, tmp_path / "p.html")
    first = re.search("<section.*?</section>", (tmp_path / "p.html").read_text(encoding="utf-8"))[0]
    assert "has not converged" in first
    assert "A &lt;note&gt;." in first
    assert "not converged" in failed.plot().get_suptitle()
    assert "not converged" in " ".join(
        labelled(ld.plots.cdf(failed).lines, "expon").get_label().split()
    )
