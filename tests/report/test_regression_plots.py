"""The pictures of a regression show the numbers that they should."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld

RNG = np.random.default_rng(2)
COLUMNS = {"arm": np.repeat(["a", "b"], 2000), "x": RNG.uniform(-1, 1, 4000)}
LIFE = RNG.exponential(size=4000) * np.where(COLUMNS["arm"] == "a", 1, 2)
DATA = ld.Data.right_censored(np.minimum(LIFE, 2), LIFE < 2)


@pytest.fixture(autouse=True)
def close_figures():
    from matplotlib import pyplot

    yield
    pyplot.close("all")


def line(ax, label):
    return next(drawn for drawn in ax.lines if drawn.get_label() == label).get_xydata().T


def test_each_group_is_drawn_to_the_horizon_and_has_its_smoothed_hazard():
    fit = ld.fit("exponential", DATA, group="arm", covariates=COLUMNS)
    t, survival = line(ld.plots.survival(fit, until=30), "arm = b")
    assert t[-1] == pytest.approx(30)
    assert_allclose(survival, np.exp(-t / 2), atol=0.02)
    assert_allclose(line(ld.plots.hazard(fit), "data, smoothed")[1], 0.5, rtol=0.2)
    with pytest.raises(ld.ParameterError, match="until is -1"):
        ld.plots.survival(fit, until=-1)


def test_residuals_show_a_missing_square():
    life = LIFE * np.exp(-2 * COLUMNS["x"] ** 2)
    wrong, right = (
        ld.fit("exponential", life, formula=f"arm + {term}", covariates=COLUMNS)
        for term in ("x", "I(x^2)")
    )
    assert np.ptp(line(ld.plots.residuals(wrong, against="x"), "local mean")[1]) > 0.8
    assert np.ptp(line(ld.plots.residuals(right, against="x"), "local mean")[1]) < 0.25
    x, height = line(ld.plots.residuals(right), "exponential")
    assert_allclose(height[x < 3], x[x < 3], atol=0.15)
    with pytest.raises(ld.ParameterError, match="'y'"):
        ld.plots.residuals(right, against="y")


def test_the_forest_plot_has_the_ratio_of_the_rates(tmp_path):
    fit = ld.fit("exponential", DATA, formula={"hazard": "arm"}, covariates=COLUMNS)
    failures = (LIFE < 2).reshape(2, -1).sum(axis=1)
    a, b = failures / np.minimum(LIFE, 2).reshape(2, -1).sum(axis=1)
    ends = b / a * np.exp(np.array([-1, 1]) * 1.959964 * np.sqrt(np.sum(1 / failures)))
    assert_allclose(ld.plots.forest(fit).collections[0].get_segments()[0][:, 0], ends, rtol=1e-4)
    ld.write_report(fit, tmp_path / "page.html")
    assert "Residuals against arm" in (tmp_path / "page.html").read_text(encoding="utf-8")
    with pytest.raises(ld.ParameterError, match="formula="):
        ld.plots.forest(ld.fit("exponential", DATA))


def test_a_second_forest_goes_below_the_first():
    life, ax = np.random.default_rng(0).exponential(size=40), None
    for name in "ab":
        fit = ld.fit("weibull", life, covariates={name: np.arange(40.0)})
        ax = ld.plots.forest(fit, ax=ax)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["a", "b"]
    assert [line.get_ydata()[0] for line in ax.lines if line.get_marker() == "s"] == [0, 1]
