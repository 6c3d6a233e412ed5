import itertools

import numpy as np
import pytest
from matplotlib import colors, pyplot
from matplotlib.figure import Figure
from scipy import optimize, stats

import lifedist as ld
from lifedist import plots
from lifedist._report.palette import COLOURS, MUTED
from tests.report.samples import KINDS, LIVES, STRESS, STRESSED

SPECIAL = ("overview", "profile", "forest", "incidence", "life_stress")
OF_FITS = [getattr(plots, name) for name in plots.__all__ if name not in SPECIAL]
# By hand: survival falls to 4/5 at 1, to 8/15 at 3 and to 4/15 at 4.
CENSORED = ld.Data.right_censored([1, 2, 3, 4, 6], [1, 0, 1, 1, 0])


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return found.get_xydata().T


@pytest.fixture(scope="module")
def weibull():
    return ld.fit("weibull", LIVES)


@pytest.fixture(scope="module")
def oracle(weibull):
    return stats.weibull_min(weibull.params["shape"], scale=weibull.params["scale"])


@pytest.mark.parametrize("kind", KINDS)
def test_every_plot_shows_the_fit_for_every_kind_of_data(kind):
    fit = ld.fit("weibull", KINDS[kind])
    for plot in OF_FITS:
        ax = Figure().add_subplot()
        assert plot(fit, ax=ax) is ax
        x, y = line(ax, "weibull")
        (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
        assert np.mean((left <= x) & (x <= right) & (bottom <= y) & (y <= top)) > 0.5, plot.__name__
    assert pyplot.get_fignums() == []


def test_curves_are_those_of_the_fit(weibull, oracle):
    for plot, exact in {
        plots.density: oracle.pdf,
        plots.survival: oracle.sf,
        plots.cdf: oracle.cdf,
        plots.hazard: lambda t: oracle.pdf(t) / oracle.sf(t),
        plots.weibull_paper: lambda t: np.log(-oracle.logsf(t)),
    }.items():
        t, height = line(plot(weibull), "weibull")
        np.testing.assert_allclose(height, exact(t), rtol=1e-9)


def test_probability_plots_of_complete_data_use_the_midpoints(weibull, oracle):
    times, shares = np.sort(LIVES), (np.arange(60) + 0.5) / 60
    np.testing.assert_allclose(line(plots.pp(weibull), "weibull"), [shares, oracle.cdf(times)])
    np.testing.assert_allclose(line(plots.qq(weibull), "weibull"), [times, oracle.ppf(shares)])


def test_censored_units_are_marked_and_are_not_failures():
    ax = plots.survival(CENSORED)
    t, survival = line(ax, "Kaplan-Meier")
    np.testing.assert_allclose(np.interp([0.5, 2.5, 3.5, 6], t, survival), [1, 0.8, 8 / 15, 4 / 15])
    np.testing.assert_allclose(line(ax, "censored"), [[2, 6], [0.8, 4 / 15]])
    ax = plots.weibull_paper(CENSORED)
    t, height = line(ax, "data")
    np.testing.assert_allclose([t, np.exp(-np.exp(height))], [[1, 3, 4], [0.9, 2 / 3, 0.4]])
    percents = [float(label.get_text()) for label in ax.get_yticklabels()]
    np.testing.assert_allclose(-100 * np.expm1(-np.exp(ax.get_yticks())), percents)


def test_histogram_area_is_the_share_failed():
    area = sum(bar.get_width() * bar.get_height() for bar in plots.density(CENSORED).patches)
    assert area == pytest.approx(11 / 15)


def test_histogram_of_complete_data_counts_them():
    for bar in plots.density(KINDS["complete"]).patches:
        inside = (bar.get_x() < LIVES) & (bar.get_x() + bar.get_width() + 1e-9 >= LIVES)
        assert bar.get_width() * bar.get_height() == pytest.approx(inside.mean())


def test_intervals_are_not_given_a_time():
    data = ld.Data.intervals([0, 2, 5], [2, 5, np.inf], count=[1, 6, 3])
    boxes = [bar.get_bbox().extents for bar in plots.cdf(data).patches]
    np.testing.assert_allclose(boxes, [[0, 0, 2, 0.1], [2, 0.1, 5, 0.7]], atol=1e-8)


def test_late_entry_is_drawn_on_the_scale_of_the_fit():
    lives = 5 + np.random.default_rng(1).exponential(10, 4000)
    fit = ld.fit("exponential", ld.Data(lives, entry=np.full(4000, 5)))
    t, survival = line(plots.survival(fit), "Kaplan-Meier")
    assert np.abs(survival - np.exp(-t / 10)).max() < 0.03


def test_total_time_on_test():
    t = np.sort(LIVES)
    exposure = (t.cumsum() + t * np.arange(59, -1, -1)) / t.sum()
    drawn = line(plots.ttt(KINDS["complete"]), "data")
    np.testing.assert_allclose(drawn[:, 1:], [np.arange(1, 61) / 60, exposure])
    share, exposure = line(plots.ttt(ld.fit("exponential", CENSORED)), "exponential")
    np.testing.assert_allclose(share, exposure, atol=1e-4)


def test_band_of_an_exponential_fit():
    ax = plots.survival(ld.fit("exponential", CENSORED), level=0.9)
    (band,) = (each for each in ax.collections if each.get_label() == "90% band of the fit")
    t, survival = band.get_paths()[0].vertices.T
    ratio = -np.log(survival) / (t * 3 / 16)
    np.testing.assert_allclose(np.abs(np.log(ratio)), stats.norm.ppf(0.95) / np.sqrt(3), rtol=1e-4)
    assert not plots.survival(ld.fit("exponential", CENSORED), level=None).collections


def test_profile_is_the_best_likelihood_at_each_value(weibull):
    def height(shape):
        return stats.weibull_min.logpdf(
            LIVES, shape, scale=np.mean(LIVES**shape) ** (1 / shape)
        ).sum()

    top = -optimize.minimize_scalar(lambda shape: -height(shape), bounds=(1, 4)).fun
    shapes, drops = plots.profile(weibull, "shape").lines[0].get_xydata().T
    np.testing.assert_allclose(drops, [height(shape) - top for shape in shapes], atol=1e-3)
    assert max(drops[0], drops[-1]) < -1.92


def test_a_boundary_shows_in_the_profile_and_the_legend():
    fit = ld.fit("lomax", LIVES)
    ax = plots.profile(fit, "shape")
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(0, abs=1e-3)
    assert "boundary: best towards infinity" in ax.get_legend_handles_labels()[1]
    assert "lomax (boundary)" in plots.survival(fit).get_legend_handles_labels()[1]


def test_a_curve_for_each_value_of_the_parameters():
    ax = plots.hazard(ld.model("weibull")(shape=[0.5, 1, 3], scale=2))
    for shape in (0.5, 1, 3):
        t, rate = line(ax, f"shape = {shape}")
        np.testing.assert_allclose(rate, shape / 2 * (t / 2) ** (shape - 1))


def test_several_fits_differ_in_colour_and_dashes():
    comparison = ld.compare(LIVES, ["weibull", "gamma", "lognormal", "gompertz", "exponential"])
    assert len(plots.density(comparison).lines) == 4
    curves = plots.density(list(comparison)).lines
    assert len({curve.get_color() for curve in curves}) == 5
    assert len({curve.get_linestyle() for curve in curves}) >= 4
    assert len(plots.overview(comparison).axes) == 6


def test_a_large_sample_is_thinned_without_moving_the_curve():
    lives = np.sort(np.random.default_rng(2).lognormal(0, 0.5, 200_000))
    t, survival = line(plots.survival(ld.Data(lives)), "Kaplan-Meier")
    assert len(t) < 1000
    assert t[1] == lives[0]
    assert t[-1] == lives[-1]
    assert np.abs(survival - (1 - lives.searchsorted(t) / len(lives))).max() < 0.01


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
BLINDNESS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


@pytest.mark.parametrize("kind", BLINDNESS)
def test_colours_stay_apart_for_colour_blind_readers(kind):
    linear = colors.to_rgba_array(COLOURS)[:, :3] ** 2.2
    seen = np.clip(linear @ np.transpose(BLINDNESS[kind]), 0, 1) ** (1 / 2.2)
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(seen, 2)) > 0.15


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: plots.density([1.0, 2.0]), "ld.Data"),
        (lambda fit: plots.density([]), "nothing"),
        (lambda fit: plots.qq(CENSORED), "takes a fit"),
        (lambda fit: plots.survival([fit, ld.fit("weibull", CENSORED)]), "other data"),
        (lambda fit: plots.survival(fit, level=95), "0.95"),
        (lambda fit: plots.survival(fit, at={"temp": 3}), "covariates"),
        (lambda fit: plots.survival(ld.Data.right_censored([1], [0])), "no unit has failed"),
        (lambda fit: plots.profile(fit, "rate"), "shape, scale"),
        (lambda fit: plots.hazard(fit.model(shape=np.arange(1, 99), scale=1)), "98 curves"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_empty_figure(weibull, call, words):
    with pytest.raises(ld.LifedistError, match=words):
        call(weibull)
    assert pyplot.get_fignums() == []


def test_groups_are_drawn_apart_or_moved_to_one_setting():
    fit = ld.fit("weibull", STRESSED, covariates={"volts": STRESS})
    shape, scale, slope = *fit.params.values(), fit.coef["volts"]
    t, survival = line(plots.survival(fit), "volts = 3")
    np.testing.assert_allclose(survival, np.exp(-((t / scale / np.exp(3 * slope)) ** shape)))
    ax = plots.weibull_paper(fit, at={"volts": 1})
    moved = np.sort(STRESSED.lower * np.exp(slope * (1 - STRESS)))
    np.testing.assert_allclose(line(ax, "data")[0], moved)
    assert "volts = 1" in ax.get_xlabel()


def test_categories_and_a_group_with_no_failure():
    data = ld.Data.right_censored(LIVES, STRESS > 2)
    fit = ld.fit("weibull", data, covariates={"volts": STRESS, "$_lot$": np.resize(["a", "b"], 60)})
    figure = plots.overview(fit)
    figure.canvas.draw()
    assert r"volts = 2, \$_lot\$ = b" in figure.axes[0].get_legend_handles_labels()[1]
    with pytest.raises(ld.ParameterError, match="one of a, b"):
        plots.density(fit, at={"$_lot$": "c"})


@pytest.mark.parametrize("plot", ["weibull_paper", "pp", "qq"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_second_plot_on_the_same_axes_leaves_the_firsts_points_in_view(plot, order):
    life = np.random.default_rng(0).weibull(2, 300)
    few_failed = ld.Data.right_censored(1e3 * np.minimum(life, 0.2), life < 0.2)
    ax = None
    for data in [life[:20], few_failed][::order]:
        ax = getattr(ld.plots, plot)(ld.fit("weibull", data), ax=ax)
    first, second = (line for line in ax.lines if line.get_linestyle() == "None")
    assert first.get_marker() != second.get_marker()
    for x, y in np.vstack([first.get_xydata(), second.get_xydata()]):
        assert ax.viewLim.contains(x, y)


def in_view(ax, artists):
    points = np.vstack([each.get_xydata() for each in artists])
    return np.array([ax.viewLim.contains(x, y) for x, y in points])


def profile_of_scale(fit, ax):
    return plots.profile(fit, "scale", ax=ax)


@pytest.mark.parametrize("plot", [*OF_FITS, profile_of_scale], ids=lambda plot: plot.__name__)
@pytest.mark.parametrize("other", ["heavily censored", "nine decades"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_second_plot_takes_new_colours_and_hides_nothing(plot, other, order):
    fits = [ld.fit("weibull", KINDS[kind]) for kind in ("right-censored", other)][::order]
    ax = plot(fits[0], ax=Figure().add_subplot())
    first, scales = list(ax.lines), (ax.get_xscale(), ax.get_yscale())
    seen = in_view(ax, first)
    plot(fits[1], ax=ax)
    second = ax.lines[len(first) :]

    assert in_view(ax, first)[seen].all()
    assert (ax.get_xscale(), ax.get_yscale()) == scales
    old, new = ({each.get_color() for each in lines} - {MUTED} for lines in (first, second))
    assert new == {COLOURS[1]}
    assert not old & new
    assert in_view(ax, [each for each in second if each.get_color() != MUTED]).mean() > 0.5


def test_a_second_density_is_of_the_same_variable_as_the_first(weibull, oracle):
    ax = plots.density(ld.fit("lognormal", KINDS["nine decades"]))
    t, height = line(plots.density(weibull, ax=ax), "weibull")
    assert ax.get_ylabel() == "density of log time"
    np.testing.assert_allclose(height, t * oracle.pdf(t), rtol=1e-9)


@pytest.mark.parametrize("plot", [plots.density, plots.hazard])
def test_the_bins_of_two_samples_differ_in_colour(plot):
    ax = plot(ld.Data(LIVES))
    top = ax.get_ylim()[1]
    first, *_, last = plot(ld.Data(10 * LIVES), ax=ax).patches
    part = "facecolor" if plot is plots.density else "edgecolor"
    assert colors.to_hex(pyplot.getp(first, part)) != COLOURS[1].lower()
    assert colors.to_hex(pyplot.getp(last, part)) == COLOURS[1].lower()
    assert ax.get_ylim()[1] == top


def test_the_legend_names_each_of_several_fits_and_the_bands_once():
    ax, models = None, ["weibull", "gamma", "lognormal"]
    for model in models:
        ax = plots.survival(ld.fit(model, KINDS["right-censored"]), ax=ax)
    entries = [text.get_text() for text in ax.get_legend().get_texts()]
    assert [entry for entry in entries if entry in models] == models
    assert entries.count("95% band of the fit") == 1


def test_cleared_axes_start_afresh(weibull):
    alone = plots.survival(weibull)
    ax = plots.survival(KINDS["nine decades"])
    ax.clear()
    plots.survival(weibull, ax=ax)
    assert ax.viewLim.bounds == alone.viewLim.bounds
    assert [each.get_color() for each in ax.lines] == [each.get_color() for each in alone.lines]


@pytest.mark.parametrize("width", [3.0, 6.0])
@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
@pytest.mark.parametrize("span", [1.001, 2, 4.5, 7, 70, 1e6])
def test_the_labels_of_a_logarithmic_time_axis_do_not_overlap(width, unit, span):
    figure = Figure(figsize=(width, 2.7), layout="constrained")
    ax = plots.weibull_paper(ld.Data(unit * np.geomspace(1, span, 8)), ax=figure.add_subplot())
    figure.draw_without_rendering()
    low, high = ax.get_xlim()
    labels = [own for own in ax.get_xticklabels() if low <= own.get_position()[0] <= high]
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) >= 2
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
