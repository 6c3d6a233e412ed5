"""The expected redundancies follow from algebra, family by family, and not from any gradient."""

import pytest

import lifedist as ld
from lifedist._models.parser import BASELINES, GENERATORS, NAMED

# Baselines that absorb an operation, and the generators whose first step is that operation.
ABSORBED = [
    (  # S^b
        "exponential weibull weibull_rate rayleigh gompertz gompertz_real lomax power_lomax "
        "burr_xii exponential_lomax",
        "lehmann_ii exponentiated_generalized half_logistic gompertz_g weibull_x",
    ),
    (  # (-log S)^theta
        "weibull weibull_rate flexible_weibull",
        "weibull_x",
    ),
    (  # F^alpha
        "frechet inverse_rayleigh inverse_exponential power_function",
        "exponentiated kumaraswamy garima power_garima topp_leone_exponentiated generalized_dus",
    ),
    (  # a multiple of the odds
        "loglogistic",
        "marshall_olkin kp odd_exponential odd_weibull kavya_manoharan_weibull",
    ),
    (  # a power of the odds
        "loglogistic logistic_exponential",
        "odd_loglogistic odd_weibull kavya_manoharan_weibull",
    ),
]


def spare(spec):
    model = ld.model(spec)
    return len(model.param_names) - model.df


@pytest.mark.parametrize("baseline", BASELINES)
def test_every_generator_on_a_baseline_loses_what_the_algebra_says(baseline):
    expected = {
        generator: sum(baseline in b.split() and generator in g.split() for b, g in ABSORBED)
        for generator in GENERATORS
    }
    assert spare(baseline) == 0
    assert {generator: spare(f"{generator}({baseline})") for generator in GENERATORS} == expected


def test_two_named_models_have_four_parameters_not_five():
    assert {name: spare(name) for name in NAMED if spare(name)} == {"eggoira": 1, "wegoira": 1}
    for name in ("eggoira", "wegoira"):
        fit = ld.fit(name, ld.datasets.load("carbon_fibre"))
        assert fit.df == 4
        assert fit.aic == pytest.approx(8 - 2 * fit.loglik)


@pytest.mark.parametrize(
    ("spec", "groups"),
    [
        ("exponentiated(exponentiated(weibull))", [{"alpha", "alpha_2"}]),
        ("lehmann_ii(weibull)", [{"b", "scale"}]),
        ("kp(marshall_olkin(gamma))", [{"k", "tilt"}]),
        ("shifted(beta(shifted(weibull)))", [{"loc", "loc_2"}]),
        ("eggoira", [{"theta", "gamma"}]),
        ("wegoira", [{"alpha", "gamma"}]),
        ("exponentiated(exponentiated(lehmann_ii(lomax)))", [{"alpha", "alpha_2"}, {"b", "shape"}]),
        ("transmuted(transmuted(weibull))", []),
        ("beta(beta(beta(lognormal)))", []),
    ],
)
def test_the_confounded_parameters_are_named(spec, groups):
    assert [set(group) for group in ld.model(spec).unidentified] == groups
    assert spare(spec) == len(groups)


def test_ten_powers_are_one():
    assert ld.model("exponentiated(" * 10 + "gamma" + ")" * 10).df == 3
