"""Fits that say when they cannot be trusted."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from tests import oracle
from tests.catalogue import seeded

EVEN = (np.arange(60) + 0.5) / 60


@pytest.mark.parametrize(
    ("spec", "data"), [("few", "kevlar"), ("kpw", "egypt_tax"), ("weibull3", "brake_pads")]
)
def test_the_covariance_is_the_inverse_of_mpmaths_information(spec, data):
    x = ld.datasets.load(data).lower[::3]
    f = ld.fit(spec, x)
    assert f.status == "interior"
    steps = {name: mp.mpf(value) * 1e-12 for name, value in f.params.items()}

    @mp.workdps(oracle.DIGITS)
    def second_derivative(a, b):
        total = 0
        for i, j in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            moved = {name: mp.mpf(value) for name, value in f.params.items()}
            moved[a] += i * steps[a]
            moved[b] += j * steps[b]
            total += i * j * oracle.loglik(spec, moved, x)
        return float(total / (4 * steps[a] * steps[b]))

    information = -np.array([[second_derivative(a, b) for a in steps] for b in steps])
    sizes = np.outer(*[list(f.params.values())] * 2)
    np.testing.assert_allclose(f.cov, np.linalg.inv(information * sizes) * sizes, rtol=1e-4)


def test_lomax_on_light_tails_turns_into_the_exponential():
    x = stats.weibull_min.ppf(EVEN, 2)
    f = ld.fit("lomax", x)
    assert (f.status, f.runaway) == ("boundary", {"shape": math.inf, "scale": math.inf})
    assert f.limit.params["rate"] == pytest.approx(1 / x.mean())
    assert all(map(math.isnan, f.se.values()))
    assert "exponential" in f.notes[0]


def test_a_parameter_that_runs_alone_leaves_the_others_their_errors():
    x = stats.weibull_min.ppf(EVEN, 0.7)
    f = ld.fit("gompertz", x)
    assert f.runaway == {"shape": 0}
    assert f.se["rate"] == pytest.approx(1 / x.mean() / math.sqrt(len(x)), rel=1e-4)


def test_kp_weibull_on_heavy_tails_turns_into_the_loglogistic():
    x = stats.burr12.ppf(EVEN, 3, 0.4)
    f = ld.fit("kpw", ld.Data.right_censored(np.minimum(x, 3), x < 3))
    assert f.runaway == {"k": 1, "lam": 0}
    assert f.limit.model.name == "loglogistic"
    assert f.loglik == pytest.approx(f.limit.loglik, abs=1e-3)


def test_a_ridge_with_no_known_limit_is_still_a_boundary():
    # As b and the scale grow together, Kumaraswamy-G tends to a Weibull in the baseline's F.
    f = ld.fit("kumaraswamy(lomax)", stats.weibull_min.ppf(EVEN, 4) ** 0.5, fixed={"shape": 1})
    assert f.status == "boundary"
    assert f.runaway.items() >= {"b": math.inf, "scale": math.inf}.items()


def test_a_threshold_at_zero_is_a_boundary_and_is_exactly_zero():
    f = ld.fit("weibull3", 10 + stats.gumbel_l.ppf(EVEN))
    assert (f.status, f.runaway, f.params["loc"]) == ("boundary", {"loc": 0}, 0)
    assert math.isnan(f.se["loc"])
    assert f.se["shape"] == pytest.approx(f.limit.se["shape"], rel=1e-4)


def test_the_shifted_exponential_ends_at_the_first_failure_and_is_no_spike():
    x = 5 + stats.expon.ppf(EVEN)
    f = ld.fit("shifted(exponential)", x)
    assert f.status == "boundary"
    assert f.params == pytest.approx({"loc": x.min(), "rate": 1 / (x.mean() - x.min())}, rel=1e-6)


def test_with_nothing_but_spikes_the_parameters_maximise_the_spacings():
    x = 5 + stats.weibull_min.ppf(EVEN, 0.6)
    f = ld.fit("weibull3", x)
    assert f.status == "unbounded"
    assert all(map(math.isnan, (f.aic, f.aicc, f.bic, f.hqic, *f.se.values())))
    assert f.loglik == pytest.approx(float(oracle.loglik("weibull3", f.params, x)))

    def spacings(shape, loc, scale):
        cdf = stats.weibull_min.cdf(x, shape, loc, scale)
        return np.log(np.diff(cdf, prepend=0, append=1)).sum()

    bounds = {"c": (0.1, 5), "loc": (0, x.min()), "scale": (0.1, 10)}
    theirs = stats.fit(stats.weibull_min, x, bounds, method="mse").params
    assert (
        spacings(f.params["shape"], f.params["loc"], f.params["scale"]) >= spacings(*theirs) - 1e-6
    )


@pytest.mark.parametrize("spec", ["weibull3", "ngew"])
def test_an_unbounded_fit_of_truncated_data_keeps_every_row_possible(spec):
    x = 5 + stats.weibull_min.ppf(EVEN, 0.4)
    f = ld.fit(spec, ld.Data(x, entry=(x + 4.99) / 2 * (x > 5.5)))
    assert f.status == "unbounded"
    assert f.loglik == pytest.approx(
        float(oracle.loglik(spec, f.params, x, entry=(x + 4.99) / 2 * (x > 5.5)))
    )


@pytest.mark.parametrize(
    ("spec", "seed", "size"),
    [
        *((spec, seed, 25) for spec in ("ngew", "pgtlpl", "tlegoira") for seed in range(2)),
        # Unless spikes are set aside, the search ends here on one 150 times its surroundings.
        ("pgtlpl", 1, 10),
    ],
)
def test_a_reported_fit_is_never_a_spike(spec, seed, size):
    x = np.sort(seeded(spec, seed).gamma(6, size=size))
    f = ld.fit(spec, x)
    d, t = f.distribution, x - f.distribution.support()[0]
    mean_density = np.diff(d.cdf(x)) / np.diff(np.log(t))
    beside = np.maximum(np.append(mean_density, 0), np.insert(mean_density, 0, 0))
    assert np.all(t * d.pdf(x) <= 5.001 * beside)
    # A threshold makes its spike by closing in on the first failure.
    assert t[0] > 1e-4 * (x[1] - x[0])
    # On these samples NGEW's likelihood rises all the way there. The others have a maximum.
    assert (f.status == "unbounded") == (spec == "ngew")


def test_a_spike_at_the_end_of_the_support_is_set_aside():
    f = ld.fit("lehmann_ii(power_function)", ld.datasets.load("kevlar"))
    # Its limit, the Weibull, has -122.5247.
    assert f.loglik == pytest.approx(-122.5247, abs=0.01)


@pytest.mark.parametrize("spec", ["new_sine(inverse_rayleigh)", "exponentiated_weibull"])
def test_a_density_still_rising_at_the_last_failure_is_no_spike(spec):
    data = ld.Data.right_censored([0.05, 0.12, 0.121, 5], [1, 1, 1, 0], count=[1, 1, 1, 500])
    assert ld.fit(spec, data).status != "unbounded"


@pytest.mark.parametrize("offset", [1e2, 1e4, 1e6])
def test_a_threshold_is_found_however_far_the_times_are_from_zero(offset):
    x = stats.weibull_min.ppf(EVEN, 2)
    shape, loc, _ = stats.weibull_min.fit(x, 2, loc=0, scale=1)
    f = ld.fit("weibull3", offset + x)
    assert f.status == "interior"
    assert (f.params["shape"], f.params["loc"] - offset) == pytest.approx((shape, loc), abs=1e-3)


def test_the_end_of_the_support_is_a_boundary_under_late_entry_too():
    x = 0.3 + stats.weibull_min.ppf(EVEN, 2)
    f = ld.fit("power_function", ld.Data(x + 1, entry=x * 0.5))
    assert f.runaway["scale"] == pytest.approx(x.max() + 1, rel=1e-6)


def test_a_group_with_no_failures_loses_only_its_own_coefficient():
    x, treated = stats.weibull_min.ppf(EVEN, 2), np.arange(60) % 3 == 0
    f = ld.fit("weibull", ld.Data.right_censored(x, ~treated), covariates={"treated": treated})
    assert (f.runaway, f.unidentified) == ({"treated": math.inf}, [])
    assert f.se == pytest.approx(ld.fit("weibull", x[~treated]).se, rel=1e-3)


def test_a_redundant_parameter_is_named_and_counted_once():
    x = ld.datasets.load("kevlar")
    f = ld.fit("exponentiated(exponentiated(weibull))", x)
    plain = ld.fit("exponentiated_weibull", x)
    assert (f.status, f.df, f.unidentified) == ("interior", 3, [("alpha_2", "alpha")])
    assert f.aic == pytest.approx(plain.aic)
    assert math.isnan(f.se["alpha"])
    assert f.se["shape"] == pytest.approx(plain.se["shape"], rel=1e-4)


def test_a_fit_that_no_double_can_hold_says_so():
    x = 1e6 * stats.weibull_min.ppf(EVEN, 300)
    f = ld.fit("weibull_rate", x)
    assert (f.status, f.runaway["rate"]) == ("boundary", 0)
    assert "range of floating-point" in f.notes[0]
    assert f.loglik == pytest.approx(float(oracle.loglik("weibull_rate", f.params, x)))


def test_a_spike_on_tied_first_failures_gives_way_to_rounded_times():
    x = np.array([212, 212, 212, 219, 241, 305, 468, 930])

    def spacings(shape, scale, loc):
        law = stats.weibull_min(shape, loc, scale)
        gaps = np.diff(law.cdf(np.unique(x)), prepend=0, append=1)
        return np.log(gaps).sum() + 2 * law.logcdf(215.5)

    f = ld.fit("weibull3", x)
    assert f.status == "unbounded"
    for name, value in f.params.items():
        for moved in value - 0.01, value + 0.01:
            assert spacings(**f.params | {name: moved}) < spacings(**f.params)


def test_a_fit_that_the_search_region_holds_back_is_not_called_usable():
    f = ld.fit("gamma", 1e6 + stats.norm.ppf(EVEN))
    assert f.status == "boundary"
    assert "use neither the curve nor the parameters" in f.notes[0]


def test_a_barely_raised_peak_beside_the_edge_of_the_search_region_is_a_ridge():
    f = ld.fit("pgtlpl", ld.datasets.load("brake_pads"))
    extreme = [v for name, v in f.params.items() if name != "d" and not 1e-7 < v < 1e7]
    assert f.status == "boundary" or not extreme


@pytest.mark.parametrize("intact", ["a", "b"])
def test_a_category_with_no_failures_is_named_as_the_cause(intact):
    lot = np.resize(["a", "b"], 60)
    data = ld.Data.right_censored(stats.weibull_min.ppf(EVEN, 2), lot != intact)
    assert "in some category" in " ".join(ld.fit("weibull", data, covariates={"lot": lot}).notes)
